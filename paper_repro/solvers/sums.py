"""The exact front of the total-time model, by Minkowski sums.

No constraint links two orders, so the front is the nondominated part of the sum of their options.
Summing all orders at once wastes most of its work. We take the convex hull a few edges at a time:

1. Over an edge, a plan's height above the hull is the sum of its options' reduced costs.
2. A new point of the front lies no higher than the staircase of the points already known.
3. So an option whose reduced cost exceeds that height is in no such point, and most orders are left
   with one option. We sum the rest, which lowers the staircase, until no option is missing.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import TooLargeError
from ..jit import kernel
from .base import SAME, Array, Clock, Solution, nondominated
from .hull import Hull, Options

FEW_EDGES = 64  # up to here, one plain sum is quickest
MOST_SUMS = 2**25  # partial sums kept for one window, at 8 bytes each
MOST_POINTS = 10_000_000
MOST_WORK = 4e9  # partial sums in all: about a minute
MARGIN = 1 + 1e-11  # covers rounding in a window's limits


class Sums(NamedTuple):
    """The sums of a window, and the trail from each back to its options."""

    cost: Array
    time: Array
    option: Array
    parent: Array
    end: int  # the last entries of the trail before `end` are the finished sums


class Window(NamedTuple):
    """The part of the front between two corners, and the options that it may use."""

    first: int
    last: int
    free: Array  # the options of those orders that have a choice


@kernel
def _add_up(
    options: Options, free: Array, start: Array, limits: Array, same: float, sums: Array, trail: Array
) -> tuple[int, int]:
    """Add the orders one by one to the sum in `sums[0]`, keeping only nondominated sums in the limits.

    Gives the number of finished sums and the end of the trail; no sums if there was too little room.
    """
    count, end = 1, 1
    heads = np.zeros(np.diff(start).max() if len(start) > 1 else 0, np.int64)
    for i in range(len(start) - 1):
        old, new, own = sums[i % 2], sums[1 - i % 2], free[start[i] : start[i + 1]]
        heads[:] = 0
        size, below = 0, limits[i, 1]
        while True:
            best, cost, time = -1, limits[i, 0], np.inf
            for j in range(len(own)):  # the cheapest next sum that is quicker than the last
                head, extra = heads[j], options.time[own[j]]
                while head < count and old[head, 1] + extra > below:
                    head += 1
                heads[j] = head
                if head < count and old[head, 0] + options.cost[own[j]] <= cost:
                    best, cost, time = j, old[head, 0] + options.cost[own[j]], old[head, 1] + extra
            if best < 0:
                break
            if size and cost <= new[size - 1, 0] * (1 + same):
                size -= 1
            if size == len(new) or end + size == trail.shape[1]:
                return 0, 0
            new[size, 0], new[size, 1] = cost, time
            trail[0, end + size], trail[1, end + size] = own[best], end - count + heads[best]
            size += 1
            below = time * (1 - same) - 1e-300
        count, end = size, end + size
    return count, end


@kernel
def _need(options: Options, rate: Array, height: Array, out: Array) -> None:
    """Each option's least reduced cost over these edges, as a share of the staircase's height."""
    least = np.empty(len(rate))
    for i in range(len(options.start) - 1):
        least[:] = np.inf
        for k in range(options.start[i], options.start[i + 1]):
            for e in range(len(rate)):
                least[e] = min(least[e], options.time[k] + rate[e] * options.cost[k])
        for k in range(options.start[i], options.start[i + 1]):
            share = np.inf
            for e in range(len(rate)):
                share = min(share, (options.time[k] + rate[e] * options.cost[k] - least[e]) / height[e])
            out[k] = share


class _Adder:
    """Solves windows of one hull, and counts the work."""

    def __init__(self, hull: Hull) -> None:
        self.hull = hull
        self.order = np.repeat(np.arange(len(hull.options.start) - 1), np.diff(hull.options.start))
        self.room = 2**13
        self.work = 0.0

    def window(self, first: int, last: int, chosen: Array) -> Window:
        has_choice = np.bincount(self.order, chosen) > 1
        return Window(first, last, np.flatnonzero(chosen & has_choice[self.order]))

    def add_up(self, window: Window) -> Sums:
        hull, options, free = self.hull, self.hull.options, window.free
        start = np.flatnonzero(np.diff(self.order[free], prepend=-1, append=-1))
        fixed = np.delete(hull.corner(window.first), self.order[free])
        # After each order, a sum must leave room for the least that the later orders add.
        least = np.column_stack([options.cost[free[start[:-1]]], options.time[free[start[1:] - 1]]])
        later = np.zeros_like(least)
        later[:-1] = np.cumsum(least[:0:-1], axis=0)[::-1]
        limits = MARGIN * np.array([hull.cost[window.last], hull.time[window.first]]) - later
        while self.room <= MOST_SUMS:
            sums, trail = np.empty((2, self.room // 8, 2)), np.empty((2, self.room), np.int32)
            sums[0, 0] = options.cost[fixed].sum(), options.time[fixed].sum()
            count, end = _add_up(options, free, start, limits, SAME, sums, trail)
            if count:
                self.work += end
                cost, time = sums[len(limits) % 2, :count].T.copy()
                return Sums(cost, time, trail[0], trail[1], end)
            self.room *= 4
        raise _too_large(f"one part of it alone takes over {MOST_SUMS // 8:,} partial sums")

    def solve(self, first: int, last: int) -> tuple[Window, Sums]:
        """Let in the options that are needed most, twice as many each time, until none is missing."""
        hull = self.hull
        chosen = np.full(len(self.order), last - first == len(hull.rate))
        if chosen.all():
            window = self.window(first, last, chosen)
            return window, self.add_up(window)
        rate, costs, times = hull.rate[first:last], hull.cost[first : last + 1], hull.time[first : last + 1]
        height, rounding = -np.diff(times), SAME * (times[:-1] + rate * costs[1:]) + 1e-300
        need, extra = np.empty(len(chosen)), 2 * len(rate)
        _need(hull.options, rate, height + rounding, need)
        while True:
            quota = min(len(hull.options.start) - 1 + extra, len(need) - 1)
            chosen |= need <= min(1.0, np.partition(need, quota)[quota])
            window = self.window(first, last, chosen)
            cost, time, *_ = sums = self.add_up(window)
            edge = np.clip(np.searchsorted(costs, (cost[:-1] + cost[1:]) / 2) - 1, 0, len(rate) - 1)
            height[:] = 0
            np.maximum.at(height, edge, time[:-1] - times[edge] + rate[edge] * (cost[1:] - costs[edge]))
            _need(hull.options, rate, height + rounding, need)
            self.work += len(need) * len(rate) / 8
            if chosen[need <= 1].all():
                return window, sums
            extra *= 2


@dataclass
class _Plans:
    """Finds a point's plan by summing its window again, so that no trail has to be kept for long."""

    adder: _Adder
    windows: list[Window]
    offsets: Array  # where each window's points begin among those of all windows
    kept: Array
    recent: tuple[int, Sums] | None = None

    def __call__(self, k: int) -> Array:
        number = int(np.searchsorted(self.offsets, self.kept[k], side="right")) - 1
        recent = self.recent
        if recent is None or recent[0] != number:
            recent = self.recent = number, self.adder.add_up(self.windows[number])
        hull, sums = self.adder.hull, recent[1]
        chosen = hull.corner(self.windows[number].first)
        step = sums.end - len(sums.cost) + self.kept[k] - self.offsets[number]
        while step:
            chosen[self.adder.order[sums.option[step]]] = sums.option[step]
            step = sums.parent[step]
        return hull.options.pair[chosen]


