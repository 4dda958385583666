"""Joins the controls to the runs, and the runs to the picture."""

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as ui
import numpy as np
import traitlets
from IPython.display import display

from ...core.eligibility import has_positions
from ...errors import InputError
from ...solvers.pairs import Array
from ...widgets.message import Message
from ..indicators import REFERENCE, Scorer
from .controls import GENERATED, PAPER, PlaygroundControls, number_in
from .race import Race, Spread, Track
from .setup import COLOURS, SIDES, SolvedInstance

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


class Playground:
    """Show it in a notebook. `race` and `seed` are always those of the picture, whatever the controls hold."""

    def __init__(self) -> None:
        self.controls = PlaygroundControls()
        self.stage = Stage()
        self.message = Message(self.controls.labels, after="The last picture stays.")
        self.notes = ui.HTML()
        self.listing = ui.HTML()
        self.result = Message({}).add_class("result")  # a verdict, or a plan
        self.race: Race | None = None
        self.seed = 0
        self._instance: SolvedInstance | None = None  # that of the controls, once it has been loaded

        for widget in self.controls.of_instance:
            widget.observe(lambda _: self._attempt(self._load_and_run), "value")
        for widget in self.controls.of_run:
            widget.observe(lambda _: self._attempt(self._run), "value")
        self.controls.many_seeds.on_click(lambda _: self._attempt(self._run_many))
        self.stage.observe(lambda _: self._follow_generation(), "generation")
        self.stage.on_msg(self._receive_pick)

        switches = [self.controls.left.view, self.controls.right.view]
        above = ui.GridBox(switches, layout={"grid_template_columns": "1fr 1fr"})
        parts = [above, self.message, self.stage, self.result, self.notes, self.listing]
        picture = ui.VBox(parts, layout={"flex": "1 1 34em", "min_width": "0"})
        self.view = ui.HBox([self.controls.view, picture], layout={"flex_flow": "row wrap"})
        self.view.add_class("playground")
        self.message.serve(self.view)
        self._attempt(self._run)

    def _ipython_display_(self) -> None:
        display(self.view)

    @property
    def code(self) -> str:
        """Python that gives the two fronts on screen, and draws them."""
        if self.race is None:
            return ""
        calls = [self.race.setup.code(side, self.seed, self.stage.generation) for side in SIDES]
        imports = ["import matplotlib.pyplot as plt", "import paper_repro as pr"]
        return "\n".join([*imports, self.race.instance.code, *calls, *self.race.drawing_code()])

    def _attempt(self, step: Callable[[], None]) -> None:
        """Run a step. An error becomes a message, and the picture stays."""
        with self.message.working():
            step()

    def _load_and_run(self) -> None:
        self._instance = None
        self._run()

    def _load(self) -> SolvedInstance:
        controls = self.controls
        if controls.source.value == PAPER:
            return SolvedInstance.paper(controls.model_options)
        if controls.source.value == GENERATED:
            return SolvedInstance.generated(
                number_in(controls.orders), number_in(controls.printers), controls.model_options
            )
        missing = [kind for kind, upload in controls.uploads.items() if not upload.value]
        if missing:
            raise InputError(f"Upload your {' and '.join(missing)}. The files in data/examples are templates.")
        return SolvedInstance.own(
            controls.uploads["printers"].file(), controls.uploads["orders"].file(), controls.model_options
        )

    def _run(self) -> None:
        if self._instance is None:
            self._instance = self._load().renumbered(self.controls.numbering.value)
        race, seed = Race(self._instance, self.controls.setup), number_in(self.controls.seed.box)
        tracks = {side: race.track(side, seed) for side in SIDES}

        with self.stage.hold_sync():  # one message, and so one new picture
            if race != self.race:  # another seed is one of the same spread
                self.stage.spread = {}
            self.stage.show(race, tracks)
        self.race, self.seed = race, seed
        self.notes.value = "".join(f"<p>{escape(note)}</p>" for note in race.instance.notes)
        self.result.value = ""
        self._list_code()

    def _run_many(self) -> None:
        self._run()  # so that a bad value in the controls is refused here too
        assert self.race is not None
        spread = self.race.spread()
        self.stage.show_spread(spread)
        self.result.tell(escape(spread.verdict))

    def _follow_generation(self) -> None:
        if self.stage.picked:
            self.stage.picked, self.result.value = {}, ""
        self._list_code()

    def _list_code(self) -> None:
        self.listing.value = f'<pre class="code" aria-label="Python">{escape(self.code)}</pre>'

    def _receive_pick(self, _widget: Stage, point: dict[str, Any], _buffers: list[bytes]) -> None:
        message = self.message.value  # about a bad value that is still there
        self._attempt(lambda: self.pick(**point))
        self.message.value = self.message.value or message

    def pick(self, side: str, generation: int, member: int) -> None:
        """Show the plan of a population's member. With `side="best"`, `member` is a point of the exact front."""
        assert self.race is not None
        if side == "best":
            plan = self.race.instance.best.plan(member)
            origin = "The black front"
        else:
            plan = self.race.plan(side, self.seed, generation, member)
            origin = f"{self.race.setup.ideas(side).label}, generation {generation}"
        title = f"{origin}: cost {plan.cost:,.2f}, total time {plan.time:,.2f} h, on {len(plan.printers)} printers."
        if has_positions(plan.problem.printers):
            picture = plan.map().svg()
        else:
            picture = plan.jobs[["order", "printer"]].to_html(index=False, max_rows=30)
            title += " The lists have no positions, so there is no map."
        self.stage.picked = {"side": side, "point": [plan.cost, plan.time], "generation": generation}
        self.result.tell(f'<figure aria-label="Plan"><figcaption>{escape(title)}</figcaption>{picture}</figure>')
