"""A verdict on each of the paper's claims."""

import math
from typing import Any

import pandas as pd

from ..core.problem import Problem
from ..core.solve import solve
from ..instances import paper_table
from ..solvers.genetic import Settings
from . import ablation
from .algorithms import IMPROVED
from .experiment import Experiment
from .indicators import Scorer
from .stats import TOO_FEW

CLAIMS = {
    "mean_cost": "Lower average cost",
    "mean_time": "Lower average time",
    "least_cost": "Lower optimal cost",
    "least_time": "Lower optimal time",
    "seconds": "Shorter running time",
    "hv_ratio": "A better front",
    "converged_at": "Faster convergence",
}
OPTIMA = ("least_cost", "least_time")
PAPERS_RUNS = 10  # an optimum of Table 5 is the best of this many
VERDICTS = {"better": "Holds", "worse": "Reversed", "not detected": "Not detected", TOO_FEW: "Too few seeds to tell"}


def count_plans(problem: Problem) -> int:
    return math.prod(problem.pairs.choices.tolist())


def published_changes() -> dict[str, float]:
    """Table 5's values, as the improved algorithm's change from the baseline in percent."""
    printed = paper_table("table5").set_index("algorithm")
    change = 100 * (printed.loc["improved"] / printed.loc["nsga2"] - 1)
    columns = {"mean_cost": "cost_average_1e4", "mean_time": "time_average_h", "seconds": "runtime_average_s"}
    columns |= {"least_cost": "cost_optimal_1e4", "least_time": "time_optimal_h"}
    return {measure: change[column] for measure, column in columns.items()}


def many_runs(experiment: Experiment, seeds: int = 200) -> pd.DataFrame:
    """Run the three algorithms under the experiment's interpretation, with enough seeds for a verdict."""
    own = {name: experiment.settings.get(name, getattr(Settings, name)) for name in ablation.OPEN_CHOICES}
    return ablation.run(experiment.problem, experiment.settings, seeds, [own])


def runs_below_exact(runs: pd.DataFrame, experiment: Experiment) -> int:
    """How many runs have a lower average cost than the exact front. One that finds that front differs by rounding."""
    exact_average = experiment.exact[:, 0].mean()
    return int((runs["mean_cost"] < exact_average * (1 - 1e-9)).sum())


def cheapest_alone(experiment: Experiment) -> dict[str, float]:
    """A front of the cheapest plan alone, which shows why an average cannot rank: none has a lower average cost."""
    exact = experiment.exact
    return {"cost": exact[0, 0], "exact_average": exact[:, 0].mean(), "hv_ratio": Scorer(exact).hv_ratio(exact[:1])}


def compare_optima(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 5's optima, tested. Each ten seeds in turn repeat the paper's experiment, and give one best of ten."""
    repeats = runs.assign(seed=runs["seed"] // PAPERS_RUNS).groupby([*ablation.OPEN_CHOICES, "algorithm", "seed"])
    return ablation.compare(repeats[list(OPTIMA)].min().reset_index(), OPTIMA)


def running_time_changes(experiment: Experiment) -> dict[str, float]:
    """The improved algorithm's mean running time in Table 5, as a change from each baseline's in percent."""
    seconds = experiment.running_times.groupby("algorithm")["seconds"].mean()
    return {name: 100 * (seconds[IMPROVED] / seconds[name] - 1) for name in experiment.algorithms if name != IMPROVED}


def verdicts(experiment: Experiment, runs: pd.DataFrame) -> pd.DataFrame:
    """Each claim against each baseline.

    Args:
        experiment: the runs of Table 5. They give the running times and the exact front.
        runs: those of `many_runs`, which give all else.
    """
    tests = ablation.compare(runs).set_index("measure")
    rows = []
    for measure in ablation.AVERAGES:
        rows += [_on_average(measure, test) for test in tests.loc[[measure]].itertuples()]
    rows += [_on_optimum(test) for test in compare_optima(runs).itertuples()]
    rows += [_on_running_time(baseline, change) for baseline, change in running_time_changes(experiment).items()]
    rows += [_on_front(runs, test) for test in tests.loc[["hv_ratio"]].itertuples()]
    rows += [_on_convergence(runs, test) for test in tests.loc[["converged_at"]].itertuples()]
    rows.append(_on_true_front(experiment.problem))
    return pd.DataFrame(rows, columns=["Claim", "Published", "Baseline", "Found here", "Verdict"])


def side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    """The `verdicts` that compare algorithms, with a row for each claim and a column for each baseline."""
    rows = table.query("Baseline != ''")
    rows = rows.assign(text=rows["Verdict"] + ": " + rows["Found here"], Baseline="Against " + rows["Baseline"])
    wide = rows.pivot_table("text", ["Claim", "Published"], "Baseline", "first", sort=False)
    return wide.rename_axis(columns=None).reset_index()


def _published(measure: str) -> str:
    return f"{published_changes()[measure]:+.1f}%"


def _on_average(measure: str, test: Any) -> list[str]:
    return [CLAIMS[measure], _published(measure), test.contrast, _change(test), "Cannot rank algorithms"]


def _on_optimum(test: Any) -> list[str]:
    return [CLAIMS[test.measure], _published(test.measure), test.contrast, _change(test), VERDICTS[test.verdict]]


def _change(test: Any) -> str:
    if math.isnan(test.low):  # a single pair has no interval
        return f"{test.effect:+z.2f}%"
    return f"{test.effect:+z.2f}% ({test.low:+z.2f} to {test.high:+z.2f})"


def _on_running_time(baseline: str, change: float) -> list[str]:
    found = f"{change:+z.0f}% for our code, in Table 5"
    return [CLAIMS["seconds"], _published("seconds"), baseline, found, "Cannot be checked"]


def _on_front(runs: pd.DataFrame, test: Any) -> list[str]:
    means = runs.groupby("algorithm")["hv_ratio"].mean()
    found = f"hypervolume ratio {means[IMPROVED]:.3f} against {means[test.contrast]:.3f}, p = {test.p_holm:.1g}"
    return [CLAIMS["hv_ratio"], "in words", test.contrast, found, VERDICTS[test.verdict]]


def _on_convergence(runs: pd.DataFrame, test: Any) -> list[str]:
    claim = [CLAIMS["converged_at"], "in words", test.contrast]
    generations = runs.groupby("algorithm")["converged_at"]
    ours, theirs = generations.get_group(IMPROVED), generations.get_group(test.contrast)
    if ours.count() == 0 and theirs.count() == 0:
        return [*claim, f"no run of either reaches ratio {ablation.NEAR}", "Cannot be judged"]
    found = f"{ours.count()} of {len(ours)} runs reach ratio {ablation.NEAR}, against {theirs.count()}"
    if min(ours.count(), theirs.count()) > len(ours) / 2:  # only then do both have a median
        found += f"; median generation {ablation.median_generation(ours)} against {ablation.median_generation(theirs)}"
    return [*claim, f"{found}, p = {test.p_holm:.1g}", VERDICTS[test.verdict]]


def _on_true_front(problem: Problem) -> list[str]:
    front = solve(problem, "exact")
    found = f"{len(front)} points among {count_plans(problem):.1e} plans, {front.proof}"
    return ["The true front is unknown", "unknown", "", found, "It can be computed" if front.exact else "Stands"]
