"""Entry point for all solvers."""

import math
import warnings
from contextlib import closing
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError, TooLargeError, check_choice, check_number, check_type, check_whole
from ..options import ALGORITHMS, MEANS, OBJECTIVES, PRESETS, SOLVERS
from ..paper import Array
from ..solvers import genetic, stability
from ..solvers.makespan import search as makespan
from ..solvers.pairs import Pairs
from ..solvers.pareto import Limit, Solution
from ..solvers.stopping import Clock, held_interrupts
from ..solvers.tardiness import search as tardiness
from ..solvers.tardiness.improver import Start
from ..solvers.tardiness.schedule import LATEST, TARDINESS, WAITING
from ..solvers.total_time import convex_hull, minkowski
from ..utils.dates import When, read_hour
from . import deadline as within
from .front import Front, check_limits, read_deadline
from .problem import Problem, natural_time
from .selection import homes_of

SECONDS = {"auto": 10.0, "search": 10.0, "exact": 60.0}  # for all but total time, when no limit is given
AUTO_EFFORT = 0.25  # the share of the exact solver's limits that "auto" allows it
NEVER_CLOSING = 0.4  # the most of a time limit that goes on the same problem without its opening hours
FIRST_SEARCH = 0.7  # the share of a planner's time limit for lateness; the rest is for waiting among the least late
A_HAIR = 1e-12  # a search aims just past a limit, so that its bound holds at the limit itself


@dataclass(frozen=True)
class _Request:
    problem: Problem
    solver: str
    time: str
    seed: int
    time_limit: float | None
    settings: genetic.Settings | None  # for the paper's algorithms
    iterations: int | None  # for the searches
    deadline: float = math.inf
    budget: float = math.inf

    def limit(self, weight: float = 1.0) -> Limit:
        """As a search counts: without the cost of the jobs that stay, and with a mean times its `weight`."""
        earlier = self.problem.earlier
        spent = float(earlier.kept["cost"].sum()) if earlier else 0.0
        return Limit(self.deadline * weight * (1 + A_HAIR), self.budget * (1 + A_HAIR) - spent)

    @property
    def queued(self) -> bool:
        """Whether a printer takes one job at a time."""
        return self.time != "total"

    @property
    def sequenced(self) -> bool:
        """Whether the order of each queue must be searched for."""
        return self.time in MEANS or (self.queued and self.problem.calendar is not None)


def solve(
    problem: Problem,
    solver: str = "auto",
    *,
    time: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: bool = True,
    preset: str | None = None,
    deadline: When | None = None,
    budget: float | None = None,
    **options: Any,
) -> Front:
    """Find the Pareto front of cost and time.

    Args:
        problem: the instance.
        solver: `"auto"` is exact where that fits and otherwise gives a front with a proven gap.
            The others are `"exact"`, `"improved"` and `"nsga2"`; `"bounded"` for total time; and
            `"search"` for last delivery.
        time: `"total"` is the paper's sum of hours; `"last-delivery"` is the latest arrival; `"waiting"` and
            `"lateness"` are the means, weighted by priority, of the hour of arrival and of the hours past due.
            By default it is `"total"`. For a problem from `read_problem` and the solver `"auto"` it is the command's:
            lateness with due dates, else waiting with priorities, else last delivery. A deadline then limits
            the last delivery.
        seed: for the solvers that draw at random.
        time_limit: seconds, not counting compilation.
        progress: show a bar once the work has taken two seconds.
        preset: `"paper"` runs `"improved"` or `"nsga2"` as in Tables 5 and 6: a gene is the printer's number,
            mutation is polynomial, and the baseline does not exchange genes. Any of `options` wins over it.
        deadline, budget: as for `Front.pick`. A search spends most of its time on that point, or with both on the
            deadline, and gives the rest of the front more coarsely. The other solvers have no use for them.
        options: for the paper's two algorithms, those in docs/api.md. For the other solvers
            but those of total time, `iterations`, which replaces the clock and so repeats exactly.

    Returns:
        The front, with what is proven about it.

    Raises:
        InputError: for a bad value, or a solver that does not suit the problem.
        TooLargeError: if `"exact"` would take too much time or memory.
        TypeError: for an option that the solver does not have.

    >>> front = solve(Problem.from_arrays([[1, 2], [3, 5]], [[9, 5], [8, 6]]))
    >>> front.cost, front.time, front.assignment(1), front.exact
    (array([4., 5., 7.]), array([17., 13., 11.]), array([1, 0]), True)
    """
    check_type("problem", problem, Problem)
    if time is None and problem.is_planners and solver in SOLVERS["waiting"]:
        given = {"seed": seed, "time_limit": time_limit, "progress": progress, "budget": budget, "preset": preset}
        return _as_the_lists_ask(problem, solver, given | options, deadline)
    time = "total" if time is None else time
    check_choice("time", time, OBJECTIVES)
    check_choice(f"solver, with time={time!r},", solver, SOLVERS[time])
    check_whole("seed", seed, 0)
    if time_limit is not None:
        check_number("time_limit", time_limit, positive=True)
    if preset is not None:
        check_choice("preset", preset, PRESETS)
        check_choice(f"solver, with preset={preset!r},", solver, PRESETS[preset])
        options = PRESETS[preset][solver] | options
    request = _request(problem, solver, time, seed, time_limit, options)
    hours = read_deadline(deadline, problem, time)
    check_limits(budget, hours)
    if hours is not None:
        request = replace(request, deadline=hours)
    if budget is not None:
        request = replace(request, budget=budget)

    with held_interrupts(), closing(Clock(request.time_limit, progress)) as clock:
        solution = _with_sequences(request, clock) if request.sequenced else _by_assignment(request, clock)
    if solver == "exact" and not solution.exact:
        warnings.warn("The front was not proven complete within the limit.", RuntimeWarning, stacklevel=2)
    return Front(problem, time, _with_kept_jobs(solution, request))


