"""The look of every figure, and saving one so that a rebuild gives the same bytes."""

import io
import textwrap
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

# Okabe and Ito's palette, which stays distinct with colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED)
GREY, INK = "#999999", "#222222"
MARKERS = "os^Dv<"
THOUSANDS = "{x:,.10g}"

# Every setting is given, so that a user's matplotlibrc changes nothing.
styled = mpl.rc_context(
    {name: value for name, value in dict.items(mpl.rcParamsDefault) if not name.startswith(("backend", "interactive"))}
    | {
        "svg.fonttype": "none",
        "svg.hashsalt": "paper_repro",
        "pdf.fonttype": 42,
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": "#EBEBEB",
        "legend.frameon": False,
    }
)


class Picture(Figure):
    """A figure that shows itself in a notebook without pyplot."""

    @styled
    def draw(self, renderer: Any) -> None:
        super().draw(renderer)

    @styled
    def savefig(self, *arguments: Any, fonts: bool = True, **options: Any) -> None:
        if fonts:
            cover(self.findobj(Text))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return self._render("png", dpi=110)

    def svg(self) -> str:
        """For a web page. Its text is left to the browser, which has fonts for every script."""
        text = self._render("svg", dpi=150, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]), fonts=False)
        return text[text.index(b"<svg") :].decode()

    def save(self, out: str | Path, name: str) -> "Picture":
        """Write PNG and PDF in `out`/figures."""
        path = Path(out, "figures", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".png").write_bytes(self._render("png", dpi=200))
        path.with_suffix(".pdf").write_bytes(self._render("pdf", dpi=300, metadata={"CreationDate": None}))
        return self

    def without_note(self) -> "Picture":
        """For a text that gives the settings itself."""
        self.supxlabel("")
        return self

    def _render(self, kind: str, **options: Any) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format=kind, **options)
        return buffer.getvalue()


def canvas(width: float, height: float, note: str = "", **grid: Any) -> tuple[Picture, Any]:
    """A figure of this many inches and its axes, with a footnote."""
    figure = Picture((width, height), layout="constrained")
    if note:
        lines = textwrap.fill(note, int(16.5 * width))  # matplotlib's own wrapping would parse $ as mathematics
        figure.supxlabel(lines, x=0.01, ha="left", fontsize=7.5, color="#555555", parse_math=False)
    return figure, figure.subplots(**grid)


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
