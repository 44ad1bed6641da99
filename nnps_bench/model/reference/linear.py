"""Optima under finitely many linear rows, in place of a problem's own inequalities."""

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.kernel.binding import ROW
from nnps_bench.model.banded import WIDTH, WINDOW
from nnps_bench.model.conditions import Conditions
from nnps_bench.model.constraints import Mean, Periodic
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.bounds import Cuts, lower_bound
from nnps_bench.model.reference.solver import Solved, solve, stated_problem


def nonnegative_coefficient_fit(problem: Problem) -> Floats:
    """The usual shortcut: every coefficient in the clamped basis is at or above the floor."""
    first, rows = problem.basis.clamped_coefficients()
    floor = problem.specification.floor
    assert floor is not None
    offsets = np.full(len(first), -floor.level)
    return problem.units.unscaled(_solve(problem, problem.conditions, first, rows, offsets).alpha)


@np.errstate(all="ignore")
def optimum_at(
    problem: Problem, conditions: Conditions, index: Ints, u: Floats
) -> tuple[float, Floats]:
    """A lower bound on the loss, and the best α, if condition `index[j]` holds only at `u[j]`."""
    straight = np.flatnonzero(conditions.straight)
    cuts = Cuts.of(conditions, np.append(index, straight), np.append(u, np.zeros(len(straight))))
    _, alpha, _, contacts = _solve(problem, conditions, cuts.first, cuts.rows, cuts.offsets)
    multipliers = np.zeros(len(cuts.u))
    multipliers[contacts["index"]] = np.fmax(contacts["multiplier"], 0)
    least = lower_bound(problem.loss, problem.lam, alpha, conditions, cuts, multipliers)
    return least * problem.units.scale**2, alpha


def _solve(
    problem: Problem, conditions: Conditions, first: Ints, rows: Floats, offsets: Floats
) -> Solved:
    """With those rows, and the equations of the conditions."""
    wide = [i for i, one in enumerate(problem.constraints) if isinstance(one, Mean | Periodic)]
    is_banded = ~np.isin(conditions.row_constraint, wide)
    matrix = conditions.matrix[is_banded]
    starts = np.minimum((matrix != 0).argmax(axis=1), problem.basis.size - WIDTH)
    linear = np.empty(len(first) + len(starts), ROW)
    linear["first"] = np.r_[first, starts]
    linear["offset"] = np.r_[offsets, -conditions.values[is_banded]]
    linear["entries"] = np.r_[rows, np.take_along_axis(matrix, starts[:, None] + WINDOW, axis=1)]
    stated = stated_problem(problem, [problem.constraints[i] for i in wide])
    stated.inequalities, stated.equations = len(first), len(starts)
    stated.hold(linear=linear)
    return solve(stated)
