"""What a plan lacks. We say so, list the columns that are not used, and let the user choose."""

import pandas as pd

from ..utils.suggestions import offer
from ..utils.text import name_some
from . import advice
from .cells import is_blank
from .diagnostics import Code, Issue, Where
from .draft import Draft
from .mapping import Column, context_for
from .needs import CONSTRAINTS
from .schema import SIDES

NAMING = ("id", "name", "item", "job", "file")


def advise(draft: Draft, other: Draft) -> None:
    """`other` is the list that this one is matched with. Call it before the rows get their ids."""
    _constraints(draft, other)
    _names(draft)
    if draft.kind == "orders":
        _quantity(draft)


def _say(draft: Draft, lack: str, columns: list[Column], mend: str) -> None:
    detail = f"{lack}.{advice.listed(draft.mapping, columns)} {mend}"
    draft.issues.append(Issue(Code.LACKS, Where(draft.mapping.sheet.name), detail=detail))


def _constraints(draft: Draft, other: Draft) -> None:
    """One that only the other list gives is not checked, and so a large part may land on a small printer."""
    lacking = [name for name in CONSTRAINTS if name not in draft and name in other and other.frame[name].notna().any()]
    if not lacking:
        return
    fields = [draft.mapping.layout.by_name[name] for name in lacking]
    labels = [field.label for field in fields]
    if set(SIDES) <= set(lacking):
        labels = [*labels[: -len(SIDES)], "size"]
    names = [f"{field.label}_mm" if field.name in SIDES else field.name for field in fields]
    lack = f"the {other.kind} give {' and '.join(labels)}, but the {draft.kind} do not, so that is not checked"
    columns = advice.unused(draft.mapping)
    if columns:
        _say(draft, lack, columns, f"To use such columns, give {', '.join(map(advice.to_choose, names))}")
    else:
        _say(draft, lack, [], f"To have it checked, add {name_some('the column', names)}")


def _quantity(orders: Draft) -> None:
    if "quantity" in orders:
        return
    field = orders.mapping.layout.by_name["quantity"]
    columns = []
    for column in advice.unused(orders.mapping):
        sample = orders.mapping.sheet.sample(column.place)
        counts = [cell for cell in sample if advice.is_count(cell, context_for(field, column))]
        if 2 * len(counts) > len(sample):
            columns.append(column)
    if columns:
        lack = "no column gives the quantity, so each order is one piece"
        _say(orders, lack, columns, f"If one of these does, give {advice.to_choose('quantity')}")


def _names(draft: Draft) -> None:
    named = draft.frame[draft.is_open].filter(NAMING).notna().any(axis=1)
    nameless = list(named.index[~named])
    if not nameless:
        return
    if named.any():
        numbers = [str(draft.mapping.sheet.rows[k].number) for k in nameless]
        rows = f"rows {' and '.join(numbers)}" if len(numbers) == 2 else name_some("row", numbers)
        lack = f"{rows} {'has' if len(numbers) == 1 else 'have'} no name, unlike the others"
        columns = [column for name in NAMING for column in draft.mapping.sources(name)]
        drop = _to_drop_just(draft, columns, set(nameless))
        _say(draft, lack, [], f"To leave such rows out, {f'give {drop}' if drop else 'delete them'}")
    elif columns := advice.unused(draft.mapping):
        lack = f"no column names the {draft.kind}, so each is called by its row"
        name = "item" if draft.kind == "orders" else "name"
        _say(draft, lack, columns, f"To name them, give {advice.to_choose(name)}")


def _to_drop_just(draft: Draft, columns: list[Column], rows: set[int]) -> str:
    """The offer to drop the empty cells of a column, if there is one for which that loses no other open row."""
    for column in columns:
        empty = {k for k, row in enumerate(draft.mapping.sheet.rows) if is_blank(row.cell(column.place))}
        if rows <= empty <= rows | draft.left_out.keys():
            return advice.to_drop(draft.mapping, column)
    return ""


def advise_on_empty_cells(draft: Draft) -> None:
    """Rows that lack a needed cell may be no rows of the list at all. Only those that are whole but for it are."""
    gaps: dict[str, set[int]] = {}
    for issue in draft.issues:
        if issue.code is Code.EMPTY and issue.where.field and issue.where.place is not None:
            gaps.setdefault(issue.where.field, set()).add(issue.where.place)
    if not gaps:
        return
    name, rows = max(gaps.items(), key=lambda gap: len(gap[1]))
    is_named = draft.frame.filter(NAMING).notna().any(axis=1)
    is_whole = (is_named | ~is_named.any()) & draft.frame.get("quantity", pd.Series(1, is_named.index)).notna()
    sentences = []
    if drop := _to_drop_just(draft, draft.mapping.sources(name), rows):
        sentences.append(f"If the rows with empty cells are not {draft.kind}, give {drop}.")
    if is_whole[sorted(rows)].all():
        sentences.append(f"To fill empty cells, give {offer('assume', 'VALUE', 'NAME')}.")
    said = " ".join(sentences)
    draft.issues = [issue._replace(advice=said) if issue.code is Code.EMPTY else issue for issue in draft.issues]
