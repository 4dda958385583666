"""Opening hours as people type them."""

import re
from typing import Any

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SPELLINGS = {
    r"[–—]|\b(to|until|till)\b": "-",
    r"(?<=[a-z])\.|\b(on|only|open|from)\b": "",
    r"\band\b": ",",
    r"\b(24\s*[/x]\s*7|always|daily|every day)\b": "mon-sun",
    r"(?<![\d-])\b24\s*(h|hrs|hours)\b|all day": "00:00-24:00",
    r"\bweekdays?\b": "mon-fri",
    r"\bweekends?\b": "sat-sun",
    r"(12\s*)?noon": "12pm",
    "midnight": "12am",
    r"\b(off|shut)\b": "closed",
}
_CLOCK = r"(\d\d?)(?:[:.h]?([0-5]\d)(?::00)?|h)?\s*(am|pm)?"
_PART = re.compile(rf"\s*(?:([a-z]+)(?:\s*-\s*([a-z]+))?:?|{_CLOCK}\s*-\s*{_CLOCK})([\s,;&/]*)")
FAULT = "is not opening hours, such as Mon-Fri 09:00-17:00; Sat 10:00-14:00"

Spell = tuple[float, float]


def spells(typed: str) -> list[Spell]:
    """In hours from Monday midnight; none if it is always open. Later hours replace those that they overlap.

    >>> spells("Mon-Wed 09:00-17:30; Tue 9-12; Wed closed; 10pm-6am Sun")
    [(9.0, 17.5), (33.0, 36.0), (166.0, 174.0)]
    """
    groups, week = _groups(typed), dict[int, list[Spell]]()
    if all(kind == "days" for kind, _, _ in groups):
        week = {day: [(0.0, 24.0)] for _, days, _ in groups for day in days}
        groups = []
    elif groups[0][0] == "hours" and (groups[0][2] or len(groups) == 1 or groups[1][0] == "closed"):
        groups.insert(0, ("days", list(range(7)), False))
    for k in range(0, len(groups), 2):  # days and their hours, either way round
        pair = {kind: values for kind, values, _ in groups[k : k + 2]}
        if len(pair) < 2 or "days" not in pair or groups[k][2]:
            raise ValueError(FAULT)
        hours = pair.get("hours", [])
        for day in pair["days"]:
            earlier = week.get(day, [])
            adds = hours and not any(a < d and c < b for a, b in earlier for c, d in hours)
            week[day] = [*earlier, *hours] if adds else hours
    if not (found := sorted((24 * day + a, 24 * day + b) for day, hours in week.items() for a, b in hours)):
        raise ValueError(FAULT)
    return [] if found == [(24 * day, 24 * day + 24) for day in range(7)] else found


def _groups(typed: str) -> list[tuple[str, list[Any], bool]]:
    """Runs of days, of hours or of the word closed, and whether a semicolon follows each."""
    text, at = typed.casefold(), 0
    for pattern, plain in SPELLINGS.items():
        text = re.sub(pattern, plain, text)
    groups: list[tuple[str, list[Any], bool]] = []
    while at < len(text):
        if not (part := _PART.match(text, at)):
            raise ValueError(FAULT)
        kind = "closed" if part[1] == "closed" else "days" if part[1] else "hours"
        values: list[Any] = [_spell(part)] if kind == "hours" else _days(part) if kind == "days" else []
        if groups and groups[-1][0] == kind and not (groups[-1][2] and kind != "hours"):
            values = groups.pop()[1] + values
        groups.append((kind, values, ";" in part[9]))
        at = part.end()
    return groups


def _days(part: re.Match[str]) -> list[int]:
    ends = [[k for k, day in enumerate(DAYS) if day.startswith(word)] for word in (part[1], part[2] or part[1])]
    if any(len(end) != 1 for end in ends):
        raise ValueError(FAULT)
    (first,), (last,) = ends
    return [(first + k) % 7 for k in range((last - first) % 7 + 1)]


def _spell(part: re.Match[str]) -> Spell:
    opens, closes = (_hour(*part.groups()[k : k + 3]) for k in (2, 5))
    opens += 12 * (part[8] == "pm" and not part[5] and opens + 12 < closes)  # 1-5pm
    if max(opens, closes) > 24:
        raise ValueError(FAULT)
    by_night = 0 < closes <= opens < 13 or (0 < opens < 6 and len(part[3]) == 1)
    if by_night and not (part[8] or part[6].startswith("0") or closes > 12):  # 9-5 and 1:00-5:00 are hardly meant so
        raise ValueError(f"{FAULT}: use am and pm, or 24 hours")
    return opens, closes + 24 * (closes <= opens)


def _hour(hours: str, minutes: str | None, half: str | None) -> float:
    return (int(hours) % 12 + 12 * (half == "pm") if half else int(hours)) + int(minutes or 0) / 60
