"""What each column is read as, the lists that were once misread, and the advice that mends them."""

import io
import re
import zipfile
from contextlib import suppress
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import paper_repro as pr
from paper_repro.lists import schema
from paper_repro.lists.parsers import Context
from paper_repro.planning.explorer import Explorer
from tests.lists.asking import case, mapping_of
from tests.lists.test_cases import read
from tests.oracles import ROOT
from tests.planning.test_plan_command import plan, table
from tests.tables import EXAMPLES, ORDERS, PRINTERS, as_workbook, upload

pytestmark = pytest.mark.filterwarnings("ignore::paper_repro.InputWarning")
START = "2027-01-08 09:00"
CASES = ROOT / "tests/cases"


def hours_in(problem):
    return problem.pairs.least(problem.pairs.print_time).sum()


def printing(folder):
    jobs = table(folder / "plan.csv")
    return (jobs.finish_h - jobs.start_h).sum()


@pytest.mark.parametrize(
    ("name", "options", "hours", "orders", "said"),
    [
        ("line-total-taken-per-piece", {}, 9, "Lid Base", "it is Time / Unit times the quantity"),
        ("shipped-date-ignored", {}, 3, "13", ""),
        ("printed-so-far-ignored", {}, 0.5, "Clip", ""),
        ("hours-and-minutes-columns", {}, 6 + 5 / 12, "Lid Base", ""),
        ("sections-with-repeated-header", {}, 6, "Side Plate Shin", "left out as a repeated header: row 6"),
        ("day-fraction-under-h-mm", {"columns": {"Print Time [h:mm]": "print_time_d"}}, 5, "Gear Clip", ""),
        ("clock-format-in-header", {}, 3, "Top Base", ""),
        ("approximate-and-each", {}, 7.85, "Roller Arm Clip", ""),
        ("unused-weight-stops-plan", {}, 16 / 3, "Pin Cap Body", ""),
        ("near-miss-header-stops-plan", {}, 5, "Top Base", ""),
        ("empty-id-column", {}, 5, "Top Base", ""),
        ("shop-export-continuation-rows", {"assume": {"print_time": "1h"}}, 8, None, "'9002' has several rows"),
        ("same-part-in-two-assemblies", {}, 8 / 3, None, "'Pin' is the same as an earlier row, and both are planned"),
        ("no-way-to-name-a-sheet", {"sheet": "Ten kits"}, 30, "Lid Base", ""),
        ("filename-not-the-name", {}, 3, "lid.gcode base.gcode", ""),
        ("status-words-of-exports", {}, 4, "Two Three", ""),
        ("line-break-in-cell", {}, 2, "A", ""),
        ("footnote-becomes-printer", {"start": START}, 6, "One Two Three", "left out as a title or a note: row 5"),
        ("due-window", {"start": START}, 1, "One", "is read as the end of that range"),
    ],
)
def test_each_case_is_read_rightly(name, options, hours, orders, said):
    problem = pr.read_problem(*case(name), **options)
    assert hours_in(problem) == pytest.approx(hours, abs=1e-6)
    assert orders is None or " ".join(problem.orders.id) == orders
    assert said in mapping_of(problem)


@pytest.mark.parametrize(
    ("name", "options", "printers"),
    [("footnote-becomes-printer", {"start": START}, ["A", "B"]), ("status-words-of-exports", {}, ["A"])],
)
def test_only_working_printers_are_read_as_printers(name, options, printers):
    assert list(pr.read_problem(*case(name), **options).printers.id) == printers


def test_a_window_of_due_dates_is_due_at_its_end():
    assert list(pr.read_problem(*case("due-window"), start=START).urgency.due) == [75]


def test_a_quantity_that_is_partly_unknown_is_refused_at_each_cell():
    with pytest.raises(pr.InputError, match="Needed +-> quantity") as caught:  # noqa: RUF043
        pr.read_problem(*case("quantity-partly-unknown"))
    assert [re.search(r"row (\d), column Needed: 'tbc'", each)[1] for each in caught.value.problems] == ["4", "5", "6"]


