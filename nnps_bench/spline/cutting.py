"""The cutting-plane method: impose the conditions at a few points, add those that fail, repeat."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nnps_bench._types import Floats, Ints, Mask
from nnps_bench.spline.conditions import Conditions
from nnps_bench.spline.finite import Cuts, finite_solver
from nnps_bench.spline.losses import BandedFactors, Plane

_MAX_STEPS = 200
_PATIENCE = 12  # steps without progress after which rounding is taken to have won
_WIDEST = 1e-11  # margin


@dataclass(frozen=True, eq=False)
class Relaxation:
    """For each λ that is `live`: the best α that obeys its cuts, with their multipliers and values.

    `dip` is the most by which it misses a condition, and `cost` estimates what mending it would add
    to the loss.
    """

    alpha: Floats
    cuts: Cuts
    multipliers: Floats
    values: Floats
    dip: Floats
    cost: Floats
    live: Mask


def rounding(alpha: Floats) -> Floats:
    """The breach that rounding alone explains, for α along the last axis."""
    return 1e-14 * np.maximum(1, np.abs(alpha).max(axis=-1))  # type: ignore[no-any-return]


def relaxations(
    conditions: Conditions, plane: Plane, start: Floats, finish: str, allowed: Floats, live: Mask
) -> Iterator[Relaxation]:
    """Ever tighter relaxations, from the best α on the plane, while any λ is `live`.

    Between steps the caller updates `live`, and the gap in the loss that is `allowed`. To `finish`
    by "lift" is to add a constant at the end. Otherwise the curve itself must obey the conditions:
    by "margin" the cuts ask for a trace more than they must, so that it soon does; by "rounding"
    they ask for a trace less, which suits rules that leave no room.
    """
    count, solve = len(start), finite_solver(plane, polish=finish != "lift")
    banded, rows = isinstance(plane.factors, BandedFactors), plane.factors.fold.rows
    teeth = 5 if start.shape[1] > 64 else 17 if finish == "lift" else 9
    cuts = _cuts(conditions, np.empty(0, int), np.empty(0, int), np.empty(0))
    alpha, multipliers, values = start, np.empty(0), np.empty(0)
    least, idle, margins = np.full(count, np.inf), np.zeros(count, int), np.zeros(count)
    for step in range(_MAX_STEPS):
        where, low, bend = conditions.lowest(alpha)
        dip = np.maximum(0, -low.min(axis=1))
        force = np.bincount(cuts.owner, multipliers, count)
        # Without a margin the first term is 0 in theory, but a finite solver can stop short.
        cost = 2 * np.abs(np.bincount(cuts.owner, multipliers * values, count))
        cost = cost + dip * (2 * force + rows * dip)
        yield Relaxation(alpha, cuts, multipliers, values, dip, cost, live)
        least, idle = np.fmin(cost, least), np.where(cost < 0.9 * least, 0, idle + 1)
        live &= (idle < _PATIENCE) & np.isfinite(cost)
        if not live.any():
            return

        depth = 1e-3 * dip
        if finish == "margin":  # as wide as is affordable, and wider than the solver's errors
            missed = np.zeros(count)
            np.maximum.at(missed, cuts.owner, margins[cuts.owner] - values)
            margins = np.clip(np.maximum(allowed / (4 * force), 2 * missed), 1e-16, _WIDEST)
        elif finish == "rounding":
            margins, depth = -rounding(alpha) / 4, np.maximum(depth, rounding(alpha))
        dips = (low < -depth[:, None]) & live[:, None] & ~conditions.straight
        # A cut goes once it is slack, which an interior point cannot tell.
        kept = (multipliers > 0) | (conditions.chained[cuts.index] & (cuts.u % 0.5 == 0))
        seeded = conditions.chained | (banded & (low < 1e-3))
        cuts = cuts[kept & live[cuts.owner]] if step else _seeds(conditions, seeded & live[:, None])
        cuts = cuts.joined(_combs(conditions, dips, where, low, bend, teeth))
        errors = np.maximum(1e-5 * np.fmin(cost, 1e12 * allowed), allowed / 4)
        steps, multipliers = solve(cuts, margins[cuts.owner] - cuts.values(start), errors)
        alpha = plane.nearest(start + steps)
        values = cuts.values(alpha)


def _cuts(conditions: Conditions, owner: Ints, index: Ints, u: Floats) -> Cuts:
    rows = conditions.rows(index, u)
    return Cuts(owner, index, u, conditions.first[index], rows, conditions.offsets[index])


def _seeds(conditions: Conditions, seeded: Mask) -> Cuts:
    """Cuts at the start and the middle of pieces in which a dip, once mended, would only move on.

    It does that under a rule on a derivative, and where an interior point lifts a flat stretch.
    """
    owner, index, half = np.nonzero(np.stack([seeded, seeded & ~conditions.straight], axis=-1))
    return _cuts(conditions, owner, index, half / 2)


def _combs(
    conditions: Conditions, dips: Mask, where: Floats, low: Floats, bend: Floats, teeth: int
) -> Cuts:
    """Cuts across each dip.

    The lowest point alone would halve the bracket around a contact point in each step; a comb
    over the dip's width divides it by its number of teeth.
    """
    owner, index = np.nonzero(dips)
    reach = np.fmin(np.sqrt(np.abs(low[dips] / (3 * bend[dips]))), 1.0)
    points = np.clip(where[dips][:, None] + reach[:, None] * np.linspace(-0.9, 0.9, teeth), 0, 1)
    distinct = np.ones(points.shape, bool)
    distinct[:, 1:] = points[:, 1:] > points[:, :-1]
    dip = np.nonzero(distinct)[0]
    return _cuts(conditions, owner[dip], index[dip], points[distinct])
