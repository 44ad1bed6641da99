"""A sample as counts in narrow bins, to which a density can be fitted."""

import numpy as np

from nnps_bench.common.types import Floats

_FEWEST_BINS, _MOST_BINS = 100, 400


def bin_edges(sample: Floats, domain: tuple[float, float] | None) -> Floats:
    """For a sorted sample with at least two values, within the domain if there is one.

    Half of the bins are spread evenly, and half follow the sample, so that both a narrow peak and
    a long tail are resolved. Rounded values get bins that hold whole steps of their rounding.
    """
    step = rounding_step(sample)
    low, high = domain or _extent(sample, step)
    count = int(np.clip(2 * np.sqrt(len(sample)), _FEWEST_BINS, _MOST_BINS))
    anchors = np.unique(np.r_[low, np.quantile(sample, np.linspace(0, 1, 11)[1:-1]), high])
    below = np.searchsorted(sample, anchors) / len(sample)
    below[-1] = 1
    measure = (below + (anchors - low) / (high - low)) / 2
    inner = np.interp(np.linspace(0, 1, count + 1)[1:-1], measure, anchors)
    if step:
        first = sample[0] + step / 2
        inner = first + step * np.round((inner - first) / step)
    return np.unique(np.r_[low, inner[(inner > low + step / 4) & (inner < high - step / 4)], high])


def rounding_step(sample: Floats) -> float:
    """The step of the lattice on which most of a sorted sample lies, if its values repeat; or 0."""
    values, counts = np.unique(sample, return_counts=True)
    if len(values) > 0.9 * len(sample):
        return 0.0
    # Some rows may be rounded more coarsely than others. The coarsest step that is common counts.
    common = values[counts > 1]
    gaps = np.diff(common if len(common) > 2 else values)
    for step in np.unique(np.quantile(gaps, [0.1, 0.5], method="lower"))[::-1]:
        multiples = gaps / step
        if np.mean(np.abs(multiples - np.maximum(np.round(multiples), 1)) < 0.05) > 0.8:
            return float(step)
    return 0.0


def _extent(sample: Floats, step: float) -> tuple[float, float]:
    """A rounded value stands for half a step on either side of it."""
    low, high = sample[0] - step / 2, sample[-1] + step / 2
    if step and sample[0] == 0:
        # Unless nothing can be negative, which leaves the value 0 about half of its rows.
        zeros, ones, twos = np.histogram(sample, step * (np.arange(4) - 0.5))[0]
        if zeros < 0.75 * max(2 * ones - twos, ones):
            low = 0.0
    return float(low), float(high)
