"""Figures on other people's machines."""

import io
import warnings

import matplotlib as mpl
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

import paper_repro as pr
from paper_repro.plotting import style
from tests.tables import PRINTERS, orders_with

LETTERS = "武汉"


def test_a_users_settings_change_no_figure(paper):
    def drawn():
        front = pr.solve(paper)
        figures = front.chart(), front.pick().gantt(), front.pick().map()
        return [(figure.svg(), figure._repr_png_()) for figure in figures]

    plain = drawn()
    with mpl.rc_context({"text.usetex": True, "font.family": "serif", "savefig.bbox": "tight", "xtick.color": "red"}):
        assert drawn() == plain
        assert mpl.rcParams["text.usetex"]


@pytest.fixture
def installed(monkeypatch):
    """The paths of the machine's fonts: none, unless the test adds some."""
    monkeypatch.setattr(style.font_manager, "findSystemFonts", lambda paths=[]: paths)
    style._families.cache_clear()
    style._say_none.cache_clear()
    return style.font_manager.findSystemFonts()


def saved_gantt():
    figure = pr.solve(pr.read_problem(PRINTERS, orders_with(id=[LETTERS]).head(1))).pick().gantt()
    figure.savefig(file := io.BytesIO(), format="pdf")
    return file.getvalue()


def test_an_installed_font_supplies_missing_letters(installed, tmp_path):
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "sign"])
    font.setupCharacterMap({ord(letter): "sign" for letter in LETTERS})
    font.setupGlyf({name: TTGlyphPen(None).glyph() for name in (".notdef", "sign")})
    font.setupHorizontalMetrics(dict.fromkeys((".notdef", "sign"), (900, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Testhan", "styleName": "Regular", "psName": "Testhan"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "han.ttf")
    (tmp_path / "damaged.ttf").write_text("no font")
    installed += [str(tmp_path / name) for name in ("damaged.ttf", "han.ttf")]
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert b"Testhan" in saved_gantt()


def test_without_such_a_font_it_is_said_once(installed):
    with pytest.warns(UserWarning, match="No installed font") as caught:
        saved_gantt(), saved_gantt()
    assert len([warning for warning in caught if warning.category is UserWarning]) == 1
