"""One problem: points, weights, a floor, knots and λ."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nnps_bench._errors import InputError, finite, one_of, shown
from nnps_bench._types import Floats
from nnps_bench.spline.arrays import as_vector
from nnps_bench.spline.fold import Fold
from nnps_bench.spline.knots import ENDS, knot_vector
from nnps_bench.spline.pieces import Pieces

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
    x, y : shape (m,). The attributes hold the rows sorted by x. Dates become seconds since 1970.
    knots : the number of equally spaced interior knots, or their positions (repeats allowed).
        The attribute is always their number.
    lam : λ ≥ 0.
    weights : shape (m,), rescaled to mean 1. A row of weight 0 is left out.
    floor : the least value that f may take.
    ends : "extended" continues each end interval's spacing for three more knots; "clamped"
        repeats the ends.
    domain : (low, high), which must hold every x. The default is (min x, max x).

    >>> Instance([0, 1, 2, 3], [1, 0, 0, 2], knots=2, lam=0.01).t
    array([-3., -2., -1.,  0.,  1.,  2.,  3.,  4.,  5.,  6.])
    """

    x: Floats
    y: Floats
    weights: Floats
    floor: float
    ends: str
    domain: tuple[float, float]
    t: Floats
    lam: float
    _scale: float  # max |y − floor|, or 1 if that is 0
    _unit_y: Floats  # (y − floor) / _scale
    _root_weights: Floats | None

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
    ) -> None:
        lam, floor, ends = smoothing(lam), finite("the floor", floor), one_of("ends", ends, ENDS)
        xs, ys, ws = _rows(x, y, weights)
        span = _domain(xs, domain)
        size = max(ys.max() - floor, floor - ys.min())
        if size > _HUGE or 0 < size < 1 / _HUGE:
            raise InputError(
                f"y − floor reaches {size:g}, outside {1 / _HUGE:g} to {_HUGE:g}; rescale y"
            )
        scale = float(size) or 1.0
        vars(self).update(
            x=xs,
            y=ys,
            weights=np.broadcast_to(1.0, xs.shape) if ws is None else ws,
            floor=floor,
            ends=ends,
            domain=span,
            t=knot_vector(span, knots, ends),
            lam=lam,
            _scale=scale,
            _unit_y=(ys - floor) / scale,
            _root_weights=None if ws is None else np.sqrt(ws),
        )

    @property
    def knots(self) -> int:
        return len(self.t) - 8

    def __repr__(self) -> str:
        return f"Instance({len(self.x)} rows, knots={self.knots}, lam={self.lam:g})"

    def _with(self, knots: int | None = None, lam: float | None = None) -> "Instance":
        """The same rows, not checked or sorted again, with another knot count or λ."""
        other = object.__new__(Instance)
        if knots is None:
            vars(other).update(vars(self))
        else:
            vars(other).update({field.name: getattr(self, field.name) for field in fields(self)})
            vars(other)["t"] = knot_vector(self.domain, knots, self.ends)
        vars(other)["lam"] = self.lam if lam is None else lam
        return other

    @cached_property
    def _pieces(self) -> Pieces:
        return Pieces.of(self.t)

    @cached_property
    def _fold(self) -> Fold:
        return Fold.of(self._pieces, self.x, self._unit_y, self._root_weights)


def _rows(x: Any, y: Any, weights: Any) -> tuple[Floats, Floats, Floats | None]:
    xs, ys = as_vector("x", x), as_vector("y", y)
    ws = None if weights is None else as_vector("weights", weights)
    for name, column in (("y", ys), ("weights", ws)):
        if column is not None and len(column) != len(xs):
            raise InputError(f"x has {len(xs)} values and {name} has {len(column)}")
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
