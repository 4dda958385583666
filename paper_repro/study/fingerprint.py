"""A hash of an algorithm, with all the code and values that it uses. It is the same in every process.

Installed libraries count by name and version. Files that a function opens while it runs are not seen.
"""

import dis
import hashlib
import inspect
import random
import site
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np
import pandas as pd

from ..core.problem import Problem
from ..utils.shipped import PACKAGE

LIBRARIES = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages(), str(PACKAGE))


def fingerprint(value: object) -> str:
    return hashlib.sha256(repr(_describe(value, (), ())).encode()).hexdigest()


def _is_library(name: str | None) -> bool:
    file = getattr(sys.modules.get(name or ""), "__file__", None)
    is_installed = file and name != "__main__" and any(Path(file).is_relative_to(folder) for folder in LIBRARIES)
    return bool(is_installed or name in sys.builtin_module_names)


def _version(name: str) -> tuple[str, object]:
    package = sys.modules.get(name.partition(".")[0])
    return name, vars(package).get("__version__") if package else None


def _codes(code: CodeType) -> Iterator[CodeType]:
    """Comprehensions and inner functions have code of their own."""
    yield code
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _codes(inner)


def _describe(value: Any, names: tuple[str, ...], path: tuple[int, ...]) -> object:
    """Return nested plain values. `names` are the attributes that may be read of a module; `path` stops cycles."""
    if value is None or isinstance(value, str | bytes | int | float | np.generic):
        return value
    if id(value) in path:
        return "itself"
    each = partial(_describe, names=names, path=(*path, id(value)))
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, pd.DataFrame | pd.Series):
        return hashlib.sha256(value.to_csv().encode()).hexdigest()
    if isinstance(value, Problem):
        earlier = value.earlier and (value.earlier.kept, value.earlier.printer, value.earlier.start, *value.urgency)
        return each([value.pairs, value.printers, value.orders, value.listed, earlier, value.calendar])
    if type(value) is dict:
        return [(each(key), each(item)) for key, item in value.items()]
    if type(value) in (list, tuple):
        return list(map(each, value))
    if isinstance(value, set | frozenset):
        return sorted(repr(each(item)) for item in value)
    if isinstance(value, np.random.Generator | np.random.RandomState | random.Random):
        return uuid.uuid4().hex  # shared between runs, it makes each depend on those before it
    if isinstance(value, partial):
        return each([value.func, value.args, value.keywords])
    if inspect.ismethod(value):
        return each([value.__func__, value.__self__])
    if inspect.ismodule(value):
        if _is_library(value.__name__):
            return _version(value.__name__)
        return each({name: vars(value)[name] for name in names if name in vars(value)})
    if inspect.isfunction(value):
        return _function(value, (*path, id(value)))
    if inspect.isclass(value):
        if _is_library(value.__module__):
            return _version(value.__module__), value.__qualname__
        members = {
            name: item for name, item in vars(value).items() if callable(item) or not name.startswith(("__", "_abc"))
        }
        return each([value.__bases__, members])
    if isinstance(value, property):
        return each(value.fget)
    if wrapped := inspect.getattr_static(value, "__wrapped__", None):  # by numba, functools.cache and the like
        return each(wrapped if inspect.isfunction(wrapped) else value.__wrapped__)
    if inspect.isbuiltin(value) or inspect.ismemberdescriptor(value) or isinstance(value, np.ufunc):
        owner = getattr(value, "__self__", None)
        return value.__name__, None if inspect.ismodule(owner) else each(owner)
    try:  # what pickle would store: how to make the object, and its state
        parts = value.__reduce_ex__(4)
    except Exception:
        return uuid.uuid4().hex  # what cannot be described is never reused
    return each([type(value), *(list(part) if isinstance(part, Iterator) else part for part in parts)])


def _function(function: FunctionType, path: tuple[int, ...]) -> object:
    cells = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is empty
            cells.append(cell.cell_contents)
    if _is_library(function.__globals__.get("__name__")):
        return _version(function.__module__), function.__qualname__, _describe(cells, (), path)
    codes = list(_codes(function.__code__))
    names = tuple(sorted({name for code in codes for name in code.co_names}))
    steps = [step for code in codes for step in dis.get_instructions(code)]
    loaded = sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})
    used = {name: function.__globals__[name] for name in loaded if name in function.__globals__}
    imported = list(_imported(function, [step for step in steps if step.opname != "EXTENDED_ARG"]))
    bodies = [
        (code.co_code, code.co_names, code.co_varnames, [item for item in code.co_consts if not inspect.iscode(item)])
        for code in codes
    ]
    return _describe(
        [bodies, function.__defaults__, function.__kwdefaults__, vars(function), cells, used, imported], names, path
    )


def _imported(function: FunctionType, steps: list[dis.Instruction]) -> Iterator[object]:
    """Import the modules that a function imports when it is called."""
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError):
                yield __import__(step.argval, function.__globals__, None, members.argval, level.argval)
