"""Planning again, part of the way through an earlier plan. What an operator says of a job wins over the timetable."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError, InputWarning
from ..plan import INSTANT, JOB_COLUMNS, KEY, Plan, with_lots
from ..problem import DONE, FAILED, NOT_STARTED, PRINTING, Earlier, Problem, split_into_lots
from ..solvers.calendar import next_open
from ..wording import counted, name_some
from .identity import todays_ids
from .listed import finished_orders

# What an earlier plan may lack, and what then stands for it.
BLANKS = {"status": "", "plan_mark": "", "plan_made": 0, "plan_travel_h": np.nan}
GONE_BUT_COUNTED = "on a printer that is out of order or no longer listed, but counted as made by the timetable"


def resume(problem: Problem, jobs: pd.DataFrame, now: float, since: float = 0.0) -> Problem:
    """What is left of today's `problem` at the hour `now`, given the checked `jobs` of a plan from the hour `since`."""
    if problem.listed is None and problem.earlier:
        raise InputError("give today's whole problem, not one that has already been re-planned")
    in_lots = "quantity" in jobs or "lot" in problem.orders
    if "quantity" not in jobs and "lot" in problem.orders and problem.orders["quantity"].gt(1).any() and len(jobs):
        _warn("The earlier plan has no quantity column: each job counts as one piece.")
    jobs = with_lots(jobs).reindex(columns=[*JOB_COLUMNS, "lot", "quantity", *BLANKS])
    jobs = jobs.astype({"status": object, "plan_mark": object}).fillna(BLANKS)
    jobs["order"] = todays_ids(jobs, problem)
    kept = _jobs_that_stay(problem, jobs, now, since)

    made = pd.Series(dtype=float)
    if problem.listed is None:
        rest = _without(problem, kept["order"])
    else:
        made = _made_elsewhere(problem.listed, jobs, kept, now)
        lots = _lots_left(problem.listed, kept, made)
        rest = problem.with_orders(lots if in_lots else lots.drop(columns=["lot", "quantity"]))
    printers = pd.Index(problem.printers["id"])
    busy = kept.groupby("printer")["finish_h"].max().reindex(printers, fill_value=0).to_numpy(float)
    pairs = rest.pairs._replace(
        available=np.maximum(rest.pairs.available, busy).clip(min=now),
        floor=float(kept["delivered_h"].to_numpy(float).max(initial=0)),
    )
    was = with_lots(rest.orders.rename(columns={"id": "order"}))[KEY].merge(jobs, how="left")
    everyone = pd.concat([problem.as_listed, finished_orders(problem)], ignore_index=True)
    weight, due = replace(problem, listed=everyone).urgency_of(kept)
    earlier = Earlier(
        now=float(now),
        jobs=jobs,
        kept=kept,
        printer=printers.get_indexer(was["printer"]),
        weight=weight,
        due=due,
        start=_turns(was),
        made=made,
    )
    return replace(rest, pairs=pairs, earlier=earlier)


def changes(plan: Plan) -> pd.DataFrame:
    return plan.changes


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, 4)


def _turns(was: pd.DataFrame) -> np.ndarray:
    """A job of no length starts at the same hour as the next, and stays before it."""
    return (was["start_h"] + 1e-9 * (was["finish_h"] - was["start_h"]).clip(upper=1)).to_numpy(float)


