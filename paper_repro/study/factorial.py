"""Do the paper's two changes help? Every crossover with every crowding, on simulated instances."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.problem import Problem
from ..core.solve import solve
from ..errors import check_whole
from ..instances import generate
from ..solvers.genetic import CROSSOVERS, CROWDINGS
from ..utils.text import counted
from . import captions
from .algorithms import IMPROVED, NDX_RECOMPUTED, WITH, WITH_NDX, WITHOUT
from .indicators import Scorer
from .runs import Run, run_all
from .stats import holm, paired, verdict

CONDITION = ["orders", "mutation"]
SCORES = {"hv_wide": 1, "hv_ratio": 1, "igd_plus": -1}  # and whether more is better
SBX, SBX13, NDX, NDX13 = product(CROSSOVERS, ("one-shot", "dynamic"))
SBX_AGAIN, NDX_AGAIN = product(CROSSOVERS, ("recomputed",))
EQ9 = ("eq. 9", "one-shot")  # SBX without the exchange of genes
# Each contrast is a weighted sum of one seed's scores.
CONTRASTS: dict[str, dict[tuple[str, str], float]] = {
    "Improved − NSGA-II without exchange": {NDX13: 1, EQ9: -1},
    "Improved − NSGA-II with exchange": {NDX13: 1, SBX: -1},
    "Exchange − none": {SBX: 1, EQ9: -1},
    "NDX − SBX": {NDX: 0.5, NDX13: 0.5, SBX: -0.5, SBX13: -0.5},
    "Dynamic − one-shot": {SBX13: 0.5, NDX13: 0.5, SBX: -0.5, NDX: -0.5},
    "Interaction": {NDX13: 1, NDX: -1, SBX13: -1, SBX: 1},
    "Recomputed − one-shot": {SBX_AGAIN: 0.5, NDX_AGAIN: 0.5, SBX: -0.5, NDX: -0.5},
    "Eq. 13 − recomputed": {SBX13: 0.5, NDX13: 0.5, SBX_AGAIN: -0.5, NDX_AGAIN: -0.5},
}

NAMES = {
    EQ9: WITHOUT,
    SBX: WITH,
    SBX_AGAIN: "NSGA-II with exchange and recomputed crowding",
    SBX13: "NSGA-II with exchange and dynamic crowding",
    NDX: WITH_NDX,
    NDX_AGAIN: NDX_RECOMPUTED,
    NDX13: IMPROVED,
}


@dataclass(frozen=True)
class Study:
    runs: pd.DataFrame  # a row of scores for each run

    @classmethod
    def run(
        cls,
        sizes: Sequence[int],
        seeds: int,
        settings: dict[str, Any],
        pool: Executor,
        store: Path | None = None,
        *,
        instances: int = 1,
    ) -> "Study":
        """An instance has a fifth as many printers as orders, but at least the paper's 20."""
        check_whole("seeds", seeds, 1)
        check_whole("instances", instances, 1)
        problems = {(n, k): generate(n, max(20, n // 5), seed=k) for n in sizes for k in range(instances)}
        scorers = {key: _scorer(problem) for key, problem in problems.items()}
        design, runs = [], []
        for (n, k), mutation, (crossover, crowding), seed in product(
            problems, ("0.05", "1/n"), [EQ9, *product(CROSSOVERS, CROWDINGS)], range(seeds)
        ):
            rate = 1 / n if mutation == "1/n" else float(mutation)
            switches: dict[str, Any] = {"crossover": crossover, "crowding": crowding, "swap": True}
            if (crossover, crowding) == EQ9:
                switches |= {"crossover": "sbx", "swap": False}
            runs.append(Run(problems[n, k], "nsga2", seed, settings | switches | {"mutation_rate": rate}))
            design.append((n, mutation, crossover, crowding, seed, k))
        table = pd.DataFrame(design, columns=[*CONDITION, "crossover", "crowding", "seed", "instance"])
        fronts = [result.points for result in run_all(runs, pool, store=store)]
        scores = pd.DataFrame([scorers[row[0], row[-1]](points) for row, points in zip(design, fronts, strict=True)])
        table = table.join(scores.round(9))
        table["algorithm"] = [NAMES[key] for key in zip(table["crossover"], table["crowding"], strict=True)]
        return cls(table)

    def medians(self, score: str = "hv_ratio") -> pd.DataFrame:
        table = self.runs.pivot_table(score, CONDITION, ["crossover", "crowding"], "median", sort=False)
        names = ["SBX, no exchange" if key == EQ9 else f"{key[0].upper()}, {key[1]}" for key in table]
        return table.set_axis(names, axis=1).reset_index()


def caption(settings: dict[str, Any], instances: int, seeds: int) -> str:
    """How the runs of a study were made."""
    runs = captions.runs(settings, seeds, mutation_rate="as shown")
    design = f"{counted(instances, 'simulated instance')} of each size, each with {runs}"
    return f"{design} {captions.operators(settings)} {captions.sbx(settings)}"


def _scorer(problem: Problem) -> Scorer:
    pairs = problem.pairs
    worst = [pairs.most(values).sum() for values in (pairs.cost, pairs.print_time + pairs.travel_time)]
    return Scorer(solve(problem, "exact").points, np.array(worst))


def effects(runs: pd.DataFrame) -> pd.DataFrame:
    """Every contrast that the runs allow, for each score and condition. All the tests are corrected as one family.

    The instance is the unit: its seeds are averaged, since runs on one instance are not independent evidence about
    others. With a single instance the seeds are the units, and a verdict speaks of that instance alone.
    """
    runs = runs.assign(instance=runs.get("instance", 0))
    unit = "instance" if runs["instance"].nunique() > 1 else "seed"
    rows = []
    for score, ((orders, mutation), group) in product(runs.columns.intersection(SCORES), runs.groupby(CONDITION)):
        wide = group.pivot_table(score, unit, ["crossover", "crowding"], "mean")
        for contrast, weights in CONTRASTS.items():
            if set(weights) <= set(wide):
                differences = (wide[list(weights)] @ list(weights.values())).round(12)
                where = {"score": score, "contrast": contrast, "orders": orders, "mutation": mutation}
                rows.append(where | paired(differences) | {"unit": unit, "units": len(differences)})
    table = pd.DataFrame(rows).assign(p_holm=lambda table: holm(table["p"]))
    gain = table["rank_biserial"] * table["score"].map(SCORES)
    return table.assign(verdict=verdict(gain, table["p_holm"], table["units"]))


def agreement(table: pd.DataFrame) -> pd.DataFrame:
    """The verdicts of `effects`, with a row for each contrast and a column for each condition.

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
    detected = rows[rows["verdict"] != "not detected"].groupby("verdict")["score"]
    return "; ".join(f"{name} on {' and '.join(scores)}" for name, scores in detected)
