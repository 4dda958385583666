"""Compiling the reader's own crossover and mutation, so that a slip in one gives an error and not a crash."""

import hashlib
import inspect
import random
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from numbers import Number
from types import CodeType

import numba
import numpy as np
from numba import types

from ..errors import InputError
from .jit import Kernel, kernel, waiting
from .pairs import Array

GENES, LIMITS, RNG = types.float64[::1], types.Array(types.float64, 1, "C", readonly=True), types.npy_rng
SIGNATURES = {"crossover": types.void(GENES, GENES, RNG), "mutation": types.void(GENES, LIMITS, LIMITS, RNG)}
FORMS = {"crossover": "(first, second, rng)", "mutation": "(genes, low, high, rng)"}
_compiled: dict[tuple[str, str], Kernel] = {}


@kernel
def _finite(genes: Array) -> bool:
    return bool(np.isfinite(genes).all())


def fingerprint(function: Callable[..., None]) -> str:
    """Changes with a function's code and with the values that it uses, which compiling fixes for good."""
    function = getattr(function, "py_func", function)
    names = sorted(_names_in(function.__code__))
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    used |= {name: cell.cell_contents for name, cell in cells}
    parts = function.__code__, function.__defaults__, [(name, _frozen(value, names)) for name, value in used.items()]
    try:
        from numba.core.serialize import dumps
    except ImportError:  # it is private to numba; without it, nothing is reused
        return uuid.uuid4().hex
    return hashlib.sha256(dumps(parts)).hexdigest()


def _names_in(code: CodeType) -> set[str]:
    """Of globals and attributes, also in comprehensions and inner functions, which have code of their own."""
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if inspect.iscode(inner)))


def _frozen(value: object, names: list[str], seen: tuple[object, ...] = ()) -> object:
    """A module stands for those of its numbers and arrays that the function may read, as in `settings.RATE`."""
    if not inspect.ismodule(value):
        return value
    parts = []
    for name in names:
        part = vars(value).get(name)
        if isinstance(part, Number | np.generic | np.ndarray | tuple) or (inspect.ismodule(part) and part not in seen):
            parts.append((name, _frozen(part, names, (*seen, value))))
    return value.__name__, parts


def compiled(role: str, function: str | Callable[..., None]) -> Kernel | None:
    """The kernel for a plain or jitted function, or None for the name of a built-in operator."""
    if not callable(function):
        return None
    try:
        if (key := (role, fingerprint(function))) not in _compiled:
            with waiting.counted():
                _compiled[key] = _checked(role, getattr(function, "py_func", function))
    except Exception as error:  # numba raises many kinds
        advice = f"It must be a function {FORMS[role]} that numba can compile, and work in place without a result"
        raise InputError(f"{role} {name_of(function)} cannot be compiled. {advice}.\n{error}") from None
    return _compiled[key]


def type_of(role: str, operator: Kernel | None) -> types.Type:
    """numba's type for what `compiled` gave."""
    return types.none if operator is None else types.FunctionType(SIGNATURES[role])


def _checked(role: str, function: Callable[..., None]) -> Kernel:
    own = numba.njit(SIGNATURES[role], boundscheck=True)(function)
    fault = f"{role} {name_of(function)} left a gene that is not a finite number"

    def crossover(first: Array, second: Array, rng: np.random.Generator) -> None:
        own(first, second, rng)
        if not (_finite(first) and _finite(second)):
            raise InputError(fault)

    def mutation(genes: Array, low: Array, high: Array, rng: np.random.Generator) -> None:
        own(genes, low, high, rng)
        if not _finite(genes):
            raise InputError(fault)

    return numba.njit(SIGNATURES[role])(crossover if role == "crossover" else mutation)


def name_of(operator: object) -> str:
    return str(getattr(operator, "__name__", operator))


@contextmanager
def running(operators: Iterable[object], seed: int) -> Iterator[None]:
    """For the length of a run: name the culprit of an error, and seed the `np.random` and `random` of compiled code."""
    names = [name_of(operator) for operator in operators if callable(operator)]
    if not names:
        yield
        return
    with _restoring_generators():
        _seed_generators(2 * int(seed) % 2**32)
        try:
            yield
        except (ArithmeticError, LookupError) as error:
            raise InputError(f"{' or '.join(names)} raised {error!r}") from None


@kernel
def _seed_generators(seed: int) -> None:
    """In compiled code these are numba's own, and each thread has its own."""
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed + 1)


@contextmanager
def _restoring_generators() -> Iterator[None]:
    """Put numba's generators back as they were. That takes its private parts, and is left out if they are gone."""
    try:
        from numba._helperlib import rnd_get_np_state_ptr, rnd_get_py_state_ptr, rnd_get_state, rnd_set_state

        states = {place: rnd_get_state(place) for place in (rnd_get_np_state_ptr(), rnd_get_py_state_ptr())}
    except ImportError:
        states = {}
    try:
        yield
    finally:
        for place, state in states.items():
            rnd_set_state(place, state)
