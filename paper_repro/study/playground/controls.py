"""The playground's controls. They start at the main interpretation, and hold no logic."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as ui

from ...options import (
    CODINGS,
    MAIN_INTERPRETATION,
    MUTATIONS,
    NUMBERINGS,
    OVERSIZES,
    REPAIRS,
    TRANSPORTS,
    GeneticOptions,
    ModelOptions,
)
from ...widgets.upload import Upload
from .setup import ALL_IDEAS, IDEA_NAMES, NO_IDEAS, Ideas, Setup

PAPER, GENERATED, OWN = "The paper's", "Generated", "My own files"
ROW = {"width": "auto", "margin": "1px 0"}
BOX = {"width": "max-content", "flex": "none", "margin": "0 0.8em 0 0"}
LABEL = {"description_width": "8.4em"}
EXPLANATIONS = (
    "Eq. 11: the two children swap each gene at random",
    "Eq. 10: children land further from their parents than under SBX",
    "Crowding is measured again after each removal",
    "The paper's formula for crowding, in place of Eq. 12",
)


def _field(kind: type[ui.ValueWidget], label: str, **options: Any) -> ui.ValueWidget:
    return kind(description=label, style=LABEL, layout=ROW, **options)


def _choices(names: Sequence[str], words: Sequence[str]) -> list[tuple[str, str]]:
    return list(zip(words, names, strict=True))


def number_in(box: ui.FloatText) -> Any:
    """As an int if it is whole. All boxes take any number, since one for whole numbers would make 505 of 50.5."""
    return int(box.value) if float(box.value).is_integer() else float(box.value)


class Dial:
    """A box that takes any number, beside a slider over the usual ones."""

    def __init__(self, label: str, value: float, usual: Sequence[float]) -> None:
        self.box = ui.FloatText(value, description=label, style=LABEL, layout={"width": "13.6em", "margin": "1px 0"})
        self.slider = ui.SelectionSlider(options=usual, value=value, readout=False, continuous_update=False)
        self.slider.layout = {"width": "auto", "flex": "1", "margin": "1px 0"}
        self.view = ui.HBox([self.box, self.slider])
        self.box.observe(self._move_slider, "value")
        self.slider.observe(self._fill_box, "value")

    def _nearest(self) -> float:
        return min(self.slider.options, key=lambda usual: abs(usual - self.box.value))

    def _move_slider(self, _: object) -> None:
        self.slider.value = self._nearest()

    def _fill_box(self, _: object) -> None:
        if self.slider.value != self._nearest():  # or else it was only following the box
            self.box.value = self.slider.value


class Switches:
    """The paper's four ideas, for one side."""

    def __init__(self, side: str, start: Ideas) -> None:
        self.boxes = []
        for name, explanation, on in zip(IDEA_NAMES, EXPLANATIONS, start, strict=True):
            label = name[0].upper() + name[1:]
            self.boxes.append(ui.Checkbox(on, description=label, tooltip=explanation, indent=False, layout=BOX))
        self.view = ui.HBox(self.boxes, layout={"flex_flow": "row wrap", "padding": "0 0 0 1em"})
        self.view.add_class(f"playground-{side}")

    @property
    def value(self) -> Ideas:
        return Ideas(*(box.value for box in self.boxes))


