"""A quick smooth curve without constraints, from which the noise and the outliers are judged."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.common.types import Floats
from nnps_bench.problem.basis import Basis
from nnps_bench.problem.knots import distinct, knot_vector, quantiles, unevenness
from nnps_bench.problem.penalty import Penalty
from nnps_bench.selection.families import Family
from nnps_bench.selection.reml import Likelihood, Regression

_MOST_BINS, _MOST_KNOTS = 600, 76
_MOST_STEPS = 12
_NEARBY = 10 ** np.linspace(-0.9, 0.9, 7)[:, None]  # factors by which one step may change λ


@dataclass(frozen=True, eq=False)
class Pilot:
    """The means of neighbouring rows, and the knots on which they are smoothed."""

    x: Floats
    y: Floats
    weights: Floats  # each the sum of its rows' weights
    basis: Basis

    @classmethod
    def of(cls, x: Floats, y: Floats, weights: Floats) -> "Pilot":
        """x ascends, and the weights are positive."""
        low, high, uneven = float(x[0]), float(x[-1]), unevenness(x) > 0.15
        if len(x) > _MOST_BINS:
            starts = np.linspace(0, len(x), _MOST_BINS, endpoint=False).astype(int)
            total = np.add.reduceat(weights, starts)
            x, y = (np.add.reduceat(weights * column, starts) / total for column in (x, y))
            x, weights = np.clip(np.sort(x), low, high), total
        count = min(_MOST_KNOTS, len(distinct(x)) * 2 // 3)
        knots = np.unique(quantiles(x, count)) if uneven and count > 1 else count
        return cls(x, y, weights, Basis(knot_vector((low, high), knots, "extended")))

    def linear(self) -> BSpline:
        """The P-spline whose λ maximises the restricted likelihood."""
        middle, size = float(np.median(self.y)), float(np.ptp(self.y)) or 1.0
        likelihood = self._likelihood((self.y - middle) / size, self.weights, len(self.x))
        (alpha,) = likelihood.evaluate(likelihood.best()[1][None])[1]
        return self.basis.spline(middle + size * alpha)

    def linked(self, family: Family, least: float) -> BSpline:
        """The link of μ, by penalised iteratively reweighted least squares.

        Each step fits the link's tangent at the last μ, and chooses λ again (Wood, *Generalized
        Additive Models*, 6.6). No μ counts as nearer to a bound than `least`.
        """
        padded = np.pad(self.y, 1, "edge")
        mean = family.within((padded[:-2] + 2 * self.y + padded[2:]) / 4, least)
        lowest = np.log(least) - 1
        highest = -lowest if family.is_share else np.log(4 * max(self.y.max(), least))
        lam = None
        for _ in range(_MOST_STEPS):
            slope = family.slope(mean)
            working = family.link(mean) + (family.within(self.y, least) - mean) / slope
            weights = self.weights * slope ** (2 - family.power)
            likelihood = self._likelihood(working, weights, noisy_rows(slope, least))
            lam = (likelihood.best() if lam is None else likelihood.best_of(_NEARBY * lam))[1]
            (beta,) = likelihood.evaluate(lam[None])[1]
            curve = self.basis.spline(np.clip(beta, lowest, highest))
            mean, before = family.within(family.mean(curve(self.x)), least), mean
            if np.abs(family.link(mean) - family.link(before)).max() < 0.03:
                break
        return curve

    def _likelihood(self, targets: Floats, weights: Floats, count: float) -> Likelihood:
        (first, rows), roots = self.basis.rows(self.x), np.sqrt(weights / weights.mean())
        rows, penalty = roots[:, None] * rows, Penalty(self.basis.size)
        return Likelihood([Regression(first, rows, roots * targets, count, penalty)])


def noisy_rows(mean: Floats, least: float) -> float:
    """How many rows show noise. Those in a run of zeros would make it look smaller than it is."""
    return max(float(np.count_nonzero(mean > 1.5 * least)), min(len(mean), 5))
