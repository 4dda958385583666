"""The explorer's view of the mapping: for each column, a drop-down list of meanings and one of units."""

from collections.abc import Callable, Sequence
from html import escape

import ipywidgets as ui

from ...lists.mapping import Column, Given, Mapping

NOT_USED = "(not used)"
HELPERS = ("depth", "z")  # these only ever become one of the three sides


class ColumnChooser:
    """`given` has what the user has chosen. `changed` is called after each choice."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.changed = changed
        self.given: dict[tuple[str, str], Given] = {}
        self.lists: dict[tuple[str, str], tuple[ui.Dropdown, ui.Dropdown]] = {}  # by list and header
        self.view = ui.HBox(layout={"flex_flow": "row wrap"})

    def forget(self, kind: str) -> None:
        """What was chosen for one file need not hold for the next."""
        self.given = {key: given for key, given in self.given.items() if key[0] != kind}

    def show(self, mappings: Sequence[Mapping]) -> None:
        self.lists = {}
        tables = []
        for mapping in mappings:
            heading = ui.HTML(f"<b>{escape(mapping.heading)}</b><br>{escape(mapping.tally)}")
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
        key = mapping.layout.kind, mapping.name_of(column)
        meaning.observe(lambda _: self._choose(key, meaning.value, ""), "value")
        unit.observe(lambda _: self._choose(key, meaning.value, unit.value), "value")
        self.lists[key] = meaning, unit
        return ui.HBox([meaning, unit, ui.HTML(f"<small>{escape(why)}</small>")])

    def _choose(self, key: tuple[str, str], label: str, unit: str) -> None:
        kind, title = key
        self.given[key] = Given(title, "" if label == NOT_USED else label, kind, unit, must_exist=False)
        self.changed()
