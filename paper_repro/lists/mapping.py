"""What each column of a list is read as. Users see it, correct it, and give it back as columns.csv."""

import re
from collections import abc
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple, TypeAlias

import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from ..errors import InputError
from ..utils.suggestions import offer
from ..utils.text import counted, printable, unguard
from . import addresses, cells, titles
from .diagnostics import HEADER, Code, Issue, Where
from .files import Sheet, Source, find_sheet, is_source, untitled
from .parsers import Context
from .schema import LAYOUTS, Field, Layout
from .units import Unit
from .words import plain

FILE_COLUMNS = ["list", "header", "read_as", "unit", "why"]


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
    is_explained: bool = False  # it is not used, although we know or suspect what it means

    @property
    def why(self) -> str:
        return self.note or self.origin.value

    def unread(self, note: str) -> "Column":
        return Column(self.place, self.title, note=note, is_explained=True)

    @property
    def is_as_named(self) -> bool:
        """Whether its header is our own name and unit, letter case aside, so that there is nothing to explain."""
        if self.field is None or self.note:
            return False
        return self.title.casefold().replace(" ", "_") == self.field.named_with(self.unit)

    @property
    def unit_name(self) -> str:
        return self.unit.name if self.unit else ""


def context_for(field: Field, column: Column) -> Context:
    title = plain(column.title)
    return Context(
        field.units,
        column.unit,
        field.words,
        in_hours=column.unit is not None or title.endswith(" in"),  # as in Due in
        in_minutes_and_seconds=bool(re.search(r"\b(mm|mins?) (ss|secs?)$", title)),
    )


@dataclass(frozen=True, eq=False)
class Mapping:
    layout: Layout
    sheet: Sheet
    columns: tuple[Column, ...]
    issues: tuple[Issue, ...] = ()
    elsewhere: frozenset[str] = frozenset()  # the headers of the other lists, made plain
    rows_read: int | None = None  # those that ask for something, once that is known
    pieces: int | None = None

    def sources(self, name: str) -> list[Column]:
        """The columns in use that give this field."""
        return [
            column
            for column in self.columns
            if column.used and column.field and name in (column.field.name, column.field.total_of, *column.field.holds)
        ]

    def where(self, k: int = HEADER, name: str | None = None, column: Column | None = None) -> Where:
        """Row k of the sheet, in this `column` or else in the one that gives the field `name`."""
        if column is None and name is not None:
            column = next(iter(self.sources(name)), None)
        number = self.sheet.header.number if k == HEADER else self.sheet.rows[k].number
        if column is None:
            return Where(self.sheet.name, number, name, k, name)
        by_letter = self.sheet.is_repeated(column.place) or column.title == untitled(column.place)
        return Where(self.sheet.name, number, column.title, k, name, xl_col_to_name(column.place) if by_letter else "")

    def name_of(self, column: Column) -> str:
        """What tells it from the other columns of this list."""
        return addresses.name_of(self.sheet, column.place)

    def address(self, column: Column) -> str:
        """What tells it from those of the other lists too."""
        name, kind = self.name_of(column), self.layout.kind
        is_unclear = plain(name) in self.elsewhere or (name != column.title and kind != addresses.LETTERS_MEAN[0])
        return f"{kind}.{name}" if is_unclear else name

    def changed(self, columns: Iterable[Column], issues: Iterable[Issue] = ()) -> "Mapping":
        """With these columns in place of those at their places."""
        new = {column.place: column for column in columns}
        columns = tuple(new.get(column.place, column) for column in self.columns)
        return replace(self, columns=columns, issues=(*self.issues, *issues))

    @property
    def heading(self) -> str:
        return f"The {self.layout.kind}' columns, in {self.sheet.name}"

    @property
    def tally(self) -> str:
        """Where the header is, and what became of the rows."""
        number, rows = self.sheet.header.number, len(self.sheet.rows)
        header = "No header. " if number is None else f"Header in row {number}. " if isinstance(number, int) else ""
        read = rows if self.rows_read is None else self.rows_read
        counts = [counted(read, "row") + ("" if self.pieces is None else f" with {counted(self.pieces, 'piece')}")]
        if read < rows:
            counts.append(f"left out {rows - read:,}")
        return f"{header}Read {'; '.join([*counts, *(f'dropped {each}' for each in self.dropped)])}"

    @property
    def dropped(self) -> list[str]:
        """For each of the user's options, how many rows it took out."""
        lines = []
        for each in self.sheet.dropped:
            options = " ".join(offer(each.option, value, each.header) for value in each.values)
            lines.append(f"{counted(len(each.numbers), 'row')} by {options}")
        return lines

    def __str__(self) -> str:
        """Columns that are read just as they are named share a line, and so do those that mean nothing to us."""
        as_named, unknown, rows = [], [], []
        for column in self.columns:
            title = column.title
            if self.sheet.is_repeated(column.place):
                title = f"{untitled(column.place)} ({title})"
            if column.used and column.is_as_named:
                as_named.append(title)
            elif column.field and column.used:
                unit = f" ({column.unit_name.replace('_per_', '/').replace('_', ' ')})" if column.unit_name else ""
                rows.append((title, f"{column.field.label}{unit}: {column.why}"))
            elif column.origin is UNKNOWN and not column.note:
                unknown.append(title)
            else:
                rows.append((title, f"not used: {column.why}"))
        width = min(max((len(title) for title, _ in rows), default=0), 30)
        lines = [f"{self.heading}:", f"  {self.tally}"]
        if as_named:
            lines.append(f"  As named: {', '.join(as_named)}")
        lines += [f"  {title:<{width}}  -> {meaning}" for title, meaning in rows]
        if unknown:
            lines.append(f"  Not used: {', '.join(unknown)}")
        return "\n".join(map(printable, lines))


