"""One list while the two are being assembled. Unlike the stages' results, a draft changes."""

from collections.abc import Iterable

import pandas as pd

from .diagnostics import HEADER, Code, Issue
from .mapping import Column
from .rows import Rows


class Draft:
    def __init__(self, rows: Rows) -> None:
        self.mapping = rows.mapping
        self.frame = rows.frame.copy()
        self.left_out = dict(rows.left_out)
        self.undated = rows.undated
        self.issues = list(rows.issues)
        self.unused: dict[str, str] = {}  # the fields that the plan has no use for, and why

    @property
    def kind(self) -> str:
        return self.mapping.layout.kind

    @property
    def is_open(self) -> pd.Series:
        """For each row, whether it asks for something."""
        return pd.Series(~self.frame.index.isin(self.left_out), self.frame.index)

    def __contains__(self, name: str) -> bool:
        return name in self.frame

    def note(self, code: Code, k: int = HEADER, name: str | None = None, cell: object = "", detail: str = "") -> None:
        if k not in self.left_out:
            self.issues.append(Issue(code, self.mapping.where(k, name), cell, detail))

    def fill(self, values: pd.DataFrame) -> None:
        """Put these values in the empty cells."""
        for name in values:
            self.frame[name] = self.frame[name].fillna(values[name]) if name in self else values[name]

    def mark_unused(self, names: Iterable[str], why: str) -> list[Column]:
        """Say that the plan has no use for these fields, and forget what was found in their cells."""
        names = list(names)
        self.unused |= dict.fromkeys(names, why)
        columns = list(dict.fromkeys(column for name in names for column in self.mapping.sources(name)))
        titles = {column.title for column in columns}
        self.mapping = self.mapping.changed(column._replace(note=why, used=False) for column in columns)
        self.issues = [
            issue
            for issue in self.issues
            if issue.where.field not in names and not (issue.where.field and issue.where.column in titles)
        ]
        return columns

    def drop(self, names: Iterable[str], why: str) -> list[Column]:
        """The same, and take them out of the table."""
        names = list(names)
        self.frame = self.frame.drop(columns=names, errors="ignore")
        return self.mark_unused(names, why)
