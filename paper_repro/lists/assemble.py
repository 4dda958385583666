"""From the rows of both lists to what a plan needs: clean tables, and notes on the rest."""

from collections import abc
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from ..solvers.calendar import Spell
from . import cells, doubts, filling, ids, lacks, needs, opening, severity
from .diagnostics import HEADER, Code, Issue, Where, errors
from .draft import Draft
from .mapping import Mapping, has_data_for_header
from .rows import NOT_ROWS, Rows
from .schema import MOST_PIECES, MOST_PRINTERS
from .words import DONE, PRIORITIES, plain, priority

MOST_LOTS = 200_000
TAKEN_OUT = "taken out"
ONLY_NAMES = ["name", "job"]  # they make the id, and do not stay in the table


@dataclass(frozen=True, eq=False)
class Notes:
    """What a list said besides its clean table."""

    left_out: dict[str, str] = field(default_factory=dict)  # ids of rows that ask for nothing, and why
    skipped: dict[str, str] = field(default_factory=dict)  # ids of rows that could not be read, and why
    forms: dict[str, list[str]] = field(default_factory=dict)  # the ids that an order may have in other plans
    requests: dict[str, ids.OrderSignature] = field(default_factory=dict)  # by id, for rows that are left out too
    own_ids: bool = True  # not names
    details: pd.DataFrame = field(default_factory=pd.DataFrame)  # by id, as text
    priorities: str = ""  # how they were read
    done: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({"id": []}))  # the urgency of orders that are done
    lot_sizes: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))  # by id, where the lists give one
    working: list[str] = field(default_factory=list)  # the ids of the printers, before any is taken out


@dataclass(frozen=True, eq=False)
class Lists:
    printers: pd.DataFrame
    orders: pd.DataFrame
    printer_notes: Notes = field(default_factory=Notes)
    order_notes: Notes = field(default_factory=Notes)
    start: datetime | None = None
    mappings: tuple[Mapping, ...] = ()
    issues: tuple[Issue, ...] = ()  # if any is an error, the tables are not fit for use

    @property
    def open(self) -> dict[str, list[Spell]]:
        """The weekly hours of the printers that close."""
        typed = self.printers.set_index("id").get("open", pd.Series()).dropna()
        return {name: spells for name, cell in typed.items() if (spells := opening.spells(cell))}

    @property
    def closed(self) -> dict[str, list[Spell]]:
        """The hours from and to which printers are closed, whatever their weekly hours."""
        return {
            name: list(spells)
            for name, spells in self.printers.set_index("id").get("closed", pd.Series()).dropna().items()
        }


@dataclass(frozen=True, kw_only=True)
class Choices:
    assume: abc.Mapping[str, object]
    start: datetime | None
    lot_hours: float | None
    skip_bad_rows: bool
    need_orders: bool
    take_out: abc.Sequence[str] = ()


