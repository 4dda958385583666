"""Whether each solver ends when its time is up: within a tenth of the limit, or half a second."""

import warnings
from collections.abc import Callable

import numpy as np

import paper_repro as pr
from paper_repro.solvers.jit import waiting

from .bulk import bulk
from .harness import judge, pin, show, timed
from .instances import equal_orders, like_the_papers, with_daily_hours


def _apart(groups: int) -> pr.Problem:
    """Each three jobs have two printers to themselves."""
    cost, hours = np.random.default_rng(0).uniform(1, 9, (2, 3 * groups, 2 * groups))
    eligible = np.arange(3 * groups)[:, None] // 3 == np.arange(2 * groups) // 2
    return pr.Problem.from_arrays(cost, hours, eligible=eligible)


def _closing(problem: pr.Problem) -> pr.Problem:
    return with_daily_hours(problem, 0)[0]


WORK: list[tuple[str, Callable[[], pr.Problem], list[str]]] = [
    ("60 bulk orders on 2,000 printers", lambda: equal_orders(60, 50, 2000), ["last-delivery", "waiting"]),
    ("60 bulk orders on 400 printers", lambda: equal_orders(60, 50, 400), ["last-delivery", "waiting"]),
    ("The same, with opening hours", lambda: _closing(equal_orders(60, 50, 400)), ["last-delivery"]),
    ("10 bulk orders on 400 printers", lambda: equal_orders(10, 300, 400), ["last-delivery"]),
    ("1 order of 50,000 lots", lambda: bulk(1, 50_000), ["last-delivery", "waiting"]),
    ("1,000 separate groups", lambda: _apart(1000), ["last-delivery"]),
    ("200 × 20", lambda: like_the_papers(200, 20), ["last-delivery", "waiting", "lateness"]),
    ("2,000 × 100", lambda: like_the_papers(2000, 100), ["total", "last-delivery", "waiting", "lateness"]),
    ("The same, with opening hours", lambda: _closing(like_the_papers(2000, 100)), ["last-delivery", "lateness"]),
    ("20,000 × 200", lambda: pr.generate(20_000, 200), ["total", "last-delivery", "waiting"]),
    ("100,000 × 500", lambda: pr.generate(100_000, 500), ["total", "last-delivery", "waiting"]),
]


def _seconds(problem: pr.Problem, time: str, limit: float) -> float:
    """Not counting compilation."""
    compiling = waiting.seconds
    with warnings.catch_warnings(action="ignore"):
        seconds, _ = timed(pr.solve, problem, time=time, time_limit=limit, progress=False)
    return seconds - (waiting.seconds - compiling)


def time_limit() -> None:
    pin(2)
    rows, kept = [], True
    for name, make, times in WORK:
        problem = make()
        for time in times:
            seconds = {limit: _seconds(problem, time, limit) for limit in (1, 3)}
            kept &= all(taken <= limit + 0.5 for limit, taken in seconds.items())
            rows.append({"Instance": name, "Measure": time} | {f"{k} s": f"{s:.2f}" for k, s in seconds.items()})
    pin(1)
    show("Seconds taken under two time limits, on two cores", rows)
    judge("over by at most half a second", kept)
