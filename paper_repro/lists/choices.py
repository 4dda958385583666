"""What the user has said about the lists: which rows to read, and what headers and words mean."""

import re
import unicodedata
from collections import Counter, abc
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeAlias

from xlsxwriter.utility import xl_col_to_name

from ..errors import InputError, check_choice, check_number, check_type, check_whole
from ..options import LISTS, Span, read_header_rows, read_spans
from ..utils.suggestions import Offer
from ..utils.text import name_some, printable, unguard
from . import cells, titles
from .diagnostics import Finding, Where, note
from .files import Dropped, Row, Sheet, Source, find_sheet, is_source
from .schema import LAYOUTS, Layout
from .units import Unit
from .words import plain

FILE_COLUMNS = ["list", "header", "read_as", "unit", "why"]  # of columns.csv
LETTERS_MEAN = ("orders", "printers", "parts")  # `column G` is in the first of these lists that has one


class Given(NamedTuple):
    """The meaning that the user gave to one header."""

    header: str
    name: str  # of a field, perhaps with a unit; empty to leave the column out
    kind: str = ""  # of the list, or empty for any
    unit: str = ""
    place: str = "columns"  # where it was said, for a message
    must_exist: bool = True  # a stored mapping may name headers that today's export lacks

    def meaning(self, layout: Layout) -> titles.Match | None:
        match = titles.named(f"{self.kind}.{self.name}" if self.kind else self.name, layout)
        if match and self.unit:
            return match._replace(unit=match.field.units.find(self.unit))
        return match

    def unit_under(self, title: str, match: titles.Match) -> Unit | None:
        """A name such as weight_g is that of the column, and leaves the header's unit standing. Any other unit wins."""
        stated = titles.unit_in(title, match.field)
        if not self.unit and self.name.rpartition(".")[2].casefold() in match.field.documented_names:
            return stated or (None if titles.is_volume(title) else match.unit)
        return match.unit or stated

    def applies_to(self, layout: Layout) -> bool:
        return self.kind in ("", layout.kind) and (not self.name or self.meaning(layout) is not None)

    @property
    def fault(self) -> str:
        layouts = [layout for layout in LAYOUTS if self.kind in ("", layout.kind)]
        if not layouts:
            return f"there is no list {self.kind!r}; there are {', '.join(LISTS)}"
        matches = [match for layout in layouts if (match := self.meaning(layout))]
        if self.name and not matches:
            known = sorted({field.label for layout in layouts for field in layout.fields} - {"z", "depth"})
            return f"there is no column {self.name!r}; there are {', '.join(known)}"
        if self.unit and matches and matches[0].unit is None:
            known = [unit.name for unit in matches[0].field.units.usual]
            hint = f"try {', '.join(known)}" if known else "leave the unit empty"
            return f"{self.unit!r} is not a unit of {matches[0].field.label}; {hint}"
        return ""


