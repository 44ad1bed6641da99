"""Finding the rules that no curve can obey together."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from nnps_bench._errors import InputError
from nnps_bench.spline.band import WINDOW
from nnps_bench.spline.problem import Problem
from nnps_bench.spline.rules import Rule

_CERTAIN = 1e-9  # a least breach above this is no rounding


class ContradictionError(InputError):
    """No curve on these knots obeys the rules."""


def check_rules(problem: Problem) -> None:
    """Refuse rules that cannot hold together even at a few points of each piece.

    A linear program finds the least breach. At a vertex, the rows with a multiplier contradict
    each other and none can be spared.
    """
    if not problem.pinned_down:
        return  # the floor itself obeys every other rule
    conditions, size = problem.conditions, problem.pieces.size
    points = np.linspace(0, 1, 33 if size <= 24 else 3)
    index = np.repeat(np.arange(len(conditions.at)), len(points))
    u = np.tile(points, len(conditions.at))
    index, u = (part[~conditions.straight[index] | (u == 0)] for part in (index, u))
    columns, starts = conditions.first[index, None] + WINDOW, np.arange(0, 4 * len(u) + 1, 4)
    entries = conditions.rows(index, u).ravel(), columns.ravel(), starts
    # Only the equations may give way. Small breaches of a derivative would add up along the curve.
    cuts, equations = (
        sparse.csr_matrix(entries, (len(u), size)),
        sparse.csr_matrix(conditions.matrix),
    )
    breach = sparse.csr_matrix(-np.ones((len(conditions.values), 1)))
    limits = np.r_[conditions.offsets[index], conditions.values, -conditions.values]
    found = linprog(
        np.eye(1, size + 1, size)[0],
        sparse.bmat([[-cuts, None], [equations, breach], [-equations, breach]]),
        limits,
        bounds=[(None, None)] * size + [(0, None)],
        options={"primal_feasibility_tolerance": 1e-10},
    )
    if found.success and found.fun > _CERTAIN * max(1, np.abs(conditions.values).max()):
        owners = np.r_[conditions.rule[index], conditions.owners, conditions.owners]
        involved = np.unique(owners[found.ineqlin.marginals < -1e-9])
        raise contradiction(problem, [problem.rules[number] for number in involved])


def contradiction(problem: Problem, rules: Sequence[Rule]) -> ContradictionError:
    names = [rule.text or f"the shape {rule.name}" for rule in rules]
    names[5:] = [f"{len(names) - 5} more points"] if len(names) > 6 else names[5:]
    listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return ContradictionError(
        f"{listed} contradict each other: no curve with {problem.knots} knots obeys them all"
    )
