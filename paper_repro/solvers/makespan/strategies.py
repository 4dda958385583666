"""Choose the method for a component: varied jobs, many lots of a few kinds, or one order in equal lots."""

import math
from functools import cached_property

import numpy as np
from numpy.random import Generator

from ..pairs import Array, Pairs
from ..pareto import GIVEN_UP, Archive
from ..queues import NONE, Queues, longest_trip_first
from ..stopping import Clock
from . import annealing, branch_and_bound
from .annealing import Candidates, Target
from .bulk import MOST_LINEAR, Bulk
from .group import AnnealingGoal, Group
from .lots import Kinds, OneOrder
from .params import OVER_JOBS, SEARCH

MOST_MOVES = 1_500_000  # in one anneal over jobs: about a twentieth of a second
FEWEST_LOTS, LOTS_A_KIND = 100, 4  # for annealing over counts
MOST_KINDS, MOST_LINEAR_KINDS = 64, 500  # the second holds if HiGHS can solve the relaxation
MOST_PAIRS_TO_PROVE = 10_000


def make_group(pairs: Pairs, known: Array, capacity: int, clock: Clock, *, to_prove: bool) -> Group:
    kinds = Kinds.find(pairs)
    few = len(kinds.first)
    if few <= 2 and OneOrder.suits(pairs.only(kinds.first), kinds.lots, clock.limit):
        return Single(pairs, kinds, known)
    most_kinds = MOST_LINEAR_KINDS if pairs.choices[kinds.first].sum() <= MOST_LINEAR else MOST_KINDS
    if few <= most_kinds and pairs.n_orders >= max(FEWEST_LOTS, LOTS_A_KIND * few) and not to_prove:
        return Bulk(pairs, kinds, known, clock)
    return Varied(pairs, kinds, known, min(capacity, SEARCH.most_points))


class Single(Group):
    """Proven from the start."""

    def start(self) -> None:
        self.exact = OneOrder(self.few, self.kinds.lots)
        self.proven = True
        self.least_time = float(self.times[0])

    @property
    def times(self) -> Array:
        return self.exact.times

    @property
    def costs(self) -> Array:
        return self.exact.costs

    def plan(self, point: int) -> Array:
        return self.kinds.spread(self.pairs, self.exact.counts(point), self.known)


class Varied(Group):
    """A plan is a pair for each job."""

    def __init__(self, pairs: Pairs, kinds: Kinds, known: Array, capacity: int) -> None:
        super().__init__(pairs, kinds, known)
        self.archive = Archive.empty(capacity, pairs.n_orders, np.uint16)
        if len(pairs.cost) <= MOST_PAIRS_TO_PROVE:
            self.bits = branch_and_bound.size_in_bits(pairs, kinds)
        self.offsets = pairs.start[:-1] - self.few.start[kinds.of]  # from a pair of its kind to its own
        self.state = annealing.State(
            plan=pairs.start[:-1].copy(),
            order=np.empty(0, np.int32),  # these two are large, and wait for the first anneal
            pair_of=np.empty((0, 0), np.int32),
            queues=Queues.empty(pairs),
            arrival=np.zeros(len(self.weights)),
            chain=np.empty((annealing.LONGEST_CHAIN, 3), np.int64),
        )

    def plan(self, point: int) -> Array:
        return self.pairs.start[:-1] + self.archive.row(point)

    def adopt(self, chosen: Array) -> None:
        plan = chosen + self.offsets
        self.state.plan[:] = plan
        annealing.set_plan(self.pairs, self.state, self.archive, longest_trip_first(self.pairs, plan))

    def recall(self, point: int) -> None:
        self.adopt(self.plan(point) - self.offsets)

    def anneal(self, aim: AnnealingGoal, rng: Generator) -> int:
        """How many candidates there are, and how hot it starts, is drawn anew each time."""
        pairs = self.pairs
        if not len(self.state.order):
            order = pairs.order
            pair_of = np.full((pairs.n_orders, len(aim.prices)), NONE, np.int32)
            pair_of[order, pairs.printer] = np.arange(len(order))
            self.state = self.state._replace(order=order, pair_of=pair_of)
        priced = np.where(self.subproblem.alone <= aim.deadline, aim.priced, np.inf)
        candidates, typical = self._candidates(self._for_each_job(priced), rng)
        if not len(candidates.pairs):
            return pairs.n_orders
        temperature = max(typical, 0.01 * aim.prices.mean() * self.job_hours) * 0.3 * 0.1 ** rng.uniform(-0.5, 0.5)
        moves = int(min(MOST_MOVES, 1000 + len(candidates.pairs) * 10 * math.sqrt(aim.age) * aim.length))
        target = Target(self._for_each_job(aim.guide), aim.prices + temperature / self.job_hours, aim.deadline)
        annealing.anneal(pairs, self.state, self.archive, candidates, target, temperature, moves, OVER_JOBS, rng)
        return moves

    def _for_each_job(self, values: Array) -> Array:
        """From a value for each pair of a kind."""
        if self.few is self.pairs:
            return values
        return values[np.arange(len(self.state.order)) - self.offsets[self.state.order]]

    def _candidates(self, priced: Array, rng: Generator) -> tuple[Candidates, float]:
        """The pairs with the least reduced costs, and a typical one of those costs."""
        pairs, order = self.pairs, self.state.order
        n, m = pairs.n_orders, len(self.weights)
        reduced = priced - pairs.least(priced)[order]
        extra = m / 2 * max(3 * n / m, 8) ** rng.random()
        ranks = np.minimum([n + int(extra), n + int(4 * extra)], np.isfinite(reduced).sum() - 1)
        typical, most = np.partition(reduced, ranks)[ranks]
        wanted = reduced <= most
        wanted[self.state.plan] = True
        has_choice = np.add.reduceat(wanted, pairs.start[:-1], dtype=np.int32) > 1
        chosen = np.flatnonzero(wanted & has_choice[order])
        return Candidates(chosen, np.searchsorted(chosen, pairs.start)), typical

    @cached_property
    def _tree(self) -> branch_and_bound.Tree:
        return branch_and_bound.make_tree(self.pairs, self.kinds.of, self.subproblem.lead, self.weights, self.grain)

    def prove(self, work: int, floor: float) -> None:
        """Go on with the proof. No plan of the whole problem is faster than `floor`."""
        while work > 0 and not self.archive.counts[GIVEN_UP]:
            rates = np.array([self.prices_near(time) for time in self.times])
            status, work = branch_and_bound.walk(self.pairs, self._tree, self.times, self.costs, rates, floor, work)
            if status == branch_and_bound.FOUND:
                self.adopt(branch_and_bound.plan_of(self.pairs, self._tree) - self.offsets)
                work -= 20 * len(rates)
            elif status == branch_and_bound.FINISHED:
                self.proven = True
                self.least_time = max(self.least_time, float(self.times[0]))
                return
