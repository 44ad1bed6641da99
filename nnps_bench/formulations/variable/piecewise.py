"""A linear combination of splines and their derivatives, as affine vectors. It needs no modeller.

Between the merged knots of its terms, such a sum is one polynomial of degree 3 or less. Whatever is
asked of it here is a linear function of that polynomial's coefficients on some of those pieces.
"""

from dataclasses import dataclass, field
from functools import reduce
from math import comb
from operator import add
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.interpolate import BSpline

from nnps_bench.common.types import Floats, Ints, Sparse
from nnps_bench.formulations.vector import Vector
from nnps_bench.model.banded import WIDTH, banded_rows
from nnps_bench.model.basis import DEGREE, Basis
from nnps_bench.model.cubics import BERNSTEIN_TO_POWER, bernstein_basis, on_subinterval

_DIFFERENTIATE = np.diag([1.0, 2, 3], 1)  # the coefficients of 1, u, u² and u³
_DEPENDENT = 1e-11  # an equation with no more of its length outside the others follows from them


def rounding(low: float, high: float) -> float:
    """Places of this domain that are no farther apart differ only by rounding."""
    return 1e-13 * (high - low) + 4 * float(np.spacing(max(abs(low), abs(high))))


@dataclass(frozen=True, eq=False)
class Spline:
    basis: Basis
    coefficients: Vector
    is_free: bool  # whether the coefficients can be any numbers at all
    scale: float  # about its height

    @classmethod
    def known(cls, curve: BSpline, low: float, high: float) -> "Spline":
        """A curve of degree 3 or less, from four values a piece, and held beyond its ends."""
        margin, knots = rounding(low, high), np.unique(curve.t)
        breaks = np.r_[low, knots[(knots > low + margin) & (knots < high - margin)], high]
        u = (np.arange(WIDTH) + 0.5) / WIDTH
        x = breaks[:-1] + u[:, None] * np.diff(breaks)
        values = curve(x.clip(curve.t[curve.k], curve.t[-1 - curve.k]))
        bernstein = np.linalg.solve(bernstein_basis(u), values).T.ravel()
        return cls(Basis(breaks.repeat(WIDTH)), Vector({}, bernstein), False, np.abs(values).max())


class Derivative(NamedTuple):
    spline: Spline
    order: int

    def powers(self, piece: Ints) -> Floats:
        """From the coefficients of each of these pieces to its factors of 1, u, u² and u³."""
        basis, differentiate = self.spline.basis, np.linalg.matrix_power(_DIFFERENTIATE, self.order)
        own = differentiate @ BERNSTEIN_TO_POWER @ basis.bernstein
        return np.asarray((own / basis.widths[:, None, None] ** self.order)[piece])

    def rows(self, piece: Ints, factors: Floats) -> Sparse:
        """Row i is factors[i] times those four factors of its piece."""
        basis = self.spline.basis
        entries = np.einsum("ij,ijk->ik", factors, self.powers(piece))
        return banded_rows(basis.first[piece], entries, basis.size)

    def values(self, x: Floats) -> Sparse:
        piece, u = self.spline.basis.locate(x)
        return self.rows(piece, np.vander(u, WIDTH, increasing=True))

    def integrals(self, low: Floats, high: Floats) -> Sparse:
        """Each is over some whole pieces, plus a part of the last, less a part of the first."""
        basis, exponents = self.spline.basis, np.arange(1, WIDTH + 1)

        def from_start(piece: Ints, u: Floats) -> Sparse:
            return self.rows(piece, basis.widths[piece, None] * u[:, None] ** exponents / exponents)

        (first, start), (last, end) = basis.locate(low), basis.locate(high)
        every, counts = np.arange(len(basis.widths)), last - first
        edges = np.append(0, np.cumsum(counts))
        passed = np.arange(edges[-1]) - np.repeat(edges[:-1] - first, counts)
        chosen = sparse.csr_matrix((np.ones(len(passed)), passed, edges), (len(low), len(every)))
        whole = chosen @ from_start(every, np.ones(len(every)))
        return whole + from_start(last, end) - from_start(first, start)


