"""Lines of the summary that say what would give a better plan. A gain is promised only after it has been tried."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core import eligibility
from ...core.front import Front
from ...core.plan import Plan
from ...core.problem import Problem, split_into_lots
from ...core.solve import solve
from ...lists.assemble import lot_sizes
from ...lists.problem import own_lot_sizes
from ...options import OBJECTIVES
from ...solvers import timetable
from ...utils.suggestions import offer
from ...utils.text import name_some

MOST_TRIED = 400_000  # lots × printers in a trial of splitting
TRIAL_SECONDS, TRIAL_ITERATIONS = 0.5, 12
WORTH_SAYING = 0.9  # a trial must bring the time down to this share


def unused_printers(problem: Problem) -> dict[str, str]:
    """The printers that fit no order, and those that turning a part on the bed would open to it."""
    if problem.listed is None or problem.model_options is None or problem.listed.empty:
        return {}
    printers, orders = problem.printers, problem.listed
    lines = {}
    fits = eligibility.misfits(printers, orders, rotate=problem.model_options.rotate) == 0
    is_idle = ~fits.any(axis=0) & ~np.isin(printers.index, problem.pairs.printer)
    if is_idle.any():
        lines["Fit no order"] = name_some("printer", printers["id"][is_idle].to_list())
    if not problem.model_options.rotate:
        opened = (eligibility.misfits(printers, orders, rotate="flat") == 0) & ~fits
        if opened.any():
            who = name_some("printer", printers["id"][opened.any(axis=0)].to_list(), 5)
            what = name_some("order", orders["id"][opened.any(axis=1)].to_list(), 5)
            lines["Turning"] = f"{offer('turn_on_bed')} would open {who} to {what}"
    return lines


class Split(NamedTuple):
    """A way of splitting that was tried, and found to help."""

    order: str  # the one that holds the plan up
    alone: float  # the hours that its job takes with its printer to itself
    how: str  # what the user would do
    plan: Plan  # the fastest that it gave


def splitting(front: Front, found: Split | None = None) -> dict[str, str]:
    """If one job of several pieces holds up even the fastest plan: which, and what splitting gains."""
    found = found or try_splitting(front)
    if found is None:
        return {}
    measure = "" if front.objective == "last-delivery" else f"'s {OBJECTIVES[front.objective]}"
    return {
        "Held up by": f"order {found.order}, whose job takes {found.alone:,.1f} h alone. The front is for the jobs as "
        f"given: splitting with {found.how} could bring the fastest plan{measure} from {front.time[-1]:,.1f} h "
        f"to about {found.plan.time:,.1f} h"
    }


def try_splitting(front: Front) -> Split | None:
    problem, pairs = front.problem, front.problem.pairs
    if front.objective == "total" or "quantity" not in problem.orders or problem.listed is None or not problem.n_orders:
        return None
    lead = pairs.available[pairs.printer] + pairs.travel_time
    alone = pairs.least(lead + pairs.print_time)
    k = _holding_up(front, alone)
    if k is None:
        return None

    # The hours that each job would take if it were shared among all its printers, for those that compete with this.
    shared = 1 / np.add.reduceat(1 / np.maximum(pairs.print_time, 1e-12), pairs.start[:-1])
    rivals = pairs.least(np.isin(pairs.printer, pairs.printer[pairs.order == k]))
    order, best = problem.orders["id"][k], None
    for hours in dict.fromkeys([_rounded(shared[rivals].sum() / 10), _rounded(shared[k]), _rounded(shared[k] / 2)]):
        how, sizes = _sizes(problem, order, hours)
        plan = _fastest(front, sizes)
        if plan and plan.time < (0.98 * best.plan.time if best else WORTH_SAYING * front.time[-1]):
            best = Split(order, float(alone[k]), how, plan)
    return best


def _holding_up(front: Front, alone: np.ndarray) -> int | None:
    """The job of several pieces that is late or is nearly the last, even with its printer to itself."""
    problem, fastest = front.problem, front.plan(-1)
    can_be_split = problem.orders["quantity"].to_numpy() > 1
    if front.objective == "lateness" and fastest.lateness:
        hopeless = fastest.late_orders.query("unavoidable")["order"]
        can_be_split &= problem.orders["id"].isin(hopeless).to_numpy()
    else:
        can_be_split &= alone >= 0.7 * fastest.last_delivery
    return int(np.argmax(np.where(can_be_split, alone, -1))) if can_be_split.any() else None


def _rounded(hours: float) -> float:
    """Up, to two digits, so that a lot of that length still holds as many pieces."""
    step = 10.0 ** (math.floor(math.log10(max(hours, 1e-9))) - 1)
    return float(f"{math.ceil(hours / step - 1e-9) * step:.2g}")


def _sizes(problem: Problem, order: str, hours: float) -> tuple[str, pd.Series]:
    """The advice for lots of about this many hours, and each order's lot size if it is followed."""
    orders, own = problem.as_listed.set_index("id"), own_lot_sizes(problem)
    by_hours = lot_sizes(orders, problem.printers, hours)
    if order not in own.index:
        return offer("lot_hours", f"{hours:g}"), own.reindex(orders.index).fillna(by_hours)
    return f"a lot_size of {by_hours[order]:g} for it", orders["lot_size"].mask(orders.index == order, by_hours)


