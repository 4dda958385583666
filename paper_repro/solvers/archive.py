"""The nondominated plans that a search has met."""

import math
from typing import NamedTuple

import numpy as np

from .fronts import SAME
from .jit import hot_kernel, i64
from .pairs import Array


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
        return self.time[: self.counts[0]]

    @property
    def costs(self) -> Array:
        return self.cost[: self.counts[0]]


@hot_kernel
def beaten(archive: Archive, cost: float, time: float, tie: float) -> bool:
    low, high = 0, archive.counts[0]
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


@hot_kernel
def _remove(archive: Archive, k: int) -> None:
    slot, size = archive.slot[k], archive.counts[0] - 1
    for j in range(k, size):
        archive.time[j], archive.cost[j], archive.slot[j] = (
            archive.time[j + 1],
            archive.cost[j + 1],
            archive.slot[j + 1],
        )
    archive.slot[size], archive.counts[0] = slot, size


@hot_kernel
def admit(archive: Archive, cost: float, time: float, tie: float) -> int:
    """Take in a point that is not `beaten`. Gives the row for its plan."""
    k = i64(0)
    while k < archive.counts[0] and archive.time[k] * (1 + SAME) < time:
        k += 1
    while k < archive.counts[0] and cost <= archive.cost[k] * (1 + SAME):
        _remove(archive, k)
    size = archive.counts[0]
    slot = archive.slot[size]
    for j in range(size, k, -1):
        archive.time[j], archive.cost[j], archive.slot[j] = (
            archive.time[j - 1],
            archive.cost[j - 1],
            archive.slot[j - 1],
        )
    archive.time[k], archive.cost[k], archive.slot[k], archive.tie[slot] = time, cost, slot, tie
    archive.counts[0] += 1
    archive.counts[2] += 1
    if size + 1 == len(archive.slot):  # full: give up the point that adds the least area
        least = math.inf
        for j in range(1, size):
            area = (archive.time[j + 1] - archive.time[j]) * (archive.cost[j - 1] - archive.cost[j])
            if area < least:
                least, k = area, j
        _remove(archive, k)
        archive.counts[1] += 1
    return slot
