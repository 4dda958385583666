"""Entering in the account what the sheets say: which marks are news, and which of them wins."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.problem import DONE, FAILED, PRINTING
from ...errors import InputError, InputWarning
from ...lists import cells
from ...utils.text import printable
from . import book, ends, seal
from .book import Account, Heard, Receipt
from .sheets import FINAL, JobRow, Mark, Returned

MOST_SAID = 10
OF_AN_OLDER_RELEASE = -1  # in place of the number of a plan from before the account began


class File(NamedTuple):
    """One that is not as we wrote it, nor as it was when we last read it."""

    key: str  # the same from one re-plan to the next
    digest: str
    sheets: Sequence[Returned]
    is_a_sites: bool  # and not the coordinator's plan
    age: int = 0  # 0 in the newest folder, 1 in the one before, and so on
    site: str = ""  # if its name says whose it is


class Word(NamedTuple):
    """One mark that is news."""

    mark: Mark
    ends_h: float
    number: int  # of the plan whose sheet it is on
    file: File
    name: str  # of the sheet


@dataclass(frozen=True, eq=False)
class News:
    """The account with today's marks in it, and what the rules need to know of them."""

    account: Account
    ends: pd.Series  # under the id of each job on which there is news: when it ends, or NaN
    unseen: pd.Index  # the jobs whose site is working from an older sheet, which does not list them
    left_off: pd.Index  # the jobs that were on their site's newest sheet when it went out, and not when it came back
    receipt: Receipt


def hear(account: Account, files: Sequence[File], now: float) -> News:
    """Raises InputError for a mark that cannot be placed or understood. Warns of an edit that is not read."""
    reader = _SheetReader(account, now)
    for file in files:
        reader.read(file)
    if reader.faults:
        raise InputError(*reader.faults)
    _warn(reader.edits)

    jobs = reader.jobs()
    won = _winners(reader.words, jobs)
    if won:
        ids = list(won)
        jobs.loc[ids, "status"] = [word.mark.status for word in won.values()]
        good = pd.Series([word.mark.good for word in won.values()], ids, float)
        jobs.loc[ids, "good"] = good.where(good < jobs["quantity"][ids])
        jobs.loc[ids, "source"] = [word.name for word in won.values()]
        jobs.loc[ids, "said_on"] = [word.number for word in won.values()]
    sites = frozenset(jobs["site"][list(reader.spoken_of)])
    return News(
        replace(account, jobs=jobs, heard=account.heard | reader.heard, seen=reader.seen),
        pd.Series({job: word.ends_h for job, word in won.items()}, dtype=float),
        _unseen(jobs, reader.listed, reader.seen),
        _left_off(jobs, reader.listed, account.number),
        Receipt(tuple(dict.fromkeys(reader.names)), sites),
    )


