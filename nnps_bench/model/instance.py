"""One problem: points, weights, constraints, knots and λ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nnps_bench.common.arrays import as_vector
from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Floats
from nnps_bench.model.contradiction import check_constraints
from nnps_bench.model.observations import Observations
from nnps_bench.model.options import Options
from nnps_bench.model.problem import Problem
from nnps_bench.model.specification import Specification


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """Minimise Σ wᵢ (yᵢ − f(xᵢ))² + λ Σ ωⱼ (Δᵈα)ⱼ² with f ≥ floor everywhere.

    f is the cubic spline with B-spline coefficients α on the knot vector `t`. With the usual
    order d = 2, a difference is αⱼ − 2αⱼ₊₁ + αⱼ₊₂.

    Parameters
    ----------
    x, y : shape (m,) or (m, 1). The attributes hold the rows sorted by x. Dates, also as ISO
        text or Periods, become seconds since 1970, and durations become seconds.
    knots : the number of equally spaced interior knots. A list here holds their positions, unlike
        in `fit`, where it holds numbers of knots to choose among. The attribute is their number.
    positions : the interior knots themselves (repeats allowed), in place of `knots`, as in `fit`.
    lam : λ ≥ 0.
    weights : shape (m,), rescaled to mean 1. A row of weight 0 is left out, even with a NaN.
    floor : the least value that f may take, or None for no floor.
    ends : "extended" continues each end interval's spacing for three more knots; "clamped"
        repeats the ends; "periodic" makes the domain one period of a smooth periodic curve.
    domain : (low, high), which must hold every x. The default is (min x, max x). With periodic
        ends, an x beyond it is moved into it by whole periods.
    ceiling : the greatest value that f may take.
    shape : "increasing" or "decreasing", and "convex" or "concave"; one word or a list.
    area : the integral of f over the domain.
    through : pairs (x, y) with f(x) = y.
    penalty_weights : ω, one for each difference, taken as they are. The default is all 1.
    penalty_order : 1, 2 or 3, the order of those differences. They number knots + 4 − that order.

    Every constraint holds on the whole domain. Contradictory ones are an `InputError`.

    >>> Instance([0, 1, 2, 3], [1, 0, 0, 2], knots=2, lam=0.01).t
    array([-3., -2., -1.,  0.,  1.,  2.,  3.,  4.,  5.,  6.])
    """

    _problem: Problem

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        knots: int | ArrayLike | None = None,
        lam: float | None = None,
        *,
        weights: ArrayLike | None = None,
        floor: float | None = 0.0,
        ends: str = "extended",
        domain: ArrayLike | None = None,
        ceiling: float | None = None,
        shape: str | Sequence[str] | None = None,
        area: float | None = None,
        through: Sequence[tuple[Any, float]] | None = None,
        penalty_weights: ArrayLike | None = None,
        penalty_order: int = 2,
        positions: ArrayLike | None = None,
    ) -> None:
        options = Options.of(
            floor=floor,
            ceiling=ceiling,
            shape=shape,
            area=area,
            through=through,
            ends=ends,
            domain=domain,
            penalty_order=penalty_order,
        )
        if positions is not None:
            if knots is not None:
                raise InputError("give either knots or positions, not both")
            knots = as_vector("positions", positions)
        specification = Specification.of(Observations.of(x, y, weights), options)
        problem = Problem.of(specification, knots, lam, penalty_weights=penalty_weights)
        check_constraints(problem)
        object.__setattr__(self, "_problem", problem)

    @property
    def x(self) -> Floats:
        return self._problem.observations.x

    @property
    def y(self) -> Floats:
        return self._problem.observations.y

    @property
    def floor(self) -> float | None:
        return self._problem.options.floor

    @property
    def ends(self) -> str:
        return self._problem.options.ends

    @property
    def domain(self) -> tuple[float, float]:
        return self._problem.specification.domain

    @property
    def t(self) -> Floats:
        return self._problem.basis.t

    @property
    def knots(self) -> int:
        return self._problem.knots

    @property
    def lam(self) -> float:
        return self._problem.lam

    @property
    def weights(self) -> Floats:
        given = self._problem.observations.weights
        return np.broadcast_to(1.0, self.x.shape) if given is None else given

    @property
    def penalty_weights(self) -> Floats:
        given = self._problem.penalty.weights
        return np.broadcast_to(1.0, len(self._problem.penalty)) if given is None else given

    @property
    def penalty_order(self) -> int:
        return self._problem.penalty.order

    @property
    def ceiling(self) -> float | None:
        return self._problem.options.get("ceiling")  # type: ignore[no-any-return]

    @property
    def shape(self) -> tuple[str, ...]:
        return self._problem.options.get("shape")  # type: ignore[no-any-return]

    @property
    def area(self) -> float | None:
        return self._problem.options.get("area")  # type: ignore[no-any-return]

    @property
    def through(self) -> tuple[tuple[float, float], ...]:
        return self._problem.options.get("through")  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return f"Instance({len(self.x)} rows, knots={self.knots}, lam={self.lam:g})"


def problem_of(instance: Instance) -> Problem:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an nnps_bench.Instance, not {shown(instance)}")
    return instance._problem


def instance_of(problem: Problem) -> Instance:
    """The public face of a problem."""
    instance = object.__new__(Instance)
    object.__setattr__(instance, "_problem", problem)
    return instance
