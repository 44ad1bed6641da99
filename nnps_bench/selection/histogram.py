"""A sample as counts in narrow bins, to which a density can be fitted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nnps_bench.common.types import Floats, Mask
from nnps_bench.model.knots import first_of_ties

_FEWEST_BINS, _MOST_BINS = 100, 400  # apart from those that lead out to a far value
_DECILES = np.linspace(0, 1, 11)[1:-1]  # between these, bins are of one width
_REACH = 2  # the bulk reaches beyond the outer deciles by so many times their distance
_BEYOND = 0.3  # the stretch beyond the bulk needs only this share of the bins that its length asks
_GROWTH = 0.15  # a bin is wider than its neighbour by about this share at most
_MOST_GROWN = 300  # bins that this may add
_NODES = 4  # for each doubling of the distance, at which the wanted width is integrated
_COMMON_GAPS = (0.1, 0.5)  # quantiles of the gaps between values, which may be the step of rounding
_REPEATED = 0.1  # rounding is looked for if this share of the values repeat another
_ON_LATTICE, _OFF_STEP = 0.8, 0.05  # this share of the gaps must be so near to whole steps
_ROUNDING = 1e-9  # shares of the sample, or of a gap, that are this close count as equal
_FEWEST_TO_TRIM = 10  # values. A smaller sample cannot spare its two extremes.
_HALF_A_CELL = 0.75  # if 0 has under this share of its expected count, the support starts at 0


@dataclass(frozen=True, eq=False)
class Sample:
    """The empirical distribution, the same from raw draws as from a frequency table."""

    values: Floats
    shares: Floats  # of the whole weight
    is_repeated: Mask  # whether it was drawn more than once
    size: float  # the number of values of equal weight that would tell as much
    step: float  # to which the values are rounded, or 0
    is_counted: bool = True  # else its size is an estimate from weights

    @classmethod
    def of(cls, x: Floats, weights: Floats | None) -> "Sample":
        """x ascends, and has at least two values. The weights are positive."""
        starts = np.flatnonzero(first_of_ties(x))
        values, counts = x[starts], np.diff(starts, append=len(x)).astype(float)
        if weights is not None and len(values) == len(x) and _are_counts(values, weights):
            counts, weights = weights, None
        if weights is None:
            size = float(counts.sum())
            return cls(values, counts / size, counts > 1, size, _step(values, counts))
        shares = weights / weights.max()
        shares /= shares.sum()
        size = 1 / float(np.square(shares).sum())  # Kish's effective size
        is_table = len(values) == len(x) and _least_gaps(values).mean() > _ON_LATTICE
        step = float(np.diff(values).min()) if is_table else _step(values, counts)
        return cls(
            values, np.add.reduceat(shares, starts), counts > 1, size, step, is_counted=False
        )

    @cached_property
    def below(self) -> Floats:
        """The share of the sample below each value, and then 1."""
        return np.append(0, np.cumsum(self.shares))

    @cached_property
    def deciles(self) -> Floats:
        return self.values[np.searchsorted(self.below[1:], _DECILES - _ROUNDING)]

    def counts(self, edges: Floats) -> Floats:
        """In each bin. The last one holds its right edge too."""
        starts = np.r_[0, np.searchsorted(self.values, edges[1:-1]), len(self.values)]
        return np.diff(self.below[starts]) * self.size

    def inner_counts(self, edges: Floats) -> Floats:
        """The same where the least value and the greatest set the ends of the bins.

        Those two lie in the end bins whatever the density is there. Counting them would raise the
        ends of a small sample's density, and flatten its peak.
        """
        if self.step or len(self.values) < _FEWEST_TO_TRIM:
            return self.counts(edges)
        shares = self.shares.copy()
        shares[[0, -1]] *= self.is_repeated[[0, -1]]
        return replace(self, shares=shares / shares.sum()).counts(edges)

    def edges(self, domain: tuple[float, float] | None) -> Floats:
        """Of the bins, over a domain that holds the sample, or else over the sample's own extent.

        Half of the bins are spread evenly over the bulk of the sample, and half follow its
        deciles, so that both a narrow peak and a long tail are resolved. Rounded values get bins
        that hold whole steps.
        """
        low, high = domain or self._extent()
        count = int(np.clip(2 * np.sqrt(self.size), _FEWEST_BINS, _MOST_BINS))
        deciles = self.deciles
        reach = _REACH * (deciles[-1] - deciles[0]) or high - low
        bulk = max(low, deciles[0] - reach), min(high, deciles[-1] + reach)
        anchors = np.unique(np.r_[low, deciles, bulk, high])
        below = self.below[np.searchsorted(self.values, anchors)]
        below[-1] = 1
        in_bulk = np.diff(np.clip(anchors, *bulk)) / (bulk[1] - bulk[0])
        evenly = np.maximum(in_bulk, _BEYOND * np.diff(anchors) / (high - low))
        inner = _graded(anchors, np.diff(anchors) / (count * (np.diff(below) + evenly) / 2))
        if step := self.step:
            first = self.values[0] + step / 2
            inner = first + step * np.round((inner - first) / step)
        inner = inner[(inner > low + step / 4) & (inner < high - step / 4)]
        return np.unique(np.r_[low, inner, high])

    def _extent(self) -> tuple[float, float]:
        """A rounded value stands for half a step on either side of it."""
        low, high = self.values[0] - self.step / 2, self.values[-1] + self.step / 2
        if self.step and self.values[0] == 0:
            # Unless nothing can be negative, which leaves the value 0 about half of its rows.
            zeros, ones, twos, _ = self.counts(self.step * (np.arange(5) - 0.5))
            if zeros < _HALF_A_CELL * max(2 * ones - twos, ones):
                low = 0.0
        return float(low), float(high)


def _graded(anchors: Floats, widths: Floats) -> Floats:
    """The inner edges of bins that have these widths between the anchors, or less.

    Bins widen only gradually. Otherwise the sample's tail would share one vast bin with the empty
    stretch up to a far value, or up to the end of a generous domain.
    """
    span = anchors[-1] - anchors[0]
    doublings = np.log2(span / widths.min())
    growth = max(_GROWTH, 2 * np.log(2) * doublings / _MOST_GROWN)
    distances = np.geomspace(widths.min(), span, _NODES * int(doublings) + 2)
    around = anchors[:, None] + np.r_[-distances, 0, distances]
    x = np.unique(np.clip(around, anchors[0], anchors[-1]))
    middles = ((x[1:] + x[:-1]) / 2)[:, None]
    away = np.maximum(np.maximum(anchors[:-1] - middles, middles - anchors[1:]), 0)
    bins_below = np.append(0, np.cumsum(np.diff(x) / (widths + growth * away).min(axis=1)))
    wanted = np.linspace(0, bins_below[-1], round(bins_below[-1]) + 1)[1:-1]
    return np.asarray(np.interp(wanted, bins_below, x))


def _least_gaps(values: Floats) -> Mask:
    """Which gaps are one step of the finest lattice that the values could lie on."""
    gaps = np.diff(values)
    return np.asarray(gaps < (1 + _OFF_STEP) * gaps.min())


def _are_counts(values: Floats, weights: Floats) -> bool:
    """Whether distinct values and their weights are a frequency table.

    A value that was drawn many times has neighbours one step away that were drawn too. In a table,
    the repeats are therefore expected to number fewer than the draws that have such a neighbour.
    Sampling weights, which may be whole numbers as well, are far from that.
    """
    if (weights % 1).any():
        return False
    is_near = _least_gaps(values)
    has_neighbour = np.append(is_near, False) | np.append(False, is_near)
    return bool((weights - 1).sum() <= 2 * weights[has_neighbour].sum())


def _step(values: Floats, counts: Floats) -> float:
    """Of the lattice on which most of the values lie, if they repeat; or 0."""
    if len(values) > (1 - _REPEATED) * counts.sum():
        return 0.0
    # Some rows may be rounded more coarsely than others. The coarsest step that is common counts.
    common = values[counts > 1]
    gaps = np.diff(common if len(common) > 2 else values)
    for step in np.unique(np.quantile(gaps, _COMMON_GAPS, method="lower"))[::-1]:
        multiples = gaps / step
        misses = np.abs(multiples - np.maximum(np.round(multiples), 1))
        if np.mean(misses < _OFF_STEP) > _ON_LATTICE:
            return float(step)
    return 0.0