@pytest.mark.parametrize(
    ("orders", "hours", "said"),
    [
        ("Part,Qty,Total print time\nA,4,2h", 2, ""),
        ("Part,Qty,Time each (min),Total time (h)\nA,4,30,2", 2, ""),
        ("Part,Qty,Print time,Time per piece\nA,4,2h,30m\nB,1,1h,1h", 3, "times the quantity"),
        ("Part,Qty,Print time (h),Print time (min)\nA,1,1.5,90", 1.5, ""),
        ("Part,Days,Hrs,Mins\nA,,0,45\nB,,2,0\nC,,1,", 3.75, ""),
        ("Part,Qty,Print time\nA,2,approx. 1h\nB,2,≈30 min / pc", 3, ""),
        ("Part,Qty,Print time (h:m:s)\nA,2,1:30:00", 3, ""),
        ("Part,Qty,Qty done,Print time\nA,5,9,1h\nB,5,2,1h\nC,1,,1h", 4, ""),
        ("Part,Qty,Remaining,Print time\nA,5,0,1h\nB,5,2,1h", 2, ""),
        ("Part,Print time,Completed on,Cancelled\nA,1h,15 Jan,\nB,2h,,2027-01-03\nC,4h,-,", 4, ""),
        ("Part,Print time,Date ordered,Ship to\nA,1h,2027-01-03,Ward", 1, ""),
        ("Part,Qty,Print time\nFRAME,,\nSide,2,1h\nLEGS,,\nShin,1,1h\n* times are estimates,,", 3, "a title or a note"),
        ("Part,Qty,Print time\nSide,2,1h\nNote:,ring first,", 2, "a title or a note"),
        ("Parts list\nPart,Print time,Lat\nA,1h,north", 1, "not used: the other list does not give it"),
    ],
)
def test_other_lists_of_the_same_kinds(orders, hours, said):
    problem = read("id\nP", orders, start=START)
    assert hours_in(problem) == pytest.approx(hours) and said in mapping_of(problem)


def test_a_printer_with_only_a_name_is_kept_and_a_note_is_not():
    problem = read(
        "Name,Material,Status\nA,PLA,ok\nB,,\nC,PLA,ok\nUpdated on Monday by the lab,,",
        "hours\n1",
        values={"B": "working"},
    )
    assert list(problem.printers.id) == ["A", "B", "C"]
    assert list(read("Name\nA\nB\n\nLast updated 3 March", "hours\n1").printers.id) == ["A", "B"]


@pytest.mark.parametrize(
    ("orders", "options", "message"),
    [
        ("id,hours\nA,x\nB,y", {"skip_bad_rows": True, "columns": {"hours": "print_time"}}, "every row was skipped"),
        ("Qty,Part,Print time\n2,A,1h\nPart,Qty,Print time\nB,2,1h", {}, "another table starts at row 3"),
        ("id,hours\nA,1", {"sheet": "March"}, "'March' was not read; no list is a workbook"),
        (
            "id,hours\nA,1",
            {"columns": upload("header,read_as,unit\nhours,print_time,kg", "c.csv")},
            "c.csv, row 2: 'kg'",
        ),
    ],
)
def test_what_cannot_be_planned_is_refused(orders, options, message):
    with pytest.raises(pr.InputError, match=message):
        read("id\nP", orders, **options)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_the_three_kinds_of_workbook_agree(suffix):
    def opened(name):
        return pr.read_problem(CASES / name / "printers.csv", CASES / name / f"orders.{suffix}", start=START)

    assert list(opened("date-shown-without-year").urgency.due) == [8, 27]
    assert list(opened("time-of-day").urgency.due) == [8, 2.5]
    assert list(opened("hidden-sheet").orders.id) == ["NEW"]
    assert hours_in(opened("long-duration")) == 126.5


ROWS = [["id", "Print time", "Due"], ["A", timedelta(hours=30), datetime(2027, 1, 9, 12)], ["B", time(1, 30), 44933.5]]


