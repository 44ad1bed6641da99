"""A cubic spline as one polynomial on each interval, and its exact minimum."""

from dataclasses import dataclass

import numpy as np

from nnps_bench._types import Floats, Ints

# Row p gives the coefficient of uᵖ from the four Bernstein coefficients on [0, 1].
BERNSTEIN_TO_POWER = np.array([[1.0, 0, 0, 0], [-3, 3, 0, 0], [3, -6, 3, 0], [-1, 3, -3, 1]])


@dataclass(frozen=True, eq=False)
class Pieces:
    """The nonempty intervals of the knot vector `t`.

    Piece i depends on the coefficients `windows[i]`, and `bernstein[i]` maps those to its
    Bernstein coefficients. Only ratios of knot differences enter, so the units of x do not.
    """

    t: Floats
    left: Floats
    right: Floats
    windows: Ints
    bernstein: Floats

    @classmethod
    def of(cls, t: Floats) -> "Pieces":
        first = np.flatnonzero(np.diff(t[3:-3]) > 0)
        near = t[first[:, None] + np.arange(1, 7)][:, None, :, None]
        left, right = t[first + 3], t[first + 4]
        # De Boor's algorithm on the unit vectors. Bernstein coefficient j is the blossom
        # with j arguments at the right end and the others at the left.
        rows = np.eye(4)[None, None]
        for level in range(3):
            at = np.where(np.arange(4) > level, right[:, None], left[:, None])[..., None, None]
            low, high = near[:, :, level:3], near[:, :, 3 : 6 - level]
            rows = (high - at) / (high - low) * rows[:, :, :-1] + (
                (at - low) / (high - low) * rows[:, :, 1:]
            )
        return cls(t, left, right, first[:, None] + np.arange(4), rows[:, :, 0])

    @property
    def size(self) -> int:
        """The number of B-spline coefficients."""
        return len(self.t) - 4

    def local(self, coefficients: Floats) -> Floats:
        """Bernstein coefficients, of shape (..., pieces, 4)."""
        return (self.bernstein @ coefficients[..., self.windows, None])[..., 0]

    def minimum(self, coefficients: Floats) -> float:
        """The least value of the spline on its domain."""
        return float(lowest_points(self.local(coefficients))[1].min())

    def power(self) -> Floats:
        """Maps from each piece's B-spline coefficients to its coefficients of 1, x, x², x³."""
        slope = 1 / (self.right - self.left)
        shift = -self.left * slope
        # Column p holds the powers of x in uᵖ, where u = shift + slope · x.
        expand = np.zeros((len(slope), 4, 4))
        expand[:, 0, 0] = 1
        for p in range(1, 4):
            expand[:, :, p] = shift[:, None] * expand[:, :, p - 1]
            expand[:, 1:, p] += slope[:, None] * expand[:, :-1, p - 1]
        return np.asarray(expand @ (BERNSTEIN_TO_POWER @ self.bernstein))

    def lifted(self, coefficients: Floats, floor: float) -> Floats:
        """Raise a spline until it is at or above the floor, exactly and as SciPy evaluates it."""
        if floor == 0 and coefficients.min() >= 0:
            return coefficients
        # Covers the rounding in the minimum, in the sum below, and in a later evaluation.
        margin = 32 * np.finfo(float).eps * max(np.abs(coefficients).max(), abs(floor))
        return coefficients + max(0.0, float(margin) - self.minimum(coefficients - floor))


def bernstein_basis(u: Floats) -> Floats:
    """The four cubic Bernstein polynomials at u, along a new last axis."""
    v = 1 - u
    basis = np.empty((*u.shape, 4))
    basis[..., 0] = v * v * v
    basis[..., 1] = 3 * u * v * v
    basis[..., 2] = 3 * u * u * v
    basis[..., 3] = u * u * u
    return basis


def lowest_points(cubics: Floats) -> tuple[Floats, Floats, Floats]:
    """Where on [0, 1] cubics in Bernstein form are lowest, their value there, and f″ / 6."""
    b0, b1, b2, b3 = (cubics[..., j] for j in range(4))
    # f′ / 3 = a u² + 2 b u + c
    c = b1 - b0
    b = b2 - b1 - c
    a = b3 - b2 - c - 2 * b
    with np.errstate(all="ignore"):
        root = np.sqrt(b * b - a * c)
        u = np.where(b > 0, -c / (b + root), (root - b) / a)  # neither form cancels
        u = np.where((u > 0) & (u < 1), u, 0.0)
        inside = (bernstein_basis(u) * cubics).sum(axis=-1)
    at_end = np.minimum(b0, b3)
    u = np.where(inside < at_end, u, b3 < b0)
    return u, np.minimum(inside, at_end), a * u + b
