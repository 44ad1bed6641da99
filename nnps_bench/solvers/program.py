"""A conic program as sparse matrices, and how far a vector is from being a point of it."""

import copy
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from nnps_bench.common.types import Floats, Ints, Sparse


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """Minimise ½ xᵀPx + cᵀx + offset subject to b − Ax ∈ K.

    Attributes
    ----------
    c, A, b, offset : as above. A is a `scipy.sparse.csc_matrix`.
    zero, nonnegative : the first rows are so many equalities, and then so many inequalities.
    cones : the remaining rows form one second-order cone s₀ ≥ ‖s₁, …‖ for each of these sizes.
    rotated : where it is true, the cone is 2 s₀ s₁ ≥ ‖s₂, …‖² with s₀, s₁ ≥ 0. A backend is never
        given one of those.
    P : a symmetric `scipy.sparse.csc_matrix`, or None for a linear objective.
    """

    c: Floats
    A: Sparse
    b: Floats
    zero: int
    nonnegative: int
    cones: Ints
    rotated: NDArray[np.bool_]
    offset: float = 0.0
    P: Sparse | None = None


@dataclass(frozen=True, eq=False)
class AffineMap:
    """x ↦ matrix · x + shift: the way back from a change of variables."""

    matrix: Sparse
    shift: Floats

    @classmethod
    def identity(cls, size: int) -> "AffineMap":
        return cls(sparse.identity(size, format="csc"), np.zeros(size))

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(self.matrix @ x + self.shift)

    def after(self, inner: "AffineMap") -> "AffineMap":
        return AffineMap(self.matrix @ inner.matrix, self(inner.shift))


def copied(matrix: Sparse) -> Sparse:
    """Of a CSC or CSR matrix, without the checks that make SciPy's own copy slow."""
    twin = copy.copy(matrix)
    twin.data, twin.indices = matrix.data.copy(), matrix.indices.copy()
    twin.indptr = matrix.indptr.copy()
    return twin


def upper_triangle(program: ConicProgram) -> Sparse:
    """Of P, as most solvers take it. It is all zero for a linear objective."""
    if program.P is None:
        return sparse.csc_matrix((len(program.c),) * 2)
    upper = copied(program.P)
    upper.data[upper.indices > np.repeat(np.arange(upper.shape[1]), np.diff(upper.indptr))] = 0
    upper.eliminate_zeros()
    upper.sort_indices()
    return upper


def lower_bounds(program: ConicProgram) -> Floats:
    """The l with which a program without cones asks for l ≤ Ax ≤ b."""
    return np.where(np.arange(len(program.b)) < program.zero, program.b, -np.inf)


def heads(program: ConicProgram) -> Ints:
    """The first row of each cone."""
    return program.zero + program.nonnegative + np.cumsum(program.cones) - program.cones


def unrotated(program: ConicProgram) -> ConicProgram:
    """The same program in the same variables, with each rotated cone turned by 45 degrees.

    2 s₀ s₁ = ((s₀ + s₁) / √2)² − ((s₀ − s₁) / √2)², so those two take the place of s₀ and s₁.
    """
    if not program.rotated.any():
        return program
    first = heads(program)[program.rotated]
    diagonal, beside = np.ones(len(program.b)), np.zeros(len(program.b))
    diagonal[first] = beside[first] = np.sqrt(0.5)
    diagonal[first + 1] = -np.sqrt(0.5)
    bands = np.array([beside, diagonal, np.roll(beside, 1)])  # each entry stands in its column
    turn = sparse.dia_matrix((bands, [-1, 0, 1]), (len(diagonal),) * 2).tocsc()
    matrix = turn @ program.A
    matrix.sort_indices()
    return replace(program, A=matrix, b=turn @ program.b, rotated=np.zeros_like(program.rotated))


@np.errstate(all="ignore")  # a solver's answer may hold any number at all
def residual(program: ConicProgram, x: Floats) -> float:
    """The most by which b − Ax misses an equality, an inequality or a cone.

    Each miss is divided by the size of its rows' terms, |b| + |A||x|, or by 1 if that is more.
    """
    program = unrotated(program)
    matrix, linear = program.A, program.zero + program.nonnegative
    terms = matrix.data * x.repeat(np.diff(matrix.indptr))
    slacks = program.b - np.bincount(matrix.indices, terms, len(program.b))
    sizes = np.abs(program.b) + np.bincount(matrix.indices, np.abs(terms), len(program.b))
    misses = np.append(np.abs(slacks[: program.zero]), -slacks[program.zero : linear])
    if (first := heads(program)).size:
        squares = np.square(slacks)
        squares[first] = 0
        misses = np.append(misses, np.sqrt(np.add.reduceat(squares, first)) - slacks[first])
        sizes = np.append(sizes[:linear], np.sqrt(np.add.reduceat(np.square(sizes), first)))
    worst = float((misses / np.maximum(sizes, 1)).max(initial=0))
    return np.inf if np.isnan(worst) else worst + 0.0


@np.errstate(all="ignore")
def objective(program: ConicProgram, x: Floats) -> float:
    quadratic = 0.0 if program.P is None else x @ (program.P @ x) / 2
    return float(quadratic + program.c @ x + program.offset)


@np.errstate(all="ignore")
def dual_errors(program: ConicProgram, x: Floats, y: Floats) -> tuple[float, float]:
    """The dual residual ‖Px + c + Aᵀy‖∞ and the duality gap |xᵀPx + cᵀx + bᵀy|.

    Both are absolute, as in qpbenchmark.
    """
    gradient = program.c if program.P is None else program.P @ x + program.c
    errors = np.abs(gradient + y @ program.A).max(), abs(gradient @ x + program.b @ y)
    stationarity, gap = (np.inf if np.isnan(error) else float(error) for error in errors)
    return stationarity, gap
