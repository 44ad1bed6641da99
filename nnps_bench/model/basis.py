"""The cubic B-splines on one knot vector, and what can be asked of a curve made of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline, PPoly

from nnps_bench.common.types import Floats, Ints
from nnps_bench.kernel.binding import minimum
from nnps_bench.model.banded import WIDTH, WINDOW, gather
from nnps_bench.model.cubics import BERNSTEIN_TO_POWER

DEGREE = WIDTH - 1
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Basis:
    """A curve is Σ αⱼ Bⱼ(x). Nothing is computed until it is asked for.

    Between two distinct knots the curve is one cubic, a *piece*. Piece i runs from `left[i]` to
    `right[i]`, and depends on the coefficients `windows[i]`, the first of which is `first[i]`.
    """

    t: Floats  # all the knots, with those beyond the domain
    spacing: str | None = None  # of the interior knots, unless their positions were given

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.t) - WIDTH

    @property
    def interior(self) -> Floats:
        return self.t[WIDTH:-WIDTH]

    @property
    def breaks(self) -> Floats:
        """The interior knots and the ends of the domain."""
        return self.t[DEGREE:-DEGREE]

    @property
    def domain(self) -> tuple[float, float]:
        return float(self.t[DEGREE]), float(self.t[-WIDTH])

    @cached_property
    def first(self) -> Ints:
        return np.flatnonzero(self.breaks[1:] > self.breaks[:-1])

    @cached_property
    def windows(self) -> Ints:
        return self.first[:, None] + WINDOW

    @cached_property
    def left(self) -> Floats:
        return self.breaks[self.first]

    @cached_property
    def right(self) -> Floats:
        return self.breaks[self.first + 1]

    @cached_property
    def widths(self) -> Floats:
        return self.right - self.left

    @cached_property
    def relative_widths(self) -> Floats:
        """With the domain as [0, 1]."""
        return self.widths / float(self.right[-1] - self.left[0])

    @cached_property
    def bernstein(self) -> Floats:
        """Shape (pieces, 4, 4): from a piece's B-spline coefficients to its Bernstein coefficients.

        Bernstein coefficient j is the blossom with j arguments at the piece's right end and the
        others at its left, found by de Boor's algorithm on the unit vectors. Only ratios of knot
        differences enter, so the units of x do not.
        """
        knots = self.t[self.first[:, None] + np.arange(1, 7)][:, None, :, None]
        points = np.eye(4)[None, None]  # axes: piece, j, de Boor point, B-spline coefficient
        for level in range(3):
            argument = np.where(np.arange(4) > level, self.right[:, None], self.left[:, None])
            at = argument[..., None, None]
            low, high = knots[:, :, level:3], knots[:, :, 3 : 6 - level]
            from_left = (high - at) / (high - low) * points[:, :, :-1]
            points = from_left + (at - low) / (high - low) * points[:, :, 1:]
        return points[:, :, 0]

    def spline(self, coefficients: Floats) -> BSpline:
        return BSpline.construct_fast(self.t, coefficients, DEGREE)

    def evaluate(self, coefficients: Floats, x: Floats) -> Floats:
        return np.asarray(self.spline(coefficients)(x))

    def rows(self, x: Floats, order: int = 0) -> tuple[Ints, Floats]:
        """The banded rows that give the curve, or its derivative of this order, at each x.

        This is the Cox–de Boor recursion, whose last `order` steps differentiate.
        """
        first = np.searchsorted(self.interior, x, "right")
        knots, values = self.t[first + np.arange(1, 2 * DEGREE + 1)[:, None]], np.ones((1, len(x)))
        for degree in range(1, DEGREE + 1):
            low, high = knots[DEGREE - degree : DEGREE], knots[DEGREE : DEGREE + degree]
            falling, rising = (-degree, degree) if degree > DEGREE - order else (high - x, x - low)
            shared = values / (high - low)
            values = np.zeros((degree + 1, len(x)))
            values[:-1] = falling * shared
            values[1:] += rising * shared
        return first, values.T

    def mean_row(self) -> Floats:
        """The row that gives the curve's integral, divided by the length of the domain."""
        means = self.relative_widths[:, None] * self.bernstein.mean(axis=1)
        return gather(self.first, means, self.size)

    def clamped_coefficients(self) -> tuple[Ints, Floats]:
        """The banded rows that give the curve's coefficients on the same knots with clamped ends.

        Two at each end change, into Bernstein coefficients of the end pieces.
        """
        first = np.clip(np.arange(self.size) - 2, 0, self.size - WIDTH)
        rows = np.eye(WIDTH)[np.arange(self.size) - first]
        rows[:2], rows[-2:] = self.bernstein[0, :2], self.bernstein[-1, 2:]
        return first, rows

    def local(self, coefficients: Floats) -> Floats:
        """Bernstein coefficients, of shape (..., pieces, 4)."""
        return (self.bernstein @ coefficients[..., self.windows, None])[..., 0]

    @property
    def greville(self) -> Floats:
        """The x that each coefficient stands for: the mean of its B-spline's inner knots."""
        return np.asarray((self.t[1:-3] + self.t[2:-2] + self.t[3:-1]) / 3)

    def locate(self, x: Floats) -> tuple[Ints, Floats]:
        """The piece that holds each x of the domain, and where in it, from 0 to 1."""
        piece = np.searchsorted(self.left, x, side="right") - 1
        return piece, (x - self.left[piece]) / self.widths[piece]

    def minimum(self, coefficients: Floats) -> float:
        """The least value of the spline on its domain."""
        return minimum(self.t, coefficients)

    def crossings(self, coefficients: Floats, level: float) -> Floats:
        """Where the spline passes or touches a level, or starts a stretch along it."""
        near = 1e-9 * np.ptp(coefficients) + 64 * _EPSILON * np.abs(coefficients).max()
        powers = self.local(coefficients - level) @ BERNSTEIN_TO_POWER.T / (near or 1)
        edges = np.arange(len(self.left) + 1.0)
        curve = PPoly(powers.T[::-1], edges, extrapolate=False)
        # Between these places the curve is monotone, so each meeting is at one of them.
        roots, turns = curve.roots(), curve.derivative().roots()
        places = np.unique(np.r_[edges, roots, turns])
        places = places[~np.isnan(places)]
        meets = (np.abs(curve(places)) <= 1) | np.isin(places, roots)
        starts = places[meets & ~np.append(False, meets[:-1])]
        return np.asarray(np.interp(starts, edges, np.append(self.left, self.right[-1])))

    def power(self) -> Floats:
        """Maps from each piece's B-spline coefficients to its coefficients of 1, x, x², x³."""
        slope = 1 / self.widths
        shift = -self.left * slope
        # Column p holds the powers of x in uᵖ, where u = shift + slope · x.
        expand = np.zeros((len(slope), 4, 4))
        expand[:, 0, 0] = 1
        for p in range(1, 4):
            expand[:, :, p] = shift[:, None] * expand[:, :, p - 1]
            expand[:, 1:, p] += slope[:, None] * expand[:, :-1, p - 1]
        return np.asarray(expand @ (BERNSTEIN_TO_POWER @ self.bernstein))

    def confined(self, coefficients: Floats, floor: float | None, ceiling: float | None) -> Floats:
        """Move a spline between the floor and the ceiling, exactly and as SciPy evaluates it."""
        if floor == 0 and coefficients.min() >= 0 and ceiling is None:
            return coefficients
        # Covers the rounding in the minimum, in the sum below, and in a later evaluation.
        margin = 32 * _EPSILON * float(np.abs(coefficients).max())
        lift = 0.0 if floor is None else max(0.0, margin - self.minimum(coefficients - floor))
        drop = 0.0 if ceiling is None else max(0.0, margin - self.minimum(ceiling - coefficients))
        if floor is None or ceiling is None:
            return coefficients + (lift - drop)
        # A blend of the two shifts is affine in the curve, so it keeps its shape.
        share = (coefficients - floor + lift) / (ceiling - floor + lift + drop)
        return coefficients + lift - (lift + drop) * share
