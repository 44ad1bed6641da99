"""Each constraint as exact conic constraints (Markov and Lukács; see Xia and Alizadeh, 2015).

On a piece [s, t], with quadratics C, D and Q that are nonnegative everywhere and with k ≥ 0:

    a cubic is nonnegative exactly when it is       (x − s) C + (t − x) D
    a quadratic is nonnegative exactly when it is   Q + k (x − s)(t − x)
    a line is nonnegative exactly when its ends are

Q = q₁₁ x² + 2 q₁₂ x + q₂₂ is nonnegative everywhere when (q₁₁, q₂₂, √2 q₁₂) is in a rotated cone.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.formulations.rows import ALPHA, Cone, Rows, Term
from nnps_bench.model.conditions import Conditions
from nnps_bench.model.constraints import Inequality
from nnps_bench.model.problem import Problem

SIGNS = "signs"  # the name of the rows that keep f″ and jumps to their sign
_CONSISTENT = 1e-10  # an equation that the others miss by less follows from them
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
# By a polynomial's degree: tables whose rows lie in these cones exactly when it is nonnegative.
CONE_TABLES = {
    3: {Cone.ROTATED: _CUBIC_CONES},
    2: {Cone.ROTATED: _QUADRATIC_CONE, Cone.NONNEGATIVE: _QUADRATIC_SIGN},
    1: {Cone.NONNEGATIVE: np.eye(2)},
    0: {Cone.NONNEGATIVE: np.eye(1)},
}


@dataclass(frozen=True, eq=False)
class Group:
    """Rows in α, in `count` equal parts. The rows of one part may only be scaled together."""

    count: int
    members: list[Rows]

    @classmethod
    def apart(cls, name: str, cone: Cone, term: Term, constant: Floats) -> "Group":
        """Linear rows, each of which is a part."""
        return cls(len(constant), [Rows(name, cone, {ALPHA: term}, constant)])

    def sizes(self, centre: Floats, steps: Floats) -> list[Floats]:
        """For each row, the most that a row of its part reaches within `steps` of α = `centre`."""
        own = [
            np.abs(term.at(centre) + rows.constant) + term.stretched(steps).lengths()
            for rows in self.members
            for term in [rows.terms[ALPHA]]
        ]
        by_part = np.concatenate([sizes.reshape(self.count, -1) for sizes in own], 1).max(axis=1)
        return [by_part.repeat(len(sizes) // self.count) for sizes in own]

    def unless_far(self, far: float) -> list[Rows]:
        """The rows, rescaled if a distant bound gives them a constant above 3 · `far`."""
        if max(np.abs(rows.constant).max() for rows in self.members) <= 3 * far:
            return self.members
        size = self.members[0].terms[ALPHA].size
        sizes = self.sizes(np.zeros(size), np.ones(size))
        return [rows.divided(ALPHA, own) for rows, own in zip(self.members, sizes, strict=True)]


def cones(problem: Problem) -> Iterator[Group]:
    """Without equalities. Beside α, only the off-diagonals c₁₂, d₁₂ and q₁₂ are variables."""
    basis = problem.basis
    for inequality in problem.specification.curved:
        to_bernstein = inequality.maps(basis)
        spare = named("q12" if inequality.order else "cd12", inequality)
        count, split, members = len(to_bernstein), to_bernstein.shape[1], []
        for cone, table in CONE_TABLES[split - 1].items():
            of_bernstein, of_spare = table[:, :split], table[:, split:]
            terms = {
                ALPHA: Term.blocks(of_bernstein @ to_bernstein, basis.windows),
                spare: Term.blocks(of_spare[None].repeat(count, axis=0)),
            }
            constant = np.outer(inequality.offsets(basis), of_bernstein.sum(axis=1)).ravel()
            members.append(Rows(inequality.name, cone, terms, constant))
        yield Group(count, members)


def named(stem: str, inequality: Inequality) -> str:
    """A variable that belongs to this inequality."""
    is_usual = inequality.name in ("floor", "increasing", "decreasing")
    return stem if is_usual else f"{stem}_{inequality.name}"


def _independent(conditions: Conditions) -> Ints:
    """Equations that imply the others, and one more if that contradicts them."""
    chosen, matrix, values = conditions.independent, conditions.matrix, conditions.values
    if len(chosen) == len(values):
        return chosen
    missed = np.abs(matrix @ np.linalg.lstsq(matrix[chosen], values[chosen])[0] - values)
    is_consistent = missed.max() <= _CONSISTENT * max(1, np.abs(values).max())
    return chosen if is_consistent else np.union1d(chosen, [missed.argmax()])


def linear(
    problem: Problem, zero: float = 0.0, height: float = 1.0, conditions: Conditions | None = None
) -> Iterator[Group]:
    """The signs of f″ and of jumps, and the equations. None of them needs a spare variable.

    The scaled heights 0 and 1 are the constants α = `zero` and α = `zero` + `height`. The
    signs are those of the problem's `conditions`, unless others are given.

    The equations are independent unless they contradict, as some solvers demand, and include the
    slope of 0 at a point on a bound. Left to the cones, it would hold to half a solver's digits.
    """
    size = problem.basis.size
    if not problem.constraints:  # several solvers and formats need at least one row
        yield Group.apart("always", Cone.NONNEGATIVE, Term.dense(np.zeros((1, size))), np.ones(1))
    if problem.specification.floor_only:
        return
    conditions = conditions or problem.conditions
    if (straight := np.flatnonzero(conditions.straight)).size:
        term = Term.banded(conditions.first[straight], conditions.maps[straight, 0], size)
        yield Group.apart(SIGNS, Cone.NONNEGATIVE, term, height * conditions.offsets[straight])
    explicit = problem.explicit_conditions
    if (chosen := _independent(explicit)).size:
        matrix = explicit.matrix[chosen]
        values = zero * matrix.sum(axis=1) + height * explicit.values[chosen]
        yield Group.apart("equations", Cone.ZERO, Term.dense(matrix), -values)
