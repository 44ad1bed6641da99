"""Minimise √loss through its banded factor: no equalities, and no growth with the rows."""

import numpy as np
import picos

from nnps_bench.formulations import constraints, loss
from nnps_bench.formulations.algebra import Vector
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Lowered, Statement, minimise
from nnps_bench.problem.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    alpha = picos.RealVariable("alpha", problem.pieces.size)
    matrix, constant = loss.folded(problem)
    z, cone = loss.norm_bound({alpha: matrix}, constant)
    stated = minimise(z, *constraints.without_equalities(problem, basis, Vector.of(alpha)), cone)
    return Statement(stated, alpha, basis, root=True, update=_at_another_lam)


def _at_another_lam(lowered: Lowered, problem: Problem) -> Lowered | None:
    (program, back), triangle = lowered, problem.fold.penalised(problem.lam)
    changed = loss.with_factor(program, back, triangle.band, -np.append(triangle.z, triangle.rest))
    return None if changed is None else (changed, back)
