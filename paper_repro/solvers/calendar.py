"""When printers are open."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .jit import inlined_kernel
from .pairs import Array

WEEK = 168.0
INSTANT = 1e-9  # hours: rounding must not decide whether a printer has closed

Spell = tuple[float, float]  # the hours from and to


class Calendar(NamedTuple):
    """Printer j's weekly spells are those from `first[j]` up to `first[j + 1]`. With none, it is always open."""

    first: Array
    opens: Array  # hours from the start of the plan, within one week
    closes: Array

    @classmethod
    def weekly(cls, spells: Sequence[Sequence[Spell]], start: float = 0.0) -> "Calendar":
        """From each printer's spells, and the plan's start, in hours from Monday midnight."""
        each = [_from_start(own, start) for own in spells]
        first = np.cumsum([0, *map(len, each)], dtype=np.int64)
        opens, closes = np.array([spell for own in each for spell in own], float).reshape(-1, 2).T.copy()
        return cls(first, opens, closes)


def _from_start(spells: Sequence[Spell], start: float) -> list[Spell]:
    """The spells of the week that begins at `start`. One that runs over its end is cut in two."""
    moved = []
    for opens, closes in spells:
        at, length = (opens - start) % WEEK, closes - opens
        moved.append((at, min(at + length, WEEK)))
        if at - WEEK + length > 0:
            moved.append((0.0, min(at - WEEK + length, WEEK)))
    return sorted(moved)


@inlined_kernel
def next_open(calendar: Calendar, j: int, hour: float) -> float:
    """This hour, or the next at which printer j opens. At closing time it is closed."""
    if calendar.first[j] == calendar.first[j + 1]:
        return hour
    week = math.floor((hour + INSTANT) / WEEK) * WEEK
    for k in range(calendar.first[j], calendar.first[j + 1]):
        if hour + INSTANT < week + calendar.closes[k]:
            return max(hour, week + calendar.opens[k])
    return week + WEEK + calendar.opens[calendar.first[j]]