@dataclass(frozen=True, eq=False)
class Sum:
    """Σ factor · derivative + constant, which is one entry that does not vary along x."""

    terms: dict[Derivative, float]
    constant: Vector = field(default_factory=lambda: Vector({}, np.zeros(1)))

    def plus(self, other: "Sum") -> "Sum":
        more = {term: self.terms.get(term, 0.0) + factor for term, factor in other.terms.items()}
        return Sum(self.terms | more, self.constant + other.constant)

    def times(self, number: float) -> "Sum":
        terms = {term: number * own for term, own in self.terms.items()}
        return Sum(terms, self.constant.scaled(number))

    def derivative(self, order: int) -> "Sum":
        terms = {Derivative(one.spline, one.order + order): own for one, own in self.terms.items()}
        return Sum(terms) if order else self

    def without_zeros(self) -> "Sum":
        return Sum({term: own for term, own in self.terms.items() if own}, self.constant)

    @property
    def degree(self) -> int:
        return DEGREE - min(term.order for term in self.terms)

    @property
    def size(self) -> float:
        """What its values may be expected to reach: each spline changes by its height along x."""
        return float(np.abs(self.constant.constant[0])) + sum(
            abs(factor) * spline.scale / float(np.ptp(spline.basis.domain)) ** order
            for (spline, order), factor in self.terms.items()
        )

    def _vector(self, matrices: list[Sparse], of_one: Floats) -> Vector:
        """Apply linear functionals, given their matrix on each term and their value on 1."""
        parts = zip(self.terms.items(), matrices, strict=True)
        total = reduce(add, (term.spline.coefficients.mapped(own * m) for (term, own), m in parts))
        return total + self.constant.mapped(sparse.csr_matrix(of_one[:, None]))

    def values(self, x: Floats) -> Vector:
        return self._vector([term.values(x) for term in self.terms], np.ones(len(x)))

    def integrals(self, a: Floats, b: Floats) -> Vector:
        low, high = np.minimum(a, b), np.maximum(a, b)
        rising = self._vector([term.integrals(low, high) for term in self.terms], high - low)
        return rising.scaled(np.sign(b - a))

    def _blossoms(self, left: Floats, right: Floats, arguments: Floats) -> Vector:
        """The blossom on each piece, at arguments from 0 at `left` to 1 at `right`.

        That of uᵖ is the mean of the products of p arguments (Ramshaw, 1989).
        """
        sums = np.eye(1, WIDTH).repeat(len(left), axis=0)
        for argument in arguments.T:
            sums[:, 1:] += argument[:, None] * sums[:, :-1]
        means = sums / [comb(self.degree, power) or 1 for power in range(WIDTH)]
        matrices = []
        for term in self.terms:
            basis = term.spline.basis
            piece, _ = basis.locate((left + right) / 2)
            start, length = np.array([left - basis.left[piece], right - left]) / basis.widths[piece]
            factors = np.einsum("ij,ijk->ik", means, on_subinterval(start, length))
            matrices.append(term.rows(piece, factors))
        return self._vector(matrices, np.ones(len(left)))

    def _breaks(self, *more: float) -> Floats:
        """The knots of all the terms and these places, without repeats to rounding."""
        places = np.unique(np.concatenate([more, *(t.spline.basis.breaks for t in self.terms)]))
        return places[np.diff(places, prepend=-np.inf) > rounding(places[0], places[-1])]

    def _pieces(self, breaks: Floats, low: float, high: float) -> Floats:
        """The breaks of those pieces that reach into a range."""
        margin = rounding(breaks[0], breaks[-1])
        inside = np.flatnonzero((breaks[1:] > low + margin) & (breaks[:-1] < high - margin))
        return breaks[inside[0] : inside[-1] + 2]

    def bernstein(self, low: float, high: float) -> Vector:
        """Its `degree` + 1 Bernstein coefficients on each piece of a range, piece after piece."""
        breaks, count = self._pieces(self._breaks(low, high), low, high), self.degree + 1
        corners = np.tile(np.tri(count, self.degree, -1), (len(breaks) - 1, 1))
        return self._blossoms(breaks[:-1].repeat(count), breaks[1:].repeat(count), corners)

    def quadrature(self, low: float, high: float) -> Vector:
        """Entries whose squares add up to the integral of its square, by Gauss's rule."""
        breaks = self._pieces(self._breaks(low, high), low, high)
        nodes, weights = np.polynomial.legendre.leggauss(self.degree + 1)
        halves = np.diff(breaks)[:, None] / 2
        x = breaks[:-1, None] + halves * (nodes + 1)
        return self.values(x.ravel()).scaled(np.sqrt(halves * weights).ravel())

    def equations(self, low: float, high: float) -> Vector:
        """Independent entries that are all 0 exactly when it is 0 on a range.

        They are its B-spline coefficients on the merged knots. A polynomial that is 0 on a part of
        its piece is 0 on all of it, so the range is widened to whole pieces.
        """
        breaks, degree = self._pieces(self._breaks(), low, high), self.degree
        repeats = np.max([self._repeats(term, breaks) for term in self.terms], axis=0)
        repeats[[0, -1]] = degree + 1
        t = breaks.repeat(np.minimum(repeats, degree + 1))
        support = np.lib.stride_tricks.sliding_window_view(t, degree + 2)
        widest = np.diff(support).argmax(axis=1)  # of each B-spline's pieces: the stable choice
        left, right = (support[np.arange(len(support)), widest + k] for k in (0, 1))
        arguments = (support[:, 1:-1] - left[:, None]) / (right - left)[:, None]
        found = self._blossoms(left, right, arguments)
        # Free splines of one degree add up to any spline on their merged knots.
        is_onto = all(term.spline.is_free and term.order == DEGREE - degree for term in self.terms)
        return found if is_onto else _independent(found)

    def _repeats(self, term: Derivative, breaks: Floats) -> Ints:
        """How often each break must be a knot, for a spline of the sum's degree to hold a term."""
        own, margin = term.spline.basis.breaks, rounding(*term.spline.basis.domain)
        count = np.searchsorted(own, breaks + margin, "right") - np.searchsorted(
            own, breaks - margin
        )
        return np.where(count > 0, count + term.order - (DEGREE - self.degree), 0)


def _independent(equations: Vector) -> Vector:
    """Those that imply the others, by a dense QR factorisation with pivoting."""
    lengths = equations.lengths() + np.abs(equations.constant)
    rows = np.c_[sparse.hstack([*equations.terms.values()]).toarray(), equations.constant]
    triangle, order = linalg.qr(rows.T / np.where(lengths > 0, lengths, 1), mode="r", pivoting=True)
    return equations[np.sort(order[: (np.abs(triangle.diagonal()) > _DEPENDENT).sum()])]
