"""The vectors whose squares make up the loss, each as matrix · α + constant."""

from dataclasses import replace
from typing import Any

import numpy as np
import picos
from scipy import sparse
from scipy.interpolate import BSpline

from nnps_bench.common.types import Floats, Sparse
from nnps_bench.conic.program import AffineMap, ConicProgram, copied
from nnps_bench.formulations.algebra import affine
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.problem.problem import Problem


def residuals(problem: Problem, basis: Coordinates) -> tuple[Sparse, Floats]:
    """√wᵢ (yᵢ − f(xᵢ))"""
    design = BSpline.design_matrix(problem.x, problem.t, 3)
    root = np.ones(len(problem.x)) if problem.weights is None else np.sqrt(problem.weights)
    design.data *= -np.repeat(root, 4)
    return sparse.csr_matrix(design), root * basis.y


def differences(problem: Problem) -> Sparse:
    """αⱼ − 2αⱼ₋₁ + αⱼ₋₂"""
    n = problem.pieces.size
    return sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(n - 2, n), format="csr")


def stacked(problem: Problem, basis: Coordinates) -> tuple[Sparse, Floats]:
    """The residuals, and below them √λ times the differences."""
    matrix, constant = residuals(problem, basis)
    penalty = sparse.diags(np.sqrt(problem.lam * problem.fold.shares)) @ differences(problem)
    return sparse.vstack([matrix, penalty], "csr"), np.r_[constant, np.zeros(penalty.shape[0])]


def folded(problem: Problem) -> tuple[Sparse, Floats]:
    """n + 1 entries with the same norm as `stacked` has in local coordinates."""
    triangle = problem.fold.penalised(problem.lam)
    matrix = triangle.matrix.copy()
    matrix.resize(len(triangle.z) + 1, len(triangle.z))
    return matrix, -np.append(triangle.z, triangle.rest)


def norm_bound(terms: dict[Any, Sparse], constant: Floats) -> tuple[Any, Any]:
    """A new variable z, and the cone z ≥ ‖Σ matrix · variable + constant‖."""
    z = picos.RealVariable("z")
    head = sparse.csc_matrix(([1.0], [0], [0, 1]), (len(constant) + 1, 1))
    rows = {variable: _below_an_empty_row(matrix.tocsr()) for variable, matrix in terms.items()}
    member = affine("(z, residuals)", {z: head, **rows}, np.append(0, constant + 0.0))
    return z, member << picos.soc()


def _below_an_empty_row(matrix: Sparse) -> Sparse:
    height, width = matrix.shape
    arrays = matrix.data, matrix.indices, np.append(0, matrix.indptr)
    return sparse.csr_matrix(arrays, (height + 1, width))


def with_factor(
    program: ConicProgram, back: AffineMap, band: Floats, constant: Floats
) -> ConicProgram | None:
    """A program whose last cone is z ≥ ‖(R v, 0) + constant‖, with another band for R.

    v are the variables that `back` uses. None if R needs an entry that the program lacks.
    """
    matrix, first_row = copied(program.A), len(program.b) - len(constant)
    entries = np.flatnonzero(matrix.indices >= first_row)
    row = matrix.indices[entries] - first_row
    column = np.searchsorted(matrix.indptr, entries, "right") - 1 - first_column(back)
    matrix.data[entries] = -band[row, column - row]
    if np.count_nonzero(matrix.data[entries]) < np.count_nonzero(band):
        return None
    return replace(program, A=matrix, b=np.concatenate([program.b[:first_row], constant]))


def first_column(back: AffineMap) -> int:
    """Where the variables that stand for the coefficients begin."""
    return int(back.matrix.tocsc().indptr.searchsorted(1) - 1)
