"""A hidden cell in each row of a sheet, by which a re-plan sees which of the other cells were edited.

It has a short hash of each cell, in a form that outlasts being saved as CSV or by another spreadsheet.
"""

import math
import re
import zlib
from contextlib import suppress
from datetime import datetime
from functools import lru_cache

import pandas as pd

from ...lists import cells
from ...lists.words import plain
from ...utils import dates
from ...utils.text import unguard

COLUMN = "plan_seal"
ISO = re.compile(r"(?:[^\W\d]+\.?,? )?(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d)(?::\d\d)?)?")  # perhaps after a weekday


def _short(text: str) -> str:
    return f"{zlib.crc32(text.encode()) % 36**3:04x}"


@lru_cache(1000)
def _tag(title: str) -> str:
    return _short(plain(title))


def _forms(cell: object) -> list[str]:
    """What a cell may stand for. The first is the one that is sealed."""
    if cells.is_blank(cell) or pd.isna(cell):
        return [""]
    if isinstance(cell, datetime):
        return [f"{pd.Timestamp(cell).round('min'):%Y-%m-%d %H:%M}"]
    text = unguard(cells.shown(cell))
    if found := ISO.fullmatch(text):
        return [f"{found[1]} {found[2] or '00:00'}"]
    with suppress(ValueError):
        numbers = [each for each in cells.number(text) if each is not None]
        return [f"{each + slack:z.1f}" for each in numbers for slack in (0, -0.006, 0.006)]  # it may have been rounded
    return [plain(text)]


def _of_column(tag: str, column: pd.Series) -> list[str]:
    if column.dtype.kind == "M":
        column = column.dt.round("min").dt.strftime("%Y-%m-%d %H:%M")
    codes, distinct = column.factorize()
    if column.dtype.kind in "fi":
        forms = [f"{number:z.1f}" if math.isfinite(number) else _forms(number)[0] for number in distinct]
    else:
        forms = [_forms(cell)[0] for cell in distinct]
    seals = [tag + _short(form) for form in [*forms, ""]]  # an empty cell has the code -1
    return [seals[code] for code in codes]


def of(table: pd.DataFrame) -> list[str]:
    """A seal for each row."""
    columns = [_of_column(_tag(str(title)), column) for title, column in table.items()]
    return ["s" + "".join(row) for row in zip(*columns, strict=True)]


def knows(seal: str, title: str) -> bool:
    """Whether the row had this column when it was written."""
    return _tag(title) in _parts(seal)


def is_edited(seal: str, title: str, cell: object) -> bool:
    forms = _forms(cell)
    if _parts(seal)[_tag(title)] in map(_short, forms):
        return False
    as_dates = [
        form for moment in dates.interpretations(cell, alone=dates.NO_TIME) or () if moment for form in _forms(moment)
    ]
    return _parts(seal)[_tag(title)] not in map(_short, as_dates)


@lru_cache(4)
def _parts(seal: str) -> dict[str, str]:
    return {seal[k : k + 4]: seal[k + 4 : k + 8] for k in range(1, len(seal), 8)}
