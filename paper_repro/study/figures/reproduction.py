"""The figures of `make reproduce`."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from ...core.front import Front
from ...core.problem import Problem
from ...instances import paper_table
from ...options import OBJECTIVES
from ...plotting.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    MARKERS,
    ORANGE,
    PALETTE,
    PURPLE,
    RED,
    SKY,
    THOUSANDS,
    Picture,
    canvas,
    styled,
)
from ...utils.text import counted
from .. import captions
from ..algorithms import IMPROVED, PUBLISHED, WITH, WITHOUT
from ..indicators import INDICATORS
from ..results import Results, points_of

COLOURS = {IMPROVED: BLUE, WITHOUT: ORANGE, WITH: GREEN}
SYMBOLS = {IMPROVED: "o", WITHOUT: "s", WITH: "^"}
SPARE = [(BLUE, "o"), (ORANGE, "s"), (GREEN, "^"), (PURPLE, "D"), (SKY, "v"), (RED, "P"), ("#6B4C2A", "X"), (GREY, "<")]


def styles_of(labels: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A colour and a marker for each of up to eight names. Our three algorithms keep their own."""
    labels = list(labels)
    own = {name: (COLOURS[name], SYMBOLS[name]) for name in (IMPROVED, WITHOUT, WITH) if name in labels}
    spare = iter(look for look in SPARE if look not in own.values())
    return {label: dict(zip(("color", "marker"), own.get(label) or next(spare), strict=True)) for label in labels}


MOST_DRAWN = 3000  # points of the exact front
MOST_LABELLED = 120  # orders or printers
FLOOR = 1e-4  # an ε of 0 has no place on a logarithmic axis
EPSILON = "Distance ε from the exact front"


def _cost_and_time(axes: Axes, time: str = "Total time (h)", currency: str = "¥") -> None:
    axes.set(xlabel=f"Cost ({currency})" if currency else "Cost", ylabel=time)
    axes.xaxis.set_major_formatter(THOUSANDS)
    axes.locator_params(axis="x", nbins=6)


@styled
def eligibility(problem: Problem) -> Picture:
    """Who may print what."""
    figure, axes = canvas(9, 4.4, problem.caveat)
    assert problem.listed is not None
    first_lots = ~problem.orders["id"].duplicated().to_numpy()
    grid = pd.DataFrame(problem.eligible[first_lots], problem.orders["id"][first_lots], problem.printers["id"])
    grid = grid.astype(int)
    grid.loc[problem.relaxed["order"]] *= 2
    grid = grid.reindex(problem.listed["id"], fill_value=0).T
    if "technology" in problem.printers:
        grid.index = problem.printers["technology"].astype(str) + " " + problem.printers["id"]
        grid = grid.iloc[np.argsort(problem.printers["technology"].to_numpy(str), kind="stable")]
    is_small = max(grid.shape) <= MOST_LABELLED
    look = {"cmap": ListedColormap(["#F2F2F2", BLUE, ORANGE]), "vmin": 0, "vmax": 2, "linewidths": 0.6 * is_small}
    sns.heatmap(grid, ax=axes, cbar=False, xticklabels=False, yticklabels=False, rasterized=not is_small, **look)
    if is_small:
        turn = 0 if grid.columns.str.len().max() <= 2 else 90
        axes.set_xticks(np.arange(grid.shape[1]) + 0.5, grid.columns.str[:20], rotation=turn, parse_math=False)
        axes.set_yticks(np.arange(grid.shape[0]) + 0.5, grid.index.str[:30], parse_math=False)
    axes.set(xlabel="Order", ylabel="Printer")
    axes.tick_params(labelsize=7, length=0)
    axes.grid(False)
    keys = [Patch(color=BLUE, label="Eligible"), Patch(color=ORANGE, label="Eligible only with size waived")]
    figure.legend(handles=keys[: 1 + bool(len(problem.relaxed))], loc="outside upper left", ncols=2)
    return figure


