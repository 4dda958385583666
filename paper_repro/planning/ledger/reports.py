"""From returned files to reports. A report is a difference between a sheet and what that sheet held before.

What it held before is what we last read at that path, or else what we printed in it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ... import migrations
from ...core.problem import DONE, FAILED, NOT_STARTED, PRINTING
from ...lists.diagnostics import Where, quoted
from ...lists.words import JOB_STATES, plain
from ...utils import dates
from . import book, ends
from .book import Account, Heard
from .questions import ACCEPT, IGNORE, Questions
from .sheets import MARKS, JobRow, Returned, text_of

FINAL, PASSING = (DONE, FAILED), (PRINTING, NOT_STARTED)  # a passing status holds only for the day it is given
NAMING = ("order", "lot", "printer")
NOTE = "note"
COPY = "this file is a copy of one that was read before"


class File(NamedTuple):
    """One that is not as we wrote it, nor as it was when we last read it."""

    key: str  # of its path, the same from one re-plan to the next
    name: str  # as marks.csv shows it
    digest: str
    saved: float  # when it arrived
    sheets: Sequence[Returned]
    notes: Sequence[str] = ()  # what is typed outside its tables
    is_a_sites: bool = True  # and not the coordinator's plan


class Report(NamedTuple):
    job: str  # empty if it is about none
    field: str
    old: str
    new: str
    file: File
    number: int  # of the plan that its sheet was written for
    where: Where
    hour: float = math.nan  # what an `ends` means
    why_not: str = ""  # if it is not to be applied


class Reader:
    """Gathers the reports of files. `jobs` gains a row for a job that the user vouches for."""

    def __init__(self, account: Account, now: float, questions: Questions) -> None:
        self.account, self.now, self.questions = account, now, questions
        self.jobs: dict[str, dict[str, Any]] = account.jobs.to_dict("index")
        self.heard, self.seen, self.digests = dict(account.heard), dict(account.seen), list(account.digests)
        self.reports: list[Report] = []
        self.missed: dict[str, tuple[int, float]] = {}  # by site: its sheet's number, and the last start marked there
        self._by_place: dict[tuple[str, str], list[str]] = defaultdict(list)
        for job, row in self.jobs.items():
            self._by_place[row["order"], row["printer"]].append(job)

    def read(self, file: File) -> None:
        last, number = self.account.heard.get(file.key), self.account.number
        held: dict[str, dict[str, str]] = {"": dict.fromkeys(file.notes, NOTE)}
        reports: list[Report] = []
        asked = len(self.questions.open)
        for sheet in file.sheets:
            number = self._number(sheet)
            before = last.cells if last and last.number == number else {}
            reports += self._of_sheet(sheet, file, number, before, held)
        for note in (note for note in held[""] if not (last and note in last.cells.get("", {}))):
            reports.append(Report("", NOTE, "", note, file, number, Where(file.name), why_not="it is not a mark"))
        self.heard[file.key] = Heard(file.digest, number, held)
        if file.digest in self.digests and last is None:
            del self.questions.open[asked:]
            reports = [each._replace(why_not=COPY) for each in reports]
        else:
            self.digests.append(file.digest)
        self.reports += reports

    def _number(self, sheet: Returned) -> int:
        if not self._is_of_this_run(sheet) or not (sheet.plan_id or "start_h" in sheet.places):  # or typed afresh
            return self.account.number
        return book.number_of(sheet.plan_id) if sheet.plan_id else migrations.plan_number(sheet.now, self.account.began)

    def _is_of_this_run(self, sheet: Returned) -> bool:
        if sheet.plan_id:
            return book.is_plan_id(sheet.plan_id) and book.run_of(sheet.plan_id) == self.account.run
        return sheet.start in (None, self.account.start)

    def _of_sheet(
        self,
        sheet: Returned,
        file: File,
        number: int,
        before: dict[str, dict[str, str]],
        held: dict[str, dict[str, str]],
    ) -> Iterator[Report]:
        """`held` gains what each job's row holds now."""
        if number > self.account.number:
            made = f"plan {number + 1} of this run, made at hour {sheet.now:g}"
            cause = f"is from {made}, but the earlier plan that was given is plan {self.account.number + 1}"
            self.questions.fault(Where(sheet.sheet.name), f"{cause}. Re-plan from the newest plan")
            return
        listed = set()
        for line in sheet.lines:
            job = self._job_of(sheet, line, number)
            if job:
                listed.add(job)
                old, held[job] = before.get(job, line.printed), self._with_edits(sheet, line, job)
                reports = list(self._of_row(sheet, line, job, old, held[job], file, number))
                yield from reports
                if file.is_a_sites and any(each.field in MARKS and each.new for each in reports):
                    self._note_progress(job, line, number)
            elif line.typed != line.printed or not (line.job or line.order):
                held[""][text_of(line.row)[:300]] = NOTE
            held.setdefault(job, {})
        if file.is_a_sites and sheet.plan_id == self.account.plan_id:
            sites = {self.jobs[job]["site"] for job in listed}
            for job, row in self.jobs.items():
                if row["is_planned"] and row["site"] in sites and job not in listed:
                    why = "deleting a row says nothing of its job. Mark it as not started if it will not be made"
                    yield Report(
                        job,
                        "row",
                        "",
                        f"the deleted row of {job_in_words(row)}",
                        file,
                        number,
                        Where(file.name),
                        why_not=why,
                    )

    def _note_progress(self, job: str, line: JobRow, number: int) -> None:
        site = self.jobs[job]["site"]
        self.seen[site] = max(self.seen.get(site, number), number)
        start = line.numbers.get("start_h", -math.inf)
        self.missed[site] = max(self.missed.get(site, (number, start)), (number, start))

    # Which job a row is

    def _job_of(self, sheet: Returned, line: JobRow, number: int) -> str:
        """Return "" for a row that is none. A row without an id is known by its order, printer and lot."""
        is_marked = any(line.typed.get(name) != line.printed.get(name) for name in MARKS)
        about = (line.job, line.order, line.printer, line.numbers.get("lot"), sheet.plan_id)
        ignore = {IGNORE: "the row's marks are not used"}
        if line.job in self.jobs:
            row = self.jobs[line.job]
            if not is_marked or not set(NAMING) & line.typed.keys():
                return line.job
            text = (
                f"this marked row was changed or sorted apart from its hidden id, which is that of {job_in_words(row)}"
            )
            answers = {ACCEPT: "the marks are for that job"} | ignore
            advice = "If rows were sorted, copy the marks into the workbook that was handed out."
            return line.job * (self.questions.ask(about, sheet.where(line.row), text, answers, advice) == ACCEPT)
        is_ours = not line.job and self._is_of_this_run(sheet)
        alike = self._alike(line, number)
        if len({self.jobs[job]["lot"] for job in alike}) > 1:
            alike, cause = [], "could be any of several lots. Add the column lot"
        elif is_ours and alike:
            return alike[0]
        else:
            cause = "is not a job of these plans" if is_ours else "is from a plan that did not lead to this one"
        if not is_marked:
            return ""
        answers = {}
        if alike:
            answers[ACCEPT] = f"the marks are for {job_in_words(self.jobs[alike[0]])}"
        elif (line.order and line.printer and "quantity" in line.numbers) or "start_h" in line.numbers:
            answers[ACCEPT] = f"it is a further job of order {line.order}, on printer {line.printer}"
        if self.questions.ask(about, sheet.where(line.row), f"this marked row {cause}", answers | ignore) != ACCEPT:
            return ""
        return alike[0] if alike else self._add_job(line, number)

    def _alike(self, line: JobRow, number: int) -> list[str]:
        """Return the jobs that it may be, the likeliest first."""
        lot, start = line.numbers.get("lot"), line.numbers.get("start_h", math.nan)
        jobs = [job for job in self._by_place[line.order, line.printer] if lot in (None, self.jobs[job]["lot"])]
        jobs = [job for job in jobs if self.jobs[job]["first_plan"] <= max(number, 0)]
        if line.job:
            jobs = [job for job in jobs if line.numbers.get("quantity", 1) == self.jobs[job]["quantity"]]
        if lot is None:
            jobs = [job for job in jobs if abs(self.jobs[job]["start_h"] - start) < 0.01] or jobs
        return sorted(jobs, key=lambda job: -self.jobs[job]["first_plan"])

    def _add_job(self, line: JobRow, number: int) -> str:
        row = book.COLUMNS | dict.fromkeys(("start_h", "finish_h", "delivered_h"), self.now) | line.numbers
        row |= {"order": line.order, "printer": line.printer, "is_planned": False, "first_plan": number}
        row |= {"hours": max(row["finish_h"] - row["start_h"], 0), "site": self.account.sites.get(line.printer, "")}
        job = line.job or book.new_ids(book.as_table(pd.DataFrame([row])), self.account.run, set(self.jobs))[0]
        self.jobs[job] = row
        self._by_place[line.order, line.printer].append(job)
        return job

    # What a row says

    def _with_edits(self, sheet: Returned, line: JobRow, job: str) -> dict[str, str]:
        """Without a seal, only the account shows that a quantity was changed."""
        quantity = line.numbers.get("quantity", self.jobs[job]["quantity"])
        if sheet.plan_id and quantity != self.jobs[job]["quantity"]:
            return line.typed | {"quantity": f"{quantity:g}"}
        return dict(line.typed)

    def _of_row(
        self, sheet: Returned, line: JobRow, job: str, old: dict[str, str], new: dict[str, str], file: File, number: int
    ) -> Iterator[Report]:
        def report(field: str, before: str, after: str, **more: Any) -> Report:
            return Report(job, field, before, after, file, number, sheet.where(line.row, field), **more)

        for field in (field for field in new if field not in MARKS and new[field] != old.get(field)):
            if field != "quantity":
                yield report(field, old.get(field, ""), new[field], why_not="only status, good and ends are read")
            elif self._means_good(job, new, sheet.where(line.row, field)):
                new = new | {"good": new[field]}
            else:
                yield report(field, f"{self.jobs[job]['quantity']}", new[field], why_not="you chose to ignore it")

        was, said = self._outcome(old, old), self._outcome(new, old)
        if (was != said or old.get("good") != new.get("good")) and not self._is_sound(sheet, line, job, new, old):
            return
        is_current = number >= self.seen.get(self.jobs[job]["site"], number)
        repeats = said["status"] in PASSING and is_current and self.jobs[job]["status"] not in FINAL
        for field in ("status", "good"):
            if said[field] != was[field] or (field == "status" and repeats):
                yield report(field, was[field], said[field])
        row = self.jobs[job]
        if (
            old is line.printed
            and said["status"] == was["status"] == DONE != row["status"]
            and row["status_on"] == number
        ):
            yield report("status", DONE, DONE, why_not="we printed this mark, and another copy has corrected it")
        if (before := old.get("ends", "")) != (after := new.get("ends", "")):
            hour = self._hour(sheet, line, job, said["status"] or self.jobs[job]["status"]) if after else math.nan
            why_not = "the job has not started" if said["status"] == NOT_STARTED else ""
            yield report("ends", before, after, hour=hour, why_not=why_not if after else "the last time given stands")

    def _outcome(self, cells: dict[str, str], before: dict[str, str]) -> dict[str, str]:
        """A number under `good` says that the job is over, unless a status has been typed against it since."""
        status, good = cells.get("status", ""), cells.get("good", "")
        if status and status not in (*FINAL, *PASSING):
            meant = (JOB_STATES.get(plain(meaning)) for meaning in self.questions.choices.meanings(status))
            status = next(filter(None, meant), status)
        if good and (good != before.get("good") or status in ("", DONE)):
            return {"status": FAILED, "good": ""} if good == "0" else {"status": DONE, "good": good}
        return {"status": status, "good": ""}

    def _is_sound(self, sheet: Returned, line: JobRow, job: str, new: dict[str, str], old: dict[str, str]) -> bool:
        """Record a fault for a mark that cannot be understood."""
        status, good, quantity = (
            self._outcome({"status": new.get("status", "")}, {})["status"],
            new.get("good", ""),
            self.jobs[job]["quantity"],
        )
        field, cause = "good", ""
        if status not in ("", *FINAL, *PASSING):
            self.questions.ask_meaning(sheet.where(line.row, "status"), status, (*FINAL, *PASSING))
            return False
        if good and not good.isdecimal():
            cause = "is not a whole number of pieces"
        elif good and int(good) > quantity:
            cause = f"is more than the job's {quantity}"
        elif good and good != old.get("good") and status in PASSING:
            cause = f"is given for a job that is {status}: fill it in once the job is over"
        if cause:
            self.questions.fault(sheet.where(line.row, field), f"{quoted(good)} {cause}")
        return not cause

    def _means_good(self, job: str, new: dict[str, str], where: Where) -> bool:
        row, typed = self.jobs[job], new["quantity"]
        answers = {IGNORE: f"the job is still one of {row['quantity']} pieces"}
        if typed.isdecimal() and int(typed) <= row["quantity"] and not new.get("good"):
            answers = {"good": f"the job is over, and gave {typed} good pieces"} | answers
        text = f"was changed from {row['quantity']} to {quoted(typed)}, for {job_in_words(row)}. What does that mean?"
        advice = "A site should leave the quantity as it is, and write the pieces that came out well under good."
        return self.questions.ask((job, "quantity", typed), where, text, answers, advice) == "good"

    def _hour(self, sheet: Returned, line: JobRow, job: str, status: str) -> float:
        cell, where, start = sheet.cell(line.row, "ends"), sheet.where(line.row, "ends"), self.account.start
        try:
            hours = ends.hours_of(cell, start, self.now, is_over=status in FINAL, extra_days=sheet.sheet.extra_days)
        except ValueError as error:
            self.questions.fault(where, f"{quoted(cell)} {error}")
            return math.nan
        if len(hours) == 1:
            return hours[0]
        answers = {}
        for word, hour in (("earlier", hours[0]), ("later", hours[-1])):
            answers[word] = f"hour {hour:g}" + (f", {dates.moment_at(start, hour):%a %Y-%m-%d %H:%M}" if start else "")
        chosen = self.questions.ask(
            (job, "ends", hours), where, f"{quoted(cell)} could mean two times. Which?", answers
        )
        return {"earlier": hours[0], "later": hours[-1]}.get(chosen, math.nan)


def job_in_words(job: dict[str, Any]) -> str:
    return f"order {job['order']}, lot {job['lot']}, on printer {job['printer']}"
