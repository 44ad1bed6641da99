"""The cutting-plane method: impose the conditions at a few points, add those that fail, repeat.

Many problems advance together, so that they share the cost of each NumPy call. Each is called an
owner, and has one row of α.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nnps_bench._types import Floats, Ints, Mask
from nnps_bench.problem.banded import WINDOW
from nnps_bench.problem.conditions import Conditions
from nnps_bench.problem.pieces import bernstein_basis, lowest_points
from nnps_bench.reference.subproblem import Cuts, Finite

_MAX_STEPS = 200
_PATIENCE = 12  # steps without progress after which rounding is taken to have won
_WIDEST = 1e-11  # margin


@dataclass(frozen=True, eq=False)
class Batch:
    """Every owner's conditions in one list. `index` is the place of each among its owner's."""

    owner: Ints
    index: Ints
    first: Ints
    maps: Floats
    offsets: Floats
    chained: Mask
    straight: Mask

    @classmethod
    def of(cls, each: Sequence[Conditions]) -> "Batch":
        counts = np.array([len(one.first) for one in each])
        owner = np.repeat(np.arange(len(each)), counts)
        index = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
        parts = ((one.first, one.maps, one.offsets, one.chained, one.straight) for one in each)
        return cls(owner, index, *map(np.concatenate, zip(*parts, strict=True)))

    def lowest(self, alpha: Floats) -> tuple[Floats, Floats, Floats]:
        near = alpha.take((self.owner * alpha.shape[1] + self.first)[:, None] + WINDOW)
        return lowest_points(np.einsum("ijk,ik->ij", self.maps, near) + self.offsets[:, None])

    def cuts(self, places: Ints, u: Floats, *, seeds: bool = False) -> Cuts:
        rows = np.einsum("ij,ijk->ik", bernstein_basis(u), self.maps.take(places, axis=0))
        owner, index, first = self.owner[places], self.index[places], self.first[places]
        return Cuts(owner, index, u, first, rows, self.offsets[places], np.full(len(u), seeds))


@dataclass(frozen=True, eq=False)
class Relaxation:
    """For each owner that is live: the best α that obeys its cuts, their multipliers and values.

    `dip` is the most by which it misses a condition, `force` the sum of its multipliers, and `cost`
    an estimate of what mending it would add to the loss.
    """

    alpha: Floats
    cuts: Cuts
    multipliers: Floats
    values: Floats
    dip: Floats
    force: Floats
    cost: Floats


def rounding(alpha: Floats) -> Floats:
    """The breach that rounding alone explains, for α along the last axis."""
    return 1e-14 * np.clip(np.abs(alpha).max(axis=-1), 1, 1e4)  # type: ignore[no-any-return]


def relaxations(
    batch: Batch, finite: Finite, finish: str, allowed: Floats, live: Mask
) -> Iterator[Relaxation]:
    """Ever tighter relaxations, while any owner is `live`.

    Between steps the caller updates `live`, and the gap in the loss that is `allowed`. To `finish`
    by "lift" is to leave the last dip to the caller. Otherwise the curve itself must obey the
    conditions: by "margin" the cuts ask for a trace more than they must, so that it soon does; by
    "rounding" they ask for a trace less, which suits rules that leave no room.
    """
    alpha, count = finite.start, len(live)
    teeth = 5 if alpha.shape[1] > 64 else 9 if batch.chained.any() else 17
    cuts, multipliers, values = batch.cuts(np.empty(0, int), np.empty(0)), np.empty(0), np.empty(0)
    least, idle, margins = np.full(count, np.inf), np.zeros(count, int), np.zeros(count)
    starts = np.flatnonzero(batch.index == 0)
    for step in range(_MAX_STEPS):
        where, low, bend = batch.lowest(alpha)
        dip = np.maximum(0, -np.minimum.reduceat(low, starts))
        force = np.bincount(cuts.owner, multipliers, count).astype(float)
        # Without a margin the first term is 0 in theory, but a finite solver can stop short.
        cost = 2 * np.abs(np.bincount(cuts.owner, multipliers * values, count))
        cost = cost + dip * (2 * force + finite.rows * dip)
        yield Relaxation(alpha, cuts, multipliers, values, dip, force, cost)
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
        if step:  # a cut goes once it is slack, which an interior point cannot tell
            cuts = cuts[np.flatnonzero(((multipliers > 0) | cuts.seed) & live[cuts.owner])]
        else:
            seeded = batch.chained & (batch.straight | (finish != "lift"))
            cuts = _seeds(batch, (seeded | (finite.interior & (low < 1e-3))) & live[batch.owner])
        dips = np.flatnonzero(
            (low < np.where(live, -depth, -np.inf)[batch.owner]) & ~batch.straight
        )
        cuts = cuts.joined(_combs(batch, dips, where[dips], low[dips] / bend[dips], teeth))
        errors = np.maximum(1e-5 * np.fmin(cost, 1e12 * allowed), allowed / 4)
        alpha, multipliers = finite.solve(cuts, margins[cuts.owner], errors)
        values = cuts.values(alpha)


def _seeds(batch: Batch, seeded: Mask) -> Cuts:
    """Cuts at the start and the middle of pieces in which a dip, once mended, would only move on.

    It does that under a rule on a derivative, and where an interior point lifts a flat stretch.
    """
    places, half = np.nonzero(np.stack([seeded, seeded & ~batch.straight], axis=-1))
    return batch.cuts(places, half / 2, seeds=True)


def _combs(batch: Batch, dips: Ints, where: Floats, depth_by_bend: Floats, teeth: int) -> Cuts:
    """Cuts across each dip.

    The lowest point alone would halve the bracket around a contact point in each step; a comb
    over the dip's width divides it by its number of teeth.
    """
    reach = np.fmin(np.sqrt(np.abs(depth_by_bend / 3)), 1.0)
    points = np.clip(where[:, None] + reach[:, None] * np.linspace(-0.9, 0.9, teeth), 0, 1)
    distinct = np.ones(points.shape, bool)
    distinct[:, 1:] = points[:, 1:] > points[:, :-1]
    return batch.cuts(np.repeat(dips, distinct.sum(axis=1)), points[distinct])
