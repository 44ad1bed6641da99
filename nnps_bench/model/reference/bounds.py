"""Lower and upper bounds on the optimum, from the steps of the cutting-plane method."""

from dataclasses import dataclass

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.model.banded import spread
from nnps_bench.model.conditions import Conditions
from nnps_bench.model.loss import Loss
from nnps_bench.model.reference.cutting_planes import (
    Batch,
    Finish,
    Relaxation,
    relaxations,
    rounding,
)
from nnps_bench.model.reference.factorisations import AffineSubspace, DenseFactors
from nnps_bench.model.reference.subproblem import (
    ActiveSet,
    Cuts,
    InteriorPoint,
    Subproblem,
    least_distance,
)

NOISE = 1e-10  # the share of Σ w r² added to a loss before anything is divided by it
# The relative gaps that are aimed for. The first needs dense algebra, and a curve that is lifted.
_FINEST_GAP, _USUAL_GAP = 1e-13, 1e-11
_NEAR_THE_END = 1e4  # allowed gaps. Farther away, a lower bound is not worth its cost.
_RANK_TOLERANCE = 1e-14  # a singular value below this share of the largest is rounding
_DETERMINED = 1e-12  # a cut with no more than this along the free directions is fixed by the data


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
        own = np.flatnonzero((relaxed.cuts.batch_index == i) & (relaxed.multipliers > 0))
        return relaxed.cuts[own], relaxed.multipliers[own]


def find_bounds(
    conditions: Conditions, subspace: AffineSubspace, start: Floats, lams: Floats, finish: Finish
) -> Bounds:
    """Run the cutting-plane method until the bounds meet. `start` is the best α on the subspace."""
    loss, count = subspace.factors.loss, len(lams)
    lifting = finish is Finish.LIFT
    is_dense = isinstance(subspace.factors, DenseFactors)
    relative_gap = _FINEST_GAP if lifting and is_dense else _USUAL_GAP
    noise, live = NOISE * loss.sum_of_squares, np.ones(count, bool)
    allowed_gap = relative_gap * (loss.at(start, lams) + noise)
    found = Bounds(start.copy(), np.full(count, np.inf), np.full(count, -np.inf), [])
    batch, subproblem = Batch.of([conditions] * count), _subproblem(subspace, start, not lifting)
    for step, relaxed in enumerate(relaxations(batch, subproblem, finish, allowed_gap, live)):
        alpha = relaxed.alpha
        value = loss.at(alpha, lams)
        np.fmax(allowed_gap, relative_gap * (value + noise), out=allowed_gap)

        if lifting:  # a constant added to every coefficient leaves the penalty as it is
            alpha = alpha + relaxed.breach[:, None]
            upper = loss.at(alpha, lams)
        else:
            upper = np.where(relaxed.breach <= rounding(alpha), value, np.inf)
        better = live & (upper < found.upper)
        found.alpha[better], found.upper[better] = alpha[better], upper[better]

        if step == 0:
            found.duals.extend([relaxed] * count)
        elif not (live & (relaxed.estimated_gap < _NEAR_THE_END * allowed_gap)).any():
            continue
        lower = value - _duality_gap(relaxed, subspace, lams)
        for i in np.flatnonzero(live & (lower > found.lower)).tolist():
            found.lower[i], found.duals[i] = lower[i], relaxed
        excused = 0 if finish is Finish.PLAIN else relaxed.rounding_gap
        closed = found.upper - found.lower <= allowed_gap + excused
        live &= ~(closed | (relaxed.estimated_gap == 0))
    return found


def _subproblem(subspace: AffineSubspace, start: Floats, polished: bool) -> Subproblem:
    factors, loss = subspace.factors, subspace.factors.loss
    count = len(loss.observations)
    if isinstance(factors, DenseFactors):
        lengths = np.full(len(start), np.sqrt(loss.sum_of_squares))
        return ActiveSet(
            start, count, subspace.project_direction(factors.inverses), lengths, polished
        )
    return InteriorPoint(start, count, factors.triangles, subspace.orthonormal[0])


def _duality_gap(relaxed: Relaxation, subspace: AffineSubspace, lams: Floats) -> Floats:
    """The loss at α less the dual value, for the cuts g(α) = Aα + b ≥ 0 and their multipliers μ:

        2 μᵀg(α) + ‖R⁻ᵀ (½ ∇loss(α) − Aᵀμ)‖²

    The second term is what a Newton step on the Lagrangian would still gain. Written so, nothing
    large cancels, and errors in R enter only at second order.
    """
    alpha, cuts, multipliers = relaxed.alpha, relaxed.cuts, relaxed.multipliers
    places, weighted_rows = cuts.places(alpha.shape[1]), multipliers[:, None] * cuts.rows
    from_cuts = np.bincount(places.ravel(), weighted_rows.ravel(), alpha.size)
    gradient = subspace.factors.loss.half_gradient(alpha, lams) - from_cuts.reshape(alpha.shape)
    newton_step = subspace.project_direction(subspace.factors.whiten(gradient[:, None]))
    complementarity = np.bincount(cuts.batch_index, multipliers * relaxed.values, len(lams))
    return np.asarray(2 * complementarity + np.square(newton_step).sum(axis=(1, 2)))


def singular_bound(loss: Loss, conditions: Conditions, cuts: Cuts) -> float:
    """A lower bound without the penalty, from the cuts and equations that the data determine."""
    factor, matrix = loss.triangle.dense, conditions.matrix
    left, values, right = np.linalg.svd(factor[:, :-1], full_matrices=False)
    rank = int((values > _RANK_TOLERANCE * values[0]).sum())
    inverse = right[:rank].T / values[:rank]
    alpha = inverse @ (factor[:, -1] @ left[:, :rank])
    rows = np.vstack([spread(cuts.first, cuts.rows, len(alpha)), matrix, -matrix])
    offsets = np.r_[cuts.offsets, -conditions.values, conditions.values]
    fixed = np.linalg.norm(rows @ right[rank:].T, axis=1) < _DETERMINED
    rows, offsets, multipliers = rows[fixed], offsets[fixed], np.empty(0)
    if len(rows):
        whitened = rows @ inverse
        multipliers = least_distance(
            whitened, -rows @ alpha - offsets, np.sqrt(loss.sum_of_squares)
        )
        alpha = alpha + inverse @ (multipliers @ whitened)
    return float(np.fmax(loss.at(alpha, 0) - 2 * multipliers @ (rows @ alpha + offsets), 0))
