"""Lower and upper bounds on the optimum, from the steps of the cutting-plane method."""

from dataclasses import dataclass

import numpy as np

from nnps_bench._types import Floats
from nnps_bench.problem.banded import spread
from nnps_bench.problem.conditions import Conditions
from nnps_bench.problem.fold import Fold
from nnps_bench.reference.cutting_planes import Batch, Relaxation, relaxations, rounding
from nnps_bench.reference.factorisations import DenseFactors, Plane
from nnps_bench.reference.subproblem import ActiveSet, Cuts, Finite, InteriorPoint, least_distance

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
    conditions: Conditions, plane: Plane, start: Floats, lams: Floats, finish: str
) -> Bounds:
    """`start` is the best α on the plane. `finish` is as for `relaxations`."""
    fold, count = plane.factors.fold, len(lams)
    target = 1e-13 if finish == "lift" and isinstance(plane.factors, DenseFactors) else 1e-11
    noise, live = NOISE * fold.energy, np.ones(count, bool)
    allowed = target * (fold.loss(start, lams)[0] + noise)
    found = Bounds(start.copy(), np.full(count, np.inf), np.full(count, -np.inf), [])
    batch, finite = Batch.of([conditions] * count), _finite(plane, start, polished=finish != "lift")
    for step, relaxed in enumerate(relaxations(batch, finite, finish, allowed, live)):
        alpha = relaxed.alpha
        loss = fold.loss(alpha, lams)[0]
        np.fmax(allowed, target * (loss + noise), out=allowed)
        if finish == "lift":  # a constant added to every coefficient leaves the penalty as it is
            alpha = alpha + relaxed.dip[:, None]
            upper = fold.loss(alpha, lams)[0]
        else:
            upper = np.where(relaxed.dip <= rounding(alpha), loss, np.inf)
        better = live & (upper < found.upper)
        found.alpha[better], found.upper[better] = alpha[better], upper[better]
        if not step:
            found.duals.extend([relaxed] * count)
        if not step or (live & (relaxed.cost < 1e4 * allowed)).any():
            lower = loss - _shortfall(relaxed, plane, lams)
            for i in np.flatnonzero(live & (lower > found.lower)).tolist():
                found.lower[i], found.duals[i] = lower[i], relaxed
            closed = found.upper - found.lower <= allowed + 1e-15 * relaxed.force
            live &= ~(closed | (relaxed.cost == 0))
    return found


def _finite(plane: Plane, start: Floats, *, polished: bool) -> Finite:
    factors, fold = plane.factors, plane.factors.fold
    if isinstance(factors, DenseFactors):
        lengths = np.full(len(start), np.sqrt(fold.energy))
        return ActiveSet(start, fold.rows, plane.along(factors.inverses), lengths, polished)
    return InteriorPoint(start, fold.rows, factors.triangles, plane.orthonormal[0])


def _shortfall(relaxed: Relaxation, plane: Plane, lams: Floats) -> Floats:
    """The loss at α less the dual value: the cuts' slack, and what a Newton step would still gain.

    Written so, nothing large cancels, and errors in R enter only at second order.
    """
    alpha, cuts, multipliers = relaxed.alpha, relaxed.cuts, relaxed.multipliers
    places = cuts.places(alpha.shape[1])
    pull = np.bincount(places.ravel(), (multipliers[:, None] * cuts.rows).ravel(), alpha.size)
    slope = plane.factors.fold.slope(alpha, lams) - pull.reshape(alpha.shape)
    newton = plane.along(plane.factors.whiten(slope[:, None]))
    slack = np.bincount(cuts.owner, multipliers * relaxed.values, len(lams))
    return 2 * slack + np.square(newton).sum(axis=(1, 2))  # type: ignore[no-any-return]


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
