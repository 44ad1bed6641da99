"""Numbers that are read as they stand, but may mean something else."""

import re

import numpy as np

from nnps_bench.common.types import Floats, Notify
from nnps_bench.data.tables.columns.column import Column

# What loggers and archives write where they have no value.
_NINES = [float(f"{'9' * a}.{'9' * b}") for a in range(1, 10) for b in range(5)]
_CODES = [*_NINES, 777, 888, 7777, 8888, 32767, 32768, 65535, 1e20, 1e30, 9.96921e36, 999.25]


def point_out_codes(column: Column, values: Floats, notify: Notify) -> None:
    """Name a value such as -999 that lies far from the others, or alone is negative."""
    ends = [end for end in (values.min(initial=0), values.max(initial=0)) if abs(end) in _CODES]
    for end in ends:
        is_code = (values == end) | (np.isin(np.abs(values), _CODES) & (np.abs(values) >= 777))
        others = values[~is_code]
        if len(others) < (1 if end < 0 else 2) or 0 < end < 99:
            continue
        low, high = float(others.min()), float(others.max())
        if max(low - end, end - high) > high - low or end < 0 <= low:
            notify(
                f"{column.place(int((values == end).argmax()))} lies far from the other values, "
                f"and is read as data; if it marks a missing value, give --missing {end:.12g}"
            )


def point_out_dates(column: Column, x: Floats, notify: Notify) -> None:
    if not len(x):
        return
    low, high = x.min(), x.max()
    if re.search(r"(?i)\b(?:date|datum|fecha)", column.name) and 10_000 < low <= high < 70_000:
        cure = "a spreadsheet's count of days, give the column a date format and save it again"
    elif 1800 < low < np.floor(high) < 2100 and _count_within_years(np.round(100 * x, 6), 12):
        cure = "a year and a month, write it like 2020-03"
    elif 1800 < low / 100 < high // 100 < 2100 and _count_within_years(x, 53):
        cure = "a year and a week, write it like 2020-W10"
    else:
        return
    notify(f"{column.place(0)} is read as a number; if it is {cure}")


def _count_within_years(x: Floats, most: int) -> bool:
    """Whether the last two digits always count from 1 to `most`."""
    return bool(np.isin(x % 100, np.arange(1, most + 1)).all())
