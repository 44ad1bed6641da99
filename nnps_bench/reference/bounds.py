"""Lower and upper bounds on the optimum, from the steps of the cutting-plane method."""

from dataclasses import dataclass

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.problem.banded import spread
from nnps_bench.problem.conditions import Conditions
from nnps_bench.problem.fold import Fold
from nnps_bench.reference.cutting_planes import Batch, Finish, Relaxation, relaxations, rounding
from nnps_bench.reference.factorisations import DenseFactors, Plane
from nnps_bench.reference.subproblem import (
    ActiveSet,
    Cuts,
    InteriorPoint,
    Subproblem,
    least_distance,
)

NOISE = 1e-10  # the share of Σ w r² added to a loss before anything is divided by it


@dataclass(frozen=True, eq=False)
class Bounds:
    """For each λ: the best curve found, its loss, and the best lower bound with its relaxation.

    The loss is infinite if no curve was found that obeys the conditions.
    """

    alpha: Floats
    upper: Floats
    lower: Floats
    duals: list[Relaxation]

    def dual(self, i: int) -> tuple[Cuts, Floats]:
        """The cuts and multipliers that give the lower bound of one λ."""
        relaxed = self.duals[i]
        own = np.flatnonzero((relaxed.cuts.owner == i) & (relaxed.multipliers > 0))
        return relaxed.cuts[own], relaxed.multipliers[own]


def find_bounds(
    conditions: Conditions, plane: Plane, start: Floats, lams: Floats, finish: Finish
) -> Bounds:
    """Run the cutting-plane method until the bounds meet. `start` is the best α on the plane."""
    fold, count = plane.factors.fold, len(lams)
    lifting = finish is Finish.LIFT
    relative_gap = 1e-13 if lifting and isinstance(plane.factors, DenseFactors) else 1e-11
    noise, live = NOISE * fold.energy, np.ones(count, bool)
    allowed_gap = relative_gap * (fold.loss(start, lams)[0] + noise)
    found = Bounds(start.copy(), np.full(count, np.inf), np.full(count, -np.inf), [])
    batch, subproblem = Batch.of([conditions] * count), _subproblem(plane, start, not lifting)
    for step, relaxed in enumerate(relaxations(batch, subproblem, finish, allowed_gap, live)):
        alpha = relaxed.alpha
        loss = fold.loss(alpha, lams)[0]
        np.fmax(allowed_gap, relative_gap * (loss + noise), out=allowed_gap)

        if lifting:  # a constant added to every coefficient leaves the penalty as it is
            alpha = alpha + relaxed.dip[:, None]
            upper = fold.loss(alpha, lams)[0]
        else:
            upper = np.where(relaxed.dip <= rounding(alpha), loss, np.inf)
        better = live & (upper < found.upper)
        found.alpha[better], found.upper[better] = alpha[better], upper[better]

        if step == 0:
            found.duals.extend([relaxed] * count)
        elif not (live & (relaxed.estimated_gap < 1e4 * allowed_gap)).any():
            continue  # too far from the end for a lower bound to be worth its cost
        lower = loss - _duality_gap(relaxed, plane, lams)
        for i in np.flatnonzero(live & (lower > found.lower)).tolist():
            found.lower[i], found.duals[i] = lower[i], relaxed
        closed = found.upper - found.lower <= allowed_gap + 1e-15 * relaxed.multiplier_sum
        live &= ~(closed | (relaxed.estimated_gap == 0))
    return found


def _subproblem(plane: Plane, start: Floats, polished: bool) -> Subproblem:
    factors, fold = plane.factors, plane.factors.fold
    if isinstance(factors, DenseFactors):
        lengths = np.full(len(start), np.sqrt(fold.energy))
        return ActiveSet(start, fold.rows, plane.along(factors.inverses), lengths, polished)
    return InteriorPoint(start, fold.rows, factors.triangles, plane.orthonormal[0])


def _duality_gap(relaxed: Relaxation, plane: Plane, lams: Floats) -> Floats:
    """The loss at α less the dual value, for the cuts g(α) = Aα + b ≥ 0 and their multipliers μ:

        2 μᵀg(α) + ‖R⁻ᵀ (½ ∇loss(α) − Aᵀμ)‖²

    The second term is what a Newton step on the Lagrangian would still gain. Written so, nothing
    large cancels, and errors in R enter only at second order.
    """
    alpha, cuts, multipliers = relaxed.alpha, relaxed.cuts, relaxed.multipliers
    places, weighted_rows = cuts.places(alpha.shape[1]), multipliers[:, None] * cuts.rows
    from_cuts = np.bincount(places.ravel(), weighted_rows.ravel(), alpha.size)
    gradient = plane.factors.fold.slope(alpha, lams) - from_cuts.reshape(alpha.shape)
    newton_step = plane.along(plane.factors.whiten(gradient[:, None]))
    complementarity = np.bincount(cuts.owner, multipliers * relaxed.values, len(lams))
    return np.asarray(2 * complementarity + np.square(newton_step).sum(axis=(1, 2)))


def singular_bound(fold: Fold, conditions: Conditions, cuts: Cuts) -> float:
    """A lower bound without the penalty, from the cuts and equations that the data determine."""
    factor, matrix = fold.triangle.dense, conditions.matrix
    left, values, right = np.linalg.svd(factor[:, :-1], full_matrices=False)
    rank = int((values > 1e-14 * values[0]).sum())
    inverse = right[:rank].T / values[:rank]
    alpha = inverse @ (factor[:, -1] @ left[:, :rank])
    rows = np.vstack([spread(cuts.first, cuts.rows, len(alpha)), matrix, -matrix])
    offsets = np.r_[cuts.offsets, -conditions.values, conditions.values]
    fixed = np.linalg.norm(rows @ right[rank:].T, axis=1) < 1e-12
    rows, offsets, multipliers = rows[fixed], offsets[fixed], np.empty(0)
    if len(rows):
        whitened = rows @ inverse
        multipliers = least_distance(whitened, -rows @ alpha - offsets, np.sqrt(fold.energy))
        alpha = alpha + inverse @ (multipliers @ whitened)
    return float(np.fmax(fold.loss(alpha, 0)[0] - 2 * multipliers @ (rows @ alpha + offsets), 0))
