"""The paper's tables, checked against its own data and equations."""

import math
from itertools import combinations

import numpy as np
import pandas as pd

from ..core import eligibility
from ..core.front import Front
from ..core.problem import Problem
from ..core.solve import solve
from ..instances import load_paper, paper_table
from ..options import TRANSPORTS, ModelOptions
from ..paper import model
from ..solvers.pairs import Array

MODEL_VARIANTS = [
    {"transport": transport, "oversize": oversize, "rotate": rotate}
    for oversize, rotate in (("relax", False), ("skip", False), ("skip", True), ("relax", True))
    for transport in TRANSPORTS
]


def misfit_orders() -> pd.DataFrame:
    """The orders that fit no printer, and whether turning the part would help."""
    stuck, turned = (load_paper(oversize="skip", rotate=rotate).unassigned for rotate in (False, True))
    return stuck.assign(fits_if_turned=~stuck["order"].isin(turned["order"]))


def published_plans() -> Array:
    """Table 6 as printed: plans × orders, holding 0-based printers."""
    return np.array([plan.split() for plan in paper_table("table6")["assignment"]], int) - 1


def _unconstrained(model_options: ModelOptions) -> Problem:
    printers, orders = paper_table("printers"), paper_table("orders")
    pairs = eligibility.price(printers, orders, np.ones((len(orders), len(printers)), bool), model_options)
    return Problem(pairs, printers, orders, model_options)


def check_table6(model_options: ModelOptions) -> pd.DataFrame:
    """Each printed plan: the orders for which it breaks Eqs. 3-7, and what Eqs. 1-2 give for it."""
    problem, plans, printed = _unconstrained(model_options), published_plans(), paper_table("table6")
    cells = np.arange(problem.n_orders), plans
    bits = eligibility.misfits(problem.printers, problem.orders, rotate=model_options.rotate)[cells]
    return pd.DataFrame(
        {
            "plan": printed.index + 1,
            "infeasible_orders": (bits != 0).sum(axis=1),
            "wrong_technology": (bits & model.TECHNOLOGY != 0).sum(axis=1),
            "printed_cost": printed["cost"],
            "evaluated_cost": problem.cost[cells].sum(axis=1),
            "printed_time_h": printed["time_h"],
            "evaluated_time_h": (problem.print_time + problem.travel_time)[cells].sum(axis=1),
        }
    )


def clues(rotate: bool = False) -> dict[str, float]:
    """How Table 6's plans compare with plans that pick any printer at random."""
    broken = eligibility.misfits(paper_table("printers"), paper_table("orders"), rotate=rotate) != 0
    chance, printers = broken.mean(axis=1), np.arange(broken.shape[1])
    steps, any_two = abs(np.diff(published_plans(), axis=0)), abs(printers - printers[:, None])
    jump = max(steps, key=np.count_nonzero)  # the one step at which most orders change
    cost, prices = _unconstrained(ModelOptions(rotate=rotate)).cost, paper_table("printers")["cost_per_g"]
    costs = cost[np.arange(len(cost)), published_plans()].sum(axis=1)
    below = (cost.mean(axis=1).sum() - costs) / math.sqrt(cost.var(axis=1).sum())
    return {
        "least_below_random": below.min(),  # by Eq. 1, in standard deviations
        "most_below_random": below.max(),
        "cheapest_printer": prices.argmin() + 1,
        "genes_on_cheapest": np.count_nonzero(published_plans() == prices.argmin()),
        "genes": published_plans().size,
        "genes_by_chance": published_plans().size / len(printers),
        "random_broken": chance.sum(),
        "random_broken_sd": math.sqrt(chance @ (1 - chance)),
        "changes": np.count_nonzero(steps),
        "changes_by_one": np.count_nonzero(steps == 1),
        "jump": np.count_nonzero(jump),
        "jump_by_one": np.count_nonzero(jump == 1),
        "random_share_by_one": np.count_nonzero(any_two == 1) / np.count_nonzero(any_two),
    }


def fronts_by_model(alpha: float = ModelOptions.alpha, beta: float = ModelOptions.beta) -> list[Front]:
    return [solve(load_paper(**model_options, alpha=alpha, beta=beta), "exact") for model_options in MODEL_VARIANTS]  # type: ignore[arg-type]


def show_model_variants(fronts: list[Front]) -> pd.DataFrame:
    rows = [
        model_options
        | {"orders": front.problem.n_orders, "points": len(front)}
        | {"least_cost": front.cost[0], "most_cost": front.cost[-1]}
        | {"most_time_h": front.time[0], "least_time_h": front.time[-1]}
        for model_options, front in zip(MODEL_VARIANTS, fronts, strict=True)
    ]
    return pd.DataFrame(rows).round(3)


