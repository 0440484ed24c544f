import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager, pyplot

import bnp_dist
from bnp_dist.report import fonts

pytestmark = pytest.mark.filterwarnings("error")  # Matplotlib warns of each letter that it cannot draw


@pytest.fixture
def one_more_font(tmp_path, monkeypatch):
    """Beside Matplotlib's own, the system has one font, with one Chinese letter, which Matplotlib has not listed."""
    builder, glyphs = FontBuilder(1000), [".notdef", "white"]
    builder.setupGlyphOrder(glyphs)
    builder.setupCharacterMap({ord("白"): "white"})
    builder.setupGlyf({name: TTGlyphPen(None).glyph() for name in glyphs})
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Test Sans", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "test.ttf")
    own = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "test.ttf")])
    fonts._installed.cache_clear()
    fonts._say_that_a_font_is_missing.cache_clear()
    yield
    fonts._installed.cache_clear()


def drawn_label(name):
    figure = bnp_dist.solve(bnp_dist.generate(items=1, periods=3).replace(items=[name]), workers=1).plot()
    figure.canvas.draw()
    (label,) = figure.axes[0].get_yticklabels()
    pyplot.close(figure)
    return label.get_text(), label.get_fontfamily()[1:]


def test_a_font_is_found_for_each_letter_or_its_lack_is_said_once(one_more_font, caplog):
    assert drawn_label("Weiß") == ("Weiß", [])
    assert drawn_label("白 1") == ("白 1", ["Test Sans"])
    assert not caplog.text
    assert drawn_label("白ペ") == drawn_label("白ン") == ("白□", ["Test Sans"])
    assert caplog.text.count("No installed font") == 1
