"""Plain operations, in the forms that compile to the quickest code. Each says what it stands for."""

import math
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ..solvers.pairs import Array
from .jit import hot_kernel, inlined_kernel, u64


@inlined_kernel
def lg(x: float) -> float:
    """`math.log10(x)`"""
    return math.log(x) * (1 / math.log(10))


@inlined_kernel
def power(x: float, y: float) -> float:
    """`x ** y`, to seven digits."""
    return float(np.float32(x) ** np.float32(y))


@inlined_kernel
def clip(x: float, low: float, high: float) -> float:
    """`min(max(x, low), high)`, and `low` for NaN."""
    x = x if x > low else low
    return x if x < high else high


@inlined_kernel
def row_and_column(site: int, table: Array) -> tuple[int, int]:
    """`np.unravel_index(site, table.shape)`"""
    row = int(np.int64(u64(site) // u64(table.shape[1])))
    return row, site - row * table.shape[1]


@inlined_kernel
def copy(source: Array, target: Array) -> None:
    """`target[:] = source[:len(target)]`"""
    for i in range(len(target)):
        target[i] = source[i]


@inlined_kernel
def list_bits(bits: int, offset: int, found: Array, count: int) -> int:
    """Append `offset` plus the place of each set bit to `found[:count]`. Gives the new count."""
    while bits:
        found[u64(count)] = offset + trailing_zeros(bits)
        bits, count = bits & (bits - 1), count + 1
    return count


@inlined_kernel
def find_differing(first: Array, second: Array, found: Array) -> int:
    """Put `np.flatnonzero(first != second)` in `found`, and give its length."""
    count = 0
    for offset in range(0, len(first), 64):
        bits = 0
        for i in range(min(64, len(first) - offset)):
            bits |= (first[u64(offset + i)] != second[u64(offset + i)]) << i
        count = list_bits(bits, offset, found, count)
    return count


@inlined_kernel
def place_of_least(values: Array) -> int:
    """`np.nanargmin(values)`, where none is negative. Such numbers sort as their bits do, and NaN comes last."""
    least: Any = 2**63 - 1
    for k in range(len(values)):
        least = min(least, np.float64(values[k]).view(np.int64))
    for k in range(len(values)):
        if np.float64(values[k]).view(np.int64) == least:
            return k
    return -1


@hot_kernel
def move_to_top(stays: Array, size: int, genes: Array, scores: Array, rank: Array, crowding: Array) -> None:
    """Fill the first `size` rows with those that stay. Only the ones from further down have to move."""
    gap = 0
    for row in range(size, len(stays)):
        if stays[row]:
            while stays[gap]:
                gap += 1
            copy(genes[row], genes[gap])
            copy(scores[row], scores[gap])
            rank[gap], crowding[gap] = rank[row], crowding[row]
            gap += 1
