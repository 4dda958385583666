"""A lower bound on `rate` × cost + waiting, and plans near it: Skutella's (2001) convex quadratic relaxation.

Each queue is best in the order of hours over weight (Smith 1956), so waiting is a quadratic function of which job
goes where. Let jobs be split between printers, and a suitable form of that function is convex. The method of Frank
and Wolfe (1956) lowers it, and its gradient gives each order a price. At those prices each printer then picks the
set of whole jobs that suits it best, which tightens the bound.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..jit import hot_kernel, kernel, u64
from ..pairs import Array, Pairs
from ..subgradient import ROUNDING, safe_sum

MOST_SETS = 200_000  # that `_best_subset` may store for one printer


class Lines(NamedTuple):
    """All pairs, printer by printer and in Smith's order. Printer j's run from `first[j]` up to `first[j + 1]`."""

    first: Array
    pair: Array
    order: Array
    hours: Array
    weight: Array
    cost: Array
    lead: Array  # weight × the hours until the printer is free and of the trip

    @classmethod
    def of(cls, pairs: Pairs, weight: Array) -> "Lines":
        order = pairs.order
        weight = weight[order].astype(float)
        line = np.lexsort((pairs.print_time / np.maximum(weight, 1e-200), pairs.printer))
        first = np.searchsorted(pairs.printer[line], np.arange(len(pairs.available) + 1))
        lead = weight * (pairs.available[pairs.printer] + pairs.travel_time)
        return cls(first, line, order[line], pairs.print_time[line], weight[line], pairs.cost[line], lead[line])


class ConvexRelaxation:
    """It keeps its split plan from one rate to the next, which is a good start if they are near."""

    def __init__(self, pairs: Pairs, weight: Array, plan: Array) -> None:
        self.pairs = pairs
        self.lines = Lines.of(pairs, weight)
        self.shares = np.isin(self.lines.pair, plan).astype(float)
        self.prices = np.zeros(pairs.n_orders)

    def improve(self, rate: float, steps: int) -> float:
        """Return the best bound on the way, and keep its prices."""
        return float(_frank_wolfe(self.lines, rate, self.shares, self.prices, steps))

    def dual(self, rate: float, prices: Array) -> tuple[float, Array]:
        """The Lagrangian bound: the prices of all orders, and each printer's least for any set of jobs.

        Also gives for each order 1 less the number of printers that take it.
        """
        charges = rate * self.lines.cost + self.lines.lead - prices[self.lines.order]
        unmade = np.ones(len(prices))
        return safe_sum(prices, _best_subsets(self.lines, charges, unmade)), unmade

    def rounded(self, rng: Generator) -> Array:
        """A plan in which each order goes to a printer with the chance of its share."""
        pairs, shares = self.pairs, np.empty(len(self.shares))
        shares[self.lines.pair] = self.shares
        drawn = np.searchsorted(np.cumsum(shares), np.arange(pairs.n_orders) + rng.random(pairs.n_orders))
        return drawn.clip(pairs.start[:-1], pairs.start[1:] - 1)


@hot_kernel
def _gradient(lines: Lines, rate: float, shares: Array, gradient: Array) -> float:
    """Return the quadratic part of the relaxation's value.

    All sums here have terms of one sign. A remainder from subtracting weights, times a very long job, is not small.
    """
    quadratic = 0.0
    for j in range(len(lines.first) - 1):
        first, end = u64(lines.first[j]), u64(lines.first[j + 1])
        weight_behind = hours_ahead = 0.0
        for back in range(first, end):
            k = end - u64(1) - (back - first)
            weight_behind += shares[k] * lines.weight[k]
            gradient[k] = lines.hours[k] * weight_behind
        for k in range(first, end):
            share, hours, weight = shares[k], lines.hours[k], lines.weight[k]
            gradient[k] += rate * lines.cost[k] + lines.lead[k] + weight * (hours_ahead + hours / 2)
            quadratic += share * weight * (hours_ahead + share * hours / 2)
            hours_ahead += share * hours
    return quadratic


@hot_kernel
def _curvature(lines: Lines, direction: Array) -> float:
    """The second derivative along this direction."""
    total = 0.0
    for j in range(len(lines.first) - 1):
        hours_ahead = 0.0
        for k in range(u64(lines.first[j]), u64(lines.first[j + 1])):
            hours = direction[k] * lines.hours[k]
            total += direction[k] * lines.weight[k] * (2 * hours_ahead + hours)
            hours_ahead += hours
    return total


@kernel
def _frank_wolfe(lines: Lines, rate: float, shares: Array, best_prices: Array, steps: int) -> float:
    """Each step moves the shares towards the plan that the gradient favours, as far as that helps."""
    n, size = len(best_prices), len(shares)
    gradient, direction = np.empty(size), np.empty(size)
    prices, favoured = np.empty(n), np.zeros(n, np.int64)
    best = -math.inf
    for _ in range(steps):
        quadratic = _gradient(lines, rate, shares, gradient)
        for i in range(n):
            prices[i] = math.inf
        slope = total = 0.0
        for k in range(size):
            i = u64(lines.order[k])
            if gradient[k] < prices[i]:
                prices[i] = gradient[k]
                favoured[i] = k
            direction[k] = -shares[k]
            slope -= shares[k] * gradient[k]
        for i in range(n):
            direction[favoured[i]] += 1
            total += prices[i]
        slope += total
        bound = total * (1 - ROUNDING) - quadratic * (1 + ROUNDING)  # a convex function lies above its tangent
        if bound > best:
            best = bound
            for i in range(n):
                best_prices[i] = prices[i]
        if slope >= 0:
            break
        step = min(1.0, -slope / max(_curvature(lines, direction), 1e-300))
        for k in range(size):
            shares[k] += step * direction[k]
    return best


class Sets(NamedTuple):
    """Sets of one printer's jobs. Each is an earlier one with one more job; the first is empty."""

    hours: Array
    value: Array  # the sum of charges and of weight × hour of finishing
    job: Array
    parent: Array