def _as_the_lists_ask(problem: Problem, solver: str, options: dict[str, Any], deadline: When | None) -> Front:
    time = natural_time(problem.as_listed)
    if deadline is not None and (time != "lateness" or not problem.n_orders):
        return solve(problem, solver, time="last-delivery", deadline=deadline, **options)
    if deadline is None:
        front = solve(problem, solver, time=time, **options)
    else:
        front = _least_late_within(problem, solver, options, read_hour("deadline", deadline, problem.start))
    if front.objective in MEANS:
        front.within = partial(_as_the_lists_ask, problem, solver, options)
    return front


def _least_late_within(problem: Problem, solver: str, options: dict[str, Any], deadline: float) -> Front:
    """Return cost against lateness for the plans that meet the deadline. If none does, return the last deliveries.

    With every due date brought forward to the deadline, a plan that meets it is just as late as before. So if the
    least late plan of that problem meets it, that plan is the answer.
    """
    check_limits(options["budget"], deadline)
    listed = problem.as_listed.assign(due_h=problem.as_listed["due_h"].fillna(math.inf).clip(upper=deadline))
    relaxed = solve(replace(problem, listed=listed), solver, time="lateness", **options)
    plans = [replace(relaxed.plan(k), problem=problem) for k in _spread(len(relaxed), 100)]
    if not within.meets(plans[-1], deadline):
        soonest = solve(problem, solver, time="last-delivery", deadline=deadline, **options)
        meeting = np.flatnonzero(soonest.time <= deadline * (1 + 1e-9))
        if not len(meeting):
            return soonest
        for start in [plans[-1], *map(soonest.plan, meeting[_spread(len(meeting), 5)])]:
            with held_interrupts(), closing(Clock(1.0)) as clock:
                plans += [
                    within.less_late(start, deadline, clock),
                    replace(start, objective="lateness", given_sequence=start.sequence),
                ]
    solution = within.front_of([plan for plan in plans if within.meets(plan, deadline)], relaxed.solution)
    return Front(problem, "lateness", solution, latest=deadline)


def _request(
    problem: Problem, solver: str, time: str, seed: int, time_limit: float | None, options: dict[str, Any]
) -> _Request:
    known = []
    if solver in ALGORITHMS:
        known = [field.name for field in fields(genetic.Settings)]
    elif time != "total":
        known = ["iterations"]
    if unknown := sorted(set(options) - set(known)):
        takes = f"its options are {', '.join(known)}" if known else "it has none"
        raise TypeError(f"solver {solver!r} has no option {', '.join(unknown)}: {takes}")

    iterations = options.get("iterations")
    if iterations is not None:
        check_whole("iterations", iterations, 0)
    elif time_limit is None and known == ["iterations"]:
        time_limit = SECONDS[solver]
    settings = genetic.Settings(**ALGORITHMS[solver] | options) if solver in ALGORITHMS else None
    request = _Request(problem, solver, time, seed, time_limit, settings, iterations)
    if request.sequenced and solver not in SOLVERS["waiting"]:
        raise InputError(f"solver {solver!r} cannot keep to opening hours: use 'auto' or 'search'")
    return request


def _nothing_to_place(time: float) -> Solution:
    no_plan = np.empty((1, 0), np.int64).__getitem__
    return Solution(np.zeros(1), np.full(1, time), no_plan, "exact", exact=True)


