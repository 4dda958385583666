"""The order in which each printer takes its jobs, and when each then starts, finishes and arrives."""

import heapq
import math
from itertools import pairwise

import numpy as np

from .calendar import WEEK, Calendar, elapsed, next_open, next_start
from .jit import hot_kernel, i64
from .pairs import Array, Pairs


def times(pairs: Pairs, chosen: Array, sequence: Array, calendar: Calendar | None) -> Array:
    """Rows of start, finish and delivery, when the orders are taken in this `sequence`."""
    values = np.empty((3, len(chosen)))
    free = pairs.available.tolist()
    queued = chosen[sequence]
    jobs = pairs.printer[queued].tolist(), pairs.print_time[queued].tolist(), pairs.travel_time[queued].tolist()
    for i, j, hours, trip in zip(sequence.tolist(), *jobs, strict=True):
        start = next_start(calendar, j, free[j]) if calendar else free[j]
        finish = free[j] = start + hours
        leaves = next_open(calendar, j, finish) if calendar else finish
        values[:, i] = start, finish, leaves + trip
    return values


def by_ratio(pairs: Pairs, chosen: Array, weight: Array) -> Array:
    """Hours over weight. The least first gives the least waiting (Smith's rule)."""
    return pairs.print_time[chosen] / np.maximum(weight, 1e-200)


def urgent_first(pairs: Pairs, chosen: Array, weight: Array, due: Array) -> Array:
    """Small and urgent jobs first, wherever that does not delay the last delivery.

    Each queue is filled from its end, with the least pressing of the jobs that would be on time there, or failing
    those, of the ones that would arrive by the last delivery. If a queue can meet all its due dates, it then does.
    """
    printer, hours, trip = pairs.printer[chosen], pairs.print_time[chosen], pairs.travel_time[chosen]
    longest_first = np.argsort(-trip, kind="stable")
    last = times(pairs, chosen, longest_first, None)[2].max(initial=pairs.floor) * (1 + 1e-13)
    ratio = by_ratio(pairs, chosen, weight).tolist()
    end_on_time, end_in_plan = (
        np.minimum(due + 1e-9, last) - trip,
        last - trip,
    )  # the latest hours at which each may end
    line = longest_first[np.argsort(printer[longest_first], kind="stable")]
    backwards: list[int] = []
    placed: set[int] = set()
    for queue in filter(len, np.split(line, np.flatnonzero(np.diff(printer[line])) + 1)):
        end = pairs.available[printer[queue[0]]] + hours[queue].sum()
        on_time, in_plan = (_Candidates(queue, limit, ratio, placed) for limit in (end_on_time, end_in_plan))
        for _ in queue:
            i = on_time.take(end)
            if i is None:
                i = in_plan.take(end, at_least_one=True)  # rounding may leave none
            assert i is not None
            backwards.append(i)
            placed.add(i)
            end -= hours[i]
    return np.array(backwards[::-1], np.int64)


class _Candidates:
    """The jobs of one queue that may end at an hour, as that hour moves back."""

    def __init__(self, queue: Array, limit: Array, ratio: list[float], placed: set[int]) -> None:
        self.limit = limit
        self.ratio = ratio
        self.placed = placed
        self.waiting = queue[np.argsort(limit[queue], kind="stable")].tolist()
        self.heap: list[tuple[float, int]] = []

    def take(self, end: float, *, at_least_one: bool = False) -> int | None:
        """The least pressing one."""
        while self.heap and -self.heap[0][1] in self.placed:
            heapq.heappop(self.heap)
        while self.waiting and (end <= self.limit[self.waiting[-1]] or (at_least_one and not self.heap)):
            i = self.waiting.pop()
            if i not in self.placed:
                heapq.heappush(self.heap, (-self.ratio[i], -i))
        return -heapq.heappop(self.heap)[1] if self.heap else None


@hot_kernel
def _leaves(calendar: Calendar, j: int, free: float, hours: float) -> float:
    return next_open(calendar, j, next_start(calendar, j, free) + hours)


@hot_kernel
def can_arrive(pairs: Pairs, lots: Array, due: float, calendar: Calendar) -> bool:
    """Whether an order's `lots` could all arrive by `due`, with its printers to itself. All but the last are equal."""
    capacity = 0  # in full lots, on all printers
    displaced = math.inf  # the fewest full lots that make way for the last one
    for k in range(pairs.start[lots[0]], pairs.start[lots[0] + 1]):
        j, hours = i64(pairs.printer[k]), pairs.print_time[k]
        last_hours = pairs.print_time[k - pairs.start[lots[0]] + pairs.start[lots[-1]]]
        end = due + 1e-9 - pairs.travel_time[k]
        count = 0
        next_leaves = _leaves(calendar, j, pairs.available[j], hours)
        with_last = _leaves(calendar, j, pairs.available[j], last_hours)  # when `count` lots and the last have left
        beside_last = 0 if with_last <= end else -math.inf
        while count < len(lots) and next_leaves <= end:
            count += 1
            with_last = min(_leaves(calendar, j, with_last, hours), _leaves(calendar, j, next_leaves, last_hours))
            if with_last <= end:
                beside_last = count
            next_leaves = _leaves(calendar, j, next_leaves, hours)
        capacity += count
        displaced = min(displaced, count - beside_last)
    return capacity - displaced >= len(lots) - 1


def closed(calendar: Calendar, until: float) -> list[Array]:
    """For each printer, rows of the hours from and to which it is closed, for up to two years."""
    weeks = np.arange(min(until // WEEK + 2, 104))[:, None] * WEEK
    found = []
    for j, (first, end) in enumerate(pairwise(calendar.first)):
        opens = (weeks + calendar.opens[first:end]).ravel()
        closes = (weeks + calendar.closes[first:end]).ravel()
        gaps = np.column_stack([np.maximum.accumulate(np.append(0, closes))[:-1], opens])
        gaps = np.reshape([elapsed(calendar, wall, 0.0) for wall in gaps.flat], (-1, 2))
        if len(calendar.closures):
            gaps = np.vstack([gaps, calendar.closures[calendar.first_closure[j] : calendar.first_closure[j + 1]]])
        found.append(gaps[gaps[:, 0] < gaps[:, 1]])
    return found
