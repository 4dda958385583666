"""A plan as CSV files and a workbook, and the folder that holds them with its page."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from ..lists.cells import guard
from ..lists.sheets import SHEET_ROWS
from ..lists.words import DONE, FAILED, NOT_STARTED
from .files import staged
from .page import page
from .report import Report

FILES = ("plan.csv", "front.csv", "unassigned.csv", "changes.csv", "plan.xlsx", "plan.html")


def write(report: Report, folder: Path, inputs: Iterable[Path] = ()) -> None:
    """Write all of FILES or none, and never over one of `inputs`."""
    tables = report.jobs, report.front.to_frame(), report.plan.problem.unassigned, report.changes
    contents = [*map(csv_bytes, tables), workbook(report), page(report).encode()]
    with staged(folder, protect=inputs) as stage:
        for name, content in zip(FILES, contents, strict=True):
            (stage / name).write_bytes(content)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs if there is more than ASCII."""
    texts = {
        name: table[name].map(guard, na_action="ignore") for name in table.select_dtypes(exclude=["number", "datetime"])
    }
    text = table.assign(**texts).to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M")
    return bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def workbook(report: Report) -> bytes:
    lines = [*report.summary.items(), *(("Warning", warning) for warning in report.warnings)]
    tables = {"Summary": pd.DataFrame(lines, columns=["item", "value"]), **report.tables}
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold, text, decimals = map(book.add_format, ({"bold": True}, {"num_format": "@"}, {"num_format": "#,##0.00"}))
        dates = book.add_format({"num_format": "ddd yyyy-mm-dd hh:mm"})
        for title, table in tables.items():
            for part, first in enumerate(range(0, max(len(table), 1), SHEET_ROWS - 1), 1):
                sheet = book.add_worksheet(title if part == 1 else f"{title} {part}")
                sheet.freeze_panes(1, 0)
                for place, (name, column) in enumerate(table.iloc[first : first + SHEET_ROWS - 1].items()):
                    look = {"f": decimals, "i": None, "M": dates}.get(column.dtype.kind, text)
                    longest = max(map(len, column.dropna()), default=0) if look is text else 18 if look is dates else 10
                    sheet.set_column(
                        place, place, min(max(longest, len(name)) + 3, 100 if title == "Summary" else 45), look
                    )
                    _write_text(sheet, 0, place, name, bold)
                    _write_column(sheet, place, column, as_text=look is text)
                    if name == "status":
                        marks = {"validate": "list", "source": [DONE, FAILED, NOT_STARTED]}
                        sheet.data_validation(1, place, max(len(column), 1), place, marks)
    return buffer.getvalue()


def _write_column(sheet: Any, place: int, column: pd.Series, *, as_text: bool) -> None:
    for row, value in enumerate(column, 1):
        if pd.isna(value):
            continue
        if isinstance(value, pd.Timestamp):
            sheet.write_datetime(row, place, value.to_pydatetime())
        elif not as_text:
            sheet.write_number(row, place, value)
        elif value:
            _write_text(sheet, row, place, value)


def _write_text(sheet: Any, row: int, place: int, text: str, *look: Any) -> None:
    if text.startswith("<r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(row, place, text[0], text[1], text[2:32767], *look)
    else:
        sheet.write_string(row, place, text[:32767], *look)