def _jobs_that_stay(problem: Problem, jobs: pd.DataFrame, now: float, since: float) -> pd.DataFrame:
    """Those that are finished or under way, with their hours put right where an operator has spoken."""
    status = jobs["status"]
    done = (status == DONE) | (jobs["order"].isin(finished_orders(problem)["id"]) & (status != FAILED))
    printing = (status == PRINTING) & ~done
    unmarked = ~done & ~status.isin([PRINTING, FAILED, NOT_STARTED])
    has_ended = jobs["finish_h"] <= now + INSTANT
    has_started = jobs["start_h"] < now - INSTANT
    is_gone = ~jobs["printer"].isin(problem.printers["id"])

    # A printer runs one job at a time. Those behind the one that is printing have not started, and those before it
    # that the timetable has under way are over.
    printing_from = jobs["printer"].map(jobs[printing].groupby("printer")["start_h"].max())
    is_behind = unmarked & (jobs["start_h"] > printing_from)
    is_overtaken = unmarked & (jobs["start_h"] < printing_from) & has_started & ~has_ended
    by_timetable = unmarked & has_started & ~is_behind & (has_ended | ~is_gone)

    _warn_of(jobs[is_overtaken], "on a printer that is printing a later one, and so counted as made")
    _warn_of(jobs[by_timetable & is_gone & (jobs["finish_h"] > since)], GONE_BUT_COUNTED)
    if (printing & is_gone).any():
        orders = name_some("order", jobs["order"][printing & is_gone].unique().tolist())
        _warn(f"A job of {orders} is printing on a printer that has dropped out. It stays, unless marked failed.")

    start, finish = jobs["start_h"].copy(), jobs["finish_h"].copy()
    early = printing & ~has_started
    finish[early] -= start[early] - now
    finish[printing] = finish[printing].clip(lower=now)
    finish[done | is_overtaken] = finish[done | is_overtaken].clip(upper=now)
    start[done | printing] = start[done | printing].clip(upper=now)
    travel = jobs["plan_travel_h"].fillna(jobs["delivered_h"] - _leaving(problem, jobs["printer"], jobs["finish_h"]))
    arrival = _leaving(problem, jobs["printer"], finish) + travel.clip(lower=0)
    kept = jobs.assign(
        status=np.where(done, DONE, ""),
        start_h=start,
        finish_h=finish,
        delivered_h=jobs["delivered_h"].where(finish == jobs["finish_h"], arrival),
        travel_h=travel.clip(lower=0),
    )
    return kept[done | printing | by_timetable].reset_index(drop=True)


def _warn_of(jobs: pd.DataFrame, what: str) -> None:
    if len(jobs):
        orders, printers = (name_some(noun, jobs[noun].unique().tolist()) for noun in ("order", "printer"))
        which = f"{orders}; {printers}"
        verb = "is" if len(jobs) == 1 else "are"
        _warn(f"{counted(len(jobs), 'unmarked job')} ({which}) {verb} {what}. Mark as failed any that is not.")


def _leaving(problem: Problem, printers: pd.Series, hours: pd.Series) -> pd.Series:
    """A finished job leaves when its printer is next open."""
    if problem.calendar is None:
        return hours
    places = pd.Index(problem.printers["id"]).get_indexer(printers)
    leaving = [
        next_open(problem.calendar, j, float(hour)) if j >= 0 else hour for j, hour in zip(places, hours, strict=True)
    ]
    return pd.Series(leaving, hours.index, dtype=float)


def _made_elsewhere(orders: pd.DataFrame, jobs: pd.DataFrame, kept: pd.DataFrame, now: float) -> pd.Series:
    """By order, the pieces that exist but come from no job of the plan.

    The list's `made` may or may not have been kept up as jobs were finished, and no piece must count twice.
    """
    if "made" not in orders:
        return pd.Series(dtype=float)
    made = orders.set_index("id")["made"]
    known = jobs.groupby("order")["plan_made"].max().reindex(made.index, fill_value=0)
    finished = kept[kept["finish_h"] <= now + INSTANT].groupby("order")["quantity"].sum()
    return np.maximum(np.minimum(known, made), made - finished.reindex(made.index, fill_value=0))


def _lots_left(orders: pd.DataFrame, kept: pd.DataFrame, made: pd.Series) -> pd.DataFrame:
    """Today's quantities less what is made or under way, in lots that take the numbers still free."""
    had = kept.groupby("order")["quantity"].sum().add(made, fill_value=0).reindex(orders["id"], fill_value=0)
    left = orders.drop(columns="made", errors="ignore").assign(
        quantity=orders.get("quantity", 1) - had.to_numpy(np.int64)
    )
    lots = split_into_lots(left[left["quantity"] > 0])
    numbers, rows = lots["lot"].to_numpy(copy=True), lots.groupby("id").indices
    for order, taken in kept[kept["order"].isin(lots["id"])].groupby("order")["lot"]:
        count = len(rows[order])
        free = np.setdiff1d(np.arange(1, count + len(taken) + 1), taken)
        numbers[rows[order]] = free[:count]
    return lots.assign(lot=numbers)


def _without(problem: Problem, orders: pd.Series) -> Problem:
    stays = ~problem.orders["id"].isin(orders).to_numpy()
    rest = problem.pairs.only(np.flatnonzero(stays))
    return replace(problem, pairs=rest, orders=problem.orders[stays].reset_index(drop=True))
