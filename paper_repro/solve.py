"""The one door to the solvers."""

import warnings
from contextlib import closing
from dataclasses import fields, replace
from typing import Any

import numpy as np

from .errors import InputError, TooLargeError, check_choice, check_number, check_type, check_whole
from .front import Front
from .options import MEANS, OBJECTIVES, PRESETS, SOLVERS
from .problem import Earlier, Problem, late
from .solvers import genetic, stability
from .solvers.base import Clock, Solution
from .solvers.calendar import Calendar
from .solvers.delivery import search
from .solvers.pairs import Pairs
from .solvers.sequence import search as sequence
from .solvers.total import hull, sums

SECONDS = {"auto": 10.0, "search": 10.0, "exact": 60.0}  # for all but total time, when no limit is given
AUTO_EFFORT = 0.25  # the share of the exact solver's limits that "auto" allows it


def solve(
    problem: Problem,
    solver: str = "auto",
    *,
    time: str = "total",
    seed: int = 0,
    time_limit: float | None = None,
    progress: bool = True,
    preset: str | None = None,
    **options: Any,
) -> Front:
    """Find the trade-off between cost and time.

    Args:
        solver: `"auto"` is exact where that fits and otherwise gives a front with a proven gap.
            The others are `"exact"`, `"improved"` and `"nsga2"`; `"bounded"` for total time; and
            `"search"` for last delivery.
        time: `"total"` is the paper's sum of hours; `"last-delivery"` is the latest arrival; `"waiting"` and
            `"lateness"` are the means, weighted by priority, of the hour of arrival and of the hours past due.
        time_limit: seconds, not counting compilation.
        progress: show a bar once the work has taken two seconds.
        preset: `"paper"` runs `"improved"` or `"nsga2"` as in Tables 5 and 6: a gene is the printer's number,
            mutation is polynomial, and the baseline does not exchange genes. Any of `options` wins over it.
        options: for the paper's two algorithms, the fields of `genetic.Settings`. For the other solvers
            but those of total time, `iterations`, which replaces the clock and so repeats exactly.

    >>> front = solve(Problem.from_arrays([[1, 2], [3, 5]], [[9, 5], [8, 6]]))
    >>> front.cost, front.time, front.assignment(1), front.exact
    (array([4., 5., 7.]), array([17., 13., 11.]), array([1, 0]), True)
    """
    check_type("problem", problem, Problem)
    check_choice("time", time, OBJECTIVES)
    check_choice(f"solver, with time={time!r},", solver, SOLVERS[time])
    check_whole("seed", seed, 0)
    if time_limit is not None:
        check_number("time_limit", time_limit, positive=True)
    evolving, queued = solver in genetic.ALGORITHMS, time != "total"
    if preset is not None:
        check_choice("preset", preset, PRESETS)
        check_choice(f"solver, with preset={preset!r},", solver, PRESETS[preset])
        options = PRESETS[preset][solver] | options
    known = [field.name for field in fields(genetic.Settings)] if evolving else ["iterations"] * queued
    if unknown := sorted(set(options) - set(known)):
        takes = f"its options are {', '.join(known)}" if known else "it has none"
        raise TypeError(f"solver {solver!r} has no option {', '.join(unknown)}: {takes}")
    sequenced = time in MEANS or (queued and problem.calendar is not None)
    if sequenced and solver not in SOLVERS["waiting"]:
        raise InputError(f"solver {solver!r} cannot keep to opening hours: use 'auto' or 'search'")
    if options.get("iterations") is not None:
        check_whole("iterations", options["iterations"], 0)
    elif queued and not evolving and time_limit is None:
        time_limit = SECONDS[solver]

    settings = genetic.Settings(**{**genetic.ALGORITHMS[solver], **options}) if evolving else None
    earlier = problem.earlier
    before = earlier.printer if earlier and problem.n_orders else None

    def run(pairs: Pairs) -> Solution:
        if not problem.n_orders:
            nothing = np.empty((1, 0), np.int64).__getitem__
            return Solution(np.zeros(1), np.full(1, pairs.floor * queued), nothing, "exact", exact=True)
        if settings:
            return genetic.run(pairs, settings, queued=queued, seed=seed, clock=clock)
        if queued:
            return search.run(pairs, solver, seed=seed, clock=clock, known=before, **options)
        return _total_time(pairs, solver, clock)

    with closing(Clock(time_limit, progress)) as clock:
        if sequenced:
            return Front(problem, time, _over_queues(problem, time, seed, clock, options.get("iterations")))
        solution = run(problem.pairs) if before is None else stability.steady(run, problem.pairs, before, queued)
    if solver == "exact" and not solution.exact:
        warnings.warn("The front was not proven complete within the limit.", RuntimeWarning, stacklevel=2)
    return Front(problem, time, _add_kept_jobs(solution, earlier, queued) if earlier else solution)


