"""The kinds of flag, which differ in what it means to give one twice.

Each function takes the arguments of `click.option`. A flag that is not given has the value None,
unless it has a default, so that a suite's own key stands.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import click

from nnps_bench.cli.terminal import notify
from nnps_bench.common.errors import shown
from nnps_bench.common.words import listed

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]
Values: TypeAlias = tuple[Any, ...]  # one for each time that the flag is given


def single(*names: str, **settings: Any) -> Decorator:
    """One value. Of several the last holds, with a notice."""
    return _flag(names, _last, **settings)


def comma_list(*names: str, metavar: str = "LIST", **settings: Any) -> Decorator:
    """A list with commas, as one text. Several lists add up."""
    return _flag(names, lambda _, values: ",".join(values), metavar=metavar, **settings)


def repeatable(*names: str, **settings: Any) -> Decorator:
    """A tuple of all its values, each of which may hold commas."""
    return _flag(names, lambda _, values: values, **settings)


def switch(*names: str, **settings: Any) -> Decorator:
    """No value. It is True if it is given."""
    return click.option(*names, is_flag=True, default=None, **settings)


def _flag(
    names: tuple[str, ...],
    merge: Callable[[str, Values], Any],
    default: str | None = None,
    **settings: Any,
) -> Decorator:
    def merged(_context: object, _option: object, values: Values) -> Any:
        return merge(names[0], values) if values else default

    return click.option(*names, multiple=True, callback=merged, **settings)


def _last(flag: str, values: Values) -> Any:
    if len(different := [shown(str(value)) for value in dict.fromkeys(values)]) > 1:
        last = shown(str(values[-1]))
        notify(f"{flag} takes one value, and is given {listed(different)}; using {last}")
    return values[-1]
