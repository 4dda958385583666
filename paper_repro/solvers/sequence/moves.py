"""The compiled loop: move a job or swap two, walk the queues from there on, and keep the change or not."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...paper.fast import below, two_random
from ..archive import Archive, admit, beaten
from ..calendar import Calendar, next_open
from ..jit import hot_kernel, i64, inlined_kernel, u64
from ..pairs import Array, Pairs
from ..queues import Queues

HOURS, TRIP, WEIGHT, DUE = range(4)  # the columns of `Floor.jobs`
CLOCK, SCORE, WAIT, LAST = range(4)  # and of `Floor.sums`
MOVE = 20  # the work of one move, beside 1 for each job that it walks


class Floor(NamedTuple):
    """The plan being changed. Its score is the sum of weight × hours late; for waiting, all is due at hour 0."""

    pairs: Pairs
    calendar: Calendar
    jobs: Array  # a row for each pair
    order: Array  # of each pair
    pair_of: Array  # orders × printers, or -1
    queues: Queues
    sums: Array  # for each place in a queue, the running figures after its job
    plan: Array
    place: Array  # of each order in its queue
    trial: Array  # two rows, for the changed ends of two queues
    by_last: bool  # the archive's time is the last delivery, not the score
    settled: float  # the score of jobs that a re-plan keeps


class Aim(NamedTuple):
    """What one stage lowers: `cost` × cost + `score` × score. With both 0, only waiting, with those unchanged."""

    cost: float
    score: float
    heat: float
    crowd: float  # about the weight that waits behind a job
    by_ratio: float  # the share of moves that place a job by its hours over its weight
    eager: bool  # offer every plan on the way to the archive, not only the last


@inlined_kernel
def _before(floor: Floor, j: int, place: int) -> tuple[float, float, float, float]:
    if place == 0:
        return floor.pairs.available[j], 0.0, 0.0, 0.0
    k = u64(floor.queues.first[j] + place - 1)
    return floor.sums[k, CLOCK], floor.sums[k, SCORE], floor.sums[k, WAIT], floor.sums[k, LAST]


@inlined_kernel
def _walk(floor: Floor, j: int, begin: int, jobs: Array, keep: bool) -> tuple[float, float]:
    """The change in score and in waiting if printer j ran `jobs` from the place `begin` on."""
    _, old_score, old_wait, _ = _before(floor, j, floor.queues.length[j])
    clock, score, wait, last = _before(floor, j, begin)
    closes, first = floor.calendar.first[j] < floor.calendar.first[j + 1], floor.queues.first[j] + begin
    for k in range(len(jobs)):
        pair = jobs[k]
        clock += floor.jobs[pair, HOURS]
        if closes:  # the job leaves, and the next starts, when someone is there
            clock = next_open(floor.calendar, j, clock)
        arrival = clock + floor.jobs[pair, TRIP]
        late = arrival - floor.jobs[pair, DUE]
        score += floor.jobs[pair, WEIGHT] * (late if late > 1e-9 else 0.0)
        wait += floor.jobs[pair, WEIGHT] * arrival
        if keep:
            last, at = max(last, arrival), u64(first + k)
            floor.sums[at, CLOCK], floor.sums[at, SCORE], floor.sums[at, WAIT], floor.sums[at, LAST] = (
                clock,
                score,
                wait,
                last,
            )
            floor.queues.jobs[at], floor.plan[floor.order[pair]], floor.place[floor.order[pair]] = pair, pair, begin + k
    if keep:
        floor.queues.length[j] = begin + len(jobs)
    return score - old_score, wait - old_wait


@hot_kernel
def _keep(floor: Floor, j: int, begin: int, jobs: Array) -> None:
    _walk(floor, j, begin, jobs, np.bool_(True))


@hot_kernel
def write(floor: Floor, row: Array) -> None:
    """The plan's pairs, queue by queue."""
    count = 0
    for j in range(len(floor.queues.length)):
        for k in range(floor.queues.length[j]):
            row[count], count = floor.queues.jobs[floor.queues.first[j] + k], count + 1


