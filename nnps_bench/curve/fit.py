"""The ways in from Python: `fit`, `choose` and `density`."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from nnps_bench.common.arrays import as_column
from nnps_bench.curve.columns import dataset_of
from nnps_bench.curve.curve import Fit
from nnps_bench.curve.pipeline import Fitting, Method
from nnps_bench.model.instance import Instance, instance_of
from nnps_bench.model.options import Options
from nnps_bench.selection.grid import Selection


def fit(
    x: ArrayLike,
    y: ArrayLike,
    knots: int | Sequence[int] | None = None,
    lam: float | Sequence[float] | None = None,
    *,
    weights: ArrayLike | None = None,
    floor: float | Literal["auto"] | None = "auto",
    domain: ArrayLike | None = None,
    ends: str = "extended",
    ceiling: float | None = None,
    shape: str | Sequence[str] | None = None,
    area: float | None = None,
    through: Sequence[tuple[Any, float]] | None = None,
    penalty_order: int = 2,
    penalty_weights: ArrayLike | None = None,
    select: str = "auto",
    spacing: str | None = None,
    positions: ArrayLike | None = None,
    noise: str | None = None,
    errors: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    trials: ArrayLike | None = None,
    replication: ArrayLike | None = None,
    robust: bool | None = None,
    outside: str | None = None,
    formulation: str | None = None,
    backend: str | None = None,
    accuracy: str = "medium",
) -> Fit:
    """Fit a cubic P-spline that keeps to its floor and its other constraints on the whole domain.

    Parameters
    ----------
    x, y : shape (m,) or (m, 1). x may hold dates or durations. Masked rows are left out.
    knots : one number of interior knots, or a list of numbers to choose among. In `Instance` a list
        holds their positions; here those go in `positions`.
    lam : one λ, or several.
    weights : shape (m,). Only their ratios count, and a row of weight 0 is left out.
    floor, ceiling : the least and the greatest value that the curve may take, or None. The
        default floor is 0, but it is an error if y is further below 0 than its noise explains.
    domain : (low, high), where the constraints hold. The default is the range of x.
    ends : "extended" continues the knots' spacing beyond the domain, and "clamped" repeats its
        ends. "periodic" needs a domain: one period, into which every x is folded.
    shape : "increasing" or "decreasing", and "convex" or "concave"; one word or a list.
    area : the integral of the curve over the domain.
    through : pairs (x, y) that the curve passes through.
    penalty_order : 1, 2 or 3. On equally spaced knots, a large λ tends to a constant, a line or a
        parabola.
    penalty_weights : one for each difference, as in `Instance`. They need one number of knots.
    select : "auto" takes the knots and λ of greatest restricted likelihood, among up to 1,000 knots
        and any λ. "paper" takes the λ of least GCV among 1e-4, 1e-3, …, 1e4 for each of 4 to 19
        knots, and then the least AIC. If that fails the data, there is a `RuntimeWarning`.
    spacing : "equal", or at each "quantile" of x. Without it, "auto" tries both, unless one
        number of knots and one λ are given.
    positions : the interior knots themselves, in place of `knots`.
    noise : "auto" chooses its model from the data, and is the default where "auto" chooses λ.
        "constant" is for independent rows of one variance, "counts" for a variance in proportion
        to the curve, and "relative" for such a standard deviation. With "exact" the curve passes
        through every row.
    errors : the standard error of each y, in place of `weights`.
    exposure : what each count y was counted over, such as person-years. The curve is then a rate.
    trials : of how many each y is the successes, or one number for all, such as 1 for outcomes of
        0 and 1. The curve is then a share, from 0 to 1.
    replication : a label for each row, equal for the rows of one run or subject. "auto" then
        gives each label a random intercept, and the bands allow for the rows' dependence.
    robust : True sets outliers aside, and `Fit.outliers` says which. False keeps every row. So does
        the default, but a code such as −999 far from the other values is then an error.
    outside : beyond the domain the curve will "raise", give "nan", "hold" its end value, or go on
        "linear" within its floor and ceiling. The default is "raise". But by default, and in place
        of the last two, a periodic curve repeats and a density is 0.
    formulation, backend : solve through this pair, and not by the reference method. An answer
        that fails the judge at `accuracy` gives a `RuntimeWarning` and `solved=False`.

    Returns
    -------
    A `Fit`. Call it for the curve's values, and see its `notices` for what you should know.

    References
    ----------
    Eilers and Marx (1996), Flexible smoothing with B-splines and penalties, Statistical Science 11.

    Examples
    --------
    >>> curve = fit(range(8), [9, 4, 0, 0, 0, 0, 3, 8], shape="convex")
    >>> bool(curve([i / 100 for i in range(701)]).min() >= 0), curve.solved
    (True, True)
    """
    return _curve(_fitting(**locals()))


def choose(x: ArrayLike, y: ArrayLike, *grid: Any, **options: Any) -> Instance:
    """Choose the knots, λ and weights as `fit` does.

    Parameters
    ----------
    x, y, *grid, **options : the arguments of `fit`.

    Returns
    -------
    The `Instance` that `fit` solves, for `solve`, `export` and `judge`.

    Examples
    --------
    >>> choose(range(8), [9, 4, 0, 0, 0, 0, 3, 8], knots=[2, 3], lam=0.1).knots
    3
    """
    return instance_of(_fitting(**_as_fit_takes(x, y, *grid, **options)).best.problem)


def density(sample: ArrayLike, **options: Any) -> Fit:
    """Estimate a probability density: a curve that is never negative, and has the area 1.

    Parameters
    ----------
    sample : the values, of shape (m,).
    **options : those of `fit`, such as `shape` and `domain`. Without a domain, the density
        runs from the least value to the greatest.

    Returns
    -------
    A `Fit`, whose `cdf`, `quantile` and `sample` work too.

    Examples
    --------
    >>> curve = density([0.1, 0.2, 0.2, 0.4, 0.5, 0.9, 1.3], shape="decreasing", domain=(0, 4))
    >>> round(float(curve.integral()), 9)
    1.0
    """
    ones = np.ones(len(as_column("the sample", sample)))
    return _curve(_fitting(**_as_fit_takes(sample, ones, **options), is_sample=True))


def _as_fit_takes(*arguments: Any, **keywords: Any) -> Mapping[str, Any]:
    """Every argument of `fit` by name, with the defaults filled in."""
    bound = inspect.signature(fit).bind(*arguments, **keywords)
    bound.apply_defaults()
    return bound.arguments


def _curve(fitting: Fitting) -> Fit:
    curve = fitting.finished(Fit)
    for alarm in fitting.alarms:
        warnings.warn(alarm, RuntimeWarning, stacklevel=3)
    return curve


def _fitting(*, is_sample: bool = False, **given: Any) -> Fitting:
    """The arguments of `fit`, sorted out. Each that is not named here must be one of `OPTIONS`."""

    def taken(*keys: str) -> dict[str, Any]:
        return {key: given.pop(key) for key in keys}

    method = Method(**taken("formulation", "backend", "accuracy", "outside"))
    is_floor_given = not (isinstance(given["floor"], str) and given["floor"] == "auto")
    if not is_floor_given:
        del given["floor"]
    choice = taken("select", "knots", "spacing", "positions", "noise", "robust", "penalty_weights")
    selection = Selection.of(lams=given.pop("lam"), is_floor_given=is_floor_given, **choice)
    columns = taken("x", "y", "weights", "errors", "exposure", "trials", "replication")
    dataset = dataset_of(Options.of(**given), is_sample=is_sample, **columns)
    return Fitting(dataset, selection, method)
