"""Changing a running plan as little as is worth while: local search with a penalty for each job that is moved.

The value of a plan is a sum of logarithms, so that a gain of 0.01 is one of 1%.
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import hot_kernel, i64, inlined_kernel
from ..pairs import Array
from ..stopping import Clock
from .schedule import DUE, HOURS, NONE, TRIP, WEIGHT, Schedule, edit, if_it_ran, load, of_plan, of_queue, run, write

LATE_HOUR = 10.0  # an hour late counts as this many hours of waiting
BREACH = 1e6  # the penalty for breaking a limit, for each share by which it is broken
MOST_PLACES = 30  # in one queue, at which a job is tried; in a longer one they are spread out
ORDERS_A_CALL = 50
TOTAL, LAST_DELIVERY, WAITING, LATENESS, LATENESS_ALONE = range(5)


class Goal(NamedTuple):
    objective: int  # the measure of time
    cost_weight: float
    time_weight: float
    fixed_cost: float  # these three are of the jobs that stay
    fixed_hours: float
    fixed_waiting: float
    extra_cost: float  # is added before the logarithm is taken
    budget: float
    deadline: float  # on the measure of time, as a sum for waiting and lateness
    most_tardiness: float
    threshold: float  # the gain that moving one job must bring
    sunk_cost: float = 0.0  # what no plan can now save is left out of its worth, though not of its limits
    sunk_time: float = 0.0
    latest: float = math.inf  # a limit on the last delivery, whatever the measure of time


class Measures(NamedTuple):
    """Of the jobs that are being planned."""

    cost: float
    hours: float
    tardiness: float
    waiting: float
    latest: float


@inlined_kernel
def _over(amount: float, limit: float) -> float:
    if amount <= limit * (1 + 1e-9) + 1e-9:
        return 0.0
    return BREACH * (1e-3 + (amount - limit) / (amount + 1e-9))


@hot_kernel
def value(goal: Goal, measures: Measures) -> float:
    cost, waiting = goal.fixed_cost + measures.cost, goal.fixed_waiting + measures.waiting
    if goal.objective == TOTAL:
        time = limited = goal.fixed_hours + measures.hours
    elif goal.objective == LAST_DELIVERY:
        time = limited = measures.latest
    elif goal.objective == WAITING:
        time = limited = waiting
    elif goal.objective == LATENESS_ALONE:
        time = limited = measures.tardiness
    else:
        time, limited = waiting + LATE_HOUR * measures.tardiness, measures.tardiness
    cost_to_come, time_to_come = max(cost - goal.sunk_cost, 0.0), max(time - goal.sunk_time, 0.0)
    worth = goal.cost_weight * math.log(cost_to_come + goal.extra_cost + 1e-9)
    worth += goal.time_weight * math.log(time_to_come + 1e-9)
    tie_break = 1e-6 * math.log(waiting + 1e-9)
    breaches = _over(cost, goal.budget) + _over(limited, goal.deadline) + _over(measures.tardiness, goal.most_tardiness)
    return worth + tie_break + breaches + _over(measures.latest, goal.latest)


@hot_kernel
def measures_of(schedule: Schedule) -> Measures:
    cost = hours = 0.0
    for j in range(len(schedule.queues.length)):
        for k in range(schedule.queues.length[j]):
            pair = schedule.queues.jobs[schedule.queues.first[j] + k]
            cost += schedule.pairs.cost[pair]
            hours += schedule.jobs[pair, HOURS] + schedule.jobs[pair, TRIP]
    totals = of_plan(schedule)
    return Measures(cost, hours, totals.tardiness, totals.waiting, totals.latest)


@hot_kernel
def _with_job(schedule: Schedule, without: Measures, pair: int, place: int) -> Measures:
    """The values if this pair went into its printer's queue at this place."""
    j = i64(schedule.pairs.printer[pair])
    begin, count = edit(schedule, j, i64(NONE), pair, place, schedule.trial[0])
    old, new = of_queue(schedule, j), if_it_ran(schedule, j, begin, schedule.trial[0, :count])
    return Measures(
        without.cost + schedule.pairs.cost[pair],
        without.hours + schedule.jobs[pair, HOURS] + schedule.jobs[pair, TRIP],
        without.tardiness + new.tardiness - old.tardiness,
        without.waiting + new.waiting - old.waiting,
        max(without.latest, new.latest),
    )


