"""What each part of the searches earns: the same runs with that part switched off."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import paper_repro as pr
from paper_repro.solvers.makespan import bulk as bulk_groups
from paper_repro.solvers.makespan.params import OVER_COUNTS
from paper_repro.solvers.tardiness import bounds, search

from .harness import show
from .instances import bulk, equal_orders, like_the_papers, long_queues, whole_hours
from .proofs import cost_within
from .total_time import solve

SECONDS, SEEDS = 4, range(3)


def _cost_near_least_late(seed: int) -> float:
    front = solve(whole_hours(40, 5, seed + 4), time="lateness", time_limit=SECONDS)
    return float(np.mean([front.pick(deadline=hours).cost for hours in (0.06, 0.1, 0.2)]))


def _widest_hole(seed: int) -> float:
    times = solve(like_the_papers(2000, 100, seed), time="waiting", time_limit=2 * SECONDS).time
    return float(100 * (times[:-1] / times[1:] - 1).max())


def _gap(make: Callable[[int], pr.Problem], time: str) -> Callable[[int], float]:
    return lambda seed: 100 * solve(make(seed), time=time, time_limit=SECONDS).gap


def without(module: object, **changes: float) -> AbstractContextManager[object]:
    return patch.object(module, "PARAMS", replace(module.PARAMS, **changes))


def parts() -> None:
    few_printers = _gap(lambda seed: bulk(10, 1000, seed=seed), "last-delivery")
    many_printers = _gap(lambda seed: equal_orders(30, 20, 200, seed, one_item=True), "last-delivery")
    measures = {
        "Cost near the least lateness, 40 × 5": _cost_near_least_late,
        "Widest step in waiting, 2,000 × 100, %": _widest_hole,
        "Gap in waiting, 50 × 20, %": _gap(lambda seed: like_the_papers(50, 20, seed), "waiting"),
        "Gap for 10 bulk orders on 30 printers, %": few_printers,
        "Gap for 30 bulk orders on 200 printers, %": many_printers,
        "Gap for 60 bulk orders on 400, long queues, %": _gap(
            lambda seed: long_queues(60, 50, 400, seed), "last-delivery"
        ),
    }
    switches = [
        {"Placing by due date": without(search, by_due=0)},
        {"Sliding along the front": without(search, slides=0), "Blending plans": without(bounds, blends=1)},
        {"Each printer's best set": without(bounds, most_passes=0)},
        {"HiGHS": patch.object(bulk_groups, "MOST_LINEAR", 0)},
        {
            "Short queues: whole lots, and a higher temperature": patch.object(bulk_groups, "SHORT_QUEUE", 0),
            "Aiming at the widest gap": patch.object(bulk_groups, "FEW_ANNEALS", 10**9),
        },
        {
            "HiGHS": patch.object(bulk_groups, "MOST_LINEAR", 0),
            "Rising penalties": patch.object(bulk_groups, "OVER_COUNTS", OVER_COUNTS._replace(penalty_of_others=0.98)),
        },
    ]
    rows = []
    for (name, measure), own in zip(measures.items(), switches, strict=True):
        for part, switch in {"nothing": nullcontext(), **own}.items():
            with switch:
                found = ", ".join(f"{measure(seed):,.2f}" for seed in SEEDS)
            rows.append({"Measure": name, "Switched off": part, "Three instances": found})
    show("What each part earns", rows)


def repacking() -> None:
    """It changes nothing on most instances, so three would not show what it earns."""
    savings = []
    for seed in range(100, 120):
        problem, costs = whole_hours(40, 5, seed), []
        deadline = solve(problem, time="lateness", time_limit=SECONDS).time[-1]
        for switch in (nullcontext(), without(search, repackings=0)):
            with switch:
                costs.append(cost_within(solve(problem, time="lateness", deadline=deadline), deadline))
        savings.append(1 - costs[0] / costs[1])
    row = {
        "Instances": len(savings),
        "Cheaper with it": sum(saving > 0 for saving in savings),
        "By up to": f"{max(savings):.1%}",
        "Costlier with it": sum(saving < 0 for saving in savings),
        "By at most": f"{max(0, -min(savings)):.1%}",
    }
    show("What repacking earns under a limit at the least lateness, 40 × 5", [row])


def identical_printers(name: str, problem: pr.Problem, best: float) -> None:
    """What annealing them as one list earns, on an instance whose least mean lateness is known."""
    rows = []
    for part, switch in {"nothing": nullcontext(), "One list": without(search, most_pooled=0)}.items():
        with switch:
            found = [solve(problem, time="lateness", time_limit=SECONDS, seed=seed).time[0] for seed in range(7)]
        excess = np.array(found) / best - 1
        rows.append({"Switched off": part, "Median": f"{np.median(excess):+.2%}", "Worst": f"{excess.max():+.2%}"})
    show(f"{name} over seven seeds", rows)
