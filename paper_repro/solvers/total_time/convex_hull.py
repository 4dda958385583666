"""The bounded front of the total-time model: every corner of its convex hull.

Start from the cheapest plan and switch one order at a time, always the switch that saves the most
hours for its money. Each plan on the way is optimal, and no plan lies below the line joining them.
"""

from typing import NamedTuple

import numpy as np

from ..jit import kernel
from ..pairs import Array, Pairs
from ..pareto import Solution, nondominated


class Options(NamedTuple):
    """Each order's nondominated pairs, cheapest first. The others are in no plan of the front."""

    start: Array
    order: Array
    pair: Array
    cost: Array
    time: Array


class Hull(NamedTuple):
    """Edge e leads from corner e to corner e + 1, by moving `order[e]` to `option[e]`."""

    options: Options
    order: Array
    option: Array
    rate: Array  # hours saved for each unit of cost, falling from edge to edge
    cost: Array  # of the corners
    time: Array

    def corner(self, k: int) -> Array:
        """The option of each order at corner k."""
        chosen = self.options.start[:-1].copy()
        np.maximum.at(chosen, self.order[:k], self.option[:k])
        return chosen

    def plan(self, k: int) -> Array:
        return self.options.pair[self.corner(k)]


@kernel
def _find_options(pairs: Pairs, start: Array, pair: Array, cost: Array, time: Array) -> None:
    end = 0
    for i in range(len(start) - 1):
        first = end
        for k in range(pairs.start[i], pairs.start[i + 1]):
            c, t = pairs.cost[k], pairs.print_time[k] + pairs.travel_time[k]
            place = first
            while place < end and cost[place] < c:
                place += 1
            if (place > first and time[place - 1] <= t) or (place < end and cost[place] == c and time[place] <= t):
                continue
            rest = place  # the options from `place` up to `rest` are beaten by the new one
            while rest < end and time[rest] >= t:
                rest += 1
            shift = place + 1 - rest
            for step in range(end - rest):
                old = end - 1 - step if shift > 0 else rest + step
                pair[old + shift], cost[old + shift], time[old + shift] = pair[old], cost[old], time[old]
            pair[place], cost[place], time[place] = k, c, t
            end += shift
        start[i + 1] = end


@kernel
def _find_edges(options: Options, order: Array, source: Array, target: Array, rate: Array) -> int:
    end = 0
    for i in range(len(options.start) - 1):
        first = end
        for k in range(options.start[i] + 1, options.start[i + 1]):
            while True:
                corner = target[end - 1] if end > first else options.start[i]
                saving = (options.time[corner] - options.time[k]) / (options.cost[k] - options.cost[corner])
                if end == first or saving < rate[end - 1]:
                    break
                end -= 1
            order[end], source[end], target[end], rate[end] = i, corner, k, saving
            end += 1
    return end


def build(pairs: Pairs) -> Hull:
    start, size = np.zeros_like(pairs.start), len(pairs.cost)
    pair, cost, time = np.empty(size, np.int64), np.empty(size), np.empty(size)  # mostly never touched
    _find_options(pairs, start, pair, cost, time)
    size = start[-1]
    options = Options(
        start, np.repeat(np.arange(pairs.n_orders), np.diff(start)), pair[:size], cost[:size], time[:size]
    )
    (order, source, target), rate = np.empty((3, size), np.int64), np.empty(size)
    edges = np.argsort(-rate[: _find_edges(options, order, source, target, rate)], kind="stable")
    source, target = source[edges], target[edges]
    # Both run upwards from their least value, so that no digits cancel.
    costs = np.cumsum(np.append(cost[start[:-1]].sum(), cost[target] - cost[source]))
    times = np.cumsum(np.append(time[start[1:] - 1].sum(), (time[source] - time[target])[::-1]))[::-1]
    return Hull(options, order[edges], target, rate[edges], costs, times)


class _Corners(NamedTuple):
    hull: Hull
    kept: Array

    def plan(self, k: int) -> Array:
        return self.hull.plan(self.kept[k])


def bounded_front(hull: Hull) -> Solution:
    """The corners, and a bound on the points between them.

    On each edge, the bound has two steps that meet at the point farthest, in proportion, from both ends.
    """
    c0, c1, t0, t1 = hull.cost[:-1], hull.cost[1:], hull.time[:-1], hull.time[1:]
    across, down = t0 * (c1 - c0), c1 * (t0 - t1)
    share = across / np.maximum(across + down, 1e-300)
    steps = np.column_stack([c0, t0 + share * (t1 - t0), c0 + share * (c1 - c0), t1]).reshape(-1, 2)
    kept = nondominated(hull.cost, hull.time)
    cost, time, plan = hull.cost[kept], hull.time[kept], _Corners(hull, kept).plan
    return Solution(cost, time, plan, "bounded", exact=len(kept) == 1, bound=steps if len(steps) else None)
