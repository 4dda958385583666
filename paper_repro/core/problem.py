"""A problem: which orders may go to which printers, at what cost and time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from ..options import ModelOptions
from ..paper import Array, model
from ..solvers.calendar import WEEK, Calendar, Spell, longest_stay
from ..solvers.pairs import Pairs
from ..solvers.tardiness import schedule
from ..utils import dates
from ..utils.suggestions import offer
from ..utils.text import card, name_some
from . import eligibility

if TYPE_CHECKING:
    from ..plotting.style import Picture

MOST_PAIRS = 100_000_000  # orders × printers in tables
MOST_ELIGIBLE = 20_000_000  # of those: the planner needs about 150 bytes for each, and so stays within 4 GB
LARGEST = 1e100  # sums and products of values up to this stay finite
DATE = "%a %Y-%m-%d %H:%M"
DATED_HOURS = 1e7  # later hours get no date
CHECKS = {
    "technology": "technology",
    "accuracy_mm": "accuracy",
    "length_m": "length",
    "width_m": "width",
    "height_m": "height",
}
DONE, FAILED, NOT_STARTED, PRINTING = "done", "failed", "not started", "printing"  # what an operator may say of a job


class Urgency(NamedTuple):
    """For each job."""

    weight: Array
    due: Array  # an hour, or infinity


def _no_reasons() -> pd.DataFrame:
    return pd.DataFrame({"order": [], "reason": []}, dtype=str)


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Make one with `load_paper`, `read_problem`, `generate`, `Problem.from_arrays` or `replan`."""

    pairs: Pairs
    printers: pd.DataFrame
    orders: pd.DataFrame  # one row for each order or lot to be placed, as in an assignment
    model_options: ModelOptions | None = None
    unassigned: pd.DataFrame = field(default_factory=_no_reasons)  # order, reason
    relaxed: pd.DataFrame = field(default_factory=_no_reasons)  # the same, where size is waived
    listed: pd.DataFrame | None = None  # the orders as given, before lots and misfits
    earlier: "Earlier | None" = None
    start: datetime | None = None  # of hour 0
    calendar: Calendar | None = None  # if some printer closes
    skipped: pd.DataFrame = field(default_factory=pd.DataFrame)  # by id, the due dates of unreadable orders
    is_planners: bool = False  # it is from `read_problem`, so its lists choose the measure of time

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
        """Return a problem from matrices of orders × printers.

        A cell that is infinite or masked, in any of the matrices, means that the order may not go to that printer.

        Args:
            cost: of each order on each printer, in any one currency.
            print_time: hours.
            travel_time: hours from the printer to the order; 0 by default.
            eligible: true where the order may go. The other matrices may hold anything where it is false.
            available: for each printer, the hour from which it is free.
            due: for each order, an hour, or NaN or infinity for none.
            priority: for each order, a weight.

        Raises:
            InputError: if a shape is wrong, a value is negative or NaN, or an order has no printer.

        >>> Problem.from_arrays([[1, 2], [3, 4]], [[9, 5], [8, 6]], eligible=[[1, 1], [0, 1]])
        <Problem: 2 orders, 2 printers, 3 eligible pairs>
        """
        shape = _numbers("cost", cost).shape
        if len(shape) != 2 or 0 in shape:
            raise InputError(f"cost must be a matrix of orders × printers, but its shape is {shape}")
        given = {"cost": cost, "print_time": print_time, "travel_time": travel_time}
        matrices = {name: _numbers(name, values, shape, np.inf) for name, values in given.items() if values is not None}
        mask = _eligibility(eligible, list(matrices.values()))
        cells = {name: values[mask].astype(float, copy=False) for name, values in matrices.items()}
        pairs = Pairs.blank(mask)._replace(**cells)
        if available is not None:
            pairs.available[:] = _numbers("available", available, shape[1:])
        _check_values(pairs)
        orders, printers = (pd.DataFrame({"id": np.arange(size).astype(str)}) for size in shape)
        if due is not None:
            orders["due_h"] = _due_hours(due, len(orders))
        if priority is not None:
            orders["priority"] = _priorities(priority, len(orders))
        return cls(pairs, printers, orders)

    @classmethod
    def from_tables(
        cls,
        printers: pd.DataFrame,
        listed: pd.DataFrame,
        model_options: ModelOptions,
        lots: pd.DataFrame | None = None,
        *,
        start: datetime | None = None,
        open: Mapping[str, Sequence[Spell]] | None = None,
        closed: Mapping[str, Sequence[Spell]] | None = None,
    ) -> Self:
        """A problem from tables that are already clean and in the model's units; `read_problem` takes any others.

        Args:
            printers, listed: the printers and the orders, with the columns of docs/lists.md.
            model_options: the options of the model.
            lots: what is to be placed, if that is not all of `listed` split by its lot sizes.
            start: the date and time of hour 0.
            open: by printer id, its weekly opening hours, in hours from Monday midnight. They need a `start`.
            closed: by printer id, the hours from and to which it is closed all the same.

        Raises:
            InputError: if there are too many pairs of an order and a printer, or a value is not finite.
        """
        calendar = None
        if start and (open or closed):
            weeks = [(open or {}).get(name, []) for name in printers["id"]]
            closures = [(closed or {}).get(name, []) for name in printers["id"]]
            calendar = _with_setups(Calendar.weekly(weeks, dates.hour_of_week(start), closures), printers)
            calendar = calendar._replace(shifts=_clock_changes(start))
        nothing = Pairs.blank(np.empty((0, len(printers)), bool))
        empty = cls(nothing, printers, listed[:0], model_options, listed=listed, start=start, calendar=calendar)
        return empty.with_orders(split_into_lots(listed) if lots is None else lots)

    def with_orders(self, orders: pd.DataFrame) -> Self:
        """The same problem with these orders or lots to place. It must have been made from tables."""
        printers, model_options = self.printers, self.model_options
        assert model_options is not None and self.listed is not None
        if len(orders) * len(printers) > MOST_PAIRS:
            raise InputError(
                f"{len(orders):,} orders or lots × {len(printers):,} printers is over the limit of {MOST_PAIRS:,} pairs"
            )
        misfits = eligibility.misfits(printers, orders, rotate=model_options.rotate)
        eligible = misfits == 0
        fits_nowhere = ~eligible.any(axis=1)
        if model_options.oversize == "relax":
            eligible[fits_nowhere] = misfits[fits_nowhere] == model.SIZE
        placed = eligible.any(axis=1)
        if (count := np.count_nonzero(eligible)) > MOST_ELIGIBLE:
            raise InputError(
                f"{count:,} pairs of a lot and a printer that can print it is over the limit of {MOST_ELIGIBLE:,}. "
                "Use larger lots, or plan each region by itself"
            )

        def reasons(rows: Array) -> pd.DataFrame:
            chosen = orders[rows].drop_duplicates("id")
            why = eligibility.explain(printers, chosen, rotate=model_options.rotate)
            return pd.DataFrame({"order": chosen["id"].to_list(), "reason": why}, dtype=str)

        to_place = orders[placed].reset_index(drop=True)
        pairs = eligibility.price(printers, to_place, eligible[placed], model_options)
        _check_values(pairs)
        never_listed = self.unassigned[~self.unassigned["order"].isin(self.listed["id"])]
        unassigned = pd.concat([reasons(~placed), never_listed], ignore_index=True)
        relaxed = reasons(fits_nowhere & placed)
        return replace(self, pairs=pairs, orders=to_place, unassigned=unassigned, relaxed=relaxed, earlier=None)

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
    def urgency(self) -> Urgency:
        """Of each job: first those that a re-plan keeps, and then those of `orders`."""
        weight, due = self.urgency_of(self.orders.rename(columns={"id": "order"}))
        if self.earlier:
            return Urgency(np.append(self.earlier.weight, weight), np.append(self.earlier.due, due))
        return Urgency(weight, due)

    @property
    def to_place(self) -> Urgency:
        """The urgency of `orders` alone."""
        kept = len(self.earlier.kept) if self.earlier else 0
        return Urgency(self.urgency.weight[kept:], self.urgency.due[kept:])

    def tardiness_terms(self, *, from_start: bool = False) -> schedule.TardinessTerms:
        """For the solvers. With `from_start`, all is due at hour 0, and so tardiness is waiting."""
        weight, due = self.to_place
        if self.earlier is None:
            return schedule.TardinessTerms(weight, np.zeros(len(due)) if from_start else due)
        if from_start:
            return schedule.TardinessTerms(weight, np.zeros(len(due)), self.earlier.waiting)
        hours_late = late(self.earlier.kept["delivered_h"].to_numpy(float), self.earlier.due)
        return schedule.TardinessTerms(weight, due, float(self.earlier.weight @ hours_late))

    @property
    def open_hours(self) -> Calendar:
        """The calendar, or one in which no printer closes."""
        return self.calendar or Calendar.weekly([[]] * self.n_printers)

    def urgency_of(self, jobs: pd.DataFrame) -> Urgency:
        """A lot carries its share of its order's priority. An order that is not listed has none, and is never due."""
        orders = self.as_listed.set_index("id")
        per_piece = orders.get("priority", 1.0) / orders.get("quantity", 1)
        values = pd.DataFrame({"per_piece": per_piece, "due": orders.get("due_h", np.nan)}, orders.index, dtype=float)
        rows = values.reindex(jobs["order"]).fillna({"per_piece": 0, "due": np.inf})
        pieces = np.asarray(jobs.get("quantity", 1), float)
        return Urgency(rows["per_piece"].to_numpy() * pieces, rows["due"].to_numpy())

    def moment(self, hours: float | Array) -> Array:
        """The date and time of these hours on the start's wall clock, to the minute."""
        assert self.start is not None
        shifts = _clock_changes(self.start)
        ahead = np.append(0, shifts[:, 1])[np.searchsorted(shifts[:, 0], np.add(hours, 1e-9), "right")]
        minutes = np.where(np.abs(hours) < DATED_HOURS, np.round((hours + ahead) * 60), np.nan)
        return np.datetime64(self.start.replace(tzinfo=None), "s") + minutes.astype("timedelta64[m]")

    def date_of(self, hour: float) -> str:
        """An hour's date and time in words; empty without a start."""
        if self.start is None or abs(hour) >= DATED_HOURS:
            return ""
        return f"{pd.Timestamp(self.moment(hour)):{DATE}}"

    def at(self, hour: float) -> str:
        """An hour in words, with its date and time if there is a start."""
        date = self.date_of(hour)
        return f"{hour:,.2f} h, {date}" if date else f"{hour:,.2f} h"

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

    def _matrix(self, values: Array | bool, elsewhere: float) -> Array:
        matrix = np.full((self.n_orders, self.n_printers), elsewhere)
        matrix[self.pairs.order, self.pairs.printer] = values
        return matrix

    @property
    def unassigned_due(self) -> pd.Series:
        """By id, the due hours of the unassigned orders that have one."""
        due = pd.concat(
            [self.as_listed.set_index("id").get("due_h", pd.Series()), self.skipped.get("due_h", pd.Series())]
        ).astype(float)
        return due[due.index.isin(self.unassigned["order"]) & np.isfinite(due)]

    @property
    def caveat(self) -> str:
        """What every output must say about orders that fit no printer; empty if all fit."""
        sentences = []
        for what, table in (("Size limits waived", self.relaxed), ("Left unassigned", self.unassigned)):
            if len(table):
                sentences.append(f"{what}: {name_some('order', table['order'].to_list())}.")
        return " ".join(sentences)

    @property
    def notes(self) -> dict[str, str]:
        """What its tables do not give, under short headings."""
        if self.listed is None or self.model_options is None:
            return {}
        printers, orders = self.printers, self.listed
        lines = {}
        unchecked = [label for name, label in CHECKS.items() if name not in printers or name not in orders]
        if ("material" in printers) != ("material" in orders):
            unchecked.append("material")
        if unchecked:
            named = ", ".join(unchecked).replace("length, width, height", "size")
            lines["Not checked"] = f"{named}: not given in both lists"
        travels = eligibility.has_positions(printers)
        if not travels:
            lines["Travel"] = "none: without positions in both lists, all is at one site"
        if not eligibility.has_prices(printers, orders):
            lines["Prices"] = "none: without a cost per gram and a weight, this is the fastest plan"
        elif travels and not self.model_options.beta:
            lines["Transport"] = f"not charged. To charge it, give {offer('beta', 'PRICE')}"
        elif travels and self.model_options.transport == "volume" and not set(model.SIZES) <= set(orders):
            by_distance = offer("transport", "distance")
            lines["Transport"] = f"not charged, since the orders have no size; {by_distance} charges each trip"
        return lines

    def map(self, jobs: pd.DataFrame | None = None) -> "Picture":
        """Where the printers and orders are, with a line for each of a plan's `jobs`.

        Raises:
            InputError: if the problem has no positions.
        """
        from ..plotting.plans import site_map  # matplotlib is slow to import

        if self.listed is None or not eligibility.has_positions(self.printers):
            raise InputError("this problem has no positions, and so no map")
        return site_map(self.printers, self.listed, jobs, self.caveat)

    def _summary(self) -> str:
        noun = "lots" if "lot" in self.orders else "orders"
        return f"{self.n_orders:,} {noun}, {self.n_printers:,} printers, {len(self.pairs.cost):,} eligible pairs"

    def __repr__(self) -> str:
        if self.caveat:
            return f"<Problem: {self._summary()}. {self.caveat}>"
        return f"<Problem: {self._summary()}>"

    def _repr_html_(self) -> str:
        notes = [f"{heading}: {text}" for heading, text in self.notes.items()]
        return card("Problem", [self._summary(), str(self.model_options or ""), self.caveat, *notes])


