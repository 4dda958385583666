"""With no options, the plan is right or the run asks. Each question is tested by answering it as offered."""

import json

import openpyxl
import pytest

import paper_repro as pr
from tests.lists.asking import ONE_HOUR, START, answered, case, facts, pasted, questions, written
from tests.planning.test_plan_command import plan, table
from tests.tables import upload


@pytest.mark.parametrize(
    ("name", "options", "choose", "expected"),
    [
        ("unknown-quantity-header", [], "", {"pieces": 20}),
        ("quantity-with-spares", ONE_HOUR, "", {"pieces": 12}),
        ("empty-quantity", [], "--assume quantity=1", {"pieces": 21}),
        ("empty-quantity", [], "--drop", {"pieces": 20}),
        ("heading-with-tick-box", ONE_HOUR, "--drop", {"pieces": 6}),
        ("point-in-quantity", [], "thousands", {"pieces": 1000}),
        ("point-in-quantity", [], "decimal", {"pieces": 1}),
        ("priority-numbers", [], "=rank", {"turns": "X Y Z"}),
        ("priority-numbers", [], "=priority", {"turns": "Z Y X"}),
        ("unknown-priority", [], "Rush=urgent", {"turns": "X Y Z"}),
        ("unknown-printer-status", [], "broken", {"printers": "B"}),
        ("unknown-printer-status", [], "working", {"printers": "A B"}),
        ("unknown-order-status", [], "=cancelled", {"turns": "Z"}),
        ("setup-without-unit", [], "setup_min", {"last": 5}),
        ("completed-in-future", START, "=due", {"turns": "X Y"}),
        ("material-under-other-header", [], "", {"printers": "B"}),
        ("colour-not-matched", [], "--match", {"printers": "B"}),
        ("colour-not-matched", [], "not bear", {"printers": "A B"}),
        ("nozzle-not-matched", [], "--match", {"printers": "Fine"}),
        ("unit-word-in-remark", ["--column", "column B=print_time"], "print_time_h", {"hours": 7}),
        ("batch-time-advised-per-piece", [], "total_time", {"hours": 4}),
        ("batch-time-advised-per-piece", [], "print_time", {"hours": 10}),
        ("unit-after-cjk-header", [], "", {"pieces": 3}),
        ("stray-word-makes-header", [], "How long|not bear", {"hours": 7}),
        ("false-wrong-way-round", [], "", {"hours": 3}),
        ("second-table-below", [], "orders=3-4", {"hours": 4}),
        ("second-table-repeated-header", [], "orders=2-3", {"pieces": 3}),
        ("../cross-mark-status", [], "broken", {"hours": 4, "printers": "A"}),
        ("../no-header-row", [], "=0|print_time|not bear", {"hours": 4}),
        ("../title-taken-for-header", ONE_HOUR, "", {"printers": "A B"}),
        ("../side-by-side-tables", ONE_HOUR, "'2'", {"pieces": 7}),
        ("../axis-columns-no-warning", [], "", {"printers": "Huge"}),
        ("../axis-columns-advised-as-km", [], "", {"printers": "Huge"}),
        ("../day-fraction-under-h-mm", [], "", {"hours": 5}),
        ("../unit-advice-hours-for-seconds", [], "", {"hours": 5}),
        ("../build-volume-without-unit", [], "", {"printers": "Big"}),
        ("../no-way-to-name-a-sheet", [], "Ten kits", {"hours": 30}),
    ],
)
def test_one_round_of_answers_gives_the_right_plan(name, options, choose, expected, tmp_path):
    assert facts(answered(case(f"lists/{name}"), tmp_path, *options, choose=choose)).items() >= expected.items()


