"""Maximising a Lagrangian dual by the volume algorithm (Barahona and Anbil 2000).

It is a subgradient method that steps from the best prices so far, along an average of the recent subgradients.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .pairs import Array
from .stopping import Clock

Dual = Callable[[Array], tuple[float, Array]]  # from prices to their bound and a subgradient
ROUNDING = 1e-11  # more than a sum can be off by, as a share of its terms


def safe_sum(prices: Array, rest: float) -> float:
    """Return a dual's value, less what rounding may have added to it. Huge prices can cancel to a small value."""
    return float(prices.sum() + rest - ROUNDING * (abs(prices).sum() + abs(rest)))


@dataclass(frozen=True)
class VolumeParams:
    """A step is a share of the one that would reach the target if the dual were linear (Polyak 1969).

    Attributes:
        first_step, longest_step: that share.
        step_increase: its factor after a gain that could have gone further.
        step_decrease, patience: its factor after so many steps without a gain.
        most_new, least_new: the limits of the newest subgradient's weight in the average.
    """

    first_step: float = 0.4
    longest_step: float = 2.0
    step_increase: float = 1.3
    step_decrease: float = 0.66
    patience: int = 4
    most_new: float = 0.4
    least_new: float = 0.05


PARAMS = VolumeParams()


class Best(NamedTuple):
    bound: float
    prices: Array


def maximise(dual: Dual, prices: Array, target: float, steps: int, clock: Clock, params: VolumeParams = PARAMS) -> Best:
    """Improve these prices for so many steps, or until their bound reaches the `target` or the time is spent."""
    bound, direction = dual(prices)
    step, failures = params.first_step, 0
    for _ in range(steps):
        length = direction @ direction
        if not -math.inf < bound < target or length < 1e-12 or not clock.tick():
            break
        trial = prices + step * (target - bound) / length * direction
        found, subgradient = dual(trial)
        if found > bound:
            bound, prices, failures = found, trial, 0
            if subgradient @ direction > 0:
                step = min(step * params.step_increase, params.longest_step)
        else:
            failures += 1
            if failures % params.patience == 0:
                step *= params.step_decrease
        change = subgradient - direction
        shortest = -(direction @ change) / max(change @ change, 1e-200)  # the weight that gives the shortest average
        direction = direction + np.clip(shortest, params.least_new, params.most_new) * change
    return Best(bound, prices)
