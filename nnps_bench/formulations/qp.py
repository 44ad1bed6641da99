"""The constraints of `compact`, with the folded loss as a quadratic objective."""

import picos

from nnps_bench.formulations import constraints, loss
from nnps_bench.formulations.algebra import Vector, affine
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Statement, minimise
from nnps_bench.problem.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    alpha = picos.RealVariable("alpha", problem.pieces.size)
    matrix, constant = loss.folded(problem)
    # PICOS factorises a general sparse quadratic wrongly. A squared norm needs no factorising.
    objective = picos.SquaredNorm(affine("residuals", {alpha: matrix}, constant))
    stated = minimise(objective, *constraints.without_equalities(problem, basis, Vector.of(alpha)))
    return Statement(stated, alpha, basis, root=False)
