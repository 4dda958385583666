"""The nondominated plans that a search has met."""

import math
from typing import NamedTuple

import numpy as np

from .jit import hot_kernel, i64, inlined_kernel
from .pairs import Array
from .pareto import SAME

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
    def empty(cls, room: int, width: int, dtype: type) -> "Archive":
        time, cost, tie = np.zeros((3, room))
        return cls(time, cost, np.arange(room), np.zeros((room, width), dtype), tie, np.zeros(3, np.int64))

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
    """Take in a point that is not `beaten`. Gives the row for its plan."""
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
