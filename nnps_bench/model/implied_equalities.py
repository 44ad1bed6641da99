"""Facial reduction for interpolation points on a bound, or level on a monotone curve.

Beside a point on the floor, a dip of 1e-16 can hide a slope of 1e-8. So what such points imply is
stated outright, in conditions that allow the same curves and are safe to compute with.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.polynomial import polynomial

from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.model.banded import WIDTH, to_dense
from nnps_bench.model.basis import DEGREE, Basis
from nnps_bench.model.conditions import STEP, Conditions, constant
from nnps_bench.model.constraints import Constraint, Inequality, Periodic, Point
from nnps_bench.model.cubics import BERNSTEIN_TO_POWER

_ON = 1e-9  # a point this near to a piece, in the piece's own coordinate, may be meant to be on it


def with_implied_equalities(
    conditions: Conditions, constraints: Sequence[Constraint], basis: Basis
) -> Conditions:
    with_plateaus = _with_plateaus(conditions, constraints, basis)
    return _without_roots(with_plateaus, constraints, basis)


def onto_bounds(constraints: Sequence[Constraint], tolerance: float) -> Iterator[Constraint]:
    """The same, with each point that is within the tolerance of a bound moved onto it."""
    levels = [one.level for one in constraints if isinstance(one, Inequality) and one.order == 0]
    for one in constraints:
        if isinstance(one, Point):
            near = (level for level in levels if abs(one.value - level) <= tolerance)
            yield replace(one, value=next(near, one.value))
        else:
            yield one


def from_given_points(
    conditions: Conditions, constraints: Sequence[Constraint], basis: Basis
) -> Conditions:
    """The same, with a bound measured from each given point, in the pieces that it touches.

    f(u) − bound becomes f(u) − f(point) + (the point's height above the bound). Near the point that
    is small in all its terms, so a cut there can be scaled up and does not repeat the equation.
    """
    maps, offsets = conditions.maps.copy(), conditions.offsets.copy()
    points = [one for one in constraints if isinstance(one, Point)]
    for number, bound in enumerate(constraints):
        if not (isinstance(bound, Inequality) and bound.order == 0):
            continue
        # Of several in one piece, the nearest to the bound comes last, and prevails.
        for point in sorted(points, key=lambda one: -abs(one.value - bound.level)):
            u = ((point.x - basis.left) / basis.widths)[conditions.piece]
            own = (conditions.constraint == number) & ~conditions.straight & (abs(u - 0.5) <= 0.5)
            if np.diff(basis.first[conditions.piece[own]]).max(initial=0) == WIDTH:
                continue  # the curve may jump there
            index = np.setdiff1d(np.flatnonzero(own), list(conditions.roots))
            maps[index] = conditions.maps[index] - constant(conditions.rows(index, u[index]))
            offsets[index] = bound.sign * (point.value - bound.level)
    return replace(conditions, maps=maps, offsets=offsets)


def _without_roots(
    conditions: Conditions, constraints: Sequence[Constraint], basis: Basis
) -> Conditions:
    """At a point on a bound, f − bound has a root whatever α is. It is divided out."""
    roots: dict[int, list[float]] = {}
    periodic = any(isinstance(constraint, Periodic) for constraint in constraints)
    for bound, point, x in _on_bounds(constraints):
        (home,), (at,) = basis.locate(np.array([x]))
        u = (x - basis.left) / basis.widths
        touched = np.flatnonzero((u > -_ON) & (u < 1 + _ON))
        repeats = np.diff(basis.first[touched]).max(initial=0)
        at_end = x in (basis.left[0], basis.right[-1])
        places = [(piece, u[piece]) for piece in ([home] if repeats == WIDTH else touched)]
        if periodic and at_end:
            places = [(0, 0.0), (len(u) - 1, 1.0)]
        if smooth := repeats < DEGREE and (periodic or not at_end):  # it touches, with a slope of 0
            slope = [[0, 1, 2 * at, 3 * at**2]] @ BERNSTEIN_TO_POWER @ basis.bernstein[home]
            row = to_dense(basis.first[[home]], slope, basis.size)
            conditions = _with_zeros(conditions, row, point)
        for piece, root in places:
            index = np.flatnonzero(
                (conditions.constraint == bound) & (conditions.piece == piece)
            ).item()
            known = any(abs(root - other) <= _ON for other in roots.get(index, []))
            if not known and not conditions.straight[index]:
                roots[index] = roots.get(index, []) + [float(root)] * (2 if smooth else 1)

    maps, offsets = conditions.maps.copy(), conditions.offsets.copy()
    for index, own in roots.items():
        sign = (-1) ** sum(root > 0.5 for root in own)  # so that the divisor is Π |u − root|
        maps[index], offsets[index] = sign * quotient_map(own) @ maps[index], 0
    return replace(conditions, maps=maps, offsets=offsets, roots=roots)


def quotient_map(roots: list[float]) -> Floats:
    """From a cubic's Bernstein coefficients to those of its quotient by each u − root."""
    divisor = polynomial.polyfromroots(roots)
    quotients = np.zeros((4, 4))
    for power in range(len(roots), 4):
        quotient = polynomial.polydiv(np.eye(4)[power], divisor)[0]
        quotients[: len(quotient), power] = quotient
    return np.linalg.solve(BERNSTEIN_TO_POWER, quotients @ BERNSTEIN_TO_POWER).astype(float)


def _with_plateaus(
    conditions: Conditions, constraints: Sequence[Constraint], basis: Basis
) -> Conditions:
    """A monotone curve is flat between two places of one height, and so are the pieces there."""
    inequalities = {i: one for i, one in enumerate(constraints) if isinstance(one, Inequality)}
    bounds = [one for one in inequalities.values() if one.order == 0]
    points = [(one.x, one.value) for one in constraints if isinstance(one, Point)]
    ends, margin = (basis.left[0], basis.right[-1]), _ON * basis.widths
    for number, monotone in inequalities.items():
        if monotone.order != 1:
            continue
        # A rising curve that is on its floor anywhere is on it at the left end too, and so on.
        way = monotone.sign
        anchors = points + [(ends[bound.sign != way], bound.level) for bound in bounds]
        anchors.sort(key=lambda anchor: (anchor[0], way * anchor[1]))
        for (low, height), (high, other_height) in pairwise(anchors):
            flat = np.flatnonzero((basis.right - margin > low) & (basis.left + margin < high))
            if height == other_height and low < high and flat.size:
                level = np.eye(basis.size)[np.unique(basis.windows[flat])]
                conditions = _with_zeros(conditions, np.diff(level, axis=0), number)
                obeyed = [i for i, one in inequalities.items() if _obeys_when_flat(one, height)]
                held = np.isin(conditions.constraint, obeyed)
                conditions = _relieved(conditions, held, flat, basis)
    return conditions


def _obeys_when_flat(inequality: Inequality, height: float) -> bool:
    derivative = 0 if inequality.order else height
    return inequality.sign * (derivative - inequality.level) >= 0


def _relieved(conditions: Conditions, held: Mask, flat: Ints, basis: Basis) -> Conditions:
    """Conditions that flat pieces obey by themselves become 1 ≥ 0.

    Beyond a simple knot the next piece is a constant plus a cube, so only its far end counts.
    """
    maps, piece, at = conditions.maps.copy(), conditions.piece, conditions.at.copy()
    idle = held & np.isin(piece, flat) & ((at != STEP) | (piece > flat[0]))
    for edge, beside, far in ((flat[0], flat[0] - 1, 0), (flat[-1], flat[-1] + 1, 1)):
        if beside in range(len(basis.left)) and np.ptp(basis.first[[edge, beside]]) == 1:
            own = held & (piece == beside)
            maps[own] = constant(maps[own, 3 * far])
            idle |= own & (at == 1 - far)
            at[own] = far
    maps[idle], at[idle] = 0, 0
    return replace(conditions, at=at, maps=maps, offsets=np.where(idle, 1.0, conditions.offsets))


def _with_zeros(conditions: Conditions, rows: Floats, constraint: int) -> Conditions:
    """With the equations rows · α = 0, which follow from the constraint of that number."""
    return replace(
        conditions,
        matrix=np.vstack([conditions.matrix, rows]),
        values=np.pad(conditions.values, (0, len(rows))),
        row_constraint=np.append(conditions.row_constraint, np.full(len(rows), constraint)),
    )


def _on_bounds(constraints: Sequence[Constraint]) -> Iterator[tuple[int, int, float]]:
    """The numbers of a bound and of a point on it, and the point's x."""
    for i, bound in enumerate(constraints):
        if isinstance(bound, Inequality) and bound.order == 0:
            for j, point in enumerate(constraints):
                if isinstance(point, Point) and point.value == bound.level:
                    yield i, j, point.x
