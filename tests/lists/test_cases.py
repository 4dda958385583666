"""The lists that people really keep. tests/cases has made-up lists, each modelled on a fault met with a real one."""

import io
import re
import warnings
import zipfile
from datetime import timedelta

import openpyxl
import pandas as pd
import pytest
import xlwt

import paper_repro as pr
from paper_repro.planning.explorer import Explorer
from paper_repro.planning.report.folder import workbook
from paper_repro.planning.report.formats import csv_bytes
from paper_repro.planning.report.page import page
from paper_repro.planning.report.summary import Report
from tests.lists.asking import case, mapping_of
from tests.planning.test_plan_command import plan, table
from tests.tables import as_workbook, upload

pytestmark = pytest.mark.filterwarnings("ignore::paper_repro.InputWarning")
FLEET = "id,speed_g_per_h,cost_per_g\nP,10,1\nQ,20,2\n"


def read(printers, orders, **options):
    return pr.read_problem(upload(printers, "printers.csv"), upload(orders), **options)


def fastest(problem):
    front = pr.solve(problem, time="last-delivery")
    return Report(front, front.plan(-1))


@pytest.mark.parametrize(
    ("name", "options", "expected", "said"),
    [
        ("one-site", {}, {"cost": 2.4, "hours": 2}, "all is at one site"),
        ("no-accuracy-or-technology", {}, {"cost": 1.2, "hours": 2}, "technology, accuracy: not given"),
        ("slicer-time", {}, {"printing": [2 + 35 / 60, 1.5]}, ""),
        ("header-synonyms", {}, {"cost": 2.4, "hours": 4}, ""),
        ("units-in-cells", {}, {"cost": 2.4, "hours": 4}, ""),
        ("latlon-one-cell", {}, {"hours": 2.21}, ""),
        ("merged-header", {}, {"hours": 4.21}, ""),
        ("ods", {}, {"pieces": [2, 2], "hours": 4.21}, ""),
        ("duration-cell", {}, {"hours": 10.71}, ""),
        ("quantity-required", {}, {"pieces": [20]}, ""),
        ("quantity-synonym", {}, {"pieces": [200, 50]}, ""),
        ("nearly-whole", {}, {"pieces": [110]}, ""),
        ("quantity-zero", {}, {"pieces": [2]}, "left out as a quantity of 0: row 3"),
        ("totals-row", {}, {"pieces": [2, 2]}, "left out as a row of totals: row 4"),
        ("repeated-unused-header", {}, {"pieces": [2]}, ""),
        ("repeat-requester", {}, {"pieces": [2, 2]}, "'Clinic' has several rows"),
        ("one-row-without-position", {"skip_bad_rows": True}, {"pieces": [2, 2]}, "Left unassigned: order B."),
        ("merged-cells", {}, {"hours": 50}, ""),
        ("hidden-rows", {"rows": {"orders": "all"}}, {"pieces": [2, 50, 50, 2]}, ""),
        ("fff-vs-fdm", {}, {"hours": 4.21}, ""),
        ("several-technologies", {}, {"hours": 4.21}, ""),
        ("material", {}, {"printers": ["P2"]}, "'Fit no order': 'printer P1'"),
        ("printer-status", {}, {"printers": ["P2"]}, "1 printer, out of order (P1)"),
        ("printer-count", {}, {"hours": 2}, "10 jobs on 10 printers"),
        ("turn-on-bed", {"rotate": False}, {"printers": ["P2"]}, "--turn-on-bed would open printer P1 to order Band"),
        ("turn-on-bed", {"rotate": "flat"}, {"printers": ["P1"]}, "turn it 90° on the bed"),
        ("rotate-not-noted", {"rotate": "flat"}, {"printers": []}, "100 mm too tall"),
        ("rotate-not-noted", {"rotate": True}, {"printers": ["P1"]}, "turn it onto another side"),
        (
            "big-order-unsplit",
            {},
            {"hours": 1000},
            "--lot-hours 20 could bring the fastest plan from 1,000.0 h to about 200",
        ),
        ("big-order-unsplit", {"lot_hours": 20}, {"hours": 200}, ""),
    ],
)
def test_each_case_gives_its_right_result(name, options, expected, said):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pr.InputWarning)
        report = fastest(pr.read_problem(*case(name), **options))
    jobs = report.jobs
    found = {"cost": report.plan.cost, "hours": report.plan.last_delivery, "printers": list(report.plan.printers)}
    found |= {"printing": list(jobs.finish_h - jobs.start_h), "pieces": list(jobs.get("quantity", ()))}
    assert all(found[key] == pytest.approx(value, abs=0.005) for key, value in expected.items()), found
    told = report.summary, mapping_of(report.plan.problem), *(each.message for each in caught), *jobs.get("note", ())
    assert said in " ".join(map(str, told))
    assert said or not caught