def workbook_from_1904():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = CALENDAR_MAC_1904
    for row in ROWS:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def old_workbook_from_1904():
    book, file = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = True
    sheet = book.add_sheet("A")
    cells = [ROWS[0], ["A", 1.25, 44934.5], ["B", 0.0625, 44933.5]]
    for row, values in enumerate(cells):
        for column, (value, shown) in enumerate(zip(values, ["@", "h:mm", "d-mmm"], strict=True)):
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=shown))
    book.save(file)
    return file.getvalue()


def strict_workbook():
    source, file = zipfile.ZipFile(io.BytesIO(workbook_from_1904())), io.BytesIO()
    with zipfile.ZipFile(file, "w") as strict:
        for name in source.namelist():
            usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/"
            strict.writestr(name, re.sub(usual, rb"http://purl.oclc.org/ooxml/\1/", source.read(name)))
    return file.getvalue()


@pytest.mark.parametrize("make", [workbook_from_1904, old_workbook_from_1904, strict_workbook])
def test_the_1904_date_system_and_strict_workbooks(make):
    problem = read("id\nP", make(), start=START)
    assert list(problem.pairs.print_time) == [30, 1.5] and list(problem.urgency.due) == [27, 3]


@settings(max_examples=150)
@given(st.sampled_from(["xlsx", "xls", "ods"]), st.floats(0, 1), st.binary(min_size=4, max_size=4))
def test_a_damaged_workbook_is_read_or_refused_and_never_said_to_be_large(suffix, place, junk):
    data = (CASES / f"time-of-day/orders.{suffix}").read_bytes()
    at = int(place * len(data))
    try:
        assert read("id\nP", data[:at] + junk + data[at + 4 :]).n_orders <= 2
    except pr.InputError as error:
        assert not re.search(r"limit of [\d,]+ (MB|rows|columns)", str(error))


PIECES = [
    "1",
    "2027",
    "01",
    "-",
    "/",
    ":",
    ".",
    ",",
    " ",
    "h",
    "e9",
    "x",
    "T",
    "Z",
    "+",
    "to",
    "Mon",
    "Jan",
    "pm",
    "\x1b",
]
typed = st.one_of(
    st.lists(st.sampled_from([*PIECES, "9" * 20, "²", "24"]), max_size=9).map("".join), st.text(max_size=9)
)
CELLS = st.one_of(typed, st.floats(), st.integers(), st.datetimes(), st.times(), st.timedeltas(), st.booleans())
FIELDS = [field for layout in schema.LAYOUTS[:2] for field in layout.fields]


@settings(max_examples=400)
@given(CELLS)
def test_every_parser_gives_a_value_or_a_cause_that_follows_the_cell(cell):
    for field in FIELDS:
        try:
            for part in field.kind.split(cell) if field.kind.split else [cell]:
                field.kind.parse(part, Context(field.units, words=field.words, start=datetime(2027, 1, 8)))
        except ValueError as error:
            assert re.match("is |could be |holds ", str(error)), (field.name, error)


@settings(max_examples=150)
@given(st.sampled_from(FIELDS), CELLS, CELLS)
def test_any_cell_in_any_column_gives_a_problem_or_an_input_error(field, one, other):
    kind = "printers" if field in schema.PRINTERS.fields else "orders"
    lists = {name: pd.read_csv(EXAMPLES / f"{name}.csv") for name in ("printers", "orders")}
    lists[kind]["Mine"] = pd.Series([one, other], dtype=object)
    with suppress(pr.InputError):
        assert pr.read_problem(**lists, columns={"Mine": f"{kind}.{field.name}"}, start=START).n_printers


