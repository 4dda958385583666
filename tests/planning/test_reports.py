"""Sites that correct themselves, copy their sheets and report twice. Hour 0 is Monday 08:00.

In `two-jobs`, R1 runs from hour 0 to 10 and R2 from 10 to 20, each with ten pieces, at site A.
"""

import json
import shutil
import unicodedata
import zipfile
from datetime import time
from pathlib import Path

import openpyxl
import pytest

from paper_repro.planning.explorer import archive
from paper_repro.utils import staging
from tests.lists.asking import pasted, questions
from tests.oracles import ROOT
from tests.planning.test_explorer import give, opened, said
from tests.planning.test_plan_command import plan, table
from tests.planning.weeks import CASES, fill, rows_of

pytestmark = pytest.mark.slow

START = "2027-03-08 08:00"


class Run:
    """A copy of a case's lists, and its plans in d0, d1 and so on."""

    def __init__(self, root, case="two-jobs", *options):
        self.root, self.number = shutil.copytree(CASES / case, root, dirs_exist_ok=True), 0
        self.latest = "d0"
        self.plan("d0", "--start", START, *options)

    def plan(self, out, *options, status=0):
        return plan(
            self.root / "printers.csv", self.root / "orders.csv", self.root / out, *options, status=status
        ).output

    def at(self, now, *options, previous=None, out=None, status=0):
        out = out or f"d{self.number + 1}"
        output = self.plan(
            out, "--previous", self.root / (previous or self.latest), "--now", now, *options, status=status
        )
        if not status:
            self.number, self.latest = self.number + 1, out
        return output

    def answer(self, now, word, **more):
        """Give every question the answer with this word."""
        asked = questions(self.at(now, status=2, **more))
        return self.at(
            now, *(each for lines in asked for line in lines if f"={word}'" in line for each in pasted(line)), **more
        )

    def sheet(self, folder="d0", name="A.xlsx"):
        return self.root / folder / "sites" / name

    def edit(self, old, new, kind="orders"):
        path = self.root / f"{kind}.csv"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def table(self, name):
        return table(self.root / self.latest / f"{name}.csv")

    def pieces(self, order=None):
        """Confirmed, assumed and to make."""
        rows = self.table("deliveries")
        return tuple(rows[(rows.order == order) | (order is None)][["confirmed", "assumed", "to_make"]].sum())

    def page(self):
        return self.sheet(self.latest, "A.html").read_text(encoding="utf-8")


@pytest.fixture
def run(tmp_path):
    return Run(tmp_path)


def test_made_and_a_mark_are_two_accounts_of_the_same_pieces(tmp_path):
    run = Run(tmp_path, "made")
    run.edit("10,0", "10,10")
    run.at(9)
    fill(run.sheet("d1"), "done")
    run.at(24)
    assert run.pieces() == (10, 10, 0) and len(run.table("plan")) == 2


def test_made_that_is_kept_up_confirms_no_more_than_it_says(tmp_path):
    run = Run(tmp_path, "made")
    for before, made, now in ((0, 6, 6), (6, 10, 10), (10, 14, 24)):
        run.edit(f"1h,10,{before}", f"1h,10,{made}")
        run.at(now)
        assert run.pieces()[0] == made and sum(run.pieces()) == run.table("plan").quantity.sum() == 20


def test_made_that_a_correction_contradicts_is_a_question(tmp_path):
    run = Run(tmp_path, "made")
    run.edit("10,0", "10,10")
    fill(run.sheet(), "failed")
    assert "says that 10 of order R1 are made" in run.at(10, status=2)
    run.edit("10,10", "10,0")
    run.at(10)
    assert run.pieces() == (0, 0, 20)


def test_a_later_copy_corrects_the_first(run):
    fill(run.sheet(), None, "done")
    run.at(11)
    fill(run.sheet(), "done", "not started", to=run.sheet("d1", "A (1).xlsx"))
    run.at(12)
    assert run.pieces() == (10, 0, 10)
    assert run.table("marks")[["order", "old", "new", "file", "result"]].values.tolist() == [
        ["R2", "", "done", "d0/sites/A.xlsx", "applied"],
        ["R1", "", "done", "d1/sites/A (1).xlsx", "applied"],
        ["R2", "", "not started", "d1/sites/A (1).xlsx", "applied"],
    ]


