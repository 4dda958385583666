"""The hour that a site means by what it wrote under `ends`."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from ...lists import cells
from ...lists.opening import DAYS
from ...utils import dates

NEAR = 14 * 24  # hours: a moment that is further from now is hardly meant
JUST_PASSED, MAY_HAVE_PASSED = 4, 12  # hours before now, for a time of day that could also be still to come


def hours_of(cell: object, start: datetime | None, now: float, *, is_over: bool, extra_days: int = 0) -> list[float]:
    """Return each hour of the plan that it could mean. Raises ValueError with a cause that follows the cell's text.

    A time of day, with or without its weekday, is the last such if the job `is_over` or if it has just passed, and
    otherwise the next.

    >>> monday = datetime(2027, 5, 3, 8)
    >>> [hours_of(cell, monday, 24.5, is_over=False) for cell in ("Tue 16:00", 32, "08:00", "01:00", 1900)]
    [[32.0], [32.0], [24.0], [17.0, 41.0], [35.0, 1900.0]]
    """
    cells.check(cell)
    hours = _meanings(dates.from_serial(cell, extra_days) if start else cell, start, now, is_over)
    hours = {hour for hour in hours if abs(hour - now) < NEAR} or hours
    clock = re.fullmatch(r"([01]?\d|2[0-3])([0-5]\d)", cells.shown(cell))
    if clock and abs(float(clock[0]) - now) > NEAR:
        if not start:
            raise ValueError("is too far off to be an hour of the plan, and this plan has no dates")
        hours |= _meanings(f"{clock[1]}:{clock[2]}", start, now, is_over)
    if not hours:
        raise ValueError("is not clear: write a date and time, such as 2027-01-08 16:00, or an hour of the plan")
    if not (possible := sorted(hour for hour in hours if 0 <= hour < 1e7)):
        raise ValueError("is before the plan's start" if min(hours) < 0 else "is too far off")
    return possible


def _meanings(cell: object, start: datetime | None, now: float, is_over: bool) -> set[float]:
    with suppress(ValueError):
        return {number for number in cells.number(cell) if number is not None}
    weekday, clock = _weekday_and_rest(cell)
    if (time := dates.time_of_day(clock)) is None:
        moments = [cell] if isinstance(cell, datetime) else dates.interpretations(cell) or ()
        return {dates.hours_from(start, moment) for moment in moments if moment}
    today = dates.moment_at(start, now).date() if start else datetime.now().date()
    days = [day for k in range(-7, 8) if weekday in (None, (day := today + timedelta(k)).weekday())]
    hours = [dates.hours_from(start, datetime.combine(day, time)) for day in days]
    last = max(hour for hour in hours if hour <= now)
    if is_over or (last >= 0 and now - last <= (JUST_PASSED if weekday is None else 48)):
        return {last}
    return {min(hour for hour in hours if hour > now), *([last] if now - last < MAY_HAVE_PASSED else [])}


def _weekday_and_rest(cell: object) -> tuple[int | None, object]:
    found = re.fullmatch(r"([a-z]{3,})\.?,? +(.*)", cell.strip(), re.I) if isinstance(cell, str) else None
    for number, name in enumerate(DAYS):
        if found and name.startswith(found[1].lower()):
            return number, found[2]
    return None, cell
