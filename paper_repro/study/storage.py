"""Stored results: where they go, and reading them back only if they are whole."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import migrations
from ..errors import InputError
from .indicators import Scorer
from .tables import read_csv, save_csv

TABLES = ("exact_front", "runs", "fronts", "convergence", "running_times")  # those of a comparison
CHECKSUMS = "checksums.json"
RUN = ["algorithm", "seed"]


def output_folder(given: str | Path | None, default: str = "lab") -> Path:
    """Return the folder that was `given`, or else that name under the project's build/, which git ignores.

    JupyterLab runs a notebook in its own folder, and papermill wherever it was started.
    """
    if given is not None:
        return Path(str(given)).expanduser()  # papermill makes a number of a name such as 2027
    here = Path.cwd()
    root = next((folder.parent for folder in (here, here.parent) if folder.name == "notebooks"), here)
    return root / "build" / default


def damaged(path: Path, cause: object) -> InputError:
    return InputError(f"{path} is cut short or damaged: {cause}. Restore it from a copy, or repeat the runs")


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16]  # git may change line ends


def _checksums(folder: Path) -> dict[str, str]:
    path = folder / CHECKSUMS
    try:
        return dict(json.loads(path.read_bytes())["sha256"]) if path.exists() else {}
    except (ValueError, TypeError, KeyError) as error:
        raise damaged(path, error) from None


def save_result(table: pd.DataFrame, out: str | Path, name: str) -> None:
    """Write `out`/data/results/`name`.csv, and record its checksum beside it."""
    path = Path(out, "data", "results", f"{name}.csv")
    save_csv(table, path)
    record = {"format": migrations.FORMAT, "sha256": _checksums(path.parent) | {path.name: _checksum(path)}}
    (path.parent / CHECKSUMS).write_text(json.dumps(record, indent=2, sort_keys=True) + "\n")


def load_result(out: str | Path, name: str, settings: dict[str, Any] | None = None) -> pd.DataFrame:
    """Read what `save_result` wrote. Raises InputError if the file is missing, or is not as it was written."""
    path = Path(out, "data", "results", f"{name}.csv")
    if not path.is_file():
        raise InputError(f"{path} is missing. Restore it from a copy, or repeat the runs")
    if _checksums(path.parent).get(path.name) not in (None, _checksum(path)):
        raise damaged(path, f"it differs from its checksum in {CHECKSUMS}")
    if not path.read_bytes().endswith(b"\n"):
        raise damaged(path, "it ends in the middle of a row")
    try:
        return read_csv(path, settings)
    except ValueError as error:
        raise damaged(path, error) from None


def load_tables(out: str | Path, settings: dict[str, Any] | None = None) -> dict[str, pd.DataFrame]:
    """Read the five tables of a comparison. Older formats have no checksums, so their tables must agree instead.

    Raises:
        InputError: naming a file that is missing, cut short or damaged.
    """
    tables = {name: load_result(out, name, settings) for name in TABLES}
    folder = Path(out, "data", "results")
    is_checked = {f"{name}.csv" for name in TABLES} <= _checksums(folder).keys()
    if not is_checked and (fault := _bad_cells(tables) or _missing_rows(tables) or _wrong_scores(tables)):
        raise damaged(folder / f"{fault[0]}.csv", fault[1])
    if "epsilon" not in tables["runs"]:
        score, fronts = Scorer(_points(tables["exact_front"])), tables["fronts"].groupby(RUN)
        runs = tables["runs"][RUN].itertuples(index=False, name=None)
        tables["runs"]["epsilon"] = [score.epsilon(_points(fronts.get_group(run))) for run in runs]
    return migrations.comparison_tables(tables)


def _points(table: pd.DataFrame) -> np.ndarray:
    return table[["cost", "time_h"]].to_numpy(float)


Fault = tuple[str, str] | None  # the name of a table, and what is wrong with it


def _bad_cells(tables: dict[str, pd.DataFrame]) -> Fault:
    numbers = {
        "exact_front": ["cost", "time_h"],
        "runs": ["seed", "hv_ratio", "igd_plus", "points"],
        "fronts": ["seed", "cost", "time_h"],
        "convergence": ["seed", "generation", "hv_ratio"],
        "running_times": ["seed", "seconds"],
    }
    for name, table in tables.items():
        if table.empty and name != "convergence":
            return name, "it has no rows"
        for column in [*numbers[name], *(["algorithm"] if name != "exact_front" else [])]:
            if column not in table:
                return name, f"it has no column {column}"
            if column != "algorithm" and (bad := pd.to_numeric(table[column], errors="coerce").isna()).any():
                return name, f"row {bad.argmax() + 2}, column {column} is not a number"
    return None


def _missing_rows(tables: dict[str, pd.DataFrame]) -> Fault:
    counts = {name: table.groupby(RUN).size() for name, table in tables.items() if name != "exact_front"}
    every_run = set().union(*(each.index for each in counts.values()))
    recorded = set(tables["convergence"]["algorithm"])
    for name, count in counts.items():
        wanted = {run for run in every_run if name != "convergence" or run[0] in recorded}
        if lacking := sorted(wanted - set(count.index)):
            return name, f"it lacks the run of {lacking[0][0]} with seed {lacking[0][1]}"
    if not counts["fronts"].equals(tables["runs"].groupby(RUN)["points"].sum()):
        return "fronts", "it does not have as many points as runs.csv counts"
    if (counts["convergence"].groupby("algorithm").nunique() > 1).any():
        return "convergence", "some of its runs lack generations"
    return None


def _wrong_scores(tables: dict[str, pd.DataFrame]) -> Fault:
    score = Scorer(_points(tables["exact_front"]))
    stored = tables["runs"].set_index(RUN)
    agree = []
    for run, front in tables["fronts"].groupby(RUN):
        points = _points(front)
        scores = score.hv_ratio(points), score.igd_plus(points)
        agree.append(np.allclose(scores, stored.loc[run, ["hv_ratio", "igd_plus"]].to_numpy(float), atol=1e-6))
    if all(agree):
        return None
    name = "fronts" if agree.count(False) == 1 < len(agree) else "exact_front"
    return name, "the scores in runs.csv do not follow from it"


def study_runs(
    name: str, run: Callable[[], pd.DataFrame], how: str, out: str | Path, stored: str | Path | None
) -> tuple[pd.DataFrame, str]:
    """Return a study's runs, and the caption that says `how` they were made.

    They are made now and saved in `out`, unless `stored` names a folder to read both from.
    """
    folder = out if stored is None else stored
    if stored is None:
        save_result(run(), out, f"studies/{name}")
        save_result(pd.DataFrame({"caption": [how]}), out, f"studies/{name}_caption")
    return load_result(folder, f"studies/{name}"), load_result(folder, f"studies/{name}_caption")["caption"][0]
