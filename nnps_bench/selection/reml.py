"""The restricted likelihood (REML) of a P-spline without constraints, and the λ that maximises it.

A P-spline is a mixed model whose differences of order d are random, with variances σ² / (λ ωⱼ)
(Wood, *Generalized Additive Models*, 6.2). With σ² profiled out, m rows and n coefficients, the
score is

    (m − d) ln loss + ln det(XᵀWX + λDᵀΩD) − (n − d) ln λ − Penalty.log_determinant

That is −2 ln of the likelihood, up to a constant that is the same on any knots. Less is better.

Where σ² is known, loss / σ² takes the place of the first term.

A choice needs hundreds of scores to three digits, where a proof needs one loss to thirteen. So this
uses normal equations in place of `Loss`'s QR: all the bases and all the λ form one long banded
matrix, and a few calls score them all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs

from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.banded import WIDTH, banded_rows, gram, spread
from nnps_bench.model.basis import design_rows
from nnps_bench.model.loss import Loss, sharing_one_fold
from nnps_bench.model.penalty import Penalty

EXACT = 1e-18  # a loss below this share of Σ w y² counts as none
_DENSE = 10_000  # entries up to which a dense design is the faster
_TIE = 1e-6  # scores this close differ only by rounding
# Powers of ten of λ, in units of the rows for each coefficient: from interpolation, as far towards
# the penalty's null space as an optimum can be proven.
_LOOSEST, _STIFFEST = -7, 10.5
_EXTRA_DECADES = 2  # decades of λ beyond 1 / (the penalty's least nonzero eigenvalue)
_FINE_STEPS = np.linspace(-0.8, 0.8, 17)[:, None]  # around the best whole power of ten
_WIDE_STEP, _NEAR_STEPS = 1.5, np.linspace(-1.2, 1.2, 7)[:, None]  # those of an estimate
_BETWEEN = np.linspace(_NEAR_STEPS[0], _NEAR_STEPS[-1], 25)  # where its scores are interpolated
_INTERPOLATION = np.vander(_BETWEEN[:, 0], len(_NEAR_STEPS)) @ np.linalg.inv(
    np.vander(_NEAR_STEPS[:, 0])
)
_FEW_ROWS = 500  # up to here, folding the rows would cost more than it saves
_OVERDISPERSED = 6.6  # χ² with one degree of freedom, at 99 %


class Scale(NamedTuple):
    """σ², the variance of a row of weight 1, where the user or a law states it."""

    variance: float
    tolerance: float = _OVERDISPERSED  # it is dropped if an estimate gains more in the score
    is_least: bool = True  # as by a law: counts may scatter more than it says, but not less


def deviance(loss: Floats, freedom: Floats | float, scale: Scale | None) -> Floats:
    """The part of the score that depends on the loss and σ². `freedom` is m − d."""
    profiled = freedom * np.log(loss)
    if scale is None:
        return np.asarray(profiled)
    known = loss / scale.variance + freedom * (np.log(scale.variance * freedom) - 1)
    is_ruled_out = scale.is_least & (loss < scale.variance * freedom)
    return np.asarray(np.where(is_ruled_out, known, np.fmin(known, profiled + scale.tolerance)))


def lambda_range(rows: Floats | float, size: Ints | int, order: int) -> tuple[Floats, Floats]:
    """The powers of ten between which λ is sought, for so many coefficients."""
    # The least nonzero eigenvalue of DᵀD is of the order n⁻²ᵈ.
    unit, enough = np.log10(rows / size), 2 * order * np.log10(size) + _EXTRA_DECADES
    return unit + _LOOSEST, unit + (np.ceil(np.minimum(enough, _STIFFEST)) - 1)


class Regression(NamedTuple):
    """The RSS is that of the banded rows against the targets, and stands for `size` data."""

    first: Ints
    rows: Floats
    targets: Floats
    size: float
    penalty: Penalty


def regressions(losses: Sequence[Loss], size: float) -> list[Regression]:
    """For the same observations on several bases."""
    data = losses[0].observations
    if len(data) > _FEW_ROWS:
        folded = (loss.folded for loss in sharing_one_fold(losses))
        parts = [(first, rows[:, :-1], rows[:, -1]) for first, rows in folded]
    else:
        first, rows = design_rows([loss.basis for loss in losses], data.x)
        roots = np.ones(len(data)) if data.root_weights is None else data.root_weights
        parts = [(*own, roots * data.y) for own in zip(first, roots[:, None] * rows, strict=True)]
    return [Regression(*part, size, loss.penalty) for part, loss in zip(parts, losses, strict=True)]


class Likelihood:
    """Of several regressions at once. Arrays of λ and of scores have the shape (tries, those)."""

    def __init__(self, each: Sequence[Regression], scale: Scale | None = None) -> None:
        self._scale = scale
        self.sizes = np.array([one.penalty.size for one in each])
        self._counts = np.array([one.size for one in each])
        self._unit = np.log10(self._counts / self.sizes)  # of λ: the rows for each coefficient
        self._log_determinants = np.array([one.penalty.log_determinant for one in each])
        self._starts, size = np.cumsum(self.sizes) - self.sizes, int(self.sizes.sum())
        heights = [len(one.targets) for one in each]
        self._row_starts = np.cumsum(heights) - heights

        first = np.concatenate([one.first for one in each]) + self._starts.repeat(heights)
        rows = np.concatenate([one.rows for one in each])
        as_matrix = spread if len(rows) * size <= _DENSE else banded_rows
        self._design = as_matrix(first, rows, size)
        self._design_t = self._design.T
        self._targets = np.concatenate([one.targets for one in each])[:, None]
        self._sum_of_squares = np.add.reduceat(np.square(self._targets[:, 0]), self._row_starts)
        self._penalty = Penalty.joined([one.penalty for one in each])
        self._grams = gram(first, rows, size).T, self._penalty.gram.T

    def best(self, lams: Sequence[float] | None = None) -> tuple[Floats, Floats]:
        """Each one's least score, and its λ: one of `lams`, or any, to three digits."""
        if lams is not None:
            return self.best_of(np.outer(lams, np.ones(len(self.sizes))))
        loosest, stiffest = self._range()
        steps = np.arange(_LOOSEST, round((stiffest - self._unit).max()) + 1)[:, None]
        middle = np.log10(self.best_of(10 ** np.minimum(self._unit + steps, stiffest))[1])
        scores, found = self.best_of(10 ** np.clip(middle + _FINE_STEPS, loosest, stiffest))
        return scores, three_digits(found)

    def estimate(self, highest: Floats | float = np.inf, slack: float = 0) -> tuple[Floats, Floats]:
        """The same for any λ up to `highest`, from half as many tries.

        With a `slack`, λ is the least whose score is within that of the best.
        """
        loosest, stiffest = self._range()
        stiffest = np.minimum(np.log10(np.maximum(highest, 10**loosest)), stiffest)
        steps = np.arange(0, (stiffest - loosest).max() + _TIE, _WIDE_STEP)[::-1, None]
        wide = np.maximum(stiffest - steps, loosest)
        wide_scores = self.evaluate(10**wide)[0]
        middle = _at(wide, _last_least(wide_scores))
        reach = _NEAR_STEPS[-1]
        near = np.minimum(np.maximum(middle, loosest + reach), stiffest - reach) + _NEAR_STEPS
        near_scores = self.evaluate(10**near)[0]
        scores, found = _interpolated(near, near_scores)
        if slack:
            tries = np.vstack([wide, near, found]), np.vstack([wide_scores, near_scores, scores])
            found = _first_below(*tries, scores + slack)
        return scores, three_digits(10**found)

    def _range(self) -> tuple[Floats, Floats]:
        return lambda_range(self._counts, self.sizes, self._penalty.order)

    def fitted(self, lams: Floats) -> tuple[float, Floats]:
        """Of a single regression: the best of these λ, and its coefficients."""
        scores, alphas = self.evaluate(lams)
        (best,) = _last_least(scores)
        return float(lams[best, 0]), alphas[best]

    def best_of(self, lams: Floats) -> tuple[Floats, Floats]:
        """The λ ascend, and a tie goes to the larger."""
        scores = self.evaluate(lams)[0]
        last = _last_least(scores), np.arange(len(self.sizes))
        return scores[last], lams[last]

    @np.errstate(all="ignore")
    def evaluate(self, lams: Floats) -> tuple[Floats, Floats]:
        """The scores, and the coefficients in a row for each try. A λ that fails scores ∞."""
        by_column = lams.repeat(self.sizes, axis=1)
        cholesky, failed = self._factorised(by_column)

        def solve(right: Floats) -> Floats:
            return np.asarray(dpbtrs(cholesky, right.ravel(), lower=1)[0]).reshape(by_column.shape)

        # The normal equations lose digits, and one step of refinement wins them back.
        alpha = solve(np.tile(self._design_t @ self._targets[:, 0], len(lams)))
        of_rss = (self._design_t @ self._residuals(alpha)).T
        alpha -= solve(of_rss + by_column * self._penalty.half_gradient(alpha))

        rss = np.add.reduceat(np.square(self._residuals(alpha)), self._row_starts).T
        squares = self._penalty.factors * np.square(self._penalty.differences(alpha))
        penalty = np.add.reduceat(squares, self._starts, axis=1)
        loss = np.maximum(
            rss + lams * penalty, EXACT * np.where(self._sum_of_squares, self._sum_of_squares, 1)
        )
        log_diagonal = np.log(cholesky[0]).reshape(by_column.shape)
        log_determinant = 2 * np.add.reduceat(log_diagonal, self._starts, axis=1)
        n, m, d = self.sizes, self._counts, self._penalty.order
        size_term = log_determinant - (n - d) * np.log(lams) - self._log_determinants
        # Without any penalty there is no likelihood, and Schwarz's criterion (BIC) stands in.
        if not lams.any():
            size_term = np.where(n < m, n * np.log(m), np.inf)
        scores = deviance(loss, m - d, self._scale) + size_term
        return np.where(failed | np.isnan(scores), np.inf, scores), alpha

    def _residuals(self, alpha: Floats) -> Floats:
        """Of the shape (rows, tries)."""
        return np.asarray(self._design @ alpha.T - self._targets)

    def _factorised(self, by_column: Floats) -> tuple[Floats, Floats]:
        """The Cholesky factor of all the systems, and which of them have none."""
        data, penalty = self._grams
        band = (data + by_column[..., None] * penalty).reshape(-1, WIDTH)
        cholesky, failed = band.copy(), np.zeros((len(by_column), len(self.sizes)), bool)
        done = 0
        while done < len(band):
            factor, stop = dpbtrf(band[done:].T, lower=1)
            cholesky[done:] = factor.T
            if not stop:
                break
            attempt, column = divmod(done + stop - 1, by_column.shape[1])
            model = np.searchsorted(self._starts, column, "right") - 1
            start = attempt * by_column.shape[1] + self._starts[model]
            done, failed[attempt, model] = start + self.sizes[model], True
            cholesky[start:done] = np.eye(1, WIDTH)
        return cholesky.T, failed


