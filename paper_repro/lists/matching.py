"""From a sheet to its mapping: what each header means, in which unit, and why.

What the user gives is taken as it is. So are our own names. A synonym such as State or Type has other meanings too,
and counts only if the column's cells suit it.
"""

from collections import abc

from xlsxwriter.utility import xl_col_to_name

from ..utils import dates
from ..utils.suggestions import offer
from . import advice, cells, parsers, severity, titles
from .diagnostics import Code, Issue
from .files import Sheet
from .mapping import GIVEN, LEFT_OUT, OWN_NAME, SYNONYM, UNKNOWN, Column, Given, Mapping, context_for
from .schema import SIDES, Field, Layout, Need
from .titles import Match
from .units import METRES
from .words import plain

EMPTY = "it is empty"


def guess(
    sheet: Sheet,
    layout: Layout,
    given: abc.Mapping[int, Given | None] | None = None,
    elsewhere: frozenset[str] = frozenset(),
) -> Mapping:
    """`given` has the user's word on the columns at some places; None leaves one out."""
    columns = [Column(place, title) for place, title in sheet.titles.items()]
    mapping = _take_given(Mapping(layout, sheet, tuple(columns), sheet.issues, elsewhere), given or {})
    candidates = []
    for column in mapping.columns:
        if column.origin is UNKNOWN:
            candidates += [(match, column.place) for match in titles.matches(layout, column.title)]
    for match, place in sorted(candidates, key=lambda candidate: (candidate[0].rank, candidate[1])):
        mapping = _consider(mapping, place, match)
    mapping = _settle_split_cells(_settle_sides(mapping))
    if not sheet.header_is_given and all(column.origin is UNKNOWN and not column.note for column in mapping.columns):
        detail = f"If there is no header, give {offer('header_row', '0', layout.kind)}"
        return mapping.changed([], [Issue(Code.NO_HEADER, mapping.where(), detail=detail)])
    return mapping


def _take_given(mapping: Mapping, given: abc.Mapping[int, Given | None]) -> Mapping:
    for column in mapping.columns:
        if column.place not in given:
            continue
        word = given[column.place]
        match = word.meaning(mapping.layout) if word else None
        if word is None or match is None:
            mapping = mapping.changed([column._replace(origin=LEFT_OUT)])
            continue
        taken = column._replace(unit=word.unit_under(column.title, match), origin=GIVEN)
        mapping = _take(
            _warn_of_other_unit(mapping, taken, match.field), taken, _as_given(mapping, column, match.field)
        )
    return mapping


def _as_given(mapping: Mapping, column: Column, field: Field) -> Field:
    if field.name == "status":  # yes and no mean what their header says, as under Broken
        ticks = [each.field for each in titles.matches(mapping.layout, column.title) if each.field.several]
        return next((tick for tick in ticks if _suits(mapping, column, tick, tick.evidence)), field)
    return field


def _warn_of_other_unit(mapping: Mapping, column: Column, field: Field) -> Mapping:
    stated = titles.unit_in(column.title, field)
    if not (stated and column.unit) or stated == column.unit:
        return mapping
    detail = (
        f"is read in {column.unit.name}, as you gave, although its header says {stated.name}. "
        f"For that, give {advice.to_read(mapping, column, field, stated)}"
    )
    return mapping.changed([], [Issue(Code.UNIT_OVERRULED, mapping.where(column=column), detail=detail)])


