"""The paper's model on lists that give less than it needs, or more: who may print what, and why not."""

import numpy as np
import pandas as pd

from .options import Reading
from .paper import model
from .paper.model import ACCURACY, ROUNDING, SIZES, TECHNOLOGY
from .solvers.pairs import Array, Pairs

MATERIAL = 8  # one more bit of a misfit
# What stands for a figure that is not given. None of these rules a pair out, or adds to its cost.
_EITHER = {"technology": "", "material": ""}
ANY_ORDER = _EITHER | dict.fromkeys((*SIZES, "weight_g"), 0.0) | {"accuracy_mm": np.inf}
ANY_PRINTER = _EITHER | dict.fromkeys(SIZES, np.inf) | {"accuracy_mm": 0.0, "cost_per_g": 0.0, "speed_g_per_h": 1.0}


def _completed(printers: pd.DataFrame, orders: pd.DataFrame) -> list[pd.DataFrame]:
    one_site = {} if has_positions(printers) else {"x_km": 0.0, "y_km": 0.0}
    return [
        table.assign(
            **{
                name: table[name].fillna(value) if name in table else value
                for name, value in (blanks | one_site).items()
            }
        )
        for table, blanks in ((printers, ANY_PRINTER), (orders, ANY_ORDER))
    ]


def has_positions(printers: pd.DataFrame) -> bool:
    return "x_km" in printers or "lat" in printers


def has_prices(printers: pd.DataFrame, orders: pd.DataFrame) -> bool:
    return "cost_per_g" in printers and "weight_g" in orders


def _apart(printers: pd.Series, orders: pd.Series) -> Array:
    """Orders × printers: whether two cells, each of which may list several names, have none in common."""
    (rows, wanted), (columns, offered) = orders.factorize(), printers.factorize()
    apart = [
        bool(one and other and not set(one.split(", ")) & set(other.split(", "))) for one in wanted for other in offered
    ]
    return np.array(apart, np.uint8).reshape(len(wanted), len(offered))[rows][:, columns]


def misfits(printers: pd.DataFrame, orders: pd.DataFrame, *, rotate: bool | str = False) -> Array:
    """`model.misfits`, and MATERIAL."""
    printers, orders = _completed(printers, orders)
    kinds = {*printers["technology"], *orders["technology"]}
    if loose := any(not kind or ", " in kind for kind in kinds):  # then Eq. 6, one technology each, does not apply
        bits = model.misfits(printers.assign(technology=""), orders.assign(technology=""), rotate=rotate)
    else:
        bits = model.misfits(printers, orders, rotate=rotate)
    for name, bit, needed in (("technology", TECHNOLOGY, loose), ("material", MATERIAL, any(orders["material"]))):
        if needed:
            bits |= _apart(printers[name], orders[name]) * np.uint8(bit)
    return bits


def price(printers: pd.DataFrame, orders: pd.DataFrame, eligible: Array, reading: Reading) -> Pairs:
    """`model.price`. A slicer's time takes the place of weight and speed, and set-up adds to it."""
    machines, parts = _completed(printers, orders)
    pairs = model.price(machines, parts, eligible, reading)
    if "print_time_h" in orders:
        hours = (orders["print_time_h"] * orders.get("quantity", 1)).to_numpy(float)[pairs.order]
        np.copyto(pairs.print_time, hours, where=~np.isnan(hours))
    if "setup_h" in printers:
        pairs.print_time[:] += printers["setup_h"].fillna(0).to_numpy(float)[pairs.printer]
    if not has_prices(printers, orders):
        pairs.cost[:] = 0
    return pairs


def turns(printers: pd.DataFrame, orders: pd.DataFrame) -> Array:
    """For each order and the printer in the same row: how the part must be turned, in words."""
    rooms, parts = (table[list(SIZES)].to_numpy(float) for table in _completed(printers, orders))
    ways = [(rooms, parts), (rooms, parts[:, [1, 0, 2]]), (np.sort(rooms), np.sort(parts))]
    fits = [(part <= room * ROUNDING).all(axis=1) for room, part in ways]
    return np.select(fits, ["", "turn it 90° on the bed", "turn it onto another side"], "")


def explain(printers: pd.DataFrame, orders: pd.DataFrame, *, rotate: bool | str) -> list[str]:
    """One sentence for each of `orders`, none of which fits a printer."""
    if orders.empty:
        return []
    printers, orders = _completed(printers, orders)
    turned = misfits(printers, orders, rotate=True)
    ids, accuracy = printers["id"].to_numpy(), printers["accuracy_mm"].to_numpy()
    rooms, parts = printers[list(SIZES)].to_numpy(), orders[list(SIZES)].to_numpy()
    turning = 2 if rotate == "flat" else 3 * bool(rotate)
    rooms, parts = (np.hstack([np.sort(sides[:, :turning]), sides[:, turning:]]) for sides in (rooms, parts))
    words = ("large on its shortest side", "large on its middle side", "large on its longest side")
    words = words if turning == 3 else ("wide", "long", "tall") if turning else ("long", "wide", "tall")
    reasons = []
    for bits, part, (kind, stuff, asked) in zip(
        turned, parts, orders[["technology", "material", "accuracy_mm"]].to_numpy(), strict=True
    ):
        same = np.flatnonzero(bits & (TECHNOLOGY | MATERIAL) == 0)
        if not len(same):
            reasons.append(
                f"no printer uses {kind}" if (bits & TECHNOLOGY).all() else f"no suitable printer has {stuff}"
            )
            continue
        over = np.where(part > rooms[same] * ROUNDING, part - rooms[same], 0)
        coarse = np.where(bits[same] & ACCURACY, accuracy[same], 0)
        nearest = np.lexsort((coarse, over.sum(axis=1), coarse > 0))[0]
        j = same[nearest]
        faults = [f"{1000 * m:.6g} mm too {word}" for m, word in zip(over[nearest], words, strict=True) if m]
        clauses = [f"{' and '.join(faults)} for printer {ids[j]}"] if faults else []
        if coarse[nearest]:
            clauses.append(f"needs an accuracy of {asked:g} mm, and printer {ids[j]} has {accuracy[j]:g} mm")
        if bits[j] == 0:
            clauses.append("fits if turned")
        elif (bits == 0).any():
            clauses.append(f"fits printer {ids[np.argmin(bits)]} if turned")
        reasons.append("; ".join(clauses))
    return reasons
