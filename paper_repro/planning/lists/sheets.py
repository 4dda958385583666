"""Finding the header and rows of a table in a text file, a workbook or a DataFrame."""

import csv
import io
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

import pandas as pd

from ...errors import InputError, InputWarning
from .cells import is_blank
from .decoding import decode
from .workbooks import MOST_ROWS, Page, open_workbook, too_many_rows

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame
Row = tuple[Any, Sequence[Any]]  # its number as a spreadsheet shows it, and its cells
Score = Callable[[Sequence[Any]], float]  # how well a row serves as the header

MOST_BYTES = 50_000_000
MOST_COLUMNS = 1000
SHEET_ROWS = 2**20  # as in Excel
HEADER_WITHIN = 100  # rows that are not empty
SHEET_NAMES = {
    "printers": ("printers", "machines", "makers"),
    "orders": ("orders", "requests"),
    "parts": ("parts", "items"),
    "jobs": ("jobs by printer",),
}
DELIMITERS = ",;\t|"


class Sheet(NamedTuple):
    name: str  # of the file, and of the sheet in it
    header: Row
    rows: list[Row]
    delimiter: str | None = None  # of a text file


def is_source(value: Any) -> bool:
    return isinstance(value, str | os.PathLike | pd.DataFrame) or hasattr(value, "read")


def find_sheet(source: Source, kind: str, score: Score, encoding: str | None = None) -> Sheet:
    """The table of this `kind`. Its header is the row, in any sheet and with any delimiter, that scores best."""
    if not is_source(source):
        raise InputError(f"{kind} must be a path, an open file or a DataFrame, not {type(source).__name__}")
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, f"the {kind} table")
    name, data = _read(source, kind)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _from_workbook(data, name, kind, score)
    return _from_text(decode(data, name, encoding), name, score)


def _read(source: Any, kind: str) -> tuple[str, bytes]:
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        try:
            with Path(source).open("rb") as file:
                data = file.read(MOST_BYTES + 1)
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}") from None
    else:
        name, data = str(getattr(source, "name", f"the {kind} file")), source.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise InputError(f"{name} is over the limit of {MOST_BYTES // 10**6} MB")
    return name, data.encode() if isinstance(data, str) else data


def _filled(rows: Iterable[Sequence[Any]], name: str) -> Iterator[Row]:
    for number, cells in enumerate(rows, 1):
        if number > SHEET_ROWS:
            raise too_many_rows(name)
        if not all(map(is_blank, cells)):
            if len(cells) > MOST_COLUMNS and not all(map(is_blank, cells[MOST_COLUMNS:])):
                raise InputError(f"{name}, row {number}: over the limit of {MOST_COLUMNS:,} columns")
            yield number, cells[:MOST_COLUMNS]


def _best(rows: Iterable[Row], score: Score) -> float:
    return max((score(cells) for _, cells in islice(rows, HEADER_WITHIN)), default=0)


def _joined(upper: Sequence[Any], lower: Sequence[Any], score: Score) -> list[Any]:
    """Two rows as one header: groups above their columns, or units below them."""
    header, group = [], ""
    for top, under in zip_longest(upper, lower):
        group = group if is_blank(top) else str(top)
        unit = "".join(re.findall(r"[(\[].*", group))
        forms = [top] if is_blank(under) else [under, f"{under} {unit}", f"{group} {under}"]
        header.append(max(forms, key=lambda form: score([form])))
    return header


def _header(top: list[Row], score: Score) -> tuple[float, int, int, Sequence[Any]]:
    """The best header: its score, its first and last place in `top`, and its cells."""
    scores = [score(cells) for _, cells in top]
    k = scores.index(max(scores))
    found = [(scores[k], k, k, top[k][1])]
    for first in range(max(k - 1, 0), min(k + 1, len(top) - 1)):
        upper, lower = top[first][1], top[first + 1][1]
        if not any(re.search(r"\d", str(cell)) for cell in lower) and sum(not is_blank(cell) for cell in upper) > 1:
            cells = _joined(upper, lower, score)
            found.append((score(cells), first, first + 1, cells))
    return max(found, key=lambda each: each[0])