@pytest.mark.parametrize(
    ("name", "message"),
    [
        (
            "header-idaho",
            r"row 1, column speed_g_per_h: is missing from the header. (?s:Not used: state.*--assume speed)",
        ),
        ("header-not-found", r"row 1, column weight_g: is missing from the header(?s:.*)--parts FILE"),
        ("one-row-without-position", "(?s)row 3, column lat.*--skip-bad-rows"),
        ("uncached-formula", r"row 2, column quantity: '=5\*4' is a formula that was never calculated"),
        ("formula-saved-as-zero", "row 2, column cost_per_g: '=60/1000' is a formula"),
        ("error-cell", "row 3, column id: '#REF!' is a spreadsheet's error"),
    ],
)
def test_each_faulty_case_is_refused_with_its_remedy(name, message):
    with pytest.raises(pr.InputError, match=message):
        pr.read_problem(*case(name))


@pytest.mark.parametrize(
    ("lists", "sides"),
    [
        (case("build-volume-cell"), [0.22, 0.22, 0.25]),
        (case("header-synonyms"), [0.25, 0.21, 0.21]),
        ((upload("name,speed g/h,X (cm),Y (cm),Z (cm)\nP,1,10,20,30"), upload("grams\n1")), [0.1, 0.2, 0.3]),
        ((upload("speed g/h,L (mm),W (mm),H (mm)\n1,100,200,300"), upload("grams\n1")), [0.1, 0.2, 0.3]),
        ((upload("speed g/h,Dimensions\n1,10x20x30 cm"), upload("grams\n1")), [0.1, 0.2, 0.3]),
        (
            (upload("name,speed,Size (mm),,\n,(g/h),width,depth,height\nP,1,100,200,300"), upload("grams\n1")),
            [0.1, 0.2, 0.3],
        ),
    ],
)
def test_three_sides_in_their_usual_forms(lists, sides):
    assert list(pr.read_problem(*lists).printers.loc[0, ["length_m", "width_m", "height_m"]]) == pytest.approx(sides)


@pytest.mark.parametrize(
    "cell",
    [
        "2h 30m",
        "2H30M",
        "02:30:00",
        "2:30",
        "150 min",
        "150m",
        "2,5 h",
        "0d 2h 30m 0s",
        "2 hours 30 mins",
        "2 hours and 30 minutes",
        "2h30",
        "2h:30m",
        timedelta(hours=2.5),
    ],
)
def test_the_smallest_lists_are_names_and_a_time(cell):
    problem = read("Printer\nP\n", as_workbook(A=[["Item", "Print time"], ["Valve", cell]]))
    assert (problem.print_time[0, 0], problem.cost[0, 0], problem.orders.id[0]) == (2.5, 0, "Valve")
    assert "fastest plan" in problem.notes["Prices"]


def test_an_own_cell_wins_over_the_parts_and_those_over_what_is_assumed():
    orders = "Wer;Was;Anzahl;Masse (kg)\nA;visor;2;0,1\nB;Visor ;3;\nC;clip;1;\nD;gown;9;\n"
    columns = {"Wer": "id", "Was": "item", "anzahl": "quantity", "Masse (kg)": "weight"}
    parts = "item,weight_g,lot_size,material\nvisor,40,2,PETG\nclip,5,,\n"
    problem = read(
        FLEET,
        orders,
        columns=columns,
        parts=upload(parts, "parts.csv"),
        assume={"material": "PLA", "printers.material": "PLA"},
    )
    assert problem.listed[["id", "weight_g", "material"]].values.tolist() == [
        ["A", 100, "PETG"],
        ["B", 40, "PETG"],
        ["C", 5, "PLA"],
    ]
    assert problem.unassigned.values.tolist()[1:] == [
        ["B", "no suitable printer has PETG"],
        ["D", "item 'gown' is not in parts.csv"],
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"Nope": "quantity"}}, "no list has a header 'Nope'"),
        ({"columns": {"grams": "heft"}}, "there is no column 'heft'"),
        ({"assume": {"quantity": "lots"}}, "assume quantity=lots: 'lots' is not a number"),
        ({"lot_hours": 0}, "lot_hours must be"),
    ],
)
def test_a_faulty_option_is_refused(options, message):
    with pytest.raises(pr.InputError, match=message):
        read(FLEET, "id,grams\nA,10\n", **options)


