"""The user's word on the header and the rows. Each kind of advice is tested by following it."""

import json
import re
import shlex
from html import unescape

import pandas as pd
import pytest

import paper_repro as pr
from paper_repro.planning.explorer import Explorer
from tests.lists.asking import case, written
from tests.lists.test_cases import read
from tests.lists.test_mapping import hours_in, printing
from tests.planning.test_explorer import give
from tests.planning.test_plan_command import plan, table
from tests.tables import as_workbook, upload

pytestmark = pytest.mark.filterwarnings("ignore::paper_repro.InputWarning")
ONE, SPEED = ["--assume", "print_time=1h"], ["--assume", "speed_g_per_h=50"]
BOM = "Qty,Name,Source,Print time\n40,Bolt,bought,\n1,Arm,Printed ,2h\n2,Knob,PRINTED,1h\n4,Foot,reprint,30m"


def offers(said, flag):
    """Each as the words of a command line."""
    return [shlex.split(found) for found in re.findall(rf"""--{flag} (?:'(?:[^']|'"'"')*'(?!")|[\w=]+)""", said)]


@pytest.mark.parametrize(
    ("name", "options", "hours"),
    [
        ("unit-in-header", [*SPEED, "--column", "Gewicht (kg)=weight_g"], 8),
        ("bought-parts-in-bom", [*ONE, "--keep", "Obtained=printed in house"], 3),
        ("duration-advised-as-quantity", ["--column", "estimated_time=print_time_s"], 3.5),
        ("layer-height-advised-as-height", [], 3),
        ("purchase-price-advised-as-filament", [], 4),
        ("rounded-hours-false-alarm", [], 8630 / 3600),
        ("encoding-warning-shows-nothing", [], 3),
        ("minutes-and-seconds", [], 2.5),
    ],
)
def test_a_right_plan_gets_no_warning(name, options, hours, tmp_path):
    assert "Warning" not in plan(*case(name), tmp_path, *options).stderr
    assert printing(tmp_path) == pytest.approx(hours, abs=1e-4)


def test_an_offer_touches_only_the_list_that_it_speaks_of(tmp_path):
    lists = written(tmp_path, "Name,Minutes\nA,\nB,5", "Part,Minutes\nHook,60\nSum of all,\nTray,60")
    (drop,) = offers(plan(*lists, tmp_path / "a", status=2).stderr, "drop")
    plan(*lists, tmp_path / "a", *drop)
    assert sorted(table(tmp_path / "a/plan.csv").printer) == ["A", "B"]


def test_no_offer_drops_a_good_row():
    with pytest.raises(pr.InputError) as refusal:
        read(
            "id,speed_g_per_h\nP,10",
            "Part,Print time,Weight (g)\nA,1h,\nB,,10\nC,,",
            columns={"Print time": "print_time"},
            assume={"item": "x"},
        )
    assert "--drop" not in str(refusal.value) and "--assume" in str(refusal.value)


def test_an_empty_id_is_filled_in_and_a_run_that_reads_no_row_is_refused(tmp_path):
    plan(*case("every-row-skipped"), tmp_path, "--skip-bad-rows")
    assert sorted(table(tmp_path / "plan.csv").order) == ["Hook", "Tray"] and printing(tmp_path) == 4
    with pytest.raises(pr.InputError, match=r"(?s)every row was skipped.*row 3, column Print time: is empty"):
        read("id\nP", "id,Qty,Print time\nA,0,1h\nB,2,", skip_bad_rows=True)
    problem = read("id,Name\n,P\nP,Q\n,", "id,Item,hours\n,A,1\n,A,1\nA,B,1")
    assert list(problem.printers.id) == ["P (2)", "P"] and problem.orders.id.nunique() == 3


@pytest.mark.parametrize("row", ["Acme,One,No,Open", "Acme,No,Open,Done", "Acme,Printer,Model,Steel"])
def test_a_row_of_data_does_not_take_the_headers_place(row):
    assert read(f"Maker,Model,Size class,Material\n{row}\nBolt,Two,Yes,Closed", "hours\n1").n_printers == 2


def test_the_header_of_the_given_case_is_its_first_row():
    assert pr.read_problem(*case("data-row-taken-for-header")).n_printers == 3


@pytest.mark.parametrize("above", [2, 99, 100, 150])
@pytest.mark.parametrize("in_workbook", [False, True])
def test_a_header_past_the_limit_is_refused_by_name_and_may_be_given(above, in_workbook):
    rows = [*([f"note {k}"] for k in range(above)), ["Part", "Print time"], ["A", "2h"]]
    orders = as_workbook(Sheet=rows) if in_workbook else "\n".join(map(",".join, rows))
    assert hours_in(read("id\nP", orders, header_row={"orders": above + 1})) == 2
    if above < 100:
        assert hours_in(read("id\nP", orders)) == 2
    else:
        with pytest.raises(pr.InputError, match=f"limit of 100 filled rows. Give --header-row orders={above + 1}"):
            read("id\nP", orders)


def test_a_given_header_wins_over_a_better_one():
    orders = "Part,Print time,Qty\nA,1h,1\n\nPart,Print time\nB,2h"
    assert list(read("id\nP", orders, header_row={"orders": 4}).orders.id) == ["B"]


