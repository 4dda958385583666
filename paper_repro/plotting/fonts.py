"""Fonts for the letters that matplotlib's own lacks, such as Chinese ones in an id."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

OWN = "DejaVu Sans"


def cover(texts: Iterable[Text]) -> None:
    """Let each text fall back on installed fonts that have its letters."""
    if foreign := [text for text in texts if not text.get_text().isascii()]:
        families = _families(
            frozenset(letter for text in foreign for letter in text.get_text() if letter.isprintable())
        )
        for text in foreign:
            text.set_fontfamily([OWN, *families])


def _lacks(font: FT2Font, letters: frozenset[str]) -> frozenset[str]:
    return frozenset(letter for letter in letters if not font.get_char_index(ord(letter)))


@cache
def _families(letters: frozenset[str]) -> list[str]:
    families: list[str] = []
    missing = _lacks(FT2Font(font_manager.findfont(OWN)), letters)
    for path in (
        sorted(font_manager.findSystemFonts(), key=lambda path: ("Regular" not in path, path)) if missing else ()
    ):
        with suppress(OSError, RuntimeError, NotImplementedError):  # a damaged font, or one of bitmaps
            font = FT2Font(path)
            if (left := _lacks(font, missing)) != missing and "last" not in font.family_name.lower():
                font_manager.fontManager.addfont(path)  # it may be newer than matplotlib's list
                families, missing = [*families, font_manager.ttfFontProperty(font).name], left
    if missing:
        _say_none()
    return families


@cache
def _say_none() -> None:
    advice = "Install one that has them, such as Noto Sans CJK for Chinese. plan.html does not need it."
    warnings.warn(
        f"No installed font has all the letters of these ids, so some are drawn as boxes. {advice}", stacklevel=2
    )
