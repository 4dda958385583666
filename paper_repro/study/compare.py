"""Any algorithms on any instances, against their reference fronts. The paper's experiment is one call of `compare`."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.problem import Problem
from ..errors import InputError, check_whole
from ..migrations import ONE_INSTANCE
from ..options import ALGORITHMS
from ..solvers.pairs import Array
from ..solvers.user_operators import name_of
from . import captions
from .calling import genetic_settings
from .comparison import Comparison
from .evaluator import check_problem
from .indicators import Scorer
from .results import join_ids
from .runs import SERIAL, Run, curve_table, executor, run_all, score_table
from .suite import reference_front

Algorithm = Mapping[str, Any] | Callable[..., Any]
MOST_ALGORITHMS = 8  # more cannot be told apart in a figure
MOST_EVALUATIONS = 10**8


def compare(
    problem: Problem | Mapping[str, Problem],
    algorithms: Mapping[str, Algorithm],
    seeds: int | Iterable[int] = 10,
    *,
    time: str = "total",
    evaluations: int | None = None,
    store: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    repeats: int = 0,
    progress: bool = True,
) -> Comparison:
    """Run each algorithm with each seed on each instance, and score the runs against the reference fronts.

    Args:
        problem: one instance, or several by name, such as `load_suite()`.
        algorithms: two to eight, by name. Each is a dict of `solve`'s keywords, or a function `(problem, seed)` that
            returns a row of 0-based printers for each plan. A function `(problem, seed, evaluate)` also gets the
            evaluator, which counts its calls.
        seeds: a number of seeds, which count from 0, or the seeds themselves.
        time: `"total"` or `"last-delivery"`.
        evaluations: the budget of each run. A counted algorithm is then scored on the nondominated set of all that it
            evaluates within it, and a call past the budget ends its run. Otherwise it is scored on what it returns.
        store: a folder for finished runs. One is reused only if its data, settings and code are the same.
        workers: threads. By default runs take turns in the calling thread.
        scheduler: the address of a Dask cluster to use instead.
        repeats: for steadier running times, run everything this many times more, and keep the least of those.
        progress: show a bar once the work has taken two seconds.

    Returns:
        The runs, with their statistics, tables and figures.

    Raises:
        InputError: for a bad argument or an infeasible plan, which is named with its algorithm, seed and order.
            Whatever a function raises comes through unchanged.
        ConnectionError: if the cluster does not answer, or has no workers.

    >>> problem = Problem.from_arrays([[1, 2], [3, 5]], [[9, 5], [8, 6]])
    >>> compare(problem, {"Exact": {"solver": "exact"}, "Mine": lambda problem, seed: [[0, 0]]}, 1).runs["points"]
    0    3
    1    1
    Name: points, dtype: int64
    """
    problems = dict(problem) if isinstance(problem, Mapping) else {ONE_INSTANCE: problem}
    _check(problems, algorithms, time)
    check_whole("repeats", repeats, 0)
    if evaluations is not None:
        check_whole("evaluations", evaluations, 1)
        if (evaluations := int(evaluations)) > MOST_EVALUATIONS:
            raise InputError(f"evaluations must be at most {MOST_EVALUATIONS:,}")
    design = list(product(problems, _seeds(seeds), algorithms))
    references = {name: reference_front(each, time, progress=progress) for name, each in problems.items()}
    scorers = {name: Scorer(reference.points) for name, reference in references.items()}

    labels, runs = [], []
    for instance, seed, name in design:
        solver, options = _split(algorithms[name], time)
        shared: dict[str, Any] = {"evaluations": evaluations, "scorer": scorers[instance], "keep_plans": True}
        runs.append(Run(problems[instance], solver, seed, options, name=name, **shared))
        labels.append({"algorithm": name, "seed": seed, "instance": instance})
    is_serial = workers is None and scheduler is None
    with nullcontext(SERIAL) if is_serial else executor(workers=workers, scheduler=scheduler) as pool:
        results = run_all(runs, pool, store=store, progress=progress)
    timed = [_for_timing(run) for run in runs] * repeats
    seconds = [result.seconds for result in run_all(timed, SERIAL, progress=progress) or results]

    curves = curve_table(labels, results).round(7)
    generations = np.nan if evaluations else curves.groupby(["algorithm", "seed", "instance"]).cumcount()
    curves.insert(2, "generation", generations)
    scores, caveats = score_table(labels, results), {name: each.caveat for name, each in problems.items()}
    exact = [
        pd.DataFrame(_with_plans(problems[name], each.points, each.plans) | {"note": caveats[name], "instance": name})
        for name, each in references.items()
    ]
    fronts = [
        pd.DataFrame(label | _with_plans(run.problem, result.points, result.plans))
        for label, run, result in zip(labels, runs, results, strict=True)
    ]
    return Comparison(
        exact_front=pd.concat(exact, ignore_index=True),
        runs=scores.assign(note=scores["instance"].map(caveats)),
        fronts=pd.concat(fronts, ignore_index=True),
        convergence=curves,
        running_times=pd.DataFrame(labels).assign(seconds=np.reshape(seconds, (-1, len(runs))).min(axis=0)),
        gaps={name: reference.gap for name, reference in references.items()},
        time=time,
        evaluations=evaluations,
        models={name: captions.model(each) for name, each in problems.items()},
        departures=[text for name, algorithm in algorithms.items() if (text := _departure(name, algorithm))],
    )


def _check(problems: dict[str, Problem], algorithms: Mapping[str, Algorithm], time: str) -> None:
    if not isinstance(algorithms, Mapping):
        raise InputError(f"algorithms must be a dict of names and algorithms, not {type(algorithms).__name__}")
    if not 2 <= len(algorithms) <= MOST_ALGORITHMS:
        raise InputError(f"compare takes 2 to {MOST_ALGORITHMS} algorithms, not {len(algorithms)}")
    if not problems:
        raise InputError("compare needs at least one instance")
    for name in (*problems, *algorithms):
        if not (isinstance(name, str) and name.strip() and name.isprintable()):
            raise InputError(f"the name of an algorithm or instance must be one line of text, not {name!r}")
    for problem in problems.values():
        check_problem(problem, time)
    for name, algorithm in algorithms.items():
        if callable(algorithm):
            continue
        if not isinstance(algorithm, Mapping):
            raise InputError(
                f"algorithm {name!r} must be a dict of solve's keywords, or a function, not {type(algorithm).__name__}"
            )
        for option in {"seed", "time", "progress"} & algorithm.keys():
            raise InputError(f"algorithm {name!r} cannot have the keyword {option}: give it to compare")


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        check_whole("seeds", seeds, 1)
        return list(range(seeds))
    given = list(seeds)
    for seed in given:
        check_whole("a seed", seed, 0)
    if not given or len(set(given)) < len(given):
        raise InputError("seeds must have at least one seed, and none twice")
    return list(map(int, given))


def _split(algorithm: Algorithm, time: str) -> tuple[Any, dict[str, Any]]:
    if callable(algorithm):
        return algorithm, {"time": time}
    options = {**algorithm, "time": time}
    return options.pop("solver", "auto"), options


def _for_timing(run: Run) -> Run:
    options = {name: value for name, value in run.options.items() if name != "record"}
    return replace(run, options=options, scorer=None, keep_plans=False)


def _departure(name: str, algorithm: Algorithm) -> str:
    """Say how one of the paper's algorithms differs from its form in Table 5, which has both kinds of NSGA-II."""
    solver, options = _split(algorithm, "total")
    if callable(solver) or solver not in ALGORITHMS:
        return ""
    ours, table5 = (vars(genetic_settings(solver, each)) for each in (options, {"preset": "paper"}))
    free = {"generations", "record", *["swap"] * (solver == "nsga2")}
    differences = [
        f"{option} is {name_of(ours[option])}, not {value}"
        for option, value in table5.items()
        if option not in free and ours[option] != value
    ]
    return f"{name} differs from the algorithm of Table 5: {'; '.join(differences)}." if differences else ""


def _with_plans(problem: Problem, points: Array, plans: Array) -> dict[str, Any]:
    """Of a very long front, only a sample of the points get their plans."""
    ids, texts = problem.printers["id"].to_numpy(), [""] * len(points)
    for row in plans:
        texts[row[0]] = join_ids(ids[row[1:]])
    return {"cost": points[:, 0], "time_h": points[:, 1], "assignment": texts}