def test_headers_that_only_look_like_ours_are_left_alone():
    printers = "Name,Country,State,Type,Location,speed g/h\nP,US,ID,Hobbyist,Boise,10\n"
    with warnings.catch_warnings():
        warnings.simplefilter("error", pr.InputWarning)
        problem = read(printers, "Name,Quality,Size,Time,Needed,grams\nA,fine,Large,10:30,soon,10\n")
    assert set(problem.printers) == {"id", "speed_g_per_h"} and problem.print_time[0, 0] == 1


def test_closed_orders_are_counted_and_need_not_be_complete():
    problem = read(FLEET, "id,grams,Status\nA,10,Open\nB,,Delivered\nC,x,DONE\nD,10,Canceled\nE,10,failed\n")
    assert list(problem.orders.id) == ["A", "E"]
    assert problem.notes["Left out"] == "2 orders, done (B, C); 1 order, cancelled (D)"


def test_in_a_re_plan_an_order_marked_done_is_finished():
    first = fastest(read("id\nP", "id,hours\nA,10\nB,20\nC,30")).plan
    later = fastest(read("id\nP", "id,hours,status\nA,10,done\nB,20,done\nC,30,", previous=first, now=12))
    assert later.changes.set_index("order").change.to_dict() == {"B": "finished", "C": "rescheduled"}
    assert later.plan.last_delivery == 42 and "Cancelled" not in later.summary


@pytest.mark.parametrize(
    ("before", "after", "hours_left"),
    [
        ("Clinic,a,1\nClinic,b,2", "Clinic,b,2\nClinic,a,1", []),
        ("Clinic,a,1\nClinic,b,2", "Clinic,b,2", []),
        ("Clinic,a,1", "Clinic,a,1\nClinic,b,2", [2]),
        ("Clinic,a,1\nClinic,b,2", "Clinic,c,3", [3]),
    ],
)
def test_a_repeated_requesters_ids_survive_as_rows_come_and_go(before, after, hours_left):
    first = fastest(read("id\nP", f"who,item,hours\n{before}"))
    later = read("id\nP", f"who,item,hours\n{after}", previous=upload(csv_bytes(first.jobs)), now=9)
    assert list(later.pairs.print_time) == hours_left


def test_details_stand_beside_the_job_as_text_and_do_not_confuse_a_re_plan():
    orders = 'id,grams,Address,Cost,=1+1,File\nA,10,"1 Example Road\nTown",9,=2+2,<b>band</b>.gcode\n'
    report = fastest(read(FLEET, orders))
    header, row = openpyxl.load_workbook(io.BytesIO(workbook(report)))["Jobs by printer"].rows
    shown = {
        title.value: cell.value
        for title, cell in zip(header, row, strict=True)
        if title.data_type == cell.data_type == "s"
    }
    assert shown.items() >= {"Address": "1 Example Road\nTown", "Cost (as listed)": "9", "=1+1": "=2+2"}.items()
    assert "&lt;b&gt;band&lt;/b&gt;.gcode</td>" in page(report)
    assert fastest(read(FLEET, orders, previous=upload(workbook(report)), now=9)).plan.cost == 20


