"""A quick smooth curve without constraints, from which the noise and the outliers are judged."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.basis import Basis
from nnps_bench.model.knots import distinct, knot_vector, quantiles, unevenness
from nnps_bench.model.penalty import USUAL_ORDER, Penalty
from nnps_bench.selection.families import Family
from nnps_bench.selection.reml import Likelihood, Regression

_MOST_BINS, _MOST_KNOTS = 600, 76  # they bound the time, and weights need no finer detail
_X_FOR_A_KNOT = 1.5  # distinct ones, so that some are left to show the noise
_UNEVEN = 0.15  # of the range. With a quantile of x so far from equal spacing, the knots follow x.
_MOST_STEPS, _SETTLED = 12, 0.03  # a link that moves by less changes no weight that matters
_NEARBY = 10 ** np.linspace(-0.9, 0.9, 7)[:, None]  # factors by which one step may change λ
_OVERSHOOT = 4  # times the greatest y: a bound on μ, so that one wild step cannot overflow
_CLEAR = 1.5  # times the least μ: a row that is higher is not in a run of zeros
_FEWEST_NOISY = 5  # rows, so that the likelihood keeps some degrees of freedom


class Linked(NamedTuple):
    curve: BSpline  # the link of μ
    dispersion: float  # the variance of a row of weight 1, over the family's
    edf: float


@dataclass(frozen=True, eq=False)
class Pilot:
    """The means of neighbouring rows, and the knots on which they are smoothed."""

    x: Floats
    y: Floats
    weights: Floats  # each the sum of its rows' weights
    basis: Basis
    refined: bool  # see `Selection`

    @classmethod
    def of(cls, x: Floats, y: Floats, weights: Floats, *, refined: bool = True) -> "Pilot":
        """x ascends, and the weights are positive."""
        ends, is_uneven = (float(x[0]), float(x[-1])), unevenness(x) > _UNEVEN
        if len(x) > _MOST_BINS:
            starts = np.linspace(0, len(x), _MOST_BINS, endpoint=False).astype(int)
            total = np.add.reduceat(weights, starts)
            own_range = x[starts], x[np.append(starts[1:], len(x)) - 1]
            x, y = (np.add.reduceat(weights * column, starts) / total for column in (x, y))
            # Rounding must not make the means of tied x differ.
            x, weights = np.clip(x, *own_range) if refined else np.clip(np.sort(x), *ends), total
        return cls(x, y, weights, _basis(x, ends, is_uneven, _MOST_KNOTS), refined)

    def linear(self) -> BSpline:
        """The P-spline whose λ maximises the restricted likelihood."""
        middle, size = float(np.median(self.y)), float(np.ptp(self.y)) or 1.0
        likelihood = self._likelihood((self.y - middle) / size, self.weights, len(self.x))
        _, alpha = likelihood.fitted(likelihood.estimate()[1][None])
        return self.basis.spline(middle + size * alpha)

    def linked(self, family: Family, least: Floats) -> Linked:
        """The link of μ, by penalised iteratively reweighted least squares.

        Each step fits the link's tangent at the last μ, and chooses λ again (Wood, *Generalized
        Additive Models*, 6.6). No μ counts as nearer to a bound than its `least`.
        """
        padded = np.pad(self.y, 1, "edge")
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
            likelihood = self._likelihood(working, weights, count)
            if step:
                tries = _NEARBY * lam
            else:
                tries = (likelihood.estimate() if self.refined else likelihood.best())[1][None]
            lam, beta = likelihood.fitted(tries)
            curve = self.basis.spline(np.clip(beta, lowest, highest))
            linked = curve(self.x)
            mean, before = family.within(family.mean(linked), least), mean
            if np.abs(family.link(mean) - family.link(before)).max() < _SETTLED:
                break
        # At REML's λ, the penalty holds one variance for each degree of freedom that it governs.
        penalty = lam * weights.mean() * Penalty(self.basis.size).value(beta)
        loss = weights @ np.square(working - linked) + penalty
        dispersion = float(loss / max(count - USUAL_ORDER, 1))
        return Linked(curve, dispersion, USUAL_ORDER + float(penalty / (dispersion or np.inf)))

    def _likelihood(self, targets: Floats, weights: Floats, count: float) -> Likelihood:
        (first, rows), roots = self._rows, np.sqrt(weights / weights.mean())
        rows, penalty = roots[:, None] * rows, Penalty(self.basis.size)
        return Likelihood([Regression(first, rows, roots * targets, count, penalty)])

    @cached_property
    def _rows(self) -> tuple[Ints, Floats]:
        return self.basis.rows(self.x)


def pilot_basis(x: Floats, most: int) -> Basis:
    """With at most so many knots, over the range of the sorted x."""
    return _basis(x, (float(x[0]), float(x[-1])), unevenness(x) > _UNEVEN, most)


def _basis(x: Floats, ends: tuple[float, float], is_uneven: bool, most: int) -> Basis:
    count = min(most, int(len(distinct(x)) / _X_FOR_A_KNOT))
    knots = np.unique(quantiles(x, count)) if is_uneven and count > 1 else count
    return Basis(knot_vector(ends, knots, "extended"))


def noisy_rows(mean: Floats, least: Floats) -> float:
    """How many rows show noise. Those in a run of zeros would make it look smaller than it is."""
    return max(float(np.count_nonzero(mean > _CLEAR * least)), min(len(mean), _FEWEST_NOISY))