@hot_kernel
def _offer(floor: Floor, archive: Archive, cost: float) -> float:
    """Archive the plan unless it is beaten. Gives its cost, added up afresh if it was archived."""
    score, wait, last = floor.settled, 0.0, floor.pairs.floor
    for j in range(len(floor.queues.length)):
        sums = _before(floor, j, floor.queues.length[j])
        score, wait, last = score + sums[SCORE], wait + sums[WAIT], max(last, sums[LAST])
    time = last if floor.by_last else score
    if not beaten(archive, cost, time, wait):
        cost = 0.0
        for pair in floor.plan:
            cost += floor.pairs.cost[pair]
        if not beaten(archive, cost, time, wait):
            write(floor, archive.rows[admit(archive, cost, time, wait)])
    return cost


@hot_kernel
def load(floor: Floor, archive: Archive, row: Array) -> None:
    """Make the plan that has these pairs, queue by queue, the current one."""
    begin = 0
    for j in range(len(floor.queues.length)):
        end = begin
        while end < len(row) and floor.pairs.printer[row[end]] == j:
            end += 1
        _keep(floor, j, i64(0), row[begin:end])
        begin = end
    _offer(floor, archive, 0.0)


@hot_kernel
def dispatch(floor: Floor, aim: Aim, orders: Array, plan: Array) -> None:
    """Give each of `orders` in turn to the printer that serves the aim best, counting the wait of those to come."""
    pairs, clock = floor.pairs, floor.queues.load
    for j in range(len(clock)):
        clock[j] = pairs.available[j]
    for turn, i in enumerate(orders):
        least, behind = math.inf, aim.crowd * (1 - (turn + 1) / len(orders))
        for k in range(pairs.start[i], pairs.start[i + 1]):
            j, job = pairs.printer[k], floor.jobs[k]
            arrival = next_open(floor.calendar, j, clock[j] + job[HOURS]) + job[TRIP]
            hours = job[WEIGHT] * (max(arrival - job[DUE], 0.0) + 1e-3 * arrival) + behind * job[HOURS]
            charge = aim.cost * pairs.cost[k] + aim.score * hours
            if charge < least:
                least, plan[i] = charge, k
        j = pairs.printer[plan[i]]
        clock[j] = next_open(floor.calendar, j, clock[j] + floor.jobs[plan[i], HOURS])


@inlined_kernel
def _likely_pair(floor: Floor, aim: Aim, i: int, rng: Generator) -> int:
    """The most promising of a few of order i's pairs, drawn at random."""
    first, count = floor.pairs.start[i], floor.pairs.start[i + 1] - floor.pairs.start[i]
    (size, dice), least, best = two_random(rng), math.inf, first
    for _ in range(1 + int(size * min(count - 1, 10))):
        dice *= count
        pair = first + int(dice)
        dice = dice - int(dice) if count < 4 else rng.random()
        charge = aim.cost * floor.pairs.cost[pair] + aim.score * aim.crowd * floor.jobs[pair, HOURS]
        least, best = min(least, charge), pair if charge < least else best
    return best


@inlined_kernel
def _place(floor: Floor, j: int, pair: int, hour: float) -> int:
    """Where in printer j's queue this hour falls; or without an hour, where the pair's hours over weight do."""
    low, high, first = 0, floor.queues.length[j], floor.queues.first[j]
    while low < high:
        middle = (low + high) >> 1
        other = floor.queues.jobs[first + middle]
        quicker = (
            floor.jobs[other, HOURS] * floor.jobs[pair, WEIGHT] <= floor.jobs[pair, HOURS] * floor.jobs[other, WEIGHT]
        )
        low, high = (
            (middle + 1, high) if (quicker if hour < 0 else floor.sums[first + middle, CLOCK] < hour) else (low, middle)
        )
    return low


@inlined_kernel
def _edit(floor: Floor, j: int, out: int, into: int, at: int, trial: Array) -> tuple[int, int]:
    """Printer j's queue less the place `out`, with the pair `into` before the place `at`; -1 is for neither.

    Gives the first place that changes, and how many jobs from there on it has put in `trial`.
    """
    length, first, count = floor.queues.length[j], floor.queues.first[j], u64(0)
    begin = out if into < 0 else at if out < 0 else min(out, at)
    for k in range(begin, length + 1):
        if k == at and into >= 0:
            trial[count], count = into, count + u64(1)
        if k != out and k < length:
            trial[count], count = floor.queues.jobs[u64(first + k)], count + u64(1)
    return begin, i64(count)


