"""Which rows are planned, and under which ids."""

import hashlib
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import cells, words
from .cells import is_blank
from .table import Table

TOTAL, NONE_WANTED = "a row of totals", "a quantity of 0"
CHANGING = {"id", "status", "quantity", "lot_size", "priority", "due_h"}  # while an order stays the same


class Request(NamedTuple):
    """What a re-plan knows an order by."""

    mark: str  # "#", a hash of its item if it has one, "." and a hash of its figures
    item: str
    pieces: float


def leave_out(table: Table) -> None:
    """Mark the rows that ask for nothing: totals, zeros, and those whose status says so."""
    count = "count" if table.layout.kind == "printers" else "quantity"
    _skip_totals(table, count)
    _read_flags(table)
    if "status" in (frame := table.frame):
        typed, known = frame["status"].dropna(), table.layout.by_name["status"].words
        states = typed.map(lambda cell: words.WITH_REASON.sub(r"\1", words.plain(cell))).map(known)
        for _, rows in frame["status"][states.index[states.isna()]].groupby(frame["status"]):
            table.warn(list(rows.index), "status", f"{rows.iloc[0]!r} is not a known status, so the row is kept")
        table.left_out = {k: state for k, state in states.dropna().items() if state} | table.left_out
    if count in frame:
        table.warn(zeros := list(frame.index[frame[count] == 0]), count, "is 0, so the row is skipped")
        table.left_out = dict.fromkeys(zeros, NONE_WANTED) | table.left_out


def _skip_totals(table: Table, count: str) -> None:
    """A row of totals says so, or adds up the rows above it, those since the last total, or those below."""
    filled = [[cell for cell in row if not is_blank(cell)] for _, row in table.sheet.rows]
    usual = max(Counter(map(len, filled)).most_common(1) or [(0, 0)])[0]
    numbers = table.frame.select_dtypes(float)
    values, before, since = numbers.fillna(0).to_numpy(), *np.zeros((2, numbers.shape[1]))
    whole, plain_rows = values.sum(axis=0), 0
    for k, row in enumerate(filled):
        label = words.plain(next((cell for cell in row[:3] if not str(cell).strip().isdigit()), ""))
        if (said := words.TOTALS.fullmatch(label)) or k == len(filled) - 1:
            sums = [before, since] if k else [whole - values[k]]
            adds_up = set(numbers.columns[np.isclose(sums, values[k]).any(axis=0) & (values[k] > 0)])
            texts, sparse = sum(isinstance(cell, str) and cell.strip()[0].isalpha() for cell in row), len(row) < usual
            if not said:
                nameless = table.frame.filter(["id", "item"]).loc[k].isna().all()
                total = count in adds_up and sparse and nameless and not texts and plain_rows > 1
            elif said["own"]:
                total = count in adds_up or (k > 0 and (sparse or (bool(adds_up) and count not in numbers)))
            else:  # it may be a name, such as Total Care Clinic
                total = k > 0 and count in adds_up and (sparse or (texts == 1 and plain_rows > 1))
                total |= bool(adds_up) and sparse and plain_rows > 1
            if total:
                table.warn([k], None, f"is skipped as {TOTAL}")
                table.left_out[k], since = TOTAL, 0 * since
                continue
            if said and (said["own"] or count in adds_up):
                table.warn([k], None, f"looks like {TOTAL}, but is kept; delete it if it is one")
        before, since, plain_rows = before + values[k], since + values[k], plain_rows + 1


def _read_flags(table: Table) -> None:
    """Columns of yes and no, such as Broken or Delivered. Under an order's, 1 might count pieces."""
    printers, status = table.layout.kind == "printers", table.found.get("status")
    answers = dict.fromkeys(words.YES, 0) | dict.fromkeys(words.NO, 1) | ({"1": 0, "0": 1} if printers else {})
    for place, title in table.header.titles.items():
        states = (words.PRINTER_FLAGS if printers else words.ORDER_FLAGS).get(words.plain(title).removeprefix("is "))
        free = place in table.header.unused and place not in table.header.dismissed
        if not states or not (free or (status and status.place == place)):
            continue
        typed = {k: word for k in table.frame.index if (word := words.plain(cells.shown(table.typed(k, place))))}
        meant = answers | ({"x": 1} if {"✓", "✔"} & set(typed.values()) else {})  # a cross, beside ticks
        given = {k: states[meant[word]] for k, word in typed.items() if word in meant}
        counts = any(word.isdigit() and word not in meant for word in typed.values())
        if not free:
            table.frame.loc[list(given), "status"] = None
        elif counts or 2 * len(given) < max(len(typed), 1):
            continue
        else:
            table.header.flags.add(place)
            table.warn(
                [k for k in typed if k not in given], None, f"{title!r} is neither yes nor no, so the row is kept"
            )
            # In doubt, no order is lost and no job goes to a printer that may be broken.
            known = (
                table.frame.get("status", pd.Series())
                .dropna()
                .map(words.plain)
                .map(table.layout.by_name["status"].words)
            )
            doubtful = [k for k in known.index[known == words.IN_USE] if given.get(k)]
            table.warn(
                doubtful,
                None,
                f"{title!r} disagrees with the status, so the row is {'left out' if printers else 'kept'}",
            )
            given |= {} if printers else dict.fromkeys(doubtful, words.IN_USE)
        table.left_out = {k: state for k, state in given.items() if state} | table.left_out


