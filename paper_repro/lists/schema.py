"""Every column that a list may have: its names, its units, its limits and how its cells are read.

Names are written without spaces or punctuation, since headers are compared without them. A synonym that ends in a
question mark is *vague*: it has other meanings too, and counts only if the column's cells suit the field.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from . import parsers, words
from .parsers import CellType
from .units import DEGREES, GRAMS, HOURS, KILOMETRES, METRES, MILLIMETRES, NO_UNIT, PIECES, PRICES, SPEEDS, Unit, Units

LARGEST, SMALLEST = 1e12, 1e-9
MOST_PIECES, MOST_PRINTERS = 10_000_000, 10_000
SIDES = ("length_m", "width_m", "height_m")
POSITIONS = (("x_km", "y_km"), ("lat", "lon"))
PLACES = {name for pair in POSITIONS for name in pair}
CONSTRAINTS = ("technology", "material", "accuracy_mm", *SIDES)  # each applies only if both lists give it
NOUNS = {
    "print_time_h": "the printing time of one piece",
    "total_time_h": "the printing time of the whole line",
    "due_h": "the due date",
    "available_h": "when the printer is free",
    "open": "the opening hours",
    "closed": "the closed days",
    "rank": "the priority, with 1 the most urgent",
    "made": "the pieces that are made",
    "count": "the number of printers",
}


@dataclass(frozen=True, eq=False)
class Field:
    name: str  # in the model, with the model's unit
    own: str  # its own names, without a unit. The first is the one that users see
    synonyms: str = ""  # other usual names, best first
    kind: CellType = parsers.NUMBER
    required: bool = False  # where a plan uses it, no cell may be empty
    units: Units = NO_UNIT
    least: float = 0.0
    most: float = LARGEST
    whole: bool = False
    typical: float = 1.0  # a value by which advice ranks the units
    words: Mapping[str, object] = field(default_factory=dict)  # what the words in its cells mean
    hints: str = ""  # words in a header that suggest it, if the cells do too
    evidence: float = 0.5  # the share of its cells that must suit a synonym
    may_say_none: bool = False  # a cell such as "-" or "n/a" is empty
    holds: tuple[str, ...] = ()  # the fields into which each of its cells is split
    gives: str = ""  # the field into which it is converted, such as the time of one piece from that of a line
    several: bool = False  # more than one column may be read as it

    @property
    def label(self) -> str:
        """Its name without a unit, as `--column` takes it."""
        return self.name.removesuffix(f"_{self.units.base.name}") if self.units.base.name else self.name

    @property
    def noun(self) -> str:
        return NOUNS.get(self.name, f"the {self.label.replace('_', ' ')}")

    @property
    def documented_names(self) -> tuple[str, ...]:
        """Those that hold a unit, and yet name only the column."""
        return (self.name, "setup_min") if self.name == "setup_h" else (self.name,)

    def named_with(self, unit: Unit | None) -> str:
        return f"{self.label}_{unit.name}" if unit and unit.name else self.label


@dataclass(frozen=True, eq=False)
class Layout:
    """The fields of one kind of list."""

    kind: str
    fields: list[Field]
    short_headers: Mapping[str, str] = field(default_factory=dict)  # and what they stand for

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {each.name: each for each in self.fields}


def _side(name: str, axis: str = "") -> Field:
    stem = name.removesuffix("_m")
    prefixes = ("max", "build", "bed", "part", "size", "bedsize")
    synonyms = [f"{prefix}{word}" for word in filter(None, (stem, axis)) for prefix in prefixes]
    return Field(name, stem, " ".join(synonyms), required=True, units=METRES, least=SMALLEST, typical=0.15)


def _count(name: str, own: str, synonyms: str) -> Field:
    return Field(name, own, synonyms, units=PIECES, most=MOST_PIECES, whole=True)


def _status(synonyms: str, states: Mapping[str, str]) -> Field:
    return Field("status", "status", f"{synonyms} state?", parsers.STATUS, words=states, evidence=0)


def _forms(patterns: str, stems: str) -> str:
    """
    >>> _forms("{} date{}", "sent done")
    'sent datesent done datedone'
    """
    return " ".join(pattern.format(stem) for stem in stems.split() for pattern in patterns.split())


def _tick(name: str, stems: str, kind: CellType, meanings: Mapping[str, str], patterns: str = "{} is{}") -> Field:
    """Any word for a state may head a column of ticks, but only a few mean nothing else there."""
    clear = {"working", "broken", "outoforder", "done", "completed", "finished", "printed", "cancelled", "canceled"}
    forms = [
        form + "?" * (stem not in clear) for stem in (name, *stems.split()) for form in _forms(patterns, stem).split()
    ]
    return Field(name, "", " ".join(forms), kind, words=meanings, may_say_none=True, several=True)


def _ticks_for(states: Mapping[str, str], yes: str) -> dict[str, str]:
    """Under a header such as Shipped, a status says yes or no too."""
    return {word: words.YES if state == yes else words.NO for word, state in states.items() if word not in words.TICKS}


_BOTH_LISTS = [
    Field(
        "technology",
        "technology tech",
        "process? printertype printtype type? method?",
        parsers.NAMES,
        required=True,
        words=words.TECHNOLOGIES,
    ),
    Field(
        "material",
        "material",
        "materials materialtype materialsavailable filament? filaments? filamenttype plastic? loaded?",
        parsers.NAMES,
        may_say_none=True,
    ),
    Field(
        "accuracy_mm",
        "accuracy",
        "tolerance precision? resolution? layerheight minlayerheight",
        required=True,
        units=MILLIMETRES,
        typical=0.2,
    ),
    _side("length_m", "x"),
    _side("width_m", "y"),
    _side("height_m", "z"),
    _side("depth_m"),  # this and the next become one of the three sides
    Field("z_m", "", "z", units=METRES),
    Field(
        "size_m",
        "",
        "buildvolume buildsize buildspace printvolume? printarea buildarea maxsize maxprintsize "
        "dimensions partsize? bedsize size?",
        parsers.THREE_SIDES,
        required=True,
        units=METRES,
        typical=0.15,
        holds=SIDES,
    ),
    Field("x_km", "x", required=True, units=KILOMETRES, least=-LARGEST, typical=30),
    Field("y_km", "y", required=True, units=KILOMETRES, least=-LARGEST, typical=30),
    Field("lat", "lat latitude", required=True, units=DEGREES, least=-90, most=90),
    Field("lon", "lon lng long longitude", required=True, units=DEGREES, least=-180, most=180),
    Field(
        "place",
        "",
        "coordinates coords latlon latlng latlong latitudelongitude gps? place? position? location?",
        parsers.TWO_DEGREES,
        required=True,
        units=DEGREES,
        holds=("lat", "lon"),
    ),
]
SHARED = {"id", "name", "status", *(each.name for each in _BOTH_LISTS)}

_ONE_OR_ZERO = {"1": words.YES, "0": words.NO}
_SHORT_SIDES = {f"{side[0]}{unit}": f"{side[:-2]} {unit}" for side in SIDES for unit in ("mm", "cm")}

PRINTERS = Layout(
    "printers",
    [
        Field("id", "id printerid", "printer", parsers.TEXT, required=True),
        Field(
            "name",
            "",
            "printerno printernumber machineid machineno serial serialnumber ref no "
            "printername name machine machinename maker owner model",
            parsers.TEXT,
        ),
        *_BOTH_LISTS,
        Field(
            "cost_per_g",
            "cost price",
            "materialcost filamentcost filamentprice materialprice",
            required=True,
            units=PRICES,
            typical=0.1,
        ),
        Field(
            "speed_g_per_h",
            "speed",
            "printspeed? printingspeed? throughput rate? output?",
            required=True,
            units=SPEEDS,
            least=SMALLEST,
            typical=30,
        ),
        Field(
            "available_h",
            "available availablefrom",
            "freefrom freein busyuntil",
            parsers.MOMENT,
            units=HOURS,
            typical=5,
            hints="free ready busy",
        ),
        Field("setup_h", "setup", "setuptime changeover", units=HOURS, typical=0.2, may_say_none=True),
        Field(
            "open",
            "open openinghours openhours openingtimes opening",
            "workinghours operatinghours businesshours hoursofoperation staffedhours staffed? "
            "hours? availability? schedule? shift?",
            parsers.OPENING_HOURS,
            may_say_none=True,
        ),
        Field(
            "closed", "closed", "closeddates closedon closeddays closures holidays", parsers.CLOSURES, may_say_none=True
        ),
        Field("speed_factor", "speedfactor", "relativespeed", least=0.001, most=1000, may_say_none=True),
        Field("site", "site", "sitename hub makerspace", parsers.DESCRIPTION),
        replace(
            _count("count", "count", "quantity qty printers? numberofprinters noofprinters howmany machines? units?"),
            most=MOST_PRINTERS,
            may_say_none=True,
        ),
        _status(
            "printerstatus machinestatus currentstatus condition? health? availability?",
            words.PRINTER_STATES,
        ),
        _tick(
            "working",
            "operational online active available inservice",
            parsers.TICK,
            _ticks_for(words.PRINTER_STATES, words.IN_USE) | _ONE_OR_ZERO,
        ),
        _tick("broken", words.spellings(words.PRINTER_STATES, words.OUT_OF_ORDER), parsers.TICK, _ONE_OR_ZERO),
    ],
    _SHORT_SIDES,
)

_COUNTS = "pieces pcs count copies units? amount?"
_TIME = Field(
    "print_time_h",
    "printtime",
    "printingtime buildtime slicertime estimatedtime timeperpiece timetoprint printduration duration? print? time?",
    units=HOURS,
    typical=2,
    several=True,  # hours and minutes may each have a column, and then they add up
)
_WEIGHT = Field(
    "weight_g",
    "weight",
    "mass filament? partweight unitweight filamentweight material?",
    units=GRAMS,
    typical=40,
)
_LINE = "total{} {}total line{} linetotal{} {}forall"
_OF_A_PART = [
    *_BOTH_LISTS,
    _WEIGHT,
    _TIME,
    replace(_count("lot_size", "lotsize", "batchsize"), least=1),
    replace(
        _count(
            "quantity",
            "quantity qty",
            f"totalquantity totalqty numberofpieces numberofitems howmany {_COUNTS} needed? required? requested?",
        ),
        evidence=0,
    ),
    Field(
        "priority",
        "priority",
        "prioritylevel prio urgency urgent importance? severity?",
        parsers.PRIORITY,
        hints="urgent",
        may_say_none=True,
    ),
    Field("rank", "", "rank", parsers.RANK, may_say_none=True, gives="priority"),
    Field(
        "due_h",
        "due",
        "duedate dueby duein datedue deadline neededby needby requiredby deliverby dateneeded daterequired "
        "requireddate needbydate neededbydate requiredbydate",
        parsers.MOMENT,
        units=HOURS,
        least=-LARGEST,
        typical=48,
        hints="deadline deliverydate",
        may_say_none=True,
    ),
    Field("file", "", "file filename gcodefile gcode stlfile stl modelfile filepath", parsers.DESCRIPTION),
]
_ITEM = Field("item", "item", "itemname part partname product model design ppe what itemtype type", parsers.DESCRIPTION)
_SHORT = _SHORT_SIDES | {
    "hours": "print time h",
    "hrs": "print time h",
    "minutes": "print time min",
    "mins": "print time min",
    "min": "print time min",
    "seconds": "print time s",
    "grams": "weight g",
    "totalhours": "total time h",
    "totalminutes": "total time min",
    "totalgrams": "total weight g",
    "lineitemname": "item name",
    "lineitemquantity": "quantity",
}
_MADE = "printed done completed complete finished produced delivered shipped fulfilled"
_ON_A_DATE = "{} is{} date{} {}date {}on {}at"

ORDERS = Layout(
    "orders",
    [
        Field("id", "id orderid", "order", parsers.TEXT, required=True),
        Field(
            "name",
            "",
            "orderno ordernumber requestid requestno requestnumber ticket ref reference "
            "name requester requestor requestedby who customer client organisation organization hospital facility",
            parsers.TEXT,
        ),
        _ITEM,
        Field("job", "", "job jobname printjob title", parsers.DESCRIPTION),
        Field(
            "address",
            "address",
            "deliverto shipto sendto destination deliveryaddress shippingaddress deliverylocation dropoff "
            "streetaddress street addressline1 addressline2 address1 address2 city town postcode postalcode zip "
            + _forms("shipping{} delivery{}", "street address1 address2 city zip postcode"),
            parsers.DESCRIPTION,
            several=True,
        ),
        *_OF_A_PART,
        replace(
            _TIME,
            name="total_time_h",
            own="",
            synonyms=_forms(_LINE, "time printtime printingtime buildtime duration"),
            typical=8,
            gives="print_time_h",
        ),
        replace(
            _WEIGHT,
            name="total_weight_g",
            own="",
            synonyms=_forms(_LINE, "weight mass filament"),
            typical=200,
            gives="weight_g",
        ),
        replace(
            _count(
                "made",
                "made",
                _forms("{}? {}quantity quantity{} {}qty qty{} {}sofar already{} pieces{}", f"made {_MADE}"),
            ),
            may_say_none=True,
        ),
        replace(
            _count(
                "remaining",
                "",
                "remaining outstanding? " + _forms("{}quantity quantity{} {}qty qty{}", "remaining left outstanding"),
            ),
            may_say_none=True,
        ),
        _status(
            "lineitemfulfillmentstatus lineitemstatus linestatus itemstatus orderstatus requeststatus jobstatus "
            "currentstatus fulfillmentstatus fulfilmentstatus deliverystatus shippingstatus printstatus "
            "stage? progress? result?",
            words.ORDER_STATES,
        ),
        _tick(
            "done",
            f"{words.spellings(words.ORDER_STATES, words.DONE)} made",
            parsers.TICK_OR_DATE,
            _ticks_for(words.ORDER_STATES, words.DONE) | _ONE_OR_ZERO,
            _ON_A_DATE,
        ),
        _tick(
            "cancelled",
            words.spellings(words.ORDER_STATES, words.CANCELLED),
            parsers.TICK_OR_DATE,
            _ticks_for(words.ORDER_STATES, words.CANCELLED) | _ONE_OR_ZERO,
            _ON_A_DATE,
        ),
    ],
    _SHORT,
)

# A design's status is not read, since it must not close the requests for it.
PARTS = Layout("parts", [replace(_ITEM, synonyms=f"{_ITEM.synonyms} name id", required=True), *_OF_A_PART], _SHORT)

OF_THE_ACCOUNT = (
    "good",
    "ends",
    "plan_job",
    "plan_id",
    "plan_site",
    "plan_said",
    "plan_source",
    "plan_seal",
    "plan_order",
)
JOBS = Layout(
    "jobs",
    [
        Field("order", "order", kind=parsers.TEXT, required=True),
        Field("printer", "printer", kind=parsers.TEXT, required=True),
        Field("start_h", "start", required=True, units=HOURS, most=1e100),
        Field("finish_h", "finish", required=True, units=HOURS, most=1e100),
        Field("delivered_h", "delivered", required=True, units=HOURS, most=1e100),
        Field("cost", "cost", required=True, most=1e100),
        replace(_count("lot", "lot", ""), required=True, least=1),
        replace(_count("quantity", "quantity", ""), required=True, least=1),
        Field("status", "status", kind=parsers.TEXT),
        *(Field(name, name.replace("_", ""), kind=parsers.TEXT) for name in OF_THE_ACCOUNT),
        Field("plan_mark", "planmark", kind=parsers.TEXT),
        Field("plan_start", "planstart", kind=parsers.TEXT),
        Field("plan_rules", "planrules", kind=parsers.TEXT),
        Field("plan_now_h", "plannow", units=HOURS),
        Field("plan_travel_h", "plantravel", units=HOURS, most=1e100),
        _count("plan_made", "planmade", ""),
    ],
)
LAYOUTS = [PRINTERS, ORDERS, PARTS]
