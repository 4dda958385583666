"""Planning again, part of the way through an earlier plan."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError, InputWarning
from ..plan import INSTANT, JOB_COLUMNS, KEY, Plan, with_lots
from ..problem import Earlier, Problem, split_into_lots
from ..solvers.calendar import next_open
from ..wording import name_some
from .identity import todays_ids
from .listed import order_notes
from .lists.words import DONE, FAILED, NOT_STARTED, PRINTING


def resume(problem: Problem, jobs: pd.DataFrame, now: float) -> Problem:
    """What is left of today's `problem` at the hour `now`, given the checked `jobs` of an earlier plan."""
    if problem.listed is None and problem.earlier:
        raise InputError("give today's whole problem, not one that has already been re-planned")
    printers = pd.Index(problem.printers["id"])
    in_lots = "quantity" in jobs or "lot" in problem.orders
    if "quantity" not in jobs and "lot" in problem.orders and problem.orders["quantity"].gt(1).any() and len(jobs):
        warnings.warn("The earlier plan has no quantity column: each job counts as one piece.", InputWarning, 3)
    marks = jobs.get("plan_mark", pd.Series("", jobs.index)).astype(object).fillna("")
    jobs = with_lots(jobs)[[*JOB_COLUMNS, "lot", "quantity"]].assign(status=jobs.get("status", ""), plan_mark=marks)
    jobs["order"] = todays_ids(jobs, problem)
    closed = order_notes(problem).left_out
    done = jobs["order"].isin([order for order, why in closed.items() if why == DONE]) & (jobs["status"] != FAILED)
    done |= jobs["status"] == DONE
    lost = ((jobs["finish_h"] > now + INSTANT) & ~jobs["printer"].isin(printers)) | jobs["status"].isin(
        [FAILED, NOT_STARTED]
    )
    between = (jobs["start_h"] < now - INSTANT) & (jobs["finish_h"] > now + INSTANT)
    if off := jobs["order"][(jobs["status"] == PRINTING) & ~between & ~done].to_list():
        what = f"Jobs of {name_some('order', off)} are marked as printing, but not by the timetable, which is followed"
        warnings.warn(f"{what}. Mark them done, failed or not started.", InputWarning, 4)
    kept = _finished_by(jobs, done, now, problem)[done | ((jobs["start_h"] < now - INSTANT) & ~lost)].reset_index(
        drop=True
    )

    if problem.listed is None or problem.reading is None:
        rest = _without(problem, kept["order"])
    else:
        lots = _lots_left(problem.listed, kept)
        lots = lots if in_lots else lots.drop(columns=["lot", "quantity"])
        rest = problem.with_orders(lots)
    busy = kept.groupby("printer")["finish_h"].max().reindex(printers, fill_value=0).to_numpy(float)
    pairs = rest.pairs._replace(
        available=np.maximum(rest.pairs.available, busy).clip(min=now),
        floor=float(kept["delivered_h"].to_numpy(float).max(initial=0)),
    )
    was = with_lots(rest.orders.rename(columns={"id": "order"}))[KEY].merge(jobs, how="left")["printer"]
    earlier = Earlier(float(now), jobs, kept, printers.get_indexer(was), *problem.urgency_of(kept))
    return replace(rest, pairs=pairs, earlier=earlier)


def _finished_by(jobs: pd.DataFrame, done: pd.Series, now: float, problem: Problem) -> pd.DataFrame:
    """A job that is reported done has ended by now, whatever the timetable said."""
    early = (jobs["finish_h"] - now).clip(lower=0).where(done, 0)
    sooner, places = early.copy(), pd.Index(problem.printers["id"]).get_indexer(jobs["printer"])
    for k in np.flatnonzero((early > 0) & (places >= 0)) if problem.calendar else ():  # it leaves when next open
        planned, real = (
            next_open(problem.calendar, places[k], float(hour)) for hour in (jobs["finish_h"].iloc[k], now)
        )
        sooner.iloc[k] = planned - real
    starts = jobs["start_h"].mask(done, jobs["start_h"].clip(upper=now))
    return jobs.assign(
        status=np.where(done, DONE, ""),
        start_h=starts,
        finish_h=jobs["finish_h"].mask(early > 0, now),
        delivered_h=jobs["delivered_h"] - sooner,
    )


def changes(plan: Plan) -> pd.DataFrame:
    return plan.changes


def _lots_left(orders: pd.DataFrame, kept: pd.DataFrame) -> pd.DataFrame:
    """Today's quantities less what is printed or under way, in lots that take the numbers still free."""
    done = kept.groupby("order")["quantity"].sum().reindex(orders["id"], fill_value=0).to_numpy(np.int64)
    left = orders.assign(quantity=orders.get("quantity", 1) - done)
    lots = split_into_lots(left[left["quantity"] > 0])
    numbers, rows = lots["lot"].to_numpy(copy=True), lots.groupby("id").indices
    for order, taken in kept[kept["order"].isin(lots["id"])].groupby("order")["lot"]:
        count = len(rows[order])
        numbers[rows[order]] = np.setdiff1d(np.arange(1, count + len(taken) + 1), taken)[:count]
    return lots.assign(lot=numbers)


def _without(problem: Problem, orders: pd.Series) -> Problem:
    stays = ~problem.orders["id"].isin(orders).to_numpy()
    rest = problem.pairs.only(np.flatnonzero(stays))
    return replace(problem, pairs=rest, orders=problem.orders[stays].reset_index(drop=True))
