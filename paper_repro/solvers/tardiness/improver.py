"""The steps that improve a front: adopting a plan, list scheduling, and one anneal.

An anneal starts from a plan of the front so far, at the front's own rate of exchange between cost and time there.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...paper.nsga2 import generator
from ..makespan.lots import Kinds
from ..pairs import Array
from ..pareto import NO_LIMIT, SAME, SHARE, Archive, Limit
from ..stopping import Clock
from . import annealing, identical_printers
from .annealing import MOVE_WORK, Scalarisation
from .schedule import (
    HOURS,
    LATEST,
    PENALTY,
    TARDINESS,
    WAITING,
    Schedule,
    TardinessTerms,
    load,
    of_plan,
    offer,
    set_deadline,
    write,
)


@dataclass(frozen=True)
class TardinessParams:
    """The search's tuning constants.

    Attributes:
        most_points, most_stored: the archive's capacity, in plans and in their jobs in all.
        stages: the temperatures of one anneal. The last two are 0.
        cooling: the last temperature above 0, as a share of the first.
        most_work: in one call of the kernel, which is a few hundredths of a second.
        by_ratio: the share of moves that place a job by Smith's rule, where that rule is not optimal anyway.
        by_due: the share of moves that place a job by earliest due date.
        longest: the most moves in one anneal, times the square of the number of jobs.
        just_sooner: the share of deadlines that lie just before a known point, to find its neighbour on the front.
        most_sooner: the others are earlier by up to this share.
        least_penalty: for missing a deadline, against the front's own weight of time. It is drawn from here to 100
            times as much. After each stage,
        penalty_increase: it is multiplied by this if the plan is late,
        penalty_decrease: and by this if not (strategic oscillation; Glover and Laguna 1997).
        reach: the weights at the user's limit are those of the front over up to so many points on each side.
        slides, slide_factor: above `offer_all` jobs, an anneal ends with so many descents, each at a rate that
            differs by this factor.
        tiny: up to this many jobs, random walks are added. They find the points that no weighted sum favours.
        offer_all: up to this many jobs, every plan on the way is offered to the archive.
        most_pooled: up to this many jobs × printers, identical printers are annealed as one list.
        patience: the search ends after this many moves, times the square of the number of jobs, without a gain.
        before_bound: the share of the time limit for finding plans, before tardiness is bounded near them.
        bound_share: the greatest share of the time limit that the bound may take,
        one_line_share: or on tardiness, if the front is one point or there is a limit to aim at.
        most_repacked: up to this many pairs, the plan at a limit on tardiness is repacked by a MILP,
        repackings: so many times,
        before_repacking, repacking_share: each after annealing for one share of the time limit, and for the other.
        most_lines: in a bound on tardiness. With `iterations`, there is at most one for every ten.
    """

    most_points: int = 1024
    most_stored: int = 30_000_000
    stages: int = 24
    cooling: float = 0.02
    most_work: int = 8_000_000
    by_ratio: float = 0.1
    by_due: float = 0.6
    longest: int = 300
    just_sooner: float = 0.5
    most_sooner: float = 0.3
    least_penalty: float = 4
    penalty_increase: float = 1.3
    penalty_decrease: float = 0.7
    reach: int = 6
    slides: int = 24
    slide_factor: float = 1.03
    tiny: int = 12
    offer_all: int = 300
    most_pooled: int = 5000
    patience: int = 6000
    before_bound: float = 0.2
    bound_share: float = 0.45
    one_line_share: float = 0.2
    most_repacked: int = 500
    repackings: int = 2
    before_repacking: float = 0.1
    repacking_share: float = 0.22
    most_lines: int = 60


PARAMS = TardinessParams()
# Tight deadlines need high temperatures and loose ones low, and each point needs anneals of its own.
FOR_DEADLINES = TardinessParams(cooling=0.005, by_due=0, longest=120, patience=30_000)


GOLDEN = 0.618034  # its multiples spread evenly from 0 to 1


class Start(NamedTuple):
    """A plan to start from."""

    plan: Array
    turn: Array | None = None  # for each order, a value by which its queue is sorted


class _Target(NamedTuple):
    point: int  # of the archive, to start from
    cost: float  # the weights
    time: float
    limit: Limit = NO_LIMIT  # around which the weight of time oscillates


class Improver:
    """A schedule to work on, and the archive of the plans that it has been."""

    def __init__(
        self, schedule: Schedule, urgency: TardinessTerms, seed: int, params: TardinessParams, limit: Limit = NO_LIMIT
    ) -> None:
        self.schedule = schedule
        self.pairs = pairs = schedule.pairs
        self.urgency = urgency
        self.params = params
        self.limit = limit
        self.rng = generator(seed)
        n, m = pairs.n_orders, len(pairs.available)
        self.archive = Archive.empty(int(np.clip(params.most_stored // n, 16, params.most_points)), n, np.uint32)
        self.by_last = schedule.measure == LATEST
        is_plain = not self.by_last and not schedule.calendar.any_closed
        # With nothing but waiting to go by, each queue is best in the order of hours over weight (Smith 1956).
        self.smith = is_plain and not urgency.due.any()
        values = pairs.cost, pairs.print_time, pairs.travel_time
        identical = len(pairs.cost) == n * m and all((pairs.least(each) == pairs.most(each)).all() for each in values)
        self.is_tardiness = is_plain and schedule.measure == TARDINESS and not self.smith
        self.pooled = identical and self.is_tardiness and m > 1 and n * m <= params.most_pooled
        self.weight_behind = float(schedule.jobs[pairs.start[:-1], PENALTY].sum() / m / 2)

    def aim(self, cost: float, time: float, temperature: float = 0.0) -> Scalarisation:
        by_ratio = 1.0 if self.smith else self.params.by_ratio
        by_due = self.params.by_due if self.urgency.due.any() else 0.0
        offer_all = self.pairs.n_orders <= self.params.offer_all
        return Scalarisation(
            float(cost), float(time), float(temperature), self.weight_behind, by_ratio, by_due, offer_all
        )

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
            if not clock.tick():
                return
        rates = [0.0]  # of time for cost
        if spread := pairs.most(pairs.cost).sum() - pairs.least(pairs.cost).sum():
            rates += list(max(self.archive.times[-1], 1e-9) / max(spread, 1e-9) * np.geomspace(1e-3, 1, 10))
        for rate in rates:
            for turn in [by_ratio] if self.smith else [by_ratio, by_due]:
                for foresight in (0, 0.6, 2):
                    aim = self.aim(rate, 1)._replace(weight_behind=foresight * self.weight_behind)
                    plan = np.empty(len(turn), np.int64)
                    annealing.dispatch(self.schedule, aim, np.argsort(turn, kind="stable"), plan)
                    self.adopt(plan, turn)
                    if not clock.tick():
                        return

    def _target(self, count: int) -> _Target:
        """One anneal in four is for an end of the front. The rest spread out along it."""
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
        cost_weight = (times[high + 1] - times[low]) * self.rng.lognormal(0, 0.3)
        return _Target(point, cost_weight, costs[low] - costs[high + 1])

    def _target_at_limit(self) -> _Target | None:
        """None if it is the turn of the rest of the front."""
        times, costs = self.archive.times, self.archive.costs
        if not self.limit.binds(costs, times) or self.rng.random() >= SHARE:
            return None
        point = self.limit.point(costs, times)
        if times[point] > self.limit.deadline and self.rng.random() < 0.5:  # first meet it, at any cost
            return self._target(0)
        reach = 1 + int(self.rng.integers(self.params.reach))
        low, high = max(point - reach, 0), min(point + reach, len(times) - 1)
        if low == high:
            return None
        return _Target(point, times[high] - times[low], costs[low] - costs[high], self.limit)

    def _aim_at_deadline(self, target: _Target) -> _Target:
        """A last delivery is sought by charging for the jobs that miss a deadline, which is before the point's own."""
        params = self.params
        sooner = params.most_sooner * self.rng.random() ** 3
        if self.rng.random() < params.just_sooner:
            sooner = 1e-6
        own = self.archive.times[target.point] * (1 - sooner)
        set_deadline(self.schedule, target.limit.deadline if target.limit.is_deadline else own)
        penalty = params.least_penalty * 10 ** self.rng.uniform(0, 2) / self.weight_behind / len(self.pairs.available)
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
        return annealing.stage(self.schedule, self.archive, aim, int(work), rises, self.rng)

    def anneal(self, count: int, work: float, clock: Clock, done: float) -> None:
        params, target = self.params, self._target_at_limit() or self._target(count)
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
            if self.by_last or target.limit != NO_LIMIT:
                target = self._adapted(target)
        if self.pairs.n_orders > params.offer_all:
            self._slide(target, min(work / params.stages / 6, params.most_work), clock, done)

    def _slide(self, target: _Target, work: float, clock: Clock, done: float) -> None:
        """Along the front, by short descents at a rate that drifts. Each gives a point."""
        factor = self.params.slide_factor ** self.rng.choice([-1, 1])
        for _ in range(self.params.slides):
            target = target._replace(cost=target.cost * factor)
            self._stage(target, 0.0, work)
            if not clock.tick(done):
                return

    def _adapted(self, target: _Target) -> _Target:
        is_late = self._is_late(target.limit)
        factor = self.params.penalty_increase if is_late else self.params.penalty_decrease
        return target._replace(time=target.time * factor)

    def _is_late(self, limit: Limit) -> bool:
        """Or, with a budget, whether there is money left to be sooner."""
        schedule = self.schedule
        if self.by_last:
            return bool(of_plan(schedule).tardiness > schedule.settled)
        if limit.is_deadline:
            return bool(of_plan(schedule)[WAITING if schedule.measure == WAITING else TARDINESS] > limit.deadline)
        return bool(self.pairs.cost[schedule.plan].sum() <= limit.budget)

    def _anneal_pool(self, first: float, work: float, clock: Clock, done: float) -> None:
        schedule, pairs = self.schedule, self.pairs
        jobs = schedule.jobs[pairs.start[:-1]]
        orders = np.argsort(schedule.ends() - pairs.print_time[schedule.plan], kind="stable").astype(np.uint32)
        steps = max(self.params.stages, int(work / self.params.most_work))
        moves = int(work / steps / (MOVE_WORK + len(pairs.cost) / 8))
        for temperature in first * np.geomspace(1, 0.05, steps):
            identical_printers.stage(jobs, orders, np.sort(pairs.available), temperature, moves, self.rng)
            self.adopt(
                pairs.start[:-1] + identical_printers.deal(jobs[:, HOURS], orders, pairs.available), np.argsort(orders)
            )
            if not clock.tick(done):
                return

    def repack(self, clock: Clock) -> None:
        """Seek a cheaper plan at the user's limit on tardiness, in which no job is later than it is now."""
        from ..repack import cheapest  # HiGHS takes a while to import

        schedule, pairs = self.schedule, self.pairs
        load(schedule, self.archive.row(self.limit.point(self.archive.costs, self.archive.times)).copy())
        promised = np.maximum(self.urgency.due, schedule.ends() + pairs.travel_time[schedule.plan])
        last_end = promised[schedule.order] - pairs.travel_time
        plan = cheapest(pairs, schedule.plan.copy(), last_end, clock)
        self.adopt(plan, last_end[plan])

    def with_less_waiting(self, row: Array, time: float) -> Array:
        """A plan at the same point, with ties settled for less waiting."""
        schedule = self.schedule
        if self.by_last:
            set_deadline(schedule, time)
        load(schedule, row)
        aim = self.aim(0, 0)._replace(offer_all=False)
        work = min(20_000 * len(row), 4 * self.params.most_work)
        annealing.stage(schedule, Archive.empty(4, len(row), np.uint32), aim, work, np.empty(0), generator(0))
        if self.by_last and not math.isclose(of_plan(schedule).latest, time, rel_tol=SAME):
            return row
        tidied = row.copy()
        write(schedule, tidied)
        return tidied

    def as_listed(self, row: Array) -> Array:
        """Let jobs that are alike in every value arrive in the order of their list, so that orders end in turn."""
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