Columns: TypeAlias = abc.Mapping[str, str | None] | Source | Sequence[Given]
Values: TypeAlias = abc.Mapping[str, object]  # for each header or word, a value or a list of them
Pairs: TypeAlias = tuple[tuple[str, str], ...]


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The options of `read_problem` that bear on reading. Make one with `of`."""

    encoding: str | None = None
    sheet: tuple[str, ...] = ()
    header_row: dict[str, int] = field(default_factory=dict)
    rows: dict[str, Span] = field(default_factory=dict)
    keep: Pairs = ()
    drop: Pairs = ()
    columns: tuple[Given, ...] = ()
    values: Pairs = ()
    match: tuple[str, ...] = ()
    show: tuple[str, ...] = ()
    assume: dict[str, object] = field(default_factory=dict)
    take_out: tuple[str, ...] = ()
    lot_hours: float | None = None
    skip_bad_rows: bool = False
    # What a re-plan inherits
    is_replan: bool = False  # then there need be no open order
    inherited: frozenset[str] = frozenset()  # names in `take_out`, `match` and `show` that the lists may have lost
    unread: dict[str, str] = field(default_factory=dict)  # by list, a digest of the rows that `rows` left unread
    ignore_dates: bool = False
    priorities_are_weights: bool = False

    @classmethod
    def of(cls, **options: Any) -> "Choices":
        """Check the keywords of `read_problem`. Raises InputError for a bad one."""
        options = {name: value for name, value in options.items() if value is not None}
        for name in options.keys() & {"assume", "header_row", "rows", "keep", "drop", "values"}:
            if not isinstance(options[name], abc.Mapping):
                raise InputError(f"{name} must be a dict, not {type(options[name]).__name__}")
        if "lot_hours" in options:
            check_number("lot_hours", options["lot_hours"], positive=True)
        for kind, number in options.get("header_row", {}).items():
            check_choice("the list in header_row", kind, LISTS)
            check_whole("header_row", number, 0)
        for kind, span in options.get("rows", {}).items():
            check_choice("the list in rows", kind, LISTS)
            _check_span(span)
        options |= {name: _pairs(options[name]) for name in options.keys() & {"keep", "drop", "values"}}
        for name in options.keys() & {"sheet", "take_out", "match", "show"}:
            names = [options[name]] if isinstance(options[name], str) else options[name]
            if not isinstance(names, list | tuple) or not all(isinstance(each, str) for each in names):
                raise InputError(f"{name} must be a name, or a list of names, not {names!r}")
            options[name] = tuple(filter(None, names))
        options["columns"] = tuple(read_given(options.get("columns")))
        return cls(**options)

    def answered(self, offers: Iterable[Offer]) -> "Choices":
        """Return the choices once the user has given these options too."""
        new: dict[str, Any] = dict(vars(self))
        for option, value, key in offers:
            if option == "column":
                new["columns"] = (Given(str(key), value), *new["columns"])
            elif option in ("header_row", "rows"):
                read = read_header_rows if option == "header_row" else read_spans
                new[option] = new[option] | read([f"{key}={value}"])
            elif option in ("sheet", "match"):
                new[option] = (*new[option], value)
        return Choices(**new)

    def meanings(self, cell: object) -> list[str]:
        """Return what `values` says that this cell means. One word may have a meaning for each of several columns."""
        return [meaning for word, meaning in self.values if comparable(word) == comparable(cell)]


def _check_span(span: object) -> None:
    if span not in ("all", "visible"):
        check_type("rows, for each list,", tuple(span) if isinstance(span, list) else span, tuple)
        numbers: Any = span
        if len(numbers) != 2:
            raise InputError(f"rows must give a first and a last row, such as (52, 68), not {span!r}")
        check_whole("the first of rows", numbers[0], 1)
        check_whole("the last of rows", numbers[1], numbers[0])


def _pairs(given: Values) -> Pairs:
    lists = {key: each if isinstance(each, list | tuple | set | frozenset) else [each] for key, each in given.items()}
    return tuple((str(key), cells.shown(value)) for key, values in lists.items() for value in values)


def comparable(cell: object) -> str:
    """Return a cell as the user's values are compared with it: without letter case or spare spaces."""
    text = unicodedata.normalize("NFKC", cells.shown(cell)).replace("\N{VARIATION SELECTOR-16}", "")
    text = " ".join(text.casefold().split())
    return re.sub(r"^(-?\d+)\.0{1,2}$", r"\1", text)  # exports write 2 as 2.0, but 2.000 may be thousands


# Columns


def read_given(columns: Columns | None) -> list[Given]:
    """Read a dict of headers and names, or a file like columns.csv. Raises InputError for an unknown name or unit."""
    if isinstance(columns, abc.Mapping):
        given = [Given(str(header), str(name or "")) for header, name in columns.items()]
        given.reverse()  # of two names for one column, the later wins
    elif is_source(columns):
        given = _from_file(columns)
    elif columns is None or (isinstance(columns, list | tuple) and all(isinstance(each, Given) for each in columns)):
        given = list(columns or ())
    else:
        raise InputError(f"columns must be a dict, or a file like columns.csv, not {type(columns).__name__}")
    if faults := [f"{each.place}: {each.fault}" for each in given if each.fault]:
        raise InputError(*map(printable, faults))
    return given


def _from_file(source: Source) -> list[Given]:
    def score(row: Sequence[object]) -> float:
        return len({plain(cell) for cell in row} & {plain(name) for name in FILE_COLUMNS})

    sheet = find_sheet(source, "columns", score)
    places = {plain(cell).replace(" ", "_"): place for place, cell in enumerate(sheet.header.cells)}
    if missing := [name for name in ("header", "read_as") if name not in places]:
        raise InputError(f"{sheet.name} has no column {' or '.join(missing)}. It must be like a plan's columns.csv")
    given = []
    for row in sheet.rows:
        typed = {name: cells.shown(row.cell(places[name])) if name in places else "" for name in FILE_COLUMNS}
        header, place = unguard(typed["header"]), f"{sheet.name}, row {row.number}"
        given.append(Given(header, typed["read_as"], typed["list"].lower(), typed["unit"], place, must_exist=False))
    return given


def overlaid(under: Sequence[Given], over: Sequence[Given]) -> list[Given]:
    """Return both, but where they speak of the same column, `over` wins."""

    def is_replaced(old: Given) -> bool:
        layouts = [layout for layout in LAYOUTS if old.applies_to(layout)]
        return any(plain(new.header) == plain(old.header) and any(map(new.applies_to, layouts)) for new in over)

    return [*over, *(each for each in under if not is_replaced(each))]


