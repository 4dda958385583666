"""Quality indicators: how near a set of points comes to the exact Pareto front. A new one is a method of `Scorer`.

Both objectives are scaled so that the exact front runs from 0 to 1. The reference point is (1.1, 1.1).
"""

import moocore
import numpy as np

from ..solvers.pairs import Array

REFERENCE = 1.1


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
            "exact_points": self.exact_points(points),
        }
        if self.worst is not None:
            scores["hv_wide"] = self.hv_wide(points)
        return scores | {"points": len(points)}
