"""A problem that was read from lists, and remembers them for re-planning and for the outputs."""

from dataclasses import dataclass, field, replace

import pandas as pd

from ..options import Reading
from ..problem import Problem
from ..wording import counted, name_some
from .lists.reading import Lists, Notes


@dataclass(frozen=True, eq=False, repr=False)
class ListedProblem(Problem):
    printer_notes: Notes = field(default_factory=Notes)
    order_notes: Notes = field(default_factory=Notes)

    @property
    def notes(self) -> dict[str, str]:
        """Also how priorities were read, and the rows that are not planned."""
        lines = super().notes
        if self.order_notes.priorities:
            lines["Priorities"] = self.order_notes.priorities
        left_out, skipped = [], []
        for noun, notes in (("printer", self.printer_notes), ("order", self.order_notes)):
            left_out += _by_reason(noun, notes.left_out)
            skipped += _by_reason(noun, dict.fromkeys(notes.skipped, "could not be read"))
        if left_out:
            lines["Left out"] = "; ".join(left_out)
        if skipped:
            lines["Skipped"] = "; ".join(skipped)
        return lines


def _by_reason(noun: str, reasons: dict[str, str]) -> list[str]:
    ids: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        ids.setdefault(reason, []).append(name)
    return [f"{counted(len(names), noun)}, {reason} ({name_some('', names, 5)})" for reason, names in ids.items()]


def from_lists(lists: Lists, reading: Reading) -> ListedProblem:
    problem = ListedProblem.from_tables(lists.printers, lists.orders, reading, start=lists.start, open=lists.open)
    skipped = pd.DataFrame(list(lists.order_notes.skipped.items()), columns=["order", "reason"], dtype=str)
    return replace(
        problem,
        unassigned=pd.concat([problem.unassigned, skipped], ignore_index=True),
        printer_notes=lists.printer_notes,
        order_notes=lists.order_notes,
    )


def order_notes(problem: Problem) -> Notes:
    """Empty for a problem that was not read from lists."""
    return problem.order_notes if isinstance(problem, ListedProblem) else Notes()
