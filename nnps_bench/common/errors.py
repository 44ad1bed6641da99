"""The one exception for bad input, and the checks that several layers make."""

import math
from collections.abc import Collection
from typing import Any


class InputError(ValueError):
    """A wrong call or bad input. The message names the cause and the value."""


def shown(value: object) -> str:
    """Quote a user's value for a message: on one line, and not too long."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def one_of(kind: str, name: object, valid: Collection[str]) -> str:
    """Return `name` if it is valid, or list the names that are."""
    if not isinstance(name, str) or name not in valid:
        raise InputError(f"unknown {kind} {shown(name)}; choose from {', '.join(valid)}")
    return name


def finite(kind: str, value: Any) -> float:
    """Return `value` as a finite float."""
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{kind} must be a finite number, not {shown(value)}")
    return number


def positive(kind: str, value: Any) -> float:
    """Return `value` as a finite float above zero."""
    number = finite(kind, value)
    if number <= 0:
        raise InputError(f"{kind} must be above 0, not {number:g}")
    return number


def whole(kind: str, value: Any, least: int, most: int) -> int:
    """Return `value` as an integer from `least` to `most`."""
    number = finite(kind, value)
    if not number.is_integer() or not least <= number <= most:
        raise InputError(
            f"{kind} must be a whole number from {least} to {most:,}, not {number:.15g}"
        )
    return int(number)


def typed(key: str, kind: type, value: Any) -> Any:
    """Return `value` if it is of that type."""
    if not isinstance(value, kind):
        raise InputError(f"{key} must be of type {kind.__name__}, not {shown(value)}")
    return value