def assemble(printer_rows: Rows, order_rows: Rows, part_rows: Rows | None, choices: Choices) -> Lists:
    printers, orders = Draft(printer_rows), Draft(order_rows)
    parts = Draft(part_rows) if part_rows else None
    drafts = [each for each in (printers, orders, parts) if each is not None]

    timed = orders.frame.filter(["print_time_h", "weight_g"]).dropna(how="all").index
    unknown = filling.take_from_parts(orders, parts) if parts else {}
    filling.assume([printers, orders], choices.assume, choices.start)
    needs.validate_columns(printers, orders, choices.start)
    if parts:
        needs.validate_parts(parts, orders)
    for draft in drafts:
        if not has_data_for_header(draft.mapping):
            doubts.advise(draft, printers if draft is orders else orders)
    lacks.advise(printers, orders)
    lacks.advise(orders, printers)
    _need_rows(printers)
    if choices.need_orders:
        _need_rows(orders)

    own_ids = "id" in orders
    requests = ids.requests(orders.frame)
    for draft in drafts:
        lacks.advise_on_empty_cells(draft)
    ids.name_printers(printers)
    forms = ids.name_orders(orders, requests)
    without_figures = _unknown_items(orders, unknown, set(timed))
    if choices.skip_bad_rows:
        _need_a_good_order(orders, is_first_plan=choices.need_orders)
    faults = [issue for draft in drafts for issue in errors(draft.issues)]
    if faults and not (choices.skip_bad_rows and severity.may_be_skipped(faults)):
        return _gathered(drafts, Lists(printers.frame, orders.frame))

    details = _details(orders, parts)
    asked = dict(zip(orders.frame["id"], requests, strict=True))
    done = _done_orders(orders)
    printer_notes = Notes(_left_out(printers), _set_aside(printers, {}))
    left_out, skipped = _left_out(orders), _set_aside(orders, without_figures)
    if parts:
        _set_aside(parts, {})
    _need_a_printer(printers)
    if "lat" in orders:
        needs.warn_if_far(orders, printers)
        needs.warn_if_far(printers, orders)
    order_notes = Notes(left_out, skipped, forms, asked, own_ids, details, _settle_priorities(orders))
    own_sizes = orders.frame.set_index("id").get("lot_size", pd.Series(dtype=float)).dropna()
    order_notes = replace(order_notes, done=done, lot_sizes=own_sizes)
    working = _without(_one_row_each(printers), choices.take_out, printers, printer_notes)
    tables = working, _with_lots(orders, printers.frame, choices.lot_hours)
    clean = [
        table.drop(columns=ONLY_NAMES, errors="ignore").astype({"id": str}).reset_index(drop=True) for table in tables
    ]
    return _gathered(drafts, Lists(clean[0], clean[1], printer_notes, order_notes, choices.start))


def _gathered(drafts: list[Draft], lists: Lists) -> Lists:
    issues: list[Issue] = []
    for draft in drafts:
        faults = errors(draft.issues)
        issues += faults + [issue for issue in draft.issues if not issue.is_error]
    mappings = tuple(map(_with_tally, drafts))
    return replace(lists, mappings=mappings, issues=tuple(issues))


def _with_tally(draft: Draft) -> Mapping:
    rows = draft.frame[draft.is_open]
    pieces = int(rows.get("quantity", pd.Series(1, rows.index)).fillna(1).sum()) if draft.kind == "orders" else None
    return replace(draft.mapping, rows_read=len(rows), pieces=pieces)


def _need_rows(draft: Draft) -> None:
    if all(draft.left_out.get(k) in NOT_ROWS for k in draft.frame.index):
        where = "left, once rows are dropped" if draft.mapping.sheet.dropped_numbers else "listed below this header"
        draft.note(Code.NOTHING_LEFT, detail=f"no {draft.kind} are {where}")


def _need_a_printer(printers: Draft) -> None:
    if printers.frame.empty:
        detail = "no printer is left, since each is out of order or was skipped"
        printers.issues.append(Issue(Code.NOTHING_LEFT, Where(printers.mapping.sheet.name), detail=detail))


def _need_a_good_order(orders: Draft, *, is_first_plan: bool) -> None:
    """In a re-plan, an order that is closed will do."""
    bad = {issue.where.place for issue in errors(orders.issues)} - {HEADER}
    has_closed = not set(orders.left_out.values()) <= set(NOT_ROWS)
    if bad and bad >= set(orders.frame.index[orders.is_open]) and (is_first_plan or not has_closed):
        detail = "no order is left, since every row was skipped"
        orders.issues.append(Issue(Code.NOTHING_LEFT, Where(orders.mapping.sheet.name), detail=detail))


def _unknown_items(orders: Draft, unknown: dict[int, filling.Unknown], timed: set[int]) -> dict[int, str]:
    """The orders that cannot be planned for want of their item's values. Their empty cells are no fault of theirs."""
    with_gaps = {issue.where.place for issue in orders.issues if issue.code is Code.EMPTY}
    lacking = {}
    for k, (reason, is_unlisted) in unknown.items():
        if k in with_gaps or (is_unlisted and k not in timed):
            lacking[k] = reason
        elif is_unlisted:
            orders.note(Code.UNKNOWN_ITEM, k, "item", detail=reason)
    orders.issues = [each for each in orders.issues if not (each.code is Code.EMPTY and each.where.place in lacking)]
    return lacking


