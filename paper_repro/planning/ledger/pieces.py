"""Each order's pieces: wanted = confirmed + assumed + to make."""

import numpy as np
import pandas as pd

from ...core.plan import Plan
from ...core.problem import DONE
from ...lists.problem import order_notes

COUNTS = ["wanted", "confirmed", "assumed", "to_make"]


def good_pieces(jobs: pd.DataFrame) -> pd.Series:
    """Of jobs that stay: all their pieces, unless a site has said how many were good."""
    return jobs.get("good", jobs["quantity"]).astype(float).fillna(jobs["quantity"]).astype(np.int64)


def count(plan: Plan) -> pd.DataFrame:
    """A row for each order that is wanted or has a job, in the order of the list. `spare` is what is over `wanted`.

    A piece is confirmed by a site's mark or by the orders' list. It is assumed if its job should have started, and
    nothing has said that it is done. An order that is no longer open wants just what it has.
    """
    problem, earlier, notes = plan.problem, plan.problem.earlier, order_notes(plan.problem)
    listed = problem.as_listed.set_index("id")
    known = pd.Index([*listed.index, *problem.unassigned["order"], *plan.jobs["order"]], dtype=object).unique()
    in_turn = pd.Index([*notes.requests, *known], dtype=object).unique()
    orders = in_turn[in_turn.isin(known)]

    def by_order(pieces: pd.Series) -> pd.Series:
        return pieces.groupby(level=0).sum().reindex(orders, fill_value=0).astype(float)

    made = by_order(listed.get("made", pd.Series()))
    confirmed, had = made, made
    if earlier:
        pieces = good_pieces(earlier.kept).set_axis(earlier.kept["order"])
        elsewhere = by_order(earlier.made)
        had = by_order(pieces) + elsewhere
        confirmed = np.maximum(by_order(pieces[earlier.kept["status"].to_numpy() == DONE]) + elsewhere, made)
    unread = pd.Series({order: notes.requests[order].pieces for order in notes.skipped if order in notes.requests})
    wanted = listed.get("quantity", pd.Series(1, listed.index)).reindex(orders).fillna(unread).fillna(had)

    table = pd.DataFrame({"wanted": wanted, "confirmed": confirmed.clip(upper=wanted)})
    table["assumed"] = had.clip(upper=wanted) - table["confirmed"]
    table["to_make"] = wanted - had.clip(upper=wanted)
    table["spare"] = (had - wanted).clip(lower=0)
    return table.astype(np.int64)
