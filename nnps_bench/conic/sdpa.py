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
from nnps_bench.conic.entries import entries
from nnps_bench.conic.program import ConicProgram, heads


def parameters(tolerance: float) -> str:
    """A `param.sdpa`: SDPA's defaults, but with every digit of x and no bound on the objective."""
    values = [100, tolerance, 100.0, 2.0, -1e30, 1e30, 0.1, 0.2, 0.9, tolerance]
    names = "maxIteration epsilonStar lambdaStar omegaStar lowerBound upperBound betaStar betaBar"
    names += " gammaStar epsilonDash xPrint XPrint YPrint infPrint"
    pairs = zip([*values, "%+.16e", "NOPRINT", "NOPRINT", "%+.16e"], names.split(), strict=True)
    return "".join(f"{value} {name}\n" for value, name in pairs)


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
