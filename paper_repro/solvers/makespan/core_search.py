"""At the user's deadline: large neighbourhood search by MILP, beside the annealing.

The cheapest plan by a deadline is the generalised assignment problem. At good prices, nearly all pairs of an optimal
plan have small reduced costs. So a *core* of such pairs, with those of the best plan so far, goes to HiGHS. One long
solve covers all printers, and short ones each cover the jobs on a few of them.
"""

from contextlib import ExitStack
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.random import Generator

from ..pairs import Array, Pairs
from ..stopping import Clock
from .params import CORE, LOCAL, WHOLE, Neighbourhood
from .strategies import Varied

if TYPE_CHECKING:
    from ..repack import Repack

NO_GAP = {"mip_rel_gap": 1e-6}
QUICK = NO_GAP | {"mip_allow_restart": False, "mip_heuristic_run_feasibility_jump": False}


class _Task(NamedTuple):
    group: Varied
    repack: "Repack"
    plan: Array  # from which it started
    orders: Array  # of the group, that it may move
    rows: Array  # the group's pair for each of its own


class CoreSearch(ExitStack):
    """Keeps a MILP of each kind of neighbourhood running. Call `step` often; closing it stops them."""

    def __init__(self, deadline: float, clock: Clock, rng: Generator) -> None:
        super().__init__()
        self.deadline, self.clock, self.rng = deadline, clock, rng
        self.tasks: dict[Neighbourhood, _Task] = {}
        self.size = {kind: float(kind.size) for kind in (WHOLE, LOCAL)}

    def step(self, groups: list[Varied]) -> None:
        """Leave the cores to HiGHS for a while, adopt what it has found, and replace the solves that have ended."""
        for kind, task in list(self.tasks.items()):
            is_done = task.repack.is_done(CORE.pause)
            self._adopt(task)
            if is_done:
                del self.tasks[kind]
                self.size[kind] *= kind.growth if task.repack.is_optimal else 1 / kind.growth
                self.size[kind] = min(self.size[kind], CORE.most_pairs)
        groups = [group for group in groups if group.times[0] <= self.deadline < group.times[-1]]
        for kind in self.size:
            if groups and kind not in self.tasks and self.clock.left > CORE.pause:
                self.tasks[kind] = self._start(groups[self.rng.integers(len(groups))], kind)

    def finish(self) -> None:
        for task in self.tasks.values():
            self._adopt(task)

    def _best(self, group: Varied) -> Array:
        return group.plan(int(np.searchsorted(group.times, self.deadline, side="right")) - 1)

    def _adopt(self, task: _Task) -> None:
        found = task.rows[task.repack.best]
        if (found != task.plan[task.orders]).any():
            for plan in (task.plan, self._best(task.group)):  # the second gains from both, if they do not clash
                plan[task.orders] = found
                task.group.adopt(plan - task.group.offsets)

    def _start(self, group: Varied, kind: Neighbourhood) -> _Task:
        from ..repack import Repack  # HiGHS takes a while to import

        pairs, plan, size = group.pairs, self._best(group), int(self.size[kind])
        order, last_end = pairs.order, self.deadline - pairs.travel_time
        priced = pairs.cost + group.prices_near(self.deadline)[pairs.printer] * pairs.print_time
        is_too_long = pairs.available[pairs.printer] + pairs.print_time > last_end
        is_too_long[plan] = False
        priced[is_too_long] = np.inf
        reduced = priced - pairs.least(priced)[order]
        if kind is LOCAL:
            reduced[~self._among_a_few_printers(pairs, plan, reduced)] = np.inf
        reduced[plan] = np.inf
        extra = np.argpartition(reduced, min(size, len(reduced) - 1))[:size]
        extra = extra[np.isfinite(reduced[extra])]

        # Jobs stay out of the model if nothing can join or leave their printer.
        home = pairs.printer[plan]
        is_touched = np.isin(home, [home[0], *pairs.printer[extra], *home[order[extra]]])
        orders, rows = np.flatnonzero(is_touched), np.sort(np.append(plan[is_touched], extra))
        start = np.append(np.searchsorted(rows, pairs.start[orders]), len(rows))
        core = Pairs(
            start,
            pairs.printer[rows],
            pairs.cost[rows],
            pairs.print_time[rows],
            pairs.travel_time[rows],
            pairs.available,
        )
        seconds = min(self.clock.left, self.clock.limit * kind.share)
        options = (QUICK if kind is LOCAL else NO_GAP) | {"random_seed": int(self.rng.integers(2**30))}
        repack = Repack(core, np.searchsorted(rows, plan[orders]), last_end[rows], seconds, **options)
        return _Task(group, self.enter_context(repack), plan, orders, rows)

    def _among_a_few_printers(self, pairs: Pairs, plan: Array, reduced: Array) -> Array:
        """Return a mask of the pairs within a few printers, between which jobs could move at little cost."""
        m, home, order = len(pairs.available), pairs.printer[plan], pairs.order
        loss = reduced - reduced[plan][order]
        near = np.argpartition(loss, min(3 * len(plan), len(loss) - 1))[: 3 * len(plan)]
        one, other = home[order[near]], pairs.printer[near]
        chosen, regret = np.zeros(m, bool), reduced[plan] + 1e-9
        chosen[self.rng.choice(home, p=regret / regret.sum())] = True
        for _ in range(min(m, int(self.rng.integers(*CORE.printers))) - 1):
            links = np.bincount(other, chosen[one], m) + np.bincount(one, chosen[other], m)
            weights = (links + 0.01) ** 2 * ~chosen
            chosen[self.rng.choice(m, p=weights / weights.sum())] = True
        return chosen[pairs.printer] & chosen[home][order]
