"""The exact front of the total-time model, by Minkowski sums.

No constraint links two orders, so the front is the nondominated part of the sum of their options.
Summing all orders at once wastes most of its work. We take the convex hull a few edges at a time:

1. Over an edge, a plan's height above the hull is the sum of its options' reduced costs.
2. A new point of the front lies no higher than the staircase of the points already known.
3. So an option whose reduced cost exceeds that height is in no such point, and most orders are left
   with one option. We guess the height, sum the rest, and check that the staircase is no higher.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import TooLargeError
from ..pairs import Array
from ..pareto import SAME, nondominated
from ..stopping import Clock, Solution
from .convex_hull import Hull
from .windows import Window, add_up, reduced_costs, staircase_height

FEW_EDGES = 64  # up to here, one plain sum is quickest
MOST_SUMS = 2**25  # partial sums kept for one window, at 8 bytes each
MOST_POINTS = 10_000_000
MOST_WORK = 4e9  # partial sums in all: about a minute


class Sums(NamedTuple):
    """The sums of a window, and the trail from each back to its options."""

    cost: Array
    time: Array
    corner: Array  # the plan that they vary
    trail: Array  # for each sum after each order: its option, and its row among the sums before
    ends: Array  # where each order's part of the trail ends


class _Adder:
    """Solves windows of one hull, and counts the work."""

    def __init__(self, hull: Hull) -> None:
        self.hull = hull
        self.room = 2**13
        self.extra = 0  # options beyond one for each order that the next window starts with
        self.work = 0.0

    def window(self, first: int, last: int, height: float, reduced: Array) -> Window:
        """Few sums are made if the outer orders go first, and then the others from the smallest step up."""
        options, edges = self.hull.options, self.hull.order[first:last]
        chosen = np.flatnonzero(reduced <= height)
        counts = np.bincount(options.order[chosen])
        orders, ends = np.flatnonzero(counts > 1), counts.cumsum()
        turn = options.cost[chosen[ends - 1]] - options.cost[chosen[ends - counts]]
        inner = np.zeros(len(counts), bool)
        inner[edges] = True
        orders = orders[np.lexsort((turn[orders], inner[orders]))]
        start = np.concatenate([[0], counts[orders].cumsum()])
        free = chosen[(ends[orders] - start[1:]).repeat(counts[orders]) + np.arange(start[-1])]
        return Window(first, last, height, free, start, int(np.count_nonzero(~inner[orders])))

    def add_up(self, window: Window) -> Sums:
        corner, ends = self.hull.corner(window.first), np.zeros(len(window.start), np.int64)
        while self.room <= MOST_SUMS:
            sums, trail = np.empty((2, self.room // 4, 2)), np.empty((self.room, 2), np.int32)
            if add_up(self.hull, window, corner, SAME, sums, trail, ends):
                self.work += ends[-1]
                cost, time = sums[(len(ends) - 1) % 2, : ends[-1] - ends[-2] if len(ends) > 1 else 1].T.copy()
                return Sums(cost, time, corner, trail, ends)
            self.room *= 4
        raise _too_large(f"one part of it alone takes over {MOST_SUMS // 4:,} partial sums")

    def solve(self, first: int, last: int) -> tuple[Window, Sums]:
        """Guess the staircase's height, and raise the guess until the staircase that it gives is no higher."""
        hull, orders = self.hull, len(self.hull.options.start) - 1
        reduced = np.zeros(len(hull.options.cost))
        if last - first == len(hull.rate):
            window = self.window(first, last, np.inf, reduced)
            return window, self.add_up(window)
        reduced_costs(hull.options, hull.rate[first:last], reduced)
        rounding = SAME * (hull.time[first] + hull.rate[first] * hull.cost[last]) + 1e-300
        rising, extra, enough = np.sort(reduced), max(self.extra, 2 * (last - first)), np.inf
        while True:
            guess = min(enough, rising[orders + extra] if orders + extra < len(rising) else np.inf)
            window = self.window(first, last, guess + rounding, reduced)
            sums = self.add_up(window)
            self.work += len(reduced)
            enough = min(enough, staircase_height(hull, first, last, sums.cost, sums.time))
            if enough <= guess:
                self.extra = int(1.3 * (np.searchsorted(rising, enough) - orders))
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
        options, sums = self.adder.hull.options, recent[1]
        chosen, row = sums.corner.copy(), self.kept[k] - self.offsets[number]
        for begin in sums.ends[-2::-1]:
            option, row = sums.trail[begin + row]
            chosen[options.order[option]] = option
        return options.pair[chosen]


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
    if edges * len(hull.options.cost) / 4 > effort * MOST_WORK:
        raise _too_large(f"its convex hull alone has {edges + 1:,} corners")
    width = _width(adder)
    firsts = np.arange(0, max(edges, 1), width)
    parts, points, adder.work = {}, 0, 0.0
    # Golden-ratio steps spread the first windows over the front, which makes them a fair sample.
    for first in firsts[np.argsort(np.arange(len(firsts)) * 0.618034 % 1, kind="stable")].tolist():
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
