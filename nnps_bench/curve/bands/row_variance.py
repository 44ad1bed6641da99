"""The variance of a row of weight 1 around the scaled curve.

It is known, from stated errors or the Poisson or binomial law. Or it is estimated from the
residuals: by a smooth model of their squares, and at each x by itself where x repeats.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from nnps_bench.common.types import Floats, Ints
from nnps_bench.curve.bands.sandwich import Repeats
from nnps_bench.curve.bands.smoother import Smoother
from nnps_bench.curve.record import KNOWN_FREEDOM
from nnps_bench.curve.residuals import Residuals
from nnps_bench.model.problem import Problem
from nnps_bench.selection.weighted import Weighted

_FEWEST_ROWS = 20  # that can show a change
_LEAST_FREEDOM = 0.5  # with less, the curve has left no noise to measure


class RowVariance:
    def __init__(
        self, smoother: Smoother, alpha: Floats, residuals: Residuals, data: Weighted, edf: float
    ) -> None:
        self._smoother, self._alpha, self._known = smoother, alpha, data.known
        problem = self._problem = smoother.problem
        self._profile = NoiseProfile.of(problem, residuals, data)
        self.residual_freedom = len(problem.observations) - edf
        if data.intercepts is not None:
            self.residual_freedom = max(self.residual_freedom - data.intercepts.shrinkage.sum(), 1)
        self._has_residuals = self.residual_freedom >= _LEAST_FREEDOM
        # There are counts, but no event at all, or nothing but successes.
        self.is_on_a_bound = data.known.amounts is not None and data.noise is None
        # By stated errors or the law, or else 0. On a bound any will do: that band is rescaled.
        stated = (data.known.unit_variance or 0.0) / problem.units.scale**2
        self.nominal = 1.0 if self.is_on_a_bound else stated

    @cached_property
    def is_known(self) -> bool:
        """Stated errors are taken at their word, and counts unless they are overdispersed."""
        is_trusted = self._known.family == "errors" or not self._has_residuals
        return bool(self.nominal) and (is_trusted or self._profile.mean <= self.nominal)

    @property
    def exists(self) -> bool:
        return self.is_known or self._has_residuals

    @property
    def freedom(self) -> float:
        """The degrees of freedom of the variance."""
        if self.is_known:
            return KNOWN_FREEDOM
        unpenalised = len(self._problem.observations) - self._problem.penalty.order
        return float(max(self.residual_freedom, unpenalised if self.nominal else -np.inf))

    @property
    def unbiasing(self) -> float:
        """The degrees-of-freedom correction m / (m − edf), or 1 for a known variance."""
        return 1.0 if self.is_known else len(self._problem.observations) / self.residual_freedom

    @property
    def mean(self) -> float:
        return self.nominal if self.is_known else self.unbiasing * self._profile.mean

    @property
    def by_piece(self) -> Floats:
        if self.is_known:
            return np.full(len(self._problem.basis.left), self.nominal)
        return self.unbiasing * self._profile.by_piece

    @cached_property
    def repeats(self) -> Repeats | None:
        if self._known.family == "errors" or self.is_on_a_bound:
            return None
        return Repeats.of(self._smoother, self._alpha)

    def at(self, x: Floats) -> Floats:
        if self.repeats is None:
            return self._modelled(x)
        at_repeats = self.repeats.moderated(self._modelled(self.repeats.x))
        return np.asarray(np.interp(x, self.repeats.x, np.maximum(at_repeats, self.nominal)))

    def of_new_rows(self, x: Floats) -> Floats:
        """Of a row at each of the ascending x that is weighted like those nearby."""
        rows = self._problem.observations
        if self.is_on_a_bound:
            return np.zeros(len(x))
        if rows.weights is None:
            return self.at(x)
        starts = np.append(0, np.searchsorted(rows.x, (x[1:] + x[:-1]) / 2, "right"))
        counts = np.diff(starts, append=len(rows))
        held = np.flatnonzero(counts)
        means = np.add.reduceat(1 / rows.weights, starts[held]) / counts[held]
        return np.asarray(self.at(x) * np.interp(np.arange(len(x)), held, means))

    def correlation_of_trials(self) -> float:
        """Within one row. It makes shares scatter more than by the binomial law."""
        assert self._known.amounts is not None
        others = float(self._known.amounts.mean()) - 1
        if self.is_on_a_bound or others <= 0 or not self._has_residuals:
            return 0.0
        rows = len(self._problem.observations)
        excess = self._profile.mean * rows / self.residual_freedom / self.nominal - 1
        standard_error = np.sqrt(2 / self.residual_freedom)
        return float(min(excess / others, 1)) if excess > standard_error else 0.0

    def _modelled(self, x: Floats) -> Floats:
        if self.is_known:
            return np.full(len(x), self.nominal)
        return self.unbiasing * self._profile.at(x, self._problem.basis.evaluate(self._alpha, x))


@dataclass(frozen=True, eq=False)
class NoiseProfile:
    """The mean square of the weighted errors, and how it changes along the curve.

    The variance function is a nonnegative combination of a line in x, μ and μ².
    That covers even noise, counts and relative errors, and whatever of those the weights missed.
    """

    mean: float
    shares: Floats | None  # None if the rows are too few to show a change
    ends: tuple[float, float]
    by_piece: Floats

    @classmethod
    def of(cls, problem: Problem, residuals: Residuals, data: Weighted) -> "NoiseProfile":
        squares, x = np.square(residuals.values), problem.observations.x[residuals.rows]
        # Rows in a run of zero counts show no noise, and say nothing of the others'.
        mean = float(squares.mean()) * len(problem.observations) / data.noisy_rows
        ends, shares, modelled = (x[0], x[-1]), None, np.ones(len(x))
        if mean > 0 and len(x) >= _FEWEST_ROWS and data.noise is None:
            terms = _terms(x, residuals.fitted, ends)
            for _ in range(3):  # a square scatters in proportion to its mean
                weights = 1 / (modelled + 0.1)
                shares = nnls(terms * weights[:, None], squares / mean * weights)[0]
                modelled = terms @ shares
        piece, count = problem.basis.locate(x)[0], len(problem.basis.left)
        return cls(mean, shares, ends, mean * _means_by_cell(piece, modelled, count))

    def at(self, x: Floats, heights: Floats) -> Floats:
        if self.shares is None:
            return np.full(len(x), self.mean)
        return np.asarray(self.mean * _terms(x, heights, self.ends) @ self.shares)


def _terms(x: Floats, heights: Floats, ends: tuple[float, float]) -> Floats:
    along, heights = np.clip((x - ends[0]) / (ends[1] - ends[0]), 0, 1), np.maximum(heights, 0)
    return np.column_stack([1 - along, along, heights, heights**2])


def _means_by_cell(cells: Ints, values: Floats, count: int) -> Floats:
    """An empty cell gets a value between those of its neighbours."""
    held = np.bincount(cells, minlength=count)
    known = np.flatnonzero(held)
    means = np.bincount(cells, values, count)[known] / held[known]
    return np.asarray(np.interp(np.arange(count), known, means))
