"""Minimise √loss through its banded factor: no equalities, and no growth with the rows."""

from dataclasses import replace

import numpy as np
import picos
from scipy import sparse

from nnps_bench.conic.program import ConicProgram
from nnps_bench.formulations import constraints, loss
from nnps_bench.formulations.algebra import Vector
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Statement, minimise
from nnps_bench.spline.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    alpha = picos.RealVariable("alpha", problem.pieces.size)
    matrix, constant = loss.folded(problem)
    z, cone = loss.norm_bound({alpha: matrix}, constant)
    stated = minimise(z, *constraints.without_equalities(problem, basis, Vector.of(alpha)), cone)
    return Statement(stated, alpha, basis, root=True)


def at_another_lam(program: ConicProgram, problem: Problem) -> ConicProgram:
    """The lowered program with this problem's λ, which enters only the rows that come last."""
    triangle, size = problem.fold.penalised(problem.lam), problem.pieces.size
    old, first = program.A.tocoo(copy=False), len(program.b) - size - 1
    kept, (row, step) = old.row < first, np.nonzero(triangle.band)
    rows, columns = np.append(old.row[kept], first + row), np.append(old.col[kept], row + step)
    entries = np.append(old.data[kept], -triangle.band[row, step])
    matrix = sparse.csc_matrix((entries, (rows, columns)), old.shape)
    return replace(program, A=matrix, b=np.r_[program.b[:first], -triangle.z, -triangle.rest])
