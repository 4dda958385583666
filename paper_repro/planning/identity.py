"""Which of today's orders each order of an earlier plan is. An id gains or loses its ending as rows come and go."""

import re
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from ..errors import InputWarning
from ..plan import GONE
from .lists.reading import Notes
from .lists.words import DONE

ENDING = re.compile(r" #[0-9a-f]{4}(\.[0-9a-f]+)?(-\d+)*$")
MOST_SAID = 10
SAME = "is taken to be {}; if that is a new request, keep the old row too, as done"
NEW = "is no longer listed, and {} is planned as a new request"


def _pair(
    olds: Mapping[str, Hashable], news: Iterable[tuple[str, Hashable]], found: dict[str, str]
) -> Iterator[tuple[str, bool]]:
    """Put in `found` a free new order with the same key for each old one. Gives each, and whether it had a choice."""
    waiting, taken = defaultdict[Hashable, list[str]](list), set(found.values())
    for new, key in news:
        waiting[key] += [new] * (new not in taken)
    queues = {key: iter(each) for key, each in waiting.items()}
    for old, key in olds.items():
        if old not in found and (heir := next((new for new in queues.get(key, ()) if new not in taken), None)):
            found[old] = heir
            taken.add(heir)
            yield old, len(waiting[key]) > 1


def todays_ids(jobs: pd.DataFrame, orders: pd.DataFrame) -> pd.Series:
    """For each of the earlier `jobs`. Whatever had to be guessed gives a warning."""
    notes, pieces = Notes.of(orders), jobs.groupby("order", sort=False)["quantity"].sum().to_dict()
    found = {old: old for old in pieces if notes.own_ids and notes.forms.get(old, [None])[0] == old}
    if len(found) == len(pieces) or not notes.forms:
        return jobs["order"]
    marks = {old: mark.removesuffix(GONE) for old, mark in zip(jobs["order"], jobs["plan_mark"], strict=True)}
    listed = jobs["order"][(jobs["plan_mark"] != "") & ~jobs["plan_mark"].str.endswith(GONE)].unique()
    names, items = {old: ENDING.sub("", old) for old in listed}, {old: _item(mark) for old, mark in marks.items()}
    today = sorted(notes.requests.items(), key=lambda each: notes.left_out.get(each[0]) != DONE)
    asked = [(new, notes.forms[new], request.mark, _item(request.mark)) for new, request in today]
    # Rows that are unchanged; then with another quantity or note; then with other figures; then with no item to go by.
    rounds: list[tuple[Mapping[str, Any], list[tuple[str, Any]]]] = [
        (
            {old: (old, mark) for old, mark in marks.items()},
            [(new, (form, known)) for new, forms, mark, _ in asked for form in set(forms) for known in (mark, "")],
        ),
        ({old: (names[old], marks[old]) for old in listed}, [(new, (forms[0], mark)) for new, forms, mark, _ in asked]),
        (
            {old: (names[old], items[old]) for old in listed},
            [(new, (forms[0], item)) for new, forms, _, item in asked if item],
        ),
        ({old: old for old in marks}, [(new, new) for new, _, _, item in asked if not (item and items.get(new))]),
    ]
    said: dict[str, tuple[str, str]] = {}
    for turn, (olds, news) in enumerate(rounds):
        exact = [(new, (key, notes.requests[new].pieces)) for new, key in news]
        paired = [*_pair({old: (key, pieces[old]) for old, key in olds.items()}, exact, found)]
        paired += _pair(olds, [(new, key) for new, key in news if turn in (0, 3) or new not in notes.left_out], found)
        said |= {old: (found[old], SAME) for old, choice in paired if choice or turn}
    fresh, namesakes = [(new, forms[0]) for new, forms, _, _ in asked if new not in notes.left_out], dict(found)
    said |= {old: (namesakes[old], NEW) for old, _ in _pair(names, fresh, namesakes)}
    for old, (new, what) in list(said.items())[:MOST_SAID]:
        request, more = notes.requests[new], f" ({len(said):,} orders are like this)" * (len(said) > MOST_SAID)
        told = what.format(f"{new!r} ({request.pieces:,.0f} × {request.item or 'piece'})")
        warnings.warn(f"Order {old!r} of the earlier plan, for {pieces[old]:,}, {told}{more}.", InputWarning, 4)
    for old in (old for old in pieces if old not in found and old in notes.forms):  # its id is now another order's
        found[old] = f"{ENDING.sub('', old)} #{marks[old].lstrip('#.')[:4]}"
        while found[old] in pieces or found[old] in notes.forms:
            found[old] += "-1"
    return jobs["order"].map(lambda old: found.get(old, old))


def _item(mark: str) -> str:
    return mark.lstrip("#").partition(".")[0]
