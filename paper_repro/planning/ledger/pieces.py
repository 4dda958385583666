"""Each order's pieces: wanted = confirmed + assumed + to make."""

import numpy as np
import pandas as pd

from ...core.plan import INSTANT, Plan
from ...core.problem import DONE
from ...lists.problem import order_notes
from ...lists.words import CANCELLED
from .book import Resumed
from .listed import last_listed

COUNTS = ["wanted", "confirmed", "assumed", "to_make"]


def good_pieces(jobs: pd.DataFrame) -> pd.Series:
    """Of jobs that stay: all their pieces, unless a site has said how many were good."""
    return jobs.get("good", jobs["quantity"]).astype(float).fillna(jobs["quantity"]).astype(np.int64)


def cancelled_orders(plan: Plan) -> dict[str, str]:
    """Return the item of each order that the list cancels, or that left the list before all its pieces were made."""
    notes, earlier = order_notes(plan.problem), plan.problem.earlier
    found = {order: notes.requests[order].item for order, why in notes.left_out.items() if why == CANCELLED}
    if isinstance(earlier, Resumed) and earlier.account and plan.problem.listed is not None:
        jobs, over = earlier.account.jobs, earlier.kept[earlier.kept["finish_h"] <= earlier.now + INSTANT]
        had, asked = (good_pieces(each).groupby(each["order"]).sum() for each in (over, jobs[jobs["is_planned"]]))
        had = had.add(jobs.groupby("order")["plan_made"].max(), fill_value=0)
        for order, was in last_listed(jobs).items():
            is_open = order in notes.requests and notes.left_out.get(order, DONE) == DONE
            if not is_open and max(had[order], was.made) < (was.wanted or asked.get(order, 0)):
                found.setdefault(order, was.item)
    return found


def count(plan: Plan) -> pd.DataFrame:
    """A row for each order that is wanted or has a job, in the order of the list. `spare` is what is over `wanted`.

    A piece is confirmed by a site's mark or by the orders' list. It is assumed if its job should have started, and
    nothing has said that it is done. An order that is done wants just what it has, and a cancelled one nothing.
    """
    problem, earlier, notes = plan.problem, plan.problem.earlier, order_notes(plan.problem)
    listed = problem.as_listed.set_index("id")
    cancelled = cancelled_orders(plan)
    known = pd.Index(
        [*listed.index, *cancelled, *problem.unassigned["order"], *plan.jobs["order"]], dtype=object
    ).unique()
    in_turn = pd.Index([*notes.requests, *known], dtype=object).unique()
    orders = in_turn[in_turn.isin(known)]

    def by_order(pieces: pd.Series) -> pd.Series:
        return pieces.groupby(level=0).sum().reindex(orders, fill_value=0).astype(float)

    made = by_order(listed.get("made", pd.Series()))
    confirmed, had = made, made
    if earlier:
        pieces = good_pieces(earlier.kept).set_axis(earlier.kept["order"])
        elsewhere = by_order(earlier.made)
        had = np.maximum(by_order(pieces) + elsewhere, made)
        confirmed = np.maximum(by_order(pieces[earlier.kept["status"].to_numpy() == DONE]) + elsewhere, made)
    unread = pd.Series({order: notes.requests[order].pieces for order in notes.skipped if order in notes.requests})
    wanted = listed.get("quantity", pd.Series(1, listed.index)).reindex(orders).fillna(unread).fillna(had)
    wanted = wanted.mask(orders.isin(list(cancelled)), 0)

    table = pd.DataFrame({"wanted": wanted, "confirmed": confirmed.clip(upper=wanted)})
    table["assumed"] = had.clip(upper=wanted) - table["confirmed"]
    table["to_make"] = wanted - had.clip(upper=wanted)
    table["spare"] = (had - wanted).clip(lower=0)
    return table.astype(np.int64)
