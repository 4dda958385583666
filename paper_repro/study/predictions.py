"""An explanation of the paper's ranking, as three predictions that the grid of settings can break.

The limits come from a first look at 48 settings on the paper's instance. They were fixed before the grid was run.
"""

import pandas as pd

from .algorithms import CONTROL, IMPROVED, WITH, WITHOUT
from .sensitivity import CHOICES, PAPER, means, size_of_lead

ENOUGH = 0.95  # below this hypervolume ratio, mutation alone falls short
CLEAR_LEAD = 0.02
NEXT_TO_NOTHING = 0.07
NO_LEAD = 0.002

NEEDS_WEAK_MUTATION = f"Where mutation alone reaches {ENOUGH}, the improved algorithm leads by at most {CLEAR_LEAD}"
IDLE_CROSSOVER = f"NSGA-II without exchange is within {NEXT_TO_NOTHING} of mutation alone"
EXCHANGE_SUFFICES = f"The improved algorithm leads NSGA-II with exchange by at most {NO_LEAD}"


def predictions(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each prediction, a row for each setting to which it applies, with the `effect` that it limits.

    It `fails` where the mean is beyond the limit, and `fails_clearly` where the whole 95% interval is.
    """
    mutation_suffices = means(runs)[CONTROL] >= ENOUGH
    return {
        NEEDS_WEAK_MUTATION: _within(size_of_lead(runs, IMPROVED, WITHOUT)[mutation_suffices], -1, CLEAR_LEAD),
        IDLE_CROSSOVER: _within(size_of_lead(runs, WITHOUT, CONTROL), -NEXT_TO_NOTHING, NEXT_TO_NOTHING),
        EXCHANGE_SUFFICES: _within(size_of_lead(runs, IMPROVED, WITH), -1, NO_LEAD),
    }


def _within(table: pd.DataFrame, least: float, most: float) -> pd.DataFrame:
    beyond = (table["effect"] - table["effect"].clip(least, most)).abs()
    return table.assign(beyond=beyond, fails=beyond > 0, fails_clearly=(table["low"] > most) | (table["high"] < least))


def count_failures(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each prediction and group of `instances`. `worst` is the effect that is furthest beyond the limit."""
    rows = []
    for instances, group in runs.groupby("instances", sort=False):
        for prediction, table in predictions(group).items():
            failed = table[table["fails"]].sort_values("beyond")
            row = {"prediction": prediction, "instances": instances, "settings": len(table), "fails": len(failed)}
            row["fails_clearly"] = int(table["fails_clearly"].sum())
            row["worst"] = failed["effect"].iloc[-1] if len(failed) else float("nan")
            rows.append(row)
    return pd.DataFrame(rows)


def show_failures(counts: pd.DataFrame) -> pd.DataFrame:
    """`count_failures`, with a column for each group of instances."""
    cells: dict[str, dict[str, str]] = {}
    for row in counts.itertuples():
        text = f"{row.fails} of {row.settings}" if row.settings else "applies to none"
        if row.fails:
            text += f" ({row.fails_clearly} clearly); at worst {row.worst:+.3f}"
        heading = "The paper's instance" if row.instances == PAPER else f"Simulated, {row.instances}"
        cells.setdefault(heading, {})[row.prediction] = text
    return pd.DataFrame(cells).rename_axis("Prediction").reset_index()


def clear_failures(runs: pd.DataFrame) -> pd.DataFrame:
    """Each setting in which a prediction fails clearly."""
    tables = {
        (prediction, instances): table.loc[table["fails_clearly"], ["effect", "low", "high"]]
        for instances, group in runs.groupby("instances", sort=False)
        for prediction, table in predictions(group).items()
    }
    return pd.concat(tables, names=["prediction", "instances", *CHOICES]).reset_index()