def _consider(mapping: Mapping, place: int, match: Match) -> Mapping:
    """Take one reading of a header, unless the column or the field is taken, or the cells speak against it."""
    column = next(each for each in mapping.columns if each.place == place)
    field = match.field
    if column.used or (column.field and not mapping.sheet.sample(place)):
        return mapping
    candidate = Column(place, column.title, unit=match.unit, origin=OWN_NAME if match.rank == 0 else SYNONYM)
    if not _is_plausible(mapping, candidate, match):
        if column.note:
            return mapping
        return mapping.changed([column._replace(note=f"its cells do not suit {field.label}")])
    rivals = [each for each in mapping.columns if each.field is field and each.used]
    if (
        not rivals
        or _may_join(candidate, field, rivals)
        or (candidate.origin is OWN_NAME and rivals[0].origin is OWN_NAME)
    ):
        return _take(mapping, candidate, field)
    return mapping.changed([column.unread(f"{field.label} is read from {mapping.name_of(rivals[0])}")])


def _may_join(column: Column, field: Field, rivals: list[Column]) -> bool:
    """Ticks may be many. A time may go on in a column with a smaller unit, which `times` then checks."""
    if not field.several or not field.kind.is_number:
        return field.several
    if any(rival.origin is GIVEN for rival in rivals):
        return column.origin is GIVEN
    units = [each.unit for each in (column, *rivals)]
    return None not in units and len(set(units)) == len(units)


def _take(mapping: Mapping, column: Column, field: Field) -> Mapping:
    rivals = [each for each in mapping.columns if each.field is field and each.used]
    if rivals and not _may_join(column, field, rivals):
        issue = _repeat(mapping, rivals[0], column, field)
        return mapping.changed([column.unread(f"it repeats {mapping.name_of(rivals[0])}")], [issue])
    is_own = any(match.rank == 0 and match.field is field for match in titles.matches(mapping.layout, column.title))
    is_empty = bool(mapping.sheet.rows) and not mapping.sheet.sample(column.place)
    if is_empty and (field.name == "id" or not is_own):
        return mapping.changed([column._replace(field=field, note=EMPTY)])
    return mapping.changed([column._replace(field=field, used=True)])


def _repeat(mapping: Mapping, first: Column, second: Column, field: Field) -> Issue:
    detail = f"{first.title} (columns {xl_col_to_name(first.place)} and {xl_col_to_name(second.place)})"
    if second.origin is GIVEN:
        mend = f"To leave the second out, give {advice.to_leave_out(mapping, second)}."
    else:
        choices = [advice.to_read(mapping, each, field, each.unit) for each in (first, second)]
        mend = f"To choose one, give {' or '.join(choices)}."
    issue = Issue(Code.REPEATED_COLUMN, mapping.where(name=field.name, column=second), detail=detail, advice=mend)
    return severity.of_repeat(issue, field, is_given=second.origin is GIVEN)


def _is_plausible(mapping: Mapping, column: Column, match: Match) -> bool:
    field, sample = match.field, mapping.sheet.sample(column.place)
    if not sample:
        return match.rank == 0 or (bool(mapping.sheet.rows) and field.name != "made")
    if match.rank == 0:
        is_text = not field.kind.is_number and field.kind is not parsers.CLOSURES
        is_strict = field.need is not Need.NOTHING or field.name == "weight_g"
        if is_text or (is_strict and match.unit is not None):
            return True
    if plain(column.title) == "time" and any(map(dates.time_of_day, sample)):  # it may be that of the request
        return False
    if field.kind is parsers.STATUS and not any(len(plain(cell)) > 3 for cell in sample):  # such as a State, ON
        return _suits(mapping, column, field, 0.5)
    if field.kind is parsers.TICK and any(plain(cells.shown(cell)) not in "01" for cell in sample if _is_whole(cell)):
        return False
    return _suits(mapping, column, field, 0 if match.rank < 1 else field.evidence)


def _is_whole(cell: object) -> bool:
    return cells.shown(cell).isdigit()


def _suits(mapping: Mapping, column: Column, field: Field, share: float) -> bool:
    """Whether some of the column's first cells suit the field, and at least this share of them."""
    sample, context = mapping.sheet.sample(column.place), context_for(field, column._replace(unit=None))
    good = sum(field.kind.suits(cell, context) for cell in sample)
    return good > 0 and good >= share * len(sample)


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
