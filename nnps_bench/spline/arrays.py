"""Turning what a user passes into plain arrays of floats."""

import datetime as dt
from typing import Any

import numpy as np

from nnps_bench._errors import InputError, shown
from nnps_bench._types import Floats

MAX_ROWS = 20_000_000
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


def check_rows(count: int, source: str) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{source} has {count:,} rows; the limit is {MAX_ROWS:,}")


def seconds(moment: dt.date) -> float:
    """Seconds since 1970. A time without a zone counts as UTC."""
    if not isinstance(moment, dt.datetime):
        moment = dt.datetime.combine(moment, dt.time())
    if moment != moment:  # pandas.NaT
        return np.nan
    return (moment.replace(tzinfo=moment.tzinfo or dt.UTC) - _EPOCH).total_seconds()


def are_dates(values: Any) -> bool:
    array = np.asarray(values)
    if array.dtype.kind == "O" and array.size:
        return isinstance(array.flat[0], dt.date)
    return array.dtype.kind == "M"


def as_floats(name: str, values: Any) -> Floats:
    """Convert numbers of any shape. Dates become seconds since 1970, and durations seconds."""
    try:
        array = np.asarray(values)
        if array.dtype.kind == "M":
            array = array - np.datetime64("1970-01-01")
        if array.dtype.kind == "m":
            return np.asarray(array / np.timedelta64(1, "s"))
        if are_dates(array):
            return np.asarray(np.vectorize(seconds, otypes=[float])(array))
        if array.dtype.kind == "c":
            raise TypeError("they are complex")
        if isinstance(values, np.ma.MaskedArray):
            return np.where(values.mask, np.nan, array.astype(np.float64))
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold real numbers: {error}") from None


def as_vector(name: str, values: Any) -> Floats:
    """Convert a sequence of finite numbers."""
    if not hasattr(values, "__len__") or getattr(values, "ndim", 1) == 0:
        raise InputError(f"{name} must be a sequence of numbers, not {shown(values)}")
    check_rows(len(values), name)
    array = as_floats(name, values)
    if array.ndim != 1:
        raise InputError(f"{name} must have one dimension, not shape {array.shape}")
    if not np.isfinite(array).all():
        index = int(np.argmin(np.isfinite(array)))
        value = "NaN" if np.isnan(array[index]) else array[index]
        raise InputError(f"{name}[{index}] is {value}; every value must be finite")
    return array
