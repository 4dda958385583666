"""Orders and printers that share nothing with the rest: the best plans so far, and what is proven."""

import bisect
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..archive import Archive
from ..pairs import Array, Pairs
from . import prices
from .lots import Kinds

MOST_QUOTES = 1000
SAMPLE = 50_000  # pairs on which a large group's prices are found
SWEEPS = (3, 8, 13)  # anneals in each of the first passes along the front
YOUNG = sum(SWEEPS)  # these anneals all start from a rounded plan


class Quote(NamedTuple):
    deadline: float
    bound: float  # the proven least cost of meeting it
    rates: Array  # the price of each printer's hours


class Group:
    """A subclass says what a plan is, and how to `adopt` and anneal it. Prices treat equal lots as one kind."""

    archive: Archive
    fresh_starts = 0.1  # the share of later anneals that start from a rounded plan, not from the archive
    thread_safe = True  # whether several threads may `survey` it at once
    bits = math.inf  # how large a proof would be: the logarithm of the number of plans

    def __init__(self, pairs: Pairs, kinds: Kinds, known: Array) -> None:
        self.pairs, self.kinds, self.known = pairs, kinds, known
        few = pairs if len(kinds.first) == pairs.n_orders else pairs.only(kinds.first)
        self.market = prices.make_market(few, kinds.lots)
        self.hours = few.least(few.print_time)  # of each kind
        self.cheapest = few.best(few.cost)
        self.least_cost = float(few.cost[self.cheapest] @ kinds.lots)
        self.least_time = max(float(few.least(self.market.alone).max()), pairs.floor)  # proven
        self.weights = np.ones(len(pairs.available))  # the prices that prove it
        self.quotes: list[Quote] = []
        self.proven = False
        self.anneals = self.pushes = 0
        self.no_cost = np.zeros(len(few.cost))
        self.job_hours = max(float(self.hours @ kinds.lots / pairs.n_orders), 1e-9)

    @property
    def times(self) -> Array:
        return self.archive.times

    @property
    def costs(self) -> Array:
        return self.archive.costs

    @cached_property
    def grain(self) -> float:
        """The least step between two delivery times, where one is known."""
        few = self.market.pairs
        hours = (few.print_time[:9], few.print_time, few.travel_time, few.available, np.array([few.floor]))
        return float(all((values == np.rint(values)).all() for values in hours))

    @cached_property
    def sample(self) -> prices.Market:
        few = self.market.pairs
        return prices.sample(self.market, max(SAMPLE * few.n_orders // len(few.cost), 4 * len(few.available)))

    @cached_property
    def base_price(self) -> float:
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
        raise NotImplementedError

    def anneal(
        self, guide: Array, priced: Array, rates: Array, deadline: float, age: int, rng: np.random.Generator
    ) -> int:
        """Lower the `guide`, which has a figure for each pair of a kind. Gives the moves spent."""
        raise NotImplementedError

    def prove(self, work: int, floor: float) -> None:
        raise NotImplementedError

    def start(self) -> None:
        """Archive an earlier plan with its gaps filled, a fast plan and the cheapest."""
        few, of = self.market.pairs, self.kinds.of
        if self.known.max() >= 0:
            keys, wanted = few.order * np.int64(len(self.weights)) + few.printer, of * len(self.weights) + self.known
            stays = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
            self.adopt(
                self.rounded(
                    self.no_cost, self.weights, -1.0, np.where((keys[stays] == wanted) & (self.known >= 0), stays, -1)
                )
            )
        self.adopt(self.rounded(self.no_cost, self.weights, -1.0))
        self.adopt(self.cheapest[of])

    def rounded(self, cost: Array, rates: Array, deadline: float, given: Array | None = None) -> Array:
        few, chosen = self.market.pairs, np.full(len(self.turn), -1) if given is None else given
        lots, fixed = self.turn[chosen[self.turn] < 0], chosen[chosen >= 0]
        clock = few.available + np.bincount(few.printer[fixed], few.print_time[fixed], len(rates))
        prices.pack(
            self.market,
            cost,
            rates,
            float(deadline),
            self.kinds.of[lots],
            clock,
            found := np.empty(len(lots), np.int64),
        )
        chosen[lots] = found
        return chosen

    def relax(self, cost: Array, rates: Array, deadline: float) -> tuple[float, Array]:
        plan = np.empty(len(self.hours), np.int64)
        return prices.relax(self.market, cost, rates, deadline, 0.0, plan, np.empty(len(rates))), plan

    def fresh(self, cost: Array, rates: Array, deadline: float, rng: np.random.Generator) -> Array:
        """A start for an anneal. Among varied jobs the relaxed plan, late as it is, often leads further."""
        if len(self.hours) == self.pairs.n_orders and self.sample is self.market and rng.random() < 0.7:
            return self.relax(cost, rates, deadline)[1]
        return self.rounded(cost, 0.98 * rates, deadline)

    def raise_least_time(self) -> None:
        """Look for prices at which the work cannot fit, and for the latest deadline at which it cannot."""
        low, high, sample = self.least_time, float(self.times[0]), self.sample
        # Prices are sought at a later hour than is proven, or a printer that is not yet in reach would get none.
        probe, weights = low + (high - low) * (0.8, 0.1, 0.4)[self.pushes % 3], np.maximum(self.weights, 1e-3)
        for blur in (0.1, 0.01, 0.001)[min(self.pushes % 4, 2) :]:
            prices.ascend(sample, self.no_cost, weights, probe, 100, blur, 0.0)

        def too_soon(deadline: float, work: float | None = None) -> bool:
            room = weights @ np.maximum(deadline - self.market.lead, 0)
            over = self.relax(self.no_cost, weights, deadline)[0] if work is None else work - room
            return bool(over > 1e-10 * deadline * weights.sum())

        # The work that must fit is at least that by the latest hour, which spares a large group a pass for each step.
        work = self.relax(self.no_cost, weights, high)[0] + weights @ np.maximum(high - self.market.lead, 0)
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (middle, high) if too_soon(middle, None if sample is self.market else work) else (low, middle)
        if low > self.least_time or not self.pushes:
            self.least_time, self.weights = float(math.ceil(low)) if self.grain else low, weights

    def prices_near(self, deadline: float) -> Array:
        if not self.quotes:
            return np.zeros_like(self.weights)
        place = bisect.bisect_left(self.quotes, deadline, key=lambda quote: quote.deadline)
        return self.quotes[min(place, len(self.quotes) - 1)].rates

    def quote(self, deadline: float, *rounds: tuple[int, float]) -> Quote:
        """Find prices on the sample, in rounds of so many steps at such a blur, and their bound on the whole."""
        rates = self.prices_near(deadline).copy()
        for steps, blur in rounds:
            bound = prices.ascend(self.sample, self.sample.pairs.cost, rates, deadline, steps, blur, self.base_price)
        if self.sample is not self.market:
            bound = self.relax(self.market.pairs.cost, rates, deadline)[0]
        return Quote(deadline, bound, rates)

    def survey(self, deadline: float) -> tuple[Quote, Array]:
        """A quote and its rounded plan."""
        quote = self.quote(deadline, (50, 0.1), (50, 0.01))
        return quote, self.rounded(self.market.pairs.cost, 0.98 * quote.rates, deadline)

    def note(self, quote: Quote, rng: np.random.Generator) -> None:
        if len(self.quotes) == MOST_QUOTES:
            del self.quotes[rng.integers(MOST_QUOTES)]
        bisect.insort(self.quotes, quote, key=lambda each: each.deadline)

    def cheapen(self, deadline: float, rng: np.random.Generator) -> int:
        """One anneal for a cheaper plan at this deadline. Gives the moves spent."""
        few, young = self.market.pairs, self.anneals < YOUNG
        self.note(quote := self.quote(deadline, (100, 0.1) if young else (15, 0.1 ** rng.uniform(1.5, 2.5))), rng)
        if young or rng.random() < self.fresh_starts:
            self.adopt(self.fresh(few.cost, quote.rates, deadline, rng))
        else:
            point = int(np.searchsorted(self.times, deadline, side="right") - rng.integers(2))
            self.recall(min(max(point, 0), len(self.times) - 1))
        self.anneals += 1
        priced = few.cost + quote.rates[few.printer] * few.print_time
        return self.anneal(few.cost, priced, quote.rates, deadline, self.anneals, rng)

    def hasten(self, rng: np.random.Generator) -> int:
        """One anneal for a faster plan at any cost: it saves the hours of the scarcest printers."""
        if self.pushes < 12 or self.pushes % 16 == 1:
            self.raise_least_time()
        room = self.times[0] - self.least_time
        step = room * 0.5 * 0.1 ** rng.uniform(0, 1.5)
        deadline = max(self.times[0] - (math.ceil(step) if self.grain else step), self.least_time)
        rates = self.weights + 0.1 ** rng.uniform(-0.5, 2.5)  # no printer's hours are quite free
        guide = rates[self.market.pairs.printer] * self.market.pairs.print_time
        if self.pushes < 4 or rng.random() < self.fresh_starts:
            self.adopt(self.fresh(self.no_cost, rates, deadline, rng))
        else:
            self.recall(0)
        self.pushes += 1
        return self.anneal(guide, guide, rates, deadline, 4 * self.pushes, rng)

    def least_costs(self, deadlines: Array) -> Array:
        """A proven lower bound on the cost of meeting each deadline, from `least_time` on."""
        if self.proven:
            return self.costs[np.maximum(np.searchsorted(self.times, deadlines, side="right") - 1, 0)]
        bounds, always_open = np.full(len(deadlines), self.least_cost), self.market.lead <= self.least_time
        for deadline, bound, rates in self.quotes:
            sooner = deadlines[: np.searchsorted(deadlines, deadline, side="right")]
            rounding = 1e-11 * (abs(bound) + rates.sum() * deadline)
            line = bound - rounding + rates[always_open].sum() * (deadline - sooner)
            np.maximum(bounds[: len(sooner)], line, out=bounds[: len(sooner)])
        return bounds
