"""What a shape says about where a curve bends.

A monotone or convex curve has no room for a bend where it is level, and its slope changes most
where it is steep. So the penalty is eased there, by the inverse square of a pilot's slope. That
is near to a penalty on the logarithm of the slope, as in scam, but keeps the problem one of least
squares.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.common.types import Floats
from nnps_bench.model.basis import DEGREE, Basis
from nnps_bench.model.penalty import Penalty
from nnps_bench.model.specification import Specification
from nnps_bench.selection.pilot import pilot_basis
from nnps_bench.selection.rule import pilot_fit, rule_of

_KNOTS = 20  # of the pilot, which need only show where the curve is steep
_LEVEL = 0.3  # of the mean squared slope is added, since no stretch is known to be quite level
_FLAT = 1e-6  # a scaled pilot that changes by less from one coefficient to the next has no slope


@dataclass(frozen=True, eq=False)
class Slopes:
    pilot: BSpline  # of the scaled rows, without constraints

    @classmethod
    def of(cls, specification: Specification, count: float) -> "Slopes":
        """`count` is the number of independent rows."""
        basis = pilot_basis(specification.observations.x, _KNOTS)
        rows = specification.scaled
        return cls(
            basis.spline(pilot_fit(rows.x, rows.y, rows.weights, basis.t, rule_of(count))[1])
        )

    def penalty_weights(self, basis: Basis, penalty: Penalty) -> Floats:
        """Beyond the rows, the pilot keeps its last slope."""
        low, high = Basis(self.pilot.t).domain
        unit = BSpline.construct_fast((self.pilot.t - low) / (high - low), self.pilot.c, DEGREE)
        places = (basis.greville - low) / (high - low)
        steps = unit(np.clip(places, 0, 1), nu=1) * np.gradient(places)
        squares = np.square(penalty.centres(steps))
        weights = 1 / (squares + _LEVEL * squares.mean() + _FLAT**2)
        return np.asarray(weights / np.exp(np.log(weights).mean()))
