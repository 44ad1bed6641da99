"""Any number of rows folded into one banded triangular factor.

Orthogonal transformations do the work. Normal equations would lose the digits of a tiny RSS.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dtpqrt

from nnps_bench._types import Floats
from nnps_bench.spline.pieces import BERNSTEIN_TO_POWER, Pieces

_CHUNK = 2048  # rows at a time: they stay in the cache, and BLAS starts no threads for them


def _absorb(triangle: Floats, rows: Floats) -> Floats:
    """The triangular factor of `triangle` stacked on `rows`. A band stays exactly a band."""
    factor: Floats = dtpqrt(0, min(len(triangle), 32), triangle, rows, overwrite_b=True)[0]
    return factor


@dataclass(frozen=True, eq=False)
class Fold:
    """RSS(α) = ‖factor · (α, −1)‖², where `factor` is upper triangular of order n + 1."""

    pieces: Pieces
    x: Floats  # ascending
    y: Floats
    root_weights: Floats | None

    @property
    def rows(self) -> int:
        return len(self.x)

    @cached_property
    def factor(self) -> Floats:
        """Made in one pass over the rows."""
        pieces, x, y, root_weights = self.pieces, self.x, self.y, self.root_weights
        count, n = len(pieces.left), pieces.size
        bounds = [*np.searchsorted(x, pieces.left).tolist(), len(x)]
        blocks = np.zeros((count, 5, 5))
        for i, (left, right) in enumerate(zip(pieces.left, pieces.right, strict=True)):
            for start in range(bounds[i], bounds[i + 1], _CHUNK):
                part = slice(start, min(start + _CHUNK, bounds[i + 1]))
                u = (x[part] - left) / (right - left)
                columns = np.empty((5, len(u)))
                columns[0] = 1 if root_weights is None else root_weights[part]
                for power in (1, 2, 3):
                    np.multiply(columns[power - 1], u, out=columns[power])
                np.multiply(columns[0], y[part], out=columns[4])
                blocks[i] = _absorb(blocks[i], columns.T)
        stacked = np.zeros((count, 5, n + 1))
        in_splines = blocks[:, :, :4] @ BERNSTEIN_TO_POWER @ pieces.bernstein
        np.put_along_axis(stacked, pieces.windows[:, None, :], in_splines, axis=2)
        stacked[:, :, n] = blocks[:, :, 4]
        return _absorb(np.zeros((n + 1, n + 1)), stacked.reshape(-1, n + 1))

    @cached_property
    def differences(self) -> Floats:
        """The matrix of second differences, n − 2 by n."""
        return np.diff(np.eye(self.pieces.size), 2, axis=0)

    @cached_property
    def energy(self) -> float:
        """Σ w y², or the number of rows if y is all zero."""
        return float(np.square(self.factor[:, -1]).sum()) or float(self.rows)

    def penalised(self, lam: float) -> Floats:
        """The factor F with loss(α) = ‖F · (α, −1)‖²."""
        penalty = np.zeros((len(self.differences), len(self.factor)), order="F")
        penalty[:, :-1] = np.sqrt(lam) * self.differences
        return _absorb(self.factor, penalty)

    def residuals(self, alpha: Floats) -> Floats:
        """Vectors whose squares sum to the RSS, for α along the last axis."""
        return alpha @ self.factor[:, :-1].T - self.factor[:, -1]

    def loss(self, alpha: Floats, lam: Floats | float) -> tuple[Floats, Floats]:
        """The loss and the RSS."""
        rss = np.square(self.residuals(alpha)).sum(axis=-1)
        return rss + lam * np.square(np.diff(alpha, 2)).sum(axis=-1), rss
