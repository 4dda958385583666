"""What can be chosen, and the defaults. It imports no library, so that `--help` is quick."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

from .errors import InputError, check_choice, check_number, check_whole

LISTS = ("printers", "orders", "parts")
TURNS: dict[str, bool | str] = {"none": False, "bed": "flat", "any": True}  # each as `rotate`
TRANSPORTS = ("volume", "distance")
OVERSIZES = ("skip", "relax")
OBJECTIVES = {
    "total": "total time",
    "last-delivery": "last delivery",
    "waiting": "mean wait",
    "lateness": "mean lateness",
}
MEANS = ("waiting", "lateness")  # the objectives that are a mean over the orders
PREFERENCES = ("balanced", "knee", "cheapest", "fastest")
AS_BEFORE = "as-before"  # how a re-plan keeps to a plan that was chosen on a slider
PICKS = (*PREFERENCES, AS_BEFORE)
MOVE_GAIN = 0.25  # what moving a job must gain, as a share of an average job's part of cost × time
CROSSOVERS = ("sbx", "ndx")
MUTATIONS = ("redraw", "one-gene", "polynomial")
CROWDINGS = ("one-shot", "one-shot-eq13", "recomputed", "dynamic")
CODINGS = ("index", "printer")
REPAIRS = ("nearest", "redraw", "penalty")
NUMBERINGS = ("listed", "technology", "random")
ALGORITHMS: dict[str, dict[str, Any]] = {
    "improved": {"crossover": "ndx", "crowding": "dynamic"},
    "nsga2": {"crossover": "sbx", "crowding": "one-shot"},
}
# The main interpretation: the paper's text where it speaks, and the NSGA-II that it cites where it is silent.
# `swap` describes the baseline. The improved algorithm exchanges genes by Eq. 11 under every interpretation.
MAIN_INTERPRETATION: dict[str, Any] = {
    "coding": "printer",
    "real_genes": False,
    "mutation": "polynomial",
    "mutation_index": 20.0,
    "repair": "nearest",
    "sbx_index": 20.0,
    "swap": False,
}
PRESETS = {"paper": {"improved": MAIN_INTERPRETATION | {"swap": True}, "nsga2": MAIN_INTERPRETATION}}
SOLVERS = {
    "total": ("auto", "exact", "bounded", *ALGORITHMS),
    "last-delivery": ("auto", "exact", "search", *ALGORITHMS),
    "waiting": ("auto", "search"),
    "lateness": ("auto", "search"),
}
EVERY_SOLVER = sorted({name for names in SOLVERS.values() for name in names})


def read_pairs(texts: Iterable[str]) -> dict[str, str]:
    """
    >>> read_pairs(["Needed = quantity", "Notes="])
    {'Needed': 'quantity', 'Notes': ''}
    """
    pairs = [text.rpartition("=") for text in texts if text.strip()]
    if faulty := [value for key, _, value in pairs if not key.strip()]:
        raise InputError(f"{faulty[0]!r} needs a name, an = and a value")
    return {key.strip(): value.strip() for key, _, value in pairs}


def read_values(texts: Iterable[str]) -> dict[str, list[str]]:
    """
    >>> read_values(["Source=printed", "Note=a=b", "Source="])
    {'Source': ['printed', ''], 'Note': ['a=b']}
    """
    values: dict[str, list[str]] = {}
    for text in filter(str.strip, texts):
        header, sign, value = text.partition("=")
        if not (header.strip() and sign):
            raise InputError(f"{text!r} needs a header, an = and a value")
        same = next((known for known in values if known.casefold() == header.strip().casefold()), header.strip())
        values.setdefault(same, []).append(value.strip())
    return values


def read_header_rows(texts: Iterable[str]) -> dict[str, int]:
    """
    >>> read_header_rows(["Orders=3"])
    {'orders': 3}
    """
    rows = {}
    for text in filter(str.strip, texts):
        found = re.fullmatch(r"\s*(printers|orders|parts)\s*=\s*([0-9]{1,9})\s*", text.lower())
        if not found:
            raise InputError(
                f"{text!r} needs a list and a row, such as orders=3. The lists are printers, orders and parts"
            )
        rows[found[1]] = int(found[2])
    return rows


Span: TypeAlias = tuple[int, int] | str  # the first and the last row, or "all" or "visible"


def read_spans(texts: Iterable[str]) -> dict[str, Span]:
    """
    >>> read_spans(["Orders=52-68", "printers=visible"])
    {'orders': (52, 68), 'printers': 'visible'}
    """
    spans: dict[str, Span] = {}
    for text in filter(str.strip, texts):
        found = re.fullmatch(
            rf"({'|'.join(LISTS)})=(all|visible|([0-9]{{1,9}})[-–:]([0-9]{{1,9}}))", "".join(text.lower().split())
        )
        if not found:
            raise InputError(f"{text!r} needs a list and its rows, such as orders=52-68 or printers=visible")
        spans[found[1]] = (int(found[3]), int(found[4])) if found[3] else found[2]
    return spans


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """How the paper is read where it is unclear, and its two constants (see docs/model.md)."""

    transport: str = "volume"
    oversize: str = "skip"
    rotate: bool | str = False  # any quarter turn, or with "flat" only those on the bed
    alpha: float = 20.0  # km/h. These two repeat paper/model.py, whose import would load numba
    beta: float = 3.5

    def __post_init__(self) -> None:
        check_choice("transport", self.transport, TRANSPORTS)
        check_choice("oversize", self.oversize, OVERSIZES)
        check_choice("rotate", self.rotate, (False, True, "flat"))
        check_number("alpha", self.alpha, positive=True)
        check_number("beta", self.beta)

    def __str__(self) -> str:
        return (
            f"transport={self.transport}, oversize={self.oversize}, rotate={self.rotate}, "
            f"α={self.alpha:g} km/h, β={self.beta:g}"
        )


@dataclass(frozen=True, kw_only=True)
class GeneticOptions:
    """The options of a run. Sizes and rates default to the paper's."""

    crossover: str | Callable[..., None] = "ndx"
    mutation: str | Callable[..., None] = "redraw"
    crowding: str = "dynamic"
    population: int = 100
    generations: int = 500
    crossover_rate: float = 0.9
    crossed_share: float = 1.0  # the chance that a crossover takes in a gene
    mutation_rate: float = 0.05
    mutation_index: float = 20.0  # of polynomial mutation: the lower, the longer its steps
    sbx_index: float = 20.0
    swap: bool = True
    coding: str = "index"
    real_genes: bool = False
    repair: str = "nearest"  # of a gene that names an ineligible printer
    record: bool = False  # keep the front of every generation

    def __post_init__(self) -> None:
        for name, choices in (("crossover", CROSSOVERS), ("mutation", MUTATIONS)):
            if not callable(getattr(self, name)):
                check_choice(f"{name}, unless it is a function,", getattr(self, name), choices)
        check_choice("crowding", self.crowding, CROWDINGS)
        check_whole("population", self.population, 2)
        check_number("population", self.population, most=2**19)
        check_whole("generations", self.generations, 0)
        check_number("crossover_rate", self.crossover_rate, most=1)
        check_number("crossed_share", self.crossed_share, most=1)
        check_number("mutation_rate", self.mutation_rate, most=1)
        check_number("mutation_index", self.mutation_index)
        check_number("sbx_index", self.sbx_index)
        check_choice("repair", self.repair, REPAIRS)
        check_choice("coding", self.coding, CODINGS)
        for name in ("swap", "real_genes", "record"):
            check_choice(name, getattr(self, name), (False, True))
