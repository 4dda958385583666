"""What a plan needs of the two lists together, and what it can do without."""

import re
import warnings
from contextlib import suppress
from itertools import filterfalse

import numpy as np
import pandas as pd

from ...errors import InputWarning
from ...paper.model import EARTH_RADIUS_KM
from . import cells, opening
from .columns import MOST_PRINTERS, POSITIONS, SIDES
from .table import Table
from .words import plain

FAR_KM = 2000
PLACES = {name for pair in POSITIONS for name in pair}
TIMING = {"due_h", "priority", "open", "setup_h", "print_time_h"}
ALWAYS_READ = {"quantity", "lot_size", "available_h"}  # by every release


def check_needs(printers: Table, orders: Table) -> None:
    """Note what is missing, and drop the columns that the other list makes useless."""
    _choose_positions(printers, orders)
    _check_clock(printers, orders)
    timed = "weight_g" in orders.frame and "speed_g_per_h" in printers.frame
    _ignore_extras(printers, orders, timed=timed)
    machines, parts = printers.frame, orders.frame
    untimed = parts["print_time_h"].isna() if "print_time_h" in parts else pd.Series(True, parts.index)
    by_weight = untimed.drop(list(orders.left_out)).any() or "print_time_h" not in parts
    priced = "cost_per_g" in machines and "weight_g" in parts
    needless = {"speed_g_per_h"} if not by_weight else set()
    printers.drop(needless | (set() if "weight_g" in parts else {"cost_per_g"}))
    if by_weight and "print_time_h" in parts and not ("weight_g" in parts and "speed_g_per_h" in machines):
        orders.require("print_time_h")
    elif by_weight:
        slicer = "or name the orders' times with --column 'HEADER=print_time'"
        _need(printers, "speed_g_per_h", f"--assume speed_g_per_h=20, {slicer}")
        _need(orders, "weight_g", f"--assume weight_g=40 or --parts FILE, {slicer}")
    for table, other in ((printers, orders), (orders, printers)):
        for name in table.frame.columns.drop(["id", "weight_g"], errors="ignore"):
            unchecked = name in ("technology", "accuracy_mm", *SIDES) and name not in other.frame
            if unchecked and not (table is orders and name in SIDES and priced and PLACES & set(parts)):
                table.faults = [fault for fault in table.faults if fault.name != name]
            elif table.layout.by_name[name].vital:
                table.require(name)
        look_at_unused(table, needless)
    for name in {"weight_g", "print_time_h"} & set(orders.found) if "quantity" in parts else ():
        if "total" in plain(orders.header.titles[orders.found[name].place]):
            orders.warn([-1], name, "is read as that of one piece, and so is multiplied by the quantity")
    if "weight_g" in parts:
        orders.require("weight_g", untimed | priced)


def _ignore_extras(printers: Table, orders: Table, *, timed: bool) -> None:
    """A column that a plan can do without, and that may not be meant for us, stops nothing.

    Lists with all the paper's columns must open whatever else they hold, as they did in the first release.
    """
    if timed and (found := orders.found.get("print_time_h")) and found.rank >= 1:
        title = orders.header.titles[found.place]
        if not re.search("print|slicer|build", title, re.I):
            orders.warn(
                [-1], "print_time_h", f"is ignored for the weight. Give --column '{title}=print_time' to use it"
            )
            orders.drop(["print_time_h"])
    whole = timed and not orders.start and all({"technology", *SIDES} <= set(each.frame) for each in (printers, orders))
    for table, other in ((printers, orders), (orders, printers)):
        for name, found in list(table.found.items()):
            extra = found.rank >= 0 and (
                name == "status"
                or (name == "material" and name not in other.frame)
                or (name == "due_h" and not (found.unit or table.start))
                or (whole and not (found.column.vital or _meant_for_us(table, name)))
            )
            if extra and name == "count" and table.frame[name].fillna(1).sum() > MOST_PRINTERS:
                table.fault(-1, name, f"makes over the limit of {MOST_PRINTERS:,} printers")
            optional = name == "setup_h" or (name == "print_time_h" and timed)
            faults = [
                fault
                for fault in sorted(table.faults, key=lambda fault: fault.row)
                if fault.name == name
                and (extra or ("has no unit" in fault.message and (optional or (name == "due_h" and fault.row < 0))))
            ]
            if faults and faults[0].row < 0:
                warnings.warn(f"{faults[0].message}. Until then it is ignored.", InputWarning, 5)
                table.drop([name])
            elif faults:
                cause = faults[0].message.removeprefix(f"{table.where(faults[0].row, name)}: ")
                table.warn([fault.row for fault in faults], name, f"{cause}, and is ignored")
                table.faults = list(filterfalse(set(faults).__contains__, table.faults))


