"""Simulated annealing towards the cheapest plan that meets one deadline, by ejection chains (Yagiura et al. 2004).

A printer may run late at a penalty, which rises while it is late. Every plan met on the way is offered to the archive,
so one anneal improves a whole stretch of the front.
"""

from typing import NamedTuple

from numpy.random import Generator

from ..jit import below, hot_kernel, inlined_kernel, kernel, two_random
from ..pairs import Array, Pairs
from ..pareto import Archive, admit, beaten
from ..queues import NONE, Queues, arrival_if, exchange, fill
from .params import Annealing

MOVE_WORK = 16  # the work of one move, beside 1 for each job that it reads
ENDS_OPEN, ENDS_CLOSED = 2 / 8, 3 / 8  # at each link, the chances that a chain ends, and that it returns to its start
LONGEST_CHAIN = 5  # printers


class State(NamedTuple):
    """The plan being changed, with each printer's queue."""

    plan: Array
    order: Array  # of each pair
    pair_of: Array  # orders × printers, or NONE
    queues: Queues
    arrival: Array  # each printer's last delivery
    chain: Array  # work space: a row for each printer that a move touches, with the pair it loses and the one it gains


class Target(NamedTuple):
    """What an anneal lowers: the guide, plus the penalties for the hours past the deadline."""

    guide: Array  # for each pair; it need not be the true cost
    penalty: Array  # for each printer; it changes during the anneal
    deadline: float


class Candidates(NamedTuple):
    """The pairs that are worth trying. Order i's are those from `start[i]` up to `start[i + 1]`."""

    pairs: Array
    start: Array


@inlined_kernel
def penalty_at(target: Target, j: int, arrival: float) -> float:
    return float(target.penalty[j] * max(arrival - target.deadline, 0.0))


@hot_kernel
def adapt_penalties(target: Target, arrival: Array, was_on_time: bool, params: Annealing) -> None:
    for j in range(len(arrival)):
        if was_on_time:
            target.penalty[j] *= params.penalty_decrease
        elif arrival[j] > target.deadline:
            target.penalty[j] *= params.penalty_increase
        else:
            target.penalty[j] *= params.penalty_of_others


@hot_kernel
def _offer(archive: Archive, pairs: Pairs, plan: Array, time: float) -> float:
    """Keep the plan unless it is beaten. Returns its cost, added up afresh."""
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
    if into == NONE:
        return 0.0
    trip = pairs.travel_time[into]
    if queues.length[j]:
        trip = min(trip, pairs.travel_time[queues.jobs[queues.first[j] + queues.length[j] - 1]])
    return float(queues.load[j] - _value_at(pairs.print_time, out) + pairs.print_time[into] + trip)


@inlined_kernel
def _value_at(values: Array, pair: int) -> float:
    return float(values[pair]) if pair != NONE else 0.0


@hot_kernel
def _last_delivery(pairs: Pairs, state: State) -> float:
    latest = pairs.floor
    for arrival in state.arrival:
        latest = max(latest, arrival)
    return latest


@kernel
def set_plan(pairs: Pairs, state: State, archive: Archive, by_trip: Array) -> None:
    """Queue the state's plan and offer it. `by_trip` has its pairs, longest trip first."""
    _offer(archive, pairs, state.plan, fill(pairs, state.queues, by_trip))
    for j in range(len(state.arrival)):
        state.arrival[j] = arrival_if(pairs, state.queues, j, NONE, NONE)


@inlined_kernel
def _link(chain: Array, k: int) -> tuple[int, int, int]:
    return chain[k, 0], chain[k, 1], chain[k, 2]


@inlined_kernel
def _set_link(chain: Array, k: int, printer: int, out: int, into: int) -> None:
    chain[k, 0] = printer
    chain[k, 1] = out
    chain[k, 2] = into


