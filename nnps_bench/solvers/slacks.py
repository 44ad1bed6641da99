"""A program with a slack for each cone row, for solvers whose cones hold variables alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from nnps_bench.common.types import Floats, Ints, Sparse
from nnps_bench.solvers.program import ConicProgram, heads


@dataclass(frozen=True, eq=False)
class SlackForm:
    """Minimise ½ zᵀPz + cᵀz over z = (x, slacks), with z ≥ lower and rows · z = b or ≤ b.

    Cone k holds the columns from `edges[k]` up to `edges[k + 1]`: the square of the first is at
    least the sum of the others' squares. Only its bound of 0 on the first makes that convex.
    """

    c: Floats
    P: Sparse
    rows: Sparse
    b: Floats
    equal: NDArray[np.bool_]
    lower: Floats
    edges: Ints

    @classmethod
    def of(cls, program: ConicProgram) -> "SlackForm":
        """The program must have no rotated cones."""
        height, size = program.A.shape
        linear = program.zero + program.nonnegative
        slacks = height - linear
        rows = sparse.hstack([program.A, sparse.eye(height, slacks, -linear, format="csc")]).tocsr()
        rows.sum_duplicates()
        rows.eliminate_zeros()
        width = size + slacks
        quadratic = sparse.csr_matrix((size, size) if program.P is None else program.P, copy=True)
        quadratic.resize(width, width)
        equal = np.ones(height, dtype=bool)
        equal[program.zero : linear] = False
        edges = np.r_[size + heads(program) - linear, width]
        lower = np.full(width, -np.inf)
        lower[edges[:-1]] = 0
        return cls(
            np.r_[program.c, np.zeros(slacks)], quadratic, rows, program.b, equal, lower, edges
        )

    def cones(self) -> list[tuple[list[int], list[float]]]:
        """Each cone as a sum of squares that is at most 0: its columns, and their signs."""
        spans = zip(self.edges[:-1].tolist(), self.edges[1:].tolist(), strict=True)
        return [(list(range(a, b)), [-1.0] + [1.0] * (b - a - 1)) for a, b in spans]
