"""Applying reports to the account, field by field, with a row in the log for each.

A sheet of a newer plan wins over one of an older plan. Between sheets of one plan, the one that arrived later wins.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from operator import lt
from typing import Any

import pandas as pd

from ...core.problem import DONE, NOT_STARTED
from ...errors import InputWarning
from ...utils.text import printable
from . import book
from .book import Account, Entry, Receipt
from .questions import ACCEPT, IGNORE, Questions
from .reports import COPY, FINAL, File, Reader, Report, job_in_words
from .sheets import MARKS

APPLIED, REPEATED, OVERRULED, NOT_READ = "applied", "no change", "overruled", "not used"
FASTEST = 2  # a printer may be this many times as fast as planned
MOST_QUOTED = 20

Jobs = dict[str, dict[str, Any]]


@dataclass(frozen=True, eq=False)
class News:
    """The account with today's reports in it, and what the rules need to know of them."""

    account: Account
    ends: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))  # by job with news: its end, or NaN
    unseen: tuple[str, ...] = ()  # the jobs whose site works from an older sheet, which does not list them
    lowered: tuple[str, ...] = ()  # the jobs that now have fewer good pieces, or are no longer confirmed
    receipt: Receipt = Receipt()  # noqa: RUF009


def apply(account: Account, files: Sequence[File], now: float, questions: Questions) -> News:
    """Read the files, oldest first, and enter their reports. `questions` gains whatever stands in the way."""
    reader = Reader(account, now, questions)
    for file in sorted(files, key=lambda file: file.saved):
        reader.read(file)
    jobs = reader.jobs
    reports = sorted(reader.reports, key=lambda report: (report.number, report.file.saved))
    reports = _without_the_impossible(_without_disputes(reports, jobs, questions), jobs, now, questions)

    pieces_before = {job: _pieces(row) for job, row in jobs.items()}
    ends: dict[str, float] = {}
    entries = []
    for report in reports:
        row = jobs.get(report.job, {})
        result, why = (NOT_READ, report.why_not) if report.why_not else _enter(report, row, ends, now)
        about = row.get("order", ""), row.get("lot", ""), row.get("printer", "")
        entries.append(Entry(*about, report.field, report.old, report.new, report.file.name, result, why))
    if not questions.open:
        _quote([each for each in reports if each.why_not not in ("", COPY) and each.field not in MARKS])

    table = book.as_table(pd.DataFrame.from_dict(jobs, "index"))
    account = replace(account, jobs=table, heard=reader.heard, seen=reader.seen, digests=reader.digests)
    # Before format 4 we kept no digests, so only a report shows that a sheet without ids has come back.
    names = [file.name for file in files if any(sheet.plan_id for sheet in file.sheets)]
    names += [report.file.name for report in reports]
    unused = sum(entry.result in (OVERRULED, NOT_READ) for entry in entries)
    return News(
        replace(account, log=[*account.log, *entries]),
        pd.Series(ends, dtype=float),
        _unseen(jobs, reader),
        tuple(job for job, row in jobs.items() if any(map(lt, _pieces(row), pieces_before[job]))),
        Receipt(tuple(dict.fromkeys(names)), unused, has_news=any(entry.result == APPLIED for entry in entries)),
    )


def _pieces(row: dict[str, Any]) -> tuple[float, bool]:
    """Return the most good pieces that the job can have given, and whether they are confirmed."""
    if row["status"] not in ("", DONE):
        return 0, False
    return row["quantity"] if math.isnan(row["good"]) else row["good"], row["status"] == DONE


def _enter(report: Report, row: dict[str, Any], ends: dict[str, float], now: float) -> tuple[str, str]:
    """Change the job's row, and return what became of the report and why."""
    if report.field == "ends":
        if report.number < row["ends_on"]:
            return OVERRULED, "a sheet of a newer plan gives the end"
        row["ends_on"], ends[report.job] = report.number, report.hour
        return APPLIED, "a job that is done has ended by now" * (row["status"] == DONE and report.hour > now)
    in_force = row["status"] if report.field == "status" else "" if math.isnan(row["good"]) else f"{row['good']:.0f}"
    is_from_a_list = row["source"] in (book.ORDERS_LIST, book.PRINTERS_LIST)
    if report.new == in_force and not (is_from_a_list and report.new):
        row[f"{report.field}_on"] = max(row[f"{report.field}_on"], report.number if report.new else -1)
        return REPEATED, ""
    if report.number < row[f"{report.field}_on"]:
        return OVERRULED, f"a sheet of a newer plan says {in_force or 'otherwise'}"
    if not report.new and report.old != in_force:
        return REPEATED, "the mark that was cleared was no longer in force"

    row["source"] = report.file.name
    ends.setdefault(report.job, math.nan)
    if report.field == "good":
        row["good"], row["good_on"] = float(report.new or "nan"), report.number
        return APPLIED, ""
    if in_force in FINAL or report.new in FINAL:  # a passing status does not outlast this re-plan, nor does its rank
        row["status_on"] = report.number
    if in_force not in FINAL:
        row["was_to_start_h"] = row["start_h"] if row["start_h"] < now else math.nan
    if report.new != DONE:
        row["good"], row["good_on"] = math.nan, row["status_on"]
    row["status"] = report.new
    if in_force in FINAL and not report.new:
        _withdraw(row, report.job, ends)
    return APPLIED, "" if report.new else "the mark is withdrawn"