def _too_large(why: str) -> TooLargeError:
    return TooLargeError(f"The exact front is too large: {why}. The solver 'auto' gives a bounded front.")


def _width(adder: _Adder) -> int:
    """How many edges a window should have: enough that its own edges are a fair part of its work."""
    edges, width = len(adder.hull.rate), 16
    while edges > max(FEW_EDGES, 2 * width):
        first = (edges - width) // 2
        window, _ = adder.solve(first, first + width)
        if len(window.free) <= 8 * width:
            return width
        width = max(2 * width, len(window.free) // 4)
    return max(edges, 1)


def exact_front(hull: Hull, clock: Clock, *, effort: float = 1.0) -> Solution:
    """The whole front, or TooLargeError as soon as it looks like taking over `effort` × the limits."""
    adder, edges = _Adder(hull), len(hull.rate)
    if edges * len(adder.order) / 4 > effort * MOST_WORK:
        raise _too_large(f"its convex hull alone has {edges + 1:,} corners")
    width = _width(adder)
    firsts = np.arange(0, max(edges, 1), width)
    parts, points, adder.work = {}, 0, 0.0
    # Golden-ratio steps spread the first windows over the front, which makes them a fair sample.
    for first in firsts[np.argsort(np.arange(len(firsts)) * 0.618034 % 1, kind="stable")]:
        window, sums = adder.solve(first, min(first + width, edges))
        parts[first] = window, sums.cost, sums.time
        points, done = points + len(sums.cost), len(parts) / len(firsts)
        seen = max(done, 8 / len(firsts))
        if done < 1 and max(points / MOST_POINTS, adder.work / MOST_WORK) > effort * seen:
            raise _too_large(f"a sample suggests {points / done:,.0f} points from {adder.work / done:.0e} sums")
        if not clock.tick(done) and done < 1:
            raise _too_large(f"{done:.0%} of it was done in {clock.limit:g} s")
    windows, costs, times = zip(*(parts[first] for first in firsts), strict=True)
    cost, time = np.concatenate(costs), np.concatenate(times)
    kept = nondominated(cost, time)
    plans = _Plans(adder, list(windows), np.cumsum([0, *map(len, costs)]), kept)
    return Solution(cost[kept], time[kept], plans, "exact", exact=True)
