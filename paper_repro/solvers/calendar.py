"""When printers are open."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .jit import hot_kernel, inlined_kernel
from .pairs import Array

WEEK = 168.0
INSTANT = 1e-9  # hours: rounding must not decide whether a printer has closed

Spell = tuple[float, float]  # the hours from and to


class Calendar(NamedTuple):
    """Printer j's weekly spells are those from `first[j]` up to `first[j + 1]`. With none, it is open all week.

    The closures of all printers are the rows of `closures`, in the order of printer and hour.
    """

    first: Array
    opens: Array  # hours on the wall clock from the start of the plan, within one week
    closes: Array
    first_closure: Array = np.empty(0, np.int64)  # as `first`; empty if no printer has any
    closures: Array = np.empty((0, 2))  # the hours from and to
    setup: Array = np.empty(0)  # for each printer, the hours at a job's start that need someone there; or empty
    shifts: Array = np.empty((0, 2))  # each hour at which the clocks change, and how far they are then ahead

    @classmethod
    def weekly(
        cls, spells: Sequence[Sequence[Spell]], start: float = 0.0, closures: Sequence[Sequence[Spell]] = ()
    ) -> "Calendar":
        """From each printer's spells, and the plan's start, in hours from Monday midnight.

        `closures` has for each printer the hours of the plan from and to which it is closed, whatever its spells.
        """
        each = [_from_start(own, start) for own in spells]
        opens, closes = _table(each).T.copy()
        if not any(closures):
            return cls(_firsts(each), opens, closes)
        return cls(_firsts(each), opens, closes, _firsts(closures), _table([sorted(own) for own in closures]))

    @property
    def any_closed(self) -> bool:
        return bool(len(self.opens) or len(self.closures))


def _firsts(spells: Sequence[Sequence[Spell]]) -> Array:
    return np.cumsum([0, *map(len, spells)], dtype=np.int64)


def _table(spells: Sequence[Sequence[Spell]]) -> Array:
    return np.array([spell for own in spells for spell in own], float).reshape(-1, 2)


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
def ever_closes(calendar: Calendar, j: int) -> bool:
    return calendar.first[j] < calendar.first[j + 1] or len(calendar.closures) > 0


@inlined_kernel
def next_open(calendar: Calendar, j: int, hour: float) -> float:
    """This hour, or the next at which printer j opens. At closing time it is closed."""
    hour = _next_in_week(calendar, j, hour)
    if len(calendar.closures):
        for k in range(calendar.first_closure[j], calendar.first_closure[j + 1]):
            if calendar.closures[k, 0] <= hour + INSTANT < calendar.closures[k, 1]:
                hour = _next_in_week(calendar, j, calendar.closures[k, 1])
    return hour


@inlined_kernel
def on_wall(calendar: Calendar, hour: float) -> float:
    """Return what the wall clock shows after this many elapsed hours. The two differ in summer time."""
    ahead = 0.0
    for k in range(len(calendar.shifts)):
        if hour + INSTANT < calendar.shifts[k, 0]:
            break
        ahead = calendar.shifts[k, 1]
    return hour + ahead


@inlined_kernel
def elapsed(calendar: Calendar, wall: float, after: float) -> float:
    """Return the first hour from `after` at which the wall clock has reached `wall`."""
    ahead = 0.0
    for k in range(len(calendar.shifts)):
        if max(wall - ahead, after) + INSTANT < calendar.shifts[k, 0]:
            break
        ahead, after = calendar.shifts[k, 1], max(after, calendar.shifts[k, 0])
    return max(wall - ahead, after)


@inlined_kernel
def _next_in_week(calendar: Calendar, j: int, hour: float) -> float:
    if calendar.first[j] == calendar.first[j + 1]:
        return hour
    wall = on_wall(calendar, hour)
    opening = _next_on_wall(calendar, j, wall)
    return hour if opening == wall else elapsed(calendar, opening, hour)


@inlined_kernel
def _next_on_wall(calendar: Calendar, j: int, hour: float) -> float:
    week = math.floor((hour + INSTANT) / WEEK) * WEEK
    for k in range(calendar.first[j], calendar.first[j + 1]):
        if hour + INSTANT < week + calendar.closes[k]:
            return max(hour, week + calendar.opens[k])
    return week + WEEK + calendar.opens[calendar.first[j]]


@inlined_kernel
def next_start(calendar: Calendar, j: int, hour: float) -> float:
    """This hour, or the next at which printer j can start a job: it is open, and stays so until the set-up is over."""
    hour = next_open(calendar, j, hour)
    if len(calendar.setup) == 0:
        return hour
    while True:
        closing = _closing(calendar, j, hour, hour + calendar.setup[j])
        if hour + calendar.setup[j] <= closing + INSTANT:
            return hour
        hour = next_open(calendar, j, closing)


@hot_kernel
def _closing(calendar: Calendar, j: int, hour: float, enough: float) -> float:
    """When printer j, which is open at this hour, next closes. Spells may touch. It looks no further than `enough`."""
    closing = hour if calendar.first[j] < calendar.first[j + 1] else enough
    while closing < enough and _next_in_week(calendar, j, closing) <= closing + INSTANT:
        wall = on_wall(calendar, closing)
        week = math.floor((wall + INSTANT) / WEEK) * WEEK
        k = calendar.first[j]
        while week + calendar.closes[k] <= wall + INSTANT:
            k += 1
            if k == calendar.first[j + 1]:
                k, week = calendar.first[j], week + WEEK
        closing = elapsed(calendar, week + calendar.closes[k], closing)
    if len(calendar.closures):
        for k in range(calendar.first_closure[j], calendar.first_closure[j + 1]):
            if hour < calendar.closures[k, 0] < closing:
                closing = calendar.closures[k, 0]
    return closing


def longest_stay(calendar: Calendar, j: int, enough: float) -> float:
    """The most hours on end for which printer j is open each week, or about `enough` if that is less."""
    weekly = Calendar(calendar.first, calendar.opens, calendar.closes)
    openings = calendar.opens[calendar.first[j] : calendar.first[j + 1]]
    return max((_closing(weekly, j, hour, hour + enough) - hour for hour in openings), default=enough)


@inlined_kernel
def last_open(calendar: Calendar, j: int, hour: float) -> float:
    """This hour, or the last before it at which printer j closed for the day. It goes by the weekly hours alone."""
    if calendar.first[j] == calendar.first[j + 1]:
        return hour
    wall = on_wall(calendar, hour)
    week = math.floor(wall / WEEK) * WEEK
    closing = week - WEEK + calendar.closes[calendar.first[j + 1] - 1]
    for k in range(calendar.first[j], calendar.first[j + 1]):
        if week + calendar.opens[k] <= wall:
            closing = week + calendar.closes[k]
    return min(hour, elapsed(calendar, closing, closing - 24))
