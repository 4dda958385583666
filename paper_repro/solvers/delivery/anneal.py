"""Simulated annealing towards the cheapest plan that meets one deadline.

A printer may run late at a price, which rises while it is late. Every plan met on the way is offered
to the archive, so one anneal improves a whole stretch of the front.
"""

from typing import NamedTuple

from numpy.random import Generator

from ...paper.fast import below, two_random
from ..archive import Archive, admit, beaten
from ..jit import hot_kernel, inlined_kernel, kernel
from ..pairs import Array, Pairs
from ..queues import NONE, Queues, arrival_if, exchange, fill

STAGES = 100  # of one anneal: after each, it cools and reprices lateness


class Shop(NamedTuple):
    """The plan being changed, with each printer's queue."""

    plan: Array
    order: Array  # of each pair
    pair_of: Array  # orders × printers, or NONE
    queues: Queues
    arrival: Array  # each printer's last delivery


@hot_kernel
def _offer(archive: Archive, pairs: Pairs, plan: Array, time: float) -> float:
    """Keep the plan unless it is beaten. Gives its cost, added up afresh."""
    cost = 0.0
    for pair in plan:
        cost += pairs.cost[pair]
    if not beaten(archive, cost, time, 0.0):
        row = archive.rows[admit(archive, cost, time, 0.0)]
        for i in range(len(plan)):
            row[i] = plan[i] - pairs.start[i]
    return cost


@hot_kernel
def _least_arrival(pairs: Pairs, queues: Queues, j: int, out: int, into: int) -> float:
    """A lower bound on `arrival_if` that does not walk the queue."""
    saved = pairs.print_time[out] if out != NONE else 0.0
    if into == NONE:
        return 0.0
    trip = pairs.travel_time[into]
    if queues.length[j]:
        trip = min(trip, pairs.travel_time[queues.jobs[queues.first[j] + queues.length[j] - 1]])
    return float(queues.load[j] - saved + pairs.print_time[into] + trip)


@hot_kernel
def _latest(shop: Shop) -> float:
    latest = 0.0
    for arrival in shop.arrival:
        latest = max(latest, arrival)
    return latest


@kernel
def set_plan(pairs: Pairs, shop: Shop, archive: Archive, by_trip: Array) -> None:
    """Queue the shop's plan and offer it. `by_trip` has its pairs, longest trip first."""
    _offer(archive, pairs, shop.plan, fill(pairs, shop.queues, by_trip))
    for j in range(len(shop.arrival)):
        shop.arrival[j] = arrival_if(pairs, shop.queues, j, NONE, NONE)


@inlined_kernel
def _propose(pairs: Pairs, shop: Shop, hopeful: Array, starts: Array, rng: Generator, legs: Array) -> int:
    """Draw a chain, as one row of (printer, pair out, pair in) for each printer that it touches.

    An order moves to a hopeful printer and may push another on; the last may take the first's place.
    One link is a move, two that close are a swap. Gives the number of rows, or 0 for a dud.
    """
    into = hopeful[below(len(hopeful), rng)]
    out = shop.plan[shop.order[into]]
    home, count = pairs.printer[out], 1
    legs[0, 0], legs[0, 1], legs[0, 2] = home, out, NONE
    while True:
        j = pairs.printer[into]
        if j == home and count > 1:
            legs[0, 2] = into
            return count
        for k in range(count):
            if legs[k, 0] == j:
                return 0
        legs[count, 0], legs[count, 1], legs[count, 2] = j, NONE, into
        count += 1
        dice, place = two_random(rng)
        if dice < 2 / 8 or count == len(legs) or not shop.queues.length[j]:
            return count
        out = legs[count - 1, 1] = shop.queues.jobs[shop.queues.first[j] + int(place * shop.queues.length[j])]
        i = shop.order[out]
        if dice < 5 / 8 or starts[i] == starts[i + 1]:
            into = shop.pair_of[i, home]
            if into == NONE:
                return 0
        else:
            into = hopeful[starts[i] + below(starts[i + 1] - starts[i], rng)]


@hot_kernel
def _accept(
    pairs: Pairs, shop: Shop, legs: Array, guide: Array, fine: Array, deadline: float, allowed: float
) -> tuple[bool, int]:
    """Whether the chain raises cost plus fines by at most `allowed`, and how many jobs were read."""
    for k in range(len(legs)):
        j, out, into = legs[k, 0], legs[k, 1], legs[k, 2]
        allowed += (guide[out] if out != NONE else 0.0) - (guide[into] if into != NONE else 0.0)
        allowed += fine[j] * max(shop.arrival[j] - deadline, 0.0)
    hope = allowed
    for k in range(len(legs)):
        j, out, into = legs[k, 0], legs[k, 1], legs[k, 2]
        hope -= fine[j] * max(_least_arrival(pairs, shop.queues, j, out, into) - deadline, 0.0)
    if hope < 0:
        return False, 0
    read = 0
    for k in range(len(legs)):
        j, out, into = legs[k, 0], legs[k, 1], legs[k, 2]
        allowed -= fine[j] * max(arrival_if(pairs, shop.queues, j, out, into) - deadline, 0.0)
        read += shop.queues.length[j]
        if allowed < 0:
            return False, read
    return True, 3 * read + len(shop.arrival)


@hot_kernel
def anneal(
    pairs: Pairs,
    shop: Shop,
    archive: Archive,
    hopeful: Array,
    starts: Array,
    guide: Array,
    fine: Array,
    deadline: float,
    heat: float,
    moves: int,
    rng: Generator,
    legs: Array,
) -> None:
    """Cool from `heat`, over about `moves` proposals.

    `hopeful` lists the pairs worth trying, order i's from `starts[i]`. `guide` is the cost to lower,
    which need not be the true one. `fine` is each printer's price for an hour past the deadline.
    """
    cost = _offer(archive, pairs, shop.plan, max(_latest(shop), pairs.floor))
    for _ in range(STAGES):
        work, on_time = 16 * moves // STAGES, False
        while work > 0:
            work -= 16
            count = _propose(pairs, shop, hopeful, starts, rng, legs)
            if not count:
                continue
            allowed = heat * rng.standard_exponential()
            accepted, read = _accept(pairs, shop, legs[:count], guide, fine, deadline, allowed)
            work -= read
            if not accepted:
                continue
            for k in range(count):
                j, out, into = legs[k, 0], legs[k, 1], legs[k, 2]
                cost += (pairs.cost[into] if into != NONE else 0.0) - (pairs.cost[out] if out != NONE else 0.0)
                shop.arrival[j] = arrival_if(pairs, shop.queues, j, out, into)
                exchange(pairs, shop.queues, j, out, into)
                if into != NONE:
                    shop.plan[shop.order[into]] = into
            time = max(_latest(shop), pairs.floor)
            on_time |= time <= deadline
            if not beaten(archive, cost, time, 0.0):
                cost = _offer(archive, pairs, shop.plan, time)
                work -= len(shop.plan)
        heat *= 0.97
        for j in range(len(fine)):
            fine[j] *= 0.9 if on_time else 1.15 if shop.arrival[j] > deadline else 0.99
