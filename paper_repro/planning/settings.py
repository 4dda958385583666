"""settings.json: what a plan was made with, so that a re-plan from its folder needs only today's lists and the time."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import migrations
from ..errors import InputError, check_choice, check_number, check_type, check_whole
from ..options import EVERY_SOLVER, OBJECTIVES, OVERSIZES, PICKS, TRANSPORTS, read_header_rows, read_pairs, read_values
from ..utils.dates import read_start

FILE = "settings.json"
PARTS_COPY = "kept-parts"  # in the plan's folder, for when the list itself has gone
LISTS = ("assume", "sheet", "take_out", "header_row", "keep", "drop")  # the options that may be given several times
READERS = {"assume": read_pairs, "header_row": read_header_rows, "keep": read_values, "drop": read_values}
CHOICES = {"pick": PICKS, "time": OBJECTIVES, "solver": EVERY_SOLVER, "transport": TRANSPORTS, "oversize": OVERSIZES}


@dataclass(frozen=True)
class PlanSettings:
    options: dict[str, Any] = field(default_factory=dict)  # those that were given, by their names in `plan`
    columns: list[list[str]] = field(default_factory=list)  # the user's mapping: header, name, list and unit
    files: list[str] = field(default_factory=list)  # those of the folder whose names vary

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
            return cls(dict(stored["options"]), columns, [str(name) for name in stored["files"]])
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
    elif name in ("rotate", "turn_on_bed", "skip_bad_rows"):
        check_type(name, value, bool)
    elif name in LISTS:
        if not (isinstance(value, list) and all(isinstance(each, str) for each in value)):
            raise InputError(f"{name} must be a list of texts, not {value!r}")
    elif name in CHOICES:
        check_choice(name, value, CHOICES[name])
    elif name != "budget":
        check_type(name, value, str)
    if name == "start":
        read_start(value)
    if name in READERS and isinstance(value, list):
        READERS[name](value)


def copy_of(parts: Path) -> str:
    return f"{PARTS_COPY}{parts.suffix}"
