"""Which points of (cost, time) are nondominated."""

import math

import numpy as np

from ..paper.nsga2 import sort_into_fronts
from .jit import kernel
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


def ratios(points: Array, bound: Array) -> Array:
    """For each point of `bound`, the factor within which one of `points` matches it in both cost and time."""
    cost, time = np.maximum(points, 1e-150).T
    least_cost, least_time = np.maximum(bound, 1e-150).T
    # The best match is next to where the two ratios cross.
    crossing = np.searchsorted(cost / time, least_cost / least_time)
    near = np.clip([crossing - 1, crossing], 0, len(cost) - 1)
    return np.maximum(cost[near] / least_cost, time[near] / least_time).min(axis=0)


def gap(points: Array, bound: Array) -> float:
    """The share within which every point of `bound` is matched."""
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
