"""An anytime search for the front, when the order of each queue matters.

It starts from the other solvers' plans and from list scheduling, and then anneals again and again.
Where it can, it spends some of its time on a lower bound.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..calendar import Calendar
from ..pairs import Array, Pairs
from ..pareto import NO_LIMIT, SAME, Limit, Solution
from ..stopping import Clock
from . import bounds
from .annealing import MOVE_WORK
from .improver import FOR_DEADLINES, PARAMS, Improver, Start
from .schedule import LATEST, WAITING, Schedule, TardinessTerms, load, of_plan


@dataclass
class _ArchivedPlans:
    """A point's pairs, in the order of printing."""

    search: Improver
    ends: dict[int, Array] = field(default_factory=dict)  # a report asks for the two ends again and again

    def __call__(self, k: int) -> Array:
        if 0 < k < len(self.search.archive.times) - 1:
            return self._plan(k)
        if k not in self.ends:
            self.ends[k] = self._plan(k)
        return self.ends[k].copy()

    def _plan(self, k: int) -> Array:
        search = self.search
        point = len(search.archive.times) - 1 - k
        row = search.archive.row(point).copy()
        if not search.smith and search.schedule.measure != WAITING:
            row = search.with_less_waiting(row, search.archive.times[point])
        return search.as_listed(row).astype(np.int64)


def run(
    pairs: Pairs,
    calendar: Calendar,
    urgency: TardinessTerms,
    starts: Sequence[Start],
    *,
    measure: int,
    seed: int,
    clock: Clock,
    iterations: int | None = None,
    no_later: bool = False,
    limit: Limit = NO_LIMIT,
) -> Solution:
    """Search until the time or the `iterations` (anneals) are spent, or nothing has improved for long.

    Args:
        measure: TARDINESS, which is waiting if all is due at hour 0; LATEST; or WAITING. The first and the last are
            sums, not yet divided by the weights.
        no_later: allow only plans that have no more tardiness than the first start.
    """
    schedule = Schedule.empty(pairs, calendar, urgency, measure)
    if no_later:
        assert starts[0].turn is not None
        load(schedule, schedule.in_queues(starts[0].plan, starts[0].turn))
        schedule = schedule._replace(most_tardiness=of_plan(schedule).tardiness * (1 + 1e-11) + 1e-12)
    search = Improver(schedule, urgency, seed, FOR_DEADLINES if measure == LATEST else PARAMS, limit)
    search.start(starts, clock)
    budget = math.inf if iterations is None else iterations
    envelope = bounds.Envelope(float(pairs.least(pairs.cost).sum()), float(search.least_time()))
    annealer = _Annealer(search, envelope, budget, clock)
    if search.smith:
        with clock.part(PARAMS.bound_share):
            bounds.for_waiting(search.pairs, urgency, search.archive, envelope, search.adopt, budget, clock, search.rng)
    elif search.is_tardiness and len(pairs.cost) <= bounds.PARAMS.most_tardy_pairs:
        with clock.part(PARAMS.before_bound):
            annealer.run()
        is_for_one_point = len(search.archive.times) == 1 or limit != NO_LIMIT
        with clock.part(PARAMS.one_line_share if is_for_one_point else PARAMS.bound_share):
            lines = min(budget / 10, PARAMS.most_lines)
            bounds.for_tardiness(search.pairs, urgency, search.archive, envelope, lines, clock, limit)
        for _ in range(PARAMS.repackings if budget and _is_worth_repacking(search) else 0):
            with clock.part(PARAMS.before_repacking):
                annealer.run()
            with clock.part(PARAMS.repacking_share):
                if clock.tick() and search.archive.times[0] <= limit.deadline and not annealer.proven:
                    search.repack(clock)
    annealer.run()

    archive = search.archive
    costs, times = archive.costs[::-1].copy(), archive.times[::-1].copy()
    bound = envelope.points(archive) if envelope.lines else None
    return Solution(costs, times, _ArchivedPlans(search), "search", exact=annealer.proven, bound=bound, in_turn=True)


def _is_worth_repacking(search: Improver) -> bool:
    limit, archive = search.limit, search.archive
    is_small = len(search.pairs.cost) <= PARAMS.most_repacked
    return is_small and limit.is_deadline and limit.binds(archive.costs, archive.times)


class _Annealer:
    """Anneals again and again, for ever longer. It can pause and go on."""

    def __init__(self, search: Improver, envelope: bounds.Envelope, budget: float, clock: Clock) -> None:
        self.search = search
        self.envelope = envelope
        self.budget = budget
        self.clock = clock
        self.count = 0
        self.idle_moves = 0.0

    @property
    def proven(self) -> bool:
        """Whether one plan is both the cheapest and as soon as any could be."""
        archive, least = self.search.archive, self.envelope
        return bool(
            archive.costs[0] <= least.least_cost * (1 + SAME) and archive.times[0] <= least.least_time * (1 + SAME)
        )

    def run(self) -> None:
        search, pairs = self.search, self.search.pairs
        n = pairs.n_orders
        is_one_point = (pairs.most(pairs.cost) == pairs.least(pairs.cost)).all()
        doubling = 1.5 if is_one_point else 12  # anneals after which they are twice as long
        most_idle = search.params.patience * (n + 3) ** 2
        while self.count < self.budget and self.idle_moves < most_idle and self.clock.tick(self.count / self.budget):
            if self.proven and self.count >= 8:  # the first few still settle ties
                return
            moves = min(100 * n * 2 ** min(self.count / doubling, 30), search.params.longest * n * n + 500, 2e7)
            gains = search.archive.gains
            search.anneal(self.count, moves * MOVE_WORK, self.clock, self.count / self.budget)
            self.count += 1
            self.idle_moves = self.idle_moves + moves + 5000 if search.archive.gains == gains else 0
