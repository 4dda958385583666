"""Tie-breaking in a re-plan: of equally good plans, take the one that moves the fewest orders."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..errors import TooLargeError
from .pairs import Array, Pairs
from .pareto import SAME, Solution
from .queues import NONE, last_arrival, longest_trip_first

MOST_EFFORT = 50_000  # changes tried in tidying one plan, weighted by queue length: a few seconds
MOST_PROVEN = 200  # jobs: an exact last-delivery front of more comes from equal lots, which the charge would tell apart


def steady(solver: Callable[[Pairs], Solution], pairs: Pairs, before: Array, queued: bool) -> Solution:
    """The front of `solver`, with the plans that move the fewest orders."""
    solution, charged = solver(pairs), None
    if solution.exact and (before >= 0).any() and not (queued and len(before) > MOST_PROVEN):
        earlier = before[pairs.order]
        is_move = (earlier >= 0) & (pairs.printer != earlier)
        charge = 4 * SAME * (solution.cost[-1] or 1.0)  # enough to break a tie
        with suppress(TooLargeError):
            charged = solver(pairs._replace(cost=pairs.cost + np.where(is_move, charge, 0.0)))
    return replace(solution, plan=_SteadyPlans(solution, charged, pairs, before, queued))


@dataclass
class _SteadyPlans:
    solution: Solution
    charged: Solution | None
    pairs: Pairs
    before: Array
    queued: bool

    def __call__(self, k: int) -> Array:
        """The charged front's plan for the same point. It has none where the charges outweigh a real saving."""
        plan, charged = self.solution.plan(k), self.charged
        if charged and (slower := int(np.sum(charged.time > self.solution.time[k] * (1 + SAME)))) < len(charged.time):
            calmer = charged.plan(slower)
            if self.pairs.cost[calmer].sum() <= self.pairs.cost[plan].sum() * (1 + SAME):
                if charged.exact:
                    return calmer
                plan = calmer
        return _Tidier(self.pairs, plan, self.before, self.queued).tidy()


class _Tidier:
    """Undoes moves for as long as that changes neither cost nor time.

    An order goes back alone, in a swap, or with its whole queue in exchange for the other printer's.
    """

    def __init__(self, pairs: Pairs, plan: Array, before: Array, queued: bool) -> None:
        self.pairs, self.plan, self.before, self.queued = pairs, plan.copy(), before, queued
        self.keys = pairs.order.astype(np.int64) * len(pairs.available) + pairs.printer
        self.rounding = SAME * pairs.cost[plan].sum()
        lengths = np.bincount(pairs.printer[plan], minlength=len(pairs.available))
        self.queues = np.split(np.argsort(pairs.printer[plan], kind="stable"), np.cumsum(lengths)[:-1])
        self.arrivals = np.array([self._arrival(j, plan[orders]) for j, orders in enumerate(self.queues)])
        self.effort = 0.0

    def _arrival(self, j: int, jobs: Array) -> float:
        return max(last_arrival(self.pairs, j, longest_trip_first(self.pairs, jobs), NONE, NONE), self.pairs.floor)

    def _hours(self, jobs: Array) -> float:
        return float(self.pairs.print_time[jobs].sum() + self.pairs.travel_time[jobs].sum())

    def _pairs_on(self, orders: Array, j: int) -> tuple[Array, Array]:
        """The pair of each order on printer j, and the extra cost: infinite where there is none."""
        wanted = orders * len(self.queues) + j
        found = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        extra = self.pairs.cost[found] - self.pairs.cost[self.plan[orders]]
        return found, np.where(self.keys[found] == wanted, extra, np.inf)

    def _ties(self, a: int, b: int) -> Iterator[Array]:
        """New pairs for the orders of both queues, at equal cost, that take some from a back to b."""
        on_a, on_b, printer = self.queues[a], self.queues[b], self.pairs.printer
        (to_b, out), (to_a, back) = self._pairs_on(on_a, b), self._pairs_on(on_b, a)
        both, swapped = np.append(on_a, on_b), np.append(to_b, to_a)
        now, home = self.plan[both], self.before[both]
        self.effort += 1 + len(both) / 200
        brings_home = np.sum(printer[swapped] == home) > np.sum(printer[now] == home)
        if brings_home and abs(out.sum() + back.sum()) <= self.rounding:
            yield swapped
        for mine in np.flatnonzero(self.before[on_a] == b).tolist():
            self.effort += 0.1
            partners = np.flatnonzero((abs(out[mine] + back) <= self.rounding) & (self.before[on_b] != b))
            partners = len(on_a) + partners[np.argsort(self.before[on_b[partners]] != a, kind="stable")]
            if abs(out[mine]) <= self.rounding:  # it can go back alone
                partners = np.append(mine, partners)
            for other in partners.tolist():
                trial = now.copy()
                trial[[mine, other]] = swapped[[mine, other]]
                yield trial

    def _take_back(self, a: int, b: int) -> bool:
        """Make the first of the ties that leaves the time as it is."""
        pairs, both = self.pairs, np.append(self.queues[a], self.queues[b])
        for trial in self._ties(a, b):
            self.effort += 0.5 + len(both) / 200
            if self.effort > MOST_EFFORT:
                break
            at_a, after = pairs.printer[trial] == a, self.arrivals.copy()
            after[[a, b]] = self._arrival(a, trial[at_a]), self._arrival(b, trial[~at_a])
            if self.queued:
                same_time = math.isclose(self.arrivals.max(), after.max(), rel_tol=SAME)
            else:
                same_time = math.isclose(self._hours(self.plan[both]), self._hours(trial), rel_tol=SAME)
            if same_time:
                self.plan[both], self.arrivals = trial, after
                self.queues[a], self.queues[b] = both[at_a], both[~at_a]
                return True
        return False

    def tidy(self) -> Array:
        changed = True
        while changed:
            changed, now = False, self.pairs.printer[self.plan]
            moves = np.column_stack([now, self.before])[(self.before >= 0) & (now != self.before)]
            for a, b in np.unique(moves, axis=0).tolist():
                while self.effort <= MOST_EFFORT and self._take_back(a, b):
                    changed = True
        return self.plan