def test_an_old_workbook_with_durations_and_merged_cells():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Orders")
    for row, cells in enumerate([["id", "Print time", "qty"], ["A"], ["B"]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    for row in (1, 2):
        sheet.write(row, 1, row * 15 / 24, xlwt.easyxf(num_format_str="[h]:mm"))
    sheet.write_merge(1, 2, 2, 2, 3)
    book.save(file)
    assert list(read("id\nP", file.getvalue()).pairs.print_time) == pytest.approx([45, 90])


def test_an_ods_file_with_durations_and_a_million_repeated_empty_rows():
    spaces = " ".join(f'xmlns:{name}="{name}"' for name in "otx")
    text = '<t:table-cell o:value-type="string"><x:p>{}</x:p></t:table-cell>'.format
    time = '<t:table-cell o:value-type="time" o:time-value="PT26H30M00S"/>'
    time += '<t:table-cell o:value="2" t:number-columns-repeated="2"/>'
    rows = ["".join(map(text, ("id", "Print time", "qty", "lot size"))), text("A<x:s/>1") + time]
    empty = (
        '<t:table-row t:number-rows-repeated="1000000"><t:table-cell t:number-columns-repeated="16384"/></t:table-row>'
    )
    body = "".join(f"<t:table-row>{row}</t:table-row>" for row in rows)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", f'<o:body {spaces}><t:table t:name="A">{body}{empty}</t:table></o:body>')
    problem = read("id\nP", file.getvalue())
    assert (problem.orders.id[0], problem.print_time[0, 0]) == ("A 1", 53)


def test_the_command_and_the_explorer_take_the_same_options(tmp_path):
    files = {"printers": "name\nP\nQ", "orders": "who,what,n\nA,visor,4\nB,visor,x", "parts": "item,grams\nvisor,40"}
    for kind, text in files.items():
        (tmp_path / kind).write_text(text)
    options = "--column n=quantity --assume speed_g_per_h=20 --skip-bad-rows --lot-hours 4 --parts"
    plan(tmp_path / "printers", tmp_path / "orders", tmp_path, *options.split(), tmp_path / "parts")
    assert list(table(tmp_path / "plan.csv").delivered_h) == [4, 4]
    assert "row 3, column n: 'x' is not a number" in table(tmp_path / "unassigned.csv").reason[0]
    explorer = Explorer()
    for kind, text in files.items():
        explorer.controls.uploads[kind].value = ({"name": kind, "size": len(text), "content": text.encode()},)
    for name, value in {
        "columns": "n=quantity",
        "assume": "speed_g_per_h=20",
        "skip_bad_rows": True,
        "lot_hours": 4,
    }.items():
        explorer.controls.lists[name].value = value
    pd.testing.assert_frame_equal(explorer.report.jobs, table(tmp_path / "plan.csv"), check_dtype=False)


@pytest.mark.parametrize("rows", ["Clinic,2,done,\nClinic,2,,", "Clinic,2,,May\nClinic,2,done,"])
def test_a_request_made_again_after_it_was_done_is_printed_again(rows):
    head = "who,hours,status,note\n"
    first = fastest(read("id\nP", head + "Clinic,2,,")).plan
    assert read("id\nP", head + rows, previous=first, now=5).n_orders == 1


@pytest.mark.parametrize(
    "printers",
    [
        "Name,In service\nA,Yes\nB,yes\nC,No",
        "Name,Broken?\nA,no\nB,\nC,yes",
        "Name,Out of order\nA,\nB,\nC,x",
        "Name,Status\nA,ok\nB,Idle\nC,Out of order - belt",
        "Name,Working\nA,1\nB,1\nC,0",
        "Name,Status,Working,Busy\nA,idle,yes,no\nB,idle,yes,yes\nC,idle,no,no",
    ],
)
def test_a_broken_printer_is_left_out_under_other_headers_too(printers):
    assert list(read(printers, "hours\n1").printers.id) == ["A", "B"]


@pytest.mark.parametrize("header", ["Hours", "Availability", "Hours of operation", "Shift", "Opening hours"])
def test_opening_hours_under_other_headers(header):
    assert read(f"Name,{header}\nP,Mon-Fri 9-17", "hours\n1", start="2027-01-04").calendar.opens[0] == 9


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Time", "1h 30m"),
        ("Time (min)", 90),
        ("Time to print", "1:30"),
        ("Hours each", 1.5),
        ("Minutes per part", 90),
        ("Print time (hh:mm)", "1:30"),
    ],
)
def test_a_time_under_other_headers(header, cell):
    assert read("id\nP", f"Item,{header}\nV,{cell}").print_time[0, 0] == 1.5


def test_other_spellings_of_materials_and_technologies_match():
    problem = read("id,tech,material\nP,Filament,PETG\nQ,FDM (FFF),N/A\nR,FDM,PLA", "hours,tech,material\n1,FFF,PET-G")
    assert problem.eligible.tolist() == [[True, True, False]]


