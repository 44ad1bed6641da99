"""The covariance of a fit's coefficients, and whatever else its bands are made from.

With the mixed model's precision H and its prior's rows P, the covariance is H⁻¹ (M + PᵀSP) H⁻¹.
M is the noise: XᵀWVX for the rows' variance V, or a sandwich where x repeats or rows are labelled.
The second term allows for the bias of smoothing (Wahba, 1983; Nychka, 1988). S is the noise's
variance, as the prior implies, or more where the curve bends more sharply than that.
"""

from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d

from nnps_bench.common.types import Floats
from nnps_bench.curve.bands.row_variance import RowVariance
from nnps_bench.curve.bands.sandwich import Sandwich, by_replication, of_sample
from nnps_bench.curve.bands.smoother import Smoother, outer_band
from nnps_bench.curve.record import Refinements, Uncertainty
from nnps_bench.model.banded import banded_rows, quadratic_forms
from nnps_bench.model.knots import long_gap
from nnps_bench.model.observations import Observations
from nnps_bench.model.problem import Problem
from nnps_bench.selection.readings import is_running_total
from nnps_bench.selection.residuals import Residuals
from nnps_bench.selection.weighted import Weighted

_NEARBY, _SHRINKAGE = 5, 2  # window of a running maximum; factor on the squared differences
_OF_A_TOTAL = (
    "y looks like a running total, which keeps each error for ever, so its rows do not show how "
    "far it is from the truth; fit its steps, or the density of its sample"
)
_NODES = 100  # the noise is saved at the knots, and at about so many places at least


@np.errstate(all="ignore")
def uncertainty_of(
    problem: Problem,
    coefficients: Floats,
    residuals: Residuals,
    data: Weighted,
    edf: float,
    draws: Observations | None,
    y: Floats,
) -> Uncertainty:
    """`draws` are a density's values, if they are labelled. `y` still has its intercepts."""
    if data.is_exact:
        return Uncertainty(
            0.0, refusal="its rows are exact, so no noise measures the doubt between them"
        )
    if not data.is_binned and not data.correlation and is_running_total(problem.observations):
        return Uncertainty(0.0, refusal=_OF_A_TOTAL)
    alpha = problem.units.scaled(coefficients)
    smoother = Smoother(problem, data, alpha)
    noise = RowVariance(smoother, alpha, residuals, data, edf)
    if not noise.exists:
        return Uncertainty(noise.residual_freedom)
    covariance = _Covariance(smoother, alpha, noise, data, draws)
    band = covariance.band.T * problem.units.scale**2
    _widen_in_a_gap(problem, band)
    if not np.isfinite(band).all():
        return Uncertainty(noise.freedom)
    scatter = covariance.scatter()
    floor, ceiling = map(problem.options.get, ("floor", "ceiling"))
    is_within = (floor is None or y.min() >= floor) and (ceiling is None or y.max() <= ceiling)
    return Uncertainty(
        noise.freedom,
        band,
        scatter if np.isfinite(scatter).all() else None,
        data.is_binned or bool(is_within),
        covariance.refinements(),
    )


