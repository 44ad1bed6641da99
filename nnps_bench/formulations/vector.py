"""Affine vectors in a modeller's variables, whose matrices are still SciPy's."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from nnps_bench.common.types import Floats, Sparse


@dataclass(frozen=True, eq=False)
class Vector:
    """Σ matrix · variable + constant"""

    terms: dict[Any, Sparse]
    constant: Floats

    @classmethod
    def of(cls, variable: Any, size: int) -> "Vector":
        return cls({variable: sparse.eye(size, format="csr")}, np.zeros(size))

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, rows: Any) -> "Vector":
        terms = {variable: sparse.csr_matrix(own)[rows] for variable, own in self.terms.items()}
        return Vector(terms, self.constant[rows])

    def __add__(self, other: "Vector") -> "Vector":
        terms = dict(self.terms)
        for variable, matrix in other.terms.items():
            terms[variable] = terms[variable] + matrix if variable in terms else matrix
        return Vector(terms, self.constant + other.constant)

    def mapped(self, matrix: Sparse, shift: Floats | float = 0.0) -> "Vector":
        """matrix · this + shift"""
        terms = {variable: matrix @ own for variable, own in self.terms.items()}
        return Vector(terms, matrix @ self.constant + shift)

    def scaled(self, factors: Floats | float, shift: Floats | float = 0.0) -> "Vector":
        """Each entry times its factor, plus shift."""
        return self.mapped(sparse.diags(factors + np.zeros(len(self)), format="csr"), shift)

    def lengths(self) -> Floats:
        """Of each entry's row in all the variables."""
        squares = (np.ravel(matrix.power(2).sum(axis=1)) for matrix in self.terms.values())
        return np.sqrt(sum(squares, np.zeros(len(self))))
