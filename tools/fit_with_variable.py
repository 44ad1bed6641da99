"""A plain fit through `nb.SplineVariable` and `nb.minimise`, in the examples' shape."""

from typing import Any

import cvxpy as cp
import picos
from scipy.interpolate import BSpline

import nnps_bench as nb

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
    if options.get("area") is not None:
        stated.append(curve.integral() == options["area"])
    return stated + [curve(x) == y for x, y in options.get("through", ())]


def fit(
    x: Any, y: Any, knots: int, lam: float, *, weights: Any, modeller: str = "cvxpy", **options: Any
) -> BSpline:
    if options["penalty_weights"] is not None:
        raise NotImplementedError("roughness takes no weights")
    origin = y.min()
    f = nb.SplineVariable(options["domain"], knots, (y.max() - origin) or 1.0, modeller)
    residuals, roots = f(x) + origin - y, 1 + 0 * x if weights is None else weights**0.5
    if modeller == "cvxpy":
        squares = cp.sum_squares(cp.multiply(roots, residuals))
    else:
        squares = picos.SquaredNorm(residuals ^ picos.Constant(roots))
    penalty = lam * f.roughness(options.get("penalty_order", 2))
    nb.minimise(squares + penalty, constraints(f, origin, options))
    return BSpline(f.spline.t, f.spline.c + origin, 3)
