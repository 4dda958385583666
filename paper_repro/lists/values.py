"""From a mapping to values in the model's units. Each column gets one decimal mark and one order of day and month."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from ..paper import Array
from ..utils import dates
from . import advice, cells, parsers, words
from .cells import Number, is_blank
from .diagnostics import HEADER, Code, Issue
from .mapping import Column, Mapping, context_for
from .parsers import Dates, Measure, UnclearDate
from .schema import Field, Need
from .units import HOURS, PRICES

FAR_HOURS = 5 * 366 * 24
OFTEN_THOUSANDS = ("weight_g", "total_weight_g", "quantity", "lot_size")
NEVER_THOUSANDS = ("lat", "lon")


@dataclass(frozen=True, eq=False)
class Parsed:
    mapping: Mapping
    values: dict[tuple[int, str], pd.Series]  # by a column's place and a field's name; NaN if empty or bad
    undated: frozenset[str]  # the fields that hold dates, when there is no start to count from
    issues: tuple[Issue, ...]

    def of(self, column: Column) -> pd.Series:
        assert column.field is not None
        return self.values[column.place, column.field.name]


def parse(mapping: Mapping, start: datetime | None = None) -> Parsed:
    readers = []
    for column in mapping.columns:
        if column.used and column.field:
            parts = column.field.holds or (column.field.name,)
            readers += [_ColumnParser(mapping, column, name, part, start) for part, name in enumerate(parts)]
    marks_in_file = set().union(*(reader.decimal_marks for reader in readers))
    values = {(reader.column.place, reader.field.name): reader.settle(marks_in_file) for reader in readers}
    return Parsed(
        mapping,
        values,
        frozenset(reader.field.name for reader in readers if reader.has_dates and start is None),
        (*_uneven_rows(mapping), *(issue for reader in readers for issue in reader.issues)),
    )


class _ColumnParser:
    """Reads one field from one column: first each cell alone, and then what takes the whole column to settle."""

    def __init__(self, mapping: Mapping, column: Column, name: str, part: int, start: datetime | None) -> None:
        assert column.field is not None
        self.mapping = mapping
        self.column = column
        self.kind = column.field.kind
        self.field = mapping.layout.by_name[name]
        self.part = part
        self.context = context_for(column.field, column)._replace(start=start, extra_days=mapping.sheet.extra_days)
        self.issues: list[Issue] = []
        self.has_dates = False
        self.cells = self._parse_cells()
        numbers = {cell.number for cell in self.cells if isinstance(cell, Measure)}
        self.decimal_marks = {"," if number.point is None else "." for number in numbers if None in number}

    def _note(self, code: Code, k: int, detail: str) -> None:
        typed = "" if k == HEADER else self.mapping.sheet.rows[k].cell(self.column.place)
        self.issues.append(Issue(code, self.mapping.where(k, self.field.name, self.column), typed, detail))

    def _parse_cells(self) -> list[object]:
        values: list[object] = [None] * len(self.mapping.sheet.rows)
        known: dict[str, object] = {}  # most columns repeat a few values
        place = self.column.place
        for k, row in enumerate(self.mapping.sheet.rows):
            cell = row.cells[place] if place < len(row.cells) else None
            try:
                if not isinstance(cell, str):
                    values[k] = self._parse_cell(cell)
                elif cell in known:
                    values[k] = known[cell]
                else:
                    values[k] = known[cell] = self._parse_cell(cell)
            except ValueError as error:
                self._note(Code.UNCLEAR_DATE if isinstance(error, UnclearDate) else Code.BAD_CELL, k, str(error))
        signs = set("".join(known)) & set(cells.CURRENCY_SIGNS) if self.field.units is PRICES else set()
        if len(signs) > 1:
            self._note(Code.BAD_COLUMN, HEADER, f"mixes the currencies {' and '.join(sorted(signs))}")
        return values

    def _parse_cell(self, cell: object) -> object:
        cells.check(cell)
        if is_blank(cell):
            return None
        if self.field.may_say_none and isinstance(cell, str) and words.plain(cell.strip()) in words.NOTHING:
            return None
        if self.kind.split:
            cell = self.kind.split(cell)[self.part]
        return self.kind.parse(cell, self.context)

    def settle(self, marks_in_file: set[str]) -> pd.Series:
        if self.kind is parsers.MOMENT:
            self._settle_moments()
        if self.kind is parsers.CLOSURES:
            self._settle_closures()
        if not self.kind.is_number:
            return pd.Series(self.cells, dtype=object)
        return pd.Series(self._settle_numbers(marks_in_file))

    def _settle_moments(self) -> None:
        found = {k: cell for k, cell in enumerate(self.cells) if isinstance(cell, Dates)}
        orders = _date_orders(list(found.values()))
        for k, moments in found.items():
            self.cells[k] = None
            try:
                hours = max(self._hours(moments, orders), self.field.least)
            except ValueError as error:
                self._note(Code.UNCLEAR_DATE, k, str(error))
                continue
            self.cells[k] = Measure(Number(hours, hours), HOURS.base)
            if moments.is_end_of_range:
                self._note(Code.READ_AS, k, "the end of that range")

    def _settle_closures(self) -> None:
        found = {k: cell for k, cell in enumerate(self.cells) if isinstance(cell, tuple)}
        orders = _date_orders([end for spells in found.values() for spell in spells for end in spell])
        for k, spells in found.items():
            self.cells[k] = None
            try:
                hours = [(self._hours(first, orders), self._hours(last, orders)) for first, last in spells]
                if any(end <= begin for begin, end in hours):
                    raise ValueError("does not end after it begins")
                self.cells[k] = tuple(hours)
            except ValueError as error:
                self._note(Code.UNCLEAR_DATE, k, str(error))

    def _hours(self, moments: Dates, orders: set[int]) -> float:
        """A date such as 02/01/2027 follows those in its column that can be read only one way."""
        self.has_dates = True
        possible = [moment for moment in dict.fromkeys(moments[:2]) if isinstance(moment, datetime)]
        if len(possible) > 1 and len(orders) != 1:
            raise ValueError("could be day or month first: write it as 2027-01-31")
        moment = possible[min(orders)] if len(possible) > 1 else possible[0]
        hours = dates.hours_from(self.context.start, moment)
        if abs(hours) > FAR_HOURS:
            raise ValueError("is over five years from the start: write it as 2027-01-31")
        return hours

    def _settle_numbers(self, marks_in_file: set[str]) -> Array:
        """Choose a reading for values such as 1,600, convert the unit and check the range."""
        measures = {k: cell for k, cell in enumerate(self.cells) if isinstance(cell, Measure)}
        values = np.full(len(self.cells), math.nan)
        if measures and self.column.unit is None and not any(measure.unit for measure in measures.values()):
            self._note(Code.BAD_COLUMN, HEADER, self._unit_advice())
            return values
        above, below = np.ones((2, len(values)))  # the unit's size, as a fraction
        for k, (number, own_unit) in measures.items():
            unit = own_unit or self.column.unit
            if unit is None:
                code = Code.UNCLEAR_DATE if self.has_dates else Code.BAD_CELL
                self._note(code, k, "has no unit, unlike other cells of its column")
                continue
            above[k], below[k] = unit.size.numerator, unit.size.denominator
            values[k] = self._choose(k, number, marks_in_file)
        with np.errstate(over="ignore", invalid="ignore"):
            values = values * above / below
            wrong = np.zeros(len(values), bool)
            if self.field.whole:  # a formula may leave 110.00000000000001
                values = np.where(abs(values - values.round()) < 1e-9 * values, values.round(), values)
                wrong = values % 1 > 0
            wrong |= (values < self.field.least) | (values > self.field.most)
        for k in np.flatnonzero(wrong).tolist():
            code = Code.OVER_LIMIT if self.field.whole and values[k] > self.field.most else Code.BAD_CELL
            self._note(code, k, _out_of_range(values[k], self.field, above[k] / below[k]))
        return np.where(wrong, math.nan, values)

    def _choose(self, k: int, number: Number, marks_in_file: set[str]) -> float:
        point, comma = number
        if point is None or comma is None or point == comma:
            return next((value for value in number if value is not None), math.nan)
        if self.field.name in NEVER_THOUSANDS:
            return min(point, comma, key=abs)
        marks = self.decimal_marks or marks_in_file
        if len(marks) > 1:
            either = f"could be {point:g} or {comma:g}, since decimal points and commas are both in use"
            self._note(Code.BAD_CELL, k, either)
            return math.nan
        value = comma if "," in marks else point
        if not self.decimal_marks and self._is_in_doubt(k, as_decimal=abs(value) < 1000, file_tells=bool(marks)):
            self._note(Code.READ_AS, k, f"{value:g}; write it without a thousands separator if that is wrong")
        return value

    def _is_in_doubt(self, k: int, *, as_decimal: bool, file_tells: bool) -> bool:
        typed = str(self.mapping.sheet.rows[k].cell(self.column.place)).strip()
        if as_decimal and self.field.name in OFTEN_THOUSANDS and ("," in typed or typed.endswith("0")):
            return True
        return not file_tells and not (self.mapping.sheet.delimiter == "," and as_decimal)

    def _unit_advice(self) -> str:
        field = self.column.field
        assert field is not None
        units = advice.likely_units(self.mapping, self.column, field)
        choices = [advice.to_read(self.mapping, self.column, field, unit) for unit in units]
        return f"has no unit. Give {'; or '.join(choices)}"


def _date_orders(moments: list[Dates]) -> set[int]:
    """Of the dates that can be read only one way: 0 for days first, and 1 for months first."""
    return {int(each.days_first is None) for each in moments if None in each[:2]}


def _out_of_range(value: float, field: Field, unit: float) -> str:
    if not math.isfinite(value):
        return "is not a finite number"
    if value > field.most:
        return f"is over the limit of {field.most / unit:,.10g}"
    if value >= field.least:
        return "is not a whole number"
    if value < 0 <= field.least:
        return "is negative"
    if value == 0:
        return "must be above 0"
    return f"is under the limit of {field.least / unit:,.10g}"


def _uneven_rows(mapping: Mapping) -> list[Issue]:
    """In a text file, an unquoted delimiter or a cell left out shifts every later cell into the wrong column."""
    sheet = mapping.sheet
    if not (sheet.delimiter and sheet.rows):
        return []
    width = len(sheet.header.cells)
    usual = Counter(len(row.cells) for row in sheet.rows).most_common(1)[0][0]
    filled = [each.place for each in mapping.columns if each.used and each.field and _must_be_filled(each.field)]
    last_needed = max(filled, default=width)
    issues = []
    for k, row in enumerate(sheet.rows):
        length = len(row.cells)
        if length == width:
            continue
        count = f"{length} cells under a header of {width}"
        if length > max(usual, width) or not all(map(is_blank, row.cells[width:])):
            advice = f"put quotation marks around a value that holds {sheet.delimiter!r}"
            issues.append(Issue(Code.LONG_ROW, mapping.where(k), detail=f"{count}; {advice}"))
        elif last_needed < length < min(usual, width):
            issues.append(Issue(Code.SHORT_ROW, mapping.where(k), detail=count))
    return issues


def _must_be_filled(field: Field) -> bool:
    return field.need is Need.VALUE or field.name in ("name", "weight_g")
