"""Weeks in which sites fail, run late, return old sheets or none, and correct, clear, copy and rename them.

The sites here keep their own record, by the ids on their sheets, and share no code with the account.
"""

import shutil
from collections import Counter

import numpy as np
import pytest

from tests.planning.weeks import Week, fill, rows_of

pytestmark = pytest.mark.slow
SITES = ("North", "South")
WANTED = {"R1": 30, "R2": 12, "R3": 9}


class Site:
    """It works down the sheet that it has, which need not be the newest."""

    def __init__(self, name, rng):
        self.name, self.rng = name, rng
        self.sheet = None
        self.sent = []  # the files that it returned, and that are not where a sheet was handed out
        self.made = {}  # by job: its order, and the pieces that were really good
        self.reported = {}  # by job: the good pieces that it last reported

    def work(self, newest):
        if self.sheet is None or self.rng.random() < 0.7:
            self.sheet = newest
        jobs = rows_of(self.sheet)
        waiting = jobs[~jobs.plan_job.isin(self.made) & jobs.status.isna()]
        for job in waiting[: self.rng.integers(3)].itertuples():  # a day's plan has about three, so it runs late
            self.made[job.plan_job] = job.order, int(self.rng.choice([0, job.quantity - 1, *[job.quantity] * 3]))

    def _any_reported(self, jobs):
        good = [job for job in jobs.plan_job if self.reported.get(job)]
        return self.rng.choice(good) if good else None

    def change_its_mind(self):
        """A job that looked good turns out to have failed."""
        if job := self._any_reported(rows_of(self.sheet)):
            self.made[job] = self.made[job][0], 0

    def clear(self, newest):
        """It finds that a job which its newest sheet shows as done was never printed, and empties the cells."""
        jobs = rows_of(newest)
        if job := self._any_reported(jobs[jobs.status == "done"]):
            self.sheet = newest
            del self.made[job], self.reported[job]
            self.report(newest, cleared=job)
            self.sheet = None

    def report(self, to, cleared=None):
        marks = []
        for job in rows_of(self.sheet).itertuples():
            if job.plan_job not in self.made:
                marks.append({"status": None if job.plan_job == cleared else "not started", "good": None})
                continue
            good = self.reported[job.plan_job] = self.made[job.plan_job][1]
            marks.append({"status": "done" if good else "failed", "good": good if 0 < good < job.quantity else None})
        fill(self.sheet, *marks, to=to)
        self.sent += [to] * (to.stem != self.name)

    def shuffle_files(self, folder, day):
        """An old file is sent again, or gets another name."""
        if self.sent:
            old = self.sent.pop(self.rng.integers(len(self.sent)))
            self.sent.append(
                [shutil.copy, shutil.move][self.rng.integers(2)](old, folder / f"{self.name} ({day}).xlsx")
            )


def counts_of(sites):
    really, reported = Counter(), Counter()
    for site in sites:
        for job, (order, good) in site.made.items():
            really[order] += max(good, site.reported.get(job, 0))  # a change of mind counts once it is reported
            reported[order] += site.reported.get(job, 0)
    return really, reported


def write_orders(path, column, made):
    cells = {"Quantity": lambda n, _: n, "Quantity,Made": lambda n, k: f"{n},{k}", "Remaining": lambda n, k: n - k}
    rows = [
        f"{order},{cells[column](n, min(made[order], n - 1))},{2 + k % 2}h,3"
        for k, (order, n) in enumerate(WANTED.items())
    ]
    path.write_text("\n".join([f"ID,{column},Print time,Lot size", *rows]))


@pytest.mark.parametrize("seed", range(6))
def test_every_missing_piece_is_planned_or_assumed_and_no_good_one_is_made_twice(seed, tmp_path):
    rng, week, listed = np.random.default_rng(seed), Week("", tmp_path), Counter()
    week.lists, column = tmp_path, ["Quantity", "Quantity,Made", "Remaining"][seed % 3]
    (tmp_path / "printers.csv").write_text("Name,Site\n" + "".join(f"P{site},{site}\n" for site in SITES))
    write_orders(tmp_path / "orders.csv", column, listed)
    week.begin("--time-limit", 0.2)
    sites, newest = [Site(name, rng) for name in SITES], "a"

    for day in range(4, 18):
        for site in sites:
            handed_out = week.sheet(newest, site.name)
            if rng.random() < 0.3:
                site.shuffle_files(tmp_path / newest / "sites", day)
            if rng.random() < 0.12:
                site.clear(handed_out)
                continue
            site.work(handed_out)
            if rng.random() < 0.15:
                site.change_its_mind()
            if rng.random() < 0.65:
                site.report([site.sheet, handed_out, tmp_path / newest / f"{site.name} {day}.xlsx"][rng.integers(3)])
        really, reported = counts_of(sites)
        listed = reported if rng.random() < 0.5 else listed & reported  # the coordinator is behind, but never ahead
        write_orders(tmp_path / "orders.csv", column, listed)
        week.replan(f"{day:02} 08:00", newest, newest := f"day{day}")

        planned = week.to_print(newest).groupby("order").quantity.sum()
        for order, counts in week.pieces(newest).iterrows():
            wanted, to_make = WANTED[order], planned.get(order, 0)
            assert (counts.wanted, counts.confirmed) == (wanted, min(reported[order], wanted)), (day, order)
            assert to_make + counts.assumed >= wanted - really[order], (day, order)
            assert to_make == counts.to_make <= max(wanted - reported[order], 0), (day, order)


def test_withdrawing_a_partly_good_job_does_not_raise_the_pieces_wanted(tmp_path):
    week = Week("", tmp_path)
    week.lists = tmp_path
    (tmp_path / "printers.csv").write_text("Name,Site\nP,North\n")
    (tmp_path / "orders.csv").write_text("ID,Remaining,Print time\nR1,3,1h\n")
    week.begin("--time-limit", 0.2)
    steps = [("04", "a", "b", {"status": "done", "good": 1}, 2), ("05", "b", "c", {"status": None, "good": None}, 3)]
    for day, before, after, marks, remaining in steps:
        fill(week.sheet(before, "North"), marks)
        (tmp_path / "orders.csv").write_text(f"ID,Remaining,Print time\nR1,{remaining},1h\n")
        week.replan(f"{day} 08:00", before, after)
        assert list(week.pieces(after).loc["R1", ["wanted", "confirmed"]]) == [3, 3 - remaining]
