"""Ablation: the paper's four changes to NSGA-II, added one at a time under twelve interpretations."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.problem import Problem
from ..options import CODINGS, MUTATIONS, GeneticOptions
from . import speed
from .algorithms import BASELINES, IMPROVED, NDX_RECOMPUTED, NDX_WITHOUT, THREE, VARIANTS, WITH, WITH_NDX, WITHOUT
from .indicators import Scorer
from .runs import Run, run_all
from .stats import BETTER, NOT_DETECTED, TOO_FEW, WORSE, judge
from .suite import reference_front

OPEN_CHOICES = ["coding", "real_genes", "mutation"]
INTERPRETATIONS = [
    dict(zip(OPEN_CHOICES, values, strict=True)) for values in product(CODINGS, (False, True), MUTATIONS)
]
PARTS = (*THREE, NDX_WITHOUT, WITH_NDX, NDX_RECOMPUTED)
# The last four lead, one step at a time, from NSGA-II without exchange to the improved algorithm.
IDEAS = {
    "Wider spread alone": (NDX_WITHOUT, WITHOUT),
    "Exchange": (WITH, WITHOUT),
    "then wider spread": (WITH_NDX, WITH),
    "then recomputing": (NDX_RECOMPUTED, WITH_NDX),
    "then Eq. 13": (IMPROVED, NDX_RECOMPUTED),
}


def run(
    problem: Problem,
    settings: dict[str, Any],
    seeds: int,
    interpretations: Sequence[dict[str, Any]] = INTERPRETATIONS,
    names: Iterable[str] = PARTS,
    pool: Executor | None = None,
    store: Path | None = None,
) -> pd.DataFrame:
    """Return a row for each run, scored on its last population. With the setting `record`, it has its speed too."""
    scorer, design = (
        Scorer(reference_front(problem, "total").points),
        list(product(interpretations, range(seeds), names)),
    )
    runs = [Run(problem, "nsga2", seed, settings | own | VARIANTS[name], scorer=scorer) for own, seed, name in design]
    rows = []
    for (own, seed, name), result in zip(design, run_all(runs, pool, store=store), strict=True):
        row = own | {"algorithm": name, "seed": seed} | {each: result.scores[each] for each in speed.AT_THE_END}
        for objective, values in zip(("cost", "time"), result.points.T, strict=True):
            row |= {f"mean_{objective}": values.mean(), f"least_{objective}": values.min()}
        if len(result.curve):
            row |= speed.measures(result, settings.get("population", GeneticOptions.population))
        rows.append(row)
    return pd.DataFrame(rows).round(6)


def label(table: pd.DataFrame) -> pd.Series:
    return table["coding"] + table["real_genes"].map({False: ", rounded, ", True: ", real, "}) + table["mutation"]


def contrasts(runs: pd.DataFrame, pairs: dict[str, tuple[str, str]], measure: str) -> pd.DataFrame:
    """For each interpretation and named pair, judge the first against the second. Costs and times are in percent."""
    criterion, differences = speed.CRITERIA.get(measure), {}
    for name, group in runs.groupby(label(runs), sort=False):
        wide = group.pivot(index="seed", columns="algorithm", values=measure)
        for contrast, (first, second) in pairs.items():
            differences[name, contrast] = (wide[first] - wide[second]) * (1 if criterion else 100 / wide[second].mean())
    table = judge(differences, ["interpretation", "contrast"], criterion.sign if criterion else -1)
    return table.assign(measure=measure)


def against_baselines(runs: pd.DataFrame, measures: Iterable[str]) -> pd.DataFrame:
    pairs = {baseline: (IMPROVED, baseline) for baseline in BASELINES}
    return pd.concat([contrasts(runs, pairs, measure) for measure in measures], ignore_index=True)


def tally(compared: pd.DataFrame) -> pd.DataFrame:
    """Return the number of interpretations with each verdict."""
    counts = compared.groupby("contrast", sort=False)["verdict"].value_counts().unstack(fill_value=0)
    return counts.reindex(columns=[BETTER, WORSE, NOT_DETECTED, *counts.columns.intersection([TOO_FEW])], fill_value=0)


def crossover_gains(runs: pd.DataFrame) -> pd.DataFrame:
    """For each interpretation, return the hypervolume ratio that each half of the paper's crossover adds, and both.

    If the halves worked independently, the gain of both would be their sum.
    """
    means = runs.assign(interpretation=label(runs)).pivot_table("hv_ratio", "interpretation", "algorithm", sort=False)
    variants = {"exchange": WITH, "spread": NDX_WITHOUT, "both": WITH_NDX}
    gains = pd.DataFrame({name: means[variant] - means[WITHOUT] for name, variant in variants.items()})
    return gains.assign(sum=gains["exchange"] + gains["spread"])