@inlined_kernel
def _propose(pairs: Pairs, state: State, candidates: Candidates, rng: Generator) -> int:
    """Draw an ejection chain. Returns its number of links, or 0 if there is nothing to try.

    An order moves to a candidate printer and may eject another, which moves on; the last may take the first's place.
    """
    chain, queues = state.chain, state.queues
    into = candidates.pairs[below(len(candidates.pairs), rng)]
    first_out = state.plan[state.order[into]]
    home, count = pairs.printer[first_out], 1
    _set_link(chain, 0, home, first_out, NONE)
    while True:
        j = pairs.printer[into]
        if j == home and count > 1:
            _set_link(chain, 0, home, first_out, into)
            return count
        for k in range(count):
            if chain[k, 0] == j:
                return 0
        dice, place = two_random(rng)
        if dice < ENDS_OPEN or count + 1 == len(chain) or not queues.length[j]:
            _set_link(chain, count, j, NONE, into)
            return count + 1
        out = queues.jobs[queues.first[j] + int(place * queues.length[j])]
        _set_link(chain, count, j, out, into)
        count += 1
        i = state.order[out]
        choices = candidates.start[i + 1] - candidates.start[i]
        if dice < ENDS_OPEN + ENDS_CLOSED or not choices:
            into = state.pair_of[i, home]
            if into == NONE:
                return 0
        else:
            into = candidates.pairs[candidates.start[i] + below(choices, rng)]


@hot_kernel
def _accept(pairs: Pairs, state: State, links: int, target: Target, allowed: float) -> tuple[bool, int]:
    """Whether the chain raises the target by at most `allowed`, and the work that it takes."""
    for k in range(links):
        j, out, into = _link(state.chain, k)
        allowed += _value_at(target.guide, out) - _value_at(target.guide, into)
        allowed += penalty_at(target, j, state.arrival[j])
    at_best = allowed
    for k in range(links):
        j, out, into = _link(state.chain, k)
        at_best -= penalty_at(target, j, _least_arrival(pairs, state.queues, j, out, into))
    if at_best < 0:
        return False, 0
    read = 0
    for k in range(links):
        j, out, into = _link(state.chain, k)
        allowed -= penalty_at(target, j, arrival_if(pairs, state.queues, j, out, into))
        read += state.queues.length[j]
        if allowed < 0:
            return False, read
    return True, 3 * read + len(state.arrival)


@inlined_kernel
def _apply(pairs: Pairs, state: State, links: int, cost: float) -> float:
    """Return the new cost."""
    for k in range(links):
        j, out, into = _link(state.chain, k)
        cost += _value_at(pairs.cost, into) - _value_at(pairs.cost, out)
        state.arrival[j] = arrival_if(pairs, state.queues, j, out, into)
        exchange(pairs, state.queues, j, out, into)
        if into != NONE:
            state.plan[state.order[into]] = into
    return cost


@hot_kernel
def anneal(
    pairs: Pairs,
    state: State,
    archive: Archive,
    candidates: Candidates,
    target: Target,
    temperature: float,
    moves: int,
    params: Annealing,
    rng: Generator,
) -> None:
    """Cool from this temperature, over about so many moves."""
    cost = _offer(archive, pairs, state.plan, _last_delivery(pairs, state))
    for _ in range(params.stages):
        work = MOVE_WORK * moves // params.stages
        was_on_time = False
        while work > 0:
            work -= MOVE_WORK
            links = _propose(pairs, state, candidates, rng)
            if not links:
                continue
            accepted, spent = _accept(pairs, state, links, target, temperature * rng.standard_exponential())
            work -= spent
            if not accepted:
                continue
            cost = _apply(pairs, state, links, cost)
            time = _last_delivery(pairs, state)
            was_on_time |= time <= target.deadline
            if not beaten(archive, cost, time, 0.0):
                cost = _offer(archive, pairs, state.plan, time)
                work -= len(state.plan)
        temperature *= params.cooling
        adapt_penalties(target, state.arrival, was_on_time, params)
