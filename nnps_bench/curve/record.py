"""The fields of a fit, from which its values, bands and code are worked out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.common.arrays import as_floats, as_vector, with_dates_unpacked
from nnps_bench.common.errors import InputError, finite, typed
from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.basis import DEGREE, Basis
from nnps_bench.model.penalty import USUAL_ORDER
from nnps_bench.selection.paper import Cell

KNOWN_FREEDOM = 1e6  # degrees of freedom that stand for a known variance: JSON has no infinity
T = TypeVar("T")


class Lazy(Generic[T]):
    """A value that is worked out when it is first asked for, or pickled."""

    def __init__(self, source: T | Callable[[], T]) -> None:
        self._source = source

    def __call__(self) -> T:
        source = self._source
        self._source = value = source() if callable(source) else source
        return value

    def __reduce__(self) -> tuple[Any, ...]:
        return Lazy, (self(),)


@dataclass(frozen=True, eq=False)
class Refinements:
    """What a band adds to the covariance. `freedom` and `growth` are given at the places `x`.

    Attributes
    ----------
    bias : the coefficients of what smoothing has taken from the curve, as far as that shows.
    freedom : the degrees of freedom with which the curve's variance was measured.
    growth : d ln(variance) / d(mean) of the fitted value, for the score interval.
        For a share p it is yet to be multiplied by 1 − 2p.
    dispersion : for a share of trials, the correlation of two trials of one row. Otherwise None.
    by_replication : whether the rows were labelled, and the covariance allows for their dependence.
    """

    bias: Floats
    x: Floats
    freedom: Floats
    growth: Floats
    dispersion: float | None
    by_replication: bool

    @classmethod
    def from_saved(cls, stored: Any, size: int) -> "Refinements":
        """For a curve with so many coefficients."""
        bias, x, freedom, growth = (
            as_vector(key, stored[key]) for key in ("bias", "x", "freedom", "growth")
        )
        if len(bias) != size or not 0 < len(x) == len(freedom) == len(growth):
            raise InputError("the lengths of its refinements do not suit each other")
        if freedom.min() <= 0 or growth.min() < 0 or (np.diff(x) <= 0).any():
            raise InputError("its refinements are out of range")
        dispersion = stored["dispersion"]
        dispersion = None if dispersion is None else finite("dispersion", dispersion)
        if dispersion is not None and not 0 <= dispersion <= 1:
            raise InputError(f"the dispersion is {dispersion:g}, outside 0 to 1")
        by_replication = typed("by_replication", bool, stored["by_replication"])
        return cls(bias, x, freedom, growth, dispersion, by_replication)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What the bands are made from.

    Attributes
    ----------
    freedom : the degrees of freedom with which the noise was measured.
    covariance : [j, d] is the covariance of c[j] and c[j + d].
    scatter : pairs of an x and the standard deviation of a new row there.
    rows_within_bounds : whether every y kept to the floor and the ceiling, as counts do.
    refinements : what the bands add where x repeats, rows are labelled, or the noise has a model.
    refusal : why there is no band, if the covariance is None.
    """

    freedom: float | None = None
    covariance: Floats | None = None
    scatter: Floats | None = None
    rows_within_bounds: bool = False
    refinements: Refinements | None = None
    refusal: str = "its rows are too few"


class _TimedSpline(BSpline):  # type: ignore[misc]
    """SciPy would take a date or a duration for its count of days or nanoseconds."""

    def __call__(self, x: Any, nu: int = 0, extrapolate: Any = None) -> Any:
        return super().__call__(as_floats("x", x), nu, extrapolate)


class _DatedSpline(_TimedSpline):
    def __call__(self, x: Any, nu: int = 0, extrapolate: Any = None) -> Any:
        return super().__call__(with_dates_unpacked(x), nu, extrapolate)


@dataclass(frozen=True, eq=False)
class FitRecord:
    """`Fit` describes each field, and adds the methods."""

    t: Floats = field(repr=False)
    c: Floats = field(repr=False)
    knots: int
    lam: float
    floor: float | None
    loss: float
    lower_bound: float
    solved: bool
    accuracy: str
    edf: float
    gcv: float
    aic: float
    formulation: str | None
    backend: str | None
    outside: str
    x_kind: str
    x_name: str
    table: tuple[Cell, ...] = field(repr=False)
    ceiling: float | None
    shape: tuple[str, ...]
    area: float | None
    through: tuple[tuple[float, float], ...]
    periodic: bool
    spacing: str | None
    noise: str | None  # None in a model that was saved before version 6, and so without weights
    outliers: Ints = field(repr=False)
    options: dict[str, Any] = field(repr=False)
    is_density: bool = field(repr=False)
    weights: Floats | None = field(repr=False)
    penalty_weights: Floats | None = field(repr=False)
    noise_weights: Floats | None = field(repr=False)
    lazy_notices: Lazy[tuple[str, ...]] = field(repr=False)
    uncertainty: Lazy[Uncertainty] = field(repr=False)

    @property
    def notices(self) -> tuple[str, ...]:
        return self.lazy_notices()

    @property
    def covariance(self) -> Floats | None:
        return self.uncertainty().covariance

    @cached_property
    def spline(self) -> BSpline:
        """The curve as a SciPy spline. Outside the domain it is NaN, unless it is periodic."""
        kind = {"date": _DatedSpline, "time": _TimedSpline}.get(self.x_kind, BSpline)
        return kind(self.t, self.c, DEGREE, extrapolate="periodic" if self.periodic else False)

    @property
    def domain(self) -> tuple[float, float]:
        return Basis(self.t).domain

    @property
    def penalty_order(self) -> int:
        return int(self.options.get("penalty_order", USUAL_ORDER))


Record = TypeVar("Record", bound=FitRecord)
