"""Finding the constraints that no curve can obey together."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from nnps_bench.common.errors import InputError
from nnps_bench.common.words import some_of
from nnps_bench.model.banded import banded_rows
from nnps_bench.model.constraints import Constraint, Inequality, Point
from nnps_bench.model.problem import Problem

_CERTAIN = 1e-7  # a least breach above this is beyond the linear program's tolerance


class ContradictionError(InputError):
    """No curve on these knots obeys the constraints."""


def check_constraints(problem: Problem) -> None:
    """Refuse constraints that cannot hold together even at a few points of each piece."""
    if problem.specification.allows_zero:
        return
    if involved := _conflict(problem, range(len(problem.constraints))):
        for number in [n for n in involved if isinstance(problem.constraints[n], Inequality)]:
            involved = _conflict(problem, set(involved) - {number}) or involved
        raise contradiction(problem, [problem.constraints[number] for number in involved])


def _conflict(problem: Problem, numbers: Iterable[int]) -> list[int]:
    """Those of them that have a multiplier in the linear program for the least breach."""
    conditions, size, wanted = problem.conditions, problem.basis.size, list(numbers)
    points = np.linspace(0, 1, 33 if size <= 24 else 3)
    places = np.isin(conditions.constraint, wanted)[:, None] & (
        ~conditions.straight[:, None] | (points == 0)
    )
    index, nth = np.nonzero(places)
    u = points[nth]
    for constraint in problem.constraints:  # and at each given point
        if isinstance(constraint, Point):
            (piece,), (at,) = problem.basis.locate(np.array([constraint.x]))
            here = np.flatnonzero(places[:, 1] & (conditions.piece == piece))
            index, u = np.append(index, here), np.append(u, np.full(len(here), at))
    cuts = banded_rows(conditions.first[index], conditions.rows(index, u), size)
    # Only the equations may give way. Small breaches of a derivative would add up along the curve.
    stated = np.isin(conditions.row_constraint, wanted)
    equations, values = sparse.csr_matrix(conditions.matrix[stated]), conditions.values[stated]
    breach = sparse.csr_matrix(-np.ones((len(values), 1)))
    height = np.abs(values).max(initial=1)
    found = linprog(
        np.eye(1, size + 1, size)[0],
        sparse.bmat([[-cuts, None], [equations, breach], [-equations, breach]]),
        np.r_[conditions.offsets[index], values, -values],
        bounds=[(-1e4 * height, 1e4 * height)] * size + [(0, None)],  # HiGHS needs them finite
        # On hundreds of knots, HiGHS's presolve and simplex method can break down, and even crash.
        method="highs-ipm",
        options={"presolve": False},
    )
    if not found.success or found.fun <= _CERTAIN * height:
        return []
    row_constraint = np.r_[
        conditions.constraint[index], np.tile(conditions.row_constraint[stated], 2)
    ]
    return np.unique(row_constraint[found.ineqlin.marginals < -1e-9]).tolist()  # type: ignore[no-any-return]


def contradiction(problem: Problem, constraints: Sequence[Constraint]) -> ContradictionError:
    names = some_of([constraint.text for constraint in constraints], 5)
    return ContradictionError(
        f"{names} contradict each other: no curve with {problem.knots} knots obeys them all"
    )
