"""Noise that grows with the curve's height: weights for the rows and for the penalty.

With the variance μᵖ (p = 1 for counts, and 2 for relative noise), a row gets the weight 1 / μᵖ from
a pilot estimate of μ. That alone would not help, since one penalty cannot suit both a peak and a
tail a thousand times lower. So each second difference gets a weight too: the inverse square of the
size that the pilot expects of it. The problem stays one of least squares.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from nnps_bench.common.types import Floats
from nnps_bench.problem.basis import Basis
from nnps_bench.problem.penalty import Penalty
from nnps_bench.selection.families import CONSTANT, COUNTS, RELATIVE, Family
from nnps_bench.selection.pilot import Pilot, noisy_rows

_NEGLIGIBLE = 1e-12  # of the greatest y, or of the greatest variance: less is rounding
_FEWEST_ROWS, _FEWEST_DIFFERENCES = 15, 12  # with fewer, no growth of the noise can be told
_LEVEL_ROWS = 5  # their mean stands for the curve's height
# Neighbouring differences share rows, so they are less evidence than their number suggests. Growing
# noise must gain so much deviance over constant noise, and so much more for each difference.
_HANDICAP, _HANDICAP_FOR_EACH = 6, 0.02


@dataclass(frozen=True, eq=False)
class NoiseModel:
    family: Family
    linked: BSpline  # the link of μ
    least: float  # the lowest μ that counts
    noisy_share: float  # of the rows

    @classmethod
    def of(cls, x: Floats, y: Floats, weights: Floats, family: Family) -> "NoiseModel":
        """x ascends, the weights are positive, and y is nonnegative and not all on a bound."""
        pilot, power = Pilot.of(x, y, weights), family.power
        # A run of zeros would send ln μ to −∞. It only shows that μ is below what y can resolve.
        smallest = float(pilot.y[pilot.y > 0].min())
        least = max((0.05 if power == 1 else 0.5) * smallest, 10.0 ** (-12 / power) * y.max())
        if family.is_share:
            least = min(0.05 / pilot.weights.mean(), 0.005)
        linked = pilot.linked(family, least)
        count = noisy_rows(family.slope(family.mean(linked(pilot.x))), least)
        return cls(family, linked, least, count / len(pilot.x))

    def mean(self, x: Floats) -> Floats:
        """μ, which beyond the rows keeps its last value."""
        low, high = Basis(self.linked.t).domain
        return self.family.within(self.family.mean(self.linked(np.clip(x, low, high))), self.least)

    def variance(self, x: Floats) -> Floats:
        """The family's, at μ."""
        return self.family.variance(self.mean(x))

    def row_weights(self, x: Floats) -> Floats:
        slope = self.family.slope(self.mean(x))
        return np.asarray((slope.min() / slope) ** self.family.power)

    def penalty_weights(self, basis: Basis, penalty: Penalty) -> Floats:
        """ωⱼ = 1 / (μⱼ² qⱼ), where q is a local mean of (a difference of μ / μ)²."""
        places = basis.greville
        heights = self.mean(places)
        level = penalty.centres(self.family.slope(heights))
        q = np.square(penalty.differences(heights) / level)
        # Next to the ends, the level that is held would pass for a bend.
        low, high = Basis(self.linked.t).domain
        inside = np.flatnonzero((places[: len(q)] >= low) & (places[penalty.order :] <= high))
        q = q[np.clip(np.arange(len(q)), inside[0], inside[-1])] if inside.size else 1 + 0 * q
        width = 2 * len(basis.t) / len(self.linked.t)
        q = gaussian_filter1d(q, max(width, 0.7), mode="nearest")
        q += (
            0.1 * np.median(q) + 1e-6 * q.max() + 1e-30
        )  # no stretch may be taken for quite straight
        weights = 1 / (np.square(level / heights.max()) * q)
        return np.asarray(weights / np.exp(np.log(weights).mean()))


def family_of(y: Floats, residuals: Floats) -> Family:
    """The one that suits a fit's weighted residuals best. The rows are in their neutral order.

    Second differences of the residuals keep their noise and lose most of a misfit. Each power p
    gives them a Laplace likelihood, with a scale in proportion to the local mean of y to the p / 2.
    """
    if len(y) < _FEWEST_ROWS or y.min() < 0 or not y.any():
        return CONSTANT
    level, sizes = uniform_filter1d(y, _LEVEL_ROWS)[1:-1], np.abs(np.diff(residuals, 2))
    lowest, changes = _NEGLIGIBLE * y.max(), np.diff(y) != 0
    shown = (level > lowest) & changes[:-1] | changes[1:]
    level, sizes = np.maximum(level[shown], lowest), sizes[shown]
    if len(level) < _FEWEST_DIFFERENCES or not sizes.any():
        return CONSTANT

    def deviance(family: Family) -> float:
        scales = (level / level.max()) ** (family.power / 2)
        handicap = _HANDICAP + _HANDICAP_FOR_EACH * len(level) if family.power else 0
        own = 2 * (len(level) * np.log(np.mean(sizes / scales)) + np.log(scales).sum())
        return float(own + handicap)

    return min((CONSTANT, COUNTS, RELATIVE), key=deviance)
