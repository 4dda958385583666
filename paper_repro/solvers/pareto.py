"""Pareto fronts of cost and time: dominance, the ε-indicator, a solver's result and a search's archive."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..paper.nsga2 import sort_into_fronts
from .jit import hot_kernel, i64, inlined_kernel, kernel
from .pairs import Array

SAME = 2.0**-44  # sums this close, relative to their size, differ only by rounding


@kernel
def _staircase(cost: Array, time: Array, by_cost: Array) -> int:
    kept = 0
    for k in by_cost:
        if kept and time[k] >= time[by_cost[kept - 1]] * (1 - SAME):
            continue
        while kept and cost[k] <= cost[by_cost[kept - 1]] * (1 + SAME):
            kept -= 1
        by_cost[kept] = k
        kept += 1
    return kept


def nondominated(cost: Array, time: Array) -> Array:
    """Return the indices of the distinct nondominated points, cheapest first.

    >>> nondominated(np.array([3.0, 1.0, 2.0, 1.0]), np.array([1.0, 5.0, 6.0, 5.0]))
    array([1, 0])
    """
    cost, time = np.ascontiguousarray(cost, float), np.ascontiguousarray(time, float)
    by_cost = np.argsort(cost, kind="stable")
    return by_cost[: _staircase(cost, time, by_cost)]


def ratios(points: Array, bound: Array) -> Array:
    """For each point of `bound`, the factor within which one of `points` matches it in both cost and time."""
    cost, time = np.maximum(points, 1e-150).T
    least_cost, least_time = np.maximum(bound, 1e-150).T
    # The best match is next to where the two ratios cross.
    crossing = np.searchsorted(cost / time, least_cost / least_time)
    near = np.clip([crossing - 1, crossing], 0, len(cost) - 1)
    return np.maximum(cost[near] / least_cost, time[near] / least_time).min(axis=0)


def gap(points: Array, bound: Array) -> float:
    """Return the multiplicative ε-indicator of `points` against `bound`, minus 1."""
    ratio = ratios(points, bound).max()
    return math.inf if ratio > 1e100 else max(float(ratio) - 1, 0.0)


@kernel
def keep_fronts(tables: Array, sizes: Array) -> None:
    """Move the distinct nondominated points of each table to its top, and put their number in `sizes`."""
    for k in range(len(tables)):
        cost, time = tables[k, :, 0].copy(), tables[k, :, 1].copy()
        rows, starts = sort_into_fronts(tables[k], 1)
        sizes[k] = _staircase(cost, time, rows[: starts[1]])
        for place in range(sizes[k]):
            tables[k, place, 0] = cost[rows[place]]
            tables[k, place, 1] = time[rows[place]]


@dataclass(frozen=True)
class Solution:
    """Distinct nondominated points, cheapest first, with `plan(k)` for the plan behind each."""

    cost: Array
    time: Array
    plan: Callable[[int], Array]
    method: str
    exact: bool = False
    bound: Array | None = None  # rows of (cost, time); every plan is no better than one of them
    history: list[Array] | None = None
    in_turn: bool = False  # a plan's pairs come in the order of printing, and not in that of the orders
    least_late: "Callable[[], Solution] | None" = None  # seeks cost against waiting among the least late plans


SIZE, GIVEN_UP, ADMITTED = range(3)  # the places of `Archive.counts`


class Archive(NamedTuple):
    """Fastest first. The search writes each plan in its row, in whatever form it likes."""

    time: Array
    cost: Array
    slot: Array  # the row for each point; unused rows follow
    rows: Array
    tie: Array  # for each row: of two plans with the same point, the lower is kept
    counts: Array  # of the points, of those given up for lack of room, and of all that ever came in

    @classmethod
    def empty(cls, capacity: int, width: int, dtype: type) -> "Archive":
        time, cost, tie = np.zeros((3, capacity))
        return cls(time, cost, np.arange(capacity), np.zeros((capacity, width), dtype), tie, np.zeros(3, np.int64))

    @property
    def times(self) -> Array:
        return self.time[: self.counts[SIZE]]

    @property
    def costs(self) -> Array:
        return self.cost[: self.counts[SIZE]]

    @property
    def gains(self) -> int:
        """How many points have come in, but for those that only took the place of another for lack of room."""
        return int(self.counts[ADMITTED] - self.counts[GIVEN_UP])

    def row(self, point: int) -> Array:
        return self.rows[self.slot[point]]


@hot_kernel
def beaten(archive: Archive, cost: float, time: float, tie: float) -> bool:
    low, high = 0, archive.counts[SIZE]
    while low < high:
        middle = (low + high) // 2
        if archive.time[middle] <= time * (1 + SAME):
            low = middle + 1
        else:
            high = middle
    if low == 0 or archive.cost[low - 1] > cost * (1 + SAME):
        return False
    same = cost <= archive.cost[low - 1] * (1 + SAME) and time <= archive.time[low - 1] * (1 + SAME)
    return not (same and tie * (1 + 1e-9) < archive.tie[archive.slot[low - 1]])


@inlined_kernel
def _shift(archive: Archive, source: int, target: int) -> None:
    archive.time[target] = archive.time[source]
    archive.cost[target] = archive.cost[source]
    archive.slot[target] = archive.slot[source]


@hot_kernel
def _remove(archive: Archive, k: int) -> None:
    slot, size = archive.slot[k], archive.counts[SIZE] - 1
    for j in range(k, size):
        _shift(archive, j + 1, j)
    archive.slot[size] = slot
    archive.counts[SIZE] = size


@hot_kernel
def admit(archive: Archive, cost: float, time: float, tie: float) -> int:
    """Take in a point that is not `beaten`. Returns the row for its plan."""
    k = i64(0)
    while k < archive.counts[SIZE] and archive.time[k] * (1 + SAME) < time:
        k += 1
    while k < archive.counts[SIZE] and cost <= archive.cost[k] * (1 + SAME):
        _remove(archive, k)
    size = archive.counts[SIZE]
    slot = archive.slot[size]
    for j in range(size, k, -1):
        _shift(archive, j - 1, j)
    archive.time[k] = time
    archive.cost[k] = cost
    archive.slot[k] = slot
    archive.tie[slot] = tie
    archive.counts[SIZE] += 1
    archive.counts[ADMITTED] += 1
    if size + 1 == len(archive.slot):  # full: give up the point that adds the least area
        least = math.inf
        for j in range(1, size):
            area = (archive.time[j + 1] - archive.time[j]) * (archive.cost[j - 1] - archive.cost[j])
            if area < least:
                least, k = area, j
        _remove(archive, k)
        archive.counts[GIVEN_UP] += 1
    return slot


SHARE = 0.8  # of the anneals, once the front has been sketched


class Limit(NamedTuple):
    """The cheapest plan that meets the deadline, or without one the fastest within the budget.

    The methods take a front with its fastest point first.
    """

    deadline: float = math.inf
    budget: float = math.inf

    @property
    def is_deadline(self) -> bool:
        return self.deadline < math.inf

    def binds(self, costs: Array, times: Array) -> bool:
        """Whether a search could give a better answer than the cheapest plan."""
        return bool(self.deadline < times[-1] if self.is_deadline else costs[-1] < self.budget < math.inf)

    def point(self, costs: Array, times: Array) -> int:
        """The answer so far, or the nearest to one."""
        if self.is_deadline:
            return max(int(np.sum(times <= self.deadline)) - 1, 0)
        return min(int(np.sum(costs > self.budget)), len(costs) - 1)


NO_LIMIT = Limit()