@pytest.mark.parametrize("folder", ["d0", "d1"])
def test_clearing_a_mark_withdraws_it(run, folder):
    fill(run.sheet(), None, "done")
    run.at(11)
    fill(run.sheet(folder), "done", {"status": None})
    run.at(12)
    assert run.pieces("R1") == (10, 0, 0) and run.pieces("R2") == (0, 10, 0)


def test_a_copy_that_never_had_a_mark_does_not_withdraw_it(run):
    fill(run.sheet(), "failed", to=run.sheet(name="Monday.xlsx"))
    run.at(11)
    fill(run.sheet(), None, "done", to=run.sheet(name="Tuesday.xlsx"))
    shutil.copy(run.sheet(name="Monday.xlsx"), run.sheet("d1", "again.xlsx"))
    run.at(20)
    assert run.pieces("R1") == (0, 0, 10) and run.pieces("R2") == (10, 0, 0)
    assert "a copy of one that was read before" in " ".join(run.table("marks").why)


@pytest.mark.parametrize("ends", ["Mon 19:00", "19:00", time(19)])
def test_an_end_that_has_just_passed_is_overdue(run, ends):
    fill(run.sheet(), {"status": "printing", "ends": ends})
    assert "still printing past the planned end" in run.at(12)
    assert list(run.table("plan").finish_h) == [12, 22]


@pytest.mark.parametrize(
    ("ends", "word", "finish"), [(1900, "earlier", 12), ("1900", "later", 1900), ("13:00", "later", 29)]
)
def test_an_end_with_two_meanings_is_a_question(run, ends, word, finish):
    fill(run.sheet(), {"status": "printing", "ends": ends})
    run.answer(12, word)
    assert run.table("plan").finish_h[0] == finish


def test_an_end_in_an_east_asian_format(run):
    fill(run.sheet(), {"status": "printing", "ends": 17 / 24})
    book = openpyxl.load_workbook(run.sheet())
    book.active["E2"].number_format = "0.0%"
    book.active["E2"]._style.numFmtId = 32
    book.save(run.sheet())
    run.at(5)
    assert run.table("plan").finish_h[0] == 9


@pytest.mark.parametrize(("mark", "word", "pieces"), [("done", "accept", (20, 0, 0)), ("ok", "ignore", (0, 10, 10))])
def test_what_cannot_have_been_printed_yet_is_a_question(run, mark, word, pieces):
    fill(run.sheet(), mark, mark)
    run.answer(1, word)
    assert run.pieces() == pieces


@pytest.mark.parametrize(("marks", "pieces"), [(["done"], (0, 10, 0)), (["done", "done"], (0, 0, 10))])
def test_an_older_sheet_shows_a_missed_plan_only_by_a_later_job(run, marks, pieces):
    run.edit("A1,A", "A1,A\nB1,B", "printers")
    run.edit("R2,Valve,10,1h,10", "R2,Valve,10,1h,10\nR3,Clip,10,1h,10\nR4,Hook,10,1h,10\nR5,Peg,10,1h,10")
    run.at(9)
    new_at_a = run.table("plan").query("printer == 'A1' and order > 'R2'").sort_values("start_h").order.iloc[0]
    fill(run.sheet(), *marks)
    run.at(24)
    assert run.pieces(new_at_a) == pieces
    assert ("already printed" in run.table("plan").set_index("order").note[new_at_a]) == bool(pieces[2])


def test_a_sheet_of_a_first_plan_that_was_replaced_is_placed_by_a_question(run):
    fill(run.sheet(), "failed", to=run.root / "back.xlsx")
    run.edit("R2,Valve,10,1h,10", "R2,Valve,10,1h,10\nR3,Clip,10,1h,10")
    run.plan("d0", "--start", START)
    (run.root / "back.xlsx").rename(run.sheet())
    run.answer(12, "accept")
    assert run.pieces("R1") == (0, 0, 10)


