"""A control for each option of a request: its label, its place, and its value as an option."""

import re
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import ipywidgets as ui
import traitlets

from ...errors import InputError
from ...lists.choices import Given
from ...lists.mapping import Column, Mapping
from ...options import CODINGS, EVERY_SOLVER, MUTATIONS, OBJECTIVES, OVERSIZES, TRANSPORTS, read_pairs
from ...utils.suggestions import Offer
from ...widgets.upload import TABLES, Upload
from ..request import DEFAULTS

PAPER, OWN = "The paper's instance", "My own files"
MORE = "More options"
TIME_LIMIT = 3  # seconds; the command's 10 would be long to wait after each change
PAIRS = ("columns", "assume")  # these are typed with semicolons between them
ROWS = ("header_row", "rows", "keep", "drop", "values")
NAMES = ("sheet", "match", "show")
PLURALS = {"column": "columns", "value": "values"}
TURNING = {"On the bed": "bed", "Onto any side": "any", "Not at all": "none"}
THOUSANDS = re.compile(r"\d{1,3}(,\d{3})+(\.\d*)?")


def _field(kind: Any, label: str, **options: Any) -> Any:
    return kind(description=label, style={"description_width": "6.5em"}, layout={"width": "19em"}, **options)


def _text(label: str, placeholder: str) -> ui.Text:
    return _field(ui.Text, label, placeholder=placeholder, continuous_update=False)


