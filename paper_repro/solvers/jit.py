"""How a function becomes a kernel, that is, compiled code; and the time spent on compiling.

Kernels are serial and release the GIL, so threads and forks are both safe.
They define no inner functions: after inlining one, numba can drop stores to a tuple's arrays.

A kernel here may use kernels and constants from paper/, from solvers/ and from any file with kernels of its own.
An edit to one of those files compiles all again.
"""

import hashlib
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import perf_counter
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted
from numpy.random import Generator

from ..paper import Kernel, model, nsga2
from ..utils.shipped import PACKAGE, sources
from .pairs import Array

i64: Any = np.int64  # so that a kernel is compiled for one kind of whole number, not for each that reaches it
u64: Any = int if numba.config.DISABLE_JIT else numba.uint64  # as an index, it needs no check for being negative
WITHOUT_PRIVATE_PARTS = (ImportError, AttributeError, TypeError)  # what a later numba may raise


class Compiler:
    """Decorators that compile on first use. The result is kept on disk until one of `sources` changes."""

    def __init__(self, sources: Iterable[Path]) -> None:
        text = __name__.encode() + b"".join(path.read_bytes() for path in sorted(sources))
        self.version = hashlib.sha256(text).hexdigest()[:16]

    def kernel(self, function: Callable[..., Any], nogil: bool = True, **private_options: bool) -> Kernel:
        if numba.config.DISABLE_JIT:
            return function
        options = {"nopython": True, "nogil": nogil, "error_model": "numpy"}
        try:
            from .numba_internals import CachedKernel

            return CachedKernel(function, options | private_options, self.version)
        except WITHOUT_PRIVATE_PARTS:  # this is slower, and is not kept on disk
            return numba.jit(**options)(function)

    def hot_kernel(self, function: Callable[..., Any]) -> Kernel:
        """A kernel that allocates nothing, and so can go without reference counting."""
        return self.kernel(function, _nrt=False)

    def inlined_kernel(self, function: Callable[..., Any]) -> Kernel:
        """A hot kernel so short that passing its arguments would cost more than its work."""
        return self.kernel(function, _nrt=False, forceinline=True)

    def adopt(self, kernels: Iterable[Kernel]) -> None:
        """Give numba's own kernels our quicker compilation, and our cache, which no damaged file or full disk stops."""
        with suppress(*WITHOUT_PRIVATE_PARTS):
            from .numba_internals import CachedKernel

            for each in kernels:
                CachedKernel.adopt(each, self.version)


def _bears_on_kernels(path: Path) -> bool:
    if path.relative_to(PACKAGE).parts[0] in ("paper", "solvers"):
        return True
    return b"kernel\ndef " in path.read_bytes().replace(b"\r", b"")


_compiler = Compiler(filter(_bears_on_kernels, sources(PACKAGE)))
kernel, hot_kernel, inlined_kernel = _compiler.kernel, _compiler.hot_kernel, _compiler.inlined_kernel
Compiler(sources(PACKAGE / "paper")).adopt(filter(is_jitted, [*vars(model).values(), *vars(nsga2).values()]))


class _Waiting(threading.local):
    """What this thread has spent on compiling or on loading compiled code, and whether its user is to be told."""

    seconds = 0.0
    announce = False
    told = False
    _depth = 0  # compiling one kernel compiles those that it calls
    _since = 0.0

    def begin(self) -> None:
        if self._depth == 0:
            self._since = perf_counter()
        self._depth += 1

    def end(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += perf_counter() - self._since

    @contextmanager
    def counted(self) -> Iterator[None]:
        self.begin()
        try:
            yield
        finally:
            self.end()


waiting = _Waiting()


class _Stopwatch(event.Listener):
    def on_start(self, _: event.Event) -> None:
        waiting.begin()

    def on_end(self, _: event.Event) -> None:
        waiting.end()


class _Announcer(event.Listener):
    def on_start(self, started: event.Event) -> None:
        function = started.data["dispatcher"].py_func
        is_kept = str(function.__module__).startswith(f"{PACKAGE.name}.") and function.__closure__ is None
        if is_kept and waiting.announce and not waiting.told:
            waiting.told = True
            print("Compiling for this machine. This takes some seconds, and is kept for next time.", file=sys.stderr)

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compiler_lock", _Stopwatch())
event.register("numba:compile", _Announcer())


@inlined_kernel
def below(n: int, rng: Generator) -> int:
    """`rng.integers(n)`"""
    return int(rng.random() * n)


@inlined_kernel
def two_random(rng: Generator) -> tuple[float, float]:
    """`rng.random(2)`, from the two halves of one draw."""
    x = rng.random() * 2**27
    return np.floor(x) * 2.0**-27, x - np.floor(x)


@inlined_kernel
def copy(source: Array, target: Array) -> None:
    """`target[:] = source[:len(target)]`"""
    for i in range(len(target)):
        target[i] = source[i]


@inlined_kernel
def list_bits(bits: int, offset: int, found: Array, count: int) -> int:
    """Append `offset` plus the place of each set bit to `found[:count]`. Returns the new count."""
    while bits:
        exponent = (np.float64(bits & -bits).view(np.int64) >> 52 & 2047) - 1023  # of the lowest bit, as a float
        found[u64(count)] = offset + exponent
        bits &= bits - 1
        count += 1
    return count
