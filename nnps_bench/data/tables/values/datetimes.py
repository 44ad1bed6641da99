"""Columns of dates or of times of day, as seconds."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from nnps_bench.common import dates
from nnps_bench.common.errors import shown
from nnps_bench.common.types import Floats, Ints, Notify
from nnps_bench.data.tables.cells import PERIOD, ends_of, is_datetime
from nnps_bench.data.tables.columns.column import (
    Cells,
    Column,
    Mask,
    as_bits,
    as_cells,
    as_numpy,
    distinct,
    matching,
)
from nnps_bench.data.tables.rows import SAMPLE
from nnps_bench.data.tables.values.years import completed

_MICRO, _DAY = 1_000_000, 86_400
_NOTHING = as_cells([""])[0]
_UNLIKE = "is not a date written like the others"


def spelled_out(column: Column, *, expected: bool) -> Column | None:
    """ISO dates, if every cell is a date that could pass for a number: 20200304, or 03.2020."""
    if not len(column):
        return None
    for pattern, spelling in dates.PACKED.items():
        if matching(column.cells[:20], pattern).all() and matching(column.cells, pattern).all():
            # 10.2019 is as good a number, unless another row has a zero in front.
            if "." in column.cell(0) and not (expected or matching(column.cells, "0.*").any()):
                return None
            cells = pc.replace_substring_regex(column.cells, f"^{pattern}$", spelling)
            return replace(column, cells=cells)
    return None


def read_datetimes(
    column: Column, notify: Notify, order: str | None, near: float | None
) -> tuple[Floats, str]:
    """Seconds since 1970 and "date", or seconds since midnight and "time"."""
    first = list(filter(is_datetime, column.cells[:SAMPLE].to_pylist()))
    read = _middles if 2 * sum(map(bool, map(ends_of, first))) > len(first) else _instants
    seconds, kind = read(column, column.cells, notify, order, near)
    if kind == "time":
        _point_out_midnight(column, seconds, notify)
    return seconds, kind


def _middles(
    column: Column, cells: Cells, notify: Notify, order: str | None, near: float | None
) -> tuple[Floats, str]:
    """Of periods. One that ends before it starts, by less than a day, passes midnight."""
    column.refuse(~matching(cells, PERIOD.pattern), "is not a period written like the others")
    parts = [*pc.extract_regex(cells, PERIOD.pattern).flatten()]
    starts, ends = (pc.binary_join_element_wise(*parts[i::2], _NOTHING) for i in (0, 1))
    start, kind = _instants(column, starts, notify, order, near)
    end, other = _instants(column, ends, lambda _: None, order, near)
    lengths = end - start + _DAY * (end < start)
    column.refuse((lengths < 0) | (kind != other), "ends before it starts")
    if kind == "time" and np.ptp(end) == 0 < np.ptp(start):
        raise column.fault(0, "ends as all rows do; if that is a time zone, leave it out")
    notify(f"{column.place(0)} is a period, and each period is read as its middle")
    return start + lengths / 2, kind


def _instants(
    column: Column, cells: Cells, notify: Notify, order: str | None, near: float | None
) -> tuple[Floats, str]:
    first = list(filter(is_datetime, cells[:SAMPLE].to_pylist()))
    if 2 * sum(bool(dates.CLOCK.fullmatch(cell)) for cell in first) > len(first):
        return _each(column, cells, dates.read_clock, "is not a time of day"), "time"
    micros = read_iso(cells)
    if micros is None:
        micros = _read_with_care(column, cells, order, near, notify)
    return micros / _MICRO, "date"


def with_times(days: Column, times: Column, is_whole: Mask) -> Column:
    """One column of both, whose cell is empty in a row that lacks either."""
    slots = pc.replace_substring_regex(times.cells, r" ?(?:[-–—]|to) ?(\d\d?:)", r"–\1")
    cells = pc.binary_join_element_wise(days.cells, times.cells, as_cells([" "])[0])
    if any(map(ends_of, times.cells[:SAMPLE].to_pylist())):  # each end needs the date
        both = pc.binary_join_element_wise(days.cells, slots, as_cells([" "])[0])
        cells = pc.replace_substring_regex(both, r"^(.*) (\d\d?:[^–]*)–(.*)$", r"\1 \2 – \1 \3")
    return replace(days, cells=pc.if_else(as_bits(is_whole), cells, _NOTHING))


def _point_out_midnight(column: Column, times: Floats, notify: Notify) -> None:
    previous = column.previous()
    steps = times - times[previous]
    back, on = steps < 0, steps > 0
    if back.any() and on.any():
        index = int((back if back.sum() <= on.sum() else on).argmax())
        notify(
            f"{column.place(index)} steps {'back' if back[index] else 'on'} from "
            f"{shown(column.cell(previous[index]))}, and all rows are read as one day; if they "
            "pass midnight, add the date or count the hours on, as in 25:00"
        )


def read_iso(cells: Cells) -> Ints | None:
    """The quick way to microseconds, if every cell is in ISO 8601."""
    # Arrow also takes an hour without minutes, which has one of these lengths.
    for zone, bare_hour in ((None, [13]), ("UTC", [14, 16, 18, 19])):
        with suppress(pa.ArrowInvalid):
            cells[:50].cast(pa.timestamp("us", zone))  # to fail costs far more than to succeed
            micros = as_numpy(cells.cast(pa.timestamp("us", zone)).cast(pa.int64()))
            in_calendar = micros.min() > np.datetime64("0001-01-02", "us").astype(np.int64)
            if in_calendar and not np.isin(as_numpy(pc.binary_length(cells)), bare_hour).any():
                return micros
    return None


def _read_with_care(
    column: Column, cells: Cells, order: str | None, near: float | None, notify: Notify
) -> Ints:
    parts = pc.extract_regex(cells, dates.STAMP.pattern)
    day, clock, fraction, half, zone = parts.flatten()
    days = completed(column, _days(column, day, order), order, near, notify)
    clock = pc.binary_join_element_wise(clock, half, _NOTHING)
    seconds = _each(column, clock, dates.read_time_of_day, _UNLIKE).astype(np.intp)
    problem = "has a time zone that is unknown or only named; write it like +01:00, or leave it out"
    seconds -= _each(column, zone, dates.read_zone, problem)
    zoned = as_numpy(pc.binary_length(zone)) > 0
    if zoned.any():
        column.refuse(~zoned, "has no time zone, and other rows have one")
    digits = pc.utf8_slice_codeunits(pc.utf8_rpad(fraction, 6, "0"), 0, 6)
    micros = as_numpy(digits.cast(pa.int64()))
    of_a_minute = (micros > 0) & (as_numpy(pc.count_substring(clock, ":")) < 2)
    column.refuse(of_a_minute, _UNLIKE)
    return np.asarray((_DAY * days + seconds) * _MICRO + micros)


def _read_all(texts: list[str], read: Callable[[str], Any]) -> tuple[list[Any], Mask]:
    """The values of the texts that have one, and which texts have none."""
    values, is_bad = [], np.zeros(len(texts), np.bool_)
    for index, text in enumerate(texts):
        try:
            values.append(read(text))
        except ValueError:
            is_bad[index] = True
    return values, is_bad


def _each(column: Column, cells: Cells, read: Callable[[str], Any], problem: str) -> NDArray[Any]:
    """Read each different text once."""
    texts, codes = distinct(cells)
    values, is_bad = _read_all(texts, read)
    column.refuse(is_bad[codes], problem)
    return np.array(values)[codes]


def _days(column: Column, cells: Cells, order: str | None) -> Ints:
    """A row of `Day`'s fields for each cell, in the one order that suits them all."""
    texts, codes = distinct(cells)
    numeric = next(filter(None, (dates.NUMERIC.fullmatch(t.split(" ")[-1]) for t in texts)), None)
    if order in dates.ORDERS[:3]:
        orders = [order]
    elif numeric is None:
        orders = ["dmy"]
    else:  # a short year comes first only with hyphens, as in 20-03-04
        may_lead = numeric["mark"] == "-" and len(numeric["c"]) == 2
        orders = list(dates.ORDERS[: 3 if may_lead else 2])

    readings = {o: _read_all(texts, partial(dates.read_day, order=o)) for o in orders}
    whole = {o: np.array(days) for o, (days, is_bad) in readings.items() if not is_bad.any()}
    if not whole:
        # The order that fits the most dates, or else the longest run of them, is the likely one.
        failures = [is_bad for _, is_bad in readings.values()]
        fewest = min(failures, key=lambda is_bad: (is_bad.sum(), -is_bad.argmax()))
        column.refuse(fewest[codes], _UNLIKE)
    first, *others = whole.values()
    for other in others:
        if (differ := (other != first).any(axis=1)).any():
            problem = f"is an ambiguous date; give --date-order {' or '.join(whole)}"
            raise column.fault(int(differ[codes].argmax()), problem)
    return np.asarray(first[codes])
