"""Simulated annealing (Kirkpatrick et al. 1983) on a weighted sum of cost and time. It moves or swaps jobs."""

import math
from typing import NamedTuple

from numpy.random import Generator

from ..calendar import next_open
from ..jit import below, hot_kernel, i64, inlined_kernel, two_random
from ..pairs import Array
from ..pareto import Archive, beaten
from .schedule import (
    DUE,
    FREE,
    HOURS,
    LATEST,
    NONE,
    PENALTY,
    TARDINESS,
    TRIP,
    WAITING,
    WEIGHT,
    Schedule,
    edit,
    if_it_ran,
    of_plan,
    of_queue,
    offer,
    run,
)

MOVE_WORK = 20  # the work of one move, beside 1 for each job that it times
MOST_CANDIDATES = 10  # printers that are drawn for a job, of which the most promising is tried
SWAP_SHARE = 0.6  # of the moves between two printers
BY_HOUR, BY_RATIO, BY_DUE = range(3)  # the rules for a job's place in a queue


class Scalarisation(NamedTuple):
    """What one stage lowers. With both weights 0 it lowers only waiting, and keeps cost and tardiness as they are."""

    cost: float  # the weight of cost
    time: float  # and that of tardiness, or of waiting if that is the schedule's measure
    temperature: float
    weight_behind: float  # about the weight that waits behind a job
    by_ratio: float  # the share of moves that place a job by its hours over its weight
    by_due: float  # and the share that place it by its due hour
    offer_all: bool  # offer every plan on the way to the archive, and not only the last


class Change(NamedTuple):
    """To one queue: from the place `begin` on, it runs `size` jobs of a row of `trial`."""

    printer: int
    begin: int
    size: int


class Move(NamedTuple):
    first: Change
    second: Change
    extra_cost: float


@inlined_kernel
def _no_change() -> Change:
    return Change(i64(NONE), i64(0), i64(0))


@hot_kernel
def dispatch(schedule: Schedule, aim: Scalarisation, orders: Array, plan: Array) -> None:
    """List scheduling: each of `orders` in turn goes where it serves the aim best, counting those still to come."""
    pairs, free = schedule.pairs, schedule.queues.load
    for j in range(len(free)):
        free[j] = pairs.available[j]
    for turn, i in enumerate(orders):
        least = math.inf
        behind = aim.weight_behind * (1 - (turn + 1) / len(orders))
        for k in range(pairs.start[i], pairs.start[i + 1]):
            j, job = pairs.printer[k], schedule.jobs[k]
            arrival = next_open(schedule.calendar, j, free[j] + job[HOURS]) + job[TRIP]
            own = arrival if schedule.measure == WAITING else max(arrival - job[DUE], 0.0) + 1e-3 * arrival
            charge = aim.cost * pairs.cost[k] + aim.time * (job[PENALTY] * own + behind * job[HOURS])
            if charge < least:
                least = charge
                plan[i] = k
        j = pairs.printer[plan[i]]
        free[j] = next_open(schedule.calendar, j, free[j] + schedule.jobs[plan[i], HOURS])


@inlined_kernel
def _promising_pair(schedule: Schedule, aim: Scalarisation, i: int, rng: Generator) -> int:
    """The best of a few of order i's pairs, drawn at random."""
    first = schedule.pairs.start[i]
    choices = schedule.pairs.start[i + 1] - first
    size, draw = two_random(rng)
    least, best = math.inf, first
    for _ in range(1 + int(size * min(choices - 1, MOST_CANDIDATES))):
        draw *= choices
        pair = first + int(draw)
        draw = draw - int(draw) if choices < 4 else rng.random()
        charge = aim.cost * schedule.pairs.cost[pair] + aim.time * aim.weight_behind * schedule.jobs[pair, HOURS]
        best = pair if charge < least else best
        least = min(least, charge)
    return best


@inlined_kernel
def _place(schedule: Schedule, j: int, pair: int, rule: int, hour: float) -> int:
    """Where the pair belongs in printer j's queue: by Smith's rule, by earliest due date, or at this hour."""
    jobs, first = schedule.jobs, schedule.queues.first[j]
    low, high = 0, schedule.queues.length[j]
    while low < high:
        middle = (low + high) >> 1
        other = schedule.queues.jobs[first + middle]
        if rule == BY_RATIO:
            goes_after = jobs[other, HOURS] * jobs[pair, WEIGHT] <= jobs[pair, HOURS] * jobs[other, WEIGHT]
        elif rule == BY_DUE:
            goes_after = _due_off_printer(schedule, other) <= _due_off_printer(schedule, pair)
        else:
            goes_after = schedule.totals[first + middle, FREE] < hour
        if goes_after:
            low = middle + 1
        else:
            high = middle
    return low


@inlined_kernel
def _due_off_printer(schedule: Schedule, pair: int) -> float:
    return float(schedule.jobs[pair, DUE] - schedule.jobs[pair, TRIP])


@inlined_kernel
def _rule(aim: Scalarisation, dice: float) -> int:
    if dice < aim.by_ratio:
        return BY_RATIO
    return BY_DUE if dice < aim.by_ratio + aim.by_due else BY_HOUR


@inlined_kernel
def _within_queue(schedule: Schedule, j: int, here: int, there: int, swap: bool) -> Change:
    queue, trial = schedule.queues.jobs[schedule.queues.first[j] :], schedule.trial[0]
    begin, count = edit(schedule, j, here, i64(queue[here]), there + (there > here), trial)
    if swap:
        for k in range(count):
            trial[k] = queue[begin + k]
        trial[here - begin] = queue[there]
        trial[there - begin] = queue[here]
    return Change(j, begin, count)


