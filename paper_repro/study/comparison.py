"""Any algorithms on any instance, against its exact front. The paper's experiment is one call of `compare`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from ..core.front import Front
from ..core.problem import Problem
from ..core.solve import solve
from ..errors import InputError, check_choice, check_type, check_whole
from ..paper import model
from ..plotting.style import Picture
from ..solvers.jit import waiting
from ..solvers.pairs import Array
from ..solvers.pareto import Solution, nondominated
from ..utils.staging import staged
from ..utils.text import card, counted
from . import captions, paper_tables, ranking
from .figures import reproduction
from .indicators import Scorer
from .results import Results, join_ids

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
        options.setdefault("time", "total")
        front = solve(problem, seed=seed, progress=False, **options)
        return Outcome(front, perf_counter() - waiting.seconds - started)


def front_of(problem: Problem, given: Any, who: str) -> Front:
    """The nondominated ones of these plans, by our own evaluator. `who` made them, and is named in an error."""
    pairs = problem.pairs
    chosen = _pairs_of(problem, _as_rows(problem, given, who), who)
    values = model.PairValues(pairs.start, pairs.cost, pairs.print_time + pairs.travel_time)
    points = np.empty((len(chosen), 2))
    model.evaluate(values, (chosen - pairs.start[:-1]).astype(float), points)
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


MOST_ALGORITHMS = 8  # more cannot be told apart in Figure 5


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Results):
    """What `compare` gives.

    Attributes:
        runs: a row for each run: algorithm, seed, hv_ratio, igd_plus, exact_points and points.
        fronts: a row for each point of each run, with its plan as the printers' ids.
        exact_front: the same for the exact front.
        gap: 0, unless the exact front is too large, and `exact_front` has one with this proven gap.
        convergence: the ratio in each generation, for algorithms with the keyword `record=True`.
        running_times: the seconds of each run, not counting compilation.
    """

    problem: Problem
    exact_front: pd.DataFrame
    runs: pd.DataFrame
    fronts: pd.DataFrame
    convergence: pd.DataFrame
    running_times: pd.DataFrame
    gap: float

    @property
    def note(self) -> str:
        return " ".join(filter(None, [f"{captions.seeds(self.seeds)}.", captions.model(self.problem), *self.remarks]))

    def table5(self) -> pd.DataFrame:
        """A row for each algorithm, with the quantities of the paper's Table 5 and the hypervolume ratio."""
        return paper_tables.table5_in_full(self)

    def table6(self, algorithm: str | None = None) -> pd.DataFrame:
        """Up to eleven plans along the front of all an algorithm's runs together; by default, the first one's."""
        return paper_tables.table6(self, self._named(algorithm))

    def figure5(self) -> Picture:
        """Every run's front against the exact one, as a Matplotlib figure."""
        return reproduction.figure5(self)

    def verdicts(self) -> pd.DataFrame:
        """For each pair of algorithms, the lead in hypervolume ratio and a verdict. All are corrected together."""
        return ranking.verdicts(self)

    def save(self, out: str | Path, algorithm: str | None = None) -> None:
        """Write the tables and the figure in `out`/figures, and the runs in `out`/data/results.

        Table 6 is that of `algorithm`. Raises InputError if `out` holds the results of `make reproduce`.
        """
        out = Path(out).expanduser()
        if (out / "data" / "results" / "settings.json").exists():
            raise InputError(f"{out} holds the results of the paper's experiment: choose another folder")
        with staged(out) as stage:
            self.save_tables(stage)
            paper_tables.save_table5(self, stage)
            paper_tables.save_table6(self, self._named(algorithm), stage)
            paper_tables.save_verdicts(self, stage)
            self.figure5().save(stage, "figure5")

    def _named(self, algorithm: str | None) -> str:
        if algorithm is None:
            return self.algorithms[0]
        check_choice("algorithm", algorithm, self.algorithms)
        return algorithm

    def _summary(self) -> str:
        return f"{len(self.algorithms)} algorithms on {counted(self.problem.n_orders, 'order')}. {self.note}"

    def __repr__(self) -> str:
        return f"{paper_tables.show_table5(self).to_string(index=False)}\n\n{self._summary()}"

    def _repr_html_(self) -> str:
        return card("Comparison", [self._summary()], paper_tables.show_table5(self).to_html(index=False))


