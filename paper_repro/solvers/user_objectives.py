"""The reader's own function of one row, as an objective for the compiled loop.

A plain function is called from the loop through the interpreter. A numba-compiled one is called directly, and any
generation in which it does something unusual is scored again through the interpreter, which has all the checks.

Constraints need no change to the loop. A row that breaks them gets, for both objectives, one number that is above
every real score and grows with the violation. Plain domination is then the constrained domination of Deb et al. (2002):
a feasible row beats an infeasible one, and of two infeasible ones the lesser violation wins.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import ArrayLike

from ..errors import InputError
from .jit import kernel, waiting
from .pairs import Array

# The loop takes finite scores only. An infeasible row gets this or more for both, and ranks behind every feasible one.
INFEASIBLE = 1e299
UNUSABLE = 2 * INFEASIBLE  # the score of a row with an infinite objective, or a constraint that is NaN
NO_DATA = 0  # what these objectives get as their problem

Function = Callable[[Array], ArrayLike]
Kernel = Callable[[int, Array, Array], None]


class FunctionError(Exception):
    """Carries the function's own exception out of the loop, so that it is not taken for an operator's."""

    def __init__(self, original: Exception) -> None:
        self.original = original


class Task(NamedTuple):
    function: Function
    constraints: Function | None
    gene_type: type  # of the rows that both functions get
    rounded: tuple[int, ...] = ()  # whole-number genes among real ones; they are rounded before a row is scored


_running: ContextVar[Task] = ContextVar("running")  # compiled code cannot be handed a Python function


@contextmanager
def objective_for(
    function: Function, gene_type: type, constraints: Any, rounded: tuple[int, ...], first_row: Array
) -> Iterator[Kernel]:
    """Give a kernel that scores rows as this `Task` says. `first_row` is any row within the bounds."""
    task = Task(function, constraints, gene_type, rounded)
    if constraints is not None and is_jitted(constraints):  # numba turns True into 1 in a list that has a number
        with suppress(FunctionError):
            row: Array = first_row.astype(gene_type)
            _constraint_values(_called(constraints.py_func, row), row)
    token = _running.set(task)
    try:
        if is_jitted(function) and (constraints is None or is_jitted(constraints)):
            yield _directly(task)
        else:
            yield _through_interpreter
    finally:
        _running.reset(token)


@kernel
def _score_of_violation(constraints: Array) -> float:
    """0 if all are met. Otherwise INFEASIBLE to twice that, by the logarithm of the total violation."""
    violation = 0.0
    for value in constraints:
        if math.isnan(value):  # as 0 / 0 at a bound. It is not 0 or less, and says nothing of how far off it is
            return UNUSABLE
        violation += max(value, 0.0)
    if violation == 0:
        return 0.0
    return INFEASIBLE * (1.5 + math.log(min(violation, 1e308)) / 1500)


@kernel
def _round(genes: Array, columns: Array) -> None:
    for k in range(len(genes)):
        for i in columns:
            genes[k, i] = np.floor(genes[k, i] + 0.5)


def _score_in_python(genes: Array, scores: Array) -> None:
    task = _running.get()
    if task.rounded:
        _round(genes, np.array(task.rounded))
    results, penalties = np.zeros_like(scores), np.zeros(len(scores))
    for k, row in enumerate(genes.astype(task.gene_type)):
        if task.constraints is not None:
            penalties[k] = _score_of_violation(_constraint_values(_called(task.constraints, row), row))
        if not penalties[k]:
            results[k] = _two_numbers(_called(task.function, row), row)
    not_numbers = np.isnan(results).any(axis=1)
    if not_numbers.any():
        row = genes[not_numbers][0].astype(task.gene_type)
        raise InputError(f"f gave NaN for x = {row.tolist()}: for an infeasible row, give infinity")
    penalties[(abs(results) >= INFEASIBLE).any(axis=1)] = UNUSABLE
    scores[:] = np.where(penalties[:, None] > 0, penalties[:, None], results)


def _called(function: Function, row: Array) -> Any:
    try:
        return function(row.copy())
    except Exception as error:
        raise FunctionError(error) from None


def _as_array(result: Any) -> Array:
    try:
        return np.asarray(result)
    except ValueError:  # ragged
        return np.asarray(None)


def _constraint_values(result: Any, row: Array) -> Array:
    values = _as_array(result)
    # True, for a constraint that is met, would count as a violation. Beside a number, NumPy turns it into 1.
    if values.dtype.kind not in "iuf" or any(
        isinstance(each, bool | np.bool_) for each in np.array(result, object).flat
    ):
        raise InputError(
            f"constraints must give numbers, 0 or less where met, but gave {result!r} for x = {row.tolist()}"
        )
    return values.astype(float).ravel()


def _two_numbers(result: Any, row: Array) -> Array:
    numbers = _as_array(result)
    if numbers.dtype.kind not in "biuf":
        raise InputError(f"f must give two real numbers, but gave {result!r} for x = {row.tolist()}")
    if numbers.size != 2:
        raise InputError(f"f must give two objectives, but gave {numbers.size} for x = {row.tolist()}")
    return numbers.ravel()


@partial(kernel, nogil=False)
def _through_interpreter(problem: int, genes: Array, scores: Array) -> None:
    with numba.objmode():
        _score_in_python(genes, scores)


@kernel
def _no_constraints(row: Array) -> float:
    return 0.0


@lru_cache(maxsize=32)
def _directly(task: Task) -> Kernel:
    """Compile a call of numba functions. Those that give anything unusual are left to the interpreter."""
    function: Any = task.function
    constraints: Any = task.constraints or _no_constraints
    gene_type, rounded, is_constrained = task.gene_type, np.array(task.rounded, np.int64), task.constraints is not None

    @numba.njit
    def score_all(genes: Array, scores: Array) -> bool:
        _round(genes, rounded.copy())
        for k in range(len(genes)):
            first = second = 0.0
            if is_constrained:
                values = np.asarray(constraints(genes[k].astype(gene_type))).ravel()
                if values.itemsize == 1:  # such as True and False
                    return False
                first = second = _score_of_violation(values.astype(np.float64))
            is_feasible = first == 0
            if is_feasible:
                result = function(genes[k].astype(gene_type))
                if len(result) != 2:
                    return False
                first, second = 1.0 * result[0], 1.0 * result[1]  # unlike float(), this refuses text
            if np.isnan(first) or np.isnan(second):
                return False
            if is_feasible and max(abs(first), abs(second)) >= INFEASIBLE:
                first = second = UNUSABLE
            scores[k, 0] = first
            scores[k, 1] = second
        return True

    def objective(problem: int, genes: Array, scores: Array) -> None:
        try:
            scored = score_all(genes, scores)
        except Exception:
            scored = False
        if not scored:
            with numba.objmode():  # calling `_through_interpreter` here can turn an exception into a SystemError
                _score_in_python(genes, scores)

    table = numba.float64[:, ::1]
    try:
        with waiting.counted():
            return numba.njit(numba.void(numba.int64, table, table))(objective)
    except numba.NumbaError:
        return _through_interpreter
