"""Widgets for trying settings and sliding along the front in JupyterLab."""

import base64
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets as ui

from ..errors import InputError, InputWarning, in_words
from ..front import Front
from ..instances import paper_table
from ..options import ALGORITHMS, CODINGS, MUTATIONS, OVERSIZES, TRANSPORTS, Reading, read_pairs
from ..problem import Problem, natural_time
from ..solve import SOLVERS, solve
from .explorer_columns import ColumnChooser
from .listed import from_lists
from .lists.assemble import Lists
from .lists.earlier import Stored
from .lists.mapping import overlaid, read_given
from .lists.reading import ListError, read_lists
from .output.folder import tables, workbook
from .output.page import page, section
from .output.report import Report
from .reader import replan
from .upload import Upload

PAPER, OWN = "The paper's instance", "My own files"
UPLOADS = ("printers", "orders", "parts", "previous")
MOST_DOWNLOADED = 100_000  # points of a front


def _field(kind: Any, label: str, **options: Any) -> Any:
    return kind(description=label, style={"description_width": "6.5em"}, layout={"width": "19em"}, **options)


def _with_warnings(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        result = work(*arguments, **options)
    return result, [str(warning.message) for warning in caught if warning.category is InputWarning]


class Explorer:
    """A change of data reads again, a change of setting solves again, and the slider only draws again."""

    def __init__(self) -> None:
        self.source = _field(ui.Dropdown, "Data", options=[PAPER, OWN])
        self.uploads = {kind: Upload(description=f"Upload {kind}") for kind in UPLOADS}
        self.columns = ColumnChooser(lambda: self._attempt(self._read_again))
        typed = {"continuous_update": False}
        self.lists = {
            "columns": _field(ui.Text, "Columns", placeholder="Needed=quantity; Notes=", **typed),
            "sheet": _field(ui.Text, "Sheet", placeholder="if a workbook has several", **typed),
            "assume": _field(ui.Text, "Assume", placeholder="weight_g=40; material=PLA", **typed),
            "start": _field(ui.Text, "Start", placeholder="2027-01-08 09:00", **typed),
            "now": _field(ui.Text, "Now", placeholder="for a re-plan: hours, or a date", **typed),
            "lot_hours": _field(ui.FloatText, "Lot hours", tooltip="0 leaves orders whole"),
            "skip_bad_rows": _field(ui.Checkbox, "Skip bad rows"),
        }
        self.turn_on_bed = _field(ui.Checkbox, "May turn on the bed")
        self.time = _field(ui.Dropdown, "Objective", options=["last-delivery", "total", "waiting", "lateness"])
        self.solver = _field(ui.Dropdown, "Solver", options=SOLVERS[self.time.value])
        self.seed = _field(ui.IntText, "Seed", value=0)
        self.time_limit = _field(ui.FloatText, "Time limit, s", value=3)
        self.reading = {
            "alpha": _field(ui.FloatText, "α, km/h", value=Reading.alpha),
            "beta": _field(ui.FloatText, "β", value=Reading.beta),
            "transport": _field(ui.Dropdown, "Transport", options=TRANSPORTS),
            "oversize": _field(ui.Dropdown, "Oversize", options=OVERSIZES, value="relax"),
            "rotate": _field(ui.Checkbox, "Parts may be turned"),
        }
        self.genetic = {
            "coding": _field(ui.Dropdown, "Coding", options=CODINGS),
            "mutation": _field(ui.Dropdown, "Mutation", options=list(MUTATIONS)),
            "real_genes": _field(ui.Checkbox, "Genes stay real"),
            "swap": _field(ui.Checkbox, "Children exchange genes", value=True),
        }
        self.taken_out = _field(
            ui.SelectMultiple, "Take out", rows=4, tooltip="Ctrl-click to add or put back a printer"
        )
        self.point = ui.IntSlider(description="Cheap to fast", continuous_update=False, layout={"width": "98%"})
        self.point.style.description_width = "initial"
        self.message, self.downloads, self.content = ui.HTML(), ui.HTML(), ui.HTML()
        self.report: Report | None = None
        self._tables: Lists | None = None
        self._front: Front | None = None
        self._warnings: list[str] = []  # of reading
        self._guesses: list[str] = []  # and of re-planning
        self._busy, self._asked = False, "last-delivery"

        settings = [
            self.time,
            self.solver,
            self.seed,
            self.time_limit,
            *self.reading.values(),
            self.turn_on_bed,
            self.taken_out,
        ]
        settings += self.genetic.values()
        steps = {self.source: self._switch, self.point: self._draw} | dict.fromkeys(settings, self._solve)
        steps |= dict.fromkeys(self.lists.values(), self._read_again)
        for widget, step in (steps | dict.fromkeys(self.uploads.values(), self._use_upload)).items():
            widget.observe(lambda _, step=step: self._attempt(step), "value")
        rows = [[self.source, *self.uploads.values(), *self.lists.values()], settings]
        boxes = [ui.HBox(row, layout={"flex_flow": "row wrap"}) for row in rows]
        self.view = ui.VBox(
            [boxes[0], self.columns.view, boxes[1], self.point, self.message, self.downloads, self.content]
        )
        self._attempt(self._switch)

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display(self.view)

    def _attempt(self, step: Callable[[], None]) -> None:
        """Run a step. An error becomes a message, and takes the outdated plan away."""
        if self._busy:  # a step is setting a widget
            return
        self._busy, self.message.value = True, "Working…"
        try:
            step()
            self.message.value = ""
        except Exception as error:  # in a callback it would otherwise vanish into a log
            if isinstance(error, ListError):
                self.columns.show(error.mappings)
            text = in_words(error)
            self.message.value = f'<pre role="alert" style="color: #a00; white-space: pre-wrap">{escape(text)}</pre>'
            self.report, self._front, self.downloads.value, self.content.value = None, None, "", ""
        finally:
            self._busy, self.point.disabled = False, self._front is None

    def _use_upload(self) -> None:
        self.source.value = OWN
        self._switch()

    def _switch(self) -> None:
        self.reading["oversize"].value = "relax" if self.source.value == PAPER else "skip"
        self._read_again()

    def _read_again(self) -> None:
        for widget in self.lists.values():
            widget.layout.display = "none" if self.source.value == PAPER else None
        self._tables, self.taken_out.options = None, ()
        self._solve()

    def _read(self) -> Lists:
        self._warnings = []
        self.columns.show([])
        if self.source.value == PAPER:
            return Lists(paper_table("printers"), paper_table("orders"))
        if waiting := [kind for kind in ("printers", "orders") if not self.uploads[kind].value]:
            raise InputError(f"Upload your {' and '.join(waiting)}.")
        given: dict[str, Any] = {kind: upload.file() for kind, upload in self.uploads.items() if upload.value}
        given |= {name: widget.value or None for name, widget in self.lists.items() if name != "now"}
        given["assume"] = _pairs(self.lists["assume"].value)
        typed = read_given(_pairs(self.lists["columns"].value))
        given["columns"] = overlaid(typed, list(self.columns.given.values()))
        if previous := given.pop("previous", None):
            given["start"] = given["start"] or Stored(previous, None).start
        lists, self._warnings = _with_warnings(read_lists, need_orders=not previous, **given)
        self.columns.show(lists.mappings)
        asked = natural_time(lists.orders)
        if asked != self._asked:  # until the lists change their mind, the user's choice stands
            self._asked = self.time.value = asked
        return lists

    def _solve(self) -> None:
        if self._tables is None:
            self._tables = self._read()
            self.taken_out.options = [("(none)", ""), *((name, name) for name in self._tables.printers["id"])]
        self._offer_solvers()
        options = {"time": self.time.value, "seed": self.seed.value, "time_limit": self.time_limit.value}
        if self.solver.value in ALGORITHMS:
            options |= {name: widget.value for name, widget in self.genetic.items()}
        self._front = solve(self._problem(self._tables), self.solver.value, progress=False, **options)
        plan = self._front.pick(prefer="balanced")
        self.point.max = len(self._front) - 1
        self.point.value = int(abs(self._front.cost - plan.cost).argmin())
        self._show(Report(self._front, plan, self._warnings + self._guesses, "balanced"))

    def _offer_solvers(self) -> None:
        solvers = SOLVERS[self.time.value]
        if self.solver.options != solvers:
            chosen = self.solver.value
            self.solver.options = solvers
            self.solver.value = chosen if chosen in solvers else "auto"
        for widget in self.genetic.values():
            widget.layout.display = None if self.solver.value in ALGORITHMS else "none"

    def _problem(self, lists: Lists) -> Problem:
        printers = lists.printers[~lists.printers["id"].isin(self.taken_out.value)].reset_index(drop=True)
        if printers.empty:
            raise InputError("Every printer is taken out.")
        reading = {name: widget.value for name, widget in self.reading.items()}
        if self.turn_on_bed.value and not reading["rotate"]:
            reading["rotate"] = "flat"
        problem: Problem = from_lists(replace(lists, printers=printers), Reading(**reading))
        now, previous = self.lists["now"].value, self.uploads["previous"]
        self._guesses = []
        if self.source.value == PAPER or not (now or previous.value):
            return problem
        if not (now and previous.value):
            raise InputError(
                "To re-plan, upload the previous plan and fill in Now. To start afresh, run this cell again."
            )
        problem, self._guesses = _with_warnings(replan, problem, previous.file(), now)
        return problem

    def _draw(self) -> None:
        assert self._front is not None
        self._show(Report(self._front, self._front.plan(self.point.value), self._warnings + self._guesses))

    def _show(self, report: Report) -> None:
        self.report = report
        content = self.content.value = section(report)
        files = {"plan.xlsx": workbook(report), "plan.html": page(report, content).encode(), **tables(report)}
        if len(report.front) > MOST_DOWNLOADED:
            del files["front.csv"]
        self.downloads.value = "Download: " + " · ".join(_link(name, data) for name, data in files.items())


def _pairs(text: str) -> dict[str, str]:
    """A semicolon ends a pair only before the next name, since opening hours hold semicolons too."""
    return read_pairs(re.split(r";(?=[^;]*=|\s*$)", text))


def _link(name: str, data: bytes) -> str:
    address = f"data:application/octet-stream;base64,{base64.b64encode(data).decode()}"
    return f'<a download="{name}" style="color: #0072B2; text-decoration: underline" href="{address}">{name}</a>'
