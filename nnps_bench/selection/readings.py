"""Two kinds of correlated noise that y itself gives away, and an autoregression does not suit.

A coarse sensor stays level while the curve drifts, and then steps. Its errors are those of
rounding, and so are alike along a run of equal readings. A running total keeps each error for ever.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from nnps_bench.model.observations import Observations
from nnps_bench.selection.correlation import Correlation

_FEWEST_LEVELS = 5  # fewer may as well be real steps, or outcomes such as 0 and 1
_SHORTEST_RUN = 3  # on average. Noise that breaks the runs up further makes the errors independent.
_SINGLE_STEPS = 0.9  # of the changes must be to the next level, as those of a slow drift are
_FOR_EACH_LEVEL = 3  # readings at least: a level tells where the drift enters, passes and leaves it
_OFF_STEP = 0.1  # of a step, which may have been converted to other units and rounded again
_HARMONIC = 2  # a sawtooth's power is not spread over the frequencies below its own, but lies at it
_FEWEST_STEPS, _SURVEYED = 20, 10_000  # of a running total
_WILD = 0.7  # the median change of the logarithm of its slope
_OVER_ROUNDING = 0.6  # rounding to whole numbers leaves steps less rough than this
_TREND = 7  # steps whose mean stands for the curve's own slope
# The autocorrelation of steps about that mean is −0.56 if the rows' errors are independent, −0.19
# if the steps' own are, and near 1 without noise.
_OF_ROWS, _MOST_OF_STEPS = -0.56, 0.05
_ROUNDING = 1e-9  # of the range of y


def of_a_sensor(rows: Observations) -> Correlation | None:
    """That of the rounding errors, if y looks like a slow drift that was read in steps."""
    if np.count_nonzero(rows.y[1:] != rows.y[:-1]) * _SHORTEST_RUN > len(rows):
        return None
    y = rows.means()[1]
    changes = np.diff(y)
    ends = np.flatnonzero(np.abs(changes) > _ROUNDING * np.ptp(y))
    if len(ends) < _FEWEST_LEVELS - 1:
        return None
    step = float(np.median(np.abs(changes[ends])))
    if np.mean(np.abs(np.abs(changes[ends]) - step) < _OFF_STEP * step) < _SINGLE_STEPS:
        return None
    # One long run, such as the zeros beside a peak of counts, must not decide for all the levels.
    levels = np.round((y - y.min()) / step)
    rows_at = np.unique(levels, return_counts=True)[1]
    runs_at = np.unique(levels[np.append(ends, -1)], return_counts=True)[1]
    if len(runs_at) != len(rows_at) or len(rows_at) < _FEWEST_LEVELS:
        return None
    if np.median(rows_at / runs_at) < _SHORTEST_RUN:
        return None
    # Kish's effective number, in which a flicker between two levels counts for next to nothing.
    lengths = np.diff(ends, prepend=-1, append=len(y) - 1)
    effective = round(len(y) ** 2 / np.square(lengths).sum())
    run = max(len(rows) / max(effective, _FOR_EACH_LEVEL * len(rows_at)), 1)
    rho = (run - 1) / (run + 1)
    return Correlation(np.array([0, rho]), np.array([0.0, 1]), _HARMONIC * run * step**2 / 12)


def is_running_total(rows: Observations) -> bool:
    """It never turns back, though its steps are as rough as if each had an error of its own."""
    x, y = rows.x[:_SURVEYED], rows.y[:_SURVEYED]
    steps, rises = map(np.diff, Observations(x, y).means())
    rising = y if y[0] < y[-1] else -y
    if (
        np.count_nonzero(rises) < _FEWEST_STEPS
        or np.diff(rising[np.lexsort((rising, x))]).min() < 0
    ):
        return False
    slopes = np.abs(rises) / (steps / steps.mean())
    if np.median(np.abs(np.diff(np.log(slopes[slopes > 0])))) > _WILD:
        return True
    # Milder steps could also be a smooth curve's with a little noise, so they must be counts.
    rough = (slopes - uniform_filter1d(slopes, _TREND))[_TREND // 2 : -(_TREND // 2)]
    if (rises % 1).any() or (size := np.median(np.abs(rough))) < _OVER_ROUNDING:
        return False
    rough = np.clip(rough, -2 * size, 2 * size)
    alike = rough[1:] @ rough[:-1] / (rough @ rough)
    return bool(_OF_ROWS + max(3 / np.sqrt(len(rough)), 0.25) < alike < _MOST_OF_STEPS)
