"""Checking a curve and its multipliers, in NumPy. This shares no code with the kernel.

For cuts g(α) = Aα + b ≥ 0 with multipliers μ ≥ 0, and equations Eα = e with any multipliers y, the
optimum is at least the least value of the Lagrangian loss − 2 μᵀg − 2 yᵀ(Eα − e).
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.optimize import nnls

from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.banded import WIDTH, WINDOW, gather, to_dense
from nnps_bench.model.conditions import Conditions
from nnps_bench.model.constraints import Inequality, Point
from nnps_bench.model.cubics import bernstein_basis
from nnps_bench.model.implied_equalities import quotient_map
from nnps_bench.model.loss import Loss
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.violation import violation

NOISE = 1e-10  # the share of Σ w r² added to a loss before anything is divided by it
_ROUNDING = 1e-13  # the violation of a condition that rounding explains, for coefficients of size 1
_MOST_VIOLATION = 5e-10  # in the scaled units of y, since roundings of a derivative add up
_RANK_TOLERANCE = 1e-14  # a singular value below this share of the largest is rounding
_DETERMINED = 1e-12  # a cut with no more than this along the free directions is fixed by the data
_CANCELLED = 1e-11  # the share of its terms below which a sum counts as 0
_LEFT_OVER = 2e-10  # the same for the sum that shows a contradiction, whose terms were solved for
_FARTHEST = 1e5  # times the constraints' own height: a contradiction rules out all curves within it


@dataclass(frozen=True, eq=False)
class Cuts:
    """Cut j asks that the condition `index[j]` holds at `u[j]`.

    That is rows[j] · α[first[j]:][:4] + offsets[j] ≥ 0.
    """

    index: Ints
    u: Floats
    first: Ints
    rows: Floats
    offsets: Floats

    @classmethod
    def of(cls, conditions: Conditions, index: Ints, u: Floats) -> "Cuts":
        rows = conditions.rows(index, u)
        return cls(index, u, conditions.first[index], rows, conditions.offsets[index])

    def values(self, alpha: Floats) -> Floats:
        """A row that is 0 on constants keeps its digits if it is applied to differences."""
        near = alpha[self.first[:, None] + WINDOW]
        sums = self.rows.sum(axis=1)
        sums[np.abs(sums) < _CANCELLED * np.abs(self.rows).sum(axis=1)] = 0
        of_differences = np.einsum("ij,ij->i", self.rows, near - near[:, 1:2])
        return np.asarray(of_differences + (sums * near[:, 1] + self.offsets))

    def combined(self, multipliers: Floats, size: int) -> Floats:
        """Aᵀμ"""
        return gather(self.first, multipliers[:, None] * self.rows, size)


def from_nearest_points(cuts: Cuts, problem: Problem) -> Cuts:
    """The same for curves through the given points, with a bound measured from the nearest one.

    f(u) − f(point) is the distance times a quotient, so it keeps its digits however near u is.
    """
    conditions, basis = problem.explicit_conditions, problem.basis
    rows, offsets, nearest = cuts.rows.copy(), cuts.offsets.copy(), np.full(len(cuts.u), 0.01)
    pieces, is_plain = conditions.piece[cuts.index], ~np.isin(cuts.index, list(conditions.roots))
    is_plain &= ~conditions.straight[cuts.index]
    for point in (one for one in problem.constraints if isinstance(one, Point)):
        ends = problem.specification.domain
        for x in ends if problem.options.periodic and point.x in ends else [point.x]:
            roots = (x - basis.left[pieces]) / basis.widths[pieces]
            home = basis.locate(np.array([x]))[0]
            is_inside = (np.abs(roots - 0.5) < 0.5 + 1e-9) & (
                np.abs(basis.first[pieces] - basis.first[home]) < WIDTH  # or the curve may jump
            )
            for j in np.flatnonzero(is_plain & is_inside & (np.abs(cuts.u - roots) < nearest)):
                bound = problem.constraints[conditions.constraint[cuts.index[j]]]
                if isinstance(bound, Inequality) and bound.order == 0:
                    quotient = quotient_map([roots[j]]) @ conditions.maps[cuts.index[j]]
                    distance = cuts.u[j] - roots[j]
                    rows[j] = distance * bernstein_basis(cuts.u[j]) @ quotient
                    offsets[j], nearest[j] = bound.sign * (point.value - bound.level), abs(distance)
    return Cuts(cuts.index, cuts.u, cuts.first, rows, offsets)


def is_feasible(problem: Problem, alpha: Floats) -> bool:
    """Whether α obeys every constraint, but for rounding."""
    height = max(1.0, float(np.abs(alpha).max()))
    if not problem.conditions.violation(alpha) <= _ROUNDING * height:
        return False
    forced = max((abs(getattr(one, "value", 0)) for one in problem.constraints), default=0)
    return violation(problem, alpha) <= _MOST_VIOLATION * max(1, forced)


def lower_bound(
    loss: Loss, lam: float, alpha: Floats, conditions: Conditions, cuts: Cuts, multipliers: Floats
) -> float:
    """The Lagrangian at α, less what a Newton step would still gain: ‖R⁻ᵀ ½∇‖².

    Written so, nothing large cancels, and errors in the factor R enter only at second order.
    """
    if loss.regularised(lam) != lam:
        return _singular_bound(loss, conditions, cuts)
    triangle = loss.penalised(lam)
    gradient = loss.half_gradient(alpha, lam) - cuts.combined(multipliers, len(alpha))
    lagrangian = float(loss.at(alpha, lam) - 2 * multipliers @ cuts.values(alpha))
    if conditions.values.size:  # y is chosen twice: to balance the gradient, and then its whitening
        chosen = conditions.independent
        matrix = conditions.matrix[chosen]
        missed = matrix @ alpha - conditions.values[chosen]
        for whiten in (np.asarray, lambda rows: triangle.solve(rows, transposed=True)):
            y = _least_squares(whiten(matrix).T, whiten(gradient))
            gradient, lagrangian = gradient - y @ matrix, lagrangian - 2 * float(y @ missed)
    return lagrangian - float(np.square(triangle.solve(gradient, transposed=True)).sum())


def _least_squares(matrix: Floats, target: Floats) -> Floats:
    return np.asarray(linalg.lstsq(matrix, target, lapack_driver="gelsy", check_finite=False)[0])


def _singular_bound(loss: Loss, conditions: Conditions, cuts: Cuts) -> float:
    """A lower bound without the penalty, from the cuts and equations that the data determine.

    Their multipliers come from Lawson and Hanson's reduction to nonnegative least squares.
    """
    factor, matrix = loss.triangle.dense, conditions.matrix
    left, values, right = np.linalg.svd(factor[:, :-1], full_matrices=False)
    rank = int((values > _RANK_TOLERANCE * values[0]).sum())
    inverse = right[:rank].T / values[:rank]
    alpha = inverse @ (factor[:, -1] @ left[:, :rank])
    rows = np.vstack([to_dense(cuts.first, cuts.rows, len(alpha)), matrix, -matrix])
    offsets = np.r_[cuts.offsets, -conditions.values, conditions.values]
    fixed = np.linalg.norm(rows @ right[rank:].T, axis=1) < _DETERMINED
    rows, offsets, multipliers = rows[fixed], offsets[fixed], np.zeros(fixed.sum())
    if len(rows):
        whitened, length = rows @ inverse, np.sqrt(loss.sum_of_squares)
        system = np.vstack([whitened.T, -(rows @ alpha + offsets) / length])
        try:
            weights, norm = nnls(system, np.eye(1, rank + 1, rank)[0], maxiter=30 * len(rows))
        except (RuntimeError, ValueError):  # it cycles, or the numbers have overflowed
            return 0.0
        multipliers = weights * length / norm**2
        alpha = alpha + inverse @ (multipliers @ whitened)
    return float(np.fmax(loss.at(alpha, 0) - 2 * multipliers @ (rows @ alpha + offsets), 0))


def farkas_multipliers(conditions: Conditions, cuts: Cuts, multipliers: Floats) -> Floats | None:
    """These μ, or 0, if for some y the sum μᵀg(α) + yᵀ(Eα − e) is negative whatever α is."""
    matrix, values, size = conditions.matrix, conditions.values, conditions.matrix.shape[1]
    balancing: Floats = np.empty(0)
    alone = balancing
    if values.size:
        balancing = np.asarray(np.linalg.lstsq(matrix.T, -cuts.combined(multipliers, size))[0])
        alone = values
        for _ in range(2):  # the equations may contradict each other by themselves
            alone = alone - matrix @ np.linalg.lstsq(matrix, alone)[0]
    height = max(1.0, np.abs(values).max(initial=0))
    for mu, y in ((multipliers, balancing), (0 * multipliers, alone)):
        left_over = np.abs(cuts.combined(mu, size) + y @ matrix).sum()
        terms = mu @ np.abs(cuts.rows).sum(axis=1) + np.abs(y) @ np.abs(matrix).sum(axis=1)
        rounding = _ROUNDING * (mu @ np.abs(cuts.offsets) + np.abs(y) @ np.abs(values))
        margin = y @ values - mu @ cuts.offsets
        if left_over <= _LEFT_OVER * terms and margin > _FARTHEST * height * left_over + rounding:
            return mu
    return None