@pytest.mark.parametrize("place", ["d1a/sites/A.xlsx", "d0/returned/A.xlsx"])
def test_marks_beside_the_chain_are_read(run, place):
    run.at(5, out="d1a")
    run.at(5, previous="d0", out="d1b")
    (run.root / place).parent.mkdir(exist_ok=True)
    fill(run.sheet(place.partition("/")[0]), "failed", to=run.root / place)
    run.at(12)
    assert run.pieces("R1") == (0, 0, 10)


def test_another_first_plan_of_the_same_lists_keeps_its_marks_to_itself(run):
    run.plan("other", "--start", START)
    fill(run.sheet("other"), "failed")
    run.at(12)
    assert run.pieces("R1") == (0, 10, 0)


def test_a_folder_that_was_away_is_searched_again(run):
    run.at(5)
    (run.root / "away").mkdir()
    (run.root / "d0").rename(run.root / "away/d0")
    assert "Not found:     folder d0" in run.at(6)
    (run.root / "away/d0").rename(run.root / "d0")
    fill(run.sheet(), "failed")
    run.at(12)
    assert run.pieces("R1") == (0, 0, 10)


@pytest.mark.parametrize(("mark", "pieces"), [("failed", (0, 0, 10)), ({"good": 6}, (6, 0, 4))])
def test_an_end_changes_neither_status_nor_good(run, mark, pieces):
    fill(run.root / "d0/plan.xlsx", mark)
    fill(run.sheet(), {"ends": 9})
    run.at(12)
    fill(run.sheet(), {"ends": 10})
    run.at(13)
    assert run.pieces("R1") == pieces


def test_a_newer_sheet_wins(run):
    run.at(5)
    fill(run.sheet("d1"), {"good": 6})
    run.at(11)
    for now, mark in ((12, "done"), (13, "failed")):
        fill(run.sheet(), mark)
        run.at(now)
        assert run.pieces("R1") == (6, 0, 4)
    assert run.table("marks").result.iloc[-1] == "overruled"


@pytest.mark.parametrize(("word", "pieces"), [("done", (10, 0, 0)), ("failed", (0, 0, 10))])
def test_a_site_and_the_coordinator_who_disagree_are_a_question(run, word, pieces):
    fill(run.root / "d0/plan.xlsx", "failed")
    fill(run.sheet(), "done")
    run.answer(12, word)
    assert run.pieces("R1") == pieces


def test_another_item_is_another_order_and_a_respelt_one_is_a_question(run):
    fill(run.sheet(), "done")
    run.edit("Visor", "Splint")
    run.at(11)
    assert run.pieces("R1") == (0, 0, 10)
    run.edit("Valve", "Valves")
    run.answer(11.5, "same")
    assert run.pieces("R2") == (0, 10, 0)


def test_rows_that_were_sorted_apart_from_their_ids_are_refused(run):
    fill(run.sheet(), {"order": "R2", "status": "failed"}, {"order": "R1", "status": "done"})
    assert run.at(11, status=2).count("apart from its hidden id") == 2


def test_every_edited_quantity_is_asked_about(tmp_path):
    run = Run(tmp_path)
    (tmp_path / "printers.csv").write_text("id\n" + "".join(f"P{k}\n" for k in range(12)))
    (tmp_path / "orders.csv").write_text("id,quantity,print_time\n" + "".join(f"R{k},10,1h\n" for k in range(12)))
    run.plan("d0")
    for path in (tmp_path / "d0/sites").glob("*.xlsx"):
        fill(path, {"status": "done", "quantity": 6})
    asked = run.at(12, status=2)
    assert len(questions(asked)) == 12 and "under good" in asked
    run.answer(12, "good")
    assert run.pieces() == (72, 0, 48)


def test_a_note_above_the_header_is_quoted_and_marks_are_still_owed(run):
    book = openpyxl.load_workbook(run.sheet())
    book.active.insert_rows(1)
    book.active["A1"] = "Printer broke on Monday"
    book.save(run.sheet())
    output = run.at(21)
    assert "Printer broke on Monday" in output and "No word from:  A (2 jobs)" in output
    assert list(run.table("marks").new) == ["Printer broke on Monday"]


