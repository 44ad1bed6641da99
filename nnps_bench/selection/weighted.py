"""Observations with their final weights, from which the knots and λ are chosen."""

from dataclasses import dataclass, field, replace

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.basis import Basis
from nnps_bench.model.penalty import Penalty
from nnps_bench.model.problem import Problem
from nnps_bench.model.specification import Specification
from nnps_bench.selection.histogram import Sample
from nnps_bench.selection.noise import NoiseModel
from nnps_bench.selection.readings import Runs
from nnps_bench.selection.reml import Scale
from nnps_bench.selection.slopes import Slopes


@dataclass(frozen=True, eq=False)
class KnownNoise:
    """What is known of the noise, apart from what the residuals show.

    `family` is "constant", "counts", "relative", "shares", or "errors" for stated standard errors.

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
    runs: Runs | None = None  # of equal readings, if y comes from a coarse sensor
    slopes: Slopes | None = None  # which give the penalty its weights, where a shape is known
    intercepts: Intercepts | None = None  # of labels, if they have been taken out of y
    penalty_weights: Floats | None = None  # as the user gave them, in place of any others

    @property
    def is_binned(self) -> bool:
        return self.sample is not None

    @property
    def noisy_rows(self) -> float:
        """How many rows' worth show noise. Those in a run of zero counts do not."""
        count = len(self.specification.observations)
        return count if self.noise is None else self.noise.noisy_share * count

    @property
    def independent_rows(self) -> float:
        """A run of equal readings errs as one row does."""
        return self.noisy_rows if self.runs is None else self.runs.number

    @property
    def scale(self) -> Scale | None:
        """For the scaled rows, if it is known. Stated errors do not hold for rounded readings."""
        if not (variance := self.known.unit_variance) or self.runs is not None:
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
            return replace(even, weights=weights), stiffest
        if self.slopes is not None:
            return replace(even, weights=self.slopes.penalty_weights(basis, even)), np.inf
        return even, np.inf

    def problem(self, basis: Basis, lam: float) -> Problem:
        return Problem(self.specification, basis, self.penalty(basis)[0], lam)
