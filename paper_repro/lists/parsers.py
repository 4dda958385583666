"""The kinds of cell. A parser gives a cell's value, or raises ValueError with a cause that follows the cell's text.

A kind's `suits` says whether a cell looks the part, which a header that is only a synonym needs as evidence.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

from ..utils import dates
from . import cells, opening, words
from .cells import Number
from .units import HOURS, NO_UNIT, PRICES, Unit, Units, squeeze

ABOUT = re.compile(r"^\s*([~≈∼]|(approx|approximately|about|around|ca|c|est)\b\.?)\s*", re.I)  # noqa: RUF001
EACH = re.compile(r"\s*(\b(each|ea|apiece)\.?|(\bper |/\s*)(pc|piece|part|item|unit|ea)\.?)\s*$", re.I)
LOOSE_DATE = re.compile(r"\d\d?/\d\d?|\d\d?\.\d\d?\.|\d\d?[- ][a-z]{3,9}\.?|[a-z]{3,9}\.? \d\d?", re.I)


class UnclearDate(ValueError):
    """A date that is there, and must not be guessed at."""


class UnknownWord(ValueError):
    """A word whose meaning the user can give. `meanings` has those to offer, each with its explanation."""

    def __init__(self, cause: str, meanings: dict[str, str]) -> None:
        super().__init__(cause)
        self.meanings = meanings


class Context(NamedTuple):
    """What a parser knows of its column."""

    units: Units = NO_UNIT
    unit: Unit | None = None  # of the whole column
    words: Mapping[str, object] = {}
    start: datetime | None = None
    in_hours: bool = False  # the header says so, and then 17:00 is a duration
    extra_days: int = 0  # to add to a count of days, in a workbook that counts from 1904
    in_minutes_and_seconds: bool = False  # the header says so, as with mm:ss


class Measure(NamedTuple):
    number: Number
    unit: Unit | None  # of the cell itself


class Dates(NamedTuple):
    """A cell's moment under each order of day and month."""

    days_first: datetime | None
    months_first: datetime | None
    is_end_of_range: bool = False


def _exactly(value: float, unit: Unit | None = None) -> Measure:
    return Measure(Number(value, value), unit)


def text(cell: object, context: Context) -> str:
    return cells.text(cell)


def description(cell: object, context: Context) -> str:
    """Any text, on one line and cut short."""
    return cells.text(re.sub(r"[\s\x00-\x1f]+", " ", cells.shown(cell))[: cells.MOST_LETTERS])


def _one_line(cell: object) -> str:
    """A list may stand on several lines."""
    if isinstance(cell, str):
        cell = re.sub(r"[,;]?\s*[\r\n]\s*", "; ", cell.strip())
    return cells.text(cell)


def names(cell: object, context: Context) -> str:
    return words.names(_one_line(cell), context.words)


def opening_hours(cell: object, context: Context) -> str:
    typed = _one_line(cell)
    opening.spells(typed)
    return typed


def measure(cell: object, context: Context) -> Measure:
    """A number, perhaps with its own unit, and perhaps said to be rough or for each piece."""
    if isinstance(cell, str) and not cell.replace(".", "", 1).isdigit():
        cell = EACH.sub("", ABOUT.sub("", cell))
    if context.units is HOURS:
        return _hours(cell, context)
    if context.units is PRICES and isinstance(cell, str):
        cell = re.sub(f"[{cells.CURRENCY_SIGNS}]", "", cell)
    return _number(cell, context.units)


def _number(cell: object, units: Units) -> Measure:
    value, typed_unit = cells.with_unit(cell)
    if not squeeze(typed_unit):  # none, or only a currency
        if typed_unit and units is not PRICES:
            raise ValueError("is not a number, or not in a unit that is known")
        return Measure(cells.number(value), None)
    unit = units.find(typed_unit)
    if unit is None:
        raise ValueError("is not a number, or not in a unit that is known")
    return Measure(cells.number(value), unit)


def _hours(cell: object, context: Context) -> Measure:
    if context.unit == HOURS.by_name["min"] and isinstance(cell, str) and re.fullmatch(r"\s*\d+:\d\d\s*", cell):
        if context.in_minutes_and_seconds:
            return _hours(f"{cell.replace(':', 'm ')}s", context)
        raise ValueError("could be hours and minutes, or minutes and seconds: write it as 45m 30s")
    hours = cells.duration(cell)
    if hours is not None:
        return _exactly(hours, HOURS.base)
    try:
        return _number(cell, HOURS)
    except ValueError:
        if context.unit:
            raise
        raise ValueError("is not a time, such as 2h 35m") from None


def priority(cell: object, context: Context) -> Measure:
    if not str(cell).strip().startswith("-"):
        if weight := words.priority(cell):
            return _exactly(weight)
        with suppress(ValueError):
            return measure(cell, context)
    raise UnknownWord("is not a known priority", {word: f"it is {word}" for word in reversed(words.PRIORITIES)})


def rank(cell: object, context: Context) -> Measure:
    """A place in the order of urgency: 1, P1 and urgent are the same."""
    if found := re.match(r"p?(\d+)\b(?![.,]\d)", cells.shown(cell), re.I):
        return _exactly(float(found[1][:9]))
    if weight := words.priority(cell):
        return _exactly(1.0 + sum(each > weight for each in words.PRIORITIES.values()))
    return priority(cell, context)


