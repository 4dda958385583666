"""The figures on the readings of the algorithm. Each has a row for every reading."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ...charts.style import INK, RED, SKY, Picture, canvas, styled
from ..algorithms import BASELINES, IMPROVED, LABELS
from ..claims import published_changes
from ..readings import label
from ..stats import TOO_FEW
from .looks import COLOURS, MARKERS

FILLS = {"better": SKY, "worse": "#F5B895", "not detected": "#EEEEEE", TOO_FEW: "#FFF6D5"}
LOOKS: dict[str, dict[str, Any]] = {
    name: {"color": COLOURS[name], "marker": MARKERS[name], "label": LABELS[name]} for name in LABELS
}
MUTATIONS = {"polynomial": "Polynomial mutation", "one-gene": "One gene redrawn", "redraw": "Each gene redrawn"}


def _cells(axes: Axes, table: pd.DataFrame, texts: pd.Series, titles: list[str]) -> None:
    """A column for each contrast, filled by its verdict."""
    (rows, readings), (columns, _) = table["reading"].factorize(), table["contrast"].factorize()
    axes.barh(rows, 0.96, 0.9, columns - 0.48, color=table["verdict"].map(FILLS))
    for x, y, text in zip(columns, rows, texts, strict=True):
        axes.text(x, y, text, ha="center", va="center", size=8)
    axes.set_yticks(range(len(readings)), readings)
    axes.set_xticks(range(len(titles)), titles)
    axes.set(xlim=(-0.5, len(titles) - 0.5), ylim=(len(readings) - 0.5, -0.5), ylabel="Coding, genes, mutation")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(False)


@styled
def ranking(runs: pd.DataFrame, compared: pd.DataFrame, caveat: str) -> Picture:
    note = (
        "Means with 95% intervals. The ranking is by hypervolume, by Wilcoxon tests with Holm's correction. The two "
        f"averages cannot rank algorithms; dashed lines are the changes in the paper's Table 5. {caveat}"
    )
    figure, (cells, ratio, *panels) = canvas(11, 5.2, note, ncols=4, sharey=True, width_ratios=[1.7, 1, 1, 1])
    ranked = compared[compared["measure"] == "hv_ratio"]
    words = ranked["verdict"].replace({"better": "holds", "worse": "reversed", "not detected": "undetected"})
    words = words.replace({TOO_FEW: "few seeds"})
    words += ranked["effect"].map(" {:+z.3f}".format)
    _cells(cells, ranked, words, ["against NSGA-II\nas printed", "against NSGA-II\nwith exchange"])
    cells.set_title("The paper's ranking,\nand the difference in hypervolume ratio")
    cells.tick_params(axis="x", labelsize=8)
    cells.tick_params(which="minor", length=0)
    rows = np.arange(ranked["reading"].nunique())
    for shift, (name, look) in zip((-0.22, 0, 0.22), LOOKS.items(), strict=True):
        scores = runs[runs["algorithm"] == name].groupby(label(runs), sort=False)["hv_ratio"]
        ratio.errorbar(scores.mean(), rows + shift, xerr=1.96 * scores.sem(), ls="", ms=4, lw=1, **look)
    ratio.set(title="Hypervolume ratio", xlabel="Share of the exact front's", xlim=(-0.03, 1.04))
    for axes, what in zip(panels, ("cost", "time"), strict=True):
        said = published_changes()[f"mean_{what}"]
        axes.axvline(0, color=INK, lw=0.8)
        axes.axvline(said, color=RED, lw=1, ls="--")
        for shift, name in zip((0, 0.22), BASELINES, strict=True):
            found = compared[(compared["measure"] == f"mean_{what}") & (compared["contrast"] == name)]
            look = LOOKS[name] | {"label": None}
            axes.errorbar(
                found["effect"], rows + shift, xerr=found["high"] - found["effect"], ls="", ms=4, lw=1, **look
            )
        axes.set(title=f"Average {what}\npublished: {said:+.1f}%", xlabel="Improved against\neach baseline (%)")
    for axes in (ratio, *panels):
        axes.set_yticks(rows[1:] - 0.5, minor=True)
        axes.tick_params(axis="y", which="both", length=0)
        axes.grid(axis="y", visible=False)
        axes.grid(axis="y", which="minor")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


@styled
def ideas(table: pd.DataFrame, caveat: str) -> Picture:
    note = f"Mean change in the hypervolume ratio, on the paper's instance. The last four columns add up. {caveat}"
    figure, axes = canvas(8.5, 4.8, note)
    _cells(axes, table, table["effect"].map("{:+z.4f}".format), list(table["contrast"].unique()))
    axes.axvline(0.5, color=INK, lw=0.8)
    axes.xaxis.tick_top()
    keys = [Patch(color=fill, label=name) for name, fill in FILLS.items() if name in set(table["verdict"])]
    figure.legend(handles=keys, loc="outside upper center", ncols=3)
    return figure


@styled
def factors(runs: pd.DataFrame, caption: str) -> Picture:
    """A panel for each mutation, and in it each algorithm's mean hypervolume ratio at each SBX index."""
    note = f"A line is the mean under one of the four ways to code and round a gene. {caption}"
    figure, panels = canvas(7.6, 3.5, note, ncols=len(MUTATIONS), sharey=True)
    indices = sorted(runs["sbx_index"].unique(), reverse=True)
    for axes, (mutation, title) in zip(panels, MUTATIONS.items(), strict=True):
        for name in (*BASELINES, IMPROVED):
            rows = runs[(runs["mutation"] == mutation) & (runs["algorithm"] == name)]
            means = rows.pivot_table("hv_ratio", "sbx_index", ["coding", "real_genes"]).loc[indices]
            lines = axes.plot(means.to_numpy(), color=COLOURS[name], marker=MARKERS[name], ms=3.5, lw=0.9, alpha=0.8)
            lines[0].set_label(LABELS[name])
        axes.set_xticks(range(len(indices)), [f"{index:g}" for index in indices])
        axes.set(title=title, xlabel="SBX index of NSGA-II", xlim=(-0.2, len(indices) - 0.8), ylim=(0, 1.04))
    panels[0].set_ylabel("Hypervolume ratio")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure
