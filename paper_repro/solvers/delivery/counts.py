"""Annealing over how many lots of each kind each printer has. It works as `anneal` does, on far less."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...paper.fast import below, copy, two_random
from ..archive import Archive, admit, beaten
from ..jit import hot_kernel, i64, inlined_kernel
from ..pairs import Array, Pairs

STAGES = 40


class Stock(NamedTuple):
    """The plan being changed. Its pairs are those of the kinds."""

    pairs: Pairs
    kind: Array  # of each pair
    pair_of: Array  # kinds × printers, or -1
    line: Array  # the pairs by printer, longest trip first
    first: Array  # where each printer's begin in `line`
    lots: Array  # of lots on each pair
    arrival: Array  # each printer's last delivery

    @classmethod
    def empty(cls, pairs: Pairs) -> "Stock":
        m, line = len(pairs.available), np.lexsort((-pairs.travel_time, pairs.printer)).astype(np.uint32)
        pair_of = np.full((pairs.n_orders, m), -1)
        pair_of[pairs.order, pairs.printer] = np.arange(len(line))
        first = np.searchsorted(pairs.printer[line], np.arange(m + 1))
        return cls(pairs, pairs.order, pair_of, line, first, np.zeros(len(line), np.int64), np.zeros(m))


@inlined_kernel
def _arrival(stock: Stock, j: int) -> float:
    clock, latest = stock.pairs.available[j], 0.0
    for pair in stock.line[stock.first[j] : stock.first[j + 1]]:
        clock += stock.lots[pair] * stock.pairs.print_time[pair]
        arrival = (clock + stock.pairs.travel_time[pair]) * (stock.lots[pair] > 0)
        latest = arrival if arrival > latest else latest
    return latest


@hot_kernel
def _offer(stock: Stock, archive: Archive, cost: float) -> tuple[float, float]:
    """Keep the plan unless it is beaten. Gives its cost and time."""
    time = stock.pairs.floor
    for arrival in stock.arrival:
        time = arrival if arrival > time else time
    if not beaten(archive, cost, time, 0.0):
        cost = 0.0
        for pair in range(len(stock.lots)):
            cost += stock.lots[pair] * stock.pairs.cost[pair]
        if not beaten(archive, cost, time, 0.0):
            copy(stock.lots, archive.rows[admit(archive, cost, time, 0.0)])
    return cost, time


@hot_kernel
def settle(stock: Stock, archive: Archive) -> float:
    """Take up new counts, and offer them. Gives their cost."""
    for j in range(len(stock.arrival)):
        stock.arrival[j] = _arrival(stock, j)
    return _offer(stock, archive, -1.0)[0]


@inlined_kernel
def _held(stock: Stock, j: int, rng: Generator) -> int:
    """One of the pairs that printer j has lots of, or -1."""
    size = stock.first[j + 1] - stock.first[j]
    k = below(size, rng)
    for _ in range(size):
        k = k + 1 if k + 1 < size else 0
        if stock.lots[stock.line[stock.first[j] + k]]:
            return i64(stock.line[stock.first[j] + k])
    return -1


@inlined_kernel
def _shift(stock: Stock, out: int, into: int, lots: int) -> None:
    stock.lots[out] -= lots
    stock.lots[into] += lots


@hot_kernel
def anneal(
    stock: Stock, archive: Archive, guide: Array, fine: Array, deadline: float, heat: float, moves: int, rng: Generator
) -> None:
    """A few lots go from printer a to b, and about as many hours of another kind may go on from b to c."""
    pairs, m, cost = stock.pairs, len(fine), settle(stock, archive)
    for _ in range(STAGES):
        on_time = False
        for _ in range(moves // STAGES):
            (one, other), (size, dice) = two_random(rng), two_random(rng)
            a, b = int(one * m), int(other * m)
            out = _held(stock, a, rng) if stock.arrival[a] and a != b else -1
            into = stock.pair_of[stock.kind[out], b]
            if out < 0 or into < 0:
                continue
            lots = min(1 + int(6 * size**4), stock.lots[out])
            c, on, to, more = a if dice < 0.65 else below(m, rng), out, out, 0
            if dice > 0.2 and stock.arrival[b] and c != b:
                on = _held(stock, b, rng)
                to = stock.pair_of[stock.kind[on], c]
                if to < 0:
                    continue
                hours = lots * pairs.print_time[into] + (stock.arrival[b] - deadline) * (dice < 0.5)
                more = int(min(max(hours / max(pairs.print_time[on], 1e-9) + rng.random() + 0.3, 1.0), stock.lots[on]))
            allowed = (
                heat * -math.log(rng.random()) - lots * (guide[into] - guide[out]) - more * (guide[to] - guide[on])
            )
            for j in (a, b):
                allowed += fine[j] * max(stock.arrival[j] - deadline, 0.0)
            third = c != a and c != b
            allowed += third * fine[c] * max(stock.arrival[c] - deadline, 0.0)
            if allowed < 0:
                continue
            _shift(stock, out, into, lots)
            _shift(stock, on, to, more)
            at_a, at_b = _arrival(stock, a), _arrival(stock, b)
            at_c = _arrival(stock, c) if third else 0.0
            if allowed < fine[a] * max(at_a - deadline, 0.0) + fine[b] * max(at_b - deadline, 0.0) + fine[c] * max(
                at_c - deadline, 0.0
            ):
                _shift(stock, out, into, -lots)
                _shift(stock, on, to, -more)
                continue
            stock.arrival[c] = at_c if third else stock.arrival[c]
            stock.arrival[a], stock.arrival[b] = at_a, at_b
            cost += lots * (pairs.cost[into] - pairs.cost[out]) + more * (pairs.cost[to] - pairs.cost[on])
            cost, time = _offer(stock, archive, cost)
            on_time |= time <= deadline
        heat *= 0.92
        for j in range(m):
            fine[j] *= 0.85 if on_time else 1.3 if stock.arrival[j] > deadline else 0.98
