"""Where a curve is lowest, highest or at a level, with an interval for that x from its bands."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from nnps_bench.common.errors import finite
from nnps_bench.common.types import Floats, Mask
from nnps_bench.curve.bands.intervals import Band, confidence_band
from nnps_bench.curve.evaluation import Points, as_x, boundary, bounded
from nnps_bench.curve.record import FitRecord
from nnps_bench.model.basis import Basis
from nnps_bench.model.cubics import lowest_points

_STEPS = 32  # in each piece. A band is as smooth as the curve, so it hides nothing between them.
_LEVEL = 1e-9  # of the curve's range: constraints hold only so well, so less is no difference
_ROUNDING = 64 * float(np.finfo(float).eps)  # of a value of the curve


@dataclass(frozen=True)
class Place:
    """A point (x, y) of a curve, and an interval from `low` to `high` for the true x.

    `reaches_end` says that the interval stops only because the domain does, so that the true x may
    lie beyond it. For a periodic curve it says that the interval is the whole period.
    """

    x: Any
    y: float
    low: Any
    high: Any
    reaches_end: bool


def crossings(curve: FitRecord, height: Any) -> Floats:
    found = Basis(curve.t).crossings(curve.c, finite("the level", height))
    if curve.periodic and len(found) > 1 and (found[0], found[-1]) == curve.domain:
        return found[:-1]
    return found


def inverse(curve: FitRecord, y: Any, level: float | None) -> list[Place]:
    """Each crossing's interval is the stretch around it where the band holds y."""
    height = finite("y", y)
    found, slack = crossings(curve, height), _slack(curve)
    heights = np.full(len(found), height)
    if level is None:
        return _places(curve, found, heights, found * np.nan, found * np.nan)

    def holds(x: Floats) -> Mask:
        low, high = _band(curve, x, level)
        return (low <= height + slack) & (high >= height - slack)

    lows, highs = (_walk(curve, holds, found, direction) for direction in (-1, 1))
    return _places(curve, found, heights, lows, highs)


def optimum(curve: FitRecord, sign: int, level: float | None) -> Place:
    """The minimum of sign · the curve.

    Its interval runs in each direction until the band of the slope, or that of the values, shows
    that the curve has risen. It also takes in every other local minimum that the latter cannot tell
    from this one.
    """
    x, values = _local_minima(curve, sign)
    best = int(np.argmax(values <= values.min() + _slack(curve)))  # the first of equals
    place, height = x[[best]], bounded(curve, sign * values[[best]])
    if level is None:
        return _places(curve, place, height, place * np.nan, place * np.nan)[0]

    least = sign * height
    room = np.max(sign * np.array(_band(curve, place, level))) - least

    def may_be_least(x: Floats) -> Mask:
        own = sign * _points(curve, x).values()
        below = np.min(sign * np.array(_band(curve, x, level)), axis=0)
        return np.asarray(own - least <= np.hypot(own - below, room) + _slack(curve))

    rivals = x[may_be_least(x) | (x == place)]
    period = float(np.ptp(curve.domain))
    level_slope = _slack(curve) / Basis(curve.t).widths.max()

    def end(direction: int) -> Floats:
        def may_fall(x: Floats) -> Mask:
            slopes = direction * sign * np.array(_band(curve, x, level, order=1))
            return np.asarray((slopes.min(axis=0) <= level_slope) & may_be_least(x))

        ends = _walk(curve, may_fall, rivals, direction)
        if curve.periodic:  # a rival counts in the cycle in which it is nearest
            ends -= period * np.round((rivals - place) / period)
        return np.asarray(direction * np.max(direction * ends, keepdims=True))

    return _places(curve, place, height, end(-1), end(1))[0]


def _local_minima(curve: FitRecord, sign: int) -> tuple[Floats, Floats]:
    """Their x, ascending, and the values of sign · the curve. A piece has one at most."""
    basis, slack = Basis(curve.t), _slack(curve)
    cubics = basis.local(sign * curve.c)
    u, values, _ = lowest_points(cubics)
    u = np.where(cubics.max(axis=1) <= values + slack, 0, u)  # a level piece counts by its start
    # The lowest point of a piece is none if the curve goes on falling in the next.
    before, after = np.roll(values, 1), np.roll(values, -1)
    if not curve.periodic:
        before[0] = after[-1] = np.inf
    passed = ((u == 0) & (before < values - slack)) | ((u == 1) & (after < values - slack))
    x = np.where(u == 1, basis.right, basis.left + u * basis.widths)
    jumps = (u == 1) & (np.append(cubics[1:, 0], -np.inf) > values + slack)
    x[jumps] = np.nextafter(x[jumps], -np.inf)  # at a jump, the curve has its value to the right
    return x[~passed], values[~passed]


def _walk(
    curve: FitRecord, holds: Callable[[Floats], Mask], starts: Floats, direction: int
) -> Floats:
    """How far a condition holds from each start: at most to the domain's end, or for a period."""
    basis = Basis(curve.t)
    grid = np.unique(np.linspace(basis.left, basis.right, _STEPS + 1))
    if curve.periodic:
        period = grid[-1] - grid[0]
        grid = np.concatenate([grid[:-1] - period, grid, grid[1:] + period])
    grid = grid[::direction]
    stops = np.append(np.flatnonzero(~holds(grid)), len(grid))
    ahead = np.searchsorted(direction * grid, direction * starts, "right")
    stop = stops[np.searchsorted(stops, ahead)]
    inside = np.where(stop == ahead, starts, grid[stop - 1])
    return boundary(holds, inside, grid[np.minimum(stop, len(grid) - 1)])


def _band(curve: FitRecord, x: Floats, level: float, order: int = 0) -> Band:
    return confidence_band(_points(curve, x), level, order)


def _points(curve: FitRecord, x: Floats) -> Points:
    low, high = curve.domain
    if curve.periodic:  # a periodic density is 0 beyond its domain, but its ends still join
        x = np.clip(low + (x - low) % (high - low), low, high)
    return Points.of(curve, x, "hold")


def _slack(curve: FitRecord) -> float:
    """Values that differ by no more than this are equal."""
    return float(_LEVEL * np.ptp(curve.c) + _ROUNDING * np.abs(curve.c).max())


def _places(curve: FitRecord, x: Floats, y: Floats, lows: Floats, highs: Floats) -> list[Place]:
    start, end = curve.domain
    if curve.periodic:
        reaching = highs - lows >= end - start
        lows, highs = np.where(reaching, start, lows), np.where(reaching, end, highs)
    else:
        reaching = (lows <= start) | (highs >= end)

    def given(value: Floats) -> Any:
        return as_x(curve, value) if curve.x_kind == "date" else float(value)

    return [
        Place(
            x=given(x[i]),
            y=float(y[i]),
            low=given(lows[i]),
            high=given(highs[i]),
            reaches_end=bool(reaching[i]),
        )
        for i in range(len(x))
    ]
