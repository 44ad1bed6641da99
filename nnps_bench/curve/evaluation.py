"""A curve's values, derivatives and integrals, on its domain and beyond it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from nnps_bench.common.arrays import as_dates, as_floats, kind_of, with_dates_unpacked
from nnps_bench.common.errors import InputError, one_of
from nnps_bench.common.types import Floats, Mask
from nnps_bench.curve.record import FitRecord

OUTSIDE = ("hold", "linear", "raise", "nan")
_HALVINGS = 53  # the bits of a double


def continuation(curve: FitRecord, outside: str | None = None) -> str:
    """What the curve does beyond its domain: one of OUTSIDE, or "zero" or "periodic"."""
    outside = one_of("outside", curve.outside if outside is None else outside, OUTSIDE)
    if outside in ("raise", "nan"):
        return outside
    if curve.is_density:
        return "zero"
    return "periodic" if curve.periodic else outside


def bounded(curve: FitRecord, values: Floats) -> Floats:
    """Cut off at the floor and the ceiling."""
    return np.clip(values, -np.inf if curve.floor is None else curve.floor, curve.ceiling)


def as_x(curve: FitRecord, values: Floats) -> Any:
    """Places as the user is given them: dates for a curve on dates."""
    return as_dates(values) if curve.x_kind == "date" else values


@dataclass(frozen=True, eq=False)
class Points:
    """Where a curve is asked about. Each x is a place in the domain, and a distance beyond it."""

    curve: FitRecord
    continuation: str
    places: Floats  # NaN where the curve has no value
    beyond: Floats  # negative on the left; whole periods for a periodic curve

    @classmethod
    def of(cls, curve: FitRecord, x: Any, outside: str | None = None) -> "Points":
        rule, (low, high) = continuation(curve, outside), curve.domain
        if curve.x_kind == "date":
            x = with_dates_unpacked(x)
        kind = kind_of(x)
        if kind not in ("number", curve.x_kind) and (kind == "date" or _knows_durations(curve)):
            what = "dates" if kind == "date" else "durations"
            raise InputError(f"the points are {what}, but the curve was not fitted to {what}")
        given = as_floats("x", x)
        away = (given < low) | (given > high)
        if rule == "raise" and away.any():
            named = [
                as_dates(np.array(value)) if kind == "date" else f"{value:.15g}"
                for value in (given[away][0], low, high)
            ]
            raise InputError(
                "{} is outside the domain [{}, {}], where the data say nothing; for a guess, "
                'give outside="hold" or "linear" (--outside)'.format(*named)
            )
        with np.errstate(invalid="ignore"):  # an infinite x has no phase
            places = low + (given - low) % (high - low) if rule == "periodic" else given
            places = np.where(away, np.nan if rule == "nan" else np.clip(places, low, high), given)
            return cls(curve, rule, places, given - places)

    @property
    def continued(self) -> Any:
        """Whether each x lies where a rule, and not the spline, gives the value."""
        return (np.abs(self.beyond) > 0) & (self.continuation != "periodic")

    def at_places(self, order: int = 0) -> Floats:
        """The spline itself, or a derivative of it."""
        return np.asarray(self.curve.spline(self.places, order, extrapolate=False))

    def values(self) -> Floats:
        if self.continuation == "linear":
            return bounded(self.curve, self._tangent())
        values = bounded(self.curve, self.at_places())
        return np.where(self.continued, 0, values)[()] if self.continuation == "zero" else values

    def derivatives(self, order: int) -> Floats:
        if order == 0:
            return self.values()
        level = self.continued
        if self.continuation == "linear" and order == 1:
            level = level & (self._tangent() != self.values())  # once it has met a bound
        return np.where(level, 0, self.at_places(order))[()]

    @np.errstate(invalid="ignore", divide="ignore")
    def integrals(self) -> Floats:
        """From a fixed start up to each x."""
        (low, high), total = self.curve.domain, self.curve.spline.antiderivative()
        inside = np.asarray(total(self.places, extrapolate=False))
        if self.continuation == "periodic":
            return np.asarray(inside + self.beyond * (total(high) - total(low)) / (high - low))
        last, sloping = self.values(), np.zeros_like(self.beyond)
        if self.continuation == "linear":
            first = bounded(self.curve, self.at_places())
            sloping = np.where(last == first, 0, (last - first) / self.at_places(1))
            sloping = np.where(self._tangent() == last, self.beyond, sloping)
            inside = inside + _product(sloping, (first + last) / 2)
        level = np.where(sloping == self.beyond, 0, self.beyond - sloping)
        return np.asarray(inside + _product(level, last))

    def _tangent(self) -> Floats:
        return self.at_places() + _product(self.at_places(1), self.beyond)


def _knows_durations(curve: FitRecord) -> bool:
    """A model of version 1, which has no `freedom`, called them numbers."""
    return curve.uncertainty().freedom is not None


@np.errstate(invalid="ignore")
def _product(one: Floats, other: Floats) -> Floats:
    """In which 0 times an infinite distance is 0."""
    return np.where((one == 0) | (other == 0), 0, one * other)


def boundary(holds: Callable[[Floats], Mask], inside: Floats, outside: Floats) -> Floats:
    """By bisection, the last place from each `inside` to its `outside` where a condition holds."""
    for _ in range(_HALVINGS):
        middle = inside + (outside - inside) / 2
        held = holds(middle)
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return inside
