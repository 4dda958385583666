"""The header and rows of a table in a text file, a workbook or a DataFrame."""

import hashlib
import io
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias, TypeGuard

import chardet
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from ..errors import InputError
from ..options import LISTS, Span
from ..utils.suggestions import Offer, offer
from . import delimited, workbooks
from .cells import is_blank, shown
from .diagnostics import Finding, FindingsError, Where, answer, note
from .headers import HEADER_WITHIN, MOST_SCANNED, Score, Search, find_header, is_header_again, late_header, width
from .words import plain
from .workbooks.page import MOST_ROWS, Page, too_many_rows

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame

MOST_BYTES = 50_000_000
MOST_COLUMNS = 1000
SHEET_ROWS = 2**20  # as in Excel
SHEET_NAMES = {
    "printers": ("printers", "machines", "makers"),
    "orders": ("orders", "requests"),
    "parts": ("parts", "items"),
    "jobs": ("jobs by printer",),
}
ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp932", "cp949", "gb18030"]
ENCODINGS += [f"cp{page}" for page in range(1250, 1258)]  # with those, what spreadsheets commonly save
SAMPLE = 50  # cells that show what a column holds


class Row(NamedTuple):
    number: object  # as a spreadsheet shows it, or a DataFrame's label
    cells: Sequence[object]

    def cell(self, place: int) -> object:
        return self.cells[place] if place < len(self.cells) else None


class Dropped(NamedTuple):
    """The rows that one of the user's options took out."""

    offers: tuple[Offer, ...]
    places: Sequence[int]  # of the columns by which they were chosen
    rows: int


def untitled(place: int) -> str:
    return f"column {xl_col_to_name(place)}"


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str  # of the file, and of the sheet in it
    header: Row  # its number is None if there is no header
    rows: list[Row]
    delimiter: str | None = None  # of a text file
    title: str = ""  # of a workbook's sheet
    other_titles: tuple[str, ...] = ()  # of all the sheets in that workbook
    extra_days: int = 0  # if that workbook counts days from 1904
    findings: tuple[Finding, ...] = ()
    header_is_given: bool = False
    dropped: tuple[Dropped, ...] = ()
    above: Sequence[Row] = ()  # the rows above a header that was found
    score: Score | None = None  # by which its header was found
    hidden: frozenset[int] = frozenset()  # the numbers of hidden rows that the user has not decided on
    empty_columns: tuple[int, ...] = ()  # of a workbook's sheet
    unread: str = ""  # a digest of the rows outside the range that the user chose

    @cached_property
    def titles(self) -> dict[int, str]:
        """Each column's header, by its place. One that has cells but no header is known by its letter."""
        titles = {}
        for place, cell in enumerate(self.header.cells):
            if not is_blank(cell):
                titles[place] = " ".join(str(cell).split())
            elif any(not is_blank(row.cell(place)) for row in self.rows[:SAMPLE]):
                titles[place] = untitled(place)
        return titles

    @cached_property
    def _times_named(self) -> Counter[str]:
        return Counter(map(plain, self.titles.values()))

    def is_repeated(self, place: int) -> bool:
        """Whether another column has the same header."""
        return self._times_named[plain(self.titles[place])] > 1

    @cached_property
    def headers_again(self) -> frozenset[int]:
        """The places of the rows that are headers too."""
        if self.score is None or self.header.number is None:
            return frozenset()
        score = cache(self.score)
        rows = enumerate(self.rows)
        return frozenset(
            k for k, row in rows if is_header_again(row.cells, self.header.cells, lambda cells: score(tuple(cells)))
        )

    @cached_property
    def _samples(self) -> dict[int, list[object]]:
        return {}

    def sample(self, place: int) -> list[object]:
        """A column's first cells that are not empty."""
        if place not in self._samples:
            cells = (row.cell(place) for k, row in enumerate(self.rows) if k not in self.headers_again)
            self._samples[place] = list(islice((cell for cell in cells if not is_blank(cell)), SAMPLE))
        return self._samples[place]


def is_source(value: object) -> TypeGuard[Source]:
    return isinstance(value, str | os.PathLike | pd.DataFrame) or hasattr(value, "read")