@inlined_kernel
def _propose(schedule: Schedule, aim: Scalarisation, rng: Generator) -> Move:
    """A random move. Its first change has no printer if there is nothing to try."""
    pairs, queues = schedule.pairs, schedule.queues
    nothing = Move(_no_change(), _no_change(), 0.0)
    i = below(len(schedule.plan), rng)
    out, here, into = schedule.plan[i], schedule.place[i], _promising_pair(schedule, aim, i, rng)
    a, b = i64(pairs.printer[out]), i64(pairs.printer[into])
    kind, swap = two_random(rng)
    reach, side = two_random(rng)
    rule = _rule(aim, kind)
    length = queues.length[b]
    step = int((side - 0.5) * (4 + 2 * length * reach**3))  # mostly near
    if a == b:
        there = min(max(here + (step or 1), 0), length - 1)
        if there == here or aim.by_ratio == 1:  # then every queue is already in its best order
            return nothing
        return Move(_within_queue(schedule, a, here, there, swap < 0.5), _no_change(), 0.0)

    midway = schedule.totals[queues.first[a] + here, FREE] - schedule.jobs[out, HOURS] / 2
    at = _place(schedule, b, into, rule, midway)
    extra = pairs.cost[into] - pairs.cost[out]
    there, back, home = i64(NONE), i64(NONE), here
    if swap < SWAP_SHARE and length:
        there = min(max(at + step, 0), length - 1)
        other = queues.jobs[queues.first[b] + there]
        back = i64(schedule.pair_of[schedule.order[other], a])
        if back == NONE:
            return nothing
        extra += pairs.cost[back] - pairs.cost[other]
        if rule != BY_HOUR:
            home = _place(schedule, a, back, rule, 0.0)
        else:
            at = there
    elif rule == BY_HOUR:
        at = min(max(at + step, 0), length)
    begin_a, count_a = edit(schedule, a, here, back, home, schedule.trial[0])
    begin_b, count_b = edit(schedule, b, there, into, at, schedule.trial[1])
    return Move(Change(a, begin_a, count_a), Change(b, begin_b, count_b), extra)


@inlined_kernel
def _effect(schedule: Schedule, change: Change, trial: Array) -> tuple[float, float]:
    """How much it adds to tardiness, and to waiting."""
    if change.printer == NONE:
        return 0.0, 0.0
    old = of_queue(schedule, change.printer)
    new = if_it_ran(schedule, change.printer, change.begin, trial[: change.size])
    return new.tardiness - old.tardiness, new.waiting - old.waiting


@inlined_kernel
def _takes_tie(schedule: Schedule, aim: Scalarisation, first: Change, second: Change, more_waiting: float) -> bool:
    """While it is warm, a queue drifts towards the order of due hours, which leaves most room for another job."""
    if aim.temperature == 0:
        return more_waiting < 0
    if not aim.by_due or second.printer != NONE:
        return True
    was_first = schedule.queues.jobs[schedule.queues.first[first.printer] + first.begin]
    return _due_off_printer(schedule, schedule.trial[0, 0]) <= _due_off_printer(schedule, was_first)


@inlined_kernel
def _is_new_point(schedule: Schedule, archive: Archive, cost: float, time: float) -> bool:
    """A move to one is always made, since no weighted sum may favour it. A last delivery is not known this cheaply."""
    return schedule.measure != LATEST and not beaten(archive, cost * (1 + 1e-9), time + 1e-9, math.inf)


@hot_kernel
def stage(schedule: Schedule, archive: Archive, aim: Scalarisation, work: int, rises: Array, rng: Generator) -> int:
    """Anneal at one temperature. Puts the first changes for the worse that it meets in `rises`, and counts them."""
    cost = offer(schedule, archive, 0.0)
    slack = schedule.most_tardiness - of_plan(schedule).tardiness
    so_far = of_plan(schedule)[WAITING if schedule.measure == WAITING else TARDINESS]
    met = 0
    while work > 0:
        first, second, extra = _propose(schedule, aim, rng)
        work -= MOVE_WORK + first.size + second.size
        if first.printer == NONE:
            continue
        tardiness, waiting = _effect(schedule, first, schedule.trial[0])
        more_tardiness, more_waiting = _effect(schedule, second, schedule.trial[1])
        tardiness += more_tardiness
        waiting += more_waiting
        if tardiness > slack:
            continue
        time = waiting if schedule.measure == WAITING else tardiness
        rise = aim.cost * extra + aim.time * time
        if abs(extra) <= 1e-13 * cost and abs(time) <= 1e-13 * of_queue(schedule, first.printer).waiting:
            accepted = _takes_tie(schedule, aim, first, second, waiting)
        elif rise > 0:
            if met < len(rises):
                rises[met] = rise
                met += 1
            accepted = rise < 20 * aim.temperature and rise < aim.temperature * -math.log(rng.random())
        else:
            accepted = rise < 0
        if not accepted and not (aim.offer_all and _is_new_point(schedule, archive, cost + extra, so_far + time)):
            continue
        run(schedule, first.printer, first.begin, schedule.trial[0, : first.size])
        if second.printer != NONE:
            run(schedule, second.printer, second.begin, schedule.trial[1, : second.size])
        cost += extra
        slack -= tardiness
        so_far += time
        work -= first.size + second.size
        if aim.offer_all:
            cost = offer(schedule, archive, cost)
            work -= len(schedule.queues.length)
    offer(schedule, archive, 0.0)
    return met
