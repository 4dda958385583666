"""Dates as people type them. All times are those of one wall clock, the start's."""

import re
import warnings
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from dateutil import parser

from ..errors import InputError
from .suggestions import offer

HOUR, DAY, NO_TIME = timedelta(hours=1), timedelta(days=1), timedelta()
LIKE_A_DATE = re.compile(r"\d[-/.]\d+[-/.]\d|[a-z]{3}.*\d{4}|\d[- ][a-z]{3,}[- ]\d", re.I)
DAY_AND_MONTH = re.compile(r"(?<![\d:./-])(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?![\d:])")
CLOCK = r"\d\d?(?::\d\d)?\s*[ap]m|\d\d?:\d\d"
BETWEEN = re.compile(r"\s*(?:[-–—]|\.\.|\b(?:to|until|till|through)\b)\s*", re.I)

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
    text = re.sub(r"\b(UTC|GMT)\s*(?=[+-]\d)", "", cell, flags=re.I)  # dateutil would take UTC+2 for -02:00
    if numeric := DAY_AND_MONTH.search(text):
        one, other, year = numeric.groups()
        first = _parse(_with_iso_date(text, numeric[0], year, other, one), alone)
        second = _parse(_with_iso_date(text, numeric[0], year, one, other), alone)
    else:
        first = second = _parse(text, alone)
    return (first, second) if first or second else None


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
    text = cell.strip()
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


def _parse(text: str, alone: timedelta) -> datetime | None:
    """Two defaults show which parts the text leaves out."""
    try:
        with warnings.catch_warnings(action="error"):  # about a time zone's name, which it would ignore
            one = parser.parse(text, default=datetime(2000, 1, 1))
            other = parser.parse(text, default=datetime(2004, 3, 2, 1))
        one.utcoffset()  # fails for an offset of a day or more
        if one.date() != other.date():
            return None
        return one if one.hour == other.hour else one + alone
    except (ValueError, ArithmeticError, Warning):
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
    if moment.tzinfo and not start.tzinfo:
        raise ValueError(f"has a time zone, so {offer('start')} needs one too, such as +01:00")
    return (moment.replace(tzinfo=moment.tzinfo or start.tzinfo) - start) / HOUR


def _moment(name: str, value: object, alone: timedelta) -> datetime:
    if isinstance(value, datetime):
        return value
    found = {moment for moment in interpretations(value, alone=alone) or () if moment}
    if len(found) != 1:
        cause = "could be read two ways" if found else "is not a date and time"
        raise InputError(f"{name} {value!r} {cause}: write it as 2027-01-08 09:00")
    return found.pop()


def read_start(value: object) -> datetime | None:
    """With a fixed offset from UTC, if it has any."""
    return None if value is None else datetime.fromisoformat(_moment("start", value, NO_TIME).isoformat())


def read_hour(name: str, value: When, start: datetime | None) -> float:
    """An option that may be hours or a date, as hours. Anything else is left for the caller to check."""
    if not isinstance(value, str | date):
        return value
    if isinstance(value, str):
        with suppress(ValueError):
            return float(value)
    moment = _moment(name, value, DAY)
    try:
        hours = hours_from(start, moment)
    except ValueError as error:
        raise InputError(f"{name} {value!r} {error}") from None
    if hours < 0:
        raise InputError(f"{name} {value!r} is before the start, {start}")
    return hours


def hour_of_week(moment: datetime) -> float:
    return 24 * moment.weekday() + (moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)) / HOUR
