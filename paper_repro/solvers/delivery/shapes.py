"""The three shapes of a group: varied jobs, many lots of a few kinds, and one order in equal lots."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..archive import Archive
from ..pairs import Array, Pairs
from ..queues import NONE, Queues, longest_trip_first
from . import anneal, branch, counts
from .group import Group, Quote
from .lots import Kinds, OneOrder

MOST_POINTS = 4096  # in a group's archive
MOST_MOVES = 1_500_000  # in one anneal: about a twentieth of a second
MOST_KINDS, FEWEST_LOTS, LOTS_A_KIND = 64, 100, 4  # for annealing over counts


def make_group(pairs: Pairs, known: Array, room: int, seconds: float, *, to_prove: bool) -> Group:
    kinds = Kinds.find(pairs)
    few = len(kinds.first)
    if few <= 2 and OneOrder.suits(pairs.only(kinds.first), kinds.lots, seconds):
        return Single(pairs, kinds, known)
    if few <= MOST_KINDS and pairs.n_orders >= max(FEWEST_LOTS, LOTS_A_KIND * few) and not to_prove:
        return Bulk(pairs, kinds, known)
    return Varied(pairs, kinds, known, min(room, MOST_POINTS))


class Single(Group):
    """Proven from the start."""

    def start(self) -> None:
        self.exact = OneOrder(self.market.pairs, self.kinds.lots)
        self.proven, self.least_time = True, float(self.times[0])

    @property
    def times(self) -> Array:
        return self.exact.times

    @property
    def costs(self) -> Array:
        return self.exact.costs

    def plan(self, point: int) -> Array:
        return self.kinds.spread(self.pairs, self.exact.counts(point), self.known)


class Bulk(Group):
    """A plan is a count for each pair of a kind."""

    fresh_starts = 0.5
    thread_safe = False  # a quote changes its HiGHS model

    def __init__(self, pairs: Pairs, kinds: Kinds, known: Array) -> None:
        super().__init__(pairs, kinds, known)
        self.stock = counts.Stock.empty(self.market.pairs)
        self.archive = Archive.empty(MOST_POINTS, len(self.stock.lots), np.uint32)

    def plan(self, point: int) -> Array:
        return self.kinds.spread(self.pairs, self.archive.rows[self.archive.slot[point]], self.known)

    def adopt(self, chosen: Array) -> None:
        self.stock.lots[:] = np.bincount(chosen, minlength=len(self.stock.lots))
        counts.settle(self.stock, self.archive)

    @cached_property
    def _relaxation(self) -> Any:
        from .linear import Relaxation  # HiGHS takes a while to import

        return Relaxation(self.market)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_relaxation"}

    def quote(self, deadline: float, *rounds: tuple[int, float]) -> Quote:
        rates, self._shares = self._relaxation.solve(deadline)
        return Quote(deadline, self.relax(self.market.pairs.cost, rates, deadline)[0], rates)

    def fresh(self, cost: Array, rates: Array, deadline: float, rng: np.random.Generator) -> Array:
        """The whole lots of the last relaxation, and the rest packed around them."""
        few, given = self.market.pairs, np.full(self.pairs.n_orders, -1)
        for kind in range(few.n_orders) if cost is few.cost else ():
            own, lots = np.arange(*few.start[kind : kind + 2]), np.flatnonzero(self.kinds.of == kind)
            whole = np.repeat(own, self._shares[own].astype(int))[: len(lots)]
            given[lots[: len(whole)]] = whole
        return self.rounded(cost, 0.98 * rates, deadline, given)

    def recall(self, point: int) -> None:
        self.stock.lots[:] = self.archive.rows[self.archive.slot[point]]

    def anneal(
        self, guide: Array, priced: Array, rates: Array, deadline: float, age: int, rng: np.random.Generator
    ) -> int:
        level = max(rates.mean(), 0.01 * self.base_price if guide is self.market.pairs.cost else 0, 1e-30)
        heat, moves = (
            level * self.job_hours * 0.1 ** rng.uniform(0.5, 2),
            int(min(len(guide) * (25 if age < 300 else 100), 200_000)),
        )
        counts.anneal(self.stock, self.archive, guide, 1.1 * rates + heat / self.job_hours, deadline, heat, moves, rng)
        return moves


class Varied(Group):
    """A plan is a pair for each job."""

    def __init__(self, pairs: Pairs, kinds: Kinds, known: Array, room: int) -> None:
        super().__init__(pairs, kinds, known)
        self.archive = Archive.empty(room, pairs.n_orders, np.uint16)
        self.bits = branch.size_in_bits(pairs, kinds) if len(pairs.cost) <= 10_000 else math.inf
        self._offsets = pairs.start[:-1] - self.market.pairs.start[kinds.of]  # from a pair of its kind to its own
        nothing = np.empty(0, np.int32), np.empty((0, 0), np.int32)  # until the first anneal needs them
        self.shop = anneal.Shop(pairs.start[:-1].copy(), *nothing, Queues.empty(pairs), np.zeros(len(self.weights)))

    def plan(self, point: int) -> Array:
        return self.pairs.start[:-1] + self.archive.rows[self.archive.slot[point]]

    def adopt(self, chosen: Array) -> None:
        self.shop.plan[:] = plan = chosen + self._offsets
        anneal.set_plan(self.pairs, self.shop, self.archive, longest_trip_first(self.pairs, plan))

    def recall(self, point: int) -> None:
        self.adopt(self.plan(point) - self._offsets)

    def anneal(
        self, guide: Array, priced: Array, rates: Array, deadline: float, age: int, rng: np.random.Generator
    ) -> int:
        """Over the pairs that the prices make most hopeful. How many, and how hot, is drawn anew."""
        if not len(self.shop.order):
            order, pair_of = self.pairs.order, np.full((self.pairs.n_orders, len(rates)), NONE, np.int32)
            pair_of[order, self.pairs.printer] = np.arange(len(order))
            self.shop = self.shop._replace(order=order, pair_of=pair_of)
        pairs, order, n, m = self.pairs, self.shop.order, self.pairs.n_orders, len(rates)
        priced = np.where(self.market.alone <= deadline, priced, np.inf)
        if self.market.pairs is not pairs:
            own = np.arange(len(order)) - self._offsets[order]
            guide, priced = guide[own], priced[own]
        regret = priced - pairs.least(priced)[order]
        extra = m / 2 * max(3 * n / m, 8) ** rng.random()
        ranks = np.minimum([n + int(extra), n + int(4 * extra)], np.isfinite(regret).sum() - 1)
        typical, most = np.partition(regret, ranks)[ranks]
        wanted = regret <= most
        wanted[self.shop.plan] = True
        wanted &= (np.add.reduceat(wanted, pairs.start[:-1], dtype=np.int32) > 1)[order]
        hopeful = np.flatnonzero(wanted)
        if not len(hopeful):
            return n
        heat = max(typical, 0.01 * rates.mean() * self.job_hours) * 0.3 * 0.1 ** rng.uniform(-0.5, 0.5)
        moves = int(min(MOST_MOVES, 1000 + len(hopeful) * 10 * math.sqrt(age)))
        starts, fine = np.searchsorted(hopeful, pairs.start), rates + heat / self.job_hours
        legs = np.empty((5, 3), np.int64)
        anneal.anneal(pairs, self.shop, self.archive, hopeful, starts, guide, fine, deadline, heat, moves, rng, legs)
        return moves

    @cached_property
    def _tree(self) -> branch.Tree:
        return branch.make_tree(self.pairs, self.kinds.of, self.market.lead, self.weights, self.grain)

    def prove(self, work: int, floor: float) -> None:
        """Go on with the proof. No plan of the whole problem is faster than `floor`."""
        while work > 0 and not self.archive.counts[1]:
            rates = np.array([self.prices_near(time) for time in self.times])
            status, work = branch.walk(self.pairs, self._tree, self.times, self.costs, rates, floor, work)
            if status == branch.FOUND:
                self.adopt(branch.plan_of(self.pairs, self._tree) - self._offsets)
                work -= 20 * len(rates)
            elif status == branch.FINISHED:
                self.proven, self.least_time = True, max(self.least_time, float(self.times[0]))
                return
