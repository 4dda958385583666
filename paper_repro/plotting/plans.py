"""Pictures of a problem, a front and a plan. Users' ids are drawn as typed, never as mathematics."""

import math
from collections.abc import Iterable, Mapping
from datetime import datetime

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.dates import AutoDateLocator, DateFormatter, date2num
from matplotlib.transforms import Bbox

from ..paper import Array
from .style import BLUE, GREY, INK, MARKERS, ORANGE, PALETTE, RED, SKY, THOUSANDS, Picture, canvas, styled

MOST_LABELS = 60  # places on a map; more would overlap
MOST_ROWS = 250  # printers that get a named row each in a Gantt chart
MOST_SHAPES = 2000  # beyond this, a layer is drawn as pixels


def _short(text: str, most: int = 24) -> str:
    return text if len(text) <= most else f"{text[: most - 9]}…{text[-8:]}"


@styled
def front_chart(points: Array, bound: Array | None, chosen: tuple[float, float] | None, time: str) -> Picture:
    figure, axes = canvas(5.6, 2.9)
    look = {"where": "post", "lw": 1}
    axes.step(*points.T, ".-", color=BLUE, label="Plans", **look)
    if bound is not None:
        dashes = ".--" if len(bound) == 1 else "--"
        axes.step(*bound.T, dashes, color=GREY, label="Proven bound: no plan lies below", **look)
    if chosen is not None:
        axes.plot(*chosen, "*", color=RED, ms=14, label="This plan")
    axes.set(xlabel="Cost", ylabel=f"{time.capitalize()} (h)")
    axes.xaxis.set_major_formatter(THOUSANDS)
    axes.locator_params(axis="x", nbins=5)
    axes.legend(loc="upper right")
    return figure


@styled
def gantt(
    jobs: pd.DataFrame,
    printers: pd.Index,
    note: str,
    started: int = 0,
    now: float | None = None,
    *,
    closed: Mapping[str, Array] | None = None,
    first: datetime | None = None,
) -> Picture:
    """Each printer's jobs over time, and the trip that follows each. The first jobs were `started` before `now`.

    `closed` has each printer's closed spells, and `first` is the date and time of hour 0.
    """
    row_height = 0.26 if len(printers) <= 60 else 0.18
    figure, axes = canvas(11, 1.3 + row_height * min(max(len(printers), 3), MOST_ROWS), note)
    jobs = jobs.assign(row=printers.get_indexer(jobs["printer"]))
    last = float(jobs["delivered_h"].to_numpy(float).max(initial=0))
    end = last or 1.0
    any_closed = _draw_closed(axes, printers, closed or {})
    _draw_jobs(axes, jobs, started, "Until delivered" if any_closed else "Travel")
    axes.axvline(last, color=RED, lw=1, label=f"Last delivery, {last:,.1f} h")
    if now is not None:
        axes.axvline(now, color=INK, lw=1, ls=":", label=f"Now, {now:g} h")
    if len(printers) <= MOST_ROWS and len(jobs) <= MOST_SHAPES:
        _name_jobs(axes, jobs, end)
    ticks = range(0, len(printers), math.ceil(len(printers) / MOST_ROWS) or 1)
    axes.set_yticks(ticks, [_short(printers[k]) for k in ticks], parse_math=False)
    axes.set(xlim=(0, 1.02 * end), ylim=(max(len(printers), 1) - 0.4, -0.6), xlabel="Hour", ylabel="Printer")
    axes.grid(axis="y", visible=False)
    axes.tick_params(labeltop=len(printers) > 30 and not first)
    if first and end < 1e6:
        _add_dates(axes, first, end)
    figure.legend(loc="outside upper left", ncols=7)
    return figure


def _draw_closed(axes: Axes, printers: pd.Index, closed: Mapping[str, Array]) -> bool:
    """Says whether there was anything to draw."""
    shades = []
    for y, printer in enumerate(printers):
        for left, right in closed.get(printer, ()):
            shades.append([(left, y - 0.5), (right, y - 0.5), (right, y + 0.5), (left, y + 0.5)])
    if shades:
        many = len(shades) > MOST_SHAPES
        axes.add_collection(PolyCollection(shades, facecolors="#E6E6E6", lw=0, label="Closed", rasterized=many))
    return bool(shades)


