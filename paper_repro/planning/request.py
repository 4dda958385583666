"""One request: lists, options and perhaps an earlier plan give a report and the files of its folder.

The command fills it from flags, and the explorer from controls. Each step is a method, so that the explorer need
repeat only those that a control bears on.
"""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..core.front import ROUNDING, Front, read_deadline
from ..core.problem import Problem, natural_time
from ..core.solve import FIRST_SEARCH, SECONDS, solve
from ..errors import InputError, InputWarning
from ..lists.files import Source
from ..lists.mapping import Given, overlaid, read_given
from ..options import ALGORITHMS, AS_BEFORE, MOVE_GAIN, SOLVERS, ModelOptions, read_header_rows, read_values
from ..utils.suggestions import offer
from .api import read_problem
from .report.summary import Report
from .settings import PlanSettings, check_option, copy_of

# The options and their defaults, by the first step that they bear on.
OF_INPUT: dict[str, Any] = {
    "start": None,
    "parts": None,
    "previous": None,
    "now": None,
    "take_out": (),
    "columns": {},
    "columns_file": None,
    "sheet": (),
    "header_row": (),
    "keep": (),
    "drop": (),
    "assume": {},
    "skip_bad_rows": False,
    "lot_hours": None,
    "encoding": None,
    "transport": "volume",
    "alpha": ModelOptions.alpha,
    "beta": ModelOptions.beta,
    "oversize": "skip",
    "rotate": False,
    "turn_on_bed": False,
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
NOT_REMEMBERED = {"previous", "now", "columns", "columns_file"}  # the columns have a place of their own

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


def implied_pick(budget: float | None, deadline: str | None) -> str:
    """What is preferred when nothing is."""
    if deadline is not None:
        return "cheapest"
    return "balanced" if budget is None else "fastest"


@dataclass(frozen=True)
class Request:
    printers: Source
    orders: Source
    options: Mapping[str, Any]  # any that is left out has its default
    given: frozenset[str]  # those that the user gave, today or for the plan before
    earlier: PlanSettings = field(default_factory=PlanSettings)
    genetic: Mapping[str, Any] = field(default_factory=dict)  # for the paper's two algorithms

    def __getitem__(self, name: str) -> Any:
        return self.options.get(name, DEFAULTS[name])

    @property
    def columns(self) -> list[Given]:
        """`columns` wins over `columns_file`, and that over what the earlier plan was told."""
        remembered = [
            Given(header, name, kind, unit, place="settings.json", must_exist=False)
            for header, name, kind, unit in self.earlier.columns
        ]
        return overlaid(overlaid(remembered, read_given(self["columns_file"])), read_given(self["columns"]))

    def read(self) -> Read:
        options = {name: self[name] for name in OF_INPUT.keys() - {"columns_file", "turn_on_bed"}}
        options["columns"] = self.columns
        options["rotate"] = self["rotate"] or ("flat" if self["turn_on_bed"] else False)
        for name in ("sheet", "take_out"):  # an empty one only undoes what was remembered
            options[name] = [each for each in self[name] if each]
        options["header_row"] = read_header_rows(self["header_row"])
        options["keep"], options["drop"] = read_values(self["keep"]), read_values(self["drop"])
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", InputWarning)
                problem = read_problem(self.printers, self.orders, **options)
        finally:
            for warning in caught:
                warnings.warn(warning.message, stacklevel=1)
        return Read(problem, [str(warning.message) for warning in caught if warning.category is InputWarning])

    def objective(self, problem: Problem) -> str:
        if self["time"]:
            return str(self["time"])
        is_free = self["deadline"] is None and self["solver"] in SOLVERS["waiting"]
        return natural_time(problem.as_listed) if is_free else "last-delivery"

    def solve(self, problem: Problem, *, progress: bool = True) -> Front:
        time, solver, seconds = self.objective(problem), self["solver"], self["time_limit"]
        limits = {name: self[name] for name in ("budget", "deadline")}
        if self["pick"] == AS_BEFORE and problem.earlier is None:
            raise InputError(f"{offer('pick', AS_BEFORE)} is for a re-plan. Give {offer('previous', 'FOLDER')}")
        if time == "lateness" and solver in SOLVERS[time] and (seconds is None or seconds > 0):
            seconds = FIRST_SEARCH * (seconds or SECONDS[solver])
        genetic = self.genetic if solver in ALGORITHMS else {}
        return solve(
            problem, solver, time=time, seed=self["seed"], time_limit=seconds, progress=progress, **limits, **genetic
        )

    @property
    def preference(self) -> str:
        return self["pick"] or implied_pick(self["budget"], self["deadline"])

    def pick(self, front: Front, assumed: list[str], cost: float | None = None) -> Report:
        """The plan that the options ask for, or else the one at this `cost`, as it was chosen on a slider."""
        prefer, budget, gain = self.preference, self["budget"], self["move_gain"]
        words = self._in_words(front, by_hand=cost is not None)
        if cost is not None:
            prefer = "fastest"
            budget = min(max(cost, self.least_cost(front)), math.inf if budget is None else budget)
        elif prefer == AS_BEFORE:
            prefer, gain = "balanced", STAYING
        plan = front.pick(budget=budget, deadline=self["deadline"], prefer=prefer, move_gain=gain)
        return Report(front, plan, assumed, words, budget=self["budget"], deadline=self["deadline"])

    def least_cost(self, front: Front) -> float:
        """Of the points that meet the deadline; of the fastest, if none does."""
        hours = read_deadline(self["deadline"], front.problem, front.objective)
        too_slow = 0 if hours is None else int((front.time > hours * (1 + ROUNDING)).sum())
        return float(front.cost[min(too_slow, len(front) - 1)])

    def _in_words(self, front: Front, *, by_hand: bool) -> str:
        prefer, words = self.preference, MEANINGS[self.preference]
        if by_hand:
            prefer, words = "fastest", "on the slider"
        if prefer == "balanced" and front.objective == "lateness":
            words = "balanced, the least product of cost and waiting among the least late"
        if self["budget"] is not None or self["deadline"] is not None:
            words += ", within your limits"
        if front.problem.earlier and prefer not in ("knee", AS_BEFORE):
            gain = self["move_gain"]
            words += f", moving a job only to gain {gain:.0%} of an average job's part"
            words += f" ({offer('move_gain', f'{gain:g}')})"
        return words

    def settings(self) -> PlanSettings:
        """What the plan's folder remembers."""
        kept = {name: self[name] for name in sorted(self.given - NOT_REMEMBERED)}
        if parts := self["parts"]:
            kept["parts"] = str(parts.resolve()) if isinstance(parts, Path) else copy_of(Path(parts.name))
        if "assume" in kept:
            kept["assume"] = [f"{name}={value}" for name, value in kept["assume"].items()]
        return PlanSettings(kept, [[each.header, each.name, each.kind, each.unit] for each in self.columns])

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
        parts = Path(settings.options["parts"])
        was_uploaded = str(parts) == copy_of(parts)
        if (was_uploaded or not parts.exists()) and (folder / copy_of(parts)).exists():
            settings.options["parts"] = str(folder / copy_of(parts))
    return settings
