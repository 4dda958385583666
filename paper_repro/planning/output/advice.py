"""Lines of the summary that say what would give a better plan."""

import numpy as np

from ... import fitting
from ...front import Front
from ...problem import Problem
from ...wording import name_some


def unused_printers(problem: Problem) -> dict[str, str]:
    """The printers that fit no order, and those that turning a part on the bed would open to it."""
    if problem.listed is None or problem.reading is None or problem.listed.empty:
        return {}
    lines, printers, orders = {}, problem.printers, problem.listed
    fits = fitting.misfits(printers, orders, rotate=problem.reading.rotate) == 0
    if idle := printers["id"][~fits.any(axis=0) & ~np.isin(printers.index, problem.pairs.printer)].to_list():
        lines["Fit no order"] = name_some("printer", idle)
    if not problem.reading.rotate:
        opened = (fitting.misfits(printers, orders, rotate="flat") == 0) & ~fits
        if opened.any():
            who, what = (list(table["id"][opened.any(axis=axis)]) for axis, table in enumerate((printers, orders)))
            lines["Turning"] = (
                f"--turn-on-bed would open {name_some('printer', who, 5)} to {name_some('order', what, 5)}"
            )
    return lines


def splitting(front: Front) -> dict[str, str]:
    """If one job of several pieces holds up even the fastest plan: which, and about what splitting could gain."""
    problem, pairs = front.problem, front.problem.pairs
    if front.objective == "total" or "quantity" not in problem.orders or not problem.n_orders:
        return {}
    lead = pairs.available[pairs.printer] + pairs.travel_time
    alone, fastest = pairs.least(lead + pairs.print_time), front.plan(-1).last_delivery
    k = int(np.argmax(np.where(problem.orders["quantity"] > 1, alone, -1)))
    # The hours that each job would take if it were shared among all its printers, for the jobs that compete with this.
    shared = 1 / np.add.reduceat(1 / np.maximum(pairs.print_time, 1e-12), pairs.start[:-1])
    rivals = pairs.least(np.isin(pairs.printer, pairs.printer[pairs.order == k]))
    one_piece = pairs.least(lead + pairs.print_time / problem.orders["quantity"].to_numpy()[pairs.order]).max()
    hope = max(shared[rivals].sum() + pairs.least(lead)[k], one_piece, pairs.floor)
    if alone[k] < 0.7 * fastest or hope > 0.8 * fastest:
        return {}
    order = problem.orders["id"][k]
    how = (
        f"--lot-hours {float(f'{hope / 10:.2g}'):g}"
        if (problem.orders["id"] == order).sum() == 1
        else "a smaller lot_size"
    )
    return {
        "Held up by": f"order {order}, whose job takes {alone[k]:,.1f} h alone. The front is for the jobs as given: "
        f"splitting with {how} could bring the fastest plan from {fastest:,.1f} h to about {hope:,.0f} h"
    }
