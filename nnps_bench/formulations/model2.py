"""The paper's Model II: minimise Σu + λ Σv, with one small cone for each square."""

from typing import Any

import numpy as np
import picos

from nnps_bench.common.types import Floats, Sparse
from nnps_bench.formulations import constraints, loss
from nnps_bench.formulations.algebra import Vector, affine, in_cones, repeated
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Statement, minimise
from nnps_bench.problem.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    alpha = picos.RealVariable("alpha", problem.pieces.size)
    u, data = _squares("u", alpha, *loss.residuals(problem, basis))
    v, penalty = _squares("v", alpha, loss.differences(problem), np.zeros(alpha.dim - 2))
    objective = affine("loss", {u: np.ones((1, u.dim)), v: problem.lam * problem.fold.shares[None]})
    others = constraints.with_equalities(problem, basis, Vector.of(alpha))
    return Statement(minimise(objective, *others, data, penalty), alpha, basis, root=False)


def _squares(name: str, alpha: Any, matrix: Sparse, constant: Floats) -> tuple[Any, Any]:
    """Bounds sᵢ ≥ rᵢ² on r = matrix · α + constant, each as (sᵢ + 1, sᵢ − 1, 2rᵢ) in a cone."""
    count = len(constant)
    bounds, third = picos.RealVariable(name, count), repeated([[0], [0], [2]], count)
    member = affine(
        f"squares({name})",
        {bounds: repeated([[1], [1], [0]], count), alpha: third @ matrix},
        np.tile([1.0, -1.0, 0.0], count) + third @ constant,
    )
    return bounds, in_cones(member, picos.expressions.SecondOrderCone(dim=3))
