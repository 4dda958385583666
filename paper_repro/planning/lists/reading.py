"""The printers' and the orders' lists as clean tables. docs/planning.md has the rules."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from ...dates import read_start
from ...errors import InputError, InputWarning, check_number, check_type
from . import needs, opening, rows
from .columns import MOST_PIECES, MOST_PRINTERS, ORDERS, PARTS, PRINTERS, Layout, Match
from .header import named
from .sheets import Sheet, Source, find_sheet
from .table import Table
from .words import PRIORITIES, plain, priority

MOST_LOTS = 200_000
LAYOUTS = [PRINTERS, ORDERS, PARTS]
SKIP = "To plan the other rows, give --skip-bad-rows. To fill empty cells, give --assume NAME=VALUE."


@dataclass(eq=False)
class Notes:
    """What a list said besides its clean table."""

    unused: list[str] = field(default_factory=list)  # headers
    left_out: dict[str, str] = field(default_factory=dict)  # ids of rows that ask for nothing, and why
    skipped: dict[str, str] = field(default_factory=dict)  # ids of rows that could not be read, and why
    forms: dict[str, list[str]] = field(default_factory=dict)  # the ids that an order may have in other plans
    requests: dict[str, rows.Request] = field(default_factory=dict)  # by id, for rows that are left out too
    own_ids: bool = True  # not names
    details: pd.DataFrame = field(default_factory=pd.DataFrame)  # by id, as text
    priorities: str = ""  # how they were read


@dataclass(frozen=True, eq=False)
class Lists:
    printers: pd.DataFrame
    orders: pd.DataFrame
    printer_notes: Notes
    order_notes: Notes
    start: datetime | None
    open: dict[str, list[opening.Spell]]  # by printer, for those that close


def read_lists(
    printers: Source,
    orders: Source,
    encoding: str | None = None,
    *,
    need_orders: bool = True,
    columns: Mapping[str, str] | None = None,
    assume: Mapping[str, Any] | None = None,
    parts: Source | None = None,
    skip_bad_rows: bool = False,
    lot_hours: float | None = None,
    start: Any = None,
) -> Lists:
    """Both tables, clean and in the model's units."""
    if lot_hours is not None:
        check_number("lot_hours", lot_hours, positive=True)
    tables = _open(
        [printers, orders, *[parts] * (parts is not None)], encoding, columns or {}, start := read_start(start)
    )
    machines, requests = tables[:2]
    own_time = set(requests.frame.filter(["print_time_h", "weight_g"]).dropna(how="all").index)
    unknown, absent = _take_from_parts(requests, tables[2]) if parts is not None else ({}, set())
    _assume(tables[:2], assume or {})
    for table in (machines, requests):
        rows.leave_out(table)
        if not table.sheet.rows and (need_orders or table is machines):
            table.fault(-1, None, f"no {table.layout.kind} are listed below this header")
    needs.check_needs(machines, requests)
    rows.give_ids(machines)
    own_ids, forms = rows.has_own_ids(requests), rows.give_ids(requests)
    asked = dict(zip(requests.frame["id"], rows.requests(requests), strict=True))
    # An unknown item's empty cells are no fault of its row. With a time of its own and none empty, it is planned.
    lacking = {fault.row for fault in requests.faults if fault.message.endswith(": is empty")} & set(unknown)
    lacking |= absent - own_time
    if planned := sorted(absent - lacking):
        requests.warn(planned, "item", f"{unknown[planned[0]]}, so it is planned from its own row alone")
    requests.faults = [
        fault for fault in requests.faults if not (fault.row in lacking and fault.message.endswith(": is empty"))
    ]
    if faults := [message for table in tables for message in table.messages]:
        in_rows = all(fault.row >= 0 for table in tables for fault in table.faults)
        if not (skip_bad_rows and in_rows):
            raise InputError(*faults, advice=SKIP * in_rows)
    notes = [_set_aside(machines, {}), _set_aside(requests, {k: unknown[k] for k in sorted(lacking)})]
    for table in (machines, *tables[2:]):
        for message in table.messages:
            warnings.warn(f"{message}; the row is skipped.", InputWarning, 3)
    if machines.frame.empty:
        raise InputError(f"{machines.sheet.name}: no printer is left, since each is out of order or was skipped")
    if "lat" in requests.frame:
        needs.warn_if_far(requests, machines)
        needs.warn_if_far(machines, requests)
    notes[1].forms, notes[1].own_ids, notes[1].requests = forms, own_ids, asked
    notes[1].details = rows.details(requests, *tables[2:])
    notes[1].priorities = _settle_priorities(requests)
    frames = _one_row_each(machines), _with_lots(requests, machines.frame, lot_hours)
    for frame in frames:
        frame["id"] = frame["id"].astype(str)
    typed = frames[0].set_index("id").get("open", pd.Series()).dropna()
    weeks = {name: spells for name, cell in typed.items() if (spells := opening.spells(cell))}
    return Lists(*frames, notes[0], notes[1], start, weeks)


