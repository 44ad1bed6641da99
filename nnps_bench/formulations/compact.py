"""Minimise √loss through its banded factor: no equalities, and no growth with the rows."""

from dataclasses import replace

import numpy as np
import picos

from nnps_bench.conic.program import ConicProgram
from nnps_bench.formulations import constraints, loss
from nnps_bench.formulations.algebra import Vector
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Statement, minimise
from nnps_bench.problem.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    alpha = picos.RealVariable("alpha", problem.pieces.size)
    matrix, constant = loss.folded(problem)
    z, cone = loss.norm_bound({alpha: matrix}, constant)
    stated = minimise(z, *constraints.without_equalities(problem, basis, Vector.of(alpha)), cone)
    return Statement(stated, alpha, basis, root=True)


def at_another_lam(program: ConicProgram, problem: Problem) -> ConicProgram | None:
    """The lowered program with this problem's λ, which enters only the rows that come last.

    None if those rows need an entry that the program lacks.
    """
    triangle, matrix = problem.fold.penalised(problem.lam), program.A.copy()
    first = len(program.b) - problem.pieces.size - 1
    last = np.flatnonzero((matrix.indices >= first) & (matrix.indices < len(program.b) - 1))
    row, column = matrix.indices[last] - first, np.searchsorted(matrix.indptr, last, "right") - 1
    matrix.data[last] = -triangle.band[row, column - row]
    if np.count_nonzero(matrix.data[last]) < np.count_nonzero(triangle.band):
        return None
    return replace(program, A=matrix, b=np.r_[program.b[:first], -triangle.z, -triangle.rest])
