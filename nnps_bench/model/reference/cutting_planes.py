"""The cutting-plane method for a problem with a constraint at every x (an exchange method).

1. Solve the subproblem: the least loss with the conditions imposed only at some points, the cuts.
2. Find the exact minimum of each condition on each piece.
3. Drop the cuts that are slack, add cuts across each dip below zero, and repeat.

A *condition* is one constraint on one piece of the spline: a cubic in the piece's own coordinate u,
from 0 to 1, that must be nonnegative. A *cut* imposes it at one u. See Kelley (1960).

Many problems advance together, so that they share the cost of each NumPy call. α has the shape
(problems, n), and other arrays have one entry for each problem or for each cut.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.model.banded import WINDOW
from nnps_bench.model.conditions import Conditions
from nnps_bench.model.cubics import bernstein_basis, lowest_points
from nnps_bench.model.reference.subproblem import Cuts, Subproblem

_MAX_STEPS = 200
_PATIENCE = 12  # steps without progress after which the method counts as stalled
_PROGRESS = 0.9  # a step makes progress if it leaves at most this share of the least gap so far
_NARROWEST_MARGIN, _WIDEST_MARGIN = 1e-16, 1e-11  # from one rounding to a tenth of the proof's gap
_ROUNDING = 1e-14  # in a value of size 1, after the few dozen operations that give a cut
_LARGEST_ALPHA = 1e4  # coefficients beyond this are a failure, and excuse no more rounding
_WORTH_CUTTING = (
    1e-3  # of the worst breach. Shallower dips wait, since they move with the next step.
)
_NEARLY_FLAT = 1e-3  # a condition this near to 0 may bind along a whole stretch
_DIGITS_AHEAD = 1e-5  # an early subproblem need only be solved to this share of the present gap,
_WIDEST_GAP = 1e12  # which counts as at most so many allowed gaps
_MANY = 64  # coefficients, from which on a cut costs more than the steps that it saves
_CUTS_ON_MANY, _CUTS_IF_CHAINED, _CUTS_OTHERWISE = 5, 9, 17  # across one dip


class Finish(Enum):
    """How the last relaxation, which still dips between its cuts, becomes a feasible curve."""

    LIFT = auto()  # the caller raises the whole curve by its breach
    MARGIN = auto()  # the cuts are tightened by a tiny margin, so that no violation remains
    ROUNDING = auto()  # they are relaxed by rounding error, for a feasible set without interior
    PLAIN = auto()  # they are imposed exactly, where any margin would show in the loss


@dataclass(frozen=True, eq=False)
class Batch:
    """The conditions of several problems in one list. `index` counts those of each problem."""

    batch_index: Ints
    index: Ints
    # The cubic's Bernstein coefficients are maps[i] · α[first[i]:][:4] + offsets[i].
    first: Ints
    maps: Floats
    offsets: Floats
    couples_pieces: Mask  # a cut on it moves the violation to the next piece
    straight: Mask  # it does not depend on u, so one cut imposes it whole

    @classmethod
    def of(cls, each: Sequence[Conditions]) -> "Batch":
        counts = np.array([len(one.first) for one in each])
        batch_index = np.repeat(np.arange(len(each)), counts)
        index = np.arange(len(batch_index)) - (np.cumsum(counts) - counts)[batch_index]
        parts = (
            (one.first, one.maps, one.offsets, one.couples_pieces, one.straight) for one in each
        )
        return cls(batch_index, index, *map(np.concatenate, zip(*parts, strict=True)))

    def lowest(self, alpha: Floats) -> tuple[Floats, Floats, Floats]:
        """For each condition: the u of its minimum, its value there, and its curvature / 6."""
        near = alpha.take((self.batch_index * alpha.shape[1] + self.first)[:, None] + WINDOW)
        return lowest_points(np.einsum("ijk,ik->ij", self.maps, near) + self.offsets[:, None])

    def cuts(self, places: Ints, u: Floats, *, permanent: bool = False) -> Cuts:
        """The cuts that impose the conditions at these places of the list, each at its u."""
        rows = np.einsum("ij,ijk->ik", bernstein_basis(u), self.maps.take(places, axis=0))
        batch_index, index, first = self.batch_index[places], self.index[places], self.first[places]
        return Cuts(
            batch_index, index, u, first, rows, self.offsets[places], np.full(len(u), permanent)
        )


@dataclass(frozen=True, eq=False)
class Relaxation:
    """For each live problem: the best α that obeys its cuts, and how near it is to done."""

    alpha: Floats
    cuts: Cuts
    multipliers: Floats  # of the cuts
    values: Floats  # of the cuts, at α
    breach: Floats  # the most by which α misses a condition
    multiplier_sum: Floats
    estimated_gap: Floats  # what mending the breach would add to the loss

    @property
    def rounding_gap(self) -> Floats:
        """What one rounding in each binding cut can do to the loss. A margin costs as much."""
        return 1e-15 * self.multiplier_sum


def rounding(alpha: Floats) -> Floats:
    """The breach that rounding alone explains, for α along the last axis."""
    return np.asarray(_ROUNDING * np.clip(np.abs(alpha).max(axis=-1), 1, _LARGEST_ALPHA))


def relaxations(
    batch: Batch, subproblem: Subproblem, finish: Finish, allowed_gap: Floats, live: Mask
) -> Iterator[Relaxation]:
    """Ever tighter relaxations, while any problem is `live`.

    Between steps the caller clears `live` for the problems that are done, and updates the
    `allowed_gap` between its bounds on the loss. A problem that stalls is cleared here.
    """
    alpha, problems = subproblem.start, len(live)
    cuts_per_dip = _CUTS_IF_CHAINED if batch.couples_pieces.any() else _CUTS_OTHERWISE
    if alpha.shape[1] > _MANY:
        cuts_per_dip = _CUTS_ON_MANY
    cuts = batch.cuts(np.empty(0, int), np.empty(0))
    multipliers, margins = np.empty(0), np.zeros(problems)
    least_gap, stalled_steps = np.full(problems, np.inf), np.zeros(problems, int)
    for step in range(_MAX_STEPS):
        where, lowest, curvature = batch.lowest(alpha)
        breach = np.zeros(problems)
        np.maximum.at(breach, batch.batch_index, -lowest)
        relaxed = _assessed(alpha, cuts, multipliers, breach, subproblem.rows)
        yield relaxed

        gap = relaxed.estimated_gap
        stalled_steps = np.where(gap < _PROGRESS * least_gap, 0, stalled_steps + 1)
        least_gap = np.fmin(gap, least_gap)
        live &= (stalled_steps < _PATIENCE) & np.isfinite(gap)
        if not live.any():
            return

        least_depth = _WORTH_CUTTING * breach
        if finish is Finish.MARGIN:
            margins = _next_margins(relaxed, margins, allowed_gap)
        elif finish is Finish.ROUNDING:
            margins, least_depth = -rounding(alpha) / 4, np.maximum(least_depth, rounding(alpha))

        if step == 0:
            # Conditions whose violations would move to the next piece get permanent initial cuts.
            at_risk = batch.couples_pieces & (batch.straight | (finish is not Finish.LIFT))
            # With the interior-point solver, that also happens on any flat stretch near 0.
            at_risk |= subproblem.interior & (lowest < _NEARLY_FLAT)
            cuts = _first_cuts(batch, at_risk & live[batch.batch_index])
        else:  # drop the slack cuts. The interior-point solver gives no exact 0, and so keeps all.
            cuts = cuts[
                np.flatnonzero(((multipliers > 0) | cuts.permanent) & live[cuts.batch_index])
            ]
        is_deep = lowest < np.where(live, -least_depth, -np.inf)[batch.batch_index]
        dips = np.flatnonzero(is_deep & ~batch.straight)
        # Near its minimum a condition is lowest + 3 curvature · d², which is 0 at this distance d.
        half_widths = np.fmin(np.sqrt(np.abs(lowest[dips] / curvature[dips] / 3)), 1.0)
        cuts = cuts.joined(_cuts_across(batch, dips, where[dips], half_widths, cuts_per_dip))

        ahead = _DIGITS_AHEAD * np.fmin(gap, _WIDEST_GAP * allowed_gap)
        tolerances = np.maximum(ahead, allowed_gap / 4)
        alpha, multipliers = subproblem.solve(cuts, margins[cuts.batch_index], tolerances)


def _assessed(alpha: Floats, cuts: Cuts, multipliers: Floats, breach: Floats, m: int) -> Relaxation:
    """The relaxation at α, with an estimate of how far its loss is from the optimum.

    Raising the curve by its breach d adds 2 d Σμ + m d², for the multipliers μ and m rows of data.
    """
    values, problems = cuts.values(alpha), len(alpha)
    multiplier_sum = np.bincount(cuts.batch_index, multipliers, problems).astype(float)
    # Without a margin this is 0 in theory, but the subproblem's solver can stop short.
    complementarity = np.abs(np.bincount(cuts.batch_index, multipliers * values, problems))
    gap = 2 * complementarity + breach * (2 * multiplier_sum + m * breach)
    return Relaxation(alpha, cuts, multipliers, values, breach, multiplier_sum, gap)


def _next_margins(relaxed: Relaxation, margins: Floats, allowed_gap: Floats) -> Floats:
    """As wide as the gap can afford, and wider than the errors of the subproblem's solver."""
    batch_index, missed = relaxed.cuts.batch_index, np.zeros(len(margins))
    np.maximum.at(missed, batch_index, margins[batch_index] - relaxed.values)
    affordable = allowed_gap / (4 * relaxed.multiplier_sum)  # infinite while no cut binds
    return np.clip(np.maximum(affordable, 2 * missed), _NARROWEST_MARGIN, _WIDEST_MARGIN)


def _first_cuts(batch: Batch, at_risk: Mask) -> Cuts:
    """Cuts that are never dropped, at the start and the middle of each piece that is at risk."""
    places, half = np.nonzero(np.stack([at_risk, at_risk & ~batch.straight], axis=-1))
    return batch.cuts(places, half / 2, permanent=True)


def _cuts_across(batch: Batch, dips: Ints, where: Floats, half_widths: Floats, count: int) -> Cuts:
    """Equally spaced cuts across each dip.

    A cut at the lowest point alone would only halve the bracket around a contact point in each
    step. These divide it by their number.
    """
    offsets = half_widths[:, None] * np.linspace(-0.9, 0.9, count)
    points = np.clip(where[:, None] + offsets, 0, 1)
    distinct = np.ones(points.shape, bool)
    distinct[:, 1:] = points[:, 1:] > points[:, :-1]
    return batch.cuts(np.repeat(dips, distinct.sum(axis=1)), points[distinct])
