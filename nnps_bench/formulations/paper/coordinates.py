"""Three ways to write the pieces: the paper's powers, raw or scaled, and local Bernstein form."""

from dataclasses import dataclass, replace

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.model.basis import Basis
from nnps_bench.model.cubics import BERNSTEIN_TO_POWER, DERIVATIVES
from nnps_bench.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The curve is origin + scale · (the spline with coefficients α), fitted to `y`.

    The problem's scaled heights 0 and 1 are the constants α = `zero` and α = `zero` + `height`.

    On piece i, the cubic is `of_alpha[i]` · α, and `to_alpha[i]` is the inverse of that. The
    constant 1 is `one`, and `slope` differentiates. `of_c[i]` · c + `of_d[i]` · d is any cubic
    that is nonnegative there, and `of_q[i]` · q + `of_k[i]` · k any such quadratic. c is
    (c₁₁, c₂₂, c₁₂), and d and q likewise.
    """

    raw: bool
    origin: float
    scale: float
    y: Floats
    zero: float
    height: float
    one: Floats
    slope: Floats
    of_alpha: Floats
    to_alpha: Floats
    of_c: Floats
    of_d: Floats
    of_q: Floats
    of_k: Floats


def in_powers(problem: Problem) -> Coordinates:
    """Coefficients of 1, x, x², x³, with nothing shifted or scaled."""
    basis = problem.basis
    s, t = basis.left, basis.right

    def times_x_minus(knot: Floats) -> Floats:
        """(x − knot)(c₁₁ x² + 2 c₁₂ x + c₂₂)"""
        zero, one = np.zeros_like(knot), np.ones_like(knot)
        rows = [
            [zero, -knot, zero],
            [zero, one, -2 * knot],
            [-knot, zero, 2 * one],
            [one, zero, zero],
        ]
        return np.moveaxis(np.array(rows), -1, 0)

    return Coordinates(
        raw=True,
        origin=0.0,
        scale=1.0,
        y=problem.observations.y,
        zero=problem.units.origin,
        height=problem.units.scale,
        one=np.array([1.0, 0, 0, 0]),
        slope=np.diag([1.0, 2, 3], 1)[:3],
        of_alpha=basis.power(),
        to_alpha=_polar(_inner_knots(problem)),
        of_c=times_x_minus(s),
        of_d=-times_x_minus(t),
        of_q=np.tile([[0.0, 1, 0], [0, 0, 2], [1, 0, 0]], (len(s), 1, 1)),
        of_k=np.stack([-s * t, s + t, -np.ones_like(s)], -1),
    )


def scaled(problem: Problem) -> Coordinates:
    """The same algebra, after x is mapped to [−1, 1] and y to the problem's units."""
    low, high = problem.basis.domain
    basis = Basis(2 * (problem.basis.t - low) / (high - low) - 1)
    return replace(
        in_powers(replace(problem, basis=basis)),
        raw=False,
        origin=problem.units.origin,
        scale=problem.units.scale,
        y=problem.specification.scaled.y,
        zero=0.0,
        height=1.0,
    )


def local(problem: Problem) -> Coordinates:
    """Bernstein coefficients on each piece's own [0, 1], with y in the problem's units.

    The cubic is u·C + (1 − u)·D, where C = c₁₁ u² + 2 c₁₂ u(1 − u) + c₂₂ (1 − u)².
    """
    basis = problem.basis
    left, width = basis.left[:, None, None], basis.widths[:, None, None]
    of_c = np.array([[0, 0, 0], [0, 1 / 3, 0], [0, 0, 2 / 3], [1, 0, 0]])
    of_d = np.array([[0, 1, 0], [0, 0, 2 / 3], [1 / 3, 0, 0], [0, 0, 0]])
    return Coordinates(
        raw=False,
        origin=problem.units.origin,
        scale=problem.units.scale,
        y=problem.specification.scaled.y,
        zero=0.0,
        height=1.0,
        one=np.ones(4),
        slope=DERIVATIVES[1],
        of_alpha=basis.bernstein,
        to_alpha=_polar((_inner_knots(problem) - left) / width) @ BERNSTEIN_TO_POWER,
        of_c=np.tile(of_c, (len(left), 1, 1)),
        of_d=np.tile(of_d, (len(left), 1, 1)),
        of_q=np.tile(np.eye(3)[[1, 2, 0]], (len(left), 1, 1)),
        of_k=np.tile([0, 0.5, 0], (len(left), 1)),
    )


COORDINATES = {"raw": in_powers, "scaled": scaled, "local": local}


def _inner_knots(problem: Problem) -> Floats:
    return np.take(problem.basis.t, problem.basis.windows[..., None] + np.arange(1, 4))


def _polar(knots: Floats) -> Floats:
    """From powers to B-spline coefficients: each is the cubic's blossom at its inner knots."""
    r, s, t = np.moveaxis(knots, -1, 0)
    return np.stack([np.ones_like(r), (r + s + t) / 3, (r * s + r * t + s * t) / 3, r * s * t], -1)