def test_the_only_record_of_a_mark_is_not_overwritten(run):
    fill(run.sheet(), {"good": 6})
    run.at(11)
    shutil.rmtree(run.root / "d0")
    assert "would erase marks" in run.plan("d1", "--start", START, status=2)


def killed(monkeypatch, act, before):
    """Stop a run, with no cleaning up, just before it moves a file of this name into place."""
    replace = Path.replace

    def stop(*_):
        raise SystemExit(9)

    with monkeypatch.context() as patched:
        patched.setattr(
            Path,
            "replace",
            lambda one, to: stop() if (one.parent.name, one.name) == ("new", before) else replace(one, to),
        )
        patched.setattr(staging, "_clear", stop)
        act()


def test_a_sheet_that_is_saved_after_a_kill_is_kept_and_read(run, monkeypatch):
    killed(monkeypatch, lambda: run.at(5, status=9), "plan.csv")
    fill(run.sheet("d1"), "failed")
    run.at(12, previous="d1", out="d2")
    assert run.pieces("R1") == (0, 0, 10)


def test_a_kill_loses_neither_the_options_nor_a_sheet(tmp_path, monkeypatch):
    run = Run(tmp_path)
    run.edit("A1,A", "A1,A\nA2,A", "printers")
    run.plan("d0", "--start", START, "--alpha", 60, "--take-out", "A2")
    fill(run.sheet(), "failed", to=tmp_path / "back.xlsx")
    killed(monkeypatch, lambda: run.plan("d0", "--start", START, status=9), "settings.json")
    (tmp_path / "back.xlsx").replace(run.sheet())
    assert "α=60" in run.at(5) and set(run.table("plan").printer) == {"A1"} and run.pieces("R1") == (0, 0, 10)


def in_explorer(run):
    return opened(run.root / "printers.csv", run.root / "orders.csv", start=START)


def upload_sheet(explorer, content, *marks, root):
    (root / "handed.xlsx").write_bytes(content)
    fill(root / "handed.xlsx", *marks)
    about = {"name": "A.xlsx", "size": 1, "first": True, "last": True}
    explorer.controls.uploads["sheets"]._receive(None, about, [(root / "handed.xlsx").read_bytes()])


def test_two_uploads_of_one_name_are_both_read(run):
    explorer = in_explorer(run)
    first = explorer.folder()
    give(explorer, "previous", "plan-1.zip", archive.packed("plan-1", first))
    upload_sheet(explorer, first["sites/A.xlsx"], "failed", root=run.root)
    upload_sheet(explorer, first["sites/A.xlsx"], None, "done", root=run.root)
    explorer.controls.lists["now"].value = "20"
    assert explorer.report.pieces[["confirmed", "to_make"]].values.tolist() == [[0, 10], [10, 0]]


def test_a_sheet_of_a_later_plan_is_refused(run):
    run.at(5)
    fill(run.sheet("d1"), "done")
    assert "is from plan 2 of this run" in run.at(24, previous="d0", out="z", status=2)
    explorer = in_explorer(run)
    give(explorer, "previous", "d0.zip", Path(shutil.make_archive(run.root / "d0", "zip", run.root, "d0")).read_bytes())
    give(explorer, "sheets", "A.xlsx", run.sheet("d1").read_bytes())
    explorer.controls.lists["now"].value = "24"
    assert "is from plan 2 of this run" in said(explorer)


