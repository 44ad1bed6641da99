"""The paper's Model II: minimise Σu + λ Σv, with one small cone for each square."""

from typing import Any

import numpy as np
import picos

from nnps_bench.formulations.in_picos import (
    InPicos,
    affine,
    constraint,
    in_cones,
    minimise,
    new_variable,
    variables_of,
)
from nnps_bench.formulations.paper import loss, pieces
from nnps_bench.formulations.paper.coordinates import COORDINATES
from nnps_bench.formulations.rows import ALPHA, Rows, Term
from nnps_bench.formulations.vector import Vector
from nnps_bench.model.problem import Problem


def build(problem: Problem, *, coordinates: str, prefix: str) -> InPicos:
    frame = COORDINATES[coordinates](problem)
    alpha = new_variable(prefix + ALPHA, problem.basis.size)
    u, data = _squares(prefix + "u", alpha, loss.residuals(problem, frame))
    v, penalty = _squares(prefix + "v", alpha, loss.differences(problem))
    costs = {u: np.ones((1, u.dim)), v: problem.lam * problem.penalty.factors[None]}
    stated = pieces.tied(problem, frame)
    variables = variables_of(stated, prefix, alpha=alpha)
    others = [constraint(rows, variables) for rows in stated]
    return InPicos(
        problem=minimise(affine("loss", costs), [*others, data, penalty]),
        alpha=alpha,
        origin=frame.origin,
        scale=frame.scale,
        root=False,
    )


def _squares(name: str, alpha: Vector, rows: Rows) -> tuple[Any, Any]:
    """Bounds sᵢ ≥ rᵢ² on these rows, each as (sᵢ + 1, sᵢ − 1, 2rᵢ) in a cone."""
    count = len(rows.constant)

    def repeated(*column: float) -> Any:
        return Term.blocks(np.tile(np.array(column)[:, None], (count, 1, 1))).matrix()

    bounds, third = picos.RealVariable(name, count), repeated(0.0, 0.0, 2.0)
    shift = np.tile([1.0, -1.0, 0.0], count) + third @ rows.constant
    part = alpha.mapped(third @ rows.terms[ALPHA].matrix(), shift)
    member = affine(f"squares({name})", part.terms | {bounds: repeated(1.0, 1.0, 0.0)}, shift)
    return bounds, in_cones(member, picos.expressions.SecondOrderCone(dim=3))