class PlaygroundControls:
    def __init__(self) -> None:
        paper = GeneticOptions(**MAIN_INTERPRETATION)
        self.left = Switches("left", NO_IDEAS)
        self.right = Switches("right", ALL_IDEAS)
        self.seed = Dial("Seed", 0, range(30))
        self.many_seeds = ui.Button(description="Run many seeds", button_style="primary", layout=ROW)

        self.dials = {
            "population": Dial("Population", paper.population, [4, 10, 20, 50, 100, 200, 400]),
            "generations": Dial("Generations", paper.generations, [10, 25, 50, 100, 250, 500, 1000]),
            "crossover_rate": Dial("Crossover rate", paper.crossover_rate, [k / 10 for k in range(11)]),
            "mutation_rate": Dial("Mutation rate", paper.mutation_rate, [0, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5]),
            "mutation_index": Dial("Mutation index", paper.mutation_index, [0, 1, 2, 5, 10, 20, 50]),
            "sbx_index": Dial("SBX index", paper.sbx_index, [0, 1, 2, 5, 10, 20, 50]),
        }
        codings = _choices(CODINGS, ["a place among the eligible", "the printer's number"])
        mutations = _choices(MUTATIONS, ["redraw each gene", "redraw one gene", "polynomial step"])
        repairs = _choices(REPAIRS, ["take the nearest", "draw again", "penalise"])
        self.unclear = {
            "coding": _field(ui.Dropdown, "A gene is", options=codings, value=paper.coding),
            "real_genes": _field(ui.Dropdown, "Genes are", options=[("rounded", False), ("kept real", True)]),
            "mutation": _field(ui.Dropdown, "Mutation", options=mutations, value=paper.mutation),
            "repair": _field(ui.Dropdown, "If ineligible", options=repairs, value=paper.repair),
        }

        self.source = _field(ui.Dropdown, "Instance", options=[PAPER, GENERATED, OWN])
        self.orders = _field(ui.FloatText, "Orders", value=100)
        self.printers = _field(ui.FloatText, "Printers", value=20)
        self.uploads = {kind: Upload(description=f"Upload {kind}") for kind in ("printers", "orders")}
        numberings = _choices(NUMBERINGS, ["as listed", "by technology", "at random"])
        self.numbering = _field(ui.Dropdown, "Numbering", options=numberings)
        oversizes = _choices(OVERSIZES, ["leave out", "waive size"])
        self.model = {
            "alpha": _field(ui.FloatText, "α, km/h", value=ModelOptions.alpha),
            "beta": _field(ui.FloatText, "β", value=ModelOptions.beta),
            "transport": _field(ui.Dropdown, "Transport by", options=TRANSPORTS),
            "oversize": _field(ui.Dropdown, "Too large", options=oversizes, value="relax"),
            "rotate": _field(ui.Dropdown, "Parts", options=[("are not turned", False), ("may be turned", True)]),
        }
        self._for_source = ui.VBox()
        self.source.observe(self._show_source, "value")

        rows = [
            *(dial.view for dial in self.dials.values()),
            self.seed.view,
            self.many_seeds,
            ui.HTML("<b>Where the paper is unclear</b>"),
            *self.unclear.values(),
            ui.HTML("<b>The problem</b>"),
            self.source,
            self._for_source,
            self.numbering,
            *self.model.values(),
        ]
        self.view = ui.VBox(rows, layout={"flex": "0 0 21.5em", "margin": "0 1em 0 0"})

    def _show_source(self, _: object) -> None:
        shown = {PAPER: [], GENERATED: [self.orders, self.printers], OWN: list(self.uploads.values())}
        self._for_source.children = shown[self.source.value]
        for name in ("oversize", "rotate"):
            self.model[name].disabled = self.source.value == GENERATED

    @property
    def labels(self) -> dict[str, str]:
        """Of the controls, by their names in Python."""
        labels = {name: dial.box.description for name, dial in self.dials.items()}
        return labels | {"seed": "Seed", "alpha": "α", "beta": "β", "n_orders": "Orders", "n_printers": "Printers"}

    @property
    def of_instance(self) -> list[ui.Widget]:
        return [self.source, self.orders, self.printers, *self.uploads.values(), self.numbering, *self.model.values()]

    @property
    def of_run(self) -> list[ui.Widget]:
        boxes = [dial.box for dial in self.dials.values()]
        return [self.seed.box, *boxes, *self.unclear.values(), *self.left.boxes, *self.right.boxes]

    @property
    def model_options(self) -> dict[str, Any]:
        return {name: widget.value for name, widget in self.model.items()}

    @property
    def setup(self) -> Setup:
        shared = {name: number_in(dial.box) for name, dial in self.dials.items()}
        shared |= {name: widget.value for name, widget in self.unclear.items()}
        return Setup(self.left.value, self.right.value, shared)