def _below_header(rows: Iterator[Row], name: str, score: Score) -> Sheet:
    if not (top := list(islice(rows, HEADER_WITHIN))):
        raise InputError(f"{name}: it is empty")
    _, first, last, header = _header(top, score)
    body = top[last + 1 :] + list(islice(rows, MOST_ROWS + 1))
    if len(body) > MOST_ROWS:
        raise too_many_rows(name)
    wide = min(7, max(sum(not is_blank(cell) for cell in header), 2))
    if full := [str(number) for number, cells in top[:first] if sum(not is_blank(cell) for cell in cells) >= wide]:
        warnings.warn(f"{name}, row {', '.join(full)}: not read, as it is above the header.", InputWarning, 2)
    return Sheet(name, (top[last][0], header), body)


def _from_frame(frame: pd.DataFrame, name: str) -> Sheet:
    if len(frame) > MOST_ROWS:
        raise too_many_rows(name)
    if frame.index.name is not None and frame.index.name not in frame:
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [row for row in zip(frame.index, cells, strict=True) if not all(map(is_blank, row[1]))]
    return Sheet(name, ("of names", list(frame.columns)), rows)


def _from_text(text: str, name: str, score: Score) -> Sheet:
    def rows(text: str, delimiter: str, strict: bool) -> Iterator[Sequence[str]]:
        done = 0
        try:
            for cells in csv.reader(io.StringIO(text, None), delimiter=delimiter, skipinitialspace=True, strict=strict):
                yield cells
                done += 1
        except csv.Error as error:
            if strict:
                cause = (
                    "a cell is too long" if "limit" in str(error) else "a quotation mark is not closed, or misplaced"
                )
                raise InputError(f"{name}, row {done + 1}: {cause}") from None

    def parse(text: str) -> Sheet:
        return _below_header(_filled(rows(text, delimiter, strict=True), name), name, score)

    def merit(delimiter: str) -> tuple[float, int]:
        top = list(
            islice(((0, cells[:MOST_COLUMNS]) for cells in rows(head, delimiter, False) if any(cells)), HEADER_WITHIN)
        )
        return _best(top, score), len(top[0][1]) if top else 0

    head = text[:500_000]
    delimiter = max(DELIMITERS, key=merit)
    tidied = re.sub(rf'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)  # stray spaces after a closing quote
    try:
        sheet = parse(text)
    except InputError:
        if tidied == text:
            raise
        sheet = parse(tidied)
    for number, cells in sheet.rows if '"' in text else ():
        if any("\n" in cell and cell.count(delimiter) >= len(sheet.header[1]) - 1 for cell in cells):
            raise InputError(f"{name}, row {number}: a stray quotation mark joins this row to the next ones")
    return sheet._replace(delimiter=delimiter)


def _from_workbook(data: bytes, name: str, kind: str, score: Score) -> Sheet:
    page = _choose(open_workbook(data, name), name, kind, score)
    label = f"{name}, sheet {page.title!r}"
    sheet = _below_header(iter(page.rows(label, MOST_COLUMNS)), label, score)
    if hidden := [number for number, _ in sheet.rows if number in page.hidden]:
        count = "a hidden row was" if len(hidden) == 1 else f"{len(hidden):,} hidden rows were"
        advice = "Delete any that are not wanted, or give them a status."
        warnings.warn(f"{label}: {count} read too, from row {hidden[0]}. {advice}", InputWarning, 2)
    return sheet


def _choose(pages: list[Page], name: str, kind: str, score: Score) -> Page:
    """Of the sheets that fit about as well as the best, a visible one, and then the one that is named for the kind."""
    kinds = {title: each for each, titles in SHEET_NAMES.items() for title in titles}
    named = {page: kinds.get(page.title.strip().lower()) for page in pages}
    scores = {page: _best(page.rows(name, MOST_COLUMNS, HEADER_WITHIN), score) for page in pages}
    pages = [page for page in pages if named[page] in (kind, None) and scores[page]] or pages
    best = max(scores[page] for page in pages)
    fitting = [page for page in pages if scores[page] >= 0.85 * best or (named[page] == kind and scores[page] > 1)]
    chosen = [page for page in fitting if page.visible] or fitting
    chosen = [page for page in chosen if named[page] == kind] or chosen
    if len(fitting) > 1 and best:
        found = f"{name} has {kind} on the sheets {', '.join(repr(page.title) for page in fitting)}"
        if len(chosen) > 1:
            raise InputError(f"{found}: name the one to use {kind!r}")
        warnings.warn(f"{found}; only {chosen[0].title!r} was read.", InputWarning, 2)
    return chosen[0]
