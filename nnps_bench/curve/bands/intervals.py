"""Pointwise intervals for a curve, its slope and its curvature, and for a new row."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import hyp2f1, stdtrit

from nnps_bench.common.errors import InputError, finite, shown
from nnps_bench.common.types import Floats, Ints
from nnps_bench.curve.bands.new_share import NewShare
from nnps_bench.curve.evaluation import Points
from nnps_bench.curve.record import FitRecord, Refinements
from nnps_bench.model.banded import apply, quadratic_forms
from nnps_bench.model.basis import Basis

Band = tuple[Floats, Floats]
_UNBOUNDED = (-np.inf, np.inf)
_ACROSS_A_PIECE = np.array([1, 3, 5, 7]) / 8
# The shapes that keep a derivative of each order from being negative, and from being positive.
_SHAPES = {1: ("increasing", "decreasing"), 2: ("convex", "concave")}
# Of ω₀. A fit that uses nearly all its coefficients says no more than that ω₀ is at least 1 or so.
_BANDWIDTHS = np.geomspace(0.01, 1.2, 60)
# The variance of a derivative of the penalty's order is unbounded. It gets the frequencies that
# twice as many knots would hold.
_ALL_FREQUENCIES, _TWICE_THE_KNOTS = 1e3, 2.0


@np.errstate(invalid="ignore", over="ignore")  # x may be infinite
def confidence_band(points: Points, level: Any, order: int = 0) -> Band:
    """For the true curve, or for its derivative of this order."""
    below, above = _half_widths(points, _quantiles(points, level), order)
    middle = points.derivatives(order)
    return _within(_limits(points.curve, order), points, middle - below, middle + above)


@np.errstate(invalid="ignore", over="ignore")
def prediction_band(points: Points, level: Any, trials: Any = None) -> Band:
    """For a new row."""
    known, quantiles = points.curve.uncertainty(), _quantiles(points, level, "prediction band")
    if known.scatter is None:
        raise InputError(
            "this model has no prediction band: it was saved without one; fit it again"
        )
    middle, (below, above) = points.values(), _half_widths(points, quantiles)
    if trials is not None:
        if known.refinements is None or known.refinements.dispersion is None:
            raise InputError(
                "a new row has trials only if the fitted rows had them; fit the successes with "
                "trials= (--trials)"
            )
        low, high = _within((0, 1), points, middle - below, middle + above)
        errors = (high - low) / (2 * quantiles)
        new = NewShare.of((low + high) / 2, errors, trials, known.refinements.dispersion)
        return _within((0, 1), points, *new.interval(float(level)))
    noise = quantiles * np.interp(points.places, *known.scatter.T)
    limits = _limits(points.curve) if known.rows_within_bounds else _UNBOUNDED
    return _within(limits, points, middle - np.hypot(below, noise), middle + np.hypot(above, noise))


def _quantiles(points: Points, level: Any, what: str = "band") -> Floats:
    """Of Student's t, for a model that has a band."""
    known = points.curve.uncertainty()
    if not 0 < finite("the level", level) < 1:
        raise InputError(f"the level must be between 0 and 1, such as 0.95, not {shown(level)}")
    if known.covariance is None:
        raise InputError(f"this model has no {what}: {known.refusal}")
    tail, refinements = (1 + float(level)) / 2, known.refinements
    if refinements is None:
        return np.asarray(stdtrit(known.freedom, tail))
    return np.asarray(np.interp(points.places, refinements.x, stdtrit(refinements.freedom, tail)))


def _half_widths(points: Points, quantiles: Floats, order: int = 0) -> Band:
    """How far below the curve the truth may lie, and how far above."""
    refinements = points.curve.uncertainty().refinements
    half_width = quantiles * np.sqrt(_variances(points, order))
    if refinements is None:
        return half_width, half_width
    below, above = (
        (half_width, half_width)
        if order
        else _score_interval(points, refinements, quantiles, half_width)
    )
    bias = apply(*_rows(points, order), refinements.bias).reshape(points.places.shape)
    return np.maximum(below - bias, 0), np.maximum(above + bias, 0)


