"""A stress distribution of random problems. A seed and a number fix each of them.

It is harder than everyday use: most problems have more knots than the paper ever tried, and λ is
drawn with no regard to the data. No solver and no rule of selection takes part in a draw. Every
problem is feasible, since its constraints are read off a spline on its own knots.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.interpolate import BSpline

from nnps_bench.common.types import Floats
from nnps_bench.model.dataset import GENERATED, Dataset
from nnps_bench.model.knots import knot_vector, quantiles
from nnps_bench.model.options import Options
from nnps_bench.model.problem import Problem

Curve = Callable[[Floats], Floats]  # on [0, 1]
_FINE = np.linspace(0, 1, 2001)


@dataclass(frozen=True, eq=False)
class Drawn:
    dataset: Dataset
    knots: int
    lam: float

    @property
    def problem(self) -> Problem:
        return self.dataset.problem(self.knots, self.lam)


def draw(seed: int, number: int) -> Drawn:
    """The problem called `random-SEED-NUMBER`. A change to what it draws needs new names."""
    rng = np.random.default_rng([seed, number])
    knots = round(_log_uniform(rng, 4, 1000))
    rows = round(_log_uniform(rng, max(20, knots / 1.5), 20_000))
    u, is_even = _places(rng, rows)
    spacing = "quantile" if not is_even and rng.random() < 0.5 else "equal"
    curve, shapes = _curve(rng)
    height, y, noise = _observed(rng, curve(u))
    base, floor = _floor(rng, height) if noise == "constant" else (0.0, 0.0)
    start, span = _x_units(rng)

    interior = quantiles(u, knots) if spacing == "quantile" else knots
    options = _shape_and_ends(rng, shapes)
    feasible = _schoenberg(curve, interior, periodic=options["ends"] == "periodic")
    options |= _heights(rng, feasible, (base, height), (start, span))
    if options["ends"] == "periodic":
        options["domain"] = start, start + span
    elif len(options) == 2 and rng.random() < 0.1:
        options["domain"] = start, start + span * rng.uniform(1.05, 1.3)
    order = int(rng.choice([1, 2, 3], p=[0.15, 0.7, 0.15]))
    dataset = Dataset(
        f"random-{seed}-{number}",
        np.clip(start + span * u, start, start + span),
        base + y,
        weights=_weights(rng, u),
        options=Options.of(floor=floor, penalty_order=order, **options),
        spacing=spacing,
        origin="A random problem of the suite unseen",
        licence=GENERATED,
    )
    if rng.random() < 0.2:
        differences = np.linspace(0, 1, knots + 4 - order)
        dataset = replace(dataset, penalty_weights=_uneven(rng, differences))
    return Drawn(dataset, knots, float(f"{_log_uniform(rng, 1e-5, 1e6):.3g}"))


def _log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _places(rng: Generator, rows: int) -> tuple[Floats, bool]:
    """Sorted points of [0, 1], and whether they are evenly spread."""
    kind = rng.choice(
        ["grid", "random", "repeated", "skewed", "gap"], p=[0.35, 0.2, 0.1, 0.25, 0.1]
    )
    if kind == "grid":
        return np.linspace(0, 1, rows), True
    if kind == "repeated":  # a designed experiment, with several runs at each level
        levels = max(8, rows // int(rng.integers(2, 11)))
        return np.sort(np.resize(np.linspace(0, 1, levels), rows)), True
    u = np.sort(
        rng.lognormal(0, rng.uniform(0.4, 1.2), rows) if kind == "skewed" else rng.random(rows)
    )
    if kind == "gap":
        u += rng.uniform(0.1, 0.6) * (u > rng.uniform(0.2, 0.8))
    return (u - u[0]) / (u[-1] - u[0]), kind == "random"


def _x_units(rng: Generator) -> tuple[float, float]:
    """Where the domain starts, and its length: a quantity, calendar years or timestamps."""
    kinds = [(0.0, _log_uniform(rng, 1e-3, 1e5)), (1950.0, 70.0), (1.7e9, 86_400.0 * 365)]
    return kinds[rng.choice(3, p=[0.7, 0.15, 0.15])]


def _curve(rng: Generator) -> tuple[Curve, list[str]]:
    """A nonnegative curve whose greatest value is 1, and the shapes that it has."""
    middle, rate = rng.uniform(0.15, 0.85), _log_uniform(rng, 4, 60)
    count = int(rng.integers(1, 5))
    centres, widths = rng.random(count), np.exp(rng.uniform(np.log(0.01), np.log(0.15), count))
    heights, power = rng.uniform(0.2, 1, count), rng.uniform(0.5, 4)

    def peaks(u: Floats) -> Floats:
        return np.asarray(np.exp(-0.5 * ((u[:, None] - centres) / widths) ** 2) @ heights)

    def season(u: Floats) -> Floats:
        return np.asarray(np.maximum(0, np.sin(2 * np.pi * (count * u + middle)) + power / 3 - 0.5))

    families: list[tuple[Curve, list[str]]] = [
        (peaks, []),
        (peaks, []),
        (lambda u: u**power * np.exp(-rate * u), []),  # a skewed density
        (season, ["periodic"]),
        (lambda u: np.exp(-rate * u), ["decreasing", "convex"]),
        (lambda u: 1 / (1 + np.exp(-rate * (u - middle))), ["increasing"]),
        (lambda u: np.exp(-((2 * u / middle) ** (1 + power))), ["decreasing"]),  # survival
        (lambda u: u / (1 / rate + u), ["increasing", "concave"]),
        (lambda u: np.maximum(0, u - middle) ** (1 + power / 2), ["increasing", "convex"]),
        (lambda u: np.abs(u - middle) ** (1 + power), ["convex"]),  # a bathtub
        (lambda u: u * (1 - u**power), ["concave"]),
    ]
    raw, shapes = families[rng.integers(len(families))]
    top = raw(_FINE).max()
    return lambda u: raw(u) / top, shapes


def _observed(rng: Generator, truth: Floats) -> tuple[float, Floats, str]:
    """The curve's height, y, and the kind of its noise."""
    kind = rng.choice(
        ["exact", "slight", "noisy", "relative", "counts"], p=[0.15, 0.2, 0.3, 0.1, 0.25]
    )
    if kind == "counts":
        height = _log_uniform(rng, 3, 1e5)
        return height, rng.poisson(height * truth).astype(float), "counts"
    height = _log_uniform(rng, 1e-6, 1e9)
    if kind == "relative":
        shape = _log_uniform(rng, 10, 2_000)
        return height, height * truth * rng.gamma(shape, 1 / shape, len(truth)), "relative"
    spread = {
        "exact": 0,
        "slight": _log_uniform(rng, 1e-5, 1e-2),
        "noisy": _log_uniform(rng, 1e-2, 0.3),
    }
    return height, height * (truth + spread[kind] * rng.normal(size=len(truth))), "constant"


