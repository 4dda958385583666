"""A list's mapping: what each column is read as, in which unit, and why. Users see it, and may correct it."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from ..utils.suggestions import Offer, current_wording
from ..utils.text import counted, printable
from . import cells, parsers, titles
from .choices import FILE_COLUMNS, LETTERS_MEAN
from .diagnostics import HEADER, Answer, Finding, Where, answer, quoted
from .files import Sheet, untitled
from .parsers import Context, Measure
from .schema import Field, Layout
from .units import Unit
from .words import plain

FEW_VALUES = 6  # an unused column with no more shows them, so that the user can choose rows by it


class Origin(Enum):
    """Where a column's meaning comes from, in the words that users see."""

    GIVEN = "given"
    LEFT_OUT = "you left it out"
    OWN_NAME = "a standard name"
    SYNONYM = "a usual name for it"
    UNKNOWN = "not a name that we know"


GIVEN, LEFT_OUT, OWN_NAME, SYNONYM, UNKNOWN = Origin


class Column(NamedTuple):
    place: int
    title: str
    field: Field | None = None
    unit: Unit | None = None  # None where each cell must give its own
    origin: Origin = UNKNOWN
    used: bool = False  # a column may have a field that this plan has no use for
    note: str = ""  # what there is to say besides its origin
    rank: float = 0  # of its header among the field's names

    @property
    def why(self) -> str:
        return self.note or self.origin.value

    @property
    def unit_name(self) -> str:
        return self.unit.name if self.unit else ""

    def unread(self, note: str) -> "Column":
        """Return the column as one that is not read, although we know what it means."""
        return Column(self.place, self.title, origin=SYNONYM, note=note)

    def context(self, field: Field) -> Context:
        title = plain(self.title)
        return Context(
            field.units,
            self.unit,
            field.words,
            in_hours=self.unit is not None or title.endswith(" in"),  # as in Due in
            in_minutes_and_seconds=bool(re.search(r"\b(mm|mins?) (ss|secs?)$", title)),
        )


