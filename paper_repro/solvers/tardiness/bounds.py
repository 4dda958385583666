"""Lower bounds on the Pareto front. A bound on `rate` × cost + time is a line, and the front lies above it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...paper.nsga2 import generator
from ..pairs import Array, Pairs
from ..pareto import Archive, Limit, nondominated, ratios
from ..stopping import Clock
from ..subgradient import maximise
from .convex_bound import ConvexRelaxation
from .schedule import TardinessTerms
from .time_indexed_bound import Grid


@dataclass(frozen=True)
class BoundParams:
    """The bounds' tuning constants.

    Attributes:
        convex_steps: of Frank and Wolfe's method at each rate.
        convex_work: pairs × steps at all rates together. It decides how many rates there are,
        fewest_rates, most_rates: within these limits. If it does not pay for the fewest, there is no bound.
        subset_work: for tightening one line, in passes × the sum of the squares of the printers' pairs.
        most_passes: the limit to those passes.
        blends: the plans that are offered on the way from one rate's to the next, so that the front has no holes.
        first_rates: for tardiness, as shares of the front's mean slope. Their rewards lead to those of the fast end.
        grids: the steps of time on which rewards are sought. Each return to about the same rate takes the next.
        proof_grid: their bound is then proven on a grid that is so many times finer.
        ascent: improvements of the rewards for one line.
        horizon: the hours that a grid covers, as a multiple of the printer's in the best plan that is known.
        most_tardy_pairs: with more, tardiness gets no bound.
        points: at which the bound is reported, along each axis.
        closed_gap: one that is not worth more time.
    """

    convex_steps: int = 100
    convex_work: float = 3.5e8
    fewest_rates: int = 8
    most_rates: int = 100
    subset_work: float = 1e6
    most_passes: int = 60
    blends: int = 4
    first_rates: tuple[float, ...] = (0.2, 0.04, 0.008)
    grids: tuple[int, ...] = (150, 400, 1000, 2500)
    proof_grid: int = 12
    ascent: int = 100
    horizon: float = 1.3
    most_tardy_pairs: int = 6000
    points: int = 1500
    closed_gap: float = 2e-3


PARAMS = BoundParams()


class Line(NamedTuple):
    rate: float
    least: float  # of rate × cost + time


class Envelope:
    """The lines so far, with the least cost and the least time of any plan."""

    def __init__(self, least_cost: float, least_time: float) -> None:
        self.least_cost = least_cost
        self.least_time = least_time
        self.lines: list[Line] = []

    def add(self, rate: float, least: float) -> None:
        least -= 1e-10 * abs(least)  # for rounding
        self.lines.append(Line(rate, least))
        if rate == 0:
            self.least_time = max(self.least_time, least)

    def points(self, archive: Archive) -> Array:
        """Rows of cost and time, cheapest first, such that every plan is no better than one of them."""
        sloped = np.array([line for line in self.lines if line.rate > 0]).reshape(-1, 2)
        rates, least = sloped.T[:, :, None]
        along = np.linspace(0, 1, PARAMS.points)
        costs = self.least_cost + max(archive.costs[0] - self.least_cost, 0) * along
        at_costs = (least - rates * costs).max(axis=0, initial=self.least_time)
        evenly = self.least_time + max(archive.times[-1] - self.least_time, 0) * along**3
        times = np.unique(np.append(at_costs, evenly))
        # A plan between two of these times is no faster than the first, nor cheaper than the second allows.
        costs = ((least - np.append(times[1:], np.inf)) / rates).max(axis=0, initial=self.least_cost)
        return np.column_stack([costs, times])[nondominated(costs, times)]


def for_waiting(
    pairs: Pairs,
    urgency: TardinessTerms,
    archive: Archive,
    envelope: Envelope,
    offer: Callable[[Array], None],
    most_rates: float,
    clock: Clock,
    rng: Generator,
) -> None:
    """Add lines from the fastest end of the front to the cheapest, and `offer` a plan near each."""
    affordable = PARAMS.convex_work / PARAMS.convex_steps / len(pairs.cost)
    if affordable < PARAMS.fewest_rates or not most_rates:
        return
    count = int(min(affordable, PARAMS.most_rates, most_rates))
    rates = [0.0]
    if archive.costs[0] > envelope.least_cost:
        steepest = 300 * archive.times[-1]
        rates += list(np.geomspace(0.01 * archive.times[0] + 1e-6 * steepest + 1e-100, steepest + 1e-100, count))
    relaxation = ConvexRelaxation(pairs, urgency.weight, archive.row(0))
    passes = int(min(PARAMS.subset_work / np.sum(np.diff(relaxation.lines.first) ** 2), PARAMS.most_passes))
    relaxation.improve(0.0, PARAMS.convex_steps)  # the first rate has furthest to go
    plan = relaxation.rounded(rng)
    for rate in np.divide(rates, max(archive.costs[0] - envelope.least_cost, 1e-100)).tolist():
        if not clock.tick():
            return
        least = relaxation.improve(rate, PARAMS.convex_steps)
        before, plan = plan, relaxation.rounded(rng)
        turn = rng.random(len(plan)) * PARAMS.blends
        for blend in range(1, PARAMS.blends + 1):
            offer(np.where(turn < blend, plan, before))
        if passes:
            known = (rate * archive.costs + archive.times).min() - urgency.settled
            least = max(least, maximise(partial(relaxation.dual, rate), relaxation.prices, known, passes, clock).bound)
        envelope.add(rate, least + urgency.settled)


class _Visit(NamedTuple):
    rate: float
    premiums: Array  # the rewards, less rate × each order's least cost
    level: int  # its place in `BoundParams.grids`


def for_tardiness(
    pairs: Pairs,
    urgency: TardinessTerms,
    archive: Archive,
    envelope: Envelope,
    most_lines: float,
    clock: Clock,
    limit: Limit,
) -> None:
    """Add lines where the gap is widest, each from the rewards of the nearest so far."""
    rng = generator(0)
    visits: list[_Visit] = []
    while len(visits) < most_lines and clock.tick():
        rate = _next_rate(archive, envelope, limit, rng)
        if rate is None:
            return
        start = _Visit(rate, np.zeros(pairs.n_orders), 0)
        if visits:
            nearest = min(reversed(visits), key=lambda visit: abs(visit.rate - rate))
            is_return = math.isclose(nearest.rate, rate, rel_tol=0.25)
            start = _Visit(rate, nearest.premiums, nearest.level + 1 if is_return else 0)
        if start.level == len(PARAMS.grids):
            return
        least, premiums = _tardiness_line(pairs, urgency, archive, start, clock)
        envelope.add(rate, least)
        visits.append(start._replace(premiums=premiums))


def _next_rate(archive: Archive, envelope: Envelope, limit: Limit, rng: Generator) -> float | None:
    """That of the line which could cut deepest at the limit, or else at the widest gap; None if the gap is closed."""
    costs, times = archive.costs, archive.times
    bound = envelope.points(archive)
    gaps = ratios(np.column_stack([costs, times])[::-1], bound) - 1
    if gaps.max() < PARAMS.closed_gap:
        return None
    if len(times) == 1:
        return 0.0
    slope = float((times[-1] - times[0]) / (costs[0] - costs[-1]))
    if len(envelope.lines) < len(PARAMS.first_rates):
        return slope * PARAMS.first_rates[len(envelope.lines)]
    if limit.binds(costs, times):
        cost, time = bound[::-1][limit.point(*bound[::-1].T)]
    elif times[0] > envelope.least_time * (1 + 0.9 * min(gaps.max(), 1)):  # it is widest at the fast end
        return 0.0
    else:
        cost, time = bound[gaps.argmax()]
    rates = slope * np.geomspace(1e-4, 1e3, 150)
    known = (rates[:, None] * costs + times).min(axis=1)
    rate = rates[(known / (rates * cost + time + 1e-100)).argmax()]
    return float(rate * rng.lognormal(0, 0.1))


def _tardiness_line(
    pairs: Pairs, urgency: TardinessTerms, archive: Archive, start: _Visit, clock: Clock
) -> tuple[float, Array]:
    """A bound at this rate, and the premiums that prove it."""
    rate, steps = start.rate, PARAMS.grids[start.level]
    sums = rate * archive.costs + archive.times
    plan = archive.row(int(sums.argmin()))
    loads = np.bincount(pairs.printer[plan], pairs.print_time[plan], len(pairs.available))
    horizon = PARAMS.horizon * np.maximum(loads, loads.mean())
    base = rate * pairs.least(pairs.cost)
    coarse = Grid.of(pairs, urgency, horizon, steps, round_down=False)
    best = maximise(
        partial(coarse.dual, rate), base + start.premiums, sums.min() - urgency.settled, PARAMS.ascent, clock
    )
    fine = Grid.of(pairs, urgency, horizon, PARAMS.proof_grid * steps, round_down=True)
    if not clock.tick():  # a coarser proof is weaker, but quick
        fine = Grid.of(pairs, urgency, horizon, steps, round_down=True)
    return fine.dual(rate, best.prices)[0] + urgency.settled, best.prices - base
