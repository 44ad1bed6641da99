"""Each constraint as exact conic constraints (Markov and Lukács; see Xia and Alizadeh, 2015).

On a piece [s, t], with quadratics C, D and Q that are nonnegative everywhere and with k ≥ 0:

    a cubic is nonnegative exactly when it is       (x − s) C + (t − x) D
    a quadratic is nonnegative exactly when it is   Q + k (x − s)(t − x)
    a line is nonnegative exactly when its ends are

Q = q₁₁ x² + 2 q₁₂ x + q₂₂ is nonnegative everywhere when (q₁₁, q₂₂, √2 q₁₂) is in a rotated cone.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import picos
from scipy import sparse

from nnps_bench.common.types import Floats, Sparse
from nnps_bench.formulations.algebra import Vector, affine, blocks, diagonal, in_cones, repeated
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.problem.banded import banded_rows
from nnps_bench.problem.constraints import Inequality
from nnps_bench.problem.problem import Problem

SIGNS = "signs"  # the name of the rows that keep f″ and jumps to their sign
_ROOT2 = np.sqrt(2)
# fmt: off
# A cubic's cones, from its Bernstein coefficients and the two entries that are left free.
_CUBIC_CONES = np.array([
    # b₀ b₁ b₂ b₃  c₁₂     d₁₂
    [0,  0, 0, 1,  0,      0],       # c₁₁
    [0,  3, 0, 0,  0,      -2],      # c₂₂
    [0,  0, 0, 0,  _ROOT2, 0],       # √2 c₁₂
    [0,  0, 3, 0,  -2,     0],       # d₁₁
    [1,  0, 0, 0,  0,      0],       # d₂₂
    [0,  0, 0, 0,  0,      _ROOT2],  # √2 d₁₂
])
# The same for a quadratic, which also needs k / 2 = b₁ − q₁₂ ≥ 0.
_QUADRATIC_CONE = np.array([
    # b₀ b₁ b₂ q₁₂
    [0,  0, 1, 0],       # q₁₁
    [1,  0, 0, 0],       # q₂₂
    [0,  0, 0, _ROOT2],  # √2 q₁₂
])
_QUADRATIC_SIGN = np.array([[0.0, 1, 0, -1]])
# fmt: on


class Cone(IntEnum):
    """In the order in which a lowered program lists its rows."""

    ZERO = 0
    NONNEGATIVE = 1
    ROTATED = 2  # each run of three rows


@dataclass(frozen=True, eq=False)
class Rows:
    """matrix · α + constant + Σ (a spare variable's part) lies in a cone."""

    name: str
    cone: Cone
    matrix: Sparse
    constant: Floats
    spare: dict[Any, Sparse] = field(default_factory=dict)

    @cached_property
    def squares(self) -> Sparse:
        return self.matrix.power(2)

    def constraint(self, alpha: Vector, divisors: Floats | None = None) -> Any:
        """With `divisors` for the rows, the spare variables are measured in units of those."""
        rows = alpha.mapped(self.matrix, self.constant)
        if divisors is not None:
            rows = rows.mapped(diagonal(1 / divisors))
        member = affine(self.name, rows.terms | self.spare, rows.constant)
        if self.cone is Cone.ROTATED:
            return _rotated(member)
        return member == 0 if self.cone is Cone.ZERO else member >= 0


@dataclass(frozen=True, eq=False)
class Group:
    """Rows in `count` equal parts. The rows of one part may only be scaled together."""

    count: int
    members: list[Rows]

    def sizes(self, centre: Floats, steps: Floats) -> list[Floats]:
        """For each row, the most that a row of its part reaches within `steps` of α = `centre`."""
        own = [
            np.abs(rows.matrix @ centre + rows.constant) + np.sqrt(rows.squares @ steps**2)
            for rows in self.members
        ]
        by_part = np.concatenate([sizes.reshape(self.count, -1) for sizes in own], 1).max(axis=1)
        return [by_part.repeat(len(sizes) // self.count) for sizes in own]

    def constraints(self, alpha: Vector, far: float) -> list[Any]:
        """As they are, unless a bound is so far away that its constant would swamp a solver."""
        if max(np.abs(rows.constant).max() for rows in self.members) <= 3 * far:
            return [rows.constraint(alpha) for rows in self.members]
        size = self.members[0].matrix.shape[1]
        sizes = self.sizes(np.zeros(size), np.ones(size))
        return [rows.constraint(alpha, own) for rows, own in zip(self.members, sizes, strict=True)]


def without_equalities(problem: Problem, basis: Coordinates, alpha: Vector) -> list[Any]:
    """Only the off-diagonals c₁₂, d₁₂ and q₁₂ are variables. Needs local coordinates."""
    cones = (_cones(problem, one).constraints(alpha, problem.units.far) for one in _curved(problem))
    return [*chain.from_iterable(cones), *_stated(_linear(problem, basis), alpha)]


def _stated(linear: Iterable[Group], alpha: Vector) -> list[Any]:
    return [rows.constraint(alpha) for group in linear for rows in group.members]


def groups(problem: Problem, basis: Coordinates) -> list[Group]:
    """The constraints of `without_equalities`, before anything is put in for α."""
    return [*(_cones(problem, one) for one in _curved(problem)), *_linear(problem, basis)]


def _cones(problem: Problem, inequality: Inequality) -> Group:
    pieces, degree = problem.pieces, 3 - inequality.order
    count, to_bernstein = len(pieces.left), inequality.maps(pieces)
    if degree == 3:
        spare = picos.RealVariable(_named("cd12", inequality), 2 * count)
        tables = {Cone.ROTATED: _CUBIC_CONES}
    else:
        spare = picos.RealVariable(_named("q12", inequality), count)
        tables = {Cone.ROTATED: _QUADRATIC_CONE, Cone.NONNEGATIVE: _QUADRATIC_SIGN}
    members = []
    for cone, table in tables.items():
        of_bernstein, of_spare = np.hsplit(table, [degree + 1])
        matrix = blocks(of_bernstein @ to_bernstein, pieces.windows)
        constant = np.outer(inequality.offsets(pieces), of_bernstein.sum(axis=1)).ravel()
        spare_part = {spare: repeated(of_spare, count)}
        members.append(Rows(inequality.name, cone, matrix, constant, spare_part))
    return Group(count, members)


def with_equalities(
    problem: Problem, basis: Coordinates, alpha: Vector, *, floor: bool = True
) -> list[Any]:
    """The paper's way: equalities tie each piece to its quadratics. It may leave the floor out."""
    stated = []
    for inequality in _curved(problem):
        if floor or inequality.name != "floor":
            stated += _tied(problem, basis, alpha, inequality)
    return [*stated, *_stated(_linear(problem, basis), alpha)]


def _tied(problem: Problem, basis: Coordinates, alpha: Vector, inequality: Inequality) -> list[Any]:
    if inequality.order == 0:
        c, d, cones = quadratics(basis, inequality)
        to_polynomial = basis.of_alpha
        parts = {c: -blocks(basis.of_c), d: -blocks(basis.of_d)}
    else:
        q, cone = _quadratic(_named("q", inequality), basis)
        k = picos.RealVariable(_named("k", inequality), len(basis.of_k))
        to_polynomial, cones = basis.slope @ basis.of_alpha, [cone, k >= 0]
        parts = {q: -blocks(basis.of_q), k: -blocks(basis.of_k[..., None])}
    matrix = inequality.sign * blocks(to_polynomial, problem.pieces.windows)
    constant = -inequality.sign * basis.level(inequality).ravel()
    ties = Group(len(basis.of_c), [Rows("pieces", Cone.ZERO, matrix, constant, parts)])
    stated = _stated([ties], alpha) if basis.raw else ties.constraints(alpha, problem.units.far)
    return [*stated, *cones]


def quadratics(basis: Coordinates, bound: Inequality) -> tuple[Any, Any, list[Any]]:
    """The variables c and d of a floor or a ceiling, three for each piece, and their cones."""
    (c, one), (d, other) = (_quadratic(_named(letter, bound), basis) for letter in "cd")
    return c, d, [one, other]


def _quadratic(name: str, basis: Coordinates) -> tuple[Any, Any]:
    count = len(basis.of_c)
    variable, stretch = picos.RealVariable(name, 3 * count), np.diag([1, 1, _ROOT2])
    return variable, _rotated(affine(name.upper(), {variable: repeated(stretch, count)}))


def _rotated(expression: Any) -> Any:
    """PICOS needs p=2 to mean 2uv ≥ w²."""
    return in_cones(expression, picos.expressions.RotatedSecondOrderCone(p=2, dim=3))


def _named(stem: str, inequality: Inequality) -> str:
    is_usual = inequality.name in ("floor", "increasing", "decreasing")
    return stem if is_usual else f"{stem}_{inequality.name}"


def _curved(problem: Problem) -> list[Inequality]:
    """The constraints that need cones."""
    return [one for one in problem.constraints if isinstance(one, Inequality) and one.order < 2]


def _linear(problem: Problem, basis: Coordinates) -> Iterator[Group]:
    """The signs of f″ and of jumps, and the equations. None of them needs a spare variable.

    The equations are independent, as some solvers demand, and include the slope of 0 at a point
    on the floor or the ceiling. Left to the cones, it would hold to only half a solver's digits.
    """
    size = problem.pieces.size
    if not problem.constraints:  # several solvers and formats need at least one row
        yield Group(1, [Rows("always", Cone.NONNEGATIVE, sparse.csr_matrix((1, size)), np.ones(1))])
    if not problem.shaped:
        return
    conditions = problem.conditions
    if (straight := np.flatnonzero(conditions.straight)).size:
        matrix = banded_rows(conditions.first[straight], conditions.maps[straight, 0], size)
        constant = basis.height * conditions.offsets[straight]
        yield Group(len(straight), [Rows(SIGNS, Cone.NONNEGATIVE, matrix, constant)])
    explicit = problem.explicit_conditions
    if (chosen := explicit.independent).size:
        matrix = explicit.matrix[chosen]
        values = basis.zero * matrix.sum(axis=1) + basis.height * explicit.values[chosen]
        yield Group(len(chosen), [Rows("equations", Cone.ZERO, sparse.csr_matrix(matrix), -values)])
