"""What the reader finds, and the one rule for its severity.

A *fault* is a cell or a column that cannot be read. A *question* is one that has two plausible meanings. Either stops
the run, unless its column is not used or its row is left out, since it then cannot change the plan.
A *note* says how something with one sensible meaning was read. It is a line in the mapping.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..errors import InputError
from ..utils.suggestions import Offer, current_wording
from ..utils.text import printable

HEADER = -1  # in place of a row's index


class Where(NamedTuple):
    file: str  # with the sheet, for a workbook
    row: object = None  # its number, as a spreadsheet shows it
    column: str | None = None  # its header
    place: int = HEADER  # of the row among those of its sheet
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


class Answer(NamedTuple):
    meaning: str
    offers: tuple[Offer, ...]  # the options that give it

    def __str__(self) -> str:
        return f"{' '.join(map(current_wording(), self.offers))}: {self.meaning}"


def answer(meaning: str, *offers: Offer) -> Answer:
    return Answer(meaning, offers)


class Finding(NamedTuple):
    """A question if it has `answers`, and otherwise a fault or a note."""

    where: Where
    text: str
    answers: tuple[Answer, ...] = ()
    advice: str = ""  # it is given once, after all the findings
    is_note: bool = False

    @property
    def heading(self) -> str:
        return printable(f"{self.where}: {self.text}" if self.where.file else self.text)

    @property
    def is_bad_row(self) -> bool:
        """Whether it is a fault of one row, which may be skipped."""
        return self.where.place != HEADER and not self.answers and not self.is_note

    def __str__(self) -> str:
        return "\n    ".join([self.heading, *(printable(str(each)) for each in self.answers)])


def note(where: Where, text: str) -> Finding:
    return Finding(where, text, is_note=True)


def quoted(cell: object) -> str:
    typed = str(cell).strip()
    return repr(typed if len(typed) < 50 else f"{typed[:40]}…")


def merged(findings: Iterable[Finding]) -> list[Finding]:
    """Return the findings with each question and each kind of note once, however many rows it applies to."""
    groups: dict[object, list[Finding]] = {}
    for each in dict.fromkeys(findings):
        key: object = each
        if each.answers:
            key = each.where.file, each.answers[0].offers
        elif each.is_note and each.where.place != HEADER:
            key = each.where.file, each.where.column, each.text.rpartition("' ")[2][:20]
        groups.setdefault(key, []).append(each)
    return [
        first._replace(text=f"{first.text} (and {len(rest):,} more like it)") if rest else first
        for first, *rest in groups.values()
    ]


class FindingsError(InputError):
    """Faults and questions. `questions` has the latter as data, and `shown` what was read so far."""

    def __init__(self, findings: Sequence[Finding], advice: str = "", shown: Sequence[Any] = ()) -> None:
        self.findings, self.shown = merged(findings), tuple(shown)
        self.questions = [each for each in self.findings if each.answers]
        self.own_advice = " ".join(filter(None, dict.fromkeys([*(each.advice for each in findings), advice])))
        lines = [self.own_advice, *map(str, shown)]
        if self.questions:
            lines.insert(0, "To answer, run again with one of the lines under each question.")
        super().__init__(*map(str, self.findings), advice="\n".join(filter(None, lines)))

    def __reduce__(self) -> tuple[object, ...]:
        return InputError, self.problems, {"advice": self.advice}
