"""One request: lists, options and perhaps an earlier plan give a report and the files of its folder.

The command fills it from flags, and the explorer from controls. Each step is a method, so that the explorer need
repeat only those that a control bears on.
"""

import math
import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from .. import migrations
from ..core import selection
from ..core.front import ROUNDING, Front, read_deadline
from ..core.problem import Problem, natural_time
from ..core.solve import FIRST_SEARCH, SECONDS, solve
from ..errors import InputError, InputWarning
from ..lists.choices import Choices, Given, overlaid, read_given
from ..lists.files import Source
from ..lists.problem import mappings
from ..options import (
    ALGORITHMS,
    AS_BEFORE,
    MOVE_GAIN,
    SOLVERS,
    TURNS,
    ModelOptions,
    read_header_rows,
    read_pairs,
    read_spans,
    read_values,
)
from ..utils.dates import interpretations
from ..utils.staging import recover
from ..utils.suggestions import offer
from .api import problem_of
from .ledger.book import Account
from .report.summary import Report
from .settings import PlanSettings, check_option, copy_of

# The options and their defaults, by the first step that they bear on.
OF_INPUT: dict[str, Any] = {
    "start": None,
    "timezone": None,
    "parts": None,
    "previous": None,
    "now": None,
    "take_out": (),
    "columns": {},
    "columns_file": None,
    "sheet": (),
    "header_row": (),
    "rows": (),
    "values": (),
    "match": (),
    "show": (),
    "keep": (),
    "drop": (),
    "assume": {},
    "skip_bad_rows": False,
    "lot_hours": None,
    "encoding": None,
    "transport": "volume",
    "alpha": ModelOptions.alpha,
    "beta": None,
    "oversize": "skip",
    "turn": None,
}
OF_SOLVING: dict[str, Any] = {
    "budget": None,
    "deadline": None,
    "time": None,
    "solver": "auto",
    "seed": 0,
    "time_limit": None,
}
OF_PICKING: dict[str, Any] = {"pick": None, "move_gain": MOVE_GAIN}
DEFAULTS = OF_INPUT | OF_SOLVING | OF_PICKING
NOT_REMEMBERED = {"previous", "now", "columns", "columns_file", "start", "timezone"}  # the last four are stored apart

MEANINGS = {
    "balanced": "balanced, the least product of cost and time",
    "knee": "the knee",
    "cheapest": "the cheapest",
    "fastest": "the fastest",
    AS_BEFORE: "as before, moving a job only to keep to a limit",
}
STAYING = 1000.0  # a move gain that only keeping to a budget or a deadline outweighs


class Read(NamedTuple):
    problem: Problem
    assumed: list[str]  # the warnings, but for those of misfits, which have a table of their own


def implied_pick(budget: float | None, deadline: str | None, keeps_due_dates: bool = False) -> str:
    """Return what is preferred when nothing is. A deadline does not give up the due dates."""
    if deadline is not None:
        return "balanced" if keeps_due_dates else "cheapest"
    return "balanced" if budget is None else "fastest"