def test_a_name_as_macos_writes_it_is_no_news(run):
    run.edit("A1,A", "A1,Bücherei", "printers")
    explorer = in_explorer(run)
    with zipfile.ZipFile(run.root / "mac.zip", "w") as packed:
        for name, content in explorer.folder().items():
            packed.writestr(unicodedata.normalize("NFD", f"plan-1/{name}"), content)
    give(explorer, "previous", "mac.zip", (run.root / "mac.zip").read_bytes())
    explorer.controls.lists["now"].value = "24"
    assert explorer.report.summary["Read"] == "no sheet has come back"


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("finish_h", [None, 20]),
        ("cost", [-1, 0]),
        ("id", ["J1", "J1"]),
        ("quantity", [0, 1]),
        ("good", [11, None]),
        ("plan_order", ["7", ""]),
        ("lot", [1]),
    ],
)
def test_a_damaged_account_is_named(run, column, values):
    stored = json.loads((run.root / "d0/account.json").read_text())
    stored["jobs"][column] = values
    (run.root / "d0/account.json").write_text(json.dumps(stored))
    assert "account.json cannot be read" in run.at(5, status=2)


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
def test_one_file_of_a_folder_brings_the_folders_marks(run, name):
    fill(run.sheet(), "failed")
    run.at(12, previous=f"d0/{name}")
    assert run.pieces("R1") == (0, 0, 10)


def later(case, root):
    run = Run(root, case)
    if case == "same-request-again":
        fill(run.sheet(), "done")
    shutil.copy(root / "orders-later.csv", root / "orders.csv")
    return run


def test_what_remains_is_not_subtracted_twice(tmp_path):
    run = later("remaining", tmp_path)
    run.at(5)
    assert run.pieces() == (5, 0, 5)
    run.edit("X,5,", "X,12,")
    run.at(5)
    assert run.pieces() == (5, 0, 12)


def test_an_order_whose_status_turns_to_failed_is_printed_again_once(tmp_path):
    run = later("status-failed", tmp_path)
    run.at(24)
    assert run.pieces() == (0, 0, 1) and list(run.table("marks").file) == ["the orders' list"]
    run.at(48)
    assert run.pieces() == (0, 1, 0)


@pytest.mark.parametrize(("word", "pieces"), [("new", (0, 0, 10)), ("same", (10, 0, 0))])
def test_the_same_row_with_another_date_is_a_question(word, pieces, tmp_path):
    run = later("same-request-again", tmp_path)
    assert "A column of ids" in run.at(170, status=2)
    run.answer(170, word)
    run.at(170)
    assert run.pieces("Clinic 1") == pieces


@pytest.mark.parametrize("drops_out", [False, True])
def test_an_assumed_job_stays_in_front_of_its_site_until_it_is_confirmed(run, drops_out):
    if drops_out:
        run.edit("A1,A", "B1,B", "printers")
    else:
        fill(run.sheet(), "done")
    for now in (24, 48):
        assert "No word from:  A" in run.at(now) and run.pieces("R2") == (0, 10, 0)
        assert "Please confirm" in run.page() and "10 × Valve" in run.page() and "nothing to print" not in run.page()
        assert rows_of(run.sheet(run.latest)).note.iloc[-1] == "please confirm"
    fill(run.sheet(run.latest), "done", "done")
    assert "No word" not in run.at(49) and "Please confirm" not in run.page()


@pytest.mark.parametrize(
    "listed",
    [
        "id,item,quantity,print_time\nR1,Visor,10,1h",
        "id,item,quantity,print_time,status\nR1,Visor,10,1h,\nR2,Valve,10,1h,cancelled",
    ],
)
@pytest.mark.parametrize("now", [5, 15])
def test_a_cancelled_order_is_shown_and_not_wanted(run, listed, now):
    (run.root / "orders.csv").write_text(listed)
    assert "10 wanted" in run.at(now)
    assert list(run.table("deliveries").set_index("order").loc["R2", ["item", "wanted", "note"]]) == [
        "Valve",
        0,
        "cancelled",
    ]


@pytest.mark.slow
def test_with_no_news_the_example_week_never_changes(tmp_path):
    week = ROOT / "data/examples/week"
    lists = week / "printers.csv", week / "orders.csv"
    plan(*lists, tmp_path / "0", "--parts", week / "parts.csv", "--start", START, "--time-limit", 1)
    for k, now in enumerate([5, 24, 48], 1):
        plan(*lists, tmp_path / str(k), "--previous", tmp_path / str(k - 1), "--now", now)
        assert table(tmp_path / f"{k}/changes.csv").empty
        assert table(tmp_path / f"{k}/plan.csv").cost.sum() == pytest.approx(table(tmp_path / "0/plan.csv").cost.sum())
