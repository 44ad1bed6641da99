"""`compact` and `qp`: the rows folded into a banded factor, so nothing grows with their number.

The variables are the coefficients, and there are no equalities but the problem's own.
"""

import numpy as np

from nnps_bench.formulations import constraints
from nnps_bench.formulations.rows import ALPHA
from nnps_bench.formulations.statement import InMatrices
from nnps_bench.model.problem import Problem


def build(problem: Problem, *, root: bool) -> InMatrices:
    far, size = problem.units.far, problem.basis.size
    cones = [rows for group in constraints.cones(problem) for rows in group.unless_far(far)]
    linear = [rows for group in constraints.linear(problem) for rows in group.members]
    return InMatrices(
        origin=problem.units.origin,
        scale=problem.units.scale,
        root=root,
        variable=ALPHA,
        centre=np.zeros(size),
        steps=np.ones(size),
        loss=problem.loss.penalised(problem.lam),
        constraints=cones + linear,
    )
