"""An anytime search for the front of cost against waiting, lateness, or last delivery with opening hours.

It starts from the other solvers' plans and from dispatch rules. Then it anneals again and again, each time from a
plan of the front so far and at the front's own rate of exchange between cost and time there.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...paper.fast import generator
from ..archive import Archive
from ..base import Clock, Solution
from ..calendar import Calendar, next_open
from ..delivery.lots import Kinds
from ..fronts import SAME
from ..pairs import Array, Pairs
from ..queues import Queues
from . import moves, pool
from .moves import CLOCK, DUE, HOURS, MOVE, Aim, Floor

MOST_POINTS, MOST_STORED = 1024, 30_000_000  # in the archive: plans, and their jobs in all
STAGES = 24  # of one anneal
MOST_WORK = 8_000_000  # in one call of the kernel: a few hundredths of a second
MOST_POOLED = 5000  # jobs × printers
TINY = 12  # jobs
EAGER = 300  # up to this many jobs, every plan on the way is offered to the archive


class Urgency(NamedTuple):
    weight: Array  # of each order
    due: Array  # infinite where there is none
    settled: float = 0.0  # weight × hours late of the jobs that a re-plan keeps


class _Search:
    def __init__(self, pairs: Pairs, calendar: Calendar, urgency: Urgency, by_last: bool, seed: int) -> None:
        n, m, order = pairs.n_orders, len(pairs.available), pairs.order
        pairs = pairs._replace(
            available=np.array([next_open(calendar, j, hour) for j, hour in enumerate(pairs.available)])
        )
        if by_last:  # a deadline is kept by charging for lateness against it, so every job must count
            urgency = urgency._replace(weight=urgency.weight.clip(min=1e-3 * urgency.weight.max() or 1))
        jobs = np.column_stack([pairs.print_time, pairs.travel_time, urgency.weight[order], urgency.due[order]])
        pair_of = np.full((n, m), -1, np.int32)
        pair_of[order, pairs.printer] = np.arange(len(order))
        plan, place = np.zeros((2, n), np.int64)
        state = Queues.empty(pairs), np.zeros((len(order), 4)), plan, place, np.zeros((2, n + 1), np.uint32)
        self.floor = Floor(pairs, calendar, jobs, order, pair_of, *state, by_last, float(urgency.settled))
        self.archive = Archive.empty(int(np.clip(MOST_STORED // n, 16, MOST_POINTS)), n, np.uint32)
        self.pairs, self.urgency, self.rng = pairs, urgency, generator(seed)
        # With nothing but waiting to go by, each queue is best in the order of hours over weight (Smith's rule).
        self.smith = not (by_last or urgency.due.any() or len(calendar.opens))
        alike = len(order) == n * m and all(np.array_equal(pairs.least(each), pairs.most(each)) for each in pairs[2:5])
        self.pooled = alike and m > 1 and n * m <= MOST_POOLED and not (self.smith or by_last or len(calendar.opens))
        self.crowd = float(urgency.weight.sum() / m / 2)

    def aim(self, cost: float, score: float, heat: float = 0.0) -> Aim:
        by_ratio = 1.0 if self.smith else 0.2
        return Aim(float(cost), float(score), float(heat), self.crowd, by_ratio, self.pairs.n_orders <= EAGER)

    def adopt(self, plan: Array, turn: Array | None = None) -> None:
        """Queue a plan in the order of `turn`, or by Smith's rule."""
        if turn is None or self.smith:
            turn = self.pairs.print_time[plan] / np.maximum(self.urgency.weight, 1e-200)
        moves.load(self.floor, self.archive, plan[np.lexsort((turn, self.pairs.printer[plan]))].astype(np.uint32))

    def start(self, plans: Sequence[Array], clock: Clock) -> None:
        pairs, (weight, due, _), archive = self.pairs, self.urgency, self.archive
        ratio = pairs.least(pairs.print_time) / np.maximum(weight, 1e-200)
        turns = [ratio] if self.smith else [ratio, np.lexsort((ratio, due)).argsort()]
        for plan in plans:
            for turn in [None, *turns[1:], *[-pairs.travel_time[plan]] * self.floor.by_last]:
                self.adopt(plan, turn)
        spread = pairs.most(pairs.cost).sum() - pairs.least(pairs.cost).sum()
        rates = max(archive.times[-1], 1e-9) / max(spread, 1e-9) * np.geomspace(1e-3, 1, 10)
        for rate in (0.0, *rates[: 10 * bool(spread)]):
            for turn, share in ((turn, share) for turn in turns for share in (0, 0.3, 1)):
                aim, plan = self.aim(rate, 1)._replace(crowd=2 * share * self.crowd), np.empty(len(turn), np.int64)
                moves.dispatch(self.floor, aim, np.argsort(turn, kind="stable"), plan)
                self.adopt(plan, turn)
                if not clock.tick():
                    return

    def choose(self, count: int) -> tuple[int, float, float]:
        """A point to start from, and the weights of cost and score there."""
        times, costs, rng = self.archive.times, self.archive.costs, self.rng
        spans = max(costs[0] - costs[-1], 1e-6 * costs[0], 1e-200), max(times[-1] - times[0], 1e-6 * times[0], 1e-200)
        if count % 4 == 0 or len(times) == 1:  # an end of the front
            fast = count % 16 != 4 or not costs[0]
            return (0, 1e-5 / spans[0], 1 / spans[1]) if fast else (len(times) - 1, 1 / spans[0], 1e-5 / spans[1])
        along = np.cumsum(np.hypot(np.diff(costs) / spans[0], np.diff(times) / spans[1]))
        at = (count * 0.618034 % 1) * along[-1]
        low, middle, high = np.searchsorted(along, at + along[-1] * np.array([-0.08, 0, 0.08])).clip(max=len(along) - 1)
        return (
            middle + rng.integers(2),
            (times[high + 1] - times[low]) * rng.lognormal(0, 0.3),
            costs[low] - costs[high + 1],
        )

    def anneal(self, count: int, work: float, clock: Clock, done: float) -> None:
        point, cost, score = self.choose(count)
        floor, archive, rng, rises = self.floor, self.archive, self.rng, np.empty(256)
        if floor.by_last:  # aim at a deadline, by charging for lateness against it
            sooner = 0.3 * rng.random() ** 3
            floor.jobs[:, DUE] = archive.times[point] * (1 - sooner * (point == 0 or rng.random() < 0.5))
            score *= 10 ** rng.uniform(0, 2) / self.crowd / len(floor.pairs.available)
        moves.load(floor, archive, archive.rows[archive.slot[point]].copy())
        if self.pairs.n_orders <= TINY and count % 2:  # a random walk finds the points that no rate of exchange favours
            moves.stage(floor, archive, self.aim(cost, score, math.inf), int(work), rises[:0], rng)
        rises = rises[: moves.stage(floor, archive, self.aim(cost, score), 1000 * MOVE, rises, rng)]
        # The first heat lets through a share of the changes for the worse: more, the more work there is for each job.
        share = min(0.4, work / MOVE / self.pairs.n_orders / 4000 + 1 / self.pairs.n_orders) * 10 ** -rng.random()
        heats = np.geomspace(rises.min() / 10, rises.max() * 2, 60) if len(rises) else np.ones(1)
        heat = heats[np.argmin(abs(np.exp(-rises / heats[:, None]).sum(axis=1) - share * len(rises)))]
        if self.pooled and count % 4:
            self._anneal_pool(0.25 * heat / score, work, clock, done)
            heat, work = 0.05 * heat, work / 4
        for each in (*heat * np.geomspace(1, 0.02, STAGES - 2), 0, 0):
            for _ in range(calls := math.ceil(work / STAGES / MOST_WORK)):
                moves.stage(floor, archive, self.aim(cost, score, each), int(work / STAGES / calls), rises[:0], rng)
                if not clock.tick(done):
                    return

    def _anneal_pool(self, heat: float, work: float, clock: Clock, done: float) -> None:
        floor, pairs, jobs = self.floor, self.pairs, self.floor.jobs[self.pairs.start[:-1]]
        ends = floor.sums[floor.queues.first[pairs.printer[floor.plan]] + floor.place, CLOCK]
        orders = np.argsort(ends - pairs.print_time[floor.plan], kind="stable").astype(np.uint32)
        for each in heat * np.geomspace(1, 0.05, steps := max(STAGES, int(work / MOST_WORK))):
            pool.stage(
                jobs, orders, np.sort(pairs.available), each, int(work / steps / (MOVE + len(pairs.cost) / 8)), self.rng
            )
            self.adopt(pairs.start[:-1] + pool.deal(jobs[:, HOURS], orders, pairs.available), np.argsort(orders))
            if not clock.tick(done):
                return

    def as_listed(self, row: Array) -> Array:
        """Let jobs that are alike in every figure arrive in the order of their list, so that orders end in turn."""
        floor, start = self.floor, self.pairs.start
        moves.load(floor, Archive.empty(4, len(row), np.uint32), row)
        plan, kinds = floor.plan, self.kinds
        ends = floor.sums[floor.queues.first[self.pairs.printer[plan]] + floor.place, CLOCK]
        heir = np.empty(len(plan), np.int64)
        heir[np.lexsort((ends + self.pairs.travel_time[plan], kinds))] = np.argsort(kinds, kind="stable")
        return row - start[floor.order[row]] + start[heir[floor.order[row]]]

    @cached_property
    def kinds(self) -> Array:
        figures = np.column_stack([Kinds.find(self.pairs).of, self.urgency.weight, self.urgency.due])
        return np.unique(figures, axis=0, return_inverse=True)[1].ravel()

    def least_score(self) -> float:
        """Of any plan: each order arrives no sooner than it could alone."""
        pairs, (weight, due, settled) = self.pairs, self.urgency
        alone = pairs.least(pairs.available[pairs.printer] + pairs.print_time + pairs.travel_time)
        return max(alone.max(), pairs.floor) if self.floor.by_last else settled + weight @ (alone - due).clip(min=0)


