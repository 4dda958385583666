"""Placing the labels of a map so that none covers another."""

import math
from collections.abc import Iterable, Mapping

from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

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