def _floor(rng: Generator, height: float) -> tuple[float, float | None]:
    """What is added to y, and the floor: mostly 0, or a known baseline, or far, or none."""
    base = height * _log_uniform(rng, 0.1, 10)
    kinds = [(0.0, 0.0), (base, base), (1e4 * base, 0.0), (-base, None)]
    return kinds[rng.choice(4, p=[0.78, 0.1, 0.04, 0.08])]


def _shape_and_ends(rng: Generator, shapes: list[str]) -> dict[str, Any]:
    """Some of what is true of the curve, as a user who knows it would ask."""
    asked = [shape for shape in shapes if rng.random() < 0.65]
    if asked == ["periodic"]:
        return {"shape": [], "ends": "periodic"}
    return {"shape": asked, "ends": "clamped" if rng.random() < 0.1 else "extended"}


def _schoenberg(curve: Curve, knots: int | Floats, *, periodic: bool) -> BSpline:
    """The variation-diminishing spline, which keeps the curve's bounds, slope and convexity.

    Its coefficients are the curve's values at the Greville points.
    """
    t = knot_vector((0.0, 1.0), knots, "periodic" if periodic else "clamped")
    greville = (t[1:-3] + t[2:-2] + t[3:-1]) / 3
    return BSpline(t, np.clip(curve(greville), 0, 1), 3)


def _heights(
    rng: Generator, feasible: BSpline, y_units: tuple[float, float], x_units: tuple[float, float]
) -> dict[str, Any]:
    """A ceiling, an area and given points, all of which the feasible spline obeys."""
    (base, height), (start, span), options = y_units, x_units, dict[str, Any]()
    if rng.random() < 0.2:
        options["ceiling"] = base + height
    if rng.random() < 0.15:
        options["area"] = (base + height * float(feasible.integrate(0, 1))) * span
    if rng.random() < 0.15:
        places = rng.choice([0.0, 1.0, *rng.choice(_FINE, 2)], rng.integers(1, 3))
        values = np.clip(feasible(places), 0, 1)
        options["through"] = list(zip(start + span * places, base + height * values, strict=True))
    return options


def _weights(rng: Generator, u: Floats) -> Floats | None:
    """Mostly none; or numbers of replications; or inverse variances that change along x."""
    kind = rng.choice(["equal", "replications", "variances"], p=[0.7, 0.12, 0.18])
    if kind == "replications":
        return rng.integers(1, 50, len(u)).astype(float)
    return _uneven(rng, u) if kind == "variances" else None


def _uneven(rng: Generator, u: Floats) -> Floats:
    """Positive numbers that wander along u, over one to eight powers of ten."""
    path = np.interp(u, np.linspace(0, 1, 6), rng.permutation(np.linspace(-0.5, 0.5, 6)))
    return np.asarray(10 ** (rng.uniform(1, 8) * path + 0.1 * rng.normal(size=len(u))))
