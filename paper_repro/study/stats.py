"""Paired comparisons. Runs with the same seed start from the same population, so they form a pair."""

import math
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from ..solvers.pairs import Array

LEVEL = 0.05
BETTER, WORSE, NOT_DETECTED, TOO_FEW = "better", "worse", "not detected", "too few to test"
MOST_EXACT = 1000  # pairs; with more, the normal approximation serves


def judge(differences: Mapping[Any, ArrayLike], names: Sequence[str], sign: ArrayLike = 1) -> pd.DataFrame:
    """Test a family of paired differences together. Every verdict in the project comes from here.

    Args:
        differences: for each test, a difference for each unit, such as a seed or an instance.
        names: of the columns for the parts of each key.
        sign: 1 where a positive difference is better, and -1 where it is worse.

    Returns:
        A row for each test, with the columns of `paired`, Holm's corrected p, the number of units and a verdict.
        An effect that was not detected may still be there.

    >>> judge({"a": range(1, 9), "b": [1, -2] * 4}, ["name"])["verdict"].tolist()
    ['better', 'not detected']
    """
    table = pd.DataFrame(list(differences), columns=names).join(pd.DataFrame(map(paired, differences.values())))
    table["p_holm"], table["units"] = holm(table["p"]), [np.size(each) for each in differences.values()]
    found = np.where(table["rank_biserial"] * np.asarray(sign) > 0, BETTER, WORSE)
    found = np.where(table["p_holm"] < LEVEL, found, NOT_DETECTED)
    return table.assign(verdict=np.where(table["units"] < fewest_pairs(len(table)), TOO_FEW, found))


def paired(differences: ArrayLike) -> dict[str, float]:
    """Return the mean with its 95% t interval, the rank-biserial correlation, and Wilcoxon's two-sided p.

    >>> effect = paired([1, 2, 3, 4, -0.5])
    >>> [round(effect[name], 3) for name in ("effect", "low", "high", "rank_biserial", "p")]
    [1.9, -0.268, 4.068, 0.867, 0.125]
    """
    values = np.round(np.asarray(differences, float), 9)  # so that rounding errors break no ties
    mean, n = float(values.mean()), len(values)
    half = _t(n - 1) * float(values.std(ddof=1)) / math.sqrt(n) if n > 1 else math.nan
    moved = values[values != 0]
    sizes = np.sort(abs(moved))
    ranks = np.searchsorted(sizes, abs(moved)) + np.searchsorted(sizes, abs(moved), "right") + 1  # doubled midranks
    return {
        "effect": mean,
        "low": mean - half,
        "high": mean + half,
        "rank_biserial": float(ranks @ np.sign(moved) / ranks.sum()) if len(moved) else 0.0,
        "p": _signed_rank(moved, ranks),
    }


@cache
def _t(freedom: int) -> float:
    return float(stats.t.ppf(1 - LEVEL / 2, freedom))


def _signed_rank(moved: Array, ranks: Array) -> float:
    """Return the exact p over all assignments of signs. SciPy's turns to an approximation if there is any tie."""
    if len(moved) > MOST_EXACT:
        return float(stats.wilcoxon(moved).pvalue)
    lesser = min(ranks[moved > 0].sum(), ranks[moved < 0].sum())
    return min(1.0, 2 * float(_chance_of_at_most(tuple(sorted(ranks.tolist())))[lesser]))


@lru_cache(64)
def _chance_of_at_most(ranks: tuple[int, ...]) -> Array:
    chance = np.zeros(sum(ranks) + 1)
    chance[0] = 1
    for rank in ranks:
        chance[rank:] += chance[:-rank].copy()
        chance /= 2
    return chance.cumsum()


def fewest_pairs(tests: int) -> int:
    """Return the fewest pairs with which one of this many Wilcoxon tests can pass Holm's correction.

    When all of n pairs agree, p is 2 / 2ⁿ.

    >>> fewest_pairs(1), fewest_pairs(24)
    (6, 10)
    """
    return math.floor(math.log2(2 * tests / LEVEL)) + 1


def holm(p_values: ArrayLike) -> Array:
    """Apply Holm's step-down correction for multiple comparisons.

    >>> holm([0.04, 0.01, 0.03])
    array([0.06, 0.03, 0.06])
    """
    p = np.asarray(p_values, float)
    rising, corrected = np.argsort(p, kind="stable"), np.empty(len(p))
    corrected[rising] = np.maximum.accumulate(p[rising] * np.arange(len(p), 0, -1))
    return corrected.clip(max=1)
