"""A problem as a sparse matrix of eligible (order, printer) pairs, for compiled code."""

from typing import NamedTuple

import numpy as np

from ..paper import Array


class Pairs(NamedTuple):
    """The eligible (order, printer) pairs. Order i has those from `start[i]` up to `start[i + 1]`.

    To a solver, a plan is one pair index for each order.
    """

    start: Array
    printer: Array
    cost: Array
    print_time: Array
    travel_time: Array
    available: Array  # for each printer, the hour from which it is free
    floor: float = 0.0  # no plan's last delivery counts as earlier than this

    @classmethod
    def blank(cls, eligible: Array) -> "Pairs":
        """The true cells of an orders × printers matrix, with all values still zero."""
        start = np.concatenate([[0], np.cumsum(eligible.sum(axis=1))]).astype(np.int64)
        columns = np.broadcast_to(np.arange(eligible.shape[1], dtype=np.int32), eligible.shape)
        size = start[-1]
        free = np.zeros(eligible.shape[1])
        return cls(start, columns[eligible], np.zeros(size), np.zeros(size), np.zeros(size), free)

    @property
    def n_orders(self) -> int:
        return len(self.start) - 1

    @property
    def choices(self) -> Array:
        """How many printers each order may go to."""
        return np.diff(self.start)

    @property
    def order(self) -> Array:
        """The order of each pair."""
        return np.repeat(np.arange(self.n_orders, dtype=np.int32), self.choices)

    def least(self, values: Array) -> Array:
        """Each order's least value, given one for each pair."""
        return np.minimum.reduceat(values, self.start[:-1])

    def only(self, orders: Array) -> "Pairs":
        """The same problem with these orders alone."""
        choices = self.choices[orders]
        start = np.append(0, np.cumsum(choices))
        rows = np.repeat(self.start[orders] - start[:-1], choices) + np.arange(start[-1])
        printer, cost, hours, trip = (column.take(rows) for column in self[1:5])
        return Pairs(start, printer, cost, hours, trip, self.available, self.floor)

    def best(self, values: Array) -> Array:
        """The plan that takes each order's least value, and the first of equals."""
        lowest = np.flatnonzero(values == np.repeat(self.least(values), self.choices))
        return lowest[np.searchsorted(lowest, self.start[:-1])]

    def most(self, values: Array) -> Array:
        return np.maximum.reduceat(values, self.start[:-1])
