"""A problem: which orders may go to which printers, at what cost and time."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import dates, fitting
from .errors import InputError
from .options import Reading
from .paper import model
from .planning.lists import opening
from .planning.lists.reading import Notes
from .solvers.calendar import Calendar
from .solvers.pairs import Array, Pairs

if TYPE_CHECKING:
    from .charts.style import Picture

MOST_PAIRS = 100_000_000  # orders × printers in tables
LARGEST = 1e100  # sums and products of figures up to this stay finite
DATE = "%a %Y-%m-%d %H:%M"
CHECKS = {"technology": "technology", "accuracy_mm": "accuracy"} | {name: name[:-2] for name in model.SIZES}


def _no_reasons() -> pd.DataFrame:
    return pd.DataFrame({"order": [], "reason": []}, dtype=str)


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Make one with `load_paper`, `read_problem`, `generate`, `Problem.from_arrays` or `replan`."""

    pairs: Pairs
    printers: pd.DataFrame
    orders: pd.DataFrame  # one row for each order or lot to be placed, as in an assignment
    reading: Reading | None = None
    unassigned: pd.DataFrame = field(default_factory=_no_reasons)  # order, reason
    relaxed: pd.DataFrame = field(default_factory=_no_reasons)  # the same, where size is waived
    listed: pd.DataFrame | None = None  # the orders as given, before lots and misfits
    earlier: "Earlier | None" = None
    start: datetime | None = None  # of hour 0
    calendar: Calendar | None = None  # if some printer closes

    @classmethod
    def from_arrays(
        cls,
        cost: ArrayLike,
        print_time: ArrayLike,
        travel_time: ArrayLike | None = None,
        eligible: ArrayLike | None = None,
        *,
        available: ArrayLike | None = None,
        due: ArrayLike | None = None,
        priority: ArrayLike | None = None,
    ) -> "Problem":
        """From matrices of orders × printers. Cells that are not `eligible` may hold anything.

        `due` has an hour for each order, or NaN or infinity for none, and `priority` a weight.

        >>> Problem.from_arrays([[1, 2], [3, 4]], [[9, 5], [8, 6]], eligible=[[1, 1], [0, 1]])
        <Problem: 2 orders, 2 printers, 3 eligible pairs>
        """
        shape = _numbers("cost", cost).shape
        if len(shape) != 2 or 0 in shape:
            raise InputError(f"cost must be a matrix of orders × printers, but its shape is {shape}")
        given = np.ones(shape, bool) if eligible is None else _numbers("eligible", eligible, shape)
        mask = given.astype(bool, copy=False)
        if given.dtype != bool and (given != mask).any():
            raise InputError("eligible must hold only true and false")
        if not mask.any(axis=1).all():
            rows = ", ".join(map(str, np.flatnonzero(~mask.any(axis=1))))
            raise InputError(f"eligible has no printer for the order in row {rows}")
        pairs = Pairs.blank(mask)
        for name, values in {"cost": cost, "print_time": print_time, "travel_time": travel_time}.items():
            if values is not None:
                cells = _numbers(name, values, shape)[mask].astype(float, copy=False)
                pairs = pairs._replace(**{name: cells})
        if available is not None:
            pairs.available[:] = _numbers("available", available, shape[1:])
        _check_figures(pairs)
        orders, printers = (pd.DataFrame({"id": np.arange(size).astype(str)}) for size in shape)
        if due is not None:
            orders["due_h"] = hours = _numbers("due", due, shape[:1]).astype(float)
            if (hours < -LARGEST).any():
                raise InputError(f"due must be above {-LARGEST:g}")
        if priority is not None:
            orders["priority"] = weights = _numbers("priority", priority, shape[:1]).astype(float)
            if not ((weights >= 0) & (weights <= LARGEST)).all() or not weights.any():
                raise InputError("priority must be finite and not negative, and above 0 for some order")
        return cls(pairs, printers, orders)

    @classmethod
    def from_tables(
        cls,
        printers: pd.DataFrame,
        listed: pd.DataFrame,
        reading: Reading,
        lots: pd.DataFrame | None = None,
    ) -> "Problem":
        """From tables that are already clean and in the model's units; `read_problem` takes any others."""
        orders = split_into_lots(listed) if lots is None else lots
        if len(orders) * len(printers) > MOST_PAIRS:
            raise InputError(
                f"{len(orders):,} orders or lots × {len(printers):,} printers is over the limit of {MOST_PAIRS:,} pairs"
            )
        bits = fitting.misfits(printers, orders, rotate=reading.rotate)
        eligible = bits == 0
        stuck = ~eligible.any(axis=1)
        if reading.oversize == "relax":
            eligible[stuck] = bits[stuck] == model.SIZE
        placed = eligible.any(axis=1)

        def reasons(rows: Array) -> pd.DataFrame:
            chosen = orders[rows].drop_duplicates("id")
            why = fitting.explain(printers, chosen, rotate=reading.rotate)
            return pd.DataFrame({"order": chosen["id"].to_list(), "reason": why}, dtype=str)

        kept = orders[placed].reset_index(drop=True)
        pairs = fitting.price(printers, kept, eligible[placed], reading)
        _check_figures(pairs)
        skipped = pd.DataFrame(list(Notes.of(listed).skipped.items()), columns=["order", "reason"], dtype=str)
        start, calendar = Notes.of(listed).start, None
        if (
            start
            and "open" in printers
            and any(weeks := [opening.spells(cell) for cell in printers["open"].fillna("24/7")])
        ):
            calendar = Calendar.weekly(weeks, dates.hour_of_week(start))
        unassigned = pd.concat([reasons(~placed), skipped], ignore_index=True)
        return cls(pairs, printers, kept, reading, unassigned, reasons(stuck & placed), listed, None, start, calendar)

    @property
    def n_orders(self) -> int:
        return self.pairs.n_orders

    @property
    def n_printers(self) -> int:
        return len(self.printers)

    @property
    def as_listed(self) -> pd.DataFrame:
        return self.orders if self.listed is None else self.listed

    @cached_property
    def urgency(self) -> tuple[Array, Array]:
        """The weight and the due hour of each job: first those that a re-plan keeps, and then those of `orders`."""
        weight, due = self.urgency_of(self.orders.rename(columns={"id": "order"}))
        if self.earlier:
            weight, due = np.append(self.earlier.weight, weight), np.append(self.earlier.due, due)
        return weight, due

    def urgency_of(self, jobs: pd.DataFrame) -> tuple[Array, Array]:
        """A lot carries its share of its order's priority. An order that is not listed has none, and is never due."""
        orders = self.as_listed.set_index("id")
        orders = orders.assign(
            each=orders.get("priority", 1.0) / orders.get("quantity", 1), due_h=orders.get("due_h", np.nan)
        )
        rows = orders[["each", "due_h"]].reindex(jobs["order"]).astype(float).fillna({"each": 0, "due_h": np.inf})
        return rows["each"].to_numpy() * np.asarray(jobs.get("quantity", 1), float), rows["due_h"].to_numpy()

    def moment(self, hours: Any) -> Any:
        """The date and time of these hours on the start's wall clock, to the minute."""
        assert self.start is not None
        minutes = np.where(np.abs(hours) < 1e7, np.round(np.multiply(hours, 60)), np.nan)
        return np.datetime64(self.start.replace(tzinfo=None), "s") + minutes.astype("timedelta64[m]")

    def at(self, hour: float) -> str:
        """An hour in words, with its date and time if there is a start."""
        dated = self.start and abs(hour) < 1e7
        return f"{hour:,.2f} h" + (f", {pd.Timestamp(self.moment(hour)):{DATE}}" if dated else "")

    @property
    def eligible(self) -> Array:
        """Orders × printers: true where the order may go."""
        return self._matrix(True, False)

    @property
    def cost(self) -> Array:
        """Orders × printers: Eq. 1, and infinity where the order may not go."""
        return self._matrix(self.pairs.cost, np.inf)

    @property
    def print_time(self) -> Array:
        return self._matrix(self.pairs.print_time, np.inf)

    @property
    def travel_time(self) -> Array:
        return self._matrix(self.pairs.travel_time, np.inf)

    def _matrix(self, values: Any, elsewhere: Any) -> Array:
        matrix = np.full((self.n_orders, self.n_printers), elsewhere)
        matrix[self.pairs.order, self.pairs.printer] = values
        return matrix

    @property
    def caveat(self) -> str:
        """What every output must say about orders that fit no printer; empty if all fit."""
        notes = [
            f"{what}: {name_some('order', table['order'].to_list())}."
            for what, table in (("Size limits waived", self.relaxed), ("Left unassigned", self.unassigned))
            if len(table)
        ]
        return " ".join(notes)

    @property
    def notes(self) -> dict[str, str]:
        """What its lists did not give, and the rows that they told us to leave out."""
        if self.listed is None:
            return {}
        lines, printers, orders = {}, self.printers, self.listed
        unchecked = [label for name, label in CHECKS.items() if not (name in printers and name in orders)]
        unchecked += ["material"] * (("material" in printers) != ("material" in orders))
        if unchecked:
            named = ", ".join(unchecked).replace("length, width, height", "size")
            lines["Not checked"] = f"{named}: not given in both lists"
        if not fitting.has_positions(printers):
            lines["Travel"] = "none: without positions in both lists, all is at one site"
        if not fitting.has_prices(printers, orders):
            lines["Prices"] = "none: without a cost per gram and a weight, this is the fastest plan"
        elif (
            "Travel" not in lines
            and self.reading
            and self.reading.transport == "volume"
            and not set(model.SIZES) <= set(orders)
        ):
            lines["Transport"] = "not charged, since the orders have no size; --transport distance charges each trip"
        if "priority" in orders:
            lines["Priorities"] = Notes.of(orders).priorities
        for label, reasons in (("Left out", "left_out"), ("Skipped", "skipped")):
            found = []
            for noun, table in (("printer", printers), ("order", orders)):
                ids = pd.Series(getattr(Notes.of(table), reasons), dtype=object)
                for why, rows in ids.groupby(ids if label == "Left out" else lambda _: "could not be read", sort=False):
                    found.append(f"{counted(len(rows), noun)}, {why} ({name_some('', list(rows.index), 5)})")
            lines |= {label: "; ".join(found)} if found else {}
        return lines

    def map(self, jobs: pd.DataFrame | None = None) -> "Picture":
        """Where the printers and orders are, with a line for each of a plan's `jobs`."""
        from .charts.plans import site_map  # matplotlib is slow to import

        if self.listed is None or not fitting.has_positions(self.printers):
            raise InputError("this problem has no positions, and so no map")
        return site_map(self.printers, self.listed, jobs, self.caveat)

    def _headline(self) -> str:
        noun = "lots" if "lot" in self.orders else "orders"
        return f"{self.n_orders:,} {noun}, {self.n_printers:,} printers, {len(self.pairs.cost):,} eligible pairs"

    def __repr__(self) -> str:
        return f"<Problem: {self._headline()}{'. ' * bool(self.caveat)}{self.caveat}>"

    def _repr_html_(self) -> str:
        return card(
            "Problem", [self._headline(), str(self.reading or ""), self.caveat, *map(": ".join, self.notes.items())]
        )


