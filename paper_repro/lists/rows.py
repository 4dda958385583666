"""Which rows are open printers or orders, which are closed, and which are only totals, titles or notes."""

import re
from collections import Counter
from datetime import datetime

import numpy as np
import pandas as pd

from ..utils.suggestions import Offer, offer
from . import cells, words
from .cells import is_blank
from .choices import Choices
from .diagnostics import HEADER, Answer, Finding, answer, quoted
from .mapping import GIVEN, Column
from .values import Table

TOTAL, REPEATED_HEADER, NOTE = "a row of totals", "a repeated header", "a title or a note"
NOT_ROWS = (TOTAL, REPEATED_HEADER, NOTE)
NONE_WANTED = "a quantity of 0"
NAMING = ("id", "name", "item", "job", "file")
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


def select(table: Table, choices: Choices, today: datetime, *, name_is_enough: bool) -> None:
    """Fill in `table.left_out`. The first rule that leaves a row out gives the reason.

    Args:
        today: the moment for which the plan is made.
        name_is_enough: whether the parts or the assumptions could complete a row that has only a name.
    """
    _continue_orders(table)
    _count_made(table)
    rules = _Rules(table, choices, name_is_enough)
    rules.headers()
    rules.titles()
    rules.totals()
    rules.statuses(today)
    rules.counts()
    rules.hidden()


def _continue_orders(table: Table) -> None:
    """A shop's export gives an order's id, status and address on its first line only, and its name on each."""
    frame = table.frame
    if table.kind != "orders" or "id" not in frame or "name" not in frame:
        return
    continues = frame["id"].isna() & frame["name"].notna() & frame["name"].eq(frame["name"].shift())
    first_line = pd.Series(frame.index).mask(continues).ffill().astype(int)
    table.fill(frame.loc[first_line, frame.columns.intersection(OF_THE_WHOLE_ORDER)].set_axis(frame.index))


def _count_made(table: Table) -> None:
    """What remains tells what is made."""
    if "remaining" not in table:
        return
    remaining = table.frame.pop("remaining")
    table.left_out |= dict.fromkeys(remaining.index[remaining == 0], words.DONE)
    if "quantity" in table:
        table.fill(pd.DataFrame({"made": (table.frame["quantity"] - remaining).clip(lower=0)}))
    else:
        table.frame["quantity"] = remaining + table.frame.get("made", 0 * remaining).fillna(0)


