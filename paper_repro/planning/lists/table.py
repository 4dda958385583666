"""From a sheet's cells to a table in the model's units, with every fault noted on the way."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime, time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import dates
from ...errors import InputWarning
from . import cells, words
from .cells import Number, is_blank
from .columns import HOURS, ONE, Column, Layout, Match
from .header import Found, Header, measure
from .sheets import Sheet

FAR_HOURS = 5 * 366 * 24
MAY_SAY_NONE = ("due_h", "priority", "material", "open", "setup_h", "count")
OFTEN_THOUSANDS = ("weight_g", "quantity", "lot_size")


class Fault(NamedTuple):
    row: int  # a place among the sheet's rows, or -1 for the header
    name: str | None
    message: str


class _Dates(NamedTuple):
    days_first: datetime | None
    months_first: datetime | None


class Table:
    """`frame` has the columns that were found, with NaN for a cell that is empty or faulty."""

    def __init__(
        self,
        sheet: Sheet,
        layout: Layout,
        renamed: Mapping[str, Match | None] | None = None,
        start: datetime | None = None,
    ) -> None:
        self.sheet, self.layout, self.header = sheet, layout, Header(sheet, layout, renamed or {})
        self.found, self.start = self.header.found, start
        self.undated: set[str] = set()  # columns with dates, when there is no start
        self.unknown_priorities: list[int] = []
        self.faults: list[Fault] = []
        self.left_out: dict[int, str] = {}  # rows, and why
        for first, place in self.header.repeats:
            both = f"{self.header.titles[first.place]} (columns {first.place + 1} and {place + 1})"
            self.faults.append(Fault(-1, None, f"{self.where(-1)}, column {self.header.titles[place]}: repeats {both}"))
        self._check_widths()
        parsed = {name: self._parse(found) for name, found in self.found.items()}
        marks = {name: _marks(values) for name, values in parsed.items()}
        self.frame = pd.DataFrame(index=range(len(sheet.rows)))
        for name, values in parsed.items():
            if self.found[name].column.kind in ("text", "names"):
                self.frame[name] = pd.Series(values, dtype=object)
            else:
                self.frame[name] = self._settle(self.found[name], values, marks[name], set().union(*marks.values()))

    def where(self, k: int, name: str | None = None) -> str:
        """Row k of the data, or the header for -1, in the column that holds `name`."""
        row = f"{self.sheet.name}, row {(self.sheet.header if k < 0 else self.sheet.rows[k])[0]}"
        if name is None:
            return row
        return f"{row}, column {self.header.titles[self.found[name].place] if name in self.found else name}"

    def fault(self, k: int, name: str | None, cause: str) -> None:
        self.faults.append(Fault(k, name, f"{self.where(k, name)}: {cause}"))

    def warn(self, rows: list[int], name: str | None, what: str) -> None:
        if rows := [k for k in rows if k not in self.left_out]:
            more = f" (and {len(rows) - 1:,} more like it)" if len(rows) > 1 else ""
            warnings.warn(f"{self.where(rows[0], name)}: {what}{more}.", InputWarning, 2)

    @property
    def messages(self) -> list[str]:
        """The faults, row by row, but for those of rows that are left out anyway."""
        faults = sorted(self.faults, key=lambda fault: fault.row)
        return list(dict.fromkeys(fault.message for fault in faults if fault.row not in self.left_out))

    def drop(self, names: Iterable[str]) -> None:
        """Treat these columns as unused."""
        names = set(names)
        self.frame = self.frame.drop(columns=list(names), errors="ignore")
        self.faults = [fault for fault in self.faults if fault.name not in names]
        self.header.dismissed |= {self.found.pop(name).place for name in names & set(self.found)}

    def require(self, name: str, rows: Any = True) -> None:
        """Note each empty cell of this column, in these rows."""
        faulty = {fault.row for fault in self.faults if fault.name == name}
        for k in self.frame.index[self.frame[name].isna() & rows] if -1 not in faulty else ():
            if k not in faulty:
                self.fault(k, name, "is empty")

    def typed(self, k: int, place: int) -> Any:
        row = self.sheet.rows[k][1]
        return row[place] if place < len(row) else None

    def quote(self, k: int, name: str) -> str:
        typed = str(self.typed(k, self.found[name].place) if name in self.found else self.frame[name][k]).strip()
        return repr(typed if len(typed) < 50 else f"{typed[:40]}…")

    def _check_widths(self) -> None:
        """In a text file, an unquoted delimiter or a cell left out shifts every later cell into the wrong column."""
        width, rows = len(self.sheet.header[1]), self.sheet.rows
        if self.sheet.delimiter and rows:
            usual = Counter(len(row) for _, row in rows).most_common(1)[0][0]
            needed = max((found.place for found in self.found.values() if found.column.vital), default=width)
            if short := [k for k, (_, row) in enumerate(rows) if needed < len(row) < min(usual, width)]:
                count = f"{len(rows[short[0]][1])} cells under a header of {width}"
                self.warn(short, None, f"has {count}; check that only the last ones are left out")
            for k, (_, row) in enumerate(rows):
                if not all(map(is_blank, row[width:])) or len(row) > max(usual, width):
                    advice = f"put quotation marks around a value that holds {self.sheet.delimiter!r}"
                    self.fault(k, None, f"{len(row)} cells under a header of {width}; {advice}")

    def _parse(self, found: Found) -> list[Any]:
        column, values = found.column, [None] * len(self.sheet.rows)
        known: dict[str, Any] = {}  # most columns repeat a few values

        in_hours = found.unit or words.plain(self.header.titles[found.place]).endswith(" in")  # as in Due in

        def meaning(cell: Any) -> Any:
            if column.name == "item":  # often a description
                return cells.text(re.sub(r"[\s\x00-\x1f]+", " ", cells.shown(cell))[: cells.MOST_LETTERS])
            if column.name == "priority" and str(cell).strip().startswith("-"):
                raise ValueError
            if found.unit == HOURS["min"] and column.units is HOURS and re.fullmatch(r"\s*\d+:\d\d\s*", str(cell)):
                raise ValueError("could be hours and minutes, or minutes and seconds: write it as 45m 30s")
            if column.kind == "names" or column.name == "open":  # a list, perhaps on several lines
                cell = re.sub(r"[,;]?\s*[\r\n]\s*", "; ", cell.strip()) if isinstance(cell, str) else cell
            if column.kind in ("text", "names"):
                return words.names(cells.text(cell), dict(column.words)) if column.kind == "names" else cells.text(cell)
            if column.dated and (moments := dates.readings(cell if in_hours else dates.from_serial(cell))):
                return _Dates(*moments)
            if column.dated and not in_hours and (clock := dates.time_of_day(cell)):
                return self._on_first_day(clock)
            return measure(cell, column)

        for k, (_, row) in enumerate(self.sheet.rows):
            try:
                cell = found.cell(row)
                if column.name in MAY_SAY_NONE and isinstance(cell, str) and words.plain(cell.strip()) in words.NOTHING:
                    continue
                if isinstance(cell, str) and not is_blank(cell):
                    values[k] = known[cell] = known.get(cell) or meaning(cell)
                elif not is_blank(cell):
                    values[k] = meaning(cell)
            except ValueError as error:
                if column.name == "priority" and not isinstance(self.typed(k, found.place), cells.Unread):
                    self.unknown_priorities.append(k)
                else:
                    timed = column.units is HOURS and str(error) == "is not a number" and not found.unit
                    cause = "is not a time, such as 2h 35m" if timed else error
                    cause = "is neither hours nor a date" if column.dated and "not a number" in str(error) else cause
                    self.fault(k, column.name, f"{self.quote(k, column.name)} {cause}")
        if column.dated:
            self._settle_dates(column.name, values)
        if column.name.startswith("cost") and len(signs := set("".join(known)) & set(cells.CURRENCY_SIGNS)) > 1:
            self.fault(-1, column.name, f"mixes the currencies {' and '.join(sorted(signs))}")
        return values

    def _on_first_day(self, clock: time) -> _Dates:
        moment = datetime.combine(self.start or datetime.min, clock)
        if self.start and moment.time() < self.start.time():
            raise ValueError("is earlier in the day than the start: write its date too, or a duration such as 2h 30m")
        return _Dates(moment, moment)

    def _settle_dates(self, name: str, values: list[Any]) -> None:
        """Turn dates into hours. One such as 02/01/2027 follows those in its column that can be read only one way."""
        found = {k: value for k, value in enumerate(values) if isinstance(value, _Dates)}
        ways = {int(moments.days_first is None) for moments in found.values() if None in moments}
        if found and self.start is None:
            self.undated.add(name)
        for k, moments in found.items():
            possible, values[k] = [moment for moment in dict.fromkeys(moments) if moment], None
            try:
                if len(possible) > 1 and len(ways) != 1:
                    raise ValueError("could be day or month first: write it as 2027-01-31")
                hours = dates.hours_from(self.start, possible[min(ways) if len(possible) > 1 else 0])
                if abs(hours) > FAR_HOURS:
                    raise ValueError("is over five years from the start: write it as 2027-01-31")
                values[k] = Number(*[max(hours, self.layout.by_name[name].least)] * 2), ONE[""]
            except ValueError as error:
                self.fault(k, name, f"{self.quote(k, name)} {error}")

    def _settle(self, found: Found, measures: list[Any], own: set[str], in_file: set[str]) -> Any:
        """Choose a reading for values such as 1,600, convert the unit and check the range."""
        column, name, unclear = found.column, found.column.name, []
        values, (above, below) = np.full(len(measures), math.nan), np.ones((2, len(measures)))
        marks, some_units = own or in_file or {"."}, any(each and each[1] for each in measures)
        for k, measured in enumerate(measures):
            if measured is None:
                continue
            number, unit = measured[0], measured[1] or found.unit
            if unit is None and some_units:
                self.fault(k, name, f"{self.quote(k, name)} has no unit, unlike other cells of its column")
                continue
            if unit is None:
                other = next(unit for unit in column.units if column.units[unit] != 1)
                advice = f"name it {name}, or {column.stems.split()[0]}_{other}, for example"
                self.fault(
                    -1,
                    name,
                    f"has no unit; {advice}, or give that in --column '{self.header.titles[found.place]}=NAME'",
                )
                return np.full(len(measures), math.nan)
            above[k], below[k] = unit.numerator, unit.denominator
            if number.point is None or number.comma is None or number.point == number.comma:
                values[k] = number.comma if number.point is None else number.point
            elif len(marks) > 1:
                either = f"{number.point:g} or {number.comma:g}, since decimal points and commas are both in use"
                self.fault(k, name, f"{self.quote(k, name)} could be {either}")
            else:
                values[k] = number.comma if "," in marks else number.point
                if not own and self._in_doubt(k, found, abs(values[k]) < 1000, bool(in_file)):
                    unclear.append(k)
        if unclear:
            advice = "write it without a thousands separator if that is wrong"
            self.warn(unclear, name, f"{self.quote(unclear[0], name)} is read as {values[unclear[0]]:g}; {advice}")
        with np.errstate(over="ignore", invalid="ignore"):
            values = values * above / below
            if column.kind == "whole":  # a formula may leave 110.00000000000001
                values = np.where(abs(values - values.round()) < 1e-9 * values, values.round(), values)
            wrong = (values < column.least) | (values > column.most) | ((column.kind == "whole") & (values % 1 > 0))
        for k in np.flatnonzero(wrong).tolist():
            self.fault(k, name, f"{self.quote(k, name)} {_out_of_range(values[k], column, above[k] / below[k])}")
        return np.where(wrong, math.nan, values)

    def _in_doubt(self, k: int, found: Found, as_decimal: bool, other_columns_tell: bool) -> bool:
        typed = str(self.typed(k, found.place)).strip()
        if as_decimal and found.column.name in OFTEN_THOUSANDS and ("," in typed or typed.endswith("0")):
            return True
        return not other_columns_tell and not (self.sheet.delimiter == "," and as_decimal)


def _marks(values: list[Any]) -> set[str]:
    """The decimal marks that a column's cells prove to be in use."""
    numbers = {value[0] for value in values if isinstance(value, tuple) and isinstance(value[0], Number)}
    return {"," if number.point is None else "." for number in numbers if None in number}


def _out_of_range(value: float, column: Column, unit: float) -> str:
    if not math.isfinite(value):
        return "is not a finite number"
    if value > column.most:
        return f"is over the limit of {column.most / unit:,.10g}"
    if value >= column.least:
        return "is not a whole number"
    if value < 0 <= column.least:
        return "is negative"
    return "must be above 0" if value == 0 else f"is under the limit of {column.least / unit:,.10g}"
