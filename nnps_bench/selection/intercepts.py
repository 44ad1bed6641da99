"""A random intercept for each label: the errors of one run or subject are correlated.

The model is y = Xα + Zb + e, with b ~ N(0, γσ²) and e ~ N(0, σ² / w). With the intercepts
integrated out, each label takes c (Σ w z r)² from the sum of squares of the residuals r, where
c = γ / (1 + γ Σ w z²). z is 1, or where the noise grows with the curve the mean's derivative by its
link, so that an intercept acts on the link's scale. By Henderson's equations, the model's curve is
the ordinary fit to y − Zb, so the result is an ordinary instance.

The intercepts sum to 0. Where z has the curve's own shape, their common part could otherwise take
the curve's place, at no cost in the penalty.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg

from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.banded import WIDTH, to_dense
from nnps_bench.model.basis import Basis
from nnps_bench.model.cubics import BERNSTEIN_TO_POWER
from nnps_bench.model.observations import Observations
from nnps_bench.model.penalty import Penalty
from nnps_bench.selection.pilot import pilot_basis
from nnps_bench.selection.rule import Scale
from nnps_bench.selection.weighted import Intercepts, Weighted

_MOST_ENTRIES = 2**22  # of a table by label. More labels are pooled, in a fixed way.
_CHUNK = 16_384  # rows at a time, which stay in the cache
_PILOT_KNOTS = 20
_RATIOS = np.arange(-1.0, 9)  # powers of ten of γ, times a label's mean weight
_LOOSEST, _STIFFEST = -7, 10  # powers of ten of λ, in units of the rows for each coefficient
_RESOLUTION = 1e-13  # of Σ w y²: the normal equations cannot tell a smaller loss from 0
_LEAST_GAIN = 1e-3  # of the score. With less, the intercepts cannot be told from the noise.


def most_labels(basis: Basis, other_columns: int = 0) -> int:
    return _MOST_ENTRIES // max(basis.size, other_columns)


def pooled_labels(rows: Observations, most: int) -> tuple[Ints, int]:
    """The rows' labels, below a count that is at most `most`; and that count."""
    labels = rows.replications
    assert labels is not None
    if (count := int(labels.max()) + 1) <= most:
        return labels, count
    return np.unique(labels, return_inverse=True)[1] % most, most


def chunks(x: Floats, basis: Basis) -> Iterator[tuple[int, slice, Floats]]:
    """Runs of the sorted x within one piece: the piece, the run, and the rows 1, u, u² and u³."""
    bounds = [*np.searchsorted(x, basis.left), len(x)]
    for piece, (start, end) in enumerate(pairwise(bounds)):
        for first in range(start, end, _CHUNK):
            part = slice(first, min(first + _CHUNK, end))
            powers = np.ones((WIDTH, part.stop - first))
            u = np.divide(x[part] - basis.left[piece], basis.widths[piece], out=powers[1])
            np.multiply(np.square(u, out=powers[2]), u, out=powers[3])
            yield piece, part, powers


class SumsByLabel:
    """Σ value · B(x) over each label's rows, which are added in chunks."""

    def __init__(self, basis: Basis, labels: Ints, count: int) -> None:
        self._windows, self._labels = basis.windows, labels
        self.to_powers = BERNSTEIN_TO_POWER @ basis.bernstein  # from each piece's coefficients
        self.sums = np.zeros((count, basis.size))

    def add(self, piece: int, part: slice, terms: Floats) -> None:
        """`terms` are the chunk's powers times its values."""
        moments = [np.bincount(self._labels[part], row, len(self.sums)) for row in terms]
        self.sums[:, self._windows[piece]] += np.transpose(moments) @ self.to_powers[piece]


class _Optimum(NamedTuple):
    score: float
    power: float  # of ten of γ, times a label's mean weight
    lam: float
    loss: float


