"""What the words in a cell mean. Each table gives a meaning, and its spellings with commas between them."""

import re
import unicodedata
from typing import TypeVar

from ...problem import DONE, FAILED, NOT_STARTED, PRINTING

T = TypeVar("T")


def plain(typed: object) -> str:
    """Without letter case, punctuation or spare spaces."""
    return " ".join(re.findall(r"[^\W_]+\+?", unicodedata.normalize("NFKC", str(typed)).casefold())) or str(typed)


def _by_spelling(meanings: dict[T, str]) -> dict[str, T]:
    return {plain(word): meaning for meaning, words in meanings.items() for word in words.split(",")}


TECHNOLOGIES = _by_spelling(
    {
        "FDM": "fdm, fff, filament, fused deposition modeling, fused deposition modelling, fused filament fabrication",
        "SLA": "sla, stereolithography",
        "SLS": "sls, selective laser sintering",
    }
    | {name: name for name in ("DLP", "MSLA", "LCD", "SLM", "MJF", "DMLS", "EBM", "3DP", "LOM", "RESIN")}
)
ANY = {"ANY", "ALL", "*", "-"}  # of materials or technologies
NOTHING = {"-", "–", "—", "n a", "none", "tbd", "tbc"}  # in a cell that may be empty
AT_ONCE = {"now", "asap", "immediately"}

IN_USE, OUT_OF_ORDER, CANCELLED = "", "out of order", "cancelled"
PRINTER_STATES = _by_spelling(
    {
        IN_USE: "ready, idle, available, free, online, ok, active, working, good, fine, operational, in service, "
        "running, printing, busy, in use, up, on, yes, y, true",
        OUT_OF_ORDER: "out of order, out of service, not in service, broken, broken down, faulty, fault, error, down, "
        "offline, off line, off, maintenance, in maintenance, under maintenance, repair, in repair, under repair, "
        "needs repair, unavailable, not available, not working, inactive, disabled, retired, no, n, false",
    }
)
WITH_REASON = re.compile(r"^(out of order|out of service|broken) (?!.*(fixed|repaired|mended)).*")
ORDER_STATES = _by_spelling(
    {
        IN_USE: "open, new, pending, requested, received, waiting, queued, to do, todo, approved, accepted, confirmed, "
        "assigned, planned, active, in progress, started, not started, printing, needed, outstanding, not done",
        DONE: "done, complete, completed, finished, printed, delivered, shipped, sent, dispatched, collected, "
        "picked up, fulfilled, filled, closed",
        CANCELLED: "cancelled, canceled, withdrawn, rejected, declined, void, duplicate, not needed, no longer needed",
    }
)
YES, NO = ({*words.split()} for words in ("yes y true x ✓ ✔", "no n false ✗ ✘"))
# Headers of columns that hold yes or no, and what each of the two then means.
PRINTER_FLAGS = dict.fromkeys(
    ("working", "operational", "online", "active", "available", "in service"), (IN_USE, OUT_OF_ORDER)
)
PRINTER_FLAGS |= {word: (state, IN_USE) for word, state in PRINTER_STATES.items() if state and word not in NO}
ORDER_FLAGS = {word: (state, IN_USE) for word, state in ORDER_STATES.items() if state}
JOB_STATES = {word: DONE for word, state in ORDER_STATES.items() if state == DONE} | _by_spelling(
    {
        DONE: "ok",
        FAILED: "failed, fail, failure, misprint, reprint, scrapped, bad",
        NOT_STARTED: "not started, not printed, to do, todo, queued, waiting, pending, planned",
        PRINTING: "printing, in progress, started, running, under way",
    }
)
PRIORITIES = {"low": 0.5, "normal": 1.0, "high": 3.0, "urgent": 10.0}
PRIORITY_WORDS = {
    word: PRIORITIES[level]
    for word, level in _by_spelling(
        {
            "low": "low, l, very low, lowest, minor, p4",
            "normal": "normal, medium, med, m, standard, routine, not urgent, p3, no, false",
            "high": "high, h, important, major, p2",
            "urgent": "urgent, very high, highest, critical, emergency, asap, immediate, p0, p1, yes, true",
        }
    ).items()
}
TOTALS = re.compile(r"(?P<own>(grand |sub ?)?(totals?|sum))|(grand |sub ?)?(totals?|sum) .*|.* (sub)?total")


def priority(typed: object) -> float | None:
    """
    >>> priority("1 - High"), priority("Low priority (3)"), priority("P1"), priority("2")
    (3.0, 0.5, 10.0, None)
    """
    return PRIORITY_WORDS.get(re.sub(r"\b(\d+|priority)\b", "", plain(typed)).strip())


def names(typed: str, synonyms: dict[str, str]) -> str:
    """The technologies or materials in a cell, each once; empty if any will do.

    >>> names("sla/FFF or fdm", TECHNOLOGIES), names("PLA+, petg", {}), names("any", {})
    ('FDM, SLA', 'PETG, PLA+', '')
    """
    text = " ".join(unicodedata.normalize("NFKC", typed).upper().split())
    text = re.sub(r"\(([^()]*)\)", lambda inner: f",{inner[1]}" if plain(inner[1]) in synonyms else inner[0], text)
    text = text.replace("PET-G", "PETG")
    parts = [part.strip() for part in re.split(r"[,;/|&、]| \+ | OR | AND ", text) if part.strip()]
    found = {synonyms.get(plain(part), part) for part in parts}
    return "" if found & ANY else ", ".join(sorted(found))