def _meanings(
    option: str, given: Mapping[str, Any], names: Mapping[str, str], layout: Layout
) -> dict[str, Match | None]:
    """For each key of an option, what its NAME means in this layout. Keys for another list are left out."""
    check_type(option, given, Mapping)
    for name in filter(None, names.values()):
        if not any(named(name, each, LAYOUTS) for each in LAYOUTS):
            known = sorted({column for each in LAYOUTS for column in each.by_name} - {"z_m", "depth_m"})
            raise InputError(f"{option}: there is no column {name!r}; there are {', '.join(known)}")
    found = {key: named(name, layout, LAYOUTS) for key, name in names.items()}
    return {key: match for key, match in found.items() if match or not names[key]}


def _open(
    sources: list[Source], encoding: str | None, columns: Mapping[str, str], start: datetime | None
) -> list[Table]:
    check_type("columns", columns, Mapping)
    tables: list[Table] = []
    faults: list[str] = []
    for source, layout in zip(sources, LAYOUTS, strict=False):
        renamed = _meanings(
            "columns", columns, {plain(header): str(name or "") for header, name in columns.items()}, layout
        )

        def score(cells: Any, layout: Layout = layout, renamed: Any = renamed) -> float:
            return layout.score(
                [match.column.name if (match := renamed and renamed.get(plain(cell))) else cell for cell in cells]
            )

        try:
            tables.append(Table(find_sheet(source, layout.kind, score, encoding), layout, renamed, start))
        except InputError as error:
            faults += error.problems
    titles = {plain(title): title for table in tables for title in table.header.titles.values()}
    if not faults:
        faults = [
            f"columns: no list has a header {header!r}; they have {', '.join(titles.values())}"
            for header in columns
            if plain(header) not in titles
        ]
    if faults:
        raise InputError(*faults, *(message for table in tables for message in table.messages))
    return tables


def _fill(table: Table, values: pd.DataFrame) -> None:
    for name in values:
        table.frame[name] = table.frame[name].fillna(values[name]) if name in table.frame else values[name]


def _take_from_parts(orders: Table, parts: Table) -> tuple[dict[int, str], set[int]]:
    """Fill each order's empty cells from its item's row.

    Gives the rows that got nothing, each with a reason, and those of them whose item is not listed at all.
    """
    items = parts.frame.get("item", pd.Series()).map(plain)
    if "item" not in orders.frame and orders.frame.get("id", pd.Series()).map(plain).isin(items).any():
        orders.frame["item"] = orders.frame["id"]  # the ids are the items
    for table in (orders, parts):
        if "item" not in table.frame:
            raise InputError(
                f"{table.where(-1, 'item')}: is missing, and the parts go by it. Give --column 'HEADER=item'"
            )
    parts.require("item")
    needs.look_at_unused(parts, set(orders.frame) | {"quantity", "status"})
    parts.drop(["status"])  # a design's, which must not close its requests
    keys = parts.frame["item"].map(plain, na_action="ignore")
    rows.refuse_repeats(parts, keys.to_frame(), parts.frame["item"])
    good = parts.frame.set_index(keys)[~parts.frame.index.isin([fault.row for fault in parts.faults])]
    wanted = orders.frame["item"].map(plain, na_action="ignore")
    _fill(orders, good.drop(columns="item").reindex(wanted).set_axis(orders.frame.index))
    good = good.dropna(how="all", subset=good.columns.drop("item")) if len(good.columns) > 1 else good
    places = {key: k for k, key in keys.items()}
    return {
        k: f"item {item!r} "
        + (f"has no usable figures in {parts.where(places[key])}" if key in places else f"is not in {parts.sheet.name}")
        for (k, key), item in zip(wanted.items(), orders.frame["item"].fillna(""), strict=True)
        if key not in good.index
    }, {k for k, key in wanted.items() if key not in places}


def _assume(tables: list[Table], assume: Mapping[str, Any]) -> None:
    check_type("assume", assume, Mapping)
    for table in tables:
        for key, match in _meanings("assume", assume, {key: key for key in assume}, table.layout).items():
            given = Table(
                Sheet("assume", ("of names", [key]), [("of values", [assume[key]])], ","),
                table.layout,
                {plain(key): match},
                table.start,
            )
            if given.faults or given.frame.isna().any(axis=None):
                raise InputError(
                    f"assume {key}={assume[key]}: {given.messages[0].split(': ', 1)[1] if given.faults else 'is empty'}"
                )
            _fill(table, given.frame.iloc[np.zeros(len(table.frame), int)].set_axis(table.frame.index))


