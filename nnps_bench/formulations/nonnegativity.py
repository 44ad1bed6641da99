"""f ≥ floor on every piece: (x − tᵢ)·C + (tᵢ₊₁ − x)·D with two nonnegative quadratics."""

from typing import Any

import numpy as np
import picos

from nnps_bench.formulations.algebra import affine, blocks, in_cones, repeated
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.spline.problem import Problem

_ROOT2 = np.sqrt(2)


def _rotated(expression: Any) -> Any:
    """Each (q₁₁, q₂₂, √2 q₁₂) is a nonnegative quadratic. PICOS needs p=2 to mean 2uv ≥ w²."""
    return in_cones(expression, picos.expressions.RotatedSecondOrderCone(p=2, dim=3))


def quadratics(basis: Coordinates) -> tuple[Any, Any, list[Any]]:
    """The variables c and d, three for each piece, and their cones."""
    count = len(basis.of_c)
    c, d = picos.RealVariable("c", 3 * count), picos.RealVariable("d", 3 * count)
    stretch = repeated(np.diag([1, 1, _ROOT2]), count)
    return c, d, [_rotated(affine(q.name.upper(), {q: stretch})) for q in (c, d)]


def with_equalities(problem: Problem, basis: Coordinates, alpha: Any) -> list[Any]:
    """The paper's constraints: four equalities tie each piece to its c and d."""
    c, d, cones = quadratics(basis)
    terms = {
        alpha: blocks(basis.of_alpha, problem.pieces.windows),
        c: -blocks(basis.of_c),
        d: -blocks(basis.of_d),
    }
    return [affine("pieces", terms, -np.tile(basis.floor, len(basis.of_c))) == 0, *cones]


def without_equalities(problem: Problem, basis: Coordinates, alpha: Any) -> Any:
    """The local equalities solved for the diagonals, which leaves c₁₂ and d₁₂ as variables.

    With Bernstein coefficients b: c₁₁ = b₃, c₂₂ = 3b₁ − 2d₁₂, d₁₁ = 3b₂ − 2c₁₂, d₂₂ = b₀.
    """
    (rule,), count = problem.rules, len(basis.of_alpha)
    off_diagonal = picos.RealVariable("cd12", 2 * count)
    of_b = np.zeros((6, 4))
    of_b[[0, 1, 3, 4], [3, 1, 2, 0]] = 1, 3, 3, 1
    terms = {
        alpha: blocks(of_b @ rule.maps(problem.pieces), problem.pieces.windows),
        off_diagonal: repeated([[0, 0], [0, -2], [_ROOT2, 0], [-2, 0], [0, 0], [0, _ROOT2]], count),
    }
    return _rotated(affine("CD", terms))
