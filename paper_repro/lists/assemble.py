"""From the checked tables to what a plan needs: clean printers and orders, and notes on the other rows and cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import PurePath

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from ..solvers.calendar import Spell
from . import cells, ids, opening
from .choices import Choices, locate
from .diagnostics import HEADER
from .mapping import Column, Mapping
from .schema import MOST_PIECES, MOST_PRINTERS
from .values import Table
from .words import DONE, FAILED, PRIORITIES, plain, priority

MOST_LOTS = 200_000
ONLY_NAMES = ["name", "job"]  # they make the id, and do not stay in the table
FOR_SITES = ("item", "material", "file", "job", "address")  # what a site needs to print and to deliver


@dataclass(eq=False)
class Notes:
    """What a list said besides its clean table. Rows are known by their ids."""

    left_out: dict[str, str] = field(default_factory=dict)  # the rows that ask for nothing, and why
    skipped: dict[str, str] = field(default_factory=dict)  # those that could not be read, and why
    working: list[str] = field(default_factory=list)  # the printers, before any is taken out
    forms: dict[str, list[str]] = field(default_factory=dict)  # the ids that an order may have in other plans
    requests: dict[str, ids.OrderSignature] = field(default_factory=dict)  # of the orders that are left out too
    counts_down: bool = False  # the list gives only the pieces that remain
    own_ids: bool = True  # not names
    details: pd.DataFrame = field(default_factory=pd.DataFrame)  # each order's words and unused cells, as text
    withheld: list[str] = field(default_factory=list)  # the columns of `details` that no site may see
    priorities: str = ""  # how they were read
    unplanned: pd.DataFrame = field(default_factory=pd.DataFrame)  # the urgency of orders that are done or skipped
    failed: set[str] = field(default_factory=set)  # the orders whose status says that their print failed
    lot_sizes: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))  # where the lists give one


@dataclass(frozen=True, eq=False)
class Lists:
    printers: pd.DataFrame
    orders: pd.DataFrame
    printer_notes: Notes = field(default_factory=Notes)
    order_notes: Notes = field(default_factory=Notes)
    start: datetime | None = None
    mappings: tuple[Mapping, ...] = ()
    choices: Choices = field(default_factory=Choices)  # with which they were read
    starts_now: bool = False  # no start was given

    @property
    def open(self) -> dict[str, list[Spell]]:
        """The weekly hours of the printers that close."""
        typed = self.printers.set_index("id").get("open", pd.Series()).dropna()
        return {name: spells for name, cell in typed.items() if (spells := opening.spells(cell))}

    @property
    def closed(self) -> dict[str, list[Spell]]:
        """The hours from and to which printers are closed, whatever their weekly hours."""
        closures = self.printers.set_index("id").get("closed", pd.Series()).dropna()
        return {name: list(spells) for name, spells in closures.items()}


def _planned_rows(table: Table) -> tuple[pd.DataFrame, Notes]:
    """Split a table into the rows to plan and the rest, which includes any bad rows that are to be skipped."""
    names = table.frame["id"]
    reasons = {k: [why] for k, why in table.unplanned.items() if k not in table.left_out}
    for each in (each for each in table.stopping if each.is_bad_row):
        reasons.setdefault(each.where.place, []).append(
            each._replace(where=each.where._replace(file=PurePath(each.where.file).name)).heading
        )
    notes, is_twice = Notes({names[k]: why for k, why in table.left_out.items()}), names.duplicated()
    for k, why in reasons.items():
        name = f"{names[k]}, row {table.mapping.sheet.rows[k].number}" if is_twice[k] else names[k]
        notes.skipped[name] = "; ".join(dict.fromkeys(why))
    return table.frame.drop([*table.left_out, *reasons]), notes


def _clean(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.drop(columns=ONLY_NAMES, errors="ignore").astype({"id": str}).reset_index(drop=True)


def clean_printers(table: Table, choices: Choices) -> tuple[pd.DataFrame, Notes]:
    """Return a row for each printer that may get jobs. A row's first keeps its id, so that its count may change."""
    frame, notes = _planned_rows(table)
    frame = frame.fillna({"available_h": 0, "count": 1})
    counts = frame.pop("count").astype(int) if "count" in frame else pd.Series(1, frame.index)
    if counts.sum() > MOST_PRINTERS:
        table.fault(HEADER, None, f"has {counts.sum():,} printers, which is over the limit of {MOST_PRINTERS:,}")
        return frame, notes
    frame = frame.loc[frame.index.repeat(counts)]
    turns = frame.groupby(level=0).cumcount() + 1
    frame["id"] = [name if turn == 1 else f"{name} #{turn}" for name, turn in zip(frame["id"], turns, strict=True)]
    for name in frame["id"][frame["id"].duplicated()]:
        table.fault(HEADER, "id", f"{name!r} is also made by a row's count")

    notes.working = list(frame["id"])
    for name in set(choices.take_out) - {*notes.working, *notes.left_out, *notes.skipped, *choices.inherited}:
        table.fault(HEADER, None, f"there is no printer {name!r} to take out")
    is_out = frame["id"].isin(choices.take_out)
    notes.left_out |= dict.fromkeys(frame["id"][is_out], "taken out")
    if is_out.all() and not table.frame.empty:
        why = (
            "every printer is taken out" if len(frame) else "no printer is left, since each is out of order or skipped"
        )
        table.fault(HEADER, None, why)
    return _clean(frame[~is_out]), notes


