"""From a curve that obeys the rules to rounding, a rational one that obeys them exactly.

A trace of a curve with room to spare is mixed in, and the mixture is moved exactly onto the
equations. Where the rules leave no room at all, as after a falling curve has met its floor, each
coefficient that must be 0 becomes one more equation.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

from nnps_bench._types import Floats, Sparse
from nnps_bench.exchange.checker import ONE, UNIT, Form, Spline, combine, evaluate
from nnps_bench.problem.conditions import CURVED, STEP, Conditions
from nnps_bench.problem.problem import Problem

_NO_ROOM = 1e-9  # below this, a margin may be the linear program's own error
_TRACES = 1e-16 * 4.0 ** np.arange(8)  # margins to try, beyond mending the breach
# From a cubic's Bernstein coefficients to those of its parts, which lie much nearer to it.
_LEFT = np.array([[8, 0, 0, 0], [4, 4, 0, 0], [2, 4, 2, 0], [1, 3, 3, 1]]) / 8
_HALVES = np.array([_LEFT, _LEFT[::-1, ::-1]])
_QUARTERS = (_HALVES[:, None] @ _HALVES).reshape(-1, 4)


def feasible(problem: Problem, coefficients: Floats, spline: Spline) -> Form | None:
    """Coefficients next to these that `spline` finds no fault with, if any can be found."""
    conditions, alpha = problem.explicit_conditions, problem.scaled(coefficients)
    rows, offsets = _bernstein(conditions, len(alpha), _QUARTERS)
    tight = np.zeros(len(offsets), dtype=bool)
    roomy, room = _roomiest(conditions, alpha, rows, offsets, tight)
    if room < _NO_ROOM:
        rows, offsets = _bernstein(conditions, len(alpha), np.eye(4))
        tight = _always_zero(conditions, rows, offsets)
        roomy, room = _roomiest(conditions, alpha, rows, offsets, tight)
    if room < _NO_ROOM:  # the curve may still be feasible as it is
        roomy, room, tight = alpha, 1.0, np.zeros_like(tight)
    equations = [form for _, form in spline.equations()]
    solved = _solved([*equations, *_as_equations(tight, problem, spline)])
    for trace in max(0.0, float(conditions.violation(alpha))) + _TRACES:
        mixed = problem.unscaled(alpha + trace / room * (roomy - alpha))
        curve = dict(enumerate(map(Fraction, mixed.tolist()))) | UNIT
        for j, form in reversed(solved.items()):
            curve[j] -= evaluate(form, curve)
        curve |= {j: curve[j % spline.free] for j in range(spline.size)}
        if not spline.broken(curve):
            return curve
    return None


def _bernstein(conditions: Conditions, size: int, parts: Floats) -> tuple[Sparse, Floats]:
    """The coefficients of each condition's parts, as rows · α + offsets. None below 0 is enough."""
    columns = np.repeat(conditions.first, len(parts))[:, None] + np.arange(4)
    starts = np.arange(0, columns.size + 1, 4)
    entries = (parts @ conditions.maps).ravel(), columns.ravel(), starts
    return sparse.csr_matrix(entries, (len(columns), size)), conditions.offsets.repeat(len(parts))


def _roomiest(
    conditions: Conditions, near: Floats, rows: Sparse, offsets: Floats, tight: NDArray[np.bool_]
) -> tuple[Floats, float]:
    """The curve whose least coefficient, the tight ones apart, is greatest; and that value."""
    # Left free, it could be so large that even a trace of it would spoil the loss.
    size, reach = len(near), max(1.0, np.abs(near).max())
    found = linprog(
        np.r_[np.zeros(size), -1],
        sparse.hstack([-rows, 1.0 * ~tight[:, None]]),
        offsets,
        np.pad(conditions.matrix, ((0, 0), (0, 1))),
        conditions.values,
        bounds=[*zip(near - reach, near + reach, strict=True), (None, 1)],
    )
    return (found.x[:size], found.x[size]) if found.success else (np.zeros(size), 0.0)


def _always_zero(conditions: Conditions, rows: Sparse, offsets: Floats) -> NDArray[np.bool_]:
    """Which coefficients no curve can raise. With the constants scaled up, all others reach 1."""
    count, size = rows.shape
    unused = sparse.csr_matrix((len(conditions.values), count))
    found = linprog(
        np.r_[np.zeros(size + 1), -np.ones(count)],
        sparse.hstack([-rows, -offsets[:, None], sparse.eye(count)]),
        np.zeros(count),
        sparse.hstack([np.c_[conditions.matrix, -conditions.values], unused]),
        np.zeros(len(conditions.values)),
        bounds=[(None, None)] * size + [(1, 1e5)] + [(0, 1)] * count,
    )
    return np.asarray(found.x[size + 1 :] < 1e-3) if found.success else np.zeros(count, dtype=bool)


def _as_equations(tight: NDArray[np.bool_], problem: Problem, spline: Spline) -> Iterator[Form]:
    conditions, of_cubics = problem.explicit_conditions, tight.reshape(-1, 4)
    for i in np.flatnonzero(of_cubics.any(axis=1)).tolist():
        rule, piece = problem.constraints[conditions.constraint[i]].name, int(conditions.piece[i])
        if (at := int(conditions.at[i])) != CURVED:
            yield spline.margin(rule, piece, None if at == STEP else at)
        elif i not in conditions.roots or of_cubics[i].all():  # else they are another cubic's
            cubic = spline.cubic(rule, piece)
            yield from (cubic[k] for k in np.flatnonzero(of_cubics[i]).tolist())


def _solved(equations: list[Form]) -> dict[int, Form]:
    """Each equation solved for its largest entry, which no later one holds. That entry is 1."""
    solved: dict[int, Form] = {}
    for form in equations:
        for j, earlier in solved.items():
            if j in form:
                form = combine((1, form), (-form[j], earlier))
        if entries := [(abs(entry), j) for j, entry in form.items() if j != ONE]:
            j = max(entries)[1]
            solved[j] = combine((1 / form[j], form))
    return solved
