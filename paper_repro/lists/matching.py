"""From a sheet's headers to its mapping.

What the user gives is taken as it is, and so is a clear name. A vague one, such as State or Type, has other meanings
too, and counts only if the column's cells suit it.
"""

import re
from collections import abc

from ..utils import dates
from ..utils.suggestions import Offer
from . import cells, parsers, titles
from .choices import Given
from .diagnostics import Finding, answer
from .files import Sheet
from .headers import looks_like
from .mapping import GIVEN, LEFT_OUT, OWN_NAME, SYNONYM, UNKNOWN, Column, Mapping
from .schema import SIDES, Field, Layout
from .titles import Match
from .units import METRES, PIECES
from .words import plain

CONTESTED = ("quantity", "due_h", "priority", "weight_g", "made", "remaining")  # two synonyms for these must agree


def map_columns(
    sheet: Sheet,
    layout: Layout,
    given: abc.Mapping[int, Given | None] | None = None,
    elsewhere: frozenset[str] = frozenset(),
) -> Mapping:
    """Return what each column means. `given` has the user's meanings, by place; None leaves a column out."""
    columns = tuple(Column(place, title) for place, title in sheet.titles.items())
    mapping = Mapping(layout, sheet, columns, sheet.findings, elsewhere)
    for column in columns:
        if given and column.place in given:
            mapping = _take_given(mapping, column, given[column.place])
    unknown = [column for column in mapping.columns if column.origin is UNKNOWN]
    named = [(match, column) for column in unknown for match in titles.matches(layout, column.title)]
    suited = [(not _suits(mapping, column, match), match, column) for match, column in named]
    for is_unsuited, match, column in sorted(suited, key=lambda each: (each[0], each[1].rank, each[2].place)):
        mapping = _consider(mapping, column.place, match, is_suited=not is_unsuited)
    mapping = _settle_item(_settle_split_cells(_settle_sides(mapping)))
    is_named = named or any(column.origin is not UNKNOWN for column in mapping.columns)
    if sheet.header_is_given or is_named or (sheet.rows and not looks_like(sheet.header.cells, sheet.rows[0].cells)):
        return mapping
    answers = (
        answer("there is no header, and this row is data", Offer("header_row", "0", layout.kind)),
        answer("it is the header", Offer("header_row", str(sheet.header.number), layout.kind)),
    )
    question = "is this the header? It has no name that we know, and looks like the row under it"
    return mapping.changed([], Finding(mapping.where(), question, answers))


def _take_given(mapping: Mapping, column: Column, given: Given | None) -> Mapping:
    match = given.meaning(mapping.layout) if given else None
    if given is None or match is None:
        return mapping.changed([column._replace(origin=LEFT_OUT)])
    field, column = match.field, column._replace(unit=given.unit_under(column.title, match), origin=GIVEN)
    if (stated := titles.unit_in(column.title, field)) and column.unit and stated != column.unit:
        column = column._replace(note=f"given, although its header says {stated.name}")
    if field.name == "status":  # yes and no mean what their header says, as under Broken
        ticks = [each for each in titles.matches(mapping.layout, column.title) if each.field.kind in parsers.TICKS]
        field = next((tick.field for tick in ticks if _suits(mapping, column, tick)), field)
    return _take(mapping, column._replace(field=field))


def _consider(mapping: Mapping, place: int, match: Match, *, is_suited: bool) -> Mapping:
    """Take one meaning of a header, unless the column has one. Those that the cells suit come first."""
    column, field = next(each for each in mapping.columns if each.place == place), match.field
    if column.field:
        return mapping
    origin = OWN_NAME if match.rank == 0 else SYNONYM
    candidate = Column(place, column.title, field, match.unit, origin, rank=match.rank)
    is_empty = bool(mapping.sheet.rows) and not mapping.sheet.sample(place)
    if is_empty and (match.rank > 0 or field.name == "id" or mapping.sources(field.name)):
        return mapping.changed([candidate._replace(note="it is empty")])
    if is_suited or (match.is_clear and (field.several or not mapping.sources(field.name))):
        return _take(mapping, candidate)
    return mapping.changed([column._replace(note=column.note or f"its cells do not suit {field.label}")])


def _take(mapping: Mapping, column: Column) -> Mapping:
    """Use a column, unless another gives its field. If either could be meant and they differ, ask."""
    field = column.field
    assert field is not None
    rivals = [each for each in mapping.columns if each.field is field and each.used]
    if not rivals or _may_join(column, field, rivals):
        return mapping.changed([column._replace(used=True)])
    first, unread = rivals[0], column.unread(f"{field.label} is read from {mapping.name_of(rivals[0])}")
    are_equals = column.origin is first.origin and column.origin is not SYNONYM
    if first.origin is not GIVEN and field.name in CONTESTED:
        are_equals = (column.rank < 1) == (first.rank < 1)
    if not are_equals or all(row.cell(first.place) == row.cell(column.place) for row in mapping.sheet.rows):
        return mapping.changed([unread])
    answers = []
    for one, other in ((first, column), (column, first)):
        meaning, offers = mapping.to_read(one, field, one.unit)
        answers.append(answer(meaning, *offers, *mapping.to_leave_out(other).offers))
    question = f"this and {mapping.name_of(first)} differ. Which gives {field.noun}?"
    return mapping.changed([unread], Finding(mapping.where(name=field.name, column=column), question, tuple(answers)))


