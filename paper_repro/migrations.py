"""Upgrades of stored files to today's format. All knowledge of older formats is here.

| Format | What it added |
|---|---|
| 1 | plan.csv, plan.xlsx and data/results |
| 2 | A plan's statuses, marks and clock |
| 3 | A plan's folder, with settings.json, columns.csv and sites/ |
| 4 | account.json, the explorer's zip and saved comparisons |
| 5 | This number in settings.json, checksums of results, and algorithms by their full names alone |

An older file left out whatever had its default value. An upgrade writes those values down as they were then, so that
today's defaults can change. To add a migration, raise FORMAT, add a step here, and store files of the format that it
replaces under tests/migrations/.
"""

from pathlib import Path
from typing import Any

import pandas as pd

from .errors import InputError

FORMAT = 5

_MODEL_DEFAULTS = {"transport": "volume", "rotate": False, "alpha": 20.0, "beta": 3.5}
_RUN_DEFAULTS = {
    "population": 100,
    "generations": 500,
    "crossover_rate": 0.9,
    "crossed_share": 1.0,
    "mutation_rate": 0.05,
    "sbx_index": 20.0,
    "swap": True,
    "coding": "index",
    "real_genes": False,
    "mutation": "redraw",
    "mutation_index": 20.0,
    "repair": "nearest",
}
_PLAN_DEFAULTS = _MODEL_DEFAULTS | {"oversize": "skip", "turn_on_bed": False, "move_gain": 0.25}


def _is_current(stored: dict[str, Any], path: Path) -> bool:
    number = stored.get("format", 1)
    if number > FORMAT:
        raise InputError(f"{path} has format {number}, which needs a later release of paper_repro")
    return bool(number == FORMAT)


def results_settings(stored: dict[str, Any], path: Path) -> dict[str, Any]:
    """Upgrade the content of data/results/settings.json."""
    if _is_current(stored, path):
        return stored
    oversize = "skip" if "lists" in stored else "relax"
    return {
        "format": FORMAT,
        "model": _MODEL_DEFAULTS | {"oversize": oversize} | stored["reading"],
        "settings": _RUN_DEFAULTS | stored["settings"],
        "lists": stored.get("lists"),
        "gap": stored.get("gap", 0.0),
    }


def results_table(table: pd.DataFrame, settings: dict[str, Any]) -> pd.DataFrame:
    """Upgrade a table of results, so that `algorithm_name` alone says which algorithm a row is of.

    `settings` are those of the runs, since the short name `nsga2` meant whichever baseline they chose.
    """
    if "algorithm" not in table:
        return table
    names = table.get("algorithm_name")
    if names is None:
        baseline = "NSGA-II with exchange" if settings["swap"] else "NSGA-II without exchange"
        short = {"improved": "Improved NSGA-II", "nsga2": baseline, "nsga2 with exchange": "NSGA-II with exchange"}
        names = table["algorithm"].map(short)
    renamed = table.drop(columns="algorithm_name", errors="ignore").rename(columns={"algorithm": "algorithm_name"})
    return renamed.assign(algorithm_name=names)


def plan_settings(stored: dict[str, Any] | None, path: Path) -> dict[str, Any]:
    """Upgrade the content of a plan's settings.json. Give None for a plan of format 1 or 2, which has no such file."""
    stored = {"options": {}, "columns": [], "files": []} if stored is None else stored
    if _is_current(stored, path):
        return stored
    return stored | {"format": FORMAT, "options": _PLAN_DEFAULTS | stored["options"]}