def _last_least(scores: Floats) -> Ints:
    """For each column, the last of the tries that tie for the least score."""
    is_least = scores <= scores.min(axis=0) + _TIE
    return np.asarray(len(scores) - 1 - is_least[::-1].argmax(axis=0))


def _at(table: Floats, tries: Ints) -> Floats:
    """One entry of each column."""
    return np.asarray(table[tries, np.arange(len(tries))])


@np.errstate(all="ignore")
def _interpolated(powers: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """The least score and its place, from the polynomial through the tries at `_NEAR_STEPS`.

    It counts only next to the best try. Where that is the last, or one has failed, the try stands.
    """
    best = _last_least(scores)
    place, score = _at(powers, best), _at(scores, best)
    fine_powers, fine = powers[0] + (_BETWEEN - _BETWEEN[0]), _INTERPOLATION @ (scores - score)
    fine[np.abs(fine_powers - place) > _NEAR_STEPS[1] - _NEAR_STEPS[0]] = np.inf
    least = fine.argmin(axis=0)
    gain = -_at(fine, least)
    is_better = np.isfinite(gain) & (gain > _TIE) & (best < len(powers) - 1)
    return np.where(is_better, score - gain, score), np.where(
        is_better, _at(fine_powers, least), place
    )


@np.errstate(all="ignore")
def _first_below(powers: Floats, scores: Floats, limit: Floats) -> Floats:
    """The least power at which the score, taken as linear between the tries, is within a limit."""
    order = np.argsort(powers, axis=0)
    powers, scores = (np.take_along_axis(table, order, axis=0) for table in (powers, scores))
    first = (scores <= limit).argmax(axis=0)
    before = np.maximum(first - 1, 0)
    share = (limit - _at(scores, first)) / (_at(scores, before) - _at(scores, first))
    share = np.where(np.isfinite(share), share, 0)
    return np.asarray(_at(powers, first) + share * (_at(powers, before) - _at(powers, first)))


def three_digits(lams: Floats) -> Floats:
    return np.array([float(f"{lam:.3g}") for lam in lams])