def _done_orders(orders: Draft) -> pd.DataFrame:
    rows = orders.frame.loc[[k for k, why in orders.left_out.items() if why == DONE]]
    table = rows.filter(["id", "quantity", "priority", "due_h"]).fillna(
        {"quantity": 1, "priority": PRIORITIES["normal"]}
    )
    return table.assign(quantity=table["quantity"].clip(lower=1)) if "quantity" in table else table


def _left_out(draft: Draft) -> dict[str, str]:
    return {draft.frame["id"][k]: why for k, why in draft.left_out.items()}


def _set_aside(draft: Draft, unplanned: dict[int, str]) -> dict[str, str]:
    """Take out the rows that are not planned. Returns the ids of those that should have been, each with its reason."""
    reasons = {k: [why] for k, why in unplanned.items() if k not in draft.left_out}
    faults = errors(draft.issues)
    for issue in faults:
        assert issue.where.place is not None
        reasons.setdefault(issue.where.place, []).append(str(issue))
    draft.issues = [issue for issue in draft.issues if not issue.is_error]
    if draft.kind != "orders":  # a skipped order is listed as unassigned
        draft.issues += [severity.of_skipped(issue) for issue in faults]
    names = draft.frame.get("id", draft.frame.get("item"))
    is_twice = names.duplicated()
    draft.frame = draft.frame.drop([*draft.left_out, *reasons])
    skipped = {}
    for k, why in reasons.items():
        name = f"{names[k]}, row {draft.mapping.sheet.rows[k].number}" if is_twice[k] else names[k]
        skipped[name] = "; ".join(dict.fromkeys(why))
    return skipped


def _details(orders: Draft, parts: Draft | None) -> pd.DataFrame:
    """For each id, the row's words and unused cells, and those of its item among the `parts`, as text."""
    table: dict[str, list[str]] = {}
    for place, title in _worth_showing(orders, ("item", "material", "file", "name", "job")):
        if title in table:
            title = f"{title} ({xl_col_to_name(place)})"
        table[title] = [cells.shown(row.cell(place)) for row in orders.mapping.sheet.rows]
    if parts:
        row_of = {plain(item): parts.mapping.sheet.rows[k] for k, item in parts.frame["item"].items()}
        rows = [row_of.get(plain(item)) for item in orders.frame["item"]]
        own = [name for name in ("material", "file") if not orders.mapping.sources(name)]
        for place, title in _worth_showing(parts, own):
            if title in table:
                title = f"{title} (of the part)"
            table[title] = [cells.shown(row.cell(place)) if row else "" for row in rows]
    return pd.DataFrame(table, orders.frame["id"].to_list(), dtype=object)


def _worth_showing(draft: Draft, names: abc.Sequence[str]) -> list[tuple[int, str]]:
    """These fields, and then the columns that are not used. A name that serves as the id is shown already."""
    is_id = {"name"} if not draft.mapping.sources("id") else set()
    columns = [column for name in names if name not in is_id for column in draft.mapping.sources(name)]
    columns += [column for column in draft.mapping.columns if not column.used]
    return [(column.place, column.title) for column in columns]


def _settle_priorities(orders: Draft) -> str:
    """Fill in the empty ones, and say how all were read."""
    weights = orders.frame.get("priority", pd.Series())
    if not weights.any():
        orders.frame = orders.frame.drop(columns="priority", errors="ignore")
        return ""
    orders.frame["priority"] = weights = weights.fillna(PRIORITIES["normal"])
    typed = [cell for each in orders.mapping.sources("priority") for cell in orders.mapping.sheet.sample(each.place)]
    if typed and all(map(priority, typed)):
        is_ours = {*map(plain, typed)} <= {*PRIORITIES}
        read = PRIORITIES if is_ours else {str(cell): priority(cell) for cell in typed}
        return "as weights: " + ", ".join(f"{word} {weight:g}" for word, weight in read.items())
    return (
        f"as weights, so {weights.max():g} is the most urgent and {weights.min():g} the least; "
        f"if 1 is meant as the highest, write {', '.join(PRIORITIES)}"
    )


