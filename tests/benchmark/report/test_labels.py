"""A column's name is drawn in a font that has its characters, or the user is told."""

from pathlib import Path

import pytest
from matplotlib import font_manager
from matplotlib.text import Text

from nnps_bench.data.plots.fonts import find_fonts

RARE = "\u210a"  # a script g, which Matplotlib ships in STIX but not in DejaVu Sans
NOWHERE = "\U00017000"  # Tangut


def test_a_label_gets_a_font_that_has_its_characters():
    label = Text(text=f"dose {RARE}", fontfamily="DejaVu Sans")
    assert find_fonts(label) == ""
    fonts = [font_manager.get_font(font_manager.findfont(name)) for name in label.get_fontfamily()]
    assert [bool(font.get_char_index(ord(RARE))) for font in fonts] == [False, True]


@pytest.mark.parametrize(
    ("name", "plot", "noticed"),
    [(NOWHERE, "p.png", True), (NOWHERE, "p.svg", False), (RARE, "p.pdf", False)],
)
def test_a_label_that_no_font_has_gets_a_notice(cli, caplog, name, plot, noticed):
    Path("d.csv").write_text(f"x,{name}\n1,2\n2,0\n3,4\n", "utf-8")
    done = cli("fit", "d.csv", "--knots=1", "--lambda=1", "--plot", plot)
    assert Path(plot).stat().st_size and ("no installed font has" in done.err) == noticed
    assert not caplog.records
