"""Benchmarks of the paper's model."""

from functools import partial
from typing import Any

import numpy as np

import paper_repro as pr
from paper_repro.options import ALGORITHMS
from paper_repro.study.indicators import Scorer
from paper_repro.study.runs import Run, executor, run_all

from .baselines import epsilon_constraint, numpy_minkowski
from .harness import duration, in_new_process, judge, pin, show, side_by_side, timed
from .peers import PEERS, SIZE, Task

solve = partial(pr.solve, progress=False)
EVALUATIONS = SIZE * 501
DEFAULT = {name: {"solver": name} for name in ALGORITHMS}
TABLE_5 = {f"{name}, as in Table 5": {"solver": name, "preset": "paper"} for name in ALGORITHMS}


def _race(
    title: str, problem: pr.Problem, mutation: float, rounds: int, solvers: dict[str, dict[str, str]]
) -> tuple[Any, dict[str, float]]:
    """Each solver's speed relative to the fastest peer, and its hypervolume ratio."""

    def ours(name: str, seed: int) -> tuple[Any, float]:
        return solve(problem, seed=seed, mutation_rate=mutation, **solvers[name]).points, 0.0

    def theirs(name: str, seed: int) -> tuple[Any, float]:
        points = PEERS[name](task := Task(problem, seed, mutation))
        if not EVALUATIONS <= task.rows <= (2 if name == "pymoors" else 1) * EVALUATIONS:
            raise RuntimeError(f"{name} evaluated {task.rows} plans, not {EVALUATIONS}")
        return points, task.seconds * (1 - EVALUATIONS / task.rows)  # pymoors evaluates parents again

    rivals = {name: partial(ours, name) for name in solvers} | {name: partial(theirs, name) for name in PEERS}
    side_by_side(rivals, 1)  # warm up
    seconds, results = side_by_side(rivals, rounds)
    seconds = (seconds - np.transpose([[refund for _, refund in runs] for runs in results.values()])).median()
    score, speed = Scorer(solve(problem, "exact").points), seconds[list(PEERS)].min() / seconds
    quality = {name: np.median([score.hv_ratio(points) for points, _ in runs]) for name, runs in results.items()}
    rows = [
        {
            "Solver": name,
            "Time": duration(seconds[name]),
            "Speed": f"{speed[name]:.3g}×",
            "Hypervolume ratio": f"{ratio:.4f}",
        }
        for name, ratio in quality.items()
    ]
    show(f"{title}, mutation {mutation:g}: medians of {rounds} seeds", rows)
    return speed, quality


def nsga2() -> None:
    speed, quality = _race("The paper's instance", pr.load_paper(), 0.05, 21, DEFAULT | TABLE_5)
    met = all(speed[name] >= 20 and quality[name] >= 0.999 for name in ALGORITHMS)
    judge("20× the fastest peer, at a ratio of 0.999", met)
    judge("20× pygmo", all(speed[name] >= 20 * speed["pygmo"] for name in DEFAULT))
    judge("15× pygmo as in Table 5", all(speed[name] >= 15 * speed["pygmo"] for name in TABLE_5))
    for mutation in (0.05, 1 / 500):
        _race("500 orders × 100 printers", pr.generate(500, 100), mutation, 5, DEFAULT)


def against(title: str, problem: pr.Problem, time: str, baseline: Any, rounds: int, target: int) -> None:
    """Our exact front beside a baseline's, which must be the same."""
    solve(problem, "exact", time=time)
    rivals = {"baseline": lambda _: baseline(problem), "ours": lambda _: solve(problem, "exact", time=time)}
    seconds, results = side_by_side(rivals, rounds)
    theirs, ours = seconds.median()
    front, points = results["ours"][0], results["baseline"][0]
    same = front.exact and points.shape == front.points.shape and np.allclose(points, front.points, rtol=1e-11, atol=0)
    row = {"Points": f"{len(front):,}", "Same front": same, "Baseline": duration(theirs), "Ours": duration(ours)}
    show(title, [row | {"Speed": f"{theirs / ours:,.0f}×"}])
    judge(f"{target}×", same and theirs / ours >= target)


def exact() -> None:
    title = "Exact front, the paper's instance, against an ε-constraint loop on HiGHS"
    against(title, pr.load_paper(), "total", lambda problem: epsilon_constraint(problem, False)[0], 11, 300)
    title = "Exact front, 500 × 100, against a NumPy Minkowski sum"
    against(title, pr.generate(500, 100), "total", numpy_minkowski, 5, 50)


def _large(orders: int, printers: int, solver: str) -> dict[str, Any]:
    solve(pr.generate(200, 40), solver)
    building, problem = timed(pr.generate, orders, printers, seed=1)
    solving, front = timed(solve, problem, solver)
    for k in np.linspace(0, len(front) - 1, 7).astype(int):
        plan = pr.evaluate(problem, front.assignment(k))
        np.testing.assert_allclose([plan.cost, plan.time], front.points[k], rtol=1e-9)
    return {"pairs": len(problem.pairs.cost), "points": len(front), "gap": front.gap, "times": (building, solving)}


def scale() -> None:
    cases = [(1000, 100, "exact"), (10_000, 500, "auto"), (30_000, 500, "auto"), (100_000, 500, "auto")]
    results = [in_new_process(_large, *case) for case in cases]
    rows = [
        {
            "Orders × printers": f"{orders:,} × {printers}",
            "Solver": solver,
            "Points": f"{found['points']:,}",
            "Proven gap": f"{100 * found['gap']:.2g}%",
            "Build": duration(found["times"][0]),
            "Solve": duration(found["times"][1]),
            "Both, per pair": f"{1e9 * sum(found['times']) / found['pairs']:,.0f} ns",
            "Memory": f"{memory:.2f} GB",
        }
        for (orders, printers, solver), (found, memory) in zip(cases, results, strict=True)
    ]
    show("Large instances, each in a new process", rows)
    judge("1,000 × 100 exact, under 1 GB", results[0][0]["gap"] == 0 and results[0][1] < 1)
    judge("100,000 × 500 within 0.01%, under 2 GB", results[-1][0]["gap"] <= 1e-4 and results[-1][1] < 2)


def cores() -> None:
    """Two long runs leave almost nothing to coordinate, so they show what the machine itself allows."""
    paper = pr.load_paper()
    works = {
        "Ten seeds": [Run(paper, "improved", seed) for seed in range(10)],
        "Control: two runs five times as long": [Run(paper, "improved", 0, {"generations": 2500})] * 2,
    }

    def on(count: int, runs: list[Run], _: int) -> None:
        if not pin(count):
            raise RuntimeError(f"cannot pin to {count} cores")
        with executor(workers=count) as pool:
            run_all(runs, pool, progress=False)

    rivals = {f"{name} {count}": partial(on, count, runs) for name, runs in works.items() for count in (1, 2)}
    side_by_side(rivals, 1)
    medians = side_by_side(rivals, 101)[0].median().to_numpy().reshape(2, 2)
    pin(1)
    rows = [
        {"Work": name, "One core": duration(one), "Two cores": duration(two), "Speed": f"{one / two:.2f}×"}
        for name, (one, two) in zip(works, medians, strict=True)
    ]
    show("Two cores", rows)
    judge("1.7× on ten seeds", medians[0, 0] / medians[0, 1] >= 1.7)
