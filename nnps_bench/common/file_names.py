"""File names for a user's names: safe on any system, and distinct even if case is ignored."""

import hashlib
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable

_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)")  # to Windows, with any suffix
_MOST_LETTERS = 48  # of up to 4 bytes each, where a file name may take 255


def readable_stem(name: str) -> str:
    """Keeps the letters and digits of any script, and no sign that a shell or a system acts on."""
    kept = (c if c in ".+-" or unicodedata.category(c)[0] in "LMN" else "_" for c in name)
    encoding = sys.getfilesystemencoding()  # which may lack some of those letters
    storable = "".join(kept).encode(encoding, "replace").decode(encoding)
    stem = re.sub("[_?]+", "_", storable)[:_MOST_LETTERS].strip("._")
    is_unsafe = stem.startswith("-") or _DEVICES.match(stem)
    return f"_{stem}" if is_unsafe else stem or "curve"


def distinct_stems(names: Iterable[str], stem_of: Callable[[str], str]) -> dict[str, str]:
    """A stem for each name. All that would share one get a checksum, whatever their order."""
    stems = {name: stem_of(name) for name in names}
    while True:
        uses = Counter(map(_folded, stems.values()))
        shared = [name for name, stem in stems.items() if uses[_folded(stem)] > 1]
        if not shared:
            return stems
        for name in shared:
            digest = hashlib.sha256(ascii((name, stems[name])).encode()).hexdigest()
            stems[name] = f"{stems[name][:_MOST_LETTERS]}-{digest[:8]}"


def _folded(stem: str) -> str:
    """Equal for two stems that macOS or Windows takes for one."""
    return unicodedata.normalize("NFKD", stem).upper().casefold()
