"""Other libraries' NSGA-II, each with batch evaluation, population 100 and crossover rate 0.9.

All three get uniform or two-point crossover and a uniform redraw as mutation, which suit genes that name
printers better than their real-valued defaults. Genes with one choice are left out of the search.
"""

import math
from time import perf_counter
from typing import Any

import numpy as np
import pygmo
import pymoors
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from paper_repro import Problem
from paper_repro.solvers.genetic import PairGenes
from paper_repro.solvers.pairs import Array
from paper_repro.study.baselines import Redraw

from .baselines import staircase

SIZE, CROSSOVER = 100, 0.9


class Task:
    """One run's evaluator. For last delivery it lends the peer our compiled one."""

    def __init__(self, problem: Problem, seed: int, mutation: float, *, queued: bool = False) -> None:
        pairs, self.seed, self.mutation = problem.pairs, seed, mutation
        self.free = pairs.choices > 1
        self.choices, self.start = pairs.choices[self.free], pairs.start[:-1][self.free]
        self.figures = np.array([pairs.cost, pairs.print_time + pairs.travel_time])
        self.fixed = self.figures[:, pairs.start[:-1][~self.free]].sum(axis=1)
        self.first = np.random.default_rng(seed).integers(self.choices, size=(SIZE, len(self.choices)))
        self.model = PairGenes(pairs).objective(True) if queued else None
        self.rows, self.seconds = 0, 0.0  # evaluated so far

    def __call__(self, genes: Array) -> Array:
        started = perf_counter()
        if self.model is None:
            points = (
                self.figures.take(self.start + genes.astype(np.intp, copy=False), axis=1).sum(axis=2).T + self.fixed
            )
        else:
            (objective, problem), points = self.model, np.empty((len(genes), 2))
            plans = np.zeros((len(genes), len(self.free)))
            plans[:, self.free] = genes
            objective(problem, plans, points)
        self.rows, self.seconds = self.rows + len(genes), self.seconds + perf_counter() - started
        return points

    def __deepcopy__(self, memo: Any) -> "Task":
        return self  # the peers copy their problem, and the counts must stay here


class _PygmoProblem:
    def __init__(self, task: Task) -> None:
        self.task = task

    def fitness(self, genes: Array) -> Array:
        return self.task(genes[None])[0]

    def batch_fitness(self, genes: Array) -> Array:
        return self.task(genes.reshape(-1, self.get_nix())).ravel()

    def get_bounds(self) -> tuple[Array, Array]:
        return 0 * self.task.choices, self.task.choices - 1

    def get_nobj(self) -> int:
        return 2

    def get_nix(self) -> int:
        return len(self.task.choices)


def run_pygmo(task: Task, generations: int = 500, seconds: float = math.inf) -> Array:
    end = perf_counter() + seconds
    population = pygmo.population(_PygmoProblem(task))
    for genes, point in zip(task.first, task(task.first), strict=True):
        population.push_back(genes, point)
    search = pygmo.nsga2(gen=generations if seconds == math.inf else 20, cr=CROSSOVER, m=task.mutation, seed=task.seed)
    search.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    algorithm = pygmo.algorithm(search)
    population = algorithm.evolve(population)
    while perf_counter() < end < math.inf:
        population = algorithm.evolve(population)
    return staircase(population.get_f())


def run_pymoo(task: Task, generations: int = 500, seconds: float = math.inf) -> Array:
    rng = np.random.default_rng(task.seed + 1)

    class Batch(PymooProblem):
        def _evaluate(self, genes: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
            out["F"] = task(genes)

    mutation = Redraw(task.choices, task.mutation, rng)
    operators = {"crossover": UniformCrossover(prob=CROSSOVER), "mutation": mutation}
    search = NSGA2(pop_size=SIZE, sampling=task.first, eliminate_duplicates=False, **operators)
    stop = ("n_gen", generations + 1) if seconds == math.inf else TimeBasedTermination(seconds)
    problem = Batch(n_var=len(task.choices), n_obj=2, xl=0, xu=task.choices - 1, vtype=int)
    return staircase(minimize(problem, search, stop, seed=task.seed).F)


def run_pymoors(task: Task, generations: int = 500) -> Array:
    """It has no bounds for each gene, so a gene's fractional part picks the printer."""
    search = pymoors.Nsga2(
        sampler=pymoors.RandomSamplingFloat(min=0.0, max=1.0),
        crossover=pymoors.UniformBinaryCrossover(),
        mutation=pymoors.GaussianMutation(gene_mutation_rate=task.mutation, sigma=1.0),
        fitness_fn=lambda genes: np.ascontiguousarray(task((genes - np.floor(genes)) * task.choices)),
        num_vars=len(task.choices),
        population_size=SIZE,
        num_offsprings=SIZE,
        num_iterations=generations,
        mutation_rate=1.0,
        crossover_rate=CROSSOVER,
        verbose=False,
        seed=task.seed,
    )
    search.run()
    return staircase(np.array(search.population.fitness))


PEERS = {"pygmo": run_pygmo, "pymoors": run_pymoors, "pymoo": run_pymoo}