def find_sheet(
    source: Source,
    kind: str,
    score: Score,
    encoding: str | None = None,
    wanted: Sequence[str] = (),
    rivals: Sequence[Score] = (),
    header_row: int | None = None,
    span: Span | None = None,
) -> Sheet:
    """The table of this `kind`. Its header is the row, in any sheet and with any delimiter, that scores best.

    Args:
        wanted: the sheets that the user named, for any of the lists.
        rivals: the scores for the other lists that are in the same workbook.
        header_row: the number of the header's row, if the user gave it, or 0 if there is no header.
        span: the rows that the user chose. The header is not below the first of them.

    Raises:
        InputError: if there is no table to be had.
    """
    if not is_source(source):
        raise InputError(f"{kind} must be a path, an open file or a DataFrame, not {type(source).__name__}")
    if isinstance(source, pd.DataFrame):
        if header_row is not None or span is not None:
            raise InputError(
                f"header_row and rows are for files: the {kind} table has its own rows and names of columns"
            )
        return _from_frame(source, f"the {kind} table")
    search = Search(kind, score, header_row, span[0] if isinstance(span, tuple | list) else None)
    name, data = _read(source, kind)
    if data.startswith(workbooks.STARTS):
        return _from_workbook(workbooks.open_workbook(data, name), name, search, wanted, rivals)
    return _from_text(data, name, encoding, search)


def in_memory(source: Source, kind: str) -> Source:
    """Return a source that can be read more than once."""
    if not hasattr(source, "read") or isinstance(source, pd.DataFrame):
        return source
    name, data = _read(source, kind)
    return _Rereadable(name, data)


class _Rereadable(io.BytesIO):
    def __init__(self, name: str, data: bytes) -> None:
        super().__init__(data)
        self.name = name

    def read(self, size: int | None = -1) -> bytes:
        return self.getvalue()


def choose_rows(sheet: Sheet, kind: str, span: Span | None, unread: str | None) -> Sheet:
    """Keep the rows of this span. If it is remembered, `unread` is the digest that the other rows had."""
    if span is None:
        return sheet
    if isinstance(span, str):
        text, rows = span, [row for row in sheet.rows if span == "all" or row.number not in sheet.hidden]
    else:
        text, chosen = f"{span[0]}-{span[1]}", range(span[0], span[1] + 1)
        rows = [row for row in sheet.rows if row.number in chosen]
        others = [
            [shown(cell) for cell in row.cells if not is_blank(cell)] for row in sheet.rows if row.number not in chosen
        ]
        sheet = replace(sheet, unread=hashlib.sha256(ascii(others).encode()).hexdigest()[:16])
    offers = (Offer("rows", text, kind),)
    findings = sheet.findings
    if unread not in (None, sheet.unread):
        question = f"the rows outside {text} have changed since the earlier plan. Which are to be read? Give any range"
        findings += (Finding(Where(sheet.name), question, (answer("the same ones", *offers),)),)
    dropped = (Dropped(offers, (), len(sheet.rows) - len(rows)),)
    return replace(sheet, rows=rows, hidden=frozenset(), dropped=dropped, findings=findings)


def every_sheet(source: Source, score: Score, encoding: str | None = None) -> list[Sheet]:
    """The table of a text file, or that of each sheet of a workbook, in which some row scores as a header."""
    if isinstance(source, pd.DataFrame):
        return [_from_frame(source, "the table")]
    name, data = _read(source, "sheet's")
    search = Search("", score)
    if not data.startswith(workbooks.STARTS):
        return [_from_text(data, name, encoding, search)]
    pages = workbooks.open_workbook(data, name)
    return [_from_page(page, pages, name, search) for page in pages if _fit(page, search)]


def _read(source: str | os.PathLike[str] | IO[bytes] | IO[str], kind: str) -> tuple[str, bytes]:
    data: str | bytes
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        try:
            with Path(source).expanduser().open("rb") as file:
                data = file.read(MOST_BYTES + 1)
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}") from None
    else:
        name, data = str(getattr(source, "name", f"the {kind} file")), source.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise InputError(f"{name} is over the limit of {MOST_BYTES // 10**6} MB")
    return name, data.encode() if isinstance(data, str) else data