@styled
def figure5(experiment: Results) -> Picture:
    """The algorithms' fronts against the exact one. The paper's experiment gets its printed points beside them."""
    note = f"Bold: each algorithm's median run by hypervolume. Faint: its other runs. {experiment.note}"
    if experiment.published:
        figure, (ours, published) = canvas(7.6, 4.8, note, ncols=2, width_ratios=[1.75, 1])
        ours.set_title("Regenerated: lower and further left is better")
        _draw_published(published, experiment)
    else:
        figure, ours = canvas(7.6, 5.2, note)
        ours.set_title("Lower and further left is better")
    styles = styles_of(experiment.algorithms)
    keys = [_draw_runs(ours, experiment, name, look) for name, look in styles.items()]
    exact = experiment.exact
    label = f"{experiment.best_label} ({counted(len(exact), 'point')})"
    shown = exact[np.unique(np.linspace(0, len(exact) - 1, MOST_DRAWN).astype(int))]
    marker = "*" if len(exact) == 1 else ""
    keys += ours.step(*shown.T, where="post", color=INK, lw=1.2, marker=marker, ms=10, zorder=4, label=label)
    _legend(figure, keys, fontsize=8, columnspacing=1.2)
    _cost_and_time(ours, f"{OBJECTIVES[experiment.time].capitalize()} (h)", experiment.currency)
    return figure


