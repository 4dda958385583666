"""Tables 5 and 6, by the paper's method. Each comes as figures for a CSV file, and as text for readers."""

import numpy as np
import pandas as pd

from ..instances import paper_table
from .experiment import Experiment

TABLE6_ROWS = 11
# Each quantity of Table 5: its name and unit there, and each run's average and best.
QUANTITIES = (
    ("cost", "1e4", "mean_cost", "least_cost"),
    ("time", "h", "mean_time", "least_time"),
    ("runtime", "s", "seconds", "seconds"),
)


def table5(experiment: Experiment) -> pd.DataFrame:
    """An average is the mean over runs of each run's mean; an optimum is the best of all runs."""
    runs, columns = experiment.per_run().groupby("algorithm"), {}
    for name, unit, average, best in QUANTITIES:
        scale = 1e4 if unit == "1e4" else 1
        columns[f"{name}_average_{unit}"] = runs[average].mean() / scale
        columns[f"{name}_optimal_{unit}"] = runs[best].min() / scale
        columns[f"{name}_sd_{unit}"] = runs[average].std() / scale
    cost, time = experiment.exact.min(axis=0)
    ours = pd.DataFrame(columns).reset_index()
    ours = ours.assign(cost_exact_1e4=cost / 1e4, time_exact_h=time, note=experiment.problem.caveat)
    table = pd.concat({"published": paper_table("table5"), "regenerated": ours}, names=["source"])
    return table.reset_index("source").reset_index(drop=True)


def show_table5(experiment: Experiment) -> pd.DataFrame:
    """A row for each quantity, and a column for each source."""
    table, shown = table5(experiment), {}
    labels = {"cost": "cost, ¥10⁴", "time": "time, h", "runtime": "running time, s"}
    for row in table.to_dict("records"):
        cells = []
        for (name, unit, *_), digits in zip(QUANTITIES, (4, 2, 5), strict=True):
            style = "g" if row["source"] == "published" else f".{digits}f"
            average, best, sd = (row[f"{name}_{kind}_{unit}"] for kind in ("average", "optimal", "sd"))
            cells += [f"{average:{style}}" + ("" if np.isnan(sd) else f" ± {sd:{style}}"), f"{best:{style}}"]
        shown[f"{row['source'].capitalize()}, {row['algorithm']}"] = cells
    cost, time = experiment.exact.T
    exact = [f"{cost.mean() / 1e4:.4f}", f"{cost.min() / 1e4:.4f}", f"{time.mean():.2f}", f"{time.min():.2f}"]
    names = [f"{kind} {label}" for label in labels.values() for kind in ("Average", "Optimal")]
    return pd.DataFrame({"Quantity": names, **shown, "Exact front": [*exact, "", ""]})


def table6(experiment: Experiment) -> pd.DataFrame:
    """Plans spread evenly along the improved algorithm's pooled front, both ends included."""
    front = experiment.pooled("improved")
    rows = np.unique(np.linspace(0, len(front) - 1, TABLE6_ROWS).round().astype(int))
    table = front.loc[rows, ["assignment", "cost", "time_h"]].reset_index(drop=True)
    return table.assign(note=experiment.problem.caveat)


def show_table6(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Plan": table.index + 1,
            "Printer of each order": table["assignment"],
            "Cost, ¥": table["cost"].map("{:,.2f}".format),
            "Time, h": table["time_h"].map("{:,.2f}".format),
        }
    )
