"""Each way in which a piece could be lost between a site and a re-plan. Hour 0 is Monday 08:00."""

import shutil
import subprocess
from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest
from openpyxl.comments import Comment

from tests.planning.weeks import Week, fill, rows_of, spans

pytestmark = pytest.mark.slow


def save_in_libreoffice(path, kind, folder):
    command = ["soffice", f"-env:UserInstallation={(path.parent / 'profile').as_uri()}", "--headless"]
    subprocess.run([*command, "--convert-to", kind, "--outdir", folder, path], check=True)


@pytest.fixture
def one_job(tmp_path):
    return Week("one-job", tmp_path).begin()


@pytest.mark.parametrize(
    "name", ["sites/Lib.csv", "sites/Lib.xlsm", "Lib.xlsx", "sites/from the library (2).xlsx", "sites/mail/Lib.tsv"]
)
def test_a_sheet_is_read_in_any_format_and_under_any_name(one_job, name):
    saved = one_job.root / "a" / name
    saved.parent.mkdir(exist_ok=True)
    if saved.suffix in (".csv", ".tsv"):
        rows_of(one_job.sheet()).assign(status="failed").to_csv(saved, index=False, sep=",\t"[saved.suffix == ".tsv"])
    else:
        fill(one_job.sheet(), "failed", to=saved)
    said = one_job.replan("03 14:00")
    assert spans(one_job.jobs()) == [(6, 11)] and saved.name in said and "Warning" not in said
    assert "reprint" in (one_job.root / "z/sites/Lib.html").read_text().lower()


@pytest.mark.skipif(not shutil.which("soffice"), reason="there is no LibreOffice")
def test_a_workbook_that_libreoffice_saved_gives_its_marks_and_no_false_alarm(tmp_path):
    week = Week("started-late", tmp_path).begin()
    late = {"status": "printing", "ends": datetime(2027, 5, 4, 16)}
    fill(week.sheet(), *[late if order == "R1" else "not started" for order in rows_of(week.sheet()).order])
    marked = week.sheet().rename(tmp_path / "Lib.xlsx")
    for kind in ("xlsx", "ods", "xls", "csv"):
        shutil.copytree(tmp_path / "a", tmp_path / kind)
        save_in_libreoffice(marked, kind, tmp_path / kind / "sites")
        said = week.replan("04 08:30", kind, f"after-{kind}")
        assert "Warning" not in said, kind
        assert week.jobs(f"after-{kind}").set_index("order").late_h.to_dict() == {"R1": 4, "R2": 19}, kind


@pytest.mark.parametrize("header", ["status", "order"])
def test_a_sheet_with_a_renamed_header_is_never_passed_over(one_job, header):
    fill(one_job.sheet(), "failed")
    rows_of(one_job.sheet()).rename(columns={header: "how it went"}).to_excel(one_job.sheet(), index=False)
    said = one_job.replan("03 14:00", status=2 if header == "status" else 0)
    assert "Lib.xlsx" in said
    assert header == "status" or spans(one_job.jobs()) == [(6, 11)]


def test_a_damaged_sheet_is_an_error(one_job):
    one_job.sheet().write_bytes(one_job.sheet().read_bytes()[:900])
    assert "Lib.xlsx" in one_job.replan("03 14:00", status=2)


@pytest.mark.parametrize("cells", [{"status": "done", "good": 7}, {"good": "7"}])
def test_pieces_that_were_not_good_are_made_again(one_job, cells):
    fill(one_job.sheet(), cells)
    one_job.replan("03 14:00")
    assert spans(one_job.to_print()) == [(6, 7.5)] and list(one_job.to_print().quantity) == [3]
    assert list(one_job.pieces().loc["R1", ["wanted", "confirmed", "assumed", "to_make"]]) == [10, 7, 0, 3]
    one_job.replan("04 08:00", "z", "y")
    assert list(one_job.pieces("y").loc["R1", ["wanted", "confirmed", "assumed", "to_make"]]) == [10, 7, 3, 0]


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ({"good": 11}, "good"),
        ({"good": "most"}, "good"),
        ({"good": 2.5}, "good"),
        ({"status": "printing", "good": 3}, "good"),
        ({"status": "printing", "ends": "soon"}, "ends"),
        ({"status": "so-so"}, "status"),
    ],
)
def test_a_bad_mark_is_named_by_file_row_and_column(one_job, cells, column):
    fill(one_job.sheet(), cells)
    said = one_job.replan("03 14:00", status=2)
    assert all(part in said for part in ("Lib.xlsx", "row 2", column))


