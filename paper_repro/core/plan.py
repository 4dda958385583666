"""One plan: where each order is printed, and when it starts, finishes and arrives."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError, check_choice, check_type
from ..options import OBJECTIVES
from ..paper import Array
from ..solvers import timetable
from ..utils.text import card
from .problem import FAILED, NOT_STARTED, Problem, late

if TYPE_CHECKING:
    from ..plotting.style import Picture

JOB_COLUMNS = ["order", "printer", "start_h", "finish_h", "delivered_h", "cost"]
INSTANT = 1e-6  # hours: a job that starts or ends this near to now does so now
MEASURES = {"total": "total_time", "last-delivery": "last_delivery", "waiting": "waiting", "lateness": "lateness"}
KEY = ["order", "lot"]
CHANGE_COLUMNS = ["change", "old_printer", "new_printer", "old_delivered_h", "new_delivered_h"]


def with_lots(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{name: 1 for name in ("lot", "quantity") if name not in table})


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Every value here is worked out afresh from the assignment, whatever a solver reported.

    Attributes:
        problem: the problem that it solves.
        chosen: for each row of `problem.orders`, the place of its order and printer in `problem.pairs`.
        objective: the measure of time that it was made for, as in `solve`.
        given_sequence: the order of the queues, where that was chosen. Otherwise `sequence` follows a rule.
    """

    problem: Problem
    chosen: Array
    objective: str = "total"
    given_sequence: Array | None = None

    @property
    def assignment(self) -> Array:
        """The 0-based printer of each row of `problem.orders`."""
        return self.problem.pairs.printer[self.chosen].astype(np.int64)

    @cached_property
    def sequence(self) -> Array:
        """The rows of `problem.orders`, such that each printer's jobs come in the order in which it takes them."""
        if self.given_sequence is not None:
            return self.given_sequence
        problem, pairs = self.problem, self.problem.pairs
        if self.objective == "total" or (self.objective == "last-delivery" and problem.calendar):
            return np.argsort(-pairs.travel_time[self.chosen], kind="stable")  # the longest trip first
        weight, due = problem.to_place
        if self.objective == "last-delivery":
            return timetable.urgent_first(pairs, self.chosen, weight, due)
        ratio = timetable.by_ratio(pairs, self.chosen, weight)
        if self.objective == "lateness":
            return np.lexsort((ratio, due))
        return np.argsort(ratio, kind="stable")

    @property
    def _n_kept(self) -> int:
        """The number of jobs that stay from an earlier plan. They come first in `jobs`."""
        return len(self.problem.earlier.kept) if self.problem.earlier else 0

    @cached_property
    def jobs(self) -> pd.DataFrame:
        """A row for each order or lot. A printer takes one job at a time."""
        problem = self.problem
        start, finish, delivered = timetable.times(problem.pairs, self.chosen, self.sequence, problem.calendar)
        jobs = pd.DataFrame(
            {
                "order": problem.orders["id"].to_numpy(),
                "printer": problem.printers["id"].to_numpy()[self.assignment],
                "start_h": start,
                "finish_h": finish,
                "delivered_h": delivered,
                "cost": problem.pairs.cost[self.chosen],
            }
        )
        if "lot" in problem.orders:
            jobs[["lot", "quantity"]] = problem.orders[["lot", "quantity"]]
        if problem.earlier and self._n_kept:
            kept = problem.earlier.kept
            if any(kept["status"]):
                jobs["status"] = ""
            if "good" in kept and kept["good"].notna().any():
                jobs["good"] = np.nan
            jobs = pd.concat([kept[jobs.columns], jobs], ignore_index=True)
            jobs = jobs.astype(dict.fromkeys(jobs.columns.intersection(["good"]), "Int64"))
        if "due_h" in problem.as_listed:
            due = problem.urgency.due
            jobs["due_h"] = np.where(due < np.inf, due, np.nan)
            jobs["late_h"] = late(jobs["delivered_h"].to_numpy(float), due)
        return self._dated(jobs)

    def _dated(self, table: pd.DataFrame) -> pd.DataFrame:
        """With a start, each hour also as a date and time."""
        if self.problem.start is None:
            return table
        dates = {}
        for name in table:
            if name.endswith("_h") and name != "late_h":
                dates[f"{name.removesuffix('_h')}_at"] = self.problem.moment(table[name].to_numpy(float))
        return table.assign(**dates)

    @property
    def printers(self) -> pd.Index:
        """The ids of those with a job, in the order of their list; any that dropped out come last."""
        ids = pd.Index(pd.concat([self.problem.printers["id"], self.jobs["printer"]]).unique())
        return ids[ids.isin(self.jobs["printer"])]

    @property
    def cost(self) -> float:
        """Eq. 1: printing and transport for all jobs, those that a re-plan keeps included."""
        return float(self.jobs["cost"].sum())

    @property
    def total_time(self) -> float:
        """Eq. 2: all hours of printing and travel added up, with no waiting."""
        pairs, earlier = self.problem.pairs, self.problem.earlier
        own = pairs.print_time[self.chosen] + pairs.travel_time[self.chosen]
        return float(own.sum()) + (earlier.hours if earlier else 0.0)

    @property
    def last_delivery(self) -> float:
        """The hour at which the last job arrives."""
        return float(self.jobs["delivered_h"].to_numpy().max(initial=0.0))

    @property
    def waiting(self) -> float:
        """The mean hour of delivery, weighted by priority."""
        return self._mean(self.jobs["delivered_h"].to_numpy(float))

    @property
    def lateness(self) -> float:
        """The mean hours past due, weighted by priority."""
        return self._mean(late(self.jobs["delivered_h"].to_numpy(float), self.problem.urgency.due))

    def _mean(self, hours: Array) -> float:
        weight = self.problem.urgency.weight
        return float(weight @ hours / (weight.sum() or 1))

    @property
    def time(self) -> float:
        """The time under the objective that the plan was made for."""
        return float(getattr(self, MEASURES[self.objective]))

    @cached_property
    def late_orders(self) -> pd.DataFrame:
        """Latest first. `unavoidable` marks one that would be late even if all its printers served it alone.

        An unassigned order with a due date comes first, and has neither a delivery nor hours late.
        """
        problem, pairs, jobs = self.problem, self.problem.pairs, self.jobs
        never = problem.unassigned_due.rename_axis("order").reset_index(name="due_h")
        never = never.assign(delivered_h=np.nan, late_h=np.nan, unavoidable=True)
        if "late_h" not in jobs or not jobs["late_h"].any():
            return self._dated(never)
        orders = jobs.groupby("order", sort=False)[["due_h", "delivered_h", "late_h"]].max().query("late_h > 0")
        kept, lots = jobs[: self._n_kept], problem.orders.groupby("id").indices
        calendar = problem.open_hours
        settled = set(kept["order"][kept["late_h"] > 0])
        orders["unavoidable"] = [
            order in settled or not timetable.can_arrive(pairs, lots[order], float(due), calendar)
            for order, due in orders["due_h"].items()
        ]
        orders = orders.drop(never["order"], errors="ignore").reset_index().sort_values("late_h", ascending=False)
        return self._dated(pd.concat([never, orders], ignore_index=True))

    @property
    def changes(self) -> pd.DataFrame:
        """For a re-plan: each job that differs from the earlier plan, and how."""
        earlier = self.problem.earlier
        key = KEY if "lot" in self.jobs else ["order"]
        if earlier is None:
            return pd.DataFrame(columns=[*key, *CHANGE_COLUMNS])
        old = earlier.jobs.set_index(KEY).add_prefix("old_")
        new = with_lots(self.jobs).set_index(KEY).add_prefix("new_")
        both = pd.concat([old, new], axis=1, sort=False).reset_index()

        def differs(name: str) -> pd.Series:
            return (both[f"old_{name}"] - both[f"new_{name}"]).abs() > 1e-6

        gone = both["new_printer"].isna()
        moved = both["old_printer"] != both["new_printer"]
        started = (both["old_start_h"] < earlier.now - INSTANT) & (both["old_status"] != NOT_STARTED)
        ended_early = (both["new_finish_h"] <= earlier.now) & (both["new_finish_h"] < both["old_finish_h"])
        kinds = {  # the first that applies
            "new": both["old_printer"].isna(),
            "unassigned": gone & both["order"].isin(self.problem.unassigned["order"]),
            "cancelled": gone,
            "finished": ended_early & ~moved,
            "printed again": (moved & started) | (both["old_status"] == FAILED),
            "moved": moved,
            "resized": differs("quantity"),
            "rescheduled": differs("start_h") | differs("delivered_h"),
        }
        both["change"] = np.select(list(kinds.values()), list(kinds), "")
        return self._dated(both.loc[both["change"] != "", [*key, *CHANGE_COLUMNS]].reset_index(drop=True))

    def gantt(self) -> "Picture":
        """Each printer's jobs over time."""
        from ..plotting.plans import gantt  # matplotlib is slow to import

        problem = self.problem
        closed = {}
        if problem.calendar:
            spells = timetable.closed(problem.calendar, self.last_delivery)
            closed = dict(zip(problem.printers["id"], spells, strict=True))
        now = problem.earlier.now if problem.earlier else None
        return gantt(self.jobs, self.printers, problem.caveat, self._n_kept, now, closed=closed, first=problem.start)

    def map(self) -> "Picture":
        """A line for each job. Raises InputError if the problem has no positions."""
        return self.problem.map(self.jobs)

    def _summary(self) -> str:
        return (
            f"{len(self.jobs):,} jobs on {len(self.printers):,} printers, cost {self.cost:,.2f}, "
            f"last delivery {self.last_delivery:,.2f} h, total time {self.total_time:,.2f} h. "
            f"{self.problem.caveat}"
        ).strip()

    def __repr__(self) -> str:
        return f"<Plan: {self._summary()}>"

    def _repr_html_(self) -> str:
        table = self.jobs.to_html(index=False, max_rows=12, float_format="{:,.2f}".format)
        return card("Plan", [self._summary()], table)


