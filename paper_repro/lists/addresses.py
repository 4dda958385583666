"""How a user names a column: by its header or as `column G`, and in one list only as `orders.Status`."""

import re
from collections.abc import Mapping

from xlsxwriter.utility import xl_col_to_name

from .files import Sheet, untitled
from .words import plain

LETTERS_MEAN = ("orders", "printers", "parts")  # the first of these lists that has such a column


def locate(address: str, sheets: Mapping[str, Sheet]) -> dict[str, list[int]]:
    """The places of the columns that are meant, for each kind of list that has any. A header wins over a letter."""
    found = {}
    for kind, sheet in sheets.items():
        if places := [place for place, title in sheet.titles.items() if plain(title) == plain(address)]:
            found[kind] = places
    if found:
        return found
    kind, dot, rest = address.partition(".")
    if dot and (kind := kind.strip().lower()) in sheets:
        return locate(rest, {kind: sheets[kind]})
    if by_position := re.fullmatch(r"column (\w+)", plain(address)):
        for kind in filter(sheets.__contains__, LETTERS_MEAN):
            for place, title in sheets[kind].titles.items():
                # Earlier plans know a column without a header by its number.
                number = str(place + 1) if title == untitled(place) else None
                if by_position[1] in (xl_col_to_name(place).lower(), number):
                    return {kind: [place]}
    return {}


def name_of(sheet: Sheet, place: int) -> str:
    """Its header, unless another column has that too, or an option could not hold it."""
    title = sheet.titles[place]
    return untitled(place) if sheet.is_repeated(place) or "=" in title or ";" in title else title
