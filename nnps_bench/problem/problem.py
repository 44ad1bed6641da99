"""The checked and scaled problem that the rest of the package works on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from nnps_bench.common.arrays import as_column, as_vector, check_finite
from nnps_bench.common.errors import InputError, finite, shown
from nnps_bench.common.types import Floats
from nnps_bench.problem.conditions import Conditions
from nnps_bench.problem.constraints import Constraint, Point
from nnps_bench.problem.fold import Fold
from nnps_bench.problem.implied_equalities import onto_bounds, with_implied_equalities
from nnps_bench.problem.knots import knot_vector, quantiles
from nnps_bench.problem.options import Options
from nnps_bench.problem.pieces import Pieces
from nnps_bench.problem.units import HUGE, Units


@dataclass(frozen=True, eq=False)
class _OnKnots:
    """Constraints on one knot vector. Their conditions are made when they are first needed."""

    constraints: tuple[Constraint, ...]
    pieces: Pieces

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions.of(self.constraints, self.pieces)

    @cached_property
    def explicit_conditions(self) -> Conditions:
        if not any(isinstance(one, Point) for one in self.constraints):
            return self.conditions
        return with_implied_equalities(self.conditions, self.constraints, self.pieces)


@dataclass(frozen=True, eq=False)
class Problem:
    """The curve is origin + scale · (the spline with the scaled coefficients α).

    The rows are sorted by x. The weights have mean 1, or are None if they are all equal.
    """

    x: Floats
    y: Floats
    weights: Floats | None
    options: Options
    units: Units
    domain: tuple[float, float]
    # The constraints and the scaled rows on these knots. Problems that differ only in λ share them.
    _on_knots: _OnKnots
    fold: Fold
    lam: float
    # For the knots that it is given next: how a number of them is spaced, and their ω.
    spacing: str = "equal"
    penalty_profile: Callable[[Pieces], Floats] | None = None

    @property
    def scale(self) -> float:
        return self.units.scale

    @property
    def unit_y(self) -> Floats:
        """(y − origin) / scale"""
        return self.fold.y

    @property
    def pieces(self) -> Pieces:
        return self.fold.pieces

    @property
    def t(self) -> Floats:
        return self.pieces.t

    @property
    def knots(self) -> int:
        return len(self.t) - 8

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        return self._on_knots.constraints

    @property
    def conditions(self) -> Conditions:
        """The constraints on these knots."""
        return self._on_knots.conditions

    @property
    def explicit_conditions(self) -> Conditions:
        """The same, with what given points imply stated outright. These are safe to solve with."""
        return self._on_knots.explicit_conditions

    @property
    def version(self) -> int:
        """The first version of the stored formats that can hold it."""
        return 3 if self.fold.penalty_weights is not None else self.options.version

    @property
    def shaped(self) -> bool:
        """Whether it has any constraint but a floor."""
        return any(one.name != "floor" for one in self.constraints)

    @property
    def liftable(self) -> bool:
        """Whether raising the whole curve mends every breach, and causes none."""
        return all(one.name in ("floor", "periodic") for one in self.constraints)

    @property
    def allows_zero(self) -> bool:
        """Whether α = 0 is known to be feasible. If not, the constraints may be contradictory."""
        return all(one.allows_zero for one in self.constraints)

    def scaled(self, coefficients: Floats) -> Floats:
        return self.units.scaled(coefficients)

    def unscaled(self, alpha: Floats) -> Floats:
        return self.units.unscaled(alpha)

    def with_lam(self, lam: float) -> "Problem":
        return replace(self, lam=lam)

    def with_points_on_bounds(self) -> "Problem":
        """The same problem to rounding, which is easier if a point was a hair from a bound."""
        return replace(self, _on_knots=_OnKnots(tuple(onto_bounds(self.constraints)), self.pieces))

    def with_spacing(self, spacing: str) -> "Problem":
        return replace(self, spacing=spacing)

    def with_noise(self, profile: Callable[[Pieces], Floats], noisy_rows: float) -> "Problem":
        return replace(
            self, penalty_profile=profile, fold=replace(self.fold, noisy_rows=noisy_rows)
        )

    def with_knots(self, knots: int | Floats) -> "Problem":
        """The same rows, not yet folded, on a number of knots or on given positions."""
        if self.spacing == "quantile" and np.ndim(knots) == 0:
            knots = quantiles(self.x, knots)
        pieces = Pieces(knot_vector(self.domain, knots, self.options.ends))
        weights = self.penalty_profile(pieces) if self.penalty_profile else None
        fold = replace(self.fold, pieces=pieces, penalty_weights=weights)
        return replace(self, _on_knots=_OnKnots(self.constraints, pieces), fold=fold)

    def with_penalty_weights(self, given: Any) -> "Problem":
        """One for each second difference on these knots, or None for equal ones."""
        weights = None if given is None else _penalty_weights(given, self.fold)
        return replace(self, fold=replace(self.fold, penalty_weights=weights))

    def with_units(self, units: Units) -> "Problem":
        """The same problem, scaled in another way."""
        on_knots = _OnKnots(self.options.constraints(units, self.domain), self.pieces)
        fold = replace(self.fold, y=units.scaled(self.y))
        return replace(self, units=units, _on_knots=on_knots, fold=fold)

    def unfolded(self) -> "Problem":
        """The same problem, with nothing worked out yet."""
        return self.with_knots(self.t[4:-4]).with_penalty_weights(self.fold.penalty_weights)


def checked_lam(value: Any) -> float:
    lam = finite("lambda", value)
    if not 0 <= lam <= HUGE:
        raise InputError(f"lambda must be from 0 to {HUGE:g}, not {lam:g}")
    return lam + 0.0  # turns −0.0 into 0.0


def make_problem(
    x: Any, y: Any, weights: Any, options: Options, knots: Any = 0, lam: Any = 0
) -> Problem:
    """Check, sort and scale a user's rows. Whether the constraints can hold is left open."""
    lam = checked_lam(lam)
    xs, ys, ws = _rows(x, y, weights)
    domain = _domain(xs, options.get("domain"))
    units = Units.of(ys, options.floor, options.forced_heights(ys, domain))
    pieces = Pieces(knot_vector(domain, knots, options.ends))
    root_weights = None if ws is None else np.sqrt(ws)
    fold = Fold(pieces, xs, units.scaled(ys), root_weights, periodic=options.ends == "periodic")
    on_knots = _OnKnots(options.constraints(units, domain), pieces)
    return Problem(xs, ys, ws, options, units, domain, on_knots, fold, lam)


