"""What a stage can find, how serious each finding is, and how it is worded."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from ..utils.text import printable

HEADER = -1  # in place of a row's index


class Severity(Enum):
    ERROR = "stops the plan"
    ROW_ERROR = "stops the plan, unless bad rows are skipped"
    WARNING = "is said"
    # severity.py may lessen an error to one of these warnings, whose words then follow the finding's.
    IGNORED = ", and is ignored"
    UNTIL_MENDED = ". Until then it is ignored"
    SKIPPED = "; the row is skipped"


ERROR, ROW_ERROR, WARNING = Severity.ERROR, Severity.ROW_ERROR, Severity.WARNING


class Code(Enum):
    """Each has its greatest severity and its sentence. `{cell}` is the cell as typed, in quotation marks."""

    # Opening
    CANNOT_OPEN = ERROR, "{detail}"
    OTHER_SHEETS = WARNING, "{detail}; only {cell} was read"
    HIDDEN_ROWS = WARNING, "{detail}. Delete any that are not wanted, or give them a status"
    ABOVE_HEADER = WARNING, "not read, as it is above the header"
    NO_SUCH_VALUE = WARNING, "no row has {cell} under {detail}"

    # Headers
    NO_HEADER = WARNING, "is taken for the header, although none of its cells is a name that we know. {detail}"
    REPEATED_COLUMN = ERROR, "repeats {detail}"
    UNIT_OVERRULED = WARNING, "{detail}"
    UNUSED = WARNING, "is ignored, {detail}"
    DOUBTFUL = WARNING, "{cell} {detail}"
    LACKS = WARNING, "{detail}"
    HALF_GIVEN = ERROR, "{cell} is not a known name and unit, which leaves a constraint half given. {detail}"
    MISSING = ERROR, "is missing{detail}"
    BAD_COLUMN = ERROR, "{detail}"
    PIECE_OR_LINE = WARNING, "is read {detail}"
    CONFLICT = ERROR, "{detail}"

    # Cells
    BAD_CELL = ROW_ERROR, "{cell} {detail}"
    OVER_LIMIT = ROW_ERROR, "{cell} {detail}"
    UNCLEAR_DATE = ROW_ERROR, "{cell} {detail}"
    EMPTY = ROW_ERROR, "is empty{detail}"
    READ_AS = WARNING, "{cell} is read as {detail}"
    NO_ID = WARNING, "is empty, so the row is called {cell}"
    COUNTS_AS_ONE = WARNING, "is empty, and counts as 1"
    FAR_AWAY = WARNING, "is {detail}"

    # Rows
    LONG_ROW = ROW_ERROR, "{detail}"
    SHORT_ROW = WARNING, "has {detail}; check that only the last ones are left out"
    OTHER_HEADER = ERROR, "is a header with its columns in another order: put each table in a file of its own"
    NOT_A_ROW = WARNING, "is skipped as {detail}"
    KEPT_ROW = WARNING, "{detail}"
    NONE_WANTED = WARNING, "is 0, so the row is skipped"
    UNKNOWN_STATUS = WARNING, "{cell} is not a known status, so the row is kept. To leave it out, give {detail}"
    DISAGREES = WARNING, "{cell} disagrees with the status, so the row is {detail}"
    DUPLICATE = ROW_ERROR, "{cell} is a duplicate of row {detail}"
    SAME_NAME = WARNING, "{cell} has several rows; each is planned, this one as {detail}"
    SAME_ROW = WARNING, "{cell} is the same as row {detail}, and both are planned. Delete one if it is a slip"
    NUMBERED = WARNING, "repeats a name, and is numbered in the order of the rows"
    UNKNOWN_ITEM = WARNING, "{detail}, so it is planned from its own row alone"
    NO_SUCH_PRINTER = WARNING, "has no printer {cell} to take out"
    NOTHING_LEFT = ERROR, "{detail}"
    TOO_MANY = ERROR, "{detail}"

    def __new__(cls, severity: Severity, sentence: str) -> "Code":
        code = object.__new__(cls)
        code._value_ = len(cls.__members__)  # so that two codes with the same words stay two
        return code

    def __init__(self, severity: Severity, sentence: str) -> None:
        self.severity = severity
        self.sentence = sentence


class Where(NamedTuple):
    file: str  # with the sheet, for a workbook
    row: object = None  # its number, as a spreadsheet shows it
    column: str | None = None  # its header
    place: int | None = None  # of the row among those of its sheet, or HEADER
    field: str | None = None
    letter: str = ""  # of a column that its header does not tell from the others

    def __str__(self) -> str:
        parts = [self.file]
        if self.row is not None:
            parts.append(f"row {self.row}")
        if self.letter:
            header = "" if self.column == f"column {self.letter}" else f" ({self.column})"
            parts.append(f"column {self.letter}{header}")
        elif self.column is not None:
            parts.append(f"column {self.column}")
        return ", ".join(parts)


class Issue(NamedTuple):
    code: Code
    where: Where
    cell: object = ""
    detail: str = ""
    advice: str = ""  # it is given once, after all the errors
    lessened: Severity | None = None

    @property
    def severity(self) -> Severity:
        return self.lessened or self.code.severity

    @property
    def is_error(self) -> bool:
        return self.severity in (ERROR, ROW_ERROR)

    @property
    def cause(self) -> str:
        sentence = self.code.sentence.format(cell=quoted(self.cell), detail=self.detail)
        return sentence + (self.lessened.value if self.lessened else "")

    def __str__(self) -> str:
        return printable(f"{self.where}: {self.cause}" if self.where.file else self.cause)


def quoted(cell: object) -> str:
    typed = str(cell).strip()
    return repr(typed if len(typed) < 50 else f"{typed[:40]}…")


def errors(issues: Iterable[Issue]) -> list[Issue]:
    """Those of one list, in the order of its rows."""
    found = [issue for issue in issues if issue.is_error]
    return sorted(found, key=lambda issue: HEADER if issue.where.place is None else issue.where.place)


def warning_lines(issues: Iterable[Issue]) -> list[str]:
    """A line for each warning. Those of one kind in one column share a line."""
    groups: dict[object, list[Issue]] = {}
    for issue in dict.fromkeys(each._replace(cell=str(each.cell)) for each in issues if not each.is_error):
        groups.setdefault(_kind(issue), []).append(issue)
    lines = []
    for first, *rest in groups.values():
        more = f" (and {len(rest):,} more like it)" if rest else ""
        lines.append(f"{first}{more}.")
    return lines


def _kind(issue: Issue) -> object:
    if issue.where.place in (None, HEADER) or issue.severity is Severity.SKIPPED:
        return issue
    kind = issue.code, issue.where.file, issue.where.column
    if issue.code is Code.UNKNOWN_STATUS:
        return *kind, issue.cell
    if issue.code is Code.NOT_A_ROW:
        return *kind, issue.detail
    return kind
