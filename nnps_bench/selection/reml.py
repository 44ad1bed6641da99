"""The restricted likelihood (REML) of a P-spline without constraints, and the λ that maximises it.

A P-spline is a mixed model whose second differences are random, with variances σ² / (λ ωⱼ) (Wood,
*Generalized Additive Models*, 6.2). With σ² profiled out, m rows and n coefficients, the score is

    (m − 2) ln loss + ln det(XᵀWX + λDΩDᵀ) − Σ ln (λ ωⱼ) − 2 ln n

That is −2 ln of the likelihood, up to a constant that is the same on any knots: the last term makes
the flat prior on straight lines the same for every n. Less is better.

Many layouts of the knots and many λ form one long banded matrix, so a few calls score them all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs

from nnps_bench.common.types import Floats, Ints
from nnps_bench.problem.banded import banded_rows, gram
from nnps_bench.problem.fold import Fold
from nnps_bench.problem.pieces import design_rows

EXACT = 1e-18  # a loss below this share of Σ w y² counts as none
_TIE = 1e-6
_FEW_ROWS = 500  # up to here, folding the rows would cost more than it saves


class Model(NamedTuple):
    """The RSS is Σ (rows[i] · α[first[i]:][:4] − targets[i])², and stands for `count` data."""

    first: Ints
    rows: Floats
    targets: Floats
    count: float  # type: ignore[assignment]
    shares: Floats  # of the second differences in the penalty
    log_weights: float = 0.0  # Σ ln ωⱼ


def models_of(folds: Sequence[Fold]) -> list[Model]:
    """For the same rows on several knot vectors."""
    some = folds[0]
    if some.rows <= _FEW_ROWS:
        first, rows = design_rows([fold.pieces.t for fold in folds], some.x)
        roots = np.ones(some.rows) if some.root_weights is None else some.root_weights
        parts = [(*own, roots * some.y) for own in zip(first, roots[:, None] * rows, strict=True)]
    else:
        blocks = [
            (fold.pieces.windows[:, 0].repeat(5), fold.blocks.reshape(-1, 5)) for fold in folds
        ]
        parts = [(first, rows[:, :4], rows[:, 4]) for first, rows in blocks]
    return [
        Model(*part, some.noisy_rows or some.rows, fold.shares, _log_sum(fold.penalty_weights))
        for part, fold in zip(parts, folds, strict=True)
    ]


def _log_sum(weights: Floats | None) -> float:
    return 0.0 if weights is None else float(np.log(weights).sum())


class Likelihood:
    """Of several models at once. Arrays of λ and of scores have the shape (tries, models)."""

    def __init__(self, models: Sequence[Model]) -> None:
        self.sizes = np.array([len(model.shares) + 2 for model in models])
        self._counts = np.array([model.count for model in models])
        self._log_weights = np.array([model.log_weights for model in models])
        self._starts, size = np.cumsum(self.sizes) - self.sizes, int(self.sizes.sum())
        heights = [len(model.targets) for model in models]
        self._row_starts = np.cumsum(heights) - heights

        first = np.concatenate([model.first for model in models]) + self._starts.repeat(heights)
        rows = np.concatenate([model.rows for model in models])
        self._design = banded_rows(first, rows, size)
        self._design_t = self._design.T
        self._targets = np.concatenate([model.targets for model in models])[:, None]
        self._energy = np.add.reduceat(np.square(self._targets[:, 0]), self._row_starts)
        # Differences that would join two models have no share.
        self._shares = np.concatenate([part for m in models for part in (m.shares, [0, 0])])
        differences = np.sqrt(self._shares)[:, None] * [1.0, -2, 1, 0]
        self._grams = gram(first, rows, size).T, gram(np.arange(size), differences, size).T

    def best(self, lams: Sequence[float] | None = None) -> tuple[Floats, Floats]:
        """Each model's least score, and its λ: one of `lams`, or any, to three digits."""
        if lams is not None:
            return self.best_of(np.outer(lams, np.ones(len(self.sizes))))
        # From interpolation to a straight line, as far as the optimum can be proven.
        stiffest = np.ceil(np.minimum(4 * np.log10(self.sizes) + 2, 10.5)) - 1
        steps = np.minimum(np.arange(-7, stiffest.max() + 1)[:, None], stiffest)
        powers = np.log10(self._counts / self.sizes) + steps
        middle = np.log10(self.best_of(10**powers)[1])
        fine = 10 ** np.clip(middle + np.linspace(-0.8, 0.8, 17)[:, None], powers[0], powers[-1])
        scores, found = self.best_of(fine)
        return scores, np.array([float(f"{lam:.3g}") for lam in found])

    def best_of(self, lams: Floats) -> tuple[Floats, Floats]:
        """The λ ascend, and a tie goes to the larger."""
        scores = self.evaluate(lams)[0]
        is_least = scores <= scores.min(axis=0) + _TIE
        last = len(lams) - 1 - is_least[::-1].argmax(axis=0), np.arange(len(self.sizes))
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
        residuals, bends = self._errors(alpha)
        pulled_back = np.diff(by_column * self._shares * bends, 2, prepend=np.zeros((len(lams), 2)))
        alpha -= solve((self._design_t @ residuals).T + pulled_back)

        residuals, bends = self._errors(alpha)
        rss = np.add.reduceat(np.square(residuals), self._row_starts).T
        penalty = np.add.reduceat(self._shares * np.square(bends), self._starts, axis=1)
        loss = np.maximum(rss + lams * penalty, EXACT * np.where(self._energy, self._energy, 1))
        log_diagonal = np.log(cholesky[0]).reshape(by_column.shape)
        log_determinant = 2 * np.add.reduceat(log_diagonal, self._starts, axis=1)
        n, m = self.sizes, self._counts
        size_term = log_determinant - (n - 2) * np.log(lams) - self._log_weights - 2 * np.log(n)
        # Without any penalty there is no likelihood, and Schwarz's criterion (BIC) stands in.
        if not lams.any():
            size_term = np.where(n < m, n * np.log(m), np.inf)
        scores = (m - 2) * np.log(loss) + size_term
        return np.where(failed | np.isnan(scores), np.inf, scores), alpha

    def _errors(self, alpha: Floats) -> tuple[Floats, Floats]:
        """The residuals (rows × tries), and the second differences (tries × coefficients)."""
        bends = np.diff(alpha, 2, append=np.zeros((len(alpha), 2)))
        return self._design @ alpha.T - self._targets, bends

    def _factorised(self, by_column: Floats) -> tuple[Floats, Floats]:
        """The Cholesky factor of all the systems, and which of them have none."""
        data, penalty = self._grams
        band = (data + by_column[..., None] * penalty).reshape(-1, 4)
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
            cholesky[start:done] = 1, 0, 0, 0
        return cholesky.T, failed
