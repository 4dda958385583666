"""Quick draws from the one random generator, NumPy's. Each run has its own."""

import numpy as np
from numpy.random import Generator

from .jit import inlined_kernel, u64


def generator(seed: int) -> Generator:
    return Generator(np.random.SFC64(seed))


@inlined_kernel
def below(n: int, rng: Generator) -> int:
    """`rng.integers(n)`, several times as fast."""
    return int(rng.random() * n)


@inlined_kernel
def two_random(rng: Generator) -> tuple[float, float]:
    """`rng.random(2)`, from the two halves of one draw."""
    x = rng.random() * 2**27
    return np.floor(x) * 2.0**-27, x - np.floor(x)


@inlined_kernel
def two_below(n: int, rng: Generator) -> tuple[u64, u64]:
    """`rng.integers(n, size=2)`"""
    x, y = two_random(rng)
    return u64(int(x * n)), u64(int(y * n))


@inlined_kernel
def next_hit(place: int, log_miss: float, rng: Generator) -> int:
    """The next place that is hit, given the logarithm of the chance to miss one: one draw, however far it is."""
    return place + 1 + int(min(1e15, rng.standard_exponential() * (-1 / log_miss)))
