"""The penalty Σ ωⱼ (Δᵈα)ⱼ², on the differences of order d between neighbouring coefficients."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nnps_bench.common.arrays import as_vector
from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.banded import WIDTH
from nnps_bench.model.basis import DEGREE, Basis
from nnps_bench.model.units import HUGE

USUAL_ORDER = 2
HIGHEST_ORDER = WIDTH - 1  # a difference must fit in a banded row
_ORDINALS = {1: "first", 2: "second", 3: "third"}
_STENCILS = {d: np.diff(np.eye(WIDTH), d, axis=0)[0] for d in range(1, HIGHEST_ORDER + 1)}


@dataclass(frozen=True, eq=False)
class Penalty:
    """At λ = 1. Its null space, the polynomials of a degree below `order`, has that dimension."""

    size: int  # the number of coefficients
    order: int = USUAL_ORDER
    weights: Floats | None = None  # ω, if they are not all 1
    periodic: bool = False

    @classmethod
    def of(cls, basis: Basis, order: int, periodic: bool, weights: Any = None) -> "Penalty":
        """With weights as a user gives them."""
        even = cls(basis.size, order, None, periodic)
        if weights is None:
            return even
        return cls(basis.size, order, even._checked(weights, len(basis.interior)), periodic)

    def __len__(self) -> int:
        """The number of differences."""
        return self.size - self.order

    @property
    def _repeated(self) -> int:
        """On periodic knots, so many differences at the end are those at the start again."""
        return DEGREE - self.order if self.periodic else 0

    @cached_property
    def factors(self) -> Floats:
        """What each squared difference is multiplied by: ω, halved for those that come twice."""
        factors = np.ones(len(self))
        if self._repeated:
            factors[: self._repeated] = factors[-self._repeated :] = 0.5
        return factors if self.weights is None else factors * self.weights

    @property
    def stencil(self) -> Floats:
        """One difference as a banded row, such as (1, −2, 1, 0)."""
        return np.asarray(_STENCILS[self.order])

    @cached_property
    def first(self) -> Ints:
        return np.arange(len(self))

    @cached_property
    def rows(self) -> Floats:
        """With `first`, the banded rows whose squares make up the penalty."""
        return np.sqrt(self.factors)[:, None] * self.stencil

    def differences(self, alpha: Floats) -> Floats:
        """Dα, along the last axis."""
        for _ in range(self.order):  # with less overhead than `np.diff`
            alpha = alpha[..., 1:] - alpha[..., :-1]
        return alpha

    def centres(self, values: Floats) -> Floats:
        """From one value for each coefficient, the value at the middle of each difference."""
        low, high = self.order // 2, (self.order + 1) // 2
        return (values[low:][: len(self)] + values[high:][: len(self)]) / 2

    def value(self, alpha: Floats) -> Floats:
        """For α along the last axis."""
        return np.square(self.differences(alpha)) @ self.factors

    def half_gradient(self, alpha: Floats) -> Floats:
        """Half its gradient, DᵀΩDα, for α along the last axis."""
        padded = np.zeros((*alpha.shape[:-1], self.size + self.order))
        padded[..., self.order : -self.order] = self.factors * self.differences(alpha)
        return (-1.0) ** self.order * self.differences(padded)

    def _checked(self, given: Any, knots: int) -> Floats:
        weights = as_vector("penalty_weights", given).copy()
        if self._repeated and len(weights) == len(self) - self._repeated:
            weights = np.resize(weights, len(self))
        if len(weights) != len(self):
            raise InputError(
                f"penalty_weights has {len(weights)} values, and {knots} knots need {len(self)}: "
                f"one for each {_ORDINALS[self.order]} difference"
            )
        if (wrong := (weights < 0) | (weights > HUGE)).any():
            index = int(wrong.argmax())
            raise InputError(
                f"penalty_weights[{index}] is {weights[index]:g}, outside 0 to {HUGE:g}"
            )
        if weights.max() == 0:
            raise InputError("every penalty weight is 0; for no penalty, give lam=0")
        return weights
