"""Tables as CSV files and workbooks, and the dates in them. Users' text stays text."""

import io
from collections.abc import Mapping
from datetime import datetime

import pandas as pd
import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from ...core.problem import DONE, FAILED, NOT_STARTED, PRINTING
from ...lists.files import SHEET_ROWS
from ...utils.text import guard

ONE_DAY = pd.Timedelta(days=1)
DAY_ZERO = pd.Timestamp("1899-12-30")  # of a spreadsheet's dates


def in_words(table: pd.DataFrame, name: str, day: str = "%a %d %b") -> pd.Series:
    """The column `name`_at, or without a start `name`_h, as text.

    >>> list(in_words(pd.DataFrame({"due_at": pd.to_datetime(["2027-03-09 00:00", "2027-03-09 17:00", None])}), "due"))
    ['Mon 08 Mar', 'Tue 09 Mar 17:00', '']
    """
    if f"{name}_at" not in table:
        return table[f"{name}_h"].map("{:,.2f} h".format, na_action="ignore").astype(object).fillna("")
    moments = table[f"{name}_at"]
    words = moments.dt.strftime(f"{day} %H:%M")
    if name == "due":
        words = words.mask(moments == moments.dt.normalize(), (moments - ONE_DAY).dt.strftime(day))
    return words.astype(object).fillna("")


def as_shown(table: pd.DataFrame) -> pd.DataFrame:
    """With the due dates that a workbook shows."""
    if "due_at" not in table:
        return table
    due = table["due_at"]
    return table.assign(due_at=due.mask(due == due.dt.normalize(), due - ONE_DAY))


MOST_LETTERS = 32767  # in a cell


def as_workbook(tables: Mapping[str, pd.DataFrame], hidden: tuple[str, ...] = ()) -> bytes:
    """A sheet for each table, and more where one is too long. The columns named in `hidden` are hidden."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # so that one plan always gives the same bytes
        writer = _Writer(book, hidden)
        for title, table in tables.items():
            for part, first in enumerate(range(0, max(len(table), 1), SHEET_ROWS - 1), 1):
                writer.sheet(title if part == 1 else f"{title} {part}", table.iloc[first : first + SHEET_ROWS - 1])
    return buffer.getvalue()


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook, hidden: tuple[str, ...]) -> None:
        self.book = book
        self.hidden = hidden
        self.bold = book.add_format({"bold": True})
        self.text = book.add_format({"num_format": "@"})
        self.decimals = book.add_format({"num_format": "#,##0.00"})
        self.moments = book.add_format({"num_format": "ddd yyyy-mm-dd hh:mm"})
        self.days = book.add_format({"num_format": "ddd yyyy-mm-dd"})

    def sheet(self, title: str, table: pd.DataFrame) -> None:
        sheet = self.book.add_worksheet(title)
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        for place, (name, column) in enumerate(table.items()):
            look = {"f": self.decimals, "i": None, "M": self.moments}.get(column.dtype.kind, self.text)
            width = min(max(self._longest(column, look), len(name)) + 3, 100 if title == "Summary" else 45)
            if name == "ends":  # room for a date, which a spreadsheet knows as one only in a cell that is not text
                look, width = None, 18
            sheet.set_column(place, place, width, look, {"hidden": name in self.hidden})
            _write_text(sheet, 0, place, name, self.bold)
            self._write_column(sheet, place, column, as_text=column.dtype.kind not in "fiM")
            if name == "status":
                marks = {"validate": "list", "source": [DONE, PRINTING, FAILED, NOT_STARTED]}
                sheet.data_validation(1, place, max(len(column), 1), place, marks)

    def _longest(self, column: pd.Series, look: Format | None) -> int:
        if look is self.text:
            return max(map(len, column.dropna()), default=0)
        return 18 if look is self.moments else 10

    def _write_column(self, sheet: Worksheet, place: int, column: pd.Series, *, as_text: bool) -> None:
        column = column.set_axis(range(1, len(column) + 1)).dropna()
        if column.dtype.kind == "M":
            column = (column - DAY_ZERO) / ONE_DAY
        for row, value in zip(column.index.tolist(), column.tolist(), strict=True):
            if column.name == "due_at" and not as_text and value.is_integer():
                sheet.write_number(row, place, value - 1, self.days)
            elif not as_text:
                sheet.write_number(row, place, value)
            elif value:
                _write_text(sheet, row, place, value)


def _write_text(sheet: Worksheet, row: int, place: int, text: str, *look: Format) -> None:
    if text.startswith("<r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(row, place, text[0], text[1], text[2:MOST_LETTERS], *look)
    else:
        sheet.write_string(row, place, text[:MOST_LETTERS], *look)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs if there is more than ASCII."""
    words = table.select_dtypes(exclude=["number", "datetime"])
    guarded = table.assign(**{name: words[name].map(guard, na_action="ignore") for name in words})
    guarded = guarded.rename(columns=guard)
    text = guarded.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M")
    return bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))
