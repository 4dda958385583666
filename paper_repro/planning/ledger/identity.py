"""Which of today's orders each order of an earlier plan is. An id gains or loses its ending as rows come and go."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import pandas as pd

from ...core.problem import DONE, Problem
from ...lists.assemble import Notes
from ...lists.diagnostics import Where
from ...lists.problem import order_notes
from ...lists.words import plain
from .listed import GONE, Listed, last_listed
from .questions import Questions

ENDING = re.compile(r" #[0-9a-f]{4}(\.[0-9a-f]+)?(-\d+)*$")


class Old(NamedTuple):
    """An order of the earlier plan."""

    id: str
    name: str  # its id without the ending
    mark: str  # empty if the plan has no marks
    pieces: float
    was_listed: bool  # it has a mark, and was in the list from which that plan was made


class New(NamedTuple):
    """One of today's orders."""

    id: str
    name: str
    forms: set[str]  # the ids that it may have had
    mark: str
    pieces: float
    is_open: bool


class _Matching:
    """Pairs old orders with new ones, in rounds from the surest evidence to the weakest."""

    def __init__(self, olds: list[Old], found: dict[str, str]) -> None:
        self.olds = olds
        self.found = found  # an old id, and the new one

    def pair(
        self, old_key: Callable[[Old], Hashable | None], news: Iterable[tuple[New, Hashable]]
    ) -> list[tuple[str, bool]]:
        """Give each old order a free new one with the same key. Lists those paired, and whether each had a choice."""
        taken = set(self.found.values())
        offers = defaultdict[Hashable, list[str]](list)
        for new, key in news:
            if new.id not in taken:
                offers[key].append(new.id)
        queues = {key: iter(ids) for key, ids in offers.items()}
        paired = []
        for old in self.olds:
            key = old_key(old)
            if old.id in self.found or key not in queues:
                continue
            heir = next((new for new in queues[key] if new not in taken), None)
            if heir is not None:
                self.found[old.id] = heir
                taken.add(heir)
                paired.append((old.id, len(offers[key]) > 1))
        return paired

    def round(
        self, old_key: Callable[[Old], Hashable | None], news: Sequence[tuple[New, Hashable]], *, closed_too: bool
    ) -> list[tuple[str, bool]]:
        """First those with the same number of pieces, and then the rest."""
        same_size = [(new, (key, new.pieces)) for new, key in news]
        paired = self.pair(lambda old: (old_key(old), old.pieces), same_size)
        return paired + self.pair(old_key, [(new, key) for new, key in news if closed_too or new.is_open])


def todays_ids(jobs: pd.DataFrame, orders: Problem, now: float, questions: Questions) -> pd.Series:
    """Return, for each of the earlier `jobs`, the id of its order in today's problem."""
    notes = order_notes(orders)
    if not notes.forms:
        return jobs["order"]
    olds = _old_orders(jobs)
    unchanged = {old.id: old.id for old in olds if notes.own_ids and notes.forms.get(old.id, [None])[0] == old.id}
    # Without ids, nothing shows that a row which left the list is the one that is there today.
    gone = set() if notes.own_ids else set(jobs["order"][jobs["plan_mark"].str.endswith(GONE)])
    matching = _Matching([old for old in olds if old.id not in gone], unchanged)
    guessed = set(_match(matching, _new_orders(notes))) if len(unchanged) < len(olds) else set()

    found, old_ids, listed = matching.found, {old.id for old in olds}, last_listed(jobs)
    begun = set(jobs["order"][(jobs["start_h"] < now) | (jobs["status"] == DONE)])
    for old in olds:
        if old.id in found and old.id in begun and found[old.id] not in notes.left_out:
            doubt = _doubt(old, listed[old.id], notes, found[old.id], is_guess=old.id in guessed)
            if doubt is None or (doubt and not _is_same(old, found[old.id], doubt, notes, questions)):
                del found[old.id]
        if old.id not in found and old.id in notes.forms:  # its id is now another order's
            spare = f"{old.name} #{old.mark.lstrip('#.')[:4] or '0000'}"
            while spare in old_ids or spare in notes.forms:
                spare += "-1"
            found[old.id] = spare
    return jobs["order"].map(lambda old: found.get(old, old))


def _doubt(old: Old, was: Listed, notes: Notes, new: str, *, is_guess: bool) -> str | None:
    """Return why today's order may be a new request; "" if it is the old one, and None if it is plainly new."""
    asked = notes.requests[new]
    if _item(old.mark) and _item(asked.mark) not in ("", _item(old.mark)):
        is_alike = SequenceMatcher(None, plain(was.item), plain(asked.item)).ratio() >= 0.75
        return f"its item was {was.item or 'another'!r}" if is_alike or not was.item else None
    if not notes.own_ids and was.dates and asked.dates not in ("", was.dates):
        return "its row has another date"
    return "its row has changed, or is like another" if is_guess else ""


def _is_same(old: Old, new: str, doubt: str, notes: Notes, questions: Questions) -> bool:
    asked = notes.requests[new]
    text = f"Is order {new!r} ({asked.pieces:,.0f} × {asked.item or 'piece'}) the earlier plan's {old.id!r}? "
    text += f"Work on that has begun, but {doubt}"
    answers = {"same": "yes, so those pieces count towards it", "new": "no, it is a new request"}
    advice = "" if notes.own_ids else "A column of ids, with a new one for each request, spares such questions."
    return questions.ask((old.id, old.mark, asked, len(doubt), old.pieces), Where(""), text, answers, advice) != "new"


def _match(matching: _Matching, news: list[New]) -> list[str]:
    """Run the rounds. Returns the old ids that had to be guessed."""
    same_row = [(new, (form, mark)) for new in news for form in new.forms for mark in (new.mark, "")]
    paired = matching.round(lambda old: (old.id, old.mark), same_row, closed_too=True)
    guessed = [old for old, had_choice in paired if had_choice]

    same_figures = [(new, (new.name, new.mark)) for new in news]
    paired = matching.round(lambda old: old.was_listed and (old.name, old.mark), same_figures, closed_too=False)

    same_item = [(new, (new.name, _item(new.mark))) for new in news if _item(new.mark)]
    paired += matching.round(lambda old: old.was_listed and (old.name, _item(old.mark)), same_item, closed_too=False)

    old_items = {old.id: _item(old.mark) for old in matching.olds}
    same_id = [(new, new.id) for new in news if not (_item(new.mark) and old_items.get(new.id))]
    paired += matching.round(lambda old: old.id, same_id, closed_too=True)
    return guessed + [old for old, _ in paired]


def _old_orders(jobs: pd.DataFrame) -> list[Old]:
    orders = jobs.groupby("order", sort=False).agg(mark=("plan_mark", "last"), pieces=("quantity", "sum"))
    olds = []
    for order, mark, pieces in orders.itertuples():
        was_listed = mark != "" and not mark.endswith(GONE)
        olds.append(Old(order, ENDING.sub("", order), mark.removesuffix(GONE), pieces, was_listed))
    return olds


def _new_orders(notes: Notes) -> list[New]:
    """Those that are done come first, so that they claim the jobs of a request that was made again."""
    news = []
    for order, request in notes.requests.items():
        forms = notes.forms[order]
        news.append(New(order, forms[0], {order, *forms}, request.mark, request.pieces, order not in notes.left_out))
    return sorted(news, key=lambda new: notes.left_out.get(new.id) != DONE)


def _item(mark: str) -> str:
    return mark.lstrip("#").partition(".")[0]
