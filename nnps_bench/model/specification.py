"""All that is known of a problem before its knots and λ are chosen."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Floats
from nnps_bench.model.basis import Basis
from nnps_bench.model.constraints import Constraint, Inequality
from nnps_bench.model.knots import distinct, knot_vector, quantiles
from nnps_bench.model.observations import Observations
from nnps_bench.model.options import Options
from nnps_bench.model.penalty import Penalty
from nnps_bench.model.units import Units

_FARTHEST_X = 1e300  # the knots beyond the domain must still be finite


@dataclass(frozen=True, eq=False)
class Specification:
    """The observations, and what the options ask of their curve."""

    observations: Observations
    options: Options
    domain: tuple[float, float]
    units: Units
    constraints: tuple[Constraint, ...]  # on the scaled curve

    @classmethod
    def of(cls, observations: Observations, options: Options) -> "Specification":
        """Whether the constraints can hold depends on the knots, and is left open."""
        observations = _within_the_period(observations, options)
        x, y = observations.x, observations.y
        domain = _domain(x, options.get("domain"))
        # With fewer, neither the rows nor the penalty would fix the curve.
        if (order := options.penalty_order) > 2 and len(distinct(x)) < order:
            raise InputError(f"a penalty of order {order} needs at least {order} distinct x")
        units = Units.of(y, options.floor, options.forced_heights(y, domain))
        return cls(observations, options, domain, units, (*options.constraints(units, domain),))

    def with_units(self, units: Units) -> "Specification":
        """The same, scaled in another way."""
        constraints = tuple(self.options.constraints(units, self.domain))
        return replace(self, units=units, constraints=constraints)

    @cached_property
    def scaled(self) -> Observations:
        """With y in the units in which problems are solved."""
        return self.observations.with_y(self.units.scaled(self.observations.y))

    def basis(self, knots: Any, spacing: str = "equal") -> Basis:
        """On a number of interior knots with this spacing, or on given positions."""
        is_count = np.isscalar(knots) or knots is None
        if is_count and spacing == "quantile":
            knots = quantiles(self.observations.x, knots)
        t = knot_vector(self.domain, knots, self.options.ends)
        return Basis(t, spacing if is_count else None)

    def penalty(self, basis: Basis, weights: Any = None) -> Penalty:
        return Penalty.of(basis, self.options.penalty_order, self.options.periodic, weights)

    @property
    def floor(self) -> Inequality | None:
        """The lower bound on the scaled curve itself."""
        return next((one for one in self.curved if one.is_floor), None)

    @property
    def floor_only(self) -> bool:
        """Whether it has no constraint but a floor."""
        return all(one is self.floor for one in self.constraints)

    @property
    def curved(self) -> list[Inequality]:
        """The bounds on the curve and its slope. No finite number of linear rows states them."""
        return [one for one in self.constraints if isinstance(one, Inequality) and one.order < 2]


def _within_the_period(observations: Observations, options: Options) -> Observations:
    """Rows of many cycles all tell of the one period that the domain gives."""
    x, domain = observations.x, options.get("domain")
    if not options.periodic or domain is None or len(domain) != 2 or domain[0] >= domain[1]:
        return observations
    low, high = domain
    if low <= x[0] and x[-1] <= high:
        return observations
    phases = np.where((x < low) | (x > high), np.minimum(low + (x - low) % (high - low), high), x)
    return replace(observations, x=phases).taken(np.argsort(phases, kind="stable"))


def _domain(x: Floats, domain: tuple[float, ...] | None) -> tuple[float, float]:
    if x[0] == x[-1]:
        raise InputError(f"every x is {x[0]:.15g}; a fit needs at least two distinct x")
    ends = x[[0, -1]] if domain is None else np.array(domain)
    if len(ends) != 2 or ends[0] > x[0] or ends[1] < x[-1]:
        raise InputError(
            f"the domain {shown(ends.tolist())} must be a pair (low, high) that holds every x, "
            f"from {x[0]:.15g} to {x[-1]:.15g}"
        )
    if np.abs(ends).max() > _FARTHEST_X:
        raise InputError(f"x reaches {np.abs(ends).max():g}, beyond 1e300; rescale x")
    return float(ends[0]), float(ends[1])
