"""The sparse SDPA format, for a program without equalities.

Each cone s becomes a block that is positive semidefinite exactly when s lies in the cone:

    plain, size 3   [[s₀ + s₁, s₂], [s₂, s₀ − s₁]]
    plain           [[s₀, wᵀ], [w, s₀ I]]      w = (s₁, …)
    rotated         [[2 s₀, wᵀ], [w, s₁ I]]    w = (s₂, …)
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from nnps_bench._types import Ints, Sparse
from nnps_bench.conic.formats.entries import entries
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
    places, spread = _layout(program)
    values = (spread @ -sparse.hstack([sparse.csc_matrix(program.b[:, None]), program.A])).tocsc()
    values.sum_duplicates()
    values.eliminate_zeros()
    values = values.tocoo()
    yield from entries(values.col, *(places[:, values.row] + 1), values.data)


def _layout(program: ConicProgram) -> tuple[Ints, Sparse]:
    """Each entry's (block, i, j), and the matrix that makes those entries from the rows."""
    head, orders, rotated = heads(program), block_orders(program), program.rotated
    small = (program.cones == 3) & ~rotated
    cone = np.repeat(np.arange(len(orders)), orders)
    k = np.arange(len(cone)) - (np.cumsum(orders) - orders)[cone]
    block = cone + (program.nonnegative > 0)
    linear, top, both = np.arange(program.nonnegative), k > 0, small[cone]

    places = np.hstack(
        [[0 * linear, linear, linear], [block, k, k], [block[top], 0 * k[top], k[top]]]
    )
    rows = np.concatenate(
        [
            linear,
            head[cone] + (rotated[cone] & top),
            ((head + program.cones - orders)[cone] + k)[top],
        ]
    )
    factors = np.ones(len(rows))
    factors[len(linear) + np.flatnonzero(rotated[cone] & ~top)] = 2
    shape = (len(rows), len(program.b))
    spread = sparse.csr_matrix((factors, (np.arange(len(rows)), rows)), shape=shape)
    second = (len(linear) + np.flatnonzero(both), head[cone[both]] + 1)
    spread += sparse.csr_matrix((1.0 - 2 * k[both], second), shape=shape)
    order = np.lexsort(places[::-1])
    return places[:, order], spread[order]
