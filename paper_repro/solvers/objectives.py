"""The reader's own function of one row, as an objective for the compiled loop.

A plain function is called from the loop through the interpreter. A numba-compiled one is called directly, and any
generation in which it does something unusual is scored again through the interpreter, which has all the checks.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import ArrayLike

from ..errors import InputError
from .jit import kernel, waiting
from .pairs import Array

# The loop takes finite scores only. An infeasible row gets this for both, and so ranks behind every feasible one.
INFEASIBLE = 1e299
NO_DATA = 0  # what these objectives get as their problem

Function = Callable[[Array], ArrayLike]
Kernel = Callable[[int, Array, Array], None]


class FunctionError(Exception):
    """Carries the function's own exception out of the loop, so that it is not taken for an operator's."""

    def __init__(self, original: Exception) -> None:
        self.original = original


@dataclass(frozen=True)
class _Call:
    function: Function
    gene_type: type


_running: ContextVar[_Call] = ContextVar("running")  # compiled code cannot be handed a Python function


@contextmanager
def objective_for(function: Function, gene_type: type) -> Iterator[Kernel]:
    """A kernel that scores rows by `function`, which gets each as an array of `gene_type`."""
    token = _running.set(_Call(function, gene_type))
    try:
        if is_jitted(function):
            yield _directly(function, gene_type)
        else:
            yield _through_interpreter
    finally:
        _running.reset(token)


def _score_in_python(genes: Array, scores: Array) -> None:
    call = _running.get()
    results = np.empty_like(scores)
    for k, row in enumerate(genes.astype(call.gene_type)):
        try:
            result = call.function(row.copy())
        except Exception as error:
            raise FunctionError(error) from None
        results[k] = _two_numbers(result, row)
    not_numbers = np.isnan(results).any(axis=1)
    if not_numbers.any():
        row = genes[not_numbers][0].astype(call.gene_type)
        raise InputError(f"f gave NaN for x = {row.tolist()}: for an infeasible row, give infinity")
    infeasible = (abs(results) >= INFEASIBLE).any(axis=1)
    results[infeasible] = INFEASIBLE
    scores[:] = results


def _two_numbers(result: Any, row: Array) -> Array:
    try:
        numbers = np.asarray(result)
    except ValueError:  # ragged
        numbers = np.asarray(None)
    if numbers.dtype.kind not in "biuf":
        raise InputError(f"f must give two real numbers, but gave {result!r} for x = {row.tolist()}")
    if numbers.size != 2:
        raise InputError(f"f must give two objectives, but gave {numbers.size} for x = {row.tolist()}")
    return numbers.ravel()


@partial(kernel, nogil=False)
def _through_interpreter(problem: int, genes: Array, scores: Array) -> None:
    with numba.objmode():
        _score_in_python(genes, scores)


@lru_cache(maxsize=32)
def _directly(function: Any, gene_type: type) -> Kernel:
    """Compile a call of a numba function. One that gives no pair of numbers is left to the interpreter."""

    @numba.njit
    def score_all(genes: Array, scores: Array) -> bool:
        for k in range(len(genes)):
            result = function(genes[k].astype(gene_type))
            if len(result) != 2:
                return False
            first, second = 1.0 * result[0], 1.0 * result[1]  # unlike float(), this refuses text
            if np.isnan(first) or np.isnan(second):
                return False
            if max(abs(first), abs(second)) >= INFEASIBLE:
                first = second = INFEASIBLE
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
