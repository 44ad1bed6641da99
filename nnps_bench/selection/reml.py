"""Choosing the knots and a continuous λ by the restricted likelihood (REML) of the free fit."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs

from nnps_bench._types import Floats
from nnps_bench.problem.banded import gather
from nnps_bench.problem.contradiction import ContradictionError
from nnps_bench.problem.fold import Fold
from nnps_bench.problem.knots import MAX_KNOTS, SPACINGS, distinct, quantiles
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.optimum import Reference, reference
from nnps_bench.selection.grid import Selection

_COUNTS = (5, 7, 10, 14, 20, 28, 40, 80, 160, 320, 640, MAX_KNOTS)
_ALWAYS = 160  # more knots are tried only while they still gain
_NEAR = 0.5  # more knots must gain more than this
_QUANTILE_CHARGE = 4.0  # equal spacing is the plainer choice, so it wins a close call
_EXACT = 1e-18  # a loss below this share of Σ w y² counts as none
_TIE = 1e-6


@dataclass(frozen=True, eq=False)
class Layout:
    problem: Problem  # on these knots, at their best λ
    score: float
    reference: Reference | None = None  # once the score counts what the constraints cost


def automatic(rows: Problem, selection: Selection) -> Layout:
    """The best spacing, knots and λ. Knots on which the constraints cannot hold are passed over."""
    if selection.positions is not None:
        problem = rows.with_knots(selection.positions)
        score, lam = best_lam(problem.fold, selection.lams)
        return Layout(problem.with_lam(lam), score)
    layouts = [
        layout
        for spacing in ([selection.spacing] if selection.spacing else _spacings(rows))
        for layout in _ladder(rows.with_spacing(spacing), selection.knots, selection.lams)
    ]
    # Constraints can only raise a score, so only layouts that still lead need to be solved.
    while True:
        least = min(layout.score for layout in layouts)
        close = [layout for layout in layouts if layout.score <= least + _NEAR]
        best = min(close, key=lambda layout: layout.problem.knots)
        if best.reference is not None or len(layouts) == 1:
            return best
        layouts.remove(best)
        with suppress(ContradictionError):
            layouts.append(_constrained(best))


def _constrained(layout: Layout) -> Layout:
    """Scored with its constrained loss. Few knots may fit well, yet badly under a constraint."""
    problem = layout.problem
    fold, best = problem.fold, reference(problem)
    free = float(fold.loss(problem.scaled(best.unconstrained), problem.lam)[0])
    constrained, free = np.maximum([best.upper / problem.scale**2, free], _EXACT * fold.energy)
    rise = max(fold.rows - 2, 1) * np.log(constrained / free)
    return Layout(problem, layout.score + float(rise), best)


def _spacings(problem: Problem) -> Sequence[str]:
    """Quantiles are worth a try only where x is uneven."""
    equal = np.linspace(problem.x[0], problem.x[-1], 22)
    apart = np.abs(quantiles(problem.x, 20) - equal[1:-1]).max() > 0.1 * (equal[1] - equal[0])
    return SPACINGS if apart else SPACINGS[:1]


def _ladder(
    problem: Problem, counts: Sequence[int] | None, lams: Sequence[float] | None
) -> Iterator[Layout]:
    low, high = problem.domain
    doubles = (high - low) / np.spacing(max(-low, high))  # there are no more places for a knot
    most, scores = min(1.5 * len(distinct(problem.x)), doubles / 4), list[float]()
    for count in counts or _COUNTS:
        if scores and not counts:
            gaining = scores[-1] < min(scores[:-1], default=np.inf) - _NEAR
            if count > most or (count > _ALWAYS and not gaining):
                return
        layout = problem.with_knots(count)
        score, lam = best_lam(layout.fold, lams)
        scores.append(score)
        yield Layout(
            layout.with_lam(lam), score + _QUANTILE_CHARGE * (problem.spacing == "quantile")
        )


def best_lam(fold: Fold, lams: Sequence[float] | None = None) -> tuple[float, float]:
    """The least score on these knots, and its λ: one of `lams`, or any, to three digits."""
    if lams is not None:
        tried = np.array(lams)
        scores = _scores(fold, tried)
    else:
        # From interpolation to a straight line, as far as the optimum can be proven.
        size = fold.pieces.size
        powers = np.log10(fold.rows / size) + np.arange(-7, min(4 * np.log10(size) + 2, 10.5))
        scores = _scores(fold, 10**powers)
        middle = powers[_least(scores)]
        fine = np.clip(middle + np.linspace(-0.8, 0.8, 17), powers[0], powers[-1])
        tried = np.array([float(f"{lam:.3g}") for lam in 10**fine])
        scores = _scores(fold, tried)
    return float(scores[_least(scores)]), float(tried[_least(scores)])


def _least(scores: Floats) -> int:
    """A tie goes to the larger λ."""
    return int(np.flatnonzero(scores <= scores.min() + _TIE)[-1])


@np.errstate(all="ignore")
def _scores(fold: Fold, lams: Floats) -> Floats:
    """−2 ln of the restricted likelihood, up to a constant that is the same on any knots.

    (m − 2) ln loss + ln det(XᵀWX + λDDᵀ) − (n − 2) ln λ − 2 ln n. The last term makes the flat
    prior on straight lines the same for any n. The systems of all λ form one banded matrix.
    """
    data, n = fold.triangle, fold.pieces.size
    band = data.gram[:, None] + lams[:, None] * fold.penalty_gram[:, None]
    cholesky, failed = dpbtrf(band.reshape(4, -1), lower=1)
    if failed:  # that λ is too extreme for these rows
        usable, scores = np.arange(len(lams)) != (failed - 1) // n, np.full(len(lams), np.inf)
        scores[usable] = _scores(fold, lams[usable]) if usable.any() else []
        return scores
    right = gather(np.arange(n), data.band * data.z[:, None], n + 3)[:n]
    alpha = dpbtrs(cholesky, np.tile(right, len(lams)), lower=1)[0].reshape(-1, n)
    alpha -= dpbtrs(cholesky, fold.slope(alpha, lams).ravel(), lower=1)[0].reshape(-1, n)
    loss = np.maximum(fold.loss(alpha, lams)[0], _EXACT * fold.energy)
    volume = 2 * np.log(cholesky[0]).reshape(-1, n).sum(axis=1) - (n - 2) * np.log(lams)
    scores = (fold.rows - 2) * np.log(loss) + volume - 2 * np.log(n)
    return np.where(np.isnan(scores), np.inf, scores)
