"""What the playground runs, as plain values, and the Python that repeats it."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...errors import check_number
from ...options import ALGORITHMS, PRESETS, GeneticOptions
from ...plotting.style import BLUE, ORANGE
from ..algorithms import IMPROVED, LABELS, WITH, WITHOUT

SIDES = ("left", "right")
COLOURS = {"left": ORANGE, "right": BLUE}
MOST_POPULATION = 1000  # more could not be told apart on a screen
MOST_GENERATIONS = 5000
MOST_POINTS = 500_000  # population × generations: each is sent to the browser


class Ideas(NamedTuple):
    """Which of the paper's four ideas an algorithm has."""

    exchange: bool
    ndx: bool
    recomputed: bool
    equation_13: bool

    @property
    def options(self) -> dict[str, Any]:
        """The options of `solve` that switch them on."""
        crowdings = {
            (False, False): "one-shot",
            (False, True): "one-shot-eq13",
            (True, False): "recomputed",
            (True, True): "dynamic",
        }
        return {
            "swap": self.exchange,
            "crossover": "ndx" if self.ndx else "sbx",
            "crowding": crowdings[self.recomputed, self.equation_13],
        }

    @property
    def label(self) -> str:
        """
        >>> ALL_IDEAS.label, Ideas(False, True, False, True).label
        ('Improved NSGA-II', "NSGA-II with NDX's spread + Eq. 13")
        """
        named = {NO_IDEAS: WITHOUT, ONLY_EXCHANGE: WITH, ALL_IDEAS: IMPROVED}
        if self in named:
            return LABELS[named[self]]
        return "NSGA-II with " + " + ".join(name for name, used in zip(IDEA_NAMES, self, strict=True) if used)


IDEA_NAMES = ("exchange", "NDX's spread", "recomputed crowding", "Eq. 13")
NO_IDEAS = Ideas(False, False, False, False)
ONLY_EXCHANGE = Ideas(True, False, False, False)
ALL_IDEAS = Ideas(True, True, True, True)


@dataclass(frozen=True)
class Setup:
    """Two algorithms, and all that they share but the instance and the seed."""

    left: Ideas
    right: Ideas
    shared: dict[str, Any]  # options of `solve`

    def __post_init__(self) -> None:
        settings = GeneticOptions(**self.shared)
        check_number("population", settings.population, most=MOST_POPULATION)
        check_number("generations", settings.generations, most=MOST_GENERATIONS)
        check_number("population × generations", settings.population * settings.generations, most=MOST_POINTS)

    def ideas(self, side: str) -> Ideas:
        return self.left if side == "left" else self.right

    def options(self, side: str) -> dict[str, Any]:
        return self.shared | self.ideas(side).options

    def code(self, side: str, seed: int, generation: int) -> str:
        """The call that gives this side's front at a generation. It names only what the preset does not.

        >>> Setup(NO_IDEAS, ALL_IDEAS, PRESETS["paper"]["nsga2"] | {"sbx_index": 2}).code("left", 0, 500)
        'left = pr.solve(problem, "nsga2", preset="paper", seed=0, sbx_index=2)'
        """
        solver = IMPROVED if self.ideas(side).ndx else "nsga2"
        implied = vars(GeneticOptions(**ALGORITHMS[solver], **PRESETS["paper"][solver]))
        wanted = self.options(side) | {"generations": generation}
        differing = {name: value for name, value in wanted.items() if value != implied[name]}
        keywords = {"preset": "paper", "seed": seed} | differing
        return f"{side} = {as_call('solve', ['problem', as_literal(solver)], keywords)}"


def as_literal(value: object) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def as_call(function: str, arguments: list[str], keywords: dict[str, Any]) -> str:
    named = [f"{name}={as_literal(value)}" for name, value in keywords.items()]
    return f"pr.{function}({', '.join([*arguments, *named])})"
