"""What a derivative's band must add for the waves that are too short for the curve's knots.

Few knots may fit the values as well as many do, and yet miss the steepest slope. A penalty of order
d leaves a wave of frequency ω uncertain in proportion to 1 / (1 + (ω / ω₀)²ᵈ), and the knots cut
that off at ω = 1. The mean of this response up to 1 is the share of the coefficients that the fit
uses, which gives ω₀. The waves above 1 are then added.
"""

import numpy as np
from scipy.special import hyp2f1

from nnps_bench.common.types import Floats

# Of ω₀. A fit that uses nearly all its coefficients says no more than that ω₀ is at least 1 or so.
_BANDWIDTHS = np.geomspace(0.01, 1.2, 60)
# The variance of a derivative of order d or more would grow without end. It gets the waves that
# twice as many knots would hold.
_ALL, _TWICE = 1e3, 2.0


def unresolved_share(used: float, penalty_order: int, order: int) -> float:
    """The variance that they add to a derivative of this order, over the variance that it has."""
    highest = _ALL if order < penalty_order else _TWICE
    ratios = _variances(highest, penalty_order, order) / _variances(1, penalty_order, order)
    return float(np.interp(used, _variances(1, penalty_order, 0), ratios) - 1)


def _variances(highest: float, penalty_order: int, order: int) -> Floats:
    """For each ω₀, the integral of the response times ω to twice the order, from 0 to `highest`."""
    power, fall = 2 * order + 1, 2 * penalty_order
    series = hyp2f1(1, power / fall, 1 + power / fall, -((highest / _BANDWIDTHS) ** fall))
    return np.asarray(highest**power / power * series)
