"""The sparse SDPA format, for a program without equalities.

A file says: minimise cᵀx with Σ xᵢFᵢ − F₀ ⪰ 0, where the matrices are block diagonal. The linear
inequalities make one diagonal block. Each cone s becomes an arrow [[p, wᵀ], [w, q I]], which is
positive semidefinite exactly when p q ≥ ‖w‖² with p, q ≥ 0, and so when s lies in the cone:

                    corner p    diagonal q    edge w
    rotated         2 s₀        s₁            s₂, …
    plain, size 3   s₀ + s₁     s₀ − s₁       s₂
    plain           s₀          s₀            s₁, …
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from nnps_bench._types import Ints, Sparse
from nnps_bench.conic.formats.entries import entries, sizes, table
from nnps_bench.conic.program import ConicProgram, heads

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


def parameters(changes: dict[str, float]) -> str:
    """The text of a `param.sdpa`."""
    return "".join(f"{value} {name}\n" for name, value in (_PARAMETERS | changes).items())


def block_orders(program: ConicProgram) -> Ints:
    """The order of each cone's block."""
    return np.where(program.rotated | (program.cones == 3), program.cones - 1, program.cones)


def lines(program: ConicProgram, comment: str) -> Iterator[str]:
    orders = block_orders(program).tolist()
    if program.nonnegative:
        orders.insert(0, -program.nonnegative)
    yield f"* {comment}\n{len(program.c)}\n{len(orders)}\n{' '.join(map(str, orders))}\n"
    yield " ".join(map(repr, program.c.tolist())) + "\n"

    # Σ xᵢFᵢ − F₀ is the image of b − Ax, so F₀ comes from −b and Fᵢ from −A.
    columns = -sparse.hstack([sparse.csc_matrix(program.b[:, None]), program.A])
    places, arrow_rows = _places(program.nonnegative, block_orders(program))
    values = (_to_arrows(program)[arrow_rows] @ columns).tocsc()  # an entry by an Fᵢ
    values.sum_duplicates()
    values.eliminate_zeros()
    values = values.tocoo()
    block, i, j = places[:, values.row] + 1
    yield from entries(values.col, block, i, j, values.data)


def read(content: bytes) -> ConicProgram:
    """The program of a file, with each arrow as the rotated cone (p / 2, q, w)."""
    _comment, _variables, _blocks, stated_orders, costs, body = content.split(b"\n", 5)
    c, signed_orders = table(costs, 1)[:, 0], table(stated_orders, 1)[:, 0]
    orders = sizes(signed_orders[signed_orders > 0], content)
    nonnegative = int(sizes(-signed_orders[signed_orders < 0], content).sum())
    cones = orders + 1
    corners = nonnegative + np.cumsum(cones) - cones

    listed = table(body, 5)
    matrix, block, i, j = listed[:, :4].astype(int).T
    # An arrow's first row and its next diagonal entry hold all its numbers.
    is_linear = (block == 1) & (nonnegative > 0)
    is_needed = is_linear | (i == 1) | (j == 2)
    first_row = np.r_[[0] * (nonnegative > 0), corners].astype(int)[block - 1]
    in_arrow = np.where(i == j, i - 1, j)
    row = first_row + np.where(is_linear, i - 1, in_arrow)
    values = np.where(~is_linear & (j == 1), 0.5, 1) * listed[:, 4]
    columns = sparse.csc_matrix(
        (-values[is_needed], (row[is_needed], matrix[is_needed])),
        shape=(nonnegative + cones.sum(), len(c) + 1),
    )
    b, rotated = columns[:, 0].toarray().ravel(), np.ones(len(cones), dtype=bool)
    return ConicProgram(c, columns[:, 1:], b, 0, nonnegative, cones, rotated)


def with_arrows(program: ConicProgram) -> ConicProgram:
    """The same program, with its cones as `read` gives them. Equalities stay as they are."""
    cones = block_orders(program) + 1
    arrows = replace(program, cones=cones, rotated=np.ones(len(cones), dtype=bool))
    to_arrows = _to_arrows(program)
    halves = np.ones(to_arrows.shape[0])
    halves[heads(arrows)] = 0.5
    to_rotated = sparse.diags(halves) @ to_arrows
    return replace(arrows, A=(to_rotated @ program.A).tocsc(), b=to_rotated @ program.b)


def _to_arrows(program: ConicProgram) -> Sparse:
    """The matrix that keeps the linear rows, and turns each cone's rows s into (p, q, w)."""
    linear = np.arange(program.zero + program.nonnegative)
    head, orders, rotated = heads(program), block_orders(program), program.rotated
    small = (program.cones == 3) & ~rotated
    corner = len(linear) + np.cumsum(orders + 1) - (orders + 1)
    cone, k = _runs(orders - 1)  # wₖ of each cone
    first_of_w = head + program.cones - (orders - 1)
    terms = [  # new row, old row, factor
        (linear, linear, 1.0),
        (corner, head, np.where(rotated, 2.0, 1.0)),
        (corner[small], head[small] + 1, 1.0),
        (corner + 1, head + rotated, 1.0),
        (corner[small] + 1, head[small] + 1, -1.0),
        (corner[cone] + 2 + k, first_of_w[cone] + k, 1.0),
    ]
    new, old, factors = np.hstack([np.broadcast_arrays(*term) for term in terms])
    shape = len(linear) + (orders + 1).sum(), len(program.b)
    return sparse.csr_matrix((factors, (new.astype(int), old.astype(int))), shape=shape)


def _places(nonnegative: int, orders: Ints) -> tuple[Ints, Ints]:
    """The entries that the upper triangles can hold, in the file's order.

    Gives their (block, i, j) from 0, of shape (3, entries), and the row of `_to_arrows` in each.
    """
    linear = np.arange(nonnegative)
    block = np.arange(len(orders)) + (nonnegative > 0)
    corner = nonnegative + np.cumsum(orders + 1) - (orders + 1)
    cone, k = _runs(orders - 1)
    kinds = [  # block, i, j, row
        (0, linear, linear, linear),
        (block, 0, 0, corner),  # p
        (block[cone], k + 1, k + 1, corner[cone] + 1),  # q
        (block[cone], 0, k + 1, corner[cone] + 2 + k),  # wₖ
    ]
    found = np.hstack([np.broadcast_arrays(*kind) for kind in kinds])
    found = found[:, np.lexsort((found[2], found[1], found[0]))]
    return found[:3], found[3]


def _runs(lengths: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths laid end to end: each item's run, and its place in that run."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]
