"""The paper's model, Eqs. 1-8: what an order costs and takes on a printer, who may print it, and the evaluator."""

import csv
import math
from os import PathLike
from typing import NamedTuple

import numpy as np

from . import Array, compiled

ALPHA = 20.0  # km/h, Table 2
BETA = 3.5  # the price of transport, Table 2
SIZES = ("length_m", "width_m", "height_m")
SIZE, TECHNOLOGY, ACCURACY = 1, 2, 4  # the bits of a misfit
EARTH_RADIUS_KM = 6371.0088  # the IUGG mean radius
ROUNDING = 1 + 1e-12  # a value this near to its limit meets it
HEADERS = {"x": "x_km", "y": "y_km"}  # of the tables, where they differ from the names below

_SHARED = ("technology", "accuracy_mm", *SIZES, "x", "y")
ORDER = np.dtype([(name, float) for name in (*_SHARED, "weight_g", "quantity")])
PRINTER = np.dtype([(name, float) for name in (*_SHARED, "cost_per_g", "speed_g_per_h")])


@compiled
def distance(order: np.record, printer: np.record, on_globe: bool) -> float:
    """Kilometres in a straight line, or along the great circle when x and y are lon and lat."""
    dx, dy = order.x - printer.x, order.y - printer.y
    if not on_globe:
        return math.sqrt(dx * dx + dy * dy)
    narrowing = math.cos(math.radians(order.y)) * math.cos(math.radians(printer.y))
    haversine = math.sin(math.radians(dy) / 2) ** 2 + narrowing * math.sin(math.radians(dx) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1.0)))


@compiled
def cost(order: np.record, printer: np.record, km: float, beta: float, by_volume: bool) -> float:
    """Eq. 1: printing plus transport."""
    printing = order.quantity * order.weight_g * printer.cost_per_g
    volume = order.quantity * order.length_m * order.width_m * order.height_m
    load = volume if by_volume else 1.0
    return printing + load * beta * km


@compiled
def hours(order: np.record, printer: np.record, km: float, alpha: float) -> tuple[float, float]:
    """Eq. 2: the hours of printing, and of travel."""
    return order.quantity * order.weight_g / printer.speed_g_per_h, km / alpha


@compiled
def misfit(order: np.record, printer: np.record) -> int:
    """Eqs. 3-7: the constraints that this pair breaks, as bits; 0 when it is eligible."""
    too_large = (
        (order.length_m > printer.length_m * ROUNDING)  # Eq. 3
        | (order.width_m > printer.width_m * ROUNDING)  # Eq. 4
        | (order.height_m > printer.height_m * ROUNDING)  # Eq. 5
    )
    wrong_kind = order.technology != printer.technology  # Eq. 6
    too_coarse = printer.accuracy_mm > order.accuracy_mm * ROUNDING  # Eq. 7
    return SIZE * too_large + TECHNOLOGY * wrong_kind + ACCURACY * too_coarse


@compiled
def all_misfits(orders: Array, printers: Array) -> Array:
    """Eq. 8: every order against every printer."""
    bits = np.empty((len(orders), len(printers)), np.uint8)
    for i in range(len(orders)):
        for j in range(len(printers)):
            bits[i, j] = misfit(orders[i], printers[j])
    return bits


@compiled
def price_pairs(
    orders: Array, printers: Array, i: Array, j: Array, alpha: float, beta: float, by_volume: bool, on_globe: bool
) -> Array:
    """Eqs. 1-2 for each order `i[k]` on printer `j[k]`: a row of costs, one of printing hours and one of travel."""
    values = np.empty((3, len(i)))
    for k in range(len(i)):
        order, printer = orders[i[k]], printers[j[k]]
        km = distance(order, printer, on_globe)
        values[0, k] = cost(order, printer, km, beta, by_volume)
        values[1, k], values[2, k] = hours(order, printer, km, alpha)
    return values


class PairValues(NamedTuple):
    """Eqs. 1-2, worked out beforehand for each order on each of its printers. Order i's begin at `start[i]`."""

    start: Array
    cost: Array
    time: Array


@compiled
def evaluate(values: PairValues, plans: Array, scores: Array) -> None:
    """The evaluator: the sums of Eqs. 1 and 2, for each row of genes in `plans`."""
    start, costs, times = values
    for k in range(len(plans)):
        genes = plans[k]
        f1 = f2 = 0.0
        for i in range(len(genes)):
            chosen = np.uint64(start[i] + int(genes[i] + 0.5))  # where the x of Eqs. 1-2 is 1
            f1 += costs[chosen]
            f2 += times[chosen]
        scores[k, 0], scores[k, 1] = f1, f2


class Instance(NamedTuple):
    """Eqs. 1-2 for each order (a row) on each printer (a column), with infinity where the order may not go."""

    cost: Array
    time: Array
    orders: list[str]  # their ids
    printers: list[str]
    waived: list[str]  # the orders that are too large for every suitable printer, and may use them all the same


def load(printers_csv: str | PathLike[str], orders_csv: str | PathLike[str]) -> Instance:
    """The instance in two CSV files with the columns of Tables 3 and 4. Raises ValueError for a fault in one."""
    technologies: dict[str, int] = {}
    printer_ids, printers = read(printers_csv, PRINTER, technologies)
    order_ids, orders = read(orders_csv, ORDER, technologies)

    misfits = all_misfits(orders, printers)
    eligible = misfits == 0
    waived = np.flatnonzero(~eligible.any(axis=1))
    for i in waived:
        eligible[i] = misfits[i] == SIZE
        if not eligible[i].any():
            raise ValueError(f"{orders_csv}, row {i + 2}: no printer has the technology and accuracy for this order")

    order, printer = np.nonzero(eligible)
    price, printing, travel = price_pairs(orders, printers, order, printer, ALPHA, BETA, True, False)
    costs, times = np.full((2, *eligible.shape), np.inf)
    costs[eligible], times[eligible] = price, printing + travel
    return Instance(costs, times, order_ids, printer_ids, [order_ids[i] for i in waived])


def read(path: str | PathLike[str], kind: np.dtype, technologies: dict[str, int]) -> tuple[list[str], Array]:
    """The ids and the records of Table 3 or Table 4. Each new technology gets the next number."""
    with open(path, encoding="utf-8-sig", newline="") as file:  # noqa: PTH123
        rows = list(csv.DictReader(file, restval="", skipinitialspace=True))
    headers = {name: HEADERS.get(name, name) for name in kind.names or () if name not in ("technology", "quantity")}
    for header in ("id", "technology", *headers.values()):
        if not rows or header not in rows[0]:
            raise ValueError(f"{path}: there must be a column {header}, with rows under it and commas between cells")
    records = np.ones(len(rows), kind).view(np.recarray)
    for k, row in enumerate(rows):
        if None in row:
            raise ValueError(f"{path}, row {k + 2}: there are more cells than headers")
        records[k]["technology"] = technologies.setdefault(row["technology"].strip().upper(), len(technologies))
        for name, header in headers.items():
            try:
                value = float(row[header])
            except ValueError:
                value = math.nan
            if not (math.isfinite(value) and (value > 0 or name in HEADERS)):
                wanted = "a number" if name in HEADERS else "a number above 0"
                raise ValueError(f"{path}, row {k + 2}, column {header}: {row[header]!r} is not {wanted}")
            records[k][name] = value
    return [row["id"] for row in rows], records
