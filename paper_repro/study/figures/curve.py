"""The grid of settings as a specification curve (Simonsohn, Simmons and Nelson 2020)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...plotting.style import GREY, INK, RED, Picture, canvas, styled
from .. import sensitivity
from ..algorithms import BASELINES, CONTROL, IMPROVED, LABELS, WITHOUT
from ..sensitivity import MUTATION_INDICES, SBX_INDICES, Setting
from .looks import COLOURS, MARKERS

# For each choice, its rows under the curve: a label, and what the settings in that row have.
ROWS: dict[str, dict[str, dict[str, Any]]] = {
    "Mutation": {
        **{f"step, index {index:g}": {"mutation": "polynomial", "mutation_index": index} for index in MUTATION_INDICES},
        "redraws one gene": {"mutation": "one-gene"},
        "redraws each gene": {"mutation": "redraw"},
    },
    "A gene is": {"the printer's number": {"coding": "printer"}, "a place in a list": {"coding": "index"}},
    "If ineligible": {
        "take the nearest": {"coding": "printer", "repair": "nearest"},
        "draw again": {"repair": "redraw"},
    },
    "Numbering": {
        "as in Table 3": {"numbering": "listed"},
        "by technology": {"numbering": "technology"},
        "at random": {"numbering": "random"},
    },
    "Genes are": {"rounded": {"real_genes": False}, "kept real": {"real_genes": True}},
    "SBX index": {f"{index:g}": {"sbx_index": index} for index in SBX_INDICES},
}


@styled
def curve(runs: pd.DataFrame, caption: str = "") -> Picture:
    """Each setting is a column: the improved algorithm's lead, how far mutation gets alone, and the choices made."""
    note = f"Wilcoxon tests, with Holm's correction over all settings for each baseline. {caption}"
    figure, (leads, alone, choices) = canvas(7.6, 6.6, note, nrows=3, sharex=True, height_ratios=[2.3, 1.1, 3.4])
    over = {baseline: sensitivity.lead(runs, IMPROVED, baseline) for baseline in BASELINES}
    settings = over[WITHOUT].sort_values("effect", kind="stable").index
    _draw_leads(leads, over, settings)
    alone.plot(sensitivity.means(runs)[CONTROL][settings].to_numpy(), ".", color=INK, ms=3)
    alone.set(title="How far mutation gets alone, with no crossover", ylim=(-0.08, 1.08))
    alone.set(ylabel="Hypervolume\nratio", yticks=[0, 0.5, 1])
    _draw_choices(choices, settings.to_frame(index=False))

    headline = settings.get_loc(Setting())
    for axes in (leads, alone, choices):
        axes.axvline(headline, color=RED, lw=0.8, zorder=0)
        axes.grid(axis="x", visible=False)
        axes.tick_params(axis="x", length=0)
    leads.text(
        headline - 2, 0.95, "Our Table 5", color=RED, ha="right", va="top", transform=leads.get_xaxis_transform()
    )
    choices.set(xticks=[], xlim=(-2, len(settings) + 1))
    choices.set_xlabel(f"{len(settings)} settings, in the order of the lead over {LABELS[WITHOUT]}")
    for axes in (leads, alone):
        axes.yaxis.set_label_coords(-0.085, 0.5)
    return figure


def _draw_leads(axes: Axes, over: dict[str, pd.DataFrame], settings: pd.Index) -> None:
    axes.axhline(0, color=INK, lw=0.8)
    keys: list[Line2D] = []
    for baseline in reversed(BASELINES):
        found = over[baseline].loc[settings].reset_index()
        look: dict[str, Any] = {"color": COLOURS[baseline], "marker": MARKERS[baseline], "ls": "", "mew": 0.5}
        detected = found["verdict"].isin(["better", "worse"])
        axes.plot(found["effect"][detected], ms=3, **look)
        axes.plot(found["effect"][~detected], ms=3, mfc="white", **look)
        keys.insert(0, Line2D([], [], label=f"over {LABELS[baseline]}", **look))
    keys.append(Line2D([], [], color=GREY, marker="s", mfc="white", ls="", label="hollow: no difference detected"))
    axes.legend(handles=keys, loc="upper left", handletextpad=0.2)
    axes.set(title="How far the improved algorithm is ahead", ylabel="Lead in\nhypervolume ratio")


def _draw_choices(axes: Axes, settings: pd.DataFrame) -> None:
    y, labels = 0.0, {}
    for choice, rows in ROWS.items():
        middle = y + (len(rows) - 1) / 2
        axes.text(-0.235, middle, choice, transform=axes.get_yaxis_transform(), ha="right", va="center", weight="bold")
        for label, values in rows.items():
            columns = np.flatnonzero((settings[list(values)] == pd.Series(values)).all(axis=1))
            axes.vlines(columns, y - 0.35, y + 0.35, color="#555555", lw=1.1)
            labels[y] = label
            y += 1
        y += 0.6
    axes.set_yticks(list(labels), list(labels.values()), size=8)
    axes.set(title="The choices that make each setting", ylim=(y - 0.8, -0.8))
    axes.tick_params(axis="y", length=0)
    axes.spines[:].set_visible(False)
