"""Plans of all four formats open whole, with their marks and the settings that they were made with."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import paper_repro as pr
from paper_repro.planning.report.summary import Report
from paper_repro.planning.settings import PlanSettings
from tests.oracles import ROOT, assert_same_points
from tests.planning.test_explorer import give, opened
from tests.planning.test_plan_command import plan, table

FORMAT_1, FORMAT_2, FORMAT_3, FORMAT_4 = (ROOT / f"tests/migrations/format_{n}" for n in range(1, 5))
TODAY, LATER = ([FORMAT_1 / f"lists/{kind}{when}.csv" for kind in ("printers", "orders")] for when in ("", "-later"))
MARKS = json.loads((FORMAT_2 / "marks.json").read_text())
LISTS = {
    "clock": (["printers-hours.csv", "orders-urgent.csv"], {"start": "2027-01-08 09:00"}),
    "names": (["printers-short.csv", "requests.csv"], {"parts": FORMAT_2 / "lists/parts.csv", "lot_hours": 3}),
}
NOW = {"clock": 27, "names": 2}
FIGURES = ["order", "lot", "printer", "quantity", "start_h", "finish_h", "delivered_h", "cost"]

pytestmark = pytest.mark.filterwarnings("ignore::paper_repro.InputWarning")


def read(case, **options):
    files, own = LISTS[case]
    return pr.read_problem(*(FORMAT_2 / "lists" / name for name in files), **own, **options)


def assert_same_jobs(jobs, expected):
    both = (table[FIGURES].sort_values(["order", "lot"], ignore_index=True) for table in (jobs, expected))
    pd.testing.assert_frame_equal(*both, check_dtype=False)


@pytest.mark.parametrize("case", LISTS)
@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "later.csv", "later.xlsx"])
def test_format_2_opens_whole(case, name):
    problem = read(case, previous=FORMAT_2 / case / name, now=1000)
    assert problem.n_orders == 0
    assert_same_jobs(pr.solve(problem).pick().jobs, pd.read_csv((FORMAT_2 / case / name).with_suffix(".csv")))


@pytest.mark.parametrize("case", LISTS)
def test_the_marks_in_a_format_2_workbook_keep_the_same_jobs(case):
    later = pd.read_csv(FORMAT_2 / case / "later.csv")
    kept = read(case, previous=FORMAT_2 / case / "marked.xlsx", now=NOW[case]).earlier.kept
    assert_same_jobs(kept, later[(later.start_h < NOW[case]) | (later.status == "done")])


@pytest.mark.parametrize("case", MARKS["lists"], ids=lambda case: case["orders"].splitlines()[0])
def test_orders_keep_their_marks_and_the_ids_that_stored_plans_know_them_by(case):
    given = {"Hours": ""} if ",Weight (kg),Hours," in case["orders"] else {}

    def read_lists(**options):
        return pr.read_problem(io.StringIO(MARKS["printers"]), io.StringIO(case["orders"]), columns=given, **options)

    front = pr.solve(read_lists())
    jobs = Report(front, front.pick()).jobs
    assert list(jobs.plan_mark) == case["marks"]
    if not case["orders"].startswith(("filename", "Job")):  # these are now named for that column
        assert list(jobs.order) == case["ids"]
    later = read_lists(previous=io.StringIO(case["plan"]), now=1000)
    assert later.n_orders == 0 and sorted(later.earlier.kept.order) == sorted(jobs.order)


def test_the_lists_of_format_1_give_the_same_front():
    assert_same_points(
        pr.solve(pr.read_problem(*TODAY, beta=3.5, rotate=False), time="last-delivery").points,
        pd.read_csv(FORMAT_1 / "front.csv").to_numpy(),
    )


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_format_1_opens_whole_and_gives_the_same_re_plan(name, tmp_path):
    stored, opened = pd.read_csv(FORMAT_1 / "plan.csv"), pr.read_problem(*TODAY, previous=FORMAT_1 / name, now=1000)
    jobs = pr.solve(opened).pick().jobs[list(stored)]
    both = (table.sort_values(["order", "lot"], ignore_index=True) for table in (jobs, stored))
    pd.testing.assert_frame_equal(*both, check_dtype=False)
    plan(*LATER, tmp_path, "--previous", FORMAT_1 / name, "--now", 20)
    assert_same_points(
        pd.read_csv(tmp_path / "front.csv").to_numpy(), pd.read_csv(FORMAT_1 / "front-later.csv").to_numpy()
    )


@pytest.fixture
def folders(tmp_path):
    """Two plans in a row, each with marks in a site's workbook."""
    return shutil.copytree(FORMAT_3 / "folder", tmp_path / "folder")


