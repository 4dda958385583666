"""Runs `nsga2` on a problem: checks the settings, allocates, keeps the clock and reads off the front."""

from dataclasses import replace
from functools import cache
from typing import Any

import numba
import numpy as np

from ..errors import InputError
from ..options import ALGORITHMS, GeneticOptions
from ..paper import model, nsga2
from ..paper.nsga2 import Coding, Population, Rules
from ..paper.random import generator
from . import operators
from .base import Clock, Solution
from .coding import Genes, make_coding
from .fronts import keep_fronts, nondominated
from .pairs import Array, Pairs

CROSSOVERS = {"sbx": nsga2.SBX, "ndx": nsga2.NDX}
MUTATIONS = {"redraw": nsga2.REDRAW, "one-gene": nsga2.ONE_GENE, "polynomial": nsga2.POLYNOMIAL}
# These lead step by step from NSGA-II to the paper, and are the ones that the studies compare.
CROWDINGS = {"one-shot": nsga2.ONE_SHOT, "recomputed": nsga2.RECOMPUTED, "dynamic": nsga2.DYNAMIC}
ALL_CROWDINGS = CROWDINGS | {"one-shot-eq13": nsga2.ONE_SHOT_EQ13}
READINGS = ("swap", "coding", "real_genes", "mutation")  # the settings on which the paper is unclear
GENES_PER_TICK = 10_000_000
_KERNELS = {
    module: {name for name, value in vars(module).items() if hasattr(value, "py_func")} for module in (model, nsga2)
}


class Settings(GeneticOptions):
    """The options of a run, and what they mean to `nsga2`."""

    @property
    def rules(self) -> Rules:
        return Rules(
            size=int(self.population),
            crossover=CROSSOVERS.get(str(self.crossover), nsga2.OWN),
            mutation=MUTATIONS.get(str(self.mutation), nsga2.OWN),
            crowding=ALL_CROWDINGS[self.crowding],
            crossover_rate=float(self.crossover_rate),
            mutation_rate=float(self.mutation_rate),
            sbx_index=float(self.sbx_index),
            swap=bool(self.swap),
            crossed_share=float(self.crossed_share),
        )

    def genes(self, pairs: Pairs) -> Genes:
        return Genes(pairs, by_printer=self.coding == "printer", real=self.real_genes)

    @property
    def method(self) -> str:
        names = [name for name, corner in ALGORITHMS.items() if corner.items() <= vars(self).items()]
        name = names[0] if names else f"nsga2 with {operators.name_of(self.crossover)} and {self.crowding} crowding"
        read = [
            f"{key}={operators.name_of(vars(self)[key])}"
            for key in READINGS
            if vars(self)[key] != getattr(Settings, key)
        ]
        return f"{name} ({', '.join(read)})" if read else name


def _allocate(size: int, genes: int) -> Population:
    rows = 2 * size + 1
    return Population(np.zeros((rows, genes)), np.zeros((rows, 2)), np.zeros(rows, np.int64), np.zeros(rows))


@cache
def _loop(evolve: Any, problem: Any) -> Any:
    """`evolve` for this type of problem. Functions are declared by their types, so one cached loop serves them all."""
    others = map(numba.typeof, (_allocate(1, 1), make_coding([0], [0], real=False), Settings().rules))
    table, span, history = numba.float64[:, ::1], numba.types.UniTuple(numba.int64, 2), numba.float64[:, :, ::1]
    objective = numba.types.FunctionType(numba.void(problem, table, table))
    return evolve.compile((objective, problem, *others, *operators.TYPES, operators.RNG, span, history))


def optimise(
    objective: Any,
    problem: Any,
    coding: Coding,
    settings: Settings,
    seed: int,
    clock: Clock | None = None,
    *,
    whole: bool = False,
) -> tuple[Population, list[Array]]:
    """One seeded run on any kernel `objective(problem, genes, scores)`.

    Gives the last parents and, if the settings say `record`, each generation's front, or its `whole` population.
    """
    _refuse_patches()
    rules, rng, end = settings.rules, generator(seed), int(settings.generations) + 1
    own = [operators.compiled(role, getattr(settings, role)) for role in operators.SIGNATURES]
    n, genes = rules.size, len(coding.low)
    pop, evolve = _allocate(n, genes), _loop(nsga2.evolve, numba.typeof(problem))
    stride = max(1, GENES_PER_TICK // (n * (genes + n)))
    history: list[Array] = []
    with operators.running((settings.crossover, settings.mutation), seed):
        for begin in range(0, end, stride):
            stop = min(begin + stride, end)
            scores = np.empty((stop - begin if settings.record else 0, n, 2))
            evolve(objective, problem, pop, coding, rules, *own, rng, (begin, stop), scores)
            if settings.record:
                history.extend(scores if whole else _fronts(scores))
            if clock and not clock.tick(stop / end):
                break
    return Population(*(column[:n] for column in pop)), history


def _fronts(scores: Array) -> list[Array]:
    sizes = np.empty(len(scores), np.int64)
    keep_fronts(scores, sizes)
    return [points[:size] for points, size in zip(scores, sizes.tolist(), strict=True)]


def _refuse_patches() -> None:
    for module, names in _KERNELS.items():
        for name in names:
            if not (hasattr(now := getattr(module, name), "py_func") and now.__module__.startswith("paper_repro.")):
                advice = "edit its file, or give solve a crossover= or mutation= of your own"
                raise InputError(f"{module.__name__}.{name} was replaced, which compiled code would ignore: {advice}")


def run(pairs: Pairs, settings: Settings, *, queued: bool, seed: int, clock: Clock) -> Solution:
    """One seeded run. The result is the front of the last population."""
    genes = settings.genes(pairs)
    pop, history = optimise(*genes.objective(queued, snapped=True), genes.coding, settings, seed, clock)
    objective, problem = genes.objective(queued)
    objective(problem, pop.genes, pop.scores)
    rows = nondominated(*pop.scores.T)
    plans = genes.plans(pop.genes[rows])
    cost, time = pop.scores[rows].T.copy()
    return Solution(cost, time, plans.__getitem__, settings.method, history=history or None)


def all_scores(pairs: Pairs, settings: Settings, seed: int) -> Array:
    """The cost and total time of every member in that same run: generations × members × 2."""
    genes, recording = settings.genes(pairs), replace(settings, record=True)
    _, history = optimise(*genes.objective(queued=False, snapped=True), genes.coding, recording, seed, whole=True)
    return np.array(history)


def last_plans(pairs: Pairs, settings: Settings, seed: int) -> Array:
    """The plan of each member of the last generation, in the order of `all_scores`."""
    genes = settings.genes(pairs)
    pop, _ = optimise(*genes.objective(queued=False, snapped=True), genes.coding, settings, seed)
    return genes.plans(pop.genes)
