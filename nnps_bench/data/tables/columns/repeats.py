"""Columns of labels that no option uses, which may mean that curves or runs are being pooled."""

import shlex
from collections.abc import Collection

import numpy as np

from nnps_bench.common.types import Floats, Ints, Notify
from nnps_bench.data.tables.cells import is_word
from nnps_bench.data.tables.columns.choice import Choice
from nnps_bench.data.tables.layout.layout import Layout

# Only a few rows are looked at, so that a large file costs little more than a small one.
_MOST_VALUES, _MOST_ROWS_EACH, _MOST_COLUMNS, _MOST_CELLS = 40, 50, 50, 200_000
_LEAST_REPEATS = 0.1  # the share of rows that must repeat an earlier x
_NEARLY_ALL = 0.9
_MOST_SPARE = 5  # columns, each of which takes memory for every row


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
        argument = _argument(layout, index)
        notify(
            f"{layout.source}: x repeats for each label in {layout.name(index)}, and all rows are "
            f"fitted as one curve; for a curve each, give --by {argument}, or pick one with "
            f"--where; if they are runs or subjects of one curve, give --replication {argument}"
        )


def spare_labels(layout: Layout, choice: Choice, lines: Ints) -> dict[str, Ints]:
    """The unused columns whose labels recur in the first rows, as `Dataset.label_columns`."""
    first = [row for row in layout.sample if len(row.cells) == layout.width]
    _, places, known = np.intersect1d(
        lines[: len(layout.sample)], [row.line for row in first], return_indices=True
    )
    used = {*choice.of_values, *choice.of_labels}
    found: dict[str, Ints] = {}
    for index in [index for index in range(layout.width) if index not in used][:_MOST_COLUMNS]:
        labels = [first[row].cells[index] for row in known]
        if len(found) < _MOST_SPARE and _recur(labels):
            codes = found[_argument(layout, index)] = np.full(len(lines), -1)
            codes[places] = np.unique(labels, return_inverse=True)[1]
    return found


def _argument(layout: Layout, index: int) -> str:
    """How a command names this column."""
    name = layout.name(index)
    return shlex.quote(name) if layout.named(name) == [index] else str(index + 1)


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
    pairs = len(set(zip(labels, x, strict=True)))
    possible = min(len(labels), len(set(labels)) * len(set(x)))
    return _recur(labels) and pairs >= _NEARLY_ALL * possible


def _recur(labels: list[str]) -> bool:
    kinds = set(labels)
    least_rows_each = 2 if all(map(is_word, kinds)) else 3
    return "" not in kinds and 2 <= len(kinds) <= len(labels) / least_rows_each
