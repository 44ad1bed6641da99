"""Where the knots go."""

from typing import Any

import numpy as np

from nnps_bench.common.arrays import as_vector
from nnps_bench.common.errors import InputError, whole
from nnps_bench.common.types import Floats, Mask
from nnps_bench.kernel.binding import MOST_KNOTS
from nnps_bench.model.banded import WIDTH
from nnps_bench.model.basis import DEGREE

_STEPS = np.arange(1.0, DEGREE + 1)
ENDS = ("extended", "clamped", "periodic")
SPACINGS = ("equal", "quantile")


def knot_count(value: Any) -> int:
    return whole("the number of knots", value, 0, MOST_KNOTS)


def knot_vector(domain: tuple[float, float], knots: Any, ends: str) -> Floats:
    """All the knots, from the number of the interior ones or from their positions."""
    low, high = domain
    if np.isscalar(knots) or knots is None:
        pieces = knot_count(knots) + 1
        breaks = np.arange(pieces + 1) * ((high - low) / pieces) + low
        breaks[-1] = high
        if not (breaks[1:] > breaks[:-1]).all():
            raise InputError(
                f"x spans only {low!r} to {high!r}, too little for {knots!s} distinct knots "
                "in floating point; subtract an offset from x"
            )
    else:
        breaks = np.r_[low, _positions(knots, low, high), high]
    if ends == "periodic":
        widths = np.diff(breaks)
        before, after = (np.cumsum(np.resize(widths[::way], DEGREE)) for way in (-1, 1))
        return np.concatenate([low - before[::-1], breaks, high + after])
    first, last = (breaks[1] - low, high - breaks[-2]) if ends == "extended" else (0.0, 0.0)
    return np.concatenate([low - first * _STEPS[::-1], breaks, high + last * _STEPS])


def first_of_ties(x: Floats) -> Mask:
    """Which entries of a sorted array differ from the one before."""
    return np.append(True, x[1:] > x[:-1])


def distinct(x: Floats) -> Floats:
    """The different values of a sorted array."""
    return x if (is_first := first_of_ties(x)).all() else x[is_first]


def quantiles(x: Floats, knots: Any) -> Floats:
    """Positions that put equal numbers of the distinct x, which are sorted, in each piece."""
    values = distinct(x)
    places = np.linspace(0, len(values) - 1, knot_count(knots) + 2)[1:-1]
    below = places.astype(int)
    positions: Floats = values[below] + (places - below) * (values[below + 1] - values[below])
    return positions


def unevenness(x: Floats) -> float:
    """The greatest distance of a quantile of x from equal spacing, as a share of their range."""
    equal = np.linspace(x[0], x[-1], 22)[1:-1]
    return float(np.abs(quantiles(x, 20) - equal).max() / (x[-1] - x[0]))


def _positions(knots: Any, low: float, high: float) -> Floats:
    positions = np.sort(as_vector("knots", knots))
    knot_count(len(positions))
    outside = positions[(positions <= low) | (positions >= high)]
    if outside.size:
        raise InputError(
            f"the knot {outside[0]:.15g} is not inside the domain ({low:.15g}, {high:.15g})"
        )
    too_often = positions[WIDTH:][positions[WIDTH:] == positions[:-WIDTH]]
    if too_often.size:
        raise InputError(f"the knot {too_often[0]:.15g} is repeated more than {WIDTH} times")
    return positions


def long_gap(x: Floats) -> tuple[float, float] | None:
    """A stretch without rows that is long beside the domain, and beside the steps on both sides."""
    x = distinct(x)
    steps, side = np.diff(x), max(5, len(x) // 20)
    i = int(steps.argmax())
    if side <= i < len(steps) - side and steps[i] > 0.15 * (x[-1] - x[0]):
        usual = max(np.median(steps[i - side : i]), np.median(steps[i + 1 : i + 1 + side]))
        if steps[i] > 15 * usual:
            return float(x[i]), float(x[i + 1])
    return None
