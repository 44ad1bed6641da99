"""A column of labels that explains why x repeats, and so suggests that curves are being pooled."""

import shlex
from collections.abc import Collection

import numpy as np

from nnps_bench.common.types import Floats, Ints, Notify
from nnps_bench.tables.cells import is_word
from nnps_bench.tables.layout.layout import Layout

# Only a few rows are looked at, so that a large file costs little more than a small one.
_MOST_VALUES, _MOST_ROWS_EACH, _MOST_COLUMNS, _MOST_CELLS = 40, 50, 50, 200_000
_LEAST_REPEATS = 0.1  # the share of rows that must repeat an earlier x
_NEARLY_ALL = 0.9


def point_out_groups(
    layout: Layout, used: Collection[int], x: Floats, lines: Ints, notify: Notify
) -> None:
    """Name --by, if a column that is not yet `used` tells the rows of one x apart."""
    candidates = [index for index in range(layout.width) if index not in used][:_MOST_COLUMNS]
    if not candidates:
        return
    probed = _rows_that_repeat(x)[: _MOST_CELLS // layout.width]
    if not len(probed):
        return
    probed.sort()
    rows = [row.cells for row in layout.body.rows_at(lines[probed])]
    found = []
    for index in candidates:
        labels = [cells[index] if index < len(cells) else "" for cells in rows]
        if _explains(labels, x[probed].tolist()):
            found.append((not is_word(labels[0]), index))  # words are the likelier labels
    if found:
        _, index = min(found)
        name = layout.name(index)
        argument = shlex.quote(name) if layout.named(name) == [index] else index + 1
        notify(
            f"{layout.source}: x repeats for each label in {name}, and all rows are fitted as one "
            f"curve; for a curve each, give --by {argument}, or pick one with --where"
        )


def _rows_that_repeat(x: Floats) -> Ints:
    """The first rows at each of a few values that x takes more than once."""
    ordered = np.sort(x)
    repeats = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeats) < _LEAST_REPEATS * len(x):
        return np.empty(0, np.intp)
    step = 1 + len(repeats) // _MOST_VALUES
    rows = [np.flatnonzero(x == value)[:_MOST_ROWS_EACH] for value in np.unique(repeats[::step])]
    return np.concatenate(rows)


def _explains(labels: list[str], x: list[float]) -> bool:
    """Whether a few labels recur, and either never share an x or each come with every x."""
    kinds = set(labels)
    least_rows_each = 2 if all(map(is_word, kinds)) else 3
    if "" in kinds or not 2 <= len(kinds) <= len(labels) / least_rows_each:
        return False
    pairs = len(set(zip(labels, x, strict=True)))
    return pairs >= _NEARLY_ALL * min(len(labels), len(kinds) * len(set(x)))
