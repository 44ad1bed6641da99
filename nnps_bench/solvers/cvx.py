"""SciPy's sparse matrices as CVXOPT's, which PICOS uses too."""

from typing import Any

import cvxopt
import numpy as np
from scipy import sparse

from nnps_bench.common.types import Sparse


def to_cvxopt(matrix: Sparse) -> Any:
    """Making a SciPy matrix is slow beside the work on a small one, so none is made here."""
    own = matrix if getattr(matrix, "format", "") in ("csr", "csc") else sparse.csr_matrix(matrix)
    kept = own.data != 0
    major = np.repeat(np.arange(len(own.indptr) - 1), np.diff(own.indptr))[kept]
    if not major.size:
        return cvxopt.spmatrix([], [], [], own.shape)
    minor, values = own.indices[kept].astype(np.int64), cvxopt.matrix(own.data[kept].astype(float))
    rows, columns = (major, minor) if own.format == "csr" else (minor, major)
    i, j = cvxopt.matrix(rows), cvxopt.matrix(columns)  # repeated entries are added up
    # CVXOPT's constructor takes time quadratic in a column's entries, and its transpose linear.
    if np.bincount(columns).max() > max(np.bincount(rows).max(), 100):
        return cvxopt.spmatrix(values, j, i, own.shape[::-1]).T
    return cvxopt.spmatrix(values, i, j, own.shape)
