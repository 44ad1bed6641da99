"""Least squares in which each row touches a few neighbouring unknowns, in time linear in both.

*Banded rows* are a pair of arrays: `rows[i]` holds WIDTH entries, from the column `first[i]` on.
The *band* of a symmetric matrix has the shape (WIDTH, n), and [d, j] is the entry (j, j + d).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dtbtrs, dtpqrt

from nnps_bench.common.types import Floats, Ints, Sparse

WIDTH = 4  # a cubic piece depends on so many coefficients
WINDOW = np.arange(WIDTH)
_BLOCK = 32  # columns that are eliminated at a time


def absorb(triangle: Floats, rows: Floats) -> Floats:
    """The triangular factor of `triangle` stacked on `rows`. A band stays exactly a band."""
    width = 8 if len(triangle) > 8 else 1  # of LAPACK's blocks. Wider ones start slow threads.
    factor: Floats = dtpqrt(0, width, triangle, rows, overwrite_b=True)[0]
    return factor


def to_dense(first: Ints, rows: Floats, size: int) -> Floats:
    """Banded rows as a dense matrix."""
    dense = np.zeros((len(rows), size))
    dense[np.arange(len(rows))[:, None], first[:, None] + WINDOW] = rows
    return dense


def banded_rows(first: Ints, rows: Floats, size: int) -> Sparse:
    """The same as a sparse matrix. Entries beyond the last column must be zero."""
    columns = np.minimum(first[:, None] + WINDOW, size - 1)
    entries = rows.ravel(), columns.ravel(), np.arange(0, rows.size + 1, WIDTH)
    return sparse.csr_matrix(entries, shape=(len(rows), size), copy=True)


def gather(first: Ints, rows: Floats, size: int) -> Floats:
    """The sum of those rows."""
    return np.bincount((first[:, None] + WINDOW).ravel(), rows.ravel(), size).astype(float)


def apply(first: Ints, rows: Floats, alpha: Floats) -> Floats:
    """Each of those rows times α. None may reach beyond the last column."""
    return np.asarray(np.einsum("ij,ij->i", rows, alpha[first[:, None] + WINDOW]))


def gram(first: Ints, rows: Floats, size: int) -> Floats:
    """The band of the sum of those rows' outer products."""
    band = np.zeros((WIDTH, size + WIDTH))
    for i in range(WIDTH):
        for j in range(i, WIDTH):
            band[j - i] += np.bincount(first + i, rows[:, i] * rows[:, j], size + WIDTH)
    return band[:, :size]


@dataclass(frozen=True, eq=False)
class Triangle:
    """‖Rα − z‖² + rest², where R is upper triangular and R[i, i + d] = band[i, d]."""

    band: Floats
    z: Floats
    rest: float

    @classmethod
    def of(cls, first: Ints, rows: Floats, size: int) -> "Triangle":
        """By QR, from banded rows with a target after each, and with `first` ascending."""
        band, z, carried = np.empty((size, WIDTH)), np.empty(size), np.zeros((WIDTH, WIDTH))
        width = min(_BLOCK, size)
        starts = range(0, size, width)
        edges = np.searchsorted(first, [*starts, size]).tolist()
        head = np.array([*range(WIDTH - 1), -1])  # the columns that one block hands to the next
        diagonal = np.arange(width)[:, None]
        for start, low, high in zip(starts, edges, edges[1:], strict=False):
            factor = np.zeros((width + WIDTH, width + WIDTH), order="F")
            factor[head[:, None], head] = carried
            if high > low:
                block = to_dense(first[low:high] - start, rows[low:high, :-1], width + WIDTH)
                block[:, -1] = rows[low:high, -1]
                factor = absorb(factor, block)
            done = min(width, size - start)
            band[start : start + done] = factor[diagonal, diagonal + WINDOW][:done]
            z[start : start + done], carried = factor[:done, -1], factor[-WIDTH:, -WIDTH:]
        return cls(band, z, float(carried[-1, -1]))

    def joined(self, first: Ints, rows: Floats) -> "Triangle":
        """With more banded rows, whose targets are 0."""
        size = len(self.z)
        first = np.concatenate([np.arange(size), first, [size - 1]])
        both = np.zeros((len(first), WIDTH + 1))
        both[:size, :-1], both[:size, -1] = self.band, self.z
        both[size:-1, :-1], both[-1, -1] = rows, self.rest
        order = np.argsort(first, kind="stable")
        return Triangle.of(first[order], both[order], size)

    @cached_property
    def matrix(self) -> Sparse:
        """R"""
        return banded_rows(np.arange(len(self.z)), self.band, len(self.z))

    @cached_property
    def dense(self) -> Floats:
        """The square matrix F with ‖F · (α, −1)‖² for this sum of squares."""
        size = len(self.z)
        factor = np.zeros((size + 1, size + 1))
        factor[:-1, :-1] = to_dense(np.arange(size), self.band, size + WIDTH)[:, :size]
        factor[:-1, -1], factor[-1, -1] = self.z, self.rest
        return factor

    @cached_property
    def gram(self) -> Floats:
        """The band of RᵀR."""
        return gram(np.arange(len(self.z)), self.band, len(self.z))

    @property
    def column_norms(self) -> Floats:
        size = len(self.z)
        return np.sqrt(gather(np.arange(size), np.square(self.band), size)[:size])

    def solve(self, vectors: Floats, *, transposed: bool = False) -> Floats:
        """R⁻¹v, or R⁻ᵀv, for each row v."""
        solved: Floats = dtbtrs(self.band.T, vectors.T, "L", "N" if transposed else "T")[0].T
        return solved

    def inverse_gram(self) -> Floats:
        """The band of Z = (RᵀR)⁻¹, by Takahashi's recurrence.

        RZ is lower triangular with the diagonal 1 / Rᵢᵢ. Within the band, those equations involve
        only the band of Z, and in the right order they form a triangular system themselves.
        """
        size, reach = len(self.z), WIDTH * (WIDTH - 1) + 1
        system, right = np.zeros((size, WIDTH, reach)), np.zeros((size, WIDTH))
        for d in range(WIDTH):
            for k in range(WIDTH):  # Z[i + k, i + d] is the unknown WIDTH (i + min) + |d − k|
                system[:, d, WIDTH * min(k, d) + abs(d - k) - d] += self.band[:, k]
        right[:, 0] = 1 / self.band[:, 0]
        solved: Floats = dtbtrs(system.reshape(-1, reach).T, right.ravel(), "L", "T")[0]
        return solved.reshape(size, WIDTH).T


def quadratic_forms(band: Floats, first: Ints, rows: Floats) -> Floats:
    """aᵀMa for each banded row a, from the band of M, and never below its own rounding."""
    i, j = WINDOW[:, None], WINDOW
    windows = band[np.abs(i - j), first[:, None, None] + np.minimum(i, j)]
    terms = rows[:, :, None] * windows * rows[:, None]
    return np.asarray(np.maximum(terms.sum(axis=(1, 2)), 1e-15 * np.abs(terms).sum(axis=(1, 2))))
