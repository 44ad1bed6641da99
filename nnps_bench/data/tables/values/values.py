"""Columns of text as values. A cell that cannot be read is set aside, and spoils no other."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

import numpy as np

from nnps_bench.common.dates import ORDERS
from nnps_bench.common.errors import one_of
from nnps_bench.common.types import Floats, Ints, Notify
from nnps_bench.common.words import printable
from nnps_bench.data.tables.cells import MISSING, kind_of
from nnps_bench.data.tables.columns.column import CellError, Column, Mask, among
from nnps_bench.data.tables.options import ReadOptions
from nnps_bench.data.tables.rows import SAMPLE
from nnps_bench.data.tables.values import numbers
from nnps_bench.data.tables.values.datetimes import read_datetimes, spelled_out, with_times
from nnps_bench.data.tables.values.sentinels import point_out_codes, point_out_dates

T = TypeVar("T")


@dataclass(frozen=True)
class Values:
    column: Column  # the cells that were read
    numbers: Floats  # the value of each
    faults: list[CellError] = field(default_factory=list)  # the cells that could not be read
    kind: str = "number"  # or "date" or "time"

    def where(self, keep: Mask) -> "Values":
        if keep.all():
            return self
        return replace(self, column=self.column.where(keep), numbers=self.numbers[keep])

    def on(self, lines: Ints) -> Floats:
        """The value on each of these lines, or NaN. They include the column's own."""
        if len(lines) == len(self.numbers):
            return self.numbers
        spread = np.full(len(lines), np.nan)
        spread[np.searchsorted(lines, self.column.lines)] = self.numbers
        return spread


def is_present(column: Column, options: ReadOptions) -> Mask:
    """Which cells are not a mark of a missing value."""
    return ~among(column.cells, {*MISSING, *map(printable, options.marks)})


def joined_dates(days: Column, times: Column, options: ReadOptions) -> Column:
    """Dates with their times of day."""
    return with_times(days, times, is_present(days, options) & is_present(times, options))


def read_values(
    columns: list[Column],
    delimiter: str,
    options: ReadOptions,
    notify: Notify,
    kind: str | None = None,
    near: float | None = None,
) -> list[Values]:
    """The first column is x, and only that may hold dates or times.

    `kind` is what x is expected to be, and `near` a year that its dates should be near.
    """
    if options.decimal is not None:
        one_of("decimal mark", options.decimal, (".", ","))
    if options.date_order is not None:
        one_of("date order", options.date_order, ORDERS)
    if dated := _read_dated(columns[0], options, kind, near, notify):
        return [dated, *_read_numbers(columns[1:], delimiter, options, notify)]
    x, *others = _read_numbers(columns, delimiter, options, notify)
    if x.faults and (dated := _read_dated(x.column, options, kind, near, notify)):
        x = replace(dated, faults=x.faults + dated.faults)  # a word hid dates such as 20200304
    elif kind is None and options.decimal != ".":
        point_out_dates(x.column, x.numbers, notify)
    return [x, *others]


def _read_dated(
    column: Column, options: ReadOptions, kind: str | None, near: float | None, notify: Notify
) -> Values | None:
    """The column's seconds, if it holds dates or times."""
    may_be_packed = kind == "date" or (kind is None and options.decimal != ".")
    if may_be_packed and (spelled := spelled_out(column, expected=kind == "date")):
        if kind is None:
            notify(
                f"{column.place(0)} is read as {spelled.cell(0)}; --decimal . reads it as a number"
            )
        column = spelled
    kinds = Counter(map(kind_of, column.cells[:SAMPLE].to_pylist()))
    if kinds["datetime"] <= kinds["number"] + kinds["amount"]:
        return None
    read = partial(read_datetimes, order=options.date_order, near=near)
    column, (seconds, found), faults = _without_faults(column, read, (np.empty(0), "date"), notify)
    return Values(column, seconds, faults, found)


def _read_numbers(
    columns: list[Column], delimiter: str, options: ReadOptions, notify: Notify
) -> list[Values]:
    plain = numbers.read_all_plain(columns, delimiter, options.decimal)
    if plain is None:
        found = _read_in_any_convention(columns, delimiter, options.decimal, notify)
    else:
        found = list(map(Values, columns, plain))
    if codes := _as_numbers(options.marks):  # -999 also stands for -999.0
        found = [values.where(~np.isin(values.numbers, codes)) for values in found]
    for values in found:
        point_out_codes(values.column, values.numbers, notify)
    return found


def _read_in_any_convention(
    columns: list[Column], delimiter: str, decimal: str | None, notify: Notify
) -> list[Values]:
    """Read columns together, since one may show which decimal mark the others use."""
    read = partial(numbers.read_by_mark, decimal=decimal)
    nothing: dict[str, Floats] = dict.fromkeys(".,", np.empty(0))
    results = [_without_faults(column, read, nothing, notify) for column in columns]
    evident = {mark for _, readings, _ in results if len(readings) == 1 for mark in readings}
    return [
        Values(column, numbers.settled(column, readings, evident, delimiter, notify), faults)
        for column, readings, faults in results
    ]


def _without_faults(
    column: Column, read: Callable[[Column, Notify], T], nothing: T, notify: Notify
) -> tuple[Column, T, list[CellError]]:
    """The cells that `read` accepts, what it makes of them, and its complaints about the others.

    A complaint covers every cell that fails one check, so a few rounds are enough.
    """
    faults: list[CellError] = []
    while len(column):
        notices: list[str] = []
        try:
            result = read(column, notices.append)
        except CellError as fault:
            faults.append(fault.with_traceback(None))
            column = column.where(~fault.is_bad)
            continue
        for notice in notices:
            notify(notice)
        return column, result, faults
    return column, nothing, faults


def _as_numbers(marks: Sequence[str]) -> list[float]:
    codes = []
    for mark in marks:
        with suppress(ValueError):
            codes.append(float(mark.replace("−", "-").replace(",", ".")))
    return codes
