"""The noise of a fit's rows and the covariance of its coefficients, from which its bands come.

With H = XᵀWX + λDΩDᵀ the covariance is H⁻¹ (XᵀWVX + λDΩSDᵀ) H⁻¹. The first term is the noise, whose
variance V may change along the curve. The second allows for the bias of smoothing (Wahba, 1983;
Nychka, 1988): S is the mean variance, as the penalty implies, or more where the curve bends more
sharply than that.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.optimize import nnls

from nnps_bench.common.types import Floats, Ints
from nnps_bench.fitting.residuals import Residuals
from nnps_bench.problem.knots import long_gap
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.factorisations import BandedFactors, Plane
from nnps_bench.selection.weighted import Weighted

_NEARBY, _SHRINKAGE = 5, 2  # the true curve bends more than the smoothed one, and a little apart
_STEP = 1e-3
_NODES = 100  # the noise is saved at the knots, and at about so many places at least


@dataclass(frozen=True, eq=False)
class NoiseProfile:
    """The mean square of the weighted errors, and how it changes along the curve.

    It is a sum, with nonnegative shares, of a trend along x and the fitted height and its square.
    That covers even noise, counts and relative errors, and whatever of those the weights missed.
    """

    mean: float
    shares: Floats | None  # None if the rows are too few to show a change
    ends: tuple[float, float]
    by_piece: Floats

    @classmethod
    def of(cls, problem: Problem, residuals: Residuals, data: Weighted) -> "NoiseProfile":
        squares, x = np.square(residuals.errors), problem.observations.x[residuals.rows]
        # Rows in a run of zero counts show no noise, and say nothing of the others'.
        mean = float(squares.mean()) * len(problem.observations) / data.noisy_rows
        ends, shares, modelled = (x[0], x[-1]), None, np.ones(len(x))
        if mean > 0 and len(x) >= 20 and data.noise is None:
            terms = _terms(x, residuals.fitted, ends)
            for _ in range(3):  # a square scatters in proportion to its mean
                weights = 1 / (modelled + 0.1)
                shares = nnls(terms * weights[:, None], squares / mean * weights)[0]
                modelled = terms @ shares
        piece, count = problem.basis.locate(x)[0], len(problem.basis.left)
        return cls(mean, shares, ends, mean * _means_by_cell(piece, modelled, count))

    def at(self, x: Floats, heights: Floats) -> Floats:
        if self.shares is None:
            return np.full(len(x), self.mean)
        return np.asarray(self.mean * _terms(x, heights, self.ends) @ self.shares)


def _terms(x: Floats, heights: Floats, ends: tuple[float, float]) -> Floats:
    along, heights = np.clip((x - ends[0]) / (ends[1] - ends[0]), 0, 1), np.maximum(heights, 0)
    return np.column_stack([1 - along, along, heights, heights**2])


def _means_by_cell(cells: Ints, values: Floats, count: int) -> Floats:
    """An empty cell gets a value between those of its neighbours."""
    held = np.bincount(cells, minlength=count)
    known = np.flatnonzero(held)
    means = np.bincount(cells, values, count)[known] / held[known]
    return np.asarray(np.interp(np.arange(count), known, means))


@np.errstate(all="ignore")
def scatter(
    problem: Problem, coefficients: Floats, noise: NoiseProfile, edf: float
) -> Floats | None:
    """Rows of (x, the standard deviation there of a new row that is weighted like those nearby)."""
    rows, pieces = len(problem.observations), problem.basis
    if rows - edf < 0.5:
        return None
    steps = -(-_NODES // len(pieces.left))
    x = np.unique(np.linspace(pieces.left, pieces.right, steps + 1))
    variances = noise.at(x, problem.basis.evaluate(problem.units.scaled(coefficients), x))
    if problem.observations.weights is not None:
        some = slice(None, None, -(-rows // 100_000))
        nearest = np.searchsorted((x[1:] + x[:-1]) / 2, problem.observations.x[some])
        variances *= _means_by_cell(nearest, 1 / problem.observations.weights[some], len(x))
    deviations = np.sqrt(variances * rows / (rows - edf)) * problem.units.scale
    return np.column_stack([x, deviations]) if np.isfinite(deviations).all() else None


@np.errstate(all="ignore")
def covariance(
    problem: Problem, coefficients: Floats, noise: NoiseProfile, edf: float
) -> Floats | None:
    """Entry [j, d] is that of the coefficients j and j + d. None if no noise is left to measure."""
    fold, pieces, variances = problem.loss, problem.basis, noise.by_piece
    if len(fold.observations) - edf < 0.5:
        return None
    (lam,) = fold.solvable(np.array([problem.lam]))
    squares = np.square(problem.penalty.differences(problem.units.scaled(coefficients)))
    if problem.penalty.weights is not None:
        squares *= problem.penalty.weights
    bends = np.maximum(noise.mean, _SHRINKAGE * lam * maximum_filter1d(squares, _NEARBY))
    largest = max(variances.max(), bends.max(), 1e-300)
    middle = [
        np.sqrt(_STEP * variances / largest).repeat(5)[:, None] * fold.folded[1][:, :-1],
        np.sqrt(_STEP * bends / largest * lam)[:, None] * problem.penalty.rows,
    ]
    first = np.r_[fold.folded[0], problem.penalty.first]
    # H⁻¹ M H⁻¹ is the rate at which H⁻¹ falls as M is added to H, so its band takes linear time.
    loss = fold.penalised(lam)
    moved = loss.joined(first, np.vstack(middle))
    factors = BandedFactors(fold, np.full(2, lam), [loss, moved])
    before, after = Plane.of(problem.explicit_conditions, factors).inverse_grams()
    band = (
        (before - after).T
        / _STEP
        * largest
        * len(fold.observations)
        / (len(fold.observations) - edf)
        * problem.units.scale**2
    )
    if gap := long_gap(problem.observations.x[:: -(-len(fold.observations) // 20_000)]):
        # The penalty knows nothing of distances, and knots at quantiles span a gap in one piece.
        inside = np.abs(pieces.greville - np.mean(gap)) < 0.4 * np.ptp(gap)
        band[inside, 0] = np.maximum(band[inside, 0], 2 * np.var(problem.observations.y))
    return band if np.isfinite(band).all() else None
