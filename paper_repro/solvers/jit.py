"""The solvers' kernels, and the time spent on compiling them. paper/jit.py has the rules for a kernel.

A kernel here may use kernels and constants from paper/, from solvers/ and from any file with kernels of its own.
An edit to one of those files compiles all again.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numba.core import event

from ..paper.jit import Compiler, u64
from ..shipped import PACKAGE

__all__ = ["hot_kernel", "i64", "inlined_kernel", "kernel", "u64", "waiting"]

i64: Any = np.int64  # so that a kernel is compiled for one kind of whole number, not for each that reaches it


def _bears_on_kernels(path: Path) -> bool:
    if path.relative_to(PACKAGE).parts[0] in ("paper", "solvers"):
        return True
    return b"kernel\ndef " in path.read_bytes().replace(b"\r", b"")


_compiler = Compiler(filter(_bears_on_kernels, PACKAGE.rglob("*.py")))
kernel, hot_kernel, inlined_kernel = _compiler.kernel, _compiler.hot_kernel, _compiler.inlined_kernel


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