@pytest.mark.parametrize(
    ("printers", "orders", "choose", "expected"),
    [
        ("Name\nP", "Item,Wanted,Print time\nVisor,20 visors,1h", "", {"pieces": 20}),
        ("Name\nP", "Item,Quantitty,Print time\nA,3,1h", "", {"pieces": 3}),
        ("Name\nP", "Item,Qty,Quantity,Print time\nA,3,5,1h", "'5'", {"pieces": 5}),
        ("Name\nP", "Item,Print time,Wo\nA,1h,done\nB,2h,", "", {"turns": "B"}),
        ("Name\nP", "Item,Print time,Delivery date\nA,1h,2027-03-19\nB,16h,2027-03-08", "", {"turns": "B A"}),
        ("Name\nP", "Item,Print time,Due\nA,9h,03/04/2027\nB,10h,04/03/2027", "days come", {"turns": "B A"}),
        ("Name\nP", "Item,Print time,Status,Sent\nA,1h,open,yes\nB,2h,,", "closes", {"turns": "B"}),
        ("Name\nP", "Item,Print time,Done\nA,1h,partly\nB,2h,yes", "=no", {"turns": "A"}),
        ("Name\nP", "Item,Qty,Print time,Printed\nA,5,1h,1\nB,2,1h,0", "all are made", {"pieces": 2}),
        ("Name\nP", "Item,Qty,Print time,Printed\nA,5,1h,1\nB,2,1h,0", "one piece", {"pieces": 6}),
        ("Name\nP", "Item,Qty,Time each (min),Total time (h)\nA,4,30,7", "not bear", {"hours": 7}),
        ("Name\nP", "Part,Qty,Total time\nA,2,7200\nB,4,14400", "", {"hours": 6}),
        ("Left\nRight", "Part,Print time\nA,1h\nB,1h", "", {"last": 1}),
        ("Name\nP", "Hook,1h\nTray,2h", "", {"hours": 3}),
        ("Name\nP", "who,qty,hours\nSum,10,1\nAnn,4,1", "an order", {"pieces": 14}),
        ("Name,speed_g_per_h\nP,10", "Item,Weight (g),Hours\nA,10,4", "not bear", {"hours": 1}),
        ("Name,Zeiten\nP,Mon-Fri 10:00-17:00", "Item,Print time\nA,1h", "", {"last": 3}),
        (
            "Name,Material,Status\nA,PLA,ok\nSpares,,\nC,PLA,ok",
            "Item,Print time\nA,1h\nB,1h\nC,1h",
            "--drop",
            {"last": 2},
        ),
        ("Name,Lat,Lon\nP,51,-2", "Item,Print time,Lat,Lon\nA,1h,-2,51", "", {"pieces": 1}),
        ("Name,Platte\nP,90x90x90\nQ,300x300x300", "Item,Print time,Size (mm)\nA,1h,99x9x9", "_mm", {"printers": "Q"}),
    ],
)
def test_other_lists_that_have_two_meanings(printers, orders, choose, expected, tmp_path):
    jobs = answered(written(tmp_path, printers, orders), tmp_path / "a", *START, choose=choose)
    assert facts(jobs).items() >= expected.items()


@pytest.mark.parametrize(
    ("name", "options", "expected", "said"),
    [
        ("money-as-quantity", [], {"pieces": 1}, ""),
        ("money-as-remaining", [], {"pieces": 25}, ""),
        ("order-taken-for-note", [], {"pieces": 25}, "Left unassigned: order Valve"),
        ("empty-material-column-wins", [], {"printers": "Filament"}, ""),
        ("two-materials-one-job", [], {"printers": "B", "pieces": 3}, ""),
        ("material-with-grade", [], {"pieces": 1}, "--value 'TPU 95A=TPU'"),
        ("material-with-grade", ["--value", "TPU 95A=TPU", "--value", "PA-CF (or ask)=PA-CF"], {"pieces": 3}, ""),
        ("over-sixty-minutes", ["--skip-bad-rows"], {"pieces": 5, "hours": 9.25}, ""),
        ("zero-gram-part", [], {"pieces": 4}, ""),
        ("letters-after-empty-columns", [*ONE_HOUR, "--column", "column F=quantity"], {"pieces": 3}, ""),
        ("data-row-with-header-words", [], {"pieces": 1}, "Header in row 1. Read 3 rows"),
        ("make-or-buy", ONE_HOUR, {"pieces": 51}, "'Buy' (2), 'Make' (2)"),
        ("make-or-buy", [*ONE_HOUR, "--keep", "Make/Buy=Make"], {"pieces": 3}, "from row 4 (3) to row 5 (4)"),
        ("quantity-with-spares", [*ONE_HOUR, "--column", "# Needed=quantity"], {"pieces": 12}, "'8 (12)' is read as 8"),
        ("second-table-repeated-header", ["--rows", "orders=6-6", *ONE_HOUR], {"pieces": 1}, "Header in row 5"),
    ],
)
def test_a_list_with_one_meaning_gets_no_question(name, options, expected, said, tmp_path):
    output = plan(*case(f"lists/{name}"), tmp_path, *options).output
    assert facts(table(tmp_path / "plan.csv")).items() >= expected.items() and said in output


