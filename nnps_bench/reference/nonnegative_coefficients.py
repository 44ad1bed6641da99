"""The usual shortcut, for comparison: keeping the coefficients above the floor, not the curve."""

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.problem.conditions import Conditions, constant
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.bounds import find_bounds
from nnps_bench.reference.cutting_planes import Finish
from nnps_bench.reference.factorisations import Plane, minimisers
from nnps_bench.reference.optimum import methods


@np.errstate(all="ignore")
def nonnegative_coefficient_fit(problem: Problem) -> Floats:
    """The best spline whose coefficients in the clamped basis are all at or above the floor."""
    pieces, size = problem.pieces, problem.pieces.size
    first, zeros = np.clip(np.arange(size) - 2, 0, size - 4), np.zeros(size, int)
    rows = np.eye(4)[np.arange(size) - first]
    # Clamping changes two coefficients at each end, into Bernstein coefficients of the end pieces.
    rows[:2], rows[-2:] = pieces.bernstein[0, :2], pieces.bernstein[-1, 2:]
    conditions = Conditions(
        constraint=zeros,
        piece=zeros,
        at=zeros,
        chained=np.ones(size, bool),
        first=first,
        maps=constant(rows),
        offsets=np.full(size, problem.conditions.offsets[0]),
        matrix=np.empty((0, size)),
        values=np.empty(0),
        owners=np.empty(0, int),
    )
    lams, (algebra, _) = problem.fold.solvable(np.array([problem.lam])), methods(problem)[0]
    plane = Plane.of(conditions, algebra.of(problem.fold, lams))
    found = find_bounds(conditions, plane, minimisers(plane.factors, lams), lams, Finish.LIFT)
    return problem.unscaled(found.alpha[0])
