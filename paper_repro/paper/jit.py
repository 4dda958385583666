"""How a function becomes a kernel, that is, compiled code. Nothing here bears on a result.

Kernels are serial and release the GIL, so threads and forks are both safe.
They define no inner functions: after inlining one, numba can drop stores to a tuple's arrays.
"""

import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numba

Kernel = Any  # numba's dispatcher, or with NUMBA_DISABLE_JIT the function itself
u64: Any = int if numba.config.DISABLE_JIT else numba.uint64  # as an index, it needs no check for being negative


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
        except (ImportError, AttributeError, TypeError):  # a later numba; this is slower, and is not kept on disk
            return numba.jit(**options)(function)

    def hot_kernel(self, function: Callable[..., Any]) -> Kernel:
        """A kernel that allocates nothing, and so can go without reference counting."""
        return self.kernel(function, _nrt=False)

    def inlined_kernel(self, function: Callable[..., Any]) -> Kernel:
        """A hot kernel so short that passing its arguments would cost more than its work."""
        return self.kernel(function, _nrt=False, forceinline=True)


_compiler = Compiler(Path(__file__).parent.glob("*.py"))
kernel, hot_kernel, inlined_kernel = _compiler.kernel, _compiler.hot_kernel, _compiler.inlined_kernel
