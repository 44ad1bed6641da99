"""A fitted curve, and the questions that it answers."""

from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nnps_bench.common.errors import one_of, whole
from nnps_bench.common.types import Floats
from nnps_bench.common.writing import write_text
from nnps_bench.curve import decisions, saved
from nnps_bench.curve.bands import intervals
from nnps_bench.curve.code import source
from nnps_bench.curve.distribution import Distribution
from nnps_bench.curve.evaluation import OUTSIDE, Points, as_x
from nnps_bench.curve.record import FitRecord
from nnps_bench.model.basis import DEGREE


@dataclass(frozen=True, eq=False)
class Fit(FitRecord):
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
    refinements : what the bands add where x repeats, rows are labelled, or the noise is stated.
    rows_within_bounds : whether every y kept to the floor and the ceiling, as counts do.
    outliers : the indices of the rows that `robust` set aside, in the order that they were given.
    weights, penalty_weights : those of its loss, for each row as given and for each difference,
        or None if they are equal. `examples/` takes both. A saved model has neither.
    is_density : whether it is the density of a sample, and so 0 beyond its domain.
    """

    def __call__(self, x: ArrayLike, outside: str | None = None) -> Floats:
        """The curve at x.

        Beyond the domain it will "hold" its end value, go on "linear", "raise", or give "nan". The
        default for `outside`, here and in the other methods, is that of the fit. In place of the
        first two, a periodic curve repeats and a density is 0.
        """
        return Points.of(self, x, outside).values()

    def derivative(self, x: ArrayLike, order: int = 1, outside: str | None = None) -> Floats:
        """Of the `order` 0 to 3 at x, per unit of x, which for dates is a second."""
        order = whole("the order of a derivative", order, 0, DEGREE)
        return Points.of(self, x, outside).derivatives(order)

    def integral(
        self, a: ArrayLike | None = None, b: ArrayLike | None = None, outside: str | None = None
    ) -> Floats:
        """From a to b, by default the ends of the domain. For dates it is in y times seconds."""
        low, high = self.domain
        start = Points.of(self, low if a is None else a, outside)
        end = Points.of(self, high if b is None else b, outside)
        return end.integrals() - start.integrals()

    def band(
        self, x: ArrayLike, level: float = 0.95, outside: str | None = None, *, order: int = 0
    ) -> intervals.Band:
        """The low and high ends of an interval for the true curve at each x.

        Each holds it with about the probability `level`. With the `order` 1 it is for the slope,
        and with 2 for the curvature. Where the end value is held, only the constraints bound it.
        """
        order = whole("the order of a band", order, 0, DEGREE - 1)
        return intervals.confidence_band(Points.of(self, x, outside), level, order)

    def prediction_band(
        self,
        x: ArrayLike,
        level: float = 0.95,
        outside: str | None = None,
        *,
        trials: ArrayLike | None = None,
    ) -> intervals.Band:
        """The low and high ends of an interval for a new row at each x, at this `level`.

        It is as noisy as the fitted rows near that x. Noise can take a row past the floor or the
        ceiling, so the interval may pass them too, unless no row of the data did.

        For a curve that was fitted with trials, give the new row's `trials`: one number, or one for
        each x. The ends are then shares that so many trials can have.
        """
        return intervals.prediction_band(Points.of(self, x, outside), level, trials)

    def crossings(self, level: float) -> Any:
        """Each x of the domain at which the curve meets this level, ascending. Dates for dates.

        A stretch that lies at the level counts once, by its start.
        """
        return as_x(self, decisions.crossings(self, level))

    def minimum(self, level: float | None = 0.95) -> decisions.Place:
        """The lowest point on the domain, or the first of several: its `x` and `y`.

        `low` and `high` hold the true x with about the probability `level`, and are NaN if that is
        None. `reaches_end` says that they stop only at an end of the domain.
        """
        return decisions.optimum(self, 1, level)

    def maximum(self, level: float | None = 0.95) -> decisions.Place:
        """The highest point, as `minimum` gives the lowest."""
        return decisions.optimum(self, -1, level)

    def inverse(self, y: float, level: float | None = 0.95) -> list[decisions.Place]:
        """A point like that of `minimum` for each of the `crossings` of y. There may be none."""
        return decisions.inverse(self, y, level)

    def cdf(self, x: ArrayLike) -> Floats:
        """For a density: the chance of a value up to x."""
        return Distribution(self).cdf(x)

    def quantile(self, p: ArrayLike) -> Any:
        """For a density: the least x at which `cdf` reaches p. Dates for dates."""
        return as_x(self, Distribution(self).quantile(p))

    def sample(self, n: int, seed: int | np.random.Generator | None = None) -> Any:
        """For a density: n random values. The same `seed` gives the same ones."""
        return as_x(self, Distribution(self).sample(n, seed))

    def code(self, to: str, name: str = "curve") -> str:
        """Source text that gives this curve's values, and needs no library.

        `to` is "c" or "python" for a function with this `name`, "sql" for an expression in x,
        "excel" for a sheet with formulas as CSV, or "table" for the polynomial pieces as CSV.
        """
        return source(self, to, name)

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
