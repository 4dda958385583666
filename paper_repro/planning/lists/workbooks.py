"""The filled cells of an XLSX, ODS or XLS workbook. Time and memory follow those, and not the formatted ones."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element, iterparse

import pandas as pd

from ...errors import InputError
from .cells import Unread, is_blank

MOST_UNZIPPED = 300_000_000
MOST_ROWS = 200_000
MOST_CELLS = 20_000_000
NEVER_CALCULATED = "is a formula that was never calculated; open the file in a spreadsheet, recalculate and save it"


def too_many_rows(name: str) -> InputError:
    return InputError(f"{name} is over the limit of {MOST_ROWS:,} rows")


@dataclass(eq=False)
class Page:
    title: str
    visible: bool = True
    cells: dict[int, dict[int, Any]] = field(default_factory=dict)  # by row from 1, and column
    hidden: set[int] = field(default_factory=set)  # rows

    def spread(self, row: int, last: int, column: int) -> None:
        """A cell that is merged downwards stands in each of its rows that has something else."""
        if (value := self.cells.get(row, {}).get(column)) is not None:
            for number in range(row + 1, min(last, row + MOST_ROWS) + 1):
                if number in self.cells:
                    self.cells[number][column] = value

    def rows(self, name: str, most_columns: int, first: int | None = None) -> list[tuple[int, list[Any]]]:
        """The rows, or the `first` few, without the columns that are empty in all of them."""
        rows = list(islice(self.cells.items(), first))
        columns = sorted({column for _, row in rows for column in row})
        if len(columns) > most_columns and not first:
            raise InputError(f"{name} is over the limit of {most_columns:,} columns")
        columns = columns[:most_columns]
        return [(number, [row.get(column) for column in columns]) for number, row in rows]


def open_workbook(data: bytes, name: str) -> list[Page]:
    try:
        if not data.startswith(b"PK"):
            return list(_xls(data))
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MOST_UNZIPPED:
                raise InputError(f"{name} is over the limit of {MOST_UNZIPPED // 10**6} MB when unzipped")
            pages = list(_ods(archive, name) if "content.xml" in archive.namelist() else _xlsx(archive, data, name))
        pages[0]  # there must be one
        return pages
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged zip or XML part can raise almost anything
        kind = "XLSX or ODS workbook" if data.startswith(b"PK") else "old .xls workbook, or has a password"
        raise InputError(f"{name} is not a readable {kind} ({error}): save it as plain XLSX or CSV") from None


def _xlsx(archive: zipfile.ZipFile, data: bytes, name: str) -> Iterator[Page]:
    """openpyxl pads its rows out to the last formatted cell, and so we go to its parser."""
    import openpyxl
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    # Programs that cannot calculate save 0 for each formula, and ask the spreadsheet to calculate on opening.
    books = (archive.read(part) for part in archive.namelist() if part.endswith("/workbook.xml"))
    uncalculated = any(re.search(rb'fullCalcOnLoad="(1|true)"', xml) for xml in books)

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Element) -> Any:
            cell, formula = super().parse_cell(element), element.find(FORMULA_TAG)
            value = cell["value"]
            if formula is not None and (element.get("t") != "str" if value is None else uncalculated and value == 0):
                cell["value"] = Unread(f"={formula.text or '…'}", NEVER_CALCULATED)
            elif type(value) is int and cell["style_id"]:  # the number 7 in the format 000 is the 007 that is seen
                digits = ReadOnlyCell(sheet, **cell).number_format
                cell["value"] = str(value).zfill(len(digits)) if re.fullmatch("00+", digits) else value
            return cell

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which do not matter
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formats = {
            "epoch": book.epoch,
            "date_formats": book._date_formats,
            "timedelta_formats": book._timedelta_formats,
        }
        for sheet in book.worksheets:
            page = Page(sheet.title, sheet.sheet_state == "visible")
            with sheet._get_source() as xml:
                parser = Parser(xml, sheet._shared_strings, data_only=True, **formats)
                for number, cells in parser.parse():
                    if row := {cell["column"]: cell["value"] for cell in cells if not is_blank(cell["value"])}:
                        page.cells[number] = row
                    if len(page.cells) > 1.01 * MOST_ROWS:
                        raise too_many_rows(name)
            page.hidden = {int(k) for k, row in parser.row_dimensions.items() if row.get("hidden") in ("1", "true")}
            for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
                page.spread(merged.min_row, merged.max_row, merged.min_col)
            yield page


def _own(element: Element) -> dict[str, str]:
    """Its attributes, without their namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _ods_text(element: Element) -> str:
    inner = "".join(
        (" " * min(int(_own(part).get("c", 1)), 99) if part.tag.endswith("}s") else _ods_text(part)) + (part.tail or "")
        for part in element
    )
    return (element.text or "") + inner


def _ods_value(cell: Element, about: dict[str, str]) -> Any:
    shown = "\n".join(_ods_text(part) for part in cell if part.tag.endswith("}p"))
    if "value" in about and about.get("value-type") != "error":
        return shown if re.fullmatch(r"0\d+", shown) else float(about["value"])
    if "date-value" in about:
        return datetime.fromisoformat(about["date-value"])
    if "time-value" in about:
        return pd.Timedelta(about["time-value"]).to_pytimedelta()
    return (
        Unread(about["formula"], NEVER_CALCULATED)
        if "formula" in about and "value-type" not in about and not len(cell)
        else shown
    )


def _ods(archive: zipfile.ZipFile, name: str) -> Iterator[Page]:
    page, number, count, merged = Page(""), 1, 0, []
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag.endswith("}table-row"):
            row: dict[int, Any] = {}
            column, repeats = 0, int(_own(element).get("number-rows-repeated", 1))
            for cell in element:
                width = int((about := _own(cell)).get("number-columns-repeated", 1))
                if not cell.tag.endswith("covered-table-cell") and not is_blank(value := _ods_value(cell, about)):
                    if (count := count + width * repeats) > MOST_CELLS or len(page.cells) + repeats > 1.01 * MOST_ROWS:
                        raise too_many_rows(name)
                    row |= dict.fromkeys(range(column, column + width), value)
                    if (span := int(about.get("number-rows-spanned", 1))) > 1:
                        merged.append((number, number + span - 1, column))
                column += width
            for each in range(number, number + repeats) if row else ():
                page.cells[each] = dict(row)
                page.hidden.update([each] * (_own(element).get("visibility", "visible") != "visible"))
            number += repeats
            element.clear()
        elif element.tag.endswith("}table"):
            for area in merged:
                page.spread(*area)
            page.title = _own(element).get("name", "")
            yield page
            page, number, merged = Page(""), 1, []


def _xls(data: bytes) -> Iterator[Page]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        form = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        if (
            cell.ctype in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER)
            and re.search(r"\[h|h:mm|mm:ss", form, re.I)
            and "y" not in form.lower()
        ):
            return timedelta(days=cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER and re.fullmatch("00+", form) and cell.value.is_integer():
            return str(int(cell.value)).zfill(len(form))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        page = Page(
            sheet.name, not sheet.visibility, hidden={k + 1 for k, row in sheet.rowinfo_map.items() if row.hidden}
        )
        for k in range(sheet.nrows):
            if row := {column: value(cell) for column, cell in enumerate(sheet.row(k)) if not is_blank(cell.value)}:
                page.cells[k + 1] = row
        for first, end, column, _ in sheet.merged_cells:
            page.spread(first + 1, end, column)
        yield page
