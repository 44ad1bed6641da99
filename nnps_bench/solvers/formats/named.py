"""What an LP or MPS file says, by the names of its rows and columns, gathered into a program."""

from array import array
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from nnps_bench.common.types import Sparse
from nnps_bench.solvers.program import ConicProgram


@dataclass
class Entries:
    """A sparse matrix that grows one entry at a time."""

    triples: "array[float]" = field(default_factory=lambda: array("d"))

    def add(self, i: int, j: int, value: float) -> None:
        self.triples.extend((i, j, value))

    def matrix(self, height: int, width: int) -> Sparse:
        i, j, values = np.array(self.triples).reshape(-1, 3).T
        return sparse.csc_matrix((values, (i.astype(int), j.astype(int))), shape=(height, width))


@dataclass
class Gathered:
    """The rows r0, r1 … in the variables x0, x1 …. Slacks are implied by the sizes of the cones."""

    costs: list[float] = field(default_factory=list)
    offset: float = 0.0
    upper_triangle: Entries = field(default_factory=Entries)  # of P
    rows: Entries = field(default_factory=Entries)
    right_sides: list[float] = field(default_factory=list)
    inequalities: int = 0
    cones: list[int] = field(default_factory=list)

    def program(self) -> ConicProgram:
        size, height = len(self.costs), len(self.right_sides)
        upper = self.upper_triangle.matrix(size, size)
        return ConicProgram(
            c=np.array(self.costs),
            A=self.rows.matrix(height, size),
            b=np.array(self.right_sides),
            zero=height - self.inequalities - sum(self.cones),
            nonnegative=self.inequalities,
            cones=np.array(self.cones, dtype=int),
            rotated=np.zeros(len(self.cones), dtype=bool),
            offset=self.offset,
            P=(upper + sparse.triu(upper, 1).T).tocsc() if upper.nnz else None,
        )
