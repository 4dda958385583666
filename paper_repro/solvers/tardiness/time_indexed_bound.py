"""A lower bound on `rate` × cost + tardiness: Lagrangian relaxation over steps of time (Pessoa et al. 2010).

Each order earns a reward instead of having to be made, and each printer finds by dynamic programming the queue that
earns it most. That queue may hold a job twice, which loosens the bound. But it may not have two neighbours whose
exchange would lower tardiness (Tanaka et al. 2009), and that rules out most repeats.
"""

from typing import NamedTuple

import numpy as np

from ..jit import hot_kernel, inlined_kernel, kernel
from ..pairs import Array, Pairs
from ..subgradient import safe_sum
from .schedule import TardinessTerms

KEPT = 6  # queues for each step, each with another last job. The worst of them stands for all the rest


class Grid(NamedTuple):
    """All pairs, printer by printer and earliest due first. Printer j's run from `first[j]` up to `first[j + 1]`."""

    first: Array
    order: Array
    cost: Array
    size: Array  # in steps
    due: Array  # the step, with its fraction, at which it must be finished
    weight: Array  # for each step late
    steps: Array  # for each printer, how many are followed. A job may end later, but holds the printer no longer

    @classmethod
    def of(cls, pairs: Pairs, urgency: TardinessTerms, horizon: Array, steps: int, *, round_down: bool) -> "Grid":
        """With each printer's `horizon`, in hours, cut into so many steps. Only `round_down` gives a true bound."""
        order = pairs.order
        due = urgency.due[order] - pairs.travel_time - pairs.available[pairs.printer]
        line = np.lexsort((due, pairs.printer))
        step = np.maximum(horizon, 1e-9) / steps
        if (pairs.print_time == np.rint(pairs.print_time)).all():  # then steps of one hour lose nothing
            step = np.maximum(np.ceil(step), 1)
        own = step[pairs.printer[line]]
        size = np.floor(pairs.print_time[line] / own + (1e-9 if round_down else 0.5))
        return cls(
            first=np.searchsorted(pairs.printer[line], np.arange(len(step) + 1)),
            order=order[line],
            cost=pairs.cost[line],
            size=size.clip(max=2**40).astype(np.int64),
            due=due[line].clip(max=1e100) / own,
            weight=urgency.weight[order[line]] * own,
            steps=np.ceil(horizon / step).astype(np.int64).clip(min=1),
        )

    def dual(self, rate: float, rewards: Array) -> tuple[float, Array]:
        """The bound, and for each order 1 less the number of times that the printers make it."""
        unmade = np.ones(len(rewards))
        least = _best_queues(self, rate * self.cost - rewards[self.order], unmade)
        return safe_sum(rewards, least), unmade


class Table(NamedTuple):
    """For each step, the best queues that end then, best first."""

    length: Array
    value: Array
    last: Array  # job
    parent: Array  # the place of the queue without that job, in its own step


@inlined_kernel
def _tardiness(grid: Grid, k: int, end: int) -> float:
    return float(grid.weight[k] * max(end - grid.due[k], 0.0))


@inlined_kernel
def _may_follow(grid: Grid, before: int, k: int, start: int) -> bool:
    """Whether job k, from this step on, is no better ahead of the job before it. In a tie the earlier due leads."""
    end = start + grid.size[k]
    as_it_is = _tardiness(grid, before, start) + _tardiness(grid, k, end)
    exchanged = _tardiness(grid, k, end - grid.size[before]) + _tardiness(grid, before, end)
    if before < k:
        return as_it_is <= exchanged * (1 + 1e-12)
    return before > k and as_it_is < exchanged


@inlined_kernel
def _insert(table: Table, t: int, value: float, job: int, parent: int) -> None:
    place = min(table.length[t], KEPT - 1)
    if table.length[t] == KEPT and value >= table.value[t, place]:
        return
    while place and table.value[t, place - 1] > value:
        table.value[t, place] = table.value[t, place - 1]
        table.last[t, place] = table.last[t, place - 1]
        table.parent[t, place] = table.parent[t, place - 1]
        place -= 1
    table.value[t, place] = value
    table.last[t, place] = job
    table.parent[t, place] = parent
    table.length[t] = min(table.length[t] + 1, KEPT)


@inlined_kernel
def _best_parent(grid: Grid, table: Table, k: int, start: int) -> int:
    """The place of the best queue that ends at this step and that job k may follow, or -1."""
    for place in range(table.length[start]):
        if start == 0 or place == KEPT - 1 or _may_follow(grid, table.last[start, place], k, start):
            return place
    return -1


@hot_kernel
def _best_queue(grid: Grid, j: int, charges: Array, table: Table, jobs: Array, unmade: Array) -> float:
    """Printer j's least sum of charges and tardiness. `jobs` is work space."""
    steps = grid.steps[j]
    count = 0
    at_once = beyond = 0.0  # the gains from jobs that take no step, and from those that start past the horizon
    for k in range(grid.first[j], grid.first[j + 1]):
        alone = charges[k] + _tardiness(grid, k, grid.size[k])
        if alone < 0 and grid.size[k] == 0:
            at_once += alone
            unmade[grid.order[k]] -= 1
        elif alone < 0:
            beyond += min(charges[k] + _tardiness(grid, k, steps + grid.size[k]), 0.0)
            jobs[count] = k
            count += 1

    for t in range(steps):
        table.length[t] = 0
    _insert(table, 0, 0.0, -1, -1)
    least, last, last_start, parent = 0.0, -1, 0, -1
    for start in range(steps):
        live = 0
        for k in jobs[: count if table.length[start] else 0]:
            end = start + grid.size[k]
            own = charges[k] + _tardiness(grid, k, end)
            if own >= 0:  # and so it is from now on
                continue
            jobs[live] = k
            live += 1
            place = _best_parent(grid, table, k, start)
            if place < 0:
                continue
            value = table.value[start, place] + own
            if end < steps:
                _insert(table, end, value, k, place)
            else:
                value += beyond
            if value < least:
                least, last, last_start, parent = value, k, start, place
        if table.length[start]:
            count = live

    if last >= 0 and last_start + grid.size[last] >= steps:
        for k in range(grid.first[j], grid.first[j + 1]):
            if grid.size[k] and charges[k] + _tardiness(grid, k, steps + grid.size[k]) < 0:
                unmade[grid.order[k]] -= 1
    while last >= 0:
        unmade[grid.order[last]] -= 1
        last, parent = table.last[last_start, parent], table.parent[last_start, parent]
        last_start -= grid.size[last] if last >= 0 else 0
    return at_once + least


@kernel
def _best_queues(grid: Grid, charges: Array, unmade: Array) -> float:
    steps = 0
    for own in grid.steps:
        steps = max(steps, own)
    table = Table(
        np.empty(steps, np.int64),
        np.empty((steps, KEPT)),
        np.empty((steps, KEPT), np.int64),
        np.empty((steps, KEPT), np.int64),
    )
    jobs, total = np.empty(len(unmade), np.int64), 0.0
    for j in range(len(grid.steps)):
        total += _best_queue(grid, j, charges, table, jobs, unmade)
    return total
