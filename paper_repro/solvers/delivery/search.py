"""The last-delivery front: share the work between independent groups, then combine their fronts."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...errors import InputError, TooLargeError
from ...paper.fast import generator
from ..base import Clock, Solution
from ..cores import cores
from ..fronts import SAME, gap, nondominated
from ..pairs import Array, Pairs
from .group import SWEEPS, YOUNG, Group, Quote
from .shapes import make_group

PROVABLE_BITS = 160  # a proof is tried for groups with up to 2**160 plans
EASY_BITS = 80
TINY_BITS, TINY_WORK = 24, 300_000
BOUND_STEPS = 1024
MOST_GENES = 100_000_000  # in all archives together, at 2 bytes each
LARGE = 20_000  # pairs: a group with more is surveyed before it is annealed
SURVEY, BATCH = 80, 4  # deadlines, and groups' deadlines that are priced at once
NIL = 1e-6  # a gap that is not worth more time


@dataclass(frozen=True)
class _Plans:
    start: Array
    parts: list[tuple[Array, Group, Array]]  # for each group: its orders, itself, and its point for each of ours

    def __call__(self, k: int) -> Array:
        plan = self.start[:-1].copy()
        for orders, group, points in self.parts:
            plan[orders] += group.plan(points[k]) - group.pairs.start[:-1]
        return plan


def split(pairs: Pairs) -> list[Array]:
    """The orders of each group. Each order joins all its printers to its first."""
    m, first = len(pairs.available), pairs.printer[pairs.start[:-1]]
    joined = np.zeros(m * m, bool) if m <= 4000 else None
    links = np.repeat(first * np.int64(m), pairs.choices) + pairs.printer
    if joined is not None:  # much quicker than sorting
        joined[links] = True
    one, other = np.divmod(np.unique(links) if joined is None else np.flatnonzero(joined), m)
    label, last = np.arange(m), np.empty(0, np.int64)
    while not np.array_equal(label, last):
        last = label.copy()
        np.minimum.at(label, np.append(one, other), last[np.append(other, one)])
        label = label[label]
    by_group = np.argsort(label[first], kind="stable")
    return np.split(by_group, np.flatnonzero(np.diff(label[first][by_group])) + 1)


def _group(whole: Pairs, known: Array | None, solver: str, seconds: float, orders: Array) -> Group:
    """With its printers numbered from 0."""
    pairs, used = whole.only(orders), np.zeros(len(whole.available), bool)
    used[pairs.printer] = True
    numbers = np.append(np.where(used, np.cumsum(used) - 1, -1), -1).astype(np.int32)
    pairs = pairs._replace(printer=numbers.take(pairs.printer), available=whole.available[used])
    earlier = np.full(len(orders), -1) if known is None else numbers[known[orders]]
    return make_group(pairs, earlier, max(MOST_GENES // whole.n_orders, 16), seconds, to_prove=solver == "exact")


def _survey(groups: list[Group], budget: float, clock: Clock, pool: Executor, rng: np.random.Generator) -> int:
    """Price and round large groups at deadlines that fill in their range ever more finely. Gives how many were tried.

    The batches are the same however many cores there are, and so is the result.
    """
    large = [group for group in groups if not group.proven and len(group.no_cost) > LARGE]
    for group in sorted(large, key=lambda group: -group.times[0]):
        if budget and group.times[0] > _settle(groups)[1] * 1.002 and clock.tick():
            group.raise_least_time()
            for share in (0.001, 0.004):
                group.adopt(group.rounded(group.no_cost, group.weights, group.least_time * (1 + share)))
    floor = max(_settle(groups)[1], 1e-9)
    top, count = max(group.times[-1] for group in groups), int(min(budget // 2, SURVEY)) * bool(large)
    shares = (np.arange(count) * 0.618034 % 1) ** 1.5
    tasks = [
        (group, deadline)
        for deadline in 1.003 * floor * (top / floor) ** shares
        for group in large
        if deadline < group.times[-1]
    ]
    for first in range(0, len(tasks), BATCH):
        if not clock.tick():
            break
        batch = tasks[first : first + BATCH]
        # The first batch may compile, which only this thread's clock leaves out.
        surveys = _survey_batch(batch, pool if first else None)
        for (group, _), (quote, plan) in zip(batch, surveys, strict=True):
            group.note(quote, rng)
            group.adopt(plan)
            group.anneals = YOUNG
    return count


def _survey_batch(batch: list[tuple[Group, float]], pool: Executor | None) -> list[tuple[Quote, Array]]:
    """Survey each group at its deadline: in the pool where that is safe, and otherwise here, in order."""
    sent = {}
    for k, (group, deadline) in enumerate(batch):
        if pool is not None and group.thread_safe:
            sent[k] = pool.submit(group.survey, deadline)
    surveys = []
    for k, (group, deadline) in enumerate(batch):
        surveys.append(sent[k].result() if k in sent else group.survey(deadline))
    return surveys


def _steps(group: Group, low: float) -> Array:
    """How much each step of a group's front, from this time on, asks to be filled."""
    return (np.diff(group.costs) / max(group.costs[0], 1e-200)) ** 2 * (group.times[1:] > low)


