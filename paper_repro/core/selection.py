"""Select a point of the Pareto front, and keep a re-plan close to the running plan."""

import math
from bisect import bisect_right
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ..paper import Array
from ..solvers.makespan.lots import Kinds
from ..solvers.stopping import Clock, held_interrupts
from ..solvers.tardiness import minimal_change
from ..solvers.tardiness.schedule import NONE, TARDINESS, Schedule, load
from .plan import Plan
from .problem import Problem

STEADY_SECONDS = 2.0  # for each of the two plans that are weighed in a re-plan
UNMOVABLE = 1000.0  # a penalty that only keeping to a budget or deadline outweighs
FEWEST_PARTS = 25  # all moves together must gain `move_gain` of a printer's part, and no part is over 1/25
OBJECTIVES = {
    "total": minimal_change.TOTAL,
    "last-delivery": minimal_change.LAST_DELIVERY,
    "waiting": minimal_change.WAITING,
    "lateness": minimal_change.LATENESS,
}
# The weights of cost and of time. The small ones settle ties.
WEIGHTS = {"balanced": (1.0, 1.0), "cheapest": (1.0, 1e-4), "fastest": (1e-4, 1.0)}


class SelectionCriteria(NamedTuple):
    prefer: str
    budget: float = math.inf
    deadline: float = math.inf  # hours of the front's own measure
    latest: float = math.inf  # the last delivery


def extra_cost(costs: Array) -> float:
    """What is added to each cost before it is multiplied by time.

    A plan that costs nothing would have the least product at any wait. On a front with such a plan, costs are counted
    on top of the most expensive plan's, so that paying all of that must halve the time.
    """
    return float(costs.max()) if costs.min() <= 1e-9 * costs.max() else 0.0


def balanced(costs: Array, times: Array) -> int:
    """The point with the least product of cost and time, and the faster of equals.

    >>> balanced(np.array([10, 11, 30]), np.array([50, 20, 10])), balanced(np.array([0, 5]), np.array([90, 2]))
    (1, 1)
    """
    products = (costs + extra_cost(costs)) * times
    return int(np.flatnonzero(products <= products.min() * (1 + 1e-12))[-1])


def sunk(problem: Problem, objective: str) -> tuple[float, float]:
    """The cost and the time, in a front's own measure, that a re-plan can no longer change.

    Counted in, they would make every saving of time look smaller as the weeks go by.
    """
    earlier = problem.earlier
    if earlier is None:
        return 0.0, 0.0
    weight, due = problem.to_place
    total = problem.urgency.weight.sum() or 1
    times = {
        "total": earlier.hours,
        "last-delivery": earlier.now,
        "waiting": (earlier.waiting + earlier.now * weight.sum()) / total,
        "lateness": (problem.tardiness_terms().settled + weight @ (earlier.now - due).clip(min=0)) / total,
    }
    return float(earlier.kept["cost"].sum()), float(times[objective])


def to_come(values: Array, spent: float) -> Array:
    """What is left of each. Rounding leaves nothing."""
    return np.where(values - spent > 1e-11 * spent, values - spent, 0.0)


def homes_of(problem: Problem) -> Array:
    """For each job to place, its earlier printer if it may still go there, and otherwise NONE."""
    assert problem.earlier is not None
    pairs = problem.pairs
    at_home = pairs.printer == problem.earlier.printer[pairs.order]
    return np.where(pairs.most(at_home), problem.earlier.printer, NONE)


def running_plan(problem: Problem, objective: str) -> Plan | None:
    """Return the earlier plan as it stands, if nothing has changed since it was made."""
    earlier, pairs = problem.earlier, problem.pairs
    if earlier is None or not earlier.stands or not problem.n_orders or (homes_of(problem) == NONE).any():
        return None
    chosen = np.flatnonzero(pairs.printer == earlier.printer[pairs.order])
    return Plan(problem, chosen, objective, np.argsort(earlier.turn, kind="stable"))


def with_earlier_numbers(plan: Plan) -> Plan:
    """The same plan, but where jobs are alike, each takes a place on its earlier printer if there is one."""
    problem, earlier = plan.problem, plan.problem.earlier
    if earlier is None or not problem.n_orders:
        return plan
    kinds = Kinds.alike(problem.pairs, *problem.to_place)
    if kinds.max() + 1 == problem.n_orders:
        return plan
    turn = np.argsort(plan.sequence)
    width = problem.n_printers + 1
    places = _numbered(kinds * width + plan.assignment + 1, turn)
    claims = _numbered(kinds * width + earlier.printer + 1, earlier.turn)
    _, place, claimant = np.intersect1d(places, claims, assume_unique=True, return_indices=True)
    heir = np.full(problem.n_orders, NONE)  # for each place, the job that takes it
    heir[place] = claimant
    open_places = np.flatnonzero(heir == NONE)
    others = np.setdiff1d(np.arange(problem.n_orders), claimant)
    heir[open_places[np.lexsort((turn[open_places], kinds[open_places]))]] = others[
        np.argsort(kinds[others], kind="stable")
    ]
    start = problem.pairs.start[:-1]
    chosen = np.sort(plan.chosen - start + start[heir])
    return Plan(problem, chosen, plan.objective, heir[plan.sequence])


