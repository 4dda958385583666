"""One algorithm in a comparison: how it is run, and how its plans are checked and evaluated."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from ..core.front import Front
from ..core.problem import Problem
from ..core.solve import solve
from ..errors import InputError
from ..paper import model
from ..solvers.jit import waiting
from ..solvers.pairs import Array
from ..solvers.pareto import nondominated
from ..solvers.stopping import Solution

Algorithm = Mapping[str, Any] | Callable[[Problem, int], Any]
NOT_OPTIONS = {
    "seed": "compare gives the seeds",
    "time": "compare measures the paper's total time",
    "progress": "give it to compare",
}
MOST_NAMED = 10  # faulty orders in one message


class Outcome(NamedTuple):
    front: Front
    seconds: float  # not counting compilation


@dataclass(frozen=True)
class Entrant:
    name: str
    algorithm: Algorithm

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.strip() and self.name.isprintable()):
            raise InputError(f"an algorithm's name must be one line of text, not {self.name!r}")
        if callable(self.algorithm):
            return
        if not isinstance(self.algorithm, Mapping):
            raise InputError(
                f"algorithm {self.name!r} must be a dict of solve's keywords, or a function (problem, seed), "
                f"not {type(self.algorithm).__name__}"
            )
        for option in NOT_OPTIONS.keys() & self.algorithm.keys():
            raise InputError(f"algorithm {self.name!r} cannot have the keyword {option}: {NOT_OPTIONS[option]}")

    def run(self, problem: Problem, seed: int, *, record: bool = True) -> Outcome:
        """Without `record`, a keyword of that name is left out."""
        started = perf_counter() - waiting.seconds
        if callable(self.algorithm):
            given = self.algorithm(problem, seed)
            given = list(given) if isinstance(given, Iterator) else given
            seconds = perf_counter() - waiting.seconds - started
            return Outcome(front_of(problem, given, f"algorithm {self.name!r}, seed {seed}"), seconds)
        options = {name: value for name, value in self.algorithm.items() if record or name != "record"}
        front = solve(problem, seed=seed, progress=False, **options)
        return Outcome(front, perf_counter() - waiting.seconds - started)


def front_of(problem: Problem, given: Any, who: str) -> Front:
    """The nondominated ones of these plans, by our own evaluator. `who` made them, and is named in an error."""
    pairs = problem.pairs
    chosen = _pairs_of(problem, _as_rows(problem, given, who), who)
    figures = model.Figures(pairs.start, pairs.cost, pairs.print_time + pairs.travel_time)
    points = np.empty((len(chosen), 2))
    model.evaluate(figures, (chosen - pairs.start[:-1]).astype(float), points)
    rows = nondominated(*points.T)
    cost, time = points[rows].T.copy()
    return Front(problem, "total", Solution(cost, time, chosen[rows].__getitem__, who))


def _as_rows(problem: Problem, given: Any, who: str) -> Array:
    if isinstance(given, Front):
        given = [given.assignment(k) for k in range(len(given))]
    wanted = f"It must give a row for each plan, with a 0-based printer for each of the {problem.n_orders} orders."
    try:
        rows = np.atleast_2d(np.asarray(given))
    except ValueError:
        raise InputError(f"{who}: its rows differ in length", advice=wanted) from None
    if given is None or not rows.size:
        raise InputError(f"{who}: it gave no plan", advice=wanted)
    if rows.dtype.kind not in "iuf":
        raise InputError(f"{who}: it gave something other than numbers", advice=wanted)
    if rows.shape[1:] != (problem.n_orders,):
        raise InputError(f"{who}: it gave an array of shape {rows.shape}", advice=wanted)
    return rows


def _pairs_of(problem: Problem, rows: Array, who: str) -> Array:
    """For each plan and order, the place of its printer among the eligible pairs."""
    pairs, printers = problem.pairs, problem.n_printers
    is_printer = (rows >= 0) & (rows < printers) & (rows == np.floor(rows))
    eligible = pairs.order.astype(np.int64) * printers + pairs.printer  # in rising order
    wanted = np.arange(problem.n_orders) * printers + np.where(is_printer, rows, 0).astype(np.int64)
    chosen = np.searchsorted(eligible, wanted).clip(max=len(eligible) - 1)
    faulty = ~is_printer | (eligible[chosen] != wanted)
    if not faulty.any():
        return chosen

    plan = int(faulty.any(axis=1).argmax())
    faults = []
    for i in np.flatnonzero(faulty[plan])[:MOST_NAMED]:
        index = rows[plan, i]
        if is_printer[plan, i]:
            cause = f"may not go to printer {problem.printers['id'].iloc[int(index)]} (index {index:g})"
        else:
            cause = f"has {index:g}, which is not a printer's index from 0 to {printers - 1}"
        faults.append(f"{who}, plan {plan}: order {problem.orders['id'].iloc[i]} {cause}")
    advice = "problem.eligible says where each order may go. Printers count from 0, so take 1 from MATLAB's numbers."
    raise InputError(*faults, advice=advice)
