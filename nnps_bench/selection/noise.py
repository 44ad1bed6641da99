"""Noise that grows with the curve's height: weights for the rows and for the penalty.

With the variance μᵖ (p = 1 for counts, and 2 for relative noise), a row gets the weight 1 / μᵖ from
a pilot estimate of μ. That alone would not help, since one penalty cannot suit both a peak and a
tail a thousand times lower. So each second difference gets a weight too: the inverse square of the
size that the pilot expects of it. The problem stays one of least squares.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.banded import WINDOW
from nnps_bench.model.basis import Basis
from nnps_bench.model.knots import distinct
from nnps_bench.model.penalty import USUAL_ORDER, Penalty
from nnps_bench.selection.families import Family
from nnps_bench.selection.pilot import Linked, Pilot, noisy_rows
from nnps_bench.selection.rule import Scale

_NEGLIGIBLE = 1e-12  # of the greatest y, or of the greatest variance: less is rounding
_OF_AN_EVENT = 0.05  # a row in a run of zeros is taken to expect so many events
_OF_THE_LEAST_Y = 0.5  # with relative noise, a 0 stands for a value below the least that was seen
_LEAST_SHARE = 0.005  # or less, so that outcomes of 0 and 1 can come near to their bounds
_LOCAL, _LEAST_WIDTH = 2, 0.7  # q is smoothed over so many of the pilot's knots, and of its own
# No stretch may be taken for quite straight, so these shares of q's median and maximum are added.
_OF_MEDIAN, _OF_GREATEST, _STRAIGHT = 0.1, 1e-6, 1e-30
_AT_AN_END = 1e-6  # of a piece. Rounding must not decide if a knot is at an end.
_LEEWAY = 4  # λ is capped where the pilot's penalty is this many times its prior expectation
_FREE_BENDS = 0.3  # extra edf for the curvature that the inverse link gives to a line
_STRONG_NOISE = 0.01  # a mean variance of the pilot's link at which the leeway is halved


@dataclass(frozen=True, eq=False)
class NoiseModel:
    family: Family
    linked: BSpline  # the link of μ
    least: tuple[Floats, Floats]  # some x, and the lowest μ that counts there
    edf: float  # the pilot's
    noisy_share: float  # of the rows
    allowance: float  # the most that λ times the pilot's own penalty may be
    band_lambda: Callable[[], float]  # the pilot's
    mean_weight: float  # of a row, over its family's variance. The final weights have the mean 1.

    @classmethod
    def of(
        cls, pilot: Pilot, family: Family, scale: Scale | None = None, *, is_density: bool = False
    ) -> "NoiseModel":
        """The pilot's y is nonnegative, and not all on a bound. `scale` is its law's dispersion."""
        least = _least_mean(pilot, family, pilot.greatest, is_density)
        linked = pilot.linked(family, least, scale)
        mean = family.mean(linked.curve(pilot.x))
        noisy_share = noisy_rows(family.slope(mean), least) / len(pilot.x)
        mean = family.within(mean, least)
        allowance = _allowance(pilot, family, linked, mean, pilot.rows)
        weight = float((pilot.weights / family.variance(mean)).sum()) / pilot.rows
        of_pilot = linked.curve, (pilot.x, least), linked.edf
        return cls(family, *of_pilot, noisy_share, allowance, linked.band_lambda, weight)

    def mean(self, x: Floats) -> Floats:
        """μ, which beyond the rows keeps its last value."""
        mean = self.family.mean(
            self.linked(np.minimum(np.maximum(x, self.range[0]), self.range[1]))
        )
        return self.family.within(mean, np.interp(x, *self.least))

    @cached_property
    def range(self) -> tuple[float, float]:
        return Basis(self.linked.t).domain

    def variance(self, x: Floats) -> Floats:
        """The family's, at μ."""
        return self.family.variance(self.mean(x))

    def loadings(self, x: Floats) -> Floats:
        """How far μ moves for a step on the link's scale."""
        return self.family.slope(self.mean(x))

    @cached_property
    def weights(self) -> Floats:
        """Pairs of an x and the weight of a row there."""
        x = distinct(np.concatenate([self.range[:1], self.least[0], self.range[1:]]))
        slope = self.loadings(x)
        return np.column_stack([x, (slope.min() / slope) ** self.family.power])

    def link_penalty(self, basis: Basis) -> tuple[Ints, Floats]:
        """Banded rows whose squares are the pilot's own penalty, for small changes of a curve.

        A change of a coefficient moves the link by that change over the mean's slope. A second
        difference has a variance in proportion to the cube of its knots' distance.
        """
        even, places = Penalty(basis.size), basis.greville
        own, pilots = (
            np.interp(even.centres(places), (one.left + one.right) / 2, one.widths)
            for one in (basis, Basis(self.linked.t))
        )
        slopes = np.append(self.loadings(places), 1)[even.first[:, None] + WINDOW]
        lam = self.band_lambda() / self.mean_weight
        return even.first, np.sqrt(lam * (pilots / own) ** 3)[:, None] * even.rows / slopes

    def penalty_weights(self, basis: Basis, penalty: Penalty) -> tuple[Floats, float]:
        """ωⱼ = 1 / (μⱼ² qⱼ), and the λ above which the pilot's own bends would be unlikely.

        q is a local mean of (a difference of μ / μ)².
        """
        places = basis.greville
        heights = self.mean(places)
        level = penalty.centres(self.family.slope(heights))
        q = np.square(penalty.differences(heights) / level)
        # Next to the ends, the level that is held would pass for a bend.
        first = places.searchsorted(self.range[0] - _AT_AN_END * (places[2] - places[1]))
        end = places.searchsorted(self.range[1] + _AT_AN_END * (places[-2] - places[-3]), "right")
        end -= penalty.order
        bell = _bell(max(_LOCAL * len(basis.t) / len(self.linked.t), _LEAST_WIDTH))
        padded = np.arange(-first - len(bell) // 2, len(q) - first + len(bell) // 2)
        inside = q[first:end] if first < end else np.ones(1)
        q = np.convolve(inside.take(padded, mode="clip"), bell, "valid")
        ranked, top = np.sort(q), heights.max()
        median = (ranked[(len(q) - 1) // 2] + ranked[len(q) // 2]) / 2
        q += _OF_MEDIAN * median + _OF_GREATEST * ranked[-1] + _STRAIGHT
        weights = np.square(top / level) / q
        usual = math.exp(np.log(weights).sum() / len(q))
        # The pilot's penalty is about 1 for each difference, before the weights are rescaled.
        stiffest = self.allowance / top**2 * usual / len(q)
        return np.asarray(weights / usual), float(stiffest)


@lru_cache(256)
def _bell(width: float) -> Floats:
    """The weights of a Gaussian running mean, out to four standard deviations."""
    reach = int(4 * width + 0.5)
    weights = np.exp(-0.5 * np.square(np.arange(-reach, reach + 1) / width))
    return np.asarray(weights / weights.sum())


def _allowance(pilot: Pilot, family: Family, linked: Linked, mean: Floats, rows: int) -> float:
    """How much penalty the pilot's curve may cost, in the units of the final loss.

    A line on the link scale is unpenalised in the pilot, but curved on the response scale.
    Where the rows are few or noisy, REML would smooth those bends away, and the curve would run
    low. A likely curve costs one variance for each degree of freedom that the penalty governs.
    """
    if not linked.dispersion:
        return np.inf
    precisions = pilot.weights / family.variance(mean) / linked.dispersion
    variance = rows / precisions.sum()  # of a row whose final weight is 1
    link_variance = linked.edf / (precisions @ np.square(family.slope(mean)))
    freedom = linked.edf - USUAL_ORDER + _FREE_BENDS
    return float(_LEEWAY * freedom * variance / (1 + link_variance / _STRONG_NOISE))


def _least_mean(pilot: Pilot, family: Family, greatest: float, is_density: bool) -> Floats:
    """A run of zeros would send ln μ to −∞. It only shows that μ is below what y can resolve."""
    everywhere, shown = np.ones(len(pilot.x)), pilot.y > 0
    if family.is_share:
        return everywhere * min(_OF_AN_EVENT / pilot.weights.mean(), _LEAST_SHARE)
    least = (
        everywhere * (_OF_AN_EVENT if family.power == 1 else _OF_THE_LEAST_Y) * pilot.y[shown].min()
    )
    if is_density:  # a vast empty bin resolves far less than a narrow one
        one_event = (pilot.y * pilot.weights)[shown].min()
        least = np.minimum(least, _OF_AN_EVENT * one_event / pilot.weights)
    return np.asarray(np.maximum(least, _NEGLIGIBLE ** (1 / family.power) * greatest))
