"""Due dates under a deadline: of the plans whose last delivery meets it, cost against lateness."""

import math
from dataclasses import replace

import numpy as np

from ..paper import Array
from ..solvers.pareto import Solution
from ..solvers.stopping import Clock
from ..solvers.tardiness import minimal_change
from ..solvers.tardiness.schedule import NONE, TARDINESS, Schedule, load
from .plan import Plan
from .problem import Problem


def meets(plan: Plan, deadline: float) -> bool:
    return plan.last_delivery <= deadline * (1 + 1e-9)


def less_late(plan: Plan, deadline: float, clock: Clock) -> Plan:
    """Move one job at a time while that brings the plan within the deadline, or makes it less late or cheaper."""
    problem = plan.problem
    schedule = Schedule.empty(problem.pairs, problem.open_hours, problem.tardiness_terms(), TARDINESS)
    load(schedule, schedule.in_queues(plan.chosen, np.argsort(plan.sequence)))
    free = dict.fromkeys(("fixed_cost", "fixed_hours", "fixed_waiting", "extra_cost", "threshold"), 0.0)
    unlimited = dict.fromkeys(("budget", "deadline", "most_tardiness"), math.inf)
    goal = minimal_change.Goal(minimal_change.LATENESS_ALONE, 1e-4, 1.0, **free, **unlimited, latest=float(deadline))
    _, row = minimal_change.descend(schedule, goal, np.full(problem.n_orders, NONE), clock)
    return _plan(problem, row.astype(np.int64))


def _plan(problem: Problem, row: Array) -> Plan:
    return Plan(problem, np.sort(row), "lateness", problem.pairs.order[row].astype(np.int64))


def front_of(plans: list[Plan], relaxed: Solution) -> Solution:
    """Return the nondominated plans. `relaxed` is the front with no job due after the deadline, whose bound holds."""
    kept: list[Plan] = []
    for plan in sorted(plans, key=lambda plan: (round(plan.cost, 9), plan.lateness)):
        if not kept or plan.lateness < kept[-1].lateness - 1e-9:
            kept.append(plan)
    cost, time = np.array([(plan.cost, plan.lateness) for plan in kept]).T
    bound = np.column_stack([relaxed.cost, relaxed.time]) if relaxed.exact else relaxed.bound
    rows = [plan.chosen[plan.sequence] for plan in kept]
    return replace(relaxed, cost=cost, time=time, plan=rows.__getitem__, exact=False, bound=bound, least_late=None)
