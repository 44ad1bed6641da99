"""`fit`: the way in from Python."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nnps_bench._arrays import as_column, kind_of
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.fitting.curve import Fit
from nnps_bench.fitting.pipeline import Method, fit_dataset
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
    outside: str = "hold",
    formulation: str | None = None,
    backend: str | None = None,
    accuracy: str = "medium",
) -> Fit:
    """Fit a cubic P-spline that keeps to its floor and its other rules on the whole domain.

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
    outside : beyond the domain the curve will "hold" its end value, "raise", or give "nan".
        A periodic curve repeats in place of holding.
    formulation, backend : solve through this pair, and not by the reference method. An answer
        that fails the judge at `accuracy` gives a `RuntimeWarning` and `solved=False`.

    >>> curve = fit(range(8), [9, 4, 0, 0, 0, 0, 3, 8], select="auto", shape="convex")
    >>> bool(curve([i / 100 for i in range(701)]).min() >= 0), curve.solved
    (True, True)
    """
    method = Method(formulation, backend, accuracy, outside)
    choice = {"select": select, "spacing": spacing, "positions": positions}
    selection = Selection.of(choice | {"knots": knots, "lambda": lam})
    stated = {"floor": floor, "ceiling": ceiling, "shape": shape, "area": area}
    options = Options.of(stated | {"through": through, "ends": ends, "domain": domain})
    rows = as_column("x", x), as_column("y", y), _unmasked(x, y, weights)
    dataset = Dataset("", *rows, options=options, x_kind=kind_of(x), x_label="")
    fitted = fit_dataset(dataset, selection, method)
    for alarm in fitted.alarms:
        warnings.warn(alarm, RuntimeWarning, stacklevel=2)
    return fitted.curve


def _unmasked(x: Any, y: Any, weights: Any) -> Any:
    """The weights, with 0 for each row that is masked."""
    masks = [np.ma.getmaskarray(c).ravel() for c in (x, y, weights) if np.ma.is_masked(c)]
    if not masks:
        return weights
    given = np.ones(len(masks[0])) if weights is None else as_column("weights", weights)
    if any(len(mask) != len(given) for mask in masks):
        return weights  # the lengths are complained of later
    return np.where(np.any(masks, axis=0), 0, given)
