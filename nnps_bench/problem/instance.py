"""One problem: points, weights, constraints, knots and λ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Floats
from nnps_bench.problem.contradiction import check_constraints
from nnps_bench.problem.options import Options
from nnps_bench.problem.problem import Problem, make_problem


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """Minimise Σ wᵢ (yᵢ − f(xᵢ))² + λ Σ ωⱼ (αⱼ − 2αⱼ₋₁ + αⱼ₋₂)² with f ≥ floor everywhere.

    f is the cubic spline with B-spline coefficients α on the knot vector `t`.

    Parameters
    ----------
    x, y : shape (m,) or (m, 1). The attributes hold the rows sorted by x. Dates, also as ISO
        text or Periods, become seconds since 1970, and durations become seconds.
    knots : the number of equally spaced interior knots, or their positions (repeats allowed).
        The attribute is always their number.
    lam : λ ≥ 0.
    weights : shape (m,), rescaled to mean 1. A row of weight 0 is left out, even with a NaN.
    floor : the least value that f may take, or None for no floor.
    ends : "extended" continues each end interval's spacing for three more knots; "clamped"
        repeats the ends; "periodic" makes the domain one period of a smooth periodic curve.
    domain : (low, high), which must hold every x. The default is (min x, max x).
    ceiling : the greatest value that f may take.
    shape : "increasing" or "decreasing", and "convex" or "concave"; one word or a list.
    area : the integral of f over the domain.
    through : pairs (x, y) with f(x) = y.
    penalty_weights : ω, shape (knots + 2,), taken as they are. The default is all 1.

    Every constraint holds on the whole domain. Contradictory ones are an `InputError`.

    >>> Instance([0, 1, 2, 3], [1, 0, 0, 2], knots=2, lam=0.01).t
    array([-3., -2., -1.,  0.,  1.,  2.,  3.,  4.,  5.,  6.])
    """

    _problem: Problem

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        knots: int | ArrayLike,
        lam: float,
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
    ) -> None:
        stated = {"floor": floor, "ceiling": ceiling, "shape": shape, "area": area}
        options = Options.of(stated | {"through": through, "ends": ends, "domain": domain})
        problem = make_problem(x, y, weights, options, knots, lam)
        problem = problem.with_penalty_weights(penalty_weights)
        check_constraints(problem)
        object.__setattr__(self, "_problem", problem)

    @property
    def x(self) -> Floats:
        return self._problem.x

    @property
    def y(self) -> Floats:
        return self._problem.y

    @property
    def floor(self) -> float | None:
        return self._problem.options.floor

    @property
    def ends(self) -> str:
        return self._problem.options.ends

    @property
    def domain(self) -> tuple[float, float]:
        return self._problem.domain

    @property
    def t(self) -> Floats:
        return self._problem.t

    @property
    def knots(self) -> int:
        return self._problem.knots

    @property
    def lam(self) -> float:
        return self._problem.lam

    @property
    def weights(self) -> Floats:
        given = self._problem.weights
        return np.broadcast_to(1.0, self.x.shape) if given is None else given

    @property
    def penalty_weights(self) -> Floats:
        given = self._problem.fold.penalty_weights
        return np.broadcast_to(1.0, self.knots + 2) if given is None else given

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

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds only the arguments, since the inner classes may change."""
        problem = self._problem
        rows = {"x": problem.x, "y": problem.y, "weights": problem.weights}
        penalty = {"lam": problem.lam, "penalty_weights": problem.fold.penalty_weights}
        return problem.options.keywords | rows | penalty | {"t": problem.t}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if (inner := state.get("_problem")) is not None:  # as version 0.2 pickled it
            state = vars(inner) | vars(inner.shape) | {"t": inner.fold.pieces.t}
        rows = state["x"], state["y"], state["weights"]
        problem = make_problem(*rows, Options.of(state), state["t"][4:-4], state["lam"])
        problem = problem.with_penalty_weights(state.get("penalty_weights"))
        object.__setattr__(self, "_problem", problem)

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
