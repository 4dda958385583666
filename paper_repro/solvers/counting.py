"""Evaluations that are counted: a batch evaluator, a tally of the best plans so far, and NSGA-II on a budget."""

from typing import Any, NamedTuple

import numpy as np
from numba import boolean
from numba.extending import intrinsic, overload

from ..paper import model
from . import genetic
from .jit import hot_kernel, i64, inlined_kernel, kernel, u64
from .pairs import Array, Pairs
from .pareto import Archive, admit, beaten
from .stopping import Clock

MOST_KEPT = 20_000  # nondominated plans; beyond that, those that add the least hypervolume are dropped
USED, TRACED = range(2)  # the places of `Tally.counts`
NO_REPAIR = np.empty((0, 0))


def _lowest_bit(word: int) -> int:
    """Return the place of the lowest set bit. Compiled, it is one instruction."""
    return (int(word) & -int(word)).bit_length() - 1


@intrinsic
def _trailing_zeros(_: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, values: builder.cttz(
        values[0], context.get_constant(boolean, True)
    )


overload(_lowest_bit)(lambda word: lambda word: _trailing_zeros(word))


class Lookup(NamedTuple):
    """The eligible pairs, printer by printer and longest trip first, which is the best order of printing."""

    place: Array  # orders × printers: where a pair is in the arrays below, or -1
    cost: Array
    hours: Array  # of printing and travel
    jobs: Array  # a row for each pair: its printer, the hour from which that is free, its printing and its trip

    @classmethod
    def of(cls, pairs: Pairs) -> "Lookup":
        line = np.lexsort((-pairs.travel_time, pairs.printer))
        printer, hours, trips = pairs.printer[line], pairs.print_time[line], pairs.travel_time[line]
        place = np.full((pairs.n_orders, len(pairs.available)), -1, np.int32)
        place[pairs.order[line], printer] = np.arange(len(line))
        jobs = np.column_stack([printer, pairs.available[printer], hours, trips])
        return cls(place, pairs.cost[line], hours + trips, jobs)


@kernel
def score_plans(table: Lookup, queued: bool, plans: Array, scores: Array) -> int:
    """Fill in the cost and time of each row of printers. Return the first infeasible row, or -1."""
    places, costs, hours, jobs = table
    n, m = places.shape
    bits = np.zeros(len(costs) // 64 + 1, np.int64)
    for k in range(len(plans)):
        plan, cost, time = plans[k], 0.0, 0.0
        for i in range(n):
            if not 0 <= plan[i] < m:
                return k
            place = i64(places[i, u64(plan[i])])
            if place < 0:
                return k
            cost += costs[u64(place)]
            if queued:
                bits[u64(place >> 6)] |= i64(1) << (place & 63)
            else:
                time += hours[u64(place)]
        scores[k, 0], scores[k, 1] = cost, _last_delivery(jobs, bits) if queued else time
    return -1


@inlined_kernel
def _last_delivery(jobs: Array, bits: Array) -> float:
    """Reading the bits of a plan's pairs sorts them into their queues. They are cleared on the way."""
    last, clock, latest = -1.0, 0.0, 0.0
    for k in range(len(bits)):
        word, bits[k] = bits[k], 0
        while word:
            place = u64(64 * k + _lowest_bit(word))
            word &= word - 1
            printer, free = jobs[place, 0], jobs[place, 1]
            clock = (clock if printer == last else free) + jobs[place, 2]
            latest, last = max(latest, clock + jobs[place, 3]), printer
    return latest


class Tally(NamedTuple):
    """The nondominated set of all that was evaluated within a budget, and when each point joined it."""

    archive: Archive
    trace: Array  # a row for each point that ever joined: the evaluations until then, its cost and its time
    counts: Array
    budget: int

    @classmethod
    def empty(cls, budget: int, width: int) -> "Tally":
        archive = Archive.empty(min(budget, MOST_KEPT) + 2, width, np.int32)
        return cls(archive, np.empty((budget, 3)), np.zeros(2, np.int64), int(budget))

    @property
    def used(self) -> int:
        return int(self.counts[USED])

    @property
    def rows(self) -> Array:
        return self.archive.rows[self.archive.slot[: len(self.archive.times)]]

    @property
    def history(self) -> Array:
        return self.trace[: self.counts[TRACED]]


@hot_kernel
def count(tally: Tally, rows: Array, scores: Array, nearest: Array) -> None:
    """Count these evaluations, up to the budget. A row with a gene that `nearest` would repair is infeasible."""
    archive, counts = tally.archive, tally.counts
    for k in range(min(len(rows), tally.budget - counts[USED])):
        counts[USED] += 1
        cost, time = scores[k, 0], scores[k, 1]
        if beaten(archive, cost, time, 0.0):
            continue
        is_feasible = True
        for i in range(len(nearest)):
            gene = int(rows[k, i] + 0.5)
            is_feasible &= nearest[i, gene] == gene
        if is_feasible:
            slot, row = admit(archive, cost, time, 0.0), counts[TRACED]
            for i in range(rows.shape[1]):
                archive.rows[slot, i] = int(rows[k, i] + 0.5)
            tally.trace[row, 0], tally.trace[row, 1], tally.trace[row, 2] = counts[USED], cost, time
            counts[TRACED] += 1


class _Counted(NamedTuple):
    problem: Any
    tally: Tally
    nearest: Array


@hot_kernel
def _total(counted: _Counted, genes: Array, scores: Array) -> None:
    model.evaluate(counted.problem, genes, scores)
    count(counted.tally, genes, scores, counted.nearest)


@hot_kernel
def _queued(counted: _Counted, genes: Array, scores: Array) -> None:
    genetic.with_queues(counted.problem, genes, scores)
    count(counted.tally, genes, scores, counted.nearest)


def run(
    pairs: Pairs, settings: genetic.Settings, budget: int, *, queued: bool, seed: int, clock: Clock
) -> tuple[Tally, Array]:
    """Make the run of `genetic.run`. Return its tally, and the printers of the plans in that."""
    genes, tally, rules = settings.genes(pairs), Tally.empty(budget, pairs.n_orders), settings.rules_for(pairs)
    _, problem = genes.objective(queued, snapped=True)
    counted = _Counted(problem, tally, genes.coding.nearest if rules.penalty else NO_REPAIR)
    genetic.optimise(_queued if queued else _total, counted, genes.coding, settings, seed, clock, rules=rules)
    return tally, pairs.printer[genes.plans(tally.rows)]
