"""Evaluations that are counted: a batch evaluator, a tally of the best plans so far, and NSGA-II on a budget."""

from typing import Any, NamedTuple

import numpy as np

from ..paper import model
from . import genetic
from .jit import hot_kernel, i64, kernel, list_bits, u64
from .pairs import Array, Pairs
from .pareto import Archive, admit, beaten
from .stopping import Clock

MOST_KEPT = 20_000  # nondominated plans; beyond that, those that add the least hypervolume are dropped
USED, TRACED = range(2)  # the places of `Tally.counts`
NO_REPAIR = np.empty((0, 0))


class Lookup(NamedTuple):
    """The eligible pairs, printer by printer and longest trip first, which is the best order of printing."""

    place: Array  # orders × printers: where a pair is in the arrays below, or -1
    printer: Array
    cost: Array
    print_time: Array
    travel_time: Array
    available: Array  # of the pair's printer

    @classmethod
    def of(cls, pairs: Pairs) -> "Lookup":
        line = np.lexsort((-pairs.travel_time, pairs.printer))
        printer = pairs.printer[line]
        place = np.full((pairs.n_orders, len(pairs.available)), -1, np.int32)
        place[pairs.order[line], printer] = np.arange(len(line))
        hours, trips = pairs.print_time[line], pairs.travel_time[line]
        return cls(place, printer, pairs.cost[line], hours, trips, pairs.available[printer])


@kernel
def score_plans(table: Lookup, queued: bool, plans: Array, scores: Array) -> int:
    """Fill in the cost and time of each row of printers. Return the first infeasible row, or -1."""
    n, m = table.place.shape
    bits, line = np.zeros(len(table.cost) // 32 + 1, np.int64), np.empty(n + 32, np.uint32)
    for k in range(len(plans)):
        cost = time = 0.0
        for i in range(n):
            printer = plans[k, i]
            place = i64(table.place[i, u64(printer)]) if 0 <= printer < m else -1
            if place < 0:
                return k
            cost += table.cost[u64(place)]
            if queued:
                bits[u64(place >> 5)] |= 1 << (place & 31)
            else:
                time += table.print_time[u64(place)] + table.travel_time[u64(place)]
        scores[k, 0], scores[k, 1] = cost, _last_delivery(table, bits, line) if queued else time
    return -1


@hot_kernel
def _last_delivery(table: Lookup, bits: Array, line: Array) -> float:
    """Reading the bits of a plan's pairs sorts them into their queues. They are cleared on the way."""
    count = 0
    for word in range(len(bits)):
        count = list_bits(bits[word], 32 * word, line, count)
        bits[word] = 0
    last, clock, latest = -1, 0.0, 0.0
    for k in range(count):
        place = line[k]
        free, printer = table.available[place], table.printer[place]
        clock = (clock if printer == last else free) + table.print_time[place]
        latest, last = max(latest, clock + table.travel_time[place]), printer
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
