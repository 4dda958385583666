"""Runs the stages on the user's lists, and raises one error with every fault and question."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

from ..core.eligibility import MATCHED
from ..errors import InputError
from ..utils.suggestions import offer
from ..utils.text import counted, name_some
from . import cells, filling, ids, questions, rows, titles, usage, words
from .assemble import Lists, clean_orders, clean_printers
from .choices import Choices, filtered, locate, no_such_header, place_given
from .combining import combine
from .diagnostics import HEADER, Finding, FindingsError, Where, merged, note
from .files import Sheet, Source, choose_rows, find_sheet, in_memory
from .headers import Score
from .mapping import GIVEN, LEFT_OUT, Mapping
from .matching import map_columns
from .schema import LAYOUTS, Layout
from .values import Table, parse
from .words import plain

MOST_ROUNDS = 4  # of questions that lead to further ones


def read_lists(sources: dict[str, Source], choices: Choices, start: datetime, today: datetime | None = None) -> Lists:
    """Read the printers, the orders and any parts, by those names.

    Args:
        start: hour 0. The result has no start if nothing in the lists needs one.
        today: the moment for which the plan is made, if that is after the start.

    Raises:
        FindingsError: with every fault and question, including those to which an answer would lead.
    """
    sources = {kind: in_memory(source, kind) for kind, source in sources.items()}
    read = partial(_read, sources, start=start, today=today or start)
    try:
        return read(choices)
    except FindingsError as error:
        raise FindingsError(_with_sequels(error, read, choices), error.own_advice, error.shown) from None


def _with_sequels(error: FindingsError, read: Callable[[Choices], Lists], choices: Choices) -> list[Finding]:
    """Give each question about a header its first answer and read again, so that all come in one round."""
    findings, asked = list(error.findings), error.questions
    for _ in range(MOST_ROUNDS):
        offers = [one for each in asked if each.where.place == HEADER for one in each.answers[0].offers]
        if not offers:
            break
        choices = choices.answered(offers)
        try:
            read(choices)
            break
        except FindingsError as later:
            known = {(each.where, each.answers[:1]) for each in findings}
            new = [each for each in later.findings if (each.where, each.answers[:1]) not in known]
        given = " ".join(offer(*each) for each in offers)
        findings += [each._replace(text=f"{each.text} (This arises with {given}.)", advice="") for each in new]
        asked = [each for each in new if each.answers]
    return [each._replace(advice="") for each in findings]


def _read(sources: dict[str, Source], choices: Choices, *, start: datetime, today: datetime) -> Lists:
    mappings, findings = _map(_open(sources, choices), choices)
    of_headers = [each for mapping in mappings for each in mapping.findings if _is_about_the_header(each)]
    _stop_for([*(each for each in findings if not each.is_note), *of_headers], mappings)
    tables = [parse(mapping, choices, start) for mapping in mappings]
    printers, orders, parts = (*tables, None)[:3]
    assert printers is not None and orders is not None
    for table in tables:
        combine(table, choices)
        rows.select(table, choices, today, name_is_enough=parts is not None or bool(choices.assume))
    unknown = filling.take_from_parts(orders, parts) if parts else {}
    filling.assume([printers, orders], choices, start)
    matched = _match(tables, choices)
    usage.validate_columns(printers, orders, parts, choices)
    _leave_unplanned(orders, unknown)
    _ask(printers, orders, parts, today)
    _need_rows(printers)
    if not choices.is_replan:
        _need_rows(orders)

    own_ids, signatures = "id" in orders, ids.signatures(orders)
    ids.name_printers(printers)
    forms = ids.name_orders(orders, signatures)
    for table, columns in zip((printers, orders), matched, strict=True):
        table.frame = table.frame.assign(**columns)
    _check(tables, choices)
    printer_frame, printer_notes = clean_printers(printers, choices)
    order_frame, order_notes = clean_orders(orders, parts, printer_frame, choices)
    _check(tables, choices)
    order_notes.counts_down = bool(orders.mapping.sources("remaining")) and not any(
        map(orders.mapping.sources, ("quantity", "made"))
    )
    order_notes.forms, order_notes.own_ids = forms, own_ids
    order_notes.requests = dict(zip(orders.frame["id"], signatures, strict=True))
    orders.findings += findings
    is_dated = any(table.dated - table.unused.keys() for table in tables)
    lists = Lists(
        printer_frame,
        order_frame,
        printer_notes,
        order_notes,
        start,
        tuple(_summarised(table, skipping=True) for table in tables),
        choices,
    )
    return lists if is_dated or (lists.open and not choices.ignore_dates) else replace(lists, start=None)


def _is_about_the_header(finding: Finding) -> bool:
    """Until that is answered, the columns have no names by which to ask about them."""
    return any(offer.option == "header_row" for each in finding.answers for offer in each.offers)


def _stop_for(findings: Sequence[Finding], mappings: Sequence[Mapping] = (), advice: str = "") -> None:
    if findings:
        raise FindingsError(findings, advice, mappings)


def _check(tables: list[Table], choices: Choices) -> None:
    """Stop for every fault and question, but for bad rows that are to be skipped."""
    findings = [each for table in tables for each in table.stopping]
    mappings = [_summarised(table) if findings else table.mapping for table in tables]
    _refuse_if_swapped(mappings, is_refused=any(each.where.place == HEADER for each in findings))
    if not all(each.is_bad_row for each in findings):
        _stop_for(findings, mappings)
    elif findings and not choices.skip_bad_rows:
        rows_left = all(len({each.where.place for each in table.stopping}) < len(table.frame) for table in tables)
        _stop_for(findings, mappings, f"To plan the other rows, give {offer('skip_bad_rows')}." * rows_left)


def _open(sources: dict[str, Source], choices: Choices) -> dict[str, Sheet]:
    scores = {layout.kind: _score(layout, choices) for layout in LAYOUTS}
    sheets, findings = {}, []
    for kind, source in sources.items():
        rivals = [scores[other] for other in sources if other != kind and _is_same_file(source, sources[other])]
        span, header_row = choices.rows.get(kind), choices.header_row.get(kind)
        try:
            sheet = find_sheet(source, kind, scores[kind], choices.encoding, choices.sheet, rivals, header_row, span)
            sheets[kind] = choose_rows(sheet, kind, span, choices.unread.get(kind))
        except FindingsError as error:
            findings += error.findings
        except InputError as error:
            findings += [Finding(Where(""), problem) for problem in error.problems]
    _stop_for(findings)
    there = ", ".join(map(repr, dict.fromkeys(title for sheet in sheets.values() for title in sheet.other_titles)))
    listed = f"the workbooks have {there}" if there else "no list is a workbook"
    unread = [name for name in choices.sheet if plain(name) not in {plain(sheet.title) for sheet in sheets.values()}]
    _stop_for([Finding(Where("sheet"), f"{name!r} was not read; {listed}") for name in unread])
    return sheets


def _score(layout: Layout, choices: Choices) -> Score:
    """A header that the user has explained counts as the name that it was given."""
    meanings = {
        plain(each.header.removeprefix(f"{layout.kind}.")): match.field.name
        for each in choices.columns
        if each.name and (match := each.meaning(layout))
    }
    return lambda row: titles.score(layout, [meanings.get(plain(cell), cell) for cell in row] if meanings else row)


def _is_same_file(one: Source, other: Source) -> bool:
    if isinstance(one, str | os.PathLike) and isinstance(other, str | os.PathLike):
        return os.path.realpath(one) == os.path.realpath(other)
    return False


def _map(sheets: dict[str, Sheet], choices: Choices) -> tuple[list[Mapping], list[Finding]]:
    """The rows that are dropped have no say in what a column means."""
    placed, findings = place_given(choices.columns, sheets)
    chosen, more = filtered(sheets, choices)
    mappings = []
    for layout in (layout for layout in LAYOUTS if layout.kind in sheets):
        others = [sheet for kind, sheet in sheets.items() if kind != layout.kind]
        elsewhere = frozenset(plain(title) for sheet in others for title in sheet.titles.values())
        mappings.append(map_columns(chosen[layout.kind], layout, placed[layout.kind], elsewhere))
    of_orders = {kind: sheet for kind, sheet in sheets.items() if kind != "printers"}
    for name in choices.show:
        if name not in choices.inherited and not locate(name, of_orders):
            more.append(no_such_header("show", name, of_orders.values()))
    return mappings, findings + more


def _match(tables: list[Table], choices: Choices) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """Return the columns in which an order and its printer must agree: for the printers, and for the orders."""
    matched: tuple[dict[str, list[str]], dict[str, list[str]]] = {}, {}
    for name in choices.match:
        found = {}
        for table in tables:
            columns = [each for each in table.mapping.columns if words.header_key(each.title) == words.header_key(name)]
            for column in columns[:1]:
                typed = [table.cell(k, column) for k in table.frame.index]
                found[table.kind] = [words.attribute(next(iter(choices.meanings(cell)), cell)) for cell in typed]
                if not column.field:
                    table.mapping = table.mapping.changed(
                        [column._replace(origin=GIVEN, used=True, note="an order and its printer must agree in it")]
                    )
        if "parts" in found and "item" in tables[1] and "item" in tables[2]:
            by_item = dict(zip(tables[2].frame["item"].map(plain), found["parts"], strict=True))
            own = found.get("orders", [""] * len(tables[1].frame))
            found["orders"] = [
                one or by_item.get(plain(item), "") for one, item in zip(own, tables[1].frame["item"], strict=True)
            ]
        for table, columns_of_one in zip(tables, matched, strict=False):
            if table.kind in found:
                columns_of_one[MATCHED + name] = found[table.kind]
            else:
                table.fault(HEADER, None, f"there is no column {name!r} to match")
    return matched


def _leave_unplanned(orders: Table, unknown: dict[int, str]) -> None:
    """An order whose item gives no values is unassigned, since its empty cells are no fault of its own."""
    for each in orders.findings:
        if each.where.place in unknown and each.text == "is empty":
            orders.unplanned[each.where.place] = unknown[each.where.place]


def _ask(printers: Table, orders: Table, parts: Table | None, today: datetime) -> None:
    for table, other in ((printers, orders), (orders, printers)):
        questions.ask_about_unused(table, other, today)
    for table in filter(None, (orders, parts)):
        questions.ask_about_shared(printers, table)
    if "lat" in orders and "lon" in orders and "lat" in printers and "lon" in printers:
        questions.ask_if_far(orders, printers)
        questions.ask_if_far(printers, orders)


def _need_rows(table: Table) -> None:
    if all(table.left_out.get(k) in rows.NOT_ROWS for k in table.frame.index):
        where = "left, once rows are dropped" if table.mapping.sheet.dropped else "listed below this header"
        table.fault(HEADER, None, f"no {table.kind} are {where}")


def _refuse_if_swapped(mappings: Sequence[Mapping], *, is_refused: bool) -> None:
    """The printers' header must suit orders better, and the orders' header printers, or at least as well."""
    gains = []
    for mapping, other in zip(mappings[:2], LAYOUTS[1::-1], strict=True):
        header = [column.title for column in mapping.columns if column.origin not in (GIVEN, LEFT_OUT)]
        gains.append(titles.score(other, header) - titles.score(mapping.layout, header))
    if gains[0] > 0 and (gains[1] > 0 or (is_refused and gains[1] == 0)):
        printers, orders = (mapping.sheet.name for mapping in mappings[:2])
        text = f"The lists are the wrong way round: {printers} has the columns of orders, and {orders} of printers"
        _stop_for(
            [Finding(Where(""), text)], advice=f"Give {offer('printers', orders)}, and {offer('orders', printers)}."
        )


def _summarised(table: Table, *, skipping: bool = False) -> Mapping:
    """Return the mapping with its notes, and with the first and the last row that were read."""
    sheet, read = table.mapping.sheet, table.frame[table.is_open]
    text = counted(len(read), "row")
    if table.kind == "orders":
        text += f" with {counted(int(read['quantity'].sum()) if 'quantity' in read else len(read), 'piece')}"
    ends = []
    for row in (sheet.rows[k] for k in dict.fromkeys([*read.index[:1], *read.index[-1:]])):
        ends.append(
            f"row {row.number} ({next(cells.shown(cell) for cell in row.cells if not cells.is_blank(cell))[:30]})"
        )
    text += f", from {ends[0]} to {ends[1]}" if len(ends) == 2 else "".join(f", which is {end}" for end in ends)
    notes, skipped = table.notes, {}  # type: list[Finding], dict[str, list[str]]
    for k, why in sorted((table.unplanned | table.left_out).items()):
        skipped.setdefault(why if k in table.left_out else "unassigned", []).append(str(sheet.rows[k].number))
    notes += [
        note(Where(sheet.name), f"left out as {why}: {name_some('row', numbers)}") for why, numbers in skipped.items()
    ]
    notes += [note(each.where, f"{each.text}; the row is skipped") for each in table.stopping if skipping]
    return replace(table.mapping, rows_read=text, findings=tuple(merged(notes)))
