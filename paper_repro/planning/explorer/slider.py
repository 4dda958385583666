"""The places on the explorer's slider, each with a plan that does not change."""

from dataclasses import replace

import numpy as np

from ...core.front import ROUNDING, Front
from ...options import AS_BEFORE
from ..report.summary import Report
from ..request import Request

NAMED = ("cheapest", "balanced", "fastest")


class Stops:
    """Cheapest first: every plan of the front within the request's limits, and every plan that a pick gives.

    Raises:
        NoPlanError: if no plan meets the limits.
    """

    def __init__(self, request: Request, front: Front, assumed: list[str]) -> None:
        self._request, self._front, self._assumed = request, front, assumed
        picks = [*NAMED, request.preference(front), *([AS_BEFORE] if front.problem.earlier else [])]
        self._named = {pick: self._asking(pick).pick(front, assumed) for pick in dict.fromkeys(picks)}

        # A re-plan may lie off the front, and then its ends stand for whatever lies beyond them.
        named = np.array([report.plan.cost for report in self._named.values()])
        costs = _costs(front)
        costs = costs[(costs >= max(named.min(), request.least_cost(front))) & (costs <= named.max())]
        is_named = np.isclose(costs[:, None], named, rtol=ROUNDING, atol=0).any(axis=1)
        alike: dict[tuple[float, ...], list[str]] = {}
        for pick, report in self._named.items():
            alike.setdefault((report.plan.cost, -report.plan.time, -report.plan.waiting), []).append(pick)
        points = sorted(alike)
        self.costs = np.sort(np.concatenate([costs[~is_named], [cost for cost, *_ in points]]))

        self.places: dict[str, int] = {}  # of each pick
        last = -1
        for each in points:
            last = max(last + 1, int(np.searchsorted(self.costs, each[0])))
            for pick in alike[each]:
                self.places[pick] = last
                self._named[pick] = replace(self._named[pick], plan=self._named[alike[each][0]].plan)
        self._by_hand: dict[int, Report] = {}

    def __len__(self) -> int:
        return len(self.costs)

    def _asking(self, pick: str) -> Request:
        return replace(self._request, options={**self._request.options, "pick": pick})

    def pick_at(self, place: int) -> str | None:
        """Of the picks that give this place, the balanced one before the others."""
        picks = [pick for pick, at in self.places.items() if at == place]
        return min(picks, key=lambda pick: pick != "balanced", default=None)

    def named(self, pick: str) -> Report:
        return self._named[pick]

    def by_hand(self, place: int) -> Report:
        """The plan at a place that no pick gives. It is kept, since a re-plan's depends on the clock."""
        if place not in self._by_hand:
            self._by_hand[place] = self._request.pick(self._front, self._assumed, float(self.costs[place]))
        return replace(self._by_hand[place])  # without the tables that it has made, which take much memory


def _costs(front: Front) -> np.ndarray:
    """Beyond the least late plan, more money buys less waiting."""
    second = front.least_late
    if second is None:
        return front.cost
    costlier = second.cost[second.cost > front.cost[-1] * (1 + ROUNDING)]
    return np.concatenate([front.cost, costlier])
