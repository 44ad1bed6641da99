"""The column of x, which may hold dates or times. Each different text is read once."""

import datetime as dt
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nnps_bench.common import dates
from nnps_bench.common.types import Floats, Ints, Notify
from nnps_bench.data.tables.cells import PERIOD, is_period, is_value, kind_of
from nnps_bench.data.tables.column import Column, Values, as_numpy, distinct, matching, picked
from nnps_bench.data.tables.options import ReadOptions

_DAY = 86_400
_ENDS = (r"\1\3\5", r"\2\4\6")  # of a period, in the groups of its pattern
_NO_YEAR = range(1970, 1974)  # the years lent to dates without one; among them is a leap year


def read_datetimes(
    column: Column,
    clock: list[Column],
    options: ReadOptions,
    notify: Notify,
    kind: str = "",
    near: float | None = None,
) -> Values | None:
    """Seconds since 1970 or since midnight, or None for a column of numbers.

    A `clock` column adds its times to the dates.
    `kind` is what x is expected to be, and `near` a year that its dates should be near.
    """
    first = [cell for cell in column.first() if is_value(cell) and cell not in options.missing]
    may_be_packed = kind == "date" or (not kind and options.decimal != ".")
    packed = [p for p in dates.PACKED if first and all(re.fullmatch(p, cell) for cell in first)]
    if not (may_be_packed and packed) and 2 * [*map(kind_of, first)].count("datetime") <= len(
        first
    ):
        return None
    is_missing, cells = column.are_missing(options.missing), column.cells
    if may_be_packed and packed:
        others = ~matching(cells, packed[0]) & ~is_missing & matching(cells, r"[\d.]+")
        # 10.2019 is as good a number, unless another row has a zero in front.
        if others.any() or ("." in first[0] and not kind and min(first) >= "1"):
            return None
        cells = pc.replace_substring_regex(cells, f"^{packed[0]}$", dates.PACKED[packed[0]])
        if not kind:
            date = dates.unpacked(first[0])
            notify(f"{column.source}: {first[0]} is read as {date}; --decimal . keeps it a number")
    if is_missing.any():  # such a cell borrows another's text, so that no rule has to know of it
        cells = picked(cells, np.where(is_missing, is_missing.argmin(), np.arange(len(cells))))
    is_time = 2 * sum(bool(re.match(r"-?\d+:", cell)) for cell in first) > len(first)
    x = Values(column, np.zeros(len(cells)), is_missing, "time" if is_time else "date")
    if 2 * sum(map(is_period, first)) > len(first):
        x.refuse(~matching(cells, PERIOD.pattern), "is not a period written like the others")
        ends = (pc.replace_substring_regex(cells, PERIOD.pattern, end) for end in _ENDS)
        start, end = (_instants(x, own, options.date_order, near, notify) for own in ends)
        durations = end - start + _DAY * (end < start)  # a slot may pass midnight
        x.refuse(durations < 0, "ends before it starts")
        if np.ptp(end) == 0 < np.ptp(start):
            x.refuse(~is_missing, "ends as all rows do; if that is a time zone, leave it out")
        notify(f"{column.source}: each period in {column.name} is read as its middle")
        x.numbers += start + durations / 2
    else:
        x.numbers += _instants(x, cells, options.date_order, near, notify)
    x.numbers[is_missing] = np.nan
    if clock and (times := read_datetimes(clock[0], [], options, notify)):
        x.numbers, x.is_missing = x.numbers + times.numbers, is_missing | times.is_missing
        x.refuse(times.is_bad, f"has no time of day in {clock[0].name}")
    return x


def _instants(
    x: Values, cells: Any, order: str | None, near: float | None, notify: Notify
) -> Floats:
    for zone in (None, "UTC"):
        with suppress(pa.ArrowInvalid):  # the quick way, for ISO 8601
            cells[:50].cast(pa.timestamp("us", zone))  # to fail costs far more than to succeed
            return np.asarray(as_numpy(cells.cast(pa.timestamp("us", zone)).cast(pa.int64())) / 1e6)
    days, clocks = pc.extract_regex(cells, dates.STAMP.pattern).flatten()
    texts, codes = distinct(clocks)
    seconds, zones = np.array([dates.read_clock(text or "0:00") for text in texts]).T[:, codes]
    x.refuse(np.isinf(zones), "has a time zone that is only named; write it like +01:00")
    if x.kind == "time":
        x.refuse(np.isnan(seconds) | ~matching(days, ""), "is not a time of day")
        x.cycle = _DAY * (not (seconds > _DAY).any())  # unless the hours count on
    else:
        seconds[(seconds < 0) | (seconds > _DAY)] = np.nan  # 24:00 ends a day
        order = order or ("md" if any(texts) else None)  # a time follows a day, and never a month
        seconds += _DAY * _days(x, days, order, near, notify)
        x.refuse(np.isnan(seconds), "is not a date written like the others")
    x.refuse(np.isnan(zones) & np.isfinite(zones).any(), "has no time zone, unlike other rows")
    return np.asarray(seconds - np.nan_to_num(zones, posinf=0))


