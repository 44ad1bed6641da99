"""The change of variables behind `centred` and `centred-qp`, which gives everything the size 1.

A solver's tolerances are relative to the size of its variables and data, but the answer is often a
tiny step from the unconstrained fit α̂. With loss(α) = ‖R (α − α̂)‖² + ρ², the variables become
δⱼ = (αⱼ − α̂ⱼ) / sⱼ. The loss is divided by an estimate σ² of its optimum, and each cone by its
size. Nothing here uses more than a user has before solving.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import picos

from nnps_bench.common.types import Floats, Sparse
from nnps_bench.conic.program import AffineMap, copied
from nnps_bench.formulations.algebra import Vector, diagonal
from nnps_bench.formulations.constraints import SIGNS, Group, Rows
from nnps_bench.formulations.loss import first_column
from nnps_bench.formulations.statement import Lowered
from nnps_bench.problem.banded import WINDOW, Triangle, banded_rows, quadratic_forms
from nnps_bench.problem.problem import Problem

_NOISE = 1e-14  # the share of Σ w y² below which a loss is taken for rounding
_REACH = 0.3  # a cone's size is what its rows reach within this share of a step
# Small breaches of convexity add up along n pieces, to n² times their size. So those rows are never
# divided by more than this over n².
_CONVEXITY = 30


@dataclass(frozen=True, eq=False)
class Centre:
    triangle: Triangle  # R and ρ
    alpha: Floats  # α̂
    sigma: float
    steps: Floats  # s
    residual: Floats  # Rα̂ − z, which is 0 unless R is singular
    groups: Sequence[Group]  # the constraints on α

    @classmethod
    def of(cls, problem: Problem, groups: Sequence[Group]) -> "Centre":
        fold = problem.fold
        triangle, (lam,) = fold.penalised(problem.lam), fold.solvable(np.array([problem.lam]))
        regular = triangle if lam == problem.lam else fold.penalised(lam)
        alpha = regular.solve(regular.z[None])
        alpha -= regular.solve(regular.solve(fold.slope(alpha, np.array([lam])), transposed=True))
        residual = np.zeros(len(triangle.z))
        if regular is not triangle:
            residual = triangle.matrix @ alpha[0] - triangle.z

        inverse = regular.inverse_gram()
        least = triangle.rest**2 + residual @ residual + _NOISE * fold.energy
        sigma = float(np.sqrt(least + _least_rise(problem, regular, inverse, alpha[0])))
        # For a loss of 1, a coefficient can move by 1 / √Gⱼⱼ alone, and by √(G⁻¹)ⱼⱼ if the others
        # follow it. A step is between the two, for an equal share of the loss σ².
        alone = 1 / regular.column_norms
        together = np.fmax(np.sqrt(np.abs(inverse[0])), alone)
        steps = sigma * np.sqrt(alone * together / len(alone))
        return cls(triangle, alpha[0], sigma, steps, residual, groups)

    def coefficients(self, delta: Any) -> Vector:
        """α, from the PICOS variable δ."""
        return Vector({delta: diagonal(self.steps)}, self.alpha)

    @property
    def band(self) -> Floats:
        """That of R diag(s) / σ."""
        steps = np.append(self.steps, [0, 0, 0])[np.arange(len(self.steps))[:, None] + WINDOW]
        return np.asarray(self.triangle.band * steps / self.sigma)

    def factor(self) -> Sparse:
        """R diag(s) / σ"""
        return banded_rows(np.arange(len(self.steps)), self.band, len(self.steps))

    def constraints(self, delta: Any) -> list[Any]:
        alpha = self.coefficients(delta)
        return [rows.constraint(alpha, divisors) for rows, divisors in self._divided]

    @cached_property
    def _divided(self) -> list[tuple[Rows, Floats]]:
        """The rows of each constraint, and the numbers that they are divided by."""
        most = _CONVEXITY / len(self.alpha) ** 2
        return [
            (rows, np.minimum(sizes, most) if rows.name == SIGNS else sizes)
            for group in self.groups
            for rows, sizes in zip(
                group.members, group.sizes(self.alpha, _REACH * self.steps), strict=True
            )
        ]

    @cached_property
    def _divisors(self) -> Floats:
        """In the order of a lowered program's rows."""
        return np.concatenate([own for _, own in sorted(self._divided, key=lambda d: d[0].cone)])

    def moved(self, lowered: Lowered, to: "Centre", scale: float) -> Lowered:
        """A program of this centre, with its constraints stated about another. y has this scale."""
        program, back = lowered
        columns = first_column(back) + np.arange(len(self.steps))
        count, ratios = len(self._divisors), self._divisors / to._divisors

        new_origin = np.zeros(len(program.c))  # in the present variables
        new_origin[columns] = (to.alpha - self.alpha) / self.steps
        b = program.b.copy()
        b[:count] = (b - program.A @ new_origin)[:count] * ratios

        # The spare variables are measured in units of their cones, so their entries stay.
        matrix, stretch = copied(program.A), to.steps / self.steps
        pointers = matrix.indptr[columns[0] : columns[-1] + 2]
        entries = slice(pointers[0], pointers[-1])
        row_factors = np.append(ratios, np.ones(len(b) - count))[matrix.indices[entries]]
        matrix.data[entries] *= row_factors * stretch.repeat(np.diff(pointers))

        way_back = copied(back.matrix)  # with one entry in each row
        way_back.data = scale * to.steps
        return replace(program, A=matrix, b=b), AffineMap(way_back, back(new_origin))


def step_variable(problem: Problem) -> Any:
    return picos.RealVariable("delta", problem.pieces.size)


def _least_rise(problem: Problem, triangle: Triangle, inverse: Floats, alpha: Floats) -> float:
    """A lower bound on what the constraints add to the loss: the most that any one of them does.

    If α misses a · α ≥ b by v, then obeying it costs v² / ‖R⁻ᵀa‖². The inequalities are taken at
    the ends of the pieces, and each needs only `inverse`, the band of (RᵀR)⁻¹.
    """
    conditions = problem.conditions
    rows, first = conditions.maps[:, [0, 3]].reshape(-1, 4), conditions.first.repeat(2)
    values = np.einsum("ij,ij->i", rows, alpha[first[:, None] + np.arange(4)])
    missed = -values - conditions.offsets.repeat(2)
    broken, rises = missed > 0, [0.0]
    if broken.any():
        variances = quadratic_forms(inverse, first[broken], rows[broken])
        rises.append((missed[broken] ** 2 / variances).max())
    if conditions.values.size:
        variances = np.square(triangle.solve(conditions.matrix, transposed=True)).sum(axis=1)
        rises.append(((conditions.matrix @ alpha - conditions.values) ** 2 / variances).max())
    return float(np.fmax.reduce(rises))
