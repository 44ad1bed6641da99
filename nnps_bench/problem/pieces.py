"""A cubic spline as one polynomial on each interval, and its exact minimum."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import PPoly

from nnps_bench.common.types import Floats, Ints

# Row p gives the coefficient of uᵖ from the four Bernstein coefficients on [0, 1].
BERNSTEIN_TO_POWER = np.array([[1.0, 0, 0, 0], [-3, 3, 0, 0], [3, -6, 3, 0], [-1, 3, -3, 1]])


@dataclass(frozen=True, eq=False)
class Pieces:
    """The nonempty intervals of the knot vector `t`. Nothing is computed until it is asked for.

    Piece i runs from `left[i]` to `right[i]`, and depends on the four coefficients `windows[i]`.
    """

    t: Floats

    @cached_property
    def windows(self) -> Ints:
        inner = self.t[3:-3]
        return np.flatnonzero(inner[1:] > inner[:-1])[:, None] + np.arange(4)

    @cached_property
    def left(self) -> Floats:
        return self.t[self.windows[:, 3]]

    @cached_property
    def right(self) -> Floats:
        return self.t[self.windows[:, 3] + 1]

    @cached_property
    def shares(self) -> Floats:
        """Each piece's width, as a share of the domain."""
        return (self.right - self.left) / float(self.right[-1] - self.left[0])

    @cached_property
    def bernstein(self) -> Floats:
        """Shape (pieces, 4, 4): from a piece's B-spline coefficients to its Bernstein coefficients.

        Bernstein coefficient j is the blossom with j arguments at the piece's right end and the
        others at its left, found by de Boor's algorithm on the unit vectors. Only ratios of knot
        differences enter, so the units of x do not.
        """
        knots = self.t[self.windows[:, :1] + np.arange(1, 7)][:, None, :, None]
        points = np.eye(4)[None, None]  # axes: piece, j, de Boor point, B-spline coefficient
        for level in range(3):
            argument = np.where(np.arange(4) > level, self.right[:, None], self.left[:, None])
            at = argument[..., None, None]
            low, high = knots[:, :, level:3], knots[:, :, 3 : 6 - level]
            from_left = (high - at) / (high - low) * points[:, :, :-1]
            points = from_left + (at - low) / (high - low) * points[:, :, 1:]
        return points[:, :, 0]

    @property
    def size(self) -> int:
        """The number of B-spline coefficients."""
        return len(self.t) - 4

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
        return piece, (x - self.left[piece]) / (self.right[piece] - self.left[piece])

    def minimum(self, coefficients: Floats) -> float:
        """The least value of the spline on its domain."""
        return float(lowest_points(self.local(coefficients))[1].min())

    def variance(self, covariance: Floats, x: Floats) -> Floats:
        """Of the spline at x, where covariance[j, d] is that of the coefficients j and j + d."""
        piece, u = self.locate(x)
        one, other = np.indices((4, 4))
        windows = covariance[self.windows[:, np.minimum(one, other)], np.abs(one - other)]
        local = self.bernstein @ windows @ self.bernstein.transpose(0, 2, 1)
        basis = bernstein_basis(u)
        return np.einsum("...i,...ij,...j->...", basis, local[piece], basis)  # type: ignore[no-any-return]

    def crossings(self, coefficients: Floats, level: float) -> Floats:
        """Where the spline passes or touches a level, or starts a stretch along it."""
        near = 1e-9 * np.ptp(coefficients) + 64 * np.finfo(float).eps * np.abs(coefficients).max()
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
        slope = 1 / (self.right - self.left)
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
        margin = 32 * float(np.finfo(float).eps * np.abs(coefficients).max())
        lift = 0.0 if floor is None else max(0.0, margin - self.minimum(coefficients - floor))
        drop = 0.0 if ceiling is None else max(0.0, margin - self.minimum(ceiling - coefficients))
        if floor is None or ceiling is None:
            return coefficients + (lift - drop)
        # A blend of the two shifts is affine in the curve, so it keeps its shape.
        share = (coefficients - floor + lift) / (ceiling - floor + lift + drop)
        return coefficients + lift - (lift + drop) * share


def design_rows(knot_vectors: Sequence[Floats], x: Floats) -> tuple[Ints, Floats]:
    """The four B-splines that are not 0 at each x, by the Cox–de Boor recursion.

    Gives the number of the first, of shape (knot vectors, x), and their values along a last axis.
    """
    first = np.array([np.searchsorted(t[4:-4], x, "right") for t in knot_vectors])
    starts = np.cumsum([0, *map(len, knot_vectors[:-1])])[:, None]
    knots = np.concatenate(knot_vectors)[starts + first + np.arange(1, 7)[:, None, None]]
    values = np.ones((1, *first.shape))
    for degree in (1, 2, 3):
        low, high = knots[3 - degree : 3], knots[3 : 3 + degree]
        shared = values / (high - low)
        values = np.zeros((degree + 1, *first.shape))
        values[:-1] = (high - x) * shared
        values[1:] += (x - low) * shared
    return first, np.moveaxis(values, 0, -1)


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
