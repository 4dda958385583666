import csv
import io
import math
import tracemalloc
import warnings
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import paper_repro as pr
from paper_repro.lists import cells, files, workbooks
from tests.lists.asking import mapping_of
from tests.tables import ORDERS, PRINTERS, as_text, as_workbook, orders_with, rows_of, upload

pytestmark = pytest.mark.filterwarnings("error::paper_repro.InputWarning", "ignore:No printer fits")


def read(orders, printers=PRINTERS, **options):
    orders = orders.to_csv(index=False) if isinstance(orders, pd.DataFrame) else orders
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No printer fits")
        return pr.read_problem(printers, upload(orders), **{"beta": 3.5, "rotate": False} | options)


def faults(orders, printers=PRINTERS):
    with pytest.raises(pr.InputError) as caught:
        read(orders, printers)
    return list(caught.value.problems)


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("Width (mm)", "420", "width_m", 0.42),
        ("length_cm", "38", "length_m", 0.38),
        ("Height [in]", "10", "height_m", 0.254),
        ("heightMm", "300", "height_m", 0.3),
        ("Weight kg", "1.8", "weight_g", 1800),
        ("weight in lbs", "2", "weight_g", 907.18474),
        ("accuracy (µm)", "20", "accuracy_mm", 0.02),
        ("X (m)", "\N{MINUS SIGN}1500", "x_km", -1.5),
        ("Speed (kg/h)", "0.07", "speed_g_per_h", 70),
        ("speed g/min", "2", "speed_g_per_h", 120),
        ("Cost (¥/kg)", "¥1,500.00", "cost_per_g", 1.5),
        ("Price (CHF/kg)", "30", "cost_per_g", 0.03),
        ("available (min)", "90", "available_h", 1.5),
    ],
)
def test_units_come_from_the_header(header, cell, column, value):
    printers, orders = pd.read_csv(PRINTERS), orders_with()
    table = orders if column in orders else printers
    table[column] = cell
    table.columns = [header if name == column else name for name in table]
    problem = read(orders, printers)
    assert (problem.listed if column in problem.listed else problem.printers)[column][0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("cell", "value"),
    [("1,600", 1600), ("1 600", 1600), ("1\xa0600,5", 1600.5), ("1'600", 1600), ("1.600,5", 1600.5), ("1.6E+03", 1600)],
)
def test_numbers_as_people_type_them(cell, value):
    assert read(orders_with(weight_g=[cell])).orders.weight_g[0] == value


@given(st.floats(-1e9, 1e9), st.sampled_from(["{:,.2f}", "{:.5f}", "{:e}", "{!r}"]))
def test_any_number_reads_back_under_its_own_decimal_mark(value, style):
    typed = style.format(value)
    expected = float(typed.replace(",", ""))
    assert cells.number(typed).point == cells.number(typed.translate({44: 46, 46: 44})).comma == expected


def test_an_unclear_separator_is_never_settled_in_silence():
    german = orders_with(weight_g=["1,600"]).replace(r"\.", ",", regex=True).to_csv(index=False, sep=";")
    assert "'1,600' could be 1600 or 1.6" in faults(german)[0]
    assert [read(german, values={"1,600": meant}).orders.weight_g[0] for meant in (1.6, 1600)] == [1.6, 1600]
    assert "'1.600' could be" in faults(orders_with(weight_g=["1.600"]))[0]
    numeric = pd.read_csv(ORDERS).astype({"weight_g": object})
    numeric.loc[1, "weight_g"] = "1,800"
    assert "'1,800' could be" in faults(as_workbook(orders=[list(numeric), *numeric.values.tolist()]))[0]
    (fault,) = faults(orders_with(weight_g=["1,600", "2.5", "2,5"]))
    assert "row 2, column weight_g: '1,600' could be 1600 or 1.6" in fault


def test_ids_stay_as_typed():
    ids = ["007", "NA", "7.0", "null", "1e3", "True"]
    assert list(read(orders_with(id=ids)).orders.id[:6]) == ids
    book = openpyxl.load_workbook(io.BytesIO(as_workbook(orders=rows_of(ORDERS))))
    book["orders"]["A2"], book["orders"]["A2"].number_format, book["orders"]["A3"] = 7, "000", 2.0
    book.save(buffer := io.BytesIO())
    assert list(read(buffer.getvalue()).listed.id[:2]) == ["007", "2"]


def test_dataframes_are_read_and_left_unchanged(paper):
    printers, orders = pd.read_csv(PRINTERS, index_col="id"), pd.read_csv(ORDERS)
    before = orders.copy()
    with pytest.warns(pr.InputWarning, match="size waived:\n  order 1: 10 mm too tall"):
        assert np.array_equal(
            pr.read_problem(printers, orders, oversize="relax", beta=3.5, rotate=False).cost, paper.cost
        )
    pd.testing.assert_frame_equal(orders, before)


