"""One problem's loss at several λ, in coordinates in which it is a plain sum of squares.

With the factor R of each λ, loss(α) = ‖R (α − α₀)‖² + loss(α₀). The λ advance together, so that
they share the cost of each NumPy call. Arrays have one row for each λ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dtrtri

from nnps_bench.common.types import Floats
from nnps_bench.model.banded import WIDTH, Triangle, absorb, spread, trace
from nnps_bench.model.conditions import Conditions
from nnps_bench.model.loss import Loss


@dataclass(frozen=True, eq=False)
class DenseFactors:
    """Explicit inverses, which are the fastest way for few coefficients."""

    loss: Loss
    inverses: Floats
    z: Floats

    @classmethod
    def of(cls, loss: Loss, lams: Floats) -> "DenseFactors":
        size, data = loss.basis.size, loss.triangle.dense
        rows = spread(loss.penalty.first, loss.penalty.rows, size + WIDTH)
        penalty = np.asfortranarray(rows[:, : size + 1])
        factors = np.array([absorb(data, root * penalty) for root in np.sqrt(lams)])
        inverses = np.array([dtrtri(factor[:-1, :-1])[0] for factor in factors])
        return cls(loss, inverses, factors[:, :-1, -1])

    def whiten(self, vectors: Floats) -> Floats:
        """R⁻ᵀv, for vectors of shape (λ, any, n)."""
        return vectors @ self.inverses

    def unwhiten(self, vectors: Floats) -> Floats:
        """R⁻¹v"""
        return vectors @ self.inverses.transpose(0, 2, 1)

    def edf(self) -> Floats:
        return np.square(self.loss.triangle.dense[:-1, :-1] @ self.inverses).sum(axis=(1, 2))  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class BandedFactors:
    """The same in time linear in the coefficients."""

    loss: Loss
    lams: Floats
    triangles: list[Triangle]

    @classmethod
    def of(cls, loss: Loss, lams: Floats) -> "BandedFactors":
        return cls(loss, lams, [loss.penalised(lam) for lam in lams])

    @property
    def z(self) -> Floats:
        return np.array([triangle.z for triangle in self.triangles])

    def whiten(self, vectors: Floats) -> Floats:
        pairs = zip(self.triangles, vectors, strict=True)
        return np.array([triangle.solve(own, transposed=True) for triangle, own in pairs])

    def unwhiten(self, vectors: Floats) -> Floats:
        return np.array([one.solve(own) for one, own in zip(self.triangles, vectors, strict=True)])

    def edf(self) -> Floats:
        """tr(Z XᵀWX) = n − tr(Z λDᵀΩD) with Z = (RᵀR)⁻¹, in the form in which less cancels."""
        data, found = self.loss.triangle.gram, []
        for triangle, lam in zip(self.triangles, self.lams, strict=True):
            inverse, penalty = triangle.inverse_gram(), lam * self.loss.penalty.gram
            direct = inverse[0] @ data[0] <= inverse[0] @ penalty[0]
            found.append(
                trace(inverse, data) if direct else len(triangle.z) - trace(inverse, penalty)
            )
        return np.array(found)


Factors = DenseFactors | BandedFactors


def minimisers(factors: Factors, lams: Floats) -> Floats:
    """The best α without any constraint."""
    alpha = factors.unwhiten(factors.z[:, None])[:, 0]
    # One step of refinement wins back the digits that a large λ costs.
    slope = factors.loss.half_gradient(alpha, lams)[:, None]
    return alpha - factors.unwhiten(factors.whiten(slope))[:, 0]


@dataclass(frozen=True, eq=False)
class AffineSubspace:
    """The affine subspace matrix · α = values (full row rank), with projections in the R-norm."""

    factors: Factors
    matrix: Floats
    values: Floats

    @classmethod
    def of(cls, conditions: Conditions, factors: Factors) -> "AffineSubspace":
        chosen = conditions.independent
        return cls(factors, conditions.matrix[chosen], conditions.values[chosen])

    @cached_property
    def orthonormal(self) -> tuple[Floats, Floats]:
        """The same equations with orthonormal rows."""
        basis, triangle = np.linalg.qr(self.matrix.T)
        return basis.T, np.linalg.solve(triangle.T, self.values)

    @cached_property
    def _normals(self) -> tuple[Floats, Floats]:
        """QR of the whitened equations."""
        rows = np.broadcast_to(self.orthonormal[0], (len(self.factors.z), *self.matrix.shape))
        basis, triangle = np.linalg.qr(self.factors.whiten(rows).transpose(0, 2, 1))
        return basis.transpose(0, 2, 1), triangle.transpose(0, 2, 1)

    def project_direction(self, whitened: Floats) -> Floats:
        """Whitened vectors, of shape (λ, any, n), without their parts that leave the subspace."""
        if not self.values.size:
            return whitened
        normals = self._normals[0]
        return whitened - whitened @ normals.transpose(0, 2, 1) @ normals

    def project(self, alpha: Floats) -> Floats:
        """The points of the plane that are nearest, with distances measured by the losses."""
        for _ in range(2 if self.values.size else 0):  # the second step mends the first's rounding
            (rows, values), (normals, triangles) = self.orthonormal, self._normals
            steps = np.linalg.solve(triangles, (values - alpha @ rows.T)[..., None])
            alpha = alpha + self.factors.unwhiten(steps.transpose(0, 2, 1) @ normals)[:, 0]
        return alpha

    @cached_property
    def _blocked(self) -> Floats:
        """Vectors, for each λ, whose outer products are what the equations take from (RᵀR)⁻¹."""
        if not self.values.size:
            return np.empty((len(self.factors.z), *self.matrix.shape))
        return self.factors.unwhiten(self._normals[0])

    def edf(self) -> Floats:
        """The trace of the smoother that keeps to the subspace."""
        edf = self.factors.edf()
        if self.values.size:
            edf -= [
                np.square(self.factors.loss.triangle.matrix @ own.T).sum() for own in self._blocked
            ]
        return edf

    def inverse_grams(self) -> Floats:
        """For each λ, the band of what (RᵀR)⁻¹ becomes on the subspace."""
        assert isinstance(self.factors, BandedFactors)
        bands = np.array([triangle.inverse_gram() for triangle in self.factors.triangles])
        for d in range(WIDTH):
            count = bands.shape[2] - d
            bands[:, d, :count] -= (self._blocked[..., :count] * self._blocked[..., d:]).sum(axis=1)
        return bands
