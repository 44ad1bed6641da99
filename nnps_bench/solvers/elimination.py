"""Removing a program's equalities by solving them for some of its variables."""

from dataclasses import replace

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats, Ints, Sparse
from nnps_bench.solvers.program import AffineMap, ConicProgram

_SHARED = 1e-8  # how much less willing we are to solve for a variable that many rows use


def eliminate(program: ConicProgram) -> tuple[ConicProgram, AffineMap]:
    """An equivalent program without equalities, and the way back to the old variables.

    The equalities E x = e hold exactly for x = M z + m, where z are the variables that are kept.
    So the other rows b − A x become (b − A m) − A M z, and the costs become Mᵀc.
    """
    count = program.zero
    equalities, rest = program.A[:count].tocsr(), program.A[count:]
    equalities.eliminate_zeros()
    stated, right = equalities.getnnz(axis=1) > 0, program.b[:count]
    if right[~stated].any():
        raise InputError("an equality without variables has a constant that is not 0")
    if stated.any():
        back = _solutions(equalities[stated], right[stated], rest.getnnz(axis=0))
    else:
        back = AffineMap.identity(len(program.c))
    reduced = replace(
        program,
        c=back.matrix.T @ program.c,
        A=rest @ back.matrix,
        b=program.b[count:] - rest @ back.shift,
        zero=0,
        offset=program.offset + float(program.c @ back.shift),
    )
    return reduced, back


def _solutions(equalities: Sparse, right: Floats, uses: Ints) -> AffineMap:
    """z ↦ M z + m. With E = [B N] and B square, the solved variables are B⁻¹ (e − N z).

    `equalities` has the shape (k, n), and M the shape (n, n − k). `uses` counts the other rows
    in which each variable appears.
    """
    size, used = equalities.shape[1], np.unique(equalities.indices)
    block = equalities[:, used].toarray()
    largest = np.abs(block).max(axis=1)
    block, right = block / largest[:, None], right / largest

    # Pivoted QR picks a well-conditioned B. Preferring variables that appear in one cone row
    # keeps the result sparse. Columns stay unscaled: some hold nothing but rounding.
    weights = np.where(uses[used] > 1, _SHARED, 1.0)
    pivots = linalg.qr(block * weights, mode="r", pivoting=True)[1]
    solved, others = pivots[: len(block)], pivots[len(block) :]
    try:
        factor = splu(sparse.csc_matrix(block[:, solved]))
    except (RuntimeError, ValueError):  # singular, or not even square
        raise InputError("its equalities are dependent to working precision") from None
    solution = factor.solve(np.c_[-block[:, others], right])  # −B⁻¹N, and then B⁻¹e

    entries = sparse.coo_matrix(solution[:, :-1])
    where = (used[solved][entries.row], used[others][entries.col])
    dependence = sparse.csc_matrix((entries.data, where), shape=(size, size))
    matrix = sparse.identity(size, format="csc") + dependence
    shift = np.zeros(size)
    shift[used[solved]] = solution[:, -1]
    kept = np.setdiff1d(np.arange(size), used[solved])
    return AffineMap(matrix[:, kept], shift)


def with_equality_duals(program: ConicProgram, others: Floats) -> Floats:
    """All the duals, from those of the rows that `eliminate` keeps, by least squares."""
    equalities, rest = program.A[: program.zero], program.A[program.zero :]
    used = np.flatnonzero(equalities.getnnz(axis=0))
    remainder = program.c + others @ rest
    return np.append(np.linalg.lstsq(equalities[:, used].toarray().T, -remainder[used])[0], others)
