"""Eligibility and prices: the paper's model applied to tables, which may lack some of its columns."""

from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..options import ModelOptions
from ..paper import model
from ..paper.model import ACCURACY, ROUNDING, SIZES, TECHNOLOGY
from ..solvers.pairs import Array, Pairs
from ..utils.suggestions import offer

MATERIAL, ATTRIBUTE = 8, 16  # two more bits of a misfit
KIND = TECHNOLOGY | MATERIAL | ATTRIBUTE
MATCHED = "matched: "  # begins the name of a column in which an order and its printer must agree
# What stands for a value that is not given. None of these rules a pair out, or adds to its cost.
_EITHER = {"technology": "", "material": ""}
ANY_ORDER = _EITHER | dict.fromkeys(SIZES, 0.0) | {"weight_g": 0.0, "accuracy_mm": np.inf, "quantity": 1}
ANY_PRINTER = _EITHER | dict.fromkeys(SIZES, np.inf) | {"accuracy_mm": 0.0, "cost_per_g": 0.0, "speed_g_per_h": 1.0}
# What a part is too much of, on each of its sides, by the number of sides that may change places.
EXCESSES = {
    0: ("long", "wide", "tall"),
    2: ("wide", "long", "tall"),
    3: ("large on its shortest side", "large on its middle side", "large on its longest side"),
}


def position_columns(table: pd.DataFrame) -> list[str]:
    return ["x_km", "y_km"] if "x_km" in table else ["lon", "lat"]


def _records(table: pd.DataFrame, kind: np.dtype) -> Array:
    """A complete table as the model's records. All get the same technology, since `misfits` compares those itself."""
    columns = dict(zip("xy", position_columns(table), strict=True))
    records = np.ones(len(table), kind).view(np.recarray)
    for name in kind.names or ():
        if name != "technology":
            records[name] = table[columns.get(name, name)]
    return records


def _turning(rotate: bool | str) -> int:
    """How many of length, width and height may change places."""
    if rotate == "flat":
        return 2
    return 3 if rotate else 0


def _sort_sides(sides: Array, rotate: bool | str) -> Array:
    """A part fits in some quarter turn exactly when its sorted sides fit the printer's sorted sides."""
    turning = _turning(rotate)
    return np.hstack([np.sort(sides[:, :turning]), sides[:, turning:]])


def _completed(table: pd.DataFrame, blanks: dict[str, str | float]) -> pd.DataFrame:
    """The table with every value that the model needs. Without positions, all is at one site."""
    if not has_positions(table):
        table = table.assign(x_km=0.0, y_km=0.0)
    absent = {name: value for name, value in blanks.items() if name not in table}
    return table.assign(**absent).fillna(blanks)


def has_positions(printers: pd.DataFrame) -> bool:
    return "x_km" in printers or "lat" in printers


def has_prices(printers: pd.DataFrame, orders: pd.DataFrame) -> bool:
    return "cost_per_g" in printers and "weight_g" in orders


def _names(cell: str) -> set[str]:
    return set(cell.replace(" + ", ", ").split(", "))


def _apart(printers: pd.Series, orders: pd.Series) -> Array:
    """Orders × printers: whether the printer has none of the order's alternatives, each of one or more names."""
    rows, wanted = orders.factorize()
    columns, offered = printers.factorize()
    apart = np.zeros((len(wanted), len(offered)), np.uint8)
    for i, one in enumerate(wanted):
        for j, other in enumerate(offered):
            if one and other:  # an empty cell stands for any
                apart[i, j] = not any(_names(each) <= _names(other) for each in one.split(", "))
    return apart[rows][:, columns]


def misfits(printers: pd.DataFrame, orders: pd.DataFrame, *, rotate: bool | str = False) -> Array:
    """Orders × printers: the bits of `model.misfit`, MATERIAL and ATTRIBUTE. `rotate` is as in ModelOptions."""
    printers, orders = _completed(printers, ANY_PRINTER), _completed(orders, ANY_ORDER)
    parts, machines = _records(orders, model.ORDER), _records(printers, model.PRINTER)
    for records, table in ((parts, orders), (machines, printers)):
        for name, sides in zip(SIZES, _sort_sides(table[list(SIZES)].to_numpy(float), rotate).T, strict=True):
            records[name] = sides

    technologies = pd.Index(pd.concat([printers["technology"], orders["technology"]]).unique())
    one_each = all(name and len(_names(name)) == 1 for name in technologies)  # as Eq. 6 has it
    if one_each:
        parts["technology"] = technologies.get_indexer(orders["technology"])
        machines["technology"] = technologies.get_indexer(printers["technology"])
    bits = model.all_misfits(parts, machines)
    if not one_each:
        bits |= _apart(printers["technology"], orders["technology"]) * np.uint8(TECHNOLOGY)
    if any(orders["material"]):
        bits |= _apart(printers["material"], orders["material"]) * np.uint8(MATERIAL)
    for name in orders.filter(like=MATCHED):
        bits |= _apart(printers[name], orders[name].fillna("")) * np.uint8(ATTRIBUTE)
    return bits