def test_a_note_beside_the_table_gets_a_warning(one_job):
    book = openpyxl.load_workbook(one_job.sheet())
    book.active.cell(2, book.active.max_column + 1, "three warped")
    book.save(one_job.sheet())
    assert "is not read" in one_job.replan("03 14:00")


def comment_on_a_job(book):
    book.active["C2"].comment = Comment("three warped", "Lib")


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (comment_on_a_job, "three warped"),
        (lambda book: book.create_sheet("Notes").cell(1, 1, "three warped"), "three warped"),
        (lambda book: book.create_sheet("Empty"), None),
    ],
)
def test_what_a_site_writes_outside_the_table_gets_a_warning_and_is_not_erased(one_job, change, warning):
    book = openpyxl.load_workbook(one_job.sheet())
    change(book)
    book.save(one_job.sheet())
    said = one_job.replan("03 14:00")
    assert warning in said if warning else "Warning" not in said
    one_job.run("a", status=2)


@pytest.mark.skipif(not shutil.which("soffice"), reason="there is no LibreOffice")
@pytest.mark.parametrize("kind", ["ods", "xls"])
def test_a_comment_is_noticed_in_the_other_formats(one_job, kind):
    book = openpyxl.load_workbook(one_job.sheet())
    comment_on_a_job(book)
    book.save(one_job.root / "back.xlsx")
    save_in_libreoffice(one_job.root / "back.xlsx", kind, one_job.root / "a/sites")
    assert f"back.{kind}: 'three warped" in one_job.replan("03 14:00")


def test_a_deleted_row_gets_a_warning_and_its_pieces_stay_assumed(tmp_path):
    week = Week("not-started", tmp_path).begin()
    fill(week.sheet(), "done", "done")
    book = openpyxl.load_workbook(week.sheet())
    book.active.delete_rows(4)
    book.save(week.sheet())
    said = week.replan("03 18:00")
    assert "the deleted row of order" in said
    assert list(week.pieces()[["confirmed", "assumed"]].sum()) == [20, 10]


def test_a_late_mark_in_an_earlier_folder_is_seen_once(one_job):
    one_job.replan("04 08:00", out="b")
    fill(one_job.sheet(), "failed")
    moved = Week("one-job", one_job.root.rename(one_job.root.with_name(f"{one_job.root.name}-moved")))
    moved.replan("05 08:00", "b", "c")
    assert spans(moved.jobs("c")) == [(48, 53)]
    moved.replan("06 08:00", "c", "d")
    assert spans(moved.jobs("d")) == [(48, 53)]


def test_the_receipt_says_who_is_silent_and_what_is_assumed(tmp_path):
    week = Week("two-sites", tmp_path).begin()
    fill(week.sheet(site="North"), "done", "done")
    said = week.replan("04 08:00")
    receipt = {line.partition(":")[0]: line for line in said.splitlines()}
    assert "North.xlsx" in receipt["Read"] and "South" in receipt["No word from"]
    assert "2 confirmed" in receipt["Pieces"] and "2 only assumed" in receipt["Pieces"]
    assert list(week.pieces().index) == list("xyzw")


def test_a_site_cannot_have_made_what_its_workbook_does_not_list(tmp_path):
    week = Week("old-workbook", tmp_path).begin()
    week.replan("03 12:00", out="b", orders="orders-later")
    fill(week.sheet(), "done", "failed", "done", to=week.sheet("b"))
    week.replan("04 08:00", "b", orders="orders-later")
    assert week.to_print().groupby("order").quantity.sum().to_dict() == {"R1": 10, "R2": 1}


