"""Ablation: the paper's four changes to NSGA-II, added one at a time under twelve interpretations."""

from collections.abc import Sequence
from itertools import product
from time import thread_time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.problem import Problem
from ..core.solve import solve
from ..options import CODINGS, MUTATIONS
from .algorithms import BASELINES, IMPROVED, NDX_RECOMPUTED, NDX_WITHOUT, WITH, WITH_NDX, WITHOUT
from .indicators import Scorer
from .runs import executor
from .stats import TOO_FEW, holm, paired, verdict

OPEN_CHOICES = ["coding", "real_genes", "mutation"]
INTERPRETATIONS = [
    dict(zip(OPEN_CHOICES, values, strict=True)) for values in product(CODINGS, (False, True), MUTATIONS)
]
NEAR = 0.9  # a run has converged once it has this share of the exact hypervolume
AVERAGES = ("mean_cost", "mean_time")  # lower is not better: a run lowers one by missing an end of the front


class Variant(NamedTuple):
    crossover: str
    swap: bool
    crowding: str


ALGORITHMS: dict[str, Variant] = {
    IMPROVED: Variant("ndx", True, "dynamic"),
    WITH: Variant("sbx", True, "one-shot"),
    WITHOUT: Variant("sbx", False, "one-shot"),
}
PARTS: dict[str, Variant] = ALGORITHMS | {
    NDX_WITHOUT: Variant("ndx", False, "one-shot"),
    WITH_NDX: Variant("ndx", True, "one-shot"),
    NDX_RECOMPUTED: Variant("ndx", True, "recomputed"),
}
# The last four lead, one step at a time, from NSGA-II without exchange to the improved algorithm.
IDEAS = {
    "Wider spread alone": (NDX_WITHOUT, WITHOUT),
    "Exchange": (WITH, WITHOUT),
    "then wider spread": (WITH_NDX, WITH),
    "then recomputing": (NDX_RECOMPUTED, WITH_NDX),
    "then Eq. 13": (IMPROVED, NDX_RECOMPUTED),
}


def options(variant: Variant) -> dict[str, Any]:
    return Variant(*variant)._asdict()


def run(
    problem: Problem,
    settings: dict[str, Any],
    seeds: int,
    interpretations: Sequence[dict[str, Any]] = INTERPRETATIONS,
    variants: dict[str, Variant] = ALGORITHMS,
    *,
    record: bool = True,
) -> pd.DataFrame:
    """A row for each run. `converged_at` is empty for one that ends below NEAR, and for all unless they `record`."""
    score = Scorer(solve(problem, "exact").points)

    def row(interpretation: dict[str, Any], seed: int, name: str) -> dict[str, Any]:
        given, started = settings | interpretation | options(variants[name]), thread_time()
        front = solve(problem, "nsga2", seed=seed, progress=False, record=record, **given)
        seconds, ratio = thread_time() - started, score.hv_ratio(front.points)
        found = interpretation | {"algorithm": name, "seed": seed, "hv_ratio": round(ratio, 9)}
        found |= {"mean_cost": round(front.cost.mean(), 6), "mean_time": round(front.time.mean(), 6)}
        found |= {"least_cost": round(front.cost.min(), 6), "least_time": round(front.time.min(), 6)}
        near = (k for k, points in enumerate(front.history or ()) if score.hv_ratio(points) >= NEAR)
        found["converged_at"] = next(near, np.nan) if ratio >= NEAR else np.nan
        return found | {"seconds": seconds}

    row(interpretations[0], 0, next(iter(variants)))  # compiles
    with executor() as pool:
        rows = pool.map(row, *zip(*product(interpretations, range(seeds), variants), strict=True))
        return pd.DataFrame(rows)


def label(table: pd.DataFrame) -> pd.Series:
    return table["coding"] + table["real_genes"].map({False: ", rounded, ", True: ", real, "}) + table["mutation"]


def contrasts(runs: pd.DataFrame, pairs: dict[str, tuple[str, str]], measure: str) -> pd.DataFrame:
    """For each interpretation and named pair, the first less the second, seed by seed. All tests are one family.

    Averages and running times are in percent. A run that does not converge counts as later than any that does.
    """
    rows = []
    for name, group in runs.groupby(label(runs), sort=False):
        wide = group.pivot(index="seed", columns="algorithm", values=measure)
        wide = wide.fillna(np.nan_to_num(runs[measure].max()) + 1)
        for contrast, (first, second) in pairs.items():
            scale = 1 if measure in ("hv_ratio", "converged_at") else 100 / wide[second].mean()
            rows.append(
                {"interpretation": name, "contrast": contrast} | paired((scale * (wide[first] - wide[second])).round(9))
            )
    table = pd.DataFrame(rows).assign(measure=measure, p_holm=lambda table: holm(table["p"]))
    gain = table["rank_biserial"] if measure == "hv_ratio" else -table["rank_biserial"]
    verdicts = pd.Series(verdict(gain, table["p_holm"], runs["seed"].nunique()))
    if measure in AVERAGES:
        verdicts = verdicts.replace({"better": "lower", "worse": "higher"})
    return table.assign(verdict=verdicts)


def compare(
    runs: pd.DataFrame, measures: Sequence[str] = ("hv_ratio", "mean_cost", "mean_time", "converged_at")
) -> pd.DataFrame:
    """The improved algorithm against each baseline."""
    pairs = {baseline: (IMPROVED, baseline) for baseline in BASELINES}
    return pd.concat([contrasts(runs, pairs, measure) for measure in measures], ignore_index=True)


def tally(compared: pd.DataFrame) -> pd.DataFrame:
    """The number of interpretations with each verdict."""
    counts = compared.groupby(["measure", "contrast"], sort=False)["verdict"].value_counts().unstack(fill_value=0)
    others = [name for name in ("lower", "higher", TOO_FEW) if name in counts]
    return counts.reindex(columns=["better", "worse", "not detected", *others], fill_value=0)


def median_generation(converged_at: pd.Series) -> str:
    median = converged_at.fillna(np.inf).median()
    return f"{median:g}" if np.isfinite(median) else "not reached"


def crossover_gains(runs: pd.DataFrame) -> pd.DataFrame:
    """For each interpretation, the hypervolume ratio that each half of the paper's crossover adds to Eq. 9, and both.

    The runs are those of PARTS. If the halves worked apart, the gain of both would be their sum.
    """
    means = runs.assign(interpretation=label(runs)).pivot_table("hv_ratio", "interpretation", "algorithm", sort=False)
    variants = {"exchange": WITH, "spread": NDX_WITHOUT, "both": WITH_NDX}
    gains = pd.DataFrame({name: means[variant] - means[WITHOUT] for name, variant in variants.items()})
    return gains.assign(sum=gains["exchange"] + gains["spread"])
