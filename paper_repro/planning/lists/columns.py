"""The columns of users' tables, and the ways in which a header may name them and their units."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from fractions import Fraction
from functools import cached_property
from itertools import pairwise, product, starmap
from typing import Any, NamedTuple

from .words import JOB_STATES, ORDER_STATES, PRINTER_STATES, PRIORITY_WORDS, TECHNOLOGIES

LARGEST, SMALLEST = 1e12, 1e-9
MOST_PIECES, MOST_PRINTERS = 10_000_000, 10_000


def _units(base: str, sizes: Mapping[str, Any]) -> dict[str, Fraction]:
    """The size of every spelling in `base` units."""
    each = {spelling: Fraction(size) for spellings, size in sizes.items() for spelling in spellings.split()}
    return {spelling: size / each[base] for spelling, size in each.items()}


LENGTHS = {
    "m meters metres": 1,
    "mm millimeters millimetres": "0.001",
    "cm centimeters centimetres": "0.01",
    "km kilometers kilometres": 1000,
    "um μm micron microns": "0.000001",
    "in inch inches": "0.0254",
    "ft feet": "0.3048",
    "mi miles": "1609.344",
}
METRES, KILOMETRES = _units("m", LENGTHS), _units("km", LENGTHS)
GRAMS = _units("g", {"g gram grams": 1, "kg kilogram kilograms": 1000, "lb lbs": "453.59237", "oz": "28.349523125"})
HOURS = _units(
    "h", {"h hr hrs hour hours": 3600, "min mins minute minutes mmss": 60, "s sec secs seconds": 1, "d day days": 86400}
)
SPEEDS = {f"{mass}_per_{time}": GRAMS[mass] / HOURS[time] for mass in GRAMS for time in HOURS}
PRICES = {f"per_{mass}": 1 / size for mass, size in GRAMS.items()}
DEGREES = _units("deg", {"deg degrees": 1}) | {"": Fraction(1)}
PIECES = _units("pcs", {"pcs pc pieces piece units x": 1}) | {"": Fraction(1)}
CURRENCIES = re.compile(
    "yuan|元|rmb|cny|usd|euros?|eur|dollars?|gbp|jpy|inr|chf|aud|nzd|hkd|sgd|krw|sek|nok|dkk|pln|czk|huf|uah|brl|mxn|zar|"
    "kes|ngn|idr|php|cad"
)
# A header means the same without these words.
FILLERS = re.compile(
    r"\b(required|requested|needed|wanted|ordered|used|estimated|est|approx|each|per (piece|part|item|unit)"
    r"|hh? mm( ss)?)\b"
)
ONE = {"": Fraction(1)}
SIDES = ("length_m", "width_m", "height_m")
POSITIONS = (("x_km", "y_km"), ("lat", "lon"))


@dataclass(frozen=True)
class Column:
    name: str  # in the model, with the model's unit
    stems: str  # its own names, without a unit
    others: str = ""  # other usual names, best first. These count only if the cells are of the right kind
    units: dict[str, Fraction] = field(default_factory=lambda: ONE)
    least: float = 0.0
    most: float = LARGEST
    kind: str = "number"  # or "whole", "text" or "names"; or "size" or "place", which hold several numbers
    words: Mapping[str, Any] = field(default_factory=dict)  # what the words in its cells mean
    vital: bool = True  # no cell may be empty, and a header that only comes near it is an error
    dated: bool = False  # a cell may be a date
    hints: str = ""  # words that suggest it, in a header that does not name it

    @cached_property
    def spelt_units(self) -> dict[str, Fraction]:
        return {squeeze(unit): size for unit, size in self.units.items()}


class Match(NamedTuple):
    rank: float  # 0 for one of the column's own names
    column: Column
    unit: Fraction | None  # None if the header gives none


def _words(cell: Any) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", str(cell)))
    text = text.casefold().replace("/", " per ").replace("#", " no ")
    return [word for word in re.findall(r"[^\W_]+", text) if not CURRENCIES.fullmatch(word)]


def squeeze(cell: Any) -> str:
    return "".join(_words(cell))


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table."""

    kind: str
    columns: list[Column]
    whole_headers: Mapping[str, str] = field(default_factory=dict)  # short ones, and what they stand for

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def _stems(self) -> dict[str, list[tuple[int, Column]]]:
        stems = defaultdict(list)
        for column in self.columns:
            for rank, stem in [*((0, stem) for stem in column.stems.split()), *enumerate(column.others.split(), 1)]:
                stems[stem].append((rank, column))
        return dict(stems)

    def matches(self, cell: Any) -> list[Match]:
        """The columns that a header cell may name, best first.

        >>> [(match.column.name, float(match.unit)) for match in ORDERS.matches(" Width (MM)")]
        [('width_m', 0.001)]
        """
        if not isinstance(cell, str) or len(cell) > 100:
            return []
        whole = self.whole_headers.get(squeeze(cell)) or self.whole_headers.get(
            FILLERS.sub("", " ".join(_words(cell))).replace(" ", "")
        )
        words, found = _words(whole or cell), []
        for text, extra in ({FILLERS.sub("", " ".join(words)).replace(" ", ""): 0.5} | {"".join(words): 0.0}).items():
            for end in range(len(text), 0, -1):
                for rank, column in self._stems.get(text[:end], ()):
                    unit = column.spelt_units.get(text[end:]) or column.spelt_units.get(text[end:].removeprefix("in"))
                    if unit or end == len(text):
                        found.append(Match(rank + extra + 20 * bool(whole), column, unit))
        if words[-1:] == ["id"] and "id" in self.by_name:
            found.append(Match(LAST_ID, self.by_name["id"], ONE[""]))
        return sorted(found, key=lambda match: match.rank)

    def near(self, cell: Any) -> list[tuple[Column, bool]]:
        """The columns that a header cell may have meant, and whether it is a slip in a name and no more.

        >>> [(column.name, slip) for header in ("Qty left", "Matreial") for column, slip in ORDERS.near(header)]
        [('quantity', False), ('material', True)]
        """
        words, found = _words(cell)[:9], []
        parts = {*words, *map("".join, pairwise(words))}
        for column in self.columns:
            bare = "".join(word for word in words if word not in column.spelt_units) or "-"
            long = [stem for stem in column.stems.split() if len(stem) > 4]
            slip = bare not in long and any(_alike(bare, stem) for stem in long)
            if (
                slip
                or parts & {*column.stems.split(), *column.hints.split()}
                or any(starmap(_alike, product(parts, long)))
            ):
                found.append((column, slip))
        return found

    def score(self, cells: Sequence[Any]) -> float:
        """How many columns this row names. One that printers and orders do not share counts twice."""
        found = {match.column.name: match for cell in cells for match in self.matches(cell)[:1]}
        return sum((1 if name in SHARED else 2) * (1 if match.unit else 0.6) for name, match in found.items())


