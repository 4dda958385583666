"""A schedule under local search: each printer's queue, with prefix sums for incremental evaluation."""

import math
from typing import NamedTuple

import numpy as np

from ..calendar import Calendar, ever_closes, last_open, next_open, next_start
from ..jit import hot_kernel, i64, inlined_kernel, u64
from ..pairs import Array, Pairs
from ..pareto import Archive, admit, beaten
from ..queues import Queues

# The columns of `Schedule.jobs`. WEIGHT is for an hour of waiting, and PENALTY for an hour late.
# LAST_END is the hour by which the printing must end, if the job is to meet a deadline.
HOURS, TRIP, WEIGHT, DUE, PENALTY, LAST_END = range(6)
FREE, TARDINESS, WAITING, LATEST = range(4)  # the columns of `Schedule.totals`; the last three are also the measures
NONE = -1  # no pair, or no place
LEAST_OVERRUN = 0.25  # what missing a deadline counts for at the least, as a share of the mean job's hours


class TardinessTerms(NamedTuple):
    weight: Array  # of each order
    due: Array  # infinite where there is none
    settled: float = 0.0  # weight × hours late of the jobs that a re-plan keeps


class Totals(NamedTuple):
    """After some of a queue's jobs, or of a whole plan."""

    free: float  # the hour at which the printer can take another
    tardiness: float  # the sum of weight × hours late
    waiting: float  # the sum of weight × hour of arrival
    latest: float  # the last arrival


class Schedule(NamedTuple):
    pairs: Pairs
    calendar: Calendar
    jobs: Array  # a row for each pair
    order: Array  # of each pair
    pair_of: Array  # orders × printers, or NONE
    queues: Queues
    totals: Array  # for each place in a queue, the Totals after its job
    plan: Array  # each order's pair
    place: Array  # of each order in its queue
    trial: Array  # two rows of work space, for the changed ends of two queues
    measure: int  # the time that the archive holds: TARDINESS, WAITING or LATEST
    settled: float
    least_overrun: float  # hours
    most_tardiness: float  # a plan with more is not feasible

    @classmethod
    def empty(
        cls, pairs: Pairs, calendar: Calendar, urgency: TardinessTerms, measure: int, most_tardiness: float = math.inf
    ) -> "Schedule":
        n, m, order = pairs.n_orders, len(pairs.available), pairs.order
        first_open = np.array([next_open(calendar, j, hour) for j, hour in enumerate(pairs.available)])
        pairs = pairs._replace(available=first_open, floor=float(pairs.floor))
        pair_of = np.full((n, m), NONE, np.int32)
        jobs = np.empty((len(order), 6))
        _describe(pairs, urgency.weight.astype(float), urgency.due.astype(float), measure == LATEST, jobs, pair_of)
        return cls(
            pairs=pairs,
            calendar=calendar,
            jobs=jobs,
            order=order,
            pair_of=pair_of,
            queues=Queues.empty(pairs),
            totals=np.zeros((len(order), 4)),
            plan=np.zeros(n, np.int64),
            place=np.zeros(n, np.int64),
            trial=np.zeros((2, n + 1), np.uint32),
            measure=measure,
            settled=float(urgency.settled),
            least_overrun=LEAST_OVERRUN * float(pairs.print_time.mean() or 1),
            most_tardiness=float(most_tardiness),
        )

    def ends(self) -> Array:
        """For each order, the hour at which its job leaves the printer."""
        return self.totals[self.queues.first[self.pairs.printer[self.plan]] + self.place, FREE]

    def in_queues(self, plan: Array, turn: Array) -> Array:
        """A plan's pairs queue by queue, each queue in the order of `turn`. `load` takes this form."""
        return plan[np.lexsort((turn, self.pairs.printer[plan]))].astype(np.uint32)


@hot_kernel
def _describe(pairs: Pairs, weight: Array, due: Array, by_deadline: bool, jobs: Array, pair_of: Array) -> None:
    """Fill a schedule's `jobs` and `pair_of`."""
    for i in range(len(weight)):
        for pair in range(pairs.start[i], pairs.start[i + 1]):
            pair_of[i, pairs.printer[pair]] = pair
            jobs[pair, HOURS] = pairs.print_time[pair]
            jobs[pair, TRIP] = pairs.travel_time[pair]
            jobs[pair, WEIGHT] = weight[i]
            jobs[pair, DUE] = due[i]
            jobs[pair, PENALTY] = 1.0 if by_deadline else weight[i]  # to a deadline, all jobs matter alike
            jobs[pair, LAST_END] = due[i]


@inlined_kernel
def before(schedule: Schedule, j: int, place: int) -> Totals:
    """Of printer j's jobs before this place."""
    if place == 0:
        return Totals(schedule.pairs.available[j], 0.0, 0.0, 0.0)
    row = schedule.totals[u64(schedule.queues.first[j] + place - 1)]
    return Totals(row[FREE], row[TARDINESS], row[WAITING], row[LATEST])


@inlined_kernel
def of_queue(schedule: Schedule, j: int) -> Totals:
    return before(schedule, j, schedule.queues.length[j])


