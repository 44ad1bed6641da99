"""A fitted curve, and the questions that it answers."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline
from scipy.special import stdtrit

from nnps_bench.common.arrays import as_dates, as_floats, kind_of, with_dates_unpacked
from nnps_bench.common.errors import InputError, finite, one_of, shown, whole
from nnps_bench.common.files import write_text
from nnps_bench.common.types import Floats, Ints
from nnps_bench.fitting import saved
from nnps_bench.problem.banded import quadratic_forms
from nnps_bench.problem.basis import DEGREE, Basis
from nnps_bench.problem.penalty import USUAL_ORDER
from nnps_bench.selection.paper import Cell

OUTSIDE = ("hold", "raise", "nan")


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
class Fit:
    """A curve that keeps to its floor and its other constraints. Call it to evaluate it.

    Attributes
    ----------
    t, c : the knot vector and the coefficients of `spline`.
    knots, spacing, lam : the chosen number of interior knots, how they are spaced, and λ.
    floor, ceiling, shape, area, through, periodic : its constraints.
    options : any other option of its problem that was set, such as `penalty_order`, by keyword.
    loss : the loss of this curve, and so an upper bound on the optimum.
    lower_bound : no curve on these knots that keeps the constraints has a smaller loss.
    solved : whether the answer is proven to be within `accuracy` of the optimum.
    edf, gcv, aic : the selection criteria of the choice.
    table : a `Cell` (knots, lam, rss, edf, gcv, aic) for each fit on the grid.
    x_kind : "number", "date" (x is in seconds since 1970) or "time" (a duration in seconds).
    x_name : the column that x was read from, if any. `predict` looks for it.
    notices : what the user should know about this fit, in sentences.
    covariance, freedom : for `band`: [j, d] is the covariance of c[j] and c[j + d], and the noise
        was measured with so many degrees of freedom.
    scatter : for `prediction_band`: pairs of an x and the standard deviation of a row there.
    rows_within_bounds : whether every y kept to the floor and the ceiling, as counts do.
    outliers : the indices of the rows that `robust` set aside, in the order that they were given.
    """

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

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            {"outliers": _no_rows(), "options": {}} | state
        )  # older pickles lack them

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

    def __call__(self, x: ArrayLike, outside: str | None = None) -> Floats:
        """The curve at x. Outside the domain, "hold" the end value, "raise", or give "nan"."""
        return self._bounded(self._on_domain(self._places(x, outside)[0]))

    def band(
        self, x: ArrayLike, level: float = 0.95, outside: str | None = None
    ) -> tuple[Floats, Floats]:
        """The low and high ends of an interval for the true curve at each x.

        Each holds it with about the probability `level`, if the rows' errors are independent.
        """
        return self._interval(x, level, outside, for_new_rows=False)

    def prediction_band(
        self, x: ArrayLike, level: float = 0.95, outside: str | None = None
    ) -> tuple[Floats, Floats]:
        """The low and high ends of an interval for a new row at each x.

        It is as noisy as the fitted rows near that x. Noise can take a row past the floor or the
        ceiling, so the interval may pass them too, unless no row of the data did.
        """
        return self._interval(x, level, outside, for_new_rows=True)

    def _interval(
        self, x: ArrayLike, level: float, outside: str | None, *, for_new_rows: bool
    ) -> tuple[Floats, Floats]:
        if not 0 < finite("the level", level) < 1:
            raise InputError(f"the level must be between 0 and 1, such as 0.95, not {shown(level)}")
        if self.covariance is None or (for_new_rows and self.scatter is None):
            is_old = self.freedom is None or self.covariance is not None
            why = "it was saved without one; fit it again" if is_old else "its rows are too few"
            raise InputError(f"this model has no {'prediction ' * for_new_rows}band: {why}")
        points = self._places(x, outside)[0]
        middle = self._on_domain(points)
        known = np.nan_to_num(points.ravel(), nan=self.domain[0])
        variance = quadratic_forms(self.covariance.T, *Basis(self.t).rows(known))
        variance = variance.reshape(points.shape)
        quantile = stdtrit(self.freedom, (1 + float(level)) / 2)
        if for_new_rows and self.scatter is not None:
            variance = variance + np.interp(points, *self.scatter.T) ** 2
        reach = quantile * np.sqrt(variance)
        if for_new_rows and not self.rows_within_bounds:
            return middle - reach, middle + reach
        return self._bounded(middle - reach), self._bounded(middle + reach)

    def derivative(self, x: ArrayLike, order: int = 1, outside: str | None = None) -> Floats:
        """Per unit of x, which for dates is a second. Where the end value is held, it is 0."""
        if (order := whole("the order of a derivative", order, 0, 3)) == 0:
            return self(x, outside)
        points, beyond = self._places(x, outside)
        return np.where(
            (beyond == 0) | self.periodic | np.isnan(points), self._on_domain(points, order), 0
        )[()]

    def integral(
        self, a: ArrayLike | None = None, b: ArrayLike | None = None, outside: str | None = None
    ) -> Floats:
        """From a to b, by default the ends of the domain. For dates it is in y times seconds."""
        (low, high), total = self.domain, self.spline.antiderivative()

        def up_to(x: Any) -> Floats:
            points, beyond = self._places(x, outside)
            mean = (total(high) - total(low)) / (high - low)
            height = mean if self.periodic else self._bounded(self._on_domain(points))
            return total(points, extrapolate=False) + beyond * height  # type: ignore[no-any-return]

        return up_to(high if b is None else b) - up_to(low if a is None else a)

    def crossings(self, level: float) -> Any:
        """Each x of the domain at which the curve meets this level, ascending. Dates for dates.

        A stretch that lies at the level counts once, by its start.
        """
        found = Basis(self.t).crossings(self.c, finite("the level", level))
        if self.periodic and len(found) > 1 and (found[0], found[-1]) == self.domain:
            found = found[:-1]
        return as_dates(found) if self.x_kind == "date" else found

    def _places(self, x: Any, outside: str | None) -> tuple[Floats, Floats]:
        """Where in the domain each x takes its value, or NaN, and how far x lies beyond that."""
        outside = one_of("outside", self.outside if outside is None else outside, OUTSIDE)
        if self.x_kind == "date":
            x = with_dates_unpacked(x)
        kind, (low, high) = kind_of(x), self.domain
        # A fit without `freedom` dates from before durations were a kind of their own.
        if kind not in ("number", self.x_kind) and (kind == "date" or self.freedom is not None):
            what = "dates" if kind == "date" else "durations"
            raise InputError(f"the points are {what}, but the curve was not fitted to {what}")
        points = as_floats("x", x)
        away = (points < low) | (points > high)
        if outside == "raise" and away.any():
            first = points[away][0]
            named = [
                as_dates(np.array(v)) if kind == "date" else f"{v:.15g}" for v in (first, low, high)
            ]
            raise InputError("{} is outside the domain [{}, {}]".format(*named))
        with np.errstate(invalid="ignore"):
            places = low + (points - low) % (high - low) if self.periodic else points
            places = np.where(
                away, np.nan if outside == "nan" else np.clip(places, low, high), points
            )
            return places, points - places

    def _on_domain(self, points: Floats, order: int = 0) -> Floats:
        return self.spline(points, order, extrapolate=False)  # type: ignore[no-any-return]

    def _bounded(self, values: Floats) -> Floats:
        return np.clip(values, -np.inf if self.floor is None else self.floor, self.ceiling)

    def to_json(self) -> str:
        """The saved form."""
        return saved.dumped({one.name: getattr(self, one.name) for one in fields(self)})

    def save(self, path: str | PathLike[str]) -> None:
        write_text(Path(path), self.to_json() + "\n")


def load(path: str | PathLike[str]) -> Fit:
    """Read a model that `Fit.save` or `nnps-bench fit --out` wrote."""
    required = [one.name for one in fields(Fit) if not one.kw_only]
    with saved.loaded(Path(path), required) as values:
        one_of("outside", values["outside"], OUTSIDE)
        fit = Fit(**values)
        fit.spline(fit.domain[0])  # SciPy checks the knot vector
        return fit