@dataclass(frozen=True, eq=False)
class Mapping:
    layout: Layout
    sheet: Sheet
    columns: tuple[Column, ...]
    findings: tuple[Finding, ...] = ()
    elsewhere: frozenset[str] = frozenset()  # the headers of the other lists, made plain
    rows_read: str = ""  # in words, once that is known

    def sources(self, name: str) -> list[Column]:
        """Return the columns in use that give this field."""
        return [
            column
            for column in self.columns
            if column.used and column.field and name in (column.field.name, column.field.gives, *column.field.holds)
        ]

    def where(self, k: int = HEADER, name: str | None = None, column: Column | None = None) -> Where:
        """Return row k of the sheet, in this `column` or else in the one that gives the field `name`."""
        if column is None and name is not None:
            column = next(iter(self.sources(name)), None)
        number = self.sheet.header.number if k == HEADER else self.sheet.rows[k].number
        if column is None:
            return Where(self.sheet.name, number, name, k, name)
        by_letter = self.sheet.is_repeated(column.place) or column.title == untitled(column.place)
        return Where(self.sheet.name, number, column.title, k, name, xl_col_to_name(column.place) if by_letter else "")

    def name_of(self, column: Column) -> str:
        """Return its header, unless another column has that too, or an option could not hold it."""
        is_unfit = self.sheet.is_repeated(column.place) or re.search("[=;]", column.title)
        return untitled(column.place) if is_unfit else column.title

    def address(self, column: Column) -> str:
        """Return what tells it from the columns of the other lists too."""
        name, kind = self.name_of(column), self.layout.kind
        is_unclear = plain(name) in self.elsewhere or (name.startswith("column ") and kind != LETTERS_MEAN[0])
        return f"{kind}.{name}" if is_unclear else name

    def changed(self, columns: Iterable[Column], *findings: Finding) -> "Mapping":
        """Return the mapping with these columns in place of those at their places."""
        new = {column.place: column for column in columns}
        columns = tuple(new.get(column.place, column) for column in self.columns)
        return replace(self, columns=columns, findings=(*self.findings, *findings))

    # Answers to questions about a column

    def to_read(self, column: Column, field: Field, unit: Unit | None = None, example: object = None) -> Answer:
        """An answer is a promise, so it shows what the first cell would become."""
        offer = Offer("column", field.named_with(unit), self.address(column))
        for cell in self.sheet.sample(column.place) if example is None else [example]:
            with suppress(ValueError):
                return answer(f"{quoted(cell)} becomes {_in_words(cell, column._replace(unit=unit), field)}", offer)
        return answer(f"it gives {field.noun}", offer)

    def to_leave_out(self, *columns: Column) -> Answer:
        meaning = "it does not bear on the plan" if len(columns) == 1 else "they do not bear on the plan"
        return answer(meaning, *(Offer("column", "", self.address(column)) for column in columns))

    def units_for(self, column: Column, field: Field) -> list[Unit | None]:
        """Return the unit that the header states, or else the usual ones with the likeliest first."""
        if stated := titles.unit_in(column.title, field):
            return [stated]
        numbers = []
        for cell in self.sheet.sample(column.place):
            with suppress(ValueError):
                first = field.kind.split(cell)[0] if field.kind.split else cell
                number, unit = parsers.measure(first, column._replace(unit=None).context(field))
                numbers += [] if unit else [number.point or number.comma or 0.0]
        if not numbers or not field.units.usual:
            return [None]
        middle = min(max(float(np.median(np.abs(numbers))), 1e-9), 1e99)
        return [*sorted(field.units.usual, key=lambda unit: abs(math.log(middle * unit.size / field.typical)))]

    # As users see it

    @property
    def heading(self) -> str:
        return f"The {self.layout.kind}' columns, in {self.sheet.name}"

    @property
    def tally(self) -> str:
        """Where the header is, and what became of the rows."""
        number = self.sheet.header.number
        header = "No header. " if number is None else f"Header in row {number}. " if isinstance(number, int) else ""
        read = self.rows_read or counted(len(self.sheet.rows), "row")
        return f"{header}Read {'; '.join([read, *(f'dropped {each}' for each in self.dropped)])}"

    @property
    def dropped(self) -> list[str]:
        """For each of the user's options, how many rows it took out."""
        word = current_wording()
        return [f"{counted(each.rows, 'row')} by {' '.join(map(word, each.offers))}" for each in self.sheet.dropped]

    @property
    def notes(self) -> list[str]:
        return [each.heading for each in self.findings if each.is_note]

    def values_in(self, column: Column) -> str:
        """Return an unused column's values with their counts, if it has only a few."""
        if column.used or len(set(map(str, self.sheet.sample(column.place)))) > FEW_VALUES:
            return ""
        counts = Counter(cells.shown(row.cell(column.place)) for row in self.sheet.rows)
        if not 0 < len(counts.keys() - {""}) <= FEW_VALUES:
            return ""
        return ", ".join(f"{quoted(value) if value else 'empty'} ({count:,})" for value, count in counts.most_common())

    def __str__(self) -> str:
        """Columns that are read just as they are named share a line, and so do those of which nothing is to be said."""
        as_named, unknown, rows = [], [], []
        for column in self.columns:
            title, field = column.title, column.field
            if self.sheet.is_repeated(column.place):
                title = f"{untitled(column.place)} ({title})"
            if field and column.used:
                unit = f" ({column.unit_name.replace('_per_', '/').replace('_', ' ')})" if column.unit_name else ""
                if not column.note and title.casefold().replace(" ", "_") == field.named_with(column.unit):
                    as_named.append(title)
                else:
                    rows.append((title, f"{field.label}{unit}: {column.why}"))
            elif column.used:
                rows.append((title, column.why))
            elif said := [each for each in (column.why, self.values_in(column)) if each and each != UNKNOWN.value]:
                rows.append((title, f"not used: {'; '.join(said)}"))
            else:
                unknown.append(title)
        width = min(max((len(title) for title, _ in rows), default=0), 30)
        lines = [f"{self.heading}:", f"  {self.tally}"]
        lines += [f"  As named: {', '.join(as_named)}"] if as_named else []
        lines += [f"  {title:<{width}}  -> {meaning}" for title, meaning in rows]
        lines += [f"  Not used: {', '.join(unknown)}"] if unknown else []
        lines += [f"  Note: {each.removeprefix(f'{self.sheet.name}, ')}" for each in self.notes]
        return "\n".join(map(printable, lines))


def _in_words(cell: object, column: Column, field: Field) -> str:
    """Say what a cell is read as. Raises ValueError if it cannot be read so."""
    parts = field.kind.split(cell) if field.kind.split else [cell]
    values = [field.kind.parse(part, column.context(field)) for part in parts]
    if not isinstance(values[0], Measure):
        return repr(values[0]) if field.kind is parsers.STATUS and values[0] else field.noun
    numbers = []
    for number, unit in (value for value in values if isinstance(value, Measure)):
        value = float((number.point or number.comma or 0) * (unit or column.unit or field.units.base).size)
        numbers.append(f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}")
    base, amount = field.units.base.name.replace("_per_", "/").replace("_", " "), " × ".join(numbers)
    if not base:
        return f"a {field.label.replace('_', ' ')} of {amount}"
    return f"{amount} {base}{' for the whole line' if field.gives else ''}"


def as_table(mappings: Iterable[Mapping]) -> pd.DataFrame:
    """Return the content of columns.csv."""
    rows = []
    for mapping in mappings:
        for column in (column for column in mapping.columns if column.field or not column.used):  # but for --match
            read_as = column.field.label if column.field else ""
            why = column.why if column.used else f"not used: {column.why}"
            rows.append([mapping.layout.kind, column.title, read_as, column.unit_name, why])
    return pd.DataFrame(rows, columns=FILE_COLUMNS, dtype=object)
