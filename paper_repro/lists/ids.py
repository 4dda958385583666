"""The id of each row, and the signatures by which a re-plan knows an order. Stored plans depend on every hash here."""

import hashlib
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..utils import dates
from . import words
from .cells import is_blank
from .rows import NOT_ROWS, TICK_STATES
from .values import Table

# These may change while an order stays the same.
CHANGING = {"id", "name", "job", "file", "status", "quantity", "made", "lot_size", "priority", "due_h"}


class OrderSignature(NamedTuple):
    """What a re-plan knows an order by."""

    mark: str  # "#", a hash of its item if it has one, "." and a hash of its values
    item: str
    pieces: float
    dates: str = ""  # a hash of the dates in its unused cells, such as that of the request


def _names(table: Table) -> pd.Series:
    """Each row's id, or else its name, its item or its number."""
    frame = table.frame
    by_row = pd.Series([f"row {row.number}" for row in table.mapping.sheet.rows], dtype=object)
    names = pd.Series(index=frame.index, dtype=object)
    for name in ("id", "name", "item"):
        names = names.fillna(frame.get(name, names))
    names = names.fillna(by_row)
    if "id" in frame:
        for k in frame.index[frame["id"].isna()]:
            table.note(k, "id", f"{names[k]!r} stands in for an empty id")
    not_rows = [k for k, why in table.left_out.items() if why in NOT_ROWS]
    return names.mask(frame.index.isin(not_rows), by_row)


def _id_column(table: Table) -> str | None:
    return next((name for name in ("id", "name", "item") if table.mapping.sources(name)), None)


def name_printers(table: Table) -> None:
    """A name that stands twice is a model or an owner. An id may not."""
    names = _names(table)
    has_id = _has_id(table)
    refuse_repeats(table, names[table.is_open & has_id].to_frame("id"), names)
    ids_first = names[np.argsort(~has_id.to_numpy(), kind="stable")]
    turn = (ids_first.groupby(ids_first).cumcount().sort_index() + 1).mask(has_id, 1)
    for k in names.index[turn > 1]:
        table.note(k, "name", f"{names[k]!r} is the name of several printers, which get numbers")
    table.frame["id"] = names.mask(turn > 1, names + " (" + turn.astype(str) + ")")


def _has_id(table: Table) -> pd.Series:
    return table.frame["id"].notna() if "id" in table else pd.Series(False, table.frame.index)


def name_orders(table: Table, asked: list[OrderSignature]) -> dict[str, list[str]]:
    """Give each order a distinct id. Returns each id's other forms, by which an earlier plan may know it."""
    names, endings = _names(table), _endings(table, asked)
    levels = _levels(names, endings)
    ids = _distinct(table, levels)
    forms = [list(each) for each in zip(*levels, strict=True)]
    if (better := _better_names(table)) is not None:  # plans of earlier releases have the ids above
        names, earlier_ids = better.fillna(names), ids
        levels = _levels(names, endings)
        ids = _distinct(table, levels)
        forms = [[*new, old_id, *old] for *new, old_id, old in zip(*levels, earlier_ids, forms, strict=True)]

    whole_rows = levels[-1][table.is_open]
    has_id = _has_id(table)[table.is_open]
    refuse_repeats(table, whole_rows[has_id].to_frame("id"), names)
    for k in whole_rows.index[~has_id & whole_rows.duplicated()]:
        table.note(k, _id_column(table), f"{names[k]!r} is the same as an earlier row, and both are planned")
    is_alike = whole_rows.duplicated(keep=False).reindex(names.index, fill_value=False)
    for k in names.index[names.duplicated(keep=False) & ~is_alike]:
        table.note(k, _id_column(table), f"{names[k]!r} has several rows, whose ids get endings, as in {ids[k]}")
    table.frame["id"] = ids
    return dict(zip(ids, forms, strict=True))


def _better_names(table: Table) -> pd.Series | None:
    """Without ids, a job's name or its file says more than its number or its type."""
    items = table.mapping.sources("item")
    if "id" in table or "name" in table or (items and not words.plain(items[0].title).endswith("type")):
        return None
    return next((table.frame[name] for name in ("job", "file") if table.mapping.sources(name)), None)


def _levels(names: pd.Series, endings: list[list[str]]) -> list[pd.Series]:
    return [names, *(names + " #" + each for each in endings)]


def _distinct(table: Table, levels: list[pd.Series]) -> pd.Series:
    """Each id gets the shortest ending that sets it apart. A request made again is a new one, after those closed."""
    ids = levels[0]
    for level in levels[1:]:
        ids = ids.mask(ids.duplicated(keep=False), level)
    closed_first = np.argsort(table.is_open.to_numpy(), kind="stable")
    turn = ids[closed_first].groupby(ids).cumcount().sort_index() + 1
    return ids.mask(turn > 1, ids + "-" + turn.astype(str))


def _hash(value: object, letters: int = 4) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:letters]


def signatures(table: Table) -> list[OrderSignature]:
    frame, sheet = table.frame, table.mapping.sheet
    unused = [column.place for column in table.mapping.columns if not column.field]
    dated = [place for place in unused if any(map(dates.interpretations, sheet.sample(place)[:5]))]
    frame = frame.assign(item=frame.get("item", ""), quantity=frame.get("quantity", 1))
    frame = frame.replace({"material": {r" \+ ": ", "}}, regex=True) if "material" in frame else frame
    steady = frame[sorted(set(frame) - CHANGING - {"item"})].to_numpy().tolist()
    found = []
    for item, values, pieces, row in zip(
        frame["item"].fillna(""), steady, frame["quantity"].fillna(1), sheet.rows, strict=True
    ):
        days = sorted(
            {
                f"{day:%F}"
                for place in dated
                for day in dates.interpretations(row.cell(place), alone=dates.NO_TIME) or ()
                if day
            }
        )
        item_hash = _hash(words.plain(item)) if item else ""
        found.append(OrderSignature(f"#{item_hash}.{_hash(values)}", item, pieces, _hash(days) if days else ""))
    return found


def _endings(table: Table, asked: list[OrderSignature]) -> list[list[str]]:
    """Three endings for each row's id, from ever more of its cells. None depends on the row's place in the list."""
    states = {column.place for name in ("status", *TICK_STATES) for column in table.mapping.sources(name)}
    by_kind, by_values, by_cells = [], [], []
    for request, row in zip(asked, table.mapping.sheet.rows, strict=True):
        kind = request.mark.lstrip("#.")[:4]  # the item, or without one the values
        cells = [
            str(cell).strip() for place, cell in enumerate(row.cells) if place not in states and not is_blank(cell)
        ]
        by_kind.append(kind)
        by_values.append(f"{kind}.{_hash((request.mark, request.pieces))}")
        by_cells.append(f"{kind}.{_hash(sorted(cells), 8)}")
    return [by_kind, by_values, by_cells]


def refuse_repeats(table: Table, keys: pd.DataFrame, shown: pd.Series) -> None:
    first: dict[tuple[object, ...], int] = {}
    for k, *key in keys[keys.duplicated(keep=False)].dropna().itertuples():
        original = first.setdefault(tuple(key), k)
        if original != k:
            table.fault(
                k, keys.columns[0], f"{shown[k]!r} is already in row {table.mapping.sheet.rows[original].number}"
            )
