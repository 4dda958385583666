"""XLSX. openpyxl pads its rows out to the last formatted cell, and so we go to its parser, which is private."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from ..cells import Unread, is_blank
from .page import DAYS_TO_1904, MOST_FILLED_ROWS, NEVER_CALCULATED, Page, formatted, too_many_rows

STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
ESCAPED_CONTROL = re.compile("_x(00[01][0-9A-Fa-f])_")  # as Excel writes a carriage return


class _Parser(WorkSheetParser):
    def __init__(self, xml: io.IOBase, sheet: ReadOnlyWorksheet, extra_days: int, *, uncalculated: bool) -> None:
        super().__init__(xml, sheet._shared_strings, data_only=True)
        self.sheet = sheet
        self.extra_days = extra_days
        self.uncalculated = uncalculated

    def parse_cell(self, element: Element) -> dict[str, Any]:
        cell = super().parse_cell(element)
        value, formula = cell["value"], element.find(FORMULA_TAG)
        has_no_result = value is None and element.get("t") != "str"
        if formula is not None and (has_no_result or (self.uncalculated and value == 0)):
            cell["value"] = Unread(f"={formula.text or '…'}", NEVER_CALCULATED)
        elif type(value) in (int, float) and cell["style_id"]:
            cell["value"] = formatted(value, ReadOnlyCell(self.sheet, **cell).number_format, self.extra_days)
        elif isinstance(value, str) and "_x00" in value:
            cell["value"] = ESCAPED_CONTROL.sub(lambda found: chr(int(found[1], 16)), value)
        return cell


def pages(archive: zipfile.ZipFile, data: bytes, name: str) -> Iterator[Page]:
    books = [archive.read(part) for part in archive.namelist() if part.endswith("/workbook.xml")]
    # Programs that cannot calculate save 0 for each formula, and ask the spreadsheet to calculate on opening.
    uncalculated = any(re.search(rb'fullCalcOnLoad="(1|true)"', xml) for xml in books)
    if any(map(STRICT.search, books)):
        data = _transitional(archive)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which do not matter
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        extra_days = DAYS_TO_1904 if book.epoch.year == 1904 else 0
        for sheet in book.worksheets:
            page = Page(sheet.title, sheet.sheet_state == "visible", extra_days)
            with sheet._get_source() as xml:
                _fill(page, _Parser(xml, sheet, extra_days, uncalculated=uncalculated), name)
            yield page


def _fill(page: Page, parser: _Parser, name: str) -> None:
    for number, cells in parser.parse():
        if row := {cell["column"]: cell["value"] for cell in cells if not is_blank(cell["value"])}:
            page.cells[number] = row
        if len(page.cells) > MOST_FILLED_ROWS:
            raise too_many_rows(name)
    page.hidden = {int(k) for k, row in parser.row_dimensions.items() if row.get("hidden") in ("1", "true")}
    if parser.merged_cells:
        for merged in parser.merged_cells.mergeCell:
            page.spread(merged.min_row, merged.max_row, merged.min_col)


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """A strict workbook with the usual names of its XML namespaces, which are all that openpyxl knows."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in archive.namelist():
            xml = STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(part))
            copy.writestr(part, xml.replace(b' conformance="strict"', b""))
    return buffer.getvalue()