@dataclass(frozen=True)
class Earlier:
    """What a re-plan inherits from the plan before it."""

    now: float
    jobs: pd.DataFrame  # the whole earlier plan
    kept: pd.DataFrame  # its finished and started jobs, which stay as they are
    printer: Array  # for each order still to place, the index of its earlier printer, or -1
    weight: Array = field(default_factory=lambda: np.empty(0))  # of each job that stays
    due: Array = field(default_factory=lambda: np.empty(0))

    @property
    def last_arrival(self) -> str:
        """Which of the jobs that stay arrives last. No plan can end sooner."""
        job = self.kept.loc[self.kept["delivered_h"].idxmax()]
        return (
            f"order {job['order']}, already started on printer {job['printer']}, arrives at {job['delivered_h']:,.2f} h"
        )


def natural_time(orders: pd.DataFrame) -> str:
    """The measure of time that a list of orders asks for."""
    if "due_h" in orders and np.isfinite(orders["due_h"]).any():
        return "lateness"
    return "waiting" if "priority" in orders else "last-delivery"


def late(delivered: Array, due: Array) -> Array:
    """The hours past due; rounding makes nothing late."""
    return np.where(delivered - due > 1e-9, delivered - due, 0.0)


def split_into_lots(orders: pd.DataFrame) -> pd.DataFrame:
    """One row for each lot: full lots, then the remainder.

    >>> split_into_lots(pd.DataFrame({"id": ["A"], "quantity": [25], "lot_size": [10]}))
      id  quantity  lot
    0  A        10    1
    1  A        10    2
    2  A         5    3
    """
    if "quantity" not in orders:
        return orders
    quantity = orders["quantity"].to_numpy(np.int64)
    size = orders["lot_size"].to_numpy(np.int64) if "lot_size" in orders else quantity
    counts = -(-quantity // size)
    row = np.repeat(np.arange(len(orders)), counts)
    before = np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    lots = orders.iloc[row].drop(columns="lot_size", errors="ignore").reset_index(drop=True)
    return lots.assign(quantity=np.minimum(size[row], quantity[row] - before * size[row]), lot=before + 1)


def card(title: str, lines: list[str], table: str = "") -> str:
    """HTML for a notebook. The classes keep MathJax from reading an id with $ in it as mathematics."""
    text = "<br>".join(escape(line) for line in lines if line)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{title}:</b> {text}</p>{table}</div>'


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def name_some(noun: str, ids: list[str], most: int = 10) -> str:
    more = f" and {len(ids) - most:,} more" if len(ids) > most else ""
    return f"{noun}{'s' * bool(noun and len(ids) > 1)} {', '.join(ids[:most])}{more}".lstrip()


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...] | None = None) -> Array:
    try:
        array = np.asarray(values)
        array = array if array.dtype.kind in "biuf" else array.astype(float, casting="unsafe")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}") from None
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} must have the shape {shape}, not {array.shape}")
    return array


def _check_figures(pairs: Pairs) -> None:
    for name in ("cost", "print_time", "travel_time", "available"):
        values = getattr(pairs, name)
        if len(values) and not (values.min() >= 0 and values.max() <= LARGEST):
            k = int(np.argmin((values >= 0) & (values <= LARGEST)))
            place = f"{k}" if name == "available" else f"{pairs.order[k]}, {pairs.printer[k]}"
            raise InputError(f"{name}[{place}] is {values[k]}, but must be finite and not negative")
