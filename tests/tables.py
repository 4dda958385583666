"""Users' tables, to vary in tests."""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd

from .oracles import ROOT

PRINTERS, ORDERS = ROOT / "data/paper/printers.csv", ROOT / "data/paper/orders.csv"
EXAMPLES = ROOT / "data/examples"
AWKWARD_IDS = ["=1+1", "<b>x</b>", r"$\frac$", "007", "NA", "'=x", "-2", "@a", 'a,"b"', "<r>x</r>", "武汉", "{=1}"]


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def as_text(rows, delimiter=",", **options):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, **options).writerows(rows)
    return buffer.getvalue()


def as_workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def upload(content, name="orders.csv"):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def orders_with(**cells):
    """The paper's orders that fit a printer, with these cells in the first rows. New columns are filled with 1."""
    table = pd.read_csv(ORDERS, dtype=str).query("id not in ['1', '3', '34']").reset_index(drop=True)
    for name, values in cells.items():
        table[name] = [*values, *table.get(name, pd.Series(["1"] * len(table)))[len(values) :]]
    return table


def random_tables(rng, prefix=""):
    """Small tables in which some orders fit nowhere, some printers are late and some orders have lots."""

    def table(ids, sides, **own):
        n = len(ids)
        sizes = {f"{side}_m": rng.choice(sides, n) for side in ("length", "width", "height")}
        places = {"x_km": rng.integers(-3, 3, n) * 10, "y_km": rng.integers(0, 3, n) * 10}
        own = {name: rng.choice(values, n) for name, values in own.items()}
        kinds = rng.choice(["FDM", "SLA"], n, p=[0.8, 0.2])
        return pd.DataFrame({"id": ids, "technology": kinds, **sizes, **places, **own})

    ids = [prefix + name for name in rng.permutation(AWKWARD_IDS)]
    printers = table(
        ids[: rng.integers(2, 5)],
        [0.4, 0.6],
        accuracy_mm=[0.1, 0.2],
        cost_per_g=[1, 1.5],
        speed_g_per_h=[50, 70],
        available_h=[0, 0, 3],
    )
    lots = {"quantity": [1, 2, 5], "lot_size": [2, 3, 9]} if rng.random() < 0.6 else {}
    return printers, table(ids[: rng.integers(1, 6)], [0.2, 0.3, 0.5], accuracy_mm=[0.2], weight_g=[70, 350], **lots)


def assert_feasible(jobs, printers, orders):
    """Each job suits its printer, has the figures of Eqs. 1-2, and has the printer to itself."""
    printers, orders = printers.set_index("id"), orders.set_index("id")
    for job in jobs.itertuples():
        printer, order, pieces = printers.loc[job.printer], orders.loc[job.order], getattr(job, "quantity", 1)
        sides = ["length_m", "width_m", "height_m"]
        assert (order[sides] <= printer[sides]).all() and printer.accuracy_mm <= order.accuracy_mm
        assert order.technology == printer.technology and job.start_h >= printer.available_h
        km, grams = np.hypot(order.x_km - printer.x_km, order.y_km - printer.y_km), pieces * order.weight_g
        cost = grams * printer.cost_per_g + pieces * order[sides].prod() * 3.5 * km
        figures = job.cost, job.finish_h - job.start_h, job.delivered_h - job.finish_h
        np.testing.assert_allclose(figures, [cost, grams / printer.speed_g_per_h, km / 20], atol=1e-9)
    assert_no_overlap(jobs)


def assert_no_overlap(jobs):
    for _, queue in jobs.sort_values("start_h").groupby("printer"):
        assert (queue.start_h.to_numpy()[1:] >= queue.finish_h.to_numpy()[:-1] - 1e-9).all()
