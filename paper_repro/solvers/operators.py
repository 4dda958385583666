"""Compiling the reader's own crossover and mutation, so that a slip in one gives an error and not a crash."""

import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np
from numba import _helperlib, types
from numba.core.serialize import dumps

from ..errors import InputError
from ..paper.jit import kernel, waiting
from .pairs import Array

GENES, LIMITS, RNG = types.float64[::1], types.Array(types.float64, 1, "C", readonly=True), types.npy_rng
SIGNATURES = {"crossover": types.void(GENES, GENES, RNG), "mutation": types.void(GENES, LIMITS, LIMITS, RNG)}
FORMS = {"crossover": "(first, second, rng)", "mutation": "(genes, low, high, rng)"}
TYPES = [types.FunctionType(signature) for signature in SIGNATURES.values()]
_compiled: dict[tuple[str, str], Any] = {}


class _Absent:
    """Holds the place of an operator that was not given. The address is numba's mark for no function."""

    def __wrapper_address__(self) -> int:
        return -1


@kernel
def _finite(genes: Array) -> bool:
    return bool(np.isfinite(genes).all())


def fingerprint(function: Any) -> str:
    """Changes with a function's code and with the values that it uses, which compiling fixes for good."""
    function = getattr(function, "py_func", function)
    used = inspect.getclosurevars(function)
    return hashlib.sha256(dumps((function.__code__, function.__defaults__, used.globals, used.nonlocals))).hexdigest()


def compiled(role: str, function: Any) -> Any:
    """The kernel for a plain or jitted function, or a stand-in for the name of a built-in operator."""
    if not callable(function):
        return _Absent()
    try:
        if (key := (role, fingerprint(function))) not in _compiled:
            with waiting.counted():
                _compiled[key] = _checked(role, getattr(function, "py_func", function))
    except Exception as error:  # numba raises many kinds
        advice = f"It must be a function {FORMS[role]} that numba can compile, and work in place without a result"
        raise InputError(f"{role} {name_of(function)} cannot be compiled. {advice}.\n{error}") from None
    return _compiled[key]


def _checked(role: str, function: Callable[..., Any]) -> Any:
    own = numba.njit(SIGNATURES[role], boundscheck=True)(function)
    fault = f"{role} {name_of(function)} left a gene that is not a finite number"

    def crossover(first: Array, second: Array, rng: Any) -> None:
        own(first, second, rng)
        if not (_finite(first) and _finite(second)):
            raise InputError(fault)

    def mutation(genes: Array, low: Array, high: Array, rng: Any) -> None:
        own(genes, low, high, rng)
        if not _finite(genes):
            raise InputError(fault)

    return numba.njit(SIGNATURES[role])(crossover if role == "crossover" else mutation)


def name_of(operator: Any) -> str:
    return str(getattr(operator, "__name__", operator))


@contextmanager
def running(operators: Iterable[Any], seed: int) -> Iterator[None]:
    """For the length of a run: name the culprit of an error, and seed the `np.random` and `random` of compiled code."""
    if not (names := [name_of(operator) for operator in operators if callable(operator)]):
        yield
        return
    places = _helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr()  # each thread has its own
    states = {at: _helperlib.rnd_get_state(at) for at in places}
    for k, at in enumerate(states):
        _helperlib.rnd_seed(at, (2 * int(seed) + k) % 2**32)
    try:
        yield
    except (ArithmeticError, LookupError) as error:
        raise InputError(f"{' or '.join(names)} raised {error!r}") from None
    finally:
        for at, state in states.items():
            _helperlib.rnd_set_state(at, state)
