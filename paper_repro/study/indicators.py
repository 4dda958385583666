"""Quality indicators: how near a set of points comes to the exact Pareto front. A new one is a method of `Scorer`.

For the hypervolume and IGD+, both objectives are scaled so that the exact front runs from 0 to 1.
The reference point is (1.1, 1.1).
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import moocore
import numpy as np

from ..solvers.pairs import Array
from ..solvers.pareto import Archive, nondominated, ratios
from . import curves

REFERENCE = 1.1
IGD_SAMPLE = 200  # during a run, IGD+ is measured from at most so many points of the reference front


class Indicator(NamedTuple):
    label: str
    sign: int  # 1 if more is better


INDICATORS = {
    "hv_ratio": Indicator("hypervolume ratio", 1),
    "igd_plus": Indicator("IGD+", -1),
    "epsilon": Indicator("ε-indicator", -1),
}
CURVE = ["evaluations", *INDICATORS]  # the columns of a convergence curve


def checkpoints(budget: int) -> Array:
    """Return the evaluations at which a run is scored: each 500th of the budget in its first fifth, then each 100th.

    >>> checkpoints(50_100)[[0, 1, -2, -1]].tolist(), checkpoints(3).tolist()
    ([100, 200, 50000, 50100], [1, 2, 3])
    """
    step = max(budget // 500, 1)
    every = np.arange(step, budget, step)
    return np.append(every[(every <= 100 * step) | (every % (5 * step) == 0)], budget)


def over_run(evaluations: Array, values: Array) -> float:
    """Return the mean of a curve over the evaluations."""
    return float(np.diff(evaluations, prepend=0) @ values / evaluations[-1])


def first_reaching(evaluations: Array, values: Array, target: float, sign: int) -> float:
    """Return the first checkpoint at which a curve has reached the target, or else one more than the last."""
    is_there = sign * values >= sign * target - 1e-9
    return float(evaluations[is_there.argmax()] if is_there.any() else evaluations[-1] + 1)


class Scorer:
    """Scores rows of (cost, time) against one exact front.

    >>> score = Scorer(np.array([[0.0, 10.0], [5.0, 5.0], [10.0, 0.0]]))
    >>> ends = np.array([[0.0, 10.0], [10.0, 0.0]])
    >>> round(score.hv_ratio(ends), 4), round(score.igd_plus(ends), 4), score.exact_points(ends)
    (0.4565, 0.1667, 2)
    """

    def __init__(self, exact: Array, worst: Array | None = None) -> None:
        self.exact, self.worst = exact, worst
        self._low, span = exact.min(axis=0), np.ptp(exact, axis=0)
        self._span = np.where(span > 0, span, np.where(self._low > 0, self._low, 1))  # one point has no span
        self._volume = self._hypervolume(exact)

    def scale(self, points: Array) -> Array:
        return (points - self._low) / self._span

    def unscale(self, points: Array) -> Array:
        return self._low + points * self._span

    def _hypervolume(self, points: Array) -> float:
        return float(moocore.hypervolume(self.scale(points), ref=REFERENCE)) if len(points) else 0.0

    def hv_ratio(self, points: Array) -> float:
        return self._hypervolume(points) / self._volume

    def hv_wide(self, points: Array) -> float:
        """The same ratio, measured up to the `worst` cost and time of any plan. No real plan scores 0."""
        assert self.worst is not None
        ours, exact = (moocore.hypervolume(each, ref=self.worst * (1 + 1e-9)) for each in (points, self.exact))
        return float(ours / exact)

    def igd_plus(self, points: Array) -> float:
        return float(moocore.igd_plus(self.scale(points), ref=self.scale(self.exact)))

    def epsilon(self, points: Array) -> float:
        """Return the multiplicative ε-indicator minus 1, unscaled: 0.003 is within 0.3% of the exact front."""
        return round(float(ratios(points[nondominated(*points.T)], self.exact).max()) - 1, 12) + 0.0

    def beats(self, points: Array) -> bool:
        """Whether some point is not matched by the reference front, which then is not exact."""
        return bool(ratios(self.exact, points).max() > 1 + 1e-9)

    @cached_property
    def _reference(self) -> curves.Reference:
        cost, time = np.maximum(self.exact, curves.TINY).T.copy()
        sample = self.scale(self.exact[np.unique(np.linspace(0, len(cost) - 1, IGD_SAMPLE).round().astype(int))])
        low, span = self._low.astype(float), self._span.astype(float)
        return curves.Reference(
            cost, time, cost / time, np.ascontiguousarray(sample), low, span, REFERENCE, self._volume
        )

    def curve_of_trace(self, trace: Array, budget: int) -> Array:
        """Return rows of CURVE for the trace of a `counting.Tally`."""
        evaluations = checkpoints(budget)
        scores = np.empty((len(evaluations), len(INDICATORS)))
        curves.score_trace(self._reference, trace, evaluations, Archive.empty(len(trace) + 2, 1, np.int32), scores)
        return np.column_stack([evaluations, scores])

    def curve_of_fronts(self, fronts: Sequence[Array], evaluations: float) -> Array:
        """Return rows of CURVE for the front of each generation of a run with so many evaluations."""
        starts, scores = np.cumsum([0, *map(len, fronts)]), np.empty((len(fronts), len(INDICATORS)))
        curves.score_fronts(self._reference, np.concatenate(fronts), starts, scores)
        return np.column_stack([evaluations / len(fronts) * np.arange(1, len(fronts) + 1), scores])

    def found(self, points: Array) -> Array:
        """For each exact point, whether it is among `points`, up to rounding."""
        place = np.searchsorted(self.exact[:, 0], points[:, 0] * (1 - 1e-12)).clip(max=len(self.exact) - 1)
        same = np.isclose(self.exact[place], points, rtol=1e-12, atol=0).all(axis=1)
        return np.bincount(place[same], minlength=len(self.exact)) > 0

    def exact_points(self, points: Array) -> int:
        return int(self.found(points).sum())

    def __call__(self, points: Array) -> dict[str, float]:
        scores = {
            "hv_ratio": self.hv_ratio(points),
            "igd_plus": self.igd_plus(points),
            "epsilon": self.epsilon(points),
            "exact_points": self.exact_points(points),
        }
        if self.worst is not None:
            scores["hv_wide"] = self.hv_wide(points)
        return scores | {"points": len(points)}
