"""Which fields a plan uses, given both lists, and which cells it therefore needs."""

import pandas as pd

from ..utils.suggestions import Offer, offer
from . import questions
from .choices import Choices
from .diagnostics import HEADER, answer
from .mapping import GIVEN
from .rows import NAMING
from .schema import CONSTRAINTS, PLACES, POSITIONS, SIDES
from .values import Table

NOT_IN_BOTH = "the other list does not give it"
NO_USE = "the plan does not need it"


def validate_columns(printers: Table, orders: Table, parts: Table | None, choices: Choices) -> None:
    """Set aside the fields that the plan has no use for, and record a fault for each needed cell that is empty."""
    _choose_positions(printers, orders)
    if choices.ignore_dates:
        orders.set_unused(orders.dated & {"due_h"}, "this plan has no start to count from")
        printers.set_unused(["open", "closed"], "this plan has no start to count from")
    needed = _time_and_price(printers, orders)
    _set_one_sided_aside(printers, orders)
    if "quantity" not in orders:
        orders.set_unused(["lot_size"], "it has no effect without a quantity")
    for table in (printers, orders):
        for name in table.frame.columns.difference(["id", *table.unused], sort=False):
            field = table.mapping.layout.by_name.get(name)
            is_required = table.is_open & bool(field and field.required)
            require_cells(table, name, needed.get(name, is_required) if table is orders else is_required)
    _ask_for_empty_quantities(orders)
    for name, why in orders.unused.items() if parts else ():
        assert parts is not None
        parts.set_unused([name], why)


def require_cells(table: Table, name: str, needed: pd.Series) -> None:
    """Record a fault for each of the `needed` rows that has no value for this field, unless it has one already."""
    lacking = _empty(table, name, needed)
    if not lacking:
        return
    advice = [f"To fill empty cells, give {offer('assume', 'VALUE', name)}."]
    if drop := to_drop_empty(table, name, lacking):
        advice.insert(0, f"If the rows with empty cells are not {table.kind}, give {offer(*drop)}.")
    for k in sorted(lacking):
        table.fault(k, name, "is empty", " ".join(advice))


def _empty(table: Table, name: str, rows: pd.Series) -> set[int]:
    found = {each.where.place for each in table.findings if each.where.field == name and not each.is_note}
    return set() if HEADER in found else set(rows.index[rows & table.frame[name].isna()]) - found


def to_drop_empty(table: Table, name: str, rows: set[int]) -> Offer | None:
    """Return the option that drops these rows for their empty cell, if it would lose no other open row."""
    for column in table.mapping.sources(name):
        empty = {k for k, row in enumerate(table.mapping.sheet.rows) if not str(row.cell(column.place) or "").strip()}
        if rows <= empty <= rows | table.left_out.keys() | table.unplanned.keys():
            return Offer("drop", "", table.mapping.address(column))
    return None


def _ask_for_empty_quantities(orders: Table) -> None:
    """Such a row may be one piece, or a heading. One without a name may be a remark on the row above."""
    is_named = orders.frame.filter(NAMING).notna().any(axis=1)
    nameless = set(is_named.index[orders.is_open & ~is_named]) if is_named.any() else set()
    nameless -= {each.where.place for each in orders.findings if not each.is_note}
    uncounted = _empty(orders, "quantity", orders.is_open) if "quantity" in orders else set()
    for rows, names, text, fill in (
        (uncounted, ["quantity"], "is empty. Is this row one piece?", Offer("assume", "1", "quantity")),
        (nameless - uncounted, NAMING, "is empty. Is this row an order?", Offer("assume", "unnamed", "item")),
    ):
        drops = [drop for name in names if rows and (drop := to_drop_empty(orders, name, rows))]
        answers = [answer("yes", fill), *(answer("no, such rows are not orders", drop) for drop in drops[:1])]
        for k in sorted(rows):
            orders.ask(k, next(name for name in names if name in orders), text, *answers)


def _time_and_price(printers: Table, orders: Table) -> dict[str, pd.Series]:
    """Return the rows that need a time of their own, and those that need a weight."""
    is_open, can_weigh = orders.is_open, "weight_g" in orders and "speed_g_per_h" in printers
    untimed = is_open & orders.frame["print_time_h"].isna() if "print_time_h" in orders else is_open
    if "weight_g" not in orders:
        printers.set_unused(["cost_per_g"], f"{NO_USE}, since the orders have no weight")
    is_priced = "cost_per_g" in printers
    if "print_time_h" not in orders:
        printers.set_unused(["speed_factor"], f"{NO_USE}, since the orders have no times")
        if not can_weigh:
            questions.ask_for_time(printers, orders)
        return {"weight_g": is_open}
    for column in orders.mapping.sources("print_time_h")[:1] if can_weigh else ():
        if column.origin is not GIVEN and column.field and not questions.names_a_print(column.title):
            answers = orders.mapping.to_read(column, column.field, column.unit), orders.mapping.to_leave_out(column)
            orders.ask(HEADER, "print_time_h", "is this the time of printing? The weight gives one too", *answers)
    if can_weigh and untimed.any():
        return {"weight_g": is_open if is_priced else untimed}
    printers.set_unused(["speed_g_per_h"], f"{NO_USE}, since the orders have times")
    if not is_priced:
        orders.set_unused(["weight_g"], f"{NO_USE}, since there are no prices", drop=False)  # it gives the filament
    return {"print_time_h": is_open, "weight_g": is_open & is_priced}


def _set_one_sided_aside(printers: Table, orders: Table) -> None:
    """A constraint needs both lists. An order's size also prices its transport, and its material is shown."""
    is_charged = "cost_per_g" in printers and not PLACES.isdisjoint(orders.frame)
    for table, other in ((printers, orders), (orders, printers)):
        alone = {name for name in CONSTRAINTS if name in table and name not in other}
        if table is orders:
            alone -= {"material", *SIDES} if is_charged else {"material"}
        for column in table.mapping.columns:
            if column.field and column.field.holds and not alone >= set(column.field.holds):
                alone -= set(column.field.holds)  # one cell, of which a part is needed
        table.set_unused(alone, NOT_IN_BOTH, drop=False)


def _choose_positions(printers: Table, orders: Table) -> None:
    """Keep the one kind of position that both lists have."""
    tables = printers, orders
    offered = [[pair for pair in POSITIONS if set(pair) <= set(table.frame)] for table in tables]
    if shared := [pair for pair in offered[0] if pair in offered[1]]:
        for table in tables:
            table.set_unused(PLACES - set(shared[0]), f"{' and '.join(shared[0])} give the position")
    elif not all(PLACES & set(table.frame) for table in tables):
        for table in tables:
            table.set_unused(PLACES, NOT_IN_BOTH)
    elif all(offered):
        orders.fault(HEADER, None, f"the printers' positions are {' and '.join(offered[0][0])}; use the same")
    else:
        for table in (table for table, pairs in zip(tables, offered, strict=True) if not pairs):
            nearest = max(POSITIONS, key=lambda pair: len(set(pair) & set(table.frame)))
            for name in set(nearest) - set(table.frame):
                fix = f"Give {offer('column', name, 'HEADER')}"
                table.fault(HEADER, name, f"is missing; a position is x_km and y_km, or lat and lon. {fix}")