@hot_kernel
def set_deadline(schedule: Schedule, deadline: float) -> None:
    for pair in range(len(schedule.jobs)):
        must_leave = deadline - schedule.jobs[pair, TRIP]
        schedule.jobs[pair, DUE] = deadline
        schedule.jobs[pair, LAST_END] = last_open(schedule.calendar, schedule.pairs.printer[pair], must_leave)


@inlined_kernel
def _overrun(schedule: Schedule, pair: int, start: float) -> float:
    """A job that misses a deadline is charged for the hours of its printing that do not fit.

    Its hours late would be a poor guide: ending a minute after closing time would count as a whole night.
    """
    hours = schedule.jobs[pair, HOURS]
    left_over = start + hours - schedule.jobs[pair, LAST_END]
    return float(schedule.least_overrun + min(max(left_over, 0.0), hours))


@inlined_kernel
def _then(schedule: Schedule, j: int, so_far: Totals, pair: int, closes: bool) -> Totals:
    """With one more job."""
    start = so_far.free
    if closes and len(schedule.calendar.setup):
        start = next_start(schedule.calendar, j, start)
    free = start + schedule.jobs[pair, HOURS]
    if closes:  # the job leaves, and the next starts, when someone is there
        free = next_open(schedule.calendar, j, free)
    arrival = free + schedule.jobs[pair, TRIP]
    late = arrival - schedule.jobs[pair, DUE]
    if schedule.measure == LATEST and late > 1e-9:
        late = _overrun(schedule, pair, start)
    waiting = so_far.waiting + schedule.jobs[pair, WEIGHT] * arrival
    tardiness = so_far.tardiness + schedule.jobs[pair, PENALTY] * (late if late > 1e-9 else 0.0)
    latest = arrival if arrival > so_far.latest else so_far.latest
    return Totals(free, tardiness, waiting, latest)


@inlined_kernel
def if_it_ran(schedule: Schedule, j: int, begin: int, jobs: Array) -> Totals:
    """Printer j's totals if it ran `jobs` from the place `begin` on."""
    totals, closes = before(schedule, j, begin), ever_closes(schedule.calendar, j)
    for k in range(len(jobs)):
        totals = _then(schedule, j, totals, jobs[k], closes)
    return totals


@hot_kernel
def run(schedule: Schedule, j: int, begin: int, jobs: Array) -> None:
    """Make that change."""
    totals, closes = before(schedule, j, begin), ever_closes(schedule.calendar, j)
    for k in range(len(jobs)):
        pair, at = jobs[k], u64(schedule.queues.first[j] + begin + k)
        totals = _then(schedule, j, totals, pair, closes)
        for column in range(4):
            schedule.totals[at, column] = totals[column]
        schedule.queues.jobs[at] = pair
        schedule.plan[schedule.order[pair]] = pair
        schedule.place[schedule.order[pair]] = begin + k
    schedule.queues.length[j] = begin + len(jobs)


@inlined_kernel
def edit(schedule: Schedule, j: int, out: int, into: int, at: int, trial: Array) -> tuple[int, int]:
    """Printer j's queue less the place `out`, and with the pair `into` before the place `at`. Either may be NONE.

    Returns the first place that changes, and how many jobs from there on it has put in `trial`.
    """
    length, first = schedule.queues.length[j], schedule.queues.first[j]
    if into == NONE:
        begin = out
    elif out == NONE:
        begin = at
    else:
        begin = min(out, at)
    count = u64(0)
    for k in range(begin, length + 1):
        if k == at and into != NONE:
            trial[count] = into
            count += u64(1)
        if k != out and k < length:
            trial[count] = schedule.queues.jobs[u64(first + k)]
            count += u64(1)
    return begin, i64(count)


@hot_kernel
def of_plan(schedule: Schedule) -> Totals:
    tardiness, waiting, latest = schedule.settled, 0.0, schedule.pairs.floor
    for j in range(len(schedule.queues.length)):
        queue = of_queue(schedule, j)
        tardiness += queue.tardiness
        waiting += queue.waiting
        latest = max(latest, queue.latest)
    return Totals(0.0, tardiness, waiting, latest)


@hot_kernel
def write(schedule: Schedule, row: Array) -> None:
    """The plan's pairs, queue by queue."""
    count = 0
    for j in range(len(schedule.queues.length)):
        for k in range(schedule.queues.length[j]):
            row[count] = schedule.queues.jobs[schedule.queues.first[j] + k]
            count += 1


@hot_kernel
def load(schedule: Schedule, row: Array) -> None:
    """Make the plan that has these pairs, queue by queue, the current one."""
    begin = 0
    for j in range(len(schedule.queues.length)):
        end = begin
        while end < len(row) and schedule.pairs.printer[row[end]] == j:
            end += 1
        run(schedule, j, i64(0), row[begin:end])
        begin = end


@hot_kernel
def offer(schedule: Schedule, archive: Archive, cost: float) -> float:
    """Archive the plan unless it is beaten. Returns its cost, added up afresh if `cost` let it through."""
    totals = of_plan(schedule)
    time = totals[schedule.measure]
    if totals.tardiness > schedule.most_tardiness or beaten(archive, cost, time, totals.waiting):
        return cost
    cost = 0.0
    for pair in schedule.plan:
        cost += schedule.pairs.cost[pair]
    if not beaten(archive, cost, time, totals.waiting):
        write(schedule, archive.rows[admit(archive, cost, time, totals.waiting)])
    return cost