def locate(address: str, sheets: abc.Mapping[str, Sheet]) -> dict[str, list[int]]:
    """Return the places of the columns that an address means, by list.

    An address is a header, `column G`, or `column 3` for the third that is not empty. `orders.` before it names a list.
    """
    found = {}
    for kind, sheet in sheets.items():
        if places := [place for place, title in sheet.titles.items() if plain(title) == plain(address)]:
            found[kind] = places
    if found:
        return found
    kind, dot, rest = address.partition(".")
    if dot and (kind := kind.strip().lower()) in sheets:
        return locate(rest, {kind: sheets[kind]})
    if by_position := re.fullmatch(r"column (\w+)", plain(address)):
        for kind in filter(sheets.__contains__, LETTERS_MEAN):
            for place in sheets[kind].titles:
                number = place + 1 - sum(empty < place for empty in sheets[kind].empty_columns)
                if by_position[1] in (xl_col_to_name(place).lower(), str(number)):
                    return {kind: [place]}
    return {}


def no_such_header(option: str, header: str, sheets: Iterable[Sheet]) -> Finding:
    headers = dict.fromkeys(title for sheet in sheets for title in sheet.titles.values())
    return Finding(Where(option), f"no list has a header {header!r} for that; they have {', '.join(headers)}")


def place_given(
    given: Iterable[Given], sheets: dict[str, Sheet]
) -> tuple[dict[str, dict[int, Given | None]], list[Finding]]:
    """Return, for each list and place, the first meaning that was given to it. None leaves the column out.

    Several meanings for one header go to the columns with that header in turn, and any further such column is left out.
    """
    placed: dict[str, dict[int, Given | None]] = {kind: {} for kind in sheets}
    turns: Counter[tuple[str, str]] = Counter()
    findings = []
    for each in given:
        fitting = {one.kind: sheets[one.kind] for one in LAYOUTS if one.kind in sheets and each.applies_to(one)}
        found = locate(each.header, fitting)
        for kind, places in found.items():
            turn = turns[kind, plain(each.header)]
            turns[kind, plain(each.header)] += 1
            for k, place in enumerate(places):
                placed[kind][place] = placed[kind].get(place) or (each if k == turn else None)
        if not found and each.must_exist:
            findings.append(no_such_header(each.place, each.header, (fitting or sheets).values()))
        elif not found and each.name and fitting:
            findings.append(note(Where(each.place), f"there is no header {each.header!r} today"))
    return placed, findings


# Rows


def filtered(sheets: dict[str, Sheet], choices: Choices) -> tuple[dict[str, Sheet], list[Finding]]:
    """A row stays if it has one of the kept values under each such header, and none of the dropped ones."""
    rules: dict[tuple[str, str], list[str]] = {}
    for option in ("keep", "drop"):
        for header, value in getattr(choices, option):
            rules.setdefault((option, header), []).append(value)
    result, findings = dict(sheets), []
    for (option, header), values in rules.items():
        found = locate(header, sheets)
        if not found:
            findings.append(no_such_header(option, header, sheets.values()))
            continue
        held = dict.fromkeys(
            cells.shown(row.cell(place)) for kind in found for row in sheets[kind].rows for place in found[kind]
        )
        holds = f"{header} holds {name_some('', list(map(repr, held)))}"
        for kind, places in found.items():
            before, result[kind] = result[kind], _filter(result[kind], option, header, values, places)
            if before.rows and not result[kind].rows and (option == "keep" or kind != "orders"):
                advice = "To mean one list only, write its name first, as in orders.Status." * (len(found) > 1)
                findings.append(Finding(Where(f"{option}, {before.name}"), f"no row is left. {holds}", advice=advice))
        others = set(map(comparable, held)) - set(map(comparable, values))
        for value in values:
            if comparable(value) not in map(comparable, held):
                is_misspelt = bool(value.isalpha() and get_close_matches(comparable(value), others, cutoff=0.8))
                findings.append(Finding(Where(option), f"no row has {value!r}. {holds}", is_note=not is_misspelt))
    return result, findings


def _filter(sheet: Sheet, option: str, header: str, values: list[str], places: list[int]) -> Sheet:
    wanted = set(map(comparable, values))
    staying: list[Row] = [
        row
        for row in sheet.rows
        if any(comparable(row.cell(place)) in wanted for place in places) == (option == "keep")
    ]
    offers = tuple(Offer(option, value, header) for value in values)
    return replace(
        sheet, rows=staying, dropped=(*sheet.dropped, Dropped(offers, places, len(sheet.rows) - len(staying)))
    )