def test_a_site_is_told_the_name_and_not_the_line_number(tmp_path):
    plan(*case("lists/line-number-as-item"), tmp_path)
    assert "6 × Knob" in (tmp_path / "sites/Alpha.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("impossible-due-date", START, "row 2, column Due: '2027-02-30' is not a date"),
        ("unreadable-closed-days", START, "row 2, column Closed: '8-19 March' is not dates"),
        ("unreadable-made", [], "row 2, column Made: '15 so far' is not a number"),
        ("filament-volume", ["--column", "filament_cm3=weight"], "is a volume"),
    ],
)
def test_a_cell_that_cannot_be_read_is_an_error(name, options, message, tmp_path):
    said = plan(*case(f"lists/{name}"), tmp_path / "a", *options, status=2).stderr
    assert message in said and "weight_g" not in said and not (tmp_path / "a").exists()


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2027-03-09 17.30h", 33.5),
        ("9 March 2027 17.30", 33.5),
        ("09.03.2027 17h30 ", "could be day or month"),
        ("2027-03-09 0900-1200", 28),
        ("Tue 9 Mar 2027", 40),
        ("Tue 09/03/2027", 40),
        ("2027-03-09 12:00 UTC", 28),
        ("Mon 13 Jan 2027", "that date is a Wednesday"),
        ("2027-03-09 17:00 CST", "has the zone CST"),
        ("17:00 CST", "neither hours nor a date"),
    ],
)
def test_the_dates_that_dateutil_misreads(cell, expected):
    def read():
        orders = upload(f"id,hours,Due\nA,1,{cell}")
        return pr.read_problem(upload("id\nP"), orders, start=START[1], timezone="Europe/London")

    if isinstance(expected, str):
        with pytest.raises(pr.InputError, match=expected):
            read()
    else:
        assert list(read().urgency.due) == [expected]


def test_the_folder_remembers_every_answer(tmp_path):
    printers = "Name,Status,Colour\nA,Nozzle clog,Red\nB,OK,Red\nC,OK,Blue"
    orders = "ID,Number,Print time,Priority,Colour\nX,2,1h,1,Red\nY,3,1h,2,Red\nID,Other\nZ,9"
    lists = written(tmp_path, printers, orders)
    assert facts(answered(lists, tmp_path / "a")).items() >= {"printers": "B", "turns": "X Y", "pieces": 5}.items()
    again = "--previous", tmp_path / "a", "--now", 0
    plan(*lists, tmp_path / "b", *again)
    assert facts(table(tmp_path / "b/plan.csv")) == facts(table(tmp_path / "a/plan.csv"))
    assert json.loads((tmp_path / "b/settings.json").read_text())["options"]["rows"] == ["orders=2-3"]

    lists[1].write_text(orders.replace("ID,Other", "W,1,1h,1,Red\nID,Other"))
    assert "the rows outside 2-3 have changed" in plan(*lists, tmp_path / "c", *again, status=2).stderr
    plan(*lists, tmp_path / "c", *again, "--rows", "orders=2-4")
    assert facts(table(tmp_path / "c/plan.csv"))["pieces"] == 6


@pytest.mark.parametrize(("choose", "pieces"), [("=all", 104), ("=visible", 4)])
def test_hidden_rows_are_asked_about(choose, pieces, tmp_path):
    assert facts(answered(case("hidden-rows"), tmp_path, choose=choose))["pieces"] == pieces


def test_a_hidden_row_that_is_done_raises_no_question(tmp_path):
    book = openpyxl.Workbook()
    for row in (["ID", "Print time", "Status"], ["A", "1h", "done"], ["B", "1h", "open"]):
        book.active.append(row)
    book.active.row_dimensions[2].hidden = True
    book.save(tmp_path / "orders.xlsx")
    assert list(pr.read_problem(upload("id\nP"), tmp_path / "orders.xlsx").orders.id) == ["B"]


def test_an_answer_survives_the_shell(tmp_path):
    lists = written(tmp_path, "Name\nP", "Part,Maker's guess: $HOME\nA,1h")
    ((first, *_),) = questions(plan(*lists, tmp_path / "a", status=2).stderr)
    assert pasted(first) == ["--column", "Maker's guess: $HOME=print_time"]
