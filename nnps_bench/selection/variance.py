"""Which model of the rows' variance suits a fit's residuals: a family, or a profile along x.

Second differences of the residuals keep their noise and lose most of a misfit. Each model gives
them a scale, and is scored by their Laplace likelihood, which a few large ones cannot sway.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from nnps_bench.common.types import Floats
from nnps_bench.selection.families import CONSTANT, COUNTS, RELATIVE, Family

_NEGLIGIBLE = 1e-12  # of the greatest y: less is rounding
_FEWEST_ROWS, _FEWEST_DIFFERENCES = 15, 12  # with fewer, no change of the noise can be told
_LEVEL_ROWS = 5  # their mean stands for the curve's height
# Neighbouring differences share rows, so they are less evidence than their number suggests. A model
# must gain so much deviance over constant noise, and so much more for each difference.
_HANDICAP, _HANDICAP_FOR_EACH = 6, 0.02
_OVER_COUNTS = 4  # relative noise must gain so much, or it takes much of a narrow peak for noise
_PROFILE_HANDICAP = 12  # the same for a profile
_OVER_A_FAMILY = 0.2  # more for each difference, since a family also weights the penalty
_NARROWEST, _WINDOWS = 8, 6  # differences to each side of a row; widths that are tried at most
_SHARED = 2  # differences to each side that share a row with this one, and so do not predict it
_SUSPECT = 0.6  # of the handicap: a gain by blocks, from which the windows are tried
_LEAST_SIZE = 0.03  # of the mean size is added to a local one, which bounds the weights
_MOST_PLACES = 600  # in a table of weights


def variance_model(
    x: Floats, y: Floats, residuals: Floats, caution: float = 1.0
) -> Family | Floats:
    """A profile is a table of x and a weight. The rows are in their neutral order.

    `caution` is a factor on the handicap of a profile.
    """
    if len(y) < _FEWEST_ROWS:
        return CONSTANT
    sizes, changes = np.abs(residuals[2:] - 2 * residuals[1:-1] + residuals[:-2]), y[1:] != y[:-1]
    shown = changes[:-1] | changes[1:]  # rows that stay at one value, such as 0, show no noise
    sizes = sizes[shown]
    count, total = len(sizes), sizes.sum()
    if count < _FEWEST_DIFFERENCES or not total:
        return CONSTANT
    sizes *= count / total
    handicap = _HANDICAP + _HANDICAP_FOR_EACH * count
    best: Family | Floats = CONSTANT
    least = 0.0
    if y.min() >= 0:
        level = np.maximum(uniform_filter1d(y, _LEVEL_ROWS)[1:-1][shown] / y.max(), _NEGLIGIBLE)
        counts, relative = (_deviance(sizes, scales) for scales in (np.sqrt(level), level))
        if (least := min(counts + handicap, relative + handicap, 0)) < 0:
            best = RELATIVE if relative < counts - _OVER_COUNTS else COUNTS
    if half := _best_window(
        sizes, least - caution * _PROFILE_HANDICAP - (_OVER_A_FAMILY * count if least else 0)
    ):
        best = _weights(x[1:-1][shown], sizes, half)
    return best


def _deviance(sizes: Floats, scales: Floats) -> float:
    """Over that of one scale for all. The sizes have the mean 1."""
    count = len(sizes)
    return float(2 * (count * np.log((sizes / scales).sum() / count) + np.log(scales).sum()))


def _best_window(sizes: Floats, to_beat: float) -> int:
    """The half width of the running mean that best predicts each size from the others, or 0."""
    count = len(sizes)
    if count < 5 * _NARROWEST:
        return 0
    blocks = min(count // _NARROWEST, 16)
    means = sizes[: count - count % blocks].reshape(blocks, -1).mean(axis=1) + _LEAST_SIZE
    if _deviance(means / means.mean(), means) * count / blocks > to_beat - _SUSPECT * blocks:
        return 0
    halves = np.geomspace(max(_NARROWEST, count / 200), count / 4, _WINDOWS).astype(int)
    sums, place = np.append(0, np.cumsum(sizes)), np.arange(count)
    reaches = np.append(halves, _SHARED)[:, None]
    low, high = np.maximum(place - reaches, 0), np.minimum(place + reaches + 1, count)
    totals, numbers = sums[high] - sums[low], high - low
    local = (totals[:-1] - totals[-1]) / (numbers[:-1] - numbers[-1]) + _LEAST_SIZE
    scores = [_deviance(sizes, one) for one in local]
    return int(halves[np.argmin(scores)]) if min(scores) < to_beat else 0


def _weights(x: Floats, sizes: Floats, half: int) -> Floats:
    """The inverse of a triangular running mean of the squares, at some of the x."""
    width = half | 1
    local = uniform_filter1d(uniform_filter1d(np.square(sizes), width + 2), width + 2)
    starts = np.unique(np.searchsorted(x, x[:: -(-len(x) // _MOST_PLACES)]))
    variances = np.add.reduceat(local, starts) / np.diff(starts, append=len(x))
    variances = np.maximum(variances, 0) + _LEAST_SIZE**2
    return np.column_stack([x[starts], variances.min() / variances])


def weights_at(x: Floats, table: Floats) -> Floats:
    """From pairs of an x and a weight, by linear interpolation of the logarithm."""
    return np.asarray(np.exp(np.interp(x, table[:, 0], np.log(table[:, 1]))))
