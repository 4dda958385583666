"""The paper's experiment: one comparison, of its algorithm and two baselines. Its results live in data/results."""

import json
import platform
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .. import migrations
from ..core.problem import Problem
from ..errors import InputError
from ..instances import load_paper
from ..lists.problem import read_instance
from ..options import ModelOptions
from ..solvers.genetic import Settings
from ..utils import shipped
from . import captions, storage
from .algorithms import IMPROVED, WITH, WITHOUT
from .compare import compare
from .results import Results

LIBRARIES = ("NumPy", "numba", "SciPy", "moocore")  # those that can change a result
FIXED = ("crossover", "crowding", "record")  # the options that the experiment sets itself
TIMINGS = 5  # a run's time is the least of this many repeats


class OwnLists(NamedTuple):
    """The files of an instance other than the paper's."""

    printers: Path
    orders: Path

    @classmethod
    def of(cls, printers: str | Path | None, orders: str | Path | None) -> "OwnLists | None":
        """None, for the paper's instance, if neither is given."""
        if printers is None and orders is None:
            return None
        if printers is None or orders is None:
            raise InputError("printers and orders go together: give both lists, or neither for the paper's instance")
        return cls(Path(printers).expanduser(), Path(orders).expanduser())


def load_problem(lists: OwnLists | None, model_options: dict[str, Any]) -> Problem:
    """The paper's instance, or one's own. `model_options` has the keywords of `load_paper`."""
    if lists is None:
        return load_paper(**model_options)
    problem = read_instance(*lists, ModelOptions(**model_options))
    if not problem.n_orders:
        raise InputError(f"{lists.orders}: no order can be assigned. {problem.caveat}")
    return problem


def _read_settings(path: Path) -> dict[str, Any]:
    try:
        stored = json.loads(path.read_bytes())
        record = migrations.results_settings(stored, path)
        ModelOptions(**record["model"]), Settings(**record["settings"])
        return {name: record[name] for name in ("model", "settings", "lists", "gap")}
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise storage.damaged(path, error) from None


def keep_papers_results(out: Path) -> None:
    """Raise InputError if results for other lists would replace, or mix with, those for the paper's instance."""
    record = out / "data" / "results" / "settings.json"
    if record.exists() and not _read_settings(record)["lists"]:
        raise InputError(f"{out} holds results for the paper's instance: give another folder as out")


@dataclass(frozen=True)
class Experiment(Results):
    model_options: dict[str, Any]  # the keywords of `load_paper`
    settings: dict[str, Any]  # the options of `solve`
    exact_front: pd.DataFrame
    runs: pd.DataFrame
    fronts: pd.DataFrame
    convergence: pd.DataFrame
    running_times: pd.DataFrame
    gap: float = 0.0
    lists: OwnLists | None = None

    @classmethod
    def run(
        cls, seeds: int, model_options: dict[str, Any], settings: dict[str, Any], lists: OwnLists | None = None
    ) -> "Experiment":
        """Run the experiment. `swap` in `settings` describes the baseline alone, and without it both baselines run."""
        algorithms = {}
        for name in (IMPROVED, WITH) if Settings(**settings).swap else (IMPROVED, WITHOUT, WITH):
            solver = "improved" if name == IMPROVED else "nsga2"
            algorithms[name] = settings | {"solver": solver, "swap": name != WITHOUT, "record": True}
        comparison = compare(load_problem(lists, model_options), algorithms, seeds, repeats=TIMINGS)
        tables = {name: getattr(comparison, name) for name in storage.TABLES}
        tables["convergence"] = tables["convergence"].drop(columns=["evaluations", "igd_plus"])  # to keep it small
        return cls(model_options, settings, **tables, gap=comparison.gap, lists=lists)

    def save(self, out: str | Path) -> None:
        """Write the results, with every option spelt out and a copy of one's own lists, so that they always open."""
        folder, names = Path(out, "data", "results"), None
        if self.lists:
            names = [f"lists/{kind}/{path.name}" for kind, path in self.lists._asdict().items()]
            for name, path in zip(names, self.lists, strict=True):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(path.read_bytes())
        record = {
            "format": migrations.FORMAT,
            "model": vars(self.problem.model_options),
            "settings": {name: value for name, value in vars(Settings(**self.settings)).items() if name not in FIXED},
            "lists": names,
            "gap": self.gap,
            "note": self.problem.caveat,
            "versions": {"Python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
        }
        self.save_tables(out)
        (folder / "settings.json").write_text(json.dumps(record, indent=2) + "\n")

    @classmethod
    def load(cls, out: str | Path) -> "Experiment":
        """Read results of any format. Raises InputError, with the file's name, if one is cut short or damaged."""
        folder = Path(out, "data", "results")
        if not (folder / "settings.json").exists():
            raise FileNotFoundError(f"{folder} has no runs yet: run 02-runs.ipynb with the same `out` first")
        record = _read_settings(folder / "settings.json")
        tables = storage.load_tables(out, record["settings"])
        if len(tables["convergence"]) != len(tables["runs"]) * (record["settings"]["generations"] + 1):
            raise storage.damaged(folder / "convergence.csv", "it lacks some generations")
        lists = record["lists"] and OwnLists(*(folder / name for name in record["lists"]))
        return cls(record["model"], record["settings"], **tables, gap=record["gap"], lists=lists)

    @classmethod
    def find(cls, out: str | Path | None) -> "Experiment":
        """For a notebook: a folder that is named must have runs. With none, it says which runs it takes."""
        folder = storage.output_folder(out)
        if out is not None:
            return cls.load(folder)
        if (folder / "data" / "results" / "settings.json").exists():
            print("These are your own runs, from build/lab.")
            return cls.load(folder)
        print("These are the runs that come with the project. Run 02-runs to make your own.")
        return cls.load(shipped.ROOT)

    @cached_property
    def problem(self) -> Problem:
        return load_problem(self.lists, self.model_options)

    @property
    def published(self) -> bool:
        return self.lists is None

    @property
    def note(self) -> str:
        """The settings of these runs, and the interpretation of the paper."""
        sentences = [
            captions.runs(self.settings, self.seeds),
            captions.operators(self.settings),
            captions.baseline(self.settings),
            captions.hindsight(self.settings) if self.published else "",
            captions.model(self.problem),
            *self.remarks,
        ]
        return " ".join(filter(None, sentences))
