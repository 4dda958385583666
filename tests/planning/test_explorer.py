"""The explorer without a browser: its controls are set from Python."""

import io
import json
import zipfile
from html import unescape

import pytest

import paper_repro as pr
from paper_repro import cli
from paper_repro.planning.explorer import Explorer, archive
from paper_repro.planning.explorer.controls import ExplorerControls
from paper_repro.planning.request import DEFAULTS
from paper_repro.utils.suggestions import Offer
from tests.oracles import ROOT
from tests.planning.test_plan_command import plan, table
from tests.planning.weeks import fill
from tests.tables import EXAMPLES

pytestmark = pytest.mark.slow

WEEK = ROOT / "data/examples/week"
START = "2027-03-08 08:00"


def give(explorer, kind, name, content):
    content = content.encode() if isinstance(content, str) else content
    explorer.controls.uploads[kind].value = ({"name": name, "size": len(content), "content": content},)


def opened(*paths, start=""):
    explorer = Explorer()
    explorer.controls.search["time_limit"].value = 0.3
    explorer.controls.lists["start"].value = start
    for kind, path in zip(("printers", "orders", "parts"), paths, strict=False):
        give(explorer, kind, path.name, path.read_bytes())
    return explorer


@pytest.fixture
def week():
    return opened(WEEK / "printers.csv", WEEK / "orders.csv", WEEK / "parts.csv", start=START)


@pytest.fixture
def small():
    return opened(EXAMPLES / "printers.csv", EXAMPLES / "orders.csv")


def said(explorer):
    return unescape(explorer.message.value)


def replan(explorer, now):
    give(explorer, "previous", "plan.zip", archive.packed("plan", explorer.folder()))
    explorer.controls.lists["now"].value = now


def test_every_flag_is_an_option_of_the_request_with_its_default_and_a_control():
    given = cli.plan.make_context("plan", [str(WEEK / "printers.csv"), str(WEEK / "orders.csv"), "--out", "x"]).params
    flags = {name: value for name, value in given.items() if name not in ("printers", "orders", "out", *cli.TURN_FLAGS)}
    flags["turn"] = None
    assert flags.keys() == DEFAULTS.keys()
    assert {name: value or None for name, value in flags.items()} == {
        name: value or None for name, value in DEFAULTS.items()
    }
    controls = ExplorerControls()
    assert controls.by_option.keys() == DEFAULTS.keys() - {"columns_file"}  # the drop-down lists stand for that
    for name, label in controls.labels.items():
        assert label in controls.wording(Offer(name, "1"))


def test_the_slider_reaches_each_pick_and_gives_the_same_plan_at_the_same_place(week):
    places = {}
    for pick in ("cheapest", "fastest", "balanced"):
        week.controls.pick.value = pick
        places[week.point.value] = pick, week.report.jobs
        assert f"{week.report.plan.cost:,.2f}" in week.figures.value
    assert min(places) == 0 and max(places) == week.point.max
    week.point.value = between = next(place for place in range(week.point.max) if place not in places)
    places[between] = None, week.report.jobs
    for place, (_, jobs) in [*places.items(), *reversed(places.items())]:
        week.point.value = place
        assert week.report.jobs.equals(jobs)
        assert week.report.plan.cost == pytest.approx(table(io.BytesIO(week.folder()["plan.csv"])).cost.sum(), abs=0.5)


@pytest.mark.parametrize(("limit", "value"), [("budget", "70000"), ("deadline", "80")])
def test_a_limit_gives_the_plan_that_the_exact_front_has(paper, limit, value):
    explorer = Explorer()
    explorer.controls.limits[limit].value = value
    best = pr.solve(paper, time="last-delivery").pick(**{limit: float(value)})
    assert (explorer.report.plan.cost, explorer.report.plan.time) == pytest.approx((best.cost, best.time))
    explorer.controls.limits[limit].value = "1"
    assert explorer.report is None and explorer.folder() == {} and f"No plan meets a {limit} of 1" in said(explorer)


@pytest.mark.parametrize("share", [0.2, 0.5, 0.8])
def test_a_plan_from_the_slider_is_kept_when_one_print_fails(week, share, tmp_path):
    week.point.value = int(share * week.point.max)
    folder = week.folder()
    assert json.loads(folder["settings.json"])["options"]["pick"] == "as-before"
    site = next(name for name in folder if name.startswith("sites/") and name.endswith(".xlsx"))
    fill(io.BytesIO(folder[site]), "failed", to=tmp_path / "back.xlsx")
    give(week, "previous", "plan.zip", archive.packed("plan", folder))
    give(week, "sheets", "back.xlsx", (tmp_path / "back.xlsx").read_bytes())
    week.controls.lists["now"].value = "2027-03-08 13:00"
    changes = set(table(io.BytesIO(week.folder()["changes.csv"]))["change"])
    assert "printed again" in changes and "moved" not in changes
    assert week.controls.pick.options == ("cheapest", "balanced", "fastest", "as-before")  # wherever their plans lie


