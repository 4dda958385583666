"""Annealing for printers that are all alike: a plan is one list of jobs, and each goes to the printer first free.

One change to the list deals all later jobs anew, which no single move between queues can do.
"""

import math

import numpy as np
from numpy.random import Generator

from ..jit import below, copy, hot_kernel, kernel, two_random
from ..pairs import Array
from .schedule import DUE, HOURS, TRIP, WEIGHT


@hot_kernel
def _score(jobs: Array, orders: Array, free: Array, clock: Array, most: float) -> float:
    """It stops early once that is over `most`. `free` has the printers' first hours, rising, as `clock` keeps them."""
    copy(free, clock)
    score = 0.0
    for i in orders:
        end = clock[0] + jobs[i, HOURS]
        late = end + jobs[i, TRIP] - jobs[i, DUE]
        score += jobs[i, WEIGHT] * (late if late > 0 else 0.0)
        if score > most:
            break
        for k in range(len(clock) - 1):
            other = clock[k + 1]
            clock[k] = other if other < end else end
            end = other if other > end else end
        clock[len(clock) - 1] = end
    return score


def deal(hours: Array, orders: Array, free: Array) -> Array:
    """The printer of each order."""
    printer, clock = np.empty(len(orders), np.int64), free.copy()
    for i in orders:
        printer[i] = clock.argmin()
        clock[printer[i]] += hours[i]
    return printer


@kernel
def stage(jobs: Array, orders: Array, free: Array, temperature: float, moves: int, rng: Generator) -> None:
    """Anneal the list `orders` at one temperature. `jobs` has a row for each order."""
    n, trial, clock = len(orders), orders.copy(), free.copy()
    score = _score(jobs, orders, free, clock, math.inf)
    for _ in range(moves):
        here = below(n, rng)
        reach, side = two_random(rng)
        there = min(max(here + int((side - 0.5) * (6 + 2 * n * reach**2)), 0), n - 1)
        copy(orders, trial)
        step = 1 if there > here else -1
        if rng.random() < 0.5:
            trial[here] = orders[there]
        else:
            for k in range(here, there, step):
                trial[k] = orders[k + step]
        trial[there] = orders[here]
        most = score - temperature * math.log(rng.random())
        found = _score(jobs, trial, free, clock, most)
        if found <= most:
            score = found
            copy(trial, orders)
