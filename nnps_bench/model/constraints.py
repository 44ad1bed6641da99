"""The constraints on a curve. The reference, the judge and the formulations all read these.

Each is stated for the scaled curve f. So that the units of x do not enter, the domain counts as
[0, 1], and each piece has a coordinate u of its own, which runs from 0 to 1.
"""

from dataclasses import dataclass

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.banded import WIDTH, to_dense
from nnps_bench.model.basis import DEGREE, Basis
from nnps_bench.model.cubics import DERIVATIVES, bernstein_basis

Equations = tuple[Floats, Floats]  # matrix · α = values


@dataclass(frozen=True)
class Inequality:
    """sign · (the derivative of f of this order − level) ≥ 0 on the whole domain."""

    name: str
    order: int  # 0, 1 or 2
    sign: int
    level: float  # 0 for a shape
    text: str  # as a message names it

    @property
    def is_floor(self) -> bool:
        return self.order == 0 and self.sign > 0

    def maps(self, basis: Basis) -> Floats:
        """From each piece's coefficients to the Bernstein coefficients of sign · the derivative."""
        return self.sign * DERIVATIVES[self.order] @ basis.bernstein

    def offsets(self, basis: Basis) -> Floats:
        """−sign · level, on each piece."""
        return np.full(len(basis.first), -self.sign * self.level)

    def steps(self, basis: Basis) -> tuple[Ints, Ints, Floats]:
        """Rows for the sign of each jump of the next lower derivative, at repeated knots."""
        piece, first, rows = jumps(basis, self.order - 1)
        return piece, first, self.sign * rows

    def equations(self, basis: Basis) -> Equations:
        """A convex or concave curve is continuous."""
        _, first, rows = jumps(basis, self.order - 2)
        return to_dense(first, rows, basis.size), np.zeros(len(rows))


@dataclass(frozen=True)
class Mean:
    """The mean of f over the domain."""

    value: float
    text: str
    name = "area"

    def equations(self, basis: Basis) -> Equations:
        return basis.mean_row()[None], np.array([self.value])


@dataclass(frozen=True)
class Point:
    """f(x) = value. Where f jumps, its value is the one to the right."""

    x: float
    value: float
    text: str
    name = "through"

    def equations(self, basis: Basis) -> Equations:
        piece, u = basis.locate(np.array([self.x]))
        row = bernstein_basis(u) @ basis.bernstein[piece[0]]
        return to_dense(basis.first[piece], row, basis.size), np.array([self.value])


@dataclass(frozen=True)
class Periodic:
    """The coefficients that reach past the end of the period are the first ones again."""

    text = "periodic ends"
    name = "periodic"

    def equations(self, basis: Basis) -> Equations:
        last = np.eye(DEGREE, basis.size, basis.size - DEGREE)
        return last - np.eye(DEGREE, basis.size), np.zeros(DEGREE)


Constraint = Inequality | Mean | Point | Periodic


def jumps(basis: Basis, order: int) -> tuple[Ints, Ints, Floats]:
    """The jumps of f (order 0) or f′ (order 1) that repeated knots allow, as banded rows.

    Gives the piece to the right of each, the row's first column, and the row. A jump of f′ is
    measured in the coordinate of the narrower of its two pieces.
    """
    repeats = np.diff(basis.first)
    before = np.flatnonzero((repeats >= WIDTH - order) & (order >= 0))
    if not before.size:
        return before, before, np.empty((0, WIDTH))
    after, widths = before + 1, basis.widths
    unit = np.minimum(widths[before], widths[after])

    def one_sided(piece: Ints, end: int) -> Floats:
        in_own_coordinate = DERIVATIVES[order][end] @ basis.bernstein[piece]
        return np.asarray((unit / widths[piece])[:, None] ** order * in_own_coordinate)

    # At such a knot, each side's value and slope depend only on its two nearest coefficients.
    from_right = to_dense(repeats[before], one_sided(after, 0), 8)[:, 2:6]
    from_left = np.pad(one_sided(before, -1)[:, 2:], ((0, 0), (0, 2)))
    return after, basis.first[before] + 2, from_right - from_left
