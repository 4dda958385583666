"""Which rows are printers or orders, which of those are closed, and which are only totals, titles or notes."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import advice, figures, words
from .cells import is_blank
from .diagnostics import Code, Issue
from .mapping import Mapping
from .schema import Field, Need
from .values import Parsed

TOTAL, REPEATED_HEADER, NOTE = "a row of totals", "a repeated header", "a title or a note"
NOT_ROWS = (TOTAL, REPEATED_HEADER, NOTE)
NONE_WANTED = "a quantity of 0"
OF_THE_WHOLE_ORDER = ["id", "status", "priority", "due_h", "lat", "lon", "x_km", "y_km"]
NOTE_WORDS = re.compile(
    r"[*†‡©]|(notes?|n\.?b|source|key|legend|(last )?(updated|edited|modified|revised)|generated|exported|printed on"
    r"|as of|prepared by|please|end of|page \d)\b",
    re.I,
)
# For each field of ticks: the state of a row that says yes, and of one that says no.
TICK_STATES = {
    "working": (words.IN_USE, words.OUT_OF_ORDER),
    "broken": (words.OUT_OF_ORDER, words.IN_USE),
    "done": (words.DONE, words.IN_USE),
    "cancelled": (words.CANCELLED, words.IN_USE),
}


@dataclass(frozen=True, eq=False)
class Rows:
    mapping: Mapping
    frame: pd.DataFrame  # a row for each of the sheet's, and a column for each field
    left_out: dict[int, str]  # the rows that ask for nothing, and why
    undated: frozenset[str]
    issues: tuple[Issue, ...]


class Finding(NamedTuple):
    """What a rule says of one row."""

    row: int
    left_out: str = ""  # why; empty if the row stays
    issue: Issue | None = None


class Seen(NamedTuple):
    """What the rules look at."""

    parsed: Parsed
    frame: pd.DataFrame
    filled: list[list[object]]  # the cells of each row that are not empty
    usual: int  # the commonest number of those
    name_is_enough: bool  # the parts or the assumptions could complete a row that has only a name
    left_out: dict[int, str]  # by the rules so far

    @property
    def mapping(self) -> Mapping:
        return self.parsed.mapping

    @property
    def counter(self) -> str:
        """The field that says how many a row stands for."""
        return "count" if self.mapping.layout.kind == "printers" else "quantity"

    def skip(self, k: int, what: str) -> Finding:
        return Finding(k, what, Issue(Code.NOT_A_ROW, self.mapping.where(k), detail=what))


def select(parsed: Parsed, *, completed_elsewhere: bool = False) -> Rows:
    """The first rule that leaves a row out gives the reason."""
    parsed = figures.reconciled(parsed)
    filled = [[cell for cell in row.cells if not is_blank(cell)] for row in parsed.mapping.sheet.rows]
    lengths = Counter(len(cells) for cells in filled if len(cells) > 1)
    usual = lengths.most_common(1)[0][0] if lengths else 1
    frame = _with_made(_continued(parsed, figures.as_frame(parsed)))
    seen = Seen(parsed, frame, filled, usual, completed_elsewhere, {})
    findings = []
    for rule in (_repeated_headers, _notes, _totals, _statuses, _ticks, _all_made, _zeros):
        for finding in list(rule(seen)):
            if finding.row not in seen.left_out:
                findings.append(finding)
                if finding.left_out:
                    seen.left_out[finding.row] = finding.left_out
    issues = [issue for issue in parsed.issues if issue.where.place not in seen.left_out]
    for finding in findings:
        if finding.issue and (finding.left_out or finding.row not in seen.left_out):
            issues.append(finding.issue)
    return Rows(parsed.mapping, frame, seen.left_out, parsed.undated, (*parsed.mapping.issues, *issues))


def _continued(parsed: Parsed, frame: pd.DataFrame) -> pd.DataFrame:
    """A shop's export gives an order's id, status and address on its first line only, and its name on each."""
    if "id" not in frame or "name" not in frame:
        return frame
    continues = frame["id"].isna() & frame["name"].notna() & frame["name"].eq(frame["name"].shift())
    shared = frame.columns.intersection(OF_THE_WHOLE_ORDER)
    if not continues.any() or parsed.mapping.layout.kind != "orders":
        return frame
    first_line = pd.Series(frame.index).mask(continues).ffill().astype(int)
    above = frame.loc[first_line, shared].set_axis(frame.index)
    return frame.assign(**{name: frame[name].where(frame[name].notna(), above[name]) for name in shared})


def _with_made(frame: pd.DataFrame) -> pd.DataFrame:
    """What remains tells what is made."""
    if "remaining" not in frame:
        return frame
    remaining, frame = frame["remaining"], frame.drop(columns="remaining")
    if "quantity" not in frame:
        return frame.assign(quantity=remaining + frame.get("made", pd.Series(0, frame.index)).fillna(0))
    made = (frame["quantity"] - remaining).clip(lower=0)
    return frame.assign(made=frame["made"].fillna(made) if "made" in frame else made)


def _repeated_headers(seen: Seen) -> Iterator[Finding]:
    sheet = seen.mapping.sheet
    titles = {place: title.casefold() for place, title in sheet.titles.items()}
    known = set(titles.values())
    for k, cells in enumerate(seen.filled):
        if not isinstance(cells[0], str) or " ".join(cells[0].casefold().split()) not in known:
            continue
        typed = {place: " ".join(str(sheet.rows[k].cell(place)).casefold().split()) for place in titles}
        named = [place for place, text in typed.items() if text in known]
        if len(named) < min(2, len(titles)) or 2 * len(named) <= len(cells):
            continue
        if all(typed[place] == titles[place] for place in named):
            yield seen.skip(k, REPEATED_HEADER)
        else:
            yield Finding(k, REPEATED_HEADER, Issue(Code.OTHER_HEADER, seen.mapping.where(k)))


def _notes(seen: Seen) -> Iterator[Finding]:
    """A title or a footnote is a row with one text. So is a printer with only a name, and so more must speak for it."""
    for k, cells in enumerate(seen.filled):
        if len(cells) > 2 or not isinstance(cells[0], str) or words.TOTALS.fullmatch(words.plain(cells[0])):
            continue
        text = cells[0].strip()
        is_labelled = bool(NOTE_WORDS.match(text)) and (len(text.split()) > 1 or text.endswith(":"))
        if len(cells) == 2:
            if seen.usual > 2 and is_labelled:
                yield seen.skip(k, NOTE)
        elif re.search(r"[^\W\d_]", text) or not re.search(r"\w", text):
            if is_labelled or (seen.usual > 1 and _is_note(seen, k, text)):
                yield seen.skip(k, NOTE)
            elif seen.usual > 2 and seen.mapping.layout.kind == "printers":
                detail = "has only a name, and is taken for a printer. Delete it if it is a title or a note"
                yield Finding(k, issue=Issue(Code.KEPT_ROW, seen.mapping.where(k), detail=detail))


def _is_note(seen: Seen, k: int, text: str) -> bool:
    """Whether row k, whose one cell is this text, is a title or a footnote."""
    if seen.left_out.get(k + 1) == REPEATED_HEADER or text.endswith(":") or len(text.split()) > 6:
        return True
    field = _field_of_lone_cell(seen, k)
    if field and field.kind.is_number:  # text where a value belongs, and no name
        return bool(seen.frame.loc[k].isna().all()) and not re.match(r"\W*\d", text)
    if seen.usual < 3 or not re.search(r"\w\w", text):
        return not re.search(r"\w", text)
    if _stands_apart(seen, k):
        return True
    if field and field.name == "id":  # an order that lacks its values
        return False
    return _needs_figures(seen.mapping) and not seen.name_is_enough


def _field_of_lone_cell(seen: Seen, k: int) -> Field | None:
    cells = seen.mapping.sheet.rows[k].cells
    place = next(place for place, cell in enumerate(cells) if not is_blank(cell))
    return next((column.field for column in seen.mapping.columns if column.place == place), None)


def _stands_apart(seen: Seen, k: int) -> bool:
    """After an empty row, or after a note."""
    sheet = seen.mapping.sheet
    above, number = sheet.rows[k - 1].number if k else None, sheet.rows[k].number
    after_gap = (
        isinstance(above, int)
        and isinstance(number, int)
        and number - 1 != above
        and number - 1 not in sheet.dropped_numbers
    )
    return after_gap or seen.left_out.get(k - 1) == NOTE


def _needs_figures(mapping: Mapping) -> bool:
    fields = [column.field for column in mapping.columns if column.field]
    return mapping.layout.kind != "printers" or any(each.need is Need.VALUE and each.name != "id" for each in fields)


def _totals(seen: Seen) -> Iterator[Finding]:
    """A row of totals says so, or adds up the rows above it, those since the last total, or those below."""
    numbers = seen.frame.select_dtypes(float)
    values = numbers.fillna(0).to_numpy()
    before, since = np.zeros((2, numbers.shape[1]))
    rows_before = 0
    for k, cells in enumerate(seen.filled):
        if k in seen.left_out:
            continue
        label = words.plain(next((cell for cell in cells[:3] if not str(cell).strip().isdigit()), ""))
        said = words.TOTALS.fullmatch(label)
        if said or k == len(values) - 1:
            sums = [before, since] if k else [values.sum(axis=0) - values[k]]
            adds_up = set(numbers.columns[np.isclose(sums, values[k]).any(axis=0) & (values[k] > 0)])
            if _is_total(seen, k, said, adds_up, rows_before):
                yield seen.skip(k, TOTAL)
                since = np.zeros_like(since)
                continue
            if said and (said["own"] or seen.counter in adds_up):
                detail = f"looks like {TOTAL}, but is kept; delete it if it is one"
                yield Finding(k, issue=Issue(Code.KEPT_ROW, seen.mapping.where(k), detail=detail))
        before = before + values[k]
        since = since + values[k]
        rows_before += 1


def _is_total(seen: Seen, k: int, said: re.Match[str] | None, adds_up: set[str], rows_before: int) -> bool:
    cells = seen.filled[k]
    texts = sum(isinstance(cell, str) and cell.strip()[0].isalpha() for cell in cells)
    is_sparse = len(cells) < seen.usual
    count_adds_up = seen.counter in adds_up
    if not said:
        is_nameless = seen.frame.filter(["id", "name", "item"]).loc[k].isna().all()
        return bool(count_adds_up and is_sparse and is_nameless and not texts and rows_before > 1)
    if said["own"]:
        return count_adds_up or (k > 0 and (is_sparse or (bool(adds_up) and seen.counter not in seen.frame)))
    # It may be a name, such as Total Care Clinic.
    if is_sparse:
        return (k > 0 and count_adds_up) or (bool(adds_up) and rows_before > 1)
    return count_adds_up and texts == 1 and rows_before > 1


def _states(seen: Seen) -> pd.Series:
    """For each row with a status: its state, or NaN if the word is unknown."""
    if "status" not in seen.frame:
        return pd.Series(dtype=object)
    typed, known = seen.frame["status"].dropna(), seen.mapping.layout.by_name["status"].words
    return typed.map({cell: words.state(cell, known) for cell in typed.unique()})


def _statuses(seen: Seen) -> Iterator[Finding]:
    for k, state in _states(seen).items():
        if pd.isna(state):
            column = seen.mapping.sources("status")[0]
            drop = advice.to_drop(seen.mapping, column, seen.mapping.sheet.rows[k].cell(column.place))
            issue = Issue(Code.UNKNOWN_STATUS, seen.mapping.where(k, "status"), seen.frame["status"][k], drop)
            yield Finding(k, issue=issue)
        elif state != words.IN_USE:
            yield Finding(k, state)


def _ticks(seen: Seen) -> Iterator[Finding]:
    """Columns such as Broken or Shipped. In doubt, no order is lost and no job goes to a printer that may be broken."""
    states = _states(seen)
    in_use = set(states.index[states == words.IN_USE])
    is_printers = seen.mapping.layout.kind == "printers"
    for name, (if_yes, if_no) in TICK_STATES.items():
        for column in seen.mapping.sources(name):
            for k, is_yes in figures.ticks(seen.parsed, column).items():
                state = if_yes if is_yes else if_no
                if state == words.IN_USE:
                    continue
                if k not in in_use:
                    yield Finding(k, state)
                    continue
                issue = Issue(
                    Code.DISAGREES, seen.mapping.where(k), column.title, "left out" if is_printers else "kept"
                )
                yield Finding(k, state if is_printers else "", issue)


def _all_made(seen: Seen) -> Iterator[Finding]:
    if "made" not in seen.frame:
        return
    made = seen.frame["made"]
    quantity = seen.frame.get("quantity", pd.Series(1, made.index))
    unreadable = {issue.where.place for issue in seen.parsed.issues if issue.where.field == "quantity"}
    for k in made.index[(made > 0) & (made >= quantity.fillna(1))]:
        if k not in unreadable:
            yield Finding(k, words.DONE)
    if made.max() == 1 and seen.mapping.sources("made"):
        for k in made.index[(made == 1) & (quantity > 1)]:
            detail = "one piece made. If it means that all are, write yes"
            yield Finding(k, issue=Issue(Code.READ_AS, seen.mapping.where(k, "made"), 1, detail))


def _zeros(seen: Seen) -> Iterator[Finding]:
    if seen.counter in seen.frame:
        for k in seen.frame.index[seen.frame[seen.counter] == 0]:
            yield Finding(k, NONE_WANTED, Issue(Code.NONE_WANTED, seen.mapping.where(k, seen.counter)))
