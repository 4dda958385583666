"""Which fields a header may name, by its words alone."""

import re
from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from .cells import CURRENCY_SIGNS
from .schema import LAYOUTS, SHARED, Field, Layout
from .units import CURRENCIES, PIECES, Unit, header_words

# A header means the same without these words. The last are a clock's format, such as hh:mm.
FILLERS = re.compile(
    r"\b(required|requested|needed|wanted|ordered|used|estimated|est|approx|each|per (piece|part|item|unit)"
    r"|(hh?|hrs?|hours?) (mm?|mins?|minutes?)( (ss?|secs?|seconds?))?)\b"
)
# These are words of their own, however like one of our names they look.
NO_SLIPS = {"country", "county", "quality", "state", "states", "stats", "prince", "printer", "printed", "printing"}
NO_SLIPS |= {"prior"}

# Ranks: the lower the better. One of a field's own names has 0, and its synonyms count from 1.
WITH_FILLER = 0.5  # is added
SHORT_HEADER = 20  # is added
ENDS_IN_ID = 8.9  # among the names: after the numbers, and before the names proper


class Match(NamedTuple):
    rank: float
    field: Field
    unit: Unit | None  # None if the header gives none
    is_clear: bool = True  # the name is not vague


@cache
def _stems(layout: Layout) -> dict[str, list[tuple[int, Field, bool]]]:
    stems = defaultdict(list)
    for field in layout.fields:
        for stem in field.own.split():
            stems[stem].append((0, field, True))
        for rank, stem in enumerate(field.synonyms.split(), 1):
            stems[stem.rstrip("?")].append((rank, field, not stem.endswith("?")))
    return dict(stems)


def _without_fillers(words: list[str]) -> str:
    return FILLERS.sub("", " ".join(words)).replace(" ", "")


def matches(layout: Layout, cell: object) -> list[Match]:
    """The fields that a header may name, best first.

    >>> [(match.field.name, match.unit.name) for match in matches(LAYOUTS[1], " Width (MM)")]
    [('width_m', 'mm')]
    """
    if not isinstance(cell, str) or len(cell) > 100:
        return []
    words, penalty = header_words(cell), 0.0
    if spelt_out := layout.short_headers.get("".join(words)) or layout.short_headers.get(_without_fillers(words)):
        words, penalty = header_words(spelt_out), SHORT_HEADER
    found = _stem_and_unit(layout, "".join(words), penalty)
    if _without_fillers(words) != "".join(words):
        found += _stem_and_unit(layout, _without_fillers(words), penalty + WITH_FILLER)
    if words[-1:] == ["id"] and "name" in layout.by_name:
        found.append(Match(ENDS_IN_ID, layout.by_name["name"], layout.by_name["name"].units.base))
    found = [match for match in found if match.field.units is not PIECES or not is_money(cell)]
    return sorted(found, key=lambda match: match.rank)


def _stem_and_unit(layout: Layout, text: str, penalty: float) -> list[Match]:
    found = []
    for end in range(len(text), 0, -1):
        rest = text[end:]
        for rank, field, is_clear in _stems(layout).get(text[:end], ()):
            unit = field.units.find(rest) or field.units.find(rest.removeprefix("in"))
            if unit or not rest:
                found.append(Match(rank + penalty, field, unit, is_clear or bool(rest)))
    return found


def unit_in(title: str, field: Field) -> Unit | None:
    """The unit that any header states: alone in brackets, or else as one of its other words."""
    outside, *in_brackets = re.split(r"[(\[]", re.sub(r"['’]s\b", "", title))
    words = re.findall("[a-zμ0-9]+", FILLERS.sub("", " ".join(header_words(outside))))
    for text in (*(re.sub("^in ", "", each) for each in in_brackets), *reversed(words)):
        if text != "in" and (unit := field.units.find(text)) and unit.name:
            return unit
    return field.units.find("")


def is_money(title: str) -> bool:
    words = re.findall(r"[^\W_]+", title.casefold())
    has_currency = any(map(CURRENCIES.fullmatch, words)) or not set(title).isdisjoint(CURRENCY_SIGNS)
    return has_currency or not {"price", "cost", "fee", "paid", "charge", "budget", "tax"}.isdisjoint(words)


def is_volume(title: str) -> bool:
    return bool(re.search(r"\b([cm]m ?3|ml|cc|cubic|litres?|liters?)\b", " ".join(header_words(title))))


def named(name: str, layout: Layout) -> Match | None:
    """What an option's NAME, or `orders.NAME`, means in this layout; nothing if it is another list's own name."""
    kind, _, name = name.rpartition(".")
    best = {}
    for each in LAYOUTS:
        found = sorted(matches(each, name), key=lambda match: match.field.label != name)
        if found and kind in ("", each.kind):
            best[each.kind] = found[0]
    match = best.get(layout.kind)
    if match and match.rank > 0 and any(other.rank == 0 for other in best.values()):
        return None
    return match


def misspelt(layout: Layout, title: str) -> list[Field]:
    """The fields whose own name a header nearly is.

    >>> [field.name for field in misspelt(LAYOUTS[1], "Matreial")]
    ['material']
    """
    found = []
    for field in layout.fields:
        long_names = [stem for stem in field.own.split() if len(stem) > 4]
        bare = "".join(word for word in header_words(title)[:9] if not field.units.find(word))
        if bare not in long_names and any(_alike(bare, stem) for stem in long_names):
            found.append(field)
    return found


def hints_at(title: str, field: Field) -> bool:
    words = header_words(title)
    return not {*words, *map("".join, pairwise(words))}.isdisjoint([*field.own.split(), *field.hints.split()])


def _alike(word: str, stem: str) -> bool:
    return word[:1] == stem[:1] and word not in NO_SLIPS and SequenceMatcher(None, word, stem).ratio() >= 0.8


def score(layout: Layout, cells: Sequence[object]) -> float:
    """How well a row serves as the header. A field that printers and orders do not share counts twice."""
    best = {}
    for cell in cells:
        for match in matches(layout, cell)[:1]:
            if not match.field.words or match.field.own:  # a status such as Done is more often a cell than a header
                best["id" if match.field.name == "name" else match.field.name] = match
    total = 0.0
    for name, match in best.items():
        weight = 1 if name in SHARED else 2
        total += weight if match.unit else 0.6 * weight
    return total
