"""`centred` and `centred-qp`: the constraints of `compact`, in variables of the size 1.

A solver's tolerances are relative to the size of its variables and data, but the answer is often a
tiny step from the unconstrained fit α̂. With loss(α) = ‖R (α − α̂)‖² + ρ², the variables become
δⱼ = (αⱼ − α̂ⱼ) / sⱼ. The loss is divided by an estimate σ² of its optimum, and each cone by its
size. Nothing here uses more than a user has before solving. `cuts` has the same variables.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.formulations import constraints
from nnps_bench.formulations.constraints import SIGNS, Group
from nnps_bench.formulations.rows import ALPHA, Rows, Term
from nnps_bench.formulations.statement import InMatrices
from nnps_bench.model.banded import WIDTH, Triangle, apply, quadratic_forms
from nnps_bench.model.problem import Problem
from nnps_bench.model.units import Units

DELTA = "delta"  # the name of the variable δ
_NOISE = 1e-14  # the share of Σ w y² below which a loss is taken for rounding
_REACH = 0.3  # a cone's size is what its rows reach within this share of a step


@dataclass(frozen=True, eq=False)
class Centre:
    triangle: Triangle  # R and ρ
    alpha: Floats  # α̂
    sigma: float
    steps: Floats  # s
    residual: Floats  # Rα̂ − z, which is 0 unless R is singular
    units: Units
    inflation: float  # the largest variance inflation factor, Gⱼⱼ (G⁻¹)ⱼⱼ for G = RᵀR
    # Small violations of convexity add up along n pieces, to n² times their size. So those rows are
    # never divided by more than this over n².
    convexity: float = 30

    @classmethod
    def of(cls, problem: Problem) -> "Centre":
        loss = problem.loss
        triangle, lam = loss.penalised(problem.lam), loss.regularised(problem.lam)
        regular = triangle if lam == problem.lam else loss.penalised(lam)
        alpha = regular.solve(regular.z)
        alpha -= regular.solve(regular.solve(loss.half_gradient(alpha, lam), transposed=True))
        residual = np.zeros(len(triangle.z))
        if regular is not triangle:
            residual = triangle.matrix @ alpha - triangle.z

        inverse = regular.inverse_gram()
        least = triangle.rest**2 + residual @ residual + _NOISE * loss.sum_of_squares
        sigma = float(np.sqrt(least + _least_rise(problem, regular, inverse, alpha)))
        # For a loss of 1, a coefficient can move by 1 / √Gⱼⱼ alone, and by √(G⁻¹)ⱼⱼ if the others
        # follow it. A step is between the two, for an equal share of the loss σ².
        alone = 1 / regular.column_norms
        together = np.fmax(np.sqrt(np.abs(inverse[0])), alone)
        steps = sigma * np.sqrt(alone * together / len(alone))
        inflation = float((together / alone).max() ** 2)
        return cls(triangle, alpha, sigma, steps, residual, problem.units, inflation)

    def statement(self, groups: Iterable[Group], *, root: bool) -> InMatrices:
        """As a quadratic, the objective has no linear term and no constant.

        So the gap that a solver measures is the one that matters.
        """
        size, rest = len(self.steps), self.triangle.rest
        factor = Term.banded(np.arange(size), self.triangle.band, size).stretched(self.steps)
        kept = -rest / self.sigma if root else 0.0
        return InMatrices(
            origin=self.units.origin,
            scale=self.units.scale,
            root=root,
            unit=self.sigma**2,
            left_out=0.0 if root else rest**2,
            variable=DELTA,
            centre=self.alpha,
            steps=self.steps,
            loss=Triangle(factor.values / self.sigma, -self.residual / self.sigma, kept),
            constraints=[rows for group in groups for rows in self._in_delta(group)],
        )

    def _in_delta(self, group: Group) -> list[Rows]:
        """With α̂ + s δ put in for α, and each part divided by its size."""
        stated = []
        all_sizes = group.sizes(self.alpha, _REACH * self.steps)
        for rows, sizes in zip(group.members, all_sizes, strict=True):
            if rows.name == SIGNS:
                sizes = np.minimum(sizes, self.convexity / len(self.alpha) ** 2)
            terms = dict(rows.terms)
            of_alpha = terms.pop(ALPHA)
            terms[DELTA] = of_alpha.stretched(self.steps)
            moved = Rows(rows.name, rows.cone, terms, of_alpha.at(self.alpha) + rows.constant)
            stated.append(moved.divided(DELTA, sizes))
        return stated


def _least_rise(problem: Problem, triangle: Triangle, inverse: Floats, alpha: Floats) -> float:
    """A lower bound on what the constraints add to the loss: the most that any one of them does.

    If α misses a · α ≥ b by v, then obeying it costs v² / ‖R⁻ᵀa‖². The inequalities are taken at
    the ends of the pieces, and each needs only `inverse`, the band of (RᵀR)⁻¹.
    """
    conditions = problem.conditions
    rows, first = conditions.maps[:, [0, -1]].reshape(-1, WIDTH), conditions.first.repeat(2)
    missed = -apply(first, rows, alpha) - conditions.offsets.repeat(2)
    broken, rises = missed > 0, [0.0]
    if broken.any():
        variances = quadratic_forms(inverse, first[broken], rows[broken])
        rises.append((missed[broken] ** 2 / variances).max())
    if conditions.values.size:
        variances = np.square(triangle.solve(conditions.matrix, transposed=True)).sum(axis=1)
        rises.append(((conditions.matrix @ alpha - conditions.values) ** 2 / variances).max())
    return float(np.fmax.reduce(rises))


def build(problem: Problem, *, root: bool) -> InMatrices:
    groups = [*constraints.cones(problem), *constraints.linear(problem)]
    return Centre.of(problem).statement(groups, root=root)
