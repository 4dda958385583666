"""Offers to read a column, or to drop rows. Advice is a promise, so an offer shows what the first cell would become."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..utils.suggestions import offer
from ..utils.text import name_some
from . import cells, parsers, words
from .diagnostics import quoted
from .mapping import UNKNOWN, Column, Mapping, context_for
from .parsers import Measure
from .schema import Field
from .units import Unit

NOUNS = {"due_h": "the due date", "available_h": "the time from which it is free", "open": "the opening hours"}


def to_read(mapping: Mapping, column: Column, field: Field, unit: Unit | None = None) -> str:
    option = offer("column", field.named_with(unit), mapping.address(column))
    for cell in mapping.sheet.sample(column.place):
        with suppress(ValueError):
            return f"{option} ({quoted(cell)} becomes {_value(cell, column._replace(unit=unit), field)})"
    return option


def to_leave_out(mapping: Mapping, column: Column) -> str:
    return offer("column", "", mapping.address(column))


def to_drop(mapping: Mapping, column: Column, cell: object = None) -> str:
    return offer("drop", cells.shown(cell), mapping.address(column))


def to_choose(name: str) -> str:
    """For the user to fill in, where we do not know which column it is."""
    return offer("column", name, "HEADER")


def unused(mapping: Mapping) -> list[Column]:
    """The columns that hold something, and mean nothing to us."""
    columns = [column for column in mapping.columns if column.origin is UNKNOWN and not column.field]
    return [column for column in columns if mapping.sheet.sample(column.place) and not column.is_explained]


def listed(mapping: Mapping, columns: Sequence[Column]) -> str:
    """A sentence with each header and its first cell, to follow another; nothing if there are none."""
    shown = [f"{mapping.name_of(each)} ({quoted(mapping.sheet.sample(each.place)[0])})" for each in columns]
    return f" Not used: {name_some('', shown, 12)}." if shown else ""


def is_count(cell: object, context: parsers.Context) -> bool:
    with suppress(ValueError):
        return any(value is not None and value % 1 == 0 for value in parsers.measure(cell, context).number)
    return False


def likely_units(mapping: Mapping, column: Column, field: Field) -> list[Unit]:
    """The usual units, the likeliest first. There are none if the cells have their own."""
    numbers = []
    for cell in mapping.sheet.sample(column.place):
        with suppress(ValueError):
            first = field.kind.split(cell)[0] if field.kind.split else cell
            measure = parsers.measure(first, context_for(field, column))
            if measure.unit is None:
                numbers.append(measure.number.point or measure.number.comma or 0.0)
    if not numbers:
        return []
    middle = max(float(np.median(np.abs(numbers))), 1e-9)
    return sorted(field.units.usual, key=lambda unit: abs(math.log(min(middle, 1e99) * unit.size / field.typical)))


def _value(cell: object, column: Column, field: Field) -> str:
    """Raises ValueError if the cell cannot be read so."""
    parts = field.kind.split(cell) if field.kind.split else [cell]
    values = [field.kind.parse(part, context_for(field, column)) for part in parts]
    measures = [value for value in values if isinstance(value, Measure)]
    if not measures:
        state = words.state(cell, field.words) if field.kind is parsers.STATUS else None
        return repr(state) if state else NOUNS.get(field.name, f"the {field.label.replace('_', ' ')}")
    numbers = []
    for number, unit in measures:
        size = (unit or column.unit or field.units.base).size
        value = float((number.point or number.comma or 0) * size)
        numbers.append(f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}")
    base = field.units.base.name.replace("_per_", "/").replace("_", " ")
    amount = " × ".join(numbers)
    if not base:
        return f"a {field.label.replace('_', ' ')} of {amount}"
    return f"{amount} {base}{' for the line' if field.total_of else ''}"
