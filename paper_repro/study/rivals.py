"""The paper's algorithm beside other kinds, with equal evaluations."""

from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor

from ..core.problem import Problem
from ..instances import generate, load_paper
from ..solvers.pairs import Array
from .algorithms import IMPROVED
from .indicators import Scorer
from .runs import Run, run_all, score_table
from .stats import judge
from .suite import reference_front

REDRAWING, PAPER = "Improved, redrawing", "The paper's instance"


def weighted_sums(problem: Problem, seed: int) -> Array:
    """Put a price on an hour, and give each order the printer that is then cheapest. Do so for a hundred prices."""
    hours = problem.print_time + problem.travel_time
    usual = problem.cost.min(axis=1).sum() / hours.min(axis=1).sum()
    prices = usual * 10 ** np.random.default_rng(seed).uniform(-2, 2, 100)
    return np.array([np.argmin(problem.cost + price * hours, axis=1) for price in prices])


def line_up(orders: int, population: int) -> dict[str, tuple[Any, dict[str, Any]]]:
    from . import baselines  # only `make study` needs pymoo

    redrawing = {"coding": "index", "mutation": "redraw", "mutation_rate": 1 / orders, "population": population}
    return {
        IMPROVED: ("improved", {"preset": "paper", "population": population}),
        REDRAWING: ("improved", redrawing),
        "With exchange, redrawing": ("nsga2", redrawing),
        "SMS-EMOA": (partial(baselines.sms_emoa, population=population), {}),
        "MOEA/D": (partial(baselines.moead, population=population), {}),
        "Weighted sums": (weighted_sums, {}),
    }


def run(seeds: int, orders: int, population: int, generations: int, workers: int | None, store: Path) -> pd.DataFrame:
    """Return a row for each run, on the paper's instance and on a simulated one of so many `orders`."""
    problems = {PAPER: load_paper(), f"{orders} orders": generate(orders, max(20, orders // 5), seed=2000)}
    labels, runs, budget = [], [], population * (generations + 1)
    for instance, problem in problems.items():
        scorer = Scorer(reference_front(problem, "total").points)
        for (name, (solver, options)), seed in product(line_up(problem.n_orders, population).items(), range(seeds)):
            labels.append({"instance": instance, "algorithm": name, "seed": seed})
            runs.append(Run(problem, solver, seed, options, evaluations=budget, scorer=scorer, name=name))
    with ProcessPoolExecutor(workers or cpu_count()) as pool:  # pymoo holds the GIL
        return score_table(labels, run_all(runs, pool, store=store)).round(7)


def against_the_paper(runs: pd.DataFrame) -> pd.DataFrame:
    """Judge each algorithm's final ε against that of the paper's with the same coding and mutation as pymoo's."""
    tables = []
    for instance, group in runs.groupby("instance", sort=False):
        wide = group.pivot_table("epsilon", "seed", "algorithm", sort=False)
        table = judge({name: wide[name] - wide[REDRAWING] for name in wide.columns.drop(REDRAWING)}, ["algorithm"], -1)
        means = group.groupby("algorithm", sort=False)[["epsilon", "hv_ratio"]].mean().reset_index()
        tables.append(means.merge(table[["algorithm", "p_holm", "verdict"]], "left").assign(instance=instance))
    return pd.concat(tables, ignore_index=True).fillna({"verdict": ""})


def show(table: pd.DataFrame) -> pd.DataFrame:
    columns = {"Instance": table["instance"], "Algorithm": table["algorithm"]}
    columns |= {
        "Mean ε": table["epsilon"].map("{:.3%}".format),
        "Mean hypervolume ratio": table["hv_ratio"].map("{:.4f}".format),
    }
    return pd.DataFrame(columns | {f"Against {REDRAWING}": table["verdict"]})