@dataclass(frozen=True)
class Earlier:
    """What a re-plan inherits from the plan before it."""

    now: float
    jobs: pd.DataFrame  # the whole earlier plan
    kept: pd.DataFrame  # its finished and started jobs, which stay as they are
    printer: Array  # for each order still to place, the index of its earlier printer, or -1
    weight: Array = field(default_factory=lambda: np.empty(0))  # of each job that stays
    due: Array = field(default_factory=lambda: np.empty(0))
    start: Array | None = None  # for each order still to place, the hour at which it was to start, or NaN
    made: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))  # by order: pieces from before its jobs
    stands: bool = False  # neither the lists nor the marks have changed since

    @property
    def turn(self) -> Array:
        """For each order still to place, a value by which the earlier queues are sorted. New orders come last."""
        return np.zeros(len(self.printer)) if self.start is None else np.nan_to_num(self.start, nan=np.inf)

    @property
    def hours(self) -> float:
        """Of printing and travel, for the jobs that stay. A wait for the printer to open is neither."""
        kept = self.kept
        travel = kept.get("travel_h", kept["delivered_h"] - kept["finish_h"])
        return float((kept["finish_h"] - kept["start_h"] + travel).sum())

    @property
    def waiting(self) -> float:
        """Weight × hour of arrival, for the jobs that stay."""
        return float(self.weight @ self.kept["delivered_h"].to_numpy(float))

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
    """One row for each lot: full lots, then the remainder. Pieces that are `made` already are left out.

    >>> split_into_lots(pd.DataFrame({"id": ["A"], "quantity": [25], "lot_size": [10]}))
      id  quantity  lot
    0  A        10    1
    1  A        10    2
    2  A         5    3
    """
    if "quantity" not in orders:
        return orders
    quantity = (orders["quantity"] - orders.get("made", 0)).to_numpy(np.int64)
    size = orders["lot_size"].to_numpy(np.int64) if "lot_size" in orders else quantity
    counts = (quantity + size - 1) // size
    row = np.repeat(np.arange(len(orders)), counts)
    first_of_order = np.cumsum(counts) - counts
    lots_before = np.arange(len(row)) - first_of_order[row]
    pieces_left = quantity[row] - lots_before * size[row]
    lots = orders.iloc[row].drop(columns=["lot_size", "made"], errors="ignore").reset_index(drop=True)
    return lots.assign(quantity=np.minimum(size[row], pieces_left), lot=lots_before + 1)


