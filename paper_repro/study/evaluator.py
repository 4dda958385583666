"""The evaluator for anyone's algorithm: batches of plans in, cost and time out, and every evaluation counted."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.problem import Problem
from ..errors import InputError, check_choice, check_type
from ..solvers import counting
from ..solvers.pairs import Array

TIMES = ("total", "last-delivery")  # those under which choosing the printers fixes a plan
MOST_NAMED = 10  # faulty orders in one message


class BudgetSpent(BaseException):
    """Ends a run. Like KeyboardInterrupt, it passes through an algorithm's `except Exception`."""


def check_problem(problem: Problem, time: str) -> None:
    """Raise InputError unless a plan of this problem is just a printer for each order."""
    check_type("problem", problem, Problem)
    check_choice("time", time, TIMES)
    if problem.earlier or not problem.n_orders:
        raise InputError(f"this needs a first plan with some order to assign. {problem.caveat}".strip())
    if problem.calendar and time != "total":
        raise InputError("with opening hours, the last delivery also depends on the order of printing: use evaluate")


class Evaluator:
    """Call it with rows of 0-based printers, to get rows of cost and time.

    Attributes:
        used: the plans that it has evaluated.
        remaining: what is left of the budget; infinite if there is none.
    """

    def __init__(self, problem: Problem, time: str = "total", budget: int | None = None, who: str = "plans") -> None:
        check_problem(problem, time)
        self._problem, self._queued, self._who = problem, time != "total", who
        self._table = counting.Lookup.of(problem.pairs)
        self._budget = budget or math.inf
        self.tally = counting.Tally.empty(budget, problem.n_orders) if budget else None
        self.used = 0

    @property
    def remaining(self) -> float:
        return self._budget - self.used

    def __call__(self, plans: ArrayLike) -> Array:
        given = self._numbers(plans)
        rows, scores = self._score(np.atleast_2d(given))
        is_past = len(rows) > self.remaining
        self.used = int(min(self.used + len(rows), self._budget))
        if self.tally:
            counting.count(self.tally, rows, scores, counting.NO_REPAIR)
        if is_past:
            raise BudgetSpent
        return scores if given.ndim == 2 else scores[0]

    def uncounted(self, plans: ArrayLike) -> tuple[Array, Array]:
        """Return the plans as rows of whole numbers, and their scores."""
        return self._score(np.atleast_2d(self._numbers(plans)))

    def _numbers(self, plans: Any) -> Array:
        orders = self._problem.n_orders
        try:
            rows = np.asarray(plans)
        except ValueError:
            fault = "its rows differ in length"
        else:
            if rows.dtype.kind in "iuf" and rows.ndim in (1, 2) and rows.shape[-1] == orders:
                return rows
            fault = f"it gave an array of shape {np.atleast_2d(rows).shape}"
            fault = fault if rows.dtype.kind in "iuf" else "it gave something other than numbers"
            fault = "it gave no plan" if plans is None or not rows.size else fault
        advice = f"Give a row for each plan, with a 0-based printer for each of the {orders} orders."
        raise InputError(f"{self._who}: {fault}", advice=advice)

    def _score(self, given: Array) -> tuple[Array, Array]:
        whole = (
            given if given.dtype.kind != "f" else np.where((given == np.floor(given)) & (abs(given) < 1e9), given, -1)
        )
        rows, scores = np.ascontiguousarray(whole, np.int64), np.empty((len(given), 2))
        if (faulty := counting.score_plans(self._table, self._queued, rows, scores)) >= 0:
            raise self._refusal(faulty, given[faulty])
        return rows, scores

    def _refusal(self, plan: int, row: Array) -> InputError:
        problem, faults = self._problem, []
        for i, index in enumerate(row.tolist()):
            if index not in range(problem.n_printers):
                cause = f"has {index:g}, which is not a printer's index from 0 to {problem.n_printers - 1}"
            elif self._table.place[i, int(index)] < 0:
                cause = f"may not go to printer {problem.printers['id'].iloc[int(index)]} (index {index:g})"
            else:
                continue
            faults.append(f"{self._who}, plan {plan}: order {problem.orders['id'].iloc[i]} {cause}")
        advice = (
            "problem.eligible says where each order may go. Printers count from 0, so take 1 from MATLAB's numbers."
        )
        return InputError(*faults[:MOST_NAMED], advice=advice)


def evaluator(problem: Problem, time: str = "total") -> Evaluator:
    """Return a compiled function from rows of 0-based printers to rows of cost and time.

    Args:
        problem: the instance. Later changes to it do not affect the function.
        time: `"total"` or `"last-delivery"`.

    Raises:
        InputError: for a re-plan, or for the last delivery with opening hours. The function raises it for an
            infeasible plan, and names the order.

    >>> evaluate = evaluator(Problem.from_arrays([[1, 2], [3, 5]], [[9, 5], [8, 6]]), "last-delivery")
    >>> evaluate([[0, 0], [1, 0]]).tolist()
    [[4.0, 17.0], [5.0, 8.0]]
    """
    return Evaluator(problem, time)