@inlined_kernel
def _propose(floor: Floor, aim: Aim, rng: Generator) -> tuple[int, int, int, int, int, int, float]:
    """For two printers: which, the first place that changes, and how many jobs follow. Last, the change in cost."""
    pairs, queues, i = floor.pairs, floor.queues, below(len(floor.plan), rng)
    out, here, into = floor.plan[i], floor.place[i], _likely_pair(floor, aim, i, rng)
    a, b = i64(pairs.printer[out]), i64(pairs.printer[into])
    (kind, swap), (reach, side), length = two_random(rng), two_random(rng), queues.length[b]
    by_ratio, step = kind < aim.by_ratio, int((side - 0.5) * (4 + 2 * length * reach**3))
    if a == b:
        there = min(max(here + (step or 1), 0), length - 1)
        if there == here or aim.by_ratio == 1:  # then every queue is already in its best order
            return a, 0, -1, b, 0, -1, 0.0
        begin, count = _edit(floor, a, here, out, there + (there > here), floor.trial[0])
        if swap < 0.5:
            for k in range(count):
                floor.trial[0, k] = queues.jobs[queues.first[a] + begin + k]
            floor.trial[0, here - begin], floor.trial[0, there - begin] = queues.jobs[queues.first[a] + there], out
        return a, begin, count, b, 0, -1, 0.0
    hour = floor.sums[queues.first[a] + here, CLOCK] - floor.jobs[out, HOURS] / 2
    at = _place(floor, b, into, -1.0 if by_ratio else hour)
    there, back, home, extra = -1, -1, here, pairs.cost[into] - pairs.cost[out]
    if swap < 0.6 and length:
        there = min(max(at + step, 0), length - 1)
        other = queues.jobs[queues.first[b] + there]
        back = i64(floor.pair_of[floor.order[other], a])
        if back < 0:
            return a, 0, -1, b, 0, -1, 0.0
        extra += pairs.cost[back] - pairs.cost[other]
        at, home = (at, _place(floor, a, back, -1.0)) if by_ratio else (there, here)
    elif not by_ratio:
        at = min(max(at + step, 0), length)
    begin_a, count_a = _edit(floor, a, here, back, home, floor.trial[0])
    begin_b, count_b = _edit(floor, b, there, into, at, floor.trial[1])
    return a, begin_a, count_a, b, begin_b, count_b, extra


@hot_kernel
def stage(floor: Floor, archive: Archive, aim: Aim, work: int, rises: Array, rng: Generator) -> int:
    """Anneal at one heat. Puts the first changes for the worse that it meets in `rises`, and gives their number."""
    cost, met = _offer(floor, archive, 0.0), 0
    while work > 0:
        a, begin_a, count_a, b, begin_b, count_b, extra = _propose(floor, aim, rng)
        work -= MOVE + count_a + count_b
        if count_a < 0:
            continue
        score, wait = _walk(floor, a, begin_a, floor.trial[0, :count_a], np.bool_(False))
        if count_b >= 0:
            more = _walk(floor, b, begin_b, floor.trial[1, :count_b], np.bool_(False))
            score, wait = score + more[0], wait + more[1]
        rise = aim.cost * extra + aim.score * score
        if abs(extra) <= 1e-13 * cost and abs(score) <= 1e-13 * _before(floor, a, floor.queues.length[a])[WAIT]:
            accepted = wait < 0 or aim.heat > 0
        elif rise > 0:
            if met < len(rises):
                rises[met], met = rise, met + 1
            accepted = rise < 20 * aim.heat and rise < aim.heat * -math.log(rng.random())
        else:
            accepted = rise < 0
        if accepted:
            _keep(floor, a, begin_a, floor.trial[0, :count_a])
            if count_b >= 0:
                _keep(floor, b, begin_b, floor.trial[1, :count_b])
            cost, work = cost + extra, work - count_a - count_b
            if aim.eager:
                cost, work = _offer(floor, archive, cost), work - len(floor.queues.length)
    _offer(floor, archive, 0.0)
    return met