def test_a_format_3_folder_gives_the_re_plan_that_it_gave_then(folders, monkeypatch):
    monkeypatch.chdir(folders)
    said = plan("printers.csv", "orders.csv", "third", "--previous", "second", "--now", 7).output
    ours, theirs = (
        table(path).sort_values(["order", "lot"], ignore_index=True) for path in ("third/plan.csv", "third.csv")
    )
    facts = ["order", "lot", "quantity", "printer", "start_h", "finish_h"]
    pd.testing.assert_frame_equal(ours[facts], theirs[facts], check_dtype=False)
    assert "College.xlsx" in said and "1 printed again" in said


@pytest.mark.parametrize("name", ["first", "second"])
def test_the_marks_in_format_3_folders_are_not_erased(name, folders):
    lists = folders / "printers.csv", folders / "orders.csv"
    assert "erase" in plan(*lists, folders / name, "--parts", folders / "parts.csv", status=2).output


@pytest.fixture
def format_4(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FORMAT_4 / "folder", tmp_path / "folder"))


def test_a_format_4_folder_gives_the_re_plan_that_it_gave_then(format_4):
    plan("printers.csv", "orders.csv", "third", "--previous", "second", "--now", 14)
    ours, theirs = table("third/plan.csv"), table("third.csv")
    assert_same_jobs(ours[ours.start_h < 14], theirs[theirs.start_h < 14])
    assert ours.cost.sum() == pytest.approx(theirs.cost.sum())
    counts = ["order", "wanted", "confirmed", "assumed", "to_make"]
    pd.testing.assert_frame_equal(table("third/deliveries.csv")[counts], table("third-deliveries.csv")[counts])


def test_the_explorers_zip_of_format_4_opens_with_its_options(format_4):
    explorer = opened(Path("printers.csv"), Path("orders.csv"))
    give(explorer, "previous", "plan-1.zip", (FORMAT_4 / "plan-1.zip").read_bytes())
    explorer.controls.lists["now"].value = "1000"
    with zipfile.ZipFile(FORMAT_4 / "plan-1.zip") as archive:
        assert_same_jobs(explorer.report.jobs, pd.read_csv(archive.open("plan-1/plan.csv")))


@pytest.mark.parametrize("folder", [FORMAT_1, FORMAT_2 / "clock", FORMAT_3 / "folder/first", FORMAT_4 / "folder/first"])
def test_an_upgrade_states_the_defaults_that_a_plan_relied_on(folder):
    then = {"beta": 3.5, "alpha": 20, "transport": "volume", "turn": "none"}
    assert PlanSettings.load(folder).options.items() >= then.items()


def test_format_4_keeps_its_clock_its_rules_and_its_marks_and_withholds_private_columns(format_4):
    orders = pd.read_csv("orders.csv", dtype=str).assign(Patient="PATIENT-1")
    orders.to_csv("orders.csv", index=False)
    plan("printers.csv", "orders.csv", "third", "--previous", "second", "--now", "2027-03-29 08:00")
    jobs = table("third/plan.csv")
    assert set(jobs.plan_now_h) == {72} and set(jobs.plan_rules) == {"[3.5, false, false, true]"}
    assert {"done", "failed"} <= set(table("third/marks.csv").new)
    assert not any("PATIENT" in path.read_text(encoding="utf-8") for path in Path("third/sites").glob("*.html"))


def test_the_letters_of_a_stored_plan_keep_their_meaning(tmp_path):
    folder = shutil.copytree(FORMAT_4 / "undated", tmp_path / "undated")
    stored = table(folder / "second.csv")
    plan(
        folder / "printers.csv",
        folder / "orders.xlsx",
        folder / "second",
        "--previous",
        folder / "first",
        "--now",
        stored.plan_now_h[0],
    )
    assert_same_jobs(table(folder / "second/plan.csv"), stored)