def _alike(word: str, stem: str) -> bool:
    return word[:1] == stem[:1] and word not in NO_SLIPS and SequenceMatcher(None, word, stem).ratio() >= 0.8


def _side(name: str, others: str) -> Column:
    stem = name.removesuffix("_m")
    forms = [
        f"{kind}{word}"
        for word in (stem, *others.split())
        for kind in ("max", "build", "bed", "part", "size", "bedsize")
    ]
    return Column(name, stem, " ".join(forms), METRES, SMALLEST)


_SHORT_SIDES = {f"{side[0]}{unit}": f"{side[:-2]} {unit}" for side in SIDES for unit in ("mm", "cm")}
_SHORT = _SHORT_SIDES | {
    "hours": "print time h",
    "minutes": "print time min",
    "mins": "print time min",
    "grams": "weight g",
}
NO_SLIPS = {
    "country",
    "county",
    "quality",
    "state",
    "states",
    "stats",
    "prince",
    "printer",
    "printed",
    "printing",
    "prior",
}
LAST_ID = 9.9  # the rank of any header that ends in "id": after the numbers, and before the names
COUNTS = "pieces pcs count copies units amount"
_SHARED = [
    Column(
        "technology", "technology tech", "process printertype printtype type method", kind="names", words=TECHNOLOGIES
    ),
    Column(
        "material",
        "material",
        "materials materialtype materialsavailable filament filaments filamenttype plastic loaded",
        kind="names",
        vital=False,
    ),
    Column(
        "accuracy_mm", "accuracy", "tolerance precision resolution layerheight minlayerheight", _units("mm", LENGTHS)
    ),
    *starmap(_side, zip(SIDES, ("x", "y", "z"), strict=True)),
    _side("depth_m", ""),  # this and the next become one of the three sides
    Column("z_m", "", "z", METRES, SMALLEST),
    Column(
        "size",
        "",
        "buildvolume buildsize buildspace printvolume printarea buildarea maxsize maxprintsize "
        "dimensions partsize bedsize size",
        METRES,
        kind="size",
        hints="volume dimensions",
    ),
    *(Column(f"{axis}_km", axis, "", KILOMETRES, -LARGEST) for axis in "xy"),
    Column("lat", "lat latitude", "", DEGREES, -90, 90),
    Column("lon", "lon lng long longitude", "", DEGREES, -180, 180),
    Column(
        "place",
        "",
        "coordinates coords latlon latlng latlong latitudelongitude gps place position location",
        kind="place",
    ),
]
SHARED = {"id", "status", *(column.name for column in _SHARED)}


