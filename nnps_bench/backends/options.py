"""Turning our settings into a solver's own options."""

from collections.abc import Callable
from typing import Any

from nnps_bench.backends.base import Settings

Tuning = dict[str, Any]


def unless_shipped(for_tolerance: Callable[[float], Tuning]) -> Callable[[Settings], Tuning]:
    """A backend's `options`, from those that it passes for a tolerance. As shipped, it has none."""
    return lambda settings: {} if settings.shipped else for_tolerance(settings.tolerance)
