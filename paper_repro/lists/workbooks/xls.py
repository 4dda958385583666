"""The XLS of Excel 2003 and before."""

import io
from collections.abc import Iterator

import xlrd

from ..cells import is_blank
from .page import DAYS_TO_1904, Page, formatted


def pages(data: bytes) -> Iterator[Page]:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    extra_days = DAYS_TO_1904 if book.datemode else 0
    for sheet in book.sheets():
        page = Page(sheet.name, not sheet.visibility, extra_days)
        page.hidden = {k + 1 for k, row in sheet.rowinfo_map.items() if row.hidden}
        for k in range(sheet.nrows):
            filled = [(column, cell) for column, cell in enumerate(sheet.row(k)) if not is_blank(cell.value)]
            if filled:
                page.cells[k + 1] = {column: _value(book, cell, extra_days) for column, cell in filled}
        for first, end, column, _ in sheet.merged_cells:
            page.spread(first + 1, end, column)
        yield page


def _value(book: xlrd.Book, cell: xlrd.sheet.Cell, extra_days: int) -> object:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype not in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER):
        return cell.value
    number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
    if not number_format:  # one of a language's own, which the file does not spell out
        number_format = "d" if cell.ctype == xlrd.XL_CELL_DATE else ""
    return formatted(cell.value, number_format, extra_days)


def comments(data: bytes) -> list[str]:
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    return [note.text for sheet in book.sheets() for note in sheet.cell_note_map.values()]