def _one_row_each(printers: Draft) -> pd.DataFrame:
    """The first of a row's printers keeps its id, so that raising the count does not make it drop out."""
    frame = printers.frame.fillna({"available_h": 0, "count": 1})
    counts = frame.pop("count").astype(int) if "count" in frame else pd.Series(1, frame.index)
    if counts.sum() > MOST_PRINTERS:
        row = counts.cumsum().gt(MOST_PRINTERS).idxmax()
        printers.note(Code.TOO_MANY, row, detail=f"over the limit of {MOST_PRINTERS:,} printers")
        return frame
    frame = frame.loc[frame.index.repeat(counts)]
    turns = frame.groupby(level=0).cumcount() + 1
    frame["id"] = [name if turn == 1 else f"{name} #{turn}" for name, turn in zip(frame["id"], turns, strict=True)]
    for k, name in frame["id"][frame["id"].duplicated()].items():
        printers.note(Code.TOO_MANY, k, "id", detail=f"{name!r} is also made by a row's count")
    return frame


def _without(table: pd.DataFrame, ids: abc.Sequence[str], printers: Draft, notes: Notes) -> pd.DataFrame:
    """The printers but for those that are taken out, which go into the notes."""
    where = Where(printers.mapping.sheet.name)
    for name in dict.fromkeys(ids):
        if name not in {*table["id"], *notes.left_out, *notes.skipped}:
            printers.issues.append(Issue(Code.NO_SUCH_PRINTER, where, name))
    notes.working.extend(table["id"])
    is_out = table["id"].isin(ids)
    notes.left_out.update(dict.fromkeys(table["id"][is_out], TAKEN_OUT))
    if is_out.any() and is_out.all():
        printers.issues.append(Issue(Code.NOTHING_LEFT, where, detail="every printer is taken out"))
    return table[~is_out]


def lot_sizes(orders: pd.DataFrame, printers: pd.DataFrame, hours: float) -> pd.Series:
    """For each order, the pieces that a printer of median speed makes in this many hours."""
    nothing = pd.Series(np.nan, orders.index)
    by_weight = orders.get("weight_g", nothing) / printers.get("speed_g_per_h", nothing).median()
    by_slicer = orders.get("print_time_h", nothing) / printers.get("speed_factor", pd.Series([1])).fillna(1).median()
    return np.floor(hours / by_slicer.fillna(by_weight) + 1e-9).clip(1, MOST_PIECES)


def _with_lots(orders: Draft, printers: pd.DataFrame, lot_hours: float | None) -> pd.DataFrame:
    frame = orders.frame
    if "quantity" not in frame:
        if orders.mapping.sources("lot_size"):
            orders.note(Code.UNUSED, name="lot_size", detail="since it has no effect without a quantity")
        return frame.drop(columns=["lot_size", "made"], errors="ignore")
    said = {issue.where.place for issue in orders.issues if issue.where.field == "quantity"}
    for k in frame.index[frame["quantity"].isna()].difference(said):
        orders.note(Code.COUNTS_AS_ONE, k, "quantity")
    if lot_hours is not None:
        by_hours = lot_sizes(frame, printers, lot_hours)
        frame = frame.assign(lot_size=frame["lot_size"].fillna(by_hours) if "lot_size" in frame else by_hours)
    frame = frame.fillna({"quantity": 1, "made": 0, "lot_size": MOST_PIECES})
    lots = np.ceil((frame["quantity"] - frame.get("made", 0)) / frame.get("lot_size", MOST_PIECES))
    if lots.sum() > MOST_LOTS:
        total = f"{lots.sum():,.0f} in all, over the limit of {MOST_LOTS:,}"
        detail = f"makes {lots.max():,.0f} lots, and the orders make {total}"
        orders.note(Code.TOO_MANY, lots.idxmax(), "lot_size", detail=detail)
    return frame
