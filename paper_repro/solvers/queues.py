"""When a printer's jobs arrive. It prints them one by one, longest trip first, and each leaves when it is finished."""

from typing import NamedTuple

import numpy as np

from .jit import hot_kernel, inlined_kernel, u64
from .pairs import Array, Pairs

NONE = np.int64(-1)  # no pair


class Queues(NamedTuple):
    """Printer j has the `length[j]` pairs from `jobs[first[j]]` on."""

    first: Array
    length: Array
    jobs: Array
    load: Array  # the hour at which each printer finishes printing

    @classmethod
    def empty(cls, pairs: Pairs) -> "Queues":
        capacity = np.bincount(pairs.printer, minlength=len(pairs.available))
        return cls(
            np.cumsum(capacity) - capacity, 0 * capacity, np.zeros(len(pairs.cost), np.uint32), pairs.available.copy()
        )


def longest_trip_first(pairs: Pairs, chosen: Array) -> Array:
    return chosen[np.argsort(-pairs.travel_time[chosen], kind="stable")].astype(np.uint32)


@inlined_kernel
def last_arrival(pairs: Pairs, j: int, jobs: Array, out: int, into: int) -> float:
    """Of these `jobs` on printer j, less the pair `out` and with the pair `into`; 0 if there are none."""
    clock, latest = pairs.available[j], 0.0
    trip = pairs.travel_time[into] if into != NONE else -1.0  # negative once it has had its turn
    for pair in jobs:
        if trip > pairs.travel_time[pair]:
            clock += pairs.print_time[into]
            latest = max(latest, clock + trip)
            trip = -1.0
        if pair != out:
            clock += pairs.print_time[pair]
            latest = max(latest, clock + pairs.travel_time[pair])
    return max(latest, clock + pairs.print_time[into] + trip) if trip >= 0 else latest


@inlined_kernel
def arrival_if(pairs: Pairs, queues: Queues, j: int, out: int, into: int) -> float:
    """Printer j's last delivery if it lost the pair `out` and gained the pair `into`."""
    return last_arrival(pairs, j, queues.jobs[queues.first[j] : queues.first[j] + queues.length[j]], out, into)


@hot_kernel
def exchange(pairs: Pairs, queues: Queues, j: int, out: int, into: int) -> None:
    """Make that change."""
    jobs = queues.jobs[queues.first[j] :]
    end, load = 0, pairs.available[j]
    for k in range(queues.length[j]):
        if jobs[k] != out:
            load += pairs.print_time[jobs[k]]
            jobs[end] = jobs[k]
            end += 1
    queues.length[j] = end
    queues.load[j] = load
    if into != NONE:
        while end and pairs.travel_time[jobs[end - 1]] < pairs.travel_time[into]:
            jobs[end] = jobs[end - 1]
            end -= 1
        jobs[end] = into
        queues.length[j] += 1
        queues.load[j] += pairs.print_time[into]


@hot_kernel
def fill(pairs: Pairs, queues: Queues, plan: Array) -> float:
    """Queue a whole plan, whose pairs come longest trip first. Returns its last delivery."""
    for j in range(len(queues.load)):
        queues.length[j], queues.load[j] = 0, pairs.available[j]
    latest = pairs.floor
    for pair in plan:
        j = u64(pairs.printer[pair])
        queues.jobs[u64(queues.first[j] + queues.length[j])] = pair
        queues.length[j] += 1
        queues.load[j] += pairs.print_time[pair]
        latest = max(latest, queues.load[j] + pairs.travel_time[pair])
    return latest
