"""Values of x alone, from a list with commas or from a file."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Floats, Ints, Notify
from nnps_bench.data.tables.cells import is_datetime, is_missing, is_value
from nnps_bench.data.tables.columns.choice import (
    announce_defaults,
    find_column,
    split_decimal,
    time_of_day,
)
from nnps_bench.data.tables.layout.layout import Layout, find_layout
from nnps_bench.data.tables.options import ReadOptions
from nnps_bench.data.tables.rows import open_text

if TYPE_CHECKING:
    from nnps_bench.data.tables.values.values import Values

_EXAMPLES = {"date": ", like 2020-03-04", "time": ", like 13:00"}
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
    """Values of x of the given kind, from a list with commas or from a file. NaN if missing.

    The kind "duration" is a time that may also be written as a number of seconds.
    Unless a `column` is chosen, it is the one with the `usual` name, or else the first.
    Dates without a century or a year are put as close as may be to the range `near`.
    """
    # Arrow is slow to import, so these wait until they are needed.
    from nnps_bench.data.tables.columns.body import read_body
    from nnps_bench.data.tables.columns.column import column_of_list
    from nnps_bench.data.tables.values.values import is_present, joined_dates, read_values

    year = None
    if near and kind == "date":
        year = min(max(1970 + (near[0] / 2 + near[1] / 2) / _SECONDS_A_YEAR, 1), 9999)
    blank: Ints = np.empty(0, np.intp)
    if is_list(text, source, options):
        cells = column_of_list([cell.strip() for cell in text.split(",")], source)
        delimiter, options = ",", replace(options, decimal=".")
    else:
        file = open_text(Path(text), options, notify)
        layout = find_layout(file, options, [column or usual], notify)
        index = _column_of_points(layout, column, usual, options, notify)
        clock = time_of_day(layout, index, layout.filled, notify)
        columns, blank = read_body(layout, [index] if clock is None else [index, clock], [], notify)
        cells, delimiter = columns[index], file.delimiter
        if clock is not None:
            cells = joined_dates(cells, columns[clock], options)

    present = cells.where(is_present(cells, options))
    (x,) = read_values([present], delimiter, options, notify, kind, year)
    _check(x, kind, source, notify)
    return x.on(np.sort(np.concatenate([cells.lines, blank])))


def _check(x: "Values", kind: str, source: str, notify: Notify) -> None:
    if x.faults:
        raise InputError(str(x.faults[0]))
    if not len(x.numbers):
        return
    if kind == "duration" and x.kind != "date":
        if x.kind == "number":
            notify(f"{source}: x is a duration, so the numbers are read as seconds")
    elif x.kind != kind:
        raise x.column.fault(0, f"is a {x.kind}, but x is a {kind}{_EXAMPLES.get(kind, '')}")


def is_list(text: str, source: str, options: ReadOptions) -> bool:
    """Whether the text holds the points themselves, and not the name of their file."""
    if text == "-" or os.path.exists(text):  # noqa: PTH110 - any length
        return False
    cells = [cell.strip() for cell in text.split(",")]
    for cell in cells:
        parts = re.split(r"[\s;]+", cell)
        if len(parts) > 1 and all(map(is_value, parts)) and not is_datetime(cell):
            cure = shown(",".join(parts))
            raise InputError(f"{source}: put commas between the points, as in {cure}")
    if len(cells) > 1 and not re.search(r"\.[a-zA-Z]{2,4}$", text):  # as a file's name would end
        return any(map(is_value, cells)) or all(map(is_missing, cells))
    return all(is_value(c) or is_missing(c) or c in (*options.marks, "inf", "-inf") for c in cells)


def _column_of_points(
    layout: Layout, column: str | None, usual: str, options: ReadOptions, notify: Notify
) -> int:
    if column is not None:
        return find_column(layout, column, options)
    if usual and len(layout.named(usual)) == 1 and not usual.isdecimal():
        return find_column(layout, usual, options)
    source = layout.source
    if len(layout.names) < 2 and (pair := split_decimal(layout, options)):
        raise InputError(
            f"{source}: {shown(pair)} could be one number or two columns; give --decimal , or --x 1"
        )
    if len(layout.sample) == 1 and layout.width > 1 and not layout.names:
        notify(f"{source} has one row, and so one point; put each point on a line of its own")
    first = min(layout.filled, default=0)
    announce_defaults(layout, [first], [], notify)
    return first