def status(cell: object, context: Context) -> object:
    if (state := words.state(cells.shown(cell), context.words)) is not None:
        return state
    meanings = {"cancelled": "it is not to be printed now", "open": "it is to be printed", "done": "it is made"}
    if context.words is words.PRINTER_STATES:
        meanings = {"broken": "it gets no jobs", "working": "it may get jobs"}
    raise UnknownWord("is not a known status", meanings)


def moment(cell: object, context: Context) -> Measure | Dates:
    """Hours from the start, or a date. A range stands for its end."""
    if not context.in_hours:
        cell = dates.from_serial(cell, context.extra_days)
    ends = dates.ends_of_range(cell, context.start)
    if interpretations := dates.interpretations(ends[1] if ends else cell):
        return Dates(*interpretations, is_end_of_range=bool(ends))
    if not context.in_hours and (clock := dates.time_of_day(cell)):
        if context.start and clock < context.start.time():
            raise UnclearDate("is earlier in the day than the start: write its date too, or a duration such as 2h 30m")
        on_first_day = datetime.combine(context.start or datetime.min, clock)
        return Dates(on_first_day, on_first_day)
    if words.plain(cell) in words.AT_ONCE:
        return _exactly(0.0, HOURS.base)
    try:
        return measure(cell, context._replace(unit=context.unit or HOURS.base))
    except ValueError:
        if cause := dates.fault_in(cell):
            raise UnclearDate(cause) from None
        raise ValueError("is neither hours nor a date such as 2027-01-31") from None


def closures(cell: object, context: Context) -> list[Dates]:
    """Dates, or ranges of dates: when the first begins, when it ends, and so on."""
    cell = dates.from_serial(cell, context.extra_days)
    if not isinstance(cell, str):
        return list(_closure(cell, context))
    spells: list[Dates] = []
    for part in re.split(r"[;\r\n]| and |(?<=\d),(?!\s*\d{4}\s*($|[^-/.\d]|[-/.]\D))", cell.strip())[::2]:
        if part.strip():
            spells += _closure(part.strip(), context)
    return spells


def _closure(cell: object, context: Context) -> tuple[Dates, Dates]:
    first, last = dates.ends_of_range(cell, context.start) or (cell, cell)
    begins, ends = dates.interpretations(first, alone=dates.NO_TIME), dates.interpretations(last)
    if not begins or not ends:
        raise ValueError("is not dates, such as 2027-03-10; 2027-03-15 to 2027-03-19")
    return Dates(*begins), Dates(*ends)


def tick(cell: object, context: Context) -> str:
    """Yes, no, or a cross, whose meaning depends on the column. The context's words say what other words mean."""
    word = words.plain(cells.shown(cell))
    if word in context.words:
        return str(context.words[word])
    if word in words.TICKS:
        return words.TICKS[word]
    raise UnknownWord("is neither yes nor no", {"yes": "it means yes", "no": "it means no"})


def tick_or_date(cell: object, context: Context) -> str | datetime:
    """The day on which something happened says that it did. Of two meanings of a date, this is the earlier."""
    if found := dates.interpretations(cell, alone=dates.NO_TIME):
        return min(filter(None, found))
    if isinstance(cell, date) or LOOSE_DATE.fullmatch(str(cell).strip()):
        return words.YES
    return tick(cell, context)


def _is_known(cell: object, context: Context) -> bool:
    word = words.plain(cell)
    return word in context.words or word.split(" ")[0] in context.words


def _is_name(cell: object, context: Context) -> bool:
    if context.words:
        return _is_known(cell, context)
    return not (re.match(r"\d", str(cell)) or words.plain(cell) in words.TICKS)


def _is_opening_hours(cell: object, context: Context) -> bool:
    return bool(re.search(r"\d", opening_hours(cell, context)))


class CellType(NamedTuple):
    parse: Callable[[object, Context], object]
    is_number: bool = False
    looks_right: Callable[[object, Context], bool] | None = None  # where parsing alone would accept too much
    split: Callable[[object], list[str]] | None = None  # for a cell that holds several numbers

    def suits(self, cell: object, context: Context) -> bool:
        if isinstance(cell, cells.Unread):
            return self.is_number
        try:
            if self.looks_right:
                return self.looks_right(cell, context)
            for part in self.split(cell) if self.split else [cell]:
                self.parse(part, context)
        except UnclearDate:
            return True
        except ValueError:
            return False
        return True


TEXT = CellType(text)
DESCRIPTION = CellType(description)
STATUS = CellType(status, looks_right=_is_known)
NAMES = CellType(names, looks_right=_is_name)
OPENING_HOURS = CellType(opening_hours, looks_right=_is_opening_hours)
CLOSURES = CellType(closures)
TICK = CellType(tick)
TICK_OR_DATE = CellType(tick_or_date)
NUMBER = CellType(measure, is_number=True)
PRIORITY = CellType(priority, is_number=True)
RANK = CellType(rank, is_number=True)
MOMENT = CellType(moment, is_number=True)
THREE_SIDES = CellType(measure, is_number=True, split=cells.sides)
TWO_DEGREES = CellType(measure, is_number=True, split=cells.place)


TICKS = (TICK, TICK_OR_DATE)
OF_WORDS = (STATUS, PRIORITY, RANK, *TICKS)  # the user may say what a word in them means
