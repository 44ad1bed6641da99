"""The Conic Benchmark Format, version 1."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from nnps_bench.solvers.formats.entries import entries, sizes, table
from nnps_bench.solvers.program import ConicProgram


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


def read(content: bytes) -> ConicProgram:
    items = content.partition(b"\n")[2].split(b"\n\n")
    body = {keyword: text for keyword, _, text in (item.partition(b"\n") for item in items)}

    def listed(keyword: bytes) -> bytes:
        """An item's lines after the one that counts them."""
        return body.get(keyword, b"").partition(b"\n")[2]

    words = listed(b"CON").split()
    kinds, rows = np.array(words[::2], dtype="S2"), sizes(table(b" ".join(words[1::2]), 1), content)
    rows, (size,) = rows[:, 0], sizes(table(body[b"VAR"].split()[0], 1)[0], content)
    c, b = np.zeros(size), np.zeros(rows.sum())
    for vector, keyword in ((c, b"OBJACOORD"), (b, b"BCOORD")):
        places, values = table(listed(keyword), 2).T
        vector[places.astype(int)] = values
    i, j, values = table(listed(b"ACOORD"), 3).T
    is_cone = (kinds == b"Q") | (kinds == b"QR")
    return ConicProgram(
        c=c,
        A=sparse.csc_matrix((-values, (i.astype(int), j.astype(int))), shape=(len(b), size)),
        b=b,
        zero=int(rows[kinds == b"L="].sum()),
        nonnegative=int(rows[kinds == b"L+"].sum()),
        cones=rows[is_cone],
        rotated=kinds[is_cone] == b"QR",
        offset=float(body.get(b"OBJBCOORD", 0)),
    )
