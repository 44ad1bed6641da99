"""The one order of merit. Tables, the answer, the published record and `recommend` all use it."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Merit(NamedTuple):
    solved: float  # the share of its runs, or any measure that rises with that
    seconds: float | None
    matched: float = 0.0  # the share of its selections that were the reference's
    refused: int = 0  # instances that it could not try, which has made its task easier
    inexact: bool = False  # it is a shortcut, which is never advised


def best_first(entrants: Iterable[T], merit: Callable[[T], Merit]) -> list[T]:
    """Being right comes before being fast. Equals keep their order."""

    def key(entrant: T) -> tuple[float, ...]:
        own = merit(entrant)
        seconds = math.inf if own.seconds is None else own.seconds
        return own.inexact, own.refused, -own.solved, -own.matched, seconds

    return sorted(entrants, key=key)