def _by_assignment(request: _Request, clock: Clock) -> Solution:
    """For the measures under which choosing each job's printer fixes the plan."""
    problem = request.problem
    if not problem.n_orders:
        return _nothing_to_place(problem.pairs.floor if request.queued else 0.0)
    before = problem.earlier.printer if problem.earlier else None

    def run(pairs: Pairs) -> Solution:
        if request.settings:
            return genetic.run(pairs, request.settings, queued=request.queued, seed=request.seed, clock=clock)
        if not request.queued:
            return _total_time(pairs, request.solver, clock)
        return makespan.run(
            pairs,
            request.solver,
            seed=request.seed,
            clock=clock,
            known=before,
            iterations=request.iterations,
            limit=request.limit(),
        )

    return run(problem.pairs) if before is None else stability.steady(run, problem.pairs, before, request.queued)


def _with_sequences(request: _Request, clock: Clock) -> Solution:
    problem, by_last = request.problem, request.time == "last-delivery"
    pairs, urgency = problem.pairs, problem.tardiness_terms(from_start=request.time != "lateness")
    total_weight = 1 if by_last else problem.urgency.weight.sum() or 1
    if not problem.n_orders:
        return _nothing_to_place(pairs.floor if by_last else urgency.settled / total_weight)

    starts = _starts(problem)
    bound = None
    if by_last:  # no plan is sooner for printers that close, so the bound for those that never do holds
        with clock.part(NEVER_CLOSING):
            relaxed = makespan.run(pairs, "auto", seed=request.seed, clock=clock, iterations=30, limit=request.limit())
        starts += [Start(relaxed.plan(k)) for k in _spread(len(relaxed.cost), 30)]
        bound = np.column_stack([relaxed.cost, relaxed.time]) if relaxed.exact else relaxed.bound
    solution = tardiness.run(
        pairs,
        problem.open_hours,
        urgency,
        starts,
        measure=LATEST if by_last else TARDINESS,
        seed=request.seed,
        clock=clock,
        iterations=request.iterations,
        limit=request.limit(total_weight),
    )
    least_late = partial(_among_least_late, request, solution) if request.time == "lateness" else None
    if solution.bound is not None:
        bound = solution.bound / [1, total_weight]
    return replace(solution, time=solution.time / total_weight, bound=bound, least_late=least_late)


def _spread(length: int, count: int) -> Array:
    return np.unique(np.linspace(0, length - 1, count).astype(int))


def _starts(problem: Problem) -> list[Start]:
    """The running plan if there is one, and some corners of the front of total time."""
    pairs, starts = problem.pairs, []
    if problem.earlier:  # first, so that it wins ties
        at_home = pairs.printer == homes_of(problem)[pairs.order]
        starts.append(Start(pairs.best(np.where(at_home, -1, pairs.cost)), problem.earlier.turn))
    corners = convex_hull.build(pairs)
    return starts + [Start(corners.plan(k)) for k in _spread(len(corners.rate) + 1, 4)]


def _among_least_late(request: _Request, lateness: Solution) -> Solution:
    """Cost against waiting, for the plans that are no later than the least late one of a front."""
    problem = request.problem
    queued = lateness.plan(len(lateness.cost) - 1)
    least_late = Start(np.sort(queued), np.argsort(queued))
    seconds = request.time_limit and request.time_limit * (1 - FIRST_SEARCH) / FIRST_SEARCH
    with held_interrupts(), closing(Clock(seconds)) as clock:
        solution = tardiness.run(
            problem.pairs,
            problem.open_hours,
            problem.tardiness_terms(),
            [least_late, *_starts(problem)],
            measure=WAITING,
            seed=request.seed,
            clock=clock,
            iterations=request.iterations and math.ceil(request.iterations / 2),
            no_later=True,
            limit=Limit(budget=request.limit().budget),
        )
    settled = problem.earlier.waiting if problem.earlier else 0.0
    mean = (solution.time + settled) / (problem.urgency.weight.sum() or 1)
    return _with_kept_jobs(replace(solution, time=mean, exact=False, bound=None), request)


def _total_time(pairs: Pairs, solver: str, clock: Clock) -> Solution:
    corners = convex_hull.build(pairs)
    if solver != "bounded":
        try:
            return minkowski.exact_front(corners, clock, effort=AUTO_EFFORT if solver == "auto" else 1.0)
        except TooLargeError:
            if solver == "exact":
                raise
    return convex_hull.bounded_front(corners)


def _with_kept_jobs(solution: Solution, request: _Request) -> Solution:
    """Make the values those of the whole plan."""
    earlier = request.problem.earlier
    if earlier is None:
        return solution
    extra = np.array([earlier.kept["cost"].sum(), 0 if request.queued else earlier.hours])
    return replace(
        solution,
        cost=solution.cost + extra[0],
        time=solution.time + extra[1],
        bound=None if solution.bound is None else solution.bound + extra,
        history=solution.history and [points + extra for points in solution.history],
    )
