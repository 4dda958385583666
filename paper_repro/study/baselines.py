"""pymoo's SMS-EMOA and MOEA/D as functions for `compare`, with operators for an assignment. Needs pymoo."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import ParallelMOEAD
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.optimize import minimize

from ..core.problem import Problem
from ..options import GeneticOptions
from ..solvers.pairs import Array
from .evaluator import Evaluator

POPULATION, RATE = GeneticOptions.population, GeneticOptions.crossover_rate
NEIGHBOURS = 20  # of a subproblem of MOEA/D, as in pymoo's default


class Assignment(PymooProblem):
    """A gene is a place in its order's list of eligible printers.

    MOEA/D weighs one objective against the other, so each is scaled from 0 to 1 between the cheapest plan and that of
    least total time. Those two take no search to find, and no algorithm is given them.
    """

    def __init__(self, problem: Problem, evaluate: Evaluator) -> None:
        pairs = self.pairs = problem.pairs
        super().__init__(n_var=pairs.n_orders, n_obj=2, xl=0, xu=pairs.choices - 1, vtype=int)
        self.score = evaluate
        best = [pairs.printer[pairs.best(values)] for values in (pairs.cost, pairs.print_time + pairs.travel_time)]
        ends = evaluate.uncounted(best)[1]
        self.least, self.span = ends.min(axis=0), np.where(np.ptp(ends, axis=0) > 0, np.ptp(ends, axis=0), 1)

    def _evaluate(self, genes: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
        plans = self.pairs.printer[self.pairs.start[:-1] + genes.astype(np.int64)]
        out["F"] = (self.score(plans) - self.least) / self.span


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


class OneChild(Crossover):
    """Uniform crossover with one child. With two, pymoo 0.6.2's ParallelMOEAD files children under other matings."""

    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__(2, 1, prob=RATE)
        self.rng = rng

    def _do(self, problem: Any, parents: Array, *_: Any, **__: Any) -> Array:
        return np.where(self.rng.random(parents[0].shape) < 0.5, parents[0], parents[1])[None]


def sms_emoa(problem: Problem, seed: int, evaluate: Evaluator, population: int = POPULATION) -> None:
    """SMS-EMOA, which keeps the plans that add most hypervolume. It removes duplicates, as it does by default."""
    make = partial(SMSEMOA, population, crossover=UniformCrossover(prob=RATE))
    _run(make, problem, evaluate, population, np.random.default_rng(seed), seed)


def moead(problem: Problem, seed: int, evaluate: Evaluator, population: int = POPULATION) -> None:
    """MOEA/D, in which each plan serves one weighting of cost and time. This form breeds a generation at a time."""
    shares, rng = np.linspace(0, 1, population), np.random.default_rng(seed)
    weights, neighbours = np.column_stack([shares, 1 - shares]), min(NEIGHBOURS, population)
    make = partial(ParallelMOEAD, weights, n_neighbors=neighbours, crossover=OneChild(rng))
    _run(make, problem, evaluate, population, rng, seed)


def _run(
    make: Callable[..., Any], problem: Problem, evaluate: Evaluator, size: int, rng: np.random.Generator, seed: int
) -> None:
    """Run until the budget is spent, with one gene of a child redrawn on average."""
    if evaluate.remaining == np.inf:
        raise ValueError("give compare a budget of evaluations")
    choices = problem.pairs.choices
    algorithm = make(
        sampling=rng.integers(choices, size=(size, len(choices))), mutation=Redraw(choices, 1 / len(choices), rng)
    )
    minimize(Assignment(problem, evaluate), algorithm, ("n_eval", evaluate.remaining), seed=seed, copy_algorithm=False)
