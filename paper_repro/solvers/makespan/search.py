"""The last-delivery front: share the work between independent groups, then combine their fronts.

It is an ε-constraint method: each step takes one group and one deadline, and seeks a bound and a plan for it.
"""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from joblib import cpu_count

from ...errors import InputError, TooLargeError
from ...paper.nsga2 import generator
from ..pairs import Array, Pairs
from ..pareto import NO_LIMIT, SAME, SHARE, Limit, Solution, gap, nondominated
from ..stopping import Clock
from .core_search import CoreSearch
from .group import Group, part, split
from .params import CORE, PROOF, SEARCH
from .strategies import Varied, make_group

GOLDEN = 0.618034  # its multiples spread evenly from 0 to 1


def run(
    pairs: Pairs,
    solver: str,
    *,
    seed: int,
    clock: Clock,
    known: Array | None = None,
    iterations: int | None = None,
    limit: Limit = NO_LIMIT,
) -> Solution:
    """Search until all is proven, or the time or the `iterations` (anneals) are spent.

    With `iterations`, the clock never steers the work, and so no MILP runs. `"search"` leaves out branch and bound.
    `known` has an earlier printer, or -1, for each order.
    """
    if pairs.choices.max() > 2**16:
        raise InputError(f"the search takes at most {2**16:,} printers for an order")
    parts = split(pairs)
    capacity = max(SEARCH.most_stored // pairs.n_orders, 16)

    def group_of(orders: Array) -> Group:
        return make_group(*part(pairs, known, orders), capacity, clock, to_prove=solver == "exact")

    with ThreadPoolExecutor(min(cpu_count(), SEARCH.batch)) as pool:
        each = pool.map if len(pairs.cost) > 50 * SEARCH.large else map
        search = _Search(pairs, parts, list(each(group_of, parts)), solver, seed, clock, iterations, limit)
        search.start()
        search.survey(pool)
    search.prove_tiny_groups()
    with CoreSearch(search.limit.deadline, clock, generator(seed + 1)) as cores:
        search.improve(cores)
        cores.finish()
    return search.combined()


@dataclass(frozen=True)
class _CombinedPlans:
    start: Array
    parts: list[tuple[Array, Group, Array]]  # for each group: its orders, itself, and its point for each of ours

    def __call__(self, k: int) -> Array:
        plan = self.start[:-1].copy()
        for orders, group, points in self.parts:
            plan[orders] += group.plan(points[k]) - group.pairs.start[:-1]
        return plan


class _Search:
    def __init__(
        self,
        pairs: Pairs,
        parts: list[Array],
        groups: list[Group],
        solver: str,
        seed: int,
        clock: Clock,
        iterations: int | None,
        limit: Limit,
    ) -> None:
        self.pairs = pairs
        self.parts = parts
        self.groups = groups
        self.solver = solver
        self.rng = generator(seed)
        self.clock = clock
        self.budget = math.inf if iterations is None else iterations
        self.limit = NO_LIMIT if solver == "exact" else limit
        self.done = 0  # of the budget
        self.owed = dict.fromkeys(groups, 0.0)  # work due to each group's proof

    @property
    def floor(self) -> float:
        """The time that no plan of the whole can beat."""
        return max(group.least_time for group in self.groups)

    def unproven(self) -> list[Group]:
        floor = self.floor
        for group in self.groups:
            group.proven |= bool(group.times[-1] <= floor * (1 + SAME))  # its cheapest plan is fast enough
        return [group for group in self.groups if not group.proven]

    def start(self) -> None:
        for group in self.groups:
            group.start()
        for group in self.unproven():
            if self.solver == "exact" and group.bits > PROOF.most_bits:
                raise TooLargeError(
                    f"The exact front is too large: {group.pairs.n_orders:,} orders compete for the same "
                    f"{len(group.weights):,} printers. The solver 'auto' gives a front with a proven bound."
                )

    def survey(self, pool: Executor) -> None:
        """Price and round large groups at deadlines that fill in their range ever more finely.

        The batches are the same however many cores there are, and so is the result.
        """
        large = [group for group in self.unproven() if len(group.few.cost) > SEARCH.large]
        if not large or not self.budget:
            return
        for group in sorted(large, key=lambda group: -group.times[0]):
            if group.times[0] > self.floor * 1.002 and self.clock.tick():
                group.raise_least_time()
                for share in (0.001, 0.004):
                    group.adopt(group.rounded(group.no_cost, group.weights, group.least_time * (1 + share)))
        count = SEARCH.survey_deadlines if self.limit == NO_LIMIT else SEARCH.coarse_survey
        self.done = int(min(self.budget / 2, count))
        low, high = max(self.floor, 1e-9), max(group.times[-1] for group in self.groups)
        deadlines = 1.003 * low * (high / low) ** (np.arange(self.done) * GOLDEN % 1) ** 1.5
        tasks = [(group, deadline) for deadline in deadlines for group in large if deadline < group.times[-1]]
        for first in range(0, len(tasks), SEARCH.batch):
            if not self.clock.tick():
                break
            batch = tasks[first : first + SEARCH.batch]
            # The first batch may compile, which only this thread's clock leaves out.
            each = pool.map if first and all(group.allows_threads for group, _ in batch) else map
            surveys = list(each(lambda task: task[0].survey(task[1]), batch))
            for (group, _), (bound, plan) in zip(batch, surveys, strict=True):
                group.keep(bound, self.rng)
                group.adopt(plan)
                group.cost_anneals = SEARCH.first_anneals

    def prove_tiny_groups(self) -> None:
        """Most are proven at once, and then the annealer need not even be compiled."""
        if self.solver == "search" or not self.budget:
            return
        floor = self.floor
        for group in self.unproven():
            if group.bits <= PROOF.tiny_bits and group.times[-1] > floor * (1 + SAME) and self.clock.tick():
                group.prove(PROOF.tiny_work, floor)
                floor = max(floor, group.least_time)

    def improve(self, cores: CoreSearch) -> None:
        next_look, was_closed = self.done + 8.0, False
        while self.done < self.budget and self.clock.tick(self.done / self.budget):
            unproven = self.unproven()
            if not unproven:
                return
            if self.done >= next_look:  # stop if the gap was closed at the last look too; a proof has had its chance
                is_closed = self._is_closed()
                if was_closed and is_closed and self.solver != "exact":
                    return
                next_look, was_closed = 1.5 * self.done + SEARCH.first_anneals, is_closed
            if self.budget == math.inf and self.limit.is_deadline and self.clock.used > CORE.after:
                hard = [group for group in unproven if isinstance(group, Varied) and group.bits > PROOF.easy_bits]
                cores.step([group for group in hard if group.pairs.n_orders <= CORE.most_pairs])
            floor = self.floor
            group, moves = self._anneal_at_limit(unproven) or self._anneal(unproven)
            self.done += 1
            self._go_on_proving(group, moves, floor)

    def _is_closed(self) -> bool:
        found = self.combined()
        if found.bound is None:
            return False
        return gap(np.column_stack([found.cost, found.time]), found.bound) < SEARCH.closed_gap

    def _anneal_at_limit(self, unproven: list[Group]) -> tuple[Group, int] | None:
        """None if it is the turn of the rest of the front. A group that is soon proven needs no more."""
        if self.limit == NO_LIMIT or self.done < 2:
            return None
        costs, times, _ = self._front()
        costs, times = costs[::-1], times[::-1]
        is_sketched = all(group.cost_anneals >= SEARCH.sweeps[0] for group in unproven if group.times[-1] > times[0])
        if not self.limit.binds(costs, times) or self.rng.random() >= (SHARE if is_sketched else 0.5):
            return None
        deadline = self._asked_deadline(costs, times)
        slowest = max(self.groups, key=lambda group: group.times[0])
        is_unmet = deadline < times[0] and times[0] > self.floor * (1 + SAME) and not slowest.proven
        if is_unmet and (deadline < self.floor or self.rng.random() < 0.5):
            return slowest, slowest.seek_faster(self.rng)
        deadline = max(deadline, self.floor)
        useful = [group for group in unproven if group.times[-1] > deadline and group.bits > PROOF.easy_bits]
        if not useful:
            return None
        group = min(useful, key=lambda group: group.asked_anneals)
        return group, group.seek_asked(deadline, self.rng)

    def _asked_deadline(self, costs: Array, times: Array) -> float:
        """For a budget, on the way to where the front would cross it if it kept its distance from the bound."""
        if self.limit.is_deadline:
            return self.limit.deadline
        point = self.limit.point(costs, times)
        deadlines = np.linspace(min(self.floor, times[point]), times[point], SEARCH.bound_steps)
        least = self._least_costs(deadlines)
        affordable = least - least[-1] <= self.limit.budget - costs[point]
        step = (times[point] - deadlines[affordable.argmax()]) * self.rng.random() ** 0.5
        return float((times[point] - step) * (1 - 1e-9 - 0.004 * self.rng.random() ** 2))

    def _least_costs(self, deadlines: Array) -> Array:
        return np.sum([group.least_costs(deadlines) for group in self.groups], axis=0)

    def _anneal(self, unproven: list[Group]) -> tuple[Group, int]:
        """Return the group whose turn it was, and the moves spent."""
        floor = self.floor
        slowest = max(self.groups, key=lambda group: group.times[0])
        fastest = float(slowest.times[0])
        # A group whose cheapest plan is sooner than the slowest group's best can wait.
        useful = [group for group in unproven if group.times[-1] > fastest] or unproven
        group = useful[self.done % len(useful)]
        if fastest > floor * (1 + SAME) and not slowest.proven:
            share = SEARCH.faster_share if fastest > (1 + slowest.settled_gap) * floor else SEARCH.settled_share
            if group.times[-1] <= fastest or self.rng.random() < share or self.done < 2:
                return slowest, slowest.seek_faster(self.rng)
        deadline = max(self._deadline(group, max(floor, 0.99 * fastest)), group.least_time)
        return group, group.seek_cheaper(float(deadline), self.rng)

    def _deadline(self, group: Group, fastest: float) -> float:
        """Sweep from slow to fast at first, coarsely and then finely; then aim at a step, anywhere or under a point."""
        rng, times = self.rng, group.times
        high = float(times[-1])
        low = max(fastest, float(times[0]), 1e-9 * high)
        kind = rng.integers(4)
        if group.cost_anneals < SEARCH.first_anneals:
            step, count = [(step, count) for count in SEARCH.sweeps for step in range(count)][group.cost_anneals]
            return low * (high / low) ** (1 - (step + rng.uniform(0.3, 1)) / count)
        if group.gap_share and rng.random() < group.gap_share:
            deadlines = low * (high / low) ** np.sort(rng.random(200)) ** 1.5
            gaps = group.gaps(deadlines) * rng.lognormal(0, 0.1, len(deadlines))
            return deadlines[gaps.argmax()] * (1 + rng.random() * min(gaps.max(), 0.1))
        if group.bits > PROOF.most_bits and rng.random() < 1.5 * group.restart_share:
            heights = np.where(times[1:] > low, np.diff(group.costs) / max(group.costs[0], 1e-200), 0) ** 2
            if heights.any():
                step = rng.choice(len(heights), p=heights / heights.sum())
                return rng.uniform(times[step], times[step + 1])
        if kind == 0:
            return low + (high - low) * rng.random()
        if kind == 1:
            return low * (high / low) ** rng.random() ** 2
        point = rng.integers(min(int(np.searchsorted(times, low)), len(times) - 1), len(times))
        return times[point] * (1 - 1e-9) - group.grain * rng.integers(2)

    def _go_on_proving(self, group: Group, moves: int, floor: float) -> None:
        is_warm = group.cost_anneals + group.time_anneals > SEARCH.first_anneals
        if self.solver == "search" or group.bits > PROOF.most_bits or not is_warm:
            return
        is_easy = self.solver == "exact" or group.bits <= PROOF.easy_bits
        self.owed[group] += moves * (PROOF.easy_share if is_easy else PROOF.hard_share)
        if self.owed[group] > PROOF.least_work:
            group.prove(int(min(self.owed[group], PROOF.most_work)), floor)
            self.owed[group] = 0

    def _front(self) -> tuple[Array, Array, list[Array]]:
        """At each deadline every group takes its cheapest plan that is on time: costs add, times do not.

        Returns the costs and times, cheapest first, and each group's point for each.
        """
        groups = self.groups
        times = np.unique(np.concatenate([group.times for group in groups]))
        times = times[times >= max(group.times[0] for group in groups)]
        points = [np.searchsorted(group.times, times, side="right") - 1 for group in groups]
        costs = np.sum([group.costs[point] for group, point in zip(groups, points, strict=True)], axis=0)
        kept = nondominated(costs, times)
        return costs[kept], times[kept], [point[kept] for point in points]

    def combined(self) -> Solution:
        groups, floor = self.groups, self.floor
        costs, times, points = self._front()
        parts = zip(self.parts, groups, points, strict=True)
        plans = _CombinedPlans(self.pairs.start, list(parts))
        if not self.unproven():
            return Solution(costs, times, plans, "exact", exact=True)
        # A plan that ends between two deadlines is no faster than the first, nor cheaper than the second allows.
        slowest = max(group.times[-1] for group in groups)
        deadlines = floor + max(slowest - floor, 0) * np.linspace(0, 1, SEARCH.bound_steps + 1) ** 3
        if floor < self.limit.deadline < slowest:
            deadlines = np.sort(np.append(deadlines, self.limit.deadline))
        least = self._least_costs(np.append(deadlines[1:], np.inf))
        bound = np.column_stack([least, deadlines])[nondominated(least, deadlines)]
        return Solution(costs, times, plans, "search", bound=bound)
