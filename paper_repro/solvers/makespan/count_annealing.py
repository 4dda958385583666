"""Annealing over how many lots of each kind each printer has. It works as `annealing` does, on far less."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..jit import below, copy, hot_kernel, i64, inlined_kernel, two_random
from ..pairs import Array, Pairs
from ..pareto import Archive, admit, beaten
from ..queues import NONE, Queues, exchange, fill, longest_trip_first
from .annealing import Candidates, Target, adapt_penalties, penalty_at
from .params import Annealing

ALONE, RETURNS = 0.2, 0.45  # the chances that no lots are ejected, and that they go to the printer that lost some
LATE_FIRST = 0.3  # the share of moves that start from a late printer, if there is one
PRINTERS_AN_OFFER = 40  # an offer looks at every printer, so with more than this only some plans are offered


class CountState(NamedTuple):
    """The plan being changed. Its pairs are those of the kinds."""

    pairs: Pairs
    kind: Array  # of each pair
    pair_of: Array  # kinds × printers, or NONE
    lots: Array  # on each pair
    held: Queues  # each printer's pairs that have lots, longest trip first
    arrival: Array  # each printer's last delivery

    @classmethod
    def empty(cls, pairs: Pairs) -> "CountState":
        m, size = len(pairs.available), len(pairs.cost)
        pair_of = np.full((pairs.n_orders, m), NONE)
        pair_of[pairs.order, pairs.printer] = np.arange(size)
        return cls(pairs, pairs.order, pair_of, np.zeros(size, np.int64), Queues.empty(pairs), np.zeros(m))

    def load(self, lots: Array, archive: Archive) -> None:
        """Take up these counts, and offer them."""
        self.lots[:] = lots
        fill(self.pairs, self.held, longest_trip_first(self.pairs, np.flatnonzero(lots)))
        _settle(self, archive)


@inlined_kernel
def _held(state: CountState, j: int, k: int) -> int:
    return i64(state.held.jobs[state.held.first[j] + k])


@inlined_kernel
def _arrival(state: CountState, j: int) -> float:
    clock, latest = state.pairs.available[j], 0.0
    for k in range(state.held.length[j]):
        pair = _held(state, j, k)
        clock += state.lots[pair] * state.pairs.print_time[pair]
        arrival = clock + state.pairs.travel_time[pair]
        latest = arrival if arrival > latest else latest
    return latest


@hot_kernel
def _cost(state: CountState) -> float:
    cost = 0.0
    for j in range(len(state.arrival)):
        for k in range(state.held.length[j]):
            pair = _held(state, j, k)
            cost += state.lots[pair] * state.pairs.cost[pair]
    return cost


@hot_kernel
def _offer(state: CountState, archive: Archive, cost: float) -> tuple[float, float]:
    """Keep the plan unless it is beaten. Returns its cost, added up afresh if `cost` let it through, and its time."""
    time = state.pairs.floor
    for arrival in state.arrival:
        time = arrival if arrival > time else time
    if not beaten(archive, cost, time, 0.0):
        cost = _cost(state)
        if not beaten(archive, cost, time, 0.0):
            copy(state.lots, archive.rows[admit(archive, cost, time, 0.0)])
    return cost, time


@hot_kernel
def _settle(state: CountState, archive: Archive) -> None:
    for j in range(len(state.arrival)):
        state.arrival[j] = _arrival(state, j)
    _offer(state, archive, _cost(state))


@inlined_kernel
def _any_held(state: CountState, j: int, rng: Generator) -> int:
    """A random one of the pairs that printer j has lots of. It must have some."""
    return _held(state, j, below(state.held.length[j], rng))


class Transfer(NamedTuple):
    """So many lots of one kind, from one printer to another."""

    out: int  # the pairs
    into: int
    lots: int


@inlined_kernel
def _nothing() -> Transfer:
    return Transfer(i64(0), i64(0), i64(0))


@hot_kernel
def _shift(state: CountState, out: int, into: int, lots: int) -> None:
    if not lots:
        return
    pairs = state.pairs
    if not state.lots[into]:
        exchange(pairs, state.held, i64(pairs.printer[into]), NONE, into)
    state.lots[into] += lots
    state.lots[out] -= lots
    if not state.lots[out]:
        exchange(pairs, state.held, i64(pairs.printer[out]), out, NONE)


@inlined_kernel
def _change(values: Array, transfer: Transfer) -> float:
    return float(transfer.lots * (values[transfer.into] - values[transfer.out]))


@inlined_kernel
def _any_candidate(candidates: Candidates, kind: int, rng: Generator) -> int:
    first = candidates.start[kind]
    return i64(candidates.pairs[first + below(candidates.start[kind + 1] - first, rng)])


@inlined_kernel
def _propose(
    state: CountState, candidates: Candidates, a: int, deadline: float, rng: Generator
) -> tuple[Transfer, Transfer]:
    """A few lots go from printer a to b, and about as many hours of another kind may go on from b to a or c."""
    pairs = state.pairs
    if not state.held.length[a]:
        return _nothing(), _nothing()
    out = _any_held(state, a, rng)
    into = _any_candidate(candidates, state.kind[out], rng)
    b = i64(pairs.printer[into])
    if a == b:
        return _nothing(), _nothing()
    size, dice = two_random(rng)
    first = Transfer(out, into, min(1 + int(6 * size**4), state.lots[out]))
    if dice <= ALONE or not state.held.length[b]:
        return first, _nothing()

    ejected = _any_held(state, b, rng)
    if dice < ALONE + RETURNS:
        onward = state.pair_of[state.kind[ejected], a]
    else:
        onward = _any_candidate(candidates, state.kind[ejected], rng)
    if onward < 0 or onward == ejected:
        return _nothing(), _nothing()
    hours = first.lots * pairs.print_time[into]
    if dice < 0.5:  # so that b ends near the deadline
        hours += state.arrival[b] - deadline
    lots = hours / max(pairs.print_time[ejected], 1e-9) + rng.random() + 0.3
    return first, Transfer(ejected, onward, int(min(max(lots, 1.0), state.lots[ejected])))


@inlined_kernel
def _try(state: CountState, first: Transfer, second: Transfer, target: Target, allowed: float) -> bool:
    """Make both transfers, unless they raise the target by more than is `allowed`."""
    printer = state.pairs.printer
    a, b = i64(printer[first.out]), i64(printer[first.into])
    c = i64(printer[second.into]) if second.lots else a
    allowed = allowed - _change(target.guide, first) - _change(target.guide, second)
    allowed += penalty_at(target, a, state.arrival[a])
    allowed += penalty_at(target, b, state.arrival[b])
    if c != a:
        allowed += penalty_at(target, c, state.arrival[c])
    if allowed < 0:
        return False
    _shift(state, first.out, first.into, first.lots)
    _shift(state, second.out, second.into, second.lots)
    at_a, at_b = _arrival(state, a), _arrival(state, b)
    at_c = _arrival(state, c) if c != a else 0.0
    if allowed < penalty_at(target, a, at_a) + penalty_at(target, b, at_b) + penalty_at(target, c, at_c):
        _shift(state, second.into, second.out, second.lots)
        _shift(state, first.into, first.out, first.lots)
        return False
    state.arrival[c] = at_c  # first, since c may be a
    state.arrival[a] = at_a
    state.arrival[b] = at_b
    return True


@hot_kernel
def anneal(
    state: CountState,
    archive: Archive,
    candidates: Candidates,
    target: Target,
    temperature: float,
    moves: int,
    params: Annealing,
    rng: Generator,
) -> None:
    """Cool from this temperature, over so many moves."""
    cost = _cost(state)
    late = i64(0)  # the printer that was last seen to be late
    for _ in range(params.stages):
        was_on_time = False
        unseen = 0  # moves that were made since the last offer
        for _ in range(moves // params.stages):
            a = below(len(state.arrival), rng)
            if state.arrival[a] > target.deadline:
                late = a
            elif state.arrival[late] > target.deadline and rng.random() < LATE_FIRST:
                a = late
            first, second = _propose(state, candidates, a, target.deadline, rng)
            if first.lots and _try(state, first, second, target, temperature * -math.log(rng.random())):
                cost += _change(state.pairs.cost, first) + _change(state.pairs.cost, second)
                unseen += 1
                if unseen * PRINTERS_AN_OFFER >= len(state.arrival):
                    cost, time = _offer(state, archive, cost)
                    was_on_time |= time <= target.deadline
                    unseen = 0
        cost, time = _offer(state, archive, cost)
        was_on_time |= time <= target.deadline
        temperature *= params.cooling
        adapt_penalties(target, state.arrival, was_on_time, params)
