"""Tables 5 and 6 by the paper's method, and the table of verdicts: as data, as text, and saved with captions."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..instances import paper_table
from ..utils import shipped
from ..utils.text import name_some
from . import ranking
from .algorithms import IMPROVED, PUBLISHED
from .results import Results
from .tables import save_csv, save_table

TABLE6_ROWS = 11


class Quantity(NamedTuple):
    """One of Table 5's quantities."""

    name: str
    unit: str  # as in the names of its columns
    scale: float  # the size of that unit
    average: str  # the column of `Experiment.per_run` with each run's average
    best: str  # and with each run's best
    label: str
    digits: int  # shown after the point
    shown_in: float = 1  # that many of `unit` are shown as 1


QUANTITIES = (
    Quantity("cost", "1e4", 1e4, "mean_cost", "least_cost", "cost, ¥10⁴", 3),
    Quantity("time", "h", 1, "mean_time", "least_time", "time, h", 1),
    Quantity("runtime", "s", 1, "seconds", "seconds", "running time, s", 4),
)
IN_ANY_CURRENCY = (
    QUANTITIES[0]._replace(label="cost", digits=2, shown_in=1e-4),
    QUANTITIES[1]._replace(digits=2),
    QUANTITIES[2],
)


def table5(experiment: Results) -> pd.DataFrame:
    """The paper's quantities. An average is the mean over runs of each run's mean; an optimum is the best of all."""
    runs = experiment.per_run().groupby("algorithm")
    columns = {}
    for each in QUANTITIES:
        columns[f"{each.name}_average_{each.unit}"] = runs[each.average].mean() / each.scale
        columns[f"{each.name}_optimal_{each.unit}"] = runs[each.best].min() / each.scale
        columns[f"{each.name}_sd_{each.unit}"] = runs[each.average].std() / each.scale
    cost, time = experiment.exact.min(axis=0)
    ours = pd.DataFrame(columns).loc[experiment.algorithms].reset_index()
    ours = ours.assign(cost_exact_1e4=cost / 1e4, time_exact_h=time, note=experiment.caveat)
    sources = {"published": paper_table("table5").replace({"algorithm": PUBLISHED})} if experiment.published else {}
    table = pd.concat(sources | {"regenerated": ours}, names=["source"])
    return table.reset_index("source").reset_index(drop=True)


def table5_in_full(experiment: Results) -> pd.DataFrame:
    """`table5` with the hypervolume ratio, and with the published values as text, which keeps their digits."""
    ours = table5(experiment).query("source == 'regenerated'")
    runs = experiment.runs.groupby("algorithm")
    table = ours.join(runs["hv_ratio"].agg(hv_ratio_average="mean", hv_ratio_sd="std"), on="algorithm")
    table = table.join(runs["epsilon"].agg(epsilon_average="mean", epsilon_sd="std"), on="algorithm")
    if experiment.published:
        published = pd.read_csv(shipped.PAPER / "table5.csv", dtype=str).replace({"algorithm": PUBLISHED})
        published.insert(0, "source", "published")
        table = pd.concat([published, table], ignore_index=True)
    return table.assign(note=table.pop("note"))  # the last column


def show_table5(experiment: Results) -> pd.DataFrame:
    """A row for each quantity, and a column for each source."""
    quantities = QUANTITIES if experiment.published else IN_ANY_CURRENCY
    names = [f"{kind} {each.label}" for each in quantities for kind in ("Average", "Optimal")]
    columns = [("Quantity", [*names, "Hypervolume ratio", "Distance ε, %"])]
    for row in table5_in_full(experiment).to_dict("records"):
        if row["source"] == "published":
            columns.append((f"Published, {row['algorithm']}", _published_cells(row)))
        else:
            heading = f"Regenerated, {row['algorithm']}" if experiment.published else row["algorithm"]
            columns.append((heading, _regenerated_cells(row, quantities)))
    columns.append((experiment.best_label, _exact_cells(experiment, quantities)))
    return pd.concat([pd.Series(cells, name=heading) for heading, cells in columns], axis=1)