def _draw_jobs(axes: Axes, jobs: pd.DataFrame, started: int, trip_label: str) -> None:
    row, start, finish, delivered = jobs[["row", "start_h", "finish_h", "delivered_h"]].to_numpy(float).T
    many = len(jobs) > MOST_SHAPES
    corners = [[start, row - 0.38], [finish, row - 0.38], [finish, row + 0.2], [start, row + 0.2]]
    boxes = np.transpose(corners, (2, 0, 1))
    kept = np.arange(len(jobs)) < started
    late = np.broadcast_to(jobs.get("late_h", 0), len(jobs)) > 0
    kinds = (kept & ~late, "#B4B4B4", "Started earlier"), (~kept & ~late, SKY, "Printing"), (late, "#F08A6C", "Late")
    for rows, colour, label in kinds:
        if rows.any():
            bars = PolyCollection(list(boxes[rows]), facecolors=colour, rasterized=many, label=label)
            bars.set(edgecolor="white", linewidth=0 if many else 0.8)
            axes.add_collection(bars)
    trips = np.transpose([[finish, row + 0.33], [delivered, row + 0.33]], (2, 0, 1))
    axes.add_collection(LineCollection(list(trips), colors=ORANGE, linewidths=2, rasterized=many, label=trip_label))


def _name_jobs(axes: Axes, jobs: pd.DataFrame, end: float) -> None:
    """Those whose bars have room."""
    for order, y, left, right in jobs[["order", "row", "start_h", "finish_h"]].itertuples(index=False):
        letters = int(150 * (right - left) / end)
        if letters >= min(len(order), 12):
            text = _short(order, max(letters, 12))
            axes.text((left + right) / 2, y - 0.07, text, ha="center", va="center", size=7, parse_math=False)


def _add_dates(axes: Axes, first: datetime, end: float) -> None:
    zero = date2num(first)
    to_day_and_back = (lambda hour: zero + np.divide(hour, 24), lambda day: 24 * np.subtract(day, zero))
    days = axes.secondary_xaxis("top", functions=to_day_and_back)
    days.xaxis.set(major_locator=AutoDateLocator(first.tzinfo, minticks=3, maxticks=10))
    days.xaxis.set_major_formatter(DateFormatter("%a %d %b %H:%M" if end < 80 else "%a %d %b", first.tzinfo))