def one_gene_steps() -> pd.DataFrame:
    """The pairs of Table 6's plans that differ in one order's printer, with both printers' values from Table 3.

    A step `contradicts` Table 3 if the new printer is slower and no costlier, while the printed cost rises and the
    printed time falls. Only a longer trip could raise that cost, and a longer trip would add time too.
    """
    plans, printed, printers = published_plans(), paper_table("table6"), paper_table("printers")
    rows = []
    for first, second in combinations(range(len(plans)), 2):
        moved = np.flatnonzero(plans[first] != plans[second])
        if len(moved) != 1:
            continue
        old, new = (printers.iloc[plans[plan, moved[0]]] for plan in (first, second))
        row = {
            "from_plan": first + 1,
            "to_plan": second + 1,
            "order": moved[0] + 1,
            "from_printer": old["id"],
            "to_printer": new["id"],
            "price_change": round(new["cost_per_g"] - old["cost_per_g"], 9),
            "speed_change": new["speed_g_per_h"] - old["speed_g_per_h"],
            "printed_cost_change": printed["cost"][second] - printed["cost"][first],
            "printed_time_change_h": printed["time_h"][second] - printed["time_h"][first],
        }
        rows.append(row)
    steps = pd.DataFrame(rows)
    slower_and_no_costlier = (steps["speed_change"] < 0) & (steps["price_change"] <= 0)
    costlier_and_sooner = (steps["printed_cost_change"] > 0) & (steps["printed_time_change_h"] < 0)
    return steps.assign(contradicts=slower_and_no_costlier & costlier_and_sooner)


def show_steps(steps: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Plans": steps["from_plan"].astype(str) + " → " + steps["to_plan"].astype(str),
            "Order": steps["order"],
            "Printer": steps["from_printer"] + " → " + steps["to_printer"],
            "Price, ¥/g": steps["price_change"].map("{:+z.1f}".format),
            "Speed, g/h": steps["speed_change"].map("{:+d}".format),
            "Printed cost, ¥": steps["printed_cost_change"].map("{:+d}".format),
            "Printed time, h": steps["printed_time_change_h"].map("{:+d}".format),
        }
    )


def technologies_by_gene(plan: int = 0) -> pd.Series:
    """For each gene value of a printed plan, the number of technologies among the orders that it is given."""
    return paper_table("orders")["technology"].groupby(published_plans()[plan] + 1).nunique()


def moves_that_match(
    steps: pd.DataFrame, alpha: float = ModelOptions.alpha, beta: float = ModelOptions.beta
) -> pd.DataFrame:
    """For each of `one_gene_steps`, how many moves of any order between any two printers give its printed changes.

    A move matches if it is within ¥1 and 1 h, which allows for the rounding of two printed values.
    If none does, no other numbering of the orders or the printers explains the step.
    """
    rows = []
    for transport in TRANSPORTS:
        problem = _unconstrained(ModelOptions(transport=transport, alpha=alpha, beta=beta))
        old, new = np.nonzero(~np.eye(problem.n_printers, dtype=bool))
        hours = problem.print_time + problem.travel_time
        cost_change = problem.cost[:, new] - problem.cost[:, old]
        time_change = hours[:, new] - hours[:, old]
        for step in steps.itertuples():
            near_in_cost = abs(cost_change - step.printed_cost_change) <= 1
            near_in_time = abs(time_change - step.printed_time_change_h) <= 1
            matches = np.count_nonzero(near_in_cost & near_in_time)
            rows.append((step.from_plan, step.to_plan, transport, cost_change.size, matches))
    return pd.DataFrame(rows, columns=["from_plan", "to_plan", "transport", "moves", "matches"])


def highest_cost(problem: Problem) -> float:
    """The cost of the most expensive feasible plan, which gives each order its most expensive eligible printer."""
    return float(problem.pairs.most(problem.pairs.cost).sum())


def equation_13(gap1: float, gap2: float) -> dict[str, float]:
    """Eq. 13's R for the two gaps around an individual, beside their mean square and their variance.

    >>> equation_13(0.25, 0.25)
    {'R': 0.0625, 'mean square': 0.0625, 'variance': 0.0}
    """
    gaps = np.array([gap1, gap2])
    d = gaps.sum()  # Eq. 12
    return {"R": float(np.mean((gaps - d) ** 2)), "mean square": float(np.mean(gaps**2)), "variance": float(gaps.var())}
