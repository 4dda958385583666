"""One sheet of a workbook, and what a number means in its format."""

import re
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import lru_cache
from itertools import islice

from ...errors import InputError

MOST_ROWS = 200_000
MOST_FILLED_ROWS = 202_000  # with titles and a header
DAYS_TO_1904 = 1462
LETTERED = 702  # columns A to ZZ
# The built-in formats of East Asian versions, which a file gives by their ids alone
EAST_ASIAN = dict.fromkeys([*range(27, 37), *range(50, 59)], "d")
NEVER_CALCULATED = "is a formula that was never calculated; open the file in a spreadsheet, recalculate and save it"


def too_many_rows(name: str) -> InputError:
    return InputError(f"{name} is over the limit of {MOST_ROWS:,} rows")


@dataclass(eq=False)
class Page:
    title: str
    visible: bool = True
    extra_days: int = 0  # if the workbook counts days from 1904
    cells: dict[int, dict[int, object]] = field(default_factory=dict)  # by row from 1, and column
    hidden: set[int] = field(default_factory=set)  # rows

    def spread(self, row: int, last: int, column: int) -> None:
        """A cell that is merged downwards stands in each of its rows that has something else."""
        value = self.cells.get(row, {}).get(column)
        if value is None:
            return
        for number in range(row + 1, min(last, row + MOST_ROWS) + 1):
            if number in self.cells:
                self.cells[number][column] = value

    def rows(self, name: str, most_columns: int, first: int | None = None) -> list[tuple[int, list[object]]]:
        """The rows, or the `first` few. Cells keep their columns, but for stray ones past column ZZ."""
        rows = list(islice(self.cells.items(), first))
        columns = sorted({column for _, row in rows for column in row})
        if len(columns) > most_columns and not first:
            raise InputError(f"{name} is over the limit of {most_columns:,} columns")
        last = max((column for column in columns if column < LETTERED), default=-1)
        columns = sorted({*range(last + 1), *columns})[:most_columns]
        return [(number, [row.get(column) for column in columns]) for number, row in rows]


@lru_cache(maxsize=1024)
def _shows(number_format: str) -> str:
    """What a format shows: a date, a clock, elapsed time, padded digits, or a number."""
    if re.fullmatch("00+", number_format):
        return "digits"
    codes = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|am/pm', "", number_format.lower()).split(";")[0]
    if re.search(r"\[[hms]+\]", codes):
        return "elapsed"
    if re.search("[dy]", codes) or ("m" in codes and not re.search("[hs]", codes)):
        return "date"
    return "clock" if re.search("[hs]", codes) else "number"


def formatted(number: float, number_format: str, extra_days: int) -> object:
    """A cell's number, as what its format shows.

    >>> [str(formatted(*cell, 0)) for cell in [(7, "000"), (0.75, "hh:mm"), (0.75, "[h]:mm"), (46395.5, "d mmm hh:mm")]]
    ['007', '18:00:00', '18:00:00', '2027-01-08 12:00:00']
    """
    shows = _shows(number_format)
    if shows == "digits" and number % 1 == 0:
        return str(int(number)).zfill(len(number_format))
    if shows in ("number", "digits") or not abs(number) < 2.9e6 - extra_days:  # beyond the year 9999
        return number
    span = timedelta(milliseconds=round(number * 86_400_000))
    if shows == "date" and number >= 61 - min(extra_days, 60):
        return datetime(1899, 12, 30) + timedelta(extra_days) + span
    return as_time(span, is_elapsed=shows == "elapsed")


def as_time(span: timedelta, *, is_elapsed: bool) -> time | timedelta:
    if is_elapsed or not timedelta(0) <= span < timedelta(1):
        return span
    return (datetime.min + span).time()
