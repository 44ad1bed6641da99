"""The constraints on one knot vector: polynomials that must be nonnegative, and equations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.model.banded import WINDOW
from nnps_bench.model.basis import Basis
from nnps_bench.model.constraints import Constraint, Inequality
from nnps_bench.model.cubics import FROM_QUADRATIC, bernstein_basis, lowest_points

CURVED, STEP = -1, -2  # in `Conditions.at`


class _Cubics(NamedTuple):
    """Some conditions of one inequality. The fields are those of `Conditions`."""

    piece: Ints
    at: Ints
    first: Ints
    maps: Floats
    offsets: Floats


_NONE = _Cubics(*np.empty((3, 0), np.intp), np.empty((0, 4, 4)), np.empty(0))  # type: ignore[call-arg]


@dataclass(frozen=True, eq=False)
class Conditions:
    """Each cubic with the Bernstein coefficients maps[i] · α[first[i]:][:4] + offsets[i] is ≥ 0.

    It belongs to the constraint number `constraint[i]` on the piece `piece[i]`. It is a constant
    unless `at[i]` is CURVED: the constraint's value at that end (0 or 1) of the piece, or its STEP
    into the piece. A cubic in `roots` has been divided by |u − root| for each of them.

    Besides, matrix · α = values, whose row j belongs to the constraint number `row_constraint[j]`.
    """

    constraint: Ints
    piece: Ints
    at: Ints
    first: Ints
    maps: Floats
    offsets: Floats
    matrix: Floats
    values: Floats
    row_constraint: Ints
    roots: dict[int, list[float]] = field(default_factory=dict)

    @classmethod
    def of(cls, constraints: Sequence[Constraint], basis: Basis) -> "Conditions":
        cubics, numbers = [_NONE], list[int]()
        matrices, values, row_constraint = [np.empty((0, basis.size))], [np.empty(0)], list[int]()
        for number, constraint in enumerate(constraints):
            if isinstance(constraint, Inequality):
                for some in _cubics(constraint, basis):
                    cubics.append(some)
                    numbers += [number] * len(some.piece)
            matrix, right = constraint.equations(basis)
            matrices.append(matrix)
            values.append(right)
            row_constraint += [number] * len(right)
        joined = _Cubics(*map(np.concatenate, zip(*cubics, strict=True)))
        return cls(
            constraint=np.array(numbers, np.intp),
            **joined._asdict(),
            matrix=np.concatenate(matrices),
            values=np.concatenate(values),
            row_constraint=np.array(row_constraint, np.intp),
        )

    @cached_property
    def straight(self) -> Mask:
        return self.at != CURVED  # type: ignore[no-any-return]

    def rows(self, index: Ints, u: Floats) -> Floats:
        """The banded rows that give these conditions, each at its u, but for their offsets."""
        return np.asarray(np.einsum("ij,ijk->ik", bernstein_basis(u), self.maps[index]))

    def cubics(self, alpha: Floats) -> Floats:
        """The Bernstein coefficients of each, for this curve."""
        near = alpha[self.first[:, None] + WINDOW, None]
        return np.asarray((self.maps @ near)[..., 0] + self.offsets[:, None])

    def missed(self, alpha: Floats) -> Floats:
        """The most by which α, along the last axis, misses an equation."""
        return np.abs(alpha @ self.matrix.T - self.values).max(axis=-1, initial=0)  # type: ignore[no-any-return]

    def violation(self, alpha: Floats) -> float:
        """The most by which α misses an equation or a condition, each in its own units."""
        lowest = lowest_points(self.cubics(alpha))[1].min(initial=0)
        return float(np.maximum(self.missed(alpha), -lowest))

    @cached_property
    def independent(self) -> Ints:
        """Equations that imply all the others, unless they contradict each other."""
        if len(self.values) < 2:
            return np.arange(len(self.values))
        triangle, pivots = linalg.qr(self.matrix.T, mode="r", pivoting=True)
        rank = (np.abs(triangle.diagonal()) > 1e-12 * abs(triangle[0, 0])).sum()
        return np.sort(pivots[:rank])


def _cubics(inequality: Inequality, basis: Basis) -> Iterator[_Cubics]:
    maps, offsets = inequality.maps(basis), inequality.offsets(basis)
    first = basis.first
    every = np.arange(len(first))

    def on(piece: Ints, at: int, own_maps: Floats) -> _Cubics:
        return _Cubics(piece, np.full(len(piece), at), first[piece], own_maps, offsets[piece])

    if inequality.order < 2:
        yield on(every, CURVED, FROM_QUADRATIC @ maps if inequality.order else maps)
    else:  # a line is nonnegative if its ends are. At a simple knot, the wider piece decides.
        widths = basis.widths
        own_end = (np.diff(first) > 1) | (widths[:-1] > 1.000001 * widths[1:])
        last = every[np.append(own_end, True)]
        yield on(every, 0, constant(maps[:, 0]))
        yield on(last, 1, constant(maps[last, 1]))
    if inequality.order:
        piece, start, rows = inequality.steps(basis)
        yield _Cubics(piece, np.full(len(piece), STEP), start, constant(rows), np.zeros(len(piece)))


def constant(rows: Floats) -> Floats:
    """The maps to constant cubics with these values."""
    return np.repeat(rows[:, None], 4, axis=1)