def price(printers: pd.DataFrame, orders: pd.DataFrame, eligible: Array, model_options: ModelOptions) -> Pairs:
    """Eqs. 1-2 for each pair that is true in `eligible`.

    A slicer's time, over the printer's speed factor, takes the place of weight and speed. Set-up adds to either.
    """
    machines, parts = _completed(printers, ANY_PRINTER), _completed(orders, ANY_ORDER)
    pairs = Pairs.blank(eligible)
    order = pairs.order
    cost, printing, travel = model.price_pairs(
        _records(parts, model.ORDER),
        _records(machines, model.PRINTER),
        order,
        pairs.printer,
        float(model_options.alpha),
        float(model_options.beta),
        model_options.transport == "volume",
        "x_km" not in parts,
    )
    if "print_time_h" in orders:
        sliced = (parts["print_time_h"] * parts["quantity"]).to_numpy(float)[order]
        if "speed_factor" in printers:
            sliced /= printers["speed_factor"].fillna(1).to_numpy(float)[pairs.printer]
        np.copyto(printing, sliced, where=~np.isnan(sliced))
    if "setup_h" in printers:
        printing += printers["setup_h"].fillna(0).to_numpy(float)[pairs.printer]
    if "available_h" in printers:
        pairs.available[:] = printers["available_h"]
    if not has_prices(printers, orders):
        cost[:] = 0
    return pairs._replace(cost=cost, print_time=printing, travel_time=travel)


def turns(printers: pd.DataFrame, orders: pd.DataFrame) -> Array:
    """For each order and the printer in the same row: how the part must be turned, in words."""
    rooms = _completed(printers, ANY_PRINTER)[list(SIZES)].to_numpy(float) * ROUNDING
    parts = _completed(orders, ANY_ORDER)[list(SIZES)].to_numpy(float)
    ways: dict[str, bool | str] = {"": False, "turn it 90° on the bed": "flat", "turn it onto another side": True}
    fits = [(_sort_sides(parts, rotate) <= _sort_sides(rooms, rotate)).all(axis=1) for rotate in ways.values()]
    return np.select(fits, list(ways), "")


def explain(printers: pd.DataFrame, orders: pd.DataFrame, *, rotate: bool | str) -> list[str]:
    """One sentence for each of `orders`, none of which fits a printer."""
    if orders.empty:
        return []
    printers, orders = _completed(printers, ANY_PRINTER), _completed(orders, ANY_ORDER)
    fleet = _Fleet(
        ids=printers["id"].to_numpy(),
        accuracy=printers["accuracy_mm"].to_numpy(),
        rooms=_sort_sides(printers[list(SIZES)].to_numpy(float), rotate),
        excesses=EXCESSES[_turning(rotate)],
    )
    parts = _sort_sides(orders[list(SIZES)].to_numpy(float), rotate)
    if_turned = misfits(printers, orders, rotate=True)
    reasons = []
    for order, part, bits in zip(orders.to_dict("records"), parts, if_turned, strict=True):
        if (bits & TECHNOLOGY).all():
            reasons.append(f"no printer uses {order['technology']}")
        elif (bits & (TECHNOLOGY | MATERIAL)).all():
            hint = _nearest_material(order["material"], printers["material"][bits & TECHNOLOGY == 0])
            reasons.append(f"no suitable printer has {order['material']}{hint}")
        elif (bits & KIND).all():
            wanted = [
                f"{name.removeprefix(MATCHED)} {order[name]}" for name in orders.filter(like=MATCHED) if order[name]
            ]
            reasons.append(f"no suitable printer has {' and '.join(wanted)}")
        else:
            reasons.append(fleet.nearest_miss(part, order["accuracy_mm"], bits))
    return reasons


def _nearest_material(wanted: str, offered: pd.Series) -> str:
    """Return a hint if some printer has a material of nearly this name, as TPU is for TPU 95A."""
    names = sorted(set().union(*map(_names, offered.unique())) - _names(wanted), key=lambda name: (-len(name), name))
    near = [name for name in names if name in wanted or wanted in name] or get_close_matches(wanted, names, 1, 0.75)
    if not near or " + " in wanted:
        return ""
    return f". The nearest is {near[0]}; if that will do, give {offer('value', near[0], wanted)}"


class _Fleet(NamedTuple):
    ids: Array
    accuracy: Array
    rooms: Array
    excesses: tuple[str, str, str]

    def nearest_miss(self, part: Array, accuracy: float, if_turned: Array) -> str:
        """Why a part does not fit the printer that comes nearest. `if_turned` has its misfits when it may be turned."""
        suitable = np.flatnonzero(if_turned & KIND == 0)
        rooms = self.rooms[suitable]
        over = np.where(part > rooms * ROUNDING, part - rooms, 0)
        coarse = np.where(if_turned[suitable] & ACCURACY, self.accuracy[suitable], 0)
        nearest = np.lexsort((coarse, over.sum(axis=1), coarse > 0))[0]
        j = suitable[nearest]

        clauses = []
        sides = zip(over[nearest], self.excesses, strict=True)
        if faults := [f"{1000 * metres:.6g} mm too {word}" for metres, word in sides if metres]:
            clauses.append(f"{' and '.join(faults)} for printer {self.ids[j]}")
        if coarse[nearest]:
            clauses.append(
                f"needs an accuracy of {accuracy:g} mm, and printer {self.ids[j]} has {self.accuracy[j]:g} mm"
            )
        if if_turned[j] == 0:
            clauses.append("fits if turned")
        elif (if_turned == 0).any():
            clauses.append(f"fits printer {self.ids[np.argmin(if_turned)]} if turned")
        return "; ".join(clauses)