def _clock_changes(start: datetime) -> Array:
    return np.array(dates.clock_changes(start, start.tzinfo), float).reshape(-1, 2)


def _with_setups(calendar: Calendar, printers: pd.DataFrame) -> Calendar:
    if "setup_h" not in printers:
        return calendar
    setup = printers["setup_h"].fillna(0).to_numpy(float, copy=True)
    for j, hours in enumerate(setup.clip(max=2 * WEEK)):
        if longest_stay(calendar, j, hours) < hours - 1e-9:
            raise InputError(
                f"printer {printers['id'].iloc[j]}: its set-up of {setup[j]:g} h is longer than it is ever open, and "
                "someone must be there for it"
            )
    return calendar._replace(setup=setup)


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...] | None = None, masked: float = np.nan) -> Array:
    """Return the values as an array, with `masked` in the masked cells."""
    try:
        cells: Array = np.ma.asarray(values)
        array = np.ma.filled(cells.astype(float), masked) if np.ma.is_masked(cells) else np.asarray(cells)
        if array.dtype.kind not in "biuf":
            array = array.astype(float, casting="unsafe")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}") from None
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} must have the shape {shape}, not {array.shape}")
    return array


def _eligibility(eligible: ArrayLike | None, matrices: list[Array]) -> Array:
    shape = matrices[0].shape
    given = np.ones(shape, bool) if eligible is None else _numbers("eligible", eligible, shape, masked=0)
    mask = given.astype(bool)
    if given.dtype != bool and (given != mask).any():
        raise InputError("eligible must hold only true and false")
    for values in matrices:
        mask &= values != np.inf
    stuck = np.flatnonzero(~mask.any(axis=1))
    if len(stuck):
        raise InputError(f"no printer is eligible for the order in row {', '.join(map(str, stuck))}")
    return mask


def _due_hours(due: ArrayLike, orders: int) -> Array:
    hours = _numbers("due", due, (orders,)).astype(float)
    if (hours < -LARGEST).any():
        raise InputError(f"due must be above {-LARGEST:g}")
    return hours


def _priorities(priority: ArrayLike, orders: int) -> Array:
    weights = _numbers("priority", priority, (orders,)).astype(float)
    if not ((weights >= 0) & (weights <= LARGEST)).all() or not weights.any():
        raise InputError("priority must be finite and not negative, and above 0 for some order")
    return weights


def _check_values(pairs: Pairs) -> None:
    for name in ("cost", "print_time", "travel_time", "available"):
        values = getattr(pairs, name)
        if len(values) and not (values.min() >= 0 and values.max() <= LARGEST):
            k = int(np.argmin((values >= 0) & (values <= LARGEST)))
            place = f"{k}" if name == "available" else f"{pairs.order[k]}, {pairs.printer[k]}"
            raise InputError(f"{name}[{place}] is {values[k]}, but must be finite and not negative")