def _meant_for_us(table: Table, name: str) -> bool:
    """Whether a header is ours beyond doubt: `count` and `setup_min` are, but `Count` may be anyone's."""
    found = table.found[name]
    title = table.header.titles[found.place]
    return found.rank == 0 and name != "item" and (name in ALWAYS_READ or title == name or "_" in title)


def _check_clock(printers: Table, orders: Table) -> None:
    """Due dates and opening hours mean nothing without a start."""
    for table, name in ((orders, "due_h"), (printers, "open")):
        if name in table.undated or (name == "open" and name in table.frame and table.start is None):
            table.warn([-1], name, "is ignored, since there is no --start to count from")
            table.drop([name])
    for k, typed in printers.frame.get("open", pd.Series()).dropna().items():
        try:
            opening.spells(typed)
        except ValueError as error:
            printers.fault(k, "open", f"{typed!r} {error}")
    if rows := orders.unknown_priorities:
        orders.warn(
            rows, "priority", f"{orders.quote(rows[0], 'priority')} is no weight or known word, and counts as not given"
        )


def _need(table: Table, name: str, otherwise: str) -> None:
    if name not in table.frame:
        titles = ", ".join(list(table.header.titles.values())[:12])
        table.fault(-1, name, f"is missing from the header ({titles}). Give --column 'HEADER={name}', {otherwise}")


def look_at_unused(table: Table, needless: set[str]) -> None:
    """A misspelt column must not become a dropped constraint."""
    for place, title in table.header.unused.items():
        if place in table.header.dismissed:
            continue
        missing = set(table.layout.by_name) - set(table.frame) - needless - table.undated - {"id", "item", "depth_m"}
        missing -= PLACES if PLACES & set(table.frame) else set()
        missing -= {"size"} if set(SIDES) & set(table.frame) else set()
        missing -= {"print_time_h"} if title.casefold() in ("time", "print") else set()
        near = [(column, slip) for column, slip in table.layout.near(title) if column.name in missing]
        if unread := [match.column for match in table.layout.matches(title) if match.column.name in missing & TIMING]:
            table.warn(
                [-1],
                None,
                f"{title!r} is ignored, as its cells cannot be read. --column '{title}={unread[0].name}' shows why",
            )
            continue
        if table.layout.kind == "orders" and "print_time_h" in table.frame:  # then a weight is no constraint
            near = [(column, slip) for column, slip in near if column.name != "weight_g" or slip]
        for column, slip in near[:1]:
            mend = f"Is it {column.name}? Give --column '{title}={column.name}', or --column '{title}=' to leave it out"
            if slip or (column.vital and _holds(table, place, numbers=column.kind == "number")):
                table.fault(-1, None, f"{title!r} is not a known name and unit. {mend}")
            else:
                table.warn([-1], None, f"{title!r} is not a known name and unit, and is ignored. {mend}")
        if not near and (name := _by_its_cells(table, place, missing)):
            table.warn(
                [-1],
                None,
                f"{title!r} is ignored. If it holds the {table.layout.kind}' {name}, give --column '{title}={name}'",
            )
        elif "due_h" in table.frame and re.match(r"(due|deadline) time|time (due|needed)", plain(title)):
            table.warn([-1], None, f"{title!r} is ignored. Write each due date and its time in one cell")
        elif (
            not near
            and not table.faults
            and table.layout.kind == "orders"
            and "quantity" in missing
            and _counts(table, place)
        ):
            mend = f"Is it the quantity? Give --column '{title}=quantity'"
            table.warn([-1], None, f"each order is one piece, though {title!r} holds counts. {mend}")


