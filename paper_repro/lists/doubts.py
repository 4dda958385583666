"""Guesses at columns that are not used, but may have been meant. Nothing here changes what is read.

A column of bare numbers could be anything, and so only its header's spelling can raise a doubt about it.
"""

import re
from contextlib import suppress

from . import advice, cells, titles
from .diagnostics import Code
from .draft import Draft
from .mapping import LEFT_OUT, Column, context_for
from .needs import PLACES
from .parsers import Context
from .schema import SIDES, Field, Need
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
        for rule in (_cells_do_not_suit, _misspelt, _cells_look_like_ours, _time_of_a_due_date):
            if why := rule(draft, other, column, missing):
                draft.mapping = draft.mapping.changed([column.unread(f"doubtful: {why}")])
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
    """The offer to read a column as this field, in the likeliest unit if it states none."""
    units = [titles.unit_in(column.title, field), *advice.likely_units(draft.mapping, column, field)]
    return advice.to_read(draft.mapping, column, field, next(filter(None, units), None))


def _say(draft: Draft, column: Column, detail: str, code: Code = Code.DOUBTFUL) -> None:
    draft.note(code, cell=draft.mapping.name_of(column), detail=detail)


def _cells_do_not_suit(draft: Draft, other: Draft, column: Column, missing: set[str]) -> str:
    for match in titles.matches(draft.mapping.layout, column.title):
        is_vague = match.field.name == "print_time_h" and column.title.casefold() in ("time", "print")
        if match.field.name in missing & TIMING and not is_vague and draft.mapping.sheet.sample(column.place):
            _say(draft, column, f"is ignored, as its cells cannot be read. {_as(draft, column, match.field)} shows why")
            return column.why
    return ""


def _misspelt(draft: Draft, other: Draft, column: Column, missing: set[str]) -> str:
    """A slip of the pen must not become a dropped constraint."""
    for field in titles.misspelt(draft.mapping.layout, column.title):
        if field.name not in missing:
            continue
        leave_out = f"{advice.to_leave_out(draft.mapping, column)} to leave it out"
        context = context_for(field, column)
        if any(field.kind.suits(cell, context) for cell in draft.mapping.sheet.sample(column.place)):
            mend = f"Is it {field.label}? Give {_as(draft, column, field)}, or {leave_out}"
        else:
            mend = f"Is it {field.label}? Its cells do not suit that. Give {leave_out}"
        if field.need is Need.VALUE and field.name in other:
            _say(draft, column, mend, Code.HALF_GIVEN)
        else:
            _say(draft, column, f"is not a known name and unit, and is ignored. {mend}")
        return f"it may be {field.label}"
    return ""


def _looks_like(field: Field, column: Column, cell: object) -> bool:
    text = str(cell)
    if field.name == "open":
        return "-" in text and bool(re.search(r"[a-z:]", text, re.I)) and field.kind.suits(text, Context())
    if field.name == "size_m":
        return bool(re.match(r"[\d.]+ ?[xX×*] ?\d", text))
    if field.name == "print_time_h":
        return cells.duration(text) is not None and bool(re.search("[hm]", text))
    if field.name == "status":
        return len(text) > 3 and plain(text) != "false" and bool(field.words.get(plain(text)))
    with suppress(ValueError):
        cells.number(cell)
        return False
    return titles.hints_at(column.title, field) and field.kind.suits(cell, context_for(field, column))


def _cells_look_like_ours(draft: Draft, other: Draft, column: Column, missing: set[str]) -> str:
    """Hours, sizes, statuses and durations speak for themselves. Dates and words of urgency need a hint too."""
    if any(column.place in each.places for each in draft.mapping.sheet.dropped):
        return ""  # the user has said what these cells are for
    for name in ("open", "size_m", "status", "print_time_h", "due_h", "available_h", "priority"):
        if name not in missing or (name == "print_time_h" and "weight_g" in draft):
            continue
        field = draft.mapping.layout.by_name[name]
        if any(_looks_like(field, column, cell) for cell in draft.mapping.sheet.sample(column.place)):
            offered = _as(draft, column, field)
            _say(draft, column, f"is ignored. If it holds the {draft.kind}' {field.label}, give {offered}")
            return f"its cells look like {field.label}"
    return ""


def _time_of_a_due_date(draft: Draft, other: Draft, column: Column, missing: set[str]) -> str:
    if "due_h" in draft and re.match(r"(due|deadline) time|time (due|needed)", plain(column.title)):
        _say(draft, column, "is ignored. Write each due date and its time in one cell")
        return "it may be the time of the due date"
    return ""
