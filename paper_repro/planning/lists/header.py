"""Which of a sheet's columns is which of ours."""

import re
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from ... import dates
from . import cells, opening
from .cells import is_blank
from .columns import HOURS, METRES, ONE, SIDES, Column, Layout, Match, squeeze
from .sheets import Sheet
from .words import AT_ONCE, NO, YES, plain, priority

SAMPLE = 50  # cells that show whether a column is of the right kind
SPLITS = {"size": (cells.sides, SIDES), "place": (cells.place, ("lat", "lon"))}


class Found(NamedTuple):
    column: Column
    place: int
    unit: Fraction | None
    rank: float
    part: tuple[str, int] | None = None  # in a cell that holds several numbers: its kind, and which of them

    def cell(self, row: Any) -> Any:
        cell = row[self.place] if self.place < len(row) else None
        cells.check(cell)
        return cell if is_blank(cell) or not self.part else SPLITS[self.part[0]][0](cell)[self.part[1]]


def measure(cell: Any, column: Column) -> tuple[cells.Number, Fraction | None]:
    """The number in a cell, and the size of its own unit if it has one."""
    if column.name == "priority" and (weight := priority(cell)):
        return cells.Number(weight, weight), None
    if column.dated and plain(cell) in AT_ONCE:
        return cells.Number(0.0, 0.0), ONE[""]
    if column.units is HOURS and (hours := cells.duration(cell)) is not None:
        return cells.Number(hours, hours), ONE[""]
    if isinstance(cell, str) and column.name.startswith("cost"):
        cell = re.sub(f"[{cells.CURRENCY_SIGNS}]", "", cell)
    value, unit = cells.with_unit(cell)
    if unit and squeeze(unit) not in column.spelt_units and not (column.name.startswith("cost") and not squeeze(unit)):
        raise ValueError("is not a number, or not in a unit that is known")
    return cells.number(value), column.spelt_units.get(squeeze(unit)) if unit else None


def named(name: str, layout: Layout, layouts: list[Layout]) -> Match | None:
    """What an option's NAME, or `orders.NAME`, means in this layout; nothing if it is another list's own name."""
    kind, _, name = name.rpartition(".")
    best = {each.kind: found[0] for each in layouts if kind in ("", each.kind) and (found := each.matches(name))}
    own = any(match.rank == 0 for match in best.values())
    return match if (match := best.get(layout.kind)) and (match.rank == 0 or not own) else None


class Header:
    """`renamed` has the user's own meaning for some headers, in plain form: a match, or None to leave one unused."""

    def __init__(self, sheet: Sheet, layout: Layout, renamed: Mapping[str, Match | None]) -> None:
        self.sheet, self.layout = sheet, layout
        self.titles = {k: " ".join(str(cell).split()) for k, cell in enumerate(sheet.header[1]) if not is_blank(cell)}
        self.found: dict[str, Found] = {}
        self.repeats: list[tuple[Found, int]] = []
        self.flags: set[int] = set()  # columns of yes and no that were read
        self.dismissed = {k for k, title in self.titles.items() if renamed.get(plain(title), True) is None}
        offers = []
        for place, title in self.titles.items():
            if match := renamed.get(plain(title)):
                said = [
                    squeeze("".join(re.findall(r"[(\[].*", title))),
                    *(word for word in plain(title).split()[::-1] if word != "in"),
                ]
                unit = next(
                    (match.column.spelt_units[each] for each in said if each and each in match.column.spelt_units), None
                )
                offers.append(Found(match.column, place, unit or match.unit, -1))  # the header's own unit wins
            elif place not in self.dismissed:
                offers += [Found(column, place, unit, rank) for rank, column, unit in layout.matches(title)]
        for offer in sorted(offers, key=lambda offer: (offer.rank, offer.place)):
            if offer.place in {found.place for found in self.found.values()}:
                continue
            if (first := self.found.get(offer.column.name)) is None:
                if offer.rank < 0 or (offer.rank == 0 and offer.unit and offer.column.vital) or self._plausible(offer):
                    self.found[offer.column.name] = offer
            elif offer.rank == first.rank <= 0:
                self.repeats.append((first, offer.place))
        self._settle_sides()

    @property
    def unused(self) -> dict[int, str]:
        used = {found.place for found in self.found.values()} | {place for _, place in self.repeats} | self.flags
        return {place: title for place, title in self.titles.items() if place not in used}

    def sample(self, place: int) -> list[Any]:
        return list(
            islice((row[place] for _, row in self.sheet.rows if place < len(row) and not is_blank(row[place])), SAMPLE)
        )

    def _plausible(self, offer: Found) -> bool:
        """Whether enough cells are of the column's kind: any under one of its own names, or else half."""
        column, sample = offer.column, self.sample(offer.place)
        if offer.rank == 0 and (
            column.kind in ("text", "names") or column.name in ("quantity", "lot_size") or not sample
        ):
            return True
        if offer.rank == 0 and column.name == "available_h" and offer.unit:
            return True
        if column.name == "status" and any(len(plain(cell)) > 3 and column.words.get(plain(cell)) for cell in sample):
            return True  # a broken printer or a closed order among words that we do not know
        title = plain(self.titles[offer.place])
        if column.name == "open" and title.startswith("open"):
            return True
        if title == "time" and any(map(dates.time_of_day, sample)):  # it may be that of the request
            return False
        good = sum(self.suits(cell, column) for cell in sample)
        return good > 0 and (offer.rank < 1 or 2 * good >= len(sample))

    def suits(self, cell: Any, column: Column) -> bool:
        with suppress(ValueError):
            if column.kind in SPLITS:
                split, names = SPLITS[column.kind]
                return bool([measure(part, self.layout.by_name[names[0]]) for part in split(cell)])
            if column.name == "open":
                return opening.spells(str(cell).replace("\n", ";")) is not None and bool(re.search(r"\d", str(cell)))
            if column.kind in ("text", "names"):
                known = plain(cell) in column.words or plain(cell).split(" ")[0] in column.words
                return (
                    known
                    if column.words
                    else column.kind == "text" or not (re.match(r"\d", str(cell)) or plain(cell) in YES | NO)
                )
            dated = column.dated and (dates.readings(cell) or dates.time_of_day(cell))
            return isinstance(cell, cells.Unread) or bool(dated or measure(cell, column))
        return False

    def _settle_sides(self) -> None:
        found, columns = self.found, self.layout.by_name

        def rename(old: str, new: str, scale: Fraction = ONE[""]) -> None:
            was = found.pop(old)
            found[new] = was._replace(column=columns[new], unit=was.unit and was.unit * scale)

        if {"x_km", "y_km", "z_m"} <= set(found) and not set(SIDES) & set(found):  # beside Z, X and Y are no position
            for old, new in zip(("x_km", "y_km", "z_m"), SIDES, strict=True):
                rename(old, new, METRES["m" if old == "z_m" else "km"])
        if "depth_m" in found and not set(SIDES) <= set(found):
            if "length_m" not in found and "width_m" in found:  # width, depth and height are X, Y and Z
                rename("width_m", "length_m")
            rename("depth_m", "height_m" if "width_m" in found else "width_m")
        for kind, (_, names) in SPLITS.items():
            given = set(names) & set(found) or (kind == "place" and "x_km" in found)
            if (whole := found.pop(kind, None)) and not given:
                found |= {name: whole._replace(column=columns[name], part=(kind, k)) for k, name in enumerate(names)}
        found.pop("z_m", None)
        found.pop("depth_m", None)
