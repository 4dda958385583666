"""One value for each field of each row, from the columns that give it.

A time may go on in a second column, and a time or a weight may be for one piece or for the whole line.
"""

from contextlib import suppress
from itertools import pairwise

import numpy as np
import pandas as pd

from ..paper import Array
from ..utils.suggestions import Offer
from . import parsers, titles, words
from .choices import Choices
from .diagnostics import HEADER, answer
from .mapping import GIVEN, LEFT_OUT, Column
from .parsers import Context
from .schema import Field
from .units import header_words
from .values import Table

CLOSE, ROUGHLY = 0.02, 0.1  # shares by which two columns may differ for rounding: in each row, and in all
OF_ONE_PIECE = {"each", "per", "unit", "piece", "single"}


def combine(table: Table, choices: Choices) -> None:
    """Fill in `table.frame`, with times and weights for one piece, and priorities as weights."""
    fields = table.mapping.layout.by_name
    for field in fields.values():
        if field.several and field.kind.is_number:
            _parts_of_a_time(table, field)
    for total in fields.values():
        if total.gives in ("print_time_h", "weight_g"):
            _piece_or_line(table, fields[total.gives], total)
    if not choices.priorities_are_weights:
        _priority_or_rank(table)

    used = {column.place: column for column in table.mapping.columns if column.used}
    frame = pd.DataFrame(index=range(len(table.mapping.sheet.rows)))
    for (place, name), values in table.columns.items():
        if place in used and not (fields[name].several and not fields[name].kind.is_number):  # `rows` reads the ticks
            frame[name] = frame[name].add(values, fill_value=0) if name in frame else values
    for name in [name for name in frame if fields[name].gives]:
        values = frame.pop(name)
        values = words.weight_of_rank(values) if name == "rank" else values / _quantity(table)
        gives = fields[name].gives
        frame[gives] = frame[gives].fillna(values) if gives in frame else values
    table.frame = frame
    for k in frame.index[frame["print_time_h"] == 0] if "print_time_h" in frame else ():
        table.fault(k, "print_time_h", "must be above 0")


def _quantity(table: Table) -> pd.Series:
    columns = table.mapping.sources("quantity")
    return (
        table.of(columns[0]).fillna(1).clip(lower=1)
        if columns
        else pd.Series(1.0, range(len(table.mapping.sheet.rows)))
    )


def _columns(table: Table, field: Field) -> list[Column]:
    return [column for column in table.mapping.columns if column.used and column.field is field]


def _stop_reading(table: Table, columns: list[Column], why: str) -> None:
    table.mapping = table.mapping.changed(column.unread(why) for column in columns)
    table.findings = [each for each in table.findings if each.where.column not in {one.title for one in columns}]


def _parts_of_a_time(table: Table, field: Field) -> None:
    """Columns such as Hours and Minutes add up, unless each holds the whole time."""
    columns = sorted(_columns(table, field), key=lambda column: -column.unit.size if column.unit else 0)
    for larger, smaller in pairwise(columns):
        if smaller.origin is GIVEN or larger.unit is None:
            continue
        whole, rest = (table.of(each).fillna(0).to_numpy() / float(larger.unit.size) for each in (larger, smaller))
        if not (whole.round(6) % 1).any() and not _agree_roughly(whole, rest):
            table.mapping = table.mapping.changed([smaller._replace(note=f"it is added to {larger.title}")])
        else:
            _stop_reading(table, [smaller], f"{field.label} is read from {columns[0].title}")


