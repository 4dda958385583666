"""Sensitivity of the paper's ranking to the choices that it leaves open: one at a time, and all together.

A *setting* makes each of those choices. Under it we run the three algorithms, and a control with no crossover.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.problem import Problem
from ..core.solve import solve
from ..instances import generate, load_paper, renumber
from ..options import CODINGS, MAIN_INTERPRETATION, NUMBERINGS, REPAIRS, GeneticOptions
from ..paper import nsga2
from ..solvers.genetic import Settings
from .ablation import ALGORITHMS, options
from .algorithms import BASELINES, CONTROL, IMPROVED, WITH, WITHOUT
from .indicators import Scorer
from .runs import Run, run_all
from .stats import holm, interval, paired, verdict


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
FIRST_INSTANCE = 1000  # the seed of the first simulated instance; no other study has used these
PAPER = "paper"  # in the column `instances`; simulated ones are known by their number of orders
VARIANTS = {name: options(ALGORITHMS[name]) for name in (IMPROVED, WITHOUT, WITH)}
VARIANTS[CONTROL] = VARIANTS[WITHOUT] | {"crossover_rate": 0.0}


def grid() -> list[Setting]:
    """Every combination of the choices, but for those that would only repeat another's runs.

    Only polynomial mutation has an index. A gene that is a place among the eligible printers needs no repair, and
    numbering by technology leaves each order's list of them as it was.

    >>> len(grid())
    288
    """
    mutations = [("polynomial", index) for index in MUTATION_INDICES]
    mutations += [(name, MAIN_INTERPRETATION["mutation_index"]) for name in ("one-gene", "redraw")]
    combinations = product(CODINGS, (False, True), mutations, REPAIRS, NUMBERINGS, SBX_INDICES)
    settings = []
    for coding, real_genes, mutation, repair, numbering, sbx_index in combinations:
        repeats_another = coding == "index" and (repair == "redraw" or numbering == "technology")
        if not repeats_another:
            settings.append(Setting(coding, real_genes, *mutation, repair, numbering, sbx_index))
    return settings


def simulated(orders: int, count: int) -> list[Problem]:
    """Instances with a fifth as many printers as orders, but at least the paper's 20."""
    return [generate(orders, max(20, orders // 5), seed=FIRST_INSTANCE + k) for k in range(count)]


def run_grid(
    seeds: int, sizes: Sequence[int], count: int, shared: dict[str, Any], pool: Executor, store: Path | None = None
) -> pd.DataFrame:
    """The whole grid: with this many `seeds` on the paper's instance, and with one on `count` others of each size."""
    groups = {PAPER: [load_paper()] * seeds} | {f"{orders} orders": simulated(orders, count) for orders in sizes}
    tables = {name: run(problems, grid(), shared, pool, store) for name, problems in groups.items()}
    return pd.concat(tables, names=["instances"]).reset_index("instances").reset_index(drop=True)


def run(
    problems: Sequence[Problem],
    settings: Sequence[Setting],
    shared: dict[str, Any],
    pool: Executor | None = None,
    store: Path | None = None,
) -> pd.DataFrame:
    """A row for each setting and seed, with each algorithm's hypervolume ratio in a column.

    Args:
        problems: one for each seed, which also draws the random numbering. The same one may come many times.
        settings: they win over `shared`, which has the other options of `solve`.
        pool, store: as for `run_all`.
    """
    numbered = cache(renumber)
    scorers = {problem: Scorer(solve(problem, progress=False).points) for problem in set(problems)}
    cells = list(product(dict.fromkeys(settings), range(len(problems))))
    runs: dict[tuple[Setting, int, str], Run] = {}
    for (setting, seed), name in product(cells, VARIANTS):
        used = _as_used(setting, name)
        given = shared | used._asdict() | VARIANTS[name]
        problem = numbered(problems[seed], given.pop("numbering"), seed)
        runs[used, seed, name] = Run(problem, "nsga2", seed, given)
    results = dict(zip(runs, run_all(list(runs.values()), pool, store=store), strict=True))

    rows = []
    for setting, seed in cells:
        row = setting._asdict() | {"seed": seed}
        for name in VARIANTS:
            points = results[_as_used(setting, name), seed, name].points
            row[name] = round(scorers[problems[seed]].hv_ratio(points), 6)
        rows.append(row)
    return pd.DataFrame(rows)


def _as_used(setting: Setting, algorithm: str) -> Setting:
    """An algorithm without SBX runs once for all its indices."""
    return setting if algorithm in BASELINES else setting._replace(sbx_index=MAIN_INTERPRETATION["sbx_index"])


def means(runs: pd.DataFrame) -> pd.DataFrame:
    """Each algorithm's mean hypervolume ratio, by setting."""
    return runs.groupby(CHOICES, sort=False)[list(VARIANTS)].mean()


def _by_setting(
    runs: pd.DataFrame, first: str, second: str, summary: Callable[[pd.Series], dict[str, float]]
) -> pd.DataFrame:
    differences = runs.assign(difference=(runs[first] - runs[second]).round(9)).groupby(CHOICES, sort=False)
    return pd.DataFrame([summary(each) for _, each in differences["difference"]], differences.size().index)


def size_of_lead(runs: pd.DataFrame, first: str, second: str) -> pd.DataFrame:
    """By setting: how far the first algorithm is ahead of the second, with a 95% interval."""
    return _by_setting(runs, first, second, interval)


def lead(runs: pd.DataFrame, first: str, second: str) -> pd.DataFrame:
    """The same with a test and a verdict. All are corrected together."""
    table = _by_setting(runs, first, second, paired)
    table["p_holm"] = holm(table["p"])
    return table.assign(verdict=verdict(table["rank_biserial"], table["p_holm"], runs["seed"].nunique()))


def count_leads(runs: pd.DataFrame) -> pd.DataFrame:
    """For each baseline and verdict on the improved algorithm: the settings that give it, and the size of the lead."""
    tables = {baseline: lead(runs, IMPROVED, baseline) for baseline in BASELINES}
    leads = pd.concat(tables, names=["baseline"]).groupby(["baseline", "verdict"])["effect"]
    return leads.agg(settings="size", least="min", median="median", most="max").loc[list(tables)].reset_index()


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
    shown = means(runs).loc[rows].map("{:.3f}".format).reset_index(drop=True)
    for baseline in BASELINES:
        found = lead(runs, IMPROVED, baseline).loc[rows]
        shown[f"Lead over {baseline}"] = [f"{row.effect:+z.3f}, {row.verdict}" for row in found.itertuples()]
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
        nsga2.clip_and_round(genes, coding)
        nsga2.move_to_nearest(genes, coding)
    return float(np.mean(meaning.plans(after) != meaning.plans(before)))


def show_mutations(problem: Problem, runs: pd.DataFrame, changes: dict[str, Setting]) -> pd.DataFrame:
    """For each of `one_at_a_time` with polynomial mutation, what that mutation achieves."""
    rows, alone = {}, means(runs)[CONTROL]
    for name, setting in changes.items():
        if setting.mutation == "polynomial" and "sbx_index" not in CHANGES[name]:
            rows[name] = f"{share_moved(problem, setting):.0%}", f"{alone[setting]:.3f}"
    return pd.DataFrame.from_dict(rows, "index", columns=["Mutations that move the order", "Mutation alone"])
