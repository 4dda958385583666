"""What a plan needs of the two lists together. If it has no use for a column, the mapping says so, and that is all."""

import re
from datetime import datetime

import numpy as np
import pandas as pd

from ..paper.model import EARTH_RADIUS_KM
from ..utils.suggestions import offer
from . import advice, severity
from .diagnostics import HEADER, Code, Issue, Severity
from .draft import Draft
from .mapping import GIVEN
from .rows import TICK_STATES
from .schema import POSITIONS, SIDES, Need
from .severity import Reliance

FAR_KM = 2000
PLACES = {name for pair in POSITIONS for name in pair}
CONSTRAINTS = ("technology", "material", "accuracy_mm", *SIDES)
NOT_IN_BOTH = "the other list does not give it"
NO_USE = "the plan does not need it"
NEVER_NEEDED = ("remaining", *TICK_STATES)  # these have done their work once the rows are selected
GIVE_THE_TIME = ("print_time_h", "weight_g")


def validate_columns(printers: Draft, orders: Draft, start: datetime | None) -> None:
    """Set aside the columns that the plan has no use for, and make errors of what it cannot do without."""
    _choose_positions(printers, orders)
    _need_a_start(printers, orders, start)
    _drop_vague_times(printers, orders)
    needed = _time_and_price(printers, orders)
    _drop_one_sided(printers, orders)
    for draft in (printers, orders):
        rows = needed if draft is orders else {}
        for name in draft.frame.columns.difference(["id", *draft.unused], sort=False):
            field = draft.mapping.layout.by_name[name]
            needy = rows.get(name, draft.is_open & (field.need is Need.VALUE))
            weigh_field(draft, name, needy, strict=field.need is Need.VALUE_OR_NOTHING)
        for name in draft.mapping.layout.by_name.keys() & NEVER_NEEDED:
            reliance = Reliance(draft.mapping.layout.by_name[name])
            draft.issues = [
                severity.of_values(each, reliance) if each.where.field == name else each for each in draft.issues
            ]


def validate_parts(parts: Draft, orders: Draft) -> None:
    """The parts are needed as far as the orders are. Their cells may be empty."""
    for name in parts.frame.columns.drop("item", errors="ignore"):
        if name in orders.unused:
            parts.mark_unused([name], orders.unused[name])
        else:
            is_strict = parts.mapping.layout.by_name[name].need is not Need.NOTHING or name in GIVE_THE_TIME
            weigh_field(parts, name, parts.is_open & False, strict=is_strict)


def weigh_field(draft: Draft, name: str, needed: pd.Series, *, strict: bool = False) -> None:
    """Have one field's findings judged. The `needed` rows must have a value, and if `strict`, no cell may be bad."""
    titles = {column.title for column in draft.mapping.sources(name)}
    lacking = set(needed.index[needed & draft.frame[name].isna()])
    reliance = Reliance(draft.mapping.layout.by_name[name], lacking, strict, name in draft.undated)
    found = []
    for k, issue in enumerate(draft.issues):
        if issue.where.field is not None and issue.where.column in titles:
            draft.issues[k] = severity.of_values(issue, reliance)
            found.append(draft.issues[k])
    if ignored := [issue for issue in found if issue.severity is Severity.UNTIL_MENDED]:
        draft.drop([name], "it cannot be read")
        draft.issues += ignored
    if not any(issue.code is Code.BAD_COLUMN for issue in found):
        for k in sorted(lacking - {issue.where.place for issue in found}):
            draft.note(Code.EMPTY, k, name)


def _ignore(draft: Draft, name: str, why: str, mend: str = "") -> None:
    for column in draft.drop([name], why):
        draft.issues.append(Issue(Code.UNUSED, draft.mapping.where(column=column), detail=f"since {why}{mend}"))


def _need_a_start(printers: Draft, orders: Draft, start: datetime | None) -> None:
    """Due dates, opening hours and closed days mean nothing without a start."""
    if start is not None:
        return
    if "due_h" in orders.undated:
        _ignore(orders, "due_h", f"there is no {offer('start')} to count from")
    for name in ("open", "closed"):
        _ignore(printers, name, f"there is no {offer('start')} to count from")


def _drop_vague_times(printers: Draft, orders: Draft) -> None:
    """Where weight and speed give a time, a header such as Hours may well mean something else."""
    if "weight_g" not in orders or "speed_g_per_h" not in printers:
        return
    columns = orders.mapping.sources("print_time_h")
    is_clear = [column.origin is GIVEN or re.search("print|slicer|build", column.title, re.I) for column in columns]
    if columns and not any(is_clear):
        field = columns[0].field
        assert field is not None
        mend = f". To use it, give {advice.to_read(orders.mapping, columns[0], field, columns[0].unit)}"
        _ignore(orders, "print_time_h", "the weight gives the time", mend)
        vague = [each for each in orders.mapping.columns if each.place in {column.place for column in columns}]
        orders.mapping = orders.mapping.changed(each.unread(each.note) for each in vague)