def _days(x: Values, cells: Any, order: str | None, near: float | None, notify: Notify) -> Floats:
    """Since 1970, in the one order of day, month and year that suits the most."""
    texts, codes = distinct(cells)
    orders = _orders(list(filter(dates.is_instant, texts)), order, near)
    readings = {order: _each(texts, order, near) for order in orders}
    most = max(np.isfinite(days).sum() for days in readings.values())
    fitting = {order: days for order, days in readings.items() if np.isfinite(days).sum() == most}
    (order, days), *others = fitting.items()
    for _, other in others:
        if (differ := np.abs(other - days) > 0).any():
            problem = f"is an ambiguous date; give --date-order {' or '.join(fitting)}"
            raise x.column.fault(int(differ[codes].argmax()), problem)
    if (is_short := np.isfinite(days) & [not dates.FULL_YEAR.search(text) for text in texts]).any():
        years, index = 1970 + days[is_short] / 365.25, int(is_short[codes].argmax())
        if near is None and years.max() >= 2040 and np.ptp(years) > 70:
            raise x.column.fault(index, "may be in either century; write all four digits")
        read_as = dates.as_text(_DAY * days[codes[index]], "date")
        notify(f"{x.column.place(index)} has no full year, and is read as {read_as}")
    x.cycle = 365 * _DAY * (order == "md")
    return days[codes]


def _orders(texts: list[str], given: str | None, near: float | None) -> list[str]:
    """Those that may apply."""
    if texts and all(map(dates.ONE_NUMBER.fullmatch, texts)):
        if given in dates.ORDERS[3:]:
            return [given]
        if near is not None:
            return ["md" if int(near) in _NO_YEAR else "my"]
        # Spreadsheets write a day as 26-Mar. A monthly series keeps its number from row to row.
        is_monthly = len({text[-2:] for text in texts}) < len({text[:-2] for text in texts})
        return ["md"] if texts[0][0].isdigit() else ["my"] if is_monthly else ["md", "my"]
    if given in dates.ORDERS[:3]:
        return [given]
    numeric = next(filter(None, map(dates.NUMERIC.search, texts)), None)
    # A short year comes first only with hyphens, as in 20-03-04.
    return list(dates.ORDERS[: 2 + bool(re.search(r"-\d\d$", numeric[0])) if numeric else 1])


def _each(texts: list[str], order: str, near: float | None) -> Floats:
    """Days since 1970, or NaN."""
    if near is None and order == "md":
        near = 1972.5 if any("29" in text and "feb" in text.lower() for text in texts) else 1970.5
    years = [float(year) for year in dates.FULL_YEAR.findall(" ".join(texts))] or [dates.USUAL_YEAR]
    near, days = near or float(np.mean(years)), np.full(len(texts), np.nan)
    for index, text in enumerate(texts):
        with suppress(ValueError, OverflowError):
            days[index] = (dates.read_day(text, order, near) - dt.date(1970, 1, 1)).days
    return days


def refuse_cycles(x: Values, series: Ints) -> None:
    """Times that pass midnight, or days that pass New Year, would be sorted into one cycle."""
    rows = np.flatnonzero(~np.isnan(x.numbers))
    rows = rows[np.argsort(series[rows], kind="stable")]
    steps = np.diff(x.numbers[rows]) * (np.diff(series[rows]) == 0)
    is_long = np.abs(steps) >= x.cycle / 2
    steps *= 1 if steps[~is_long].sum() >= 0 else -1  # the newest row may come first
    # Rows in no order step back as often as on, and by any amount.
    if (steps > 0).any() and (is_long[steps < 0].all() or np.mean(steps < 0) <= 0.2):
        turn = "midnight, add the date" if x.kind == "time" else "New Year, add the year"
        x.refuse(
            np.isin(np.arange(len(series)), rows[1:][steps < 0]),
            f"is out of order; if the rows pass {turn}; if not, sort them, or name the column of "
            "their runs with --replication or --by",
        )
