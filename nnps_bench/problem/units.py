"""The units of y in which a problem is solved and judged."""

from dataclasses import dataclass
from typing import TypeVar

from nnps_bench._errors import InputError
from nnps_bench._types import Floats

HUGE = 1e140  # squares of larger numbers, summed over the rows, would overflow
Height = TypeVar("Height", float, Floats)


@dataclass(frozen=True)
class Units:
    """A height y is origin + scale · (its scaled value), so that the scaled data have size 1."""

    origin: float
    scale: float

    @classmethod
    def from_origin(cls, y: Floats, origin: float) -> "Units":
        size = max(y.max() - origin, origin - y.min())
        if size > HUGE or 0 < size < 1 / HUGE:
            raise InputError(
                f"y − floor reaches {size:g}, outside {1 / HUGE:g} to {HUGE:g}; rescale y"
            )
        return cls(origin, float(size) or 1.0)

    def scaled(self, y: Height) -> Height:
        return (y - self.origin) / self.scale

    def unscaled(self, alpha: Height) -> Height:
        return self.origin + self.scale * alpha
