"""The Pareto front that every solver returns, and how one plan is picked from it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from operator import index
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..errors import InputError, NoPlanError, check_choice, check_number
from ..options import MOVE_GAIN, OBJECTIVES, PREFERENCES
from ..solvers.pairs import Array
from ..solvers.pareto import SAME, Solution, gap
from ..utils.dates import When, interpretations, read_hour
from ..utils.text import card, counted
from . import selection
from .plan import Plan
from .problem import Problem

if TYPE_CHECKING:
    from ..plotting.style import Picture

ROUNDING = 1e-9  # a plan over a limit by this share of it still meets it
MOST_SHOWN = 1000  # points in a chart, the workbook or the page


def check_limits(budget: float | None, deadline: float | None) -> None:
    for name, limit in (("budget", budget), ("deadline", deadline)):
        if limit is not None and limit != math.inf:
            check_number(name, limit)


def read_deadline(deadline: When | None, problem: Problem, objective: str) -> float | None:
    """In hours."""
    if deadline is None:
        return None
    if objective != "last-delivery" and interpretations(deadline):
        raise InputError(f"a deadline limits the {OBJECTIVES[objective]} here, and so must be in hours, not a date")
    return read_hour("deadline", deadline, problem.start)


def as_limit(value: float) -> str:
    """Rounded up, so that it works when typed back as a budget or deadline."""
    return f"{np.ceil(value * (1 - ROUNDING / 2) * 100) / 100:,.2f}"


class Front:
    """Distinct nondominated points, cheapest first, and the plan behind each.

    Attributes:
        problem: the problem that was solved.
        cost, time: the points.
        exact: true only when the front is proven complete.
        solver: the method that found it.
        objective: the `time` that was given to `solve`.
        bound: rows of (cost, time) such that every possible plan is no better than one of them, or None.
        history: with `record=True`, rows of (cost, time) for the front of each generation.
        latest: the hour by which every plan here is delivered, if lateness was solved under a deadline.
    """

    def __init__(self, problem: Problem, objective: str, solution: Solution, latest: float = math.inf) -> None:
        self.problem = problem
        self.solution = solution
        self.latest = latest
        self.within: Callable[[When], Front] | None = None  # solves again, for a limit on the last delivery
        self.objective = objective
        self.cost = solution.cost
        self.time = solution.time
        self.exact = bool(solution.exact)
        self.solver = solution.method
        self.history = solution.history
        self.bound = self.points if self.exact else solution.bound

    def __len__(self) -> int:
        return len(self.cost)

    @property
    def points(self) -> Array:
        """A row of (cost, time) for each point."""
        return np.column_stack([self.cost, self.time])

    @cached_property
    def gap(self) -> float | None:
        """The proven gap: every possible plan is matched to within this fraction, in both cost and time.

        It is 0 for an exact front, and None where the method proves nothing.
        """
        if self.exact:
            return 0.0
        if self.bound is None:
            return None
        return gap(self.points, self.bound)

    def least_cost(self, deadline: When) -> float | None:
        """Return a lower bound on the cost of meeting a deadline: infinity if no plan can, and None if unknown."""
        if self.within:  # the deadline is on the last delivery, so any lateness will do
            is_covered = read_hour("deadline", deadline, self.problem.start) <= self.latest
            return self._least(0, math.inf if is_covered else None)
        hours = read_deadline(deadline, self.problem, self.objective)
        check_limits(None, hours)
        return self._least(0, hours)

    def least_cost_at(self, time: float) -> float | None:
        """Return a proven lower bound on the cost of any plan within this time, in the front's own measure."""
        return self._least(0, time)

    def least_time(self, budget: float) -> float | None:
        """Return a lower bound on the time within a budget: infinity if no plan is within it, and None if unknown."""
        check_limits(budget, None)
        return self._least(1, budget)

    def _least(self, column: int, limit: float | None) -> float | None:
        if self.bound is None or limit is None:
            return None
        within = self.bound[:, 1 - column] <= limit * (1 + (ROUNDING if self.exact else SAME))
        return float(self.bound[within, column].min(initial=math.inf))

    def plan(self, k: int) -> Plan:
        """Return the plan behind point k. Raises IndexError if there is no such point."""
        if not -len(self) <= index(k) < len(self):
            raise IndexError(f"there is no point {k} on a front of {len(self)}")
        pairs = self.solution.plan(index(k) % len(self))
        if self.solution.in_turn:
            plan = Plan(self.problem, np.sort(pairs), self.objective, self.problem.pairs.order[pairs].astype(np.int64))
        else:
            plan = Plan(self.problem, pairs, self.objective)
        return selection.with_earlier_numbers(plan)

    @cached_property
    def least_late(self) -> "Front | None":
        """For a front of lateness: cost against waiting, among the plans that are no later than its least late.

        It is searched for on first use, which takes up to 3/7 of the time limit again.
        """
        return Front(self.problem, "waiting", second()) if (second := self.solution.least_late) else None

    def assignment(self, k: int) -> Array:
        """Return the 0-based printer of each order at point k."""
        return self.plan(k).assignment

    @property
    def knee(self) -> int:
        """The point farthest below the line between the two ends; the cheapest, if none is below."""
        if len(self) < 3:
            return 0
        scaled = (self.points - self.points.min(axis=0)) / np.ptp(self.points, axis=0)
        return int(np.argmin(scaled.sum(axis=1)))

    @property
    def default(self) -> int:
        """The point that `prefer="knee"` takes. For lateness it is the least late, since due dates are promises."""
        return len(self) - 1 if self.objective == "lateness" else self.knee

    def pick(
        self,
        *,
        budget: float | None = None,
        deadline: When | None = None,
        prefer: str | None = None,
        move_gain: float = MOVE_GAIN,
    ) -> Plan:
        """Return one plan, within any limits.

        Args:
            budget: the greatest cost.
            deadline: the greatest time, in hours of the front's own measure. If `solve` chose that measure
                from the lists, it limits the last delivery, and a new one is solved for. A last delivery may be a date.
            prefer: `"balanced"` is the least product of cost and time; in a re-plan, of those still to come. With
                lateness it is the least late plan that has the least product of cost and waiting.
                The others are `"knee"`, `"cheapest"` and `"fastest"`.
                Without it, the plan is the cheapest that meets a deadline, or else the fastest within a budget,
                or else the balanced one. With due dates, a deadline gives the cheapest of the least late.
            move_gain: in a re-plan that prefers anything but the knee, a job changes its printer or its turn only to
                gain this share of an average job's part of what is preferred. With 0, any gain will do.

        Raises:
            NoPlanError: if no order is assigned, or no plan meets the limits. Its message gives the nearest.
            InputError: if a limit is negative or cannot be read.
        """
        problem = self.problem
        if len(problem.unassigned) and not problem.n_orders and not (problem.earlier and len(problem.earlier.kept)):
            reasons = [f"order {order}: {reason}" for order, reason in problem.unassigned.head(20).to_numpy()]
            raise NoPlanError("\n  ".join(["No order can be assigned to a printer:", *reasons]))
        if self.within and deadline is not None:
            if read_hour("deadline", deadline, problem.start) != self.latest:
                return self.within(deadline).pick(budget=budget, deadline=deadline, prefer=prefer, move_gain=move_gain)
            deadline = None
        hours = read_deadline(deadline, problem, self.objective)
        check_limits(budget, hours)
        check_choice("prefer", prefer, (*PREFERENCES, None))
        check_number("move_gain", move_gain)
        # Points up to `costliest` are within the budget; those from `slowest` on meet the deadline.
        costliest, slowest = len(self) - 1, 0
        if budget is not None:
            costliest = int(np.sum(self.cost <= budget * (1 + ROUNDING))) - 1
        if hours is not None:
            slowest = int(np.sum(self.time > hours * (1 + ROUNDING)))
        if slowest > costliest:
            raise NoPlanError(self._refusal(budget, hours, costliest, slowest))

        is_plain = (prefer, budget, hours, move_gain, self.latest) == (None, None, None, MOVE_GAIN, math.inf)
        if is_plain and (running := selection.running_plan(problem, self.objective)):
            return running
        if prefer is None and hours is not None:
            return self.plan(slowest)
        if prefer is None and budget is not None:
            return self.plan(costliest)
        if prefer == "knee":
            return self.plan(min(max(self.default, slowest), costliest))
        criteria = selection.SelectionCriteria(
            prefer or "balanced",
            math.inf if budget is None else budget,
            math.inf if hours is None else hours,
            self.latest,
        )
        best, costs = self._preferred(criteria, slowest, costliest)
        if self.problem.earlier is None or not self.problem.n_orders:
            return best
        return selection.minimise_changes(best, criteria, costs, move_gain)

    def _preferred(self, criteria: selection.SelectionCriteria, slowest: int, costliest: int) -> tuple[Plan, Array]:
        """The plan, and the costs still to come of those from which it was chosen."""
        sunk_cost, sunk_time = selection.sunk(self.problem, self.objective)
        costs = selection.to_come(self.cost[slowest : costliest + 1], sunk_cost)
        times = selection.to_come(self.time[slowest : costliest + 1], sunk_time)
        if criteria.prefer == "cheapest":
            return self.plan(slowest), costs
        if self.objective == "lateness" and costliest == len(self) - 1 and self.least_late:
            second = self.least_late
            affordable = max(int(np.sum(second.cost <= criteria.budget * (1 + ROUNDING))) - 1, 0)
            plan, costs = second._preferred(criteria, 0, affordable)
            return replace(plan, objective=self.objective), costs
        if criteria.prefer == "fastest" or self.objective == "lateness":
            return self.plan(costliest), costs
        return self.plan(slowest + selection.balanced(costs, times)), costs

    def _refusal(self, budget: float | None, deadline: float | None, costliest: int, slowest: int) -> str:
        asked, nearest = [], []
        if budget is not None:
            asked.append(f"a budget of {budget:,.10g}")
            label = "The fastest within the budget" if costliest >= 0 else "The cheapest"
            nearest.append(self._offer(label, max(costliest, 0)))
        if deadline is not None:
            asked.append(f"a deadline of {deadline:,.10g} h")
            label = "The cheapest that meets the deadline" if slowest < len(self) else "The fastest"
            nearest.append(self._offer(label, min(slowest, len(self) - 1)))
            if self.objective == "last-delivery" and self.problem.earlier and self.problem.pairs.floor > deadline:
                nearest.append(f"The deadline is out of reach because {self.problem.earlier.last_arrival}.")
        is_proven = self.exact or math.inf in (self._least(0, deadline), self._least(1, budget))
        subject = "No plan" if is_proven else "No plan that was found"
        return " ".join([f"{subject} meets {' and '.join(asked)}.", *nearest])

    def _offer(self, label: str, k: int) -> str:
        cost, time = map(as_limit, self.points[k])
        return f"{label} costs {cost}, with a {OBJECTIVES[self.objective]} of {time} h{self.date(k)}."

    def date(self, k: int) -> str:
        """To follow point k's hours in a sentence, if they are a last delivery and there is a start."""
        words = self.problem.date_of(self.time[k])
        return f" ({words})" if words and self.objective == "last-delivery" else ""

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each point: `cost`, `time_h`, and for a last delivery with a start, `time_at`."""
        table = pd.DataFrame({"cost": self.cost, "time_h": self.time})
        if self.problem.start and self.objective == "last-delivery":
            table["time_at"] = self.problem.moment(self.time)
        return table

    def sample(self, plan: Plan | None = None) -> Array:
        """The points to show: all, or MOST_SHOWN at even steps, with both ends and the point of `plan`."""
        points = np.linspace(0, len(self) - 1, min(len(self), MOST_SHOWN)).round().astype(int)
        if plan is not None:
            points = np.append(points, abs(self.cost - plan.cost).argmin())
        return np.unique(points)

    def chart(self, plan: Plan | None = None) -> "Picture":
        """Return a figure of the front, with a chosen plan marked."""
        from ..plotting.plans import front_chart  # matplotlib is slow to import

        bound = None
        if self.bound is not None and not self.exact:
            step = len(self.bound) // (2 * MOST_SHOWN) + 1
            bound = self.bound[::step]
        chosen = None if plan is None else (plan.cost, plan.time)
        return front_chart(self.points[self.sample(plan)], bound, chosen, OBJECTIVES[self.objective])

    @property
    def proof(self) -> str:
        """In words, how much is known about this front."""
        if self.exact:
            return "proven complete"
        if self.gap is None and self.problem.calendar is not None:
            return "not proven: there is no bound when printers close"
        if self.gap is None or self.gap > 1:  # a looser bound tells a reader nothing
            return "not proven"
        percent = float(f"{100 * self.gap:.3g}")
        return f"not proven complete; at most {percent:g}% from the true front"

    def _summary(self) -> str:
        return (
            f"{counted(len(self), 'point')} by {self.solver}, {self.proof}. "
            f"Cost {self.cost[0]:,.2f} to {self.cost[-1]:,.2f}, "
            f"{OBJECTIVES[self.objective]} {self.time[0]:,.2f} to {self.time[-1]:,.2f} h. {self.problem.caveat}"
        ).strip()

    def __repr__(self) -> str:
        return f"<Front: {self._summary()}>"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=8, float_format="{:,.2f}".format)
        return card("Front", [self._summary()], table)
