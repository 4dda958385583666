"""What a plan remembers of each order's row, so that a re-plan can see what has changed in the list."""

import json
from typing import NamedTuple

import pandas as pd

from ...core.problem import Problem
from ...lists.problem import order_notes

GONE = " gone"  # after the signature of an order that is no longer listed


class Listed(NamedTuple):
    item: str = ""
    dates: str = ""  # a hash of the dates in its unused cells
    wanted: int = 0  # pieces in all; 0 if that is not known
    made: int = 0  # of those, by the list's account
    has_failed: bool = False  # by its status

    @classmethod
    def read(cls, text: str) -> "Listed":
        """Raises ValueError or TypeError if it is damaged."""
        item, dates, wanted, made, has_failed = json.loads(text) if text else cls()
        return cls(str(item), str(dates), int(wanted), int(made), bool(has_failed))

    @classmethod
    def of_each(cls, problem: Problem) -> dict[str, str]:
        """Return the text of each open order, by its id."""
        notes, texts = order_notes(problem), {}
        for order in problem.as_listed.to_dict("records"):
            item, dates = (asked.item, asked.dates) if (asked := notes.requests.get(order["id"])) else ("", "")
            counts = int(order.get("quantity", 1)), int(order.get("made", 0))
            texts[order["id"]] = json.dumps(cls(item, dates, *counts, order["id"] in notes.failed), ensure_ascii=False)
        return texts


def last_listed(jobs: pd.DataFrame) -> dict[str, Listed]:
    """Return, by order, what these jobs of the account remember."""
    return {order: Listed.read(text) for order, text in jobs.groupby("order")["plan_order"].first().items()}


def with_marks(jobs: pd.DataFrame, problem: Problem) -> pd.DataFrame:
    """Add `plan_mark`, which a re-plan needs to tell one requester's orders apart.

    Distinct ids with no items need none.
    """
    notes = order_notes(problem)
    as_typed = all(order == forms[0] for order, forms in notes.forms.items())
    has_items = any(request.item for request in notes.requests.values())
    if notes.own_ids and as_typed and not has_items:
        return jobs
    marks = {}
    for earlier in (jobs, problem.earlier.jobs if problem.earlier else jobs):
        for order, mark in zip(earlier["order"], earlier.get("plan_mark", ()), strict=False):
            if mark:
                marks[order] = mark.removesuffix(GONE) + GONE
    marks |= {order: request.mark for order, request in notes.requests.items()}
    return jobs.assign(plan_mark=jobs["order"].map(marks).astype(object).fillna(""))
