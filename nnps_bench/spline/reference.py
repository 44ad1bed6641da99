"""The reference optimum, with a lower and an upper bound that prove it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtrtri

from nnps_bench._types import Floats
from nnps_bench.spline.cutting import Relaxation, relax, tighten
from nnps_bench.spline.fold import Fold
from nnps_bench.spline.pieces import lowest_points
from nnps_bench.spline.problem import Problem

NOISE = 1e-10  # the share of Σ w r² added to a loss before anything is divided by it
CLOSED = 1e-10  # the relative gap within which the bounds prove the optimum


@dataclass(frozen=True, eq=False)
class Reference:
    """The optimal loss lies in [lower, upper]; `coefficients` reach `upper` and the floor."""

    coefficients: Floats
    unconstrained: Floats
    lower: float
    upper: float
    gap: float
    rss: float
    edf: float
    binds: bool

    @property
    def proven(self) -> bool:
        return self.gap <= CLOSED


def reference(problem: Problem) -> Reference:
    return next(references(problem, [problem.lam]))


def references(problem: Problem, lams: Sequence[float]) -> Iterator[Reference]:
    """The reference for each λ on the problem's knots, from one pass over its rows."""
    batch = max(1, 2**18 // problem.pieces.size**2)
    for start in range(0, len(lams), batch):
        yield from _solve(problem, np.array(lams[start : start + batch]))


def nonnegative_coefficient_fit(problem: Problem) -> Floats:
    """The best spline whose coefficients in the clamped basis are all at or above the floor."""
    fold, pieces = problem.fold, problem.pieces
    inverses, z, _ = _whiten(fold, _solvable(fold, np.array([problem.lam])))
    # Clamping changes two coefficients at each end, into Bernstein coefficients of the end pieces.
    rows = np.eye(pieces.size)
    rows[:2, :4], rows[-2:, -4:] = pieces.bernstein[0, :2], pieces.bernstein[-1, 2:]
    return problem.unscaled(relax(inverses[0], z[0], rows).alpha)


def _solvable(fold: Fold, lams: Floats) -> Floats:
    """Where λ ≈ 0 and the rows leave coefficients free, a trace of penalty picks the smoothest."""
    least = 1e-14 * fold.rows / fold.pieces.size
    if lams.min() < least and np.linalg.cond(fold.factor[:-1, :-1]) > 1e6:
        return np.maximum(lams, least)
    return lams


def _whiten(fold: Fold, lams: Floats) -> tuple[Floats, Floats, Floats]:
    """R⁻¹, z and the unconstrained loss for each λ, where loss(α) = ‖Rα − z‖² + that loss."""
    factors = np.array([fold.penalised(lam) for lam in lams])
    inverses = np.array([dtrtri(factor[:-1, :-1])[0] for factor in factors])
    z = factors[:, :-1, -1]
    # One step of refinement wins back the digits that a large λ costs.
    z = z - _whitened(inverses, _slope(fold, lams, (inverses @ z[..., None])[..., 0]))
    return inverses, z, factors[:, -1, -1] ** 2


def _slope(fold: Fold, lams: Floats, alpha: Floats) -> Floats:
    """Half the gradient of each loss."""
    penalty = lams[:, None] * np.diff(alpha, 2) @ fold.differences
    return fold.residuals(alpha) @ fold.factor[:, :-1] + penalty


def _whitened(inverses: Floats, vectors: Floats) -> Floats:
    return (vectors[:, None, :] @ inverses)[:, 0]


def _solve(problem: Problem, lams: Floats) -> Iterator[Reference]:
    fold, pieces, scale = problem.fold, problem.pieces, problem.scale
    used = _solvable(fold, lams)
    inverses, z, least = _whiten(fold, used)
    noise = NOISE * fold.energy
    relaxed = tighten(problem, inverses, z, least + noise)
    alpha = np.array([step.alpha for step in relaxed])
    pull = np.array([step.multipliers @ step.rows for step in relaxed])

    # The dual value is the Lagrangian at α less what a Newton step would still gain. Written so,
    # nothing large cancels, and errors in R enter only at second order.
    gain = np.square(_whitened(inverses, _slope(fold, lams, alpha) - pull)).sum(axis=1)
    lower = fold.loss(alpha, lams)[0] - 2 * (pull * alpha).sum(axis=1) - gain
    for i in np.flatnonzero(used != lams).tolist():
        lower[i] = _singular_bound(fold, relaxed[i].rows)

    # Adding the deepest dip to every coefficient makes the curve feasible at the same penalty.
    alpha += np.maximum(0, -lowest_points(pieces.local(alpha))[1].min(axis=1))[:, None]
    alpha[fold.loss(0 * alpha, lams)[0] <= fold.loss(alpha, lams)[0]] = 0  # exactly, if it is best
    upper, rss = fold.loss(alpha, lams)
    lower = np.maximum(lower, 0)
    gaps = np.abs(upper - lower) / (upper + noise)
    edf = np.square(fold.factor[:-1, :-1] @ inverses).sum(axis=(1, 2))
    unconstrained = (inverses @ z[..., None])[..., 0]
    for i, step in enumerate(relaxed):
        yield Reference(
            coefficients=problem.unscaled(alpha[i]),
            unconstrained=problem.unscaled(unconstrained[i]),
            lower=float(min(lower[i], upper[i])) * scale**2,
            upper=float(upper[i]) * scale**2,
            gap=float(gaps[i]),
            rss=float(rss[i]) * scale**2,
            edf=float(edf[i]),
            binds=len(step.rows) > 0,
        )


def _singular_bound(fold: Fold, rows: Floats) -> float:
    """A lower bound without the penalty, from the points at which the data fix the curve."""
    left, values, right = np.linalg.svd(fold.factor[:, :-1], full_matrices=False)
    rank = int((values > 1e-14 * values[0]).sum())
    inverse, z = right[:rank].T / values[:rank], fold.factor[:, -1] @ left[:, :rank]
    fixed = rows[np.linalg.norm(rows @ right[rank:].T, axis=1) < 1e-12]
    step = relax(inverse, z, fixed) if len(fixed) else Relaxation(inverse @ z, fixed, np.empty(0))
    return float(fold.loss(step.alpha, 0)[0] - 2 * step.multipliers @ step.rows @ step.alpha)
