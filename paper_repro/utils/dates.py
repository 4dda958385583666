"""Dates as people type them, and the clock of a plan.

A plan counts elapsed hours from its start. A date without an offset from UTC is in the time zone of that start.
"""

import re
from bisect import bisect_left
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo

import tzlocal
from dateutil import parser

from ..errors import InputError
from .suggestions import offer

HOUR, DAY, NO_TIME = timedelta(hours=1), timedelta(days=1), timedelta()
LIKE_A_DATE = re.compile(r"\d[-/.]\d+[-/.]\d|[a-z]{3}.*\d{4}|\d[- ][a-z]{3,}[- ]\d", re.I)
DAY_AND_MONTH = re.compile(r"(?<![\d:./-])(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?![\d:])")
CLOCK = r"\d\d?(?::\d\d)?\s*[ap]m|\d\d?:\d\d"
BETWEEN = re.compile(r"\s*(?:[-–—]|\.\.|\b(?:to|until|till|through)\b)\s*", re.I)

DOTTED_CLOCK = re.compile(r"(?<=\s)([01]?\d|2[0-3])[.h]([0-5]\d)(?:\s*(?:h|hrs|uhr)\b|(?=\s*([ap]m|-|$)))", re.I)
DIGITS_CLOCKS = re.compile(r"(?<=\s)([01]\d|2[0-3])([0-5]\d)\s*[-–]\s*([01]\d|2[0-3])([0-5]\d)\s*$")
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
WEEKDAY = re.compile(rf"\b({'|'.join(WEEKDAYS)})(?:s|r|rs|[a-z]*day)?\b", re.I)
ZONE_NAME = re.compile(r"(?<=[\dmM])\s+(?!UTC|GMT|[AP]M)([A-Z]{2,5})\s*$")

When = float | str | date  # hours from the start, or a date and time


def interpretations(cell: object, *, alone: timedelta = DAY) -> tuple[datetime | None, datetime | None] | None:
    """A cell's moment if days come first, and if months do; None if it is no date.

    A date with no time stands for `alone` after the day begins, which by default is its end.

    >>> [moment and str(moment) for moment in interpretations("13/01/2027 9:30")], str(interpretations("2027-01-02")[0])
    (['2027-01-13 09:30:00', None], '2027-01-03 00:00:00')
    """
    if isinstance(cell, date) and 1900 < cell.year < 9999:
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        if moment.time() == time():  # a workbook does not tell midnight from no time
            moment += alone
        return moment, moment
    if not isinstance(cell, str) or len(cell) > 60 or not LIKE_A_DATE.search(cell):
        return None
    text = re.sub(
        r"\b(UTC|GMT)\s*(?=[+-]\d)", "", _with_colons(cell), flags=re.I
    )  # dateutil would take UTC+2 for -02:00
    if numeric := DAY_AND_MONTH.search(text):
        one, other, year = numeric.groups()
        first = _parse(_with_iso_date(text, numeric[0], year, other, one), alone)
        second = _parse(_with_iso_date(text, numeric[0], year, one, other), alone)
    else:
        first = second = _parse(text, alone)
    return (first, second) if first or second else None


def _with_colons(text: str) -> str:
    """dateutil reads 17.30h as 17:18, and 0900-1200 as an offset from UTC."""
    text = DIGITS_CLOCKS.sub(r"\1:\2-\3:\4", DOTTED_CLOCK.sub(r"\1:\2", text))
    return re.sub(r"(?<=\d:\d\d-)([01]?\d|2[0-3])\.([0-5]\d)h?$", r"\1:\2", text)


def fault_in(cell: object) -> str:
    """Return why a cell that looks like a date is none, in words that follow it; empty if it does not look like one."""
    if not isinstance(cell, str) or not LIKE_A_DATE.search(cell):
        return ""
    if zone := ZONE_NAME.search(cell):
        return f"has the zone {zone[1]}, and such names are ambiguous: leave it out, or write an offset such as -06:00"
    if WEEKDAY.search(cell) and (found := interpretations(WEEKDAY.sub("", cell).strip(" ,."), alone=NO_TIME)):
        return f"has the wrong weekday, since that date is a {found[0] or found[1]:%A}"
    return "is not a date of the calendar: write it as 2027-01-31"


