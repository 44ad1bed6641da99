"""Observations with their final weights, from which the knots and λ are chosen."""

from dataclasses import dataclass, field, replace

import numpy as np

from nnps_bench.common.types import Ints
from nnps_bench.problem.basis import Basis
from nnps_bench.problem.penalty import Penalty
from nnps_bench.problem.problem import Problem
from nnps_bench.problem.specification import Specification
from nnps_bench.selection.noise import NoiseModel


@dataclass(frozen=True, eq=False)
class Weighted:
    specification: Specification
    noise: NoiseModel | None = None  # which gave the rows their weights, and gives the penalty its
    outliers: Ints = field(default_factory=lambda: np.empty(0, np.intp))  # among the rows as given
    notices: tuple[str, ...] = ()
    is_binned: bool = False  # the rows are the bins of a sample

    @property
    def noisy_rows(self) -> float:
        """How many rows' worth show noise. Those in a run of zero counts do not."""
        count = len(self.specification.observations)
        return count if self.noise is None else self.noise.noisy_share * count

    def penalty(self, basis: Basis) -> Penalty:
        even = self.specification.penalty(basis)
        if self.noise is None:
            return even
        return replace(even, weights=self.noise.penalty_weights(basis, even))

    def problem(self, basis: Basis, lam: float) -> Problem:
        return Problem(self.specification, basis, self.penalty(basis), lam)
