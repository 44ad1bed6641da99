"""A quick smooth curve without constraints, from which the noise and the outliers are judged."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.common.types import Floats, Mask
from nnps_bench.model.basis import Basis
from nnps_bench.model.knots import distinct, knot_vector, quantiles, unevenness
from nnps_bench.model.penalty import USUAL_ORDER, Penalty
from nnps_bench.selection.families import Family
from nnps_bench.selection.rule import Scale, pilot_fit, pilot_scores, rule_of

_MOST_BINS, PILOT_KNOTS = 600, 76  # they bound the time, and weights need no finer detail
_X_FOR_A_KNOT = 1.5  # distinct ones, so that some are left to show the noise
_UNEVEN = 0.15  # of the range. With a quantile of x so far from equal spacing, the knots follow x.
_MOST_STEPS, _SETTLED = 12, 0.03  # a link that moves by less changes no weight that matters
_NEARBY = 10 ** np.linspace(-0.9, 0.9, 7)  # factors by which one step may change λ
_POSTERIOR_STEPS = -np.arange(-2, 11, 0.4)  # powers of ten from REML's λ, which hold the posterior
_OVERSHOOT = 4  # times the greatest y: a bound on μ, so that one wild step cannot overflow
_CLEAR = 1.5  # times the least μ: a row that is higher is not in a run of zeros
_FEWEST_NOISY = 5  # rows, so that the likelihood keeps some degrees of freedom


class Linked(NamedTuple):
    curve: BSpline  # the link of μ
    dispersion: float  # the variance of a row of weight 1, over the family's
    edf: float
    band_lambda: Callable[[], float]  # works out the λ of the bands, which nothing else needs


@dataclass(frozen=True, eq=False)
class Pilot:
    """The means of neighbouring rows, and the knots on which they are smoothed."""

    x: Floats
    y: Floats
    weights: Floats  # each the sum of its rows' weights
    basis: Basis
    rows: int  # that it stands for
    greatest: float  # of their y

    @classmethod
    def of(cls, x: Floats, y: Floats, weights: Floats) -> Self:
        """x ascends, and the weights are positive."""
        ends, is_uneven = (float(x[0]), float(x[-1])), unevenness(x) > _UNEVEN
        rows, greatest = len(x), float(y.max())
        if rows > _MOST_BINS:
            starts = np.linspace(0, len(x), _MOST_BINS, endpoint=False).astype(int)
            total = np.add.reduceat(weights, starts)
            means, y = (np.add.reduceat(weights * column, starts) / total for column in (x, y))
            # Rounding must not make the means of tied x differ.
            x, weights = np.clip(means, x[starts], x[np.append(starts[1:], rows) - 1]), total
        return cls(x, y, weights, _basis(x, ends, is_uneven, PILOT_KNOTS), rows, greatest)

    def linked(self, family: Family, least: Floats, scale: Scale | None) -> Linked:
        """The link of μ, by penalised iteratively reweighted least squares.

        Each step fits the working response, and chooses λ again (Wood, *Generalized
        Additive Models*, 6.6). No μ counts as nearer to a bound than its `least`.
        """
        padded = np.concatenate([self.y[:1], self.y, self.y[-1:]])
        mean = family.within((padded[:-2] + 2 * self.y + padded[2:]) / 4, least)
        lowest = np.log(least.min()) - 1
        highest = (
            -lowest if family.is_share else np.log(_OVERSHOOT * max(self.y.max(), least.max()))
        )
        lam = 0.0
        for step in range(_MOST_STEPS):
            slope = family.slope(mean)
            working = family.link(mean) + (family.within(self.y, least) - mean) / slope
            weights, count = self.weights * slope ** (2 - family.power), noisy_rows(slope, least)
            unit = weights.mean()
            own_scale = scale and scale._replace(variance=scale.variance / unit)
            rule = rule_of(count, own_scale, _NEARBY * lam if step else None)
            lam, beta, _ = pilot_fit(self.x, working, weights / unit, self.basis.t, rule)
            curve = self.basis.spline(np.minimum(np.maximum(beta, lowest), highest))
            linked = curve(self.x)
            mean, before = family.within(family.mean(linked), least), mean
            if np.abs(family.link(mean) - family.link(before)).max() < _SETTLED:
                break
        # At REML's λ, the penalty is σ² (edf − d), where d is the dimension of its null space.
        penalty = lam * weights.mean() * Penalty(self.basis.size).value(beta)
        loss = weights @ np.square(working - linked) + penalty
        dispersion = float(loss / max(count - USUAL_ORDER, 1))
        edf = USUAL_ORDER + float(penalty / (dispersion or np.inf))
        variance = max(dispersion, scale.variance if scale else 0)
        band_lambda = partial(self._band_lambda, working, weights, count, variance, lam)
        return Linked(curve, dispersion, edf, band_lambda)

    def _band_lambda(
        self, working: Floats, weights: Floats, count: float, variance: float, lam: float
    ) -> float:
        """At most REML's `lam`, on the scale of the pilot's own weights."""
        unit = float(weights.mean())
        if variance:
            powers = np.log10(lam) + _POSTERIOR_STEPS
            rule = rule_of(count, Scale(variance / unit, np.inf), 10**powers)
            scores = pilot_scores(self.x, working, weights / unit, self.basis.t, rule)
            lam = min(lam, _posterior_median(powers, scores))
        return lam * unit


@np.errstate(invalid="ignore")
def _posterior_median(powers: Floats, scores: Floats) -> float:
    """Of λ near REML's, for a flat prior on the standard deviation of the differences.

    On few rows REML often gives λ = ∞, and a band would then rule out every bend (Gelman, 2006).
    """
    masses = np.exp((scores.min() - scores) / 2) * 10 ** (-powers / 2)
    return float(10 ** np.interp(0.5, (np.cumsum(masses) - masses / 2) / masses.sum(), powers))


def pilot_basis(x: Floats, most: int) -> Basis:
    """With at most so many knots, over the range of the sorted x."""
    return _basis(x, (float(x[0]), float(x[-1])), unevenness(x) > _UNEVEN, most)


def _basis(x: Floats, ends: tuple[float, float], is_uneven: bool, most: int) -> Basis:
    count = min(most, int(len(distinct(x)) / _X_FOR_A_KNOT))
    knots = np.unique(quantiles(x, count)) if is_uneven and count > 1 else count
    return Basis(knot_vector(ends, knots, "extended"))


def is_above_zeros(mean: Floats, least: Floats) -> Mask:
    """Whether each μ is clear of the floor on which a run of zeros lies."""
    return mean > _CLEAR * least


def noisy_rows(mean: Floats, least: Floats) -> float:
    """How many rows show noise. Those in a run of zeros would make it look smaller than it is."""
    return max(float(np.count_nonzero(is_above_zeros(mean, least))), min(len(mean), _FEWEST_NOISY))