def test_nothing_has_started_behind_a_job_that_has_not(tmp_path):
    week = Week("not-started", tmp_path).begin()
    fill(week.sheet(), "not started")
    week.replan("03 18:00")
    assert sorted(spans(week.jobs())) == [(10, 12), (12, 14), (14, 16)]


def test_nothing_starts_on_a_day_that_was_closed(tmp_path):
    week = Week("closed-day", tmp_path).begin()
    week.replan("05 07:00", printers="printers-later")
    assert list(week.to_print().start_h) == [48, 52, 56]


def test_an_order_that_is_reopened_is_made_after_all(tmp_path):
    week = Week("reopened-order", tmp_path).begin()
    week.replan("03 09:00", out="b", orders="orders-later")
    week.replan("03 09:10", "b")
    assert sorted(spans(week.jobs())) == [(0, 5), (5, 10), (10, 15)]


def test_a_request_that_comes_again_is_a_new_order(tmp_path):
    week = Week("repeat-request", tmp_path).begin()
    week.replan("04 08:00", out="b", orders="orders-tuesday")
    week.replan("06 08:00", "b", orders="orders-thursday")
    assert (week.to_print().finish_h - week.to_print().start_h).sum() == 3


@pytest.mark.parametrize("ends", [datetime(2027, 5, 4, 16), "Tue 16:00", time(16), 32, None])
def test_a_site_can_say_when_a_job_ends(ends, tmp_path):
    week = Week("started-late", tmp_path).begin()
    late = {"status": "printing", "ends": ends}
    fill(week.sheet(), *[late if order == "R1" else "not started" for order in rows_of(week.sheet()).order])
    said = week.replan("04 08:30")
    assert ("still printing past" in said) == (ends is None)
    assert ends is None or week.jobs().set_index("order").late_h.to_dict() == {"R1": 4, "R2": 19}


def test_a_broken_printer_keeps_its_site(tmp_path):
    week = Week("phantom-site", tmp_path).begin()
    week.replan("03 14:00", printers="printers-later")
    assert [path.stem for path in (tmp_path / "z/sites").glob("*.xlsx")] == ["Lib"]
    assert set(rows_of(week.sheet("z")).order) == {"R1", "R2"} and set(week.pieces()["from"]) == {"Lib"}


def test_a_printer_that_may_have_been_renamed_gets_a_warning(tmp_path):
    week = Week("renamed-printer", tmp_path).begin()
    fill(week.sheet(), "printing")
    assert "keep its id" in week.replan("03 10:00", printers="printers-later")
    assert [path.stem for path in (tmp_path / "z/sites").glob("*.xlsx")] == ["Lib"]


@pytest.mark.parametrize("day", ["03", "10", "31"])
def test_urgency_does_not_fade(day, tmp_path):
    week = Week("urgent-drift", tmp_path).begin()
    week.replan(f"{day} 12:00", orders="orders-later")
    valve = week.jobs().set_index("order").loc["R2"]
    assert (valve.printer, valve.delivered_h - valve.plan_now_h) == ("Dear", 2)


def test_set_up_ends_before_closing_time(tmp_path):
    assert sorted(Week("setup-after-closing", tmp_path).begin().jobs("a").start_h) == [0, 24]


def test_one_sites_sheet_is_not_a_plan(tmp_path):
    week = Week("two-sites", tmp_path)
    week.run("a")
    assert f"--previous {tmp_path / 'a'}" in week.run("z", "--previous", week.sheet(site="North"), "--now", 4, status=2)


def test_a_folder_whose_files_disagree_is_refused(tmp_path):
    week = Week("two-sites", tmp_path)
    week.run("a")
    pd.read_csv(tmp_path / "a/plan.csv")[:-2].to_csv(tmp_path / "a/plan.csv", index=False)
    assert "disagree" in week.run("z", "--previous", tmp_path / "a", "--now", 8, status=2)
