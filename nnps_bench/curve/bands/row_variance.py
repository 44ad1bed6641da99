"""The variance of a row of weight 1 around the scaled curve.

It is known, from stated errors or the Poisson or binomial law. Or it is estimated from the
residuals: by a smooth model of their squares, and at each x by itself where x repeats.
"""

from functools import cached_property

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.curve.bands.sandwich import Repeats
from nnps_bench.curve.bands.smoother import Smoother
from nnps_bench.curve.record import KNOWN_FREEDOM
from nnps_bench.model.problem import Problem
from nnps_bench.selection.correlation import Correlation
from nnps_bench.selection.families import Family
from nnps_bench.selection.residuals import Residuals
from nnps_bench.selection.variance import variance_model, weights_at
from nnps_bench.selection.weighted import Weighted

_LEAST_HEIGHT = 0.01  # of the greatest y, at which noise that grows with the curve stops shrinking
_SURE_ROWS = 20_000  # on more, a correlation that matters is not in doubt
_CAUTION = 0.3  # a profile that only the band feels needs less evidence
_LEAST_FREEDOM = 0.5  # with less, the curve has left no noise to measure


class RowVariance:
    def __init__(
        self, smoother: Smoother, alpha: Floats, residuals: Residuals, data: Weighted, edf: float
    ) -> None:
        self._smoother, self._alpha, self._known = smoother, alpha, data.known
        problem = self._problem = smoother.problem
        # Rows in a run of zero counts show no noise, and say nothing of the others'.
        share = data.independent_rows / len(problem.observations)
        self._mean_square = float(np.square(residuals.values).mean()) / share
        self._x, self._shape = problem.observations.x[residuals.rows], np.ones(len(residuals.rows))
        if data.noise_weights is None:
            self._shape = _profile(problem, residuals)
        self.residual_freedom = len(problem.observations) - edf
        if data.intercepts is not None:
            self.residual_freedom = max(self.residual_freedom - data.intercepts.shrinkage.sum(), 1)
        self._has_residuals = self.residual_freedom >= _LEAST_FREEDOM
        # There are counts, but no event at all, or nothing but successes.
        self.is_on_a_bound = data.known.amounts is not None and data.noise is None
        # By stated errors or the law, or else 0. On a bound any will do: that band is rescaled.
        stated = (data.known.unit_variance or 0.0) / problem.units.scale**2
        self.nominal = 1.0 if self.is_on_a_bound else stated

        correlation, rows = data.correlation, len(problem.observations)
        if data.may_correlate and not correlation and rows <= _SURE_ROWS:
            # One that was too doubtful to change λ still widens the band, as far as it is likely.
            correlation = Correlation.of(problem, problem.units.unscaled(alpha))
        # Factors on the variance: for the curve, and from that back to a single row.
        self.inflation, self._of_new_rows, self._freedom_of_rho = 1.0, 1.0, np.inf
        if correlation and correlation.is_likely:
            of_curve, of_rows, self._freedom_of_rho = correlation.factors(
                rows, edf, problem.penalty.order
            )
            self.inflation = of_curve / of_rows if self.is_known else of_curve
            self._of_new_rows = of_rows / of_curve

    @cached_property
    def is_known(self) -> bool:
        """Stated errors are taken at their word, and counts unless they are overdispersed."""
        is_trusted = self._known.family == "errors" or not self._has_residuals
        return bool(self.nominal) and (is_trusted or self._mean_square <= self.nominal)

    @property
    def exists(self) -> bool:
        return self.is_known or self._has_residuals

    @property
    def freedom(self) -> float:
        """The degrees of freedom of the variance."""
        unpenalised = len(self._problem.observations) - self._problem.penalty.order
        own = max(self.residual_freedom, unpenalised if self.nominal else -np.inf)
        return float(1 / (1 / (KNOWN_FREEDOM if self.is_known else own) + 1 / self._freedom_of_rho))

    @property
    def unbiasing(self) -> float:
        """The degrees-of-freedom correction m / (m − edf), or 1 for a known variance."""
        return 1.0 if self.is_known else len(self._problem.observations) / self.residual_freedom

    @property
    def mean(self) -> float:
        return self.inflation * (
            self.nominal if self.is_known else self.unbiasing * self._mean_square
        )

    @property
    def by_piece(self) -> Floats:
        """The mean over each piece's rows, or for an empty piece the value at its middle."""
        basis = self._problem.basis
        piece, count = basis.locate(self._x)[0], len(basis.left)
        sums = np.bincount(piece, self._modelled(self._x), count)
        held = np.bincount(piece, None, count)
        middles = self._modelled(basis.left + basis.widths / 2)
        return np.where(held > 0, sums / np.maximum(held, 1), middles)

    @cached_property
    def repeats(self) -> Repeats | None:
        if self._known.family == "errors" or self.is_on_a_bound:
            return None
        return Repeats.of(self._smoother, self._alpha)

    def at(self, x: Floats) -> Floats:
        if self.repeats is None:
            return self._modelled(x)
        at_repeats = self.repeats.moderated(self._modelled(self.repeats.x) / self.inflation)
        return self.inflation * np.interp(x, self.repeats.x, np.maximum(at_repeats, self.nominal))

    def of_new_rows(self, x: Floats) -> Floats:
        """Of a row at each of the ascending x that is weighted like those nearby."""
        rows = self._problem.observations
        if self.is_on_a_bound:
            return np.zeros(len(x))
        own = self._of_new_rows * self.at(x)
        if rows.weights is None:
            return own
        starts = np.append(0, np.searchsorted(rows.x, (x[1:] + x[:-1]) / 2, "right"))
        counts = np.diff(starts, append=len(rows))
        held = np.flatnonzero(counts)
        means = np.add.reduceat(1 / rows.weights, starts[held]) / counts[held]
        return np.asarray(own * np.interp(np.arange(len(x)), held, means))

    def correlation_of_trials(self) -> float:
        """Within one row. It makes shares scatter more than by the binomial law."""
        assert self._known.amounts is not None
        others = float(self._known.amounts.mean()) - 1
        if self.is_on_a_bound or others <= 0 or not self._has_residuals:
            return 0.0
        rows = len(self._problem.observations)
        excess = self._mean_square * rows / self.residual_freedom / self.nominal - 1
        standard_error = np.sqrt(2 / self.residual_freedom)
        return float(min(excess / others, 1)) if excess > standard_error else 0.0

    def _modelled(self, x: Floats) -> Floats:
        if self.is_known:
            return np.full(len(x), self.mean)
        return np.asarray(self.mean / self._shape.mean() * np.interp(x, self._x, self._shape))


def _profile(problem: Problem, residuals: Residuals) -> Floats:
    """How the squared residuals change along x, where no model has weighted the rows for that."""
    x, y = (column[residuals.rows] for column in (problem.observations.x, problem.observations.y))
    found = variance_model(x, y, residuals.values, _CAUTION)
    if not isinstance(found, Family):
        return 1 / weights_at(x, found)
    if not found.power:
        return np.ones(len(x))
    heights = np.maximum(problem.units.unscaled(residuals.fitted) / y.max(), _LEAST_HEIGHT)
    return np.asarray(heights**found.power)