def _parse(text: str, alone: timedelta) -> datetime | None:
    """Two defaults show which parts the text leaves out."""
    try:
        one = parser.parse(text, default=datetime(2000, 1, 1), tzinfos=_offset)
        other = parser.parse(text, default=datetime(2004, 3, 2, 1), tzinfos=_offset)
    except (ValueError, ArithmeticError):
        return None
    weekday = WEEKDAY.search(text)
    if one.date() != other.date() or (weekday and weekday[1].lower() != WEEKDAYS[one.weekday()]):
        return None
    return one if one.hour == other.hour else one + alone


def _offset(name: str | None, seconds: int | None) -> tzinfo | None:
    if name and seconds is None:
        raise ValueError("dateutil would take a name such as CST from this machine's zone")
    return None if seconds is None else timezone(timedelta(seconds=seconds))


def _with_iso_date(text: str, typed: str, year: str, month: str, day: str) -> str:
    if int(month) > 12:
        return ""
    if len(year) == 2:
        year = f"20{year}"
    return text.replace(typed, f"{year}-{month:0>2}-{day:0>2}")


def ends_of_range(cell: object, start: datetime | None) -> tuple[str, str] | None:
    """The two ends of a range of dates, or of hours on one date; None for any other cell.

    A time with the same offset from UTC as `start`, such as 09:00-10:00 in Hawaii, is no range.

    >>> ends_of_range("2027-01-11 09:00-12:00", None), ends_of_range("8 Jan 2027 to 9 Jan 2027", None)
    (('2027-01-11 09:00', '2027-01-11 12:00'), ('8 Jan 2027', '9 Jan 2027'))
    """
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    text = _with_colons(cell.strip())
    for dash in BETWEEN.finditer(text):
        before, after = text[: dash.start()], text[dash.end() :]
        if (
            LIKE_A_DATE.search(before)
            and LIKE_A_DATE.search(after)
            and interpretations(before)
            and interpretations(after)
        ):
            return before, after
        day = re.fullmatch(rf"(.*\S)\s+({CLOCK})", before, re.I)
        if not day or not re.fullmatch(CLOCK, after, re.I) or not interpretations(day[1]):
            continue
        begins, ends = time_of_day(day[2]), time_of_day(after)
        is_offset = start is not None and start.isoformat().endswith(dash[0] + after)
        if begins and ends and begins < ends and not is_offset:
            return before, f"{day[1]} {after}"
    return None


def from_serial(cell: object, extra_days: int = 0) -> object:
    """A spreadsheet's count of days as its date, for the years 2009 to 2119. Any other cell stays as it is.

    >>> str(from_serial("46395.375")), from_serial(48)
    ('2027-01-08 09:00:00', 48)
    """
    if re.fullmatch(r"[4-7]\d{4}(\.\d+)?", str(cell).strip()):
        return datetime(1899, 12, 30) + timedelta(days=extra_days, minutes=round(float(str(cell)) * 1440))
    return cell


def time_of_day(cell: object) -> time | None:
    """
    >>> time_of_day("17:00"), time_of_day("5 pm"), time_of_day("30:00")
    (datetime.time(17, 0), datetime.time(17, 0), None)
    """
    if isinstance(cell, str) and re.fullmatch(r"\s*\d\d?((:\d\d){1,2}|(:\d\d)?\s*[ap]m)\s*", cell, re.I):
        with suppress(ValueError):
            return parser.parse(cell).time()
    return cell if isinstance(cell, time) else None


def hours_from(start: datetime | None, moment: datetime) -> float:
    if start is None:
        raise ValueError(f"is a date or a time of day, which needs a {offer('start')}")
    if not start.tzinfo:  # as in a stored plan that has no zone
        return ((moment.astimezone().replace(tzinfo=None) if moment.tzinfo else moment) - start) / HOUR
    return (moment.replace(tzinfo=moment.tzinfo or start.tzinfo).astimezone(UTC) - start.astimezone(UTC)) / HOUR


