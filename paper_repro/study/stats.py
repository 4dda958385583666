"""Paired comparisons. Runs with the same seed start from the same population, so they form a pair."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from ..solvers.pairs import Array

LEVEL = 0.05
TOO_FEW = "too few to test"


def interval(differences: ArrayLike) -> dict[str, float]:
    """The mean with its 95% t interval.

    >>> {name: round(value, 2) for name, value in interval([1, 2, 3]).items()}
    {'effect': 2.0, 'low': -0.48, 'high': 4.48}
    """
    values = np.asarray(differences, float)
    mean = float(values.mean())
    if np.ptp(values) <= 1e-12 * abs(mean):  # the t statistic is undefined
        low = high = mean if len(values) > 1 else math.nan
    else:
        low, high = stats.ttest_1samp(values, 0).confidence_interval(1 - LEVEL)
    return {"effect": mean, "low": float(low), "high": float(high)}


def paired(differences: ArrayLike) -> dict[str, float]:
    """The mean with its 95% t interval, the rank-biserial correlation, and Wilcoxon's two-sided p.

    >>> effect = paired([1, 2, 3, 4, -0.5])
    >>> round(effect["effect"], 3), round(effect["rank_biserial"], 3), round(effect["p"], 3)
    (1.9, 0.867, 0.125)
    """
    values = np.asarray(differences, float)
    moved = values[values != 0]
    ranks = stats.rankdata(abs(moved))
    return interval(values) | {
        "rank_biserial": float(ranks @ np.sign(moved) / ranks.sum()) if len(moved) else 0.0,
        "p": float(stats.wilcoxon(moved).pvalue) if len(moved) else 1.0,
    }


def fewest_pairs(tests: int) -> int:
    """The fewest pairs with which one of this many Wilcoxon tests can pass Holm's correction.

    When all of n pairs agree, p is 2 / 2ⁿ.

    >>> fewest_pairs(1), fewest_pairs(24)
    (6, 10)
    """
    return math.floor(math.log2(2 * tests / LEVEL)) + 1


def verdict(effect: ArrayLike, p: ArrayLike, pairs: ArrayLike = math.inf) -> Array:
    """In words, for a family of tests of this many `pairs` each. A positive effect is good.

    An effect that was not detected may still be there.

    >>> verdict([1, -1, 1], [0.01, 0.01, 0.2]).tolist()
    ['better', 'worse', 'not detected']
    >>> verdict([1], [0.0625], pairs=5).tolist()
    ['too few to test']
    """
    direction = np.where(np.greater(effect, 0), "better", "worse")
    found = np.where(np.less(p, LEVEL), direction, "not detected")
    return np.where(np.less(pairs, fewest_pairs(np.size(p))), TOO_FEW, found)


def holm(p_values: ArrayLike) -> Array:
    """Holm's step-down correction for multiple comparison.

    >>> holm([0.04, 0.01, 0.03])
    array([0.06, 0.03, 0.06])
    """
    p = np.asarray(p_values, float)
    rising, corrected = np.argsort(p, kind="stable"), np.empty(len(p))
    corrected[rising] = np.maximum.accumulate(p[rising] * np.arange(len(p), 0, -1))
    return corrected.clip(max=1)


def count_verdicts(verdicts: pd.Series) -> str:
    """
    >>> count_verdicts(pd.Series(["worse", "better", "better"]))
    '2 better, 1 worse'
    """
    counts = verdicts.value_counts()
    known = [name for name in ("better", "worse") if name in counts]
    return ", ".join(f"{counts[name]} {name}" for name in [*known, *counts.index.difference(known)])