@pytest.mark.parametrize(
    ("printer", "order", "degrees"), [((0, 0), (90, 0), 90), ((0, 179.5), (0, -179.5), 1), ((60, 0), (60, 180), 60)]
)
def test_latitude_and_longitude_give_the_great_circle(printer, order, degrees):
    printers = pd.read_csv(PRINTERS).drop(columns=["x_km", "y_km"]).assign(Latitude=printer[0], lng=printer[1])
    orders = orders_with().drop(columns=["x_km", "y_km"]).assign(lat=order[0], lon=order[1])
    km = math.radians(degrees) * 6371.0088
    assert degrees == 1 or f"is {km:,.0f} km from the nearest printer" in faults(orders, printers)[0]
    assert read(
        orders, printers, alpha=1, columns={"lat": "lat", "lon": "lon", "Latitude": "lat", "lng": "lon"}
    ).travel_time[0].min() == pytest.approx(km)


def test_a_column_called_order_is_the_id_unless_there_is_another():
    assert read(orders_with().rename(columns={"id": "Order"})).orders.id[0] == "2"
    assert read(orders_with(Order=["Face shields"])).orders.id[0] == "2"


def test_lots_carry_their_share_of_the_pieces():
    single, problem = read(orders_with()), read(orders_with(quantity=["25", "3"], lot_size=["10", ""]))
    assert list(problem.orders.quantity[:5]) == [10, 10, 5, 3, 1]
    np.testing.assert_allclose(problem.cost[2], 5 * single.cost[0])
    np.testing.assert_allclose(problem.print_time[2], 5 * single.print_time[0])
    np.testing.assert_allclose(problem.travel_time[2], single.travel_time[0])


def test_every_fault_in_both_files_is_in_one_message():
    printers = pd.read_csv(PRINTERS, dtype=str)
    printers.loc[0, "height_m"], printers.loc[2, "x_km"] = "0", "N/A"
    orders = orders_with(
        id=["a", "b", "c", "d"], y_km=[""], weight_g=["-5", "inf", "1e999", "nan"], quantity=["1e14", "2.5"]
    )
    assert faults("Title\n\n" + orders.to_csv(index=False), upload(printers.to_csv(index=False), "printers.csv")) == [
        "printers.csv, row 2, column height_m: '0' must be above 0",
        "printers.csv, row 4, column x_km: 'N/A' is not a number",
        "orders.csv, row 4, column weight_g: '-5' is negative",
        "orders.csv, row 4, column quantity: '1e14' is over the limit of 10,000,000",
        "orders.csv, row 4, column y_km: is empty",
        "orders.csv, row 5, column weight_g: 'inf' is not a number",
        "orders.csv, row 5, column quantity: '2.5' is not a whole number",
        "orders.csv, row 6, column weight_g: '1e999' is not a finite number",
        "orders.csv, row 7, column weight_g: 'nan' is not a number",
    ]


TEXT, ROWS = ORDERS.read_text(), rows_of(ORDERS)
NOTED = as_text([[*row, "note"] for row in ROWS], lineterminator="\n")
DEFECTS = {
    "empty file": ("", "it is empty"),
    "header only": (TEXT.splitlines()[0], "no orders are listed"),
    "no header": (TEXT.split("\n", 1)[1], "row 1: is this the header?"),
    "missing column": (TEXT.replace("weight_g", "heft"), "row 1, column weight_g: is missing"),
    "missing position": (TEXT.replace("y_km", "north"), "column y_km: is missing"),
    "no unit": (TEXT.replace("width_m", "width"), "column width: has no unit"),
    "position without unit": (TEXT.replace("x_km", "x"), "column x: has no unit"),
    "repeated header": (NOTED.replace("note", "Width (mm)", 1).replace("note", "7"), "this and width_m differ"),
    "other kind of position": (TEXT.replace("x_km,y_km", "lon,lat"), "the printers' positions are x_km and y_km"),
    "misspelt constraint": (TEXT.replace("technology", "tehcnology"), "Does it give the technology?"),
    "two rows alike": (TEXT + TEXT.splitlines()[1], "row 52, column id: '1' is already in row 2"),
    "unknown unit in a cell": (orders_with(weight_g=["40 ml"]), "row 2, column weight_g: '40 ml' is not a number"),
    "unquoted thousands": (TEXT.replace("1600", "1,600", 1), "row 2: 10 cells under a header of 9"),
    "unclosed quote": (NOTED.replace("110,note", '110,"note', 1), "row 2: a quotation mark is not closed"),
    "ditto marks": (NOTED.replace("110,note", '110,"', 2), "row 2: a stray quotation mark"),
    "short row": (TEXT + "51,FDM\n", "row 52, column weight_g: is empty"),
    "control character": (TEXT.replace("\n2,", "\n2\x07,"), "row 3, column id"),
    "old workbook": (b"\xd0\xcf\x11\xe0" + bytes(99), "old .xls"),
    "cut workbook": (as_workbook(orders=ROWS)[:900], "not a readable XLSX"),
    "two sheets": (as_workbook(Mon=ROWS, Tue=ROWS), "sheets 'Mon', 'Tue'. Which is to be read?"),
    "date": (as_workbook(A=[ROWS[0], [*ROWS[1][:8], date(2020, 3, 1)]]), "sheet 'A', row 2, column y_km"),
    "too many bytes": (lambda: bytes(files.MOST_BYTES + 1), "limit of 50 MB"),
    "too many rows": (lambda: TEXT + "1\n" * files.MOST_ROWS, "limit of 200,000 rows"),
    "too many lots": (orders_with(quantity=["9", "900000"], lot_size=["1"]), "column lot_size: row 3 makes 900,000"),
}