@dataclass(frozen=True)
class Request:
    printers: Source
    orders: Source
    options: Mapping[str, Any]  # any that is left out has its default
    given: frozenset[str]  # those that the user gave, today or for the plan before
    earlier: PlanSettings = field(default_factory=PlanSettings)
    genetic: Mapping[str, Any] = field(default_factory=dict)  # for the paper's two algorithms
    typed: frozenset[str] = frozenset()  # the options that were given today
    is_picked: bool = False  # the printers to take out were picked from a list, and so cannot be misspelt

    def __getitem__(self, name: str) -> Any:
        return self.options.get(name, DEFAULTS[name])

    @property
    def columns(self) -> list[Given]:
        """`columns` wins over `columns_file`, and that over what the earlier plan was told."""
        remembered = [
            Given(header, name, kind, unit, place="settings.json", must_exist=False)
            for header, name, kind, unit in self.earlier.columns
        ]
        from_file = read_given(self["columns_file"])
        if isinstance(self["columns_file"], Path) and migrations.has_older_letters(self["columns_file"]):
            from_file = [each._replace(header=migrations.column_address(each.header)) for each in from_file]
        return overlaid(overlaid(remembered, from_file), read_given(self["columns"]))

    @property
    def choices(self) -> Choices:
        plain = ("encoding", "sheet", "match", "show", "assume", "skip_bad_rows", "lot_hours", "take_out")
        values: dict[str, list[str]] = {}
        for text in reversed(self["values"]):  # the latest meaning of a word comes first
            for word, meaning in read_pairs([text]).items():
                values.setdefault(word, []).append(meaning)
        choices = Choices.of(
            **{name: self[name] for name in plain},
            columns=self.columns,
            values=values,
            header_row=read_header_rows(self["header_row"]),
            rows=read_spans(self["rows"]),
            keep=read_values(self["keep"]),
            drop=read_values(self["drop"]),
        )
        inherited = frozenset(name for option in ("take_out", "show") for name in self.earlier.options.get(option, ()))
        inherited |= set(choices.take_out if self.is_picked else ())
        return replace(choices, inherited=inherited, unread={} if "rows" in self.typed else self.earlier.unread)

    def read(self) -> Read:
        sources = {"printers": self.printers, "orders": self.orders} | (
            {"parts": self["parts"]} if self["parts"] else {}
        )
        model = {name: self[name] for name in ("transport", "oversize", "alpha", "beta")}
        model["rotate"] = TURNS.get(self["turn"])
        clock = {name: self[name] for name in ("previous", "now", "start", "timezone")}
        if not (clock["start"] or clock["previous"]) and interpretations(self["deadline"]):
            clock["start"] = "now"
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", InputWarning)
                problem = problem_of(sources, self.choices, model, **clock)
        finally:
            for warning in caught:
                warnings.warn(warning.message, stacklevel=1)
        return Read(problem, [str(warning.message) for warning in caught if warning.category is InputWarning])

    def objective(self, problem: Problem) -> str:
        if self["time"]:
            return str(self["time"])
        time = natural_time(problem.as_listed)
        is_free = (self["deadline"] is None or time == "lateness") and self["solver"] in SOLVERS["waiting"]
        return time if is_free else "last-delivery"

    def solve(self, problem: Problem, *, progress: bool = True) -> Front:
        time, solver, seconds = self.objective(problem), self["solver"], self["time_limit"]
        limits = {name: self[name] for name in ("budget", "deadline")}
        if self["pick"] == AS_BEFORE and problem.earlier is None:
            raise InputError(f"{offer('pick', AS_BEFORE)} is for a re-plan. Give {offer('previous', 'FOLDER')}")
        if time == "lateness" and solver in SOLVERS[time] and (seconds is None or seconds > 0):
            seconds = FIRST_SEARCH * (seconds or SECONDS[solver])
        genetic = self.genetic if solver in ALGORITHMS else {}
        return solve(
            problem,
            solver,
            time=self["time"] or (None if solver in SOLVERS["waiting"] else time),
            seed=self["seed"],
            time_limit=seconds,
            progress=progress,
            **limits,
            **genetic,
        )

    def preference(self, front: Front) -> str:
        return self["pick"] or implied_pick(self["budget"], self["deadline"], front.latest < math.inf)

    def pick(self, front: Front, assumed: list[str], cost: float | None = None) -> Report:
        """The plan that the options ask for, or else the one at this `cost`, as it was chosen on a slider."""
        prefer, budget, gain = self.preference(front), self["budget"], self["move_gain"]
        words = self._in_words(front, by_hand=cost is not None)
        if cost is not None:
            prefer = "fastest"
            budget = min(max(cost, self.least_cost(front)), math.inf if budget is None else budget)
        elif prefer == AS_BEFORE:
            prefer, gain = "balanced", STAYING
        if (
            cost is None
            and self._asks_as_before(front)
            and (running := selection.running_plan(front.problem, front.objective))
        ):
            words = "the running plan, since neither the lists, the marks nor the options have changed"
            return Report(front, running, assumed, words, budget=self["budget"], deadline=self["deadline"])
        plan = front.pick(budget=budget, deadline=self["deadline"], prefer=prefer, move_gain=gain)
        return Report(front, plan, assumed, words, budget=self["budget"], deadline=self["deadline"])

    def _asks_as_before(self, front: Front) -> bool:
        """Whether the aim is that of the earlier plan."""
        before = DEFAULTS | dict(self.earlier.options)
        picks = [
            each["pick"] or implied_pick(each["budget"], each["deadline"], front.latest < math.inf)
            for each in (DEFAULTS | dict(self.options), before)
        ]
        return picks[0] == picks[1] and all(
            self[name] == before[name] for name in ("budget", "deadline", "time", "solver", "move_gain")
        )

    def least_cost(self, front: Front) -> float:
        """Of the points that meet the deadline; of the fastest, if none does."""
        hours = None if front.within else read_deadline(self["deadline"], front.problem, front.objective)
        too_slow = 0 if hours is None else int((front.time > hours * (1 + ROUNDING)).sum())
        return float(front.cost[min(too_slow, len(front) - 1)])

    def _in_words(self, front: Front, *, by_hand: bool) -> str:
        prefer = self.preference(front)
        words = MEANINGS[prefer]
        if by_hand:
            prefer, words = "fastest", "on the slider"
        if prefer == "balanced" and front.objective == "lateness":
            words = "balanced, the least product of cost and waiting among the least late"
            words = "the cheapest of the least late" if front.latest < math.inf else words
        if self["budget"] is not None or self["deadline"] is not None:
            words += ", within your limits"
        if front.problem.earlier and prefer not in ("knee", AS_BEFORE):
            gain = self["move_gain"]
            words += f", moving a job only to gain {gain:.0%} of an average job's part"
            words += f" ({offer('move_gain', f'{gain:g}')})"
        return words

    def settings(self, problem: Problem, folder: Path = Path()) -> PlanSettings:
        """Return what the plan's folder remembers. Paths are relative to it."""
        kept = {name: self[name] for name in sorted(self.given - NOT_REMEMBERED)}
        if parts := self["parts"]:
            kept["parts"] = copy_of(Path(parts.name))
            with suppress(TypeError, ValueError):  # an upload has no path, and nor has one drive from another
                kept["parts"] = os.path.relpath(os.path.realpath(parts), folder.resolve())
        if "assume" in kept:
            kept["assume"] = [f"{name}={value}" for name, value in kept["assume"].items()]
        unread = {each.layout.kind: each.sheet.unread for each in mappings(problem) if each.sheet.unread}
        return PlanSettings(kept, [[each.header, each.name, each.kind, each.unit] for each in self.columns], unread)

    def copies(self) -> dict[str, bytes]:
        """The parts list, to keep with the plan."""
        parts = self["parts"]
        if not parts:
            return {}
        return {copy_of(Path(parts.name)): parts.read_bytes() if isinstance(parts, Path) else parts.getvalue()}


def remembered(folder: Path) -> PlanSettings:
    """The settings of the plan in this folder. If its parts list has gone, the folder's copy takes its place.

    Raises:
        InputError: if an option has a value that no run could have written.
    """
    recover(folder)
    settings = PlanSettings.load(folder)
    if not (folder / "settings.json").exists():
        warnings.warn(f"{folder} has no settings.json, so give the earlier plan's options again.", InputWarning, 2)
    for name in settings.options.keys() & DEFAULTS.keys():
        try:
            check_option(name, settings.options[name])
        except InputError as error:
            advice = "Fix it, or delete it there and give it again"
            raise InputError(f"{folder / 'settings.json'}, option {name}: {error}. {advice}") from None
    if "parts" in settings.options:
        parts = Path(os.path.normpath(folder.resolve() / settings.options["parts"]))
        settings.options["parts"] = str(parts if parts.is_file() else folder / copy_of(parts))
    columns = folder / "columns.csv"
    if (account := Account.load(folder)) and columns.exists() and account.is_edited(folder, columns.name):
        settings.options["columns_file"] = str(columns)
    return settings
