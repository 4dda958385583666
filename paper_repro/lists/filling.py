"""Filling empty cells. A value is taken from the order's row, or else from the parts list, or else from `assume`."""

from collections import abc
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from . import advice, figures, ids, needs
from .diagnostics import Code, errors
from .draft import Draft
from .files import Row, Sheet
from .mapping import Given, fault_in
from .matching import guess
from .values import parse
from .words import plain


class Unknown(NamedTuple):
    """An order that got nothing from the parts."""

    reason: str
    is_unlisted: bool  # as against listed without usable values


def take_from_parts(orders: Draft, parts: Draft) -> dict[int, Unknown]:
    """Fill each order's empty cells from its item's row. Returns the rows that got nothing."""
    _find_items(orders, parts)
    if "item" not in orders or "item" not in parts:
        return {}
    needs.weigh_field(parts, "item", parts.is_open)
    keys = parts.frame["item"][parts.is_open].map(plain, na_action="ignore")
    ids.refuse_repeats(parts, keys.to_frame("item"), parts.frame["item"])
    faulty = [issue.where.place for issue in errors(parts.issues) if issue.where.field in (None, "item")]
    usable = parts.frame.loc[keys.index.difference(faulty)].drop(columns="item")
    usable = usable.set_axis(keys[usable.index])
    wanted = orders.frame["item"].map(plain, na_action="ignore")
    orders.fill(usable.reindex(wanted).set_axis(orders.frame.index))

    with_figures = usable.drop(columns="file", errors="ignore")
    complete = set(with_figures.dropna(how="all").index if len(with_figures.columns) else usable.index)
    rows = {key: k for k, key in keys.items()}
    unknown = {}
    for (k, key), item in zip(wanted.items(), orders.frame["item"].fillna(""), strict=True):
        if key not in rows:
            unknown[k] = Unknown(f"item {item!r} is not in {parts.mapping.sheet.name}", True)
        elif key not in complete:
            unknown[k] = Unknown(f"item {item!r} has no usable figures in {parts.mapping.where(rows[key])}", False)
    return unknown


def _find_items(orders: Draft, parts: Draft) -> None:
    items = parts.frame.get("item", pd.Series()).map(plain)
    names = orders.frame.get("id", orders.frame.get("name", pd.Series()))
    if "item" not in orders and names.map(plain).isin(items).any():
        orders.frame["item"] = names
    for draft in (orders, parts):
        if "item" not in draft:
            draft.note(Code.MISSING, name="item", detail=f", and the parts go by it. Give {advice.to_choose('item')}")


def assume(drafts: list[Draft], assumed: abc.Mapping[str, object], start: datetime | None) -> None:
    """Each value is read as a list of one cell would be.

    Raises:
        InputError: for a name or a value that cannot be read.
    """
    for name, value in assumed.items():
        given = Given(name, name)
        if fault := fault_in(given):
            raise InputError(f"assume: {fault}")
        sheet = Sheet("assume", Row("of names", [name]), [Row("of values", [value])], ",")
        for draft in drafts:
            if not given.applies_to(draft.mapping.layout):
                continue
            parsed = parse(guess(sheet, draft.mapping.layout, {0: given}), start)
            row = figures.as_frame(parsed)
            if faults := errors(parsed.issues):
                raise InputError(f"assume {name}={value}: {_in_own_words(faults[0].code, faults[0].cause, name)}")
            if row.empty or row.isna().any(axis=None):
                raise InputError(f"assume {name}={value}: is empty, or is nothing that can be assumed")
            draft.fill(row.iloc[np.zeros(len(draft.frame), int)].set_axis(draft.frame.index))


def _in_own_words(code: Code, cause: str, name: str) -> str:
    return f"has no unit. Write one after the number, or as in {name}_UNIT" if code is Code.BAD_COLUMN else cause
