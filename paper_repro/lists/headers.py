"""Which of a table's first rows is its header, where the user has not said."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from .cells import duration, is_blank
from .words import plain

Cells = Sequence[object]
Score = Callable[[Cells], float]  # how well a row serves as the header

HEADER_WITHIN = 100  # rows that are not empty
MOST_SCANNED = 2000  # rows in which a header past that limit is noticed


class Search(NamedTuple):
    """What tells one table's header."""

    kind: str
    score: Score
    header_row: int | None = None
    first_row: int | None = None  # of those that the user chose to read

    @property
    def within(self) -> int:
        return max(HEADER_WITHIN, self.header_row or 0)


class Header(NamedTuple):
    score: float
    first: int  # its rows, among the top ones
    last: int
    cells: Cells


def width(cells: Cells) -> int:
    return sum(not is_blank(cell) for cell in cells)


def find_header(top: list[Cells], score: Score) -> Header:
    """The best row, alone or with a neighbour. A title of one cell is passed over for a wider row of words."""
    widths, scores = list(map(width, top)), list(map(score, top))
    usual = Counter(widths).most_common(1)[0][0]
    first_wide = next(k for k, each in enumerate(widths) if each >= usual)
    if usual > 1 and not _has_digits(top[first_wide]):
        scores = [0 if each == 1 and k < first_wide else scores[k] for k, each in enumerate(widths)]
    # A stray word in a row of values does not make it the header, if a row of words above it has a name too.
    of_words = [k for k, cells in enumerate(top) if k >= first_wide and not has_values(cells)]
    if of_words and of_words[0] == first_wide and (scores[first_wide] or max(scores) <= 2):
        scores = [0 if k > first_wide and k not in of_words else each for k, each in enumerate(scores)]
    best = scores.index(max(scores)) if max(scores) else first_wide
    # Cells such as No and Open are names too, so a row of data can outscore the header above it.
    known = _known(top[best], score)
    k = next(k for k in range(best + 1) if widths[k] >= widths[best] and _known(top[k], score) >= known)
    k = k if known > 1 else best
    found = [Header(scores[k], k, k, top[k])]
    for first in range(max(k - 1, 0), min(k + 1, len(top) - 1)):
        if widths[first] > 1 and not _has_digits(top[first + 1]):
            cells = _joined(top[first], top[first + 1], score)
            found.append(Header(score(cells), first, first + 1, cells))
    return max(found, key=lambda header: header.score)


def late_header(rows: Sequence[Cells], found: Cells, score: Score) -> int | None:
    """A row past the limit that has more names than the header that was found, if that has at most one."""
    known = _known(found, score)
    if known > 1:
        return None
    for k, cells in enumerate(rows[HEADER_WITHIN:MOST_SCANNED], HEADER_WITHIN):
        if not _has_digits(cells) and _known(cells, score) > max(known, width(cells) / 2):
            return k
    return None


def _known(cells: Cells, score: Score) -> int:
    return sum(score([cell]) > 0 for cell in cells)


def has_values(cells: Cells) -> bool:
    """Whether a cell is or begins with a number, as no header does."""
    return any(not is_blank(cell) and (not isinstance(cell, str) or re.match(r"\W*\d", cell)) for cell in cells)


def looks_like(one: Cells, other: Cells) -> bool:
    """Whether two rows have numbers, times and words in the same places."""

    def shape(cells: Cells) -> list[tuple[bool, bool]]:
        return [(has_values([cell]), duration(cell) is not None) for cell in cells]

    return shape(one) == shape(other)


def is_header_again(cells: Cells, header: Cells, score: Score) -> bool:
    """Whether a row below the header has mostly its titles, or mostly names that we know."""
    if has_values(cells):
        return False
    filled = [cell for cell in cells if not is_blank(cell)]
    in_place = sum(
        not is_blank(cell) and plain(cell) == plain(title) for cell, title in zip(cells, header, strict=False)
    )
    if len(filled) == 1:
        return bool(in_place) and width(header) > 1
    return 2 * in_place >= len(filled) or (
        2 * _known(filled, score) > len(filled) and score(filled) > max(score([cell]) for cell in filled)
    )


def _has_digits(cells: Cells) -> bool:
    return any(re.search(r"\d", str(cell)) for cell in cells)


def _joined(upper: Cells, lower: Cells, score: Score) -> list[object]:
    """Two rows as one header: groups above their columns, or units below them."""
    pairs = list(zip_longest(upper, lower))
    has_groups = any(is_blank(top) and not is_blank(under) for top, under in pairs)
    header, group = [], ""
    for top, under in pairs:
        if not is_blank(top):
            group = str(top)
        unit = "".join(re.findall(r"[(\[].*", group))
        if is_blank(under):
            forms = [top]
        elif has_groups or width(lower) < width(upper):
            forms = [under, f"{under} {unit}", f"{group} {under}"]
        else:
            forms = [top, f"{top} {under}"]
        header.append(max(forms, key=lambda form: score([form])))
    return header
