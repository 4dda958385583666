"""Between equally good plans, leave orders where they were.

`before` has each order's earlier printer, or -1. A tiny charge for moving makes the exact solvers
take the fewest moves. The heuristics barely feel it, so their plans are tidied afterwards.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .base import SAME, Array, Pairs, Solution, nondominated

MOST_RECOUNTED = 30_000_000  # points × orders; a larger front keeps the charges in its last digits


def _charge(pairs: Pairs) -> float:
    return 4 * SAME * max(1.0, float(pairs.most(pairs.cost).sum()))


def charge_for_moves(pairs: Pairs, before: Array) -> Pairs:
    """Make a move cost a few rounding errors: enough to break a tie, too little to do more."""
    earlier = before[pairs.order]
    return pairs._replace(cost=pairs.cost + _charge(pairs) * ((earlier >= 0) & (pairs.printer != earlier)))


def steady(solution: Solution, pairs: Pairs, before: Array, queued: bool) -> Solution:
    """Drop the points that are cheaper only by their charges, and tidy the plans of the others."""
    slack = _charge(pairs) * pairs.n_orders
    kept = nondominated(solution.cost, solution.time, slack=slack)
    bound = None if solution.bound is None else np.maximum(solution.bound - [slack, 0], 0)
    plans, cost = _Plans(solution, kept, pairs, before, queued), solution.cost[kept]
    if len(kept) * max(pairs.n_orders, 1000) <= MOST_RECOUNTED:
        cost = np.array([pairs.cost[solution.plan(k)].sum() for k in kept])
    return replace(solution, cost=cost, time=solution.time[kept], plan=plans, bound=bound)


@dataclass
class _Plans:
    solution: Solution
    kept: Array
    pairs: Pairs
    before: Array
    queued: bool

    def __call__(self, k: int) -> Array:
        plan = self.solution.plan(self.kept[k])
        return plan if self.solution.exact else move_back(self.pairs, plan, self.before, self.queued)


def _arrival(pairs: Pairs, plan: Array, j: int) -> float:
    jobs = plan[pairs.printer[plan] == j]
    jobs = jobs[np.argsort(-pairs.travel_time[jobs])]
    arrivals = pairs.available[j] + np.cumsum(pairs.print_time[jobs]) + pairs.travel_time[jobs]
    return float(arrivals.max(initial=pairs.floor))


def move_back(pairs: Pairs, plan: Array, before: Array, queued: bool) -> Array:
    """Undo moves for as long as that changes neither cost nor time.

    An order goes back alone, in a swap, or with its whole queue in exchange for the other printer's.
    """
    m, plan = len(pairs.available), plan.copy()
    keys = pairs.order.astype(np.int64) * m + pairs.printer
    rounding = SAME * pairs.cost[plan].sum()
    arrivals = np.array([_arrival(pairs, plan, j) for j in range(m)])

    def pairs_on(orders: Array, j: int) -> tuple[Array, Array]:
        """The pair of each order on printer j, and the extra cost: infinite where there is none."""
        found = np.minimum(np.searchsorted(keys, orders * m + j), len(keys) - 1)
        extra = pairs.cost[found] - pairs.cost[plan[orders]]
        return found, np.where(keys[found] == orders * m + j, extra, np.inf)

    def ties(i: int, a: int, b: int) -> Iterator[tuple[Array, Array]]:
        """Changes at equal cost that take order i from printer a back to b, with fewer moves in all."""
        on_a, on_b = (np.flatnonzero(pairs.printer[plan] == j) for j in (a, b))
        (to_b, out), (to_a, back) = pairs_on(on_a, b), pairs_on(on_b, a)
        me = np.searchsorted(on_a, i)
        if abs(out[me]) <= rounding:
            yield on_a[[me]], to_b[[me]]
        for k in np.flatnonzero((abs(out[me] + back) <= rounding) & (before[on_b] != b)):
            yield np.array([i, on_b[k]]), np.array([to_b[me], to_a[k]])
        both, swapped = np.append(on_a, on_b), np.append(to_b, to_a)
        gained = np.sum(pairs.printer[swapped] == before[both]) - np.sum(pairs.printer[plan[both]] == before[both])
        if gained > 0 and abs(out.sum() + back.sum()) <= rounding:
            yield both, swapped

    def take_back(i: int) -> bool:
        a, b = pairs.printer[plan[i]], before[i]
        for orders, chosen in ties(i, a, b) if a != b else ():
            trial, after = plan.copy(), arrivals.copy()
            trial[orders] = chosen
            after[[a, b]] = _arrival(pairs, trial, a), _arrival(pairs, trial, b)
            old, new = (pairs.print_time[p].sum() + pairs.travel_time[p].sum() for p in (plan[orders], chosen))
            if math.isclose(*((arrivals.max(), after.max()) if queued else (old, new)), rel_tol=SAME):
                plan[:], arrivals[:] = trial, after
                return True
        return False

    while sum(take_back(i) for i in np.flatnonzero(before >= 0).tolist()):
        pass
    return plan
