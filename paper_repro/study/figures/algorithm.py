"""The paper's operators at work, drawn by calling the compiled functions themselves."""

import inspect
from typing import Any

import numpy as np
from IPython.display import Code

from ...paper import nsga2
from ...plotting.style import BLUE, GREEN, INK, MARKERS, ORANGE, PALETTE, THOUSANDS, Picture, canvas, styled
from ...solvers.genetic import CROWDINGS, Settings
from ...solvers.pairs import Array


def source(*functions: Any) -> Code:
    return Code("\n".join(inspect.getsource(getattr(each, "py_func", each)) for each in functions), language="python")


def children(parents: Array, crossover: str, crossings: int) -> Array:
    """A row for each child of the same two parents, before clipping and rounding."""
    first, second = both = np.tile(np.array(parents, float), crossings)
    rules = Settings(crossover=crossover).rules
    nsga2.cross(first, second, rules, nsga2.generator(0), np.empty(len(first), np.uint32))
    return both.reshape(2 * crossings, -1)


@styled
def crossovers(parents: Array, crossings: int = 500) -> Picture:
    figure, panels = canvas(6, 3.7, f"The children of {crossings} crossings.", ncols=2, sharex=True, sharey=True)
    for axes, name, colour in zip(panels, ("sbx", "ndx"), (ORANGE, BLUE), strict=True):
        axes.plot(*children(parents, name, crossings).T, ".", color=colour, ms=3, alpha=0.5, mew=0)
        axes.plot(*np.transpose(parents), "o", color=INK, mfc="none", ms=11)
        axes.set(title=f"{name.upper()}; the parents are ringed", xlabel="First gene", aspect=1)
        axes.locator_params(integer=True)
    panels[0].set_ylabel("Second gene")
    return figure


@styled
def truncation(front: Array, keep: int) -> Picture:
    note = "Filled points stay. A gap is measured as in Eq. 12, with each objective as a share of its range."
    figure, panels = canvas(9, 3.3, note, ncols=3, sharey=True)
    for axes, (name, kind), colour in zip(panels, CROWDINGS.items(), (ORANGE, GREEN, BLUE), strict=True):
        kept = front[~np.isnan(nsga2.truncate_front(front, np.arange(len(front), dtype=np.uint32), keep, kind))]
        widest = abs(np.diff(kept, axis=0) / np.ptp(front, axis=0)).sum(axis=1).max()
        axes.plot(*front.T, "o", color="#BBBBBB", mfc="none", ms=4)
        axes.plot(*kept.T, "o", color=colour, ms=5.5)
        axes.set(title=f"{name.capitalize()}: widest gap {widest:.2f}", xlabel="Cost (¥)")
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter(THOUSANDS)
    panels[0].set_ylabel("Total time (h)")
    return figure


@styled
def sorting(points: Array) -> Picture:
    note = "Grey lines part the buckets. Few plans share one, so laying out the buckets in turn almost sorts the plans."
    figure, axes = canvas(7, 3.8, note)
    for edge in np.linspace(points[:, 0].min(), points[:, 0].max(), 2 * len(points) + 1):
        axes.axvline(edge, color="#DDDDDD", lw=0.8, zorder=0)
    rows, starts = nsga2.sort_into_fronts(points, len(points))
    for rank, front in enumerate(np.split(rows, starts[1:])[:-1]):
        look = {"color": PALETTE[rank % len(PALETTE)], "marker": MARKERS[rank % len(MARKERS)]}
        axes.step(*points[front].T, where="post", lw=1, label=f"Rank {rank}", **look)
    for place, row in enumerate(nsga2.sort_by_cost(points), 1):
        axes.annotate(str(place), points[row], (5, 4), textcoords="offset points")
    axes.set(xlabel="Cost (¥)", ylabel="Total time (h)")
    axes.xaxis.set_major_formatter(THOUSANDS)
    axes.grid(False)
    figure.legend(loc="outside right upper")
    return figure
