"""The high-multiplicity case: many lots of a few kinds, searched by their counts."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from ..pairs import Array, Pairs
from ..pareto import Archive
from ..stopping import Clock
from . import count_annealing
from .annealing import Candidates, Target
from .group import ROUNDING_DISCOUNT, AnnealingGoal, Ascent, DualBound, Group
from .knapsack_bound import SCALINGS, Knapsacks
from .lots import Kinds
from .params import OVER_COUNTS, SEARCH

if TYPE_CHECKING:
    from .linear_relaxation import LinearRelaxation

MOST_TRANSFERS = 200_000  # in one anneal
MOST_LINEAR = 60_000  # pairs: with more, a solve by HiGHS costs as much as several anneals
FEW_ANNEALS = 1000  # pairs: with more, there is time for only some hundred anneals, and they must be well aimed
SHORT_QUEUE = 16  # lots: on longer queues, it hardly matters to a bound that they are whole


class Bulk(Group):
    """A plan is a count for each pair of a kind."""

    restart_share = 0.5

    def __init__(self, pairs: Pairs, kinds: Kinds, known: Array, clock: Clock) -> None:
        super().__init__(pairs, kinds, known)
        self.clock = clock
        if len(self.few.cost) > FEW_ANNEALS:
            self.gap_share, self.settled_gap = 0.7, 0.01
        self.relaxed_lots: Array | None = None  # on each pair, in the last linear relaxation
        self.state = count_annealing.CountState.empty(self.few)
        self.archive = Archive.empty(SEARCH.most_points, len(self.state.lots), np.uint32)

    @property
    def allows_threads(self) -> bool:
        return not self._is_linear

    @property
    def _is_linear(self) -> bool:
        return len(self.few.cost) <= MOST_LINEAR

    def plan(self, point: int) -> Array:
        return self.kinds.spread(self.pairs, self.archive.row(point), self.known)

    def adopt(self, chosen: Array) -> None:
        self.state.load(np.bincount(chosen, minlength=len(self.state.lots)), self.archive)

    def recall(self, point: int) -> None:
        self.state.load(self.archive.row(point), self.archive)

    @cached_property
    def _relaxation(self) -> "LinearRelaxation":
        from .linear_relaxation import LinearRelaxation  # HiGHS takes a while to import

        return LinearRelaxation(self.subproblem)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("_relaxation", "clock")}

    def _has_short_queues(self, rates: Array) -> bool:
        """On the printers that are full, which are those with a price."""
        return bool(self.pairs.n_orders <= SHORT_QUEUE * np.count_nonzero(rates))

    def _rewards(self, cost: Array, rates: Array, deadline: float) -> Array:
        """For each kind, the least charge for a lot at these prices."""
        charges = cost + rates[self.few.printer] * self.few.print_time
        return self.few.least(np.where(self.subproblem.alone <= deadline, charges, charges.max()))

    def raise_least_time(self) -> None:
        """Then go on with whole lots: a deadline is too soon if the printers cannot earn the rewards of all."""
        super().raise_least_time()
        if self.time_anneals not in (0, 3, 11) or not self._has_short_queues(self.weights):
            return
        low, high = self.least_time, float(self.times[0])
        rewards = self._rewards(self.no_cost, self.weights.clip(min=0.1), low)
        for share in (0.2, *[0.5] * 6):
            middle = low + share * (high - low)
            total = rewards @ self.kinds.lots
            best = Knapsacks.of(self.few, self.kinds.lots, self.no_cost, middle).bound(rewards, 0.02 * total)
            if best.bound > 1e-9 * total:
                low, rewards = middle, best.prices
            elif low == self.least_time:  # whole lots make little difference here
                return
            else:
                high = middle
        self.least_time = low

    def dual_bound(self, deadline: float, *ascents: Ascent) -> DualBound:
        bound = self._linear_bound(deadline, *ascents)
        if not self._has_short_queues(bound.prices):
            return bound
        knapsacks = Knapsacks.of(self.few, self.kinds.lots, self.few.cost, deadline)
        if knapsacks.affordable < SCALINGS:  # then lots differ in length, and combine to leave little room unused
            return bound
        rewards = knapsacks.scaled(self._rewards(self.few.cost, bound.prices, deadline))
        return bound._replace(whole_cost=knapsacks.bound(rewards, 1.1 * knapsacks.dual(rewards)[0]).bound)

    def _linear_bound(self, deadline: float, *ascents: Ascent) -> DualBound:
        """By HiGHS where that is quick.

        At a tight deadline all prices must rise far and together, and subgradient steps stop well short of that.
        """
        if not self._is_linear:
            return super().dual_bound(deadline, *ascents)
        optimum = self._relaxation.solve(deadline, self.clock.left)
        if optimum is None:
            self.relaxed_lots = None
            return super().dual_bound(deadline, *ascents)
        self.relaxed_lots = optimum.lots
        return DualBound(deadline, self.relax(self.few.cost, optimum.prices, deadline)[0], optimum.prices)

    def survey(self, deadline: float) -> tuple[DualBound, Array]:
        if not self._is_linear:
            return super().survey(deadline)
        bound = self._linear_bound(deadline, Ascent(50, 0.1))
        return bound, self._around_relaxed_lots(self.few.cost, bound.prices, deadline)

    def restart(self, cost: Array, rates: Array, deadline: float, rng: Generator) -> Array:
        return self._around_relaxed_lots(cost, rates, deadline)

    def _around_relaxed_lots(self, cost: Array, rates: Array, deadline: float) -> Array:
        """The whole lots of the last linear relaxation, and the rest packed around them."""
        few, given = self.few, np.full(self.pairs.n_orders, -1)
        if cost is few.cost and self.relaxed_lots is not None:
            for kind in range(few.n_orders):
                own = np.arange(few.start[kind], few.start[kind + 1])
                lots = np.flatnonzero(self.kinds.of == kind)
                whole = np.repeat(own, self.relaxed_lots[own].astype(int))[: len(lots)]
                given[lots[: len(whole)]] = whole
        return self.rounded(cost, ROUNDING_DISCOUNT * rates, deadline, given)

    def anneal(self, aim: AnnealingGoal, rng: Generator) -> int:
        level = max(aim.prices.mean(), 1e-30)
        if aim.guide is self.few.cost:
            level = max(level, 0.01 * self.base_price)
        temperature = level * self.job_hours * 0.1 ** rng.uniform(0.5, 2)
        if self._has_short_queues(aim.prices):  # one lot is then a large step
            temperature *= 6
        moves = min(len(aim.guide) * (25 if aim.age < 300 else 100), MOST_TRANSFERS) * aim.length
        target = Target(aim.guide, 1.1 * aim.prices + temperature / self.job_hours, aim.deadline)
        count_annealing.anneal(
            self.state, self.archive, self._candidates(aim, rng), target, temperature, moves, OVER_COUNTS, rng
        )
        return moves

    def _candidates(self, aim: AnnealingGoal, rng: Generator) -> Candidates:
        """The pairs in use, and for each kind and each printer some with the least reduced costs."""
        few, m = self.few, len(self.weights)
        priced = np.where(self.subproblem.alone <= aim.deadline, aim.priced, np.inf)
        reduced = (priced - few.least(priced)[few.order]) / few.print_time.clip(min=1e-9)
        least_here = np.full(m, np.inf)
        np.minimum.at(least_here, few.printer, reduced)
        reduced -= 0.8 * np.nan_to_num(least_here)[few.printer]  # so that a costly printer gets some too
        size = min(int(max(2 * m * 8 ** rng.random(), 500)), len(reduced) - 1)
        chosen = np.flatnonzero((reduced <= np.partition(reduced, size)[size]) | (self.state.lots > 0))
        return Candidates(chosen, np.searchsorted(chosen, few.start))
