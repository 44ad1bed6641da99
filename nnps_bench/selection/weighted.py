"""Observations with their final weights, from which the knots and λ are chosen."""

from dataclasses import dataclass, field, replace

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.basis import Basis
from nnps_bench.model.penalty import Penalty
from nnps_bench.model.problem import Problem
from nnps_bench.model.specification import Specification
from nnps_bench.selection.correlation import Correlation
from nnps_bench.selection.histogram import Sample
from nnps_bench.selection.noise import NoiseModel
from nnps_bench.selection.rule import Scale
from nnps_bench.selection.slopes import Slopes


@dataclass(frozen=True, eq=False)
class KnownNoise:
    """What is known of the noise, apart from what the residuals show.

    `family` is "constant", "counts", "relative", "shares", "exact" or "errors".

    `unit_variance` is the variance of a row whose final weight is 1, in the units of y squared. So
    row i has the variance `unit_variance / observations.weights[i]` (no weights count as 1). It is
    there for standard errors, and for whole counts, a sample's bins and trials, as the Poisson or
    the binomial law gives it at the pilot curve. Real counts may scatter more. It is None where
    only the residuals can tell, and where every y lies on a bound, which leaves no pilot.

    `amounts` holds each row's exposure or trials, in the order of the observations, so that
    y · amount is its count. Plain whole counts have the amount 1, and a bin has the sample's
    effective size times its width. It is None unless the rows are counted events.
    """

    family: str = "constant"
    unit_variance: float | None = None
    amounts: Floats | None = None


@dataclass(frozen=True, eq=False)
class Intercepts:
    """What is known of random intercepts, in the symbols of `intercepts.py` and for scaled y."""

    variance: float  # γσ²
    factors: Floats  # c, for each label
    weights: Floats  # Σ w z², for each label
    designs: Floats  # ZᵀWX

    @property
    def shrinkage(self) -> Floats:
        """The share of each label's mean residual that its intercept takes."""
        return self.factors * self.weights


@dataclass(frozen=True, eq=False)
class Weighted:
    specification: Specification
    noise: NoiseModel | None = None  # the variance model behind the rows' and the penalty's weights
    outliers: Ints = field(default_factory=lambda: np.empty(0, np.intp))  # among the rows as given
    notices: tuple[str, ...] = ()
    sample: Sample | None = None  # whose bins the rows are, if the curve is a density
    known: KnownNoise = field(default_factory=KnownNoise)
    noise_weights: Floats | None = None  # pairs of an x and the weight that the noise gives a row
    may_correlate: bool = False  # whether the rows are a series whose noise the data may decide
    correlation: Correlation | None = None  # if the choice of λ allows for it
    long_run: float | None = None  # then the variance of a row of weight 1, as a smoother feels it
    slopes: Slopes | None = None  # which give the penalty its weights, where a shape is known
    intercepts: Intercepts | None = None  # of labels, if they have been taken out of y
    penalty_weights: Floats | None = None  # as the user gave them, in place of any others

    @property
    def is_binned(self) -> bool:
        return self.sample is not None

    @property
    def is_exact(self) -> bool:
        """Whether the rows are points of an interpolant, and no longer the user's own."""
        return self.known.family == "exact"

    @property
    def words(self) -> str:
        """The model of the noise."""
        is_varying = self.noise is None and self.noise_weights is not None
        words = "varying along x" if is_varying else self.known.family
        return words + (f", correlated ({self.correlation.rho:.2f})" if self.correlation else "")

    @property
    def independent_rows(self) -> float:
        """How many rows' worth show noise. Those in a run of zero counts do not."""
        count = len(self.specification.observations)
        return count if self.noise is None else self.noise.noisy_share * count

    @property
    def scale(self) -> Scale | None:
        """For the scaled rows, if it is known."""
        if self.long_run:
            return Scale(self.long_run / self.specification.units.scale**2, np.inf)
        if not (variance := self.known.unit_variance):
            return None
        is_law = self.known.family != "errors" and (self.sample is None or self.sample.is_counted)
        return Scale(variance / self.specification.units.scale**2, is_least=is_law)

    def penalty(self, basis: Basis) -> tuple[Penalty, float]:
        """With the greatest λ that suits its weights."""
        if self.penalty_weights is not None:
            return self.specification.penalty(basis, self.penalty_weights), np.inf
        even = self.specification.penalty(basis)
        if self.noise is not None:
            weights, stiffest = self.noise.penalty_weights(basis, even)
            return Penalty(even.size, even.order, weights, even.periodic), stiffest
        if self.slopes is not None:
            return replace(even, weights=self.slopes.penalty_weights(basis, even)), np.inf
        return even, np.inf

    def problem(self, basis: Basis, lam: float) -> Problem:
        return Problem(self.specification, basis, self.penalty(basis)[0], lam)
