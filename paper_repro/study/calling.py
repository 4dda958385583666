"""Calling one algorithm once, whether it is one of `solve`'s or a user's function, with or without a budget."""

import copy
import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from ..core.front import Front
from ..core.problem import Problem
from ..core.solve import solve
from ..errors import InputError, check_choice
from ..options import ALGORITHMS, OBJECTIVES, PRESETS
from ..solvers import counting, genetic
from ..solvers.jit import waiting
from ..solvers.pairs import Array
from ..solvers.pareto import Solution, nondominated
from ..solvers.stopping import Clock
from .evaluator import BudgetSpent, Evaluator

NOT_SETTINGS = ("solver", "preset", "time", "time_limit", "deadline", "budget")  # other keywords of `solve`


class Outcome(NamedTuple):
    front: Front
    seconds: float  # not counting compilation
    evaluations: float = math.nan  # if they were counted
    trace: Array | None = None  # that of `counting.Tally`, with a budget


def genetic_settings(solver: str, options: Mapping[str, Any]) -> genetic.Settings:
    """Return what these keywords of `solve` mean for one of the paper's two algorithms."""
    implied = ALGORITHMS[solver]
    if (preset := options.get("preset")) is not None:
        check_choice("preset", preset, PRESETS)
        implied = implied | PRESETS[preset][solver]
    return genetic.Settings(**implied | {name: value for name, value in options.items() if name not in NOT_SETTINGS})


def _now() -> float:
    return perf_counter() - waiting.seconds


def call_solver(problem: Problem, solver: str, seed: int, options: dict[str, Any], budget: int | None) -> Outcome:
    started = _now()
    if not (budget and solver in ALGORITHMS):
        front = solve(problem, solver, seed=seed, progress=False, **options)
        seconds = _now() - started
        if solver not in ALGORITHMS or options.get("time_limit"):
            return Outcome(front, seconds)
        settings = genetic_settings(solver, options)
        return Outcome(front, seconds, settings.population * (settings.generations + 1))

    settings, time = genetic_settings(solver, options), options.get("time", "total")
    generations = min(math.ceil(budget / settings.population) - 1, options.get("generations", budget))
    settings = replace(settings, generations=generations, record=False)
    with closing(Clock(options.get("time_limit"))) as clock:
        tally, plans = counting.run(problem.pairs, settings, budget, queued=time != "total", seed=seed, clock=clock)
    seconds = _now() - started
    return Outcome(
        _front(problem, time, *Evaluator(problem, time).uncounted(plans)), seconds, tally.used, tally.history
    )


def evaluator_parameter(function: Callable[..., Any]) -> str:
    """Return the parameter that takes the evaluator, if any: `evaluate`, or else a third one with no default."""
    parameters = inspect.signature(function).parameters
    named = [each for each in parameters.values() if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    if "evaluate" in parameters:
        return "evaluate"
    return named[2].name if len(named) > 2 and named[2].default is named[2].empty else ""


def call_function(
    problem: Problem, function: Callable[..., Any], seed: int, time: str, budget: int | None, who: str
) -> Outcome:
    """The function gets a copy of the problem, so that nothing it does can change a score."""
    parameter, given = evaluator_parameter(function), None
    evaluate = Evaluator(problem, time, budget if parameter else None, who)
    own, counted = copy.deepcopy(problem), {parameter: evaluate} if parameter else {}
    try:
        inspect.signature(function).bind(own, seed, **counted)
    except TypeError as error:
        raise InputError(f"{who}: it must take (problem, seed) or (problem, seed, evaluate): {error}") from None
    started = _now()
    with suppress(BudgetSpent):
        given = function(own, seed, **counted)
        if isinstance(given, Iterator):  # it may yield one array again and again
            given = [copy.deepcopy(row) for row in given]
    seconds = _now() - started

    if isinstance(given, Front):
        if given.objective != time:
            raise InputError(f"{who}: it gave a front of {OBJECTIVES[given.objective]}, not of {OBJECTIVES[time]}")
        given = [given.assignment(k) for k in range(len(given))]
    if tally := evaluate.tally:
        if not evaluate.used:
            raise InputError(f"{who}: with a budget only evaluated plans count, and it never called evaluate")
        return Outcome(_front(problem, time, *evaluate.uncounted(tally.rows)), seconds, evaluate.used, tally.history)
    rows, scores = evaluate.uncounted(given)  # type: ignore[arg-type]
    if not len(rows):
        raise InputError(f"{who}: it gave no plan")
    return Outcome(_front(problem, time, rows, scores), seconds, evaluate.used or math.nan)


def _front(problem: Problem, time: str, rows: Array, scores: Array) -> Front:
    kept, pairs, printers = nondominated(*scores.T), problem.pairs, np.int64(problem.n_printers)
    rows, (cost, hours) = rows[kept], scores[kept].T.copy()
    keys, first = pairs.order * printers + pairs.printer, np.arange(problem.n_orders) * printers
    return Front(problem, time, Solution(cost, hours, lambda k: np.searchsorted(keys, first + rows[k]), "evaluated"))