def test_as_before_moves_jobs_to_meet_a_deadline_and_is_only_for_a_replan(tmp_path):
    lists = ROOT / "data/paper/printers.csv", ROOT / "data/paper/orders.csv"
    assert "is for a re-plan" in plan(*lists, tmp_path / "a", "--pick", "as-before", status=2).output
    plan(*lists, tmp_path / "a", "--pick", "cheapest", "--oversize", "relax")
    again = "--previous", tmp_path / "a", "--now", "1", "--pick", "as-before"
    plan(*lists, tmp_path / "b", *again)
    plan(*lists, tmp_path / "c", *again, "--deadline", "100")
    assert table(tmp_path / "b/changes.csv").empty and table(tmp_path / "b/plan.csv").delivered_h.max() > 100
    assert table(tmp_path / "c/plan.csv").delivered_h.max() <= 100


def test_a_printer_that_was_taken_out_stays_out(small, tmp_path):
    busiest = small.report.jobs.printer.mode()[0]
    small.controls.take_out.value = (busiest,)
    give(small, "printers", "again.csv", (EXAMPLES / "printers.csv").read_bytes())
    assert busiest not in set(small.report.jobs.printer)
    replan(small, "1")
    small.controls.lists["now"].value = "2"
    assert busiest not in set(small.report.jobs.printer) and busiest in small.in_force.value

    zipfile.ZipFile(io.BytesIO(archive.packed("a", small.folder()))).extractall(tmp_path)
    lists, again = (EXAMPLES / "printers.csv", EXAMPLES / "orders.csv"), ("--previous", tmp_path / "a", "--now", "2")
    plan(*lists, tmp_path / "b", *again)
    assert busiest not in set(table(tmp_path / "b/plan.csv").printer)
    assert "no printer 'Nowhere'" in plan(*lists, tmp_path / "c", "--take-out", "Nowhere", status=2).output


def test_an_upload_keeps_its_name_and_can_be_removed(small):
    replan(small, "1")
    assert small.controls.uploads["previous"].names == ["plan.zip"] and small.report.plan.problem.earlier
    small.controls.uploads["previous"]._receive(None, {"remove": 0}, [])
    assert small.report is None and "clear “Now”" in said(small)
    small.controls.lists["now"].value = ""
    assert small.report.plan.problem.earlier is None


@pytest.mark.parametrize("lists", [EXAMPLES, WEEK, ROOT / "data/paper"])
def test_lists_that_are_the_wrong_way_round_are_called_so(lists, tmp_path):
    swapped = lists / "orders.csv", lists / "printers.csv"
    assert "the wrong way round" in plan(*swapped, tmp_path, status=2).output
    assert "the wrong way round" in said(opened(*swapped))


def test_advice_names_a_control():
    explorer = opened(WEEK / "printers.csv", WEEK / "orders.csv", WEEK / "parts.csv")
    assert "give “Start: DATETIME”" in unescape(explorer.content.value) and "--start" not in explorer.content.value
    explorer.controls.lists["start"].value = START
    assert "“Plan: cheapest”" in unescape(explorer.content.value) and "--pick" not in explorer.content.value


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"notes.txt": b""}, "has no plan.csv"),
        ({"a/plan.csv": b"", "b/plan.csv": b""}, "one plan's folder"),
        ({"plan.csv": b"", "../out.txt": b""}, "one plan's folder"),
        (None, "cannot be unpacked"),
    ],
)
def test_a_zip_that_is_not_a_plan_is_refused_by_name(small, files, cause):
    give(small, "previous", "mine.zip", archive.packed("top", files) if files else b"PK nothing")
    assert small.report is None and "mine.zip" in said(small) and cause in said(small)


def test_a_unit_chosen_for_one_file_holds_for_the_same_headers_only():
    explorer = Explorer()
    give(explorer, "printers", "p.csv", "Name\nA\n")
    give(explorer, "orders", "a.csv", "Item,Print time (h)\nHook,30\n")
    explorer.columns.lists["orders", "Print time (h)"][1].value = "min"
    assert explorer.report.plan.time == 0.5
    give(explorer, "orders", "a (1).csv", "Item,Print time (h)\nHook,60\n")
    assert explorer.report.plan.time == 1 and "(min)" in explorer.in_force.value
    give(explorer, "orders", "a.csv", "Part,Print time (h)\nHook,2\n")
    assert explorer.report.plan.time == 2


def test_a_question_is_answered_by_a_button_and_the_answer_is_stored():
    explorer = Explorer()
    give(explorer, "printers", "p.csv", "Name,Status\nA,Nozzle clog\nB,OK")
    give(explorer, "orders", "o.csv", "Item,Number,Print time\nVisor,20,1h")
    for meaning in ("it gets no jobs", "'20' becomes a quantity of 20"):
        place = [each.meaning for each in explorer.message.answers].index(meaning)
        assert f'data-answer="{place}"' in explorer.message.value
        explorer.message._receive(None, {"answer": place}, [])
    assert explorer.report.jobs[["printer", "quantity"]].values.tolist() == [["B", 20]]
    assert json.loads(explorer.folder()["settings.json"])["options"]["values"] == ["Nozzle clog=broken"]


def test_printers_go_out_one_at_a_time_and_stay_out_while_the_data_is_switched(small):
    small.point.value = next(k for k in range(small.point.max) if k not in small._stops.places.values())
    first, second = small.controls.take_out.printers[:2]
    small.controls.take_out.choice.value = first
    assert "Your choice on the slider" in small.figures.value
    small.controls.take_out.choice.value = second
    for source in small.controls.source.options:
        small.controls.source.value = source
    assert small.controls.take_out.value == (first, second) and not {first, second} & set(small.report.jobs.printer)
    small.controls.take_out.out.children[0].click()
    assert small.controls.take_out.value == (second,)
