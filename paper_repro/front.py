"""What every solver returns, and how one plan is picked from it."""

import math
from functools import cached_property
from operator import index
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .dates import read_hour, readings
from .errors import InputError, NoPlanError, check_number
from .plan import OBJECTIVES, Plan
from .problem import Problem, card, counted
from .solvers.base import Solution
from .solvers.fronts import gap
from .solvers.pairs import Array

if TYPE_CHECKING:
    from .charts.style import Picture

ROUNDING = 1e-9  # a plan over a limit by this share of it still meets it
MOST_SHOWN = 1000  # points in a chart, the workbook or the page


def check_limits(budget: float | None, deadline: float | None) -> None:
    for name, limit in (("budget", budget), ("deadline", deadline)):
        if limit is not None and limit != math.inf:
            check_number(name, limit)


def read_deadline(deadline: Any, problem: Problem, objective: str) -> Any:
    if objective != "last-delivery" and readings(deadline):
        raise InputError(f"a deadline limits the {OBJECTIVES[objective]} here, and so must be in hours, not a date")
    return read_hour("deadline", deadline, problem.start)


def as_limit(figure: float) -> str:
    """Rounded up, so that it works when typed back as a budget or deadline."""
    return f"{np.ceil(figure * (1 - ROUNDING / 2) * 100) / 100:,.2f}"


class Front:
    """Distinct nondominated points, cheapest first, and the plan behind each.

    Attributes:
        cost, time: the points.
        exact: true only when the front is proven complete.
        solver: the method that found it.
        objective: the `time` that was given to `solve`.
        bound: rows of (cost, time) such that every possible plan is no better than one of them, or None.
        history: with `record=True`, rows of (cost, time) for the front of each generation.
    """

    def __init__(self, problem: Problem, objective: str, solution: Solution) -> None:
        self.problem, self.objective = problem, objective
        self.cost, self.time = solution.cost, solution.time
        self.exact, self.solver, self.history = bool(solution.exact), solution.method, solution.history
        self.bound = self.points if self.exact else solution.bound
        self._plan, self._in_turn = solution.plan, solution.in_turn

    def __len__(self) -> int:
        return len(self.cost)

    @property
    def points(self) -> Array:
        return np.column_stack([self.cost, self.time])

    @cached_property
    def gap(self) -> float | None:
        """Proven: every possible plan is matched here to within this share, in both cost and time.

        It is 0 for an exact front, and None where the method proves nothing.
        """
        if self.exact or self.bound is None:
            return 0.0 if self.exact else None
        return gap(self.points, self.bound)

    def plan(self, k: int) -> Plan:
        if not -len(self) <= index(k) < len(self):
            raise IndexError(f"there is no point {k} on a front of {len(self)}")
        pairs = self._plan(index(k) % len(self))
        if not self._in_turn:
            return Plan(self.problem, pairs, self.objective)
        return Plan(self.problem, np.sort(pairs), self.objective, self.problem.pairs.order[pairs].astype(np.int64))

    def assignment(self, k: int) -> Array:
        """The 0-based printer of each order at point k."""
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
        """The point to take without a limit: the knee, or for lateness the least late: due dates are promises."""
        return len(self) - 1 if self.objective == "lateness" else self.knee

    def pick(self, *, budget: float | None = None, deadline: Any = None) -> Plan:
        """The fastest plan within a budget, the cheapest that meets a deadline, or else the `default`.

        With both, it is the cheapest plan that meets both. Raises NoPlanError if there is none.
        A deadline limits the front's own measure of time. For last delivery it may be a date, given a start.
        """
        deadline = read_deadline(deadline, self.problem, self.objective)
        check_limits(budget, deadline)
        if budget is None and deadline is None:
            return self.plan(self.default)
        # Points up to `dearest` are within the budget; those from `slowest` on meet the deadline.
        dearest = int(np.sum(self.cost <= (math.inf if budget is None else budget) * (1 + ROUNDING))) - 1
        slowest = int(np.sum(self.time > (math.inf if deadline is None else deadline) * (1 + ROUNDING)))
        if slowest <= dearest:
            return self.plan(dearest if deadline is None else slowest)
        asked, nearest = [], []
        if budget is not None:
            asked.append(f"a budget of {budget:,.10g}")
            label = "The fastest within the budget" if dearest >= 0 else "The cheapest"
            nearest.append(self._offer(label, max(dearest, 0)))
        if deadline is not None:
            asked.append(f"a deadline of {deadline:,.10g} h")
            label = "The cheapest that meets the deadline" if slowest < len(self) else "The fastest"
            nearest.append(self._offer(label, min(slowest, len(self) - 1)))
            if self.objective == "last-delivery" and self.problem.earlier and self.problem.pairs.floor > deadline:
                nearest.append(f"The deadline is out of reach because {self.problem.earlier.last_arrival}.")
        found = "" if self.exact else " that was found"
        raise NoPlanError(" ".join([f"No plan{found} meets {' and '.join(asked)}.", *nearest]))

    def _offer(self, label: str, k: int) -> str:
        cost, time = map(as_limit, self.points[k])
        return f"{label} costs {cost}, with a {OBJECTIVES[self.objective]} of {time} h{self.date(k)}."

    def date(self, k: int) -> str:
        """To follow point k's hours in a sentence, if they are a last delivery and there is a start."""
        words = self.problem.at(self.time[k]).partition(" h, ")[2]
        return f" ({words})" if words and self.objective == "last-delivery" else ""

    def to_frame(self) -> pd.DataFrame:
        dated = self.problem.start and self.objective == "last-delivery"
        dates = {"time_at": self.problem.moment(self.time)} if dated else {}
        return pd.DataFrame({"cost": self.cost, "time_h": self.time, **dates})

    def sample(self, plan: Plan | None = None) -> Array:
        """The points to show: all, or MOST_SHOWN at even steps, with both ends and the point of `plan`."""
        own = [] if plan is None else [abs(self.cost - plan.cost).argmin()]
        return np.unique([*np.linspace(0, len(self) - 1, min(len(self), MOST_SHOWN)).round(), *own]).astype(int)

    def chart(self, plan: Plan | None = None) -> "Picture":
        """The trade-off, with a chosen plan marked."""
        from .charts.plans import front_chart  # matplotlib is slow to import

        bound = None if self.exact or self.bound is None else self.bound[:: len(self.bound) // (2 * MOST_SHOWN) + 1]
        chosen = None if plan is None else (plan.cost, plan.time)
        return front_chart(self.points[self.sample(plan)], bound, chosen, OBJECTIVES[self.objective])

    @property
    def proof(self) -> str:
        """In words, how much is known about this front."""
        if self.exact:
            return "proven complete"
        if self.gap is None or self.gap > 1:  # a looser bound tells a reader nothing
            return "not proven"
        return f"not proven complete; at most {float(f'{100 * self.gap:.3g}'):,g}% from the true front"

    def _headline(self) -> str:
        return (
            f"{counted(len(self), 'point')} by {self.solver}, {self.proof}. "
            f"Cost {self.cost[0]:,.2f} to {self.cost[-1]:,.2f}, "
            f"{OBJECTIVES[self.objective]} {self.time[0]:,.2f} to {self.time[-1]:,.2f} h. {self.problem.caveat}"
        ).strip()

    def __repr__(self) -> str:
        return f"<Front: {self._headline()}>"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=8, float_format="{:,.2f}".format)
        return card("Front", [self._headline()], table)
