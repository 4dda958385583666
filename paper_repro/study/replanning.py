"""A simulated stream of orders with one printer failure, and the policies that face it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from ..core.plan import JOB_COLUMNS, Plan
from ..core.problem import Problem
from ..core.solve import solve
from ..errors import check_whole
from ..instances import generate
from ..options import ModelOptions
from ..planning.api import replan
from .stats import judge

PRINTERS = 20
BATCHES, BATCH_HOURS, BATCH_ORDERS = 12, 6.0, 6  # the size of a batch is Poisson, with this mean
FAILURE_HOUR = 36.0
ITERATIONS = 200  # of the search for each re-plan, so that it repeats exactly


@dataclass(frozen=True)
class Stream:
    printers: pd.DataFrame
    orders: pd.DataFrame  # with the hour of each in `arrival_h`
    failing: str  # the printer that drops out for good
    _known: dict[float, Problem] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def simulate(cls, seed: int) -> "Stream":
        """The printer that fails is a random one of those that no order depends on."""
        rng = np.random.default_rng([seed, 1])
        arrivals = np.repeat(BATCH_HOURS * np.arange(BATCHES), rng.poisson(BATCH_ORDERS, BATCHES))
        problem = generate(len(arrivals), PRINTERS, seed=seed)
        fits = problem.eligible
        spare = fits.any(axis=0) & ~fits[fits.sum(axis=1) == 1].any(axis=0)
        failing = str(rng.choice(problem.printers["id"][spare]))
        return cls(problem.printers, problem.orders.assign(arrival_h=arrivals), failing)

    @property
    def hours(self) -> list[float]:
        """When something happens."""
        return sorted({*self.orders["arrival_h"], FAILURE_HOUR})

    def at(self, now: float) -> Problem:
        """What is known at this hour."""
        if now not in self._known:
            working = (self.printers["id"] != self.failing) | (now < FAILURE_HOUR)
            printers = self.printers[working].reset_index(drop=True).assign(available_h=now)
            self._known[now] = Problem.from_tables(
                printers, self.orders[self.orders["arrival_h"] <= now], ModelOptions()
            )
        return self._known[now]


class _Job(NamedTuple):
    order: str
    printer: str
    start: float
    finish: float
    delivered: float
    cost: float


def dispatch(stream: Stream, *, nearest: bool, shortest: bool = False, until: float = math.inf) -> pd.DataFrame:
    """Queue each order as it comes, at the nearest printer or the one that would deliver it first.

    Only the failed printer's unfinished jobs are ever moved, unless the `shortest` go first: then all that have not
    started are queued again at each event. Returns the jobs as they stand at the hour `until`.
    """
    jobs: dict[str, _Job] = {}
    for now in stream.hours:
        if now > until:
            break
        problem = stream.at(now)
        printers = list(problem.printers["id"])
        cost, printing, travel = problem.cost, problem.print_time, problem.travel_time
        jobs = {order: job for order, job in jobs.items() if job.printer in printers or job.finish <= FAILURE_HOUR}
        turns = np.arange(problem.n_orders)
        if shortest:
            jobs = {order: job for order, job in jobs.items() if job.start < now}
            turns = np.argsort(printing.min(axis=1), kind="stable")
        free = np.full(len(printers), float(now))
        for job in jobs.values():
            if job.printer in printers:
                j = printers.index(job.printer)
                free[j] = max(free[j], job.finish)
        for i in turns:
            order = problem.orders["id"][i]
            if order in jobs:
                continue
            j = int(np.argmin(travel[i] if nearest else free + printing[i] + travel[i]))
            finish = free[j] + printing[i, j]
            jobs[order] = _Job(order, printers[j], free[j], finish, finish + travel[i, j], cost[i, j])
            free[j] = finish
    return pd.DataFrame(jobs.values(), columns=JOB_COLUMNS)


def follow(stream: Stream, *, fastest: bool) -> list[Plan]:
    """Re-plan for the last delivery whenever something happens. Returns every plan on the way."""
    plans: list[Plan] = []
    for now in stream.hours:
        problem = replan(stream.at(now), plans[-1], now) if plans else stream.at(now)
        front = solve(problem, time="last-delivery", iterations=ITERATIONS, progress=False)
        plans.append(front.plan(-1 if fastest else front.knee))
    return plans


def follow_waiting(stream: Stream) -> list[Plan]:
    """Re-plan for the mean wait, within what the cheapest dispatch rule would have spent on the orders so far."""
    plans: list[Plan] = []
    for now in stream.hours:
        problem = replan(stream.at(now), plans[-1], now) if plans else stream.at(now)
        front = solve(problem, time="waiting", iterations=ITERATIONS // 4, progress=False)
        budget = min(rule(stream, until=now)["cost"].sum() for rule in RULES.values())
        plans.append(front.pick(budget=max(budget, front.cost[0])))
    return plans


RULES: dict[str, Callable[..., pd.DataFrame]] = {
    "Nearest printer": partial(dispatch, nearest=True),
    "Earliest finish": partial(dispatch, nearest=False),
    "Shortest first": partial(dispatch, nearest=False, shortest=True),
}
POLICIES: dict[str, Callable[[Stream], pd.DataFrame]] = {
    **RULES,
    "Re-plan, knee": lambda stream: follow(stream, fastest=False)[-1].jobs,
    "Re-plan, fastest": lambda stream: follow(stream, fastest=True)[-1].jobs,
    "Re-plan, waiting": lambda stream: follow_waiting(stream)[-1].jobs,
}


def compare(streams: int) -> pd.DataFrame:
    """A row for each stream and policy. A wait runs from an order's arrival to its delivery."""
    check_whole("streams", streams, 1)
    rows = []
    for seed in tqdm(range(streams), desc="streams", delay=2):
        stream = Stream.simulate(seed)
        for name, policy in POLICIES.items():
            jobs = policy(stream).set_index("order")
            waits = jobs["delivered_h"] - stream.orders.set_index("id")["arrival_h"]
            rows.append(
                (name, seed, len(jobs), jobs["cost"].sum(), waits.mean(), waits.max(), jobs["delivered_h"].max())
            )
    columns = ["policy", "seed", "orders", "cost", "mean_wait_h", "worst_wait_h", "last_delivery_h"]
    return pd.DataFrame(rows, columns=columns)


def against_rules(results: pd.DataFrame) -> pd.DataFrame:
    """Judge each way of re-planning against the two better rules, stream by stream."""
    wide = results.pivot(index="seed", columns="policy")
    differences = {
        (policy, rule, measure): wide[measure, policy] - wide[measure, rule]
        for policy in POLICIES
        if policy not in RULES
        for rule in ("Earliest finish", "Shortest first")
        for measure in ("cost", "mean_wait_h", "worst_wait_h", "last_delivery_h")
    }
    return judge(differences, ["policy", "rule", "measure"], -1)
