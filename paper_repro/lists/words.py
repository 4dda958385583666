"""What the words in a cell mean. Each table gives a meaning, and its spellings with commas between them."""

import re
import unicodedata
from collections.abc import Mapping
from typing import TypeVar

import numpy as np
import pandas as pd

from ..core.problem import DONE, FAILED, NOT_STARTED, PRINTING
from .units import header_words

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
        IN_USE: "ready, idle, open, available, free, online, ok, active, working, good, fine, operational, in service, "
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
        "unfulfilled, partial, partially fulfilled, processing, paid, in queue, backlog, not printed, not shipped",
        FAILED: "failed, aborted, error, reprint",  # it is still wanted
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
MULTIPLES = re.compile(r"\b(x|k|dozens?|doz|pairs?|sets?|packs?|box(es)?|cases?|bags?|hundreds?|thousands?|per)\b")
# A header with one of these words is about something that does not bear on a plan.
INERT = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "phone", "tel", "telephone"}
INERT |= {"mobile", "email", "contact", "patient", "zip", "postcode", "url", "link", "timestamp", "created", "updated"}
INERT |= {"submitted", "age", "year", "version", "revision", "sku", "id", "name", "city", "country", "address"}
TOTALS = re.compile(r"(?P<own>(grand |sub ?)?(totals?|sum))|(grand |sub ?)?(totals?|sum) .*|.* (sub)?total")


def state(typed: object, states: Mapping[str, object]) -> object:
    """Return what a status means, or None. A printer's may go on with its reason."""
    return states.get(WITH_REASON.sub(r"\1", plain(typed)))


def is_keyword(typed: str) -> bool:
    """Whether it is a status, a priority or a number, and so no material."""
    return plain(typed) in (ORDER_STATES | PRINTER_STATES | PRIORITY_WORDS) or not re.search(r"[^\W\d_]|\*", typed)


def header_key(title: str) -> str:
    """Return what two lists' headers share if they name the same thing.

    >>> header_key("Colour"), header_key("color (required)")
    ('color', 'color')
    """
    return "".join(header_words(re.sub(r"[(\[].*", "", title))).replace("colour", "color").removesuffix("s")


def attribute(cell: object) -> str:
    """Return a cell of a matched column in the form of `names`.

    >>> attribute("0,40 mm"), attribute(0.4), attribute("white/Black"), attribute("n/a")
    ('0.4', '0.4', 'BLACK, WHITE', '')
    """
    typed = "" if cell is None or plain(cell) in NOTHING else str(cell)
    typed = re.sub(r"\b(\d+)[.,](\d+)(\s*mm\b)?", lambda found: f"{float(f'{found[1]}.{found[2]}'):g}", typed)
    return names(typed, {})


def weight_of_rank(ranks: pd.Series) -> pd.Series:
    """Ranks 1 to 4 weigh as urgent, high, normal and low do."""
    weights = pd.Series(np.interp(ranks, range(5), [30, *sorted(PRIORITIES.values(), reverse=True)]), ranks.index)
    return weights.where(ranks <= 4, 2 / ranks)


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
    """Return the technologies or materials in a cell, each once; empty if any will do.

    Commas stand between alternatives, and plus signs between names that are needed together.

    >>> names("sla/FFF or fdm", TECHNOLOGIES), names("PLA+, petg", {}), names("tpu & PLA", {}), names("any", {})
    ('FDM, SLA', 'PETG, PLA+', 'PLA + TPU', '')
    """
    text = " ".join(unicodedata.normalize("NFKC", str(synonyms.get(plain(typed), typed))).upper().split())
    text = re.sub(r"\(([^()]*)\)", lambda inner: f",{inner[1]}" if plain(inner[1]) in synonyms else inner[0], text)
    text, found = text.replace("PET-G", "PETG"), set()
    for alternative in re.split(r"[,;/|、]| OR ", text):
        parts = [part.strip() for part in re.split(r"&| \+ | AND |(?<=\w)\+(?=\w)", alternative) if part.strip()]
        found.add(" + ".join(sorted({str(synonyms.get(plain(part), part)) for part in parts})))
    return "" if found & ANY else ", ".join(sorted(found - {""}))
