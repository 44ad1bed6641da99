"""Giving a problem to the kernel, in its scaled units. What comes back is the kernel's word."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.kernel.binding import CONTACT, CProblem, CResult, address, checked, library
from nnps_bench.model.constraints import Constraint, Inequality, Mean, Point
from nnps_bench.model.problem import Problem
from nnps_bench.model.specification import Specification


class Solved(NamedTuple):
    result: CResult
    alpha: Floats
    unconstrained: Floats
    contacts: np.ndarray  # of the type CONTACT


def kind_of(inequality: Inequality) -> int:
    """Its `nnps_kind`."""
    return inequality.order + 1 if inequality.order else int(inequality.sign < 0)


def stated_rows(specification: Specification, constraints: Sequence[Constraint]) -> CProblem:
    """Without knots."""
    rows, points = specification.scaled, []
    stated = CProblem(len(rows), floor=-math.inf, ceiling=math.inf, area=math.nan)
    stated.order = specification.options.penalty_order
    for one in constraints:
        if isinstance(one, Inequality):
            field = ("floor", "ceiling", "slope", "curvature")[kind_of(one)]
            setattr(stated, field, one.sign if one.order else one.level)
        elif isinstance(one, Mean):
            stated.area = one.value * (specification.domain[1] - specification.domain[0])
        elif isinstance(one, Point):
            points.append((one.x, one.value))
        else:
            stated.periodic = True
    stated.points = len(points)
    through = np.array(points) if points else None
    stated.hold(x=rows.x, y=rows.y, weights=rows.weights, through=through)
    return stated


def stated_problem(problem: Problem, constraints: Sequence[Constraint] | None = None) -> CProblem:
    """With its own constraints, or with these."""
    penalty, own = problem.penalty, problem.constraints if constraints is None else constraints
    stated = stated_rows(problem.specification, own)
    stated.size, stated.lam = problem.basis.size, problem.lam
    is_even = penalty.weights is None and not penalty.periodic
    stated.hold(t=problem.basis.t, penalty_weights=None if is_even else penalty.factors)
    return stated


def solve(stated: CProblem) -> Solved:
    curves = np.empty((2, stated.size))
    contacts = np.empty(library.nnps_most_contacts(stated), CONTACT)
    start = address(curves)
    result = CResult(start, start + curves.strides[0], address(contacts))
    checked(library.nnps_fit(stated, result))
    return Solved(result, curves[0], curves[1], contacts[: result.contact_count])


def solve_path(stated: CProblem, lams: Sequence[float]) -> list[CResult]:
    """The figures for each λ, without the curves."""
    results, values = (CResult * len(lams))(), np.array(lams, float)
    checked(library.nnps_fit_path(stated, len(lams), address(values), results))
    return list(results)
