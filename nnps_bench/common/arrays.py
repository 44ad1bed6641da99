"""Turning what a user passes into plain arrays of floats."""

import datetime as dt
from contextlib import suppress
from typing import Any

import numpy as np

from nnps_bench.common.dates import read_alone, unpacked
from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Floats

MAX_ROWS = 20_000_000
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


def check_rows(count: int, source: str) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{source} has {count:,} rows; the limit is {MAX_ROWS:,}")


def seconds(instant: dt.date) -> float:
    """Seconds since 1970. A time without a zone counts as UTC."""
    if not isinstance(instant, dt.datetime):
        instant = dt.datetime.combine(instant, dt.time())
    if instant != instant:  # pandas.NaT
        return np.nan
    return (instant.replace(tzinfo=instant.tzinfo or dt.UTC) - _EPOCH).total_seconds()


def kind_of(values: Any) -> str:
    """Whether these are of the kind "date", "time" (durations) or "number"."""
    with suppress(TypeError, ValueError):  # converting them will say what is wrong
        array = np.asarray(values)
        if array.dtype.kind in "OU":
            kinds = (kind for kind, _ in map(_read, array.flat) if kind)
            return next(kinds, "number")
        return {"M": "date", "m": "time"}.get(array.dtype.kind, "number")
    return "number"


def _read(item: Any) -> tuple[str | None, float]:
    """The kind and the value of one object. A missing value has no kind."""
    if isinstance(item, str):
        try:
            item = float(item)
        except ValueError:
            item = read_alone(str(item))
    elif hasattr(item, "start_time"):  # a pandas.Period
        item = item.start_time
    elif isinstance(item, np.datetime64 | np.timedelta64):
        return kind_of(item), float(as_floats("it", item))
    if isinstance(item, dt.time):
        item = dt.datetime.combine(dt.date.min, item, None) - dt.datetime.min
    if isinstance(item, dt.date):
        kind, value = "date", seconds(item)
    elif isinstance(item, dt.timedelta):
        kind, value = "time", item.total_seconds()
    else:
        kind, value = "number", np.nan if item is None or repr(item) == "<NA>" else float(item)
    return None if value != value else kind, value


def with_dates_unpacked(values: Any) -> Any:
    """For a curve on dates: text such as "20200320" is a date, unless numbers stand beside it."""
    with suppress(TypeError, ValueError):  # converting them will say what is wrong
        array = np.asanyarray(values)
        if array.dtype.kind in "OU" and any(isinstance(item, str) for item in array.flat):
            items = array.astype(object)
            for index, item in enumerate(items.flat):
                if isinstance(item, str):
                    items.flat[index] = unpacked(item)
            if not any(map(_is_number, np.ma.compressed(items))):
                return items
    return values


def _is_number(item: Any) -> bool:
    with suppress(TypeError, ValueError):
        return not np.isnan(float(item))
    return False


def as_floats(name: str, values: Any) -> Floats:
    """Convert numbers of any shape. Dates become seconds since 1970, and durations seconds."""
    try:
        array = np.asarray(values)
        if array.dtype.kind == "c":
            raise TypeError("they are complex")
        if array.dtype.kind == "M":
            array = array - np.datetime64("1970-01-01")
        if array.dtype.kind == "m":
            array = np.asarray(array / np.timedelta64(1, "s"))
        elif array.dtype.kind in "OU":
            array = _from_objects(array)
        if isinstance(values, np.ma.MaskedArray):
            return np.where(values.mask, np.nan, array.astype(np.float64))
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold real numbers: {error}") from None


def _from_objects(array: Any) -> Floats:
    if kind_of(array) == "number":
        with suppress(TypeError, ValueError):  # the quick way
            return np.asarray(array.astype(np.float64))
    read = [_read(item) for item in array.flat]
    if len(kinds := sorted({kind for kind, _ in read if kind})) > 1:
        raise TypeError(f"they mix {kinds[0]}s and {kinds[1]}s")
    return np.array([value for _, value in read]).reshape(array.shape)


def as_column(name: str, values: Any) -> Floats:
    """Convert a sequence of numbers, or a table with one column of them."""
    if hasattr(values, "__array__") and not hasattr(values, "__len__"):
        values = np.asarray(values)
    if not hasattr(values, "__len__") or getattr(values, "ndim", 1) == 0:
        raise InputError(f"{name} must be a sequence of numbers, not {shown(values)}")
    check_rows(len(values), name)
    array = as_floats(name, values)
    if array.ndim == 0 or array.shape[1:] not in ((), (1,)):
        raise InputError(f"{name} must have one dimension or one column, not shape {array.shape}")
    return array.reshape(-1)


def check_finite(name: str, array: Floats) -> Floats:
    if not np.isfinite(array).all():
        index = int(np.argmin(np.isfinite(array)))
        value = "NaN" if np.isnan(array[index]) else array[index]
        raise InputError(f"{name}[{index}] is {value}; every value must be finite")
    return array


def as_vector(name: str, values: Any) -> Floats:
    """Convert a sequence of finite numbers."""
    return check_finite(name, as_column(name, values))


def as_dates(values: Floats) -> Any:
    """Seconds since 1970 as `datetime64`."""
    return np.round(values * 1e6).astype("datetime64[us]")
