"""From columns of text to values, without the rows that lack one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from nnps_bench._dates import ORDERS
from nnps_bench._errors import one_of
from nnps_bench._files import printable
from nnps_bench._types import Floats, Ints, Notify
from nnps_bench.tables.body import read_body
from nnps_bench.tables.cells import MISSING, is_moment, is_value
from nnps_bench.tables.column import Column, among, as_cells
from nnps_bench.tables.datetimes import read_moments, spelled_out
from nnps_bench.tables.layout import Layout
from nnps_bench.tables.numbers import read_numbers
from nnps_bench.tables.rows import SAMPLE, ReadOptions
from nnps_bench.tables.sentinels import point_out_codes, point_out_dates


@dataclass(frozen=True)
class Table:
    """Chosen columns of a file. Only the first may hold dates or times."""

    columns: list[Column]
    values: list[Floats]
    x_kind: str
    missing: Ints  # the lines of the rows that lack a value
    blank: Ints  # and of those that are empty altogether


def read_table(
    layout: Layout,
    indices: list[int],
    options: ReadOptions,
    kind: str | None,
    near: float | None,
    notify: Notify,
) -> Table:
    """`kind` is what x is expected to be, and `near` a year that its dates should be near."""
    columns, blank = read_body(layout, indices, notify)
    return _table(columns, blank, layout.body.delimiter, options, kind, near, notify)


def read_list(
    cells: list[str],
    source: str,
    options: ReadOptions,
    kind: str | None,
    near: float | None,
    notify: Notify,
) -> Table:
    places = np.arange(1, len(cells) + 1)
    chunks = pa.chunked_array([as_cells(map(printable, cells))])
    column = Column(source, "the list", places, chunks, "item")
    return _table([column], places[:0], ",", options, kind, near, notify)


def _table(
    columns: list[Column],
    blank: Ints,
    delimiter: str,
    options: ReadOptions,
    kind: str | None,
    near: float | None,
    notify: Notify,
) -> Table:
    if options.decimal is not None:
        one_of("decimal mark", options.decimal, (".", ","))
    if options.date_order is not None:
        one_of("date order", options.date_order, ORDERS)
    lines, marks = columns[0].lines, {*MISSING, *map(printable, options.marks)}
    present = ~np.any([among(column.cells, marks) for column in columns], axis=0)
    columns = [column.where(present) for column in columns]
    if not present.any():
        return Table(columns, [np.empty(0)] * len(columns), kind or "", lines, blank)

    moments = _as_moments(columns[0], options.decimal, kind, notify)
    x, x_kind = [], "number"
    if moments:
        seconds, x_kind = read_moments(moments, options.date_order, near, notify)
        x = [seconds]
    numbers = read_numbers(columns[len(x) :], delimiter, options.decimal, notify)
    values = [*x, *numbers]
    if numbers and (codes := _as_numbers(options.marks)):  # -999 also stands for -999.0
        keep = ~np.any([np.isin(column, codes) for column in numbers], axis=0)
        columns, values = [column.where(keep) for column in columns], [v[keep] for v in values]
        present[present] = keep
    if not moments and kind is None and options.decimal != ".":
        point_out_dates(columns[0], values[0], notify)
    for column, found in list(zip(columns, values, strict=True))[len(x) :]:
        point_out_codes(column, found, notify)
    return Table(columns, values, x_kind, lines[~present], blank)


def _as_moments(
    column: Column, decimal: str | None, kind: str | None, notify: Notify
) -> Column | None:
    """The column if it holds dates or times, spelled so that they cannot pass for numbers."""
    may_be_packed = kind == "date" or (kind is None and decimal != ".")
    if may_be_packed and (spelled := spelled_out(column, expected=kind == "date")):
        if kind is None:
            notify(
                f"{column.place(0)} is read as {spelled.cell(0)}; --decimal . reads it as a number"
            )
        return spelled
    first = list(filter(is_value, column.cells[:SAMPLE].to_pylist()))
    return column if 2 * sum(map(is_moment, first)) > len(first) else None


def _as_numbers(marks: Sequence[str]) -> list[float]:
    numbers = []
    for mark in marks:
        with suppress(ValueError):
            numbers.append(float(mark.replace("−", "-").replace(",", ".")))
    return numbers
