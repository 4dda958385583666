"""What a comparison of algorithms leaves behind: five tables, and the questions that they answer."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..solvers.pairs import Array
from ..solvers.pareto import nondominated
from . import storage
from .indicators import Scorer

RUN = ["instance", "algorithm", "seed"]  # the columns that say which run a row is of


class Results:
    """The common part of a `Comparison` of any algorithms, and of the paper's `Experiment`."""

    exact_front: pd.DataFrame  # cost, time_h, assignment
    runs: pd.DataFrame  # a row of scores for each run
    fronts: pd.DataFrame  # a row for each point of each run
    convergence: pd.DataFrame  # a row for each generation of each run that was recorded
    running_times: pd.DataFrame  # apart from `runs`, since these alone differ from one rebuild to the next
    gap: float  # 0, unless the exact front is too large and `exact_front` has one with this proven gap
    time: str = "total"
    evaluations: int | None = None  # the budget of each run

    @property
    def instances(self) -> list[str]:
        return list(self.runs["instance"].unique())

    @property
    def caveat(self) -> str:
        """What became of the orders that fit no printer."""
        return str(self.runs["note"].fillna("").iloc[0])

    def _check_one_instance(self) -> None:
        if len(self.instances) > 1:
            raise InputError(f"this is for one instance: choose it, as in comparison[{self.instances[0]!r}]")

    @property
    def algorithms(self) -> list[str]:
        return list(self.runs["algorithm"].unique())

    @property
    def note(self) -> str:
        """What a table or value of these runs must say."""
        raise NotImplementedError

    @property
    def published(self) -> bool:
        """Whether this is the paper's experiment on its instance, so that its printed values belong beside ours."""
        return False

    @property
    def currency(self) -> str:
        return "¥" if self.published else ""

    @property
    def seeds(self) -> int:
        return int(self.runs["seed"].nunique())

    @property
    def exact(self) -> Array:
        self._check_one_instance()
        return points_of(self.exact_front)

    @property
    def best_label(self) -> str:
        return "Bounded front" if self.gap else "Exact front"

    @property
    def remarks(self) -> list[str]:
        """What would otherwise mislead a reader of the scores."""
        return [*self._of_reference(), *self._of_runs()]

    def _of_reference(self) -> list[str]:
        text = (
            f"The exact front is too large, so scores are against a bounded one, proven within {100 * self.gap:.2g}%."
        )
        return [text] if self.gap else []

    def _of_runs(self) -> list[str]:
        remarks, score = [], Scorer(self.exact)
        fronts = dict(list(self.fronts.groupby("algorithm", sort=False)))
        if beating := [name for name, rows in fronts.items() if score.beats(points_of(rows))]:
            remarks.append(f"Plans of {' and of '.join(beating)} beat the reference front. Scores are not clipped.")
        for name, rows in fronts.items():
            distinct = {points_of(run).tobytes() for _, run in rows.groupby("seed")}
            if self.seeds > 1 and len(distinct) == 1:
                remarks.append(f"{name} gives the same front for every seed, so its runs are one observation.")
        if len(self.exact) == 1:
            remarks.append(
                "The front is one point, so cost and time do not conflict. A ratio of 1 means that a run found that "
                "point, and 0 that it ended 10% or more above it."
            )
        if self.seeds == 1:
            remarks.append("A single seed shows no spread, and tests nothing.")
        best = self.runs.groupby("algorithm", sort=False)["hv_ratio"].max()
        if far := list(best.index[best == 0]):
            remarks.append(
                f"Every run of {' and of '.join(far)} ends beyond the reference point, and so scores 0 however near "
                "it came. IGD+ and ε still measure such runs."
            )
        return remarks

    def pooled(self, algorithm: str) -> pd.DataFrame:
        """The nondominated points of all an algorithm's runs together."""
        self._check_one_instance()
        rows = self.fronts[self.fronts["algorithm"] == algorithm].drop(columns="instance")
        return rows.iloc[nondominated(*points_of(rows).T)].reset_index(drop=True)

    def median_seed(self, algorithm: str) -> int:
        """The seed of the run with the median hypervolume; of an even number, the lower of the middle two."""
        runs = self.runs[self.runs["algorithm"] == algorithm].sort_values(["hv_ratio", "seed"])
        return int(runs["seed"].iloc[(len(runs) - 1) // 2])

    def found(self, algorithm: str) -> Array:
        """For each exact point, the number of the algorithm's runs that found it."""
        rows, score = self.fronts[self.fronts["algorithm"] == algorithm], Scorer(self.exact)
        return np.sum([score.found(points_of(run)) for _, run in rows.groupby("seed")], axis=0)

    def per_run(self) -> pd.DataFrame:
        """Each run's scores, running time, and mean and least cost and time, by algorithm and seed."""
        self._check_one_instance()
        keys = ["algorithm", "seed"]
        values = self.fronts.groupby(keys).agg(
            mean_cost=("cost", "mean"),
            least_cost=("cost", "min"),
            mean_time=("time_h", "mean"),
            least_time=("time_h", "min"),
        )
        scores = self.runs.set_index(keys).drop(columns=["note", "instance"])
        return values.join(scores).join(self.running_times.set_index(keys)["seconds"])

    def save_tables(self, out: str | Path) -> None:
        """Write the five tables in `out`/data/results."""
        for name in storage.TABLES:
            storage.save_result(getattr(self, name), out, name)


def points_of(table: pd.DataFrame) -> Array:
    return table[["cost", "time_h"]].to_numpy(float)


def join_ids(ids: Iterable[str]) -> str:
    """A plan as the column `assignment` has it.

    >>> join_ids(["7", "Big one"]), split_ids('7 "Big one"')
    ('7 "Big one"', ['7', 'Big one'])
    """
    text = io.StringIO()
    csv.writer(text, delimiter=" ", lineterminator="").writerow(ids)
    return text.getvalue()


def split_ids(assignment: str) -> list[str]:
    return next(csv.reader([assignment], delimiter=" "))
