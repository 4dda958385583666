"""Questions about the columns that are not used, but would change the plan if they meant what they seem to."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime

import numpy as np
import pandas as pd

from ..paper.model import EARTH_RADIUS_KM
from ..utils import dates
from ..utils.suggestions import Offer, offer
from ..utils.text import name_some
from . import cells, parsers, titles, words
from .diagnostics import Answer, Finding, answer, quoted
from .mapping import GIVEN, UNKNOWN, Column
from .schema import CONSTRAINTS, PLACES, SIDES, Field
from .units import GRAMS, HOURS, METRES, header_words
from .values import COUNT_AND_REMARK, Table

FAR_KM = 2000
OF_ONE_LIST = {
    "printers": ("status", "open", "closed", "available_h", "setup_h", "count", "speed_factor"),
    "orders": ("quantity", "status", "due_h", "priority", "lot_size"),
    "parts": ("lot_size",),
}


def unused_columns(table: Table) -> list[Column]:
    """Return the columns that hold something, mean nothing to us, and have not been used to choose rows."""
    sheet = table.mapping.sheet
    chose_rows = {place for each in sheet.dropped for place in each.places}
    columns = [each for each in table.mapping.columns if each.origin is UNKNOWN and each.place not in chose_rows]
    return [each for each in columns if sheet.sample(each.place) and not words.INERT & {*header_words(each.title)}]


def _ask(table: Table, columns: list[Column], text: str, *answers: Answer) -> None:
    where = table.mapping.where(column=columns[0])
    table.findings.append(Finding(where, text, (*answers, table.mapping.to_leave_out(*columns))))
    table.mapping = table.mapping.changed(column.unread("see the question") for column in columns)


def _meanings(table: Table, column: Column, field: Field) -> list[Answer]:
    return [table.mapping.to_read(column, field, unit) for unit in table.mapping.units_for(column, field)]


def _sample(table: Table, column: Column) -> list[object]:
    return table.mapping.sheet.sample(column.place)


def _mostly(table: Table, column: Column, test: Callable[[object], object]) -> bool:
    """Whether over half of the first open rows pass the test in this column."""
    rows = table.frame.index[table.is_open][:50]
    return 2 * sum(bool(test(table.cell(k, column))) for k in rows) > len(rows)


def _number(cell: object) -> float | None:
    with suppress(ValueError):
        return next(each for each in cells.number(cell) if each is not None)
    return None


def names_a_print(title: str) -> bool:
    return bool(re.search("print|slicer|build", title, re.I))


def ask_for_time(printers: Table, orders: Table) -> None:
    """Neither a time, nor a weight and a speed, was found. Offer the columns that could give what is missing."""
    fields, answers = orders.mapping.layout.by_name, []
    unused = unused_columns(orders)
    timed = [
        each
        for each in unused
        if _mostly(orders, each, cells.duration) or titles.unit_in(each.title, fields["print_time_h"])
    ]
    numeric = [each for each in unused if _is_amount(orders, each) and not titles.is_volume(each.title)]
    candidates = timed or numeric[:3]
    for column in candidates:
        if "speed_g_per_h" in printers and not timed:
            answers += _meanings(orders, column, fields["weight_g"])
        answers += _meanings(orders, column, fields["print_time_h"])
        if "quantity" in orders or set(numeric) - {column}:
            answers += _meanings(orders, column, fields["total_time_h"])
    speed = printers.mapping.layout.by_name["speed_g_per_h"]
    for column in unused_columns(printers) if "weight_g" in orders else ():
        answers += _meanings(printers, column, speed) if _is_amount(printers, column) else []

    table, name = (
        (printers, speed.name)
        if "weight_g" in orders
        else (orders, "weight_g" if speed.name in printers else "print_time_h")
    )
    example = {speed.name: "20", "weight_g": "40", "print_time_h": "1"}[name]
    advice = f"If no column gives it, give {offer('assume', example, name)} or the like, or {offer('parts', 'FILE')}."
    if not table.mapping.sheet.header_is_given:
        advice += f" If the header is in another row, give {offer('header_row', 'ROW', table.kind)}."
    others = [
        table.mapping.name_of(each) + " (a volume)" * titles.is_volume(each.title)
        for each in table.mapping.columns
        if not each.field
    ]
    text = f"is missing from the header. Not used: {name_some('', others) or 'nothing'}"
    if answers:
        text = "is missing from the header. Which column says how long printing takes?"
        orders.mapping = orders.mapping.changed(each.unread("see the question") for each in timed or numeric[:1])
    table.findings.append(Finding(table.mapping.where(name=name), text, tuple(answers), advice))


def _is_amount(table: Table, column: Column) -> bool:
    return _mostly(table, column, lambda cell: _number(cell) is not None) and not titles.is_money(column.title)


def ask_about_unused(table: Table, other: Table, today: datetime) -> None:
    """Ask about each unused column that looks like a field which this plan lacks. `other` is the opposite list."""
    _ask_for_sizes(table, other)
    fields = table.mapping.layout.by_name
    for name in _lacking(table, other):
        for column in unused_columns(table):
            if _suggests(table, other, column, fields[name], today):
                answers = _meanings(table, column, fields[name])
                if name == "priority" and any(_number(cell) is not None for cell in _sample(table, column)):
                    answers.insert(0, table.mapping.to_read(column, fields["rank"]))
                _ask(table, [column], f"is not used. Does it give {fields[name].noun}?", *answers)
    for column in unused_columns(table) if "due_h" in table else ():
        if re.match(r"(due|deadline) time|time (due|needed)", words.plain(column.title)):
            _ask(table, [column], "is not used. To use it, write each due date and its time in one cell")


def _lacking(table: Table, other: Table) -> Iterator[str]:
    given = {
        *table.frame,
        *table.unused.keys() - PLACES,
        *(each.field.name for each in table.mapping.columns if each.field),
    }
    theirs = {*other.frame, *(each.field.name for each in other.mapping.columns if each.field)}
    wanted = [*OF_ONE_LIST[table.kind], *(name for name in (*CONSTRAINTS, *sorted(PLACES)) if name in theirs)]
    wanted += ["place"] if {"lat", "place"} & theirs and not {"lat", "place"} & given else []
    wanted += ["weight_g"] if "cost_per_g" in theirs else ["cost_per_g"] if "weight_g" in theirs else []
    yield from (name for name in wanted if name not in given or name == "status")


def _suggests(table: Table, other: Table, column: Column, field: Field, today: datetime) -> bool:
    """Whether the header or the cells point to this field."""
    sample, title = _sample(table, column), column.title
    suited = [cell for cell in sample if field.kind.suits(cell, column.context(field))]
    if field.name not in table and field in titles.misspelt(table.mapping.layout, title):
        return True
    if field.name == "quantity":
        return _counts_pieces(table, column)
    if field.name == "status":
        states = [words.plain(table.cell(k, column)) for k in table.frame.index[table.is_open]]
        return any(len(word) > 3 and word != "false" and field.words.get(word) for word in set(states))
    if field.name == "open":
        return any("-" in str(cell) and re.search(r"[a-z:]", str(cell), re.I) for cell in suited)
    if field.name in ("due_h", "available_h", "closed"):
        days = [
            min(filter(None, found)).date()
            for cell in sample
            if (found := dates.interpretations(cell, alone=dates.NO_TIME))
        ]
        is_hinted = titles.hints_at(title, field) and any(_number(cell) is None for cell in suited)
        return is_hinted or (field.name == "due_h" and any(day > today.date() for day in days))
    if field.name == "priority":
        is_urgent = any(len(str(cell)) > 4 and words.priority(cell) == words.PRIORITIES["urgent"] for cell in sample)
        return is_urgent or (titles.hints_at(title, field) and len(set(sample)) > 1)
    if field.kind is parsers.NAMES:
        return _have_in_common(sample, other.frame[field.name]) if field.name in other else False
    if field.name in ("lat", "lon"):
        theirs = [
            each for each in other.mapping.columns if each.field and field.name in (each.field.name, *each.field.holds)
        ]
        near = other.columns[theirs[0].place, field.name].median() if theirs else np.nan
        return _mostly(table, column, lambda cell: (value := _number(cell)) and value % 1 and abs(value - near) < 2)
    if field.name == "place":
        return 2 * len(suited) > len(sample)
    if field.name in ("weight_g", "cost_per_g") and titles.unit_in(title, field):
        return True
    return field.name != "cost_per_g" and bool(suited) and titles.hints_at(title, field)


def _counts_pieces(table: Table, column: Column) -> bool:
    """Whole numbers do, unless they are money or a measure, number the rows, or are all 1."""

    def count(cell: object) -> float | None:
        found = COUNT_AND_REMARK.fullmatch(cells.shown(cell))
        is_measure = found and any(units.find(found[2]) for units in (GRAMS, METRES, HOURS))
        text = found[1] if found and not is_measure and not dates.interpretations(f"{cell} 2000") else cell
        with suppress(ValueError):
            whole = [each for each in cells.number(text) if each is not None and each % 1 == 0 and 0 < each < 1e6]
            return whole[0] if whole and not cells.shown(cell).startswith("0") else None
        return None

    counts = [count(cell) for cell in _sample(table, column)]
    measures = any(
        units.find(word) for word in header_words(column.title) if word != "in" for units in (GRAMS, METRES, HOURS)
    )
    numbers_rows = (
        len(counts) > 2 and counts == list(range(1, len(counts) + 1)) and column.place == table.mapping.columns[0].place
    )
    is_other = measures or titles.is_money(column.title) or titles.is_volume(column.title)
    return _mostly(table, column, count) and not is_other and not numbers_rows and bool(set(counts) - {None, 1})


def _have_in_common(cells_of_one: list[object], values: pd.Series) -> bool:
    def names(cell: object) -> set[str]:
        return set(re.split(r", | \+ ", words.names(cells.shown(cell), words.TECHNOLOGIES))) - {""}

    ours = set().union(*map(names, cells_of_one))
    return any(ours & names(value) for value in values.dropna().unique())


def _ask_for_sizes(table: Table, other: Table) -> None:
    """The other list gives three sides. Here they may be in one cell, or in three columns side by side."""
    if not set(SIDES) <= set(other.frame) or set(SIDES) & set(table.frame):
        return
    fields, unused = table.mapping.layout.by_name, unused_columns(table)
    for column in unused:
        if any(re.match(r"[\d.,]+ ?[a-z]{0,2} ?[xX×*] ?\d", str(cell)) for cell in _sample(table, column)):
            _ask(table, [column], "is not used. Does it give the size?", *_meanings(table, column, fields["size_m"]))
            return
    numeric = {column.place: column for column in unused if _is_amount(table, column)}
    for place in numeric:
        if {place + 1, place + 2} <= numeric.keys():
            three, answers = [numeric[place + k] for k in range(3)], []
            for unit in table.mapping.units_for(three[0], fields[SIDES[0]]):
                each = [table.mapping.to_read(one, fields[side], unit) for one, side in zip(three, SIDES, strict=True)]
                answers.append(answer(each[0].meaning, *(one.offers[0] for one in each)))
            _ask(table, three, "is not used. Do it and the next two give length, width and height?", *answers)
            return


def ask_about_shared(printers: Table, orders: Table) -> None:
    """A column that both lists have, with values in common, may say which printers suit an order."""
    ours = {words.header_key(column.title): column for column in unused_columns(printers)}
    for column in unused_columns(orders):
        if (theirs := ours.get(words.header_key(column.title))) is None:
            continue
        wanted, offered = (
            {words.attribute(cell) for cell in _sample(*each)} - {""} for each in ((orders, column), (printers, theirs))
        )
        if len(wanted | offered) > 1 and _have_in_common(list(wanted), pd.Series(list(offered))):
            yes = answer("yes", Offer("match", orders.mapping.name_of(column)))
            _ask(orders, [column], "is in both lists. Must an order and its printer agree in it?", yes)


def ask_if_far(table: Table, other: Table) -> None:
    """Swapped degrees, a lost sign or a placeholder of 0, 0 all put a row far from those of the other list."""
    ours, theirs = (each.frame.loc[each.is_open, ["lat", "lon"]].dropna() for each in (table, other))
    columns = list(dict.fromkeys(table.mapping.sources("lat") + table.mapping.sources("lon")))
    if ours.empty or theirs.empty or not columns or all(column.origin is GIVEN for column in columns):
        return
    sites = np.unique(_on_sphere(theirs), axis=0).T
    batches = np.array_split(_on_sphere(ours), len(ours) * sites.size // 10**7 + 1)
    cosines = np.concatenate([(batch @ sites).max(axis=1) for batch in batches])
    km = pd.Series(EARTH_RADIUS_KM * np.arccos(cosines.clip(-1, 1)), ours.index)
    if table.kind == "printers" and (km > FAR_KM).all():  # then the orders have asked
        return
    offers = [Offer("column", each.field.label, table.mapping.address(each)) for each in columns if each.field]
    for k, distance in km[km > FAR_KM].items():
        text = f"{quoted(table.cell(k, columns[0]))} is {distance:,.0f} km from the nearest {other.kind[:-1]}. "
        text += "Check its signs, and that latitude and longitude are not swapped. Is it right?"
        table.ask(k, "lat", text, answer("yes", *offers))


def _on_sphere(degrees: pd.DataFrame) -> np.ndarray:
    lat, lon = np.radians(degrees.to_numpy(float)).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