def _decode(data: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """Return the text and its encoding."""
    codec = encoding or chardet.detect(data, max_bytes=len(data) or 1, include_encodings=ENCODINGS)["encoding"]
    try:
        return data.decode(codec or "").removeprefix("\ufeff"), codec or ""
    except (LookupError, UnicodeError):
        what = f"{codec} text" if codec else "text or a workbook"
        raise InputError(f"{name} cannot be read as {what}: save it again as CSV UTF-8 or XLSX") from None


def _filled(rows: Iterable[Sequence[object]], name: str) -> Iterator[Row]:
    for number, cells in enumerate(rows, 1):
        if number > SHEET_ROWS:
            raise too_many_rows(name)
        if all(map(is_blank, cells)):
            continue
        if len(cells) > MOST_COLUMNS and not all(map(is_blank, cells[MOST_COLUMNS:])):
            raise InputError(f"{name}, row {number}: over the limit of {MOST_COLUMNS:,} columns")
        yield Row(number, cells[:MOST_COLUMNS])


def _below_header(rows: Iterator[Row], name: str, search: Search) -> Sheet:
    filled = list(islice(rows, search.within + MOST_ROWS + 1))
    if not filled:
        raise InputError(f"{name}: it is empty")
    if search.header_row is None:
        sheet = _below_found_header(filled, name, search)
    else:
        sheet = _below_given_header(filled, name, search.header_row)
    if len(sheet.rows) > MOST_ROWS:
        raise too_many_rows(name)
    return replace(sheet, score=search.score)


def _below_given_header(rows: list[Row], name: str, number: int) -> Sheet:
    if number == 0:
        return Sheet(name, Row(None, [None] * max(len(row.cells) for row in rows)), rows, header_is_given=True)
    for k, row in enumerate(rows):
        if row.number == number:
            return Sheet(name, row, rows[k + 1 :], header_is_given=True)
    raise InputError(f"{name}, row {number}: it is empty, and so cannot be the header")


def _below_found_header(rows: list[Row], name: str, search: Search) -> Sheet:
    cells = [row.cells for row in rows]
    above = sum(int(str(row.number)) <= search.first_row for row in rows) if search.first_row else len(rows)
    header = find_header(cells[: min(max(above, 1), HEADER_WITHIN)], search.score)
    if search.first_row:
        again = [
            k
            for k in range(header.last + 1, above)
            if width(cells[k]) > 1 and is_header_again(cells[k], header.cells, search.score)
        ]
        last, titles = (again[-1], cells[again[-1]]) if again else (header.last, header.cells)
        return Sheet(name, Row(rows[last].number, titles), rows[last + 1 :])
    if search.kind in LISTS and (late := late_header(cells, header.cells, search.score)) is not None:
        number = rows[late].number
        raise InputError(
            f"{name}, row {number}: this looks like the header, but it is past the limit of {HEADER_WITHIN} filled "
            f"rows. Give {offer('header_row', str(number), search.kind)}"
        )
    sheet = Sheet(
        name, Row(rows[header.last].number, header.cells), rows[header.last + 1 :], above=rows[: header.first]
    )
    wide = min(7, max(width(header.cells), 2))
    like_data = [row.number for row in rows[: header.first] if width(row.cells) >= wide]
    if not like_data or search.kind not in LISTS:
        return sheet
    answers = (
        answer("the rows above that are not read", Offer("header_row", str(sheet.header.number), search.kind)),
        answer("this row is the header", Offer("header_row", str(like_data[0]), search.kind)),
    )
    question = f"looks like part of a table, but row {sheet.header.number} looks like the header. Which is the header?"
    return replace(sheet, findings=(Finding(Where(name, like_data[0]), question, answers),))


def _from_frame(frame: pd.DataFrame, name: str) -> Sheet:
    if len(frame) > MOST_ROWS:
        raise too_many_rows(name)
    if frame.index.name is not None and frame.index.name not in frame:
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [row for row in map(Row, frame.index, cells) if not all(map(is_blank, row.cells))]
    return Sheet(name, Row("of names", list(frame.columns)), rows)


def _from_text(data: bytes, name: str, encoding: str | None, search: Search) -> Sheet:
    text, codec = _decode(data, name, encoding)
    delimiter = delimited.best_delimiter(text, search.score, search.within, MOST_COLUMNS)

    def read(text: str) -> Sheet:
        return _below_header(_filled(delimited.rows(text, delimiter, name), name), name, search)

    try:
        sheet = read(text)
    except InputError:
        tidied = delimited.without_stray_spaces(text, delimiter)
        if tidied == text:
            raise
        sheet = read(tidied)
    if '"' in text:
        delimiters_in_row = len(sheet.header.cells) - 1
        for row in sheet.rows:
            if any("\n" in cell and cell.count(delimiter) >= delimiters_in_row for cell in map(str, row.cells)):
                raise InputError(f"{name}, row {row.number}: a stray quotation mark joins this row to the next ones")
    if not encoding and not codec.lower().startswith(("utf", "ascii")):
        said = f"is read as {codec}. If names look wrong, give {offer('encoding', 'NAME')}"
        sheet = replace(sheet, findings=(*sheet.findings, note(Where(name), said)))
    return replace(sheet, delimiter=delimiter)


def _from_workbook(
    pages: list[Page], name: str, search: Search, wanted: Sequence[str], rivals: Sequence[Score]
) -> Sheet:
    kind = search.kind
    fitting = _fitting(_named(pages, wanted, search, rivals) or pages, search)
    chosen = [page for page in fitting if page.visible] or fitting
    chosen = [page for page in chosen if _kind_by_title(page) == kind] or chosen
    found = f"has {kind} on the sheets {', '.join(repr(page.title) for page in fitting)}"
    if len(chosen) > 1:
        answers = tuple(answer("this one", Offer("sheet", page.title)) for page in chosen)
        raise FindingsError([Finding(Where(name), f"{found}. Which is to be read?", answers)])

    page = chosen[0]
    sheet = _from_page(page, pages, name, search)
    if len(fitting) > 1:
        said = f"{found}. To read another, give {offer('sheet', 'NAME')}"
        sheet = replace(sheet, findings=(*sheet.findings, note(Where(name), said)))
    filled = {column for row in page.cells.values() for column in row}
    empty = tuple(place for place in range(len(sheet.header.cells)) if place not in filled)
    return replace(sheet, hidden=frozenset(page.hidden), empty_columns=empty)


def _from_page(page: Page, pages: list[Page], name: str, search: Search) -> Sheet:
    label = f"{name}, sheet {page.title!r}"
    sheet = _below_header((Row(*row) for row in page.rows(label, MOST_COLUMNS)), label, search)
    titles = tuple(each.title for each in pages)
    return replace(sheet, title=page.title, other_titles=titles, extra_days=page.extra_days)


def _named(pages: list[Page], wanted: Sequence[str], search: Search, rivals: Sequence[Score]) -> list[Page]:
    """The sheets that the user named, but for those that suit another list better."""
    named = [page for page in pages if plain(page.title) in map(plain, wanted)]
    return [page for page in named if all(_fit(page, search) >= _fit(page, Search("", rival)) for rival in rivals)]


def _fit(page: Page, search: Search) -> float:
    return max((search.score(cells) for _, cells in page.rows(page.title, MOST_COLUMNS, search.within)), default=0)


def _has_late_header(page: Page, search: Search) -> bool:
    rows = [cells for _, cells in page.rows(page.title, MOST_COLUMNS, MOST_SCANNED)]
    return late_header(rows, [], search.score) is not None


def _kind_by_title(page: Page) -> str | None:
    return next((kind for kind, titles in SHEET_NAMES.items() if page.title.strip().lower() in titles), None)


def _fitting(pages: list[Page], search: Search) -> list[Page]:
    """The sheets that fit about as well as the best. If none has a header that we know, the first with cells."""
    kind, fits = search.kind, {page: _fit(page, search) for page in pages}
    if not any(fits.values()):
        late = [page for page in pages if _has_late_header(page, search)]
        return [next((page for page in late or pages if page.cells), pages[0])]
    pages = [page for page in pages if _kind_by_title(page) in (kind, None) and fits[page]] or pages
    best = max(fits[page] for page in pages)
    return [page for page in pages if fits[page] >= 0.85 * best or (_kind_by_title(page) == kind and fits[page] > 1)]