def _deadline(group: Group, fastest: float, rng: np.random.Generator) -> float:
    """Sweep from slow to fast at first, coarsely and then finely; then aim at a step, anywhere, or under a point."""
    high = float(group.times[-1])
    low = max(fastest, float(group.times[0]), 1e-9 * high)
    kind = rng.integers(4)
    if group.anneals < YOUNG:
        step, count = [(step, count) for count in SWEEPS for step in range(count)][group.anneals]
        share = 1 - (step + rng.uniform(0.3, 1)) / count
    elif group.bits > PROVABLE_BITS and rng.random() < 1.5 * group.fresh_starts and (steps := _steps(group, low)).any():
        step = rng.choice(len(steps), p=steps / steps.sum())
        return float(max(rng.uniform(*group.times[step : step + 2]), group.least_time))
    elif kind == 0:
        return float(max(low + (high - low) * rng.random(), group.least_time))
    elif kind == 1:
        share = rng.random() ** 2
    else:
        point = rng.integers(min(int(np.searchsorted(group.times, low)), len(group.times) - 1), len(group.times))
        return float(max(group.times[point] * (1 - 1e-9) - group.grain * rng.integers(2), group.least_time))
    return float(max(low * (high / low) ** share, group.least_time))


def _settle(groups: list[Group]) -> tuple[list[Group], float]:
    """The groups that can still improve, and the time that no plan of the whole can beat."""
    floor = max(group.least_time for group in groups)
    for group in groups:
        group.proven |= bool(group.times[-1] <= floor * (1 + SAME))  # its cheapest plan is fast enough
    return [group for group in groups if not group.proven], floor


def run(
    pairs: Pairs, solver: str, *, seed: int, clock: Clock, known: Array | None = None, iterations: int | None = None
) -> Solution:
    """Search until all is proven, or the time or the `iterations` (anneals) are spent.

    The clock only ever stops the work; it never steers it. `"search"` leaves out branch and bound.
    `known` has an earlier printer, or -1, for each order.
    """
    if pairs.choices.max() > 2**16:
        raise InputError(f"the search takes at most {2**16:,} printers for an order")
    parts, rng = split(pairs), generator(seed)
    with ThreadPoolExecutor(min(cores(), BATCH)) as pool:
        groups = list(
            (pool.map if len(pairs.cost) > 50 * LARGE else map)(
                partial(_group, pairs, known, solver, clock.limit), parts
            )
        )
        for group in groups:
            group.start()
        if solver == "exact":
            _refuse_if_too_large(groups)
        budget = math.inf if iterations is None else iterations
        done = _survey(groups, min(budget, 2 * SURVEY), clock, pool, rng)
    for group in groups if solver != "search" and iterations != 0 else ():
        if (
            group.bits <= TINY_BITS and not group.proven
        ):  # most are proven at once, and then the annealer need not even be compiled
            group.prove(TINY_WORK, _settle(groups)[1])
    look, close = done + 8.0, False
    owed = dict.fromkeys(groups, 0.0)  # work due to each group's proof
    while done < budget and clock.tick(done / budget):
        unproven, floor = _settle(groups)
        if not unproven:
            break
        if done >= look:  # stop if the gap was nil at the last look too; until then, a proof had its chance
            found, was, look = _combine(pairs, parts, groups), close, 1.5 * done + YOUNG
            close = found.bound is not None and gap(np.column_stack([found.cost, found.time]), found.bound) < NIL
            if was and close and solver != "exact":
                break
        slowest = max(groups, key=lambda group: group.times[0])
        fastest = float(slowest.times[0])
        # A group whose cheapest plan is sooner than the slowest group's best can wait.
        useful = [group for group in unproven if group.times[-1] > fastest] or unproven
        group = useful[done % len(useful)]
        flat = group.times[-1] <= fastest
        haste = 0.25 if fastest > 1.001 * floor else 0.05
        if fastest > floor * (1 + SAME) and not slowest.proven and (flat or rng.random() < haste or done < 2):
            group, moves = slowest, slowest.hasten(rng)
        else:
            moves = group.cheapen(_deadline(group, max(floor, 0.99 * fastest), rng), rng)
        done += 1
        if solver != "search" and group.bits <= PROVABLE_BITS and group.anneals + group.pushes > YOUNG:
            owed[group] += moves * (4 if solver == "exact" or group.bits <= EASY_BITS else 0.5)
            if owed[group] > 20_000:
                group.prove(int(min(owed[group], 2_000_000)), floor)
                owed[group] = 0
    return _combine(pairs, parts, groups)


def _refuse_if_too_large(groups: list[Group]) -> None:
    for group in _settle(groups)[0]:
        if group.bits > PROVABLE_BITS:
            raise TooLargeError(
                f"The exact front is too large: {group.pairs.n_orders:,} orders compete for the same "
                f"{len(group.weights):,} printers. The solver 'auto' gives a front with a proven bound."
            )


def _combine(pairs: Pairs, parts: list[Array], groups: list[Group]) -> Solution:
    """At each deadline every group takes its cheapest plan that is on time: costs add, times do not."""
    unproven, floor = _settle(groups)
    times = np.unique(np.concatenate([group.times for group in groups]))
    times = times[times >= max(group.times[0] for group in groups)]
    points = [np.searchsorted(group.times, times, side="right") - 1 for group in groups]
    costs = np.sum([group.costs[point] for group, point in zip(groups, points, strict=True)], axis=0)
    kept = nondominated(costs, times)
    plans = _Plans(pairs.start, list(zip(parts, groups, (point[kept] for point in points), strict=True)))
    if not unproven:
        return Solution(costs[kept], times[kept], plans, "exact", exact=True)
    # A plan that ends between two deadlines is no faster than the first, nor cheaper than the second allows.
    deadlines = floor + max(times[-1] - floor, 0) * np.linspace(0, 1, BOUND_STEPS + 1) ** 3
    least = np.sum([group.least_costs(np.append(deadlines[1:], np.inf)) for group in groups], axis=0)
    bound = np.column_stack([least, deadlines])[nondominated(least, deadlines)]
    return Solution(costs[kept], times[kept], plans, "search", bound=bound)
