"""The command with controls in place of flags, for JupyterLab. It fills a request, and plans nothing itself."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as ui

from ...core.front import Front
from ...core.problem import natural_time
from ...errors import InputError, InputWarning
from ...lists.choices import Given, overlaid, read_given
from ...lists.diagnostics import Answer, FindingsError
from ...lists.problem import mappings, printers_on_offer
from ...options import ALGORITHMS, AS_BEFORE, OBJECTIVES, SOLVERS, ModelOptions
from ...utils import shipped
from ...utils.suggestions import worded_by
from ...widgets.message import Message, style
from ..ledger import book
from ..ledger.previous import Previous
from ..report.folder import contents
from ..report.page import section
from ..report.summary import Report
from ..request import DEFAULTS, OF_INPUT, OF_SOLVING, Read, Request, implied_pick, remembered
from ..settings import PlanSettings, copy_of
from . import archive
from .archive import Download, Folder
from .controls import MORE, OWN, PAPER, ColumnChooser, ExplorerControls
from .slider import NAMED, Stops

LISTS = ("printers", "orders", "parts")
PAPERS_RULES = {"oversize": "relax", "beta": ModelOptions.beta, "turn": "none"}
OWN_RULES = {"oversize": "skip", "beta": 0.0, "turn": "bed"}
IMPLIED = "implied"  # the pick that the limits imply
MOST_KEPT = 8  # fronts, so that going back to a setting gives the same plans again


class Explorer:
    """A change of data reads again, a change of setting solves again, and the slider only draws again.

    `report` is that of the plan on screen, or None while a message says why there is none.
    """

    def __init__(self) -> None:
        self.controls = ExplorerControls()
        self.columns = ColumnChooser(lambda: self._attempt(self._forget_lists))
        self.point = ui.IntSlider(description="Cheap to fast", continuous_update=False, readout=False)
        self.message = Message(self.controls.labels, answer=self._answer)
        self.downloads = Download(self._folder_for_download, description="Download the plan")
        self.figures, self.in_force, self.content = ui.HTML(), ui.HTML(), ui.HTML()
        self.report: Report | None = None

        self._earlier = PlanSettings()  # of the plan that was uploaded
        self._notes: list[str] = []  # the warnings from opening that
        self._read: Read | None = None
        self._fronts: dict[str, tuple[Front, dict[float, Stops]]] = {}  # of that, by setting, and then by move gain
        self._stops: Stops | None = None
        self._pick: str | None = "balanced"  # None for a place on the slider that no pick gives
        self._source, self._rules = PAPER, {PAPER: PAPERS_RULES, OWN: OWN_RULES}
        self._rows_are_typed = False  # since the earlier plan was uploaded
        self._remark = ""  # on what the last change undid
        self._busy = False

        self._lay_out()
        self._listen()
        self._attempt(self._switch)

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display(self.view)

    def folder(self) -> dict[str, bytes]:
        """The files of the plan on screen, by name, as the command would write them."""
        if self.report is None:
            return {}
        request = self._request()
        return contents(self.report, request.settings(self.report.plan.problem), request.copies())

    def _lay_out(self) -> None:
        controls, uploads = self.controls, self.controls.uploads
        self.point.layout, self.point.style.description_width = {"width": "26em"}, "auto"
        self.figures.add_class("figures")
        self._replanning = _step(
            "Re-plan", uploads["previous"], uploads["sheets"], self.controls.lists["now"], self.controls.take_out
        )
        groups = [controls.lists, controls.model_options, controls.search]
        rows = [[group[name] for name in group if name in controls.folded] for group in groups]
        rows[-1] += [controls.time_is_free, *self.controls.genetic.values()]
        more = ui.VBox([_row(*row) for row in rows])
        self.folds = ui.Accordion([self.columns.view, more], titles=["How each column is read", MORE])
        self.view = ui.VBox(
            [
                self.message,
                _step("Lists", *(uploads[kind] for kind in LISTS), self.controls.lists["start"], self.controls.source),
                self._replanning,
                _step("Choose", controls.pick, *controls.limits.values(), self.point, self.figures),
                _step("Hand out", self.downloads, self.in_force),
                self.folds,
                self.content,
                style(Path(__file__).with_suffix(".css")),
            ]
        )
        self.view.add_class("explorer")
        self.message.serve(self.view)

    def _listen(self) -> None:
        controls = self.controls
        steps: dict[ui.Widget, Callable[[], None]] = {}
        for name, widget in controls.by_option.items():
            steps[widget] = self._forget_lists if name in OF_INPUT else self._leave_slider
        steps |= dict.fromkeys([controls.time_is_free, *self.controls.genetic.values()], self._leave_slider)
        steps |= dict.fromkeys(controls.limits.values(), self._use_limits)
        steps |= {self.controls.source: self._switch, self.controls.search["time"]: self._use_objective}
        steps |= {controls.lists["rows"]: self._use_rows, controls.pick: self._use_pick, self.point: self._use_slider}
        for widget in self.controls.uploads.values():
            steps.pop(widget, None)
        for widget, step in steps.items():
            widget.observe(lambda _, step=step: self._attempt(step), "value")
        for kind, upload in self.controls.uploads.items():
            upload.observe(lambda _, kind=kind: self._attempt(lambda: self._use_upload(kind)), "value")

    def _attempt(self, step: Callable[[], None]) -> None:
        """Take in a change, and show the plan that follows. An error takes the outdated plan away."""
        if self._busy:  # a step is setting a control
            return
        self._busy, self.report, self._remark = True, None, ""
        with self.message.working(), worded_by(self.controls.wording):
            try:
                with warnings.catch_warnings(action="ignore", category=InputWarning):  # the report has them
                    step()
                    self._show(self._plan())
            except FindingsError as error:
                self.columns.show(error.shown)
                raise
        if self.report is None:
            self.content.value = self.figures.value = self.in_force.value = ""
        self.point.disabled = self.downloads.disabled = self.report is None
        self._busy = False

    # What each change undoes

    def _switch(self) -> None:
        """The paper's instance keeps the paper's rules. One's own settings wait until one's own lists are back."""
        widgets, source = self.controls.by_option, self.controls.source.value
        if source != self._source:
            self._rules[self._source] = {name: widgets[name].value for name in (*PAPERS_RULES, "take_out")}
        self._source = source
        for name, value in ({"take_out": ()} | self._rules[source]).items():
            widgets[name].value = value
        for name, widget in self.controls.lists.items():
            widget.disabled = self.controls.source.value == PAPER and name not in ("start", "now")
        self._forget_lists()

    def _use_upload(self, kind: str) -> None:
        self._forget_lists()
        if self.controls.source.value != OWN:
            self.controls.source.value = OWN
            self._switch()
        if kind == "previous":
            self._recall()

    def _forget_lists(self) -> None:
        self._read, self._fronts = None, {}
        self._leave_slider()

    def _leave_slider(self) -> None:
        """A place on one front means nothing on another."""
        if self._pick is None:
            self._remark = "Your choice on the slider was for the plans before this change, so choose again."
        self._pick = self._pick or AS_BEFORE

    def _answer(self, answer: Answer) -> None:
        def give() -> None:
            for each in answer.offers:
                self.controls.answer(each)
            self._rows_are_typed |= any(each.option == "rows" for each in answer.offers)
            self._forget_lists()

        self._attempt(give)

    def _use_rows(self) -> None:
        self._rows_are_typed = True
        self._forget_lists()

    def _use_limits(self) -> None:
        self._pick = self._implied

    def _use_objective(self) -> None:
        self.controls.time_is_free.value = False
        if self.controls.search["solver"].value not in SOLVERS[self.controls.search["time"].value]:
            self.controls.search["solver"].value = "auto"
        self._leave_slider()

    def _use_pick(self) -> None:
        self._pick = self.controls.pick.value

    def _use_slider(self) -> None:
        if self._stops:
            self._pick = self._stops.pick_at(self.point.value)

    def _recall(self) -> None:
        """Put what the uploaded plan remembers into the controls."""
        self._earlier, self._notes, self._rows_are_typed = PlanSettings(), [], False
        previous, parts, sheets = (self.controls.uploads[kind] for kind in ("previous", "parts", "sheets"))
        if not previous.value:
            return
        if not archive.is_zip(previous.file()):
            self.controls.recall(Previous(previous.file(), None).stored.rules.as_options())
            return
        with archive.unpacked(previous.file()) as folder, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            self._earlier = remembered(folder)
            account, rules = book.Account.load(folder), Previous(folder, None, alone=True).stored.rules
            copy = folder / copy_of(Path(self._earlier.options.get("parts", "")))
            if copy.is_file() and not parts.value:
                parts.value = ({"name": copy.name, "size": copy.stat().st_size, "content": copy.read_bytes()},)
        self._notes = [str(warning.message) for warning in caught]
        heard = set(account.digests) if account else set()
        sheets.value = tuple(sheet for sheet in sheets.value if book.digest(sheet["content"]) not in heard)
        self.controls.recall(rules.as_options() | self._earlier.options)
        self._pick = self._earlier.options.get("pick", IMPLIED)

    # From the controls to a plan

    @property
    def _implied(self) -> str:
        budget, deadline = map(self.controls.option, self.controls.limits)
        has_due_dates = self._read is not None and natural_time(self._read.problem.as_listed) == "lateness"
        return implied_pick(budget, deadline, has_due_dates and self.controls.time_is_free.value)

    @property
    def _is_replan(self) -> bool:
        return self.controls.source.value == OWN and bool(self.controls.uploads["previous"].value)

    def _request(self) -> Request:
        options = self.controls.options()
        pick = self._pick or AS_BEFORE
        options["pick"] = None if pick == self._implied else pick
        genetic = {name: widget.value for name, widget in self.controls.genetic.items()}
        if self.controls.source.value == PAPER:
            files: list[Any] = [shipped.PAPER / "printers.csv", shipped.PAPER / "orders.csv"]
            earlier = PlanSettings()
        else:
            if waiting := [kind for kind in LISTS[:2] if not self.controls.uploads[kind].value]:
                raise InputError(f"Use {' and '.join(f'“Upload {kind}”' for kind in waiting)}.")
            files, earlier = [self.controls.uploads[kind].file() for kind in LISTS[:2]], self._earlier
            options["parts"] = self.controls.uploads["parts"].file() if self.controls.uploads["parts"].value else None
            options["columns"] = overlaid(read_given(options["columns"]), list(self.columns.given.values()))
        given = frozenset(name for name, value in options.items() if value != DEFAULTS[name])
        return Request(
            files[0],
            files[1],
            options,
            given,
            earlier,
            genetic,
            frozenset({"rows"} if self._rows_are_typed else ()),
            is_picked=True,
        )

    def _picking(self) -> Request:
        request = self._request()
        return replace(request, options={**request.options, "pick": self._pick or self._implied})

    def _read_as_chosen(self) -> Read:
        """The choices in the mapping hold for any file with the same headers, whatever its name."""
        try:
            read = self._read_lists(self._request())
        except FindingsError as error:
            if not self.columns.forget_other_files(error.shown):
                raise
        else:
            if not self.columns.forget_other_files(mappings(read.problem)):
                return read
        return self._read_lists(self._request())

    def _read_lists(self, request: Request) -> Read:
        self.columns.show([])
        previous, sheets = self.controls.uploads["previous"], self.controls.uploads["sheets"]
        if self.controls.source.value == PAPER:
            return request.read()
        if not self._is_replan:
            if request["now"] or sheets.value:
                raise InputError(
                    "To re-plan, use “Upload earlier plan”. To start afresh, clear “Now” and any returned sheets."
                )
            return request.read()
        if not request["now"]:
            raise InputError("To re-plan, fill in “Now”. To start afresh, click the × under “Upload earlier plan”.")
        with ExitStack() as stack:
            plan: Any = previous.file()
            if archive.is_zip(plan):
                plan = Previous(
                    stack.enter_context(archive.unpacked(plan, sheets.files())), request["encoding"], alone=True
                )
            elif sheets.value:
                raise InputError(f"Returned sheets need the whole zip under “Upload earlier plan”, not {plan.name}.")
            problem, assumed = replace(request, options={**request.options, "previous": plan}).read()
        return Read(problem, [*self._notes, *assumed])

    def _plan(self) -> Report:
        self._stops = None
        for widget in self.controls.genetic.values():
            widget.layout.display = None if self.controls.search["solver"].value in ALGORITHMS else "none"
        is_implied = self._pick == IMPLIED or (self._pick == AS_BEFORE and not self._is_replan)
        self._pick = self._implied if is_implied else self._pick
        request = self._picking()
        if self._read is None:
            self._read = self._read_as_chosen()
            self.columns.show(mappings(self._read.problem))
            self.controls.take_out.offer(printers_on_offer(self._read.problem))
            self._pick = self._implied if is_implied else self._pick  # it depends on the lists
            request = self._picking()
        self.controls.search["time"].value = request.objective(self._read.problem)

        setting = repr(([request[name] for name in OF_SOLVING], request.genetic))
        if setting not in self._fronts:
            self._fronts[setting] = request.solve(self._read.problem, progress=False), {}
            self._fronts = dict(list(self._fronts.items())[-MOST_KEPT:])
        front, by_gain = self._fronts[setting]
        if request["move_gain"] not in by_gain:
            by_gain[request["move_gain"]] = Stops(request, front, self._read.assumed)
        stops = self._stops = by_gain[request["move_gain"]]
        return stops.named(self._pick) if self._pick else stops.by_hand(self.point.value)

    def _show(self, report: Report) -> None:
        stops, pick = self._stops, self.controls.pick
        assert stops is not None
        offered = [each for each in dict.fromkeys([*NAMED, AS_BEFORE, self._pick]) if each in stops.places]
        if tuple(offered) != pick.options:
            pick.options = offered
        pick.value = self._pick
        self.point.max = len(stops) - 1
        if self._pick:
            self.point.value = stops.places[self._pick]

        plan = report.plan
        figures = [f"cost <b>{plan.cost:,.2f}</b>", f"{OBJECTIVES[plan.objective]} <b>{plan.time:,.2f} h</b>"]
        if plan.objective == "lateness":
            figures.append(f"mean wait <b>{plan.waiting:,.2f} h</b>")
        self.figures.value = f"Plan {self.point.value + 1:,} of {len(stops):,}: {', '.join(figures)}"
        if self._remark and self._pick != AS_BEFORE:
            self.figures.value += f'<br><span role="status" class="remark">{self._remark}</span>'
        in_force = [*self.controls.in_force(), *map(_as_chosen, self._chosen_columns())]
        self.in_force.value = f"<small>In force: {escape('; '.join(in_force))}</small>" if in_force else ""
        self.content.value = section(report)
        self.report = report

    def _chosen_columns(self) -> list[Given]:
        """Those from the drop-down lists and from the earlier plan. The typed ones are an option like any other."""
        typed = read_given(self.controls.options().get("columns"))
        return [each for each in self._request().columns if each not in typed]

    def _folder_for_download(self) -> Folder | None:
        if self.report is not None:
            with self.message.working():
                return f"plan-{self.report.account.number + 1}", self.folder()
        return None


def _as_chosen(given: Given) -> str:
    unit = f" ({given.unit})" if given.unit else ""
    return f"column {given.header} is {given.name or 'not used'}{unit}"


def _row(*widgets: ui.Widget) -> ui.HBox:
    return ui.HBox(widgets).add_class("row")


def _step(title: str, *widgets: ui.Widget) -> ui.HBox:
    return ui.HBox([ui.HTML(title).add_class("step"), _row(*widgets)], layout={"margin": "2px 0"})
