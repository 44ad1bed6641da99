"""Values of x alone, from a list with commas or from a file."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Floats, Ints, Notify
from nnps_bench.common.words import not_applying, printable
from nnps_bench.data.tables.cells import is_value, is_word, kind_of
from nnps_bench.data.tables.choice import check_lone_column, clock_column, find_column
from nnps_bench.data.tables.column import Column, as_cells
from nnps_bench.data.tables.datetimes import read_datetimes
from nnps_bench.data.tables.grid import Grid
from nnps_bench.data.tables.layout import Layout
from nnps_bench.data.tables.numbers import read_numbers
from nnps_bench.data.tables.options import ReadOptions

_SECONDS_A_YEAR = 365.2425 * 86_400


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
    """Values of x of the given kind. NaN if missing.

    The kind "duration" is a time that may also be written as a number of seconds.
    Unless a `column` is chosen, it is the one with the `usual` name, or else the first.
    Dates without a century or a year are put as close as may be to the range `near`.
    """
    year = min(max(1970 + sum(near) / 2 / _SECONDS_A_YEAR, 1), 9999) if near else None
    clock, delimiter = [], None
    if _is_list(text, source, options):
        of_files = options.given("delimiter", "decimal", "encoding", "sheet", "table", "header")
        if idle := ["x"] * bool(column) + of_files:
            notify(not_applying("a list of points", idle))
        items = pa.chunked_array([as_cells(printable(item.strip()) for item in text.split(","))])
        cells = Column(source, "the list", np.arange(1, len(items) + 1), items, "item")
        options = replace(options, decimal=".")
    else:
        layout = Layout(Grid(Path(text), options, notify), options, column or usual, notify)
        index = _column_of_points(layout, column, usual, notify)
        rows = _with_empty_rows(layout, layout.data_rows(index))
        cells = layout.column(index, rows)
        clock = [layout.column(i, rows) for i in clock_column(layout, index, layout.filled)]
        delimiter = layout.grid.separator

    x = read_datetimes(cells, clock, options, notify, kind, year)
    x = x or read_numbers([cells], delimiter, options, notify)[0]
    if x.is_bad.any():
        raise x.error(int(x.is_bad.argmax()))
    is_present = ~np.isnan(x.numbers)
    if is_present.any() and x.kind not in (("time", "number") if kind == "duration" else (kind,)):
        like = {"date": ", like 2020-03-04", "time": ", like 13:00"}.get(kind, "")
        raise cells.fault(int(is_present.argmax()), f"is a {x.kind}, but x is a {kind}{like}")
    return x.numbers


def _is_list(text: str, source: str, options: ReadOptions) -> bool:
    """Whether the text holds the points themselves, and not the name of their file."""
    if text == "-" or os.path.exists(text):  # noqa: PTH110 - any length
        return False
    cells = [cell.strip() for cell in text.split(",")]
    for cell in cells:
        parts = re.split(r"[\s;]+", cell)
        if len(parts) > 1 and all(map(is_value, parts)) and kind_of(cell) != "datetime":
            cure = shown(",".join(parts))
            raise InputError(f"{source}: put commas between the points, as in {cure}")
    if any(map(is_value, cells)) and not re.search(r"\.[a-zA-Z]{2,4}$", text):  # as a file ends
        return True
    return all(not is_word(cell) or cell in (*options.missing, "inf", "-inf") for cell in cells)


def _column_of_points(layout: Layout, column: str | None, usual: str, notify: Notify) -> int:
    if column is not None or (len(layout.named(usual)) == 1 and usual.strip("0123456789")):
        return find_column(layout, column or usual)
    check_lone_column(layout)
    first = min(layout.filled, default=0)
    if len(layout.filled) > 1 or layout.row_names:
        notify(f"{layout.source} has more columns; using {shown(layout.name(first))}; see --x")
    return first


def _with_empty_rows(layout: Layout, rows: Ints) -> Ints:
    """An empty row is a missing point. Among several columns, a blank line is mere spacing."""
    grid = layout.grid
    empty = rows[0] + np.flatnonzero(grid.extents[rows[0] : rows[-1]] == 0)
    if layout.width > 1 and len(empty):
        lines = grid.content.split(b"\n")
        empty = empty[[bool(lines[line - 1].strip(b" ")) for line in grid.lines[empty]]]
    return np.sort(np.concatenate([rows, empty]))
