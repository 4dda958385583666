"""All use of numba's private parts: a cache that sees an edit in any file, and quicker compilation. It is optional."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.cpu import CPUTargetOptions
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys


class _Cache(FunctionCache):
    """A folder for each version of the sources. numba checks one file, and so misses a change in a callee."""

    def __init__(self, function: Callable[..., Any], version: str) -> None:
        super().__init__(function)
        self._folder = Path(self.cache_path, f"kernels-{version}")
        self._cache_file = IndexDataCacheFile(str(self._folder), self._impl.filename_base, version)

    def load_overload(self, sig: object, target_context: object) -> object:
        """Unlike numba's, this does not first load the compiler, and it takes a damaged file for none."""
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # unpickling can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(OSError):  # then the next process compiles again
            for outdated in set(self._folder.parent.glob("kernels-*")) - {self._folder}:
                shutil.rmtree(outdated, ignore_errors=True)
            self._folder.mkdir(parents=True, exist_ok=True)
            super().save_overload(sig, data)


class CachedKernel(CPUDispatcher):
    """Other kernels call a twin that has no Python wrapper and no cache of its own, which compiles much sooner."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any], version: str) -> None:
        super().__init__(function, targetoptions=options)
        self.adopt(self, version)

    @classmethod
    def adopt(cls, kernel: CPUDispatcher, version: str) -> None:
        """Make one of numba's own kernels one of these."""
        bare = kernel.targetoptions | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        for name in bare:
            getattr(CPUTargetOptions, name)  # an unknown option would otherwise fail only on compiling
        kernel._twin = CPUDispatcher(kernel.py_func, targetoptions=bare)
        kernel.__class__ = cls
        with suppress(RuntimeError):  # numba found no writable folder
            kernel._cache = _Cache(kernel.py_func, version)

    @property
    def _numba_type_(self) -> object:
        return self._twin._numba_type_
