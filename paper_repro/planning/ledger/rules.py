"""From the account, today's lists and the clock to the state of each job. The rules apply in the order of `settle`.

A job ends up in one of three states: *done*, which someone has confirmed; *running*, which covers all that we only
assume, finished or not; and *to make*.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.plan import INSTANT
from ...core.problem import DONE, FAILED, NOT_STARTED, PRINTING, Problem
from ...errors import InputWarning
from ...lists.problem import finished_orders, order_notes
from ...solvers.calendar import next_open, next_start
from ...utils.text import counted, name_some
from .book import ORDERS_LIST, PRINTERS_LIST, TIMETABLE
from .listed import last_listed
from .log import News

GONE_BUT_COUNTED = "on a printer that is out of order or no longer listed, but counted as made by the timetable"


def settle(news: News, problem: Problem, now: float) -> pd.DataFrame:
    """The account's jobs with their status and hours as of `now`. `stays` is true of those done or running."""
    state = _State.of(news, problem, now)
    state.reopen_orders()
    state.take_the_sites_word()
    state.close_orders()
    state.fail_orders()
    state.doubt_what_no_sheet_listed()
    state.doubt_closed_days()
    state.doubt_the_queue_behind()
    state.delay_the_queue_behind()
    state.lose_what_a_lost_printer_was_printing()
    state.believe_the_timetable()
    return state.with_deliveries()


