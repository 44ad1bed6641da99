"""Knot vectors."""

from typing import Any

import numpy as np

from nnps_bench._errors import InputError, whole
from nnps_bench._types import Floats
from nnps_bench.spline.arrays import as_vector

MAX_KNOTS = 1_000
ENDS = ("extended", "clamped")


def knot_count(value: Any) -> int:
    return whole("the number of knots", value, 0, MAX_KNOTS)


def knot_vector(domain: tuple[float, float], knots: Any, ends: str) -> Floats:
    """The K + 8 knots of a cubic spline, from a count K or from K interior positions."""
    low, high = domain
    if np.isscalar(knots) or knots is None:
        breaks = np.linspace(low, high, knot_count(knots) + 2)
        if not (np.diff(breaks) > 0).all():
            raise InputError(
                f"x spans only {low!r} to {high!r}, too little for {knots!s} distinct knots "
                "in floating point; subtract an offset from x"
            )
    else:
        breaks = np.r_[low, _positions(knots, low, high), high]
    steps = np.arange(1.0, 4.0) if ends == "extended" else np.zeros(3)
    before = low - (breaks[1] - low) * steps[::-1]
    return np.concatenate([before, breaks, high + (high - breaks[-2]) * steps])


def _positions(knots: Any, low: float, high: float) -> Floats:
    positions = np.sort(as_vector("knots", knots))
    knot_count(len(positions))
    outside = positions[(positions <= low) | (positions >= high)]
    if outside.size:
        raise InputError(
            f"the knot {outside[0]:.15g} is not inside the domain ({low:.15g}, {high:.15g})"
        )
    fivefold = positions[4:][positions[4:] == positions[:-4]]
    if fivefold.size:
        raise InputError(f"the knot {fivefold[0]:.15g} is repeated more than 4 times")
    return positions
