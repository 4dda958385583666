"""What the words in a cell mean. Each table gives a meaning, and its spellings with commas between them."""

import re
import unicodedata
from collections.abc import Mapping
from typing import TypeVar

from ..core.problem import DONE, FAILED, NOT_STARTED, PRINTING

T = TypeVar("T")


def plain(typed: object) -> str:
    """Without letter case, punctuation or spare spaces."""
    found = re.findall(r"[^\W_]+\+?", unicodedata.normalize("NFKC", str(typed)).casefold())
    return " ".join(found) or str(typed).strip().replace("\N{VARIATION SELECTOR-16}", "")  # a sign alone stays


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
        "running, printing, busy, in use, up, on, yes, y, true, standby, connected, functional, ✓, ✔, ✅",
        OUT_OF_ORDER: "out of order, out of service, not in service, broken, broken down, faulty, fault, error, down, "
        "offline, off line, off, maintenance, in maintenance, under maintenance, repair, in repair, under repair, "
        "needs repair, unavailable, not available, not working, inactive, disabled, retired, no, n, false, "
        "awaiting parts, waiting for parts, needs parts, awaiting repair, being repaired, needs maintenance, "
        "needs service, not operational, non operational, not in use, out of use, out of action, decommissioned, "
        "disconnected, dead, defective, jammed, clogged, sold, ❌, ✗, ✘",
    }
)
WITH_REASON = re.compile(r"^(out of order|out of service|broken) (?!.*(fixed|repaired|mended)).*")
ORDER_STATES = _by_spelling(
    {
        IN_USE: "open, new, pending, requested, received, waiting, queued, to do, todo, approved, accepted, confirmed, "
        "assigned, planned, active, in progress, started, not started, printing, needed, outstanding, not done, "
        "unfulfilled, partial, partially fulfilled, processing, paid, in queue, backlog, not printed, not shipped, "
        "failed, aborted, error, reprint",  # a print that failed is still wanted
        DONE: "done, complete, completed, finished, printed, delivered, shipped, sent, dispatched, collected, "
        "picked up, fulfilled, filled, closed, success, successful, succeeded, despatched, handed over, ✓, ✔, ✅",
        CANCELLED: "cancelled, canceled, withdrawn, rejected, declined, void, duplicate, not needed, no longer needed, "
        "refunded, voided",
    }
)
YES, NO, TICKED, CROSSED = "yes", "no", "a tick", "a cross"
TICKS = _by_spelling({YES: "yes, y, true", NO: "no, n, false, ✗, ✘, ❌, ☐", TICKED: "✓, ✔, ✅, ☑", CROSSED: "x"})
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


def state(typed: object, states: Mapping[str, object]) -> object:
    """What a status means, or None. A printer's may go on with its reason."""
    return states.get(WITH_REASON.sub(r"\1", plain(typed)))


def spellings(states: Mapping[str, str], meaning: str) -> str:
    """The words for one state, as headers are compared: without spaces. Those for yes and no are left out."""
    found = [word for word, state in states.items() if state == meaning and word not in TICKS]
    return " ".join(word.replace(" ", "") for word in found)


def priority(typed: object) -> float | None:
    """
    >>> priority("1 - High"), priority("Low priority (3)"), priority("P1"), priority("2")
    (3.0, 0.5, 10.0, None)
    """
    return PRIORITY_WORDS.get(re.sub(r"\b(\d+|priority)\b", "", plain(typed)).strip())


def names(typed: str, synonyms: Mapping[str, object]) -> str:
    """The technologies or materials in a cell, each once; empty if any will do.

    >>> names("sla/FFF or fdm", TECHNOLOGIES), names("PLA+, petg", {}), names("any", {})
    ('FDM, SLA', 'PETG, PLA+', '')
    """
    text = " ".join(unicodedata.normalize("NFKC", typed).upper().split())
    text = re.sub(r"\(([^()]*)\)", lambda inner: f",{inner[1]}" if plain(inner[1]) in synonyms else inner[0], text)
    text = text.replace("PET-G", "PETG")
    parts = [part.strip() for part in re.split(r"[,;/|&、]| \+ | OR | AND ", text) if part.strip()]
    found = {str(synonyms.get(plain(part), part)) for part in parts}
    return "" if found & ANY else ", ".join(sorted(found))
