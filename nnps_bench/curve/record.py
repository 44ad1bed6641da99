"""The fields of a fit, from which its values, bands and code are worked out."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.common.arrays import as_floats, as_vector, with_dates_unpacked
from nnps_bench.common.errors import InputError, finite, typed
from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.basis import DEGREE, Basis
from nnps_bench.model.penalty import USUAL_ORDER
from nnps_bench.selection.paper import Cell

KNOWN_FREEDOM = (
    1e6  # degrees of freedom that stand for a known variance, since JSON has no infinity
)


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

    def to_saved(self) -> dict[str, Any]:
        return {key: np.asarray(value).tolist() for key, value in vars(self).items()}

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


class _TimedSpline(BSpline):  # type: ignore[misc]
    """SciPy would take a date or a duration for its count of days or nanoseconds."""

    def __call__(self, x: Any, nu: int = 0, extrapolate: Any = None) -> Any:
        return super().__call__(as_floats("x", x), nu, extrapolate)


class _DatedSpline(_TimedSpline):
    def __call__(self, x: Any, nu: int = 0, extrapolate: Any = None) -> Any:
        return super().__call__(with_dates_unpacked(x), nu, extrapolate)


def _no_rows() -> Ints:
    return np.empty(0, np.intp)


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
    notices: tuple[str, ...]
    table: tuple[Cell, ...] = field(repr=False)
    ceiling: float | None = field(default=None, kw_only=True)
    shape: tuple[str, ...] = field(default=(), kw_only=True)
    area: float | None = field(default=None, kw_only=True)
    through: tuple[tuple[float, float], ...] = field(default=(), kw_only=True)
    periodic: bool = field(default=False, kw_only=True)
    spacing: str | None = field(default=None, kw_only=True)
    freedom: float | None = field(default=None, kw_only=True, repr=False)
    covariance: Floats | None = field(default=None, kw_only=True, repr=False)
    scatter: Floats | None = field(default=None, kw_only=True, repr=False)
    rows_within_bounds: bool = field(default=False, kw_only=True, repr=False)
    outliers: Ints = field(default_factory=_no_rows, kw_only=True, repr=False)
    options: dict[str, Any] = field(default_factory=dict, kw_only=True, repr=False)
    is_density: bool = field(default=False, kw_only=True, repr=False)
    weights: Floats | None = field(default=None, kw_only=True, repr=False)
    penalty_weights: Floats | None = field(default=None, kw_only=True, repr=False)
    refinements: Refinements | None = field(default=None, kw_only=True, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        absent_from_older_pickles = {"outliers": _no_rows(), "options": {}}
        vars(self).update(absent_from_older_pickles | state)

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
