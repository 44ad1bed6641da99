"""Any number of rows folded into one banded triangular factor, and the loss that it gives.

Orthogonal transformations do the work. Normal equations would lose the digits of a tiny RSS.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.problem.banded import Triangle, absorb, gram
from nnps_bench.problem.pieces import BERNSTEIN_TO_POWER, Pieces

_CHUNK = 2048  # rows at a time: they stay in the cache, and BLAS starts no threads for them
_FEW = 64  # pieces with up to this many rows are folded all at once
_DENSE = 64  # up to this many coefficients, dense products are the faster ones


@dataclass(frozen=True, eq=False)
class Fold:
    """Nothing is computed until it is asked for, and then only once."""

    pieces: Pieces
    x: Floats  # ascending
    y: Floats
    root_weights: Floats | None
    periodic: bool = False
    penalty_weights: Floats | None = None  # ω, one for each second difference
    # For REML, where rows in a run of zero counts show no noise: how many rows' worth do.
    noisy_rows: float | None = None

    @property
    def rows(self) -> int:
        return len(self.x)

    @cached_property
    def bounds(self) -> Ints:
        """Piece i holds the rows from bounds[i] up to bounds[i + 1]."""
        return np.append(np.searchsorted(self.x, self.pieces.left), len(self.x))

    @cached_property
    def blocks(self) -> Floats:
        """Five rows for each piece, with the RSS of its own: four entries and a target each."""
        pieces, bounds, counts = self.pieces, self.bounds, np.diff(self.bounds)
        blocks, few = np.zeros((len(counts), 5, 5)), np.flatnonzero(counts <= _FEW)
        if few.size:
            place = np.arange(max(counts[few].max(), 5))
            part = np.minimum(bounds[few, None] + place, self.rows - 1)
            held = place < counts[few, None]
            columns = self._powers(part, few[:, None], held)
            blocks[few] = np.linalg.qr(columns.transpose(1, 2, 0), mode="r")
        for i in np.flatnonzero(counts > _FEW).tolist():
            for start in range(bounds[i], bounds[i + 1], _CHUNK):
                chunk = slice(start, min(start + _CHUNK, bounds[i + 1]))
                blocks[i] = absorb(blocks[i], self._powers(chunk, i).T)
        blocks[:, :, :4] = blocks[:, :, :4] @ BERNSTEIN_TO_POWER @ pieces.bernstein
        return blocks

    def _powers(self, part: Ints | slice, piece: Ints | int, held: object = None) -> Floats:
        """√w · (1, u, u², u³, y) along the first axis, and 0 where a row is not `held`."""
        left, right = self.pieces.left[piece], self.pieces.right[piece]
        u = (self.x[part] - left) / (right - left)
        columns = np.empty((5, *u.shape))
        columns[0] = 1 if self.root_weights is None else self.root_weights[part]
        if held is not None:
            columns[0] *= held
        for power in (1, 2, 3):
            np.multiply(columns[power - 1], u, out=columns[power])
        np.multiply(columns[0], self.y[part], out=columns[4])
        return columns

    @cached_property
    def triangle(self) -> Triangle:
        """The RSS."""
        first = np.repeat(self.pieces.windows[:, 0], 5)
        return Triangle.of(first, self.blocks.reshape(-1, 5), self.pieces.size)

    @cached_property
    def shares(self) -> Floats:
        """The weight of each second difference. On periodic knots the last repeats the first."""
        shares = np.ones(self.pieces.size - 2)
        shares[[0, -1]] = 0.5 if self.periodic else 1
        return shares if self.penalty_weights is None else shares * self.penalty_weights

    @cached_property
    def differences(self) -> Floats:
        """The penalty at λ = 1 as rows like those of `blocks`. Row j starts in column j."""
        return np.sqrt(self.shares)[:, None] * [1.0, -2, 1, 0, 0]

    @cached_property
    def penalty_gram(self) -> Floats:
        """The band of DΩDᵀ."""
        return gram(np.arange(len(self.shares)), self.differences[:, :4], self.pieces.size)

    @cached_property
    def energy(self) -> float:
        """Σ w y², or the number of rows if y is all zero."""
        return float(np.square(self.blocks[:, :, 4]).sum()) or float(self.rows)

    def solvable(self, lams: Floats) -> Floats:
        """Where λ ≈ 0 and the rows leave coefficients free, a trace of penalty fixes them."""
        least = 1e-14 * self.rows / self.pieces.size / self.shares.max()
        if lams.min() < least and np.linalg.cond(self.triangle.dense[:-1, :-1]) > 1e6:
            return np.maximum(lams, float(least))
        return lams

    def penalised(self, lam: float) -> Triangle:
        """The loss."""
        return self.triangle.joined(np.arange(len(self.shares)), np.sqrt(lam) * self.differences)

    @cached_property
    def _factor(self) -> Floats:
        return self.triangle.dense[:-1, :-1] if self.pieces.size <= _DENSE else self.triangle.matrix

    def _residuals(self, alpha: Floats) -> Floats:
        return (self._factor @ alpha.T).T - self.triangle.z

    def penalty(self, alpha: Floats) -> Floats:
        """At λ = 1, for α along the last axis."""
        return np.square(_bends(alpha)) @ self.shares

    def loss(self, alpha: Floats, lam: Floats | float) -> tuple[Floats, Floats]:
        """The loss and the RSS, for one α or one in each row."""
        rss = np.square(self._residuals(alpha)).sum(axis=-1) + self.triangle.rest**2
        return rss + lam * self.penalty(alpha), rss

    def slope(self, alpha: Floats, lams: Floats) -> Floats:
        """Half the gradient of the loss, for one α in each row."""
        bends = np.zeros((len(alpha), self.pieces.size + 2))
        bends[:, 2:-2] = lams[:, None] * self.shares * _bends(alpha)
        return (self._factor.T @ self._residuals(alpha).T).T + _bends(bends)


def _bends(values: Floats) -> Floats:
    """Second differences along the last axis, with less overhead than `np.diff`."""
    steps = values[..., 1:] - values[..., :-1]
    return steps[..., 1:] - steps[..., :-1]
