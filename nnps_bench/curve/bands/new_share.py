"""The share of successes in a new row of trials, whose chance of success is known only roughly."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betainc

from nnps_bench.common.arrays import as_floats
from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats

MOST_TRIALS = 10**15  # doubles count exactly up to here


@dataclass(frozen=True, eq=False)
class NewShare:
    """A proportion on the grid k / `trials`, with the variance of `effective` binomial trials."""

    chances: Floats
    trials: Floats
    effective: Floats

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, chances: Floats, errors: Floats, trials: Any, dispersion: float) -> "NewShare":
        """`errors` are the standard errors of the chances."""
        counts = as_floats("trials", trials)
        if (wrong := ~((counts >= 1) & (counts <= MOST_TRIALS) & (counts % 1 == 0))).any():
            raise InputError(f"trials must be whole numbers from 1, not {counts[wrong][0]:.15g}")
        if counts.ndim and counts.shape != np.shape(chances):
            raise InputError(f"x has {np.size(chances)} values and trials has {counts.size}")
        # An error in the chance is common to the trials, and so adds to their correlation.
        common = np.nan_to_num(errors**2 / (chances * (1 - chances)))
        correlation = np.minimum(dispersion + common, 1)
        return cls(chances, counts, counts / (1 + (counts - 1) * correlation))

    def interval(self, level: float) -> tuple[Floats, Floats]:
        """The equal-tailed interval, less its rarer end point if it still covers `level`."""
        low, high = self._quantile((1 - level) / 2), self._quantile((1 + level) / 2)
        without_low = self._at_most(high) - self._at_most(low)
        without_high = self._at_most(high - 1) - self._at_most(low - 1)
        is_spare = np.maximum(without_low, without_high) >= level
        low = low + (is_spare & (without_low > without_high))
        high = high - (is_spare & (without_low <= without_high))
        return low / self.trials, high / self.trials

    def _quantile(self, p: float) -> Floats:
        """The least number of successes that is not exceeded with the chance p, by bisection."""
        too_few, enough = np.full_like(self.effective, -1), self.trials + 0 * self.effective
        while (unsettled := enough - too_few > 1).any():
            middle = np.where(unsettled, np.floor((too_few + enough) / 2), enough)
            is_enough = ~unsettled | (self._at_most(middle) >= p)
            too_few = np.where(is_enough, too_few, middle)
            enough = np.where(is_enough, middle, enough)
        return np.where(np.isnan(self.chances), np.nan, enough)

    def _at_most(self, successes: Floats) -> Floats:
        """The binomial distribution function, in a form that takes any number of trials."""
        edge = self.effective * (successes + 0.5) / self.trials
        inner = betainc(self.effective - edge + 0.5, edge + 0.5, 1 - self.chances)
        return np.select([successes < 0, successes >= self.trials], [0, 1], inner)
