"""The paper's Model I: minimise √loss, with one cone over all the residuals."""

import picos

from nnps_bench.formulations import constraints, loss
from nnps_bench.formulations.algebra import Vector
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Statement, minimise
from nnps_bench.problem.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    alpha = picos.RealVariable("alpha", problem.pieces.size)
    matrix, constant = loss.stacked(problem, basis)
    z, cone = loss.norm_bound({alpha: matrix}, constant)
    stated = minimise(z, *constraints.with_equalities(problem, basis, Vector.of(alpha)), cone)
    return Statement(stated, alpha, basis, root=True)