def _in_lots(problem: Problem, sizes: pd.Series) -> Problem | None:
    """What is still to place, in lots of these sizes; None if that is too much to try."""
    left = problem.orders.groupby("id", sort=False)["quantity"].sum()
    orders = problem.as_listed.set_index("id").loc[left.index].drop(columns="made", errors="ignore")
    orders = orders.assign(quantity=left, lot_size=sizes[left.index].fillna(left)).reset_index()
    if np.ceil(orders["quantity"] / orders["lot_size"]).sum() * problem.n_printers > MOST_TRIED:
        return None
    split = problem.with_orders(split_into_lots(orders))
    pairs = split.pairs._replace(available=problem.pairs.available, floor=problem.pairs.floor)
    earlier = problem.earlier and replace(problem.earlier, printer=np.full(split.n_orders, -1), start=None)
    return replace(split, pairs=pairs, earlier=earlier)


def _fastest(front: Front, sizes: pd.Series) -> Plan | None:
    split = _in_lots(front.problem, sizes)
    if split is None:
        return None
    return solve(
        split, time=front.objective, time_limit=TRIAL_SECONDS, iterations=TRIAL_ITERATIONS, progress=False
    ).plan(-1)


def prospects(plan: Plan, found: Split | None) -> list[str]:
    """For each of the plan's late orders, what could be done for it, where that is known."""
    late, problem = plan.late_orders, plan.problem
    still_late = set(found.plan.late_orders["order"]) if found else set(late["order"])
    hopeless = late["order"][late["unavoidable"].astype(bool) & late["late_h"].notna()]
    in_pieces = None
    if len(hopeless) and "quantity" in problem.orders and problem.listed is not None:
        orders = problem.as_listed.set_index("id")
        in_pieces = _in_lots(problem, orders["quantity"].mask(orders.index.isin(hopeless), 1))
    words = []
    for row in late.itertuples():
        if math.isnan(row.late_h):
            words.append("unassigned")
        elif found and row.order not in still_late:
            words.append(f"splitting with {found.how} would save it")
        elif not row.unavoidable:
            words.append("")
        elif _might_arrive_in_pieces(problem, in_pieces, row.order, row.due_h):
            words.append("no plan could save it in these lots")
        else:
            words.append("no plan could save it")
    return words


def _might_arrive_in_pieces(problem: Problem, in_pieces: Problem | None, order: str, due: float) -> bool:
    if "quantity" not in problem.orders or not (problem.orders["quantity"][problem.orders["id"] == order] > 1).any():
        return False
    if in_pieces is None or problem.calendar or "setup_h" in problem.printers:  # then single pieces need not be best
        return True
    lots = np.flatnonzero(in_pieces.orders["id"] == order)
    return bool(timetable.can_arrive(in_pieces.pairs, lots, float(due), in_pieces.open_hours))
