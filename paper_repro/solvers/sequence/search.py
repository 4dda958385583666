"""An anytime search for the front.

It starts from the other solvers' plans and from list scheduling. Then it anneals again and again, each time from a
plan of the front so far, and at the front's own rate of exchange between cost and time there.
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
from ..calendar import Calendar
from ..delivery.lots import Kinds
from ..fronts import SAME
from ..pairs import Array, Pairs
from . import anneal, pool
from .anneal import MOVE_WORK, Aim
from .schedule import DUE, HOURS, LATEST, TARDINESS, WAITING, Schedule, Urgency, load, of_plan, offer, write

__all__ = ["LATEST", "TARDINESS", "WAITING", "Params", "Start", "Urgency", "run"]

GOLDEN = 0.618034  # its multiples spread evenly from 0 to 1


@dataclass(frozen=True)
class Params:
    """The search's tuning constants.

    Attributes:
        most_points, most_stored: the archive's room, in plans and in their jobs in all.
        stages: the temperatures of one anneal. The last two are 0.
        cooling: the last temperature above 0, as a share of the first.
        most_work: in one call of the kernel, which is a few hundredths of a second.
        by_ratio: the share of moves that place a job by Smith's rule, where that rule is not optimal anyway.
        tiny: up to this many jobs, random walks are added. They find the points that no weighted sum favours.
        offer_all: up to this many jobs, every plan on the way is offered to the archive.
        most_pooled: up to this many jobs × printers, identical printers are annealed as one list.
        patience: the search ends after this many moves, times the square of the number of jobs, without a gain.
    """

    most_points: int = 1024
    most_stored: int = 30_000_000
    stages: int = 24
    cooling: float = 0.02
    most_work: int = 8_000_000
    by_ratio: float = 0.2
    tiny: int = 12
    offer_all: int = 300
    most_pooled: int = 5000
    patience: int = 6000


PARAMS = Params()


class Start(NamedTuple):
    """A plan to start from."""

    plan: Array
    turn: Array | None = None  # for each order, a figure by which its queue is sorted


class _Target(NamedTuple):
    point: int  # of the archive, to start from
    cost: float  # the weights
    time: float


class _Search:
    def __init__(self, schedule: Schedule, urgency: Urgency, seed: int, params: Params) -> None:
        self.schedule = schedule
        self.pairs = pairs = schedule.pairs
        self.urgency = urgency
        self.params = params
        self.rng = generator(seed)
        n, m = pairs.n_orders, len(pairs.available)
        self.archive = Archive.empty(int(np.clip(params.most_stored // n, 16, params.most_points)), n, np.uint32)
        self.by_last = schedule.measure == LATEST
        is_plain = not self.by_last and not schedule.calendar.any_closed
        # With nothing but waiting to go by, each queue is best in the order of hours over weight (Smith 1956).
        self.smith = is_plain and not urgency.due.any()
        figures = pairs.cost, pairs.print_time, pairs.travel_time
        identical = len(pairs.cost) == n * m and all((pairs.least(each) == pairs.most(each)).all() for each in figures)
        is_tardiness = is_plain and schedule.measure == TARDINESS and not self.smith
        self.pooled = identical and is_tardiness and m > 1 and n * m <= params.most_pooled
        self.weight_behind = float(urgency.weight.sum() / m / 2)

    def aim(self, cost: float, time: float, temperature: float = 0.0) -> Aim:
        by_ratio = 1.0 if self.smith else self.params.by_ratio
        offer_all = self.pairs.n_orders <= self.params.offer_all
        return Aim(float(cost), float(time), float(temperature), self.weight_behind, by_ratio, offer_all)

    def adopt(self, plan: Array, turn: Array | None = None) -> None:
        """Queue a plan in the order of `turn`, or by Smith's rule, and offer it."""
        if turn is None or self.smith:
            turn = self.pairs.print_time[plan] / np.maximum(self.urgency.weight, 1e-200)
        load(self.schedule, self.schedule.in_queues(plan, turn))
        offer(self.schedule, self.archive, 0.0)

    def start(self, starts: Sequence[Start], clock: Clock) -> None:
        pairs = self.pairs
        by_ratio = pairs.least(pairs.print_time) / np.maximum(self.urgency.weight, 1e-200)
        by_due = np.lexsort((by_ratio, self.urgency.due)).argsort()
        for plan, turn in starts:
            if turn is not None:
                self.adopt(plan, turn)
            self.adopt(plan)
            if not self.smith:
                self.adopt(plan, by_due)
            if self.by_last:
                self.adopt(plan, -pairs.travel_time[plan])
        rates = [0.0]  # of time for cost
        if spread := pairs.most(pairs.cost).sum() - pairs.least(pairs.cost).sum():
            rates += list(max(self.archive.times[-1], 1e-9) / max(spread, 1e-9) * np.geomspace(1e-3, 1, 10))
        for rate in rates:
            for turn in [by_ratio] if self.smith else [by_ratio, by_due]:
                for foresight in (0, 0.6, 2):
                    aim = self.aim(rate, 1)._replace(weight_behind=foresight * self.weight_behind)
                    plan = np.empty(len(turn), np.int64)
                    anneal.dispatch(self.schedule, aim, np.argsort(turn, kind="stable"), plan)
                    self.adopt(plan, turn)
                    if not clock.tick():
                        return

    def _target(self, count: int) -> _Target:
        """Every fourth anneal is for an end of the front, and the others spread along it."""
        times, costs = self.archive.times, self.archive.costs
        cost_span = max(costs[0] - costs[-1], 1e-6 * costs[0], 1e-200)
        time_span = max(times[-1] - times[0], 1e-6 * times[0], 1e-200)
        if count % 4 == 0 or len(times) == 1:
            if count % 16 != 4 or not costs[0]:
                return _Target(0, 1e-5 / cost_span, 1 / time_span)
            return _Target(len(times) - 1, 1 / cost_span, 1e-5 / time_span)
        along = np.cumsum(np.hypot(np.diff(costs) / cost_span, np.diff(times) / time_span))
        around = along[-1] * (count * GOLDEN % 1 + np.array([-0.08, 0, 0.08]))
        low, middle, high = np.searchsorted(along, around).clip(max=len(along) - 1)
        point = middle + self.rng.integers(2)
        return _Target(point, (times[high + 1] - times[low]) * self.rng.lognormal(0, 0.3), costs[low] - costs[high + 1])

    def _aim_at_deadline(self, target: _Target) -> _Target:
        """A last delivery is sought by charging for tardiness against it."""
        sooner = 0.3 * self.rng.random() ** 3
        if target.point > 0 and self.rng.random() < 0.5:
            sooner = 0.0
        self.schedule.jobs[:, DUE] = self.archive.times[target.point] * (1 - sooner)
        penalty = 10 ** self.rng.uniform(0, 2) / self.weight_behind / len(self.pairs.available)
        return target._replace(time=target.time * penalty)

    def _first_temperature(self, target: _Target, work: float) -> float:
        """One that lets through a share of the changes for the worse: more, the more work there is for each job."""
        rises = np.empty(256)
        rises = rises[: self._stage(target, 0.0, 1000 * MOVE_WORK, rises)]
        n = self.pairs.n_orders
        share = min(0.4, work / MOVE_WORK / n / 4000 + 1 / n) * 10 ** -self.rng.random()
        if not len(rises):
            return 1.0
        temperatures = np.geomspace(rises.min() / 10, rises.max() * 2, 60)
        accepted = np.exp(-rises / temperatures[:, None]).mean(axis=1)
        return float(temperatures[np.argmin(abs(accepted - share))])

    def _stage(self, target: _Target, temperature: float, work: float, rises: Array | None = None) -> int:
        aim, rises = self.aim(target.cost, target.time, temperature), np.empty(0) if rises is None else rises
        return anneal.stage(self.schedule, self.archive, aim, int(work), rises, self.rng)

    def anneal(self, count: int, work: float, clock: Clock, done: float) -> None:
        params, target = self.params, self._target(count)
        if self.by_last:
            target = self._aim_at_deadline(target)
        load(self.schedule, self.archive.row(target.point).copy())
        if self.pairs.n_orders <= params.tiny and count % 2:
            self._stage(target, math.inf, work)
        first = self._first_temperature(target, work)
        if self.pooled and count % 4:
            self._anneal_pool(0.25 * first / target.time, work, clock, done)
            first, work = 0.05 * first, work / 4
        calls = math.ceil(work / params.stages / params.most_work)
        for temperature in (*first * np.geomspace(1, params.cooling, params.stages - 2), 0, 0):
            for _ in range(calls):
                self._stage(target, temperature, work / params.stages / calls)
                if not clock.tick(done):
                    return

    def _anneal_pool(self, first: float, work: float, clock: Clock, done: float) -> None:
        schedule, pairs = self.schedule, self.pairs
        jobs = schedule.jobs[pairs.start[:-1]]
        orders = np.argsort(schedule.ends() - pairs.print_time[schedule.plan], kind="stable").astype(np.uint32)
        steps = max(self.params.stages, int(work / self.params.most_work))
        moves = int(work / steps / (MOVE_WORK + len(pairs.cost) / 8))
        for temperature in first * np.geomspace(1, 0.05, steps):
            pool.stage(jobs, orders, np.sort(pairs.available), temperature, moves, self.rng)
            self.adopt(pairs.start[:-1] + pool.deal(jobs[:, HOURS], orders, pairs.available), np.argsort(orders))
            if not clock.tick(done):
                return

    def with_less_waiting(self, row: Array, time: float) -> Array:
        """A plan at the same point, with ties settled for less waiting."""
        schedule = self.schedule
        if self.by_last:
            schedule.jobs[:, DUE] = time
        load(schedule, row)
        aim = self.aim(0, 0)._replace(offer_all=False)
        work = min(20_000 * len(row), 4 * self.params.most_work)
        anneal.stage(schedule, Archive.empty(4, len(row), np.uint32), aim, work, np.empty(0), generator(0))
        if self.by_last and not math.isclose(of_plan(schedule).latest, time, rel_tol=SAME):
            return row
        tidied = row.copy()
        write(schedule, tidied)
        return tidied

    def as_listed(self, row: Array) -> Array:
        """Let jobs that are alike in every figure arrive in the order of their list, so that orders end in turn."""
        schedule, start = self.schedule, self.pairs.start
        load(schedule, row)
        arrivals = schedule.ends() + self.pairs.travel_time[schedule.plan]
        heir = np.empty(len(row), np.int64)
        heir[np.lexsort((arrivals, self.kinds))] = np.argsort(self.kinds, kind="stable")
        orders = schedule.order[row]
        return row - start[orders] + start[heir[orders]]

    @cached_property
    def kinds(self) -> Array:
        return Kinds.alike(self.pairs, self.urgency.weight, self.urgency.due)

    def least_time(self) -> float:
        """Of any plan: each order arrives no sooner than it could alone."""
        pairs, (weight, due, settled) = self.pairs, self.urgency
        alone = pairs.least(pairs.available[pairs.printer] + pairs.print_time + pairs.travel_time)
        if self.by_last:
            return max(alone.max(), pairs.floor)
        if self.schedule.measure == WAITING:
            return weight @ alone
        return settled + weight @ (alone - due).clip(min=0)


