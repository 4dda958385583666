"""The paper's model, Eqs. 1-8: what an order costs and takes on a printer, who may print it, and the evaluator."""

import math
from typing import NamedTuple

import numpy as np

from . import Array
from .jit import hot_kernel, inlined_kernel, kernel, u64

ALPHA = 20.0  # km/h, Table 2
BETA = 3.5  # the price of transport, Table 2
SIZES = ("length_m", "width_m", "height_m")
SIZE, TECHNOLOGY, ACCURACY = 1, 2, 4  # the bits of a misfit
EARTH_RADIUS_KM = 6371.0088  # the IUGG mean radius
ROUNDING = 1 + 1e-12  # a figure this near to its limit meets it

_SHARED = ("technology", "accuracy_mm", *SIZES, "x", "y")
ORDER = np.dtype([(name, float) for name in (*_SHARED, "weight_g", "quantity")])
PRINTER = np.dtype([(name, float) for name in (*_SHARED, "cost_per_g", "speed_g_per_h")])


@kernel
def distance(order: np.record, printer: np.record, on_globe: bool) -> float:
    """Kilometres in a straight line, or along the great circle when x and y are lon and lat."""
    dx, dy = order.x - printer.x, order.y - printer.y
    if not on_globe:
        return math.sqrt(dx * dx + dy * dy)
    narrowing = math.cos(math.radians(order.y)) * math.cos(math.radians(printer.y))
    haversine = math.sin(math.radians(dy) / 2) ** 2 + narrowing * math.sin(math.radians(dx) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1.0)))


@kernel
def cost(order: np.record, printer: np.record, km: float, beta: float, by_volume: bool) -> float:
    """Eq. 1: printing plus transport."""
    printing = order.quantity * order.weight_g * printer.cost_per_g
    volume = order.quantity * order.length_m * order.width_m * order.height_m
    load = volume if by_volume else 1.0
    return printing + load * beta * km


@kernel
def hours(order: np.record, printer: np.record, km: float, alpha: float) -> tuple[float, float]:
    """Eq. 2: the hours of printing, and of travel."""
    return order.quantity * order.weight_g / printer.speed_g_per_h, km / alpha


@kernel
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


@kernel
def all_misfits(orders: Array, printers: Array) -> Array:
    """Eq. 8: every order against every printer."""
    bits = np.empty((len(orders), len(printers)), np.uint8)
    for i in range(len(orders)):
        for j in range(len(printers)):
            bits[i, j] = misfit(orders[i], printers[j])
    return bits


@kernel
def price_pairs(
    orders: Array, printers: Array, i: Array, j: Array, alpha: float, beta: float, by_volume: bool, on_globe: bool
) -> Array:
    """Eqs. 1-2 for each order `i[k]` on printer `j[k]`: a row of costs, one of printing hours and one of travel."""
    figures = np.empty((3, len(i)))
    for k in range(len(i)):
        order, printer = orders[i[k]], printers[j[k]]
        km = distance(order, printer, on_globe)
        figures[0, k] = cost(order, printer, km, beta, by_volume)
        figures[1, k], figures[2, k] = hours(order, printer, km, alpha)
    return figures


class Figures(NamedTuple):
    """Eqs. 1-2, worked out beforehand for each order on each of its printers. Order i's begin at `start[i]`."""

    start: Array
    cost: Array
    time: Array


@inlined_kernel
def choice(figures: Figures, genes: Array, i: int) -> int:
    """Where in `figures` the x of Eqs. 1-2 is 1 for order i."""
    return u64(figures.start[i] + int(genes[i] + 0.5))


@hot_kernel
def evaluate(figures: Figures, plans: Array, scores: Array) -> None:
    """The evaluator: the sums of Eqs. 1 and 2, for each row of genes in `plans`."""
    for k in range(len(plans)):
        genes = plans[k]
        f1 = f2 = 0.0
        for i in range(len(genes)):
            chosen = choice(figures, genes, i)
            f1 += figures.cost[chosen]
            f2 += figures.time[chosen]
        scores[k, 0], scores[k, 1] = f1, f2
