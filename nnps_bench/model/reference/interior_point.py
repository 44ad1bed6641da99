"""A primal-dual interior-point method for the subproblem, in time linear in its size.

It is Mehrotra's predictor-corrector, as in Nocedal and Wright, *Numerical Optimization*, 16.6:

    minimise ½ ‖Rδ‖²   subject to   Aδ − s = b,   s ≥ 0,   Eδ = 0

δ (n) is the step away from the unconstrained fit, which keeps the digits of a tiny RSS. A (p × n)
holds the cuts, s (p) their slacks and z (p) their multipliers. Each cut touches four neighbouring
coefficients, so the Newton matrix RᵀR + Aᵀ diag(z / s) A keeps the band of RᵀR.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs, dpbtrf, dpbtrs

from nnps_bench.common.types import Floats, Ints, Sparse
from nnps_bench.model.banded import WIDTH, Triangle, banded_rows

_MAX_STEPS = 100
_TO_BOUNDARY = 0.995  # the share of the way to s = 0 or z = 0 that one step may go
_FEASIBLE = 1e-6  # the share of the first primal residual that may remain
_STALLED = 0.7  # an infeasibility that a step leaves above this share of itself is rounding
_LEAST_CENTRING = 0.05  # of the allowed error. Aiming lower would only spoil the Newton matrix.
# Limits on the scaling z / s, in units of the loss's own curvature. Past the first, Cholesky would
# lose that curvature, and the slower QR takes over. Regularisation keeps it below the second.
_CHOLESKY_LIMIT, _SCALING_LIMIT = 1e12, 1e19
Solve = Callable[[Floats], Floats]


class _Point(NamedTuple):
    """An iterate, or a direction in which to move one."""

    step: Floats  # δ
    slacks: Floats  # s
    multipliers: Floats  # z

    def moved(self, direction: "_Point", length: float) -> "_Point":
        return _Point(*(own + length * more for own, more in zip(self, direction, strict=True)))

    def longest_step(self, direction: "_Point") -> float:
        """At most 1, and short enough that s and z stay positive."""
        dual_fall = -(direction.multipliers / self.multipliers).min()
        primal_fall = -(direction.slacks / self.slacks).min()
        return float(1 / max(1, dual_fall / _TO_BOUNDARY, primal_fall / _TO_BOUNDARY))

    @property
    def gap(self) -> float:
        return float(self.slacks @ self.multipliers)


def interior_point(
    triangle: Triangle, first: Ints, rows: Floats, b: Floats, equations: Floats, error: float
) -> tuple[Floats, Floats]:
    """Minimise ‖Rδ‖² to within `error`. Row j of A is `rows[j]`, from the column `first[j]` on.

    The rows of `equations` are orthonormal. Gives δ and z, as far as it got. δ is NaN if no way
    was found to obey the cuts.
    """
    newton = _NewtonSystem(triangle, first, rows, equations)
    size, count = len(triangle.z), len(b)
    point = _Point(np.zeros(size), np.ones(count), np.full(count, newton.curvature * size))
    infeasibility, remaining = np.inf, 1.0
    for _ in range(_MAX_STEPS):
        primal_residual = b + point.slacks - newton.cuts @ point.step
        before, infeasibility = infeasibility, np.abs(primal_residual) @ point.multipliers
        is_settled = 2 * infeasibility < error or infeasibility > _STALLED * before
        if 2 * point.gap < error and remaining < _FEASIBLE and is_settled:
            break
        direction_to = newton.at(point, primal_residual)

        # The predictor aims at s z = 0. The better it does, the less centring is needed.
        affine = direction_to(np.zeros(count))
        length = point.longest_step(affine)
        centring = (point.moved(affine, length).gap / point.gap) ** 3
        centring_target = max(centring * point.gap, _LEAST_CENTRING * error) / count
        # The corrector also makes up for the predictor's second-order term.
        direction = direction_to(centring_target - length * affine.slacks * affine.multipliers)
        if not np.isfinite(direction.step).all():
            break
        length = point.longest_step(direction)
        point, remaining = point.moved(direction, length), remaining * (1 - length)
    return point.step if remaining < _FEASIBLE else np.full(size, np.nan), point.multipliers


class _NewtonSystem:
    """The linearised conditions for an optimum, with s and z eliminated."""

    def __init__(self, triangle: Triangle, first: Ints, rows: Floats, equations: Floats) -> None:
        self._triangle, self._first, self._rows, self._equations = triangle, first, rows, equations
        self.cuts = banded_rows(first, rows, len(triangle.z))
        self._cuts_t, self._factor_t = self.cuts.T, triangle.matrix.T
        self._to_band = _band_of_outer_products(first, rows, len(triangle.z))
        self.curvature = float(np.median(triangle.gram[0]))
        self._regularisation = np.square(rows).sum(axis=1) / (_SCALING_LIMIT * self.curvature)

    def at(self, point: _Point, primal_residual: Floats) -> Callable[[Floats], _Point]:
        """Factorise once. The result gives the direction in which s z reaches a target."""
        step, slacks, multipliers = point
        equations = self._equations
        scaling = multipliers / (slacks + self._regularisation * multipliers)
        solve = _on_plane(self._factorised(scaling), equations, equations @ step)
        gradient = self._factor_t @ (self._triangle.matrix @ step)
        dual_residual = self._cuts_t @ multipliers - gradient
        dual_residual -= equations @ dual_residual @ equations  # their multipliers take that part

        def direction_to(target: Floats) -> _Point:
            slack_error = target / multipliers - slacks
            shortfall = primal_residual + slack_error
            d_step = solve(dual_residual + self._cuts_t @ (scaling * shortfall))
            d_multipliers = scaling * (shortfall - self.cuts @ d_step)
            d_slacks = slack_error - slacks / multipliers * d_multipliers
            return _Point(d_step, d_slacks, d_multipliers)

        return direction_to

    def _factorised(self, scaling: Floats) -> Floats:
        """The lower band of the Cholesky factor of RᵀR + Aᵀ diag(scaling) A."""
        band = self._triangle.gram + (self._to_band @ scaling).reshape(-1, WIDTH).T
        cholesky, failed = dpbtrf(band, lower=1)
        if not (failed or band[0].max() > _CHOLESKY_LIMIT * self.curvature):
            return np.asarray(cholesky)
        scaled_cuts = np.sqrt(scaling)[:, None] * self._rows
        return self._triangle.joined(self._first, scaled_cuts).band.T


def _band_of_outer_products(first: Ints, rows: Floats, size: int) -> Sparse:
    """The matrix that takes w to the band of Aᵀ diag(w) A, flattened from shape (n, WIDTH)."""
    i, j = np.triu_indices(WIDTH)
    products = rows[:, i] * rows[:, j]
    places = (first[:, None] + i) * WIDTH + (j - i)
    column_starts = np.arange(0, products.size + 1, len(i))
    entries = products.ravel(), places.ravel(), column_starts
    return sparse.csc_matrix(entries, (WIDTH * size, len(rows)))


def _on_plane(cholesky: Floats, equations: Floats, drift: Floats) -> Solve:
    """Solves the banded system with Eδ = −drift besides, through the Schur complement."""

    def solve(right: Floats) -> Floats:
        return dpbtrs(cholesky, right, lower=1)[0]  # type: ignore[no-any-return]

    if not len(equations):
        return solve
    responses = solve(equations.T)
    schur, pivots, _ = dgetrf(equations @ responses)

    def solve_on_plane(right: Floats) -> Floats:
        free = solve(right)
        multipliers: Floats = dgetrs(schur, pivots, equations @ free + drift)[0]
        return free - responses @ multipliers

    return solve_on_plane
