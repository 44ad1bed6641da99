"""PICOS expressions made straight from sparse matrices, in time linear in their entries.

PICOS's own operators cost rows × columns, and a millisecond or more for each constraint.
"""

from dataclasses import dataclass
from typing import Any

import cvxopt
import numpy as np
import picos
from scipy import sparse

from nnps_bench.common.types import Floats, Ints, Sparse
from nnps_bench.conic.cvx import to_cvxopt


def affine(name: str, terms: dict[Any, Sparse], constant: Floats | None = None) -> Any:
    """The vector Σ matrix · variable + constant."""
    coefficients = {variable: to_cvxopt(matrix) for variable, matrix in terms.items()}
    rows = next(iter(coefficients.values())).size[0]
    if constant is not None:
        coefficients[()] = cvxopt.matrix(constant)
    return picos.expressions.AffineExpression(name, (rows, 1), coefficients)


@dataclass(frozen=True, eq=False)
class Vector:
    """The same vector, with its matrices still SciPy's."""

    terms: dict[Any, Sparse]
    constant: Floats

    @classmethod
    def of(cls, variable: Any) -> "Vector":
        return cls({variable: diagonal(np.ones(variable.dim))}, np.zeros(variable.dim))

    def mapped(self, matrix: Sparse, shift: Floats | float = 0.0) -> "Vector":
        """matrix · this + shift"""
        terms = {variable: matrix @ own for variable, own in self.terms.items()}
        return Vector(terms, matrix @ self.constant + shift)

    def expression(self, name: str) -> Any:
        return affine(name, self.terms, self.constant)


def blocks(values: Floats, columns: Ints | None = None) -> Sparse:
    """Stack the matrices `values[i]`, each in its `columns[i]`, or else along the diagonal."""
    count, height, width = values.shape
    columns = np.arange(count * width).reshape(count, width) if columns is None else columns
    indices = np.repeat(columns, height, axis=0).ravel()
    return sparse.csr_matrix((values.ravel(), indices, np.arange(0, values.size + 1, width)))


def diagonal(values: Floats) -> Sparse:
    return blocks(values[:, None, None])


def repeated(block: Any, count: int) -> Sparse:
    """`count` copies of one matrix along the diagonal."""
    return blocks(np.tile(np.array(block, dtype=float), (count, 1, 1)))


def in_cones(expression: Any, cone: Any) -> Any:
    """One constraint that puts each run of three entries in a copy of `cone`."""
    return expression << picos.expressions.ProductCone(*[cone] * (len(expression) // 3))
