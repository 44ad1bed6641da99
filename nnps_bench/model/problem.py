"""One whole problem: the reference proves it, formulations state it, and the judge reads it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from nnps_bench.common.errors import InputError, finite
from nnps_bench.model.basis import Basis
from nnps_bench.model.conditions import Conditions
from nnps_bench.model.constraints import Constraint, Point
from nnps_bench.model.implied_equalities import onto_bounds, with_implied_equalities
from nnps_bench.model.loss import Loss
from nnps_bench.model.observations import Observations
from nnps_bench.model.options import Options
from nnps_bench.model.penalty import Penalty
from nnps_bench.model.specification import Specification
from nnps_bench.model.units import HUGE, Units


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `loss` at λ over the scaled coefficients α that obey `conditions`.

    The curve itself has the coefficients `units.unscaled(α)`. Nothing is worked out until it is
    asked for.
    """

    specification: Specification
    basis: Basis
    penalty: Penalty
    lam: float
    shared_loss: Loss | None = None  # of another problem with the same rows, basis and penalty

    @classmethod
    def of(
        cls,
        specification: Specification,
        knots: Any,
        lam: Any,
        *,
        spacing: str = "equal",
        penalty_weights: Any = None,
    ) -> "Problem":
        """From a user's values. `knots` is a number of them, or their positions."""
        lam, basis = checked_lam(lam), specification.basis(knots, spacing)
        return cls(specification, basis, specification.penalty(basis, penalty_weights), lam)

    def with_lam(self, lam: float) -> "Problem":
        """It shares the loss, which does not depend on λ."""
        return replace(self, lam=lam, shared_loss=self.loss)

    def with_specification(self, specification: Specification) -> "Problem":
        """On the same knots, with nothing worked out yet."""
        return Problem(specification, self.basis, self.penalty, self.lam)

    def on_bounds(self, tolerance: float) -> "Problem":
        """With each given point within the tolerance of a bound moved onto it, or else itself.

        So near to a bound, a curve's slope is at most about the root of that distance. The optimum
        changes by as little.
        """
        constraints = tuple(onto_bounds(self.constraints, tolerance))
        if constraints == self.constraints:
            return self
        return self.with_specification(replace(self.specification, constraints=constraints))

    @cached_property
    def loss(self) -> Loss:
        return self.shared_loss or Loss(self.specification.scaled, self.basis, self.penalty)

    @cached_property
    def conditions(self) -> Conditions:
        """The constraints on these knots."""
        return Conditions.of(self.constraints, self.basis)

    @cached_property
    def explicit_conditions(self) -> Conditions:
        """The same, with what given points imply stated outright. These are safe to solve with."""
        if not any(isinstance(one, Point) for one in self.constraints):
            return self.conditions
        return with_implied_equalities(self.conditions, self.constraints, self.basis)

    @property
    def observations(self) -> Observations:
        return self.specification.observations

    @property
    def options(self) -> Options:
        return self.specification.options

    @property
    def units(self) -> Units:
        return self.specification.units

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        return self.specification.constraints

    @property
    def knots(self) -> int:
        return len(self.basis.interior)


def checked_lam(value: Any) -> float:
    lam = finite("lambda", value)
    if not 0 <= lam <= HUGE:
        raise InputError(f"lambda must be from 0 to {HUGE:g}, not {lam:g}")
    return lam + 0.0  # turns −0.0 into 0.0
