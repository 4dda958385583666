"""Identical lots, grouped into kinds, and the exact method for a single order."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ..pairs import Array, Pairs
from ..pareto import nondominated

MOST_CELLS = 300_000_000  # deadlines × printers that the closed form may work through
CELLS_A_SECOND = 20_000_000
NO_ODD_LOT = -1


class Kinds(NamedTuple):
    """Orders with exactly the same choices are of one kind."""

    of: Array  # each order's kind
    first: Array  # each kind's first order
    lots: Array

    @classmethod
    def find(cls, pairs: Pairs) -> "Kinds":
        own = np.arange(pairs.n_orders)
        columns = pairs.printer, pairs.cost, pairs.print_time, pairs.travel_time
        fingerprint = pairs.choices.astype(float)  # from each order's first and last pair; mostly, all differ
        for k, (column, end) in enumerate(product(columns, (pairs.start[:-1], pairs.start[1:] - 1))):
            fingerprint += column[end] * np.pi**k
        if len(np.unique(fingerprint)) < len(own):
            seen: dict[bytes, int] = {}
            tables = np.split(np.column_stack(columns), pairs.start[1:-1])
            own = np.array([seen.setdefault(rows.tobytes(), i) for i, rows in enumerate(tables)])
        first, of, count = np.unique(own, return_index=True, return_inverse=True, return_counts=True)[1:]
        return cls(of, first, count)

    @classmethod
    def alike(cls, pairs: Pairs, weight: Array, due: Array) -> Array:
        """A number for each order, which those with the same choices, weight and due hour share."""
        values = np.column_stack([cls.find(pairs).of, weight, due])
        return np.unique(values, axis=0, return_inverse=True)[1].ravel()

    def spread(self, pairs: Pairs, counts: Array, known: Array) -> Array:
        """A plan with so many lots on each pair of each kind. Where they can, lots stay on their `known` printers."""
        plan, at = pairs.start[:-1].copy(), 0
        for kind, first in enumerate(self.first):
            lots = np.flatnonzero(self.of == kind)
            printers = pairs.printer[pairs.start[first] : pairs.start[first + 1]]
            left = counts[at : at + len(printers)].astype(np.int64)
            at += len(printers)
            choice = np.full(len(lots), -1)
            if known.max() >= 0:
                for k in np.flatnonzero(left):
                    stay = np.flatnonzero(known[lots] == printers[k])[: left[k]]
                    choice[stay] = k
                    left[k] -= len(stay)
            choice[choice < 0] = np.repeat(np.arange(len(left)), left)
            plan[lots] += choice
        return plan


class OneOrder:
    """The exact front of equal lots, and at most one odd lot with the same trips.

    For a deadline, each printer has room for so many lots, and the cheapest are filled first. The odd lot is tried
    on each printer in turn.
    """

    def __init__(self, kinds: Pairs, count: Array) -> None:
        self.m = len(kinds.available)
        self.main = int(count.argmax())
        self.lots = int(count[self.main])
        self.floor = kinds.floor
        self.cost = kinds.cost.reshape(-1, self.m)
        self.hours = kinds.print_time.reshape(-1, self.m)
        self.lead = kinds.available + kinds.travel_time[: self.m]
        self.by_cost = np.argsort(self.cost[self.main], kind="stable")
        places = range(self.m) if len(count) == 2 else [NO_ODD_LOT]
        points = np.concatenate([rows for odd in places for rows in self._points(odd)])
        self.costs, self.times, self.odd = points[nondominated(points[:, 0], points[:, 1])[::-1]].T

    @staticmethod
    def suits(kinds: Pairs, count: Array, seconds: float) -> bool:
        """It cannot stop half-way, so its work must fit the time limit."""
        m = len(kinds.available)
        is_one_order = count.max() >= 2 and count.sum() - count.max() <= 1
        if not is_one_order or len(kinds.cost) != len(count) * m or kinds.print_time.min() <= 0:
            return False
        same_trips = np.array_equal(kinds.travel_time[:m], kinds.travel_time[-m:])
        cells = int(count.max()) * m ** (len(count) + 1)
        return same_trips and cells <= min(MOST_CELLS, CELLS_A_SECOND * max(seconds, 0.5))

    def _points(self, odd: int) -> Iterator[Array]:
        """Rows of cost, deadline and `odd`, which is the printer of the odd lot."""
        lead = self._lead(odd)
        soonest, odd_cost = self.floor, 0.0
        if odd != NO_ODD_LOT:
            soonest = max(soonest, lead[odd])
            odd_cost = self.cost[1 - self.main, odd]
        arrivals = lead + np.arange(1, self.lots + 1)[:, None] * self.hours[self.main]
        deadlines = np.unique(np.maximum(arrivals, soonest))
        if len(deadlines) == arrivals.size:  # each makes room for one more lot
            deadlines = deadlines[self.lots - 1 :]
        all_on_cheapest = arrivals[-1, self.by_cost[0]]
        deadlines = deadlines[deadlines <= max(all_on_cheapest, deadlines[0])]
        for part in np.array_split(deadlines, len(deadlines) * self.m // 10**6 + 1):
            taken = self._fill(part, odd)
            costs = taken @ self.cost[self.main] + odd_cost
            yield np.column_stack([costs, part, np.full(len(part), odd)])[taken.sum(axis=1) == self.lots]

    def _lead(self, odd: int) -> Array:
        lead = self.lead.copy()
        if odd != NO_ODD_LOT:
            lead[odd] += self.hours[1 - self.main, odd]
        return lead

    def _fill(self, deadlines: Array, odd: int) -> Array:
        capacity = np.floor((deadlines[:, None] * (1 + 1e-14) - self._lead(odd)) / self.hours[self.main]).clip(
            0, self.lots
        )
        taken = np.empty_like(capacity)
        taken[:, self.by_cost] = np.diff(capacity[:, self.by_cost].cumsum(axis=1).clip(max=self.lots), prepend=0)
        return taken

    def counts(self, point: int) -> Array:
        odd, counts = int(self.odd[point]), np.zeros(self.cost.shape)
        counts[self.main] = self._fill(self.times[point : point + 1], odd)
        if odd != NO_ODD_LOT:
            counts[1 - self.main, odd] = 1
        return counts.ravel()