def compare(
    problem: Problem, algorithms: Mapping[str, Algorithm], seeds: int = 10, *, repeats: int = 0, progress: bool = True
) -> Comparison:
    """Run each algorithm with each seed, and score its plans against the exact front of cost and total time.

    Args:
        algorithms: two to eight, by name. Each is a dict of `solve`'s keywords, or a function `(problem, seed)`
            that gives a row for each plan, with the 0-based printer of each order. Dominated plans do no harm.
        seeds: the runs of each algorithm. Their seeds count from 0.
        repeats: for steadier running times, run everything this many times more, and keep the least of those.
        progress: show a bar once the work has taken two seconds.

    Raises:
        InputError: for a bad argument or an infeasible plan, which is named with its algorithm, seed and order.
        Whatever a function raises comes through unchanged.

    >>> problem = Problem.from_arrays([[1, 2], [3, 5]], [[9, 5], [8, 6]])
    >>> compare(problem, {"Exact": {"solver": "exact"}, "Mine": lambda problem, seed: [[0, 0]]}, 1).runs["points"]
    0    3
    1    1
    Name: points, dtype: int64
    """
    _check(problem, algorithms)
    check_whole("seeds", seeds, 1)
    check_whole("repeats", repeats, 0)
    entrants = [Entrant(name, algorithm) for name, algorithm in algorithms.items()]
    best = solve(problem, time="total", progress=progress)
    score, turns = Scorer(best.points), list(product(range(seeds), entrants))

    scores, fronts, convergence, seconds = [], [], [], []
    total = len(turns) * (1 + repeats)
    with tqdm(desc="runs", total=total, delay=2, leave=False, disable=not progress) as bar:
        for seed, entrant in turns:
            front, taken = entrant.run(problem, seed)
            label = {"algorithm": entrant.name, "seed": seed}
            scores.append(label | score(front.points))
            fronts.append(pd.DataFrame(label | _with_plans(front)))
            for generation, points in enumerate(front.history or ()):
                convergence.append([entrant.name, seed, generation, score.hv_ratio(points)])
            seconds.append([taken])
            bar.update()
        for _, (k, (seed, entrant)) in product(range(repeats), enumerate(turns)):
            seconds[k].append(entrant.run(problem, seed, record=False).seconds)
            bar.update()

    runs = pd.DataFrame(scores)
    return Comparison(
        problem=problem,
        exact_front=pd.DataFrame(_with_plans(best)).assign(note=problem.caveat),
        runs=runs.assign(note=problem.caveat),
        fronts=pd.concat(fronts, ignore_index=True),
        convergence=pd.DataFrame(convergence, columns=["algorithm", "seed", "generation", "hv_ratio"]).round(7),
        running_times=runs[["algorithm", "seed"]].assign(seconds=[min(each[1:] or each) for each in seconds]),
        gap=best.gap or 0.0,
    )


def _check(problem: Problem, algorithms: Mapping[str, Algorithm]) -> None:
    check_type("problem", problem, Problem)
    if problem.earlier or not problem.n_orders:
        raise InputError(f"compare needs a first plan with some order to assign. {problem.caveat}".strip())
    if not isinstance(algorithms, Mapping):
        raise InputError(f"algorithms must be a dict of names and algorithms, not {type(algorithms).__name__}")
    if not 2 <= len(algorithms) <= MOST_ALGORITHMS:
        raise InputError(f"compare takes 2 to {MOST_ALGORITHMS} algorithms, not {len(algorithms)}")


def _with_plans(front: Front) -> dict[str, Any]:
    """Of a very long front, only a sample of the points get their plans."""
    ids, plans = front.problem.printers["id"].to_numpy(), [""] * len(front)
    for k in front.sample():
        plans[k] = join_ids(ids[front.assignment(k)])
    return {"cost": front.cost, "time_h": front.time, "assignment": plans}