def _time_and_price(printers: Draft, orders: Draft) -> dict[str, pd.Series]:
    """The rows that need a time of their own, and those that need a weight."""
    is_open = orders.is_open
    untimed = is_open & orders.frame["print_time_h"].isna() if "print_time_h" in orders else is_open
    by_weight = untimed.any() or "print_time_h" not in orders
    can_weigh = "weight_g" in orders and "speed_g_per_h" in printers
    if "weight_g" not in orders:
        printers.drop(["cost_per_g"], f"{NO_USE}, since the orders have no weight")
    is_priced = "cost_per_g" in printers

    if "print_time_h" in orders and not (by_weight and can_weigh):
        printers.drop(["speed_g_per_h"], f"{NO_USE}, since the orders have times")
        if not is_priced:
            orders.mark_unused(["weight_g"], f"{NO_USE}, since there are no prices")
        return {"print_time_h": is_open, "weight_g": is_open & is_priced}
    if "print_time_h" not in orders:
        printers.drop(["speed_factor"], f"{NO_USE}, since the orders have no times")
    name_times = f"or, if the orders have times, {advice.to_choose('print_time')}"
    _require(printers, "speed_g_per_h", f"{offer('assume', '20', 'speed_g_per_h')}, {name_times}")
    _require(orders, "weight_g", f"{offer('assume', '40', 'weight_g')} or {offer('parts', 'FILE')}, {name_times}")
    return {"weight_g": is_open if is_priced else untimed}


def _require(draft: Draft, name: str, otherwise: str) -> None:
    if name not in draft:
        mapping = draft.mapping
        choose = advice.to_choose(mapping.layout.by_name[name].label)
        detail = f" from the header.{advice.listed(mapping, advice.unused(mapping))} Give {choose}, {otherwise}"
        draft.note(Code.MISSING, HEADER, name, detail=detail)


def _drop_one_sided(printers: Draft, orders: Draft) -> None:
    """A constraint needs both lists. An order's size also prices its transport, and its material is shown."""
    is_charged = "cost_per_g" in printers and not PLACES.isdisjoint(orders.frame)
    for draft, other in ((printers, orders), (orders, printers)):
        alone = {name for name in CONSTRAINTS if name in draft and name not in other}
        if draft is orders:
            alone -= {"material", *SIDES} if is_charged else {"material"}
        for column in draft.mapping.columns:
            if column.field and column.field.holds and not alone >= set(column.field.holds):
                alone -= set(column.field.holds)  # one cell, of which a part is needed
        draft.mark_unused(alone, NOT_IN_BOTH)


def _choose_positions(printers: Draft, orders: Draft) -> None:
    """Keep the one kind of position that both lists have."""
    drafts = printers, orders
    offered = [[pair for pair in POSITIONS if set(pair) <= set(draft.frame)] for draft in drafts]
    shared = [pair for pair in offered[0] if pair in offered[1]]
    if shared:
        for draft in drafts:
            draft.drop(PLACES - set(shared[0]), f"{' and '.join(shared[0])} give the position")
        if len(shared) > 1:
            orders.note(
                Code.UNUSED,
                name="lat",
                detail="since the lists have both kinds of position, and x_km and y_km are used",
            )
        return
    if not all(PLACES & set(draft.frame) for draft in drafts):
        for draft in drafts:
            for column in draft.drop(sorted(PLACES), NOT_IN_BOTH)[:1]:
                detail = "since the other list has no positions, and so no travel is counted"
                draft.issues.append(Issue(Code.UNUSED, draft.mapping.where(column=column), detail=detail))
        return
    if all(offered):
        orders.note(Code.CONFLICT, detail=f"the printers' positions are {' and '.join(offered[0][0])}; use the same")
    for draft, pairs in zip(drafts, offered, strict=True):
        if pairs:
            continue
        nearest = max(POSITIONS, key=lambda pair: len(set(pair) & set(draft.frame)))
        for name in set(nearest) - set(draft.frame):
            detail = f"; a position is x_km and y_km, or lat and lon. Give {advice.to_choose(name)}"
            draft.note(Code.MISSING, name=name, detail=detail)


def warn_if_far(draft: Draft, other: Draft) -> None:
    """Swapped degrees, a lost sign or a placeholder of 0, 0 all put a row far from those of the other list."""
    if draft.frame.empty or other.frame.empty:
        return
    sites = np.unique(_on_sphere(other.frame), axis=0).T
    batches = np.array_split(_on_sphere(draft.frame), len(draft.frame) * sites.size // 10**7 + 1)
    cosines = np.concatenate([(batch @ sites).max(axis=1) for batch in batches])
    km = pd.Series(EARTH_RADIUS_KM * np.arccos(cosines.clip(-1, 1)), draft.frame.index)
    far = km[km > FAR_KM]
    if draft.kind == "printers" and len(far) == len(km):  # then the orders have said so
        return
    for k, distance in far.items():
        mend = f"check the signs for {draft.frame['id'][k]}, and that latitude and longitude are not swapped"
        detail = f"{distance:,.0f} km from the nearest {other.kind[:-1]}, far from all; {mend}"
        draft.note(Code.FAR_AWAY, k, "lat", detail=detail)


def _on_sphere(frame: pd.DataFrame) -> np.ndarray:
    lat, lon = np.radians(frame[["lat", "lon"]].to_numpy(float)).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
