"""Annealing over how many lots of each kind each printer has. It works as `anneal` does, on far less."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...paper.fast import below, copy, two_random
from ..archive import Archive, admit, beaten
from ..jit import hot_kernel, i64, inlined_kernel
from ..pairs import Array, Pairs
from .anneal import Target, adapt_penalties, penalty_at
from .params import Annealing

ALONE, RETURNS = 0.2, 0.45  # the chances that no lots are ejected, and that they go to the printer that lost some


class State(NamedTuple):
    """The plan being changed. Its pairs are those of the kinds."""

    pairs: Pairs
    kind: Array  # of each pair
    pair_of: Array  # kinds × printers, or -1
    line: Array  # the pairs by printer, longest trip first
    first: Array  # where each printer's begin in `line`
    lots: Array  # on each pair
    arrival: Array  # each printer's last delivery

    @classmethod
    def empty(cls, pairs: Pairs) -> "State":
        m = len(pairs.available)
        line = np.lexsort((-pairs.travel_time, pairs.printer)).astype(np.uint32)
        pair_of = np.full((pairs.n_orders, m), -1)
        pair_of[pairs.order, pairs.printer] = np.arange(len(line))
        first = np.searchsorted(pairs.printer[line], np.arange(m + 1))
        return cls(pairs, pairs.order, pair_of, line, first, np.zeros(len(line), np.int64), np.zeros(m))


@inlined_kernel
def _arrival(state: State, j: int) -> float:
    clock, latest = state.pairs.available[j], 0.0
    for pair in state.line[state.first[j] : state.first[j + 1]]:
        clock += state.lots[pair] * state.pairs.print_time[pair]
        arrival = clock + state.pairs.travel_time[pair] if state.lots[pair] else 0.0
        latest = arrival if arrival > latest else latest
    return latest


@hot_kernel
def _offer(state: State, archive: Archive, cost: float) -> tuple[float, float]:
    """Keep the plan unless it is beaten. Gives its cost and time."""
    time = state.pairs.floor
    for arrival in state.arrival:
        time = arrival if arrival > time else time
    if not beaten(archive, cost, time, 0.0):
        cost = 0.0
        for pair in range(len(state.lots)):
            cost += state.lots[pair] * state.pairs.cost[pair]
        if not beaten(archive, cost, time, 0.0):
            copy(state.lots, archive.rows[admit(archive, cost, time, 0.0)])
    return cost, time


@hot_kernel
def settle(state: State, archive: Archive) -> float:
    """Take up new counts, and offer them. Gives their cost."""
    for j in range(len(state.arrival)):
        state.arrival[j] = _arrival(state, j)
    return _offer(state, archive, -1.0)[0]


@inlined_kernel
def _any_held(state: State, j: int, rng: Generator) -> int:
    """A random one of the pairs that printer j has lots of, or -1."""
    size = state.first[j + 1] - state.first[j]
    k = below(size, rng)
    for _ in range(size):
        k = k + 1 if k + 1 < size else 0
        if state.lots[state.line[state.first[j] + k]]:
            return i64(state.line[state.first[j] + k])
    return -1


class Transfer(NamedTuple):
    """So many lots of one kind, from one printer to another."""

    out: int  # the pairs
    into: int
    lots: int


@inlined_kernel
def _nothing() -> Transfer:
    return Transfer(i64(0), i64(0), i64(0))


@inlined_kernel
def _shift(state: State, transfer: Transfer, sign: int) -> None:
    state.lots[transfer.out] -= sign * transfer.lots
    state.lots[transfer.into] += sign * transfer.lots


@inlined_kernel
def _change(figures: Array, transfer: Transfer) -> float:
    return float(transfer.lots * (figures[transfer.into] - figures[transfer.out]))


@inlined_kernel
def _propose(state: State, deadline: float, rng: Generator) -> tuple[Transfer, Transfer]:
    """A few lots go from printer a to b, and about as many hours of another kind may go on from b to c."""
    pairs, m = state.pairs, len(state.arrival)
    one, other = two_random(rng)
    size, dice = two_random(rng)
    a, b = int(one * m), int(other * m)
    out = _any_held(state, a, rng) if state.arrival[a] and a != b else -1
    into = state.pair_of[state.kind[out], b]
    if out < 0 or into < 0:
        return _nothing(), _nothing()
    first = Transfer(out, into, min(1 + int(6 * size**4), state.lots[out]))
    c = a if dice < ALONE + RETURNS else below(m, rng)
    if dice <= ALONE or not state.arrival[b] or c == b:
        return first, _nothing()

    ejected = _any_held(state, b, rng)
    onward = state.pair_of[state.kind[ejected], c]
    if onward < 0:
        return _nothing(), _nothing()
    hours = first.lots * pairs.print_time[into]
    if dice < 0.5:  # so that b ends near the deadline
        hours += state.arrival[b] - deadline
    lots = hours / max(pairs.print_time[ejected], 1e-9) + rng.random() + 0.3
    return first, Transfer(ejected, onward, int(min(max(lots, 1.0), state.lots[ejected])))


@inlined_kernel
def _try(state: State, first: Transfer, second: Transfer, target: Target, allowed: float) -> bool:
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
    _shift(state, first, 1)
    _shift(state, second, 1)
    at_a, at_b = _arrival(state, a), _arrival(state, b)
    at_c = _arrival(state, c) if c != a else 0.0
    if allowed < penalty_at(target, a, at_a) + penalty_at(target, b, at_b) + penalty_at(target, c, at_c):
        _shift(state, first, -1)
        _shift(state, second, -1)
        return False
    state.arrival[c] = at_c  # first, since c may be a
    state.arrival[a] = at_a
    state.arrival[b] = at_b
    return True


@hot_kernel
def anneal(
    state: State, archive: Archive, target: Target, temperature: float, moves: int, params: Annealing, rng: Generator
) -> None:
    """Cool from this temperature, over so many moves."""
    cost = settle(state, archive)
    for _ in range(params.stages):
        was_on_time = False
        for _ in range(moves // params.stages):
            first, second = _propose(state, target.deadline, rng)
            if first.lots and _try(state, first, second, target, temperature * -math.log(rng.random())):
                cost += _change(state.pairs.cost, first) + _change(state.pairs.cost, second)
                cost, time = _offer(state, archive, cost)
                was_on_time |= time <= target.deadline
        temperature *= params.cooling
        adapt_penalties(target, state.arrival, was_on_time, params)
