"""The paper's model, Eqs. 1-8: what an order costs and takes on a printer, who may print it, and the evaluator."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..options import OVERSIZES as OVERSIZES
from ..options import TRANSPORTS as TRANSPORTS
from ..options import Reading
from ..solvers.pairs import Array, Pairs
from .jit import hot_kernel, inlined_kernel, kernel, u64

SIZES = ("length_m", "width_m", "height_m")
SIZE, TECHNOLOGY, ACCURACY = 1, 2, 4  # the bits of a misfit
EARTH_RADIUS_KM = 6371.0088  # the IUGG mean radius
ROUNDING = 1 + 1e-12  # a figure this near to its limit meets it

_SHARED = ("technology", "accuracy_mm", *SIZES, "x", "y")
ORDER = np.dtype([(name, float) for name in (*_SHARED, "weight_g", "quantity")])
PRINTER = np.dtype([(name, float) for name in (*_SHARED, "cost_per_g", "speed_g_per_h")])


@kernel
def distance(order: Any, printer: Any, on_globe: bool) -> float:
    """Kilometres in a straight line, or along the great circle when x and y are lon and lat."""
    dx, dy = order.x - printer.x, order.y - printer.y
    if not on_globe:
        return math.sqrt(dx * dx + dy * dy)
    narrowing = math.cos(math.radians(order.y)) * math.cos(math.radians(printer.y))
    haversine = math.sin(math.radians(dy) / 2) ** 2 + narrowing * math.sin(math.radians(dx) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1.0)))


@kernel
def cost(order: Any, printer: Any, km: float, beta: float, by_volume: bool) -> float:
    """Eq. 1: printing plus transport."""
    load = order.quantity * order.length_m * order.width_m * order.height_m if by_volume else 1.0
    return order.quantity * order.weight_g * printer.cost_per_g + load * beta * km


@kernel
def hours(order: Any, printer: Any, km: float, alpha: float) -> tuple[float, float]:
    """Eq. 2: the hours of printing, and of travel."""
    return order.quantity * order.weight_g / printer.speed_g_per_h, km / alpha


@kernel
def misfit(order: Any, printer: Any) -> int:
    """Eqs. 3-7: the constraints that this pair breaks, as bits; 0 when it is eligible."""
    too_large = (
        (order.length_m > printer.length_m * ROUNDING)  # Eq. 3
        | (order.width_m > printer.width_m * ROUNDING)  # Eq. 4
        | (order.height_m > printer.height_m * ROUNDING)  # Eq. 5
    )
    wrong_kind = order.technology != printer.technology  # Eq. 6
    too_coarse = printer.accuracy_mm > order.accuracy_mm * ROUNDING  # Eq. 7
    return SIZE * too_large + TECHNOLOGY * wrong_kind + ACCURACY * too_coarse


class Figures(NamedTuple):
    """Eqs. 1-2, worked out beforehand for each order on each of its printers. Order i's begin at `start[i]`."""

    start: Array
    cost: Array
    time: Array


@inlined_kernel
def choice(figures: Figures, genes: Array, i: int) -> u64:
    """Where in `figures` the x of Eqs. 1-2 is 1 for order i."""
    return u64(figures.start[i] + int(genes[i] + 0.5))


@hot_kernel
def evaluate(figures: Figures, plans: Array, scores: Array) -> None:
    """The evaluator: the sums of Eqs. 1 and 2, for each row of genes in `plans`."""
    for k in range(len(plans)):
        genes, f1, f2 = plans[k], 0.0, 0.0
        for i in range(len(genes)):
            chosen = choice(figures, genes, i)
            f1 += figures.cost[chosen]
            f2 += figures.time[chosen]
        scores[k, 0], scores[k, 1] = f1, f2


@kernel
def _misfits(orders: Array, printers: Array, out: Array) -> None:
    for i in range(len(orders)):  # Eq. 8: the ranges of i and j
        for j in range(len(printers)):
            out[i, j] = misfit(orders[i], printers[j])


@kernel
def _price(
    orders: Array, printers: Array, pairs: Pairs, alpha: float, beta: float, by_volume: bool, on_globe: bool
) -> None:
    for i in range(len(orders)):
        for k in range(pairs.start[i], pairs.start[i + 1]):
            order, printer = orders[i], printers[pairs.printer[k]]
            km = distance(order, printer, on_globe)
            pairs.cost[k] = cost(order, printer, km, beta, by_volume)
            pairs.print_time[k], pairs.travel_time[k] = hours(order, printer, km, alpha)


def position_columns(table: pd.DataFrame) -> list[str]:
    return ["x_km", "y_km"] if "x_km" in table else ["lon", "lat"]


def _records(table: pd.DataFrame, dtype: np.dtype[Any]) -> Array:
    columns = dict(zip("xy", position_columns(table), strict=True))
    records = np.ones(len(table), dtype)  # a quantity is 1 unless given
    for name in dtype.names or ():
        if name != "technology" and (name != "quantity" or name in table):
            records[name] = table[columns.get(name, name)]
    return records


def misfits(printers: pd.DataFrame, orders: pd.DataFrame, *, rotate: bool | str = False) -> Array:
    """The `misfit` bits of every pair, orders × printers.

    A part fits in some quarter turn exactly when its sorted sides fit the printer's sorted sides.
    Turned "flat" on the bed, it keeps its height.
    """
    parts, machines = _records(orders, ORDER), _records(printers, PRINTER)
    kinds = pd.Index(printers["technology"].unique())
    for records, table in ((parts, orders), (machines, printers)):
        records["technology"] = kinds.get_indexer(table["technology"])
        turning = SIZES[: 2 if rotate == "flat" else 3 * bool(rotate)]
        for size, sides in zip(turning, np.sort([records[size] for size in turning], axis=0), strict=True):
            records[size] = sides
    out = np.empty((len(orders), len(printers)), np.uint8)
    _misfits(parts, machines, out)
    return out


def price(printers: pd.DataFrame, orders: pd.DataFrame, eligible: Array, reading: Reading) -> Pairs:
    """Work out Eqs. 1-2 once for each pair that is true in `eligible`."""
    pairs = Pairs.blank(eligible)
    if "available_h" in printers:
        pairs.available[:] = printers["available_h"]
    constants = float(reading.alpha), float(reading.beta), reading.transport == "volume", "x_km" not in orders
    _price(_records(orders, ORDER), _records(printers, PRINTER), pairs, *constants)
    return pairs
