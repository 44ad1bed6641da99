"""Least squares in which each row touches four neighbouring unknowns, in time linear in both."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dtbtrs, dtpqrt

from nnps_bench.common.types import Floats, Ints, Sparse

WINDOW = np.arange(4)
_BLOCK = 32  # columns that are eliminated at a time


def absorb(triangle: Floats, rows: Floats) -> Floats:
    """The triangular factor of `triangle` stacked on `rows`. A band stays exactly a band."""
    width = 8 if len(triangle) > 8 else 1  # of LAPACK's blocks. Wider ones start slow threads.
    factor: Floats = dtpqrt(0, width, triangle, rows, overwrite_b=True)[0]
    return factor


def spread(first: Ints, rows: Floats, size: int) -> Floats:
    """Rows of four entries, which start in the columns `first`, as a dense matrix."""
    dense = np.zeros((len(rows), size))
    dense[np.arange(len(rows))[:, None], first[:, None] + WINDOW] = rows
    return dense


def banded_rows(first: Ints, rows: Floats, size: int) -> Sparse:
    """The same as a sparse matrix. Entries beyond the last column must be zero."""
    columns = np.minimum(first[:, None] + WINDOW, size - 1)
    entries = rows.ravel(), columns.ravel(), np.arange(0, rows.size + 1, 4)
    return sparse.csr_matrix(entries, shape=(len(rows), size), copy=True)


def gather(first: Ints, rows: Floats, size: int) -> Floats:
    """The sum of those rows."""
    return np.bincount((first[:, None] + WINDOW).ravel(), rows.ravel(), size).astype(float)


def gram(first: Ints, rows: Floats, size: int) -> Floats:
    """The band of the sum of those rows' outer products: [d, j] is the entry (j, j + d)."""
    band = np.zeros((4, size + 3))
    for i in range(4):
        for j in range(i, 4):
            band[j - i] += np.bincount(first + i, rows[:, i] * rows[:, j], size + 3)
    return band[:, :size]


@dataclass(frozen=True, eq=False)
class Triangle:
    """‖Rα − z‖² + rest², where R is upper triangular and R[i, i + d] = band[i, d]."""

    band: Floats
    z: Floats
    rest: float

    @classmethod
    def of(cls, first: Ints, rows: Floats, size: int) -> "Triangle":
        """By QR, from rows of four entries and a target, with `first` ascending."""
        band, z, carried = np.empty((size, 4)), np.empty(size), np.zeros((4, 4))
        width = min(_BLOCK, size)
        starts = range(0, size, width)
        edges, head = np.searchsorted(first, [*starts, size]).tolist(), np.array([0, 1, 2, -1])
        diagonal = np.arange(width)[:, None]
        for start, low, high in zip(starts, edges, edges[1:], strict=False):
            factor = np.zeros((width + 4, width + 4), order="F")
            factor[head[:, None], head] = carried
            if high > low:
                block = spread(first[low:high] - start, rows[low:high, :4], width + 4)
                block[:, -1] = rows[low:high, 4]
                factor = absorb(factor, block)
            done = min(width, size - start)
            band[start : start + done] = factor[diagonal, diagonal + WINDOW][:done]
            z[start : start + done], carried = factor[:done, -1], factor[-4:, -4:]
        return cls(band, z, float(carried[-1, -1]))

    def joined(self, first: Ints, rows: Floats) -> "Triangle":
        """With more rows."""
        size = len(self.z)
        own = np.concatenate([self.band, self.z[:, None]], axis=1)
        first = np.concatenate([np.arange(size), first, [size - 1]])
        rows = np.concatenate([own, rows, [[0, 0, 0, 0, self.rest]]])
        order = np.argsort(first, kind="stable")
        return Triangle.of(first[order], rows[order], size)

    @cached_property
    def matrix(self) -> Sparse:
        """R"""
        return banded_rows(np.arange(len(self.z)), self.band, len(self.z))

    @cached_property
    def dense(self) -> Floats:
        """The square matrix F with ‖F · (α, −1)‖² for this sum of squares."""
        size = len(self.z)
        factor = np.zeros((size + 1, size + 1))
        factor[:-1, :-1] = spread(np.arange(size), self.band, size + 3)[:, :size]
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
        size = len(self.z)
        system, right = np.zeros((size, 4, 13)), np.zeros((size, 4))
        for d in range(4):
            for k in range(4):  # Z[i + k, i + d] is the unknown number 4 (i + min) + |d − k|
                system[:, d, 4 * min(k, d) + abs(d - k) - d] += self.band[:, k]
        right[:, 0] = 1 / self.band[:, 0]
        solved: Floats = dtbtrs(system.reshape(-1, 13).T, right.ravel(), "L", "T")[0]
        return solved.reshape(size, 4).T


def quadratic_forms(band: Floats, first: Ints, rows: Floats) -> Floats:
    """aᵀMa for each row a of four entries, from the band of M, and never below its own rounding."""
    i, j = WINDOW[:, None], WINDOW
    windows = band[np.abs(i - j), first[:, None, None] + np.minimum(i, j)]
    terms = rows[:, :, None] * windows * rows[:, None]
    return np.asarray(np.maximum(terms.sum(axis=(1, 2)), 1e-15 * np.abs(terms).sum(axis=(1, 2))))


def trace(one: Floats, other: Floats) -> float:
    """The trace of the product of two symmetric matrices, from their bands."""
    return float((one * other).sum(axis=1) @ [1, 2, 2, 2])
