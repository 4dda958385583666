"""A bound that knows that lots are whole: the configuration relaxation (Gilmore and Gomory 1961).

`lagrangian` lets a printer take 2.4 lots, which matters when queues are short. Here each kind of lot earns a reward
instead of having to be made, and each printer fills its hours with the whole lots that earn it most: a knapsack.
Whatever the rewards, those of all lots less the printers' earnings bound the true cost from below.
"""

from typing import NamedTuple

import numpy as np

from ..jit import hot_kernel, kernel
from ..pairs import Array, Pairs
from ..stopping import Clock
from ..subgradient import Best, maximise, safe_sum

CELLS = 256  # at most so many steps of time for a printer. Hours are rounded down to them, which keeps the bound true
SCALINGS = 7
WORK, MOST_STEPS = 8e6, 40  # for one bound: items × steps of time, and improvements of the rewards


class Knapsacks(NamedTuple):
    """For one deadline. Printer j's items are those from `first[j]` up to `first[j + 1]`, longest trip first."""

    first: Array
    kind: Array
    cost: Array
    size: Array  # in steps
    end: Array  # the last step at which it may be finished
    lots: Array  # of each kind

    @classmethod
    def of(cls, pairs: Pairs, lots: Array, cost: Array, deadline: float) -> "Knapsacks":
        m = len(pairs.available)
        capacity = deadline * (1 + 1e-12) - pairs.available[pairs.printer] - pairs.travel_time
        line = np.lexsort((-pairs.travel_time, pairs.printer))
        line = line[pairs.print_time[line] <= capacity[line]]
        printer, hours, capacity = pairs.printer[line], pairs.print_time[line], capacity[line]

        # A step divides the printer's longest lot, so that lots of equal length lose nothing by rounding.
        longest, most_capacity = np.full((2, m), 1e-100)
        np.maximum.at(longest, printer, hours)
        np.maximum.at(most_capacity, printer, capacity)
        parts = np.floor(CELLS * longest / most_capacity)
        step = np.where(parts > 0, longest / np.maximum(parts, 1), most_capacity / CELLS)[printer]
        size, end = (np.floor(each / step + 1e-9).astype(np.int64) for each in (hours, capacity))
        common = np.zeros(m, np.int64)
        np.gcd.at(common, printer, size)
        common = np.maximum(common, 1)[printer]
        first = np.searchsorted(printer, np.arange(m + 1))
        return cls(first, pairs.order[line], cost[line], size // common, end // common, lots.astype(float))

    @property
    def affordable(self) -> int:
        """How many times `WORK` pays for the dual."""
        return int(min(MOST_STEPS, WORK / (np.sum(self.end - self.size) + len(self.size) + 1)))

    def bound(self, rewards: Array, target: float) -> Best:
        """Improve these rewards, towards a bound of `target`."""
        return maximise(self.dual, rewards, target, self.affordable, Clock())

    def scaled(self, rewards: Array) -> Array:
        """The best multiple of these rewards, by bisection. Subgradient steps are slow to find it."""
        low, high = 0.8, 2.4
        for _ in range(SCALINGS):
            middle = (low + high) / 2
            if self.dual(middle * rewards)[1] @ rewards > 0:
                low = middle
            else:
                high = middle
        return low * rewards

    def dual(self, rewards: Array) -> tuple[float, Array]:
        """The bound, and for each kind how many lots the printers leave unmade."""
        unmade = self.lots.copy()
        earnings = _fill_all(self, rewards, unmade)
        return safe_sum(rewards * self.lots, -earnings), unmade


@hot_kernel
def _fill(sacks: Knapsacks, j: int, rewards: Array, earned: Array, last_item: Array) -> int:
    """For each step, printer j's most `earned` by then, and the last item for that. Returns the best step."""
    if sacks.first[j] == sacks.first[j + 1]:
        earned[0], last_item[0] = 0.0, -1
        return 0
    steps = sacks.end[sacks.first[j + 1] - 1] + 1
    for t in range(steps):
        earned[t], last_item[t] = 0.0, -1
    for item in range(sacks.first[j], sacks.first[j + 1]):
        profit, size = rewards[sacks.kind[item]] - sacks.cost[item], sacks.size[item]
        if profit > 0 and size > 0:
            for t in range(size, sacks.end[item] + 1):
                if earned[t - size] + profit > earned[t]:
                    earned[t] = earned[t - size] + profit
                    last_item[t] = item
    best = 0
    for t in range(steps):
        if earned[t] > earned[best]:
            best = t
    return best


@kernel
def _fill_all(sacks: Knapsacks, rewards: Array, unmade: Array) -> float:
    earned, last_item = np.empty(CELLS + 2), np.empty(CELLS + 2, np.int64)
    total = 0.0
    for j in range(len(sacks.first) - 1):
        t = _fill(sacks, j, rewards, earned, last_item)
        total += earned[t]
        while last_item[t] >= 0:
            unmade[sacks.kind[last_item[t]]] -= 1
            t -= sacks.size[last_item[t]]
    for item in range(len(sacks.size)):  # one that is shorter than a step takes no room
        kind = sacks.kind[item]
        if sacks.size[item] == 0 and rewards[kind] > sacks.cost[item]:
            total += (rewards[kind] - sacks.cost[item]) * sacks.lots[kind]
            unmade[kind] -= sacks.lots[kind]
    return total