class _SheetReader:
    """Goes through the files, and gathers what they say."""

    def __init__(self, account: Account, now: float) -> None:
        self.account, self.now = account, now
        self.rows = account.jobs.to_dict("index")
        self.by_place: dict[tuple[str, str], list[str]] = defaultdict(list)
        for job, row in self.rows.items():
            self.by_place[row["order"], row["printer"]].append(job)
        self.words: dict[str, list[Word]] = defaultdict(list)
        self.heard: dict[str, Heard] = {}
        self.seen = dict(account.seen)
        self.listed: dict[tuple[str, int], set[str]] = defaultdict(set)  # by site and plan, the jobs on its sheets
        self.spoken_of: set[str] = set()
        self.names: list[str] = []
        self.edits: list[str] = []
        self.faults: list[str] = []

    def jobs(self) -> pd.DataFrame:
        return book.as_table(pd.DataFrame.from_dict(self.rows, "index"))

    def read(self, file: File) -> None:
        said: dict[str, str] = {}
        number = 0
        for sheet in file.sheets:
            try:
                number = self._number(sheet)
                said |= self._read_sheet(sheet, file, number)
            except InputError as error:
                self.faults += error.problems
        self.heard[file.key] = Heard(file.digest, number, said)

    def _number(self, sheet: Returned) -> int:
        if sheet.plan_id.count("-") == 2 and sheet.plan_id.split("-")[1].isdigit():
            return book.number_of(sheet.plan_id)
        if "start_h" not in sheet.places:  # typed afresh, and so of the newest plan
            return self.account.number
        return 0 if sheet.now > self.account.began - 0.01 else OF_AN_OLDER_RELEASE

    def _is_of_this_run(self, sheet: Returned) -> bool:
        if sheet.plan_id:
            return book.run_of(sheet.plan_id) == self.account.run
        return sheet.start in (None, self.account.start)

    def _read_sheet(self, sheet: Returned, file: File, number: int) -> dict[str, str]:
        """Return what it says of each job."""
        name, marked = sheet.sheet.name, [line for line in sheet.lines if line.mark]
        if not self._is_of_this_run(sheet):
            if marked:
                raise InputError(f"{name} has marks, but is from another run of plans: move it to that run's folder")
            self.edits.append(f"{name} is from another run of plans, and has no marks.")
            return {}
        self.edits += sheet.edits
        found = [(line, job) for line in sheet.lines if (job := self._job_of(sheet, line, number))]
        self._note_other_figures(sheet, found)

        said, has_news = {}, False
        for line, job in found:
            if line.mark:
                said[job] = line.mark.text
                if self._is_news(job, line.mark, file, number):
                    word = Word(line.mark, self._checked_end(sheet, line, job), number, file, name)
                    self.words[job].append(word)
                    self.spoken_of.add(job)
                    has_news = True
        # We have no digests of an earlier release's files, so only a mark or its age shows that one has come back.
        has_come_back = bool(sheet.plan_id) or has_news or (number < self.account.number and not file.age)
        if has_come_back:
            self.names.append(name.partition(", sheet ")[0])
        if file.is_a_sites:
            self._note_site([job for _, job in found], file, number, has_come_back=has_come_back)
        return said

    def _note_site(self, jobs: Iterable[str], file: File, number: int, *, has_come_back: bool) -> None:
        for job in jobs:
            site = self.rows[job]["site"] = self.rows[job]["site"] or file.site
            if has_come_back:
                self.seen[site] = max(self.seen.get(site, number), number)
                self.listed[site, number].add(job)
                self.spoken_of.add(job)

    def _job_of(self, sheet: Returned, line: JobRow, number: int) -> str | None:
        """A row without an id is known by its order, printer and lot. One of a plan that we lack is taken in."""
        if line.job in self.rows:
            return line.job
        if not line.job and (alike := self._alike(line, number)):
            if len({self.rows[job]["lot"] for job in alike}) == 1:
                return alike[0]
            cause = "could be any of several lots: give the column lot, or use the workbook that was handed out"
        elif line.order and line.printer and {"start_h", "finish_h", "delivered_h", "cost"} <= set(line.figures):
            return self._take_in(line, number) if line.mark else None
        else:
            cause = "is not a job of these plans. Mend its order and printer"
        if line.mark:
            self.faults.append(f"{sheet.where(sheet.sheet.rows[line.place])}: this marked row {cause}")
        return None

    def _alike(self, line: JobRow, number: int) -> list[str]:
        """The jobs that it may be, the likeliest first."""
        lot, start = line.figures.get("lot"), line.figures.get("start_h", math.nan)
        jobs = [
            job for job in self.by_place.get((line.order, line.printer), ()) if lot in (None, self.rows[job]["lot"])
        ]
        jobs = [job for job in jobs if self.rows[job]["first_plan"] <= max(number, 0)]
        if lot is None:
            jobs = [job for job in jobs if abs(self.rows[job]["start_h"] - start) < 0.01] or jobs
        return sorted(jobs, key=lambda job: -self.rows[job]["first_plan"])

    def _take_in(self, line: JobRow, number: int) -> str:
        row = book.COLUMNS | line.figures | {"order": line.order, "printer": line.printer, "is_planned": False}
        row |= {"hours": line.figures["finish_h"] - line.figures["start_h"], "first_plan": number}
        row["site"] = self.account.sites.get(line.printer, "")
        job = line.job or book.new_ids(book.as_table(pd.DataFrame([row])), self.account.run, set(self.rows))[0]
        self.rows[job] = row
        self.by_place[line.order, line.printer].append(job)
        return job

    def _note_other_figures(self, sheet: Returned, found: list[tuple[JobRow, str]]) -> None:
        """For a sheet without seals, the account says what a row held. Only the newest plan's hours are in it."""
        if seal.COLUMN in sheet.places:
            return
        is_newest = sheet.plan_id == self.account.plan_id
        for name in ("quantity", "start_h", "finish_h") if is_newest else ("quantity",):
            changed = [
                line for line, job in found if abs(line.figures.get(name, math.nan) - self.rows[job][name]) > 0.01
            ]
            if changed and (name != "quantity" or self._number(sheet) != OF_AN_OLDER_RELEASE):
                self.edits.append(sheet.not_read([sheet.sheet.rows[line.place] for line in changed], name))

    def _is_news(self, job: str, mark: Mark, file: File, number: int) -> bool:
        """A sheet holds old marks beside new ones, and an old one must not undo what was said since."""
        row, last = self.rows[job], self.account.heard.get(file.key)
        last_said = last.said.get(job, "") if last and last.number == number else ""
        is_settled = _is_settled(row["status"], row["source"])
        if mark.status in FINAL:
            was_said = any(each.said.get(job) == mark.text for each in self._heard_on(number))
            return last_said != mark.text and not (was_said and is_settled and row["said_on"] > number)
        if is_settled:  # only a newer sheet, or the one that said so, can take that back
            return number > row["said_on"] or last_said.startswith(FINAL)
        return last_said != mark.text or number >= self.account.seen.get(row["site"], number)

    def _heard_on(self, number: int) -> list[Heard]:
        return [each for each in self.account.heard.values() if each.number == number and each.said]

    def _checked_end(self, sheet: Returned, line: JobRow, job: str) -> float:
        """The hour under `ends`, or NaN. It also refuses too many good pieces."""
        mark, row, quantity = line.mark, sheet.sheet.rows[line.place], self.rows[job]["quantity"]
        assert mark is not None
        if mark.good > quantity:
            self.faults.append(f"{sheet.where(row, 'good')}: {mark.good:.0f} is more than the job's {quantity:.0f}")
        if mark.ends is None:
            return math.nan
        try:
            is_over, extra_days = mark.status in FINAL, sheet.sheet.extra_days
            hour = ends.hour_of(mark.ends, self.account.start, self.now, is_over=is_over, extra_days=extra_days)
        except ValueError as error:
            self.faults.append(f"{sheet.where(row, 'ends')}: {printable(cells.shown(mark.ends)[:50])!r} {error}")
            return math.nan
        if mark.status == DONE and hour > self.now + 0.01:
            self.edits.append(f"{sheet.where(row, 'ends')}: a job that is done has ended, so it is taken to end now.")
        elif mark.status not in ("", DONE, PRINTING, FAILED):
            self.edits.append(f"{sheet.where(row, 'ends')}: is not read, since the job has not started.")
        return hour


