"""Affine functions whose numbers have been rounded, with a bound on what that can change."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from nnps_bench.common.types import Floats, Ints, Mask, Sparse

# How far two machines may differ in a number, as a share of the terms that it was made from.
ROUNDING = 1e-13


def norms(matrix: Sparse) -> Floats:
    """The length of each row."""
    return np.asarray(np.sqrt(matrix.power(2).sum(axis=1))).ravel()


@dataclass(frozen=True, eq=False)
class Rounded:
    """The functions matrix · x + shift, one in each row.

    `sizes` is what the matrix would be if none of the terms in its entries had cancelled, and
    `shift_error` bounds the rounding in the shift.
    """

    matrix: Sparse
    shift: Floats
    sizes: Sparse
    shift_error: Floats

    @classmethod
    def of(cls, matrix: Sparse, shift: Floats, reach: float = 0.0) -> "Rounded":
        """The shift's error allows for cancellation of terms up to `reach` · ‖row‖."""
        matrix = sparse.csr_matrix(matrix, copy=True)
        matrix.eliminate_zeros()
        return cls(matrix, shift, abs(matrix), ROUNDING * (np.abs(shift) + reach * norms(matrix)))

    @classmethod
    def zeros(cls, height: int, width: int) -> "Rounded":
        return cls.of(sparse.csr_matrix((height, width)), np.zeros(height))

    def __len__(self) -> int:
        return len(self.shift)

    def __getitem__(self, rows: Any) -> "Rounded":
        return Rounded(
            self.matrix[rows], self.shift[rows], self.sizes[rows], self.shift_error[rows]
        )

    @property
    def width(self) -> int:
        return int(self.matrix.shape[1])

    @property
    def is_stated(self) -> Mask:
        """Which rows have a term in x."""
        return np.asarray(self.matrix.getnnz(axis=1) > 0)

    @cached_property
    def matrix_error(self) -> Floats:
        """A bound on the length of the rounding error in each row of the matrix."""
        return ROUNDING * norms(self.sizes)

    def single_terms(self) -> tuple[Ints, Ints, Floats]:
        """The rows that hold just one variable, with that variable and its factor."""
        rows = np.flatnonzero(self.matrix.getnnz(axis=1) == 1)
        starts = self.matrix.indptr[rows]
        return rows, self.matrix.indices[starts], self.matrix.data[starts]

    @property
    def stands_alone(self) -> Mask:
        """Which variables are the only one in some row."""
        return np.isin(np.arange(self.width), self.single_terms()[1])

    def blurred(self, error: Floats) -> "Rounded":
        """With so much more error in the shift."""
        return Rounded(self.matrix, self.shift, self.sizes, self.shift_error + error)

    def times(self, factors: Floats) -> "Rounded":
        """Each row times its factor."""
        scaling = sparse.diags(factors, shape=(len(self), len(self)), format="csr")
        return self._mixed(scaling)

    def less(self, other: "Rounded") -> "Rounded":
        """Less the shift of other rows."""
        error = self.shift_error + other.shift_error
        return Rounded(self.matrix, self.shift - other.shift, self.sizes, error)

    def with_rows(self, places: Ints, new: "Rounded") -> "Rounded":
        """With new rows in these places, which were empty."""
        entries = np.ones(len(places)), (places, np.arange(len(places)))
        placed = new._mixed(sparse.csr_matrix(entries, shape=(len(self), len(places))))
        return Rounded(
            self.matrix + placed.matrix,
            self.shift + placed.shift,
            self.sizes + placed.sizes,
            self.shift_error + placed.shift_error,
        )

    def after(self, inner: "Rounded") -> "Rounded":
        """These functions, with `inner` put in for x."""
        return Rounded(
            self.matrix @ inner.matrix,
            self.matrix @ inner.shift + self.shift,
            self.sizes @ inner.sizes,
            self.sizes @ inner.shift_error + self.shift_error,
        )

    def differs(self, other: "Rounded") -> Mask:
        """Which rows of `other` are not these, by more than the rounding in these can explain."""
        same_matrix = norms(self.matrix - other.matrix) <= self.matrix_error
        same_shift = np.abs(self.shift - other.shift) <= self.shift_error
        is_bounded = np.isfinite(self.matrix_error + self.shift_error)
        return np.asarray(~(same_matrix & same_shift & is_bounded))

    def _mixed(self, weights: Sparse) -> "Rounded":
        """weights · these rows, for weights that count as exact."""
        absolute = abs(weights)
        return Rounded(
            weights @ self.matrix,
            weights @ self.shift,
            absolute @ self.sizes,
            absolute @ self.shift_error,
        )
