"""The figures of `make study`."""

import moocore
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.lines import Line2D

from ...plotting.style import BLUE, GREY, INK, PALETTE, PURPLE, RED, SKY, Picture, canvas, styled
from ...solvers.pairs import Array
from ..algorithms import IMPROVED, LABELS, WITH, WITHOUT
from ..factorial import CONDITION, EQ9, NDX, NDX13, SBX, SBX13, SHOWN_AS, Study
from ..stats import TOO_FEW
from .looks import COLOURS

VERDICTS = {"better": (BLUE, "o"), "worse": (RED, "s"), "not detected": (GREY, "D"), TOO_FEW: (GREY, "x")}
CORNERS = {
    EQ9: (LABELS[WITHOUT], COLOURS[WITHOUT], "-"),
    SBX: (LABELS[WITH], COLOURS[WITH], "-"),
    SBX13: ("With exchange and dynamic crowding", SKY, "--"),
    NDX: ("NDX only", PURPLE, "--"),
    NDX13: (LABELS[IMPROVED], COLOURS[IMPROVED], "-"),
}


@styled
def effects(table: pd.DataFrame, score: str, label: str, caption: str = "") -> Picture:
    """A panel for each condition, and in it a row for each contrast."""
    table = table[table["score"] == score]
    note = f"Means with 95% intervals; verdicts by Wilcoxon tests with Holm's correction. {caption}"
    contrasts = table["contrast"].replace(SHOWN_AS).unique()
    figure, panels = canvas(10, 5.6, note, nrows=2, ncols=table["orders"].nunique(), sharey=True, squeeze=False)
    for axes, ((orders, mutation), rows) in zip(panels.T.flat, table.groupby(CONDITION), strict=True):
        axes.axvline(0, color=INK, lw=0.8)
        for y, row in enumerate(rows.itertuples()):
            colour, marker = VERDICTS[row.verdict]
            axes.errorbar(row.effect, y, xerr=row.high - row.effect, color=colour, marker=marker, ms=4)
        axes.set_title(f"{orders} orders, mutation {mutation}")
        axes.locator_params(axis="x", nbins=4)
    panels[0, 0].set_yticks(range(len(contrasts)), contrasts)
    panels[0, 0].invert_yaxis()
    for axes in panels[-1]:
        axes.set_xlabel(f"Change in {label}")
    used = {name: look for name, look in VERDICTS.items() if name in set(table["verdict"])}
    keys = [Line2D([], [], color=colour, marker=marker, label=name) for name, (colour, marker) in used.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=3)
    return figure


def attained(fronts: list[Array], percent: float) -> Array:
    """The corners of the region that this share of the runs dominate."""
    runs = np.repeat(np.arange(len(fronts)), [len(points) for points in fronts])
    corners = moocore.eaf(np.concatenate(fronts), runs, percentiles=[percent])[:, :2]
    return corners[np.argsort(corners[:, 0], kind="stable")]


@styled
def attainment(study: Study, caption: str = "") -> Picture:
    note = f"The first instance of each size. Half the runs reach a line; the best and all reach the dots. {caption}"
    figure, panels = canvas(9, 6.2, note, nrows=2, ncols=len(study.scorers), squeeze=False)
    for axes, ((orders, mutation), rows) in zip(
        panels.T.flat, study.runs.query("instance == 0").groupby(CONDITION), strict=True
    ):
        exact = study.scorers[orders].exact
        axes.plot(*(exact[:: len(exact) // 1000 + 1] / [1000, 1]).T, color=INK, lw=1, label="Exact front")
        for corner, (name, colour, dashes) in CORNERS.items():
            fronts = [
                points / [1000, 1] for points in rows.groupby(["crossover", "crowding"]).get_group(corner)["front"]
            ]
            axes.step(*attained(fronts, 50).T, where="post", color=colour, ls=dashes, lw=1.2, label=name)
            for percent in (100 / len(fronts), 100) if dashes == "-" else ():
                axes.step(*attained(fronts, percent).T, where="post", color=colour, ls=":", lw=0.7)
        axes.set(title=f"{orders} orders, mutation {mutation}", xlabel="Cost (¥1,000)", ylabel="Total time (h)")
        axes.locator_params(nbins=5)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


@styled
def control(runs: pd.DataFrame, caption: str = "") -> Picture:
    figure, axes = canvas(9, 3.8, f"A dot is one run. Lower is better. {caption}")
    colours = {"pymoo": GREY, "pymoo, matched": INK} | {
        LABELS[name]: COLOURS[name] for name in (WITH, WITHOUT, IMPROVED)
    }
    look = {"hue_order": list(colours), "palette": colours, "size": 3.5, "alpha": 0.6, "dodge": True, "jitter": False}
    runs = runs.assign(algorithm=runs["algorithm"].replace(LABELS))
    runs = runs[runs["algorithm"].isin(list(colours))]
    sns.stripplot(runs, x="problem", y="igd", hue="algorithm", log_scale=True, ax=axes, **look)
    axes.set(xlabel="", ylabel="IGD to the true front")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=5, markerscale=2)
    axes.get_legend().remove()
    return figure


@styled
def policies(results: pd.DataFrame) -> Picture:
    note = "Simulated orders with one printer failure. A dot is one stream, and a bar is the mean."
    figure, panels = canvas(9, 3, note, ncols=3, sharey=True)
    results = results.assign(extra=100 * (results["cost"] / results.groupby("seed")["cost"].transform("min") - 1))
    labels = {
        "extra": "Cost over the cheapest policy (%)",
        "mean_wait_h": "Mean wait (h)",
        "worst_wait_h": "Worst wait (h)",
    }
    colours = list(PALETTE[: results["policy"].nunique()])
    for axes, (column, label) in zip(panels, labels.items(), strict=True):
        common = {"data": results, "x": column, "y": "policy", "hue": "policy", "palette": colours, "ax": axes}
        sns.barplot(**common, errorbar=None, alpha=0.3)
        sns.stripplot(**common, jitter=False, size=4, alpha=0.7)
        axes.set(xlabel=label, ylabel="")
    return figure