def _is_settled(status: str, source: str) -> bool:
    """Whether a mark, and not one of the lists, has said that a job is done or has failed."""
    return status in FINAL and source not in (book.ORDERS_LIST, book.PRINTERS_LIST)


def _winners(words: dict[str, list[Word]], jobs: pd.DataFrame) -> dict[str, Word]:
    """A site wins over the coordinator, then an outcome over progress, a newer sheet, and last the fewer pieces."""

    def weight(word: Word) -> tuple[object, ...]:
        pieces = float(np.nan_to_num(word.mark.good, nan=np.inf)) if word.mark.status == DONE else 0.0
        return word.file.is_a_sites, word.mark.status in FINAL, word.number, -word.file.age, -pieces

    won, disputes = {}, []
    for job, said in words.items():
        won[job] = max(said, key=weight)
        views = {word.mark._replace(ends=None).text: word.name for word in said if word.mark.status}
        if _is_settled(jobs["status"][job], jobs["source"][job]):
            views = {Mark(jobs["status"][job], jobs["good"][job], None).text: jobs["source"][job]} | views
        if len(views) > 1:
            which = f"order {jobs['order'][job]}, lot {jobs['lot'][job]}, on printer {jobs['printer'][job]}"
            each = ", and ".join(f"{_in_words(text)} in {name}" for text, name in views.items())
            taken = _in_words(won[job].mark._replace(ends=None).text)
            disputes.append(f"The marks disagree on {which}: {each}. It is taken as {taken}.")
    _warn(disputes)
    return won


def _in_words(text: str) -> str:
    status, _, good = text.partition(",")
    return f"{status} with {good} good" if good else status


def _unseen(jobs: pd.DataFrame, listed: dict[tuple[str, int], set[str]], seen: dict[str, int]) -> pd.Index:
    unseen = []
    newest = {site: (number, own) for (site, number), own in listed.items() if number == seen[site]}
    for job, site, first in zip(jobs.index, jobs["site"], jobs["first_plan"], strict=True):
        if site in newest and first > newest[site][0] and job not in newest[site][1]:
            unseen.append(job)
    return pd.Index(unseen, dtype=object)


def _left_off(jobs: pd.DataFrame, listed: dict[tuple[str, int], set[str]], newest: int) -> pd.Index:
    returned = {site: own for (site, number), own in listed.items() if number == newest}
    was_on_one = jobs["is_planned"] & jobs["site"].isin(returned)
    return jobs.index[was_on_one].difference(list(set().union(*returned.values())))


def _warn(lines: Sequence[str]) -> None:
    for line in lines[:MOST_SAID]:
        warnings.warn(line, InputWarning, 6)
    if len(lines) > MOST_SAID:
        warnings.warn(f"There are {len(lines) - MOST_SAID:,} more like those.", InputWarning, 6)
