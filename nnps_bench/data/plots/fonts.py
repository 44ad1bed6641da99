"""Fonts for labels in scripts that Matplotlib's own font lacks."""

import logging
from collections.abc import Iterator
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.text import Text


def find_fonts(label: Text) -> str:
    """Give a label further installed fonts as it needs them. Returns what none can draw."""
    families = list(label.get_fontfamily())
    own = font_manager.findfont(label.get_fontproperties())
    lacking = _lacking(own, "".join(dict.fromkeys(label.get_text().replace("\n", ""))))
    for family, path in _installed() if lacking else ():
        if (rest := _lacking(path, lacking)) != lacking:
            families.append(family)
            lacking = rest
        if not lacking:
            break
    label.set_fontfamily(families)
    return lacking


def _installed() -> Iterator[tuple[str, str]]:
    """Each family, and the file that Matplotlib would take for it."""
    # Matplotlib would log a warning for each family whose weight is not quite the normal one.
    logging.getLogger(font_manager.__name__).setLevel(logging.ERROR)
    manager = font_manager.fontManager
    # Matplotlib keeps its first list of fonts, and so misses any that were installed since.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):  # not a font that it can use
            manager.addfont(path)
    names = {font.name for font in manager.ttflist if font.style == "normal"}
    for name in sorted(names, key=lambda name: ("Sans" not in name, name)):
        # The one draws a box for every character, and TeX's fonts put other signs in their places.
        if not name.replace(" ", "").lstrip(".").startswith(("LastResort", "cm")):
            yield name, font_manager.findfont(font_manager.FontProperties(family=[name]))


def _lacking(path: str, characters: str) -> str:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # removed or damaged
        return characters
    return "".join(c for c in characters if not font.get_char_index(ord(c)))
