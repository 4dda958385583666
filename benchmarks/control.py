"""pymoo's NSGA-II on the ZDT problems, beside ours."""

from itertools import product
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from paper_repro.solvers.pairs import Array
from paper_repro.study import zdt as ours
from paper_repro.study.algorithms import WITH
from paper_repro.study.tables import save_csv

from .harness import judge, show

SEEDS = 10


class _FreeSBX(SBX):
    """pymoo's SBX with the bounds out of reach."""

    def _do(self, problem: Any, genes: Array, *rest: Any, **options: Any) -> Array:
        far = SimpleNamespace(xl=problem.xl - 1e9, xu=problem.xu + 1e9, has_bounds=lambda: False)
        return super()._do(far, genes, *rest, **options)


class _ClippedPM(PM):
    """The step that pymoo's mutation takes from the middle of the range, where its bounds have no effect."""

    def _do(self, problem: Any, genes: Array, *rest: Any, **options: Any) -> Array:
        middle = np.tile((problem.xl + problem.xu) / 2, (len(genes), 1))
        return (genes + (super()._do(problem, middle, *rest, **options) - middle)).clip(problem.xl, problem.xu)


def run_pymoo(number: int, seed: int, *, matched: bool) -> Array:
    """As shipped, or `matched` to us: index 20, every gene crossed, clipping, duplicates kept, tournaments by rank."""
    search = NSGA2(pop_size=100)
    if matched:
        crossover = _FreeSBX(prob=0.9, prob_var=1.0, eta=20)
        mutation = _ClippedPM(prob=1.0, prob_var=1 / ours.GENES[number], eta=20)
        search = NSGA2(pop_size=100, crossover=crossover, mutation=mutation, eliminate_duplicates=False)
        search.tournament_type = "comp_by_rank_and_crowding"
    return minimize(get_problem(f"zdt{number}"), search, ("n_gen", ours.GENERATIONS + 1), seed=seed).F


def zdt() -> None:
    """Also stores pymoo's runs, which `make study` shows."""
    rows = []
    for number, name, seed in product(ours.GENES, ("pymoo", "pymoo, matched"), range(SEEDS)):
        points = run_pymoo(number, seed, matched=name != "pymoo")
        rows.append((f"ZDT{number}", name, seed, round(ours.igd(points, ours.true_front(number)), 7)))
    save_csv(pd.DataFrame(rows, columns=["problem", "algorithm", "seed", "igd"]), ours.PYMOO)
    medians = ours.run(SEEDS).pivot_table("igd", "problem", "algorithm", "median")
    show(f"Median IGD on ZDT, {SEEDS} seeds", medians.round(4).reset_index().to_dict("records"))
    judge("within a quarter of matched pymoo", (medians[WITH] / medians["pymoo, matched"]).between(0.8, 1.25).all())
