"""Removing a program's equalities by solving them for some of its variables."""

from dataclasses import replace

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from nnps_bench._errors import InputError
from nnps_bench.conic.program import AffineMap, ConicProgram

_SHARED = 1e-8  # how much less willing we are to solve for a variable that many rows use


def eliminate(program: ConicProgram) -> tuple[ConicProgram, AffineMap]:
    """An equivalent program without equalities, and the way back to the old variables."""
    size, count = len(program.c), program.zero
    equalities, rest = program.A[:count].tocsr(), program.A[count:]
    equalities.eliminate_zeros()
    stated = equalities.getnnz(axis=1) > 0
    if program.b[:count][~stated].any():
        raise InputError("an equality without variables has a constant that is not 0")
    back = AffineMap(sparse.identity(size, format="csc"), np.zeros(size))
    if stated.any():
        used = np.unique(equalities.indices)
        block = equalities[stated][:, used].toarray()
        rows = np.abs(block).max(axis=1)
        block, right = block / rows[:, None], program.b[:count][stated] / rows

        # Pivoted QR picks a well-conditioned set. Preferring variables that appear in one cone
        # row keeps the result sparse. Columns stay unscaled: some hold nothing but rounding.
        weights = np.where(rest.getnnz(axis=0)[used] > 1, _SHARED, 1.0)
        pivots = linalg.qr(block * weights, mode="r", pivoting=True)[1]
        solved, others = pivots[: len(block)], pivots[len(block) :]
        try:
            factor = splu(sparse.csc_matrix(block[:, solved]))
        except (RuntimeError, ValueError):  # singular, or not even square
            raise InputError("its equalities are dependent to working precision") from None
        solution = factor.solve(np.c_[-block[:, others], right])

        kept = np.setdiff1d(np.arange(size), used[solved])
        entries = sparse.coo_matrix(solution[:, :-1])
        where = (used[solved][entries.row], used[others][entries.col])
        matrix = back.matrix + sparse.csc_matrix((entries.data, where), shape=(size, size))
        shift = np.zeros(size)
        shift[used[solved]] = solution[:, -1]
        back = AffineMap(matrix[:, kept], shift)
    reduced = replace(
        program,
        c=back.matrix.T @ program.c,
        A=rest @ back.matrix,
        b=program.b[count:] - rest @ back.shift,
        zero=0,
        offset=program.offset + float(program.c @ back.shift),
    )
    return reduced, back