@dataclass
class _Plans:
    """A point's pairs in the order of printing. Before they are given out, ties are settled for less waiting."""

    search: _Search
    rows: Array
    times: Array

    def __call__(self, k: int) -> Array:
        search, row = self.search, self.search.archive.rows[self.rows[k]].copy()
        if not search.smith:
            spare = Archive.empty(4, len(row), np.uint32)
            floor = search.floor
            if floor.by_last:
                floor.jobs[:, DUE] = self.times[k]
            moves.load(floor, spare, row)
            aim = search.aim(0, 0)._replace(eager=False)
            moves.stage(floor, spare, aim, min(20_000 * len(row), 4 * MOST_WORK), np.empty(0), generator(0))
            moves.write(floor, tidied := row.copy())
            moves.load(floor, spare := Archive.empty(4, len(row), np.uint32), tidied)
            if not floor.by_last or math.isclose(spare.times[0], self.times[k], rel_tol=SAME):
                row = tidied
        return search.as_listed(row).astype(np.int64)


def run(
    pairs: Pairs,
    calendar: Calendar,
    urgency: Urgency,
    plans: Sequence[Array],
    *,
    by_last: bool,
    seed: int,
    clock: Clock,
    iterations: int | None = None,
) -> Solution:
    """Search from `plans` until the time or the `iterations` (anneals) are spent, or nothing has improved for long.

    Its times are scores, not yet divided by the weights. The clock only ever stops the work; it never steers it.
    """
    search, n = _Search(pairs, calendar, urgency, by_last, seed), pairs.n_orders
    search.start(plans, clock)
    archive, budget = search.archive, math.inf if iterations is None else iterations
    count, idle, best = 0, 0.0, np.array([pairs.least(pairs.cost).sum(), search.least_score()]) * (1 + SAME)
    free = not (pairs.most(pairs.cost) > pairs.least(pairs.cost)).any()  # then the front is one point
    proven = False
    while count < budget and idle < 6000 * MOVE * (n + 3) ** 2 and clock.tick(count / budget):
        if (proven := archive.costs[0] <= best[0] and archive.times[0] <= best[1]) and count >= 8:
            break
        work = MOVE * min(100 * n * 2 ** min(count / (1.5 if free else 12), 30), 300 * n * n + 500, 2e7)
        before = archive.counts[2] - archive.counts[1]
        search.anneal(count, work, clock, count / budget)
        count, idle = count + 1, (idle + work + 5000 * MOVE) * (archive.counts[2] - archive.counts[1] == before)
    costs, times = archive.costs[::-1].copy(), archive.times[::-1].copy()
    queued = _Plans(search, archive.slot[: len(times)][::-1], times)
    return Solution(costs, times, queued, "search", exact=bool(proven), in_turn=True)
