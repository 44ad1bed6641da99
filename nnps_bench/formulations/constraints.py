"""Each rule as exact conic constraints.

A cubic is nonnegative on [s, t] exactly when it is (x − s)·C + (t − x)·D, and a quadratic when it
is C + k (x − s)(t − x), where the quadratics C and D are nonnegative everywhere and k ≥ 0. A line
is nonnegative when its ends are.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import picos
from scipy import sparse

from nnps_bench._types import Floats
from nnps_bench.formulations.algebra import Vector, affine, blocks, in_cones, repeated
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.problem.banded import banded_rows
from nnps_bench.problem.constraints import Inequality
from nnps_bench.problem.problem import Problem

_ROOT2 = np.sqrt(2)


def with_equalities(
    problem: Problem, basis: Coordinates, alpha: Vector, skip: int = 0
) -> list[Any]:
    """The paper's way: equalities tie each piece to its quadratics. It may skip the first rules."""
    stated = []
    for rule in _curved(problem)[skip:]:
        if rule.order == 0:
            c, d, cones = quadratics(basis, rule)
            maps, parts = basis.of_alpha, {c: -blocks(basis.of_c), d: -blocks(basis.of_d)}
            level = np.tile(basis.own(rule.level) * basis.one, len(maps))
        else:
            q, cone = _quadratic("q", basis)
            k = picos.RealVariable("k", len(basis.of_k))
            maps, cones = basis.slope @ basis.of_alpha, [cone, k >= 0]
            parts = {q: -blocks(basis.of_q), k: -blocks(basis.of_k[..., None])}
            level = np.zeros(q.dim)
        pieces = alpha.mapped(rule.sign * blocks(maps, problem.pieces.windows))
        tie = affine("pieces", pieces.terms | parts, pieces.constant - rule.sign * level)
        stated += [tie == 0, *cones]
    return [*stated, *_linear(problem, basis, alpha)]


def without_equalities(problem: Problem, basis: Coordinates, alpha: Vector) -> list[Any]:
    """The local equalities solved for the diagonals, which leaves the off-diagonals as variables.

    A cubic with the Bernstein coefficients b has c₁₁ = b₃, c₂₂ = 3b₁ − 2d₁₂, d₁₁ = 3b₂ − 2c₁₂ and
    d₂₂ = b₀. A quadratic has q₁₁ = b₂, q₂₂ = b₀ and q₁₂ ≤ b₁.
    """
    stated, count = [], len(basis.of_alpha)

    def member(rule: Inequality, of_b: Floats, variable: Any, of_variable: Any) -> Any:
        rows = alpha.mapped(blocks(of_b @ rule.maps(problem.pieces), problem.pieces.windows))
        level = np.tile(rule.sign * rule.level * of_b.sum(axis=1), count)
        terms = rows.terms | {variable: repeated(of_variable, count)}
        return affine(rule.name, terms, rows.constant - level)

    for rule in _curved(problem):
        if rule.order == 0:
            off_diagonal, of_b = (
                picos.RealVariable(_named("cd12", rule), 2 * count),
                np.zeros((6, 4)),
            )
            of_b[[0, 1, 3, 4], [3, 1, 2, 0]] = 1, 3, 3, 1
            of_off = [[0, 0], [0, -2], [_ROOT2, 0], [-2, 0], [0, 0], [0, _ROOT2]]
            stated.append(_rotated(member(rule, of_b, off_diagonal, of_off)))
        else:
            q12, of_b = (
                picos.RealVariable("q12", count),
                np.diag([1.0, 1, 0]) @ np.eye(3)[[2, 0, 1]],
            )
            stated.append(_rotated(member(rule, of_b, q12, [[0], [0], [_ROOT2]])))
            stated.append(member(rule, np.eye(3)[[1]], q12, [[-1]]) >= 0)
    return [*stated, *_linear(problem, basis, alpha)]


def quadratics(basis: Coordinates, rule: Inequality) -> tuple[Any, Any, list[Any]]:
    """The variables c and d of a floor or a ceiling, three for each piece, and their cones."""
    (c, one), (d, other) = (_quadratic(_named(letter, rule), basis) for letter in "cd")
    return c, d, [one, other]


def _quadratic(name: str, basis: Coordinates) -> tuple[Any, Any]:
    count = len(basis.of_c)
    variable, stretch = picos.RealVariable(name, 3 * count), np.diag([1, 1, _ROOT2])
    return variable, _rotated(affine(name.upper(), {variable: repeated(stretch, count)}))


def _rotated(expression: Any) -> Any:
    """Each (q₁₁, q₂₂, √2 q₁₂) is a nonnegative quadratic. PICOS needs p=2 to mean 2uv ≥ w²."""
    return in_cones(expression, picos.expressions.RotatedSecondOrderCone(p=2, dim=3))


def _named(stem: str, rule: Inequality) -> str:
    return stem if rule.name == "floor" else f"{stem}_{rule.name}"


def _curved(problem: Problem) -> list[Inequality]:
    """The rules that need cones."""
    return [rule for rule in problem.rules if isinstance(rule, Inequality) and rule.order < 2]


def _linear(problem: Problem, basis: Coordinates, alpha: Vector) -> Iterator[Any]:
    """The signs of f″ and of jumps, and the equations. None of them needs a variable.

    The equations are independent, as some solvers demand, and include the slope of 0 at a point
    on the floor or the ceiling. Left to the cones, it would hold to only half a solver's digits.
    """
    if not problem.shaped:
        return
    conditions, pinned, size = problem.conditions, problem.pinned, problem.pieces.size
    if (straight := np.flatnonzero(conditions.straight)).size:
        rows = banded_rows(conditions.first[straight], conditions.maps[straight, 0], size)
        yield alpha.mapped(rows).expression("signs") >= 0
    if (chosen := pinned.independent).size:
        matrix = pinned.matrix[chosen]
        values = basis.floor * matrix.sum(axis=1) + basis.height * pinned.values[chosen]
        yield alpha.mapped(sparse.csr_matrix(matrix), -values).expression("equations") == 0
