"""Run the paper's NSGA-II on a problem: the objectives, the settings, the time limit and the resulting front."""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numba
import numpy as np
from numba.extending import is_jitted

from ..errors import InputError
from ..options import ALGORITHMS, GeneticOptions
from ..paper import coding, model, nsga2
from ..paper.coding import Coding, make_coding
from ..paper.nsga2 import Population, Rules, generator
from . import user_operators
from .jit import Kernel, hot_kernel, inlined_kernel, list_bits, u64
from .pairs import Array, Pairs
from .pareto import Solution, keep_fronts, nondominated
from .queues import Queues, fill, longest_trip_first
from .stopping import Clock, held_interrupts


class Queued(NamedTuple):
    """What scoring the last delivery needs. Here pairs are numbered longest trip first."""

    values: model.PairValues
    turn: Array  # for each place in `values`, its pair
    pairs: Pairs
    queues: Queues
    bits: Array  # work space: a bit for each pair
    plan: Array  # work space: a pair for each order


class PairGenes(coding.Genes):
    def __init__(self, pairs: Pairs, *, by_printer: bool = False, real: bool = False) -> None:
        super().__init__(pairs.order, pairs.printer, len(pairs.available), by_printer=by_printer, real=real)
        self.pairs = pairs

    def objective(self, queued: bool, *, snapped: bool = False) -> tuple[Kernel, model.PairValues | Queued]:
        """A kernel and its problem. If `snapped`, values are rounded so that sums are exact and equal plans tie."""
        pairs = self.pairs
        cost, printing, hours = pairs.cost, pairs.print_time, pairs.print_time + pairs.travel_time
        if snapped:
            cost, printing, hours = map(self.snap, (cost, printing, hours))
        values = self.values(cost, hours)
        if not queued:
            return model.evaluate, values
        line = longest_trip_first(pairs, np.arange(len(cost)))
        lined = pairs._replace(
            printer=pairs.printer[line], print_time=printing[line], travel_time=pairs.travel_time[line]
        )
        return with_queues, Queued(
            values=values,
            turn=np.argsort(line).astype(np.uint32)[self.pair],
            pairs=lined,
            queues=Queues.empty(lined),
            bits=np.zeros(len(line) // 32 + 1, np.int64),
            plan=np.zeros(pairs.n_orders, np.uint32),
        )


@inlined_kernel
def choice(values: model.PairValues, genes: Array, i: int) -> int:
    """Where in `values` the printer of order i is."""
    return u64(values.start[i] + int(genes[i] + 0.5))


@hot_kernel
def with_queues(problem: Queued, genes: Array, scores: Array) -> None:
    """The cost, and the last delivery. A plan is sorted by setting a bit for each pair, and reading them off."""
    model.evaluate(problem.values, genes, scores)
    bits, plan = problem.bits, problem.plan
    for k in range(len(genes)):
        for i in range(len(plan)):
            pair = int(problem.turn[choice(problem.values, genes[k], i)])
            bits[pair >> 5] |= 1 << (pair & 31)
        count = 0
        for place in range(len(bits)):
            count = list_bits(bits[place], 32 * place, plan, count)
            bits[place] = 0
        scores[k, 1] = fill(problem.pairs, problem.queues, plan)


CROSSOVERS = {"sbx": nsga2.SBX, "ndx": nsga2.NDX}
MUTATIONS = {"redraw": nsga2.REDRAW, "one-gene": nsga2.ONE_GENE, "polynomial": nsga2.POLYNOMIAL}
# These lead step by step from NSGA-II to the paper, and are the ones that the studies compare.
CROWDINGS = {"one-shot": nsga2.ONE_SHOT, "recomputed": nsga2.RECOMPUTED, "dynamic": nsga2.DYNAMIC}
ALL_CROWDINGS = CROWDINGS | {"one-shot-eq13": nsga2.ONE_SHOT_EQ13}
OPEN_CHOICES = ("swap", "coding", "real_genes", "mutation", "mutation_index", "repair")  # on which the paper is unclear
GENES_PER_TICK = 10_000_000
SECONDS_PER_TICK = 0.05
# The paper's kernels, by the modules in which a reader may try to replace them.
_KERNELS = {
    module.__name__: [name for name, value in vars(module).items() if is_jitted(value)] for module in (model, nsga2)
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
            mutation_index=float(self.mutation_index),
            redraw_ineligible=self.repair == "redraw",
        )

    def rules_for(self, pairs: Pairs) -> Rules:
        """A penalty must pass the cost and the time of every feasible plan."""
        if self.repair != "penalty" or self.coding != "printer":
            return self.rules
        hours = pairs.most(pairs.print_time + pairs.travel_time).sum() + pairs.available.max() + pairs.floor
        return self.rules._replace(penalty=2.0 ** math.frexp(max(pairs.most(pairs.cost).sum(), hours))[1])

    def genes(self, pairs: Pairs) -> PairGenes:
        return PairGenes(pairs, by_printer=self.coding == "printer", real=self.real_genes)

    @property
    def method(self) -> str:
        names = [name for name, corner in ALGORITHMS.items() if corner.items() <= vars(self).items()]
        name = (
            names[0] if names else f"nsga2 with {user_operators.name_of(self.crossover)} and {self.crowding} crowding"
        )
        read = [
            f"{key}={user_operators.name_of(vars(self)[key])}"
            for key in OPEN_CHOICES
            if vars(self)[key] != getattr(Settings, key)
        ]
        return f"{name} ({', '.join(read)})" if read else name


def optimise(
    objective: Kernel,
    problem: object,
    coding: Coding,
    settings: Settings,
    seed: int,
    clock: Clock | None = None,
    *,
    whole: bool = False,
    watchful: bool = False,
    rules: Rules | None = None,
) -> tuple[Population, list[Array]]:
    """One seeded run on any kernel `objective(problem, genes, scores)`.

    Returns the last parents and, if the settings say `record`, each generation's front, or its `whole` population.
    Be `watchful` of an objective whose cost is unknown: the clock is then read after each generation that may matter.
    """
    _refuse_patches()
    rules, rng, end = rules or settings.rules, generator(seed), int(settings.generations) + 1
    own_cross = user_operators.compiled("crossover", settings.crossover)
    own_mutate = user_operators.compiled("mutation", settings.mutation)
    evolve = compiled_loop(
        problem, user_operators.type_of("crossover", own_cross), user_operators.type_of("mutation", own_mutate)
    )
    n, genes = rules.size, len(coding.low)
    pop = nsga2.new_population(n, genes)
    longest = max(1, GENES_PER_TICK // (n * (genes + n)))
    spans = _watched_spans(end, longest, clock) if watchful and clock else _spans(end, longest)
    history: list[Array] = []
    with held_interrupts(), user_operators.running((settings.crossover, settings.mutation), seed):
        for begin, stop in spans:
            scores = np.empty((stop - begin if settings.record else 0, n, 2))
            evolve(objective, problem, pop, coding, rules, own_cross, own_mutate, rng, (begin, stop), scores)
            if settings.record:
                history.extend(scores if whole else _fronts(scores))
            if clock and not clock.tick(stop / end):
                break
    return Population(*(column[:n] for column in pop)), history


def _spans(end: int, length: int) -> Iterator[tuple[int, int]]:
    for begin in range(0, end, length):
        yield begin, min(begin + length, end)


def _watched_spans(end: int, longest: int, clock: Clock) -> Iterator[tuple[int, int]]:
    """One generation at a time under a time limit. Without one, as many as took SECONDS_PER_TICK at the last pace."""
    begin, length = 0, 1
    while begin < end:
        started = clock.seconds
        yield begin, min(begin + length, end)
        begin += length
        if clock.limit == math.inf:
            in_one_tick = length * SECONDS_PER_TICK / max(clock.seconds - started, 1e-9)
            length = int(max(1, min(in_one_tick, 4 * length, longest)))


def compiled_loop(problem: object, cross_type: object = numba.none, mutate_type: object = numba.none) -> Kernel:
    """`evolve` for problems like this one. Functions are declared by their types, or it could not be kept on disk."""
    if numba.config.DISABLE_JIT:
        return nsga2.evolve
    return _compile(nsga2.evolve, numba.typeof(problem), cross_type, mutate_type)


@cache
def _compile(loop: Kernel, problem: object, *own_operators: object) -> Kernel:
    table, span, history = numba.float64[:, ::1], numba.typeof((0, 1)), numba.float64[:, :, ::1]
    objective = numba.types.FunctionType(numba.void(problem, table, table))
    state = map(numba.typeof, (nsga2.new_population(1, 1), make_coding([0], [0], real=False), nsga2.IMPROVED))
    return loop.compile((objective, problem, *state, *own_operators, numba.types.npy_rng, span, history))


def _fronts(scores: Array) -> list[Array]:
    sizes = np.empty(len(scores), np.int64)
    keep_fronts(scores, sizes)
    return [points[:size] for points, size in zip(scores, sizes.tolist(), strict=True)]


def _refuse_patches() -> None:
    for module in _KERNELS:
        for name in _KERNELS[module]:
            now = getattr(sys.modules[module], name)
            if not (is_jitted(now) and now.__module__.startswith("paper_repro.")):
                advice = "edit its file, or give solve a crossover= or mutation= of your own"
                raise InputError(f"{module}.{name} was replaced, which compiled code would ignore: {advice}")


def run(pairs: Pairs, settings: Settings, *, queued: bool, seed: int, clock: Clock) -> Solution:
    """One seeded run. The result is the front of the last population."""
    genes = settings.genes(pairs)
    pop, history = optimise(
        *genes.objective(queued, snapped=True), genes.coding, settings, seed, clock, rules=settings.rules_for(pairs)
    )
    pop = Population(*(column[pop.rank == 0] for column in pop)) if settings.repair == "penalty" else pop
    objective, problem = genes.objective(queued)
    objective(problem, pop.genes, pop.scores)
    rows = nondominated(*pop.scores.T)
    plans = genes.plans(pop.genes[rows])
    cost, time = pop.scores[rows].T.copy()
    return Solution(cost, time, plans.__getitem__, settings.method, history=history or None)


def all_scores(pairs: Pairs, settings: Settings, seed: int) -> Array:
    """The cost and total time of every member in that same run: generations × members × 2."""
    genes, recording = settings.genes(pairs), replace(settings, record=True)
    _, history = optimise(
        *genes.objective(queued=False, snapped=True),
        genes.coding,
        recording,
        seed,
        whole=True,
        rules=settings.rules_for(pairs),
    )
    return np.array(history)


def last_plans(pairs: Pairs, settings: Settings, seed: int) -> Array:
    """The plan of each member of the last generation, in the order of `all_scores`."""
    genes = settings.genes(pairs)
    pop, _ = optimise(
        *genes.objective(queued=False, snapped=True), genes.coding, settings, seed, rules=settings.rules_for(pairs)
    )
    return genes.plans(pop.genes)
