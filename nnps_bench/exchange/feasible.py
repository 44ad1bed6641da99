"""From a curve that obeys the constraints to rounding, a rational one that obeys them exactly.

A tiny share of a strictly feasible curve is mixed in, and the mixture is moved exactly onto the
equations. Where the constraints leave no room at all, as after a falling curve has met its floor,
each Bernstein coefficient that must be 0 becomes one more equation.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from nnps_bench.common.types import Floats, Mask, Sparse
from nnps_bench.exchange.checker import UNIT, Form, Spline, evaluate, reduced
from nnps_bench.model.conditions import CURVED, STEP, Conditions
from nnps_bench.model.problem import Problem

_NO_ROOM = 1e-9  # below this, a margin may be the linear program's own error
_AMPLE = 1e6  # more room than this, as under a far ceiling, would only upset that program
_LIMITS = {"time_limit": 30.0}  # HiGHS has none by default, and ignores Ctrl-C
_MARGINS = 1e-16 * 4.0 ** np.arange(8)  # margins to try, beyond mending the violation
# From a cubic's Bernstein coefficients to those of its halves and quarters (de Casteljau).
_LEFT = np.array([[8, 0, 0, 0], [4, 4, 0, 0], [2, 4, 2, 0], [1, 3, 3, 1]]) / 8
_HALVES = np.array([_LEFT, _LEFT[::-1, ::-1]])
_QUARTERS = (_HALVES[:, None] @ _HALVES).reshape(-1, 4)


def feasible(problem: Problem, base: float, heights: Floats, spline: Spline) -> Form | None:
    """Coefficients next to base + heights that `spline` finds no fault with, if any are found."""
    conditions, offset = problem.explicit_conditions, problem.units.origin - base
    alpha = (heights - offset) / problem.units.scale
    roomy, room, tight = _interior(conditions, alpha)
    equations = [form for _, form in spline.equations()]
    solved = reduced([*equations, *_as_equations(tight, problem, spline)])

    violation = max(0.0, float(conditions.violation(alpha)))
    for margin in violation + _MARGINS:
        mixture = alpha + margin / room * (roomy - alpha)
        mixed_heights = (offset + problem.units.scale * mixture).tolist()
        curve = {j: Fraction(base) + Fraction(v) for j, v in enumerate(mixed_heights)} | UNIT
        for j, form in solved.items():
            curve[j] -= evaluate(form, curve)
        curve |= {j: curve[j % spline.free] for j in range(spline.size)}
        if not spline.broken(curve):
            return curve
    return None


def _interior(conditions: Conditions, alpha: Floats) -> tuple[Floats, float, Mask]:
    """A relative-interior point, its least slack, and the rows that are implicit equalities."""
    rows, offsets = _bernstein(conditions, len(alpha), _QUARTERS)
    tight = np.zeros(len(offsets), dtype=bool)
    roomy, room = _roomiest(conditions, alpha, rows, offsets, tight)
    if room < _NO_ROOM:
        rows, offsets = _bernstein(conditions, len(alpha), np.eye(4))
        tight = _always_zero(conditions, rows, offsets)
        roomy, room = _roomiest(conditions, alpha, rows, offsets, tight)
    if room < _NO_ROOM:  # the curve may still be feasible as it is
        return alpha, 1.0, np.zeros_like(tight)
    return roomy, room, tight


def _bernstein(conditions: Conditions, size: int, parts: Floats) -> tuple[Sparse, Floats]:
    """The coefficients of each condition's parts, as rows · α + offsets. None below 0 is enough.

    `parts` has the shape (p, 4), and `rows` the shape (p · conditions, size).
    """
    columns = np.repeat(conditions.first, len(parts))[:, None] + np.arange(4)
    starts = np.arange(0, columns.size + 1, 4)
    entries = (parts @ conditions.maps).ravel(), columns.ravel(), starts
    offsets = np.minimum(conditions.offsets, _AMPLE).repeat(len(parts))
    return sparse.csr_matrix(entries, (len(columns), size)), offsets


def _roomiest(
    conditions: Conditions, near: Floats, rows: Sparse, offsets: Floats, tight: Mask
) -> tuple[Floats, float]:
    """The α and the r that solve this linear program, in which the tight rows need only be ≥ 0:

    maximise r ≤ 1 with rows · α + offsets ≥ r, the equations, and α within reach of `near`.
    """
    # Left free, α could be so large that even a tiny share of it would spoil the loss.
    size, reach = len(near), max(1.0, np.abs(near).max())
    found = linprog(
        c=np.r_[np.zeros(size), -1],
        A_ub=sparse.hstack([-rows, 1.0 * ~tight[:, None]]),
        b_ub=offsets,
        A_eq=np.pad(conditions.matrix, ((0, 0), (0, 1))),
        b_eq=conditions.values,
        bounds=[*zip(near - reach, near + reach, strict=True), (None, 1)],
        options=_LIMITS,
    )
    return (found.x[:size], found.x[size]) if found.success else (np.zeros(size), 0.0)


def _always_zero(conditions: Conditions, rows: Sparse, offsets: Floats) -> Mask:
    """Which rows no curve can raise above 0, from the linear program in α, τ ≥ 1 and s:

        maximise Σ s with rows · α + τ · offsets ≥ s, matrix · α = τ · values and 0 ≤ s ≤ 1.

    τ scales a feasible curve up, so s reaches 1 in every row that can be positive at all.
    """
    count, size = rows.shape
    unused = sparse.csr_matrix((len(conditions.values), count))
    found = linprog(
        c=np.r_[np.zeros(size + 1), -np.ones(count)],
        A_ub=sparse.hstack([-rows, -offsets[:, None], sparse.eye(count)]),
        b_ub=np.zeros(count),
        A_eq=sparse.hstack([np.c_[conditions.matrix, -conditions.values], unused]),
        b_eq=np.zeros(len(conditions.values)),
        bounds=[(None, None)] * size + [(1, 1e5)] + [(0, 1)] * count,
        options=_LIMITS,
    )
    return np.asarray(found.x[size + 1 :] < 1e-3) if found.success else np.zeros(count, dtype=bool)


def _as_equations(tight: Mask, problem: Problem, spline: Spline) -> Iterator[Form]:
    """The checker's exact forms for the coefficients that must be 0."""
    conditions, of_cubics = problem.explicit_conditions, tight.reshape(-1, 4)
    for i in np.flatnonzero(of_cubics.any(axis=1)).tolist():
        name, piece = problem.constraints[conditions.constraint[i]].name, int(conditions.piece[i])
        if (at := int(conditions.at[i])) != CURVED:
            yield spline.margin(name, piece, None if at == STEP else at)
        elif i not in conditions.roots or of_cubics[i].all():  # else they are another cubic's
            cubic = spline.cubic(name, piece)
            yield from (cubic[k] for k in np.flatnonzero(of_cubics[i]).tolist())
