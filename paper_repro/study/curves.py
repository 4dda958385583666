"""Quality indicators during a run, in compiled code, since a study scores millions of fronts."""

import math
from typing import NamedTuple

import numpy as np

from ..solvers.jit import hot_kernel, kernel
from ..solvers.pairs import Array
from ..solvers.pareto import SIZE, Archive, admit, beaten

TINY = 1e-100  # stands for 0 in a ratio


class Reference(NamedTuple):
    """A reference front, cheapest first, and its scaling."""

    cost: Array
    time: Array
    slope: Array  # cost over time, which rises along the front
    sample: Array  # scaled points, for IGD+
    low: Array
    span: Array
    corner: float  # the scaled reference point of the hypervolume
    volume: float


@hot_kernel
def _factor(cost: Array, time: Array, their_cost: float, their_time: float) -> float:
    """Return the factor within which some point of a front matches this one in both objectives."""
    low, high = 0, len(cost)
    while low < high:
        middle = (low + high) // 2
        if cost[middle] * their_time < their_cost * time[middle]:
            low = middle + 1
        else:
            high = middle
    before, after = max(low - 1, 0), min(low, len(cost) - 1)
    return float(
        min(
            max(cost[before] / their_cost, time[before] / their_time),
            max(cost[after] / their_cost, time[after] / their_time),
        )
    )


@kernel
def _epsilon(reference: Reference, cost: Array, time: Array) -> float:
    """The worst matched points are the reference's ends, and those in line with the front's outer corners."""
    last = len(reference.cost) - 1
    worst = _factor(cost, time, reference.cost[0], reference.time[0])
    worst = max(worst, _factor(cost, time, reference.cost[last], reference.time[last]))
    for k in range(len(cost) - 1):
        crossing = np.searchsorted(reference.slope, cost[k + 1] / time[k])
        for near in range(max(crossing - 1, 0), min(crossing, last) + 1):
            worst = max(worst, _factor(cost, time, reference.cost[near], reference.time[near]))
    return worst - 1


@kernel
def _score(reference: Reference, points: Array, out: Array) -> None:
    """Fill in the hypervolume ratio, IGD+ and ε of nondominated points, cheapest first."""
    size = len(points)
    cost, time, x, y = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    area, above = 0.0, reference.corner
    for k in range(size):
        cost[k], time[k] = max(points[k, 0], TINY), max(points[k, 1], TINY)
        x[k] = (points[k, 0] - reference.low[0]) / reference.span[0]
        y[k] = (points[k, 1] - reference.low[1]) / reference.span[1]
        if x[k] < reference.corner and y[k] < above:
            area, above = area + (reference.corner - x[k]) * (above - y[k]), y[k]
    distance = 0.0
    for i in range(len(reference.sample)):
        least = math.inf
        for k in range(size):
            least = min(
                least, max(x[k] - reference.sample[i, 0], 0.0) ** 2 + max(y[k] - reference.sample[i, 1], 0.0) ** 2
            )
        distance += math.sqrt(least)
    out[0], out[1], out[2] = area / reference.volume, distance / len(reference.sample), _epsilon(reference, cost, time)


@kernel
def score_fronts(reference: Reference, points: Array, starts: Array, out: Array) -> None:
    """Score each front, which is the points from `starts[k]` up to `starts[k + 1]`."""
    for k in range(len(out)):
        _score(reference, points[starts[k] : starts[k + 1]], out[k])


@kernel
def score_trace(reference: Reference, trace: Array, checkpoints: Array, archive: Archive, out: Array) -> None:
    """At each checkpoint, score the nondominated points of the `counting.Tally` trace until then."""
    row, points = 0, np.empty((len(trace), 2))
    for k in range(len(checkpoints)):
        first = row
        while row < len(trace) and trace[row, 0] <= checkpoints[k]:
            if not beaten(archive, trace[row, 1], trace[row, 2], 0.0):
                admit(archive, trace[row, 1], trace[row, 2], 0.0)
            row += 1
        if row == first:
            out[k, 0], out[k, 1], out[k, 2] = out[k - 1, 0], out[k - 1, 1], out[k - 1, 2]
            continue
        size = archive.counts[SIZE]
        for i in range(size):
            points[i, 0], points[i, 1] = archive.cost[size - 1 - i], archive.time[size - 1 - i]
        _score(reference, points[:size], out[k])
