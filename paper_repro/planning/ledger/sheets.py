"""Reading a sheet of jobs that has come back: which job each row is, and what is typed in it and around it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...lists import cells, titles, workbooks
from ...lists.diagnostics import Where
from ...lists.files import Row, Sheet, every_sheet
from ...lists.schema import JOBS
from ...lists.words import JOB_STATES, plain
from ...utils.dates import stored_start
from ...utils.text import printable, unguard
from . import seal

MARKS = ("status", "good", "ends")  # the columns that a site fills in
NUMBERS = ("lot", "quantity", "start_h", "finish_h", "delivered_h", "cost")
FILAMENT = "Filament"  # the other sheet of a site's workbook
SUMMARY = "Summary"  # the first sheet of the whole plan's workbook


class JobRow(NamedTuple):
    row: Row
    job: str  # its id, or empty in a sheet that has none
    order: str
    printer: str
    numbers: dict[str, float]  # those of NUMBERS that can be read
    typed: dict[str, str]  # the marks that are filled in, and by its header any other cell that was changed or added
    printed: dict[str, str]  # the marks that we wrote in it


@dataclass(frozen=True, eq=False)
class Returned:
    sheet: Sheet

    @cached_property
    def places(self) -> dict[str, int]:
        """Of the columns that a plan has."""
        places: dict[str, int] = {}
        for place, title in self.sheet.titles.items():
            for match in titles.matches(JOBS, title)[:1]:
                if match.field.name in places and match.field.name in MARKS:
                    raise InputError(printable(f"{self.where(self.sheet.header, title)}: there are two such columns"))
                places.setdefault(match.field.name, place)
        return places

    @property
    def is_of_jobs(self) -> bool:
        return "plan_job" in self.places or {"order", "printer"} <= set(self.places)

    def where(self, row: Row, column: str | None = None) -> Where:
        title = self.sheet.titles[self.places[column]] if column in self.places else column
        return Where(self.sheet.name, row.number, title)

    def cell(self, row: Row, name: str) -> object:
        cell = row.cell(self.places[name]) if name in self.places else None
        return None if cells.is_blank(cell) else cell

    def _text(self, row: Row, name: str) -> str:
        text = cells.shown(self.cell(row, name))
        return unguard(text) if self.sheet.delimiter else text

    def _number(self, row: Row, name: str) -> float:
        with suppress(ValueError):
            return next(each for each in cells.number(self.cell(row, name)) if each is not None)
        return math.nan

    def _first(self, name: str) -> str:
        return next(filter(None, (self._text(row, name) for row in self.sheet.rows)), "")

    @cached_property
    def plan_id(self) -> str:
        return self._first("plan_id")

    @property
    def now(self) -> float:
        """The hour for which its plan was made."""
        hours = (self._number(row, "plan_now_h") for row in self.sheet.rows)
        return next((hour for hour in hours if not math.isnan(hour)), 0.0)

    @property
    def start(self) -> datetime | None:
        with suppress(InputError):
            return stored_start(self._first("plan_start"))
        return None

    @cached_property
    def lines(self) -> list[JobRow]:
        lines = []
        for row in self.sheet.rows:
            job, order, printer = (self._text(row, name) for name in ("plan_job", "order", "printer"))
            numbers = {name: value for name in NUMBERS if not math.isnan(value := self._number(row, name))}
            printed = dict(zip(MARKS, self._text(row, "plan_said").split(","), strict=False))
            lines.append(JobRow(row, job, order, printer, numbers, _filled(self._typed(row)), _filled(printed)))
        return lines

    def _typed(self, row: Row) -> dict[str, str]:
        typed = {name: self._text(row, name) for name in MARKS}
        typed["status"] = JOB_STATES.get(plain(typed["status"]), typed["status"])
        if self._number(row, "good") % 1 == 0:
            typed["good"] = f"{self._number(row, 'good'):.0f}"
        own, names = self._text(row, seal.COLUMN), {place: name for name, place in self.places.items()}
        for place, title in self.sheet.titles.items():
            if seal.knows(own, title) and seal.is_edited(own, title, row.cell(place)):
                typed[names.get(place, title)] = cells.shown(row.cell(place)) or "(empty)"
            elif place in self._added_columns:
                typed[title] = cells.shown(row.cell(place))
        return typed

    def check_columns(self) -> None:
        """Raise InputError if a column for marks is gone, since the marks may be under another name."""
        needed = MARKS if self._added_columns else ("status",)
        if missing := [name for name in needed if name not in self.places]:
            headers = ", ".join(self.sheet.titles.values())[:300]
            cause = f"this sheet of jobs has no column {' or '.join(missing)}, so its marks cannot be read"
            advice = f"Give that column its header back. The headers are: {headers}"
            raise InputError(printable(f"{self.where(self.sheet.header)}: {cause}. {advice}"))

    @cached_property
    def _added_columns(self) -> list[int]:
        """Those that have cells, and that we did not write. Only a seal tells."""
        first, added = self._first(seal.COLUMN), []
        for place, title in self.sheet.titles.items() if first else ():
            is_ours = place in self.places.values() or title.startswith("plan_") or seal.knows(first, title)
            if not is_ours and self.sheet.sample(place):
                added.append(place)
        return added


def _filled(values: dict[str, str]) -> dict[str, str]:
    return {name: value for name, value in values.items() if value}


def text_of(row: Row) -> str:
    return "; ".join(cells.shown(cell) for cell in row.cells if not cells.is_blank(cell))


def read(path: Path, encoding: str | None) -> list[Returned]:
    """Return the sheets of jobs in a file, which may have none. Raises InputError if it cannot be opened."""
    sheets = map(Returned, every_sheet(path, partial(titles.score, JOBS), encoding))
    return [each for each in sheets if each.is_of_jobs]


def notes_in(path: Path, of_jobs: list[Returned]) -> Iterator[str]:
    """Yield what is typed outside the tables of jobs: above them, in comments and on other sheets."""
    yield from (text_of(row) for each in of_jobs for row in each.sheet.above)
    if not any(each.sheet.title for each in of_jobs):  # a text file has only its table
        return
    data = path.read_bytes()
    yield from workbooks.comments(data)
    if SUMMARY in of_jobs[0].sheet.other_titles:
        return
    for page in workbooks.open_workbook(data, str(path)):
        for number, row in page.cells.items() if page.title not in [each.sheet.title for each in of_jobs] else ():
            is_ours = len(row) == 2 and (number == 1 or isinstance(row.get(1), int | float))
            if not (page.title == FILAMENT and is_ours):
                yield text_of(Row(number, list(row.values())))