class _Rules:
    def __init__(self, table: Table, choices: Choices, name_is_enough: bool) -> None:
        self.table, self.choices, self.name_is_enough = table, choices, name_is_enough
        self.mapping, self.frame, self.sheet = table.mapping, table.frame, table.mapping.sheet
        self.filled = [[cell for cell in row.cells if not is_blank(cell)] for row in self.sheet.rows]
        lengths = Counter(len(row) for row in self.filled if len(row) > 1)
        self.usual = lengths.most_common(1)[0][0] if lengths else 1
        self.counter = "count" if table.kind == "printers" else "quantity"  # says how many a row stands for

    def leave_out(self, k: int, why: str) -> None:
        self.table.left_out.setdefault(k, why)

    def _column_of(self, k: int, cell: object) -> Column | None:
        place = list(self.sheet.rows[k].cells).index(cell)
        return next((column for column in self.mapping.columns if column.place == place), None)

    def _to_drop(self, k: int, cell: object) -> Offer:
        column = self._column_of(k, cell)
        return Offer("drop", cells.shown(cell), self.mapping.address(column) if column else "")

    def _is_confirmed(self, cell: object) -> bool:
        """Whether the user has said that the row with this text is an order or a printer."""
        return bool({"open", "working"} & set(map(words.plain, self.choices.meanings(cell))))

    def _ask_if_data(self, k: int, cell: object, otherwise: str) -> None:
        noun, state = ("a printer", "working") if self.table.kind == "printers" else ("an order", "open")
        yes = answer(f"it is {noun}", Offer("value", state, cells.shown(cell)))
        no = answer(f"it is {otherwise}", self._to_drop(k, cell))
        self.table.ask(k, None, f"is {quoted(cell)} {noun}, or {otherwise}?", yes, no)

    def headers(self) -> None:
        """A header may come again. One that differs in a column that is read starts another table."""
        rows, again = self.sheet.rows, self.sheet.headers_again
        used = [column for column in self.mapping.columns if column.used]
        for k in sorted(again):
            self.leave_out(k, REPEATED_HEADER)
        for k in sorted(again):
            differs = any(words.plain(self.table.cell(k, each)) != words.plain(each.title) for each in used)
            if differs and k + 1 < len(rows) and k > 0:
                last = k - 2 if k > 1 and len(self.filled[k - 1]) == 1 else k - 1  # without the other table's title
                span = f"{rows[0].number}-{rows[last].number}"
                first_only = answer("only the first table is to be read", Offer("rows", span, self.table.kind))
                question = f"another table starts at row {rows[k].number}, under a different header. To plan it too, "
                self.table.ask(HEADER, None, f"{question}give it this header. Is it to be left out?", first_only)
                for later in range(last + 1, len(rows)):
                    self.leave_out(later, "in another table")
                return

    def titles(self) -> None:
        """A title or a footnote is a row with one text. So is an order without values, so that is not enough."""
        for k, filled in enumerate(self.filled):
            text = filled[0].strip() if isinstance(filled[0], str) else ""
            if len(filled) > 2 or not text or words.TOTALS.fullmatch(words.plain(text)) or self._is_confirmed(text):
                continue
            is_labelled = bool(NOTE_WORDS.match(text)) and (len(text.split()) > 1 or text.endswith(":"))
            if is_labelled and (len(filled) == 1 or self.usual > 2):
                self.leave_out(k, NOTE)
            elif len(filled) == 1 and self.usual > 1 and (re.search(r"[^\W\d_]", text) or not re.search(r"\w", text)):
                self._lone_text(k, text)

    def _lone_text(self, k: int, text: str) -> None:
        column = self._column_of(k, self.filled[k][0])
        field = column.field if column else None
        is_heading = k + 1 in self.sheet.headers_again or text.endswith(":") or not re.search(r"\w", text)
        stands_for_number = bool(field and field.kind.is_number) and self.frame.loc[k].isna().all()
        if is_heading or len(text.split()) > 6 or (stands_for_number and not re.match(r"\W*\d", text)):
            self.leave_out(k, NOTE)
        elif self.table.kind == "printers" and self.usual > 2:
            self._ask_if_data(k, self.filled[k][0], NOTE)
        elif self.table.kind == "orders" and not self.name_is_enough and not (field and field.name == "id"):
            drop = self._to_drop(k, self.filled[k][0])
            self.table.unplanned[k] = f"its row has only a name. If that is a title, give {offer(*drop)}"

    def totals(self) -> None:
        """A row of totals says so, or adds up the rows above it, those since the last total, or those below."""
        numbers = self.frame.select_dtypes(float)
        values = numbers.fillna(0).to_numpy()
        before, since = np.zeros((2, numbers.shape[1]))
        rows_before = 0
        for k, filled in enumerate(self.filled):
            if k in self.table.left_out:
                continue
            label = next((cell for cell in filled[:3] if not str(cell).strip().isdigit()), "")
            said = words.TOTALS.fullmatch(words.plain(label))
            if (said or k == len(values) - 1) and not self._is_confirmed(label):
                sums = [before, since] if k else [values.sum(axis=0) - values[k]]
                adds_up = set(numbers.columns[np.isclose(sums, values[k]).any(axis=0) & (values[k] > 0)])
                if self._is_total(k, said, adds_up, rows_before):
                    self.leave_out(k, TOTAL)
                    since = np.zeros_like(since)
                    continue
                if said and (said["own"] or self.counter in adds_up):
                    self._ask_if_data(k, label, TOTAL)
            before, since, rows_before = before + values[k], since + values[k], rows_before + 1

    def _is_total(self, k: int, said: re.Match[str] | None, adds_up: set[str], rows_before: int) -> bool:
        texts = sum(isinstance(cell, str) and cell.strip()[0].isalpha() for cell in self.filled[k])
        is_sparse, count_adds_up = len(self.filled[k]) < self.usual, self.counter in adds_up
        if not said:
            is_nameless = self.frame.filter(NAMING).loc[k].isna().all()
            return bool(count_adds_up and is_sparse and is_nameless and not texts and rows_before > 1)
        if said["own"]:
            return count_adds_up or (k > 0 and (is_sparse or (bool(adds_up) and self.counter not in self.frame)))
        if is_sparse:  # it may be a name, such as Total Care Clinic
            return (k > 0 and count_adds_up) or (bool(adds_up) and rows_before > 1)
        return count_adds_up and texts == 1 and rows_before > 1

    def statuses(self, today: datetime) -> None:
        """Read the status, and columns of ticks such as Broken or Shipped. A printer is out if any of them says so."""
        states = self.frame.get("status", pd.Series(dtype=object)).dropna()
        is_open = states.isin([words.IN_USE, words.FAILED])
        for k, state in states[~is_open].items():
            self.leave_out(k, state)
        for name, (if_yes, if_no) in TICK_STATES.items():
            for column in self.mapping.sources(name):
                for k, is_yes in self._ticks(column, today).items():
                    state = if_yes if is_yes else if_no
                    if state and self.table.kind == "orders" and is_open.get(k) and column.origin is not GIVEN:
                        self._ask_which_counts(k, column)
                    elif state:
                        self.leave_out(k, state)

    def _ticks(self, column: Column, today: datetime) -> pd.Series:
        """Return True for yes and False for no. A cross is yes, unless it stands beside ticks. So is a past date."""
        said = self.table.of(column).dropna()
        for k, day in said.items():
            if isinstance(day, datetime) and day.date() > today.date() and column.origin is not GIVEN:
                answers = [self.mapping.to_leave_out(column), self._to_trust(column, "any date there closes the order")]
                if "due_h" not in self.frame:
                    answers.insert(0, self.mapping.to_read(column, self.mapping.layout.by_name["due_h"]))
                self._ask_at(k, column, "is still to come. What does this column mean?", *answers)
                said = said.drop(k)
        said = said.map(lambda each: words.YES if isinstance(each, datetime) else each)
        return said.isin([words.YES, words.TICKED if said.eq(words.TICKED).any() else words.CROSSED])

    def _to_trust(self, column: Column, meaning: str) -> Answer:
        assert column.field is not None
        return answer(meaning, Offer("column", column.field.label, self.mapping.address(column)))

    def _ask_which_counts(self, k: int, column: Column) -> None:
        answers = self._to_trust(column, "this column closes the order"), self.mapping.to_leave_out(column)
        self._ask_at(k, column, "says that the order is closed, but its status is open. Which counts?", *answers)

    def _ask_at(self, k: int, column: Column, text: str, *answers: Answer) -> None:
        where = self.mapping.where(k, column=column)
        self.table.findings.append(Finding(where, f"{quoted(self.table.cell(k, column))} {text}", answers))

    def hidden(self) -> None:
        """A filter hides rows that are still wanted, and so do people who mean to delete them."""
        every, visible = (Offer("rows", span, self.table.kind) for span in ("all", "visible"))
        for k, row in enumerate(self.sheet.rows if self.sheet.hidden else ()):
            if row.number in self.sheet.hidden:
                self.table.ask(k, None, "is hidden. Is it to be read?", answer("yes", every), answer("no", visible))

    def counts(self) -> None:
        """Leave out the rows that ask for no more pieces."""
        frame = self.frame
        if "made" in frame:
            made, quantity = frame["made"], frame.get("quantity", pd.Series(1, frame.index))
            for k in frame.index[(made > 0) & (made >= quantity)]:
                self.leave_out(k, words.DONE)
            for column in self.mapping.sources("made"):
                is_tick = words.plain(column.title) in words.ORDER_STATES and column.origin is not GIVEN
                if is_tick and made.max() == 1 and (quantity[made == 1] > 1).any():
                    whole = answer("1 means yes: all are made", Offer("column", "done", self.mapping.address(column)))
                    self.table.ask(HEADER, "made", "what does a 1 mean?", whole, self._to_trust(column, "one piece"))
        for k in frame.index[frame[self.counter] == 0] if self.counter in frame else ():
            self.leave_out(k, NONE_WANTED)
