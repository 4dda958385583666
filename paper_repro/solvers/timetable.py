"""The order in which each printer takes its jobs, and when each then starts, finishes and arrives."""

import heapq
import math
from itertools import pairwise

import numpy as np

from .calendar import WEEK, Calendar, next_open
from .jit import hot_kernel, i64
from .pairs import Array, Pairs


def times(pairs: Pairs, chosen: Array, sequence: Array, calendar: Calendar | None) -> Array:
    """Rows of start, finish and delivery, when the orders are taken in this `sequence`."""
    figures, clock = np.empty((3, len(chosen))), pairs.available.tolist()
    jobs = (column[chosen[sequence]].tolist() for column in (pairs.printer, pairs.print_time, pairs.travel_time))
    for i, j, hours, trip in zip(sequence.tolist(), *jobs, strict=True):
        start = next_open(calendar, j, clock[j]) if calendar else clock[j]
        finish = clock[j] = start + hours
        figures[:, i] = start, finish, (next_open(calendar, j, finish) if calendar else finish) + trip
    return figures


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
    ratio, backwards, placed = by_ratio(pairs, chosen, weight).tolist(), [], np.zeros(len(chosen), bool)
    limits = np.minimum(due + 1e-9, last) - trip, last - trip  # the latest hour at which each may finish
    line = longest_first[np.argsort(printer[longest_first], kind="stable")]
    for queue in np.split(line, np.flatnonzero(np.diff(printer[line])) + 1) if len(line) else ():
        end = pairs.available[printer[queue[0]]] + hours[queue].sum()
        waiting = [queue[np.argsort(limit[queue], kind="stable")].tolist() for limit in limits]
        heaps: list[list[tuple[float, int]]] = [[], []]
        for _ in queue:
            for limit, rest, free in zip(limits, waiting, heaps, strict=True):
                while free and placed[-free[0][1]]:
                    heapq.heappop(free)
                while rest and (end <= limit[rest[-1]] or not (free or limit is limits[0])):  # rounding may leave none
                    if not placed[i := rest.pop()]:
                        heapq.heappush(free, (-ratio[i], -i))
                if free:
                    break
            backwards.append(i := -heapq.heappop(free)[1])
            placed[i], end = True, end - hours[i]
    return np.array(backwards[::-1], np.int64)


@hot_kernel
def _leaves(calendar: Calendar, j: int, free: float, hours: float) -> float:
    return next_open(calendar, j, next_open(calendar, j, free) + hours)


@hot_kernel
def can_arrive(pairs: Pairs, lots: Array, due: float, calendar: Calendar) -> bool:
    """Whether an order's `lots` could all arrive by `due`, with its printers to itself. All but the last are equal."""
    room, given_up = 0, math.inf  # in full lots: on all printers, and the fewest that the last lot displaces
    for k in range(pairs.start[lots[0]], pairs.start[lots[0] + 1]):
        j, hours, end = i64(pairs.printer[k]), pairs.print_time[k], due + 1e-9 - pairs.travel_time[k]
        odd = pairs.print_time[k - pairs.start[lots[0]] + pairs.start[lots[-1]]]
        count, free = 0, _leaves(calendar, j, pairs.available[j], hours)
        with_odd = _leaves(calendar, j, pairs.available[j], odd)
        beside = 0 if with_odd <= end else -math.inf
        while count < len(lots) and free <= end:
            count, with_odd = count + 1, min(_leaves(calendar, j, with_odd, hours), _leaves(calendar, j, free, odd))
            beside, free = count if with_odd <= end else beside, _leaves(calendar, j, free, hours)
        room, given_up = room + count, min(given_up, count - beside)
    return room - given_up >= len(lots) - 1


def closed(calendar: Calendar, until: float) -> list[Array]:
    """For each printer, rows of the hours from and to which it is closed, for up to two years."""
    weeks, found = np.arange(min(until // WEEK + 2, 104))[:, None] * WEEK, []
    for first, end in pairwise(calendar.first):
        opens, closes = ((weeks + hours[first:end]).ravel() for hours in (calendar.opens, calendar.closes))
        gaps = np.column_stack([np.maximum.accumulate(np.append(0, closes))[:-1], opens])
        found.append(gaps[gaps[:, 0] < gaps[:, 1]])
    return found
