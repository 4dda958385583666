"""What a gene means, and the objectives that `nsga2` gets for a problem."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..paper import model
from ..paper.fast import list_bits
from ..paper.jit import hot_kernel
from ..paper.nsga2 import Coding
from .pairs import Array, Pairs
from .queues import Queues, fill, longest_trip_first


def make_coding(
    low: ArrayLike, high: ArrayLike, *, real: bool, start: ArrayLike = (), eligible: ArrayLike = (), nearest: Any = None
) -> Coding:
    low, high, eligible = (np.array(values, float) for values in (low, high, eligible))
    low.flags.writeable = high.flags.writeable = False  # the reader's mutation gets them
    nearest = np.array(np.empty((0, 0)) if nearest is None else nearest, float)
    return Coding(low, high, bool(real), np.array(start, np.int64), eligible, nearest)


class Genes:
    """Gene i, rounded to g, stands for the pair `pair[start[i] + g]`.

    It is a place in its order's list of eligible printers or, `by_printer`, the printer's own number.
    """

    def __init__(self, pairs: Pairs, *, by_printer: bool = False, real: bool = False) -> None:
        n, m = pairs.n_orders, len(pairs.available)
        self.pairs, self.start, self.pair = pairs, pairs.start, np.arange(len(pairs.cost))
        high, eligible, nearest = pairs.choices - 1, self.pair - pairs.start[pairs.order], None
        if by_printer:
            places = pairs.order * np.int64(2 * m) + pairs.printer  # further apart between orders than within one
            wanted = np.arange(n)[:, None] * 2 * m + np.arange(m)
            self.pair = np.searchsorted((places[:-1] + places[1:]) / 2, wanted.ravel())  # the lower on a tie
            self.start, high = np.arange(n + 1) * m, np.full(n, m - 1)
            eligible, nearest = pairs.printer, pairs.printer[self.pair].reshape(n, m)
        self.coding = make_coding(np.zeros(n), high, real=real, start=pairs.start, eligible=eligible, nearest=nearest)

    def plans(self, genes: Array) -> Array:
        return self.pair[self.start[:-1] + (genes + 0.5).astype(np.int64)]

    def objective(self, queued: bool, *, snapped: bool = False) -> tuple[Any, Any]:
        """A kernel and its problem. If `snapped`, figures are rounded so that sums are exact and equal plans tie."""
        pairs = self.pairs

        def snap(values: Array) -> Array:
            step = 2.0 ** max(math.frexp(pairs.most(values).sum())[1] - 52, -1000)  # about the 15th digit
            return np.rint(values / step) * step if snapped else values

        hours = snap(pairs.print_time + pairs.travel_time)
        figures = model.Figures(self.start, snap(pairs.cost)[self.pair], hours[self.pair])
        if not queued:
            return model.evaluate, figures
        line = longest_trip_first(pairs, np.arange(len(pairs.cost)))
        lined = pairs._replace(
            printer=pairs.printer[line], print_time=snap(pairs.print_time)[line], travel_time=pairs.travel_time[line]
        )
        marks, plan = np.zeros(len(line) // 64 + 1, np.int64), np.zeros(pairs.n_orders, np.uint32)
        return _with_queues, (
            figures,
            np.argsort(line).astype(np.uint32)[self.pair],
            lined,
            Queues.empty(lined),
            marks,
            plan,
        )


@hot_kernel
def _with_queues(problem: tuple[Any, ...], genes: Array, scores: Array) -> None:
    """The cost, and the last delivery. Pairs are numbered longest trip first, so a set of bits sorts a plan."""
    figures, turn, pairs, queues, marks, plan = problem
    model.evaluate(figures, genes, scores)
    for k in range(len(genes)):
        for i in range(len(plan)):
            pair = turn[model.choice(figures, genes[k], i)]
            marks[pair >> 6] |= 1 << (pair & 63)
        count = 0
        for word in range(len(marks)):
            count, marks[word] = list_bits(marks[word], 64 * word, plan, count), 0
        scores[k, 1] = fill(pairs, queues, plan)
