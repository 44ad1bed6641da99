"""The readings of a coarse sensor, which stay level while the curve drifts, and then step.

Their errors are those of rounding, and so are alike all along a run of equal readings. A rule that
took the rows for independent ones would follow the steps.
"""

from typing import NamedTuple

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.model.observations import Observations
from nnps_bench.model.problem import Problem

_FEWEST_LEVELS = 5  # fewer may as well be real steps, or outcomes such as 0 and 1
_SHORTEST_RUN = 3  # on average. Noise that breaks the runs up further makes the errors independent.
_SINGLE_STEPS = 0.9  # of the changes must be to the next level, as those of a slow drift are
_FOR_EACH_LEVEL = 3  # readings at least: a level tells where the drift enters, passes and leaves it
_OFF_STEP = 0.1  # of a step, which may have been converted to other units and rounded again
_FLICKER = 1.6  # noise that leaves long runs raises the variance of rounding by up to this factor
_ROUNDING = 1e-9  # of the range of y


class Runs(NamedTuple):
    number: int  # the effective sample size
    step: float

    def explain(self, problem: Problem, coefficients: Floats) -> bool:
        """Whether a curve is as near to the rows as their rounding lets the true one be."""
        rss = problem.loss.rss(problem.units.scaled(coefficients))
        variance = (self.step / problem.units.scale) ** 2 / 12
        return bool(rss <= _FLICKER * variance * len(problem.observations))


def runs_of(rows: Observations) -> Runs | None:
    """The runs of equal readings, if y looks like a slow drift that was read in steps."""
    if np.count_nonzero(rows.y[1:] != rows.y[:-1]) * _SHORTEST_RUN > len(rows):
        return None
    y = rows.design_points.means if rows.has_ties else rows.y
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
    return Runs(max(effective, _FOR_EACH_LEVEL * len(rows_at)), step)