@dataclass
class _Plans:
    """A point's pairs, in the order of printing."""

    search: _Search

    def __call__(self, k: int) -> Array:
        search = self.search
        point = len(search.archive.times) - 1 - k
        row = search.archive.row(point).copy()
        if not search.smith and search.schedule.measure != WAITING:
            row = search.with_less_waiting(row, search.archive.times[point])
        return search.as_listed(row).astype(np.int64)


def run(
    pairs: Pairs,
    calendar: Calendar,
    urgency: Urgency,
    starts: Sequence[Start],
    *,
    measure: int,
    seed: int,
    clock: Clock,
    iterations: int | None = None,
    no_later: bool = False,
    params: Params = PARAMS,
) -> Solution:
    """Search until the time or the `iterations` (anneals) are spent, or nothing has improved for long.

    The clock only ever stops the work; it never steers it.

    Args:
        measure: TARDINESS, which is waiting if all is due at hour 0; LATEST; or WAITING. The first and the last are
            sums, not yet divided by the weights.
        no_later: allow only plans that have no more tardiness than the first start.
    """
    if measure == LATEST:  # a deadline is kept by charging for tardiness against it, so every job must count
        urgency = urgency._replace(weight=urgency.weight.clip(min=1e-3 * urgency.weight.max() or 1))
    schedule = Schedule.empty(pairs, calendar, urgency, measure)
    if no_later:
        assert starts[0].turn is not None
        load(schedule, schedule.in_queues(starts[0].plan, starts[0].turn))
        schedule = schedule._replace(most_tardiness=of_plan(schedule).tardiness * (1 + 1e-11) + 1e-12)
    search = _Search(schedule, urgency, seed, params)
    search.start(starts, clock)
    proven = _improve(search, math.inf if iterations is None else iterations, clock)
    costs, times = search.archive.costs[::-1].copy(), search.archive.times[::-1].copy()
    return Solution(costs, times, _Plans(search), "search", exact=proven, in_turn=True)


def _improve(search: _Search, budget: float, clock: Clock) -> bool:
    """Anneal, for ever longer. Says whether one plan is both the cheapest and as soon as any could be."""
    pairs, archive, n = search.pairs, search.archive, search.pairs.n_orders
    least_cost, least_time = pairs.least(pairs.cost).sum() * (1 + SAME), search.least_time() * (1 + SAME)
    is_one_point = (pairs.most(pairs.cost) == pairs.least(pairs.cost)).all()
    doubling = 1.5 if is_one_point else 12  # anneals after which they are twice as long
    count, idle_moves, proven = 0, 0.0, False
    while count < budget and idle_moves < search.params.patience * (n + 3) ** 2 and clock.tick(count / budget):
        proven = bool(archive.costs[0] <= least_cost and archive.times[0] <= least_time)
        if proven and count >= 8:  # the first few still settle ties
            break
        moves = min(100 * n * 2 ** min(count / doubling, 30), 300 * n * n + 500, 2e7)
        gains = archive.gains
        search.anneal(count, moves * MOVE_WORK, clock, count / budget)
        count += 1
        idle_moves = idle_moves + moves + 5000 if archive.gains == gains else 0
    return proven
