"""The rows of a text file with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from ..errors import InputError

DELIMITERS = ",;\t|"
HEAD = 500_000  # characters that decide the delimiter


def rows(text: str, delimiter: str, name: str) -> Iterator[Sequence[str]]:
    """Raises InputError at a row whose quotation marks are wrong."""
    done = 0
    try:
        for cells in csv.reader(io.StringIO(text, None), delimiter=delimiter, skipinitialspace=True, strict=True):
            yield cells
            done += 1
    except csv.Error:
        cause = "a quotation mark is not closed, or misplaced" if '"' in text else "a cell is too long"
        raise InputError(f"{name}, row {done + 1}: {cause}") from None


def best_delimiter(text: str, score: Callable[[Sequence[object]], float], most_rows: int, most_columns: int) -> str:
    """The one that gives the best header among the first rows, or failing that the widest row."""

    def merit(delimiter: str) -> tuple[float, int]:
        top = []
        reader = csv.reader(io.StringIO(text[:HEAD], None), delimiter=delimiter, skipinitialspace=True)
        with suppress(csv.Error):
            for cells in islice(filter(any, reader), most_rows):
                top.append(cells[:most_columns])
        return max(map(score, top), default=0), len(top[0]) if top else 0

    return max(DELIMITERS, key=merit)


def without_stray_spaces(text: str, delimiter: str) -> str:
    """Those after a closing quotation mark."""
    return re.sub(rf'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
