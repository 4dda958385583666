import csv
import os
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings

import paper_repro as pr
from paper_repro.cli import main
from paper_repro.utils.text import unguard
from tests.oracles import assert_same_points, expected_front, python, seeds
from tests.tables import (
    AWKWARD_IDS,
    EXAMPLES,
    ORDERS,
    PRINTERS,
    as_text,
    as_workbook,
    assert_feasible,
    orders_with,
    random_tables,
    rows_of,
)

pytestmark = pytest.mark.slow

PAPERS_RULES = "--oversize", "relax", "--beta", 3.5, "--no-turn"


def plan(printers, orders, out, *options, status=0):
    result = CliRunner().invoke(
        main, ["plan", *map(str, (printers, orders, "--out", out, *options))], catch_exceptions=False
    )
    assert result.exit_code == status, result.output
    return result


def table(path):
    rows = pd.read_csv(path, dtype={"order": str, "printer": str}, keep_default_na=False)
    return rows.assign(**{name: rows[name].map(unguard) for name in ("order", "printer") if name in rows})


def each(change):
    return lambda rows: [rows[0], *([change(cell) for cell in row] for row in rows[1:])]


def noted(rows, note):
    return as_text([[*rows[0], "notes"], *([*row, note] for row in rows[1:])])


def in_other_units(rows):
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    for old, new, factor in (
        ("width_m", "Width (mm)", 1000),
        ("length_m", "length_cm", 100),
        ("weight_g", "Weight kg", 0.001),
    ):
        if old in frame:
            frame[new] = (frame.pop(old).astype(float) * factor).round(6)
    return frame.to_csv(index=False)


def titled(rows):
    return [["Relief list, week 3"], [], rows[0], *rows[1:5], [""] * len(rows[0]), *rows[5:], []]


