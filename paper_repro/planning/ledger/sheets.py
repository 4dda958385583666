"""Reading a sheet of jobs that has come back: which job each row is, and what is said of it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from ...core.problem import DONE, FAILED, NOT_STARTED, PRINTING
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
FIGURES = ("lot", "quantity", "start_h", "finish_h", "delivered_h", "cost")
FINAL = (DONE, FAILED)
HOW_TO_SAY = {
    "quantity": "Write the pieces that came out well under good",
    "start": "Write when the job ends under ends",
    "finish": "Write when the job ends under ends",
}


class Mark(NamedTuple):
    status: str
    good: float  # NaN if all pieces are
    ends: object  # the cell as it was typed, or None

    @property
    def text(self) -> str:
        """Equal for equal marks, and empty for none.

        >>> Mark("done", 7, None).text, Mark("", math.nan, None).text
        ('done,7', '')
        """
        good = "" if math.isnan(self.good) else f"{self.good:.0f}"
        return f"{self.status},{good},{cells.shown(self.ends)}".rstrip(",")


class JobRow(NamedTuple):
    """One row."""

    place: int  # among the sheet's rows
    job: str  # its id, or empty in a sheet of an earlier release
    order: str
    printer: str
    figures: dict[str, float]  # those of FIGURES that can be read
    mark: Mark | None  # None if it says nothing but what we wrote in it


@dataclass(frozen=True, eq=False)
class Returned:
    """One sheet. Reading `lines` raises InputError if a mark cannot be understood."""

    sheet: Sheet
    asides: tuple[str, ...] = ()  # warnings of what else its file holds

    @cached_property
    def places(self) -> dict[str, int]:
        """Of the columns that a plan has."""
        places: dict[str, int] = {}
        for place, title in self.sheet.titles.items():
            for match in titles.matches(JOBS, title)[:1]:
                if match.field.name in places and match.field.name in MARKS:
                    raise InputError(f"{self.where(self.sheet.header, title)}: there are two such columns")
                places.setdefault(match.field.name, place)
        return places

    @property
    def is_of_jobs(self) -> bool:
        return "plan_job" in self.places or {"order", "printer"} <= set(self.places)

    def where(self, row: Row, column: str | None = None) -> str:
        if column in self.places:
            column = self.sheet.titles[self.places[column]]
        return printable(str(Where(self.sheet.name, row.number, column)))

    def _cell(self, row: Row, name: str) -> object:
        cell = row.cell(self.places[name]) if name in self.places else None
        return None if cells.is_blank(cell) else cell

    def _text(self, row: Row, name: str) -> str:
        text = cells.shown(self._cell(row, name))
        return unguard(text) if self.sheet.delimiter else text

    def _number(self, row: Row, name: str) -> float:
        with suppress(ValueError):
            point, comma = cells.number(self._cell(row, name))
            return next(each for each in (point, comma) if each is not None)
        return math.nan

    def _first(self, name: str) -> str:
        return next(filter(None, (self._text(row, name) for row in self.sheet.rows)), "")

    @property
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
        lines: list[JobRow] = []
        faults: list[str] = []
        for place, row in enumerate(self.sheet.rows):
            try:
                mark: Mark | None = self._mark(row)
            except InputError as error:
                faults += error.problems
                continue
            figures = {name: value for name in FIGURES if not math.isnan(value := self._number(row, name))}
            if mark and mark.text in ("", self._text(row, "plan_said")):
                mark = None
            job, order, printer = (self._text(row, name) for name in ("plan_job", "order", "printer"))
            lines.append(JobRow(place, job, order, printer, figures, mark))
        if faults:
            raise InputError(*faults)
        return lines

    def _mark(self, row: Row) -> Mark:
        def refuse(name: str, cause: str) -> InputError:
            return InputError(f"{self.where(row, name)}: {printable(self._text(row, name)[:50])!r} {cause}")

        typed = self._cell(row, "status")
        status = "" if typed is None else JOB_STATES.get(plain(cells.shown(typed)))
        if status is None:
            raise refuse("status", "is not a known status: write done, printing, failed or not started")
        good = self._number(row, "good")
        if self._cell(row, "good") is not None and not (good >= 0 and good % 1 == 0):
            raise refuse("good", "is not a whole number of pieces")
        if not math.isnan(good):
            if status in (PRINTING, NOT_STARTED):
                raise refuse("good", f"is given for a job that is {status}: fill it in once the job is over")
            status = DONE if good else FAILED
        return Mark(status, good or math.nan, self._cell(row, "ends"))

    def check_columns(self) -> None:
        """Raises InputError if a column for marks is gone, since the marks may be under another name."""
        needed = ["status"]
        if seal.COLUMN in self.places and self._added_columns:
            needed = list(MARKS)
        if missing := [name for name in needed if name not in self.places]:
            headers = ", ".join(self.sheet.titles.values())
            raise InputError(
                f"{self.where(self.sheet.header)}: this sheet of jobs has no column {' or '.join(missing)}, so its "
                f"marks cannot be read. Give that column its header back. The headers are: {printable(headers[:300])}"
            )

    @cached_property
    def _added_columns(self) -> list[int]:
        """Those that have cells, and that we did not write."""
        first = self._first(seal.COLUMN)
        added = []
        for place, title in self.sheet.titles.items():
            is_ours = place in self.places.values() or title.startswith("plan_") or seal.knows(first, title)
            if not is_ours and self.sheet.sample(place):
                added.append(place)
        return added

    @cached_property
    def edits(self) -> list[str]:
        """A sentence for each column with a cell that was changed, and that we do not read; and for each aside."""
        if seal.COLUMN not in self.places:
            return list(self.asides)
        edited: dict[int, list[Row]] = {}
        for row in self.sheet.rows:
            own = self._text(row, seal.COLUMN)
            for place, title in self.sheet.titles.items():
                if seal.knows(own, title):
                    is_edited = seal.is_edited(own, title, row.cell(place))
                else:
                    is_added = place in self._added_columns or (not own and not self._mark(row).text)
                    is_edited = is_added and not cells.is_blank(row.cell(place))
                if is_edited:
                    edited.setdefault(place, []).append(row)
        return [*self.asides, *(self.not_read(rows, self.sheet.titles[place]) for place, rows in edited.items())]

    def not_read(self, rows: list[Row], title: str) -> str:
        more = f" (and {len(rows) - 1:,} more like it)" if len(rows) > 1 else ""
        how = HOW_TO_SAY.get(plain(title).partition(" ")[0], "Only status, good and ends are")
        return f"{self.where(rows[0], title)}: this cell was changed, and is not read{more}. {how}."


def read(path: Path, encoding: str | None) -> list[Returned]:
    """The sheets of jobs in a file, which may have none. Raises InputError if it cannot be opened."""
    sheets = map(Returned, every_sheet(path, partial(titles.score, JOBS), encoding))
    found = [each.sheet for each in sheets if each.is_of_jobs]
    return [Returned(sheet, find(path, found) if sheet is found[0] else ()) for sheet in found]


FILAMENT = "Filament"  # the other sheet of a site's workbook
SUMMARY = "Summary"  # the first sheet of the whole plan's workbook


def find(path: Path, of_jobs: Sequence[Sheet]) -> tuple[str, ...]:
    """A sentence for each kind of aside in the file that has these sheets of jobs."""
    if not any(sheet.title for sheet in of_jobs):  # a text file has only its table
        return ()
    data, found = path.read_bytes(), []
    if workbooks.has_comments(data):
        found.append(f"{path} has comments, which are not read. Only status, good and ends are.")
    titles = set(of_jobs[0].other_titles)
    added = titles - {FILAMENT, *(sheet.title for sheet in of_jobs)}
    if added and SUMMARY not in titles:
        for page in workbooks.open_workbook(data, str(path)):
            if page.title in added and page.cells:
                found.append(f"{path}, sheet {page.title!r}: is not read, since it is not a sheet of jobs.")
    return tuple(found)