@dataclass
class _State:
    jobs: pd.DataFrame
    before: pd.DataFrame  # the same, until the rules applied
    news: News
    problem: Problem
    now: float

    @classmethod
    def of(cls, news: News, problem: Problem, now: float) -> "_State":
        jobs = news.account.jobs.copy()
        jobs["has_news"] = jobs.index.isin(news.ends.index)
        jobs["place"] = pd.Index(problem.printers["id"]).get_indexer(jobs["printer"])  # -1 if the printer is gone
        jobs["holds_up"] = jobs["has_news"] & jobs["is_planned"] & (jobs["status"] == NOT_STARTED)
        return cls(jobs, jobs.copy(), news, problem, now)

    @property
    def is_silent(self) -> pd.Series:
        """In the plan, and nothing is known of it."""
        return self.jobs["is_planned"] & (self.jobs["status"] == "") & ~self.jobs["has_news"]

    @property
    def has_started(self) -> pd.Series:
        return self.jobs["start_h"] < self.now - INSTANT

    @property
    def has_ended(self) -> pd.Series:
        return self.jobs["finish_h"] <= self.now + INSTANT

    def _is_after_one(self, others: pd.Series) -> pd.Series:
        """Whether it was to start after one of these others on its printer."""
        planned = self.before
        return planned["start_h"] > planned["printer"].map(planned[others].groupby("printer")["start_h"].min())

    def _end_by(self, rows: pd.Series, hours: pd.Series | float) -> None:
        jobs = self.jobs
        jobs["finish_h"] = jobs["finish_h"].mask(rows, jobs["finish_h"].clip(upper=hours))
        jobs["start_h"] = jobs["start_h"].mask(rows, jobs["start_h"].clip(upper=jobs["finish_h"]))

    def _end_at(self, rows: pd.Series, hours: pd.Series) -> None:
        jobs = self.jobs
        jobs["finish_h"] = jobs["finish_h"].mask(rows, hours)
        jobs["start_h"] = jobs["start_h"].mask(rows, (hours - jobs["hours"]).clip(0, self.now))

    def reopen_orders(self) -> None:
        """If the list no longer says that an order is done, its jobs are as they were when it first said so."""
        jobs = self.jobs
        rows = (
            (jobs["source"] == ORDERS_LIST)
            & (jobs["status"] == DONE)
            & jobs["order"].isin(self.problem.as_listed["id"])
        )
        had_started = rows & jobs["was_to_start_h"].notna()
        jobs.loc[rows, ["status", "source"]] = NOT_STARTED, TIMETABLE
        jobs.loc[had_started, "status"] = ""
        jobs["start_h"] = jobs["start_h"].mask(had_started, jobs["was_to_start_h"])
        jobs["finish_h"] = jobs["finish_h"].mask(had_started, jobs["start_h"] + jobs["hours"])

    def take_the_sites_word(self) -> None:
        """A job that is done has ended by now. One that is printing has started, and ends now at the earliest."""
        jobs, ends = self.jobs, self.news.ends.reindex(self.jobs.index)
        only_ends = jobs["has_news"] & (jobs["status"] == "") & ends.notna()
        jobs.loc[only_ends & (ends > self.now), "status"] = PRINTING
        is_done, is_printing = (jobs["has_news"] & (jobs["status"] == status) for status in (DONE, PRINTING))

        self._end_at((is_done | is_printing | only_ends) & ends.notna(), ends.mask(is_done, ends.clip(upper=self.now)))
        self._end_at(is_printing & ends.isna() & ~self.has_started, self.now + jobs["hours"])
        self._end_by(is_done, self.now)
        overdue = is_printing & self.has_ended
        jobs.loc[overdue, "finish_h"] = self.now
        advice = "It is taken to end now. Write when it will end under ends"
        _warn_of(jobs[overdue], "job", "still printing past the planned end", advice)
        advice = "It stays, unless it is marked failed"
        _warn_of(jobs[is_printing & (jobs["place"] < 0)], "job", "printing on a printer that has dropped out", advice)

    def close_orders(self) -> None:
        """The orders' list confirms an order's jobs by saying that it is done, but for any that failed."""
        jobs = self.jobs
        is_open = jobs["is_planned"] & ~jobs["status"].isin([DONE, FAILED])
        rows = is_open & jobs["order"].isin(finished_orders(self.problem)["id"])
        had_started = self.has_started & (jobs["status"] != NOT_STARTED)
        jobs["was_to_start_h"] = jobs["was_to_start_h"].mask(rows, jobs["start_h"].where(had_started))
        jobs.loc[rows, ["status", "source", "holds_up"]] = DONE, ORDERS_LIST, False
        self._end_by(rows, self.now)

    def fail_orders(self) -> None:
        """When an order's status turns to failed, so do its unconfirmed jobs that have started, or else all of them."""
        jobs, listed = self.jobs, last_listed(self.before)
        orders = [
            order for order in order_notes(self.problem).failed if order in listed and not listed[order].has_failed
        ]
        begun = jobs["order"].isin(orders) & jobs["is_planned"] & (self.has_started | (jobs["status"] == DONE))
        rows = begun & (jobs["status"] != DONE)
        rows |= begun & ~jobs["order"].isin(jobs["order"][rows])
        rows &= jobs["status"].isin(["", DONE])
        jobs["was_to_start_h"] = jobs["was_to_start_h"].mask(rows, jobs["start_h"])
        jobs.loc[rows, ["status", "source", "good"]] = FAILED, ORDERS_LIST, np.nan

    def doubt_what_no_sheet_listed(self) -> None:
        """A site that works from an older sheet cannot have started a job that is not on it."""
        rows = self.is_silent & self.jobs.index.isin(self.news.unseen)
        advice = "Hand that site its newest sheet, which says to skip any that is printed already"
        self.jobs["may_exist"] |= rows & self.has_started
        _warn_of(
            self.jobs[rows & self.has_started],
            "job",
            "not on the older sheet that came back, and so planned again",
            advice,
        )
        self.jobs.loc[rows, "status"] = NOT_STARTED

    def doubt_closed_days(self) -> None:
        """Nothing starts while a printer is closed. Weekly hours may have changed since, so only dates count."""
        jobs = self.jobs
        rows = self.is_silent & self.has_started & self._is_closed(jobs["start_h"])
        is_recent = jobs["start_h"] >= self.news.account.now - INSTANT
        jobs.loc[rows | (self.is_silent & is_recent & self._is_after_one(rows)), "status"] = NOT_STARTED

    def _is_closed(self, hours: pd.Series) -> pd.Series:
        is_closed, calendar = pd.Series(False, hours.index), self.problem.open_hours
        for j in np.flatnonzero(np.diff(calendar.first_closure)):
            for begins, ends in calendar.closures[calendar.first_closure[j] : calendar.first_closure[j + 1]]:
                is_closed |= (self.jobs["place"] == j) & (hours + INSTANT).between(begins, ends, "left")
        return is_closed

    def doubt_the_queue_behind(self) -> None:
        """A printer takes its jobs in turn, so none has started behind one that is waiting or still printing."""
        jobs = self.jobs
        is_printing = jobs["status"] == PRINTING
        is_busy = jobs["printer"].isin(jobs["printer"][is_printing])
        jobs.loc[self.is_silent & self._is_after_one(jobs["holds_up"] | is_printing), "status"] = NOT_STARTED
        overtaken = self.is_silent & is_busy & self.has_started & ~self.has_ended
        _warn_of(jobs[overtaken], "unmarked job", "on a printer that is printing a later one, and so counted as made")
        self._end_by(overtaken, self.now)

    def delay_the_queue_behind(self) -> None:
        """The jobs behind one that ended late start when it has ended."""
        jobs, silent = self.jobs, self.is_silent
        is_late = (
            jobs["has_news"] & jobs["status"].isin(["", DONE, FAILED]) & self.news.ends.reindex(jobs.index).notna()
        )
        ends = self.news.ends.reindex(jobs.index).clip(upper=self.now)
        on_those = jobs["printer"].isin(jobs["printer"][is_late]) & (is_late | silent)
        for _, queue in self.before[on_those].sort_values("start_h").groupby("printer"):
            free = 0.0
            for job, j in queue["place"].items():
                if is_late[job]:
                    free = max(free, ends[job])
                elif jobs["start_h"][job] < free - INSTANT:
                    start = next_start(self.problem.open_hours, j, free) if j >= 0 else free
                    free = start + jobs["hours"][job]
                    jobs.loc[job, ["start_h", "finish_h"]] = start, free

    def lose_what_a_lost_printer_was_printing(self) -> None:
        jobs = self.jobs
        is_gone = self.is_silent & (jobs["place"] < 0) & self.has_started
        is_recent = jobs["finish_h"] > self.news.account.now
        _warn_of(jobs[is_gone & self.has_ended & is_recent], "unmarked job", GONE_BUT_COUNTED)
        jobs.loc[is_gone & ~self.has_ended, ["status", "source"]] = FAILED, PRINTERS_LIST

    def believe_the_timetable(self) -> None:
        """What nothing has contradicted is taken to run on time."""
        jobs = self.jobs
        jobs.loc[self.is_silent & ~self.has_started, "status"] = NOT_STARTED
        is_in_play = jobs["is_planned"] | jobs["has_news"]
        jobs["stays"] = is_in_play & jobs["status"].isin(["", DONE, PRINTING])

    def with_deliveries(self) -> pd.DataFrame:
        """A job leaves when its printer is next open. Its arrival moves if its end has, or if that day was closed."""
        jobs, before = self.jobs, self.before
        is_unknown = jobs["stays"] & jobs["plan_travel_h"].isna()
        travel = jobs["plan_travel_h"].fillna(before["delivered_h"] - self._leaving(before[is_unknown])).clip(lower=0)
        moved = (jobs["finish_h"] != before["finish_h"]) | self._is_closed(jobs["delivered_h"] - travel)
        arrival = self._leaving(jobs[jobs["stays"] & moved]) + travel
        return jobs.assign(plan_travel_h=travel, delivered_h=arrival.fillna(jobs["delivered_h"]))

    def _leaving(self, jobs: pd.DataFrame) -> pd.Series:
        calendar = self.problem.calendar
        if calendar is None:
            return jobs["finish_h"]
        ends = zip(jobs["place"], jobs["finish_h"], strict=True)
        return pd.Series([next_open(calendar, j, hour) if j >= 0 else hour for j, hour in ends], jobs.index, float)


def _warn_of(jobs: pd.DataFrame, noun: str, what: str, advice: str = "Mark as failed any that is not") -> None:
    if len(jobs):
        orders, printers = (name_some(kind, jobs[kind].unique().tolist()) for kind in ("order", "printer"))
        verb = "is" if len(jobs) == 1 else "are"
        warnings.warn(f"{counted(len(jobs), noun)} ({orders}; {printers}) {verb} {what}. {advice}.", InputWarning, 7)
