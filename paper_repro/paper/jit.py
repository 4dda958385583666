"""How every kernel is compiled.

Kernels are serial and release the GIL, so threads and forks are both safe. They may use kernels and constants
from any file under `core` or `solvers`, or with kernels of its own: an edit to one of those compiles all again.
They define no inner functions: after inlining one, numba can drop stores to a tuple's arrays.
"""

import hashlib
import shutil
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from ..shipped import PACKAGE

i64: Any = np.int64  # so that a kernel is compiled for one kind of whole number, not for each that reaches it
u64: Any = np.uint64  # numba does not check an unsigned index for counting from the end


@cache
def _source_hash() -> str:
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*.py")):
        text = path.read_bytes()
        if path.relative_to(PACKAGE).parts[0] in ("paper", "solvers") or b"kernel\ndef " in text.replace(b"\r", b""):
            digest.update(text)
    return digest.hexdigest()


class _Cache(FunctionCache):
    """A folder named by the source of all kernels. numba checks one file, and so misses a change in a callee."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._folder = Path(self.cache_path, f"kernels-{_source_hash()[:16]}")
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = IndexDataCacheFile(str(self._folder), self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Unlike numba's, this does not first load the compiler, and it takes a damaged file for none."""
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # unpickling can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # then the next process compiles again
            for outdated in set(self._folder.parent.glob("kernels-*")) - {self._folder}:
                shutil.rmtree(outdated, ignore_errors=True)
            self._folder.mkdir(parents=True, exist_ok=True)
            super().save_overload(sig, data)


class _Waiting(threading.local):
    """What this thread has spent on compiling, and whether its user is to be told."""

    seconds = 0.0
    announce = False
    told = False

    @contextmanager
    def counted(self) -> Iterator[None]:
        before, started = self.seconds, perf_counter()
        try:
            yield
        finally:
            self.seconds = before + perf_counter() - started


waiting = _Waiting()


class _Misses(Counter[Any]):
    """numba counts a miss here just before it compiles."""

    def __missing__(self, key: Any) -> int:
        if waiting.announce and not waiting.told:
            waiting.told = True
            print("Compiling for this machine. This takes some seconds, and is kept for next time.", file=sys.stderr)
        return 0


class _Kernel(CPUDispatcher):
    """Other kernels call a twin that has no door to Python and no cache of its own, which compiles much sooner."""

    def compile(self, sig: Any) -> Any:
        with waiting.counted():
            return super().compile(sig)

    @cached_property
    def _twin(self) -> CPUDispatcher:
        bare = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        return CPUDispatcher(self.py_func, targetoptions=self.targetoptions | bare)

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, and keep the result on disk where a cache folder is writable."""
    compiled = _Kernel(function, targetoptions={"nopython": True, "nogil": True, "error_model": "numpy", **options})
    compiled._cache_misses = _Misses()
    with suppress(RuntimeError):  # numba found no writable folder
        compiled._cache = _Cache(function)
    return compiled


def hot_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that allocates nothing, and so can go without reference counting."""
    return kernel(function, _nrt=False)


def inlined_kernel(function: Callable[..., Any]) -> Any:
    """A hot kernel so short that passing its arguments would cost more than its work."""
    return kernel(function, _nrt=False, forceinline=True)