class _Covariance:
    """For the scaled curve α."""

    def __init__(
        self,
        smoother: Smoother,
        alpha: Floats,
        noise: RowVariance,
        data: Weighted,
        draws: Observations | None,
    ) -> None:
        self._smoother, self._alpha, self._noise = smoother, alpha, noise
        self._data, self._draws, problem = data, draws, smoother.problem
        self._problem, self._basis, self._scale = problem, problem.basis, problem.units.scale
        self._is_labelled = draws is not None or problem.observations.replications is not None
        count = -(-_NODES // len(self._basis.left)) + 1
        self._nodes = np.unique(np.linspace(self._basis.left, self._basis.right, count))
        if noise.repeats is not None and len(noise.repeats.x) <= _NODES:
            self._nodes = np.union1d(self._nodes, noise.repeats.x)
        self._node_rows = self._basis.rows(self._nodes)
        self._sandwich = self._find_sandwich()
        # Single residuals alone cannot tell the noise from the bias.
        is_told_apart = self._sandwich is not None or data.known.family != "constant"
        self._bias = smoother.bias(alpha) if is_told_apart else None

    @cached_property
    def band(self) -> Floats:
        """The diagonals of the covariance."""
        by_piece = self._noise.by_piece if self._sandwich is None else None
        band = self._smoother.covariance(by_piece, self._prior_variances())
        if self._sandwich is not None:
            band += outer_band(self._sandwich.effects)
        if self._bias is not None:
            band += outer_band(self._bias[None])  # the squared bias is added to the variance
        if self._noise.is_on_a_bound:  # rescale: the largest standard error is half an event
            band *= (0.5 / self._total_amount / self._scale) ** 2 / self._at_nodes(band).max()
        return band

    def scatter(self) -> Floats:
        """`Fit.scatter`. A new row has a new label, and so an intercept of its own."""
        variances, model = self._noise.of_new_rows(self._nodes), self._data.noise
        if (intercepts := self._data.intercepts) is not None:
            loadings = 1.0 if model is None else model.loadings(self._nodes)
            variances = variances + intercepts.variance * loadings**2
        return np.column_stack([self._nodes, np.sqrt(variances) * self._scale])

    def refinements(self) -> Refinements | None:
        if self._bias is None:
            return None
        freedoms = np.full(len(self._nodes), self._noise.freedom)
        if self._sandwich is not None:
            measured = self._at_nodes(self.band) ** 2 / self._sandwich.satterthwaite_denominator
            freedoms = np.fmin(freedoms, np.maximum(measured, 1))
        is_share = self._data.known.family == "shares"
        return Refinements(
            bias=self._bias * self._scale,
            x=self._nodes,
            freedom=freedoms,
            growth=np.nan_to_num(self._growth(), posinf=0),  # 0 where a point fixes the curve
            dispersion=self._noise.correlation_of_trials() if is_share else None,
            by_replication=self._is_labelled,
        )

    def _find_sandwich(self) -> Sandwich | None:
        noise, repeats = self._noise, self._noise.repeats
        if noise.is_on_a_bound or (repeats is None and not self._is_labelled):
            return None
        nodes = banded_rows(*self._node_rows, self._basis.size)
        if self._draws is not None:
            assert self._data.known.amounts is not None
            return of_sample(self._smoother, self._draws, self._data.known.amounts, nodes)
        if repeats is None or self._is_labelled:
            return by_replication(self._smoother, self._alpha, nodes)
        return repeats.sandwich(noise.at(repeats.x), noise.inflation * noise.nominal, nodes)

    def _prior_variances(self) -> Floats:
        """S, for each difference."""
        basis, penalty, noise = self._basis, self._problem.penalty, self._noise
        if self._smoother.pilot is not None:  # the prior has the pilot's second differences
            return noise.at(np.clip(basis.greville[1:-1], *basis.domain))
        places = np.clip(penalty.centres(basis.greville), *basis.domain)
        if self._data.intercepts is not None:
            return noise.at(places)
        squares = _SHRINKAGE * self._smoother.lam * np.square(penalty.differences(self._alpha))
        if penalty.weights is not None:
            squares *= penalty.weights
        if noise.repeats is not None:  # the noise, and so S, may differ much from its neighbours'
            return np.asarray(np.maximum(noise.at(places), squares))
        nearby = noise.unbiasing * maximum_filter1d(squares, _NEARBY)
        return np.asarray(np.maximum(noise.mean, nearby))

    def _growth(self) -> Floats:
        """`Refinements.growth`"""
        basis, repeats = self._basis, self._noise.repeats
        if self._noise.is_on_a_bound:  # nothing shows a shape, so all the rows count at every x
            return 1 / (self._total_amount * self._at_nodes(self.band) * self._scale**2)
        if (model := self._data.noise) is not None:
            return model.family.power / basis.evaluate(model.loadings(basis.greville), self._nodes)
        coefficients = self._problem.units.unscaled(self._alpha)
        if repeats is None or not (power := repeats.power(basis.evaluate(coefficients, repeats.x))):
            return np.zeros(len(self._nodes))
        # A height within the noise of 0 is no better known than that.
        deviations = np.sqrt(self._noise.of_new_rows(self._nodes)) * self._scale
        heights = np.maximum(basis.evaluate(coefficients, self._nodes), deviations)
        assert self._sandwich is not None
        of_noise = self._sandwich.variances / self._at_nodes(self.band)  # the remainder is bias
        return np.asarray(power / heights * of_noise)

    def _at_nodes(self, band: Floats) -> Floats:
        return quadratic_forms(band, *self._node_rows)

    @property
    def _total_amount(self) -> float:
        assert self._data.known.amounts is not None
        return float(self._data.known.amounts.sum())


def _widen_in_a_gap(problem: Problem, band: Floats) -> None:
    """Raise the variance in a long gap of x, since the difference penalty ignores knot spacing."""
    rows = problem.observations
    if gap := long_gap(rows.x[:: -(-len(rows) // 20_000)]):
        inside = np.abs(problem.basis.greville - np.mean(gap)) < 0.4 * np.ptp(gap)
        band[inside, 0] = np.maximum(band[inside, 0], 2 * np.var(rows.y))