def moment_at(start: datetime, hours: float) -> datetime:
    """Return the moment this many hours after the start, in its zone."""
    return (start.astimezone(UTC) + hours * HOUR).astimezone(start.tzinfo) if start.tzinfo else start + hours * HOUR


@cache
def clock_changes(start: datetime, zone: tzinfo | None) -> list[tuple[float, float]]:
    """Return, for five years, each hour at which the clocks change, and how far they are then ahead of the start's.

    >>> start = read_start("2027-03-27 01:00", "Europe/London")
    >>> clock_changes(start, start.tzinfo)[:2]
    [(24.0, 1.0), (5232.0, 0.0)]
    """

    def ahead(minute: int) -> float:
        return (moment_at(start, minute / 60).replace(tzinfo=None) - start.replace(tzinfo=None)) / HOUR - minute / 60

    changes = []
    for day in range(0, 5 * 366 * 1440 if isinstance(zone, ZoneInfo) and start.year < 9990 else 0, 1440):
        if abs(ahead(day + 1440) - (before := ahead(day))) > 1e-6:
            minute = day + bisect_left(range(1441), True, key=lambda k: abs(ahead(day + k) - before) > 1e-6)
            changes.append((minute / 60, round(ahead(minute), 6)))
    return changes


def moment_of(name: str, value: object, alone: timedelta) -> datetime:
    if isinstance(value, datetime):
        return value
    found = {moment for moment in interpretations(value, alone=alone) or () if moment}
    if len(found) != 1:
        cause = "could be read two ways" if found else "is not a date and time"
        raise InputError(f"{name} {value!r} {cause}: write it as 2027-01-08 09:00")
    return found.pop()


def read_zone(name: str | None) -> tzinfo:
    """Return the zone of this IANA name, or else the machine's."""
    try:
        return ZoneInfo(name) if name else tzlocal.get_localzone()
    except (LookupError, ValueError, OSError, TypeError):
        raise InputError(f"timezone must be a name such as Europe/London, not {name or 'the machine’s'!r}") from None


def read_start(value: object, zone: str | None = None) -> datetime:
    """Return a start in its time zone. It may be "now". One with an offset that the machine lacks keeps that offset."""
    place = read_zone(zone)
    if isinstance(value, str) and value.strip().lower() == "now":
        return datetime.now(place).replace(second=0, microsecond=0)
    given = moment_of("start", value, NO_TIME)
    moment = datetime.fromisoformat(given.isoformat())
    if not moment.tzinfo:
        return moment_at(moment.replace(tzinfo=place), 0)
    local = moment.astimezone(given.tzinfo if isinstance(given.tzinfo, ZoneInfo) and not zone else place)
    return local if zone or local.utcoffset() == moment.utcoffset() else moment


def write_start(start: datetime) -> str:
    """Return it as RFC 9557 text, which a spreadsheet does not rewrite.

    >>> write_start(stored_start("2027-03-26T16:30:00+00:00[Europe/London]"))
    '2027-03-26T16:30:00+00:00[Europe/London]'
    """
    return start.isoformat() + (f"[{key}]" if (key := getattr(start.tzinfo, "key", None)) else "")


def stored_start(text: str) -> datetime:
    """Read what `write_start` wrote. Without a zone, the plan's clock is a wall clock that never changes."""
    moment, _, zone = text.removesuffix("]").partition("[")
    return read_start(moment, zone) if zone else moment_of("start", moment, NO_TIME)


def read_hour(name: str, value: When, start: datetime | None) -> float:
    """An option that may be hours or a date, as hours. Anything else is left for the caller to check."""
    if not isinstance(value, str | date):
        return value
    if isinstance(value, str):
        with suppress(ValueError):
            return float(value)
    moment = moment_of(name, value, DAY)
    try:
        hours = hours_from(start, moment)
    except ValueError as error:
        raise InputError(f"{name} {value!r} {error}") from None
    if hours < 0:
        raise InputError(f"{name} {value!r} is before the start, {start}")
    return hours


def hour_of_week(moment: datetime) -> float:
    return 24 * moment.weekday() + (moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)) / HOUR
