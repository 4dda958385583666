"""Independent subproblems: connected components of orders and printers, with their archives and dual bounds."""

import bisect
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..pairs import Array, Pairs
from ..pareto import Archive, ratios
from . import lagrangian
from .lagrangian import Subproblem
from .lots import Kinds
from .params import SEARCH

ROUNDING_DISCOUNT = 0.98  # on the prices: rounding at the full price would leave the cheap printers short of work
NO_DEADLINE = -1.0  # since none can be met, rounding puts each lot where it ends soonest


class DualBound(NamedTuple):
    deadline: float
    cost: float  # the proven least cost of meeting it
    prices: Array  # of each printer's hours
    whole_cost: float = -math.inf  # another, which knows that lots are whole, but has no prices to go with it


class Ascent(NamedTuple):
    """One call of `lagrangian.ascend`."""

    steps: int
    smoothing: float


class AnnealingGoal(NamedTuple):
    """What one anneal is for."""

    guide: Array  # the value to lower, for each pair of a kind
    priced: Array  # the same with the hours at their prices, which tells the pairs worth trying
    prices: Array
    deadline: float
    age: int  # about how many such anneals there have been; later ones are longer
    length: int = 1  # as a multiple of the usual


class Group:
    """A subclass says what a plan is, and how to `adopt` and anneal it. Prices treat equal lots as one kind."""

    archive: Archive
    restart_share = 0.1  # of the later anneals, which start from a rounded plan and not from the archive
    gap_share = 0.0  # and of those that go where the proven gap is widest
    settled_gap = 0.001  # a fastest plan that is within this share of its bound gets few anneals
    bits = math.inf  # how large a proof would be: the logarithm of the number of plans

    def __init__(self, pairs: Pairs, kinds: Kinds, known: Array) -> None:
        self.pairs = pairs
        self.kinds = kinds
        self.known = known  # each order's earlier printer, or -1
        self.few = few = pairs if len(kinds.first) == pairs.n_orders else pairs.only(kinds.first)  # one of each kind
        self.subproblem = Subproblem.of(few, kinds.lots)
        self.no_cost = np.zeros(len(few.cost))
        self.hours = few.least(few.print_time)  # of each kind
        self.job_hours = max(float(self.hours @ kinds.lots / pairs.n_orders), 1e-9)
        self.cheapest = few.best(few.cost)
        self.least_cost = float(few.cost[self.cheapest] @ kinds.lots)
        self.least_time = max(float(few.least(self.subproblem.alone).max()), pairs.floor)  # proven
        self.weights = np.ones(len(pairs.available))  # the prices that prove it
        self.bounds: list[DualBound] = []
        self.proven = False
        self.cost_anneals = 0
        self.time_anneals = 0
        self.asked_anneals = 0

    @property
    def allows_threads(self) -> bool:
        """Whether several may `survey` it at once."""
        return True

    @property
    def times(self) -> Array:
        return self.archive.times

    @property
    def costs(self) -> Array:
        return self.archive.costs

    @cached_property
    def grain(self) -> float:
        """The least step between two delivery times, where one is known."""
        few = self.few
        hours = (few.print_time[:9], few.print_time, few.travel_time, few.available, np.array([few.floor]))
        return float(all((values == np.rint(values)).all() for values in hours))

    @cached_property
    def sample(self) -> Subproblem:
        size = SEARCH.sample * self.few.n_orders // len(self.few.cost)
        return lagrangian.sample(self.subproblem, max(size, 4 * len(self.weights)))

    @cached_property
    def base_price(self) -> float:
        """Of an hour, roughly: it sets the scale of the first steps."""
        few = self.sample.pairs
        spread = (few.most(few.cost) - few.least(few.cost)) @ self.sample.lots / self.pairs.n_orders
        return max(0.3 * float(spread) / self.job_hours, 1e-30)

    @cached_property
    def turn(self) -> Array:
        """The lots in the order of rounding: those with few choices first, and then the longest."""
        return np.lexsort((-self.hours[self.kinds.of], self.pairs.choices))

    def plan(self, point: int) -> Array:
        raise NotImplementedError

    def adopt(self, chosen: Array) -> None:
        """Make current, and archive unless it is beaten, the plan with this pair of its kind for each lot."""
        raise NotImplementedError

    def recall(self, point: int) -> None:
        """Make an archived plan current."""
        raise NotImplementedError

    def anneal(self, aim: AnnealingGoal, rng: Generator) -> int:
        """From the current plan. Returns the moves spent."""
        raise NotImplementedError

    def prove(self, work: int, floor: float) -> None:
        raise NotImplementedError

    def start(self) -> None:
        """Archive an earlier plan with its gaps filled, a fast plan and the cheapest."""
        if self.known.max() >= 0:
            self.adopt(self.rounded(self.no_cost, self.weights, NO_DEADLINE, self._known_pairs()))
        self.adopt(self.rounded(self.no_cost, self.weights, NO_DEADLINE))
        self.adopt(self.cheapest[self.kinds.of])

    def _known_pairs(self) -> Array:
        """For each lot, the pair of its kind on its earlier printer, or -1."""
        m = np.int64(len(self.weights))
        keys = self.few.order * m + self.few.printer
        wanted = self.kinds.of * m + self.known
        found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return np.where((keys[found] == wanted) & (self.known >= 0), found, -1)

    def rounded(self, cost: Array, rates: Array, deadline: float, given: Array | None = None) -> Array:
        """A pair of its kind for each lot. Those that are not -1 in `given` stay."""
        few = self.few
        chosen = np.full(len(self.turn), -1) if given is None else given
        fixed = chosen[chosen >= 0]
        free = few.available + np.bincount(few.printer[fixed], few.print_time[fixed], len(rates))
        lots = self.turn[chosen[self.turn] < 0]
        found = np.empty(len(lots), np.int64)
        lagrangian.pack(self.subproblem, cost, rates, float(deadline), self.kinds.of[lots], free, found)
        chosen[lots] = found
        return chosen

    def relax(self, cost: Array, rates: Array, deadline: float) -> tuple[float, Array]:
        """The dual bound at these prices, and the relaxed plan."""
        plan = np.empty(len(self.hours), np.int64)
        return lagrangian.relax(self.subproblem, cost, rates, deadline, 0.0, plan, np.empty(len(rates))), plan

    def restart(self, cost: Array, rates: Array, deadline: float, rng: Generator) -> Array:
        """A new start for an anneal. Among varied jobs the relaxed plan, late as it is, often leads further."""
        if self.few is self.pairs and self.sample is self.subproblem and rng.random() < 0.7:
            return self.relax(cost, rates, deadline)[1]
        return self.rounded(cost, ROUNDING_DISCOUNT * rates, deadline)

    def raise_least_time(self) -> None:
        """Look for prices at which the work cannot fit, and by bisection for the latest deadline at which it cannot."""
        low, high = self.least_time, float(self.times[0])
        # Prices are sought at a later hour than is proven, or a printer that is not yet in reach would get none.
        probe = low + (high - low) * (0.8, 0.1, 0.4)[self.time_anneals % 3]
        weights = np.maximum(self.weights, 1e-3)
        for smoothing in (0.1, 0.01, 0.001)[min(self.time_anneals % 4, 2) :]:
            lagrangian.ascend(self.sample, self.no_cost, weights, probe, 100, smoothing, 0.0)

        # The work that must fit is at least that by the latest hour, which spares a large group a pass for each step.
        least_work = self.relax(self.no_cost, weights, high)[0] + weights @ self.subproblem.capacity(high)
        for _ in range(40):
            middle = (low + high) / 2
            if self.sample is self.subproblem:
                excess = self.relax(self.no_cost, weights, middle)[0]
            else:
                excess = least_work - weights @ self.subproblem.capacity(middle)
            if excess > 1e-10 * middle * weights.sum():
                low = middle
            else:
                high = middle
        if low > self.least_time or not self.time_anneals:
            self.least_time = float(math.ceil(low)) if self.grain else low
            self.weights = weights

    def prices_near(self, deadline: float) -> Array:
        if not self.bounds:
            return np.zeros_like(self.weights)
        place = bisect.bisect_left(self.bounds, deadline, key=lambda bound: bound.deadline)
        return self.bounds[min(place, len(self.bounds) - 1)].prices

    def dual_bound(self, deadline: float, *ascents: Ascent) -> DualBound:
        """Find prices on the sample, and their bound on the whole."""
        rates = self.prices_near(deadline).copy()
        for steps, smoothing in ascents:
            cost = lagrangian.ascend(
                self.sample, self.sample.pairs.cost, rates, deadline, steps, smoothing, self.base_price
            )
        if self.sample is not self.subproblem:
            cost = self.relax(self.few.cost, rates, deadline)[0]
        return DualBound(deadline, cost, rates)

    def survey(self, deadline: float) -> tuple[DualBound, Array]:
        """A dual bound and its rounded plan."""
        bound = self.dual_bound(deadline, Ascent(50, 0.1), Ascent(50, 0.01))
        return bound, self.rounded(self.few.cost, ROUNDING_DISCOUNT * bound.prices, deadline)

    def keep(self, bound: DualBound, rng: Generator) -> None:
        if len(self.bounds) == SEARCH.most_bounds:
            del self.bounds[rng.integers(SEARCH.most_bounds)]
        bisect.insort(self.bounds, bound, key=lambda each: each.deadline)

    def seek_cheaper(self, deadline: float, rng: Generator) -> int:
        """One anneal for a cheaper plan at this deadline. Returns the moves spent."""
        self.cost_anneals += 1
        return self._cheaper(deadline, rng, self.cost_anneals, 1, is_early=self.cost_anneals <= SEARCH.first_anneals)

    def seek_asked(self, deadline: float, rng: Generator) -> int:
        """The same at the user's limit, and for longer."""
        self.asked_anneals += 1
        return self._cheaper(deadline, rng, self.asked_anneals, SEARCH.asked_length, is_early=self.asked_anneals <= 2)

    def _cheaper(self, deadline: float, rng: Generator, age: int, length: int, *, is_early: bool) -> int:
        few = self.few
        ascent = Ascent(100, 0.1) if is_early else Ascent(15 * length, 0.1 ** rng.uniform(1.5, 2.5))
        bound = self.dual_bound(deadline, ascent)
        self.keep(bound, rng)
        if is_early or rng.random() < self.restart_share:
            self.adopt(self.restart(few.cost, bound.prices, deadline, rng))
        else:
            point = int(np.searchsorted(self.times, deadline, side="right") - rng.integers(2))
            self.recall(min(max(point, 0), len(self.times) - 1))
        priced = few.cost + bound.prices[few.printer] * few.print_time
        return self.anneal(AnnealingGoal(few.cost, priced, bound.prices, deadline, age, length), rng)

    def seek_faster(self, rng: Generator) -> int:
        """One anneal for a faster plan at any cost: it saves the hours of the scarcest printers."""
        if self.time_anneals < 12 or self.time_anneals % 16 == 1:
            self.raise_least_time()
        step = (self.times[0] - self.least_time) * 0.5 * 0.1 ** rng.uniform(0, 1.5)
        if self.grain:
            step = math.ceil(step)
        deadline = float(max(self.times[0] - step, self.least_time))
        rates = self.weights + 0.1 ** rng.uniform(-0.5, 2.5)  # no printer's hours are quite free
        guide = rates[self.few.printer] * self.few.print_time
        if self.time_anneals < 4 or rng.random() < self.restart_share:
            self.adopt(self.restart(self.no_cost, rates, deadline, rng))
        else:
            self.recall(0)
        self.time_anneals += 1
        return self.anneal(AnnealingGoal(guide, guide, rates, deadline, 4 * self.time_anneals), rng)

    def gaps(self, deadlines: Array) -> Array:
        """At each of these deadlines, the share within which the bound is matched in both cost and time."""
        bound = np.column_stack([self.least_costs(deadlines), deadlines])
        return ratios(np.column_stack([self.costs, self.times])[::-1], bound) - 1

    def least_costs(self, deadlines: Array) -> Array:
        """A proven lower bound on the cost of meeting each deadline, from `least_time` on."""
        if self.proven:
            return self.costs[np.maximum(np.searchsorted(self.times, deadlines, side="right") - 1, 0)]
        least = np.full(len(deadlines), self.least_cost)
        in_reach = self.subproblem.lead <= self.least_time  # an hour sooner takes a whole hour from these printers
        for deadline, cost, rates, whole_cost in self.bounds:
            sooner = deadlines[: np.searchsorted(deadlines, deadline, side="right")]
            rounding = 1e-11 * (abs(cost) + rates.sum() * deadline)
            line = cost - rounding + rates[in_reach].sum() * (deadline - sooner)
            np.maximum(least[: len(sooner)], line.clip(min=whole_cost * (1 - 1e-9)), out=least[: len(sooner)])
        return least