class ExplorerControls:
    def __init__(self) -> None:
        self.source = _field(ui.Dropdown, "Data", options=[PAPER, OWN])
        self.uploads = {kind: Upload(description=f"Upload {kind}") for kind in ("printers", "orders", "parts")}
        self.uploads["previous"] = Upload(description="Upload earlier plan", accept=f".zip,{TABLES}")
        self.uploads["sheets"] = Upload(description="Upload returned sheets", multiple=True)
        self.lists = {
            "start": _text("Start", "now, or 2027-01-08 09:00"),
            "timezone": _text("Time zone", "this machine's"),
            "now": _text("Now", "a date, or hours"),
            "columns": _text("Columns", "Needed=quantity; Notes="),
            "values": _text("Values", "On hold=cancelled; Rush=urgent"),
            "match": _text("Match", "Colour; Nozzle"),
            "show": _text("Show sites", "Phone; Notes"),
            "rows": _text("Rows", "orders=52-68"),
            "sheet": _text("Sheet", "if a workbook has several"),
            "header_row": _text("Header row", "orders=3; printers=0"),
            "keep": _text("Keep rows", "Source=printed"),
            "drop": _text("Drop rows", "Status=lost; Minutes="),
            "assume": _text("Assume", "weight_g=40; material=PLA"),
            "encoding": _text("Encoding", "such as cp1250"),
            "lot_hours": _field(ui.FloatText, "Lot hours", tooltip="0 leaves orders whole"),
            "skip_bad_rows": _field(ui.Checkbox, "Skip bad rows"),
        }
        self.model_options = {
            "alpha": _field(ui.FloatText, "α, km/h", value=DEFAULTS["alpha"]),
            "beta": _field(ui.FloatText, "β", value=0),
            "transport": _field(ui.Dropdown, "Transport", options=TRANSPORTS),
            "oversize": _field(ui.Dropdown, "Oversize", options=OVERSIZES, value="relax"),
            "turn": _field(ui.Dropdown, "Turn parts", options=TURNING),
        }
        self.search = {
            "time": _field(ui.Dropdown, "Objective", options=list(OBJECTIVES), value="last-delivery"),
            "solver": _field(ui.Dropdown, "Solver", options=EVERY_SOLVER, value="auto"),
            "seed": _field(ui.IntText, "Seed"),
            "time_limit": _field(ui.FloatText, "Time limit, s", value=TIME_LIMIT),
            "move_gain": _field(ui.FloatText, "Move gain", value=DEFAULTS["move_gain"]),
        }
        self.time_is_free = _field(ui.Checkbox, "Objective follows the lists", value=True)
        self.genetic = {
            "coding": _field(ui.Dropdown, "Coding", options=CODINGS),
            "mutation": _field(ui.Dropdown, "Mutation", options=list(MUTATIONS)),
            "real_genes": _field(ui.Checkbox, "Genes stay real"),
            "swap": _field(ui.Checkbox, "Children exchange genes", value=True),
        }
        self.limits = {"budget": _text("Budget", "none"), "deadline": _text("Deadline", "a date, or hours")}
        self.pick = ui.ToggleButtons(description="Plan", options=["balanced"], style={"description_width": "auto"})
        self.pick.style.button_width = "6.5em"
        self.take_out = TakeOut()

        for widget in (self.source, self.lists["start"], self.lists["now"], *self.limits.values()):
            widget.style.description_width, widget.layout.width = "auto", "16em"

        self.by_option = self.lists | self.model_options | self.search | self.limits
        self.by_option |= {"take_out": self.take_out, "pick": self.pick}
        self.by_option |= {name: self.uploads[name] for name in ("parts", "previous")}
        in_front = {"start", "now", "take_out", "pick", "parts", "previous", *self.limits}
        self.folded = [name for name in self.by_option if name not in in_front]

    @property
    def labels(self) -> dict[str, str]:
        return {name: widget.description for name, widget in self.by_option.items()}

    def wording(self, offer: Offer) -> str:
        """Advice, as a control and what to put in it."""
        name = PLURALS.get(offer.option, offer.option)
        if name == "remove_sheet":
            return f"a click to the × beside {offer.value}, under “{self.uploads['sheets'].description}”"
        if name in ("printers", "orders"):
            return f"{offer.value} to “{self.uploads[name].description}”"
        if name == "turn_on_bed":
            name, offer = "turn", Offer("turn", "On the bed")
        widget = self.by_option[name]
        label = f"{MORE} ▸ {widget.description}" if name in self.folded else widget.description
        if isinstance(widget, ui.Checkbox):
            return f"a tick in “{label}”"
        if isinstance(widget, Upload):
            return f"a file to “{label}”"
        value = offer.value if offer.key is None else f"{offer.key}={offer.value}"
        return f"“{label}: {value}”" if value else f"“{label}”"

    def answer(self, offer: Offer) -> None:
        """Add an answer to what its control holds."""
        widget = self.by_option[PLURALS.get(offer.option, offer.option)]
        value = offer.value if offer.key is None else f"{offer.key}={offer.value}"
        widget.value = "; ".join(filter(None, [widget.value.strip("; "), value]))

    def options(self) -> dict[str, Any]:
        """All but the files and the pick. The paper's instance takes none of those that are about reading lists."""
        names = self.by_option.keys() - {"pick", *self.uploads}
        if self.source.value == PAPER:
            names -= self.lists.keys() - {"start"}
        if self.time_is_free.value:
            names -= {"time"}
        return {name: self.option(name) for name in self.by_option if name in names}

    def option(self, name: str) -> Any:
        value = self.by_option[name].value
        if name in (*PAIRS, *ROWS):
            # A semicolon ends a pair only before the next name, since opening hours hold semicolons too.
            pairs = re.split(r";(?=[^;]*=|\s*$)", value)
            return read_pairs(pairs) if name in PAIRS else tuple(filter(None, map(str.strip, pairs)))
        if name in NAMES or name == "take_out":
            return tuple(filter(None, [each.strip() for each in value.split(";")] if name in NAMES else value))
        if name == "budget" and value.strip():
            return _amount(value.strip())
        if isinstance(value, str):
            return value.strip() or None
        return (value or None) if name == "lot_hours" else value

    def recall(self, options: dict[str, Any]) -> None:
        """Show the options of an earlier plan. Its aim replaces the one on screen; no printer is put back."""
        for widget in self.limits.values():
            widget.value = ""
        self.time_is_free.value = "time" not in options
        for name in options.keys() & self.by_option.keys() - {"pick", *self.uploads}:
            widget, value = self.by_option[name], options[name]
            if name == "take_out":
                self.take_out.value = tuple(dict.fromkeys([*self.take_out.value, *filter(None, value)]))
            elif isinstance(value, list):
                widget.value = "; ".join(value)
            else:
                widget.value = str(value) if isinstance(widget, ui.Text) else value

    def in_force(self) -> list[str]:
        """The options that are not at their defaults, and may be out of sight."""
        usual = DEFAULTS | {"time_limit": TIME_LIMIT, "beta": 0, "turn": "bed"}
        lines = []
        for name, value in self.options().items():
            widget = self.by_option[name]
            if name in (*self.folded, "take_out") and value != usual[name]:
                shown = ", ".join(value) if name == "take_out" else getattr(widget, "label", widget.value)
                lines.append(widget.description if value is True else f"{widget.description}: {shown}")
        return lines


