"""Which algorithm of a comparison is ahead of which. With several instances, the instance is the unit of a test."""

from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from ..errors import InputError, check_choice, check_number
from .indicators import INDICATORS, first_reaching, over_run
from .results import RUN, Results
from .stats import BETTER, NOT_DETECTED, TOO_FEW, WORSE, fewest_pairs, judge

UNTOLD, EQUAL, UNTESTED = "cannot tell", "equal", "not tested"
MARKS = {BETTER: "+", WORSE: "−", NOT_DETECTED: "="}
MEAN_RANK = "Mean rank"


@dataclass(frozen=True)
class Measure:
    """An indicator at the end of a run, its mean over the run, or the evaluations until it reaches a target."""

    indicator: str = "hv_ratio"
    over_run: bool = False
    target: float | None = None

    def __post_init__(self) -> None:
        check_choice("indicator", self.indicator, INDICATORS)
        if self.target is not None:
            check_number("target", self.target)
            if self.over_run:
                raise InputError("give over_run or a target, not both")

    @property
    def sign(self) -> int:
        """1 if more is better."""
        return INDICATORS[self.indicator].sign if self.target is None else -1

    def __str__(self) -> str:
        label = INDICATORS[self.indicator].label
        if self.target is not None:
            return f"evaluations until the {label} reaches {self.target:g}"
        return f"{label} over the run" if self.over_run else label

    def of(self, results: Results) -> pd.DataFrame:
        """Return instances and seeds × algorithms. A run that misses the target counts as one past the budget."""
        if not self.over_run and self.target is None:
            values = results.runs.set_index(RUN)[self.indicator]
        elif not results.evaluations or results.convergence["algorithm"].nunique() < 2:
            raise InputError(f"the {self} needs a budget of evaluations, and two algorithms that are counted")
        else:
            values = results.convergence.groupby(RUN)[["evaluations", self.indicator]].apply(self._of_curve)
        wide = values.unstack("algorithm")
        return wide.loc[results.instances, [name for name in results.algorithms if name in wide]]

    def _of_curve(self, curve: pd.DataFrame) -> float:
        evaluations, values = curve.to_numpy().T
        if self.target is None:
            return over_run(evaluations, values)
        return first_reaching(evaluations, values, self.target, INDICATORS[self.indicator].sign)


def _units(values: pd.DataFrame) -> pd.DataFrame:
    by_instance = values.groupby("instance", sort=False).mean()
    return by_instance if len(by_instance) > 1 else values


def _test(values: pd.DataFrame, pairs: list[tuple[str, str]], sign: int) -> pd.DataFrame:
    """Judge the first of each pair against the second. Seeds that change neither algorithm are one observation."""
    units = _units(values)
    table = judge({pair: units[pair[0]] - units[pair[1]] for pair in pairs}, ["algorithm", "against"], sign)
    is_constant = (units.round(9).nunique() == 1) & (units is values) & (len(units) > 1)
    is_untested = [is_constant[first] and is_constant[second] for first, second in pairs]
    table.loc[is_untested, ["low", "high", "p", "p_holm"]] = float("nan")
    table.loc[is_untested, "verdict"] = UNTESTED
    return table


def verdicts(results: Results, measure: Measure | None = None) -> pd.DataFrame:
    """Return a row for each pair of algorithms, with the one whose mean is better first.

    `lead` is the difference of the means, from `low` to `high` at 95%. `why` explains a verdict that no test gave.
    """
    measure = measure or Measure()
    values, distances = measure.of(results), Measure("igd_plus").of(results).mean()
    best_first = sorted(values, key=lambda name: (-measure.sign * values[name].mean(), distances[name]))
    table = _test(values, list(combinations(best_first, 2)), measure.sign).rename(columns={"effect": "lead"})
    unit = "instances" if len(results.instances) > 1 else "seeds"

    words = []
    for found, first, second in zip(table["verdict"], table["algorithm"], table["against"], strict=True):
        if measure == Measure() and values[[first, second]].eq(0).all(axis=None):
            mean_igd = f"{distances[first]:.3g} against {distances[second]:.3g}"
            words.append((UNTOLD, f"Every run of both scores 0. Their mean IGD+ is {mean_igd}; lower is better."))
        elif (values[first] - values[second]).round(9).eq(0).all():
            words.append((EQUAL, "Both have the same score in every run."))
        elif found == UNTESTED:
            words.append((found, "Neither varies with the seed, so there is only one observation."))
        else:
            words.append((found, f"A verdict needs {fewest_pairs(len(table))} {unit} or more." * (found == TOO_FEW)))
    return table.drop(columns="units").assign(verdict=[said for said, _ in words], why=[why for _, why in words])


def show(table: pd.DataFrame) -> pd.DataFrame:
    """Return the `verdicts` as text for readers."""
    leads = []
    for row in table.itertuples():
        interval = "" if pd.isna(row.low) else f" ({row.low:+z.4f} to {row.high:+z.4f})"
        leads.append(f"{row.lead:+z.4f}{interval}")
    is_tested = table["why"] == ""
    return pd.DataFrame(
        {
            "Algorithm": table["algorithm"],
            "Against": table["against"],
            "Lead (95% interval)": leads,
            "Holm p": table["p_holm"].map("{:.2g}".format).where(is_tested, ""),
            "Verdict": table["verdict"].where(is_tested, table["verdict"] + ". " + table["why"]),
        }
    )


def summary(results: Results, measure: Measure) -> pd.DataFrame:
    """Return instances × algorithms as text, with marks against the first algorithm, and a last row of mean ranks."""
    values = measure.of(results)
    first, *others = values
    pairs = [(name, first) for name in others]

    def marked(cells: pd.Series, runs: pd.DataFrame) -> pd.Series:
        marks = _test(runs, pairs, measure.sign).set_index("algorithm")["verdict"].map(MARKS).fillna("?")
        return cells + (" " + marks).reindex(cells.index, fill_value="")

    rows = {}
    for instance, runs in values.groupby("instance", sort=False):
        if measure.target is None:
            cells = runs.mean().map("{:z.2%}".format if measure.indicator == "epsilon" else "{:z.4f}".format)
        else:
            median = runs.quantile(0.5, interpolation="lower")
            cells = median.map("{:,.0f}".format).where(median <= (results.evaluations or 0), "not reached")
        rows[instance] = marked(cells, runs)
    means = values.groupby("instance", sort=False).mean().round(9)
    ranks = (-measure.sign * means).rank(axis=1).mean().map("{:.2f}".format)
    table = pd.DataFrame(
        [*rows.values(), marked(ranks, values) if len(rows) > 1 else ranks], [*rows, MEAN_RANK]
    ).rename_axis(columns=None)

    statistic = "Mean" if measure.target is None else "Median"
    table.attrs["caption"] = (
        f"{statistic} {measure}; {'higher' if measure.sign > 0 else 'lower'} is better. Against {first}, + is better, "
        "− is worse, = is no difference detected, and ? has too few observations to test. These are Wilcoxon tests, "
        "with Holm's correction in each row, over the seeds"
        + (" or in the last row over the instances." if len(rows) > 1 else ".")
    )
    return table