def test_yes_and_no_follow_their_header():
    assert list(read("Name,Broken\nP,no\nQ,yes", "hours\n1", columns={"Broken": "status"}).printers.id) == ["P"]
    problem = read("id\nP", "id,hours,Shipped,Cancelled,Printed\nA,1,yes,,\nB,1,no,TRUE,\nC,1,no,,1")
    assert sorted(problem.notes["Left out"].split("; ")) == ["1 order, cancelled (B)", "2 orders, done (A, C)"]


@pytest.mark.parametrize(
    ("orders", "count"),
    [
        ("who,qty,hours,note\nA,2,1,x\nTotal Care Clinic,9,1,", 2),
        ("who,qty,hours\nA,2,1\nB,3,1\nNorth total,5,1\nC,4,1\nSouth total,4,1\nGrand Total,9,1", 3),
        ("id,qty,hours,note\n1,10,4,a\n2,10,2,b\n3,20,3,", 3),
        ("who,qty,hours\nTotal,5,2\nA,2,1\nB,3,1", 2),
        ("who,qty,hours\nA,2,1\nB,3,1\n,5,2", 2),
        ("who,qty,hours\nA,2,1\nB,3,1\nC,5,2", 3),
        ("No,item,qty,hours\n1,V,2,1\n2,V,3,1\n3,Total,5,2", 2),
    ],
)
def test_totals_are_told_from_names(orders, count):
    assert read("id\nP", orders).n_orders == count


def test_a_given_unit_wins_over_the_headers_and_minutes_with_a_colon_are_refused():
    assert read("id\nP", "Time in minutes\n90", columns={"Time in minutes": "print_time"}).print_time[0, 0] == 1.5
    problem = read("id\nP", "Time in minutes\n90", columns={"Time in minutes": "print_time_hours"})
    assert problem.print_time[0, 0] == 90 and "given, although its header says min" in mapping_of(problem)
    with pytest.raises(pr.InputError, match="'45:30' could be hours and minutes"):
        read("id\nP", "Print time (min)\n45:30")
    assert read("id\nP", "Print time (mm:ss)\n22:30").print_time[0, 0] == 0.375


def test_an_item_that_the_parts_lack_is_never_planned_in_silence():
    parts = upload("item,hours,File\nVisor,1,visor.stl\nMask,,", "parts.csv")
    orders = "who,item,hours\nA,visor,\nB,Gown,\nC,Mask,\nD,Clip,2"
    problem = read("id\nP", orders, parts=parts, assume={"print_time": "3h"})
    assert "row 5, column item: 'Clip' is not among the parts" in mapping_of(problem)
    assert problem.unassigned.values.tolist() == [["B", "item 'Gown' is not in parts.csv"]]
    parts.seek(0)
    assert (
        read("id\nP", orders, parts=parts).unassigned.reason[1]
        == "item 'Mask' has no usable values in row 3 of the parts"
    )
    assert fastest(problem).by_printer.set_index("order").File.to_dict() == {"A": "visor.stl", "C": "", "D": ""}


def test_a_designs_status_closes_no_request():
    assert read("id\nP", "item\nV", parts=upload("item,hours,Status\nV,1,Completed")).n_orders == 1


def test_yes_and_no_are_no_materials():
    assert read("id,Loaded\nP,yes\nQ,no", "hours,material\n1,PLA").eligible.all()


def test_what_is_assumed_fills_a_parts_empty_row():
    parts = upload("item,material\nv,PLA\nw,")
    assert read(FLEET, "who,item\nA,v\nB,w", parts=parts, assume={"weight_g": 40}).n_orders == 2


def test_a_cross_beside_ticks_is_no():
    assert list(read("id\nP", "id,hours,Delivered\nA,1,✓\nB,1,x").orders.id) == ["B"]


@pytest.mark.parametrize(
    ("kind", "header"),
    [("printers", "Count"), ("printers", "Setup (min)"), ("orders", "Print time (h)"), ("orders", "Due (h)")],
)
def test_a_bad_cell_that_bears_on_the_plan_is_never_ignored(kind, header):
    lists = {"printers": pd.read_csv(upload(FLEET)), "orders": pd.DataFrame({"grams": [10, 20]})}
    lists[kind][header] = [1, "two"]
    with pytest.raises(pr.InputError, match=re.escape(f"row 1, column {header}: 'two' is")):
        pr.read_problem(**lists)
