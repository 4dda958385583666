"""The methods that draw, as functions."""

from ..charts.style import Picture
from ..front import Front
from ..plan import Plan
from ..problem import Problem


def front_chart(front: Front, plan: Plan | None = None) -> Picture:
    return front.chart(plan)


def gantt(plan: Plan) -> Picture:
    return plan.gantt()


def plan_map(plan: Plan) -> Picture:
    return plan.map()


def problem_map(problem: Problem) -> Picture:
    return problem.map()