def _draw_runs(axes: Axes, experiment: Results, name: str, look: dict[str, Any]) -> Line2D:
    """Return the line of the median run."""
    median, lines = experiment.median_seed(name), {}
    for seed, run in experiment.fronts[experiment.fronts["algorithm"] == name].groupby("seed"):
        faint = {"color": look["color"], "marker": ".", "ms": 1.5, "lw": 0.7, "alpha": 0.3}
        bold = look | {"ms": 3.5, "lw": 1.5, "zorder": 3, "markevery": max(1, len(run) // 60)}
        (lines[seed],) = axes.step(*points_of(run).T, where="post", **bold if seed == median else faint)
    lines[median].set_label(textwrap.fill(name, 26))
    return lines[median]


def _legend(figure: Picture, keys: list[Line2D], **options: Any) -> None:
    """Names stay as they are: Matplotlib would hide one that starts with _, and read $ as mathematics."""
    legend = figure.legend(keys, [""] * len(keys), loc="outside upper left", ncols=min(len(keys), 4), **options)
    for text, key in zip(legend.get_texts(), keys, strict=True):
        text.set(text=key.get_label(), parse_math=False)


def _draw_published(axes: Axes, experiment: Results) -> None:
    axes.plot(*experiment.exact.T, color=INK, lw=1.2, label="Exact front")
    axes.plot(*points_of(paper_table("table6")).T, "D", ms=3.5, color=BLUE, mfc="none", label="Table 6")
    colours = {"improved": BLUE, "nsga2": ORANGE}
    for name, row in paper_table("table5").set_index("algorithm").iterrows():
        average = 1e4 * row["cost_average_1e4"], row["time_average_h"]
        axes.plot(*average, "P", ms=7, color=colours[name], label=f"Average, {PUBLISHED[name]}")
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.4 * (high - low))  # room for the legend
    axes.set_title("Published, on wider axes")
    axes.legend(loc="upper right", fontsize=7.5, handletextpad=0.3, labelspacing=0.3, borderaxespad=0)
    _cost_and_time(axes)
    axes.locator_params(axis="x", nbins=3)


BANDS = "Lines are medians over seeds; bands hold the middle 80%."


def quantiles(curves: pd.DataFrame, by: list[str], indicator: str) -> pd.DataFrame:
    """Return the `low`, `median` and `high` of an indicator over the seeds, for `draw_curves`."""
    table = curves.groupby(by, sort=False)[indicator].quantile([0.1, 0.5, 0.9]).unstack()
    return table.set_axis(["low", "median", "high"], axis=1).reset_index()


def draw_curves(axes: Axes, table: pd.DataFrame, x: str, indicator: str, names: Iterable[str]) -> list[Line2D]:
    """Draw a line and a band for each algorithm, and return the lines. ε gets a logarithmic axis."""
    lines: list[Line2D] = []
    for name, look in styles_of(names).items():
        rows = table[table["algorithm"] == name].sort_values(x)
        low, median, high = (
            rows[["low", "median", "high"]].clip(lower=FLOOR if indicator == "epsilon" else None).to_numpy().T
        )
        if len(rows):
            lines += axes.plot(rows[x], median, label=name, ms=3.5, markevery=0.15, **look)
            axes.fill_between(rows[x], low, high, color=look["color"], alpha=0.15, lw=0)
    if indicator == "epsilon":
        in_percent(axes)
    return lines


def in_percent(axes: Axes) -> None:
    """Give ε a logarithmic axis that is labelled in percent."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3) if high > 12 * low else (1, 1.5, 2, 3, 5, 7)))
    axes.yaxis.set_major_formatter(lambda value, _: f"{100 * value:.3g}%")
    axes.yaxis.set_minor_formatter(NullFormatter())


@styled
def convergence(experiment: Results) -> Picture:
    """Both indicators, generation by generation."""
    figure, panels = canvas(8, 4, f"{BANDS} {experiment.note}", ncols=2)
    labels = {"epsilon": f"{EPSILON} (lower is better)", "hv_ratio": "Hypervolume ratio (higher is better)"}
    for axes, (indicator, label) in zip(panels, labels.items(), strict=True):
        table = quantiles(experiment.convergence, ["algorithm", "generation"], indicator)
        keys = draw_curves(axes, table.dropna(), "generation", indicator, experiment.algorithms)
        axes.set(xlabel="Generation", title=label)
    _legend(figure, keys)
    return figure


@styled
def convergence_by_instance(results: Results, indicator: str) -> Picture:
    columns = min(len(results.instances), 3)
    rows = -(-len(results.instances) // columns)
    note = f"{BANDS} {f'An ε under {FLOOR:.2%} is drawn at that value. ' * (indicator == 'epsilon')}{results.note}"
    figure, panels = canvas(8.5, 2.2 * rows + 1.8, note, nrows=rows, ncols=columns, squeeze=False)
    table = quantiles(results.convergence, ["instance", "algorithm", "evaluations"], indicator)
    for axes, instance in zip(panels.flat, results.instances, strict=False):
        keys = draw_curves(axes, table[table["instance"] == instance], "evaluations", indicator, results.algorithms)
        axes.set_title(instance if len(results.instances) > 1 else "", parse_math=False)
        axes.set(xlabel="Evaluations", ylabel=INDICATORS[indicator].label if axes in panels[:, 0] else "")
        axes.xaxis.set_major_formatter(THOUSANDS)
        axes.locator_params(axis="x", nbins=4)
    for axes in panels.flat[len(results.instances) :]:
        axes.remove()
    _legend(figure, keys)
    return figure


@styled
def convergence_by_change(table: pd.DataFrame, caption: str) -> Picture:
    """A panel for each change to the interpretation. `table` has the `quantiles` of ε."""
    changes, names = table["change"].unique(), table["algorithm"].unique()
    figure, panels = canvas(8, 3.4, f"{BANDS} {caption}", ncols=len(changes), sharey=True)
    for axes, change in zip(panels, changes, strict=True):
        keys = draw_curves(axes, table[table["change"] == change], "generation", "epsilon", names)
        axes.set_title(textwrap.fill(change, 22), fontsize=9)
        axes.set_xscale("symlog", linthresh=10, linscale=0.4)
        axes.set(xlabel="Generation", xlim=(0, None))
        axes.set_xticks([tick for tick in (0, 10, 50, 500, 5000) if tick <= table["generation"].max()])
        axes.xaxis.set_major_formatter(THOUSANDS)
    panels[0].set_ylabel(EPSILON)
    _legend(figure, keys)
    return figure


def _paired_panel(axes: Axes, values: pd.Series, labels: list[str], label: str) -> None:
    """A dot for each run, and a line between the runs of a seed."""
    wide = values.unstack("algorithm")[labels]
    shift = np.linspace(-0.12, 0.12, len(wide))  # so that equal runs do not hide each other
    axes.plot([k + shift for k in range(len(labels))], wide.to_numpy().T, color="#CCCCCC", lw=0.7, zorder=1)
    for k, (name, look) in enumerate(styles_of(labels).items()):
        sns.scatterplot(x=k + shift, y=wide[name].to_numpy(), ax=axes, **look)
        axes.hlines(wide[name].median(), k - 0.25, k + 0.25, color=INK, lw=1.2)
    axes.set_xticks(range(len(labels)), [text.replace(" ", "\n") for text in labels], size=8)
    axes.set(xlim=(-0.45, len(labels) - 0.55), ylabel=label)
    axes.grid(axis="x", visible=False)


@styled
def quality(experiment: Results) -> Picture:
    note = f"Grey lines join the runs of one seed; black bars are medians. {experiment.note}"
    figure, panels = canvas(9.5, 3.7, note, ncols=3)
    labels = {
        "hv_ratio": "Hypervolume ratio (higher is better)",
        "igd_plus": "IGD+ (lower is better)",
        "exact_points": f"Points of the {experiment.best_label.lower()} found, of {len(experiment.exact):,}",
    }
    runs = experiment.per_run()
    for axes, (column, label) in zip(panels, labels.items(), strict=True):
        _paired_panel(axes, runs[column], experiment.algorithms, label)
    panels[-1].locator_params(axis="y", integer=True)
    return figure


@styled
def running_time(experiment: Results) -> Picture:
    figure, axes = canvas(6, 3.8, f"One core, compiled beforehand. {experiment.note}")
    _paired_panel(axes, 1000 * experiment.per_run()["seconds"], experiment.algorithms, "Running time (ms)")
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    return figure


@styled
def table6_audit(checked: pd.DataFrame, exact: Front) -> Picture:
    figure, axes = canvas(7, 4.2, f"Lines join the two values for one plan. {captions.model(exact.problem)}")
    cost, time = (checked[[f"printed_{name}", f"evaluated_{name}"]].to_numpy().T for name in ("cost", "time_h"))
    axes.plot(cost, time, color="#CCCCCC", lw=0.7)
    axes.plot(cost[0], time[0], "s", color=RED, label="Table 6 as printed")
    axes.plot(cost[1], time[1], "^", color=GREEN, label="The same plans by Eqs. 1-2 (all infeasible)")
    axes.plot(exact.cost, exact.time, ".", color=INK, ms=4, label="Exact front of feasible plans")
    _cost_and_time(axes)
    figure.legend(loc="outside upper left", ncols=3, fontsize=8, columnspacing=1, handletextpad=0.2)
    return figure


@styled
def model_variants(fronts: list[Front]) -> Picture:
    """A panel for each way to treat the oversize orders, a front for each interpretation of transport."""
    notes = " ".join(f"({'abcd'[k]}) {front.problem.caveat}" for k, front in enumerate(fronts[::2]))
    figure, panels = canvas(11, 3.5, notes, ncols=len(fronts) // 2)
    for k, front in enumerate(fronts):
        axes, model_options = panels[k // 2], front.problem.model_options
        assert model_options is not None
        axes.plot(front.cost, front.time, MARKERS[k % 2], ms=2.5, color=PALETTE[k % 2])
        words = {"textcoords": "offset points", "color": PALETTE[k % 2], "fontsize": 8, "ha": ("left", "right")[k % 2]}
        axes.annotate(
            f"By {model_options.transport}:\n{len(front)} points", front.points[0], ((6, -12), (24, 7))[k % 2], **words
        )
        title = f"({'abcd'[k // 2]}) {model_options.oversize}"
        if model_options.rotate:
            title += ", turning allowed"
        axes.set_title(title)
        _cost_and_time(axes)
        axes.locator_params(axis="x", nbins=3)
    return figure


@styled
def last_delivery(total: Front, queued: Front) -> Picture:
    """When the last delivery arrives, for the plans of each objective's exact front."""
    figure, axes = canvas(7, 4.2, captions.model(queued.problem))
    waits = [total.plan(k).last_delivery for k in range(len(total))]
    label = f"Planned for total time, as in the paper: {len(total)} plans"
    axes.plot(total.cost, waits, "s", ms=5, mfc="none", color=ORANGE, label=label)
    label = f"Planned for the last delivery: {len(queued)} plans, {queued.proof}"
    axes.step(queued.cost, queued.time, ".-", where="post", color=BLUE, lw=1, label=label)
    for k, offset, side in ((queued.knee, (0, -32), "left"), (-1, (0, -28), "right")):
        text = f"{queued.time[k]:.1f} h for {queued.cost[k] / queued.cost[0] - 1:.1%} more"
        pointer = {"textcoords": "offset points", "arrowprops": {"arrowstyle": "-", "color": GREY}}
        axes.annotate(text, queued.points[k], offset, ha=side, **pointer)
    _cost_and_time(axes, "Last delivery (h)")
    axes.set_ylim(bottom=0)
    figure.legend(loc="outside upper left")
    return figure