def has_data_for_header(mapping: Mapping) -> bool:
    """Whether the row that was taken for the header has no name that we know, and has a value."""
    has_figure = any(re.match(r"\W*\d", cells.shown(cell)) for cell in mapping.sheet.header.cells)
    return has_figure and any(issue.code is Code.NO_HEADER for issue in mapping.issues)


def as_table(mappings: Iterable[Mapping]) -> pd.DataFrame:
    """The content of columns.csv."""
    rows = []
    for mapping in mappings:
        for column in mapping.columns:
            read_as = column.field.label if column.field else ""
            why = column.why if column.used else f"not used: {column.why}"
            rows.append([mapping.layout.kind, column.title, read_as, column.unit_name, why])
    return pd.DataFrame(rows, columns=FILE_COLUMNS, dtype=object)


class Given(NamedTuple):
    """The user's word on one header."""

    header: str
    name: str  # of a field, perhaps with a unit; empty to leave the column out
    kind: str = ""  # of the list, or empty for any
    unit: str = ""
    place: str = "columns"  # where it was said, for a message
    must_exist: bool = True  # a mapping that is kept may name headers that today's export lacks

    def meaning(self, layout: Layout) -> titles.Match | None:
        match = titles.named(f"{self.kind}.{self.name}" if self.kind else self.name, layout)
        if match and self.unit:
            return match._replace(unit=match.field.units.find(self.unit))
        return match

    def unit_under(self, title: str, match: titles.Match) -> Unit | None:
        """A name such as weight_g is that of the column, and leaves the header's unit standing. Any other unit wins."""
        stated = titles.unit_in(title, match.field)
        if not self.unit and self.name.rpartition(".")[2].casefold() in match.field.documented_names:
            return stated or match.unit
        return match.unit or stated

    def applies_to(self, layout: Layout) -> bool:
        return self.kind in ("", layout.kind) and (not self.name or self.meaning(layout) is not None)


Columns: TypeAlias = abc.Mapping[str, str | None] | Source | Sequence[Given]


def read_given(columns: Columns | None) -> list[Given]:
    """From a dict of headers and names, or from a file like columns.csv.

    Raises:
        InputError: if a list, a field or a unit is unknown.
    """
    if isinstance(columns, abc.Mapping):
        given = [Given(str(header), str(name or "")) for header, name in columns.items()]
    elif is_source(columns):
        given = _from_file(columns)
    elif columns is None or (isinstance(columns, list | tuple) and all(isinstance(each, Given) for each in columns)):
        given = list(columns or ())
    else:
        raise InputError(f"columns must be a dict, or a file like columns.csv, not {type(columns).__name__}")
    if faults := [f"{each.place}: {fault}" for each in given if (fault := fault_in(each))]:
        raise InputError(*map(printable, faults))
    return given


def fault_in(given: Given) -> str:
    layouts = [layout for layout in LAYOUTS if given.kind in ("", layout.kind)]
    if not layouts:
        return f"there is no list {given.kind!r}; there are {', '.join(layout.kind for layout in LAYOUTS)}"
    matches = [match for layout in layouts if (match := given.meaning(layout))]
    if given.name and not matches:
        known = sorted({field.label for layout in layouts for field in layout.fields} - {"z", "depth"})
        return f"there is no column {given.name!r}; there are {', '.join(known)}"
    if given.unit and matches and matches[0].unit is None:
        field = matches[0].field
        known = [unit.name for unit in field.units.usual]
        hint = f"try {', '.join(known)}" if known else "leave the unit empty"
        return f"{given.unit!r} is not a unit of {field.label}; {hint}"
    return ""


def _from_file(source: Source) -> list[Given]:
    def score(row: Sequence[object]) -> float:
        return len({plain(cell) for cell in row} & {plain(name) for name in FILE_COLUMNS})

    sheet = find_sheet(source, "columns", score)
    places = {plain(cell).replace(" ", "_"): place for place, cell in enumerate(sheet.header.cells)}
    if missing := [name for name in ("header", "read_as") if name not in places]:
        raise InputError(
            f"{sheet.name} has no column {' or '.join(missing)}. It must be like the columns.csv of a plan"
        )
    given = []
    for row in sheet.rows:
        typed = {name: cells.shown(row.cell(places[name])) if name in places else "" for name in FILE_COLUMNS}
        place = f"{sheet.name}, row {row.number}"
        header = unguard(typed["header"])
        given.append(Given(header, typed["read_as"], typed["list"].lower(), typed["unit"], place, must_exist=False))
    return given


def overlaid(under: Sequence[Given], over: Sequence[Given]) -> list[Given]:
    """Both, but where they speak of the same column, `over` wins."""

    def is_replaced(old: Given) -> bool:
        layouts = [layout for layout in LAYOUTS if old.applies_to(layout)]
        return any(plain(new.header) == plain(old.header) and any(map(new.applies_to, layouts)) for new in over)

    return [*over, *(each for each in under if not is_replaced(each))]
