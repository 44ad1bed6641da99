"""The constraints on a curve. The reference, the judge and the formulations all read these.

Each is stated for the scaled curve f. So that the units of x do not enter, the domain counts as
[0, 1], and each piece has a coordinate u of its own, which runs from 0 to 1.
"""

from dataclasses import dataclass

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.problem.banded import gather, spread
from nnps_bench.problem.pieces import Pieces, bernstein_basis

# From a cubic's Bernstein coefficients to those of its derivative in u, for each order.
DERIVATIVES = [factor * np.diff(np.eye(4), k, axis=0) for k, factor in enumerate((1, 3, 6))]
Equations = tuple[Floats, Floats]  # matrix · α = values


@dataclass(frozen=True)
class Inequality:
    """sign · (the derivative of f of this order − level) ≥ 0 on the whole domain."""

    name: str
    order: int  # 0, 1 or 2
    sign: int
    level: float
    text: str  # as a message names it

    @property
    def allows_zero(self) -> bool:
        """Whether f = 0 obeys it."""
        return self.sign * self.level <= 0

    def maps(self, pieces: Pieces) -> Floats:
        """From each piece's coefficients to the Bernstein coefficients of sign · the derivative."""
        return self.sign * DERIVATIVES[self.order] @ pieces.bernstein

    def offsets(self, pieces: Pieces) -> Floats:
        """−sign · level on each piece, for derivatives in that piece's own coordinate."""
        return -self.sign * self.level * pieces.shares**self.order

    def steps(self, pieces: Pieces) -> tuple[Ints, Ints, Floats]:
        """Where the derivative below may jump, the jump must have this sign too."""
        piece, first, rows = jumps(pieces, self.order - 1)
        return piece, first, self.sign * rows

    def equations(self, pieces: Pieces) -> Equations:
        """A convex or concave curve is continuous."""
        _, first, rows = jumps(pieces, self.order - 2)
        return spread(first, rows, pieces.size), np.zeros(len(rows))


@dataclass(frozen=True)
class Mean:
    """The mean of f over the domain."""

    value: float
    text: str
    name = "area"
    allows_zero = False

    def equations(self, pieces: Pieces) -> Equations:
        means = pieces.shares[:, None] * pieces.bernstein.mean(axis=1)
        return gather(pieces.windows[:, 0], means, pieces.size)[None], np.array([self.value])


@dataclass(frozen=True)
class Point:
    """f(x) = value. Where f jumps, its value is the one to the right."""

    x: float
    value: float
    text: str
    name = "through"
    allows_zero = False

    def equations(self, pieces: Pieces) -> Equations:
        piece, u = pieces.locate(np.array([self.x]))
        row = bernstein_basis(u) @ pieces.bernstein[piece[0]]
        return spread(pieces.windows[piece, 0], row, pieces.size), np.array([self.value])


@dataclass(frozen=True)
class Periodic:
    """The last three coefficients equal the first three."""

    text = "periodic ends"
    name = "periodic"
    allows_zero = True

    def equations(self, pieces: Pieces) -> Equations:
        return np.eye(3, pieces.size, pieces.size - 3) - np.eye(3, pieces.size), np.zeros(3)


Constraint = Inequality | Mean | Point | Periodic


def jumps(pieces: Pieces, order: int) -> tuple[Ints, Ints, Floats]:
    """The jumps of f (order 0) or f′ (order 1) that repeated knots allow, as rows of four entries.

    Gives the piece to the right of each, the row's first column, and the row. A jump of f′ is
    measured in the coordinate of the narrower of its two pieces.
    """
    repeats = np.diff(pieces.windows[:, 0])
    before = np.flatnonzero((repeats >= 4 - order) & (order >= 0))
    if not before.size:
        return before, before, np.empty((0, 4))
    after, widths = before + 1, pieces.right - pieces.left
    unit = np.minimum(widths[before], widths[after])

    def one_sided(piece: Ints, end: int) -> Floats:
        in_own_coordinate = DERIVATIVES[order][end] @ pieces.bernstein[piece]
        return np.asarray((unit / widths[piece])[:, None] ** order * in_own_coordinate)

    # At such a knot, each side's value and slope depend only on its two nearest coefficients.
    from_right = spread(repeats[before], one_sided(after, 0), 8)[:, 2:6]
    from_left = np.pad(one_sided(before, -1)[:, 2:], ((0, 0), (0, 2)))
    return after, pieces.windows[before, 0] + 2, from_right - from_left
