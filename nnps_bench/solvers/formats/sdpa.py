"""The sparse SDPA format, for a program without equalities.

A file says: minimise cᵀx with Σ xᵢFᵢ − F₀ ⪰ 0, where the matrices are block diagonal. The linear
inequalities make one diagonal block. Each cone s becomes an arrow [[p, wᵀ], [w, q I]], which is
positive semidefinite exactly when p q ≥ ‖w‖² with p, q ≥ 0, and so when s lies in the cone:

                    corner p    diagonal q    edge w
    rotated         2 s₀        s₁            s₂, …
    plain, size 3   s₀ + s₁     s₀ − s₁       s₂
    plain           s₀          s₀            s₁, …
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy import sparse

from nnps_bench.common.types import Floats, Ints, Sparse
from nnps_bench.solvers.formats.entries import entries, sizes, table
from nnps_bench.solvers.program import ConicProgram

# SDPA reads its parameters by position. These are its defaults, but it prints every digit of x.
_PARAMETERS = {
    "maxIteration": 100,
    "epsilonStar": 1e-7,
    "lambdaStar": 100.0,
    "omegaStar": 2.0,
    "lowerBound": -1e5,
    "upperBound": 1e5,
    "betaStar": 0.1,
    "betaBar": 0.2,
    "gammaStar": 0.9,
    "epsilonDash": 1e-7,
    "xPrint": "%+.16e",
    "XPrint": "NOPRINT",
    "YPrint": "NOPRINT",
    "infPrint": "%+.16e",
}


def tight(tolerance: float) -> dict[str, float]:
    """SDPA calls a problem infeasible if its optimum lies beyond lambdaStar or the bounds."""
    reach = {"lambdaStar": 1e4, "lowerBound": -1e30, "upperBound": 1e30}
    return {"epsilonStar": tolerance, "epsilonDash": tolerance, **reach}


def parameters(changes: Mapping[str, float | str]) -> str:
    """The text of a `param.sdpa`."""
    return "".join(f"{value} {name}\n" for name, value in (_PARAMETERS | dict(changes)).items())


def block_orders(program: ConicProgram) -> Ints:
    """The order of each cone's block."""
    return np.where(program.rotated | (program.cones == 3), program.cones - 1, program.cones)


def lines(program: ConicProgram, comment: str) -> Iterator[str]:
    orders = block_orders(program).tolist()
    if program.nonnegative:
        orders.insert(0, -program.nonnegative)  # the sign marks a diagonal block
    yield f"* {comment}\n{len(program.c)}\n{len(orders)}\n{' '.join(map(str, orders))}\n"
    yield " ".join(map(repr, program.c.tolist())) + "\n"

    # The blocks are linear in s = b − Ax, so F₀ is made from −b, and Fᵢ from column i of −A.
    columns = -sparse.hstack([sparse.csc_matrix(program.b[:, None]), program.A])
    places, to_entries = _upper_triangles(program)
    values = (to_entries @ columns).tocsc()  # a row for each place, and a column for each Fᵢ
    values.sum_duplicates()
    values.eliminate_zeros()
    values = values.tocoo()
    block, i, j = places[:, values.row]
    yield from entries(values.col, block, i, j, values.data)


def read(content: bytes) -> ConicProgram:
    """The program of a file, with each arrow as the rotated cone (p / 2, q, w)."""
    _comment, _variables, _blocks, stated_orders, costs, body = content.split(b"\n", 5)
    c, orders = table(costs, 1)[:, 0], table(stated_orders, 1)[:, 0]
    nonnegative = int(sizes(-orders[orders < 0], content).sum())
    cones = sizes(orders[orders > 0], content) + 1
    rows_of_block = np.r_[nonnegative, cones] if nonnegative else cones
    first_row = np.cumsum(rows_of_block) - rows_of_block

    listed = table(body, 5)
    (matrix, block, i, j), values = listed[:, :4].astype(int).T, listed[:, 4]
    is_linear = (block == 1) & (nonnegative > 0)
    # Within its block's rows, (1, 1) gives row 0, (2, 2) row 1 and (1, j) row j. The rest of an
    # arrow's diagonal repeats q.
    row = first_row[block - 1] + np.where(i == j, i - 1, j)
    is_needed = is_linear | (i == 1) | (j == 2)
    values = np.where(~is_linear & (j == 1), values / 2, values)
    columns = sparse.csc_matrix(
        (-values[is_needed], (row[is_needed], matrix[is_needed])),
        shape=(rows_of_block.sum(), len(c) + 1),
    )
    b, rotated = columns[:, 0].toarray().ravel(), np.ones(len(cones), dtype=bool)
    return ConicProgram(c, columns[:, 1:], b, 0, nonnegative, cones, rotated)


