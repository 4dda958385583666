"""Which points of (cost, time) are nondominated."""

import math

import numpy as np

from ..paper.jit import hot_kernel, kernel, u64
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
    """Indices of the distinct nondominated points, cheapest first.

    >>> nondominated(np.array([3.0, 1.0, 2.0, 1.0]), np.array([1.0, 5.0, 6.0, 5.0]))
    array([1, 0])
    """
    cost, time = np.ascontiguousarray(cost, float), np.ascontiguousarray(time, float)
    by_cost = np.argsort(cost, kind="stable")
    return by_cost[: _staircase(cost, time, by_cost)]


def gap(points: Array, bound: Array) -> float:
    """The share within which each point of `bound` is matched by one of `points`, in both cost and time."""
    (cost, time), (least_cost, least_time) = np.maximum(points, 1e-150).T, np.maximum(bound, 1e-150).T
    # The best match is next to where the two ratios cross.
    crossing = np.searchsorted(cost / time, least_cost / least_time)
    near = np.clip([crossing - 1, crossing], 0, len(cost) - 1)
    ratio = np.maximum(cost[near] / least_cost, time[near] / least_time).min(axis=0).max()
    return math.inf if ratio > 1e100 else max(float(ratio) - 1, 0.0)


@hot_kernel
def _bucket_sort(points: Array, rows: Array, bucket: Array, counts: Array) -> None:
    """Put `np.lexsort(points.T[::-1])` in `rows`. `counts` starts as zeros."""
    low, high, finite = math.inf, -math.inf, True
    for k in range(len(rows)):
        x, y = points[k, 0], points[k, 1]
        low, high, finite = (x if x < low else low), (x if x > high else high), finite & (abs(x) + abs(y) < 1e300)
    if not finite:
        raise ValueError("an objective is not a finite number")
    scale = (len(counts) - 2) / max(high - low, 1e-300)
    for k in range(len(rows)):
        bucket[k] = int((points[k, 0] - low) * scale)
        counts[bucket[k] + u64(1)] += 1
    total = 0
    for b in range(len(counts)):
        total = counts[b] = total + counts[b]
    for k in range(len(rows)):
        rows[counts[bucket[k]]] = k
        counts[bucket[k]] += 1
    for k in range(1, len(rows)):
        row, place = rows[k], k
        while place:
            other = rows[u64(place - 1)]
            quicker = (points[row, 0] == points[other, 0]) & (points[row, 1] < points[other, 1])
            if not (points[row, 0] < points[other, 0]) | quicker:
                break
            rows[u64(place)] = other
            place -= 1
        rows[u64(place)] = row


@kernel
def sort_into_fronts(points: Array, enough: int) -> tuple[Array, Array]:
    """Nondominated sorting, until `enough` rows have a front. Gives the rows, and where each front starts and ends.

    Each front is in the order of the first objective.
    """
    waiting, rows = np.empty(len(points), np.uint32), np.empty(len(points) + 1, np.uint32)
    _bucket_sort(points, waiting, rows, np.zeros(2 * len(points) + 2, np.uint32))
    starts, rank, done = np.zeros(len(points) + 1, np.int64), 0, u64(0)
    while done < enough:
        left, least, before, wins = u64(0), math.inf, (math.inf, math.inf), False
        for row in waiting[: len(points) - starts[rank]]:
            x, y = points[row, 0], points[row, 1]
            wins = (y < least) | (wins & (x == before[0]) & (y == before[1]))
            rows[done] = waiting[left] = row
            done, left = done + u64(wins), left + u64(not wins)
            least, before = (y if y < least else least), (x, y)
        rank += 1
        starts[rank] = done
    return rows, starts[: rank + 1]


@kernel
def keep_fronts(tables: Array, sizes: Array) -> None:
    """Move the distinct nondominated points of each table to its top, and put their number in `sizes`."""
    for k in range(len(tables)):
        first, second = tables[k, :, 0].copy(), tables[k, :, 1].copy()
        rows, starts = sort_into_fronts(tables[k], 1)
        sizes[k] = _staircase(first, second, rows[: starts[1]])
        for place in range(sizes[k]):
            tables[k, place, 0], tables[k, place, 1] = first[rows[place]], second[rows[place]]