@pytest.mark.parametrize(
    ("options", "ids"),
    [
        ({"keep": {"source": ["printed"]}}, "Arm Knob"),
        ({"keep": {"Source": "printed"}, "drop": {"Qty": [2]}}, "Arm"),
        ({"keep": {"Source": ["printed", "reprint"], "Qty": ["1", "4"]}}, "Arm Foot"),
        ({"drop": {"Print time": [""]}}, "Arm Knob Foot"),
        ({"drop": {"column C": ["bought", "reprint"]}}, "Arm Knob"),
        ({"keep": {"orders.Name": ["Arm"]}}, "Arm"),
    ],
)
@pytest.mark.parametrize("form", ["text", "workbook", "frame"])
def test_rows_are_kept_and_dropped(options, ids, form):
    frame = pd.read_csv(upload(BOM))
    rows = [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
    orders = {"text": upload(BOM), "workbook": upload(as_workbook(Orders=rows)), "frame": frame}[form]
    assert " ".join(pr.read_problem(upload("Name\nP"), orders, columns={"Source": ""}, **options).orders.id) == ids


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep": {"Quelle": ["x"]}}, "keep: no list has a header 'Quelle'"),
        ({"keep": {"Source": ["print"]}}, "no row is left. Source holds 'bought', 'Printed'"),
        ({"keep": {"Name": ["Arm"]}}, "To mean one list only"),
        ({"drop": ["Source=bought"]}, "drop must be a dict"),
        ({"header_row": {"orders": 9}}, "row 9: it is empty"),
        ({"header_row": {"orders": -1}}, "header_row must be a whole number"),
        ({"header_row": {"jobs": 1}}, "the list in header_row"),
        ({"columns": {"column Z": "quantity"}}, "no list has a header 'column Z'"),
    ],
)
def test_a_choice_that_cannot_be_meant_is_refused(options, message):
    with pytest.raises(pr.InputError, match=message):
        read("Name\nP", BOM, **options)


def test_the_choices_are_shown_and_remembered_and_can_be_undone(tmp_path):
    lists = written(tmp_path, "Name\nP", f"Kit,2\n{BOM}")
    said = plan(*lists, tmp_path / "a", "--header-row", "orders=2", "--drop", "Source=bought").output
    assert "Read 3 rows with 7 pieces, from row 4 (1) to row 6 (4); dropped 1 row by --drop 'Source=bought'" in said
    assert "Rows dropped" in (tmp_path / "a/plan.html").read_text()
    again = "--previous", tmp_path / "a", "--now", "0"
    plan(*lists, tmp_path / "b", *again, "--drop", "Source=reprint")
    assert json.loads((tmp_path / "b/settings.json").read_text())["options"]["drop"] == [
        "Source=bought",
        "Source=reprint",
    ]
    assert printing(tmp_path / "b") == 4
    assert "row 3, column Print time: is empty" in plan(*lists, tmp_path / "c", *again, "--drop", "", status=2).output
    assert "no row has 'lost'" in plan(*lists, tmp_path / "d", *again, "--drop", "Source=lost").output


def test_the_explorer_offers_the_same_in_its_own_words():
    explorer = Explorer()
    give(explorer, "printers", "p.csv", "Name\nP")
    give(explorer, "orders", "o.csv", BOM)
    assert "“More options ▸ Drop rows: Print time=”" in unescape(explorer.message.value)
    explorer.controls.lists["drop"].value = "Print time=; Source=reprint"
    assert explorer.report.plan.last_delivery == 4


@pytest.mark.parametrize(
    ("header", "given", "grams"),
    [
        ("Masse (kg)", "weight_g", 2000),
        ("Masse (kg)", "orders.weight_g", 2000),
        ("Masse", "weight_g", 2),
        ("Masse (g)", "weight_kg", 2000),
        ("Masse (kg)", "weight_grams", 2),
        ("Masse (kg)", "header,read_as,unit\nMasse (kg),weight_g,g", 2),
    ],
)
def test_a_documented_name_leaves_the_headers_unit_standing(header, given, grams):
    columns = upload(given) if "\n" in given else {header: given}
    assert hours_in(read("id,speed_g_per_h\nP,1", f"id,{header}\nA,2", columns=columns)) == grams


def test_the_other_documented_names_do_so_too():
    columns = {"Rüsten (h)": "setup_min", "Hoch (mm)": "height_m"}
    problem = read("id,Rüsten (h),Hoch (mm)\nP,2,150", "id,hours,height_m\nA,1,0.1\nB,1,0.2", columns=columns)
    assert list(problem.orders.id) == ["A"] and pr.solve(problem, time="last-delivery").time[0] == 3


def test_a_column_without_a_header_is_still_known_by_its_number_in_an_earlier_mapping():
    columns = upload("list,header,read_as,unit,why\norders,(column 3),quantity,,given")
    assert hours_in(read("id\nP", "Part,Print time,\nA,1h,5", columns=columns)) == 5


@pytest.mark.parametrize(
    ("printers", "orders", "message"),
    [
        ("Name,Count\nP,10001", "hours\n1", "row 2, column Count: '10001' is over the limit of 10,000"),
        ("Name\nP", "hours,Qty,Made\n1,2,10000001", "column Made: '10000001' is over the limit"),
        ("Name\nP", "hours,Qty,Remaining\n1,2,10000001", "column Remaining: '10000001' is over the limit"),
    ],
)
def test_a_limit_that_is_passed_is_refused_by_name(printers, orders, message):
    with pytest.raises(pr.InputError, match=message):
        read(printers, orders)


@pytest.mark.parametrize(("value", "ids"), [("2", "A B C"), ("2.0", "A B C"), (2.5, "D"), ("02", "E"), ("2.000", "F")])
def test_a_whole_number_is_kept_with_or_without_its_point(value, ids):
    bays = zip("ABCDEF", ["2", "2.0", "2.00", "2.5", "02", "2.000"], strict=True)
    orders = "Name,Print time,Bay\n" + "\n".join(f"{name},1h,{bay}" for name, bay in bays)
    assert " ".join(read("Name\nP", orders, keep={"Bay": [value]}).orders.id) == ids
