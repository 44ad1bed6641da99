"""Finding the rules that no curve can obey together."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from nnps_bench._errors import InputError
from nnps_bench.problem.banded import banded_rows
from nnps_bench.problem.constraints import Inequality, Rule, Through
from nnps_bench.problem.pieces import bernstein_basis
from nnps_bench.problem.problem import Problem

_CERTAIN = 1e-7  # a least breach above this is beyond the linear program's tolerance


class ContradictionError(InputError):
    """No curve on these knots obeys the rules."""


def check_rules(problem: Problem) -> None:
    """Refuse rules that cannot hold together even at a few points of each piece."""
    # Without an area or a point, the floor itself obeys every rule.
    if problem.pinned_down and (involved := _conflict(problem, range(len(problem.rules)))):
        for number in [n for n in involved if isinstance(problem.rules[n], Inequality)]:
            involved = _conflict(problem, set(involved) - {number}) or involved
        raise contradiction(problem, [problem.rules[number] for number in involved])


def _conflict(problem: Problem, numbers: Iterable[int]) -> list[int]:
    """Those of these rules that have a multiplier in the linear program for the least breach."""
    conditions, size, wanted = problem.conditions, problem.pieces.size, list(numbers)
    points = np.linspace(0, 1, 33 if size <= 24 else 3)
    places = np.isin(conditions.rule, wanted)[:, None] & (
        ~conditions.straight[:, None] | (points == 0)
    )
    index, tooth = np.nonzero(places)
    u = points[tooth]
    for rule in problem.rules:  # and at each given point
        if isinstance(rule, Through):
            (piece,), (at,) = problem.pieces.locate(np.array([rule.x]))
            here = np.flatnonzero(places[:, 1] & (conditions.piece == piece))
            index, u = np.append(index, here), np.append(u, np.full(len(here), at))
    rows = np.einsum("ij,ijk->ik", bernstein_basis(u), conditions.maps[index])
    cuts = banded_rows(conditions.first[index], rows, size)
    # Only the equations may give way. Small breaches of a derivative would add up along the curve.
    stated = np.isin(conditions.owners, wanted)
    equations, values = sparse.csr_matrix(conditions.matrix[stated]), conditions.values[stated]
    breach = sparse.csr_matrix(-np.ones((len(values), 1)))
    height = np.abs(values).max(initial=1)
    found = linprog(
        np.eye(1, size + 1, size)[0],
        sparse.bmat([[-cuts, None], [equations, breach], [-equations, breach]]),
        np.r_[conditions.offsets[index], values, -values],
        bounds=[(-1e4 * height, 1e4 * height)] * size + [(0, None)],  # HiGHS needs them finite
    )
    if not found.success or found.fun <= _CERTAIN * height:
        return []
    owners = np.r_[conditions.rule[index], np.tile(conditions.owners[stated], 2)]
    return np.unique(owners[found.ineqlin.marginals < -1e-9]).tolist()  # type: ignore[no-any-return]


def contradiction(problem: Problem, rules: Sequence[Rule]) -> ContradictionError:
    names = [rule.text or f"the shape {rule.name}" for rule in rules]
    names[5:] = [f"{len(names) - 5} more points"] if len(names) > 6 else names[5:]
    listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return ContradictionError(
        f"{listed} contradict each other: no curve with {problem.knots} knots obeys them all"
    )