def _may_join(column: Column, field: Field, rivals: list[Column]) -> bool:
    """Ticks and addresses may be many. A time may go on in a column with a smaller unit, which `values` checks."""
    if not field.several or not field.kind.is_number:
        return field.several
    if any(rival.origin is GIVEN for rival in rivals):
        return column.origin is GIVEN
    units = [each.unit for each in (column, *rivals)]
    return None not in units and len(set(units)) == len(units)


def _suits(mapping: Mapping, column: Column, match: Match) -> bool:
    """Whether enough of a column's first cells look like the field."""
    field, sample = match.field, mapping.sheet.sample(column.place)
    if not sample:
        return not mapping.sheet.rows
    if match.rank == 0 and field.kind in (parsers.TEXT, parsers.DESCRIPTION, parsers.NAMES):
        return True
    if plain(column.title) == "time" and any(map(dates.time_of_day, sample)):  # it may be that of the request
        return False
    if field.units is PIECES and not match.is_clear and any(re.search(r"\.\d\d$", str(cell)) for cell in sample):
        return False  # it may be money
    if field.kind in parsers.TICKS and any(re.fullmatch(r"[2-9]|[1-9]\d{1,3}", cells.shown(cell)) for cell in sample):
        return False
    share = 0 if match.rank < 1 else field.evidence
    if field.kind is parsers.STATUS and not any(len(plain(cell)) > 3 for cell in sample):  # such as a State, ON
        share = 0.5
    good = sum(field.kind.suits(cell, column._replace(unit=None).context(field)) for cell in sample)
    return good > 0 and good >= share * len(sample)


def _are_line_numbers(sample: list[object]) -> bool:
    numbers = [int(text) for text in map(cells.shown, sample) if re.fullmatch("[0-9]{1,3}", text)]
    return 0 < len(numbers) == len(sample) and numbers[0] < 100 and numbers == sorted(set(numbers))


def _settle_item(mapping: Mapping) -> Mapping:
    """Under Item, a bill of materials numbers its lines. With a parts list, such numbers are those of the parts."""
    for column in mapping.sources("item") if "item" not in mapping.elsewhere else ():
        if column.origin is GIVEN or not _are_line_numbers(mapping.sheet.sample(column.place)):
            continue
        for other in (each for each in mapping.columns if each is not column and each.origin not in (GIVEN, LEFT_OUT)):
            fields = {match.field.name for match in titles.matches(mapping.layout, other.title)}
            if "item" in fields or plain(other.title) in ("name", "description"):
                item = Column(other.place, other.title, column.field, column.unit, SYNONYM, used=True)
                return mapping.changed([column.unread("it numbers the lines"), item])
    return mapping


def _settle_sides(mapping: Mapping) -> Mapping:
    """X, Y and Z are sides, and so are width, depth and height."""
    found = {column.field.name: column for column in mapping.columns if column.used and column.field}
    renamed = {}
    if {"x_km", "y_km", "z_m"} <= set(found) and set(SIDES).isdisjoint(found):
        renamed = dict(zip(("x_km", "y_km", "z_m"), SIDES, strict=True))
    elif "depth_m" in found and "width_m" in found and "length_m" not in found:
        renamed = {"width_m": "length_m", "depth_m": "width_m"}
    elif "depth_m" in found and not {"width_m", "height_m"} <= set(found):
        renamed = {"depth_m": "height_m" if "width_m" in found else "width_m"}
    changed = []
    for old, new in renamed.items():
        column = found[old]
        unit = column.unit and METRES.by_name[column.unit.name]
        changed.append(column._replace(field=mapping.layout.by_name[new], unit=unit, note="one of three sides"))
    for spare in {"z_m", "depth_m"} & set(found) - set(renamed):
        changed.append(Column(found[spare].place, found[spare].title))
    return mapping.changed(changed)


def _settle_split_cells(mapping: Mapping) -> Mapping:
    """A cell of several numbers gives way to columns of their own, unless it was given."""
    changed = []
    for column in mapping.columns:
        if not (column.used and column.field and column.field.holds):
            continue
        names = [*column.field.holds, "x_km"] if column.field.name == "place" else column.field.holds
        others = [other for name in names for other in mapping.sources(name) if other is not column]
        if column.origin is GIVEN and not any(other.origin is GIVEN for other in others):
            changed += [_replaced_by(other, column) for other in others]
        elif others:
            changed.append(_replaced_by(column, others[0]))
    return mapping.changed(changed)


def _replaced_by(column: Column, other: Column) -> Column:
    return column.unread(f"{other.title} gives that")