def _published_cells(row: dict[str, str]) -> list[str]:
    cells = [row[f"{each.name}_{kind}_{each.unit}"] for each in QUANTITIES for kind in ("average", "optimal")]
    return [*cells, "", ""]


def _regenerated_cells(row: dict[str, float], quantities: Sequence[Quantity]) -> list[str]:
    cells = []
    for each in quantities:
        values = [row[f"{each.name}_{kind}_{each.unit}"] for kind in ("average", "optimal", "sd")]
        average, best, sd = np.divide(values, each.shown_in)
        cells += [_with_spread(average, sd, each.digits), f"{best:.{each.digits}f}"]
    cells.append(_with_spread(row["hv_ratio_average"], row["hv_ratio_sd"], 3))
    return [*cells, _with_spread(100 * row["epsilon_average"], 100 * row["epsilon_sd"], 2)]


def _exact_cells(experiment: Results, quantities: Sequence[Quantity]) -> list[str]:
    cells = []
    for each, values in zip(quantities[:2], experiment.exact.T, strict=True):
        cells += [f"{value / each.scale / each.shown_in:.{each.digits}f}" for value in (values.mean(), values.min())]
    return [*cells, "", "", "1", "0"]  # it has no running times, and is the reference of both indicators


def _with_spread(mean: float, sd: float, digits: int) -> str:
    """A single run has no standard deviation."""
    return f"{mean:z.{digits}f}" if np.isnan(sd) else f"{mean:z.{digits}f} ± {sd:.{digits}f}"


def table6(experiment: Results, algorithm: str = IMPROVED) -> pd.DataFrame:
    """Plans spread evenly along an algorithm's pooled front, both ends included."""
    front = experiment.pooled(algorithm).query("assignment != ''").reset_index(drop=True)
    rows = np.unique(np.linspace(0, len(front) - 1, TABLE6_ROWS).round().astype(int))
    table = front.loc[rows, ["assignment", "cost", "time_h"]].reset_index(drop=True)
    return table.assign(note=experiment.caveat, seed=front["seed"][rows].to_numpy())


def origin_of_table6(experiment: Results, algorithm: str = IMPROVED) -> str:
    """Which runs found the plans of Table 6."""
    seeds = sorted(set(table6(experiment, algorithm)["seed"]))
    if len(seeds) > 1:
        return f"The plans come from {len(seeds)} of the runs, with {name_some('seed', list(map(str, seeds)), 11)}."
    return f"One run found them all: that of seed {seeds[0]}."


def show_table6(table: pd.DataFrame, currency: str = "¥") -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Plan": table.index + 1,
            "Printer of each order": table["assignment"],
            f"Cost, {currency}" if currency else "Cost": table["cost"].map("{:,.2f}".format),
            "Time, h": table["time_h"].map("{:,.2f}".format),
        }
    )


def save_table5(results: Results, out: str | Path) -> str:
    if results.published:
        caption = f"Table 5: published, regenerated (± one standard deviation over runs) and exact. {results.note}"
    else:
        caption = f"Table 5: the algorithms compared, ± one standard deviation over runs. {results.note}"
    return save_table(table5_in_full(results), show_table5(results), caption, out, "table5")


def save_table6(results: Results, algorithm: str, out: str | Path) -> str:
    """The whole pooled front goes to table6_all.csv."""
    pooled = results.pooled(algorithm).assign(note=results.caveat)
    save_csv(pooled, Path(out, "figures", "table6_all.csv"))
    table, origin = table6(results, algorithm), origin_of_table6(results, algorithm)
    caption = f"Table 6: plans from the pooled front of {algorithm}. {origin} {results.note}"
    return save_table(table, show_table6(table, results.currency), caption, out, "table6")


def save_verdicts(results: Results, out: str | Path) -> str:
    table = ranking.verdicts(results)
    caption = f"Each pair of algorithms, by hypervolume ratio. Wilcoxon tests, corrected together. {results.note}"
    return save_table(table, ranking.show(table), caption, out, "verdicts")
