"""Rows that stand apart from their neighbours, found by a Hampel filter on a fit's residuals."""

import numpy as np
from scipy import ndimage

from nnps_bench._types import Floats, Mask

FEWEST_ROWS = 10
_WINDOW = 11  # rows of the running median. It outvotes five outliers.
_RUN = 4  # so many rows in a run on one side are a feature of the curve
_BLOCK = 40  # rows that share one estimate of the noise


def usual_threshold(rows: int) -> float:
    """In standard deviations. Normal noise passes it in about one data set of a hundred."""
    return max(4.0, float(np.sqrt(2 * np.log(20 * rows))))


def outlying(errors: Floats, least_noise: Floats | float, threshold: float) -> Mask:
    """Which of these residuals, in order of x, are outliers. No noise counts as below the least."""
    if len(errors) < FEWEST_ROWS:
        return np.zeros(len(errors), bool)
    deviations = errors - _running_median(errors, min(_WINDOW, len(errors) // 4 * 2 + 1))
    noise = np.maximum(_local_noise(errors), least_noise)
    scores = deviations / noise
    suspects = np.abs(scores) > threshold
    if not suspects.any():
        return suspects
    # Within a feature, a row must also stand out from the rows right beside it.
    in_feature = _in_runs(scores > 2) | _in_runs(scores < -2)
    near = _running_median(errors, 5)
    steps = ndimage.maximum_filter1d(near, 5) - ndimage.minimum_filter1d(near, 5)
    stands_out = np.abs(errors - near) > np.maximum(threshold * noise, 2 * steps)
    return np.asarray(suspects & (stands_out | ~in_feature))


def resolution(y: Floats) -> float:
    """Noise below this cannot be told from the rounding of y, or from a fit's own small errors."""
    values = np.unique(y[:: -(-len(y) // 10_000)])
    if len(values) < 2:
        return 1e-9 * (abs(float(values[0])) or 1.0)
    low, high = np.quantile(values, [0.1, 0.9])
    return float(max(np.diff(values).min() / 2, 1e-3 * (high - low)))


def _running_median(values: Floats, window: int) -> Floats:
    return np.asarray(ndimage.median_filter(values, window, mode="mirror"))


def _local_noise(errors: Floats) -> Floats:
    """A robust standard deviation for each row: that of all rows, or more where they scatter more.

    It comes from steps between neighbours, which hold little of a misfit.
    """
    steps = np.abs(np.diff(errors)) / np.sqrt(2)
    overall = np.median(steps) / 0.6745  # the median of |a standard normal variable|
    if (blocks := len(steps) // _BLOCK) < 2:
        return np.full(len(errors), overall)
    edges = np.linspace(0, len(steps) - _BLOCK, blocks + 1).astype(int)
    local = np.median(steps[edges[:, None] + np.arange(_BLOCK)], axis=1) / 0.6745
    # A block's own estimate is uncertain, so only a clear excess counts.
    local = np.where(local > 1.5 * overall, local, overall)
    return np.asarray(np.interp(np.arange(len(errors)), edges + _BLOCK / 2, local))


def _in_runs(flags: Mask) -> Mask:
    return np.asarray(ndimage.binary_opening(flags, np.ones(_RUN)))
