"""How a fit's coefficients answer to its rows, with the knots, λ and weights taken as given.

With H = XᵀWX + λDᵀΩD, errors e in the rows move the coefficients by H⁻¹XᵀWe. Equations among the
constraints are kept, and inequalities are ignored. Everything here is for the scaled curve.
"""

from functools import cached_property

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.banded import WIDTH, Triangle
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.factorisations import BandedFactors, Plane
from nnps_bench.selection.reml import Likelihood, regressions

_STEP = 1e-3  # of a difference quotient, whose relative error is as large
_POWERS = np.arange(-2, 11, 0.4)  # of ten, by which λ may be too large


class Smoother:
    """At the problem's λ, divided by `loosening`."""

    def __init__(self, problem: Problem, loosening: float = 1.0) -> None:
        self.problem = problem
        self.lam = float(problem.loss.solvable(np.array([problem.lam / loosening]))[0])
        self._triangle = problem.loss.penalised(self.lam)

    def solve(self, vectors: Floats) -> Floats:
        """H⁻¹v for each row v."""
        factors = self._plane.factors
        return np.asarray(factors.unwhiten(self._plane.along(factors.whiten(vectors[None])))[0])

    def bias(self, alpha: Floats) -> Floats:
        """What the problem's own λ has taken from the curve α: its residuals, smoothed again."""
        pull = self.problem.lam * self.problem.penalty.slope(alpha)
        return np.asarray(self.solve(pull[None])[0])

    def covariance(self, of_rows: Floats | None, of_differences: Floats) -> Floats:
        """The band of H⁻¹ (XᵀWVX + λDᵀΩSD) H⁻¹, with V by piece or absent, and S by difference."""
        loss, penalty = self.problem.loss, self.problem.penalty
        largest = max(of_differences.max(), 0 if of_rows is None else of_rows.max(), 1e-300)
        first: Ints = penalty.first
        rows = np.sqrt(_STEP * of_differences / largest * self.lam)[:, None] * penalty.rows
        if of_rows is not None:
            own_first, folded = loss.folded
            factors = np.sqrt(_STEP * of_rows / largest).repeat(len(folded) // len(of_rows))
            first = np.concatenate([own_first, first])
            rows = np.vstack([factors[:, None] * folded[:, :-1], rows])
        # H⁻¹MH⁻¹ is the rate at which H⁻¹ falls as M is added to H, so its band takes linear time.
        moved = self._triangle.joined(first, rows)
        before, after = self._on([self._triangle, moved]).inverse_grams()
        return np.asarray((before - after) / _STEP * largest)

    @cached_property
    def _plane(self) -> Plane:
        return self._on([self._triangle])

    def _on(self, triangles: list[Triangle]) -> Plane:
        factors = BandedFactors(self.problem.loss, np.full(len(triangles), self.lam), triangles)
        return Plane.of(self.problem.explicit_conditions, factors)


def likely_loosening(problem: Problem, rows: float) -> float:
    """By what factor, from 1, λ is likely to be too large for the true curve.

    It is the posterior median, from the restricted likelihood of so many rows and a flat prior on
    the size of the differences. So a straight fit to a few rows still allows for a bend.
    """
    if problem.lam == 0:
        return 1.0
    factors = 10**_POWERS
    likelihood = Likelihood(regressions([problem.loss], rows))
    scores = likelihood.evaluate(problem.lam / factors[:, None])[0][:, 0]
    masses = np.exp((scores.min() - scores) / 2) * np.sqrt(factors)
    below = (np.cumsum(masses) - masses / 2) / masses.sum()
    return float(np.fmax(10 ** np.interp(0.5, below, _POWERS), 1))


def outer_band(vectors: Floats) -> Floats:
    """The band of Σ vvᵀ, over the rows v."""
    size = vectors.shape[1]
    band = np.zeros((WIDTH, size))
    for d in range(WIDTH):
        band[d, : size - d] = np.einsum("ij,ij->j", vectors[:, : size - d], vectors[:, d:])
    return band
