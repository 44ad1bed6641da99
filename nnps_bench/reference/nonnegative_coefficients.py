"""The usual shortcut, for comparison: keeping the coefficients above the floor, not the curve."""

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.problem.banded import WIDTH
from nnps_bench.problem.conditions import Conditions
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.bounds import find_bounds
from nnps_bench.reference.cutting_planes import Finish
from nnps_bench.reference.factorisations import Plane, minimisers
from nnps_bench.reference.optimum import methods


@np.errstate(all="ignore")
def nonnegative_coefficient_fit(problem: Problem) -> Floats:
    """The best spline whose coefficients in the clamped basis are all at or above the floor."""
    conditions = Conditions.linear(*coefficient_rows(problem), like=problem.conditions)
    lams, (algebra, _) = problem.loss.solvable(np.array([problem.lam])), methods(problem)[0]
    plane = Plane.of(conditions, algebra.of(problem.loss, lams))
    found = find_bounds(conditions, plane, minimisers(plane.factors, lams), lams, Finish.LIFT)
    return problem.units.unscaled(found.alpha.ravel())


def coefficient_rows(problem: Problem) -> tuple[Ints, Floats, Floats]:
    basis, size = problem.basis, problem.basis.size
    first = np.clip(np.arange(size) - 2, 0, size - WIDTH)
    rows = np.eye(WIDTH)[np.arange(size) - first]
    # Clamping changes two coefficients at each end, into Bernstein coefficients of the end pieces.
    rows[:2], rows[-2:] = basis.bernstein[0, :2], basis.bernstein[-1, 2:]
    return first, rows, np.full(size, problem.conditions.offsets[0])
