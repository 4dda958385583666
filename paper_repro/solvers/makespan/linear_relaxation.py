"""The linear relaxation of a few kinds of lots, solved by HiGHS. Its answers serve only as prices and starts."""

from typing import NamedTuple

import highspy
import numpy as np

from ..highs import new_model, run
from ..pairs import Array
from .lagrangian import Subproblem

OVERRUN = 1e4  # the price of an hour past the deadline, in scaled units
MOST_BASES = 200


class Optimum(NamedTuple):
    prices: Array  # of each printer's hours
    lots: Array  # on each pair


class LinearRelaxation:
    """Lots may be split, and a printer may run over its hours at a prohibitive price.

    There is a row for each kind and each printer, and a column for each pair and each printer's overrun.
    Each solve starts from the basis of the nearest deadline so far. A relaxation belongs to one thread.
    """

    def __init__(self, problem: Subproblem) -> None:
        self.problem = problem
        pairs = problem.pairs
        n, m, size = pairs.n_orders, len(problem.lead), len(pairs.cost)
        self.unit_cost = max(pairs.cost.max(), 1e-200)
        self.unit_hours = max(pairs.print_time.max(), 1e-200)
        self.bases: dict[float, highspy.HighsBasis] = {}  # by deadline
        self.highs = new_model()

        least, most = np.append(problem.lots, np.full(m, -np.inf)), np.append(problem.lots, np.zeros(m))
        nothing: Array = np.empty(0, np.int32)
        self.highs.addRows(n + m, least, most, 0, nothing, nothing, nothing)

        rows = np.append(np.column_stack([pairs.order, n + pairs.printer]), n + np.arange(m)).astype(np.int32)
        values = np.append(np.column_stack([np.ones(size), pairs.print_time / self.unit_hours]), -np.ones(m))
        starts = np.append(2 * np.arange(size), 2 * size + np.arange(m)).astype(np.int32)
        costs = np.append(pairs.cost / self.unit_cost, np.full(m, OVERRUN))
        least, most = np.zeros(size + m), np.full(size + m, np.inf)
        self.highs.addCols(size + m, costs, least, most, len(rows), starts, rows, values)

    def solve(self, deadline: float, seconds: float) -> Optimum | None:
        """None unless HiGHS reached the optimum within so many seconds."""
        problem, highs = self.problem, self.highs
        n, size = problem.pairs.n_orders, len(problem.alone)
        for j, capacity in enumerate(problem.capacity(deadline) / self.unit_hours):
            highs.changeRowBounds(n + j, -np.inf, capacity)
        most = np.where(problem.alone <= deadline, np.inf, 0)
        highs.changeColsBounds(size, np.arange(size, dtype=np.int32), np.zeros(size), most)
        if self.bases:
            highs.setBasis(
                self.bases[min(self.bases, key=lambda known: abs(known - deadline) / (known + deadline + 1e-9))]
            )
        run(highs, seconds)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        if len(self.bases) < MOST_BASES:
            self.bases[deadline] = highs.getBasis()
        found = highs.getSolution()
        prices = (-np.array(found.row_dual[n:])).clip(0, OVERRUN) * self.unit_cost / self.unit_hours
        return Optimum(prices, np.array(found.col_value[:size]).clip(0))
