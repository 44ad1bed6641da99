"""A fitted curve, and the questions that it answers."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nnps_bench.common.errors import whole
from nnps_bench.common.types import Floats
from nnps_bench.common.writing import write_text
from nnps_bench.curve import decisions, saved
from nnps_bench.curve.bands import intervals
from nnps_bench.curve.code import source
from nnps_bench.curve.distribution import Distribution
from nnps_bench.curve.evaluation import Points, as_x
from nnps_bench.curve.record import FitRecord
from nnps_bench.curve.refit import refit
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
    noise : the model of the noise, in words, such as "counts" or "constant, correlated (0.6)".
    covariance : [j, d] is the covariance of c[j] and c[j + d]. It is None if there is no band.
    outliers : the indices of the rows that `robust` set aside, in the order that they were given.
    weights, penalty_weights : those of its loss, for each row as given and for each difference,
        or None if they are equal. `examples/` takes both. A saved model has only the latter.
    noise_weights : pairs of an x and the weight that the model of the noise gives a row there.
    is_density : whether it is the density of a sample, and so 0 beyond its domain.
    """

    def __call__(self, x: ArrayLike, outside: str | None = None) -> Floats:
        """Evaluate the curve.

        Parameters
        ----------
        x : a number or an array, or dates for a curve on dates.
        outside : beyond the domain the curve will "hold" its end value, go on "linear", "raise", or
            give "nan". In place of the first two, a periodic curve repeats and a density is 0. The
            default is that of the fit.

        Returns
        -------
        The values, in the shape of x.
        """
        return Points.of(self, x, outside).values()

    def derivative(self, x: ArrayLike, order: int = 1, outside: str | None = None) -> Floats:
        """Evaluate a derivative of the curve.

        Parameters
        ----------
        x : a number or an array.
        order : 0 to 3.
        outside : what the curve does beyond its domain, as in `fit`. The default is that of the
            fit.

        Returns
        -------
        The derivative per unit of x, which for dates is a second.
        """
        order = whole("the order of a derivative", order, 0, DEGREE)
        return Points.of(self, x, outside).derivatives(order)

    def integral(
        self, a: ArrayLike | None = None, b: ArrayLike | None = None, outside: str | None = None
    ) -> Floats:
        """Integrate the curve.

        Parameters
        ----------
        a, b : the limits, as numbers or arrays. The defaults are the ends of the domain.
        outside : what the curve does beyond its domain, as in `fit`. The default is that of the
            fit.

        Returns
        -------
        The integrals. For dates they are in y times seconds.
        """
        low, high = self.domain
        start = Points.of(self, low if a is None else a, outside)
        end = Points.of(self, high if b is None else b, outside)
        return end.integrals() - start.integrals()

    def band(
        self, x: ArrayLike, level: float = 0.95, outside: str | None = None, *, order: int = 0
    ) -> intervals.Band:
        """A pointwise confidence interval for the true curve.

        Parameters
        ----------
        x : a number or an array. Where the end value is held, only the constraints bound the curve.
        level : about the probability with which each interval holds the truth.
        outside : what the curve does beyond its domain, as in `fit`. The default is that of the
            fit.
        order : 1 for the slope, or 2 for the curvature.

        Returns
        -------
        The low ends and the high ends.

        References
        ----------
        Nychka (1988), Bayesian confidence intervals for smoothing splines, JASA 83, 1134–1143.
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
        """A prediction interval for a new row, which is as noisy as the fitted rows nearby.

        Parameters
        ----------
        x : a number or an array.
        level : about the probability with which each interval holds the new row.
        outside : what the curve does beyond its domain, as in `fit`. The default is that of the
            fit.
        trials : the new row's, for a curve that was fitted with trials: one number, or one for each
            x. The ends are then shares that so many trials can have.

        Returns
        -------
        The low ends and the high ends. They may pass the floor or the ceiling, unless no row did.
        """
        return intervals.prediction_band(Points.of(self, x, outside), level, trials)

    def crossings(self, level: float) -> Any:
        """Find where the curve meets a level.

        Parameters
        ----------
        level : a value of y.

        Returns
        -------
        Each such x of the domain, ascending. A stretch at the level counts once, by its start.
        """
        return as_x(self, decisions.crossings(self, level))

    def minimum(self, level: float | None = 0.95) -> decisions.Place:
        """Find the lowest point on the domain, or the first of several.

        Parameters
        ----------
        level : the probability with which the interval holds the true x, or None for no interval.

        Returns
        -------
        A point with `x` and `y`, and the interval from `low` to `high`, which are NaN without a
        level. `reaches_end` says that the interval stops only at an end of the domain.
        """
        return decisions.optimum(self, 1, level)

    def maximum(self, level: float | None = 0.95) -> decisions.Place:
        """Find the highest point on the domain, or the first of several.

        Parameters
        ----------
        level : the probability with which the interval holds the true x, or None for no interval.

        Returns
        -------
        A point like that of `minimum`.
        """
        return decisions.optimum(self, -1, level)

    def inverse(self, y: float, level: float | None = 0.95) -> list[decisions.Place]:
        """Find where the curve has a value, as in calibration.

        Parameters
        ----------
        y : the value.
        level : the probability with which the interval holds the true x, or None for no interval.

        Returns
        -------
        A point like that of `minimum` for each of the `crossings`. There may be none.
        """
        return decisions.inverse(self, y, level)

    def cdf(self, x: ArrayLike) -> Floats:
        """The distribution function of a density.

        Parameters
        ----------
        x : a number or an array.

        Returns
        -------
        The probability of a value up to each x.
        """
        return Distribution(self).cdf(x)

    def quantile(self, p: ArrayLike) -> Any:
        """The quantile function of a density.

        Parameters
        ----------
        p : probabilities from 0 to 1.

        Returns
        -------
        The least x at which `cdf` reaches each. Dates for dates.
        """
        return as_x(self, Distribution(self).quantile(p))

    def sample(self, n: int, seed: int | np.random.Generator | None = None) -> Any:
        """Draw from a density.

        Parameters
        ----------
        n : the number of values.
        seed : a whole number or a NumPy `Generator`. The same seed gives the same values.

        Returns
        -------
        The values. Dates for dates.
        """
        return as_x(self, Distribution(self).sample(n, seed))

    def code(self, to: str, name: str = "curve") -> str:
        """Write the curve as source text that needs no library.

        Parameters
        ----------
        to : "c" or "python" for a function, "sql" for an expression in x, "excel" for a sheet with
            formulas as CSV, or "table" for the polynomial pieces as CSV.
        name : that of the function.

        Returns
        -------
        The text.
        """
        return source(self, to, name)

    def refit(self, x: ArrayLike, y: ArrayLike, weights: ArrayLike | None = None) -> "Fit":
        """Fit other rows with the same choices, and choose nothing afresh.

        The number and the spacing of the knots, λ, the penalty weights and the constraints stay.

        Parameters
        ----------
        x, y : the rows. For a curve of rates or shares, y holds rates or shares.
        weights : one for each row, taken as they are. The default is the weight that this fit's
            model of the noise gives to each x.

        Returns
        -------
        The new `Fit`.
        """
        return refit(self, x, y, weights)

    def to_json(self) -> str:
        """The saved form.

        Returns
        -------
        The JSON text that `save` writes.
        """
        return saved.dumped(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as JSON, whole or not at all.

        Parameters
        ----------
        path : the file, which `load` and `nnps-bench predict` read.
        """
        write_text(Path(path), self.to_json() + "\n")


def load(path: str | PathLike[str]) -> Fit:
    """Read a saved model of any release.

    Parameters
    ----------
    path : a file that `Fit.save` or `nnps-bench fit --out` wrote.

    Returns
    -------
    The `Fit`.
    """
    return saved.loaded(Path(path), Fit)
