"""The covariance of a fit's coefficients, and whatever else its bands are made from.

With H = XᵀWX + λDᵀΩD the covariance is H⁻¹ (XᵀWVX + λDᵀΩSD) H⁻¹. The first term is the noise, whose
variance V may change along the curve. The second allows for the bias of smoothing (Wahba, 1983;
Nychka, 1988): S is the noise's variance, as the penalty implies, or more where the curve bends more
sharply than that.

Where only single residuals tell of the noise, that is all. A stated law, a repeated x or labelled
replications tell it from the bias. The band then gets `Refinements`, and the last two give the
first term as a `Sandwich`.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import ndtri, stdtrit

from nnps_bench.common.types import Floats, Ints
from nnps_bench.curve.bands.noise_profile import NoiseProfile
from nnps_bench.curve.bands.refinements import KNOWN, Refinements
from nnps_bench.curve.bands.sandwich import Sandwich, Spread, by_replication, of_sample
from nnps_bench.curve.bands.smoother import Smoother, likely_loosening, outer_band
from nnps_bench.curve.residuals import Residuals
from nnps_bench.model.banded import banded_rows, quadratic_forms
from nnps_bench.model.knots import long_gap
from nnps_bench.model.observations import Observations
from nnps_bench.model.problem import Problem
from nnps_bench.selection.weighted import Weighted

_NEARBY, _SHRINKAGE = 5, 2  # the true curve bends more than the smoothed one, and a little apart
_NODES = 100  # the noise is saved at the knots, and at about so many places at least
_LEAST_FREEDOM = 0.5  # with less, the curve has left no noise to measure
_USUAL_TAIL = 0.975  # the bands from a law and from the residuals are compared at 95 %


class Uncertainty:
    """Variances are those of a row of weight 1 around the scaled curve, unless they say more."""

    def __init__(
        self,
        problem: Problem,
        coefficients: Floats,
        residuals: Residuals,
        data: Weighted,
        edf: float,
        draws: Observations | None,
    ) -> None:
        """`draws` are a density's values, if they are labelled with replications."""
        self._draws = draws
        self._problem, self._data, self._known = problem, data, data.known
        self._alpha, self._scale = problem.units.scaled(coefficients), problem.units.scale
        self._profile = NoiseProfile.of(problem, residuals, data)
        self._left = len(problem.observations) - edf  # degrees of freedom

    @np.errstate(all="ignore")
    def fields(self) -> dict[str, Any]:
        """Those of a `Fit`. Without any noise to go by, it has no band."""
        if self._left < _LEAST_FREEDOM and not self._by_law:
            return {"freedom": self._left}
        band = self._covariance.T * self._scale**2
        self._widen_in_a_gap(band)
        scatter = np.column_stack([self._nodes, np.sqrt(self._row_variances) * self._scale])
        return {
            "freedom": self._freedom,
            "covariance": band if np.isfinite(band).all() else None,
            "scatter": scatter if np.isfinite(scatter).all() else None,
            "refinements": self._refinements() if np.isfinite(band).all() else None,
        }

    @cached_property
    def _smoother(self) -> Smoother:
        if self._data.noise is None:
            return Smoother(self._problem)
        # The penalty has the shape of a pilot curve, which few counts leave too flat.
        return Smoother(self._problem, likely_loosening(self._problem, self._data.noisy_rows))

    @cached_property
    def _nodes(self) -> Floats:
        basis = self._problem.basis
        steps = np.linspace(basis.left, basis.right, -(-_NODES // len(basis.left)) + 1)
        if self._spread is not None and len(self._spread.x) <= _NODES:
            return np.union1d(steps, self._spread.x)
        return np.unique(steps)

    @cached_property
    def _node_rows(self) -> tuple[Ints, Floats]:
        return self._problem.basis.rows(self._nodes)

    @property
    def _is_labelled(self) -> bool:
        return self._draws is not None or self._problem.observations.replications is not None

    @property
    def _is_on_a_bound(self) -> bool:
        """Whether there are counts, but no event at all, or nothing but successes."""
        return self._known.amounts is not None and self._data.noise is None

    @cached_property
    def _lawful(self) -> float:
        """The variance that stated errors, or the Poisson or binomial law, give. Otherwise 0."""
        if self._is_on_a_bound:
            return 1.0  # a stand-in, as the covariance is scaled afterwards
        return (self._known.unit_variance or 0.0) / self._scale**2

    @cached_property
    def _by_law(self) -> bool:
        """Stated errors are taken at their word, and counts unless they may well scatter more."""
        if not self._lawful:
            return False
        if self._known.family == "errors" or self._left < _LEAST_FREEDOM:
            return True
        measured = self._profile.mean * self._unbiasing * stdtrit(self._left, _USUAL_TAIL) ** 2
        return bool(self._lawful * ndtri(_USUAL_TAIL) ** 2 >= measured)

    @property
    def _unbiasing(self) -> float:
        """Residuals are smaller than errors, and their squares by this factor."""
        return len(self._problem.observations) / self._left

    @property
    def _freedom(self) -> float:
        return KNOWN if self._by_law else self._left

    def _modelled(self, x: Floats) -> Floats:
        if self._by_law:
            return np.full(len(x), self._lawful)
        return self._unbiasing * self._profile.at(x, self._problem.basis.evaluate(self._alpha, x))

    @cached_property
    def _spread(self) -> Spread | None:
        if self._known.family == "errors" or self._is_on_a_bound:
            return None
        return Spread.of(self._smoother, self._alpha)

    @cached_property
    def _point_variances(self) -> Floats:
        assert self._spread is not None
        return np.maximum(self._spread.moderated(self._modelled(self._spread.x)), self._lawful)

    def _variances(self, x: Floats) -> Floats:
        if self._spread is None:
            return self._modelled(x)
        return np.asarray(np.interp(x, self._spread.x, self._point_variances))

    @cached_property
    def _sandwich(self) -> Sandwich | None:
        basis = self._problem.basis
        if self._is_on_a_bound or (self._spread is None and not self._is_labelled):
            return None
        nodes = banded_rows(*self._node_rows, basis.size)
        if self._draws is not None:
            assert self._known.amounts is not None
            return of_sample(self._smoother, self._draws, self._known.amounts, nodes)
        if self._is_labelled:
            return by_replication(self._smoother, self._alpha, nodes)
        assert self._spread is not None
        return self._spread.sandwich(self._point_variances, self._lawful, nodes)

    @property
    def _is_refined(self) -> bool:
        return self._sandwich is not None or self._known.family != "constant"

    @cached_property
    def _bias(self) -> Floats:
        return self._smoother.bias(self._alpha)

    @cached_property
    def _covariance(self) -> Floats:
        by_piece = None
        if self._sandwich is None and self._by_law:
            by_piece = np.full(len(self._problem.basis.left), self._lawful)
        elif self._sandwich is None:
            by_piece = self._unbiasing * self._profile.by_piece
        band = self._smoother.covariance(by_piece, self._bends())
        if self._sandwich is not None:
            band += outer_band(self._sandwich.effects)
        if self._is_refined:
            band += outer_band(self._bias[None])  # which is as uncertain as it is large
        if self._is_on_a_bound:  # where it is least certain, by half an event
            band *= (0.5 / self._total_amount / self._scale) ** 2 / self._at_nodes(band).max()
        return band

    def _bends(self) -> Floats:
        """S, for each difference."""
        basis, penalty = self._problem.basis, self._problem.penalty
        squares = np.square(penalty.differences(self._alpha))
        if penalty.weights is not None:
            squares *= penalty.weights
        squares *= _SHRINKAGE * self._smoother.lam
        if self._spread is not None:  # the noise, and so S, may differ much from its neighbours'
            places = np.clip(penalty.centres(basis.greville), *basis.domain)
            return np.asarray(np.maximum(self._variances(places), squares))
        nearby = maximum_filter1d(squares, _NEARBY)
        if self._by_law:
            return np.asarray(np.maximum(self._lawful, nearby))
        return np.asarray(self._unbiasing * np.maximum(self._profile.mean, nearby))

    def _at_nodes(self, band: Floats) -> Floats:
        return quadratic_forms(band, *self._node_rows)

    @property
    def _total_amount(self) -> float:
        assert self._known.amounts is not None
        return float(self._known.amounts.sum())

    def _refinements(self) -> Refinements | None:
        if not self._is_refined:
            return None
        freedoms = np.full(len(self._nodes), self._freedom)
        if self._sandwich is not None:
            measured = self._at_nodes(self._covariance) ** 2 / self._sandwich.doubt
            freedoms = np.fmin(freedoms, np.maximum(measured, 1))
        return Refinements(
            bias=self._bias * self._scale,
            x=self._nodes,
            freedom=freedoms,
            growth=np.nan_to_num(self._growth(), posinf=0),  # where a given point leaves none
            dispersion=self._dispersion() if self._known.family == "shares" else None,
            by_replication=self._is_labelled,
        )

    def _growth(self) -> Floats:
        """`Refinements.growth`"""
        if self._is_on_a_bound:  # nothing shows a shape, so all the rows count at every x
            return 1 / (self._total_amount * self._at_nodes(self._covariance) * self._scale**2)
        if (model := self._data.noise) is not None:
            return model.family.power / model.family.slope(model.mean(self._nodes))
        if self._spread is None:
            return np.zeros(len(self._nodes))
        basis, coefficients = self._problem.basis, self._problem.units.unscaled(self._alpha)
        power = self._spread.power(basis.evaluate(coefficients, self._spread.x))
        if not power:
            return np.zeros(len(self._nodes))
        # A height within the noise of 0 is no better known than that.
        deviations = np.sqrt(self._row_variances) * self._scale
        heights = np.maximum(basis.evaluate(coefficients, self._nodes), deviations)
        assert self._sandwich is not None
        of_noise = self._sandwich.variances / self._at_nodes(self._covariance)  # the rest is bias
        return np.asarray(power / heights * of_noise)

    def _dispersion(self) -> float:
        """The correlation of two trials of one row, which makes shares scatter more than by law."""
        assert self._known.amounts is not None
        others = float(self._known.amounts.mean()) - 1
        if self._is_on_a_bound or others <= 0 or self._left < _LEAST_FREEDOM:
            return 0.0
        excess = self._profile.mean * self._unbiasing / self._lawful - 1
        chance = np.sqrt(2 / self._left)  # the standard error of that excess, if there is none
        return float(min(excess / others, 1)) if excess > chance else 0.0

    @cached_property
    def _row_variances(self) -> Floats:
        """At the nodes, of a new row that is weighted like those nearby."""
        rows, x = self._problem.observations, self._nodes
        if self._is_on_a_bound:
            return np.zeros(len(x))
        if rows.weights is None:
            return self._variances(x)
        starts = np.append(0, np.searchsorted(rows.x, (x[1:] + x[:-1]) / 2, "right"))
        counts = np.diff(starts, append=len(rows))
        held = np.flatnonzero(counts)
        means = np.add.reduceat(1 / rows.weights, starts[held]) / counts[held]
        return np.asarray(self._variances(x) * np.interp(np.arange(len(x)), held, means))

    def _widen_in_a_gap(self, band: Floats) -> None:
        """The penalty knows no distances, and knots at quantiles span a gap in one piece."""
        rows = self._problem.observations
        if gap := long_gap(rows.x[:: -(-len(rows) // 20_000)]):
            inside = np.abs(self._problem.basis.greville - np.mean(gap)) < 0.4 * np.ptp(gap)
            band[inside, 0] = np.maximum(band[inside, 0], 2 * np.var(rows.y))
