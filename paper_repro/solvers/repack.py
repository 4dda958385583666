"""The cheapest plan in which every job ends by a given hour, as a mixed-integer linear program (MILP).

In tightly packed queues a saving needs many jobs to move at once, which annealing rarely finds. Once each job has an
hour to keep, earliest due date is the best order (Jackson 1955), and only the assignment is left to choose.
"""

import threading
from concurrent.futures import Future, wait
from typing import Any, Self

import highspy
import numpy as np

from .highs import new_model, run
from .pairs import Array, Pairs
from .stopping import Clock


class Repack:
    """One MILP, solved in a thread of its own: HiGHS swallows a KeyboardInterrupt that is raised in its callback.

    Args:
        plan: a pair for each order, from which to start. It need not keep the hours.
        last_end: for each pair, the hour by which its printing must end.
        options: those of HiGHS.
    """

    def __init__(self, pairs: Pairs, plan: Array, last_end: Array, seconds: float, **options: Any) -> None:
        self.best = plan  # so far
        self.is_optimal = False
        self._pairs, self._stop = pairs, threading.Event()
        self._done: Future[None] = Future()
        self._thread = threading.Thread(target=self._solve, args=(last_end, seconds, options))
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()

    def is_done(self, within: float = 0.0) -> bool:
        """Wait up to so many seconds for it to end."""
        if wait([self._done], within).done:
            self._done.result()
        return self._done.done()

    def _solve(self, last_end: Array, seconds: float, options: dict[str, Any]) -> None:
        try:
            highs = _model(self._pairs, self.best, last_end)
            for name, value in options.items():
                highs.setOptionValue(name, value)
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self._stop.is_set()))
            highs.cbMipImprovingSolution.subscribe(lambda event: self._keep(event.data_out.mip_solution))
            run(highs, seconds)
            if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
                self._keep(highs.getSolution().col_value)
            self.is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            self._done.set_result(None)
        except Exception as error:
            self._done.set_exception(error)

    def _keep(self, values: Any) -> None:
        self.best = self._pairs.best(-np.array(values))


def cheapest(pairs: Pairs, plan: Array, last_end: Array, clock: Clock) -> Array:
    """Return each order's pair, within 0.1% of the least cost or after a fixed number of nodes."""
    with Repack(pairs, plan, last_end, clock.left, mip_rel_gap=1e-3, mip_max_nodes=5000) as repack:
        while not repack.is_done(0.02) and clock.tick():
            pass
        return repack.best


def _model(pairs: Pairs, plan: Array, last_end: Array) -> highspy.Highs:
    size, n = len(pairs.cost), pairs.n_orders
    highs, everyone = new_model(), np.arange(size, dtype=np.int32)
    extra = pairs.cost - pairs.least(pairs.cost)[pairs.order]
    is_whole = (pairs.cost == np.rint(pairs.cost)).all() and extra.max() < 1e6  # HiGHS then rounds its bound up
    highs.addVars(size, np.zeros(size), np.ones(size))
    highs.changeColsCost(size, everyone, pairs.cost if is_whole else pairs.cost / max(pairs.cost.max(), 1e-200))
    highs.changeColsIntegrality(size, everyone, np.ones(size, np.uint8))
    highs.addRows(n, np.ones(n), np.ones(n), size, pairs.start[:-1].astype(np.int32), everyone, np.ones(size))
    for j in np.unique(pairs.printer):
        queue = everyone[(pairs.printer == j) & np.isfinite(last_end)]
        queue = queue[np.argsort(last_end[queue], kind="stable")]
        capacity = (last_end[queue] - pairs.available[j]).clip(min=0)
        is_needed = np.append(np.diff(capacity) > 0, True) & (np.cumsum(pairs.print_time[queue]) > capacity)
        for last in np.flatnonzero(is_needed[: len(queue)]).tolist():
            highs.addRow(-np.inf, capacity[last], last + 1, queue[: last + 1], pairs.print_time[queue[: last + 1]])
    start = highspy.HighsSolution()
    start.col_value = np.isin(everyone, plan).astype(float).tolist()
    highs.setSolution(start)
    return highs
