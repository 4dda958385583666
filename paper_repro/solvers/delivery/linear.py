"""The relaxation of a few kinds of lots, solved outright by HiGHS. Its answers serve only as prices and starts."""

import threading

import highspy
import numpy as np

from ..pairs import Array
from .prices import Subproblem

# HiGHS has one scheduler for the whole process, and callers may solve several problems in threads of their own.
_SCHEDULER = threading.Lock()


class Relaxation:
    """Lots may be split, and a printer may run over its hours at a prohibitive price.

    Each solve starts from the basis of the one before, so a relaxation belongs to one thread.
    """

    def __init__(self, problem: Subproblem) -> None:
        pairs, self.problem, self.highs = problem.pairs, problem, highspy.Highs()
        n, m, size = pairs.n_orders, len(problem.lead), len(pairs.cost)
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("threads", 1)
        self.scale = max(pairs.cost.max(), 1e-200), max(pairs.print_time.max(), 1e-200)
        nothing: Array = np.empty(0, np.int32)
        self.highs.addRows(
            n + m,
            np.append(problem.lots, np.full(m, -np.inf)),
            np.append(problem.lots, np.zeros(m)),
            0,
            nothing,
            nothing,
            nothing,
        )
        rows = np.append(np.column_stack([pairs.order, n + pairs.printer]), n + np.arange(m)).astype(np.int32)
        values = np.append(np.column_stack([np.ones(size), pairs.print_time / self.scale[1]]), -np.ones(m))
        starts = np.append(2 * np.arange(size), 2 * size + np.arange(m)).astype(np.int32)
        costs = np.append(pairs.cost / self.scale[0], np.full(m, 1e4))
        self.highs.addCols(
            size + m, costs, np.zeros(size + m), np.full(size + m, np.inf), len(rows), starts, rows, values
        )

    def solve(self, deadline: float) -> tuple[Array, Array]:
        """The price of each printer's hours, and the lots on each pair."""
        problem, highs = self.problem, self.highs
        n, size = problem.pairs.n_orders, len(problem.alone)
        for j, room in enumerate(np.maximum(deadline - problem.lead, 0) / self.scale[1]):
            highs.changeRowBounds(n + j, -np.inf, room)
        highs.changeColsBounds(
            size, np.arange(size, dtype=np.int32), np.zeros(size), np.where(problem.alone <= deadline, np.inf, 0)
        )
        with _SCHEDULER:
            highs.resetGlobalScheduler(True)  # it refuses to run with another number of threads than its last user's
            highs.run()
            highs.resetGlobalScheduler(True)
        found = highs.getSolution()
        prices = np.nan_to_num(-np.array(found.row_dual[n:])).clip(0, 1e4) * self.scale[0] / self.scale[1]
        return prices, np.nan_to_num(found.col_value[:size]).clip(0)
