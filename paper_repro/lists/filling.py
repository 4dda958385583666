"""Filling empty cells. A value is taken from the order's row, or else from the parts list, or else from `assume`."""

from datetime import datetime
from pathlib import PurePath

import numpy as np
import pandas as pd

from ..errors import InputError
from ..utils.suggestions import offer
from . import ids, usage
from .choices import Choices, Given
from .combining import combine
from .diagnostics import HEADER
from .files import Row, Sheet
from .matching import map_columns
from .values import Table, parse
from .words import plain


def take_from_parts(orders: Table, parts: Table) -> dict[int, str]:
    """Fill each order's empty cells from its item's row. Return the rows that got nothing, each with the reason."""
    items = parts.frame.get("item", pd.Series()).map(plain)
    names = orders.frame.get("id", orders.frame.get("name", pd.Series()))
    if "item" not in orders and names.map(plain).isin(items).any():
        orders.frame["item"] = names
    for table in (orders, parts):
        if "item" not in table:
            table.fault(HEADER, "item", f"is missing, and the parts go by it. Give {offer('column', 'item', 'HEADER')}")
    if "item" not in orders or "item" not in parts:
        return {}
    usage.require_cells(parts, "item", parts.is_open)
    keys = parts.frame["item"][parts.is_open].map(plain, na_action="ignore")
    ids.refuse_repeats(parts, keys.to_frame("item"), parts.frame["item"])
    usable = parts.frame.loc[keys.dropna().drop_duplicates().index].drop(columns="item")
    usable = usable.set_axis(keys[usable.index])

    wanted = orders.frame["item"].map(plain, na_action="ignore")
    has_own = orders.frame.filter(["print_time_h", "weight_g"]).notna().any(axis=1)
    orders.fill(usable.reindex(wanted).set_axis(orders.frame.index))
    rows, unknown = {key: k for k, key in keys.items()}, {}
    for (k, key), item in zip(wanted.items(), orders.frame["item"].fillna(""), strict=True):
        if key in rows:
            continue
        unknown[k] = f"item {item!r} is not in {PurePath(parts.mapping.sheet.name).name}"
        if has_own[k]:
            orders.note(k, "item", f"{item!r} is not among the parts, and is planned from its own row")
        else:
            orders.unplanned.setdefault(k, unknown[k])
    are_empty = usable.drop(columns="file", errors="ignore").isna().all(axis=1)
    for k, key in wanted[wanted.isin(usable.index[are_empty])].items():
        number = parts.mapping.sheet.rows[rows[key]].number
        unknown[k] = f"item {orders.frame['item'][k]!r} has no usable values in row {number} of the parts"
    return unknown


def assume(tables: list[Table], choices: Choices, start: datetime | None) -> None:
    """Read each assumed value as a list of one cell. Raises InputError for a name or a value that cannot be read."""
    for name, value in choices.assume.items():
        given = Given(name, name)
        if given.fault:
            raise InputError(f"assume: {given.fault}")
        sheet = Sheet("assume", Row("of names", [name]), [Row("of values", [value])], ",")
        for table in (table for table in tables if given.applies_to(table.mapping.layout)):
            one = parse(map_columns(sheet, table.mapping.layout, {0: given}), choices, start)
            combine(one, choices)
            if one.stopping:
                raise InputError(f"assume {name}={value}: {one.stopping[0].text.partition('. Wh')[0]}")
            if one.frame.empty or one.frame.isna().any(axis=None):
                raise InputError(f"assume {name}={value}: is empty, or is nothing that can be assumed")
            table.fill(one.frame.iloc[np.zeros(len(table.frame), int)].set_axis(table.frame.index))
            table.dated |= one.dated
