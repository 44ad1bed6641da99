"""The change of variables behind `centred` and `centred-qp`, which gives everything the size 1.

A solver's tolerances are relative to the size of its variables and data, but the answer is often a
tiny step from the unconstrained fit α̂. With loss(α) = ‖R (α − α̂)‖² + ρ², the variable becomes
δ = (α − α̂) / s. The loss is divided by an estimate σ² of its optimum, and each cone by its size.
Nothing here uses more than a user has before solving.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import picos
from scipy import sparse

from nnps_bench._types import Floats, Sparse
from nnps_bench.formulations.algebra import Vector
from nnps_bench.formulations.constraints import Group
from nnps_bench.problem.banded import Triangle, quadratic_forms
from nnps_bench.problem.problem import Problem

_NOISE = 1e-10  # the share of Σ w y² below which a loss is taken for rounding


@dataclass(frozen=True, eq=False)
class Centre:
    triangle: Triangle  # R and ρ
    alpha: Floats  # α̂
    sigma: float
    step: float  # s
    residual: Floats  # Rα̂ − z, which is 0 unless R is singular

    @classmethod
    def of(cls, problem: Problem) -> "Centre":
        fold = problem.fold
        triangle, (lam,) = fold.penalised(problem.lam), fold.solvable(np.array([problem.lam]))
        regular = triangle if lam == problem.lam else fold.penalised(lam)
        alpha = regular.solve(regular.z[None])
        alpha -= regular.solve(regular.solve(fold.slope(alpha, np.array([lam])), transposed=True))
        residual = (
            0 * triangle.z if regular is triangle else triangle.matrix @ alpha[0] - triangle.z
        )

        least = triangle.rest**2 + residual @ residual + _NOISE * fold.energy
        sigma = float(np.sqrt(least + _least_rise(problem, regular, alpha[0])))
        column_norm = float(np.sqrt(np.median(regular.gram[0])))
        return cls(triangle, alpha[0], sigma, sigma / column_norm, residual)

    def coefficients(self, delta: Any) -> Vector:
        """α, from the PICOS variable δ."""
        return Vector({delta: self.step * sparse.identity(delta.dim, format="csr")}, self.alpha)

    def factor(self) -> Sparse:
        """s R / σ"""
        return self.triangle.matrix * (self.step / self.sigma)

    def constraints(self, groups: Sequence[Group], delta: Any) -> list[Any]:
        alpha = self.coefficients(delta)
        return [
            rows.constraint(alpha, divisors)
            for group in groups
            for rows, divisors in zip(
                group.members, group.sizes(self.alpha, self.step), strict=True
            )
        ]


def step_variable(problem: Problem) -> Any:
    return picos.RealVariable("delta", problem.pieces.size)


def _least_rise(problem: Problem, triangle: Triangle, alpha: Floats) -> float:
    """A lower bound on what the constraints add to the loss: the most that any one of them does.

    If α misses a · α ≥ b by v, then obeying it costs v² / ‖R⁻ᵀa‖². The inequalities are taken at
    the ends of the pieces, and each needs only the band of (RᵀR)⁻¹.
    """
    conditions = problem.conditions
    rows, first = conditions.maps[:, [0, 3]].reshape(-1, 4), conditions.first.repeat(2)
    values = np.einsum("ij,ij->i", rows, alpha[first[:, None] + np.arange(4)])
    missed = -values - conditions.offsets.repeat(2)
    broken, rises = missed > 0, [0.0]
    if broken.any():
        variances = quadratic_forms(triangle.inverse_gram(), first[broken], rows[broken])
        rises.append((missed[broken] ** 2 / variances).max())
    if conditions.values.size:
        variances = np.square(triangle.solve(conditions.matrix, transposed=True)).sum(axis=1)
        rises.append(((conditions.matrix @ alpha - conditions.values) ** 2 / variances).max())
    return float(np.nanmax(rises))
