"""The loss Σ w (y − f(x))² + λ · penalty, with the data reduced by QR to one banded factor.

That reduction is called folding here. Normal equations would lose the digits of a tiny RSS.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.model.banded import WIDTH, Triangle, absorb
from nnps_bench.model.basis import Basis
from nnps_bench.model.cubics import BERNSTEIN_TO_POWER
from nnps_bench.model.observations import Observations
from nnps_bench.model.penalty import Penalty

_BLOCK = WIDTH + 1  # the rows of one piece fold into so many, and each has so many entries
_CHUNK = 2048  # rows at a time: they stay in the cache, and BLAS starts no threads for them
_FEW = 64  # pieces with up to this many rows are folded all at once
_TINY_PENALTY = 1e-14  # of the rows' weight on a coefficient: a penalty that only rounding can feel
_SINGULAR = 1e6  # the condition number beyond which the rows leave some coefficients free


@dataclass(frozen=True, eq=False)
class Loss:
    """For any λ. Nothing is computed until it is asked for, and then only once."""

    observations: Observations  # with y scaled
    basis: Basis
    penalty: Penalty

    @cached_property
    def folded(self) -> tuple[Ints, Floats]:
        """A few banded rows for each piece, with the RSS of its own. A target follows each."""
        bounds = np.append(
            np.searchsorted(self.observations.x, self.basis.left), len(self.observations)
        )
        counts = np.diff(bounds)
        blocks, few = np.zeros((len(counts), _BLOCK, _BLOCK)), np.flatnonzero(counts <= _FEW)
        if few.size:
            place = np.arange(max(counts[few].max(), _BLOCK))
            part = np.minimum(bounds[few, None] + place, len(self.observations) - 1)
            columns = self._powers(part, few[:, None], held=place < counts[few, None])
            blocks[few] = np.linalg.qr(columns.transpose(1, 2, 0), mode="r")
        for i in np.flatnonzero(counts > _FEW).tolist():
            for start in range(bounds[i], bounds[i + 1], _CHUNK):
                chunk = slice(start, min(start + _CHUNK, bounds[i + 1]))
                blocks[i] = absorb(blocks[i], self._powers(chunk, i).T)
        blocks[:, :, :-1] = blocks[:, :, :-1] @ BERNSTEIN_TO_POWER @ self.basis.bernstein
        return self.basis.first.repeat(_BLOCK), blocks.reshape(-1, _BLOCK)

    def _powers(self, part: Ints | slice, piece: Ints | int, held: Mask | None = None) -> Floats:
        """√w · (1, u, u², u³, y) along the first axis, and 0 where a row is not `held`."""
        data = self.observations
        u = (data.x[part] - self.basis.left[piece]) / self.basis.widths[piece]
        columns = np.empty((_BLOCK, *u.shape))
        columns[0] = 1 if data.root_weights is None else data.root_weights[part]
        if held is not None:
            columns[0] *= held
        for power in range(1, WIDTH):
            np.multiply(columns[power - 1], u, out=columns[power])
        np.multiply(columns[0], data.y[part], out=columns[-1])
        return columns

    @cached_property
    def triangle(self) -> Triangle:
        """The factor of the RSS."""
        return Triangle.of(*self.folded, self.basis.size)

    def penalised(self, lam: float) -> Triangle:
        """The factor of the whole loss."""
        return self.triangle.joined(self.penalty.first, np.sqrt(lam) * self.penalty.rows)

    @cached_property
    def sum_of_squares(self) -> float:
        """Σ w y², or the number of rows if y is all zero."""
        return float(np.square(self.folded[1][:, -1]).sum()) or float(len(self.observations))

    def regularised(self, lam: float) -> float:
        """Where λ ≈ 0 and the rows leave coefficients free, a tiny penalty fixes them."""
        least = (
            _TINY_PENALTY * len(self.observations) / self.basis.size / self.penalty.factors.max()
        )
        is_free = lam < least and np.linalg.cond(self.triangle.dense[:-1, :-1]) > _SINGULAR
        return float(least) if is_free else lam

    def rss(self, alpha: Floats) -> float:
        return float(np.square(self._residuals(alpha)).sum() + self.triangle.rest**2)

    def at(self, alpha: Floats, lam: float) -> float:
        """The penalised loss at α."""
        return self.rss(alpha) + lam * float(self.penalty.value(alpha))

    def half_gradient(self, alpha: Floats, lam: float) -> Floats:
        of_rss = self._residuals(alpha) @ self.triangle.matrix
        return np.asarray(of_rss + lam * self.penalty.half_gradient(alpha))

    def _residuals(self, alpha: Floats) -> Floats:
        return np.asarray(self.triangle.matrix @ alpha - self.triangle.z)
