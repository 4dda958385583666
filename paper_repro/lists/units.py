"""The units that a header or a cell may name, and the words that headers are made of."""

import re
import unicodedata
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

CURRENCIES = re.compile(
    "yuan|元|rmb|cny|usd|euros?|eur|dollars?|gbp|jpy|inr|chf|aud|nzd|hkd|sgd|krw|sek|nok|dkk|pln|czk|huf|uah|brl|mxn|zar|"
    "kes|ngn|idr|php|cad"
)


def header_words(cell: object) -> list[str]:
    """
    >>> header_words("filamentCost (EUR/kg)")
    ['filament', 'cost', 'per', 'kg']
    """
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", str(cell)))
    text = text.casefold().replace("/", " per ").replace("#", " no ")
    return [word for word in re.findall(r"[^\W_]+", text) if not CURRENCIES.fullmatch(word)]


@lru_cache(maxsize=1024)
def squeeze(text: str) -> str:
    return "".join(header_words(text))


class Unit(NamedTuple):
    name: str
    size: Fraction  # in the model's unit


class Units:
    """Each key of `sizes` has one unit's spellings, its name first. `usual` are those that advice offers."""

    def __init__(self, base: str, sizes: Mapping[str, int | str | Fraction], usual: str = "") -> None:
        self.spellings = {spellings.split(" ")[0]: spellings.split(" ") for spellings in sizes}
        absolute = {name: Fraction(size) for name, size in zip(self.spellings, sizes.values(), strict=True)}
        self.by_name = {name: Unit(name, size / absolute[base]) for name, size in absolute.items()}
        self.base = self.by_name[base]
        self.usual = [self.by_name[name] for name in usual.split()]
        self._spelt = {squeeze(each): self.by_name[name] for name in self.spellings for each in self.spellings[name]}

    def find(self, text: str) -> Unit | None:
        return self._spelt.get(squeeze(text))

    def each_spelling(self) -> dict[str, Fraction]:
        return {" ".join(spellings): self.by_name[name].size for name, spellings in self.spellings.items()}


_LENGTHS: dict[str, int | str] = {
    "m meters metres": 1,
    "mm millimeters millimetres": "0.001",
    "cm centimeters centimetres": "0.01",
    "km kilometers kilometres": 1000,
    "um μm micron microns": "0.000001",
    "in inch inches": "0.0254",
    "ft feet": "0.3048",
    "mi miles": "1609.344",
}
_MASSES: dict[str, int | str] = {
    "g gram grams": 1,
    "kg kilogram kilograms": 1000,
    "lb lbs": "453.59237",
    "oz": "28.349523125",
}
_TIMES = {
    "h hr hrs hour hours": 3600,
    "min mins minute minutes mmss minsec minssecs": 60,
    "s sec secs second seconds": 1,
    "d day days": 86400,
}

METRES = Units("m", _LENGTHS, "mm cm m in")
MILLIMETRES = Units("mm", _LENGTHS, "mm um")
KILOMETRES = Units("km", _LENGTHS, "km m mi")
GRAMS = Units("g", _MASSES, "g kg")
HOURS = Units("h", _TIMES, "h min s d")


def _rates() -> dict[str, Fraction]:
    rates = {}
    for masses, grams in GRAMS.each_spelling().items():
        for times, hours in HOURS.each_spelling().items():
            spellings = [f"{mass}_per_{time}" for mass in masses.split() for time in times.split()]
            rates[" ".join(spellings)] = grams / hours
    return rates


def _prices() -> dict[str, Fraction]:
    masses = GRAMS.each_spelling()
    return {" ".join(f"per_{mass}" for mass in spellings.split()): 1 / masses[spellings] for spellings in masses}


SPEEDS = Units("g_per_h", _rates(), "g_per_h g_per_min kg_per_h")
PRICES = Units("per_g", _prices(), "per_g per_kg")
# These need no unit, since one of their spellings is empty.
DEGREES = Units("", {" deg degrees": 1})
PIECES = Units("", {" pcs pc pieces piece units x": 1})
NO_UNIT = Units("", {"": 1})
