"""Sensitivity of the paper's ranking to the choices that it leaves open: one at a time, and all together.

A *setting* makes each of those choices. Under it the three algorithms run, and are scored all through the run.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.problem import Problem
from ..instances import renumber
from ..options import CODINGS, MAIN_INTERPRETATION, NUMBERINGS, REPAIRS, GeneticOptions
from ..paper import nsga2
from ..solvers.genetic import Settings
from . import speed
from .algorithms import BASELINES, IMPROVED, THREE, VARIANTS
from .indicators import Scorer
from .runs import Run, RunResult, curve_table, run_all
from .stats import judge
from .suite import reference_front


class Setting(NamedTuple):
    """All but the numbering are options of `solve`."""

    coding: str = MAIN_INTERPRETATION["coding"]
    real_genes: bool = MAIN_INTERPRETATION["real_genes"]
    mutation: str = MAIN_INTERPRETATION["mutation"]
    mutation_index: float = MAIN_INTERPRETATION["mutation_index"]
    repair: str = MAIN_INTERPRETATION["repair"]
    numbering: str = "listed"
    sbx_index: float = MAIN_INTERPRETATION["sbx_index"]

    @classmethod
    def of(cls, settings: dict[str, Any]) -> "Setting":
        """The setting that these options of `solve` make."""
        given = vars(GeneticOptions(**settings))
        return cls(**{name: given[name] for name in cls._fields if name in given})


CHOICES = list(Setting._fields)
MUTATION_INDICES = (50.0, 20.0, 10.0, 5.0)  # from short steps to long ones
SBX_INDICES = (20.0, 5.0, 2.0)  # from children near their parents to children far from them
PAPER = "paper"  # the name of its instance
# For the suite: each way to treat an ineligible gene, with a short step and with a jump as mutation.
FEW_SETTINGS = [
    Setting(coding, mutation=mutation, repair=repair)
    for coding, repair in [("index", "nearest"), *product(["printer"], REPAIRS)]
    for mutation in ("polynomial", "one-gene")
]


def grid() -> list[Setting]:
    """Return every combination of the choices, but for those that would only repeat another's runs.

    Only polynomial mutation has an index. A gene that is a place among the eligible printers needs no repair, and
    numbering by technology leaves each order's list of them as it was.

    >>> len(grid())
    396
    """
    mutations = [("polynomial", index) for index in MUTATION_INDICES]
    mutations += [(name, MAIN_INTERPRETATION["mutation_index"]) for name in ("one-gene", "redraw")]
    combinations = product(CODINGS, (False, True), mutations, REPAIRS, NUMBERINGS, SBX_INDICES)
    settings = []
    for coding, real_genes, mutation, repair, numbering, sbx_index in combinations:
        repeats_another = coding == "index" and (repair != "nearest" or numbering == "technology")
        if not repeats_another:
            settings.append(Setting(coding, real_genes, *mutation, repair, numbering, sbx_index))
    return settings


Cell = tuple[str, Setting, int, str]  # an instance, a setting, a seed and an algorithm


def run(
    problems: Mapping[str, Problem],
    settings: Sequence[Setting],
    seeds: int,
    shared: dict[str, Any],
    pool: Executor | None = None,
    store: Path | None = None,
) -> dict[Cell, RunResult]:
    """Run every cell. The seed also draws the random numbering, and `shared` has the other options of `solve`."""
    numbered, sizes = cache(renumber), GeneticOptions(**shared)
    scorers = {name: Scorer(reference_front(problem, "total").points) for name, problem in problems.items()}
    cells = list(product(problems, dict.fromkeys(settings), range(seeds), THREE))
    runs = {}
    for instance, setting, seed, name in map(_as_run, cells):
        given = shared | setting._asdict() | VARIANTS[name]
        problem = numbered(problems[instance], given.pop("numbering"), seed if setting.numbering == "random" else 0)
        budget = sizes.population * (sizes.generations + 1)
        runs[instance, setting, seed, name] = Run(
            problem, "nsga2", seed, given, evaluations=budget, scorer=scorers[instance]
        )
    results = dict(zip(runs, run_all(list(runs.values()), pool, store=store), strict=True))
    return {cell: results[_as_run(cell)] for cell in cells}


def _as_run(cell: Cell) -> Cell:
    """The improved algorithm has no SBX, and so runs once for all its indices."""
    instance, setting, seed, name = cell
    return cell if name in BASELINES else (instance, setting._replace(sbx_index=SBX_INDICES[0]), seed, name)


def table(results: dict[Cell, RunResult], population: int) -> pd.DataFrame:
    """Return a row for each run, with the measures of `speed.CRITERIA`."""
    return pd.DataFrame(
        {"instance": instance, **setting._asdict(), "seed": seed, "algorithm": name}
        | speed.measures(result, population)
        for (instance, setting, seed, name), result in results.items()
    )


def curves(results: dict[Cell, RunResult], changes: dict[str, Setting], population: int) -> pd.DataFrame:
    """Return the curves of the runs under these named settings."""
    chosen = [(change, cell) for change, setting in changes.items() for cell in results if cell[1] == setting]
    labels = [{"change": change, "algorithm": cell[3]} for change, cell in chosen]
    found = curve_table(labels, [results[cell] for _, cell in chosen])
    return found.assign(generation=found["evaluations"] / population - 1).query("generation >= 0")


def lead(runs: pd.DataFrame, first: str, second: str, measure: str) -> pd.DataFrame:
    """Judge the first algorithm against the second, by instance and setting. All tests are corrected together."""
    keys = ["instance", *CHOICES]
    one, other = (runs[runs["algorithm"] == name].set_index([*keys, "seed"])[measure] for name in (first, second))
    differences = (one - other).unstack("seed")
    by_cell = dict(zip(differences.index, differences.to_numpy(), strict=True))
    return judge(by_cell, keys, speed.CRITERIA[measure].sign).set_index(keys)


NO_CHANGE = "No change"
CHANGES: dict[str, dict[str, Any]] = {
    NO_CHANGE: {},
    "Mutation index 10": {"mutation_index": 10.0},
    "Mutation index 5": {"mutation_index": 5.0},
    "An ineligible gene is drawn again": {"repair": "redraw"},
    "An ineligible gene is penalised": {"repair": "penalty"},
    "Printers numbered by technology": {"numbering": "technology"},
    "Printers numbered at random": {"numbering": "random"},
    "Mutation index 50": {"mutation_index": 50.0},
    "Mutation redraws each gene": {"mutation": "redraw"},
    "Mutation redraws one gene": {"mutation": "one-gene"},
    "A gene is a place among the eligible": {"coding": "index"},
    "Genes stay real": {"real_genes": True},
    "SBX index 5": {"sbx_index": 5.0},
    "SBX index 2": {"sbx_index": 2.0},
}
DRAWN = (
    NO_CHANGE,
    "Printers numbered by technology",
    "An ineligible gene is drawn again",
    "An ineligible gene is penalised",
)


def one_at_a_time(start: Setting, *, has_technology: bool = True) -> dict[str, Setting]:
    """Return the setting that each of CHANGES makes of `start`, except those that it has already or cannot have."""
    changed = {name: start._replace(**change) for name, change in CHANGES.items()}
    if not has_technology:
        del changed["Printers numbered by technology"]
    return {name: setting for name, setting in changed.items() if name == NO_CHANGE or setting != start}


def show_changes(runs: pd.DataFrame, changes: dict[str, Setting]) -> pd.DataFrame:
    """For each change: the three algorithms' mean ε early and at the end, and the verdicts over the whole run."""
    settings, columns = list(changes.values()), {"Change": list(changes)}
    for measure in ("epsilon_early", "epsilon"):
        means = runs.pivot_table(measure, CHOICES, "algorithm").loc[settings, list(THREE)]
        cells = [" / ".join(f"{100 * value:z.2f}" for value in row) for row in means.to_numpy()]
        columns[f"{speed.CRITERIA[measure].label}, %"] = cells
    for baseline in BASELINES:
        verdicts = lead(runs, IMPROVED, baseline, "epsilon_over_run").droplevel("instance")["verdict"]
        columns[f"Over the run, against {baseline}"] = list(verdicts.loc[settings])
    return pd.DataFrame(columns)


def share_moved(problem: Problem, setting: Setting, plans: int = 2000) -> float:
    """Mutate and repair each gene of some random plans once, and return the share that name another printer."""
    given = setting._asdict()
    pairs = renumber(problem, given.pop("numbering")).pairs
    settings = Settings(**given, mutation_rate=1)
    meaning, rules, rng = settings.genes(pairs), settings.rules, np.random.default_rng(0)
    coding = meaning.coding
    before = coding.eligible[pairs.start[:-1] + rng.integers(pairs.choices, size=(plans, pairs.n_orders))]
    after = before.copy()
    nsga2.mutate(after, coding, rules, rng)
    for genes in after:
        if rules.redraw_ineligible:
            nsga2.redraw_ineligible(genes, coding, rng)
        nsga2.clip_and_round(genes, coding)
        nsga2.move_to_nearest(genes, coding)
    return float(np.mean(meaning.plans(after) != meaning.plans(before)))
