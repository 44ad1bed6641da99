"""The covariance of a fit's coefficients, from which its pointwise intervals come.

With H = XᵀWX + λDDᵀ it is H⁻¹ (XᵀWVX + λDSDᵀ) H⁻¹. The first term is the noise, whose variance V
may change along the curve. The second allows for the bias of smoothing: S is the mean variance,
as the penalty implies, or more where the curve bends more sharply than that.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.optimize import nnls

from nnps_bench._types import Floats
from nnps_bench.fitting.residuals import Residuals
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.factorisations import BandedFactors, Plane

_NEARBY, _SHRINKAGE = 5, 2  # the true curve bends more than the smoothed one, and a little apart
_STEP = 1e-3


@np.errstate(all="ignore")
def covariance(
    problem: Problem, coefficients: Floats, residuals: Residuals, edf: float
) -> Floats | None:
    """Entry [j, d] is that of the coefficients j and j + d. None if no noise is left to measure."""
    fold, pieces = problem.fold, problem.pieces
    if fold.rows - edf < 0.5:
        return None
    variances, mean = _variances(problem, residuals)
    (lam,) = fold.solvable(np.array([problem.lam]))
    sharpest = maximum_filter1d(np.square(np.diff(problem.scaled(coefficients), 2)), _NEARBY)
    bends = np.maximum(mean, _SHRINKAGE * lam * sharpest)
    largest = max(variances.max(), bends.max(), 1e-300)
    middle = [
        np.sqrt(_STEP * variances / largest)[:, None, None] * fold.blocks,
        np.sqrt(_STEP * bends / largest * lam)[:, None] * fold.differences,
    ]
    first = np.r_[np.repeat(pieces.windows[:, 0], 5), np.arange(pieces.size - 2)]
    # H⁻¹ M H⁻¹ is the rate at which H⁻¹ falls as M is added to H, so its band takes linear time.
    loss = fold.penalised(lam)
    moved = loss.joined(first, np.vstack([part.reshape(-1, 5) for part in middle]))
    factors = BandedFactors(fold, np.full(2, lam), [loss, moved])
    before, after = Plane.of(problem.explicit_conditions, factors).inverse_grams()
    band = (before - after).T / _STEP * largest * fold.rows / (fold.rows - edf) * problem.scale**2
    return band if np.isfinite(band).all() else None


def _variances(problem: Problem, residuals: Residuals) -> tuple[Floats, float]:
    """The mean squared error on each piece, as a model of it says, and over all rows.

    The model is a sum, with nonnegative weights, of a trend along x and the fitted height and its
    square. That covers even noise, counts and relative errors.
    """
    squares, height = np.square(residuals.errors), np.maximum(residuals.fitted, 0)
    mean, x = float(squares.mean()), problem.x[residuals.rows]
    along = (x - x[0]) / (x[-1] - x[0])
    terms, modelled = np.c_[1 - along, along, height, height**2], np.ones(len(x))
    if mean > 0 and len(x) >= 20:
        for _ in range(3):  # a square scatters in proportion to its mean
            weights = 1 / (modelled + 0.1)
            modelled = terms @ nnls(terms * weights[:, None], squares / mean * weights)[0]
    piece, count = problem.pieces.locate(x)[0], len(problem.pieces.left)
    held = np.bincount(piece, minlength=count)
    known = np.flatnonzero(held)
    means = np.bincount(piece, modelled, count)[known] / held[known]
    return mean * np.interp(np.arange(count), known, means), mean
