"""SciPy's sparse matrices as CVXOPT's, which PICOS uses too."""

from typing import Any

import cvxopt
import numpy as np
from scipy import sparse

from nnps_bench._types import Sparse


def to_cvxopt(matrix: Sparse) -> Any:
    columns = sparse.csc_matrix(matrix, dtype=float, copy=True)
    columns.sum_duplicates()
    columns.eliminate_zeros()
    entries = columns.tocoo()
    if not entries.nnz:
        return cvxopt.spmatrix([], [], [], entries.shape)
    i, j = (cvxopt.matrix(index.astype(np.int64)) for index in (entries.row, entries.col))
    # CVXOPT's constructor takes time quadratic in a column's entries, and its transpose linear.
    if columns.getnnz(axis=0).max() > max(columns.getnnz(axis=1).max(), 100):
        return cvxopt.spmatrix(cvxopt.matrix(entries.data), j, i, entries.shape[::-1]).T
    return cvxopt.spmatrix(cvxopt.matrix(entries.data), i, j, entries.shape)
