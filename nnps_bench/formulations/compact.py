"""Minimise √loss through its banded factor: no equalities, and no growth with the rows."""

import picos

from nnps_bench.formulations import loss, nonnegativity
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Statement, minimise
from nnps_bench.spline.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    alpha = picos.RealVariable("alpha", problem.pieces.size)
    matrix, constant = loss.folded(problem)
    z, cone = loss.norm_bound({alpha: matrix}, constant)
    stated = minimise(z, nonnegativity.without_equalities(problem, basis, alpha), cone)
    return Statement(stated, alpha, basis, root=True)
