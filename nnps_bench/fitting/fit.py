"""The ways in from Python: `fit`, `choose` and `density`."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nnps_bench.common.arrays import as_column, kind_of
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.fitting.curve import Fit
from nnps_bench.fitting.pipeline import Method, chosen, fit_dataset
from nnps_bench.problem.instance import Instance, instance_of
from nnps_bench.problem.options import Options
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
    select: str = "paper",
    spacing: str | None = None,
    positions: ArrayLike | None = None,
    noise: str | None = None,
    errors: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    robust: bool = False,
    outside: str = "hold",
    formulation: str | None = None,
    backend: str | None = None,
    accuracy: str = "medium",
) -> Fit:
    """Fit a cubic P-spline that keeps to its floor and its other constraints on the whole domain.

    `Instance` states the problem and describes the arguments from x to `through`. Masked rows are
    left out.

    Parameters
    ----------
    knots : one number of interior knots, or several to choose among.
    lam : one λ, or several.
    select : "auto" takes the knots and λ of greatest restricted likelihood, among up to 1,000 knots
        and any λ. "paper" takes the λ of least GCV among 1e-4, 1e-3, …, 1e4 for each of 4 to 19
        knots, and then the least AIC. If that fails the data, there is a `RuntimeWarning`.
    spacing : "equal", or at each "quantile" of x. Without it, only "auto" tries both.
    positions : the interior knots themselves, in place of `knots`.
    noise : "constant" (the default); "counts", whose variance is in proportion to the curve;
        "relative", whose standard deviation is; or "auto", which decides from the residuals.
    errors : the standard error of each y, in place of `weights`.
    exposure : what each count y was counted over, such as person-years. The curve is then a rate.
    robust : set outliers aside. `Fit.outliers` says which rows those are.
    outside : beyond the domain the curve will "hold" its end value, "raise", or give "nan".
        A periodic curve repeats in place of holding.
    formulation, backend : solve through this pair, and not by the reference method. An answer
        that fails the judge at `accuracy` gives a `RuntimeWarning` and `solved=False`.

    >>> curve = fit(range(8), [9, 4, 0, 0, 0, 0, 3, 8], select="auto", shape="convex")
    >>> bool(curve([i / 100 for i in range(701)]).min() >= 0), curve.solved
    (True, True)
    """
    return _fitted(locals())


def choose(x: ArrayLike, y: ArrayLike, *grid: Any, **options: Any) -> Instance:
    """The problem that `fit` solves when it is given the same arguments.

    Its knots, λ and weights are the chosen ones, so `solve` and `export` can take it from there.

    >>> choose(range(8), [9, 4, 0, 0, 0, 0, 3, 8], knots=[2, 3], lam=0.1).knots
    3
    """
    dataset, selection, method = _stated(_as_fit_takes(x, y, *grid, **options))
    return instance_of(chosen(dataset, selection, method.pair).problem)


def density(sample: ArrayLike, *, select: str = "auto", **options: Any) -> Fit:
    """The probability density of a sample: a curve that is never negative, and has the area 1.

    The options are those of `fit`, such as `shape` and `domain`. Without a domain, the density
    runs from the least value to the greatest.

    >>> curve = density([0.1, 0.2, 0.2, 0.4, 0.5, 0.9, 1.3, 2.8], shape="decreasing", domain=(0, 4))
    >>> round(float(curve.integral()), 9)
    1.0
    """
    ones = np.ones(len(as_column("the sample", sample)))
    return _fitted(_as_fit_takes(sample, ones, select=select, **options), is_sample=True)


def _as_fit_takes(*arguments: Any, **keywords: Any) -> Mapping[str, Any]:
    """Every argument of `fit` by name, with the defaults filled in."""
    bound = inspect.signature(fit).bind(*arguments, **keywords)
    bound.apply_defaults()
    return bound.arguments


def _fitted(given: Mapping[str, Any], *, is_sample: bool = False) -> Fit:
    fitted = fit_dataset(*_stated(given, is_sample=is_sample))
    for alarm in fitted.alarms:
        warnings.warn(alarm, RuntimeWarning, stacklevel=3)
    return fitted.curve


def _stated(
    given: Mapping[str, Any], *, is_sample: bool = False
) -> tuple[Dataset, Selection, Method]:
    method = Method(*(given[key] for key in ("formulation", "backend", "accuracy", "outside")))
    selection, options = Selection.of({**given, "lambda": given["lam"]}), Options.of(given)
    stated = [key for key in ("errors", "exposure") if given[key] is not None]
    columns: dict[str, Any] = {key: as_column(key, given[key]) for key in ("x", "y", *stated)}
    dataset = Dataset(
        "",
        weights=_unmasked(given["weights"], [given[key] for key in columns]),
        options=options,
        x_kind=kind_of(given["x"]),
        x_label="",
        is_sample=is_sample,
        **columns,
    )
    return dataset, selection, method


def _unmasked(weights: Any, columns: list[Any]) -> Any:
    """The weights, with 0 for each row that is masked."""
    masks = [np.ma.getmaskarray(c).ravel() for c in (*columns, weights) if np.ma.is_masked(c)]
    if not masks:
        return None if weights is None else as_column("weights", weights)
    given = np.ones(len(masks[0])) if weights is None else as_column("weights", weights)
    if any(len(mask) != len(given) for mask in masks):
        return given  # the lengths are complained of later
    return np.where(np.any(masks, axis=0), 0, given)
