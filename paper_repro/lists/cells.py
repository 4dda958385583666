"""What one cell means. Each function raises ValueError with the cause, in words that follow the cell's text."""

import math
import re
import unicodedata
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

MOST_LETTERS = 200
CURRENCY_SIGNS = "$€£¥₹元"
_GROUPED = r"(?:[1-9]\d{0,2}(?:(?:[G '’]\d{3})+|(?:G\d\d)*G\d{3})|\d*)"  # thousands, or lakhs
_PLAIN_DECIMAL = re.compile(r"-?\d+\.(\d\d?|\d{4,})", re.A)  # a short cut for the commonest case
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[.,]?\d){_GROUPED.replace('G', re.escape(group))}(?:[{mark}]\d*)?(?:e[+-]?\d+)?", re.I | re.A
    )
    for mark, group in (".,", ",.")
}


_UNIT = re.compile(r"([^a-zµμ]*\d\.?\s*)((?!e[+-]?\d)[a-zµμ/][a-zµμ/ .]{0,20})", re.I)
_PART = r"(?:(\d+(?:[.,]\d\d?)?)\s*(?:{})[\s,]*)?"
_DAYS = _PART.format("d|days?")
_DURATIONS = [
    re.compile(_DAYS + r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.I),
    re.compile(_DAYS + "".join(map(_PART.format, ("h|hrs?|hours?", "m|mins?|minutes?", "s|secs?|seconds?"))), re.I),
]
_ERROR = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!)|Err:5\d\d")


class Unread(NamedTuple):
    """A workbook's cell that has no value to be trusted."""

    shown: str
    cause: str

    def __str__(self) -> str:
        return self.shown


def check(cell: object) -> None:
    if isinstance(cell, Unread):
        raise ValueError(cell.cause)
    if isinstance(cell, str) and _ERROR.fullmatch(cell.strip()):
        raise ValueError("is a spreadsheet's error")


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


class Number(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; None where it cannot be read so."""

    point: float | None
    comma: float | None


def number(cell: object) -> Number:
    """Return both interpretations of a cell.

    >>> number("1,600"), number("0,31"), number("1 600.5")
    (Number(point=1600.0, comma=1.6), Number(point=None, comma=0.31), Number(point=1600.5, comma=None))
    """
    if isinstance(cell, str):
        if _PLAIN_DECIMAL.fullmatch(cell):
            return Number(float(cell), None)
        text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
        if text.isascii() and text.isdigit():
            return Number(float(text), float(text))
        found = Number(_read(text, ".", ","), _read(text, ",", "."))
        if found != (None, None):
            return found
    elif isinstance(cell, date | time | timedelta):
        raise ValueError("is a date or time, not a number")
    elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        value = math.inf if isinstance(cell, int) and abs(cell) > 1e308 else float(cell)
        return Number(value, value)
    raise ValueError("is not a number")


def _read(text: str, mark: str, group: str) -> float | None:
    if len(text) > MOST_LETTERS or not _FORMS[mark].fullmatch(text):
        return None
    return float(text.translate({ord(mark): ".", **dict.fromkeys(map(ord, f"{group} '’"))}))


def text(cell: object) -> str:
    """As typed, without the spaces around it. A spreadsheet's number 7 is the text 7."""
    typed = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
    if len(typed) > MOST_LETTERS:
        raise ValueError(f"is over the limit of {MOST_LETTERS} characters")
    if re.search(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", typed):
        raise ValueError("holds a line break or another control character")
    return typed


def shown(cell: object) -> str:
    """Any cell as text for a reader."""
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    if cell is None:
        return ""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def with_unit(cell: object) -> tuple[object, str]:
    """A number, and the unit typed after it.

    >>> with_unit("20 g/h"), with_unit("1e3"), with_unit('8"')
    (('20', 'g/h'), ('1e3', ''), ('8', 'in'))
    """
    if isinstance(cell, str) and (found := _UNIT.fullmatch(cell.strip().replace('"', "in").removesuffix("°"))):
        return found[1].strip(), found[2]
    return cell, ""


def duration(cell: object) -> float | None:
    """The hours in a slicer's time or a spreadsheet's duration; None for anything else.

    >>> duration("1d 2h 30m"), duration("02:45:00"), duration("0:30"), duration("2.5")
    (26.5, 2.75, 0.5, None)
    """
    if isinstance(cell, time):
        cell = cell.isoformat()
    if isinstance(cell, datetime) and cell.year == 1900:  # over a day, as pandas reads a format made for less
        cell = cell - datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        return cell / timedelta(hours=1)
    if not isinstance(cell, str) or len(cell) >= 50:
        return None
    cell = re.sub(r"(?<=[a-z]):| and ", " ", cell.strip().casefold())
    cell = re.sub(r"(?:h|hrs?|hours?)\s*[0-5]\d$", r"\g<0>m", cell)  # 2h35
    found = next(filter(None, (form.fullmatch(cell) for form in _DURATIONS)), None)
    if not found or not any(found.groups()):
        return None
    return sum(
        float(part.replace(",", ".")) * size
        for part, size in zip(found.groups(), (24, 1, 1 / 60, 1 / 3600), strict=True)
        if part
    )


def sides(cell: object) -> list[str]:
    """The three sides in one cell, each with the unit that follows the last.

    >>> sides("250 × 210x210 mm")
    ['250 mm', '210 mm', '210 mm']
    """
    parts = [with_unit(part) for part in re.split("[xX×*]", str(cell))]
    if len(parts) != 3:
        raise ValueError("is not three sides, such as 220 x 220 x 250")
    return [f"{str(value).strip()} {unit or parts[-1][1]}".strip() for value, unit in parts]


def place(cell: object) -> list[str]:
    """The latitude and longitude in one cell.

    >>> place("(50.12, -8.65)"), place("50,12; 8,65")
    (['50.12', '-8.65'], ['50,12', '8,65'])
    """
    text = str(cell).strip("()[] ")
    if re.search(r"[;\s]", text):
        parts = re.split(r"\s*;\s*|,?\s+", text)
    elif "." in text:
        parts = text.split(",")
    else:  # a comma alone may be a decimal mark
        parts = [text]
    if len(parts) != 2:
        raise ValueError("is not a latitude and a longitude, such as 50.12, 8.65")
    return parts
