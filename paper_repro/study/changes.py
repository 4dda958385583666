"""The choices that the paper leaves open, changed one at a time."""

from typing import Any

import numpy as np
import pandas as pd

from ..core.problem import Problem
from ..instances import renumber
from ..paper import nsga2
from ..solvers.genetic import Settings
from .algorithms import BASELINES, CONTROL, IMPROVED, LABELS
from .sensitivity import Setting, lead, means, to_store

NO_CHANGE = "None"
CHANGES: dict[str, dict[str, Any]] = {
    NO_CHANGE: {},
    "Mutation index 10": {"mutation_index": 10.0},
    "Mutation index 5": {"mutation_index": 5.0},
    "An ineligible gene is drawn again": {"repair": "redraw"},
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


def one_at_a_time(start: Setting, *, has_technology: bool = True) -> dict[str, Setting]:
    """The setting that each of CHANGES makes of `start`, but for a change that it has already or cannot have."""
    changed = {name: start._replace(**change) for name, change in CHANGES.items()}
    if not has_technology:
        del changed["Printers numbered by technology"]
    return {name: setting for name, setting in changed.items() if name == NO_CHANGE or setting != start}


def show_changes(runs: pd.DataFrame, changes: dict[str, Setting]) -> pd.DataFrame:
    """A row for each of `one_at_a_time`: the four means, and the improved algorithm's lead over each baseline."""
    rows = list(changes.values())
    shown = to_store(means(runs).loc[rows]).map("{:.3f}".format).reset_index(drop=True)
    for baseline in BASELINES:
        found = lead(runs, IMPROVED, baseline).loc[rows]
        shown[f"Lead over {LABELS[baseline]}"] = [f"{row.effect:+z.3f}, {row.verdict}" for row in found.itertuples()]
    shown.insert(0, "Change", list(changes))
    return shown


def share_moved(problem: Problem, setting: Setting, plans: int = 2000) -> float:
    """Of the genes of random plans that are mutated once and repaired, the share that name another printer."""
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
        nsga2.repair(genes, coding)
    return float(np.mean(meaning.plans(after) != meaning.plans(before)))


def show_mutations(problem: Problem, runs: pd.DataFrame, changes: dict[str, Setting]) -> pd.DataFrame:
    """For each of `one_at_a_time` with polynomial mutation, what that mutation achieves."""
    rows, alone = {}, means(runs)[CONTROL]
    for name, setting in changes.items():
        if setting.mutation == "polynomial" and "sbx_index" not in CHANGES[name]:
            rows[name] = f"{share_moved(problem, setting):.0%}", f"{alone[setting]:.3f}"
    return pd.DataFrame.from_dict(rows, "index", columns=["Mutations that move the order", "Mutation alone"])
