"""What each site is handed: its own queue, and the filament for it."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from ...core.plan import INSTANT
from ...lists.problem import mappings
from ..ledger.listed import last_listed
from .summary import Report

RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.I)  # on Windows
MOST_BYTES = 80  # in a file's name


class Site(NamedTuple):
    name: str
    file: str  # its name as any file system takes it, without an ending
    jobs: pd.DataFrame  # rows of the report's `by_printer`
    to_do: pd.DataFrame  # for those not yet finished: what an operator needs, as `_for_operators` has it
    to_confirm: pd.DataFrame  # the same, for those that should be finished and that nobody has confirmed

    @property
    def filament(self) -> pd.Series:
        """The grams still needed, by material; empty if the orders have no weights."""
        if not self.to_do["grams"].count():  # grouping is slow, and a plan may have thousands of sites
            return pd.Series(dtype=float)
        return self.to_do.dropna(subset="grams").groupby("material")["grams"].sum()


def file_names(names: Iterable[str]) -> dict[str, str]:
    """Safe on any file system, and distinct even on one that ignores letter case.

    >>> list(file_names(["../a", "A", "a", "CON", "", "武汉", "मुंबई", "❤️"]).values())
    ['a', 'A-2', 'a-3', 'site-CON', 'site', '武汉', 'मुंबई', 'site-2']
    """
    files: dict[str, str] = {}
    taken = set()
    for name in names:
        letters = "".join(each if _is_safe(each) else "\0" for each in unicodedata.normalize("NFKC", name))
        stem = re.sub("\0+", "-", letters)
        stem = stem.encode()[:MOST_BYTES].decode(errors="ignore").strip(" -")
        if not any(map(str.isalnum, stem)):
            stem = "site"
        if RESERVED.fullmatch(stem):
            stem = f"site-{stem}"
        file, number = stem, 1
        while file.upper().casefold() in taken:
            number += 1
            file = f"{stem}-{number}"
        taken.add(file.upper().casefold())
        files[name] = file
    return files


def _is_safe(letter: str) -> bool:
    """Letters, digits, and the marks that many scripts write their vowels with."""
    return letter in " -_" or unicodedata.category(letter)[0] in "LNM"


def each_site(report: Report) -> Iterator[Site]:
    """Every site of today's list, with or without work, and any that has dropped out but has a job on record."""
    files = file_names(report.site_names)
    jobs, earlier = report.queues(report.shared_details), report.plan.problem.earlier
    is_open = jobs["finish_h"] > earlier.now + INSTANT if earlier else pd.Series(True, jobs.index)
    to_do, is_owed = _for_operators(report), report.is_assumed[jobs.index] & ~is_open
    rows = jobs.groupby(report.sites[jobs.index]).indices
    for name, file in files.items():
        own = rows.get(name, [])
        yield Site(name, file, jobs.iloc[own], to_do.iloc[own][is_open.iloc[own]], to_do.iloc[own][is_owed.iloc[own]])


def titles_of(report: Report, name: str) -> list[str]:
    """The headers, among the details, of the columns that were read as this field."""
    found = [column.title for mapping in mappings(report.plan.problem)[1:] for column in mapping.sources(name)]
    return [title for title in dict.fromkeys(found) if title in report.details]


def _for_operators(report: Report) -> pd.DataFrame:
    jobs, problem = report.by_printer, report.plan.problem
    details = report.shared_details.loc[jobs.index].fillna("")
    orders = problem.as_listed.set_index("id").reindex(jobs["order"]).set_axis(jobs.index)
    items = {order: was.item for order, was in last_listed(report.account.jobs).items()}
    blank = pd.Series("", jobs.index, dtype=object)
    table = jobs.filter(
        ["printer", "order", "lot", "note", "start_h", "start_at", "finish_h", "finish_at", "due_h", "due_at"]
    )
    table = table.assign(
        quantity=jobs.get("quantity", 1), item=orders.get("item", blank).fillna(jobs["order"].map(items)).fillna("")
    )
    table["file"] = orders.get("file", blank).fillna("")
    table["grams"] = orders.get("weight_g", float("nan")) * table["quantity"]
    loaded = jobs["printer"].map(problem.printers.set_index("id").get("material", {})).astype(object).fillna("")
    table["material"] = list(map(_material, orders.get("material", blank).fillna(""), loaded))
    shown = [title for name in ("item", "file", "material") for title in titles_of(report, name)]
    others = details.drop(columns=shown, errors="ignore")
    table["details"] = in_one_cell(others)
    return table


def in_one_cell(details: pd.DataFrame) -> list[str]:
    """Each row's cells that are not empty, each after its header."""
    rows = details.fillna("").to_numpy().tolist()
    return ["; ".join(f"{title}: {cell}" for title, cell in zip(details, row, strict=True) if cell) for row in rows]


def _material(wanted: str, loaded: str) -> str:
    """Those that both the order and the printer name."""
    if wanted and loaded:
        return " or ".join(
            name for name in wanted.split(", ") if set(name.split(" + ")) <= set(re.split(r", | \+ ", loaded))
        )
    return (wanted or loaded).replace(", ", " or ") or "any material"
