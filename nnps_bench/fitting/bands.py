"""Pointwise intervals for a curve, its slope and its curvature, and for a new row."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import stdtrit

from nnps_bench.common.errors import InputError, finite, shown
from nnps_bench.common.types import Floats
from nnps_bench.fitting.evaluation import Points
from nnps_bench.problem.banded import quadratic_forms
from nnps_bench.problem.basis import Basis

if TYPE_CHECKING:
    from nnps_bench.fitting.curve import Fit

Band = tuple[Floats, Floats]
_UNBOUNDED = (-np.inf, np.inf)
# The shapes that keep a derivative of each order from being negative, and from being positive.
_SHAPES = {1: ("increasing", "decreasing"), 2: ("convex", "concave")}


@np.errstate(invalid="ignore", over="ignore")  # x may be infinite
def confidence_band(points: Points, level: Any, order: int = 0) -> Band:
    """For the true curve, or for its derivative of this order."""
    quantile = _quantile(points.curve, level)
    middle, reach = points.derivatives(order), quantile * np.sqrt(_variances(points, order))
    return _within(_limits(points.curve, order), points, middle - reach, middle + reach)


@np.errstate(invalid="ignore", over="ignore")
def prediction_band(points: Points, level: Any) -> Band:
    """For a new row."""
    curve = points.curve
    quantile = _quantile(curve, level, "prediction band")
    if curve.scatter is None:
        raise InputError(
            "this model has no prediction band: it was saved without one; fit it again"
        )
    variances = _variances(points) + np.interp(points.places, *curve.scatter.T) ** 2
    middle, reach = points.values(), quantile * np.sqrt(variances)
    limits = _limits(curve) if curve.rows_within_bounds else _UNBOUNDED
    return _within(limits, points, middle - reach, middle + reach)


def _quantile(curve: "Fit", level: Any, what: str = "band") -> float:
    """Of Student's t, for a model that has a band."""
    if not 0 < finite("the level", level) < 1:
        raise InputError(f"the level must be between 0 and 1, such as 0.95, not {shown(level)}")
    if curve.covariance is None:
        is_old = curve.freedom is None
        why = "it was saved without one; fit it again" if is_old else "its rows are too few"
        raise InputError(f"this model has no {what}: {why}")
    return float(stdtrit(curve.freedom, (1 + float(level)) / 2))


def _variances(points: Points, order: int = 0) -> Floats:
    covariance = points.curve.covariance
    assert covariance is not None
    variances = _forms(covariance, points, order)
    if points.continuation == "linear":
        # The tangent leaves out the next term of Taylor's series, which counts as a bias.
        square = points.at_places(2) ** 2 + _forms(covariance, points, 2)
        factor = (points.beyond**2 / 2, points.beyond, points.continued)[order]
        variances = variances + square * factor**2
    return variances


def _forms(covariance: Floats, points: Points, order: int) -> Floats:
    """The variance of the curve, or of a derivative, if its coefficients have this covariance."""
    basis = Basis(points.curve.t)
    places = np.nan_to_num(points.places.ravel(), nan=basis.domain[0])
    first, rows = basis.rows(places, order)
    if points.continuation == "linear" and order == 0:
        rows = rows + points.beyond.reshape(-1, 1) * basis.rows(places, 1)[1]
    return quadratic_forms(covariance.T, first, rows).reshape(points.places.shape)


def _limits(curve: "Fit", order: int = 0) -> tuple[float, float]:
    """What the constraints leave to the curve, or to its derivative of this order."""
    if order == 0:
        least, most = curve.floor, curve.ceiling
    else:
        least, most = (0.0 if shape in curve.shape else None for shape in _SHAPES[order])
    return -np.inf if least is None else least, np.inf if most is None else most


def _within(limits: tuple[float, float], points: Points, low: Floats, high: Floats) -> Band:
    """Cut off at the limits. They are all that is known where a value is merely held."""
    low, high = np.clip(low, *limits), np.clip(high, *limits)
    ruled = points.continued
    if points.continuation == "linear":
        ruled = np.isinf(points.beyond)
    least, most = (0.0, 0.0) if points.continuation == "zero" else limits
    return np.where(ruled, least, low)[()], np.where(ruled, most, high)[()]
