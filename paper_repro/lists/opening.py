"""Opening hours as people type them."""

import re
from enum import Enum, auto
from typing import NamedTuple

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
_CLOCK = r"(?P<{0}_hour>\d\d?)(?:[:.h]?(?P<{0}_minute>[0-5]\d)(?::00)?|h)?\s*(?P<{0}_half>am|pm)?"
_DAYS = r"(?P<first>[a-z]+)(?:\s*-\s*(?P<last>[a-z]+))?:?"
_HOURS = rf"{_CLOCK.format('opens')}\s*-\s*{_CLOCK.format('closes')}"
_PART = re.compile(rf"\s*(?:{_DAYS}|{_HOURS})(?P<after>[\s,;&/]*)")
FAULT = "is not opening hours, such as Mon-Fri 09:00-17:00; Sat 10:00-14:00"

Spell = tuple[float, float]
ALL_DAY = (0.0, 24.0)


class PhraseKind(Enum):
    DAYS = auto()
    HOURS = auto()
    CLOSED = auto()


class Phrase(NamedTuple):
    """A run of days, a run of hours, or the word closed."""

    kind: PhraseKind
    days: list[int]  # Monday is 0
    hours: list[Spell]
    ends_rule: bool  # a semicolon follows it


def spells(typed: str) -> list[Spell]:
    """In hours from Monday midnight; none if it is always open. Later hours replace those that they overlap.

    >>> spells("Mon-Wed 09:00-17:30; Tue 9-12; Wed closed; 10pm-6am Sun")
    [(9.0, 17.5), (33.0, 36.0), (166.0, 174.0)]
    """
    week: dict[int, list[Spell]] = {}
    for days, hours in _rules(_phrases(typed)):
        for day in days:
            earlier = week.get(day, [])
            if hours and not _overlap(earlier, hours):
                week[day] = earlier + hours
            else:
                week[day] = hours
    found = []
    for day, hours in week.items():
        found += [(24 * day + opens, 24 * day + closes) for opens, closes in hours]
    found.sort()
    if not found:
        raise ValueError(FAULT)
    is_always_open = found == [(24 * day, 24 * day + 24) for day in range(7)]
    return [] if is_always_open else found


def _overlap(some: list[Spell], others: list[Spell]) -> bool:
    return any(opens < end and begin < closes for opens, closes in some for begin, end in others)


def _rules(phrases: list[Phrase]) -> list[tuple[list[int], list[Spell]]]:
    """Days with their hours, which may be typed either way round."""
    if all(phrase.kind is PhraseKind.DAYS for phrase in phrases):
        return [(sorted({day for phrase in phrases for day in phrase.days}), [ALL_DAY])]
    first = phrases[0]
    stands_alone = first.ends_rule or len(phrases) == 1 or phrases[1].kind is PhraseKind.CLOSED
    if first.kind is PhraseKind.HOURS and stands_alone:
        phrases = [Phrase(PhraseKind.DAYS, list(range(7)), [], False), *phrases]
    if len(phrases) % 2:
        raise ValueError(FAULT)
    rules = []
    for one, other in zip(phrases[::2], phrases[1::2], strict=True):
        if one.ends_rule or [one.kind, other.kind].count(PhraseKind.DAYS) != 1:
            raise ValueError(FAULT)
        rules.append((one.days + other.days, one.hours + other.hours))
    return rules


def _phrases(typed: str) -> list[Phrase]:
    text, at = typed.casefold(), 0
    for pattern, plain in SPELLINGS.items():
        text = re.sub(pattern, plain, text)
    phrases: list[Phrase] = []
    while at < len(text):
        part = _PART.match(text, at)
        if part is None:
            raise ValueError(FAULT)
        at = part.end()
        phrase = _phrase(part)
        if (
            phrases
            and phrases[-1].kind is phrase.kind
            and (phrase.kind is PhraseKind.HOURS or not phrases[-1].ends_rule)
        ):
            before = phrases.pop()
            phrase = phrase._replace(days=before.days + phrase.days, hours=before.hours + phrase.hours)
        phrases.append(phrase)
    return phrases


def _phrase(part: re.Match[str]) -> Phrase:
    ends_rule = ";" in part["after"]
    if part["first"] == "closed":
        return Phrase(PhraseKind.CLOSED, [], [], ends_rule)
    if not part["first"]:
        return Phrase(PhraseKind.HOURS, [], [_spell(part)], ends_rule)
    first, last = _day(part["first"]), _day(part["last"] or part["first"])
    return Phrase(PhraseKind.DAYS, [(first + k) % 7 for k in range((last - first) % 7 + 1)], [], ends_rule)


def _day(word: str) -> int:
    days = [k for k, day in enumerate(DAYS) if day.startswith(word)]
    if len(days) != 1:
        raise ValueError(FAULT)
    return days[0]


def _spell(part: re.Match[str]) -> Spell:
    opens, closes = _hour(part, "opens"), _hour(part, "closes")
    if part["closes_half"] == "pm" and not part["opens_half"] and opens + 12 < closes:  # 1-5pm
        opens += 12
    if max(opens, closes) > 24:
        raise ValueError(FAULT)
    by_night = 0 < closes <= opens < 13 or (0 < opens < 6 and len(part["opens_hour"]) == 1)
    is_explicit = part["closes_half"] or part["closes_hour"].startswith("0") or closes > 12
    if by_night and not is_explicit:  # 9-5 and 1:00-5:00 are hardly meant so
        raise ValueError(f"{FAULT}: use am and pm, or 24 hours")
    if closes <= opens:
        closes += 24
    return opens, closes


def _hour(part: re.Match[str], end: str) -> float:
    hour, half = int(part[f"{end}_hour"]), part[f"{end}_half"]
    if half:
        hour %= 12
    if half == "pm":
        hour += 12
    return hour + int(part[f"{end}_minute"] or 0) / 60