def _by_its_cells(table: Table, place: int, missing: set[str]) -> str | None:
    """A constraint that a column seems to hold, whatever its header."""
    sample, columns = [str(cell) for cell in table.header.sample(place)], table.layout.by_name
    signs = {
        "open": lambda cell: (
            re.search(r"[a-z:]", cell, re.I) and table.header.suits(cell, columns["open"]) and "-" in cell
        ),
        "size": lambda cell: re.match(r"[\d.]+ ?[xX×*] ?\d", cell),
        "status": lambda cell: len(cell) > 3 and columns["status"].words.get(plain(cell)) and plain(cell) != "false",
    }
    return next((name for name, sign in signs.items() if name in missing and any(map(sign, sample))), None)


def _holds(table: Table, place: int, *, numbers: bool) -> bool:
    return any(not numbers or any(map(str.isdigit, str(cell))) for cell in table.header.sample(place))


def _counts(table: Table, place: int) -> bool:
    values = []
    for cell in (sample := table.header.sample(place)):
        with suppress(ValueError):
            number = cells.number(cells.with_unit(cell)[0])
            values.append(max(number.point or 0, number.comma or 0))
    whole = [value for value in values if 0 <= value <= 1e6 and value % 1 == 0]
    numbering = len(whole) > 2 and set(np.diff(whole)) == {1} and (len(whole) > 4 or not 1 < whole[0] < 100)
    return len(whole) > len(sample) / 2 and max(whole) > 1 and not numbering


def _choose_positions(*tables: Table) -> None:
    """Keep the one kind of position that both tables have."""
    offered = [[pair for pair in POSITIONS if set(pair) <= set(table.frame)] for table in tables]
    shared = [pair for pair in POSITIONS if all(pair in pairs for pairs in offered)]
    if len(shared) > 1:
        warnings.warn("The tables have both kinds of position; x_km and y_km are used.", InputWarning, 4)
    placed = all(PLACES & set(table.frame) for table in tables)
    for table, pairs in zip(tables, offered, strict=True):
        if not pairs and PLACES & set(table.frame):
            nearest = max(POSITIONS, key=lambda pair: len(set(pair) & set(table.frame)))
            for name in set(nearest) - set(table.frame):
                table.fault(
                    -1, name, f"is missing; a position is x_km and y_km, or lat and lon. Give --column 'HEADER={name}'"
                )
        elif pairs and not placed:
            table.warn([-1], pairs[0][0], "the other list has no positions, and so no travel is counted")
        elif not shared and all(offered) and table is tables[-1]:
            table.fault(-1, None, f"the printers' positions are {' and '.join(offered[0][0])}; use the same")
        table.drop((PLACES - set(shared[0] if shared else ())) & set(table.frame) if pairs else ())


def warn_if_far(table: Table, other: Table) -> None:
    """Swapped degrees, a lost sign or a placeholder of 0, 0 all put a row far from those of the other list."""

    def on_sphere(each: Table) -> np.ndarray:
        lat, lon = np.radians(each.frame[["lat", "lon"]].to_numpy(float)).T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    if len(table.frame) and len(other.frame):
        sites = np.unique(on_sphere(other), axis=0).T
        parts = np.array_split(on_sphere(table), len(table.frame) * sites.size // 10**7 + 1)
        km = EARTH_RADIUS_KM * np.arccos(np.concatenate([(part @ sites).max(axis=1) for part in parts]).clip(-1, 1))
        far = table.frame[km > FAR_KM]
        if len(far) and (table.layout.kind == "orders" or len(far) < len(km)):
            what = f"is {km[km > FAR_KM][0]:,.0f} km from the nearest {other.layout.kind[:-1]}, far from all"
            advice = f"check the signs for {far['id'].iloc[0]}, and that latitude and longitude are not swapped"
            table.warn(list(far.index), "lat", f"{what}; {advice}")
