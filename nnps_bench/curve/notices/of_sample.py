"""Checks of a density against its sample."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from nnps_bench.common.types import Floats
from nnps_bench.common.words import percent
from nnps_bench.curve.notices.context import CHANCE, Context

_VISIBLE_SHARE = 0.02  # of a sample: a density that misplaces less does no harm
_COMPARED = 1_000  # quantiles of a sample, at which its density is checked
_LEAST_MASS = 5  # values beyond those that the density expects, in standard deviations
_FEWEST_BINS = 5
_WIDER = 1.4  # times the narrowest bin
_WELL_FILLED = 10  # values. Beside a cell of a frequency table with so many, none is empty.


def unequal_bins(fit: Context) -> Iterator[str]:
    """Each value has a weight, and they are the middles of well-filled bins of unequal widths."""
    sample, weights = fit.search.weighted.sample, fit.given.weights
    if sample is None or weights is None or len(sample.values) < _FEWEST_BINS:
        return
    if np.count_nonzero(weights) > len(sample.values):
        return
    gaps = np.diff(sample.values)
    # Bins are made by a rule, which repeats a width or a factor. Drawn values repeat neither.
    factors = gaps[1:] / gaps[:-1]
    by_rule = np.isclose(factors, 1) | np.isclose(factors, np.roll(factors, 1), rtol=0.01)
    # Two neighbours' half widths add up to their gap. An open last bin has any middle.
    sums = np.cumsum(gaps[:-1] * (-1) ** np.arange(len(gaps) - 1))
    are_middles = sums[1::2].max(initial=0) < sums[::2].min()
    filled = weights[weights > 0][np.argsort(fit.given.x[weights > 0])]
    is_filled = (filled >= _WELL_FILLED) | bool((filled % 1).any())
    is_wide = (gaps > _WIDER * gaps.min()) & is_filled[1:] & is_filled[:-1]
    if by_rule.any() and are_middles and is_wide.any():
        yield (
            "the values look like the middles of bins of unequal widths, and the density takes "
            "each total to lie at its middle; see “A density from unequal bins” in the manual's "
            "page of models"
        )


def misplaced_mass(fit: Context) -> Iterator[str]:
    """The density's distribution function beside the sample's own."""
    best, sample = fit.search.best, fit.search.weighted.sample
    assert sample is not None
    values, (low, high) = sample.values, best.problem.specification.domain
    integral = best.problem.basis.spline(best.reference.coefficients).antiderivative()

    def below(x: Floats) -> Floats:
        return np.asarray(integral(np.clip(x, low, high)) - integral(low))

    heavy = np.flatnonzero((sample.shares > _VISIBLE_SHARE) & sample.is_repeated)
    # A value stands for its rounding, and at least for the usual gap between values.
    reach = max(sample.step, np.median(np.diff(values[:_COMPARED]))) / 2
    expected = below(values[heavy] + reach) - below(values[heavy] - reach)
    excess = sample.shares[heavy] - expected
    by_chance = _LEAST_MASS * np.sqrt(np.abs(expected) * sample.size + 1) / sample.size
    if (is_mass := excess > np.maximum(by_chance, _VISIBLE_SHARE)).any():
        worst = heavy[np.argmax(excess * is_mass)]
        yield (
            f"{percent(sample.shares[worst])} of the values are exactly "
            f"{fit.spelled(values[worst])}, and no density can hold a mass at one value; state "
            "that share apart, and fit the density of the other values"
        )
        return
    some = np.unique(np.searchsorted(sample.below[1:-1], np.linspace(0, 1, _COMPARED)))
    places = np.r_[values[some] - sample.step / 2, values[some] + sample.step / 2]
    ours, theirs = below(places), sample.below[np.r_[some, some + 1]]
    worst = np.argmax(np.abs(ours - theirs))
    limit = special.kolmogi(CHANCE) / np.sqrt(sample.size)
    if abs(ours[worst] - theirs[worst]) > max(limit, _VISIBLE_SHARE):
        yield (
            "the density disagrees with the sample by more than chance allows: it puts "
            f"{abs(ours[worst]):.0%} below {fit.spelled(places[worst])}, and the sample has "
            f"{theirs[worst]:.0%} there; check any shape, domain, knots and λ that you gave, or "
            "fit the logarithm of values that span powers of ten"
        )
