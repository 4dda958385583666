"""Text for users: counts and lists in sentences, HTML cards, and escaping for terminals and spreadsheets."""

import re
from collections.abc import Sequence
from html import escape

CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")  # the last ones reverse the text after them


def counted(number: int, noun: str) -> str:
    """
    >>> counted(1, "job"), counted(1200, "job")
    ('1 job', '1,200 jobs')
    """
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def name_some(noun: str, ids: Sequence[str], most: int = 10) -> str:
    """
    >>> name_some("order", ["A", "B", "C"], 2), name_some("order", ["A"]), name_some("", ["A", "B"])
    ('orders A, B and 1 more', 'order A', 'A, B')
    """
    listed = ", ".join(ids[:most])
    if len(ids) > most:
        listed += f" and {len(ids) - most:,} more"
    if not noun:
        return listed
    return f"{noun}s {listed}" if len(ids) > 1 else f"{noun} {listed}"


def card(title: str, lines: list[str], table: str = "") -> str:
    """HTML for a notebook. The classes keep MathJax from reading an id with $ in it as mathematics."""
    text = "<br>".join(escape(line) for line in lines if line)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{title}:</b> {text}</p>{table}</div>'


def printable(text: str) -> str:
    r"""With each control character spelt out, so that a terminal shows it and does not obey it.

    >>> print(printable("a\x1b[2Jb"))
    a\x1b[2Jb
    """
    return CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)


_FORMULA = r"'*[=+\-@＝＋－＠]"  # noqa: RUF001


def guard(typed: str) -> str:
    """For a CSV file: an apostrophe before what a spreadsheet would run as a formula.

    >>> guard("=1+1"), unguard(guard("'=1+1")), guard("O'Neil")
    ("'=1+1", "'=1+1", "O'Neil")
    """
    return f"'{typed}" if re.match(_FORMULA, typed) else typed


def unguard(written: str) -> str:
    return written[1:] if re.match(f"'{_FORMULA}", written) else written
