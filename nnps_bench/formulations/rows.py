"""Affine rows in named variables, and the conic program that they make up.

Each row of a term has equally many entries, so a term is two plain arrays. That keeps the many
small steps of a statement in NumPy, where SciPy's sparse matrices would cost more than the solve.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nnps_bench.common.types import Floats, Ints, Sparse
from nnps_bench.solvers.program import ConicProgram

ALPHA = "alpha"  # the name of the spline's coefficients
SMALL_CONE = 3


class Cone(IntEnum):
    """In the order in which a program lists its rows."""

    ZERO = 0
    NONNEGATIVE = 1
    ROTATED = 2  # each run of three rows
    NORM = 3  # the first row is at least the length of all the others


class Term(NamedTuple):
    """Row i is values[i] · variable[columns[i]], for a variable of this size."""

    columns: Ints
    values: Floats
    size: int

    @classmethod
    def banded(cls, first: Ints, rows: Floats, size: int) -> "Term":
        """Entries beyond the last column must be zero."""
        return cls(np.minimum(first[:, None] + np.arange(rows.shape[1]), size - 1), rows, size)

    @classmethod
    def dense(cls, matrix: Floats) -> "Term":
        return cls.banded(np.zeros(len(matrix), np.intp), matrix, matrix.shape[1])

    @classmethod
    def blocks(cls, values: Floats, columns: Ints | None = None) -> "Term":
        """The matrices `values[i]`, each in its `columns[i]`, or else along the diagonal."""
        count, height, width = values.shape
        columns = np.arange(count * width).reshape(count, width) if columns is None else columns
        return cls(columns.repeat(height, axis=0), values.reshape(-1, width), columns.max() + 1)

    def at(self, variable: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", self.values, variable[self.columns]))

    def stretched(self, factors: Floats) -> "Term":
        """With each column times its factor."""
        return Term(self.columns, self.values * factors[self.columns], self.size)

    def lengths(self) -> Floats:
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", self.values, self.values)))

    def matrix(self) -> Sparse:
        height, width = self.values.shape
        entries = self.values.ravel(), self.columns.ravel(), np.arange(height + 1) * width
        return sparse.csr_matrix(entries, (height, self.size), copy=True)


@dataclass(frozen=True, eq=False)
class Rows:
    """The sum of the terms and the constant lies in a cone."""

    name: str
    cone: Cone
    terms: dict[str, Term]  # by the variable's name
    constant: Floats

    def divided(self, variable: str, divisors: Floats) -> "Rows":
        """The other variables keep their entries, and so are measured in units of the divisors."""
        columns, values, size = self.terms[variable]
        terms = self.terms | {variable: Term(columns, values / divisors[:, None], size)}
        return replace(self, terms=terms, constant=self.constant / divisors)


def sizes_of(stated: Sequence[Rows]) -> dict[str, int]:
    """Each variable's size, in the order of a program's columns."""
    sizes = {name: int(term.size) for rows in stated for name, term in rows.terms.items()}
    return dict(sorted(sizes.items()))


def assembled(constraints: Sequence[Rows], starts: dict[str, int], size: int) -> ConicProgram:
    """With no objective yet. The variables start in these columns."""
    constraints = sorted(constraints, key=lambda rows: rows.cone)
    entries, heights, cones, height = [], np.zeros(len(Cone), int), [], 0
    for rows in constraints:
        count = len(rows.constant)
        for name, (columns, values, _) in rows.terms.items():
            row, place = np.nonzero(values)
            entries.append((-values[row, place], height + row, starts[name] + columns[row, place]))
        if rows.cone is Cone.NORM:
            cones.append(count)
        heights[rows.cone] += count
        height += count
    small = heights[Cone.ROTATED] // SMALL_CONE
    return ConicProgram(
        c=np.zeros(size),
        A=by_columns(*map(np.concatenate, zip(*entries, strict=True)), shape=(height, size)),
        b=np.concatenate([rows.constant for rows in constraints]),
        zero=int(heights[Cone.ZERO]),
        nonnegative=int(heights[Cone.NONNEGATIVE]),
        cones=np.append(np.full(small, SMALL_CONE), np.array(cones, int)),
        rotated=np.arange(small + len(cones)) < small,
    )


def by_columns(values: Floats, rows: Ints, columns: Ints, *, shape: tuple[int, int]) -> Sparse:
    """A CSC matrix, from distinct entries whose rows ascend within each column."""
    order = np.argsort(columns, kind="stable")
    starts = np.zeros(shape[1] + 1, np.int32)
    np.cumsum(np.bincount(columns, minlength=shape[1]), out=starts[1:])
    return sparse.csc_matrix((values[order], rows[order].astype(np.int32), starts), shape)