def _withdraw(row: dict[str, Any], job: str, ends: dict[str, float]) -> None:
    """The job is as it was when it was marked."""
    if math.isnan(row["was_to_start_h"]):
        row["status"] = NOT_STARTED
        del ends[job]
    else:
        row["start_h"], row["finish_h"] = row["was_to_start_h"], row["was_to_start_h"] + row["hours"]
        row["delivered_h"] = max(row["delivered_h"], row["finish_h"])


def _without_disputes(reports: list[Report], jobs: Jobs, questions: Questions) -> list[Report]:
    """Ask where two sheets of one plan give different outcomes, and neither is plainly a later copy of the other."""
    last: dict[tuple[str, str, int], int] = {}
    reports = list(reports)
    for k, report in enumerate(reports):
        if report.why_not or not (report.new in FINAL or (report.field == "good" and report.new)):
            continue
        key = report.job, report.field, report.number
        j, last[key] = last.get(key, k), k
        other = reports[j]
        is_later_copy = other.file.is_a_sites == report.file.is_a_sites and other.file.saved < report.file.saved
        if other.new == report.new or is_later_copy:
            continue
        text = f"says {report.new} of {job_in_words(jobs[report.job])}, but {other.file.name} says {other.new}. Which?"
        answers = {each.new: f"as in {each.file.name}" for each in (report, other)}
        right = questions.ask((*key, sorted(answers)), report.where, text, answers)
        loser = reports[j if right == report.new else k]
        for i, each in enumerate(reports):
            if (each.job, each.file.key) == (loser.job, loser.file.key) and each.field in (report.field, "good"):
                reports[i] = each._replace(why_not="you chose the other sheet's mark")
    return reports


def _without_the_impossible(reports: list[Report], jobs: Jobs, now: float, questions: Questions) -> list[Report]:
    """Ask where a printer has not had the time to print what is marked as done."""
    status = {each.job: each for each in reports if each.field == "status" and not each.why_not}
    good = {each.job: float(each.new) for each in reports if each.field == "good" and each.new}
    fresh, done = defaultdict(list), defaultdict(list)
    for job, row in jobs.items():
        if job in status and status[job].new == DONE and row["status"] != DONE:
            fresh[row["printer"]].append(job)
        elif job not in status and row["status"] == DONE and row["source"] != book.ORDERS_LIST:
            done[row["printer"]].append(job)
    refused = set()
    for printer, marked in fresh.items():
        since = min(jobs[job]["handed_h"] for job in marked)
        queue = [*marked, *(job for job in done[printer] if jobs[job]["handed_h"] >= since)]
        hours = sum(jobs[job]["hours"] * good.get(job, jobs[job]["quantity"]) / jobs[job]["quantity"] for job in queue)
        if hours <= FASTEST * (now - since) + 0.01:
            continue
        text = (
            f"printer {printer} has {hours:,.1f} h of jobs marked as done, {now - since:,.1f} h after it was given them"
        )
        answers = {IGNORE: "they are not printed yet", ACCEPT: "the pieces exist"}
        if questions.ask((sorted(marked), "early"), status[marked[0]].where, f"{text}. Are they?", answers) != ACCEPT:
            refused |= set(marked)
    why = "you said that it is not printed yet"
    return [each._replace(why_not=why) if each.job in refused and not each.why_not else each for each in reports]


def _unseen(jobs: Jobs, reader: Reader) -> tuple[str, ...]:
    """A site has missed a plan if, on an older sheet, it marks a job that was to start after that plan was made."""
    unseen = []
    for job, row in jobs.items():
        number, start = reader.missed.get(row["site"], (math.inf, 0))
        if row["first_plan"] > number == reader.seen[row["site"]] and row["handed_h"] <= start:
            unseen.append(job)
    return tuple(unseen)


def _quote(unread: list[Report]) -> None:
    lines = []
    for report in unread[:MOST_QUOTED]:
        lines.append(printable(f"{report.where}: {report.new[:300]!r} is not read: {report.why_not}."))
    if len(unread) > MOST_QUOTED:
        lines.append(f"marks.csv has {len(unread) - MOST_QUOTED:,} more such notes and edits.")
    for line in lines:
        warnings.warn(line, InputWarning, 6)
