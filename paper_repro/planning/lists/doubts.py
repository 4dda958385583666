"""Advice on columns that are not used, but may have been meant. Nothing here changes what is read."""

import re
from contextlib import suppress

import numpy as np

from . import cells, parsers, titles
from .draft import Draft
from .fields import SIDES, Field, Need
from .guess import context_for
from .issues import Code, errors
from .mapping import LEFT_OUT, Column, option
from .needs import PLACES
from .parse import likely_units
from .parsers import Context
from .units import PIECES
from .words import plain

TIMING = {"due_h", "priority", "open", "closed", "setup_h", "print_time_h"}
NEVER_MISSED = {"id", "name", "item", "job", "file", "site", "made", "depth_m", "z_m"}


def advise(draft: Draft, other: Draft) -> None:
    """`other` is the list that this one is matched with."""
    missing = _missing(draft, other)
    spoken_of = {issue.where.column for issue in draft.issues}
    for column in draft.mapping.columns:
        if column.field is not None or column.origin is LEFT_OUT or column.title in spoken_of:
            continue
        for rule in (_cells_do_not_suit, _near_a_name, _cells_look_like_ours, _time_of_a_due_date, _holds_counts):
            if why := rule(draft, other, column, missing):
                draft.mapping = draft.mapping.changed([column._replace(note=f"doubtful: {why}")])
                break


def _missing(draft: Draft, other: Draft) -> set[str]:
    """The fields that no column gives, and that could change this plan."""
    named = {column.field.name for column in draft.mapping.columns if column.field}
    missing = set(draft.mapping.layout.by_name) - set(draft.frame) - named - NEVER_MISSED
    if PLACES & {*draft.frame, *named} or "place" in named:
        missing -= {*PLACES, "place"}
    if set(SIDES) & set(draft.frame):
        missing.discard("size_m")
    if draft.kind == "parts":
        missing -= {*other.frame, "quantity"}
    if "print_time_h" in other:
        missing.discard("speed_g_per_h")
    return missing


def _as(draft: Draft, column: Column, field: Field) -> str:
    """The option that reads a column as this field, with the likeliest unit if it states none."""
    units = [] if titles.unit_in(column.title, field) else likely_units(draft.mapping, column, field)
    return option(column.title, field.named_with(units[0][0] if units else None))


def _say(draft: Draft, column: Column, detail: str, code: Code = Code.DOUBTFUL) -> None:
    draft.note(code, cell=column.title, detail=detail)


def _cells_do_not_suit(draft: Draft, other: Draft, column: Column, missing: set[str]) -> str:
    for match in titles.matches(draft.mapping.layout, column.title):
        is_vague = match.field.name == "print_time_h" and column.title.casefold() in ("time", "print")
        if match.field.name in missing & TIMING and not is_vague and draft.mapping.sheet.sample(column.place):
            _say(draft, column, f"is ignored, as its cells cannot be read. {_as(draft, column, match.field)} shows why")
            return column.why
    return ""


def _near_a_name(draft: Draft, other: Draft, column: Column, missing: set[str]) -> str:
    """A misspelt column must not become a dropped constraint."""
    if column.title.casefold() in ("time", "print"):
        return ""
    for field, is_slip in titles.doubts(draft.mapping.layout, column.title):
        if field.name not in missing or (field.name == "weight_g" and "print_time_h" in draft and not is_slip):
            continue
        leave_out = f"{option(column.title)} to leave it out"
        if _could_hold(draft, column, field):
            mend = f"Is it {field.label}? Give {_as(draft, column, field)}, or {leave_out}"
        elif is_slip:
            mend = f"Is it {field.label}? Its cells do not suit that. Give {leave_out}"
        else:
            return f"it is like {field.label}, but its cells do not suit that"
        if _leaves_half_given(draft, other, field, is_slip):
            _say(draft, column, mend, Code.HALF_GIVEN)
        else:
            _say(draft, column, f"is not a known name and unit, and is ignored. {mend}")
        return f"it may be {field.label}"
    return ""


def _could_hold(draft: Draft, column: Column, field: Field) -> bool:
    context = context_for(field, column)
    return any(field.kind.suits(cell, context) for cell in draft.mapping.sheet.sample(column.place))


def _leaves_half_given(draft: Draft, other: Draft, field: Field, is_slip: bool) -> bool:
    if field.need is not Need.VALUE or field.name not in other:
        return False
    return is_slip or (field.name in SIDES and any(side in draft for side in SIDES))


def _looks_like(name: str, text: str, field: Field) -> bool:
    if name == "open":
        return "-" in text and bool(re.search(r"[a-z:]", text, re.I)) and field.kind.suits(text, Context())
    if name == "size_m":
        return bool(re.match(r"[\d.]+ ?[xX×*] ?\d", text))
    if name == "print_time_h":
        return cells.duration(text) is not None and bool(re.search("[hm]", text))
    return len(text) > 3 and plain(text) != "false" and bool(field.words.get(plain(text)))


def _cells_look_like_ours(draft: Draft, other: Draft, column: Column, missing: set[str]) -> str:
    """A constraint that a column seems to hold, whatever its header."""
    sample = [str(cell) for cell in draft.mapping.sheet.sample(column.place)]
    for name in ("open", "size_m", "status", "print_time_h"):
        if name not in missing or (name == "print_time_h" and "weight_g" in draft):
            continue
        field = draft.mapping.layout.by_name[name]
        if any(_looks_like(name, text, field) for text in sample):
            _say(
                draft,
                column,
                f"is ignored. If it holds the {draft.kind}' {field.label}, give {_as(draft, column, field)}",
            )
            return f"its cells look like {field.label}"
    return ""


def _time_of_a_due_date(draft: Draft, other: Draft, column: Column, missing: set[str]) -> str:
    if "due_h" in draft and re.match(r"(due|deadline) time|time (due|needed)", plain(column.title)):
        _say(draft, column, "is ignored. Write each due date and its time in one cell")
        return "it may be the time of the due date"
    return ""


def _holds_counts(draft: Draft, other: Draft, column: Column, missing: set[str]) -> str:
    if draft.kind != "orders" or "quantity" not in missing or errors(draft.issues):
        return ""
    sample, values = draft.mapping.sheet.sample(column.place), []
    for cell in sample:
        with suppress(ValueError):
            number = parsers.measure(cell, Context(PIECES)).number
            values.append(max(number.point or 0, number.comma or 0))
    whole = [value for value in values if 0 <= value <= 1e6 and value % 1 == 0]
    is_numbering = len(whole) > 2 and set(np.diff(whole)) == {1} and (len(whole) > 4 or not 1 < whole[0] < 100)
    if len(whole) <= len(sample) / 2 or max(whole) <= 1 or is_numbering:
        return ""
    _say(draft, column, option(column.title, "quantity"), Code.HOLDS_COUNTS)
    return "it may be quantity"
