"""The moving picture. Whole runs go to the browser, so that playing and dragging need no call to Python."""

from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets

from ...solvers.pairs import Array
from ..indicators import REFERENCE, Scorer
from .race import Race, Spread, Track
from .setup import COLOURS, SIDES

HERE = Path(__file__).parent


class Stage(anywidget.AnyWidget):
    """stage.js draws `scene` and `spread`. It sets `generation`, and sends a message when a point is picked."""

    _esm = (HERE / "stage.js").read_text(encoding="utf-8")
    _css = (HERE / "stage.css").read_text(encoding="utf-8")
    scene = traitlets.Dict().tag(sync=True)
    spread = traitlets.Dict().tag(sync=True)
    generation = traitlets.Int().tag(sync=True)
    picked = traitlets.Dict().tag(sync=True)  # the side and the point of the plan on the map, if there is one

    def show(self, race: Race, tracks: dict[str, Track]) -> None:
        """Stay at the same generation, or at the last if that was on show."""
        best, last = race.instance.best, race.setup.shared["generations"]
        at_end = self.generation >= self.scene.get("last", 0)
        shown = best.sample()
        sides = []
        for side in SIDES:
            sides.append(
                {
                    "name": side,
                    "label": race.setup.ideas(side).label,
                    "colour": COLOURS[side],
                    "scores": _packed(tracks[side].scores),
                    "ratios": _packed(tracks[side].ratios),
                }
            )
        with self.hold_sync():
            self.picked = {}
            self.scene = {
                "last": last,
                "sides": sides,
                "best": best.points[shown].tolist(),
                "best_places": shown.tolist(),
                "best_label": "exact front" if best.exact else "best known front",
                "reference": Scorer(best.points).unscale(np.full(2, REFERENCE)).tolist(),
            }
            self.generation = last if at_end else min(self.generation, last)

    def show_spread(self, spread: Spread) -> None:
        """A band for the middle 80% of the seeds, and where each of them ends."""
        sides: list[dict[str, Any]] = []
        for side in SIDES:
            low, high = np.quantile(spread.ratios[side], [0.1, 0.9], axis=0)
            sides.append({"low": low.tolist(), "high": high.tolist(), "ends": spread.ratios[side][:, -1].tolist()})
        self.spread = {"generations": spread.generations.tolist(), "sides": sides, "verdict": spread.verdict}


def _packed(values: Array) -> bytes:
    return np.ascontiguousarray(values, "<f8").tobytes()