MOST_FOR_A_TABLE = 4000  # printers


def split(pairs: Pairs) -> list[Array]:
    """The orders of each connected component. Each order links all its printers to its first."""
    m = len(pairs.available)
    first = pairs.printer[pairs.start[:-1]]
    one, other = np.divmod(_distinct(np.repeat(first * np.int64(m), pairs.choices) + pairs.printer, m), m)
    label, last = np.arange(m), np.empty(0, np.int64)
    while not np.array_equal(label, last):  # each printer takes the lowest label of those linked to it
        last = label.copy()
        np.minimum.at(label, np.append(one, other), last[np.append(other, one)])
        label = label[label]
    by_label = np.argsort(label[first], kind="stable")
    return np.split(by_label, np.flatnonzero(np.diff(label[first][by_label])) + 1)


def _distinct(links: Array, printers: int) -> Array:
    if printers > MOST_FOR_A_TABLE:
        return np.unique(links)
    is_linked = np.zeros(printers * printers, bool)  # much quicker than sorting
    is_linked[links] = True
    return np.flatnonzero(is_linked)


def part(whole: Pairs, known: Array | None, orders: Array) -> tuple[Pairs, Array]:
    """These orders with their printers numbered from 0, and their `known` printers in those numbers, or -1."""
    pairs = whole.only(orders)
    used = np.zeros(len(whole.available), bool)
    used[pairs.printer] = True
    numbers = np.append(np.where(used, np.cumsum(used) - 1, -1), -1).astype(np.int32)
    pairs = pairs._replace(printer=numbers.take(pairs.printer), available=whole.available[used])
    return pairs, np.full(len(orders), -1) if known is None else numbers[known[orders]]
