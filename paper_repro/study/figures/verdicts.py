"""What each of the paper's ideas adds, with a row for every reading."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ...plotting.style import INK, SKY, Picture, canvas, styled
from ..stats import TOO_FEW

FILLS = {"better": SKY, "worse": "#F5B895", "not detected": "#EEEEEE", TOO_FEW: "#FFF6D5"}


def verdict_cells(axes: Axes, table: pd.DataFrame, texts: pd.Series, titles: list[str]) -> None:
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
def ideas(table: pd.DataFrame, caveat: str) -> Picture:
    note = f"Mean change in the hypervolume ratio, on the paper's instance. The last four columns add up. {caveat}"
    figure, axes = canvas(8.5, 4.8, note)
    verdict_cells(axes, table, table["effect"].map("{:+z.4f}".format), list(table["contrast"].unique()))
    axes.axvline(0.5, color=INK, lw=0.8)
    axes.xaxis.tick_top()
    keys = [Patch(color=fill, label=name) for name, fill in FILLS.items() if name in set(table["verdict"])]
    figure.legend(handles=keys, loc="outside upper center", ncols=3)
    return figure
