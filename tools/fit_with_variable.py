"""A plain fit through `nb.SplineVariable`, scaled as the manual advises, in the examples' shape."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy.interpolate import BSpline

import nnps_bench as nb

LEAST_SIZE = 1e-10  # of an objective whose terms are about 1: less is an exact fit
_SHAPES = {"increasing": (1, 1), "decreasing": (1, -1), "convex": (2, 1), "concave": (2, -1)}


def constraints(f: nb.SplineVariable, origin: float, options: dict[str, Any]) -> list[Any]:
    """On f, which is the curve less `origin`."""
    curve, stated = f + origin, list[Any]()
    if options.get("floor") is not None:
        stated += curve >= options["floor"]
    if options.get("ceiling") is not None:
        stated += curve <= options["ceiling"]
    for order, sign in map(_SHAPES.__getitem__, options.get("shape", ())):
        stated += sign * f.derivative(order) >= 0
    low, high = options["domain"]
    if options.get("area") is not None:
        stated.append((curve.integral() - options["area"]) / ((high - low) * options["scale"]) == 0)
    return stated + [(curve(x) - y) / options["scale"] == 0 for x, y in options.get("through", ())]


def fit(x: Any, y: Any, knots: int, lam: float, *, weights: Any, **options: Any) -> BSpline:
    if options["penalty_weights"] is not None:
        raise NotImplementedError("roughness takes no weights")
    origin, scale = y.min(), np.ptp(y) or 1.0
    f = nb.SplineVariable(options["domain"], knots, scale=scale, modeller="cvxpy")
    residuals = cp.multiply(1 if weights is None else weights**0.5, (f(x) + origin - y) / scale)
    objective = cp.sum_squares(residuals) + lam * f.roughness() / scale**2
    stated, size = constraints(f, origin, options | {"scale": scale}), 1.0
    try:
        for _ in range(2):  # the second time, divided by its optimal value
            cp.Problem(cp.Minimize(objective / size), stated).solve(cp.CLARABEL)
            size = max(objective.value or 0, LEAST_SIZE)
    except cp.SolverError as error:
        raise RuntimeError(error) from None
    return BSpline(f.spline.t, f.spline.c + origin, 3)