def _rows(x: Any, y: Any, weights: Any) -> tuple[Floats, Floats, Floats | None]:
    xs, ys = as_column("x", x), as_column("y", y)
    ws = None if weights is None else as_vector("weights", weights)
    for name, column in (("y", ys), ("weights", ws)):
        if column is not None and len(column) != len(xs):
            raise InputError(f"x has {len(xs)} values and {name} has {len(column)}")
    for name, column in (("x", xs), ("y", ys)):
        check_finite(name, column if ws is None else np.where(ws == 0, 0, column))
    if not len(xs):
        raise InputError("x and y are empty; a fit needs at least two distinct x")
    is_sorted = (xs[1:] >= xs[:-1]).all()
    if is_sorted and ws is None:
        return xs.copy(), ys.copy(), None
    order = np.arange(len(xs)) if is_sorted else np.argsort(xs)
    if ws is not None:
        if ws.min() < 0:
            raise InputError(f"weights[{ws.argmin()}] is {ws.min():g}; no weight may be negative")
        if ws.max() == 0:
            raise InputError("every weight is 0, which leaves no rows")
        order = order[ws[order] > 0]
        ws = ws[order] / ws.max()
        ws /= ws.mean()
    return xs[order], ys[order], ws


def _penalty_weights(given: Any, fold: Fold) -> Floats:
    weights, count = as_vector("penalty_weights", given).copy(), fold.pieces.size - 2
    if fold.periodic and len(weights) == count - 1:  # the last difference repeats the first
        weights = np.append(weights, weights[0])
    if len(weights) != count:
        raise InputError(
            f"penalty_weights has {len(weights)} values, and {count - 2} knots need {count}: one "
            "for each second difference"
        )
    if (wrong := (weights < 0) | (weights > HUGE)).any():
        index = int(wrong.argmax())
        raise InputError(f"penalty_weights[{index}] is {weights[index]:g}, outside 0 to {HUGE:g}")
    if weights.max() == 0:
        raise InputError("every penalty weight is 0; for no penalty, give lam=0")
    return weights


def _domain(x: Floats, domain: tuple[float, ...] | None) -> tuple[float, float]:
    if x[0] == x[-1]:
        raise InputError(f"every x is {x[0]:.15g}; a fit needs at least two distinct x")
    ends = x[[0, -1]] if domain is None else np.array(domain)
    if len(ends) != 2 or ends[0] > x[0] or ends[1] < x[-1]:
        raise InputError(
            f"the domain {shown(ends.tolist())} must be a pair (low, high) that holds every x, "
            f"from {x[0]:.15g} to {x[-1]:.15g}"
        )
    if np.abs(ends).max() > 1e300:
        raise InputError(f"x reaches {np.abs(ends).max():g}, beyond 1e300; rescale x")
    return float(ends[0]), float(ends[1])
