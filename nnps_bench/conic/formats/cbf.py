"""The Conic Benchmark Format, version 1."""

from collections.abc import Iterator

import numpy as np

from nnps_bench.conic.formats.entries import entries
from nnps_bench.conic.program import ConicProgram


def lines(program: ConicProgram, comment: str) -> Iterator[str]:
    size = len(program.c)
    yield f"# {comment}\nVER\n1\n\nOBJSENSE\nMIN\n\nVAR\n{size} 1\nF {size}\n"

    cones = [("L=", program.zero), ("L+", program.nonnegative)]
    cones += zip(np.where(program.rotated, "QR", "Q").tolist(), program.cones.tolist(), strict=True)
    stated = [f"{kind} {rows}\n" for kind, rows in cones if rows]
    if stated:
        yield f"\nCON\n{len(program.b)} {len(stated)}\n" + "".join(stated)

    matrix = (-program.A).tocsr()  # CBF puts Ax + b in the cones
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    matrix = matrix.tocoo()
    costs, constants = np.flatnonzero(program.c), np.flatnonzero(program.b)
    if costs.size:
        yield f"\nOBJACOORD\n{costs.size}\n"
        yield from entries(costs, program.c[costs])
    if program.offset:
        yield f"\nOBJBCOORD\n{float(program.offset)!r}\n"
    if matrix.nnz:
        yield f"\nACOORD\n{matrix.nnz}\n"
        yield from entries(matrix.row, matrix.col, matrix.data)
    if constants.size:
        yield f"\nBCOORD\n{constants.size}\n"
        yield from entries(constants, program.b[constants])
