"""Do the paper's two changes help? Every crossover with every crowding, on simulated instances."""

from collections.abc import Sequence
from concurrent.futures import Executor
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.problem import Problem
from ..core.solve import solve
from ..errors import check_whole
from ..instances import generate
from ..utils.text import counted
from . import captions
from .algorithms import IMPROVED, NDX_RECOMPUTED, SBX_DYNAMIC, SBX_RECOMPUTED, VARIANTS, WITH, WITH_NDX, WITHOUT
from .indicators import Scorer
from .runs import Run, run_all, score_table
from .stats import NOT_DETECTED, judge

CONDITION = ["orders", "mutation"]
SCORES = {"epsilon": -1, "hv_wide": 1, "igd_plus": -1}  # and whether more is better
NAMES = (WITHOUT, WITH, SBX_RECOMPUTED, SBX_DYNAMIC, WITH_NDX, NDX_RECOMPUTED, IMPROVED)
# Each contrast is a weighted sum of one seed's scores.
CONTRASTS: dict[str, dict[str, float]] = {
    "Improved − NSGA-II without exchange": {IMPROVED: 1, WITHOUT: -1},
    "Improved − NSGA-II with exchange": {IMPROVED: 1, WITH: -1},
    "Exchange − none": {WITH: 1, WITHOUT: -1},
    "NDX − SBX": {WITH_NDX: 0.5, IMPROVED: 0.5, WITH: -0.5, SBX_DYNAMIC: -0.5},
    "Dynamic − one-shot": {SBX_DYNAMIC: 0.5, IMPROVED: 0.5, WITH: -0.5, WITH_NDX: -0.5},
    "Interaction": {IMPROVED: 1, WITH_NDX: -1, SBX_DYNAMIC: -1, WITH: 1},
    "Recomputed − one-shot": {SBX_RECOMPUTED: 0.5, NDX_RECOMPUTED: 0.5, WITH: -0.5, WITH_NDX: -0.5},
    "Eq. 13 − recomputed": {SBX_DYNAMIC: 0.5, IMPROVED: 0.5, SBX_RECOMPUTED: -0.5, NDX_RECOMPUTED: -0.5},
}


def run(
    sizes: Sequence[int],
    instances: int,
    seeds: int,
    settings: dict[str, Any],
    pool: Executor,
    store: Path | None = None,
) -> pd.DataFrame:
    """Return a row for each run. An instance has a fifth as many printers as orders, but at least the paper's 20."""
    check_whole("seeds", seeds, 1)
    check_whole("instances", instances, 1)
    labels, runs = [], []
    for n, k in product(sizes, range(instances)):
        problem = generate(n, max(20, n // 5), seed=k)
        scorer = _scorer(problem)
        for (mutation, rate), name, seed in product({"0.05": 0.05, "1/n": 1 / n}.items(), NAMES, range(seeds)):
            labels.append({"orders": n, "mutation": mutation, "instance": str(k), "algorithm": name, "seed": seed})
            runs.append(Run(problem, "nsga2", seed, settings | VARIANTS[name] | {"mutation_rate": rate}, scorer=scorer))
    return score_table(labels, run_all(runs, pool, store=store))[[*labels[0], *SCORES]].round(8)


def caption(settings: dict[str, Any], instances: int, seeds: int) -> str:
    runs = captions.runs(settings, seeds, mutation_rate="as shown")
    design = f"{counted(instances, 'simulated instance')} of each size, each with {runs}"
    return f"{design} {captions.operators(settings)} {captions.sbx(settings)}"


def _scorer(problem: Problem) -> Scorer:
    pairs = problem.pairs
    worst = [pairs.most(values).sum() for values in (pairs.cost, pairs.print_time + pairs.travel_time)]
    return Scorer(solve(problem, "exact").points, np.array(worst))


def effects(runs: pd.DataFrame) -> pd.DataFrame:
    """Judge every contrast, for each score and condition. All the tests are corrected as one family.

    The instance is the unit: its seeds are averaged, since runs on one instance are not independent evidence about
    others. With a single instance the seeds are the units, and a verdict speaks of that instance alone.
    """
    unit = "instance" if runs["instance"].nunique() > 1 else "seed"
    differences = {}
    for score, (condition, group) in product(runs.columns.intersection(SCORES), runs.groupby(CONDITION)):
        wide = group.pivot_table(score, unit, "algorithm", "mean")
        for contrast, weights in CONTRASTS.items():
            differences[score, contrast, *condition] = wide[list(weights)] @ list(weights.values())
    return judge(differences, ["score", "contrast", *CONDITION], [SCORES[score] for score, *_ in differences])


def agreement(table: pd.DataFrame) -> pd.DataFrame:
    """Return the verdicts of `effects`, with a row for each contrast and a column for each condition.

    A verdict that only some of the scores give is followed by their names.
    """
    conditions = table["orders"].astype(str) + " orders, mutation " + table["mutation"].astype(str)
    cells: dict[str, dict[str, str]] = {}
    for (contrast, condition), rows in table.groupby([table["contrast"], conditions], sort=False):
        cells.setdefault(condition, {})[contrast] = _in_words(rows)
    return pd.DataFrame(cells).rename_axis("Contrast").reset_index()


def _in_words(rows: pd.DataFrame) -> str:
    if rows["verdict"].nunique() == 1:
        return str(rows["verdict"].iloc[0])
    detected = rows[rows["verdict"] != NOT_DETECTED].groupby("verdict")["score"]
    return "; ".join(f"{name} on {' and '.join(scores)}" for name, scores in detected)
