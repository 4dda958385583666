"""What is left to plan, once the account has said what became of each job of an earlier plan."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.plan import JOB_COLUMNS, KEY, with_lots
from ..core.problem import DONE, Problem, split_into_lots
from ..errors import InputError, InputWarning
from ..lists.diagnostics import Where
from ..lists.problem import finished_orders, order_notes, printers_listed
from ..utils.text import name_some
from .ledger import rules
from .ledger.book import ORDERS_LIST, PRINTERS_LIST, Account, Entry, Resumed, basis_of, sites_of
from .ledger.identity import todays_ids
from .ledger.listed import last_listed
from .ledger.log import APPLIED, News
from .ledger.pieces import good_pieces
from .ledger.questions import ACCEPT, Questions


def carry_on(problem: Problem, news: News, now: float, questions: Questions, *, had_lots: bool) -> Problem:
    """What is left of today's `problem` at the hour `now`. The earlier plan `had_lots` if it gave quantities."""
    if problem.listed is None and problem.earlier:
        raise InputError("give today's whole problem, not one that has already been re-planned")
    before = news.account.jobs
    if not had_lots and "lot" in problem.orders and problem.orders["quantity"].gt(1).any() and len(before):
        _warn("The earlier plan has no quantity column: each job counts as one piece.")
    _warn_of_renamed_printers(news.account, problem)
    before = before.assign(
        order=todays_ids(before.assign(quantity=_asked(before)), problem, now, questions).astype(object)
    )
    questions.stop()
    problem = _with_totals(problem, before, news.lowered)
    jobs = rules.settle(replace(news, account=replace(news.account, jobs=before)), problem, now)
    _check_the_lists_count(problem, jobs, news.lowered, questions)
    questions.stop()
    entries = _reports_of_lists(before, jobs)
    earlier_plan = before.assign(status=jobs["status"])[before["is_planned"]].reset_index(drop=True)

    in_lots = had_lots or "lot" in problem.orders
    if problem.listed is None:  # it has no lots, and so no way to show a job that was made twice
        jobs["stays"] &= ~_are_doubles(jobs)
    in_lots |= bool(_are_doubles(jobs).any())
    jobs["lot"] = _distinct_lots(jobs)
    kept = _kept(jobs)

    made = pd.Series(dtype=float)
    if problem.listed is None:
        rest = _without(problem, kept["order"])
    else:
        made = _made_before(problem.listed, before, now)
        lots = _lots_left(problem.listed, kept, made)
        rest = problem.with_orders(lots if in_lots else lots.drop(columns=["lot", "quantity"]))
    printers = pd.Index(problem.printers["id"])
    busy = kept.groupby("printer")["finish_h"].max().reindex(printers, fill_value=0).to_numpy(float)
    pairs = rest.pairs._replace(
        available=np.maximum(rest.pairs.available, busy).clip(min=now),
        floor=float(kept["delivered_h"].to_numpy(float).max(initial=0)),
    )
    was = with_lots(rest.orders.rename(columns={"id": "order"}))[KEY].astype({"order": object})
    was = was.merge(earlier_plan, how="left", on=KEY)
    everyone = pd.concat([problem.as_listed, finished_orders(problem)], ignore_index=True)
    weight, due = replace(problem, listed=everyone).urgency_of(kept.assign(quantity=good_pieces(kept)))
    earlier = Resumed(
        now=float(now),
        jobs=earlier_plan,
        kept=kept,
        printer=printers.get_indexer(was["printer"]),
        weight=weight,
        due=due,
        start=_turns(was),
        made=made,
        account=replace(news.account, jobs=jobs[before.columns], log=[*news.account.log, *entries]),
        stands=not news.receipt.has_news and bool(news.account.basis) and news.account.basis == basis_of(problem),
        receipt=news.receipt,
    )
    return replace(rest, pairs=pairs, earlier=earlier)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, 4)


def _turns(was: pd.DataFrame) -> np.ndarray:
    """A job of no length starts at the same hour as the next, and stays before it."""
    return (was["start_h"] + 1e-9 * (was["finish_h"] - was["start_h"]).clip(upper=1)).to_numpy(float)


def _asked(jobs: pd.DataFrame) -> pd.Series:
    """Pieces that add up, for each order, to what the earlier plan was to give it."""
    return good_pieces(jobs).where(jobs["is_planned"], 0)


def _warn_of_renamed_printers(account: Account, problem: Problem) -> None:
    """A printer under a new name would get a job at once, while it may still be busy under its old one."""
    today, listed = sites_of(problem), printers_listed(problem)

    def by_site(sites: dict[str, str], others: set[str]) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for printer, site in sites.items():
            if printer not in others:
                found.setdefault("" if site in ("", printer) else site, []).append(printer)
        return found

    gone, new = by_site(account.sites, listed), by_site(today, set(account.sites))
    for site in gone.keys() & new.keys():
        where = f" at {site}" if site else ""
        left, joined = name_some("Printer", gone[site]), name_some("printer", new[site])
        _warn(
            f"{left} left the list, and {joined} joined it{where}. "
            "If that is the same machine, keep its id, since a new printer is taken to be free."
        )


