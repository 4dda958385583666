"""The rows that the user keeps or drops, by what they hold in a column. The others are never read."""

import re
import unicodedata
from collections import abc
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from ..errors import InputError
from ..utils.text import name_some
from . import cells
from .addresses import locate
from .diagnostics import Code, Issue, Where
from .files import Dropped, Row, Sheet

Values: TypeAlias = abc.Mapping[str, object]  # for each header, a value or a list of them


class Filter(NamedTuple):
    option: str  # keep or drop
    header: str
    values: tuple[str, ...]  # "" is an empty cell


def read_filters(keep: Values | None, drop: Values | None) -> list[Filter]:
    filters = []
    for option, given in (("keep", keep), ("drop", drop)):
        if not isinstance(given, abc.Mapping | None):
            raise InputError(f"{option} must be a dict such as {{'Source': ['printed']}}, not {type(given).__name__}")
        for header, values in (given or {}).items():
            listed = values if isinstance(values, list | tuple | set | frozenset) else [values]
            filters.append(Filter(option, str(header), tuple(map(cells.shown, listed))))
    return filters


def filtered(sheets: abc.Mapping[str, Sheet], filters: list[Filter]) -> tuple[dict[str, Sheet], list[Issue]]:
    """A row stays if it has one of the kept values under each such header, and none of the dropped ones."""
    result, issues = dict(sheets), []
    for each in filters:
        found = locate(each.header, sheets)
        if not found:
            headers = dict.fromkeys(title for sheet in sheets.values() for title in sheet.titles.values())
            detail = f"no list has a header {each.header!r}; they have {', '.join(headers)}"
            issues.append(Issue(Code.CONFLICT, Where(each.option), detail=detail))
        held: set[str] = set()
        for kind, places in found.items():
            held |= {_compared(row.cell(place)) for row in sheets[kind].rows for place in places}
            before, result[kind] = result[kind], _apply(result[kind], places, each)
            if before.rows and not result[kind].rows and (each.option == "keep" or kind != "orders"):
                detail = f"no row is left. {_holds(sheets[kind], places[0])}"
                if len(found) > 1:
                    detail += ". To mean one list only, write its name first, as in orders.Status"
                issues.append(Issue(Code.NOTHING_LEFT, Where(f"{each.option}, {before.name}"), detail=detail))
        for value in each.values:
            if found and _compared(value) not in held:
                issues.append(Issue(Code.NO_SUCH_VALUE, Where(each.option), value, each.header))
    return result, issues


def _compared(cell: object) -> str:
    text = unicodedata.normalize("NFKC", cells.shown(cell)).replace("\N{VARIATION SELECTOR-16}", "")
    text = " ".join(text.casefold().split())
    return re.sub(r"^(-?\d+)\.0{1,2}$", r"\1", text)  # exports write 2 as 2.0, but 2.000 may be thousands


def _apply(sheet: Sheet, places: list[int], rule: Filter) -> Sheet:
    values = set(map(_compared, rule.values))

    def stays(row: Row) -> bool:
        return any(_compared(row.cell(place)) in values for place in places) == (rule.option == "keep")

    staying: list[Row] = []
    going: list[Row] = []
    for row in sheet.rows:
        (staying if stays(row) else going).append(row)
    dropped = Dropped(rule.option, rule.header, rule.values, tuple(places), tuple(row.number for row in going))
    return replace(sheet, rows=staying, dropped=(*sheet.dropped, dropped))


def _holds(sheet: Sheet, place: int) -> str:
    values = dict.fromkeys(cells.shown(row.cell(place)) for row in sheet.rows)
    return f"{sheet.titles[place]} holds {name_some('', list(map(repr, values)))}"