def clean_orders(
    table: Table, parts: Table | None, printers: pd.DataFrame, choices: Choices
) -> tuple[pd.DataFrame, Notes]:
    """Return a row for each order that is to be planned, with its lot size."""
    priorities = _fill_priorities(table)
    frame, notes = _planned_rows(table)
    if frame.empty and any(each.is_bad_row for each in table.stopping) and not (choices.is_replan and notes.left_out):
        table.fault(HEADER, None, "no order is left, since every row was skipped")
    everyone = table.frame.drop_duplicates("id").set_index("id")
    others = [
        *(name for name, why in notes.left_out.items() if why == DONE),
        *everyone.index.intersection(notes.skipped),
    ]
    notes.unplanned = everyone.loc[others].filter(["quantity", "priority", "due_h"]).fillna({"quantity": 1})
    notes.unplanned = notes.unplanned.replace({"quantity": {0: 1}})
    notes.failed = set(frame["id"][frame["status"] == FAILED]) if "status" in frame else set()
    notes.priorities, notes.lot_sizes = priorities, frame.set_index("id").get("lot_size", notes.lot_sizes).dropna()
    notes.details, notes.withheld = _details(table, parts, choices)
    return _clean(_with_lots(table, frame, printers, choices.lot_hours)), notes


def _details(orders: Table, parts: Table | None, choices: Choices) -> tuple[pd.DataFrame, list[str]]:
    """Return each order's words and unused cells, with those of its item, and the headers that sites may not see."""
    details: dict[str, list[str]] = {}
    withheld = []
    for table in filter(None, (orders, parts)):
        rows: Sequence = table.mapping.sheet.rows
        names = [*FOR_SITES, *(["name"] if table.mapping.sources("id") else [])]  # a name may serve as the id
        if table is parts:
            row_of = {plain(item): rows[k] for k, item in table.frame["item"].items()}
            rows = [row_of.get(plain(item)) for item in orders.frame["item"]]
            names = [name for name in ("material", "file") if not orders.mapping.sources(name)]
        shown = _to_show(table, choices)
        columns = [column for name in names for column in table.mapping.sources(name)]
        columns += [column for column in table.mapping.columns if not column.used or column.place in shown]
        for column in dict.fromkeys(columns):
            title = column.title
            if title in details:
                title += " (of the part)" if table is parts else f" ({xl_col_to_name(column.place)})"
            details[title] = [cells.shown(row.cell(column.place)) if row else "" for row in rows]
            if not (column.place in shown or _is_for_sites(column)):
                withheld.append(title)
    return pd.DataFrame(details, orders.frame["id"].to_list(), dtype=object), withheld


def _to_show(table: Table, choices: Choices) -> set[int]:
    sheets = {table.kind: table.mapping.sheet}
    return {place for name in (*choices.show, *choices.match) for place in locate(name, sheets).get(table.kind, ())}


def _is_for_sites(column: Column) -> bool:
    return column.used and column.field is not None and column.field.name in FOR_SITES


def _fill_priorities(orders: Table) -> str:
    """Fill in the empty ones, and say how all were read."""
    weights, columns = orders.frame.get("priority", pd.Series()), orders.mapping.sources("priority")
    if not weights.any():
        orders.frame = orders.frame.drop(columns="priority", errors="ignore")
        return ""
    is_rank = any(column.field and column.field.name == "rank" for column in columns)
    orders.frame["priority"] = weights.fillna(min(weights.min(), 1) if is_rank else PRIORITIES["normal"])
    read = {
        cells.shown(orders.cell(k, each)): weights[k]
        for each in columns
        for k in weights.dropna().drop_duplicates().index
    }
    if not read or len(read) > 8 or not (is_rank or any(map(priority, read))):
        return "a lower number is more urgent" if is_rank else "as weights, so a higher number is more urgent"
    most_urgent_first = sorted(read.items(), key=lambda each: -each[1])
    return "as weights: " + ", ".join(f"{word or 'others'} has {weight:.3g}" for word, weight in most_urgent_first)


def lot_sizes(orders: pd.DataFrame, printers: pd.DataFrame, hours: float) -> pd.Series:
    """Return for each order the pieces that a printer of median speed makes in this many hours."""
    nothing = pd.Series(np.nan, orders.index)
    by_weight = orders.get("weight_g", nothing) / printers.get("speed_g_per_h", nothing).median()
    by_slicer = orders.get("print_time_h", nothing) / printers.get("speed_factor", pd.Series([1])).fillna(1).median()
    return np.floor(hours / by_slicer.fillna(by_weight) + 1e-9).clip(1, MOST_PIECES)


def _with_lots(orders: Table, frame: pd.DataFrame, printers: pd.DataFrame, lot_hours: float | None) -> pd.DataFrame:
    if "quantity" not in frame:
        return frame.drop(columns="made", errors="ignore")
    if lot_hours is not None:
        by_hours = lot_sizes(frame, printers, lot_hours)
        frame = frame.assign(lot_size=frame["lot_size"].fillna(by_hours) if "lot_size" in frame else by_hours)
    frame = frame.fillna({"made": 0, "lot_size": MOST_PIECES})
    lots = np.ceil((frame["quantity"] - frame.get("made", 0)) / frame.get("lot_size", MOST_PIECES))
    if lots.sum() > MOST_LOTS:
        row, total = orders.mapping.sheet.rows[lots.idxmax()].number, f"{lots.sum():,.0f} in all"
        text = f"row {row} makes {lots.max():,.0f} lots, and the orders make {total}, over the limit of {MOST_LOTS:,}"
        orders.fault(HEADER, "lot_size", text)
    return frame
