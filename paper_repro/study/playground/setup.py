"""What the playground runs, as plain values, and the Python that repeats it."""

import hashlib
import inspect
import io
import json
import os
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ...core.front import Front
from ...core.problem import Problem
from ...core.solve import solve
from ...errors import InputError, InputWarning, MisfitWarning, check_number
from ...instances import generate, load_paper, renumber
from ...lists.problem import read_instance
from ...options import ALGORITHMS, PRESETS, GeneticOptions, ModelOptions
from ...plotting.style import BLUE, ORANGE
from ...utils import suggestions
from ..algorithms import IMPROVED, WITH, WITHOUT
from ..storage import output_folder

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
            return named[self]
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
        solver = "improved" if self.ideas(side).ndx else "nsga2"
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


MOST_ORDERS = 2000
MOST_PRINTERS = 500
SECONDS = 5.0  # for the exact front, after which one with a proven gap takes its place


@dataclass(frozen=True)
class SolvedInstance:
    problem: Problem
    best: Front  # the exact front, unless that is too large
    code: str
    notes: tuple[str, ...]  # what was assumed, waived or left out

    @classmethod
    def paper(cls, model_options: dict[str, Any]) -> "SolvedInstance":
        """`model_options` has keywords of `load_paper`, here and below."""
        return cls._solved(load_paper(**model_options), _call(load_paper, [], model_options))

    @classmethod
    def generated(cls, orders: int, printers: int, model_options: dict[str, Any]) -> "SolvedInstance":
        _check_size(orders, printers)
        used = {name: model_options[name] for name in ("transport", "alpha", "beta")}  # every order fits as it stands
        return cls._solved(generate(orders, printers, **used), _call(generate, [orders, printers], used))

    @classmethod
    def own(cls, printers: io.BytesIO, orders: io.BytesIO, model_options: dict[str, Any]) -> "SolvedInstance":
        with warnings.catch_warnings(record=True) as caught, suggestions.worded_by(suggestions.as_edit):
            warnings.simplefilter("always", InputWarning)
            try:
                problem = read_instance(printers, orders, ModelOptions(**model_options))
            except InputError as error:  # a warning may say how to fix it
                advice = [*(str(each.message) for each in caught if each.category is InputWarning), error.advice]
                raise InputError(*error.problems, advice="\n".join(advice).strip()) from None
            notes = [str(each.message) for each in caught if each.category in (InputWarning, MisfitWarning)]
            notes += [f"{label}: {text}." for label, text in problem.notes.items() if label != "Withheld"]
        if not problem.n_orders:
            raise InputError(f"No order of {orders.name} can be assigned.", advice="\n".join(notes))
        _check_size(problem.n_orders, problem.n_printers)
        code = as_call("read_problem", [as_literal(_kept(file)) for file in (printers, orders)], model_options)
        return cls._solved(problem, code, notes)

    @classmethod
    def _solved(cls, problem: Problem, code: str, notes: list[str] | None = None) -> "SolvedInstance":
        best = solve(problem, time="total", time_limit=SECONDS, progress=False)
        notes = list(notes or filter(None, [problem.caveat]))
        if not best.exact:
            notes.append(f"The exact front is too large. The one in its place is {best.proof}.")
        return cls(problem, best, f"problem = {code}", tuple(notes))

    def renumbered(self, numbering: str) -> "SolvedInstance":
        problem = renumber(self.problem, numbering)
        if problem is self.problem:
            return self
        line = f"problem = {as_call('instances.renumber', ['problem', as_literal(numbering)], {})}"
        best = solve(
            problem, time="total", time_limit=SECONDS, progress=False
        )  # the same points, with plans in the new numbers
        return replace(self, problem=problem, best=best, code=f"{self.code}\n{line}")


def _kept(file: io.BytesIO) -> str:
    """The path of a copy of an upload, so that the Python that we show can read it."""
    content = file.getvalue()
    name = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", file.name).strip(". ") or "list"
    path = output_folder(None) / "uploads" / hashlib.sha256(content).hexdigest()[:8] / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return Path(os.path.relpath(path)).as_posix()


def _call(function: Callable[..., Problem], arguments: list[Any], keywords: dict[str, Any]) -> str:
    """The call as it would be typed, without the keywords that have their default."""
    parameters = inspect.signature(function).parameters
    differing = {name: value for name, value in keywords.items() if value != parameters[name].default}
    return as_call(function.__name__, [as_literal(argument) for argument in arguments], differing)


def _check_size(orders: int, printers: int) -> None:
    check_number("n_orders", orders, most=MOST_ORDERS)
    check_number("n_printers", printers, most=MOST_PRINTERS)
