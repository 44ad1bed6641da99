"""The curves in a user's table."""

from pathlib import Path

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Notify
from nnps_bench.data.tables.columns.choice import choose_columns
from nnps_bench.data.tables.layout.layout import find_layout
from nnps_bench.data.tables.options import ReadOptions, Wanted
from nnps_bench.data.tables.rows import open_text
from nnps_bench.model.dataset import Dataset

__all__ = ["ReadOptions", "Wanted", "read_curves", "stem_of"]


def read_curves(
    path: Path, wanted: Wanted, options: ReadOptions, notify: Notify
) -> dict[str, Dataset | InputError]:
    """A data set for each group of rows and each column of y, by name, in order of appearance.

    A lone curve is named after the file, and others after their label, their column or both.
    A curve that cannot be read is given as its error. If none can be read, the first is raised.
    """
    from nnps_bench.data.tables.curves import make_curves  # Arrow is slow to import

    known = [wanted.x] if wanted.x else []
    layout = find_layout(open_text(path, options, notify), options, known, notify)
    choice = choose_columns(layout, wanted, options, notify)
    return make_curves(layout, choice, options, stem_of(path), notify)


def stem_of(path: Path) -> str:
    """What a file's data are called."""
    return "stdin" if str(path) == "-" else Path(path.name.removesuffix(".gz")).stem
