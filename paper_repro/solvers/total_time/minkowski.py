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
from ..jit import hot_kernel, kernel
from ..pairs import Array
from ..pareto import SAME, Solution, nondominated
from ..stopping import Clock
from .convex_hull import Hull, Options

MARGIN = 1 + 1e-11  # covers rounding in a window's limits
u64 = np.uint64  # numba does not check an unsigned index for counting from the end


class Window(NamedTuple):
    """The part of the front between two corners, as far as it lies within `height` hours of the hull."""

    first: int
    last: int
    height: float
    free: Array  # the options that it may use, order by order, for those orders that have a choice
    start: Array  # where each order's options begin in `free`
    outer: int  # this many orders come first; they have no edge in the window


@hot_kernel
def _merge(
    old: Array, options: Options, own: Array, heads: Array, limits: Array, same: float, new: Array, trail: Array
) -> int:
    """Add each of an order's options to each old sum. Keeps the nondominated, cheapest first; -1 if out of room.

    A sum is a row of cost and time, and `old` ends with a row of infinite cost. `trail` gets its option and old row.
    """
    size, last_cost, below = 0, -np.inf, limits[1]
    heads[:] = 0
    while True:
        best, cost, time = -1, limits[0], np.inf
        for j in range(len(own)):  # the cheapest next sum that is quicker than the last
            head, extra = heads[j], options.time[own[j]]
            while old[head, 1] + extra > below:
                head += 1
            heads[j] = head
            if old[head, 0] + options.cost[own[j]] <= cost:
                best, cost, time = j, old[head, 0] + options.cost[own[j]], old[head, 1] + extra
        if best < 0:
            return size
        size -= cost <= last_cost * (1 + same)
        if size == len(new):
            return -1
        new[size, 0], new[size, 1], trail[size, 0], trail[size, 1] = cost, time, own[best], heads[best]
        size, last_cost, below = size + 1, cost, time * (1 - same) - 1e-300


@hot_kernel
def _merge_two(
    old: Array, options: Options, own: Array, keys: Array, limits: Array, same: float, new: Array, trail: Array
) -> int:
    """`_merge` for two options, as most orders have, with no branch that depends on the data."""
    cheap, costly = own[0], own[1]
    cost_a, time_a, cost_b, time_b = (
        options.cost[cheap],
        options.time[cheap],
        options.cost[costly],
        options.time[costly],
    )
    for k in range(len(keys)):  # costs sort as their bits do, and whole numbers compare sooner
        keys[k, 0] = np.float64(old[k, 0] + cost_a).view(np.int64)
        keys[k, 1] = np.float64(old[k, 0] + cost_b).view(np.int64)
    size = a = b = u64(0)
    most, last_cost, below = limits[0], -np.inf, limits[1]
    while True:
        second = u64(keys[b, 1] <= keys[a, 0])
        cost, head = min(old[a, 0] + cost_a, old[b, 0] + cost_b), a ^ ((a ^ b) & -second)
        if cost > most:
            return int(np.int64(size))
        time = old[head, 1] + (time_b if second else time_a)
        quicker = time <= below
        size -= u64(quicker & (size > 0) & (cost <= last_cost * (1 + same)))
        new[size, 0], new[size, 1], trail[size, 0], trail[size, 1] = cost, time, costly if second else cheap, head
        size, a, b = size + u64(quicker), a + (second ^ u64(1)), b + second
        last_cost, below = max(last_cost, cost * quicker), min(below, time * (1 - same) - 1e-300)


@hot_kernel
def _keep_low(new: Array, trail: Array, rates: tuple[float, float], levels: Array) -> int:
    """Keep the sums that are within the level at either end of the window's rates."""
    size = 0
    for k in range(len(new)):
        cost, time = new[k, 0], new[k, 1]
        new[size, 0], new[size, 1], trail[size, 0], trail[size, 1] = cost, time, trail[k, 0], trail[k, 1]
        size += (time + rates[0] * cost <= levels[0]) | (time + rates[1] * cost <= levels[1])
    return size


@kernel
def add_up(
    hull: Hull, window: Window, corner: Array, begin: int, size: int, sums: Array, trail: Array, ends: Array
) -> int:
    """Add the window's orders from `begin` on, in the two halves of `sums` by turns. Return the order reached.

    `corner` is the plan at its first corner. After order 0, `sums` must hold the `size` sums of the earlier orders.
    `ends` gets where each order's part of the trail ends.
    """
    options, free, start = hull.options, window.free, window.start
    orders, heads, keys = len(start) - 1, np.zeros(len(free), np.int64), np.empty(sums[0].shape, np.int64)
    # After each order, a sum must leave room for the least that the later orders add.
    limits, fixed = np.empty((orders + 1, 2)), corner.copy()
    limits[orders, 0], limits[orders, 1] = MARGIN * hull.cost[window.last], MARGIN * hull.time[window.first]
    for i in range(orders - 1, -1, -1):
        limits[i, 0] = limits[i + 1, 0] - options.cost[free[start[i]]]
        limits[i, 1] = limits[i + 1, 1] - options.time[free[start[i + 1] - 1]]
        fixed[options.order[free[start[i]]]] = -1
    cost = time = 0.0
    for k in fixed:
        if k >= 0:
            cost, time = cost + options.cost[k], time + options.time[k]
    if begin == 0:
        sums[0, 0, 0], sums[0, 0, 1], size = cost, time, 1
    for i in range(min(begin, window.outer)):
        k = corner[options.order[free[start[i]]]]
        cost, time = cost + options.cost[k], time + options.time[k]
    levels = np.empty(2)
    for i in range(begin, orders):
        old, new, own, steps = sums[i % 2], sums[1 - i % 2, :-1], free[start[i] : start[i + 1]], trail[ends[i] :]
        old[size, 0], old[size, 1] = np.inf, -np.inf
        if len(own) == 2 and 2 * size < min(len(new), len(steps)):
            size = _merge_two(old, options, own, keys[: size + 1], limits[i + 1], SAME, new, steps)
        else:
            size = _merge(old, options, own, heads[: len(own)], limits[i + 1], SAME, new[: len(steps)], steps)
        if size < 0:
            return i
        if i < window.outer:  # so far the sums differ from the corner only in ways that raise them
            k, rates = corner[options.order[own[0]]], (hull.rate[window.first], hull.rate[window.last - 1])
            cost, time = cost + options.cost[k], time + options.time[k]
            for end in range(2):
                levels[end] = MARGIN * (time + rates[end] * cost) + window.height
            size = _keep_low(new[:size], steps, rates, levels)
        ends[i + 1] = ends[i] + size
    return orders