def _set_aside(table: Table, skipped: dict[int, str]) -> Notes:
    """Take out of the frame the rows that are not planned, and note why."""
    for fault in sorted(table.faults, key=lambda fault: fault.row):
        skipped[fault.row] = f"{skipped[fault.row]}; {fault.message}" if fault.row in skipped else fault.message
    skipped = {k: why for k, why in skipped.items() if k not in table.left_out}
    ids, table.frame = table.frame["id"], table.frame.drop([*table.left_out, *skipped])
    left_out = {ids[k]: why for k, why in table.left_out.items()}
    twice = ids.duplicated()
    aside = {f"{ids[k]}, row {table.sheet.rows[k][0]}" if twice[k] else ids[k]: why for k, why in skipped.items()}
    return Notes(list(table.header.unused.values()), left_out, aside)


def _settle_priorities(orders: Table) -> str:
    """Fill in the empty ones, and say how all were read."""
    weights = orders.frame.get("priority", pd.Series())
    if not weights.any():
        orders.frame = orders.frame.drop(columns="priority", errors="ignore")
        return ""
    orders.frame["priority"] = weights = weights.fillna(PRIORITIES["normal"])
    typed = orders.header.sample(orders.found["priority"].place) if "priority" in orders.found else []
    if typed and all(map(priority, typed)):
        read = PRIORITIES if {*map(plain, typed)} <= {*PRIORITIES} else {str(cell): priority(cell) for cell in typed}
        return "as weights: " + ", ".join(f"{word} {weight:g}" for word, weight in read.items())
    return (
        f"as weights, so {weights.max():g} is the most urgent and {weights.min():g} the least; "
        f"if 1 is meant as the highest, write {', '.join(PRIORITIES)}"
    )


def _one_row_each(printers: Table) -> pd.DataFrame:
    """The first of a row's printers keeps its id, so that raising the count does not make it drop out."""
    frame = printers.frame.fillna({"available_h": 0, "count": 1})
    counts = frame.pop("count").astype(int) if "count" in frame else pd.Series(1, frame.index)
    if counts.sum() > MOST_PRINTERS:
        row = counts.cumsum().gt(MOST_PRINTERS).idxmax()
        raise InputError(f"{printers.where(row)}: over the limit of {MOST_PRINTERS:,} printers")
    frame = frame.loc[frame.index.repeat(counts)]
    frame["id"] = [
        name if turn == 0 else f"{name} #{turn + 1}"
        for name, turn in zip(frame["id"], frame.groupby(level=0).cumcount(), strict=True)
    ]
    if (twice := frame["id"][frame["id"].duplicated()]).size:
        raise InputError(f"{printers.where(twice.index[0], 'id')}: {twice.iloc[0]!r} is also made by a row's count")
    return frame.reset_index(drop=True)


def _with_lots(orders: Table, printers: pd.DataFrame, lot_hours: float | None) -> pd.DataFrame:
    frame = orders.frame
    if "quantity" not in frame:
        orders.warn([-1] * ("lot_size" in orders.found), "lot_size", "has no effect without a quantity")
        return frame.drop(columns="lot_size", errors="ignore").reset_index(drop=True)
    orders.warn(list(frame.index[frame["quantity"].isna()]), "quantity", "is empty, and counts as 1")
    nothing = pd.Series(np.nan, frame.index)
    if lot_hours is not None:
        by_weight = frame.get("weight_g", nothing) / printers.get("speed_g_per_h", nothing).median()
        pieces = np.floor(lot_hours / frame.get("print_time_h", nothing).fillna(by_weight) + 1e-9)
        frame = frame.assign(lot_size=frame.get("lot_size", nothing).fillna(pieces.clip(1, MOST_PIECES)))
    frame = frame.fillna({"quantity": 1, "lot_size": MOST_PIECES})
    if "lot_size" in frame and (lots := np.ceil(frame["quantity"] / frame["lot_size"])).sum() > MOST_LOTS:
        total = f"{lots.sum():,.0f} in all, over the limit of {MOST_LOTS:,}"
        raise InputError(
            f"{orders.where(lots.idxmax(), 'lot_size')}: makes {lots.max():,.0f} lots, and the orders make {total}"
        )
    return frame.reset_index(drop=True)
