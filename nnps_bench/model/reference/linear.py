"""Optima under finitely many linear rows, in place of a problem's own constraints."""

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.conditions import Conditions
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.bounds import Bounds, find_bounds
from nnps_bench.model.reference.cutting_planes import Finish
from nnps_bench.model.reference.factorisations import AffineSubspace, minimisers
from nnps_bench.model.reference.optimum import methods


def nonnegative_coefficient_fit(problem: Problem) -> Floats:
    """The usual shortcut: every coefficient in the clamped basis is at or above the floor."""
    first, rows = problem.basis.clamped_coefficients()
    floor = problem.specification.floor
    assert floor is not None
    offsets = np.full(len(first), -floor.level)
    conditions = Conditions.linear(first, rows, offsets, like=problem.conditions)
    return problem.units.unscaled(_bounds(problem, conditions, Finish.LIFT).alpha.ravel())


def optimum_at(
    problem: Problem, conditions: Conditions, index: Ints, u: Floats
) -> tuple[float, Floats]:
    """A lower bound on the loss, and the best α, if condition `index[j]` holds only at `u[j]`."""
    straight = np.flatnonzero(conditions.straight)
    index, u = np.append(index, straight), np.append(u, np.zeros(len(straight)))
    stated = conditions.first[index], conditions.rows(index, u), conditions.offsets[index]
    found = _bounds(problem, Conditions.linear(*stated, like=conditions), Finish.PLAIN)
    return float(found.lower[0]) * problem.units.scale**2, found.alpha.ravel()


@np.errstate(all="ignore")
def _bounds(problem: Problem, conditions: Conditions, finish: Finish) -> Bounds:
    lams, (algebra, _) = problem.loss.regularised_lams(np.array([problem.lam])), methods(problem)[0]
    subspace = AffineSubspace.of(conditions, algebra.of(problem.loss, lams))
    start = subspace.project(minimisers(subspace.factors, lams))
    return find_bounds(conditions, subspace, start, lams, finish)
