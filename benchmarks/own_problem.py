"""`minimise` beside pygmo's NSGA-II on standard two-objective problems."""

from collections.abc import Callable

import moocore
import numba
import numpy as np
import pygmo

import paper_repro as pr
from paper_repro.solvers.pairs import Array

from .harness import duration, judge, show, side_by_side

SEEDS = 10
POPULATION = 100
GENERATIONS = 250
MATCH = 0.995  # a ratio of median hypervolumes from which we call it a match

VARIANTS = {
    "improved": {},
    "nsga2": {"solver": "nsga2"},
    "improved, all genes crossed": {"crossed_share": 1},
}


def suite() -> dict[str, pygmo.problem]:
    """pygmo's own implementations. DTLZ5 is DTLZ2 when there are two objectives."""
    problems = {}
    for number, genes in {1: 30, 2: 30, 3: 30, 4: 10, 6: 10}.items():
        problems[f"ZDT{number}"] = pygmo.zdt(number, genes)
    for number, genes in {1: 6, 2: 11, 3: 11, 4: 11, 6: 11, 7: 21}.items():
        problems[f"DTLZ{number}"] = pygmo.dtlz(number, genes, 2)
    for number in range(1, 10):
        problems[f"WFG{number}"] = pygmo.wfg(number, 24, 2, 4)
    for number in range(1, 8):
        problems[f"UF{number}"] = pygmo.cec2009(number, False, 30)
    return {name: pygmo.problem(problem) for name, problem in problems.items()}


def run_pygmo(problem: pygmo.problem, seed: int, *, as_deb: bool = False) -> Array:
    """With pygmo's defaults, or with the settings of Deb et al. (2002), whose mutation is far stronger."""
    settings = {"cr": 0.9, "eta_c": 20.0, "m": 1 / problem.get_nx(), "eta_m": 20.0} if as_deb else {}
    algorithm = pygmo.algorithm(pygmo.nsga2(gen=GENERATIONS, seed=seed, **settings))
    return algorithm.evolve(pygmo.population(problem, POPULATION, seed=seed)).get_f()


def run_ours(problem: pygmo.problem, seed: int, options: dict[str, object]) -> Array:
    def objectives(x: Array) -> Array:
        return np.fmin(problem.fitness(x), np.inf)  # pygmo's WFG1 gives NaN within rounding of its optimum

    sizes = {"population": POPULATION, "generations": GENERATIONS}
    return pr.minimise(objectives, *problem.get_bounds(), seed=seed, progress=False, **sizes, **options).f


def median_hypervolumes(fronts: dict[str, list[Array]]) -> dict[str, float]:
    """Objectives are scaled to run from 0 to 1 along the best points of all runs. The reference is (1.1, 1.1)."""
    points = moocore.filter_dominated(np.vstack([front for runs in fronts.values() for front in runs]))
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    medians = {}
    for name, runs in fronts.items():
        medians[name] = np.median([moocore.hypervolume((front - low) / span, ref=1.1) for front in runs])
    return medians


def zdt1(x: Array) -> tuple[float, float]:
    g = 1 + 9 * x[1:].sum() / (len(x) - 1)
    return x[0], g * (1 - (x[0] / g) ** 0.5)


def minimise() -> None:
    rows, behind = [], []
    for title, problem in suite().items():
        fronts = {"pygmo": [run_pygmo(problem, seed) for seed in range(SEEDS)]}
        fronts["pygmo, Deb's settings"] = [run_pygmo(problem, seed, as_deb=True) for seed in range(SEEDS)]
        for name, options in VARIANTS.items():
            fronts[name] = [run_ours(problem, seed, options) for seed in range(SEEDS)]
        medians = median_hypervolumes(fronts)
        rows.append({"Problem": title} | {name: f"{median:.3f}" for name, median in medians.items()})
        if medians["improved"] < MATCH * max(medians["pygmo"], medians["pygmo, Deb's settings"]):
            behind.append(title)
    show(f"Median hypervolume, {SEEDS} seeds", rows)
    judge(f"at least {MATCH} of pygmo's on each problem (behind on: {', '.join(behind) or 'none'})", not behind)

    def on_zdt1(function: Callable[[Array], tuple[float, float]]) -> Callable[[int], object]:
        return lambda seed: pr.minimise(function, np.zeros(30), np.ones(30), seed=seed, generations=GENERATIONS)

    rivals = {"plain Python": on_zdt1(zdt1), "numba": on_zdt1(numba.njit(zdt1))}
    rivals["pygmo, with its own C++ problem"] = lambda seed: run_pygmo(pygmo.problem(pygmo.zdt(1, 30)), seed)
    seconds = side_by_side(rivals, SEEDS)[0].median()
    show("One run on ZDT1", [{"Function": name, "Median": duration(each)} for name, each in seconds.items()])
