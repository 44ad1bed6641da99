"""How a fit's coefficients respond to its rows, with the knots, λ and weights taken as given.

H is the precision of the mixed model: XᵀWX, plus the penalty as a prior, less what random
intercepts explain. Errors e in the rows move the coefficients by H⁻¹XᵀWe. Equations among the
constraints are kept, and inequalities are ignored. Everything here is for the scaled curve.
"""

from functools import cached_property

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.model.banded import WIDTH, Triangle, to_dense
from nnps_bench.model.problem import Problem
from nnps_bench.selection.noise import NoiseModel
from nnps_bench.selection.pilot import PILOT_KNOTS
from nnps_bench.selection.weighted import Weighted

_MOST_RSS = 1.3  # of a pilot that the bands rely on, as a multiple of the curve's
_STEP = 1e-3  # of a difference quotient, whose relative error is as large


class Smoother:
    def __init__(self, problem: Problem, data: Weighted, alpha: Floats) -> None:
        """With a model of the noise, the prior is that of its pilot, on the link's scale."""
        self.problem, self.intercepts = problem, data.intercepts
        self.pilot = (
            data.noise if data.noise and _fits_as_well(data.noise, problem, alpha) else None
        )
        self.lam = problem.loss.regularised(problem.lam)
        self.prior = problem.penalty.first, np.sqrt(self.lam) * problem.penalty.rows
        if self.pilot is not None:
            self.prior = self.pilot.link_penalty(problem.basis)
        self._triangle = problem.loss.triangle.joined(*self.prior)

    def solve(self, vectors: Floats) -> Floats:
        """H⁻¹v for each row v."""
        return self._banded_solve(vectors) if self.intercepts is None else vectors @ self._inverse

    def bias(self, alpha: Floats) -> Floats:
        """The plug-in bias correction H⁻¹λDᵀΩDα, which is the smooth of the residuals (twicing).

        With a model of the noise, it is the curve's distance from the pilot.
        """
        if self.pilot is not None:
            basis, factor = self.problem.basis, self._triangle.matrix
            x = np.clip(basis.greville, *self.pilot.range)
            apart = self.problem.units.scaled(self.pilot.mean(x)) - basis.evaluate(alpha, x)
            return np.asarray(self._banded_solve((factor @ apart @ factor)[None])[0])
        pull = self.problem.lam * self.problem.penalty.half_gradient(alpha)
        return np.asarray(self.solve(pull[None])[0])

    def covariance(self, of_rows: Floats | None, of_prior: Floats) -> Floats:
        """The band of H⁻¹ (XᵀWVX + PᵀSP) H⁻¹, for the prior's rows P.

        V is given by piece, and S by row of P. With intercepts V must be absent.
        """
        first, rows = self.prior[0], np.sqrt(of_prior)[:, None] * self.prior[1]
        if self.intercepts is not None:
            size = self.problem.basis.size
            return outer_band(self.solve(to_dense(first, rows, size + WIDTH)[:, :size]))
        largest = max(of_prior.max(), 0 if of_rows is None else of_rows.max(), 1e-300)
        if of_rows is not None:
            own_first, folded = self.problem.loss.folded
            factors = np.sqrt(of_rows).repeat(len(folded) // len(of_rows))
            first = np.concatenate([own_first, first])
            rows = np.vstack([factors[:, None] * folded[:, :-1], rows])
        # H⁻¹MH⁻¹ is the rate at which H⁻¹ falls as M is added to H, so its band takes linear time.
        moved = self._triangle.joined(first, np.sqrt(_STEP / largest) * rows)
        before, after = (
            one.inverse_gram() - outer_band(one.solve(self._normals(one)))
            for one in (self._triangle, moved)
        )
        return np.asarray((before - after) / _STEP * largest)

    def _banded_solve(self, vectors: Floats) -> Floats:
        whitened = self._triangle.solve(vectors, transposed=True)
        normals = self._normals(self._triangle)
        return self._triangle.solve(whitened - whitened @ normals.T @ normals)

    @cached_property
    def _inverse(self) -> Floats:
        """(A⁻¹ − K)⁻¹ = (I − AK)⁻¹ A, where A is H⁻¹ without the intercepts' part K."""
        assert self.intercepts is not None
        designs, identity = self.intercepts.designs, np.eye(self.problem.basis.size)
        plain = self._banded_solve(identity)
        explained = designs.T @ (self.intercepts.factors[:, None] * designs)
        return np.asarray(np.linalg.solve(identity - plain @ explained, plain))

    def _normals(self, factor: Triangle) -> Floats:
        """Orthonormal rows that span the equations E, as E R⁻¹. Without equations, a row of 0."""
        conditions = self.problem.explicit_conditions
        if not len(conditions.values):
            return np.zeros((1, self.problem.basis.size))
        whitened = factor.solve(conditions.matrix[conditions.independent], transposed=True)
        return np.asarray(np.linalg.qr(whitened.T)[0].T)


def _fits_as_well(pilot: NoiseModel, problem: Problem, alpha: Floats) -> bool:
    """Whether it is about as near to the rows as the curve is. Its few knots may miss a peak."""
    if problem.knots <= PILOT_KNOTS:
        return True
    rows = problem.specification.scaled
    misfit = rows.all_weights @ np.square(rows.y - problem.units.scaled(pilot.mean(rows.x)))
    return bool(misfit < _MOST_RSS * problem.loss.rss(alpha))


def outer_band(vectors: Floats) -> Floats:
    """The band of Σ vvᵀ, over the rows v."""
    size = vectors.shape[1]
    band = np.zeros((WIDTH, size))
    for d in range(WIDTH):
        band[d, : size - d] = np.einsum("ij,ij->j", vectors[:, : size - d], vectors[:, d:])
    return band