def has_own_ids(table: Table) -> bool:
    """As against names."""
    return "id" in table.frame and ("id" not in table.found or table.found["id"].rank <= 1)


def give_ids(table: Table) -> dict[str, list[str]]:
    """Make the ids distinct. For orders, gives each id's other forms, by which an earlier plan may know it."""
    frame, orders = table.frame, table.layout.kind == "orders"
    by_row = pd.Series([f"row {number}" for number, _ in table.sheet.rows], dtype=object)
    if own := has_own_ids(table):
        table.require("id")
    frame["id"] = frame.get("id", by_row[:0]).reindex(frame.index).fillna(frame.get("item", by_row)).fillna(by_row)
    frame["id"] = frame["id"].mask(frame.index.isin([k for k, why in table.left_out.items() if why == TOTAL]), by_row)
    repeated = frame["id"].duplicated(keep=False)
    if not orders:
        return _number_printers(table, repeated, own=own)
    levels = [frame["id"], *(frame["id"] + " #" + marks for marks in _marks(table))]
    ids = levels[0]
    for level in levels[1:]:
        ids = ids.mask(ids.duplicated(keep=False), level)
    closed = frame.index.isin(table.left_out)
    refuse_repeats(table, ids[~closed].to_frame(), frame["id"])
    alike = ids[~closed].duplicated(keep=False).reindex(frame.index, fill_value=False)
    turn = ids[np.argsort(~closed, kind="stable")].groupby(ids).cumcount().sort_index() + 1
    ids = ids.mask(turn > 1, ids + "-" + turn.astype(str))  # a request made again is a new one, after those closed
    if (rows := frame.index[repeated & ~closed & ~alike]).size:
        what = f"{frame['id'][rows[0]]!r} has several rows; each is planned, this one as {ids[rows[0]]!r}"
        table.warn(list(rows), "id" if "id" in table.found else None, what)
    frame["id"] = ids
    return dict(zip(ids, map(list, zip(*levels, strict=True)), strict=True))


def _hash(value: object, letters: int = 4) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:letters]


def requests(table: Table) -> list[Request]:
    frame = table.frame.assign(item=table.frame.get("item", ""), quantity=table.frame.get("quantity", 1))
    steady = frame[sorted(set(frame) - CHANGING - {"item"})].to_numpy().tolist()
    return [
        Request(f"#{item and _hash(words.plain(item))}.{_hash(figures)}", item, pieces)
        for item, figures, pieces in zip(frame["item"].fillna(""), steady, frame["quantity"].fillna(1), strict=True)
    ]


def _marks(table: Table) -> list[list[str]]:
    """Three endings for each row's id, from ever more of its cells. None depends on the row's place in the list."""
    changing = {found.place for name, found in table.found.items() if name == "status"} | table.header.flags
    asked = requests(table)
    kin = [each.mark.lstrip("#.")[:4] for each in asked]  # the item, or without one the figures
    whole = (
        sorted(str(cell).strip() for place, cell in enumerate(row) if place not in changing and not is_blank(cell))
        for _, row in table.sheet.rows
    )
    levels = (((each.mark, each.pieces) for each in asked), 4), (whole, 8)
    return [
        kin,
        *([f"{what}.{_hash(row, size)}" for what, row in zip(kin, rows, strict=True)] for rows, size in levels),
    ]


def _number_printers(table: Table, repeated: pd.Series, *, own: bool) -> dict[str, list[str]]:
    """A name that stands twice is a model or an owner. An id may not."""
    ids = table.frame["id"]
    if own:
        refuse_repeats(table, ids.drop(list(table.left_out)).to_frame(), ids)
    elif repeated.any():
        turn = ids.groupby(ids).cumcount() + 1
        table.warn(list(ids.index[turn > 1]), "id", "repeats a name, and is numbered in the order of the rows")
        table.frame["id"] = ids.mask(turn > 1, ids + " (" + turn.astype(str) + ")")
    return {}


def refuse_repeats(table: Table, keys: pd.DataFrame, shown: pd.Series) -> None:
    first: dict[tuple[object, ...], int] = {}
    for k, *key in keys[keys.duplicated(keep=False)].dropna().itertuples():
        if first.setdefault(tuple(key), k) != k:
            row = table.sheet.rows[first[tuple(key)]][0]
            table.fault(k, keys.columns[0], f"{shown[k]!r} is a duplicate of row {row}")


def details(table: Table, parts: Table | None = None) -> pd.DataFrame:
    """For each id, the row's item, material and unused cells, and those of its item among the `parts`, as text."""
    shown = {table.found[name].place: name for name in ("item", "material") if name in table.found}
    columns: dict[str, list[str]] = {}
    for place in (*shown, *table.header.unused):
        title = table.header.titles[place]
        title += f" ({place + 1})" * (title in columns)
        columns[title] = [cells.shown(table.typed(k, place)) for k in table.frame.index]
    if parts:
        row_of = {words.plain(item): k for k, item in parts.frame["item"].items()}
        rows = [row_of.get(words.plain(item)) for item in table.frame["item"]]
        material = (
            [parts.found["material"].place] if "material" in parts.found and "material" not in table.found else []
        )
        for place in (*material, *parts.header.unused):
            title = parts.header.titles[place]
            title += " (of the part)" * (title in columns)
            columns[title] = ["" if k is None else cells.shown(parts.typed(k, place)) for k in rows]
    return pd.DataFrame(columns, table.frame["id"].to_list(), dtype=object)