def _numbered(groups: Array, turn: Array) -> Array:
    """A distinct number for each member: that of its group, and of its turn within the group."""
    line = np.lexsort((turn, groups))
    rank = np.empty(len(groups), np.int64)
    rank[line] = np.arange(len(groups)) - np.searchsorted(groups[line], groups[line])
    return groups * np.int64(len(groups)) + rank


def minimise_changes(best: Plan, criteria: SelectionCriteria, costs: Array, move_gain: float) -> Plan:
    """The better of the running plan and the `best` one, once each has paid for the jobs that it moves.

    Args:
        costs: those still to come, on the front from which `best` was chosen.
        move_gain: the gain that moving one job must bring, as a share of an average job's part of what is to come.
    """
    problem, earlier = best.problem, best.problem.earlier
    assert earlier is not None
    homes = homes_of(problem)
    if (homes == NONE).all():
        return best
    schedule = Schedule.empty(problem.pairs, problem.open_hours, problem.tardiness_terms(), TARDINESS)
    goal = _goal(best, criteria, extra_cost(costs), move_gain)

    candidates = []
    with held_interrupts(), closing(Clock(STEADY_SECONDS)) as clock:
        if minimal_change.complete(schedule, goal, homes, earlier.turn, clock):
            if (
                best.objective == "lateness" and criteria.prefer != "cheapest"
            ):  # no saving is worth making an order later
                as_late = max(
                    minimal_change.measures_of(schedule).tardiness, best.lateness * problem.urgency.weight.sum()
                )
                goal = goal._replace(most_tardiness=float(as_late))
            # No search is perfect, so the running plan stands unless all moves together gain more than its noise.
            value, row = minimal_change.descend(schedule, goal._replace(threshold=UNMOVABLE * move_gain), homes, clock)
            candidates.append((value - move_gain / max(problem.n_printers, FEWEST_PARTS), row))
            candidates.append(minimal_change.descend(schedule, goal, homes, clock))
    with held_interrupts(), closing(Clock(STEADY_SECONDS)) as clock:
        load(schedule, schedule.in_queues(best.chosen, np.argsort(best.sequence)))
        value, row = minimal_change.descend(schedule, goal, homes, clock)
        candidates.append((value + goal.threshold, row))  # of equals, the running plan wins

    def with_turns(candidate: tuple[float, Array]) -> float:
        return candidate[0] + goal.threshold * _out_of_turn(problem, candidate[1], homes)

    row = min(candidates, key=with_turns)[1].astype(np.int64)
    return with_earlier_numbers(Plan(problem, np.sort(row), best.objective, problem.pairs.order[row].astype(np.int64)))


def _out_of_turn(problem: Problem, row: Array, homes: Array) -> int:
    """Return the fewest jobs that must change their turn for the earlier queues to become these."""
    assert problem.earlier is not None
    orders, printers, turn = problem.pairs.order[row], problem.pairs.printer[row], problem.earlier.turn
    at_home = homes[orders] == printers
    in_turn: dict[int, list[float]] = {}  # by printer, the tails of its longest increasing subsequences
    for order, printer in zip(orders[at_home], printers[at_home], strict=True):
        tails = in_turn.setdefault(printer, [])
        place = bisect_right(tails, turn[order])
        tails[place : place + 1] = [turn[order]]
    return int(at_home.sum()) - sum(map(len, in_turn.values()))


def _goal(best: Plan, criteria: SelectionCriteria, extra: float, move_gain: float) -> minimal_change.Goal:
    problem, earlier = best.problem, best.problem.earlier
    assert earlier is not None
    is_mean = best.objective in ("waiting", "lateness")
    cost_weight, time_weight = WEIGHTS[criteria.prefer]
    scale = (problem.urgency.weight.sum() or 1) if is_mean else 1  # the search has sums, where a front has means
    sunk_cost, sunk_time = sunk(problem, best.objective)
    if best.objective == "lateness":
        sunk_time = sunk(problem, "waiting")[1] + minimal_change.LATE_HOUR * sunk_time
    return minimal_change.Goal(
        objective=OBJECTIVES[best.objective],
        cost_weight=cost_weight,
        time_weight=time_weight,
        fixed_cost=float(earlier.kept["cost"].sum()),
        fixed_hours=earlier.hours,
        fixed_waiting=earlier.waiting,
        extra_cost=extra,
        budget=float(criteria.budget),
        deadline=float(criteria.deadline * scale),
        most_tardiness=math.inf,
        threshold=move_gain / problem.n_orders,
        sunk_cost=sunk_cost,
        sunk_time=float(sunk_time * scale),
        latest=float(criteria.latest),
    )