@hot_kernel
def _change(schedule: Schedule, j: int, out: int, into: int, at: int) -> None:
    begin, count = edit(schedule, j, out, into, at, schedule.trial[0])
    run(schedule, j, begin, schedule.trial[0, :count])


@hot_kernel
def _reinsert(schedule: Schedule, goal: Goal, homes: Array, orders: Array, are_queued: bool) -> int:
    """Put each of `orders` in its best place. `homes` has each order's earlier printer. Counts those that changed."""
    pairs, changed = schedule.pairs, 0
    for i in orders:
        now_pair, now_place = schedule.plan[i], schedule.place[i]
        if are_queued:
            _change(schedule, i64(pairs.printer[now_pair]), now_place, i64(NONE), i64(0))
        without = measures_of(schedule)
        least, best_pair, best_place = math.inf, now_pair, now_place
        if are_queued:
            least = value(goal, _with_job(schedule, without, now_pair, now_place)) - 1e-10
            if homes[i] != NONE and homes[i] != pairs.printer[now_pair]:
                least += goal.threshold
        for pair in range(pairs.start[i], pairs.start[i + 1]):
            j = pairs.printer[pair]
            # To come home is free. To go elsewhere, or to change one's turn at home, takes a phone call.
            is_free = homes[i] == NONE or (homes[i] == j and pair != now_pair)
            penalty = 0.0 if is_free else goal.threshold
            length = schedule.queues.length[j]
            places = min(length, MOST_PLACES)
            for k in range(places, -1, -1):
                place = k * length // max(places, 1)
                trial = value(goal, _with_job(schedule, without, pair, place)) + penalty
                if trial < least:
                    least, best_pair, best_place = trial, pair, place
        _change(schedule, i64(pairs.printer[best_pair]), i64(NONE), best_pair, best_place)
        changed += best_pair != now_pair or best_place != now_place
    return changed


def _in_batches(
    schedule: Schedule, goal: Goal, homes: Array, orders: Array, clock: Clock, *, queued: bool
) -> int | None:
    """Return how many changed place, or None if the time ran out."""
    changed = 0
    for first in range(0, len(orders), ORDERS_A_CALL):
        if first and not clock.tick():
            return None
        changed += _reinsert(schedule, goal, homes, orders[first : first + ORDERS_A_CALL], queued)
    return changed


def complete(schedule: Schedule, goal: Goal, homes: Array, turn: Array, clock: Clock) -> bool:
    """Load the running plan, and add the jobs that have no home, the most urgent first. Says whether there was time."""
    goal = goal._replace(sunk_time=0.0)  # that is the time of all jobs, and some are not in yet
    has_home = homes != NONE
    staying = schedule.pair_of[has_home, homes[has_home]]
    load(schedule, schedule.in_queues(staying, turn[has_home]))
    homeless = np.flatnonzero(~has_home)
    hours, weight, due = schedule.jobs[schedule.pairs.start[homeless]].T[[HOURS, WEIGHT, DUE]]
    in_turn = homeless[np.lexsort((hours / np.maximum(weight, 1e-200), due))]
    return _in_batches(schedule, goal, homes, in_turn, clock, queued=False) is not None


def descend(schedule: Schedule, goal: Goal, homes: Array, clock: Clock) -> tuple[float, Array]:
    """Improve the loaded plan until no job is worth moving. Returns its value with the penalties, and its queues."""
    everyone = np.arange(len(homes))
    while clock.tick() and _in_batches(schedule, goal, homes, everyone, clock, queued=True):
        pass
    moved = np.sum((homes != NONE) & (homes != schedule.pairs.printer[schedule.plan]))
    row = np.empty(len(homes), np.uint32)
    write(schedule, row)
    return value(goal, measures_of(schedule)) + goal.threshold * moved, row