def _places(machines: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The x and y of each id. Longitudes are kept on one side of the date line."""
    columns = ["x_km", "y_km"] if "x_km" in machines else ["lon", "lat"]
    places = table.drop_duplicates("id").set_index("id")[columns].set_axis(["x", "y"], axis=1)
    if columns[0] == "lon":
        places["x"] -= 360 * np.round((places["x"] - machines["lon"].iloc[0]) / 360)
    return places


def _labels(machines: pd.DataFrame, places: pd.DataFrame) -> dict[tuple[float, float], str]:
    """For each place, its sites, or else its printers."""
    names = machines.get("site", machines["id"]).fillna(machines["id"]).set_axis(machines["id"])
    by_place = places.groupby(["x", "y"]).groups
    return {place: _short(", ".join(names[ids].unique()), 32) for place, ids in by_place.items()}


@styled
def site_map(machines: pd.DataFrame, listed: pd.DataFrame, jobs: pd.DataFrame | None, note: str) -> Picture:
    """Printers by technology, the places that ordered, and a line for each job."""
    figure, axes = canvas(7.5, 5.6, note)
    printers, orders = _places(machines, machines), _places(machines, listed)
    handles, technology = [], machines.get("technology", pd.Series("", machines.index)).fillna("")
    for k, kind in enumerate(kinds := technology.unique()):
        spots = printers[(technology == kind).to_numpy()]
        look = {"color": PALETTE[k % len(PALETTE)], "marker": MARKERS[(k + k // len(PALETTE)) % len(MARKERS)]}
        handles.append(axes.scatter(spots["x"], spots["y"], s=55, zorder=3, **look))
    many = len(orders) > MOST_SHAPES
    ink = {"color": INK, "marker": "x", "linewidths": 1, "zorder": 2 if many else 4, "rasterized": many}
    cross = axes.scatter(orders["x"], orders["y"], s=2 if many else 18, **ink)
    labels = ["Order", *(f"{_short(kind)} printer" if kind else "Printer" for kind in kinds[:12])]
    for text in figure.legend([cross, *handles[:12]], labels, loc="outside upper left", ncols=5).get_texts():
        text.set_parse_math(False)
    if "lon" in machines:
        axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
        axes.set_aspect(1 / max(math.cos(math.radians(printers["y"].mean())), 0.1), "datalim")
    else:
        axes.set(xlabel="x (km)", ylabel="y (km)")
        axes.set_aspect(1, "datalim")
    axes.margins(0.1)
    if jobs is not None:
        trips = np.hstack([printers.reindex(jobs["printer"]), orders.reindex(jobs["order"])])
        trips = np.unique(trips[np.isfinite(trips).all(axis=1)], axis=0).reshape(-1, 2, 2)  # some may have left
        many = len(trips) > MOST_SHAPES
        axes.add_collection(
            LineCollection(list(trips), colors=GREY, lw=0.2 if many else 0.8, rasterized=many, zorder=1)
        )
    labels_by_place = _labels(machines, printers)
    if len(labels_by_place) <= MOST_LABELS:
        place_labels(axes, labels_by_place, orders.to_numpy() if len(orders) <= MOST_LABELS else ())
    return figure


Place = tuple[float, float]

SIZE = 8  # points
DISTANCES = (6, 16, 28, 42)  # points from the place, nearest first
DIRECTIONS = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
ALIGNMENTS = {1: ("left", "bottom"), 0: ("center", "center"), -1: ("right", "top")}
SLACK = 1.2  # a browser may draw the text in a wider font


def place_labels(axes: Axes, labels: Mapping[Place, str], marks: Iterable[Place] = ()) -> None:
    """Each goes to the nearest free spot, with a line to its place if that is far. One with no room is left out.

    `marks` are other places that must stay in sight.
    """
    figure = axes.figure.figure
    figure.draw_without_rendering()  # settles the layout, which must then stay
    figure.set_layout_engine("none")
    axes.set_aspect("auto")
    pixels = figure.dpi / 72
    centres = axes.transData.transform(list(labels))
    dots = axes.transData.transform([*labels, *marks])
    taken = [Bbox.from_bounds(x - 4 * pixels, y - 4 * pixels, 8 * pixels, 8 * pixels) for x, y in dots]
    for (place, text), (x, y) in zip(labels.items(), centres, strict=True):
        probe = axes.text(0, 0, text, size=SIZE, parse_math=False)
        extent = probe.get_window_extent()
        width, height = SLACK * extent.width, SLACK * extent.height
        probe.remove()
        for distance, (right, up) in ((each, direction) for each in DISTANCES for direction in DIRECTIONS):
            dx, dy = right * distance, up * distance
            left = x + dx * pixels - width * (1 - right) / 2
            bottom = y + dy * pixels - height * (1 - up) / 2
            box = Bbox.from_bounds(left, bottom, width, height)
            if box.count_overlaps(taken) or not all(axes.bbox.contains(*corner) for corner in box.corners()):
                continue
            taken.append(box)
            line = {"arrowstyle": "-", "lw": 0.4, "color": "#555555"} if math.hypot(dx, dy) > 2 * DISTANCES[0] else None
            axes.annotate(
                text,
                place,
                (dx, dy),
                textcoords="offset points",
                ha=ALIGNMENTS[right][0],
                va=ALIGNMENTS[up][1],
                size=SIZE,
                zorder=5,
                arrowprops=line,
                parse_math=False,
            )
            break
