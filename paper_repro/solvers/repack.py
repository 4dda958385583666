"""The cheapest plan in which no job is later than in a given one, as a small MILP.

Near the least lateness the queues are packed so tightly that a saving needs many jobs to move at once, which annealing
rarely finds. Once each job has an hour to keep, earliest due date is the best order (Jackson 1955), and only the
assignment is left to choose.
"""

import highspy
import numpy as np

from .highs import new_model, run
from .pairs import Array, Pairs
from .stopping import Clock

GAP = 1e-3
MOST_NODES = 5000


def cheapest(pairs: Pairs, plan: Array, last_end: Array, clock: Clock) -> Array:
    """Each order's pair. `last_end` has the hour by which each pair's printing must end, and `plan` keeps to those."""
    size = len(pairs.cost)
    highs, everyone = new_model(), np.arange(size, dtype=np.int32)
    highs.addVars(size, np.zeros(size), np.ones(size))
    highs.changeColsCost(size, everyone, pairs.cost / max(pairs.cost.max(), 1e-200))
    highs.changeColsIntegrality(size, everyone, np.ones(size, np.uint8))
    for own in np.split(everyone, pairs.start[1:-1]):
        highs.addRow(1, 1, len(own), own, np.ones(len(own)))
    for j, free in enumerate(pairs.available):
        queue = everyone[(pairs.printer == j) & np.isfinite(last_end)]
        queue = queue[np.argsort(last_end[queue], kind="stable")]
        for count in np.unique(np.searchsorted(last_end[queue], last_end[queue], side="right")):
            capacity = max(last_end[queue[count - 1]] - free, 0.0)
            highs.addRow(-np.inf, capacity, count, queue[:count], pairs.print_time[queue[:count]])

    start = highspy.HighsSolution()
    start.col_value = np.isin(everyone, plan).astype(float).tolist()
    highs.setSolution(start)
    highs.setOptionValue("mip_rel_gap", GAP)
    highs.setOptionValue("mip_max_nodes", MOST_NODES)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(not clock.tick()))
    run(highs, clock.left)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return plan
    return pairs.best(-np.array(highs.getSolution().col_value))
