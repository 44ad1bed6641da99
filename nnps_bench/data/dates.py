"""Columns of dates or of times of day, as seconds."""

import datetime as dt
import re
import warnings
from contextlib import suppress
from itertools import takewhile

import numpy as np
from dateutil import parser

from nnps_bench._types import Floats
from nnps_bench.data.cells import CLOCK, is_moment
from nnps_bench.data.numbers import Column
from nnps_bench.spline.arrays import seconds

ORDERS = ("dmy", "mdy", "ymd")
_NUMERIC = re.compile(r"(?<![\d:])(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)(?!\d)")
_YEAR, _MONTH = r"(1[89]|20)\d\d", r"(0[1-9]|1[0-2])"
_PACKED = re.compile(rf"{_YEAR}{_MONTH}(0[1-9]|[12]\d|3[01])")
_MONTHLY = re.compile(rf"{_MONTH}\.{_YEAR}")


def spelled_out(cells: list[str]) -> list[str] | None:
    """ISO dates, if every cell is a date that could pass for a number: 20200304, or 03.2020."""
    if all(map(_PACKED.fullmatch, cells)):
        return [f"{cell[:4]}-{cell[4:6]}-{cell[6:]}" for cell in cells]
    if all(map(_MONTHLY.fullmatch, cells)) and any(cell[0] == "0" for cell in cells):
        return [f"{cell[3:]}-{cell[:2]}-01" for cell in cells]
    return None


def read_moments(column: Column, order: str | None) -> tuple[Floats, str]:
    """Seconds since 1970 and "date", or seconds since midnight and "time"."""
    if CLOCK.fullmatch(column.cells[0]):
        return np.array([_clock(column, i) for i in range(len(column.cells))]), "time"
    numeric = next(filter(None, map(_NUMERIC.search, column.cells)), None)
    if order is not None or numeric is None:
        orders = [order or "ymd"]
    else:  # a short year comes first only with hyphens, as in 20-03-04
        orders = list(ORDERS if numeric[2] == "-" and len(numeric[4]) == 2 else ORDERS[:2])

    readings = {order: _dates(column.cells, order) for order in orders}
    whole = {order: dates for order, dates in readings.items() if len(dates) == len(column.cells)}
    if not whole:
        index = max(map(len, readings.values()))
        raise column.fault(index, "is not a date written like the others")
    first, *others = whole.values()
    for other in others:
        if other != first:
            index = next(i for i, date in enumerate(first) if date != other[i])
            choices = " or ".join(whole)
            raise column.fault(index, f"is an ambiguous date; give --date-order {choices}")
    zoned = [date.tzinfo is not None for date in first]
    if len(set(zoned)) > 1:
        raise column.fault(zoned.index(False), "has no time zone, and other rows have one")
    return np.array([seconds(date) for date in first]), "date"


def _clock(column: Column, index: int) -> float:
    match = CLOCK.fullmatch(column.cells[index])
    if match:
        hour, minute = int(match[1]), int(match[2])
        second = float((match[3] or "0").replace(",", "."))
        if minute < 60 and second < 61 and not (match[4] and hour > 12):
            hour = hour % 12 + 12 * (match[4] in "pP") if match[4] else hour
            return 3600 * hour + 60 * minute + second
    raise column.fault(index, "is not a time of day")


def _dates(cells: list[str], order: str) -> list[dt.datetime]:
    """The dates in the cells, up to the first that is not one."""

    def iso(match: re.Match[str]) -> str:
        part = dict(zip(order, match.group(1, 3, 4), strict=True))
        year = part["y"] if len(part["y"]) == 4 else dt.datetime.strptime(part["y"], "%y").year
        return str(dt.date(int(year), int(part["m"]), int(part["d"])))

    dates = []
    with warnings.catch_warnings(action="error"), suppress(ValueError, OverflowError, Warning):
        for cell in takewhile(is_moment, cells):
            if CLOCK.fullmatch(cell):
                break
            dates.append(_date(_NUMERIC.sub(iso, cell, count=1)))
    return dates


def _date(text: str) -> dt.datetime:
    with suppress(ValueError):
        return dt.datetime.fromisoformat(text)
    # A spreadsheet's "Jan-20" is a month and a year. dateutil would see a day.
    if short := re.fullmatch(r"([a-zA-Z]+)\W*(\d\d)", text):
        text = f"{short[1]} {dt.datetime.strptime(short[2], '%y').year}"
    return parser.parse(text, default=dt.datetime(1970, 1, 1))


def as_text(value: float, kind: str) -> str:
    """An x as its file might have written it."""
    if kind == "number":
        return repr(value)
    moment = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=value)
    if kind == "time":
        return f"{value // 3600:02.0f}" + moment.time().isoformat()[2:]
    return moment.isoformat().removesuffix("T00:00:00")
