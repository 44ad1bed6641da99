"""The units of y in which a problem is solved and judged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats

HUGE = 1e140  # squares of larger numbers, summed over the rows, would overflow
FAR = 100  # a bound is far from the data beyond this many times their range
Height = TypeVar("Height", float, Floats)


@dataclass(frozen=True)
class Units:
    """A height y is origin + scale · (its scaled value), so that the scaled data have size 1."""

    origin: float
    scale: float
    far: float = FAR  # the cones of a bound beyond this many scales are rescaled

    @classmethod
    def of(cls, y: Floats, floor: float | None, forced: Sequence[float] = ()) -> "Units":
        """From the floor, or from the least height if the floor is absent or far below.

        `forced` are heights that the constraints make the curve reach, whatever y is. Measured
        from a far floor, every error would look tiny.
        """
        heights = float(y.min()), float(y.max())
        low, high = min(*heights, *forced), max(*heights, *forced)
        extent = max(high - low, (heights[1] - heights[0]) or abs(heights[0]) or 1.0)
        if floor is not None and low - floor <= FAR * extent:
            return cls.from_origin(y, floor)
        return cls(low, _checked("the range of y", extent))

    @classmethod
    def from_origin(cls, y: Floats, origin: float) -> "Units":
        size = max(float(y.max()) - origin, origin - float(y.min()))
        return cls(origin, _checked("y − floor", size or 1.0))

    @property
    def scaled_ulp(self) -> float:
        """The distance between neighbouring doubles at the origin, scaled. Nothing is finer."""
        return math.ulp(self.origin) / self.scale

    def scaled(self, y: Height) -> Height:
        return (y - self.origin) / self.scale

    def unscaled(self, alpha: Height) -> Height:
        return self.origin + self.scale * alpha


def _checked(what: str, size: float) -> float:
    if not 1 / HUGE <= size <= HUGE:
        raise InputError(f"{what} reaches {size:g}, outside {1 / HUGE:g} to {HUGE:g}; rescale y")
    return size