class MixedModel:
    """On one basis, with dense algebra."""

    def __init__(self, data: Weighted, basis: Basis, penalty: Penalty) -> None:
        rows, self._data, self._penalty = data.specification.scaled, data, penalty
        self._labels, count = pooled_labels(rows, most_labels(basis))
        self._loadings = 1.0 if data.noise is None else data.noise.loadings(rows.x)
        wz = rows.weights if data.noise is None else rows.all_weights * self._loadings
        designs = SumsByLabel(basis, self._labels, count)
        self._gram = np.zeros((basis.size + 1,) * 2)  # of (X, y)
        for piece, part, powers in chunks(rows.x, basis):
            designs.add(piece, part, powers if wz is None else wz[part] * powers)
            window, change = basis.windows[piece], designs.to_powers[piece]
            weighted = powers if rows.weights is None else rows.weights[part] * powers
            self._gram[np.ix_(window, window)] += change.T @ (weighted @ powers.T) @ change
            self._gram[window, -1] += weighted @ rows.y[part] @ change
        self._gram[-1] = self._gram[:, -1]
        self._gram[-1, -1] = rows.y @ (rows.y if rows.weights is None else rows.weights * rows.y)
        self._designs, self._weights = designs.sums, designs.sums.sum(axis=1)
        self._totals = np.bincount(self._labels, rows.y if wz is None else wz * rows.y, count)
        if data.noise is not None and wz is not None:
            self._weights = np.bincount(self._labels, wz * self._loadings, count)
        differences = to_dense(penalty.first, penalty.rows, basis.size + WIDTH)[:, : basis.size]
        self._roughness = differences.T @ differences

    @classmethod
    def pilot(cls, data: Weighted) -> "MixedModel":
        basis = pilot_basis(data.specification.observations.x, _PILOT_KNOTS)
        return cls(data, basis, Penalty(basis.size))

    def estimate(
        self, inflation: float = 1.0, limit: float = np.inf
    ) -> tuple[Weighted, float] | None:
        """The data less their intercepts, and λ. None if the labels explain nothing.

        λ is REML's times `inflation`, and at most `limit`.
        """
        highest = limit / inflation
        tried = [self._optimum(power, highest) for power in _RATIOS]
        best = int(np.argmin([one.score for one in tried]))
        if 0 < best < len(tried) - 1:  # the vertex of the parabola through three scores
            before, at, after = (one.score for one in tried[best - 1 : best + 2])
            step = (before - after) / (2 * (before - 2 * at + after) or np.inf)
            tried.append(self._optimum(_RATIOS[best] + np.nan_to_num(step), highest))
        found = min(tried)
        if not found.score < self._optimum(-np.inf, highest).score - _LEAST_GAIN:
            return None
        ratio, factors, gram = self._marginal(found.power)
        lam = inflation * float(f"{found.lam:.3g}")
        alpha = np.linalg.solve(gram[:-1, :-1] + lam * self._roughness, gram[:-1, -1])
        residuals = self._totals - self._designs @ alpha
        residuals -= factors @ residuals / factors.sum()
        each = self._data.specification.units.scale * factors * residuals
        shifts = each.take(self._labels)
        if self._data.noise is not None:
            shifts *= self._loadings
        given = self._data.specification.observations
        rows = given.with_y(np.subtract(given.y, shifts, out=shifts))
        variance = ratio * found.loss / self._freedom
        intercepts = Intercepts(variance, factors, self._weights, self._designs)
        specification = replace(self._data.specification, observations=rows)
        return replace(self._data, specification=specification, intercepts=intercepts), lam

    @property
    def _freedom(self) -> float:
        return max(self._data.independent_rows - self._penalty.order, 1)

    def _marginal(self, power: float) -> tuple[float, Floats, Floats]:
        """γ, each c, and the Gram matrix of (X, y) with the intercepts integrated out."""
        ratio = 10**power / self._weights[self._weights > 0].mean()
        factors = (self._weights > 0) * ratio / (1 + ratio * self._weights)
        both = np.c_[self._designs, self._totals]
        if ratio:
            both -= factors @ both / factors.sum()
        return ratio, factors, self._gram - both.T @ (factors[:, None] * both)

    def _optimum(self, power: float, highest: float) -> _Optimum:
        """The best λ at one γ. One eigendecomposition makes both matrices diagonal for every λ."""
        (ratio, factors, gram), penalty = self._marginal(power), self._penalty
        rows, size, order = self._data.independent_rows, penalty.size, penalty.order
        unit = rows / size / (1 + ratio * self._weights.mean()) ** 0.5
        both = gram[:-1, :-1] + unit * self._roughness
        try:
            shares, vectors = linalg.eigh(unit * self._roughness, both, check_finite=False)
        except linalg.LinAlgError:
            return _Optimum(np.inf, power, 0.0, 0.0)
        shares[:order], shares = 0, shares  # the penalty's null space
        # The kernel's range of λ. The penalty's least nonzero eigenvalue is of the order n⁻²ᵈ.
        reach = min(np.ceil(2 * order * np.log10(size)) + 1, _STIFFEST)
        loosest, stiffest = np.log10(rows / size) + np.array([_LOOSEST, reach])
        stiffest = max(min(stiffest, np.log10(highest)), loosest)
        lams = np.logspace(stiffest, loosest, round(20 * float(stiffest - loosest)) + 1)
        diagonal = np.maximum(1 - shares, 0) + np.outer(lams / unit, np.maximum(shares, 0))
        losses = gram[-1, -1] - (np.square(gram[-1, :-1] @ vectors) / diagonal).sum(axis=1)
        losses = np.maximum(losses, _RESOLUTION * self._gram[-1, -1] or _RESOLUTION)
        scores = _deviance(losses, self._freedom, self._data.scale) + np.log(diagonal).sum(axis=1)
        scores += np.linalg.slogdet(both)[1] + np.log1p(ratio * self._weights).sum()
        scores += np.log(factors[self._weights > 0].mean() / ratio) if ratio else 0  # for Σ b = 0
        scores -= (size - order) * np.log(lams)
        best = int(np.argmin(scores))
        return _Optimum(float(scores[best]), power, float(lams[best]), float(losses[best]))


def _deviance(loss: Floats, freedom: Floats | float, scale: Scale | None) -> Floats:
    """The part of the kernel's score that depends on the loss and σ². `freedom` is m − d."""
    profiled = freedom * np.log(loss)
    if scale is None:
        return np.asarray(profiled)
    known = loss / scale.variance + freedom * (np.log(scale.variance * freedom) - 1)
    is_ruled_out = scale.is_least & (loss < scale.variance * freedom)
    return np.asarray(np.where(is_ruled_out, known, np.fmin(known, profiled + scale.tolerance)))
