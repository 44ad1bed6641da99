"""The ways in from Python: `fit`, `choose` and `density`."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nnps_bench.common.arrays import as_column, kind_of
from nnps_bench.curve.curve import Fit
from nnps_bench.curve.pipeline import Fitting, Method
from nnps_bench.curve.replications import codes_of
from nnps_bench.model.dataset import Dataset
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
    floor: float | None = 0.0,
    domain: ArrayLike | None = None,
    ends: str = "extended",
    ceiling: float | None = None,
    shape: str | Sequence[str] | None = None,
    area: float | None = None,
    through: Sequence[tuple[Any, float]] | None = None,
    penalty_order: int = 2,
    select: str = "paper",
    spacing: str | None = None,
    positions: ArrayLike | None = None,
    noise: str | None = None,
    errors: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    trials: ArrayLike | None = None,
    replication: ArrayLike | None = None,
    robust: bool = False,
    outside: str = "hold",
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
    floor, ceiling : the least and the greatest value that the curve may take, or None.
    domain : (low, high), where the constraints hold. The default is the range of x.
    ends : "extended" continues the knots' spacing beyond the domain, and "clamped" repeats its
        ends. "periodic" makes the domain one period, into which every x is folded.
    shape : "increasing" or "decreasing", and "convex" or "concave"; one word or a list.
    area : the integral of the curve over the domain.
    through : pairs (x, y) that the curve passes through.
    penalty_order : 1, 2 or 3. A large λ tends to a constant, a line or a parabola.
    select : "auto" takes the knots and λ of greatest restricted likelihood, among up to 1,000 knots
        and any λ. "paper" takes the λ of least GCV among 1e-4, 1e-3, …, 1e4 for each of 4 to 19
        knots, and then the least AIC. If that fails the data, there is a `RuntimeWarning`.
    spacing : "equal", or at each "quantile" of x. Without it, only "auto" tries both.
    positions : the interior knots themselves, in place of `knots`.
    noise : "constant" (the default); "counts", whose variance is in proportion to the curve;
        "relative", whose standard deviation is; or "auto", which decides from the residuals.
    errors : the standard error of each y, in place of `weights`.
    exposure : what each count y was counted over, such as person-years. The curve is then a rate.
    trials : of how many each y is the successes, or one number for all, such as 1 for outcomes of
        0 and 1. The curve is then a share, from 0 to 1.
    replication : a label for each row, equal for the rows of one run or subject. "auto" then
        gives each label a random intercept, and the bands allow for the rows' dependence.
    robust : set outliers aside. `Fit.outliers` says which rows those are.
    outside : beyond the domain the curve will "hold" its end value, go on "linear" within its
        floor and ceiling, "raise", or give "nan". In place of the first two, a periodic curve
        repeats and a density is 0.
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
    >>> curve = fit(range(8), [9, 4, 0, 0, 0, 0, 3, 8], select="auto", shape="convex")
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


def density(sample: ArrayLike, *, select: str = "auto", **options: Any) -> Fit:
    """Estimate a probability density: a curve that is never negative, and has the area 1.

    Parameters
    ----------
    sample : the values, of shape (m,).
    select, **options : those of `fit`, such as `shape` and `domain`. Without a domain, the density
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
    return _curve(_fitting(**_as_fit_takes(sample, ones, select=select, **options), is_sample=True))


def _as_fit_takes(*arguments: Any, **keywords: Any) -> Mapping[str, Any]:
    """Every argument of `fit` by name, with the defaults filled in."""
    bound = inspect.signature(fit).bind(*arguments, **keywords)
    bound.apply_defaults()
    return bound.arguments


def _curve(fitting: Fitting) -> Fit:
    for alarm in fitting.notices.alarms:
        warnings.warn(alarm, RuntimeWarning, stacklevel=3)
    return fitting.curve


def _fitting(
    *,
    x: Any,
    y: Any,
    weights: Any,
    errors: Any,
    exposure: Any,
    trials: Any,
    replication: Any,
    knots: Any,
    lam: Any,
    select: Any,
    spacing: Any,
    positions: Any,
    noise: Any,
    robust: Any,
    formulation: Any,
    backend: Any,
    accuracy: Any,
    outside: Any,
    is_sample: bool = False,
    **options: Any,
) -> Fitting:
    """The arguments of `fit`, sorted out. Each that is not named here must be one of `OPTIONS`."""
    method = Method(formulation, backend, accuracy, outside)
    selection = Selection.of(
        select=select,
        knots=knots,
        lams=lam,
        spacing=spacing,
        positions=positions,
        noise=noise,
        robust=robust,
    )
    if trials is not None and np.ndim(trials) == 0:
        trials = np.full(len(as_column("x", x)), trials)
    optional = {"errors": errors, "exposure": exposure, "trials": trials}
    given = {"x": x, "y": y} | {key: one for key, one in optional.items() if one is not None}
    checked_options = Options.of(**options)
    columns: dict[str, Any] = {key: as_column(key, column) for key, column in given.items()}
    dataset = Dataset(
        "",
        weights=_unmasked(weights, [*given.values(), replication]),
        replications=None if replication is None else codes_of(replication),
        options=checked_options,
        x_kind=kind_of(x),
        x_label="",
        is_sample=is_sample,
        **columns,
    )
    return Fitting(dataset, selection, method)


def _unmasked(weights: Any, columns: list[Any]) -> Any:
    """The weights, with 0 for each row that is masked."""
    masks = [np.ma.getmaskarray(c).ravel() for c in (*columns, weights) if np.ma.is_masked(c)]
    if not masks:
        return None if weights is None else as_column("weights", weights)
    given = np.ones(len(masks[0])) if weights is None else as_column("weights", weights)
    if any(len(mask) != len(given) for mask in masks):
        return given  # the lengths are complained of later
    return np.where(np.any(masks, axis=0), 0, given)