def with_arrows(program: ConicProgram) -> ConicProgram:
    """The same program, with its cones as `read` gives them. Equalities stay as they are."""
    maps = [sparse.identity(program.zero + program.nonnegative)]
    for size, rotated, count in _runs(program):
        to_arrow = _to_arrow(size, rotated)
        halve_p = sparse.diags(np.r_[0.5, np.ones(to_arrow.shape[0] - 1)])
        maps.append(_repeated(halve_p @ to_arrow, count))
    to_rotated, cones = sparse.block_diag(maps, format="csr"), block_orders(program) + 1
    return replace(
        program,
        A=(to_rotated @ program.A).tocsc(),
        b=to_rotated @ program.b,
        cones=cones,
        rotated=np.ones(len(cones), dtype=bool),
    )


def _to_arrow(size: int, rotated: bool) -> Sparse:
    """The matrix that turns one cone's rows s into (p, q, w), as in the table above."""
    if rotated:
        p_and_q = np.array([[2.0, 0], [0, 1]])
    elif size == 3:
        p_and_q = np.array([[1.0, 1], [1, -1]])
    else:
        p_and_q = np.array([[1.0], [1]])
    w = sparse.identity(size - p_and_q.shape[1])
    return sparse.block_diag([sparse.csr_matrix(p_and_q), w], format="csr")


def _arrow_places(order: int) -> tuple[Ints, Ints, Ints]:
    """An arrow's upper triangle, row by row: i, j, and which of (p, q, w₁, w₂ …) stands there."""
    later = np.arange(2, order + 1)
    ones = np.ones_like(later)
    # In each line: the corner, the edge, and the rest of the diagonal.
    i = np.r_[1, ones, later]
    j = np.r_[1, later, later]
    held = np.r_[0, later, ones]
    return i, j, held


def _upper_triangles(program: ConicProgram) -> tuple[Ints, Sparse]:
    """The entries that the blocks can hold, in the file's order.

    Gives their (block, i, j) from 1, of shape (3, entries), and the matrix of shape
    (entries, rows) that works them out from the program's rows.
    """
    diagonal = np.arange(1, program.nonnegative + 1)
    places = [np.array([np.ones_like(diagonal), diagonal, diagonal])]
    maps = [sparse.identity(program.nonnegative)]
    first_block = 2 if program.nonnegative else 1
    for size, rotated, count in _runs(program):
        to_arrow = _to_arrow(size, rotated)
        i, j, held = _arrow_places(to_arrow.shape[0] - 1)
        blocks = first_block + np.arange(count)
        places.append(np.array([blocks.repeat(len(i)), np.tile(i, count), np.tile(j, count)]))
        maps.append(_repeated(to_arrow[held], count))
        first_block += count
    return np.hstack(places), sparse.block_diag(maps, format="csr")


def _runs(program: ConicProgram) -> Iterator[tuple[int, bool, int]]:
    """Equal cones stand together. For each run: their size, whether rotated, and their number."""
    kinds = zip(program.cones.tolist(), program.rotated.tolist(), strict=True)
    for (size, rotated), run in groupby(kinds):
        yield size, rotated, len(list(run))


def _repeated(block: Sparse, count: int) -> Sparse:
    """The block, so many times along a diagonal."""
    return sparse.kron(sparse.identity(count), block, format="coo")


def duals(program: ConicProgram, entry: Callable[[int, int, int], float]) -> Floats:
    """Of the program's rows, from the dual matrix Y, whose entry (block, i, j) counts from 1.

    The blocks are linear in the slacks s, and y is the adjoint of that map: yᵀs = ⟨Y, blocks(s)⟩.
    """
    places, to_entries = _upper_triangles(program)
    values = np.array([entry(*place) for place in places.T.tolist()])
    return np.asarray((np.where(places[1] == places[2], 1, 2) * values) @ to_entries)