def _over_queues(problem: Problem, time: str, seed: int, clock: Clock, iterations: int | None) -> Solution:
    """The search in which the order of each queue is part of the plan."""
    pairs, earlier, by_last = problem.pairs, problem.earlier, time == "last-delivery"
    weight, due = problem.urgency
    due = due if time == "lateness" else np.zeros(len(due))
    kept = earlier.kept["delivered_h"].to_numpy(float) if earlier else np.empty(0)
    urgency = sequence.Urgency(
        weight[len(kept) :], due[len(kept) :], float(weight[: len(kept)] @ late(kept, due[: len(kept)]))
    )
    if not problem.n_orders:
        nothing, score = np.empty((1, 0), np.int64).__getitem__, pairs.floor if by_last else urgency.settled
        solution = Solution(np.zeros(1), np.full(1, score), nothing, "exact", exact=True)
    else:
        corners = hull.build(pairs)
        plans = [corners.plan(k) for k in np.unique(np.linspace(0, len(corners.rate), 4).astype(int))]
        if earlier:  # first, so that it wins ties
            plans.insert(0, pairs.best(np.where(pairs.printer == earlier.printer[pairs.order], -1, pairs.cost)))
        if by_last:  # no plan is sooner for printers that close, so the bound for those that never do holds
            relaxed = search.run(pairs, "auto", seed=seed, clock=clock, iterations=30)
            plans += [relaxed.plan(k) for k in np.unique(np.linspace(0, len(relaxed.cost) - 1, 30).astype(int))]
        calendar = problem.calendar or Calendar.weekly([[]] * problem.n_printers)
        solution = sequence.run(
            pairs, calendar, urgency, plans, by_last=by_last, seed=seed, clock=clock, iterations=iterations
        )
        if by_last:
            solution = replace(
                solution, bound=np.column_stack([relaxed.cost, relaxed.time]) if relaxed.exact else relaxed.bound
            )
    solution = replace(solution, time=solution.time / (1 if by_last else weight.sum() or 1))
    return _add_kept_jobs(solution, earlier, True) if earlier else solution


def _total_time(pairs: Pairs, solver: str, clock: Clock) -> Solution:
    corners = hull.build(pairs)
    if solver != "bounded":
        try:
            return sums.exact_front(corners, clock, effort=AUTO_EFFORT if solver == "auto" else 1.0)
        except TooLargeError:
            if solver == "exact":
                raise
    return hull.bounded_front(corners)


def _add_kept_jobs(solution: Solution, earlier: Earlier, queued: bool) -> Solution:
    """Make the figures those of the whole plan."""
    jobs = earlier.kept
    extra = np.array([jobs["cost"].sum(), 0 if queued else (jobs["delivered_h"] - jobs["start_h"]).sum()])
    return replace(
        solution,
        cost=solution.cost + extra[0],
        time=solution.time + extra[1],
        bound=None if solution.bound is None else solution.bound + extra,
        history=solution.history and [points + extra for points in solution.history],
    )
