"""Plain exact methods and dispatch rules. They share no code with our solvers, so the tests use them too."""

import math
from time import perf_counter

import highspy
import numpy as np
from scipy import sparse

from paper_repro import Problem
from paper_repro.solvers.pairs import Array


def staircase(points: Array) -> Array:
    """The distinct nondominated rows, cheapest first; figures within 1e-13 of each other are equal."""
    points = points[np.argsort(points[:, 0], kind="stable")]
    best = np.minimum.accumulate(points[:, 1])
    points = points[np.append(True, points[1:, 1] < best[:-1] * (1 - 1e-13))]
    return points[np.append(points[1:, 0] > points[:-1, 0] * (1 + 1e-13), True)]


def numpy_minkowski(problem: Problem) -> Array:
    """Add each order's nondominated options to the front so far, sort, and filter."""
    pairs, front = problem.pairs, np.zeros((1, 2))
    figures = np.column_stack([pairs.cost, pairs.print_time + pairs.travel_time])
    for options in np.split(figures, pairs.start[1:-1]):
        front = staircase((staircase(options)[:, None] + front).reshape(-1, 2))
    return front


def score(problem: Problem, chosen: Array, queued: bool) -> Array:
    """Rows of (cost, time) for rows of pair indices, vectorised."""
    pairs = problem.pairs
    cost, printing, travel = pairs.cost[chosen], pairs.print_time[chosen], pairs.travel_time[chosen]
    if not queued:
        return np.column_stack([cost.sum(axis=1), (printing + travel).sum(axis=1)])
    line = np.lexsort((-travel, pairs.printer[chosen]), axis=1)
    printer, printing, travel = (np.take_along_axis(a, line, 1) for a in (pairs.printer[chosen], printing, travel))
    done = np.cumsum(printing, axis=1)
    others = np.maximum.accumulate(np.where(np.diff(printer, prepend=-1) != 0, done - printing, 0), axis=1)
    return np.column_stack([cost.sum(axis=1), (pairs.available[printer] + done - others + travel).max(axis=1)])


class Milp:
    """Least cost with the time at most a limit: a 0/1 variable for each pair, and the time itself.

    For last delivery there is a row for each pair: if it is chosen, the jobs with trips as long, and its
    own trip, must end in time. On large instances running totals replace those long rows.
    """

    def __init__(self, problem: Problem, queued: bool, gap: float = 0.0) -> None:
        pairs, size = problem.pairs, len(problem.pairs.cost)
        self.problem, self.queued, self.size = problem, queued, size
        one_each = sparse.csr_array((np.ones(size), (pairs.order, np.arange(size))))
        if not queued:
            rows = [[one_each, None], [sparse.csr_array([pairs.print_time + pairs.travel_time]), [[-1]]]]
        else:
            line = np.lexsort((-pairs.travel_time, pairs.printer))
            unsort, minus_time = np.argsort(line), -np.ones((size, 1))
            trip = sparse.diags_array((pairs.travel_time + pairs.available[pairs.printer])[line], format="csc")
            hours = sparse.diags_array(pairs.print_time[line], format="csc")
            counts = np.bincount(pairs.printer)
            if size <= 2000:
                ahead = sparse.block_diag([np.tri(count) for count in counts if count], format="csc")
                rows = [[one_each, None], [(ahead @ hours + trip)[:, unsort], minus_time]]
            else:
                follows = sparse.diags_array(1.0 * (np.diff(pairs.printer[line]) == 0), offsets=-1)
                totals = sparse.eye_array(size)
                rows = [
                    [one_each, None, None],
                    [trip[:, unsort], minus_time, totals],
                    [hours[:, unsort], None, follows - totals],
                ]
        matrix = sparse.block_array(rows, format="csr")
        (height, width), extra = matrix.shape, matrix.shape[0] - pairs.n_orders
        self.highs = highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": gap, "mip_abs_gap": 0.0}.items():
            highs.setOptionValue(name, value)
        highs.addVars(width, np.zeros(width), np.append(np.ones(size), np.full(width - size, np.inf)))
        binary = np.arange(size, dtype=np.int32)
        highs.changeColsIntegrality(size, binary, np.ones(size, np.uint8))
        highs.changeColsCost(size, binary, pairs.cost)
        ones = np.ones(pairs.n_orders)
        lower, upper = np.append(ones, np.full(extra, -np.inf)), np.append(ones, np.zeros(extra))
        highs.addRows(height, lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def cheapest(self, limit: float, seconds: float = math.inf) -> tuple[Array | None, bool]:
        """The best point found, rounded and evaluated afresh, and whether HiGHS ran to the end."""
        highs = self.highs
        highs.changeColBounds(self.size, 0, limit)
        highs.setOptionValue("time_limit", seconds)
        highs.run()
        ended = highs.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None, ended
        chosen = np.flatnonzero(np.array(highs.getSolution().col_value[: self.size]) > 0.5)
        return score(self.problem, chosen[None], self.queued)[0], ended


def epsilon_constraint(
    problem: Problem, queued: bool, seconds: float = math.inf, step: float = 1e-4
) -> tuple[Array, bool]:
    """Ask for the cheapest plan faster than the last, at zero gap. Also says whether the loop ended."""
    end = perf_counter() + seconds
    milp, points, limit, ended = Milp(problem, queued), [], math.inf, False
    while (left := end - perf_counter()) > 0:
        point, ended = milp.cheapest(limit, left)
        if point is None:
            break
        points.append(point)
        limit, ended = min(limit, point[1]) - step, False
    return (staircase(np.array(points)) if points else np.empty((0, 2))), ended


def epsilon_grid(problem: Problem, seconds: float, steps: int = 10) -> Array:
    """The loop as one would run it against a clock: a 1% gap, and a few deadlines that share the time."""
    pairs, end = problem.pairs, perf_counter() + seconds
    milp = Milp(problem, True, gap=0.01)
    points = list(score(problem, np.lexsort((pairs.cost, pairs.order))[pairs.start[:-1]][None], True))
    soonest = pairs.least(pairs.print_time).sum() / problem.n_printers
    for k, limit in enumerate(np.geomspace(points[0][1], soonest, steps + 2)[1:-1]):
        if (left := end - perf_counter()) > 0:
            point, _ = milp.cheapest(limit, left / min(3, steps - k))
            points += [] if point is None else [point]
    return staircase(np.array(points))


def dispatch(problem: Problem, weight: Array, due: Array, rule: str, look_ahead: float = 1.0) -> tuple[Array, Array]:
    """The printer and the hour of delivery of each job. The rule picks a job; it goes where it would arrive first."""
    hours, trip, free = problem.print_time, problem.travel_time, problem.pairs.available.copy()
    least, (printer, delivered) = hours.min(axis=1), np.full((2, len(weight)), np.nan)
    fixed = {"earliest finish": np.arange(len(due)), "earliest due": due, "shortest first": least / weight}.get(rule)
    arrival = free + hours + trip
    for turn in range(len(weight)) if fixed is None else np.argsort(fixed, kind="stable"):
        if fixed is None:  # apparent tardiness cost
            soonest, waiting = arrival.min(axis=1), np.isnan(printer)
            index = np.log(weight / least) - np.maximum(due - soonest, 0) / (look_ahead * least[waiting].mean())
            turn = np.where(waiting, index, -np.inf).argmax()
        j = printer[turn] = (free + hours[turn] + trip[turn]).argmin()
        free[j] += hours[turn, j]
        delivered[turn] = free[j] + trip[turn, j]
        if fixed is None:
            arrival[:, j] += hours[turn, j]
    return printer.astype(int), delivered
