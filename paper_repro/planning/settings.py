"""settings.json: what a plan was made with, so that a re-plan from its folder needs only today's lists and the time."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError

FILE = "settings.json"
FORMAT = 1


@dataclass(frozen=True)
class Settings:
    options: dict[str, Any] = field(default_factory=dict)  # those that were given, by their names in `plan`
    columns: list[list[str]] = field(default_factory=list)  # the user's mapping: header, name, list and unit
    files: list[str] = field(default_factory=list)  # those of the folder whose names vary

    def to_bytes(self) -> bytes:
        return (json.dumps({"format": FORMAT, **vars(self)}, indent=2, ensure_ascii=False) + "\n").encode()

    @classmethod
    def load(cls, folder: Path) -> "Settings | None":
        """None if the folder has none, as one from an earlier release does not. Raises InputError if it is damaged."""
        path = folder / FILE
        if not path.exists():
            return None
        try:
            stored = json.loads(path.read_text(encoding="utf-8-sig"))
            if stored.get("format", FORMAT) != FORMAT:
                raise ValueError("it is from a later release")
            columns = [
                [str(part) for part in (header, name, kind, unit)] for header, name, kind, unit in stored["columns"]
            ]
            return cls(dict(stored["options"]), columns, [str(name) for name in stored["files"]])
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise InputError(
                f"{path} cannot be read ({error}). Mend it, or delete it and give the options again"
            ) from None
