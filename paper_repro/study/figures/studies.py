"""The figures of `make study`."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...plotting.style import BLUE, GREY, INK, PALETTE, RED, SKY, Picture, canvas, styled
from .. import sensitivity
from ..algorithms import BASELINES, IMPROVED, WITH, WITHOUT
from ..factorial import CONDITION
from ..sensitivity import MUTATION_INDICES, SBX_INDICES, Setting
from ..stats import TOO_FEW
from .reproduction import COLOURS, EPSILON, FLOOR, SYMBOLS, in_percent

FILLS = {"better": SKY, "worse": "#F5B895", "not detected": "#EEEEEE", TOO_FEW: "#FFF6D5"}


def verdict_cells(axes: Axes, table: pd.DataFrame, texts: pd.Series, titles: list[str]) -> None:
    """A column for each contrast, filled by its verdict."""
    (rows, interpretations), (columns, _) = table["interpretation"].factorize(), table["contrast"].factorize()
    axes.barh(rows, 0.96, 0.9, columns - 0.48, color=table["verdict"].map(FILLS))
    for x, y, text in zip(columns, rows, texts, strict=True):
        axes.text(x, y, text, ha="center", va="center", size=8)
    axes.set_yticks(range(len(interpretations)), interpretations)
    axes.set_xticks(range(len(titles)), titles)
    axes.set(xlim=(-0.5, len(titles) - 0.5), ylim=(len(interpretations) - 0.5, -0.5), ylabel="Coding, genes, mutation")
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
        "penalise": {"repair": "penalty"},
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
    """A specification curve (Simonsohn, Simmons and Nelson 2020).

    Each setting is a column: the improved algorithm's lead over the whole run, and the choices made.
    """
    note = f"Wilcoxon tests, with Holm's correction over all settings for each baseline. {caption}"
    figure, (leads, choices) = canvas(7.6, 5.8, note, nrows=2, sharex=True, height_ratios=[2.4, 3.4])
    over = {}
    for baseline in BASELINES:
        table = sensitivity.lead(runs, IMPROVED, baseline, "epsilon_over_run").droplevel("instance")
        over[baseline] = table.assign(effect=-100 * table["effect"])
    settings = over[WITHOUT].sort_values("effect", kind="stable").index
    _draw_leads(leads, over, settings)
    _draw_choices(choices, settings.to_frame(index=False))

    main = settings.get_loc(Setting())
    for axes in (leads, choices):
        axes.axvline(main, color=RED, lw=0.8, zorder=0)
        axes.grid(axis="x", visible=False)
        axes.tick_params(axis="x", length=0)
    leads.text(main - 2, 0.95, "Our Table 5", color=RED, ha="right", va="top", transform=leads.get_xaxis_transform())
    choices.set(xticks=[], xlim=(-2, len(settings) + 1))
    choices.set_xlabel(f"{len(settings)} settings, in the order of the lead over {WITHOUT}")
    leads.yaxis.set_label_coords(-0.085, 0.5)
    return figure


def _draw_leads(axes: Axes, over: dict[str, pd.DataFrame], settings: pd.Index) -> None:
    axes.axhline(0, color=INK, lw=0.8)
    keys: list[Line2D] = []
    for baseline in reversed(BASELINES):
        found = over[baseline].loc[settings].reset_index()
        look: dict[str, Any] = {"color": COLOURS[baseline], "marker": SYMBOLS[baseline], "ls": "", "mew": 0.5}
        detected = found["verdict"].isin(["better", "worse"])
        axes.plot(found["effect"][detected], ms=3, **look)
        axes.plot(found["effect"][~detected], ms=3, mfc="white", **look)
        keys.insert(0, Line2D([], [], label=f"over {baseline}", **look))
    keys.append(Line2D([], [], color=GREY, marker="s", mfc="white", ls="", label="hollow: no difference detected"))
    axes.legend(handles=keys, loc="upper left", handletextpad=0.2)
    axes.set(title="How far the improved algorithm is ahead", ylabel="Lead in mean ε over the run\n(percentage points)")


def _draw_choices(axes: Axes, settings: pd.DataFrame) -> None:
    y, labels = 0.0, {}
    for choice, rows in ROWS.items():
        middle = y + (len(rows) - 1) / 2
        axes.text(-0.235, middle, choice, transform=axes.get_yaxis_transform(), ha="right", va="center", weight="bold")
        for label, values in rows.items():
            columns = np.flatnonzero((settings[list(values)] == pd.Series(values)).all(axis=1))
            axes.vlines(columns, y - 0.35, y + 0.35, color="#555555", lw=0.8)
            labels[y] = label
            y += 1
        y += 0.6
    axes.set_yticks(list(labels), list(labels.values()), size=8)
    axes.set(title="The choices that make each setting", ylim=(y - 0.8, -0.8))
    axes.tick_params(axis="y", length=0)
    axes.spines[:].set_visible(False)


VERDICTS = {"better": (BLUE, "o"), "worse": (RED, "s"), "not detected": (GREY, "D"), TOO_FEW: (GREY, "x")}


@styled
def effects(table: pd.DataFrame, score: str, label: str, caption: str = "") -> Picture:
    """A panel for each condition, and in it a row for each contrast."""
    table = table[table["score"] == score]
    note = f"Means with 95% intervals; verdicts by Wilcoxon tests with Holm's correction. {caption}"
    contrasts = table["contrast"].unique()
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


@styled
def control(runs: pd.DataFrame, caption: str = "") -> Picture:
    figure, axes = canvas(9, 3.8, f"A dot is one run. Lower is better. {caption}")
    colours = {"pymoo": GREY, "pymoo, matched": INK} | {name: COLOURS[name] for name in (WITH, WITHOUT, IMPROVED)}
    look = {"hue_order": list(colours), "palette": colours, "size": 3.5, "alpha": 0.6, "dodge": True, "jitter": False}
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


@styled
def rivals(runs: pd.DataFrame, caption: str) -> Picture:
    note = f"A dot is one run, and lower is better. An ε under {FLOOR:.2%} is drawn at that value. {caption}"
    figure, panels = canvas(9, 4, note, ncols=runs["instance"].nunique())
    for axes, (instance, rows) in zip(panels, runs.groupby("instance", sort=False), strict=True):
        names = rows["algorithm"].unique()
        for k, name in enumerate(names):
            values = rows["epsilon"][rows["algorithm"] == name].clip(lower=FLOOR)
            axes.plot(k + np.linspace(-0.15, 0.15, len(values)), values, "o", ms=3.5, alpha=0.7, color=PALETTE[k])
        axes.set_xticks(range(len(names)), [name.replace(" ", "\n") for name in names], size=8)
        axes.set(title=instance, ylabel=EPSILON)
        in_percent(axes)
    return figure