@pytest.mark.parametrize("defect", DEFECTS)
def test_a_defect_is_named(defect):
    content, message = DEFECTS[defect]
    assert any(
        fault.startswith("orders.csv") and message in fault
        for fault in faults(content() if callable(content) else content)
    )


def test_limits_hold_for_what_a_workbook_unzips_to(monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_UNZIPPED", 10_000)
    assert "when unzipped" in faults(as_workbook(orders=ROWS))[0]


def test_a_workbook_that_understates_its_size_loses_no_rows():
    source, buffer = zipfile.ZipFile(io.BytesIO(as_workbook(orders=ROWS))), io.BytesIO()
    assert b'ref="A1:I51"' in source.read("xl/worksheets/sheet2.xml")
    with zipfile.ZipFile(buffer, "w") as changed:
        for name in source.namelist():
            changed.writestr(name, source.read(name).replace(b'ref="A1:I51"', b'ref="A1:I5"'))
    assert len(read(buffer.getvalue()).listed) == 50


@given(st.binary(min_size=1, max_size=6), st.integers(0, 400), st.booleans())
def test_damage_gives_a_problem_or_an_input_error(junk, place, quoted):
    data = as_text(ROWS[:7], quoting=csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL).encode()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pr.InputWarning)
        try:
            assert len(read(data[:place] + junk + data[place:]).listed) == 6
        except pr.InputError as error:
            assert all(fault.startswith("orders.csv") for fault in error.problems)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"technology": ["mjf"]}, "no printer uses MJF"),
        ({"accuracy_mm": ["0.001"]}, "needs an accuracy of 0.001 mm, and printer 5 has 0.01 mm"),
        ({"length_m": ["2"]}, "1170 mm too long for printer 11"),
    ],
)
def test_an_order_that_fits_nowhere_is_listed_with_its_nearest_miss(change, reason):
    with pytest.warns(pr.InputWarning, match=f"order 2: {reason}"):
        problem = pr.read_problem(PRINTERS, orders_with(**change), rotate=False)
    assert problem.unassigned.values.tolist() == [["2", reason]]


def test_memory_follows_the_filled_cells_and_not_the_formatted_ones():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows_of(PRINTERS):
        book.active.append(row)
    for number in range(1, 2000):
        book.active.cell(number, 16384).number_format = "0.0"
    book.save(file)
    tracemalloc.start()
    sheet = files.find_sheet(upload(file.getvalue()), "printers", lambda cells: "id" in cells)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert {len(cells) for _, cells in sheet.rows} == {len(rows_of(PRINTERS)[0])} and peak < 10**7


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Hôpital Größe", "cp1252"),
        ("武汉市第一医院", "gbk"),
        ("Łódź", "cp1250"),
        ("Городская больница", "cp1251"),
        ("東京病院", "cp932"),
    ],
)
def test_a_code_page_is_detected_and_named_or_given(name, encoding):
    data = f"Name,Print time\n{name},1h\n".encode(encoding)
    found = read(data, upload("id\nP"))
    assert found.orders.id[0] == name and "If names look wrong, give --encoding" in mapping_of(found)
    assert read(orders_with(id=[name]).to_csv(index=False).encode(encoding), encoding=encoding).orders.id[0] == name


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (NOTED.replace("110,note", "110", 1), "row 2: has only 9 of 10 cells"),
        (orders_with(lot_size=["5"]), "no effect without a quantity"),
        (as_workbook(Old=ROWS[:3], Orders=ROWS), "has orders on the sheets 'Old', 'Orders'"),
    ],
    ids=["short row", "lot size", "two sheets"],
)
def test_what_has_one_meaning_is_a_line_in_the_mapping(content, message):
    assert message in mapping_of(read(content))
