"""The ODS of LibreOffice and Google Sheets."""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, iterparse

from ..cells import Unread, is_blank
from .page import DAYS_TO_1904, MOST_FILLED_ROWS, NEVER_CALCULATED, Page, as_time, too_many_rows

MOST_CELLS = 20_000_000
DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
SPACES = {"line-break": "\n", "tab": "\t"}


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    """Without their namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _text(element: Element) -> str:
    pieces = [element.text or ""]
    for part in element:
        if _tag(part) == "s":
            pieces.append(" " * min(int(_attributes(part).get("c", 1)), 99))
        else:
            pieces.append(SPACES.get(_tag(part)) or _text(part))
        pieces.append(part.tail or "")
    return "".join(pieces)


def _duration(text: str) -> timedelta:
    found = DURATION.fullmatch(text)
    if not found:
        raise ValueError(f"{text} is not a duration")
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
    span = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    return -span if found[1] else span


class _OdsReader:
    """Takes the elements of a file as they end, and builds its pages."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.hidden_tables: set[str] = set()  # these three hold names of styles
        self.elapsed_formats: set[str] = set()
        self.formats: dict[str, str] = {}
        self.extra_days = 0
        self.filled = 0
        self._start_page()

    def _start_page(self) -> None:
        self.page = Page("")
        self.number = 1
        self.merged: list[tuple[int, int, int]] = []  # first row, last row and column
        self.column_styles: list[str] = []

    def take_style(self, element: Element) -> None:
        about = _attributes(element)
        if _tag(element) == "time-style" and about.get("truncate-on-overflow") == "false":
            self.elapsed_formats.add(about["name"])
        elif _tag(element) == "style" and "name" in about:
            inherited = self.formats.get(about.get("parent-style-name", ""), "")
            self.formats[about["name"]] = about.get("data-style-name", inherited)
            if any(_attributes(part).get("display") == "false" for part in element):
                self.hidden_tables.add(about["name"])
        elif _tag(element) == "null-date" and about.get("date-value", "").startswith("1904"):
            self.extra_days = DAYS_TO_1904

    def take_column(self, element: Element) -> None:
        about = _attributes(element)
        repeats = min(int(about.get("number-columns-repeated", 1)), 2**14 - len(self.column_styles))
        self.column_styles += [about.get("default-cell-style-name", "")] * repeats

    def take_row(self, element: Element) -> None:
        about = _attributes(element)
        repeats = int(about.get("number-rows-repeated", 1))
        row = self._cells(element, repeats)
        if row:
            for number in range(self.number, self.number + repeats):
                self.page.cells[number] = dict(row)
                if about.get("visibility", "visible") != "visible":
                    self.page.hidden.add(number)
        self.number += repeats
        element.clear()

    def _cells(self, element: Element, repeats: int) -> dict[int, object]:
        row: dict[int, object] = {}
        column = 0
        for cell in element:
            about = _attributes(cell)
            width = int(about.get("number-columns-repeated", 1))
            value = None if _tag(cell) == "covered-table-cell" else self._value(cell, about, column)
            if not is_blank(value):
                self.filled += width * repeats
                if self.filled > MOST_CELLS or len(self.page.cells) + repeats > MOST_FILLED_ROWS:
                    raise too_many_rows(self.name)
                row |= dict.fromkeys(range(column, column + width), value)
                if (span := int(about.get("number-rows-spanned", 1))) > 1:
                    self.merged.append((self.number, self.number + span - 1, column))
            column += width
        return row

    def _value(self, cell: Element, about: dict[str, str], column: int) -> object:
        shown = "\n".join(_text(part) for part in cell if _tag(part) == "p")
        if "boolean-value" in about:
            return about["boolean-value"] == "true"
        if "value" in about and about.get("value-type") != "error":
            return shown if re.fullmatch(r"0\d+", shown) else float(about["value"])
        if "date-value" in about:
            return datetime.fromisoformat(about["date-value"])
        if "time-value" in about:
            style = about.get("style-name") or "".join(self.column_styles[column : column + 1])
            return as_time(_duration(about["time-value"]), is_elapsed=self.formats.get(style) in self.elapsed_formats)
        if "formula" in about and "value-type" not in about and not len(cell):
            return Unread(about["formula"], NEVER_CALCULATED)
        return shown

    def finish_page(self, element: Element) -> Page:
        page, about = self.page, _attributes(element)
        for area in self.merged:
            page.spread(*area)
        page.title = about.get("name", "")
        page.visible = about.get("style-name") not in self.hidden_tables
        page.extra_days = self.extra_days
        self._start_page()
        return page


def pages(archive: zipfile.ZipFile, name: str) -> Iterator[Page]:
    reader = _OdsReader(name)
    for part in ("styles.xml", "content.xml"):
        if part not in archive.namelist():
            continue
        for _, element in iterparse(archive.open(part)):
            tag = _tag(element)
            if tag == "table-row":
                reader.take_row(element)
            elif tag == "table-column":
                reader.take_column(element)
            elif tag == "table":
                yield reader.finish_page(element)
            elif tag in ("style", "time-style", "null-date"):
                reader.take_style(element)
