"""`minimise` under constraints: beside pymoo's NSGA-II on standard problems, and beside a MILP on the paper's."""

from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from scipy.optimize import Bounds, LinearConstraint, milp

import paper_repro as pr
from paper_repro.solvers.pairs import Array
from paper_repro.study.indicators import Scorer

from .harness import judge, show

SEEDS, GENERATIONS = 7, 250
PROBLEMS = ["bnh", "srn", "tnk", "osy", "truss2d", "welded_beam", *(f"ctp{k}" for k in range(1, 9))]
PROBLEMS += [f"mw{k}" for k in (1, 2, 3, 5, 6, 7, 9, 11)]
MOST_HOURS = 80  # of printing, for each printer


def ours(problem: Any, solver: str, seed: int, generations: int = GENERATIONS) -> Array:
    last: dict[str, Any] = {}

    def constraints(x: Array) -> Array:
        problem._evaluate(x[None], last)  # pymoo works out both at once
        return np.array(last["G"])

    def objectives(x: Array) -> Array:
        return np.array(last["F"])

    options = {"constraints": constraints, "generations": generations, "progress": False}
    return pr.minimise(objectives, problem.xl, problem.xu, solver=solver, seed=seed, **options).f


def theirs(problem: Any, seed: int, generations: int = GENERATIONS) -> Array:
    points = minimize(problem, NSGA2(), ("n_gen", generations + 1), seed=seed).F
    return np.empty((0, 2)) if points is None else points


def median_volumes(runs: dict[str, list[Array]]) -> dict[str, float]:
    """As a share of the hypervolume of the best points of all runs."""
    score = Scorer(moocore.filter_dominated(np.concatenate([points for each in runs.values() for points in each])))
    return {name: float(np.median([score.hv_ratio(points) for points in each])) for name, each in runs.items()}


def constraints() -> None:
    rows = []
    for name in PROBLEMS:
        problem = get_problem(name)
        runs = {"pymoo": [theirs(problem, seed) for seed in range(SEEDS)]}
        runs |= {solver: [ours(problem, solver, seed) for seed in range(SEEDS)] for solver in ("improved", "nsga2")}
        rows.append({"Problem": name} | {solver: round(ratio, 3) for solver, ratio in median_volumes(runs).items()})
    show(f"Constrained problems: median hypervolume ratio of {SEEDS} seeds", rows)
    behind = [row["Problem"] for row in rows if row["improved"] < row["pymoo"] - 0.01]
    judge(f"improved is within 0.01 of pymoo, or ahead (behind on: {', '.join(behind) or 'none'})", not behind)


def with_limited_hours(problem: pr.Problem, most: float, **options: Any) -> Array:
    """The paper's model with a limit on each printer's hours, as in docs/api.md."""
    pairs = problem.pairs
    first, hours = pairs.start[:-1], pairs.print_time + pairs.travel_time

    def objectives(x: Array) -> tuple[float, float]:
        return pairs.cost[first + x].sum(), hours[first + x].sum()

    def overtime(x: Array) -> Array:
        return np.bincount(pairs.printer[first + x], pairs.print_time[first + x]) - most

    return pr.minimise(objectives, 0, pairs.choices - 1, integer=True, constraints=overtime, **options).f


def milp_with_limited_hours(problem: pr.Problem, most: float) -> Array:
    """The exact front of the same, by an ε-constraint loop. It may hold dominated points too."""
    pairs = problem.pairs
    hours = pairs.print_time + pairs.travel_time
    one_printer = LinearConstraint(pairs.order == np.arange(problem.n_orders)[:, None], 1, 1)
    loads = (pairs.printer == np.arange(problem.n_printers)[:, None]) * pairs.print_time
    points, limit = [], np.inf
    while True:
        rules = [one_printer, LinearConstraint(loads, ub=most), LinearConstraint(hours, ub=limit)]
        found = milp(pairs.cost, constraints=rules, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
        if found.x is None:
            return np.array(points)
        chosen = found.x > 0.5
        points.append((pairs.cost[chosen].sum(), hours[chosen].sum()))
        limit = points[-1][1] - 1e-3


def printer_hours() -> None:
    problem = pr.load_paper()
    exact = moocore.filter_dominated(milp_with_limited_hours(problem, MOST_HOURS))
    rows = []
    for solver in ("improved", "nsga2"):
        runs = [with_limited_hours(problem, MOST_HOURS, solver=solver, seed=seed) for seed in range(SEEDS)]
        ratios = [Scorer(exact).hv_ratio(points) for points in runs]
        least = np.median([points[0, 0] for points in runs]) / exact[:, 0].min() - 1
        row = {"Solver": solver, "Median ratio": f"{np.median(ratios):.3f}", "Worst": f"{min(ratios):.3f}"}
        rows.append(row | {"Least cost, over the MILP's": f"{least:.2%}"})
    show(f"At most {MOST_HOURS} h for each printer, against a MILP's {len(exact)} points", rows)