def evaluate(
    problem: Problem, assignment: ArrayLike, *, time: str = "total", sequence: ArrayLike | None = None
) -> Plan:
    """Return the plan for an assignment of your own.

    Args:
        assignment: for each row of `problem.orders`, the 0-based place of its printer in `problem.printers`.
        time: the measure of time, as for `solve`.
        sequence: the rows of `problem.orders`, in the order in which printers take them. Without it, queues follow
            the rule that suits `time`.

    Raises:
        InputError: if an order may not go to its printer, or an argument has the wrong shape.

    >>> plan = evaluate(Problem.from_arrays([[1], [2]], [[3], [4]], [[1], [5]]), [0, 0])
    >>> plan.cost, plan.total_time, plan.last_delivery
    (3.0, 13.0, 9.0)
    """
    check_type("problem", problem, Problem)
    check_choice("time", time, OBJECTIVES)
    pairs, printer = problem.pairs, np.asarray(assignment)
    if printer.shape != (problem.n_orders,) or printer.dtype.kind not in "iu":
        raise InputError(f"assignment must hold {problem.n_orders} whole numbers, one for each order")
    chosen = np.flatnonzero(pairs.printer == printer[pairs.order])
    if len(chosen) < problem.n_orders:
        rows = np.setdiff1d(np.arange(problem.n_orders), pairs.order[chosen])
        ids = problem.orders["id"]
        raise InputError(*(f"order {ids[i]} may not go to the printer at index {printer[i]}" for i in rows))
    if sequence is None:
        return Plan(problem, chosen, time)
    if not np.array_equal(np.sort(sequence, axis=None), np.arange(problem.n_orders)):
        raise InputError(f"sequence must hold each number from 0 to {problem.n_orders - 1} once")
    return Plan(problem, chosen, time, np.array(sequence, np.int64).ravel())
