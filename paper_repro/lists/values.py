"""From a mapping to a table of values in the model's units.

Each cell is first read alone. Each column then gets one decimal mark and one order of day and month.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd

from ..paper import Array
from ..utils import dates
from ..utils.suggestions import Offer, offer
from . import cells, parsers, titles, words
from .cells import Number, is_blank
from .choices import Choices
from .diagnostics import HEADER, Answer, Finding, answer, note, quoted
from .mapping import GIVEN, Column, Mapping
from .parsers import Dates, Measure, UnknownWord
from .schema import Field
from .units import HOURS, PRICES

FAR_HOURS = 5 * 366 * 24
OFTEN_THOUSANDS = ("weight_g", "total_weight_g")
NEVER_THOUSANDS = ("lat", "lon")
COUNT_AND_REMARK = re.compile(r"(\d[\d,. ]*?)\s*(\(.*\)|[^\W\d_][^\d]*)")


@dataclass(eq=False)
class Table:
    """One list on its way through the later stages, each of which changes it."""

    mapping: Mapping
    columns: dict[tuple[int, str], pd.Series]  # by a column's place and a field's name; NaN if empty or bad
    findings: list[Finding]
    dated: set[str]  # the fields that hold dates
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)  # a row for each of the sheet's, a column for each field
    left_out: dict[int, str] = field(default_factory=dict)  # the rows that ask for nothing, and why
    unplanned: dict[int, str] = field(default_factory=dict)  # those that ask for something that cannot be planned
    unused: dict[str, str] = field(default_factory=dict)  # the fields that the plan has no use for, and why

    @property
    def kind(self) -> str:
        return self.mapping.layout.kind

    @property
    def is_open(self) -> pd.Series:
        """For each row, whether it is to be planned."""
        return pd.Series(~self.frame.index.isin([*self.left_out, *self.unplanned]), self.frame.index)

    def __contains__(self, name: str) -> bool:
        return name in self.frame

    def of(self, column: Column) -> pd.Series:
        assert column.field is not None
        return self.columns[column.place, column.field.name]

    def cell(self, k: int, column: Column) -> object:
        return self.mapping.sheet.rows[k].cell(column.place)

    def fault(self, k: int, name: str | None, text: str, advice: str = "") -> None:
        self.findings.append(Finding(self.mapping.where(k, name), text, advice=advice))

    def ask(self, k: int, name: str | None, text: str, *answers: Answer) -> None:
        self.findings.append(Finding(self.mapping.where(k, name), text, answers))

    def note(self, k: int, name: str | None, text: str) -> None:
        self.findings.append(note(self.mapping.where(k, name), text))

    @property
    def stopping(self) -> list[Finding]:
        """The faults and questions that could change the plan, in the order of the rows."""
        found = [each for each in self._relevant() if not each.is_note]
        return sorted(found, key=lambda each: each.where.place)

    @property
    def notes(self) -> list[Finding]:
        return [each for each in self._relevant() if each.is_note]

    def _relevant(self) -> Iterable[Finding]:
        for each in (*self.mapping.findings, *self.findings):
            if each.where.field not in self.unused and not {each.where.place} & {*self.left_out, *self.unplanned}:
                yield each

    def fill(self, values: pd.DataFrame) -> None:
        """Put these values in the empty cells."""
        for name in values:
            self.frame[name] = self.frame[name].fillna(values[name]) if name in self else values[name]

    def set_unused(self, names: Iterable[str], why: str, *, drop: bool = True) -> None:
        """Record that the plan has no use for these fields."""
        names = list(names)
        columns = {column for name in names for column in self.mapping.sources(name)}
        self.unused |= dict.fromkeys(names, why)
        self.mapping = self.mapping.changed(column._replace(note=why, used=False) for column in columns)
        self.frame = self.frame.drop(columns=names if drop else [], errors="ignore")


def parse(mapping: Mapping, choices: Choices, start: datetime | None) -> Table:
    """Read the cells of every column that is used. Dates become hours from `start`."""
    readers = []
    for column in mapping.columns:
        if column.used and column.field:
            parts = column.field.holds or (column.field.name,)
            readers += [_ColumnParser(mapping, column, name, part, choices, start) for part, name in enumerate(parts)]
    marks_in_file = set().union(*(reader.decimal_marks for reader in readers))
    columns = {(reader.column.place, reader.field.name): reader.finish(marks_in_file) for reader in readers}
    findings = [*_uneven_rows(mapping), *(each for reader in readers for each in reader.findings)]
    return Table(mapping, columns, findings, {reader.field.name for reader in readers if reader.has_dates})


class _ColumnParser:
    """Reads one field from one column."""

    def __init__(
        self, mapping: Mapping, column: Column, name: str, part: int, choices: Choices, start: datetime | None
    ) -> None:
        assert column.field is not None
        self.mapping, self.column, self.part, self.choices = mapping, column, part, choices
        self.kind, self.field = column.field.kind, mapping.layout.by_name[name]
        self.context = column.context(column.field)._replace(start=start, extra_days=mapping.sheet.extra_days)
        if self.kind is parsers.NAMES:
            names = {
                words.plain(word): meaning.upper() for word, meaning in choices.values if not words.is_keyword(meaning)
            }
            self.context = self.context._replace(words={**self.context.words, **names})
        self.findings: list[Finding] = []
        self.has_dates = False
        self.cells = self._parse_cells()
        numbers = {cell.number for cell in self.cells if isinstance(cell, Measure)}
        self.decimal_marks = {"," if number.point is None else "." for number in numbers if None in number}

    def _typed(self, k: int) -> object:
        return self.mapping.sheet.rows[k].cell(self.column.place)

    def _find(self, k: int, text: str, *answers: Answer, is_note: bool = False) -> None:
        where, advice = self.mapping.where(k, self.field.gives or self.field.name, self.column), ""
        if not (is_note or self.field.required or self.column.origin is GIVEN):
            leave_out = offer("column", "", self.mapping.address(self.column))
            advice = f"If {self.column.title} does not give {self.field.noun}, give {leave_out}."
        text = text if k == HEADER else f"{quoted(self._typed(k))} {text}"
        self.findings.append(Finding(where, text, answers, advice, is_note))

    def _means(self, k: int, meanings: dict[str, str]) -> list[Answer]:
        return [answer(words, Offer("value", value, cells.shown(self._typed(k)))) for value, words in meanings.items()]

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
            except UnknownWord as error:
                self._find(k, f"{error}. What does it mean?", *self._means(k, error.meanings))
            except ValueError as error:
                values[k] = self._count_before_remark(k)
                if values[k] is None:
                    self._find(k, str(error))
        signs = set("".join(known)) & set(cells.CURRENCY_SIGNS) if self.field.units is PRICES else set()
        if len(signs) > 1:
            self._find(HEADER, f"mixes the currencies {' and '.join(sorted(signs))}")
        return values

    def _parse_cell(self, cell: object) -> object:
        cells.check(cell)
        if is_blank(cell):
            return None
        for meaning in self.choices.meanings(cell) if self.kind in parsers.OF_WORDS else ():
            with suppress(ValueError):
                return self.kind.parse(meaning, self.context)
        if self.field.may_say_none and isinstance(cell, str) and words.plain(cell.strip()) in words.NOTHING:
            return None
        return self.kind.parse(self.kind.split(cell)[self.part] if self.kind.split else cell, self.context)

    def _count_before_remark(self, k: int) -> Measure | None:
        """`20 visors` is 20 beside the item Visor. `8 (12)` is 8 only if the user says that this is the quantity."""
        found = COUNT_AND_REMARK.fullmatch(cells.shown(self._typed(k)))
        if self.field.name != "quantity" or not found or words.MULTIPLES.search(words.plain(found[2])):
            return None
        try:
            count = parsers.measure(found[1], self.context)
        except ValueError:
            return None
        others = [cell for place, cell in enumerate(self.mapping.sheet.rows[k].cells) if place != self.column.place]
        if (
            self.column.origin is GIVEN
            or words.plain(found[2]).removesuffix("s") in " ".join(map(words.plain, others)).split()
        ):
            self._find(k, f"is read as {found[1]}", is_note=True)
        else:
            yes = answer("the first number is", Offer("column", "quantity", self.mapping.address(self.column)))
            self._find(k, "is more than a number. Is the first number the quantity?", yes)
        return count

    def finish(self, marks_in_file: set[str]) -> pd.Series:
        if self.kind in (parsers.MOMENT, parsers.CLOSURES):
            self._finish_dates()
        if not self.kind.is_number:
            return pd.Series(self.cells, dtype=object)
        return pd.Series(self._finish_numbers(marks_in_file))

    def _finish_dates(self) -> None:
        """A date such as 02/01/2027 follows those in its column that can be read only one way, or else `values`."""
        found = {k: cell for k, cell in enumerate(self.cells) if isinstance(cell, Dates | list)}
        every = [moments for cell in found.values() for moments in (cell if isinstance(cell, list) else [cell])]
        orders = {int(each.days_first is None) for each in every if None in each[:2]}
        if len(orders) != 1:
            orders = set(_date_orders(self.choices))
        for k, cell in found.items():
            self.has_dates, self.cells[k] = True, None
            try:
                if isinstance(cell, list):
                    self.cells[k] = _spells([self._hours(k, each, orders) for each in cell])
                    continue
                hours = max(self._hours(k, cell, orders), self.field.least)
                self.cells[k] = Measure(Number(hours, hours), HOURS.base)
                if cell.is_end_of_range:
                    self._find(k, "is read as the end of that range", is_note=True)
            except ValueError as error:
                self._find(k, str(error))

    def _hours(self, k: int, moments: Dates, orders: set[int]) -> float:
        possible = [moment for moment in dict.fromkeys(moments[:2]) if isinstance(moment, datetime)]
        if len(possible) > 1 and len(orders) != 1:
            typed = dates.DAY_AND_MONTH.search(str(self._typed(k)))
            assert typed is not None
            meant = [f"{each:%Y-%m-%d}" for each in dates.interpretations(typed[0], alone=dates.NO_TIME) or () if each]
            if len(set(meant)) < 2:
                raise ValueError("could be day or month first: write each date as 2027-01-31")
            if not any(each.answers for each in self.findings):
                ways = zip(("days", "months"), meant, strict=True)
                answers = [answer(f"{first} come first", Offer("value", day, typed[0])) for first, day in ways]
                self._find(k, "could be day or month first. Which is it?", *answers)
        hours = dates.hours_from(self.context.start, possible[min(orders, default=0) % len(possible)])
        if abs(hours) > FAR_HOURS:
            raise ValueError("is over five years from the start: write it as 2027-01-31")
        return hours

    def _finish_numbers(self, marks_in_file: set[str]) -> Array:
        """Choose the meaning of values such as 1,600, convert the unit and check the range."""
        measures = {k: cell for k, cell in enumerate(self.cells) if isinstance(cell, Measure)}
        values = np.full(len(self.cells), math.nan)
        above, below = np.ones((2, len(values)))  # the unit's size, as a fraction
        unitless = [k for k, measure in measures.items() if not (measure.unit or self.column.unit)]
        if unitless:
            self._ask_for_unit(unitless if len(unitless) < len(measures) else [HEADER])
        for k, (number, own_unit) in measures.items():
            unit = own_unit or self.column.unit or self.field.units.base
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
            self._find(k, _out_of_range(values[k], self.field, above[k] / below[k]))
        return np.where(wrong, math.nan, values)

    def _ask_for_unit(self, rows: list[int]) -> None:
        field = self.column.field
        assert field is not None
        if titles.is_volume(self.column.title) and not field.holds:
            self._find(HEADER, f"is a volume, and so cannot give {field.noun}. Convert it, or give times")
            return
        units = list(filter(None, self.mapping.units_for(self.column, field))) or field.units.usual
        cell = None if rows == [HEADER] else self._typed(rows[0])
        answers = [self.mapping.to_read(self.column, field, unit, cell) for unit in units]
        for k in rows:
            self._find(k, "has no unit. Which is it?", *answers)

    def _choose(self, k: int, number: Number, marks_in_file: set[str]) -> float:
        point, comma = number
        if point is None or comma is None or point == comma:
            return next((value for value in number if value is not None), math.nan)
        small, large = sorted([point, comma], key=abs)
        if self.field.name in NEVER_THOUSANDS:
            return small
        if self.field.whole and small % 1:
            return large
        marks = self.decimal_marks or marks_in_file
        value = comma if "," in marks else point
        if len(marks) > 1 or (not self.decimal_marks and self._is_in_doubt(k, value == small, bool(marks))):
            if given := next(iter(_decimal_marks(self.choices)), None):
                return comma if given == "," else point
            if not any(each.answers for each in self.findings):
                meanings = {f"{large:.0f}": "it separates thousands", f"{small:.4f}": "it is a decimal mark"}
                self._find(k, f"could be {large:g} or {small:g}. Which is it?", *self._means(k, meanings))
        return value

    def _is_in_doubt(self, k: int, as_decimal: bool, file_tells: bool) -> bool:
        typed, has_commas = str(self._typed(k)).strip(), self.mapping.sheet.delimiter == ","
        if self.field.whole:
            return as_decimal or not (file_tells or has_commas)
        if as_decimal and self.field.name in OFTEN_THOUSANDS and ("," in typed or typed.endswith("0")):
            return True
        return not file_tells and not (has_commas and as_decimal)


def _decimal_marks(choices: Choices) -> Iterable[str]:
    """`1.000=1000` says that the decimal mark is a comma."""
    for word, meaning in choices.values:
        with suppress(ValueError):
            point, comma = cells.number(cells.with_unit(re.sub(f"[{cells.CURRENCY_SIGNS}]", "", word))[0])
            if point != comma and float(meaning) in (point, comma):
                yield "." if float(meaning) == point else ","


def _date_orders(choices: Choices) -> Iterable[int]:
    """`02/01/2027=2027-01-02` says that days come first, which is 0."""
    for word, meaning in choices.values:
        either, meant = dates.interpretations(word), dates.interpretations(meaning)
        if either and meant and either[0] != either[1] and meant[0] in either:
            yield either.index(meant[0])


def _spells(hours: list[float]) -> tuple[tuple[float, float], ...]:
    spells = tuple(zip(hours[::2], hours[1::2], strict=True))
    if any(end <= begin for begin, end in spells):
        raise ValueError("does not end after it begins")
    return spells


def _out_of_range(value: float, field: Field, unit: float) -> str:
    if not math.isfinite(value):
        return "is not a finite number"
    if value > field.most:
        return f"is over the limit of {field.most / unit:,.10g}"
    if value >= field.least:
        return "is not a whole number"
    if value < 0 <= field.least:
        return "is negative"
    return "must be above 0" if value == 0 else f"is under the limit of {field.least / unit:,.10g}"


def _uneven_rows(mapping: Mapping) -> Iterable[Finding]:
    """In a text file, an unquoted delimiter shifts every later cell into the wrong column."""
    sheet = mapping.sheet
    if not (sheet.delimiter and sheet.rows):
        return
    width = len(sheet.header.cells)
    usual = Counter(len(row.cells) for row in sheet.rows).most_common(1)[0][0]
    for k, row in enumerate(sheet.rows):
        length = len(row.cells)
        if length > max(usual, width) or not all(map(is_blank, row.cells[width:])):
            fix = f"put quotation marks around a value that holds {sheet.delimiter!r}"
            yield Finding(mapping.where(k), f"{length} cells under a header of {width}; {fix}")
        elif length < min(usual, width):
            yield note(mapping.where(k), f"has only {length} of {width} cells, so the last ones count as empty")
