"""One value for each field of each row, from the columns that give it.

A time or a weight may be for one piece or for the whole line, and a time may go on in a second column.
Wherever two columns could each be meant, what was done is said.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ..paper import Array
from . import advice, parsers, titles, words
from .diagnostics import Code, Issue
from .mapping import GIVEN, LEFT_OUT, Column, Mapping
from .parsers import Context
from .schema import Field
from .units import header_words
from .values import Parsed

CLOSE = 0.02  # two figures that differ by this share are the same, but for rounding
ROUGHLY = 0.1
OF_ONE_PIECE = {"each", "per", "unit", "piece", "single"}


def reconciled(parsed: Parsed) -> Parsed:
    """Settle which columns give the time and the weight."""
    for field in parsed.mapping.layout.fields:
        if field.several and field.kind.is_number:
            parsed = _one_time(parsed, field)
    for total in parsed.mapping.layout.fields:
        if total.total_of:
            piece = parsed.mapping.layout.by_name[total.total_of]
            if _is_given(parsed, total) and not _is_given(parsed, piece):
                parsed = _without_spare(parsed, total, piece)
            parsed = _without_spare(_piece_or_line(parsed, piece, total), piece, total)
    return parsed


def as_frame(parsed: Parsed) -> pd.DataFrame:
    """A column for each field, with figures for one piece."""
    mapping = parsed.mapping
    used = {column.place for column in mapping.columns if column.used}
    frame = pd.DataFrame(index=range(len(mapping.sheet.rows)))
    for (place, name), values in parsed.values.items():
        field = mapping.layout.by_name[name]
        if place not in used or (field.several and not field.kind.is_number):  # ticks are read where rows are selected
            continue
        frame[name] = frame[name].add(values, fill_value=0) if name in frame else values
    for field in mapping.layout.fields:
        if field.several and field.name in frame:
            frame[field.name] = frame[field.name].where(frame[field.name] > 0)
        if field.total_of and field.name in frame:
            each = frame.pop(field.name) / _quantity(parsed)
            frame[field.total_of] = frame[field.total_of].fillna(each) if field.total_of in frame else each
    return frame


def _quantity(parsed: Parsed) -> pd.Series:
    columns = parsed.mapping.sources("quantity")
    if not columns:
        return pd.Series(1.0, range(len(parsed.mapping.sheet.rows)))
    return parsed.of(columns[0]).fillna(1).clip(lower=1)


def _columns(mapping: Mapping, field: Field) -> list[Column]:
    return [column for column in mapping.columns if column.used and column.field is field]


def _one_time(parsed: Parsed, field: Field) -> Parsed:
    """Columns such as Hours and Minutes add up. Those that each hold the whole time do not."""
    mapping = parsed.mapping
    columns = _columns(mapping, field)
    if len(columns) < 2:
        return parsed
    columns.sort(key=lambda column: -column.unit.size if column.unit else 0)
    first = columns[0]
    changed = []
    for larger, column in pairwise(columns):
        if column.origin is GIVEN:
            continue
        assert larger.unit is not None
        whole, rest = parsed.of(larger) / float(larger.unit.size), parsed.of(column) / float(larger.unit.size)
        if ((whole.dropna() % 1).round(6) % 1 == 0).all() and (rest.dropna() < 1).all():
            changed.append(column._replace(note=f"it is added to {larger.title}"))
            continue
        changed.append(column.unread(f"{field.label} is read from {first.title}"))
    mapping = mapping.changed(changed)
    if len(_columns(mapping, field)) == 1:
        return replace(parsed, mapping=mapping)
    # One of several parts may be 0.
    titles_in_sum = {column.title for column in _columns(mapping, field)}
    kept = [issue for issue in parsed.issues if not (issue.where.column in titles_in_sum and _is_zero(issue.cell))]
    return replace(parsed, mapping=mapping, issues=tuple(kept))


def _is_zero(cell: object) -> bool:
    with suppress(ValueError):
        return parsers.measure(cell, Context()).number.point == 0
    return False


def _piece_or_line(parsed: Parsed, piece: Field, total: Field) -> Parsed:
    mapping, quantity = parsed.mapping, _quantity(parsed).to_numpy()
    chosen = _columns(mapping, piece)
    if not chosen:
        return parsed
    column = chosen[0]
    values = np.sum([parsed.of(each).fillna(0) for each in chosen], axis=0)
    as_line = advice.to_read(mapping, column, total, column.unit)

    def said(detail: str) -> Parsed:
        issue = Issue(Code.PIECE_OR_LINE, mapping.where(name=piece.name, column=column), detail=detail)
        return replace(parsed, mapping=mapping.changed([], [issue]))

    if "total" in header_words(column.title) and (quantity > 1).any():
        return said(
            f"as that of one piece, and so is multiplied by the quantity. If it is for the line, give {as_line}"
        )
    if column.origin is GIVEN:
        return parsed
    for other in _others_like(mapping, piece, total):
        numbers, units = _numbers(mapping, other, piece)
        if any(_agree(values, numbers * size) for size in units) and other.field is not total:
            continue
        if any(_agree(values * quantity, numbers * size) for size in units):
            continue
        is_multiple = any(_agree(values, numbers * size * quantity) for size in units)
        if is_multiple and len(chosen) == 1 and other.field is not total:
            return _as_total(parsed, column, total, other)
        both = (values > 0) & np.isfinite(numbers)
        if both.any() and not any(_add_up_alike(values[both], numbers[both] * size) for size in units):
            return said(
                f"as the {piece.label.replace('_', ' ')} of one piece, although {other.title!r} disagrees. "
                f"If it is for the whole line, give {as_line}; "
                f"to use the other, give {advice.to_leave_out(mapping, column)}"
            )
    return parsed


def _is_given(parsed: Parsed, field: Field) -> bool:
    return any(each.origin is GIVEN for each in _columns(parsed.mapping, field))


def _without_spare(parsed: Parsed, first: Field, second: Field) -> Parsed:
    """Of the figures for a piece and for a line, the second is needed only where the first is lacking."""
    chosen, spare = _columns(parsed.mapping, first), _columns(parsed.mapping, second)
    if not chosen or not spare or parsed.of(chosen[0]).isna().any():
        return parsed
    note = f"{first.label} is read from {chosen[0].title}"
    mapping = parsed.mapping.changed(column._replace(used=False, note=note) for column in spare)
    if first.total_of:  # as a piece's figure in columns.csv, it would win again
        mapping = mapping.changed(column.unread(note) for column in spare)
    issues = tuple(issue for issue in parsed.issues if issue.where.field != second.name)
    return replace(parsed, mapping=mapping, issues=issues)


def _others_like(mapping: Mapping, piece: Field, total: Field) -> list[Column]:
    """The other columns whose headers name this figure, for a piece or for a line."""
    others = []
    for column in mapping.columns:
        if column.field is total and column.used:
            others.append(column)
        elif column.field is None and column.origin is not LEFT_OUT:
            named = {match.field for match in titles.matches(mapping.layout, column.title)}
            parts = set(header_words(column.title))
            if named & {piece, total} or (parts & OF_ONE_PIECE and parts & set(piece.label.split("_")[-1:])):
                others.append(column)
    return others


def _numbers(mapping: Mapping, column: Column, field: Field) -> tuple[Array, list[float]]:
    """A column's numbers, and the sizes of the units in which they may be."""
    stated = column.unit or titles.unit_in(column.title, field)
    numbers = np.full(len(mapping.sheet.rows), np.nan)
    has_units = False
    for k, row in enumerate(mapping.sheet.rows[:1000]):
        with suppress(ValueError):
            number, unit = parsers.measure(row.cell(column.place), Context(field.units))
            has_units |= unit is not None
            unit = unit or stated
            numbers[k] = (number.point or number.comma or np.nan) * (float(unit.size) if unit else 1)
    if stated or has_units:
        return numbers, [1.0]
    return numbers, [float(unit.size) for unit in field.units.usual]


