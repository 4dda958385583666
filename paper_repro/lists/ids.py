"""The id of each row, and the marks by which a re-plan knows an order. Stored plans depend on every hash here."""

import hashlib
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import words
from .cells import is_blank
from .diagnostics import Code
from .draft import Draft
from .rows import NOT_ROWS, TICK_STATES

# These may change while an order stays the same.
CHANGING = {"id", "name", "job", "file", "status", "quantity", "made", "lot_size", "priority", "due_h"}


class OrderSignature(NamedTuple):
    """What a re-plan knows an order by."""

    mark: str  # "#", a hash of its item if it has one, "." and a hash of its values
    item: str
    pieces: float


def _names(draft: Draft) -> pd.Series:
    """Each row's id, or else its name, its item or its number."""
    frame = draft.frame
    by_row = pd.Series([f"row {row.number}" for row in draft.mapping.sheet.rows], dtype=object)
    names = pd.Series(index=frame.index, dtype=object)
    for name in ("id", "name", "item"):
        names = names.fillna(frame.get(name, names))
    names = names.fillna(by_row)
    if "id" in frame:
        faulty = {issue.where.place for issue in draft.issues if issue.where.field == "id"}
        for k in frame.index[frame["id"].isna()].difference(faulty):
            draft.note(Code.NO_ID, k, "id", names[k])
    not_rows = [k for k, why in draft.left_out.items() if why in NOT_ROWS]
    return names.mask(frame.index.isin(not_rows), by_row)


def _id_column(draft: Draft) -> str | None:
    return next((name for name in ("id", "name", "item") if draft.mapping.sources(name)), None)


def name_printers(draft: Draft) -> None:
    """A name that stands twice is a model or an owner. An id may not."""
    names = _names(draft)
    has_id = _has_id(draft)
    refuse_repeats(draft, names[draft.is_open & has_id].to_frame("id"), names)
    ids_first = names[np.argsort(~has_id.to_numpy(), kind="stable")]
    turn = (ids_first.groupby(ids_first).cumcount().sort_index() + 1).mask(has_id, 1)
    for k in names.index[turn > 1]:
        draft.note(Code.NUMBERED, k, "name")
    draft.frame["id"] = names.mask(turn > 1, names + " (" + turn.astype(str) + ")")


def _has_id(draft: Draft) -> pd.Series:
    return draft.frame["id"].notna() if "id" in draft else pd.Series(False, draft.frame.index)


def name_orders(draft: Draft, asked: list[OrderSignature]) -> dict[str, list[str]]:
    """Give each order a distinct id. Returns each id's other forms, by which an earlier plan may know it."""
    names, endings = _names(draft), _endings(draft, asked)
    levels = _levels(names, endings)
    ids = _distinct(draft, levels)
    forms = [list(each) for each in zip(*levels, strict=True)]
    if (better := _better_names(draft)) is not None:  # plans of earlier releases have the ids above
        names, earlier_ids = better.fillna(names), ids
        levels = _levels(names, endings)
        ids = _distinct(draft, levels)
        forms = [[*new, old_id, *old] for *new, old_id, old in zip(*levels, earlier_ids, forms, strict=True)]

    whole_rows = levels[-1][draft.is_open]
    has_id = _has_id(draft)[draft.is_open]
    refuse_repeats(draft, whole_rows[has_id].to_frame("id"), names)
    refuse_repeats(draft, whole_rows[~has_id].to_frame(_id_column(draft)), names, Code.SAME_ROW)
    is_alike = whole_rows.duplicated(keep=False).reindex(names.index, fill_value=False)
    for k in names.index[names.duplicated(keep=False) & ~is_alike]:
        draft.note(Code.SAME_NAME, k, _id_column(draft), names[k], repr(ids[k]))
    draft.frame["id"] = ids
    return dict(zip(ids, forms, strict=True))


def _better_names(draft: Draft) -> pd.Series | None:
    """Without ids, a job's name or its file says more than its number or its type."""
    items = draft.mapping.sources("item")
    if "id" in draft or "name" in draft or (items and not words.plain(items[0].title).endswith("type")):
        return None
    return next((draft.frame[name] for name in ("job", "file") if draft.mapping.sources(name)), None)


def _levels(names: pd.Series, endings: list[list[str]]) -> list[pd.Series]:
    return [names, *(names + " #" + each for each in endings)]


def _distinct(draft: Draft, levels: list[pd.Series]) -> pd.Series:
    """Each id gets the shortest ending that sets it apart. A request made again is a new one, after those closed."""
    ids = levels[0]
    for level in levels[1:]:
        ids = ids.mask(ids.duplicated(keep=False), level)
    closed_first = np.argsort(draft.is_open.to_numpy(), kind="stable")
    turn = ids[closed_first].groupby(ids).cumcount().sort_index() + 1
    return ids.mask(turn > 1, ids + "-" + turn.astype(str))


def _hash(value: object, letters: int = 4) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:letters]


def requests(frame: pd.DataFrame) -> list[OrderSignature]:
    frame = frame.assign(item=frame.get("item", ""), quantity=frame.get("quantity", 1))
    steady = frame[sorted(set(frame) - CHANGING - {"item"})].to_numpy().tolist()
    found = []
    for item, figures, pieces in zip(frame["item"].fillna(""), steady, frame["quantity"].fillna(1), strict=True):
        item_hash = _hash(words.plain(item)) if item else ""
        found.append(OrderSignature(f"#{item_hash}.{_hash(figures)}", item, pieces))
    return found


def _endings(draft: Draft, asked: list[OrderSignature]) -> list[list[str]]:
    """Three endings for each row's id, from ever more of its cells. None depends on the row's place in the list."""
    states = {column.place for name in ("status", *TICK_STATES) for column in draft.mapping.sources(name)}
    by_kind, by_figures, by_cells = [], [], []
    for request, row in zip(asked, draft.mapping.sheet.rows, strict=True):
        kind = request.mark.lstrip("#.")[:4]  # the item, or without one the values
        cells = [
            str(cell).strip() for place, cell in enumerate(row.cells) if place not in states and not is_blank(cell)
        ]
        by_kind.append(kind)
        by_figures.append(f"{kind}.{_hash((request.mark, request.pieces))}")
        by_cells.append(f"{kind}.{_hash(sorted(cells), 8)}")
    return [by_kind, by_figures, by_cells]


def refuse_repeats(draft: Draft, keys: pd.DataFrame, shown: pd.Series, code: Code = Code.DUPLICATE) -> None:
    first: dict[tuple[object, ...], int] = {}
    for k, *key in keys[keys.duplicated(keep=False)].dropna().itertuples():
        original = first.setdefault(tuple(key), k)
        if original != k:
            draft.note(code, k, keys.columns[0], shown[k], str(draft.mapping.sheet.rows[original].number))
