"""The checked and scaled problem that the rest of the package works on."""

from dataclasses import dataclass, replace

from nnps_bench._types import Floats
from nnps_bench.spline.fold import Fold
from nnps_bench.spline.knots import knot_vector
from nnps_bench.spline.pieces import Pieces
from nnps_bench.spline.rules import Inequality


@dataclass(frozen=True, eq=False)
class Problem:
    """The curve is floor + scale · (the spline with the scaled coefficients α).

    The rows are sorted by x. The weights have mean 1, or are None if they are all equal.
    """

    x: Floats
    y: Floats
    weights: Floats | None
    floor: float
    scale: float  # max |y − floor|, or 1 if that is 0
    ends: str
    domain: tuple[float, float]
    rules: tuple[Inequality, ...]
    fold: Fold  # the scaled rows on these knots. Problems that differ only in λ share it.
    lam: float

    @property
    def unit_y(self) -> Floats:
        """(y − floor) / scale"""
        return self.fold.y

    @property
    def pieces(self) -> Pieces:
        return self.fold.pieces

    @property
    def t(self) -> Floats:
        return self.pieces.t

    @property
    def knots(self) -> int:
        return len(self.t) - 8

    def scaled(self, coefficients: Floats) -> Floats:
        return (coefficients - self.floor) / self.scale

    def unscaled(self, alpha: Floats) -> Floats:
        return self.floor + self.scale * alpha

    def with_lam(self, lam: float) -> "Problem":
        return replace(self, lam=lam)

    def with_knots(self, knots: int | Floats) -> "Problem":
        """The same rows, not yet folded, on a number of knots or on given positions."""
        pieces = Pieces.of(knot_vector(self.domain, knots, self.ends))
        return replace(self, fold=replace(self.fold, pieces=pieces))
