"""Each algorithm has one colour and one marker in every figure."""

from ...charts.style import BLUE, GREEN, ORANGE
from ..algorithms import IMPROVED, WITH, WITHOUT

COLOURS = {IMPROVED: BLUE, WITHOUT: ORANGE, WITH: GREEN}
MARKERS = {IMPROVED: "o", WITHOUT: "s", WITH: "^"}
