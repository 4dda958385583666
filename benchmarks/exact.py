"""Exact answers for waiting and lateness, by methods that share no code with our solvers. The tests use them too."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linear_sum_assignment, milp

import paper_repro as pr


def always_open(printer: int, hour: float) -> float:
    return hour


def horn(problem: pr.Problem, rate: float) -> tuple[float, float]:
    """The cost and mean wait with the least `rate` × cost + mean wait, when all priorities are equal (Horn 1973).

    A job that is k-th from the end of its queue delays k jobs, so that jobs are simply assigned to places.
    """
    n, m = problem.n_orders, problem.n_printers
    printer, from_end = np.repeat(np.arange(m), n), np.tile(np.arange(1, n + 1), m)
    own = problem.pairs.available + problem.travel_time
    wait = (problem.print_time[:, printer] * from_end + own[:, printer]) / n
    cost = np.where(problem.eligible, problem.cost, 0)[:, printer]
    jobs, places = linear_sum_assignment(rate * cost + wait)
    return float(cost[jobs, places].sum()), float(wait[jobs, places].sum())


def time_indexed(
    problem: pr.Problem,
    horizon: int,
    most_lateness: float = math.inf,
    seconds: float = math.inf,
    leaves: Callable[[int, float], float] = always_open,
    deadline: float = math.inf,
) -> tuple[float, float]:
    """The least cost that HiGHS finds within a mean lateness and a last delivery, and its bound. Hours must be whole.

    A variable says that a job starts on a printer at an hour, and ends by the `horizon` (Sousa and Wolsey 1992).
    `leaves` gives the hour at which a printer is next open.
    """
    n, m = problem.n_orders, problem.n_printers
    weight, due = problem.urgency
    hours, trips, costs = problem.print_time, problem.travel_time, problem.cost
    rows, columns, cost, lateness = [], [], [], []
    for i, j in np.argwhere(problem.eligible).tolist():
        length = int(hours[i, j])
        for start in range(int(problem.pairs.available[j]), horizon - length + 1):
            arrival = leaves(j, start + length) + trips[i, j]
            late = weight[i] * max(arrival - due[i], 0) / weight.sum()
            if leaves(j, start) == start and arrival <= deadline and late <= most_lateness + 1e-9:
                rows += [i, *range(n + j * horizon + start, n + j * horizon + start + length)]
                columns += [len(cost)] * (length + 1)
                cost.append(costs[i, j])
                lateness.append(late)
    table = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (n + m * horizon, len(cost)))
    once = LinearConstraint(table, np.append(np.ones(n), np.zeros(m * horizon)), 1)
    in_time = LinearConstraint(np.array([lateness]), -np.inf, most_lateness + 1e-9)
    options = {"time_limit": seconds, "mip_rel_gap": 0}
    found = milp(cost, constraints=[once, in_time], integrality=1, bounds=Bounds(0, 1), options=options)
    if found.x is None:
        is_infeasible = found.status == 2
        return math.inf, math.inf if is_infeasible else 0.0
    return float(found.fun), float(found.mip_dual_bound)
