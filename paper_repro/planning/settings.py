"""settings.json: what a plan was made with, so that a re-plan from its folder needs only today's lists and the time."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from .. import migrations
from ..core.problem import Problem
from ..errors import InputError, check_choice, check_number, check_type, check_whole
from ..lists.problem import ListedProblem
from ..options import (
    EVERY_SOLVER,
    OBJECTIVES,
    OVERSIZES,
    PICKS,
    TRANSPORTS,
    TURNS,
    ModelOptions,
    read_header_rows,
    read_pairs,
    read_spans,
    read_values,
)

FILE = "settings.json"
PARTS_COPY = "kept-parts"  # in the plan's folder, for when the list itself has gone
LISTS = (
    "assume",
    "sheet",
    "take_out",
    "header_row",
    "rows",
    "keep",
    "drop",
    "values",
    "match",
    "show",
)  # the options that may be given several times
READERS = {"assume": read_pairs, "header_row": read_header_rows, "keep": read_values, "drop": read_values}
READERS |= {"rows": read_spans, "values": read_pairs}
CHOICES = {
    "pick": PICKS,
    "time": OBJECTIVES,
    "solver": EVERY_SOLVER,
    "transport": TRANSPORTS,
    "oversize": OVERSIZES,
    "turn": TURNS,
}


class Rules(NamedTuple):
    """The defaults that a re-plan inherits from any plan, even from its plan.csv alone."""

    beta: float = 0.0
    rotate: bool | str = "flat"
    ignore_dates: bool = False
    priorities_are_weights: bool = False

    @classmethod
    def of(cls, problem: Problem) -> "Rules":
        model = problem.model_options
        rules = cls(model.beta, model.rotate) if model else cls()
        if isinstance(problem, ListedProblem):
            choices = problem.lists.choices
            return rules._replace(
                ignore_dates=choices.ignore_dates, priorities_are_weights=choices.priorities_are_weights
            )
        return rules

    def as_options(self) -> dict[str, Any]:
        return {"beta": self.beta, "turn": next(name for name, rotate in TURNS.items() if rotate == self.rotate)}

    def __str__(self) -> str:
        return json.dumps(list(self))

    @classmethod
    def read(cls, text: str | None, *, is_old: bool, is_dated: bool) -> "Rules":
        """Read the column plan_rules. Raises InputError if it is damaged."""
        if text is None:
            return cls(**migrations.plan_rules(is_dated=is_dated)) if is_old else cls()
        try:
            rules = cls(*json.loads(text))
        except (ValueError, TypeError):
            raise InputError(f"{text!r} is not as it was written") from None
        ModelOptions(beta=rules.beta, rotate=rules.rotate)
        return rules


@dataclass(frozen=True)
class PlanSettings:
    options: dict[str, Any] = field(default_factory=dict)  # those that were given, by their names in `plan`
    columns: list[list[str]] = field(default_factory=list)  # the user's mapping: header, name, list and unit
    unread: dict[str, str] = field(default_factory=dict)  # by list, a digest of the rows that `rows` left unread

    def to_bytes(self) -> bytes:
        return (json.dumps({"format": migrations.FORMAT, **vars(self)}, indent=2, ensure_ascii=False) + "\n").encode()

    @classmethod
    def load(cls, folder: Path) -> "PlanSettings":
        """Read a folder's settings, of any format. Raises InputError if they are damaged."""
        path = folder / FILE
        try:
            text = path.read_text(encoding="utf-8-sig") if path.exists() else "null"
            stored = migrations.plan_settings(json.loads(text), path)
            columns = [
                [str(part) for part in (header, name, kind, unit)] for header, name, kind, unit in stored["columns"]
            ]
            return cls(dict(stored["options"]), columns, dict(stored["unread"]))
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise InputError(
                f"{path} cannot be read ({error}). Fix it, or delete it and give the options again"
            ) from None


def check_option(name: str, value: object) -> None:
    """Raise InputError if settings.json could not have had this value from a run."""
    if name in ("alpha", "time_limit", "lot_hours"):
        check_number(name, value, positive=True)
    elif name in ("beta", "move_gain") or (name == "budget" and value != math.inf):
        check_number(name, value)
    elif name == "seed":
        check_whole(name, value, 0)
    elif name in ("skip_bad_rows",):
        check_type(name, value, bool)
    elif name in ("start", "timezone", "previous", "now"):
        raise InputError("the plan itself holds that")
    elif name in LISTS:
        if not (isinstance(value, list) and all(isinstance(each, str) for each in value)):
            raise InputError(f"{name} must be a list of texts, not {value!r}")
    elif name in CHOICES:
        check_choice(name, value, CHOICES[name])
    elif name != "budget":
        check_type(name, value, str)
    if name in READERS and isinstance(value, list):
        READERS[name](value)


def copy_of(parts: Path) -> str:
    return f"{PARTS_COPY}{parts.suffix}"
