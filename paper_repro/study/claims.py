"""A verdict on each of the paper's claims."""

import math
from typing import Any

import pandas as pd

from ..core.problem import Problem
from ..core.solve import solve
from ..instances import paper_table
from ..options import GeneticOptions
from ..solvers.genetic import Settings
from . import ablation, speed
from .algorithms import BASELINES, IMPROVED, THREE
from .experiment import Experiment
from .indicators import Scorer
from .stats import BETTER, NOT_DETECTED, TOO_FEW, WORSE

CLAIMS = {
    "mean_cost": "Lower average cost",
    "mean_time": "Lower average time",
    "least_cost": "Lower optimal cost",
    "least_time": "Lower optimal time",
    "seconds": "Shorter running time",
}
AVERAGES = ("mean_cost", "mean_time")  # lower is not better: a run lowers one by missing an end of the front
OPTIMA = ("least_cost", "least_time")
PAPERS_RUNS = 10  # an optimum of Table 5 is the best of this many
VERDICTS = {BETTER: "Holds", WORSE: "Reversed", NOT_DETECTED: "Not detected", TOO_FEW: "Too few seeds to tell"}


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
    return ablation.run(experiment.problem, experiment.settings | {"record": True}, seeds, [own], THREE)


def cheapest_alone(experiment: Experiment) -> dict[str, float]:
    """A front of the cheapest plan alone, which shows why an average cannot rank: none has a lower average cost."""
    exact = experiment.exact
    return {"cost": exact[0, 0], "exact_average": exact[:, 0].mean(), "hv_ratio": Scorer(exact).hv_ratio(exact[:1])}


def compare_optima(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 5's optima, tested. Each ten seeds in turn repeat the paper's experiment, and give one best of ten."""
    repeats = runs.assign(seed=runs["seed"] // PAPERS_RUNS).groupby([*ablation.OPEN_CHOICES, "algorithm", "seed"])
    return ablation.against_baselines(repeats[list(OPTIMA)].min().reset_index(), OPTIMA)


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
    rows = [_on_average(test) for test in ablation.against_baselines(runs, AVERAGES).itertuples()]
    rows += [_on_optimum(test) for test in compare_optima(runs).itertuples()]
    rows += [_on_running_time(baseline, change) for baseline, change in running_time_changes(experiment).items()]
    tests, means = (
        ablation.against_baselines(runs, speed.CRITERIA),
        runs.groupby("algorithm")[list(speed.CRITERIA)].mean(),
    )
    last = GeneticOptions(**experiment.settings).generations
    for claim, measures, shown, generation in (
        ("A better front", speed.AT_THE_END, "epsilon", last),
        ("Faster convergence", speed.SPEED, "epsilon_early", last // speed.EARLY),
    ):
        for baseline in BASELINES:
            found = (
                f"mean ε {means[shown][IMPROVED]:.2%} against {means[shown][baseline]:.2%} at generation {generation}"
            )
            said = tests["verdict"][tests["measure"].isin(measures) & (tests["contrast"] == baseline)]
            rows.append([claim, "in words", baseline, found, _together(said)])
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


def _on_average(test: Any) -> list[str]:
    return [CLAIMS[test.measure], _published(test.measure), test.contrast, _change(test), "Cannot rank algorithms"]


def _on_optimum(test: Any) -> list[str]:
    return [CLAIMS[test.measure], _published(test.measure), test.contrast, _change(test), VERDICTS[test.verdict]]


def _change(test: Any) -> str:
    if math.isnan(test.low):  # a single pair has no interval
        return f"{test.effect:+z.2f}%"
    return f"{test.effect:+z.2f}% ({test.low:+z.2f} to {test.high:+z.2f})"


def _on_running_time(baseline: str, change: float) -> list[str]:
    found = f"{change:+z.0f}% for our code, in Table 5"
    return [CLAIMS["seconds"], _published("seconds"), baseline, found, "Cannot be checked"]


def _together(verdicts: pd.Series) -> str:
    """Return one verdict for several measures of one claim."""
    counts = verdicts.value_counts()
    if BETTER in counts and WORSE in counts:
        return "Depends on the measure"
    verdict = next((each for each in (BETTER, WORSE) if each in counts), counts.index[0])
    return VERDICTS[verdict] + f" by {counts[verdict]} of {len(verdicts)} measures" * (len(counts) > 1)


def _on_true_front(problem: Problem) -> list[str]:
    front = solve(problem, "exact")
    found = f"{len(front)} points among {count_plans(problem):.1e} plans, {front.proof}"
    return ["The true front is unknown", "unknown", "", found, "It can be computed" if front.exact else "Stands"]