thousands = each(lambda cell: f"{int(cell):,}" if cell.isdigit() else cell)
numeric = each(lambda cell: float(cell) if cell.replace(".", "").isdigit() else cell)
SAVED = {
    "as published": as_text,
    "bom": lambda rows: as_text(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: as_text(rows, "\t").encode("utf-16"),
    "utf-16 without a mark": lambda rows: as_text(rows).encode("utf-16-be"),
    "windows-1252": lambda rows: noted(rows, "café").encode("cp1252"),
    "gb18030": lambda rows: noted(rows, "武汉").encode("gb18030"),
    "decimal commas": lambda rows: "sep=;\n" + as_text(each(lambda cell: cell.replace(".", ","))(rows), ";"),
    "titles and empty rows": lambda rows: as_text(titled(rows)),
    "old mac, reversed columns": lambda rows: as_text([row[::-1] for row in rows], lineterminator="\r"),
    "spaces and case": lambda rows: as_text([[f" {cell.swapcase()} " for cell in row] for row in rows]),
    "spaces around quotes": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "notes of two lines": lambda rows: noted(rows, "urgent,\nring first"),
    "thousands": lambda rows: as_text(thousands(rows)),
    "other units": in_other_units,
    "later sheet": lambda rows: as_workbook(Data=titled(numeric(rows))),
    "workbook of text": lambda rows: as_workbook(Data=thousands(rows)),
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_the_papers_tables_gives_the_reference_front(way, tmp_path):
    for path in (PRINTERS, ORDERS):
        content = SAVED[way](rows_of(path))
        (tmp_path / path.name).write_bytes(content.encode() if isinstance(content, str) else content)
    result = plan(tmp_path / "printers.csv", tmp_path / "orders.csv", tmp_path, *PAPERS_RULES)
    assert_same_points(table(tmp_path / "front.csv").to_numpy(), expected_front("last_delivery"))
    assert "96 plans for cost against last delivery, proven complete" in result.stdout


def test_one_workbook_can_hold_both_tables(tmp_path):
    (book := tmp_path / "both.xlsx").write_bytes(as_workbook(A=rows_of(ORDERS), B=rows_of(PRINTERS)))
    plan(book, book, tmp_path, *PAPERS_RULES, "--time", "total")
    assert_same_points(table(tmp_path / "front.csv").to_numpy(), expected_front("total"))
    assert list(table(tmp_path / "plan.csv").query("note != ''").order) == ["1", "3", "34"]


def test_orders_that_fit_nowhere_are_warned_about_and_listed_everywhere(tmp_path):
    reason = "10 mm too tall for printer 1; fits if turned"
    assert reason in plan(PRINTERS, ORDERS, tmp_path).stderr
    assert list(table(tmp_path / "unassigned.csv").order) == ["1", "3", "34"]
    assert len(table(tmp_path / "plan.csv")) == 47
    assert reason in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Unassigned"]["B2"].value == reason


def test_a_limit_that_cannot_be_met_gives_the_nearest_which_then_works(tmp_path):
    result = plan(PRINTERS, ORDERS, tmp_path, *PAPERS_RULES, "--deadline", 50, status=3)
    assert "costs 71,012.66, with a last delivery of 56.87 h" in result.stderr and not list(tmp_path.iterdir())
    plan(PRINTERS, ORDERS, tmp_path, *PAPERS_RULES, "--deadline", 56.87, "--budget", 71012.66)
    assert table(tmp_path / "plan.csv").delivered_h.max() == pytest.approx(56.866, abs=1e-3)


@pytest.mark.parametrize(
    "options",
    ["--now 3", "--alpha 0", "--budget nan", "--time-limit -1", "--solver bounded", "--previous absent.csv --now 1"],
)
def test_bad_options_exit_with_2_and_write_nothing(options, tmp_path):
    assert "Error: " in plan(PRINTERS, ORDERS, tmp_path, *options.split(), status=2).stderr
    assert not list(tmp_path.iterdir())


def test_a_terminal_without_greek_letters_still_gets_its_summary(tmp_path):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = python("-m", "paper_repro", "plan", PRINTERS, ORDERS, "--out", tmp_path, env=environment)
    assert result.returncode == 0 and "47 jobs" in result.stdout


def test_an_input_is_never_overwritten(tmp_path):
    shutil.copy(ORDERS, tmp_path / "front.csv")
    assert "is an input" in plan(PRINTERS, tmp_path / "front.csv", tmp_path / ".", status=2).stderr
    assert (tmp_path / "front.csv").read_bytes() == ORDERS.read_bytes()


def test_a_failed_run_leaves_earlier_outputs_whole(tmp_path):
    plan(PRINTERS, ORDERS, tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(
        [
            "account.json",
            "changes.csv",
            "columns.csv",
            "deliveries.csv",
            "front.csv",
            "marks.csv",
            "plan.csv",
            "plan.html",
            "plan.xlsx",
            "settings.json",
            "sites",
            "unassigned.csv",
        ]
    )
    (tmp_path / "plan.html").unlink()
    (tmp_path / "plan.html").mkdir()  # cannot be replaced
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.iterdir()}
    plan(PRINTERS, ORDERS, tmp_path, "--beta", 9, status=2)
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("previous", ["plan.csv", "plan.xlsx"])
def test_ids_stay_text_in_every_output_and_survive_re_planning(tmp_path, previous):
    printers, orders = pd.read_csv(PRINTERS, dtype=str), orders_with(id=AWKWARD_IDS)
    printers.loc[: len(AWKWARD_IDS) - 1, "id"] = AWKWARD_IDS
    files = tmp_path / "printers.csv", tmp_path / "orders.csv"
    for frame, path in zip((printers, orders), files, strict=True):
        frame.to_csv(path, index=False)
    plan(*files, tmp_path)
    assert not any(cell.startswith(tuple("=+-@")) for row in rows_of(tmp_path / "plan.csv") for cell in row)
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx") for row in sheet for cell in row]
    assert set(AWKWARD_IDS) <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not any(cell.data_type == "f" for cell in cells)
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "<b>x" not in page and "&lt;b&gt;x&lt;/b&gt;</text>" in page and r"$\frac$</text>" in page

    plan(*files, tmp_path / "later", "--previous", tmp_path / previous, "--now", 1000)
    first, later = (table(path / "plan.csv").set_index("order").sort_index() for path in (tmp_path, tmp_path / "later"))
    expected = first.assign(plan_now_h=1000.0, plan_id=later.plan_id, note=later.note)
    pd.testing.assert_frame_equal(expected, later, check_like=True)
    assert set(AWKWARD_IDS) <= set(later.index) and table(tmp_path / "later/changes.csv").empty


@pytest.mark.filterwarnings("ignore::paper_repro.MisfitWarning")
@settings(max_examples=25)
@given(seeds)
def test_every_plan_written_is_feasible_and_adds_up(seed):
    rng = np.random.default_rng(seed)
    printers, orders = random_tables(rng)
    time, solver = rng.choice(["total", "last-delivery"]), rng.choice(["auto", "improved", "nsga2"])
    with tempfile.TemporaryDirectory() as name:
        out = Path(name)
        printers.to_csv(out / "p.csv", index=False)
        orders.to_csv(out / "o.csv", index=False)
        has_work = pr.read_problem(printers, orders, rotate=False).n_orders > 0
        options = "--time", time, "--solver", solver, *PAPERS_RULES[2:]
        plan(out / "p.csv", out / "o.csv", out, *options, status=0 if has_work else 3)
        if not has_work:
            return
        jobs, front, unassigned = (table(out / f"{name}.csv") for name in ("plan", "front", "unassigned"))
    assert_feasible(jobs, printers, orders)
    assert sorted([*set(jobs.order), *unassigned.order]) == sorted(orders.id)
    placed = orders[orders.id.isin(jobs.order)].set_index("id").assign(pieces=lambda rows: rows.get("quantity", 1))
    assert (
        jobs.assign(pieces=jobs.get("quantity", 1)).groupby("order").pieces.sum().to_dict() == placed.pieces.to_dict()
    )
    hours = (jobs.delivered_h - jobs.start_h).sum() if time == "total" else max(jobs.delivered_h, default=0)
    assert np.isclose(front, [jobs.cost.sum(), hours]).all(axis=1).any()


def test_the_examples_plan_and_re_plan_even_with_every_order_cancelled(tmp_path):
    assert CliRunner().invoke(main, ["examples", str(tmp_path)]).exit_code == 0
    assert CliRunner().invoke(main, ["examples", str(tmp_path)]).exit_code == 2
    plan(tmp_path / "printers.csv", tmp_path / "orders.csv", tmp_path / "a", "--pick", "knee")
    later = EXAMPLES / "printers-later.csv"
    plan(later, tmp_path / "orders-later.csv", tmp_path / "b", "--previous", tmp_path / "a/plan.csv", "--now", 20)
    assert {"new", "printed again"} <= set(table(tmp_path / "b/changes.csv").change)
    (tmp_path / "none.csv").write_text(as_text(rows_of(EXAMPLES / "orders.csv")[:1]))
    plan(later, tmp_path / "none.csv", tmp_path / "c", "--previous", tmp_path / "b/plan.csv", "--now", 21)
    assert set(table(tmp_path / "c/changes.csv").change) == {"cancelled"}
    assert table(tmp_path / "c/plan.csv").start_h.max() < 21


def test_the_summarys_extremes_work_when_typed_back(tmp_path):
    files = EXAMPLES / "printers.csv", EXAMPLES / "orders.csv"
    budget, deadline = re.findall(r"within ([\d.]+)", plan(*files, tmp_path).stdout)
    front = pd.read_csv(tmp_path / "front.csv")
    for limit, k in ((("--budget", budget), 0), (("--deadline", deadline), -1)):
        plan(*files, tmp_path, *limit)
        assert table(tmp_path / "plan.csv").cost.sum() == pytest.approx(front.cost.iloc[k])


def test_the_summary_names_the_columns_that_were_not_used(tmp_path):
    orders_with(Anzahl=["1"], Ward=["North"]).to_csv(tmp_path / "orders.csv", index=False)
    assert "orders' columns Anzahl, Ward\n" in plan(PRINTERS, tmp_path / "orders.csv", tmp_path).stdout


def test_a_long_front_is_thinned_in_the_workbook_and_the_page_but_whole_in_its_csv(tmp_path):
    problem = pr.generate(200, 40)
    problem.printers.to_csv(tmp_path / "printers.csv", index=False)
    problem.orders.to_csv(tmp_path / "orders.csv", index=False)
    result = plan(tmp_path / "printers.csv", tmp_path / "orders.csv", tmp_path, "--time", "total", *PAPERS_RULES)
    whole, shown = pd.read_csv(tmp_path / "front.csv"), pd.read_excel(tmp_path / "plan.xlsx", "Front")
    assert len(whole) == len(pr.solve(problem)) > 5000 and len(shown) in (1000, 1001)
    for cost in (whole.cost.min(), whole.cost.max(), table(tmp_path / "plan.csv").cost.sum()):
        assert abs(shown.cost - cost).min() < 1e-6
    assert "front.csv has them all" in result.output and "front.csv has them all" in (tmp_path / "plan.html").read_text(
        "utf-8"
    )


def test_running_out_of_memory_gets_a_plain_message(tmp_path, monkeypatch):
    monkeypatch.setattr(pr.Problem, "from_tables", lambda *_, **__: bytearray(2**60))
    assert "Error: Out of memory" in plan(PRINTERS, ORDERS, tmp_path, status=1).output