def _score_interval(
    points: Points, refinements: Refinements, quantiles: Floats, half_width: Floats
) -> Band:
    """The score interval: Wilson's for a share, and Rao's for a count.

    It holds each distance δ with δ² ≤ half_width² + linear · δ − quadratic · δ².
    """
    variances = _variances(replace(points, continuation="hold"))
    linear = quantiles**2 * variances * np.interp(points.places, refinements.x, refinements.growth)
    quadratic = np.zeros_like(linear)
    if refinements.dispersion is not None:
        linear, quadratic = linear * (1 - 2 * points.values()), linear
    centre = linear / (2 * (1 + quadratic))
    radius = np.sqrt(centre**2 + half_width**2 / (1 + quadratic))
    return np.maximum(radius - centre, half_width), np.maximum(radius + centre, half_width)


def _variances(points: Points, order: int = 0) -> Floats:
    covariance = points.curve.covariance
    assert covariance is not None
    variances = _forms(covariance, points, order)
    if order and points.curve.lam > 0:  # without a penalty, the knots are the whole model
        variances = variances + _unresolved(covariance, points, order)
    if points.continuation == "linear":
        # The tangent leaves out the next term of Taylor's series, which counts as a bias.
        square = points.at_places(2) ** 2 + _forms(covariance, points, 2)
        factor = (points.beyond**2 / 2, points.beyond, points.continued)[order]
        variances = variances + square * factor**2
    return variances


def _unresolved(covariance: Floats, points: Points, order: int) -> Floats:
    """The extra variance of a derivative from frequencies above the knots' Nyquist limit."""
    curve, basis = points.curve, Basis(points.curve.t)
    x = basis.left + _ACROSS_A_PIECE[:, None] * basis.widths
    means = (
        quadratic_forms(covariance.T, *basis.rows(x.ravel(), order)).reshape(x.shape).mean(axis=0)
    )
    share = unresolved_share(curve.edf / basis.size, curve.penalty_order, order)
    period = np.ptp(curve.domain) if curve.periodic else None
    return np.asarray(share * np.interp(points.places, x.mean(axis=0), means, period=period))


def unresolved_share(used: float, penalty_order: int, order: int) -> float:
    """The variance of a derivative at frequencies too high for the knots, over that at the others.

    A penalty of order d leaves the frequency ω uncertain in proportion to 1 / (1 + (ω / ω₀)²ᵈ), and
    the knots cut that off at ω = 1. Its mean up to 1 is the share of the coefficients that is
    `used`, which gives ω₀.
    """

    def variances(highest: float, order: int) -> Floats:
        power, fall = 2 * order + 1, 2 * penalty_order
        series = hyp2f1(1, power / fall, 1 + power / fall, -((highest / _BANDWIDTHS) ** fall))
        return np.asarray(highest**power / power * series)

    highest = _ALL_FREQUENCIES if order < penalty_order else _TWICE_THE_KNOTS
    ratios = variances(highest, order) / variances(1, order)
    return float(np.interp(used, variances(1, 0), ratios) - 1)


def _forms(covariance: Floats, points: Points, order: int) -> Floats:
    """The variance of the curve, or of a derivative, if its coefficients have this covariance."""
    return quadratic_forms(covariance.T, *_rows(points, order)).reshape(points.places.shape)


def _rows(points: Points, order: int) -> tuple[Ints, Floats]:
    """The banded rows that give the curve, or a derivative, from its coefficients."""
    basis = Basis(points.curve.t)
    places = np.nan_to_num(points.places.ravel(), nan=basis.domain[0])
    first, rows = basis.rows(places, order)
    if points.continuation == "linear" and order == 0:
        rows = rows + points.beyond.reshape(-1, 1) * basis.rows(places, 1)[1]
    return first, rows


def _limits(curve: FitRecord, order: int = 0) -> tuple[float, float]:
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
