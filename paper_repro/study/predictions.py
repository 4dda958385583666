"""Three predictions about the speed of convergence, and a count of the settings that bear them out or break them.

They come from a first look at 64 settings on the paper's instance, and were fixed before the grid was run.
"""

from typing import NamedTuple

import pandas as pd

from . import speed
from .algorithms import IMPROVED, WITH, WITHOUT
from .sensitivity import lead
from .stats import BETTER, WORSE


class Prediction(NamedTuple):
    heading: str
    first: str
    second: str
    repairs: tuple[str, ...]  # the settings to which it applies. A coding that needs no repair counts as "nearest"


ANY = ("nearest", "redraw", "penalty")
PREDICTIONS = {
    "nearest": Prediction("Improved over baseline, nearest or no repair", IMPROVED, WITHOUT, ("nearest",)),
    "redraw": Prediction("Improved over baseline, redrawn", IMPROVED, WITHOUT, ("redraw",)),
    "penalty": Prediction("Improved over baseline, penalised", IMPROVED, WITHOUT, ("penalty",)),
    "over_improved": Prediction("With exchange over improved, all settings", WITH, IMPROVED, ANY),
    "over_baseline": Prediction("With exchange over baseline, all settings", WITH, WITHOUT, ANY),
}


def count(runs: pd.DataFrame) -> pd.DataFrame:
    """For each measure and prediction, count the settings in which its first algorithm is better, and worse.

    Each pair of algorithms and measure is one family of tests, over all the settings and instances of `runs`.
    """
    rows, pairs = [], dict.fromkeys((each.first, each.second) for each in PREDICTIONS.values())
    for measure in speed.CRITERIA:
        leads = {pair: lead(runs, *pair, measure).reset_index() for pair in pairs}
        for name, prediction in PREDICTIONS.items():
            table = leads[prediction.first, prediction.second]
            verdicts = table["verdict"][table["repair"].isin(prediction.repairs)]
            rows.append((measure, name, len(verdicts), (verdicts == BETTER).sum(), (verdicts == WORSE).sum()))
    return pd.DataFrame(rows, columns=["measure", "prediction", "settings", "ahead", "behind"])


def show(counts: pd.DataFrame) -> pd.DataFrame:
    """Return the `count` with a row for each measure, and "ahead : behind" in each cell."""
    cells: dict[str, dict[str, str]] = {}
    for row in counts.itertuples():
        heading = f"{PREDICTIONS[row.prediction].heading} ({row.settings})"
        cells.setdefault(heading, {})[speed.CRITERIA[row.measure].label] = f"{row.ahead} : {row.behind}"
    return pd.DataFrame(cells).rename_axis("Measure").reset_index()
