"""What each part of the searches earns: the same runs with that part switched off."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import paper_repro as pr
from paper_repro.solvers.delivery import bulk as bulk_groups
from paper_repro.solvers.sequence import bounds, search

from .bulk import bulk
from .harness import show
from .instances import equal_orders, like_the_papers, whole_hours
from .total_time import solve

SECONDS, SEEDS = 4, range(3)


def _identical_printers(seed: int) -> float:
    """Drawn as the OR-Library's instances are, with due dates that lie close together."""
    rng = np.random.default_rng(seed)
    hours = np.tile(rng.integers(1, 101, (100, 1)), 4)
    due = (rng.uniform(0.3, 0.5, 100) * hours.sum() / 16).round()
    problem = pr.Problem.from_arrays(0 * hours, hours, due=due, priority=rng.integers(1, 11, 100))
    return float(solve(problem, time="lateness", time_limit=SECONDS).time[0])


def _cost_near_least_late(seed: int) -> float:
    front = solve(whole_hours(40, 5, seed + 4), time="lateness", time_limit=SECONDS)
    return float(np.mean([front.pick(deadline=hours).cost for hours in (0.06, 0.1, 0.2)]))


def _widest_hole(seed: int) -> float:
    times = solve(like_the_papers(2000, 100, seed), time="waiting", time_limit=2 * SECONDS).time
    return float(100 * (times[:-1] / times[1:] - 1).max())


def _gap(make: Callable[[int], pr.Problem], time: str) -> Callable[[int], float]:
    return lambda seed: 100 * solve(make(seed), time=time, time_limit=SECONDS).gap


def _without(module: object, **changes: float) -> AbstractContextManager[object]:
    return patch.object(module, "PARAMS", replace(module.PARAMS, **changes))


def parts() -> None:
    few_printers = _gap(lambda seed: bulk(10, 1000, seed=seed), "last-delivery")
    many_printers = _gap(lambda seed: equal_orders(30, 20, 200, seed, one_item=True), "last-delivery")
    measures = {
        "Mean lateness on 4 identical printers, h": _identical_printers,
        "Cost near the least lateness, 40 × 5": _cost_near_least_late,
        "Widest step in waiting, 2,000 × 100, %": _widest_hole,
        "Gap in waiting, 50 × 20, %": _gap(lambda seed: like_the_papers(50, 20, seed), "waiting"),
        "Gap for 10 bulk orders on 30 printers, %": few_printers,
        "Gap for 30 bulk orders on 200 printers, %": many_printers,
    }
    switches = [
        {"One list for identical printers": _without(search, most_pooled=0)},
        {"Placing by due date": _without(search, by_due=0), "Adapting the weight": _without(search, limited_share=0)},
        {"Sliding along the front": _without(search, slides=0), "Blending plans": _without(bounds, blends=1)},
        {"Each printer's best set": _without(bounds, most_passes=0)},
        {"HiGHS": patch.object(bulk_groups, "MOST_LINEAR", 0)},
        {
            "Short queues: whole lots, and a higher temperature": patch.object(bulk_groups, "SHORT_QUEUE", 0),
            "Aiming at the widest gap": patch.object(bulk_groups, "FEW_ANNEALS", 10**9),
        },
    ]
    rows = []
    for (name, measure), own in zip(measures.items(), switches, strict=True):
        for part, switch in {"nothing": nullcontext(), **own}.items():
            with switch:
                found = ", ".join(f"{measure(seed):,.2f}" for seed in SEEDS)
            rows.append({"Measure": name, "Switched off": part, "Three instances": found})
    show("What each part earns", rows)
