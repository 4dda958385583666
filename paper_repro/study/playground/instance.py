"""The instance that the playground runs on, with its exact front and the Python that loads it."""

import hashlib
import inspect
import io
import os
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...core.front import Front
from ...core.problem import Problem
from ...core.solve import solve
from ...errors import InputError, InputWarning, MisfitWarning, check_number
from ...instances import generate, load_paper, renumber
from ...planning.api import read_problem
from ...utils import suggestions
from .. import folders
from .setup import as_call, as_literal

MOST_ORDERS = 2000
MOST_PRINTERS = 500
SECONDS = 5.0  # for the exact front, after which one with a proven gap takes its place


@dataclass(frozen=True)
class Instance:
    problem: Problem
    best: Front  # the exact front, unless that is too large
    code: str
    notes: tuple[str, ...]  # what was assumed, waived or left out

    @classmethod
    def paper(cls, reading: dict[str, Any]) -> "Instance":
        """`reading` has keywords of `load_paper`, here and below."""
        return cls._solved(load_paper(**reading), _call(load_paper, [], reading))

    @classmethod
    def generated(cls, orders: int, printers: int, reading: dict[str, Any]) -> "Instance":
        _check_size(orders, printers)
        used = {name: reading[name] for name in ("transport", "alpha", "beta")}  # every order fits as it stands
        return cls._solved(generate(orders, printers, **used), _call(generate, [orders, printers], used))

    @classmethod
    def own(cls, printers: io.BytesIO, orders: io.BytesIO, reading: dict[str, Any]) -> "Instance":
        with warnings.catch_warnings(record=True) as caught, suggestions.speaking(suggestions.as_edit):
            warnings.simplefilter("always", InputWarning)
            try:
                problem = read_problem(printers, orders, **reading)
            except InputError as error:  # a warning may say how to mend it
                advice = [*(str(each.message) for each in caught if each.category is InputWarning), error.advice]
                raise InputError(*error.problems, advice="\n".join(advice).strip()) from None
            notes = [str(each.message) for each in caught if each.category in (InputWarning, MisfitWarning)]
            notes += [f"{label}: {text}." for label, text in problem.notes.items()]
        if not problem.n_orders:
            raise InputError(f"No order of {orders.name} can be assigned.", advice="\n".join(notes))
        _check_size(problem.n_orders, problem.n_printers)
        code = _call(read_problem, [_kept(printers), _kept(orders)], reading)
        return cls._solved(problem, code, notes)

    @classmethod
    def _solved(cls, problem: Problem, code: str, notes: list[str] | None = None) -> "Instance":
        best = solve(problem, time_limit=SECONDS, progress=False)
        notes = list(notes or filter(None, [problem.caveat]))
        if not best.exact:
            notes.append(f"The exact front is too large. The one in its place is {best.proof}.")
        return cls(problem, best, f"problem = {code}", tuple(notes))

    def renumbered(self, numbering: str) -> "Instance":
        problem = renumber(self.problem, numbering)
        if problem is self.problem:
            return self
        line = f"problem = {as_call('instances.renumber', ['problem', as_literal(numbering)], {})}"
        best = solve(problem, time_limit=SECONDS, progress=False)  # the same points, with plans in the new numbers
        return replace(self, problem=problem, best=best, code=f"{self.code}\n{line}")


def _kept(file: io.BytesIO) -> str:
    """The path of a copy of an upload, so that the Python that we show can read it."""
    content = file.getvalue()
    name = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", file.name).strip(". ") or "list"
    path = folders.chosen(None) / "uploads" / hashlib.sha256(content).hexdigest()[:8] / name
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
