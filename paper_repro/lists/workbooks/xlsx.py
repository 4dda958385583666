"""XLSX, through openpyxl's streaming reader. That omits hidden rows and merged cells, so those come from the XML."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from itertools import repeat
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import to_excel

from ..cells import Unread, is_blank
from .page import DAYS_TO_1904, EAST_ASIAN, MOST_FILLED_ROWS, NEVER_CALCULATED, Page, formatted, too_many_rows

STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
ESCAPED_CONTROL = re.compile("_x(00[01][0-9A-Fa-f])_")  # as Excel writes a carriage return
FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def pages(archive: zipfile.ZipFile, data: bytes, name: str) -> Iterator[Page]:
    books = [archive.read(part) for part in archive.namelist() if part.endswith("/workbook.xml")]
    # Programs that cannot calculate save 0 for each formula, and ask the spreadsheet to calculate on opening.
    uncalculated = any(re.search(rb'fullCalcOnLoad="(1|true)"', xml) for xml in books)
    if any(map(STRICT.search, books)):
        data = _transitional(archive)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which do not matter
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
        reader.read()
        parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
        for sheet in reader.wb.worksheets:
            xml = archive.read(parts[sheet.title])
            formulas = None
            if FORMULA.search(xml):
                formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
            page = Page(sheet.title, sheet.sheet_state == "visible", DAYS_TO_1904 * (reader.wb.epoch.year == 1904))
            _fill(page, sheet, formulas, name, uncalculated=uncalculated)
            page.hidden = set(map(int, HIDDEN_ROW.findall(xml)))
            for area in MERGED.findall(xml):
                column, first, _, last = range_boundaries(area.decode())
                page.spread(first, last, column - 1)
            yield page


def _rows(sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # the size that a file states may be false
    for row in sheet.rows:
        yield [cell for cell in row if cell is not EMPTY_CELL]


def _fill(page: Page, sheet: Any, formulas: Any, name: str, *, uncalculated: bool) -> None:
    """Read the values of `sheet`. `formulas` is the same sheet with its formulas, if it has any."""
    for cells, typed in zip(_rows(sheet), _rows(formulas) if formulas else repeat(None), strict=False):
        row: dict[int, object] = {}
        for cell, as_typed in zip(cells, typed or cells, strict=True):
            has_no_result = cell.value is None and cell.data_type != "str"
            if as_typed.data_type == "f" and (has_no_result or (uncalculated and cell.value == 0)):
                row[cell.column - 1] = Unread(str(getattr(as_typed.value, "text", as_typed.value)), NEVER_CALCULATED)
            elif not is_blank(cell.value):
                row[cell.column - 1] = _value(cell, page.extra_days)
        if row:
            page.cells[cells[0].row] = row
        if len(page.cells) > MOST_FILLED_ROWS:
            raise too_many_rows(name)


def _value(cell: Any, extra_days: int) -> Any:
    """openpyxl takes 30:00 in the format h:mm for a date in 1900, so every number goes through `formatted`."""
    value = cell.value
    if isinstance(value, str):
        return ESCAPED_CONTROL.sub(lambda found: chr(int(found[1], 16)), value) if "_x00" in value else value
    number_format = cell.number_format
    if number_format == "General":
        number_format = EAST_ASIAN.get(cell.style_array.numFmtId, number_format)
    if isinstance(value, bool) or number_format == "General":
        return value
    if isinstance(value, date | time | timedelta):
        value = to_excel(value, cell.parent.parent.epoch)
    return formatted(value, number_format, extra_days)


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """A strict workbook with the usual names of its XML namespaces, which are all that openpyxl knows."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in archive.namelist():
            xml = STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(part))
            copy.writestr(part, xml.replace(b' conformance="strict"', b""))
    return buffer.getvalue()
