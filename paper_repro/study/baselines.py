"""pymoo's SMS-EMOA and MOEA/D as functions for `compare`, with operators for an assignment. Needs pymoo."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import ParallelMOEAD
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.optimize import minimize

from ..core.problem import Problem
from ..options import GeneticOptions
from ..solvers.pairs import Array

POPULATION, GENERATIONS = GeneticOptions.population, GeneticOptions.generations
NEIGHBOURS = 20  # of a subproblem of MOEA/D, as in pymoo's default


class Assignment(PymooProblem):
    """A gene is a place in its order's list of eligible printers.

    MOEA/D weighs one objective against the other, so each is scaled from 0 to 1 between the cheapest and the
    quickest plan. Those two take no search to find, and no algorithm is given them.
    """

    def __init__(self, problem: Problem) -> None:
        pairs = self.pairs = problem.pairs
        super().__init__(n_var=pairs.n_orders, n_obj=2, xl=0, xu=pairs.choices - 1, vtype=int)
        self.values = np.column_stack([pairs.cost, pairs.print_time + pairs.travel_time])
        ends = np.array([self.values[pairs.best(column)].sum(axis=0) for column in self.values.T])
        self.least, self.span = ends.min(axis=0), np.where(np.ptp(ends, axis=0) > 0, np.ptp(ends, axis=0), 1)
        self.evaluations = 0

    def _evaluate(self, genes: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
        self.evaluations += len(genes)
        out["F"] = (self.values[self.chosen(genes)].sum(axis=1) - self.least) / self.span

    def chosen(self, genes: Array) -> Array:
        return self.pairs.start[:-1] + genes.astype(np.int64)


class Redraw(Mutation):
    """Each gene, at the rate, is drawn again among its `choices`."""

    def __init__(self, choices: Array, rate: float, rng: np.random.Generator) -> None:
        super().__init__(prob=1.0)
        self.choices, self.rate, self.rng = choices, rate, rng

    def _do(self, problem: Any, genes: Array, **_: Any) -> Array:
        sites = self.rng.integers(genes.size, size=self.rng.binomial(genes.size, self.rate))
        rows, columns = np.divmod(sites, genes.shape[1])
        genes[rows, columns] = self.rng.integers(self.choices[columns])
        return genes


def sms_emoa(problem: Problem, seed: int, population: int = POPULATION, generations: int = GENERATIONS) -> Array:
    """SMS-EMOA, which keeps the plans that add most hypervolume."""
    make = partial(SMSEMOA, population, eliminate_duplicates=False)
    return _run(make, problem, seed, population, generations)


def moead(problem: Problem, seed: int, population: int = POPULATION, generations: int = GENERATIONS) -> Array:
    """MOEA/D, in which each plan serves one weighting of cost and time. This form breeds a generation at a time."""
    shares = np.linspace(0, 1, population)
    make = partial(ParallelMOEAD, np.column_stack([shares, 1 - shares]), n_neighbors=min(NEIGHBOURS, population))
    return _run(make, problem, seed, population, generations)


def _run(make: Callable[..., Any], problem: Problem, seed: int, population: int, generations: int) -> Array:
    """With uniform crossover, one gene redrawn in a child on average, and as many evaluations as `solve` makes."""
    task, rng, choices = Assignment(problem), np.random.default_rng(seed), problem.pairs.choices
    algorithm = make(
        sampling=rng.integers(choices, size=(population, len(choices))),
        crossover=UniformCrossover(prob=GeneticOptions.crossover_rate),
        mutation=Redraw(choices, 1 / len(choices), rng),
    )
    evaluations = population * (generations + 1)
    result = minimize(task, algorithm, ("n_eval", evaluations), seed=seed)
    if task.evaluations != evaluations:
        raise RuntimeError(f"pymoo evaluated {task.evaluations} plans, not {evaluations}")
    return problem.pairs.printer[task.chosen(result.pop.get("X"))]
