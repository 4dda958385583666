"""A problem that was read from lists, and remembers them for re-planning and for the outputs."""

import warnings
from dataclasses import dataclass, field, replace
from datetime import datetime

import pandas as pd

from ..core.problem import Problem
from ..errors import MisfitWarning
from ..options import ModelOptions
from ..utils import suggestions
from ..utils.text import counted, name_some
from .assemble import Lists, Notes
from .choices import Choices
from .files import Source
from .mapping import Mapping
from .reader import read_lists

NO_PRINTER = "No printer fits these orders"
MOST_WARNED = 10  # orders that a warning lists with their reasons


@dataclass(frozen=True, eq=False, repr=False)
class ListedProblem(Problem):
    lists: Lists = field(default_factory=lambda: Lists(pd.DataFrame(), pd.DataFrame()))

    @property
    def notes(self) -> dict[str, str]:
        """Also how priorities were read, and the rows that are not planned."""
        lines = super().notes
        if self.lists.order_notes.priorities:
            lines["Priorities"] = self.lists.order_notes.priorities
        left_out, skipped = [], []
        for noun, notes in (("printer", self.lists.printer_notes), ("order", self.lists.order_notes)):
            left_out += _by_reason(noun, notes.left_out)
            skipped += _by_reason(noun, dict.fromkeys(notes.skipped, "incomplete or unreadable"))
        if left_out:
            lines["Left out"] = "; ".join(left_out)
        if skipped:
            lines["Skipped"] = "; ".join(skipped)
        if withheld := self.lists.order_notes.withheld:
            how = suggestions.offer("show", "HEADER")
            lines["Withheld"] = f"from the sites: {name_some('', withheld, 30)}. To pass one on, give {how}"
        return lines


def _by_reason(noun: str, reasons: dict[str, str]) -> list[str]:
    ids: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        ids.setdefault(reason, []).append(name)
    return [f"{counted(len(names), noun)}, {reason} ({name_some('', names, 5)})" for reason, names in ids.items()]


def from_lists(lists: Lists, model_options: ModelOptions) -> ListedProblem:
    problem = ListedProblem.from_tables(
        lists.printers, lists.orders, model_options, start=lists.start, open=lists.open, closed=lists.closed
    )
    skipped = pd.DataFrame(list(lists.order_notes.skipped.items()), columns=["order", "reason"], dtype=str)
    return replace(
        problem,
        unassigned=pd.concat([problem.unassigned, skipped], ignore_index=True),
        skipped=lists.order_notes.unplanned.filter(lists.order_notes.skipped, axis=0),
        lists=lists,
    )


def mappings(problem: Problem) -> tuple[Mapping, ...]:
    """What each column of its lists was read as."""
    return problem.lists.mappings if isinstance(problem, ListedProblem) else ()


def order_notes(problem: Problem) -> Notes:
    """Empty for a problem that was not read from lists."""
    return problem.lists.order_notes if isinstance(problem, ListedProblem) else Notes()


def own_lot_sizes(problem: Problem) -> pd.Series:
    """By id, the lot sizes that come from the lists, and not from `lot_hours`."""
    return order_notes(problem).lot_sizes


def printers_listed(problem: Problem) -> set[str]:
    """The ids in today's list, with those that are out of order or could not be read."""
    notes = problem.lists.printer_notes if isinstance(problem, ListedProblem) else Notes()
    return {*problem.printers["id"], *notes.left_out, *notes.skipped}


def printers_on_offer(problem: Problem) -> list[str]:
    """The ids of those that could work, whether or not they were taken out."""
    return problem.lists.printer_notes.working if isinstance(problem, ListedProblem) else list(problem.printers["id"])


def warn_of_misfits(problem: Problem) -> None:
    """Warn of the orders that fit no printer, with the reasons of the first few."""
    cause = "These orders could not be read or fit no printer" if order_notes(problem).skipped else NO_PRINTER
    headings = f"{cause}, left unassigned:", f"{NO_PRINTER}, assigned with size waived:"
    for heading, orders in zip(headings, (problem.unassigned, problem.relaxed), strict=True):
        lines = [f"order {order}: {reason}" for order, reason in orders.head(MOST_WARNED).to_numpy()]
        if len(orders) > MOST_WARNED:
            lines.append(f"and {len(orders) - MOST_WARNED:,} more")
        if lines:
            warnings.warn("\n  ".join([heading, *lines]), MisfitWarning, 3)


def finished_orders(problem: Problem) -> pd.DataFrame:
    """Return the orders that their list says are done, with their urgency."""
    notes = order_notes(problem)
    done = notes.unplanned[notes.unplanned.index.isin(list(notes.left_out))].rename_axis("id").reset_index()
    return done[done.columns.intersection(problem.as_listed.columns)]


def read_instance(printers: Source, orders: Source, model: ModelOptions) -> ListedProblem:
    """Read two lists as an instance of the paper's model, which has neither dates nor priorities."""
    choices = Choices(ignore_dates=True, priorities_are_weights=True)
    with suggestions.worded_by(suggestions.as_edit):
        problem = from_lists(read_lists({"printers": printers, "orders": orders}, choices, datetime.now()), model)
    warn_of_misfits(problem)
    return problem