def test_control_characters_do_not_reach_the_terminal(tmp_path):
    (tmp_path / "p.csv").write_text("id,\x1b[2Jnote\nP\x9b,1")
    for orders, status in (("id,hours,\x07\nA,1,\x1b", 0), ("id,hours\nA\x1b[H,\x1b", 2)):
        (tmp_path / "o.csv").write_text(orders)
        output = plan(
            tmp_path / "p.csv", tmp_path / "o.csv", tmp_path / "out", "--encoding", "utf-8", status=status
        ).output
        assert r"\x1b[2Jnote" in output and not re.search(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", output)


@pytest.mark.parametrize(
    "name",
    [
        "hours-and-minutes-columns",
        "line-total-taken-per-piece",
        "shipped-date-ignored",
        "header-synonyms",
        "filename-not-the-name",
        "repeat-requester",
        "repeated-unused-header",
        "empty-id-column",
        "due-date",
    ],
)
def test_a_mapping_given_back_changes_nothing(name, tmp_path):
    plan(*case(name), tmp_path / "a", "--start", START)
    plan(*case(name), tmp_path / "b", "--start", START, "--columns", tmp_path / "a/columns.csv")
    assert (tmp_path / "a/plan.csv").read_bytes() == (tmp_path / "b/plan.csv").read_bytes()
    before, after = (table(tmp_path / folder / "columns.csv").drop(columns="why") for folder in "ab")
    pd.testing.assert_frame_equal(before, after)


def test_the_mapping_is_shown_and_a_corrected_one_wins_week_after_week(tmp_path):
    files = tmp_path / "p.csv", tmp_path / "o.csv"
    files[0].write_text("Name\nP")
    files[1].write_text("Part,Amount,Print time (h),=Menge,Gone\nA,12,30,2,x")
    shown = plan(*files, tmp_path).stderr
    assert re.search(r"Amount +-> quantity: a usual name", shown) and "print_time (h): a standard name" in shown
    columns = table(tmp_path / "columns.csv").set_index("header")
    columns.loc[["Amount", "'=Menge", "Gone"], "read_as"] = "", "quantity", "status"
    columns.loc["Print time (h)", "unit"] = "min"
    columns.to_csv(tmp_path / "columns.csv", sep=";")
    files[1].write_text("=Menge,Part,Print time (h),Amount\n4,B,30,12")
    said = plan(*files, tmp_path, "--columns", tmp_path / "columns.csv").stderr
    assert printing(tmp_path) == 2 and "there is no header 'Gone'" in said
    plan(*files, tmp_path, "--columns", tmp_path / "columns.csv", "--column", "Print time (h)=print_time_s")
    assert printing(tmp_path) == pytest.approx(2 / 60)


def test_one_workbook_with_sheets_for_both_lists(tmp_path):
    printers, hours = [["Name", "Open"], ["P", "24/7"]], ["Part", "Print time"]
    (book := tmp_path / "all.xlsx").write_bytes(
        as_workbook(Lab=printers, Mon=[hours, ["A", "1h"]], Tue=[hours, ["B", "2h"]])
    )
    problem = pr.read_problem(book, book, sheet="tue")
    assert (list(problem.printers.id), list(problem.orders.id)) == (["P"], ["B"])


def test_the_explorer_shows_the_mapping_as_lists_even_when_it_refuses():
    explorer = Explorer()
    for kind, text in {"printers": b"Name\nP", "orders": b"Part,Menge,Print time\nA,3,7200"}.items():
        explorer.controls.uploads[kind].value = ({"name": kind, "size": len(text), "content": text},)
    assert "has no unit" in explorer.message.value
    explorer.columns.lists["orders", "Print time"][1].value = "s"
    assert "Does it give the quantity?" in explorer.message.value
    explorer.columns.lists["orders", "Menge"][0].value = "quantity"
    assert explorer.report.plan.last_delivery == 6


@pytest.mark.parametrize("typed", ['"51,470","-2,832"', "51.470,-2.832", '"51,470",-2.832'])
def test_degrees_never_have_thousands(typed):
    problem = pr.read_problem(upload("id,lat,lon\nP,51,-2"), upload(f"id,hours,lat,lon\nA,1,{typed}"))
    assert list(problem.orders.loc[0, ["lat", "lon"]]) == [51.47, -2.832]


def test_a_list_with_the_papers_columns_follows_the_same_rules_as_any_other():
    with pytest.raises(pr.InputError, match="column Amount: 'tbc' is not a number"):
        pr.read_problem(PRINTERS, pd.read_csv(ORDERS).assign(Amount=pd.Series([2, "tbc"], dtype=object)))
