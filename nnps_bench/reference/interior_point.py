"""Mehrotra's interior-point method for a finite problem, in time linear in its size.

Each cut touches four neighbouring coefficients, so the Newton system keeps the band of RᵀR. The
unknown is the step away from the unconstrained fit, which keeps the digits of a tiny RSS.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs, dpbtrf, dpbtrs

from nnps_bench._types import Floats, Ints
from nnps_bench.problem.banded import Triangle, banded_rows

_MAX_STEPS = 100
# How stiff a cut may be, in units of the loss's own curvature. Past the first, Cholesky would lose
# that curvature, and the slower QR takes over.
_STIFF, _STIFFEST = 1e12, 1e19
_LEFT, _RIGHT = np.triu_indices(4)


def interior_point(
    triangle: Triangle, first: Ints, rows: Floats, rises: Floats, equations: Floats, error: float
) -> tuple[Floats, Floats]:
    """Minimise ‖Rδ‖², to within `error`, with cuts · δ ≥ rises and equations · δ = 0.

    Gives δ and the cuts' multipliers, as far as it got. δ is NaN if it found no way to obey them.
    """
    size, count, factor = len(triangle.z), len(rises), triangle.matrix
    cuts = banded_rows(first, rows, size)
    # From the cuts' stiffnesses to the band that they add.
    products, places = (
        rows[:, _LEFT] * rows[:, _RIGHT],
        (first[:, None] + _LEFT) * 4 + _RIGHT - _LEFT,
    )
    entries = products.ravel(), places.ravel(), np.arange(0, products.size + 1, len(_LEFT))
    to_band = sparse.csc_matrix(entries, (4 * size, count))
    cuts_t, factor_t = cuts.T, factor.T
    curvature = float(np.median(triangle.gram[0]))
    softness = np.square(rows).sum(axis=1) / (_STIFFEST * curvature)

    step, slack, pull = np.zeros(size), np.full(count, 1.0), np.full(count, curvature * size)
    harm, left = np.inf, 1.0  # the share of the first infeasibility that remains
    for _ in range(_MAX_STEPS):
        short = rises + slack - cuts @ step
        gap = slack @ pull
        before, harm = harm, np.abs(short) @ pull
        if 2 * gap < error and left < 1e-6 and (2 * harm < error or harm > 0.7 * before):
            break
        stiffness = pull / (slack + softness * pull)
        band = triangle.gram + (to_band @ stiffness).reshape(size, 4).T
        cholesky, failed = dpbtrf(band, lower=1)
        if failed or band[0].max() > _STIFF * curvature:
            stiff = np.c_[np.sqrt(stiffness)[:, None] * rows, np.zeros(count)]
            cholesky = triangle.joined(first, stiff).band.T
        solve = _newton(cholesky, equations, equations @ step)
        force = cuts_t @ pull - factor_t @ (factor @ step)
        force -= equations @ force @ equations  # the equations bear that part
        aim, length = np.zeros(count), 0.0
        for predicting in (True, False):
            wanted = aim / pull - slack
            move = solve(force + cuts_t @ (stiffness * (short + wanted)))
            more_pull = stiffness * (short + wanted - cuts @ move)
            more_slack = wanted - slack / pull * more_pull
            length = 1 / max(
                1, -(more_pull / pull).min() / 0.995, -(more_slack / slack).min() / 0.995
            )
            if predicting:
                reached = (slack + length * more_slack) @ (pull + length * more_pull)
                centre = max((reached / gap) ** 3 * gap, error / 20) / count
                aim = centre - length * more_slack * more_pull
        if not np.isfinite(move).all():
            break
        step, left = step + length * move, left * (1 - length)
        slack, pull = slack + length * more_slack, pull + length * more_pull
    return step if left < 1e-6 else np.full(size, np.nan), pull


def _newton(cholesky: Floats, equations: Floats, drift: Floats) -> Callable[[Floats], Floats]:
    """What solves the banded system with this factor, and mends a drift off the equations."""

    def solve(right: Floats) -> Floats:
        return dpbtrs(cholesky, right, lower=1)[0]  # type: ignore[no-any-return]

    if not len(equations):
        return solve
    reactions = solve(equations.T)
    schur, pivots, _ = dgetrf(equations @ reactions)

    def solve_along(right: Floats) -> Floats:
        move = solve(right)
        forces: Floats = dgetrs(schur, pivots, equations @ move + drift)[0]
        return move - reactions @ forces

    return solve_along
