"""Dates as people type them. All times are those of one wall clock, the start's."""

import re
import warnings
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from dateutil import parser

from .errors import InputError

HOUR = timedelta(hours=1)

When = float | str | date  # hours from the start, or a date and time


def readings(cell: Any, *, alone: timedelta = timedelta(days=1)) -> tuple[datetime | None, datetime | None] | None:
    """A cell's moment if days come first, and if months do; None if it is no date. A date alone is the day's end.

    >>> [moment and str(moment) for moment in readings("13/01/2027 9:30")], str(readings("2027-01-02")[0])
    (['2027-01-13 09:30:00', None], '2027-01-03 00:00:00')
    """
    if isinstance(cell, date) and cell.year > 1900:
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        moment += alone * (moment.time() == time())  # a workbook does not tell midnight from no time
        return moment, moment
    if (
        not isinstance(cell, str)
        or len(cell) > 60
        or not re.search(r"\d[-/.]\d+[-/.]\d|[a-z]{3}.*\d{4}|\d[- ][a-z]{3,}[- ]\d", cell, re.I)
    ):
        return None
    cell = re.sub(r"\b(UTC|GMT)\s*(?=[+-]\d)", "", cell, flags=re.I)  # dateutil would take UTC+2 for -02:00
    numeric = re.search(r"(?<![\d:./-])(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?![\d:])", cell)
    forms = [cell, cell]
    if numeric:
        one, other, year = numeric.groups()
        year = year.rjust(4, "#").replace("##", "20")
        forms = [
            cell.replace(numeric[0], f"{year}-{month:0>2}-{day:0>2}") if int(month) <= 12 else ""
            for day, month in ((one, other), (other, one))
        ]
    first, second = (_parse(form, alone) for form in forms)
    return (first, second) if first or second else None


def _parse(text: str, alone: timedelta) -> datetime | None:
    """Two defaults show which parts the text leaves out."""
    try:
        with warnings.catch_warnings(action="error"):  # about a time zone's name, which it would ignore
            one, other = (
                parser.parse(text, default=default) for default in (datetime(2000, 1, 1), datetime(2004, 3, 2, 1))
            )
    except (ValueError, OverflowError, Warning):
        return None
    return None if one.date() != other.date() else one + alone * (one.hour != other.hour)


def from_serial(cell: Any) -> Any:
    """A spreadsheet's count of days as its date, for the years 2009 to 2119. Any other cell stays as it is.

    >>> str(from_serial("46395.375")), from_serial(48)
    ('2027-01-08 09:00:00', 48)
    """
    if re.fullmatch(r"[4-7]\d{4}(\.\d+)?", str(cell).strip()):
        return datetime(1899, 12, 30) + timedelta(minutes=round(float(cell) * 1440))
    return cell


def time_of_day(cell: Any) -> time | None:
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
        raise ValueError("is a date or a time of day, which needs --start")
    if moment.tzinfo and not start.tzinfo:
        raise ValueError("has a time zone, so --start needs one too, such as +01:00")
    return (moment.replace(tzinfo=moment.tzinfo or start.tzinfo) - start) / HOUR


def _moment(name: str, value: Any, alone: timedelta) -> datetime:
    if isinstance(value, datetime):
        return value
    found = set(readings(value, alone=alone) or ()) - {None}
    if len(found) != 1:
        cause = "could be read two ways" if found else "is not a date and time"
        raise InputError(f"{name} {value!r} {cause}: write it as 2027-01-08 09:00")
    return found.pop()  # type: ignore[return-value]


def read_start(value: Any) -> datetime | None:
    """With a fixed offset from UTC, if it has any."""
    return None if value is None else datetime.fromisoformat(_moment("start", value, timedelta()).isoformat())


def read_hour(name: str, value: Any, start: datetime | None) -> Any:
    """An option that may be hours or a date, as hours. Anything else is left for the caller to check."""
    if not isinstance(value, str | date):
        return value
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        moment = _moment(name, value, timedelta(days=1))
    try:
        hours = hours_from(start, moment)
    except ValueError as error:
        raise InputError(f"{name} {value!r} {error}") from None
    if hours < 0:
        raise InputError(f"{name} {value!r} is before the start, {start}")
    return hours


def hour_of_week(moment: datetime) -> float:
    return 24 * moment.weekday() + (moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)) / HOUR
