"""Step 1: what a gene means."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import Array
from .model import PairValues


class Coding(NamedTuple):
    """Gene i runs from `low[i]` to `high[i]`, and names a printer for order i."""

    low: Array
    high: Array
    real: bool  # genes are rounded only to be evaluated
    start: Array  # gene i's eligible values are those from `start[i]` up to `start[i + 1]`
    eligible: Array  # empty on a problem in which genes are not printers
    nearest: Array  # for each gene and value, the nearest that is eligible; empty if all in range are


def make_coding(
    low: ArrayLike,
    high: ArrayLike,
    *,
    real: bool,
    start: ArrayLike = (),
    eligible: ArrayLike = (),
    nearest: ArrayLike | None = None,
) -> Coding:
    """A Coding with the types that the compiled loop takes."""
    low, high = np.array(low, float), np.array(high, float)
    low.flags.writeable = high.flags.writeable = False  # a mutation of the reader's own gets them
    nearest = np.empty((0, 0)) if nearest is None else np.array(nearest, float)
    return Coding(low, high, bool(real), np.array(start, np.int64), np.array(eligible, float), nearest)


class Genes:
    """A gene is the printer's number if `by_printer`, and otherwise a place in its order's list of eligible printers.

    `order` and `printer` list the eligible pairs, sorted. Gene i, rounded to g, stands for pair `pair[start[i] + g]`.
    """

    def __init__(self, order: Array, printer: Array, n_printers: int, *, by_printer: bool, real: bool) -> None:
        choices = np.bincount(order)
        n_orders = len(choices)
        first_pair = np.append(0, np.cumsum(choices))
        if by_printer:
            # Lay the orders along a line, far apart. A gene takes the nearest pair on it, and the lower on a tie.
            offset = 2 * n_printers * np.arange(n_orders)
            places = offset[order] + printer
            wanted = offset[:, None] + np.arange(n_printers)
            self.pair = np.searchsorted((places[:-1] + places[1:]) / 2, wanted.ravel())
            self.start = n_printers * np.arange(n_orders + 1)
            high = np.full(n_orders, n_printers - 1)
            eligible = printer
            nearest = printer[self.pair].reshape(wanted.shape)
        else:
            self.pair = np.arange(len(order))
            self.start = first_pair
            high = choices - 1
            eligible = self.pair - first_pair[order]
            nearest = None
        low = np.zeros(n_orders)
        self.coding = make_coding(low, high, real=real, start=first_pair, eligible=eligible, nearest=nearest)

    @classmethod
    def of_matrices(cls, cost: ArrayLike, time: ArrayLike) -> tuple["Genes", PairValues]:
        """Step 1's genes and the evaluator's values, from matrices with infinity where an order may not go."""
        cost, time = np.asarray(cost, float), np.asarray(time, float)
        if cost.ndim != 2 or cost.shape != time.shape or not cost.size:
            raise ValueError(f"cost and time must be matrices of orders × printers, not {cost.shape} and {time.shape}")
        if not ((cost >= 0) & (time >= 0)).all():
            raise ValueError("cost and time must hold no negative number and no NaN")
        eligible = np.isfinite(cost + time)
        if not eligible.any(axis=1).all():
            raise ValueError(f"the order in row {np.argmin(eligible.any(axis=1))} may go to no printer")
        order, printer = np.nonzero(eligible)
        genes = Genes(order, printer, cost.shape[1], by_printer=True, real=False)
        return genes, genes.values(genes.snap(cost[eligible]), genes.snap(time[eligible]))

    def plans(self, genes: Array) -> Array:
        """The pair that each gene stands for."""
        return self.pair[self.start[:-1] + (genes + 0.5).astype(np.int64)]

    def values(self, cost: Array, time: Array) -> PairValues:
        """For the evaluator, from the cost and time of each pair."""
        return PairValues(self.start, cost[self.pair], time[self.pair])

    def snap(self, values: Array) -> Array:
        """Round a value for each pair at about the 15th digit of their sums, so that those are exact and tie.

        If a few values dwarf the rest, such as 1e19 for "forbidden", that would wipe out the rest, so none is rounded.
        """
        largest_sum = np.maximum.reduceat(values, self.coding.start[:-1]).sum()
        step = 2.0 ** max(math.frexp(largest_sum)[1] - 52, -1000)
        snapped = np.rint(values / step) * step
        return snapped if np.allclose(snapped, values, rtol=1e-6, atol=0) else values