def _are_doubles(jobs: pd.DataFrame) -> pd.Series:
    """A lot has two jobs that stay if it was moved, and then both sites printed it. Of those, the unconfirmed one."""
    staying = jobs[jobs["stays"]].sort_values("status", key=lambda status: status != DONE, kind="stable")
    return staying.duplicated(KEY).reindex(jobs.index, fill_value=False)


def _distinct_lots(jobs: pd.DataFrame) -> pd.Series:
    doubles = _are_doubles(jobs)
    last = jobs.groupby("order")["lot"].transform("max")
    return jobs["lot"].mask(doubles, last + doubles.groupby(jobs["order"]).cumsum())


def _kept(jobs: pd.DataFrame) -> pd.DataFrame:
    """The jobs that are finished or under way, as a plan shows them."""
    kept = jobs[jobs["stays"]].reset_index(names="plan_job")
    kept = kept.assign(status=kept["status"].where(kept["status"] == DONE, ""), travel_h=kept["plan_travel_h"])
    return kept[[*JOB_COLUMNS, "lot", "quantity", "status", "good", "plan_mark", "plan_made", "travel_h", "plan_job"]]


def _made_before(orders: pd.DataFrame, jobs: pd.DataFrame, now: float) -> pd.Series:
    """Return, by order, the pieces that existed before any of its jobs was handed out. Only those add to the jobs'."""
    if "made" not in orders:
        return pd.Series(dtype=float)
    made = orders.set_index("id")["made"]
    known = jobs[(jobs["handed_h"] < now) | (jobs["status"] == DONE)].groupby("order")["plan_made"].max()
    return np.fmin(known.reindex(made.index), made)


def _with_totals(problem: Problem, jobs: pd.DataFrame, lowered: tuple[str, ...]) -> Problem:
    """Where a list gives only what remains, its earlier total shows what is made.

    If more remains than before, more is wanted, unless a site has just taken pieces back.
    """
    if problem.listed is None or not order_notes(problem).counts_down:
        return problem
    listed, made = last_listed(jobs), []
    corrected = set(jobs["order"][list(lowered)])
    asked = _asked(jobs).groupby(jobs["order"]).sum()
    at_most = good_pieces(jobs).where(jobs["status"].isin(["", DONE]), 0).groupby(jobs["order"]).sum()
    for order, remaining in zip(problem.listed["id"], problem.listed["quantity"], strict=True):
        was = listed.get(order)
        total = (was.wanted or asked[order]) if was else 0
        has_risen = was is not None and remaining > total - was.made
        has_risen &= remaining > total or order not in corrected
        made.append(min(was.made, at_most[order]) if was and has_risen else max(total - remaining, 0))
    return replace(problem, listed=problem.listed.assign(quantity=problem.listed["quantity"] + made, made=made))


def _check_the_lists_count(
    problem: Problem, jobs: pd.DataFrame, lowered: tuple[str, ...], questions: Questions
) -> None:
    """Ask where a report has just left an order with fewer pieces than its list says are made."""
    claimed = problem.as_listed.set_index("id").get("made", pd.Series(dtype=float))
    finished, listed = set(finished_orders(problem)["id"]), last_listed(jobs)
    for order, own in jobs[jobs["order"].isin(jobs["order"][list(lowered)])].groupby("order"):
        made = listed[order].wanted if order in finished else claimed.get(order, 0)
        at_most = good_pieces(own)[own["stays"]].sum() + own["plan_made"].max()
        if made > at_most:
            text = f"The orders' list says that {made:,.0f} of order {order} are made, "
            text += f"but the sites' marks now leave {at_most:,}"
            advice = "If the marks are right, correct the orders' list."
            questions.ask((order, float(made), int(at_most)), Where(""), text, {ACCEPT: "the list is right"}, advice)


def _reports_of_lists(before: pd.DataFrame, jobs: pd.DataFrame) -> list[Entry]:
    """Return a row of the log for each status that a list has set or withdrawn."""
    lists, entries = (ORDERS_LIST, PRINTERS_LIST), []
    is_changed = (jobs["status"] != before["status"]) & (jobs["source"].isin(lists) | before["source"].isin(lists))
    for job in jobs[is_changed].itertuples():
        source = job.source if job.source in lists else ORDERS_LIST
        entries.append(
            Entry(
                job.order, job.lot, job.printer, "status", before["status"][job.Index], job.status, source, APPLIED, ""
            )
        )
    return entries


def _lots_left(orders: pd.DataFrame, kept: pd.DataFrame, made: pd.Series) -> pd.DataFrame:
    """Today's quantities less what is made or under way, in lots that take the numbers still free."""
    had = good_pieces(kept).groupby(kept["order"]).sum().add(made, fill_value=0).reindex(orders["id"], fill_value=0)
    had = np.maximum(had, orders.set_index("id").get("made", 0))  # two accounts of the same pieces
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