def _agree(one: Array, other: Array) -> bool:
    both = (one > 0) & np.isfinite(other)
    return bool(both.any() and np.allclose(one[both], other[both], rtol=CLOSE, atol=0))


def _add_up_alike(one: Array, other: Array) -> bool:
    """Then it matters little which is used, as when one is rounded."""
    return bool(abs(one - other).sum() <= ROUGHLY * one.sum())


def _as_total(parsed: Parsed, column: Column, total: Field, evidence: Column) -> Parsed:
    assert column.field is not None
    why = f"it is {evidence.title} times the quantity"
    as_piece = advice.to_read(parsed.mapping, column, column.field, column.unit)
    detail = f"as that of the whole line, since {why}. If it is for one piece, give {as_piece}"
    issue = Issue(Code.PIECE_OR_LINE, parsed.mapping.where(name=column.field.name, column=column), detail=detail)
    values = {
        (place, total.name if place == column.place else name): each for (place, name), each in parsed.values.items()
    }
    return replace(
        parsed, mapping=parsed.mapping.changed([column._replace(field=total, note=why)], [issue]), values=values
    )


def ticks(parsed: Parsed, column: Column) -> pd.Series:
    """True for yes and False for no, in the rows that say either. A cross is yes, unless it stands beside ticks."""
    said = parsed.of(column).dropna()
    beside_ticks = said.eq(words.TICKED).any()
    return said.isin([words.YES, words.TICKED] if beside_ticks else [words.YES, words.CROSSED])
