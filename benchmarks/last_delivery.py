"""Benchmarks of the last-delivery objective."""

import numpy as np

import paper_repro as pr
from paper_repro.solvers.pairs import Array
from paper_repro.study.indicators import Scorer

from .baselines import epsilon_constraint, epsilon_grid, staircase
from .harness import duration, in_new_process, judge, show, timed
from .peers import Task, run_pygmo, run_pymoo
from .total_time import against, solve

SECONDS = 30
RIVALS = ("ours", "pygmo", "pymoo", "HiGHS loop", "HiGHS, ten deadlines at a 1% gap")


def delivery() -> None:
    paper = pr.load_paper()
    title = "Exact last-delivery front, the paper's instance, against an ε-constraint loop on HiGHS"
    against(title, paper, "last-delivery", lambda problem: epsilon_constraint(problem, True)[0], 1, 20)
    score = Scorer(solve(paper, "exact", time="last-delivery").points)
    fronts = [solve(paper, "search", time="last-delivery", seed=seed, time_limit=1) for seed in range(10)]
    ratios = [score.hv_ratio(front.points) for front in fronts]
    row = {"Median hypervolume ratio": f"{np.median(ratios):.5f}", "Worst": f"{min(ratios):.5f}"}
    show("The search alone for 1 s, the paper's instance, 10 seeds", [row])
    judge("0.999", min(ratios) >= 0.999)


def _attempt(rival: str, orders: int, printers: int) -> tuple[Array, float, float | None]:
    """A rival's points, seconds and proven gap. The genetic peers start from the same greedy plans as we do."""
    problem = pr.generate(orders, printers)
    greedy = solve(problem, "search", time="last-delivery", iterations=0, time_limit=SECONDS)
    if rival == "ours":
        seconds, front = timed(solve, problem, time="last-delivery", time_limit=SECONDS)
        return front.points, seconds, front.gap
    if rival in ("pygmo", "pymoo"):
        task = Task(problem, 0, 1 / orders, queued=True)
        for k in range(len(greedy)):
            task.first[k] = (greedy.plan(k).chosen - problem.pairs.start[:-1])[task.free]
        task(task.first)
        seconds, points = timed(run_pygmo if rival == "pygmo" else run_pymoo, task, seconds=SECONDS)
    elif rival == "HiGHS loop":
        seconds, (points, _) = timed(epsilon_constraint, problem, True, SECONDS)
    else:
        seconds, points = timed(epsilon_grid, problem, SECONDS)
    return points, seconds, None


def anytime() -> None:
    for orders, printers in ((500, 100), (5000, 200)):
        results = [in_new_process(_attempt, rival, orders, printers) for rival in RIVALS]
        score = Scorer(staircase(np.concatenate([points for (points, *_), _ in results])))
        ratios = [score.hv_ratio(points) for (points, *_), _ in results]
        rows = [
            {
                "Solver": rival,
                "Share of the best known hypervolume": f"{ratio:.4f}",
                "Earliest last delivery": f"{points[-1, 1]:,.1f} h" if len(points) else "no plan",
                "Proven gap": "" if gap is None else f"{gap:.2%}",
                "Time": duration(seconds),
                "Memory": f"{memory:.2f} GB",
            }
            for rival, ratio, ((points, seconds, gap), memory) in zip(RIVALS, ratios, results, strict=True)
        ]
        show(f"Last delivery, {orders:,} × {printers}, {SECONDS} s each", rows)
        judge("the most hypervolume, under 1 GB", ratios[0] > max(ratios[1:]) and results[0][1] < 1)
