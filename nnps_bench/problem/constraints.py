"""The rules that a curve must obey. The reference, the judge and the formulations read these.

Every rule is stated for the scaled curve f, whose floor is 0. Derivatives are taken in each piece's
own coordinate u, which runs from 0 to 1, so that the units of x do not enter.
"""

from dataclasses import dataclass

import numpy as np

from nnps_bench._types import Floats, Ints
from nnps_bench.problem.banded import gather, spread
from nnps_bench.problem.pieces import Pieces, bernstein_basis

# From a cubic's Bernstein coefficients to those of its derivative of each order.
DERIVATIVES = [factor * np.diff(np.eye(4), k, axis=0) for k, factor in enumerate((1, 3, 6))]
Equations = tuple[Floats, Floats]  # matrix · α = values


@dataclass(frozen=True)
class Inequality:
    """sign · (the derivative of f of this order − level) ≥ 0 on the whole domain."""

    name: str
    order: int
    sign: int
    level: float = 0.0
    text: str = ""  # as a message names it, if that is not by its name

    def maps(self, pieces: Pieces) -> Floats:
        """From each piece's coefficients to the Bernstein coefficients of sign · the derivative."""
        return self.sign * DERIVATIVES[self.order] @ pieces.bernstein

    def steps(self, pieces: Pieces) -> tuple[Ints, Ints, Floats]:
        """Where the derivative below may jump, the jump must have this sign too."""
        piece, first, rows = jumps(pieces, self.order - 1)
        return piece, first, self.sign * rows

    def equations(self, pieces: Pieces) -> Equations:
        """A convex or concave curve is continuous."""
        _, first, rows = jumps(pieces, self.order - 2)
        return spread(first, rows, pieces.size), np.zeros(len(rows))


@dataclass(frozen=True)
class Area:
    """The mean of f over the domain."""

    mean: float
    text: str
    name: str = "area"

    def equations(self, pieces: Pieces) -> Equations:
        shares = (pieces.right - pieces.left) / (pieces.right[-1] - pieces.left[0])
        means = shares[:, None] * pieces.bernstein.mean(axis=1)
        return gather(pieces.windows[:, 0], means, pieces.size)[None], np.array([self.mean])


@dataclass(frozen=True)
class Through:
    """f(x) = value. Where f jumps, its value is the one to the right."""

    x: float
    value: float
    text: str
    name: str = "through"

    def equations(self, pieces: Pieces) -> Equations:
        piece, u = pieces.locate(np.array([self.x]))
        row = bernstein_basis(u) @ pieces.bernstein[piece[0]]
        return spread(pieces.windows[piece, 0], row, pieces.size), np.array([self.value])


@dataclass(frozen=True)
class Periodic:
    """The last three coefficients equal the first three."""

    text: str = "periodic ends"
    name: str = "periodic"

    def equations(self, pieces: Pieces) -> Equations:
        return np.eye(3, pieces.size, pieces.size - 3) - np.eye(3, pieces.size), np.zeros(3)


Rule = Inequality | Area | Through | Periodic
SHAPES = {
    rule.name: rule
    for rule in (
        Inequality("increasing", 1, 1),
        Inequality("decreasing", 1, -1),
        Inequality("convex", 2, 1),
        Inequality("concave", 2, -1),
    )
}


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
    left, right = (
        (unit / widths[piece])[:, None] ** order
        * (DERIVATIVES[order][end] @ pieces.bernstein[piece])
        for piece, end in ((before, -1), (after, 0))
    )
    # At such a knot, each side's value and slope depend only on its two nearest coefficients.
    rows = spread(repeats[before], right, 8)[:, 2:6] - np.pad(left[:, 2:], ((0, 0), (0, 2)))
    return after, pieces.windows[before, 0] + 2, rows