def _whole(name: str, stems: str, others: str, least: int, hints: str) -> Column:
    return Column(name, stems, others, PIECES, least, MOST_PIECES, "whole", vital=False, hints=hints)


def _status(others: str, words: Mapping[str, str], hints: str) -> Column:
    return Column("status", "status", f"{others} state", kind="text", words=words, vital=False, hints=hints)


PRINTERS = Layout(
    "printers",
    [
        Column(
            "id",
            "id printerid",
            "printer printerno printernumber machineid machineno serial serialnumber ref no "
            "printername name machine machinename maker owner model",
            kind="text",
        ),
        *_SHARED,
        Column("cost_per_g", "cost price", "materialcost filamentcost filamentprice materialprice", PRICES),
        Column("speed_g_per_h", "speed", "printspeed printingspeed throughput rate output", SPEEDS, SMALLEST),
        Column(
            "available_h",
            "available availablefrom",
            "freefrom freein busyuntil",
            HOURS,
            vital=False,
            dated=True,
            hints="free ready busy",
        ),
        Column("setup_h", "setup", "setuptime changeover", HOURS, vital=False),
        Column(
            "open",
            "open",
            "openinghours openhours workinghours operatinghours businesshours hoursofoperation openingtimes "
            "staffedhours staffed opening hours availability schedule shift",
            kind="text",
            vital=False,
        ),
        _whole("count", "count", "quantity qty printers numberofprinters noofprinters howmany machines units", 0, ""),
        _status(
            "printerstatus machinestatus currentstatus condition health availability "
            "available working operational online active inservice",
            PRINTER_STATES,
            "broken offline outof",
        ),
    ],
    _SHORT_SIDES,
)
_FIGURES = [
    *_SHARED,
    Column("weight_g", "weight", "mass filament partweight unitweight filamentweight material", GRAMS, SMALLEST),
    Column(
        "print_time_h",
        "printtime",
        "printingtime buildtime slicertime estimatedtime timeperpiece timetoprint printduration duration print time",
        HOURS,
        SMALLEST,
        vital=False,
    ),
    _whole("lot_size", "lotsize", "batchsize", 1, "lot batch"),
    _whole(
        "quantity",
        "quantity qty",
        f"totalquantity totalqty numberofpieces numberofitems howmany {COUNTS} needed required requested",
        0,
        COUNTS,
    ),
    Column(
        "priority",
        "priority",
        "prioritylevel prio urgency urgent importance severity",
        words=PRIORITY_WORDS,
        vital=False,
        hints="urgent",
    ),
    Column(
        "due_h",
        "due",
        "duedate dueby duein datedue deadline neededby needby requiredby deliverby dateneeded daterequired "
        "requireddate needbydate neededbydate requiredbydate",
        HOURS,
        -LARGEST,
        vital=False,
        dated=True,
        hints="deadline deliverydate",
    ),
    _status(
        "orderstatus requeststatus currentstatus deliverystatus printstatus stage progress",
        ORDER_STATES,
        "delivered done completed fulfilled cancelled canceled",
    ),
]
_ITEM = Column(
    "item", "item", "itemname part partname product model design ppe what itemtype type", kind="text", vital=False
)
ORDERS = Layout(
    "orders",
    [
        Column(
            "id",
            "id orderid",
            "order orderno ordernumber requestid requestno requestnumber ticket ref reference "
            "name requester requestor requestedby who customer client organisation organization hospital facility",
            kind="text",
        ),
        _ITEM,
        *_FIGURES,
    ],
    _SHORT,
)
PARTS = Layout("parts", [replace(_ITEM, others=f"{_ITEM.others} name id", vital=True), *_FIGURES], _SHORT)
JOBS = Layout(
    "jobs",
    [
        *(Column(name, name, kind="text") for name in ("order", "printer")),
        *(Column(f"{name}_h", name, "", HOURS, most=1e100) for name in ("start", "finish", "delivered")),
        Column("cost", "cost", most=1e100),
        *(Column(name, name, "", PIECES, 1, MOST_PIECES, "whole") for name in ("lot", "quantity")),
        Column("status", "status", kind="text", words=JOB_STATES, vital=False),
        Column("plan_mark", "planmark", kind="text", vital=False),
        Column("plan_start", "planstart", kind="text", vital=False),
        Column("plan_now_h", "plannow", "", HOURS, vital=False),
    ],
)
