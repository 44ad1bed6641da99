"""Dates that leave out their century or their year. Each guess gets a notice."""

import numpy as np

from nnps_bench.common.dates import Year
from nnps_bench.common.types import Ints, Notify
from nnps_bench.data.tables.columns.column import Column

_LATEST = 49  # two digits stand for 1950 to 2049
_NO_YEAR = range(1970, 1974)  # the years lent to dates without one; among them is a leap year
_LENGTHS = np.array([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])  # by month, from 1
_STARTS = np.cumsum(_LENGTHS) - _LENGTHS


def completed(
    column: Column, dates: Ints, order: str | None, near: float | None, notify: Notify
) -> Ints:
    """Days since 1970, from rows of `Day`'s fields. `near` is a year that they should be near."""
    year, month, day, stated = dates.T
    if (is_open := stated == Year.OPEN).any():
        if _are_years(column, dates, order, near):
            if order != "my" and (year[is_open] <= _LENGTHS[month[is_open]]).all():
                notify(
                    f"{column.place(int(is_open.argmax()))} is read as a month and a year; "
                    "--date-order md reads the number as the day"
                )
            stated = np.where(is_open, Year.SHORT, stated)
        else:
            day, stated = np.where(is_open, year, day), np.where(is_open, Year.NONE, stated)
    if (lacking := stated == Year.NONE).any():
        if not lacking.all():
            column.refuse(lacking, "has no year, and other rows have one")
        year = _lent_years(column, month, day, near)
        other = "; --date-order my reads the number as the year" * bool(is_open.all())
        notify(f"{column.place(0)} has no year, and is read as a day of {year[0]}{other}")
    elif (short := stated == Year.SHORT).any():
        if near is None and not short.all():
            near = float(year[~short].mean())
        year = year.copy()
        year[short] = _with_century(year[short], near)
        span = " to ".join(map(str, sorted({year[short].min(), year[short].max()})))
        notify(
            f"{column.place(int(short.argmax()))} has a year of two digits; such years are read "
            f"as {span}, so write all four if that is wrong"
        )
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_wrong = (days.astype("datetime64[M]") != months) | (year < 1) | (year > 9999)
    column.refuse(is_wrong, lambda index: f"is not a date in {year[index]}")
    return np.asarray(days.astype(np.intp))


def _are_years(column: Column, dates: Ints, order: str | None, near: float | None) -> bool:
    """Whether the 26 of "Mar 26" is a year, and not a day."""
    number, month, day, stated = dates.T
    if order in ("md", "my"):
        return order == "my"
    if (stated != Year.OPEN).any():
        return bool((stated != Year.NONE).all() and (day == 1).all())
    if ((number < 1) | (number > _LENGTHS[month])).any():
        return True
    if ":" in column.cell(0) or (near is not None and int(near) in _NO_YEAR):
        return False
    # Spreadsheets write a month as Mar-26, and a monthly series keeps its number.
    suggested = column.cell(0)[-3:-2] == "-" and column.cell(0)[-1].isdigit()
    suggested |= len(np.unique(12 * number + month)) > len(np.unique(number))
    months = 12 * number + month
    in_order_as_years = _is_sorted(months - months[column.previous()])
    return suggested and (in_order_as_years or _new_years(column, month, number) is None)


def _is_sorted(steps: Ints) -> bool:
    return bool((steps >= 0).all() or (steps <= 0).all())


def _new_years(column: Column, month: Ints, day: Ints) -> Ints | None:
    """How often each row has passed New Year, if the rows of each group are in order."""
    day_of_year = _STARTS[month] + day
    steps = day_of_year - day_of_year[column.previous()]
    turns = (steps < -270).astype(np.intp) - (steps > 270)
    if not _is_sorted(steps + 366 * turns):
        return None
    groups = np.zeros_like(turns) if column.groups is None else column.groups
    order = np.argsort(groups, kind="stable")
    passed = np.empty_like(turns)
    passed[order] = np.cumsum(turns[order])
    earliest = np.full(groups.max() + 1, passed.max())
    np.minimum.at(earliest, groups, passed)
    return np.asarray(passed - earliest[groups])


def _lent_years(column: Column, month: Ints, day: Ints, near: float | None) -> Ints:
    passed = _new_years(column, month, day)
    if passed is None:
        passed = np.zeros_like(month)
    if near is not None:
        return passed + round(near - float(np.mean(passed + (_STARTS[month] + day) / 366)))
    leap_days = passed[(month == 2) & (day == 29)]
    return passed + (_NO_YEAR[0] + (2 - int(leap_days[0])) % 4 if len(leap_days) else _NO_YEAR[0])


def _with_century(years: Ints, near: float | None) -> Ints:
    if near is not None:
        return years + 100 * np.round((near - years) / 100).astype(np.intp)
    seen = np.unique(years)
    gaps = np.diff(seen, append=seen[0] + 100)  # after each year, and round the century
    at_limit = np.searchsorted(seen, _LATEST, side="right") - 1
    if gaps[at_limit] > 10 or gaps[at_limit] == gaps.max():
        return years + np.where(years > _LATEST, 1900, 2000)
    # The series runs through 1950, so it starts after its widest gap.
    first = seen[(gaps.argmax() + 1) % len(seen)]
    start = first + (1900 if first <= _LATEST else 1800)
    return np.asarray(start + (years - first) % 100)
