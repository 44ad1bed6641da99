"""The kinds of flag, which differ in what it means to give one twice.

Each function takes the arguments of `click.option`. A flag that is not given has the value None,
unless it has a default, so that a suite's own key stands.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import click

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.words import listed

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]
Values: TypeAlias = tuple[Any, ...]  # one for each time that the flag is given


def single(*names: str, **settings: Any) -> Decorator:
    """One value. Different ones are refused."""
    return _flag(names, _only, **settings)


def comma_list(*names: str, metavar: str = "LIST", **settings: Any) -> Decorator:
    """A list with commas, as one text. Several lists add up."""
    return _flag(names, lambda _, values: ",".join(values), metavar=metavar, **settings)


def repeatable(*names: str, **settings: Any) -> Decorator:
    """A tuple of all its values, each of which may hold commas."""
    return _flag(names, lambda _, values: values, **settings)


def switch(*names: str, **settings: Any) -> Decorator:
    """No value. It is True if it is given, or False for the second name of --on/--off."""
    return _flag(names, _on_or_off, is_flag=True, **settings)


def _flag(
    names: tuple[str, ...],
    merge: Callable[[str, Values], Any],
    default: str | None = None,
    **settings: Any,
) -> Decorator:
    def merged(_context: object, _option: object, values: Values) -> Any:
        return merge(names[0], values) if values else default

    return click.option(*names, multiple=True, callback=merged, **settings)


def _only(flag: str, values: Values) -> Any:
    if len(different := [shown(str(value)) for value in dict.fromkeys(values)]) > 1:
        raise InputError(f"{flag} takes one value, and is given {listed(different)}")
    return values[0]


def _on_or_off(flag: str, values: Values) -> Any:
    if len(set(values)) > 1:
        raise InputError(f"give {flag.replace('/', ' or ')}, not both")
    return values[0]