class TakeOut(ui.VBox):
    """A list from which to take out one printer at a time, and a button for each that is out, to put it back."""

    description = "Take out"
    value: Any = traitlets.Tuple()

    def __init__(self) -> None:
        self.choice = ui.Dropdown(
            description=self.description, style={"description_width": "auto"}, layout={"width": "16em"}
        )
        self.out = ui.HBox(layout={"flex_flow": "row wrap", "max_width": "24em"})
        super().__init__([self.choice, self.out])
        self.printers: list[str] = []
        self.choice.observe(self._take_out, "value")

    def offer(self, printers: list[str]) -> None:
        self.printers = printers
        self._draw()

    def _take_out(self, change: Any) -> None:
        if change.new and change.new not in self.value:
            self.value = (*self.value, change.new)

    def put_back(self, printer: str) -> None:
        self.value = tuple(name for name in self.value if name != printer)

    @traitlets.observe("value")
    def _draw(self, _: object = None) -> None:
        self.choice.options = [("a printer…", ""), *((name, name) for name in self.printers if name not in self.value)]
        self.choice.value = ""
        self.out.children = [ui.Button(description=f"Put back {name}", layout={"width": "auto"}) for name in self.value]
        for name, button in zip(self.value, self.out.children, strict=True):
            button.on_click(lambda _, name=name: self.put_back(name))


def _amount(text: str) -> float:
    """
    >>> _amount("1,200.50"), _amount("7")
    (1200.5, 7.0)
    """
    try:
        return float(text.replace(",", "") if THOUSANDS.fullmatch(text) else text)
    except ValueError:
        raise InputError(f"budget must be a number such as 1200.50, not {text!r}") from None


NOT_USED = "(not used)"
HELPERS = ("depth", "z")  # these only ever become one of the three sides


class ColumnChooser:
    """`given` has what the user has chosen. `changed` is called after each choice."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.changed = changed
        self.given: dict[tuple[str, str], Given] = {}
        self.lists: dict[tuple[str, str], tuple[ui.Dropdown, ui.Dropdown]] = {}  # by list and header
        self.headers: dict[str, set[str]] = {}  # of the files on show, by list
        self.view = ui.HBox(layout={"flex_flow": "row wrap"})

    def forget_other_files(self, mappings: Sequence[Mapping]) -> bool:
        """Forget what was chosen for a list whose headers are no longer the same. Return whether there was any."""
        now = {mapping.layout.kind: set(mapping.sheet.titles.values()) for mapping in mappings}
        stale = [key for key in self.given if key[0] in now and not now[key[0]] >= self.headers[key[0]]]
        self.given = {key: given for key, given in self.given.items() if key not in stale}
        return bool(stale)

    def show(self, mappings: Sequence[Mapping]) -> None:
        self.lists = {}
        self.headers |= {mapping.layout.kind: set(mapping.sheet.titles.values()) for mapping in mappings}
        tables = []
        for mapping in mappings:
            heading = ui.HTML(
                "<br>".join([f"<b>{escape(mapping.heading)}</b>", *map(escape, [mapping.tally, *mapping.notes])])
            )
            rows = [self._row(mapping, column) for column in mapping.columns]
            tables.append(ui.VBox([heading, *rows], layout={"margin": "0 2em 0.5em 0"}))
        self.view.children = tables

    def _row(self, mapping: Mapping, column: Column) -> ui.HBox:
        labels = [field.label for field in mapping.layout.fields if field.label not in HELPERS]
        meaning = ui.Dropdown(options=[NOT_USED, *labels], value=column.field.label if column.field else NOT_USED)
        meaning.description, meaning.layout = mapping.name_of(column), {"width": "21em"}
        meaning.style.description_width = "10em"
        usual = [unit.name for unit in column.field.units.usual] if column.field else []
        names = dict.fromkeys(["", *usual, column.unit_name])
        unit = ui.Dropdown(options=list(names), value=column.unit_name, disabled=not usual, layout={"width": "7em"})
        why = column.why if column.used else f"not used: {column.why}"
        why = "; ".join(filter(None, [why, mapping.values_in(column)]))
        key = mapping.layout.kind, mapping.name_of(column)
        meaning.observe(lambda _: self._choose(key, meaning.value, ""), "value")
        unit.observe(lambda _: self._choose(key, meaning.value, unit.value), "value")
        self.lists[key] = meaning, unit
        return ui.HBox([meaning, unit, ui.HTML(f"<small>{escape(why)}</small>")])

    def _choose(self, key: tuple[str, str], label: str, unit: str) -> None:
        kind, title = key
        self.given[key] = Given(title, "" if label == NOT_USED else label, kind, unit, must_exist=False)
        self.changed()
