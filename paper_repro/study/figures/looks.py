"""Each algorithm has one colour and one marker in every figure."""

from collections.abc import Iterable
from typing import Any

from ...plotting.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from ..algorithms import CONTROL, IMPROVED, LABELS, WITH, WITHOUT

COLOURS = {IMPROVED: BLUE, WITHOUT: ORANGE, WITH: GREEN, CONTROL: GREY}
MARKERS = {IMPROVED: "o", WITHOUT: "s", WITH: "^", CONTROL: "x"}
SPARE = [(BLUE, "o"), (ORANGE, "s"), (GREEN, "^"), (PURPLE, "D"), (SKY, "v"), (RED, "P"), ("#6B4C2A", "X"), (GREY, "<")]


def of(labels: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A colour and a marker for each of up to eight names. Our three algorithms keep their own."""
    labels = list(labels)
    own = {LABELS[kind]: (COLOURS[kind], MARKERS[kind]) for kind in LABELS if LABELS[kind] in labels}
    spare = iter(look for look in SPARE if look not in own.values())
    return {label: dict(zip(("color", "marker"), own.get(label) or next(spare), strict=True)) for label in labels}