def _piece_or_line(table: Table, piece: Field, total: Field) -> None:
    """Set the time or weight of a piece against any other column that names it. If they disagree, ask."""
    mapping, chosen, totals = table.mapping, _columns(table, piece), _columns(table, total)
    if not chosen:
        return
    column, quantity = chosen[0], _quantity(table).to_numpy()
    if column.origin is not GIVEN and any(each.origin is GIVEN for each in totals):
        if not table.of(totals[0]).isna().any():
            _stop_reading(table, chosen, f"{total.label} is read from {totals[0].title}")
        return
    values = np.sum([table.of(each).fillna(0) for each in chosen], axis=0)
    for other in _namesakes(table, piece, total) if column.origin is not GIVEN else ():
        candidates = _numbers(table, other, piece)
        if any(_agree(values * quantity, each) for each in candidates):
            continue
        if other.field is not total and any(
            _agree(values, each) or _agree_roughly(values, each) for each in candidates
        ):
            continue
        if (
            other.field is not total
            and len(chosen) == 1
            and any(_agree(values, each * quantity) for each in candidates)
        ):
            table.columns[column.place, total.name] = table.columns.pop((column.place, piece.name))
            why = f"it is {other.title} times the quantity"
            table.mapping = mapping.changed([column._replace(field=total, note=why)])
            return
        if (np.isfinite(candidates[0]) & (values > 0)).any():
            answers = [mapping.to_read(column, each, column.unit) for each in (piece, total)]
            table.ask(
                HEADER,
                piece.name,
                f"disagrees with {other.title}. What does it give?",
                *answers,
                mapping.to_leave_out(column),
            )
            break
    if totals and not table.of(column).isna().any():  # a line's value is needed only where a piece's is lacking
        _stop_reading(table, totals, f"{piece.label} is read from {column.title}")


def _namesakes(table: Table, piece: Field, total: Field) -> list[Column]:
    """Return the other columns whose headers name this quantity, for a piece or for a line."""
    others = _columns(table, total)
    for column in table.mapping.columns:
        if column.field is None and column.origin is not LEFT_OUT:
            named = {match.field for match in titles.matches(table.mapping.layout, column.title)}
            parts = set(header_words(column.title))
            if named & {piece, total} or (parts & OF_ONE_PIECE and piece.label.split("_")[-1] in parts):
                others.append(column)
    return others


def _numbers(table: Table, column: Column, field: Field) -> list[Array]:
    """Return a column's numbers, once for each unit in which they may be."""
    stated, rows = column.unit or titles.unit_in(column.title, field), table.mapping.sheet.rows
    numbers, has_units = np.full(len(rows), np.nan), bool(stated)
    for k, row in enumerate(rows[:1000]):
        with suppress(ValueError):
            number, unit = parsers.measure(row.cell(column.place), Context(field.units))
            has_units |= unit is not None
            numbers[k] = (number.point or number.comma or np.nan) * float((unit or stated or field.units.base).size)
    return [numbers] if has_units else [numbers * float(unit.size) for unit in field.units.usual]


def _agree(one: Array, other: Array) -> bool:
    both = (one > 0) & np.isfinite(other)
    return bool(both.any() and np.allclose(one[both], other[both], rtol=CLOSE, atol=0))


def _agree_roughly(one: Array, other: Array) -> bool:
    """Then it matters little which is used, as when one is rounded."""
    both = (one > 0) & np.isfinite(other)
    return bool(both.any() and abs(one - other)[both].sum() <= ROUGHLY * one[both].sum())


def _priority_or_rank(table: Table) -> None:
    """A 1 may be the most urgent, as P1 is, or the least."""
    for column in table.mapping.sources("priority"):
        if column.origin is GIVEN or not column.field or column.field.name == "rank":
            continue
        typed = [table.cell(k, column) for k in table.of(column).dropna().index]
        is_numbered = any(str(cell).strip()[0].isdigit() and not words.priority(cell) for cell in set(typed))
        if is_numbered and table.of(column).nunique(dropna=False) > 1:
            address = table.mapping.address(column)
            lower = answer("a lower number is more urgent", Offer("column", "rank", address))
            higher = answer("a higher number is more urgent", Offer("column", "priority", address))
            table.ask(HEADER, "priority", "has numbers. Which are the urgent ones?", lower, higher)
