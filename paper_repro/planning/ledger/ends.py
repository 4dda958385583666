"""The hour that a site means by what it wrote under `ends`."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from ...lists import cells
from ...lists.opening import DAYS
from ...utils import dates

NEAR = 14 * 24  # hours: of two readings of a date such as 04/05, one that is further from now is not meant


def hour_of(cell: object, start: datetime | None, now: float, *, is_over: bool, extra_days: int = 0) -> float:
    """Hours on the plan's clock. Raises ValueError with the cause, in words that follow the cell's text.

    A time of day, with or without its weekday, is the last such before `now` if the job `is_over`, and else the next.

    >>> monday = datetime(2027, 5, 3, 8)
    >>> [hour_of(cell, monday, 24.5, is_over=False) for cell in ("2027-05-04 16:00", "Tue 16:00", "16:00", 32)]
    [32.0, 32.0, 32.0, 32.0]
    """
    cells.check(cell)
    hours = _interpretations(dates.from_serial(cell, extra_days) if start else cell, start, now, is_over)
    if len(hours) > 1:
        hours = {hour for hour in hours if abs(hour - now) < NEAR}
    if len(hours) != 1:
        raise ValueError("is not clear: write a date and time, such as 2027-01-08 16:00, or an hour of the plan")
    (hour,) = hours
    if not 0 <= hour < 1e7:
        raise ValueError("is before the plan's start" if hour < 0 else "is too far off")
    return hour


def _interpretations(cell: object, start: datetime | None, now: float, is_over: bool) -> set[float]:
    with suppress(ValueError):
        return {number for number in cells.number(cell) if number is not None}
    weekday, clock = _weekday_and_rest(cell)
    if (time := dates.time_of_day(clock)) is not None:
        today = (start or datetime.min) + timedelta(hours=now)
        moment = datetime.combine(today.date(), time) + timedelta(
            days=0 if weekday is None else weekday - today.weekday()
        )
        period = 24 if weekday is None else 7 * 24
        ahead = dates.hours_from(start, moment) - now
        return {now - (-ahead % period) if is_over else now + ahead % period}
    moments = [cell] if isinstance(cell, datetime) else dates.interpretations(cell) or ()
    return {dates.hours_from(start, moment) for moment in moments if moment}


def _weekday_and_rest(cell: object) -> tuple[int | None, object]:
    found = re.fullmatch(r"([a-z]{3,})\.?,? +(.*)", cell.strip(), re.I) if isinstance(cell, str) else None
    for number, name in enumerate(DAYS):
        if found and name.startswith(found[1].lower()):
            return number, found[2]
    return None, cell