@hot_kernel
def _add_corner(sets: Sets, hull: Array, size: int, new: int) -> int:
    """To a lower convex hull of sets, whose values fall as their hours rise. Returns its new size."""
    hours, value = sets.hours, sets.value
    if size and value[new] >= value[hull[size - 1]]:
        return size
    while size >= 2:
        a, b = hull[size - 2], hull[size - 1]
        if (value[b] - value[a]) * (hours[new] - hours[a]) < (value[new] - value[a]) * (hours[b] - hours[a]):
            break
        size -= 1
    hull[size] = new
    return size + 1


@hot_kernel
def _best_subset(lines: Lines, j: int, charges: Array, sets: Sets, hull: Array, merged: Array) -> int:
    """The set of printer j's jobs with the least value, or -1 if there is no room to find it.

    What later jobs add to a set's value grows with its hours in a straight line. So of the sets of the jobs so far,
    only the corners of their lower convex hull can lead to the least.
    """
    sets.hours[0] = sets.value[0] = 0.0
    hull[0] = 0
    size = stored = 1
    for k in range(lines.first[j], lines.first[j + 1]):
        hours, weight = lines.hours[k], lines.weight[k]
        if charges[k] + weight * hours >= 0:
            continue
        if stored + size > MOST_SETS:
            return -1
        count = without = 0
        for old in hull[:size]:
            end = sets.hours[old] + hours
            while without < size and sets.hours[hull[without]] <= end:
                count = _add_corner(sets, merged, count, hull[without])
                without += 1
            sets.hours[stored] = end
            sets.value[stored] = sets.value[old] + charges[k] + weight * end
            sets.job[stored] = k
            sets.parent[stored] = old
            count = _add_corner(sets, merged, count, stored)
            stored += 1
        hull, merged, size = merged, hull, count
    return int(hull[size - 1])


@kernel
def _best_subsets(lines: Lines, charges: Array, unmade: Array) -> float:
    sets = Sets(np.empty(MOST_SETS), np.empty(MOST_SETS), np.empty(MOST_SETS, np.int64), np.empty(MOST_SETS, np.int64))
    hull, merged = np.empty(MOST_SETS, np.int64), np.empty(MOST_SETS, np.int64)
    total = 0.0
    for j in range(len(lines.first) - 1):
        best = _best_subset(lines, j, charges, sets, hull, merged)
        if best < 0:
            return -math.inf
        total += sets.value[best]
        while best:
            unmade[lines.order[sets.job[best]]] -= 1
            best = sets.parent[best]
    return total
