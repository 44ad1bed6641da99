"""One problem: points, weights, the rules, knots and λ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nnps_bench._arrays import as_column, as_vector, check_finite
from nnps_bench._errors import InputError, finite, one_of, shown
from nnps_bench._types import Floats
from nnps_bench.problem.contradiction import check_rules
from nnps_bench.problem.fold import Fold
from nnps_bench.problem.knots import ENDS, knot_vector
from nnps_bench.problem.options import Shape
from nnps_bench.problem.pieces import Pieces
from nnps_bench.problem.problem import Problem, StatedRules

_HUGE = 1e140  # squares of larger numbers, summed over the rows, would overflow


def smoothing(value: Any) -> float:
    lam = finite("lambda", value)
    if not 0 <= lam <= _HUGE:
        raise InputError(f"lambda must be from 0 to {_HUGE:g}, not {lam:g}")
    return lam + 0.0  # turns −0.0 into 0.0


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """Minimise Σ wᵢ (yᵢ − f(xᵢ))² + λ Σ (αⱼ − 2αⱼ₋₁ + αⱼ₋₂)² with f ≥ floor on the whole domain.

    f is the cubic spline with B-spline coefficients α on the knot vector `t`.

    Parameters
    ----------
    x, y : shape (m,) or (m, 1). The attributes hold the rows sorted by x. Dates, also as ISO
        text or Periods, become seconds since 1970, and durations become seconds.
    knots : the number of equally spaced interior knots, or their positions (repeats allowed).
        The attribute is always their number.
    lam : λ ≥ 0.
    weights : shape (m,), rescaled to mean 1. A row of weight 0 is left out, even with a NaN.
    floor : the least value that f may take.
    ends : "extended" continues each end interval's spacing for three more knots; "clamped"
        repeats the ends; "periodic" makes the domain one period of a smooth periodic curve.
    domain : (low, high), which must hold every x. The default is (min x, max x).
    ceiling : the greatest value that f may take.
    shape : "increasing" or "decreasing", and "convex" or "concave"; one word or a list.
    area : the integral of f over the domain.
    through : pairs (x, y) with f(x) = y.

    Every rule holds on the whole domain. Rules that contradict each other are an `InputError`.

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
        floor: float = 0.0,
        ends: str = "extended",
        domain: ArrayLike | None = None,
        ceiling: float | None = None,
        shape: str | Sequence[str] | None = None,
        area: float | None = None,
        through: Sequence[tuple[Any, float]] | None = None,
    ) -> None:
        wanted = Shape.of(ceiling, shape, area, through)
        problem = make_problem(x, y, knots, lam, weights, floor, ends, domain, wanted)
        check_rules(problem)
        object.__setattr__(self, "_problem", problem)

    @property
    def x(self) -> Floats:
        return self._problem.x

    @property
    def y(self) -> Floats:
        return self._problem.y

    @property
    def floor(self) -> float:
        return self._problem.floor

    @property
    def ends(self) -> str:
        return self._problem.ends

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
    def ceiling(self) -> float | None:
        return self._problem.shape.ceiling

    @property
    def shape(self) -> tuple[str, ...]:
        return self._problem.shape.shape

    @property
    def area(self) -> float | None:
        return self._problem.shape.area

    @property
    def through(self) -> tuple[tuple[float, float], ...]:
        return self._problem.shape.through

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Any release's pickle is made again from its arguments, since inner classes change."""
        if (inner := state.get("_problem")) is not None:  # version 0.2
            state = vars(inner) | vars(inner.shape) | {"t": inner.fold.pieces.t}
        keys = ("weights", "floor", "ends", "domain", "ceiling", "shape", "area", "through")
        stated = {key: state[key] for key in keys if key in state}
        Instance.__init__(self, state["x"], state["y"], state["t"][4:-4], state["lam"], **stated)

    def __repr__(self) -> str:
        return f"Instance({len(self.x)} rows, knots={self.knots}, lam={self.lam:g})"


def problem_of(instance: Instance) -> Problem:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an nnps_bench.Instance, not {shown(instance)}")
    return instance._problem


def make_problem(
    x: Any,
    y: Any,
    knots: Any,
    lam: Any,
    weights: Any,
    floor: Any,
    ends: Any,
    domain: Any,
    shape: Shape,
) -> Problem:
    """Check and scale what `Instance` is given. Whether the rules can hold is left open."""
    lam, floor, ends = smoothing(lam), finite("the floor", floor), one_of("ends", ends, ENDS)
    xs, ys, ws = _rows(x, y, weights)
    span = _domain(xs, domain)
    size = max(ys.max() - floor, floor - ys.min())
    if size > _HUGE or 0 < size < 1 / _HUGE:
        raise InputError(
            f"y − floor reaches {size:g}, outside {1 / _HUGE:g} to {_HUGE:g}; rescale y"
        )
    scale = float(size) or 1.0
    pieces, roots = Pieces.of(knot_vector(span, knots, ends)), None if ws is None else np.sqrt(ws)
    fold = Fold(pieces, xs, (ys - floor) / scale, roots, periodic=ends == "periodic")
    rules = StatedRules(shape.rules(floor, scale, span, ends), pieces)
    return Problem(xs, ys, ws, floor, scale, ends, span, shape, rules, fold, lam)


def _rows(x: Any, y: Any, weights: Any) -> tuple[Floats, Floats, Floats | None]:
    xs, ys = as_column("x", x), as_column("y", y)
    ws = None if weights is None else as_vector("weights", weights)
    for name, column in (("y", ys), ("weights", ws)):
        if column is not None and len(column) != len(xs):
            raise InputError(f"x has {len(xs)} values and {name} has {len(column)}")
    for name, column in (("x", xs), ("y", ys)):
        check_finite(name, column if ws is None else np.where(ws == 0, 0, column))
    if not len(xs):
        raise InputError("x and y are empty; a fit needs at least two distinct x")
    order = np.arange(len(xs)) if (xs[1:] >= xs[:-1]).all() else np.argsort(xs)
    if ws is not None:
        if ws.min() < 0:
            raise InputError(f"weights[{ws.argmin()}] is {ws.min():g}; no weight may be negative")
        if ws.max() == 0:
            raise InputError("every weight is 0, which leaves no rows")
        order = order[ws[order] > 0]
        ws = ws[order] / ws.max()
        ws /= ws.mean()
    return xs[order], ys[order], ws


def _domain(x: Floats, domain: Any) -> tuple[float, float]:
    if x[0] == x[-1]:
        raise InputError(f"every x is {x[0]:.15g}; a fit needs at least two distinct x")
    ends = x[[0, -1]] if domain is None else as_vector("domain", domain)
    if len(ends) != 2 or ends[0] > x[0] or ends[1] < x[-1]:
        raise InputError(
            f"the domain {shown(ends.tolist())} must be a pair (low, high) that holds every x, "
            f"from {x[0]:.15g} to {x[-1]:.15g}"
        )
    if np.abs(ends).max() > 1e300:
        raise InputError(f"x reaches {np.abs(ends).max():g}, beyond 1e300; rescale x")
    return float(ends[0]), float(ends[1])
