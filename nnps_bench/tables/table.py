"""The one reader of a user's table."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from nnps_bench._errors import InputError, shown
from nnps_bench._files import printable
from nnps_bench._types import Floats, Notify
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.tables.cells import is_missing, is_moment, is_value
from nnps_bench.tables.layout import Layout, find_layout, lines_named
from nnps_bench.tables.rows import ReadOptions, open_text

if TYPE_CHECKING:  # Arrow is slow to import, so it waits until a table is read
    from nnps_bench.tables.values import Table

_EXAMPLES = {"date": ", like 2020-03-04", "time": ", like 13:00"}
_SECONDS_A_YEAR = 365.2425 * 86_400


def read_dataset(
    path: Path, wanted: Sequence[str | None], options: ReadOptions, notify: Notify
) -> Dataset:
    """`wanted` names x, y and the weights. By default x and y are the first two columns."""
    wanted = wanted if wanted[2] is not None else wanted[:2]
    layout = find_layout(open_text(path, options, notify), options, [])
    if _is_titled(layout) and (pair := _split_decimal(layout, options)):
        notify(f"{layout.body.source}: {shown(pair)} is read as two columns, not as one number")
    table = _read_columns(layout, wanted, options, notify)
    x, y, *weights = table.values
    if not len(x):
        names = " and ".join(column.name for column in table.columns)
        raise InputError(f"{layout.body.source} has no row with a value in {names}")
    if missing := len(table.missing):
        count, lines = f"{missing:,} row{'s' * (missing > 1)}", lines_named(table.missing)
        notify(f"{layout.body.source}: left out {count} with a missing value ({lines})")
    if weights and weights[0].min() < 0:
        raise table.columns[2].fault(int(weights[0].argmin()), "is a negative weight")
    name = "stdin" if str(path) == "-" else printable(Path(path.name.removesuffix(".gz")).stem)
    x_label, y_label = (printable(column.name) for column in table.columns[:2])
    weight = weights[0] if weights else None
    return Dataset(name, x, y, weight, x_kind=table.x_kind, x_label=x_label, y_label=y_label)


def read_points(
    text: str,
    source: str,
    kind: str,
    options: ReadOptions,
    column: str | None = None,
    notify: Notify = lambda _: None,
    usual: str = "",
    near: tuple[float, float] | None = None,
) -> Floats:
    """Values of x of the given kind, from a list with commas or from a file. NaN if missing.

    The kind "duration" is a time that may also be written as a number of seconds.
    Unless a `column` is chosen, it is the one with the `usual` name, or else the first.
    Dates without a century or a year are put as close as may be to the range `near`.
    """
    year = None
    if near and kind == "date":
        year = min(max(1970 + (near[0] / 2 + near[1] / 2) / _SECONDS_A_YEAR, 1), 9999)
    if _is_list(text, source, options):
        from nnps_bench.tables.values import read_list

        cells = [cell.strip() for cell in text.split(",")]
        table = read_list(cells, source, replace(options, decimal="."), kind, year, notify)
    else:
        layout = find_layout(open_text(Path(text), options, notify), options, [column or usual])
        column = _column_of_points(layout, column, usual, options, notify)
        table = _read_columns(layout, [column], options, notify, kind, year)
    if kind == "duration" and table.x_kind != "date":
        if table.x_kind == "number":
            notify(f"{source}: x is a duration, so the numbers are read as seconds")
    elif table.x_kind != kind:
        raise table.columns[0].fault(
            0, f"is a {table.x_kind}, but x is a {kind}{_EXAMPLES.get(kind, '')}"
        )
    lines = np.concatenate([table.columns[0].lines, table.missing, table.blank])
    points = np.concatenate([table.values[0], np.full(len(lines) - len(table.values[0]), np.nan)])
    return points[np.argsort(lines, kind="stable")]


def _is_list(text: str, source: str, options: ReadOptions) -> bool:
    if text == "-" or os.path.exists(text):  # noqa: PTH110 - any length
        return False
    cells = [cell.strip() for cell in text.split(",")]
    for cell in cells:
        parts = re.split(r"[\s;]+", cell)
        if len(parts) > 1 and all(map(is_value, parts)) and not is_moment(cell):
            cure = shown(",".join(parts))
            raise InputError(f"{source}: put commas between the points, as in {cure}")
    if len(cells) > 1 and not re.search(r"\.[a-zA-Z]{2,4}$", text):  # as a file's name would end
        return any(map(is_value, cells)) or all(map(is_missing, cells))
    return all(is_value(c) or is_missing(c) or c in (*options.marks, "inf", "-inf") for c in cells)


def _column_of_points(
    layout: Layout, column: str | None, usual: str, options: ReadOptions, notify: Notify
) -> str | None:
    if column is not None:
        return column
    if usual and len(layout.named(usual)) == 1 and not usual.isdecimal():
        return usual
    source = layout.body.source
    if len(layout.names) < 2 and (pair := _split_decimal(layout, options)):
        raise InputError(
            f"{source}: {shown(pair)} could be one number or two columns; give --decimal , or --x 1"
        )
    if len(layout.sample) == 1 and layout.width > 1 and not layout.names:
        notify(f"{source} has one row, and so one point; put each point on a line of its own")
    return None


def _is_titled(layout: Layout) -> bool:
    """Whether a line stands above the data that does not name two columns."""
    return layout.body.offset > 0 and len(layout.names) < 2


def _split_decimal(layout: Layout, options: ReadOptions) -> str | None:
    """A row such as 1,5, if the file could be one column with decimal commas."""
    if layout.body.delimiter != "," or options.delimiter or options.decimal:
        return None
    rows = [row.cells for row in layout.sample if any(map(is_value, row.cells))]
    number = r"[-+−]?(?:\d+|\d{1,3}(?:[. ]\d{3})+)(?:,\d+(?:[eE][-+]?\d+)?)?"
    if not all(re.fullmatch(number, ",".join(cells)) for cells in rows):
        return None
    return next((",".join(cells) for cells in rows if len(cells) > 1), None)


def _read_columns(
    layout: Layout,
    wanted: Sequence[str | None],
    options: ReadOptions,
    notify: Notify,
    kind: str | None = None,
    near: float | None = None,
) -> "Table":
    from nnps_bench.tables.values import read_table

    indices = _indices(layout, wanted, options)
    for notice in layout.notices:
        notify(notice)
    if layout.row_names and None in wanted and 0 not in indices:
        notify(f"{layout.body.source}: column 1 is taken for row names; --x 1 overrides it")
    if None in wanted and len(layout.filled) > len(indices):
        names = ", ".join(shown(layout.name(index)) for index in indices)
        notify(f"{layout.body.source} has {len(layout.filled)} columns; using {names}")
    return read_table(layout, indices, options, kind, near, notify)


def _indices(layout: Layout, wanted: Sequence[str | None], options: ReadOptions) -> list[int]:
    named = [None if name is None else _index(layout, name, options) for name in wanted]
    spare = [index for index in layout.filled if index not in named]
    if len(spare) < named.count(None):
        cure = "if they were not told apart, give --delimiter"
        if len(layout.filled) == 1 and len(wanted) > 1:
            cure = f"add a column for x, or, {cure}"
        raise InputError(
            f"{layout.body.source} has {len(layout.filled)} column(s), and {len(wanted)} are "
            f"needed; {cure}"
        )
    indices: list[int] = []
    for place, index in enumerate(named):
        if index is None:  # its usual place, or the next free one
            earlier = layout.filled[:place]
            later = [i for i in spare if i not in earlier]
            spare.remove(index := (later or spare)[0])
        indices.append(index)
    return indices


def _index(layout: Layout, wanted: str, options: ReadOptions) -> int:
    if (index := layout.find(wanted)) is not None:
        return index
    names = [name for name in layout.names if name][:30]
    hint = "" if wanted.isascii() else " (garbled names need --encoding)"
    if _is_titled(layout) and _split_decimal(layout, options):
        hint = ", or give --decimal , if it is one column with decimal commas"
    raise InputError(
        f"{layout.body.source} has no column {shown(wanted)}; choose from "
        f"{', '.join([*names, f'the numbers 1 to {layout.width}'])}{hint}"
    )