@kernel
def reduced_costs(options: Options, rate: Array, out: Array) -> None:
    """For each option, the least that it raises a plan above the hull, over edges with these falling rates."""
    for i in range(len(options.start) - 1):
        first, end = options.start[i], options.start[i + 1]
        out[first:end] = np.inf
        previous, e = -1, 0
        while e < len(rate):
            best = _best(options, first, end, rate[e])
            for k in range(first, end):
                extra = options.time[k] - options.time[best] + rate[e] * (options.cost[k] - options.cost[best])
                out[k] = min(out[k], extra)
            # While the best option stays the same, reduced costs are linear in the rate.
            settled = previous < 0 and best == _best(options, first, end, rate[-1])
            previous, e = best, max(e + 1, len(rate) - 1 if settled else 0)


@hot_kernel
def _best(options: Options, first: int, end: int, rate: float) -> int:
    best = first
    for k in range(first + 1, end):
        if options.time[k] + rate * options.cost[k] < options.time[best] + rate * options.cost[best]:
            best = k
    return best


@kernel
def staircase_height(hull: Hull, edge: int, last: int, cost: Array, time: Array) -> float:
    """How far the outer corners of a staircase rise above the hull, in hours."""
    height = 0.0
    for k in range(len(cost) - 1):
        while edge < last - 1 and hull.cost[edge + 1] < (cost[k] + cost[k + 1]) / 2:
            edge += 1
        height = max(height, time[k] - hull.time[edge] + hull.rate[edge] * (cost[k + 1] - hull.cost[edge]))
    return height


FEW_EDGES = 64  # up to here, one plain sum is quickest
MOST_SUMS = 2**25  # partial sums in one trail, at 8 bytes each
MOST_LEGS = 16  # such trails for one window
MOST_POINTS = 10_000_000
MOST_WORK = 4e9  # partial sums in all: about a minute


class Leg(NamedTuple):
    """The orders of a window whose trail fits in memory at once."""

    begin: int  # its first order
    sums: Array  # of the orders before, as rows of cost and time


class Trail(NamedTuple):
    steps: Array  # for each sum after each order of a leg: its option, and its row among the sums before
    ends: Array  # where each order's part of the steps ends


class Sums(NamedTuple):
    """The sums of a window, and the way from each back to its options."""

    cost: Array
    time: Array
    legs: list[Leg]
    trail: Trail  # of the last leg


class _Adder:
    """Solves windows of one hull, and counts the work."""

    def __init__(self, hull: Hull, effort: float) -> None:
        self.hull = hull
        self.most_legs = effort * MOST_LEGS
        self.capacity = 2**13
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

    def walk(self, window: Window, leg: Leg) -> tuple[Leg, Trail]:
        """Add orders until all are added or the longest trail is full. Return the next leg, and this one's trail."""
        corner, ends = self.hull.corner(window.first), np.zeros(len(window.start), np.int64)
        while True:
            sums, steps = np.empty((2, self.capacity // 4, 2)), np.empty((self.capacity, 2), np.int32)
            sums[leg.begin % 2, : len(leg.sums)] = leg.sums
            reached = add_up(self.hull, window, corner, leg.begin, len(leg.sums), sums, steps, ends)
            if reached == len(ends) - 1 or self.capacity >= MOST_SUMS:
                self.work += ends[reached]
                size = ends[reached] - ends[reached - 1] if reached else 1
                return Leg(reached, sums[reached % 2, :size].copy()), Trail(steps, ends[leg.begin : reached + 1])
            self.capacity *= 4

    def add_up(self, window: Window) -> Sums:
        legs = [Leg(0, np.empty((0, 2)))]
        while True:
            following, trail = self.walk(window, legs[-1])
            if following.begin == len(window.start) - 1:
                cost, time = following.sums.T.copy()
                return Sums(cost, time, legs, trail)
            if following.begin == legs[-1].begin:
                raise _too_large(f"one part of it alone has over {MOST_SUMS // 4:,} points")
            if len(legs) >= self.most_legs:
                raise _too_large(f"one part of it alone takes over {len(legs) * MOST_SUMS:.0e} partial sums")
            legs.append(following)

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
class _WindowPlans:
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
        hull, window, sums = self.adder.hull, self.windows[number], recent[1]
        options, chosen, row = hull.options, hull.corner(window.first).copy(), self.kept[k] - self.offsets[number]
        for leg in reversed(sums.legs):
            trail = sums.trail if leg is sums.legs[-1] else self.adder.walk(window, leg)[1]
            for begin in trail.ends[-2::-1]:
                option, row = trail.steps[begin + row]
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
    adder, edges = _Adder(hull, effort), len(hull.rate)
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
    plans = _WindowPlans(adder, list(windows), np.cumsum([0, *map(len, costs)]), kept)
    return Solution(cost[kept], time[kept], plans, "exact", exact=True)
