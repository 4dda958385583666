"""Options that a message suggests, worded for the CLI or for the widgets.

A message says "Give {offer(...)}", and the current wording turns that into a flag or the name of a control.
"""

import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Offer(NamedTuple):
    option: str  # as the planner's keyword, such as lot_hours
    value: str = ""
    key: str | None = None  # for an option that takes KEY=VALUE


Wording = Callable[[Offer], str]


NO_FLAG = {"remove_sheet": "a folder without {}", "printers": "{} as the printers", "orders": "{} as the orders"}


def as_flag(offer: Offer) -> str:
    """As it would be typed in a shell.

    >>> print(as_flag(Offer("column", "quantity", "Qty")), as_flag(Offer("skip_bad_rows")))
    --column 'Qty=quantity' --skip-bad-rows
    """
    if offer.option in NO_FLAG:
        return NO_FLAG[offer.option].format(offer.value)
    flag = f"--{offer.option.replace('_', '-')}"
    if offer.key is None:
        return f"{flag} {shlex.quote(offer.value)}" if offer.value else flag
    quoted = shlex.quote(f"{offer.key}={offer.value}")
    if offer.option in ("assume", "header_row", "rows") or quoted.startswith("'"):
        return f"{flag} {quoted}"
    return f"{flag} '{quoted}'"


def as_edit(offer: Offer) -> str:
    """For an interface that has none of the planner's options, and so can only ask for other lists.

    >>> as_edit(Offer("column", "quantity", "Qty"))
    "the column 'Qty' the header quantity"
    """
    column = "the right column" if offer.key == "HEADER" else f"the column {offer.key!r}"
    edits = {name: text.format(offer.value) for name, text in NO_FLAG.items()} | {
        "column": f"{column} the header {offer.value}" if offer.value else f"a list without {column}",
        "assume": "them a value" if offer.key == "NAME" else f"every row a {offer.key}, such as {offer.value}",
        "drop": f"a list without the rows that have {offer.value or 'nothing'} under {offer.key!r}",
        "header_row": "a list with its header in the first row",
        "encoding": "a workbook",
        "parts": "each order its own values",
        "skip_bad_rows": "a list without the bad ones",
        "sheet": f"a workbook with only the sheet {offer.value!r}",
        "rows": f"a list with only the {offer.value} rows"
        if offer.value.isalpha()
        else f"a list of rows {offer.value}",
        "value": f"{offer.value!r} in place of {offer.key!r}",
        "match": f"the values of {offer.value!r} as the material",
        "start": "start date",
        "transport": f"transport by {offer.value}",
    }
    return edits.get(offer.option, f"{offer.option.replace('_', ' ')} {offer.value}".strip())


_wording: ContextVar[Wording] = ContextVar("wording", default=as_flag)


def current_wording() -> Wording:
    return _wording.get()


def offer(option: str, value: str = "", key: str | None = None) -> str:
    """The advice, in the current wording."""
    return current_wording()(Offer(option, value, key))


@contextmanager
def worded_by(wording: Wording) -> Iterator[None]:
    token = _wording.set(wording)
    try:
        yield
    finally:
        _wording.reset(token)
