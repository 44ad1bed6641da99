"""A fitted curve: evaluating, saving and loading it."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline

from nnps_bench._errors import InputError, finite, one_of
from nnps_bench._files import reading_json, to_json, write_text
from nnps_bench._types import Floats
from nnps_bench.spline.arrays import are_dates, as_floats, as_vector
from nnps_bench.spline.selection import Cell

OUTSIDE = ("hold", "raise", "nan")
_FORMAT, _VERSION = "nnps-bench model", 1


@dataclass(frozen=True, eq=False)
class Fit:
    """A curve that is never below its floor. Call it to evaluate it.

    Attributes
    ----------
    t, c : the knot vector and the coefficients of `spline`.
    knots, lam : the chosen number of interior knots, and λ.
    loss : the loss of this curve, and so an upper bound on the optimum.
    lower_bound : no curve on these knots that respects the floor has a smaller loss.
    solved : whether the answer is proven to be within `accuracy` of the optimum.
    edf, gcv, aic : the selection criteria of the choice.
    table : a `Cell` (knots, lam, rss, edf, gcv, aic) for each fit on the grid.
    x_kind : "number", "date" (x is in seconds since 1970) or "time" (seconds since midnight).
    x_name : the column that x was read from, if any. `predict` looks for it.
    notices : what the user should know about this fit, in sentences.
    """

    t: Floats = field(repr=False)
    c: Floats = field(repr=False)
    knots: int
    lam: float
    floor: float
    loss: float
    lower_bound: float
    solved: bool
    accuracy: str
    edf: float
    gcv: float
    aic: float
    formulation: str | None
    backend: str | None
    outside: str
    x_kind: str
    x_name: str
    notices: tuple[str, ...]
    table: tuple[Cell, ...] = field(repr=False)

    @cached_property
    def spline(self) -> BSpline:
        """The curve as a SciPy spline. It gives NaN outside the domain, where no floor holds."""
        return BSpline(self.t, self.c, 3, extrapolate=False)

    @property
    def domain(self) -> tuple[float, float]:
        return float(self.t[3]), float(self.t[-4])

    def __call__(self, x: ArrayLike, outside: str | None = None) -> Floats:
        """The curve at x. Outside the domain, "hold" the end value, "raise", or give "nan"."""
        outside = one_of("outside", self.outside if outside is None else outside, OUTSIDE)
        if self.x_kind != "date" and are_dates(x):
            raise InputError("the points are dates, but the curve was not fitted to dates")
        points, (low, high) = as_floats("x", x), self.domain
        if outside == "raise" and (beyond := points[(points < low) | (points > high)]).size:
            raise InputError(f"{beyond[0]:.15g} is outside the domain [{low:.15g}, {high:.15g}]")
        values = self.spline(points if outside == "nan" else np.clip(points, low, high))
        return np.maximum(values, self.floor)  # type: ignore[no-any-return]

    def to_json(self) -> str:
        """The saved form. An infinite GCV is written as null."""
        document = {"format": _FORMAT, "format_version": _VERSION, **asdict(self)}
        document.update(t=self.t.tolist(), c=self.c.tolist())
        document["table"] = [_renamed(asdict(cell), "lam", "lambda") for cell in self.table]
        return to_json(_renamed(document, "lam", "lambda"), indent=1)

    def save(self, path: str | PathLike[str]) -> None:
        write_text(Path(path), self.to_json() + "\n")


def load(path: str | PathLike[str]) -> Fit:
    """Read a model that `Fit.save` or `nnps-bench fit --out` wrote."""
    with reading_json(Path(path), _FORMAT, _VERSION) as document:
        values = _restored(document, Fit)
        t, c = as_vector("t", values["t"]), as_vector("c", values["c"])
        if len(t) != len(c) + 4:
            raise InputError(f"t has {len(t)} values, which does not suit the {len(c)} of c")
        values.update(t=t, c=c, floor=finite("floor", values["floor"]))
        values["table"] = tuple(Cell(**_restored(row, Cell)) for row in values["table"])
        values["notices"] = tuple(values["notices"])
        one_of("outside", values["outside"], OUTSIDE)
        one_of("x_kind", values["x_kind"], ("number", "date", "time"))
        fit = Fit(**values)
        fit.spline(t[3])  # SciPy checks the knot vector
        return fit


def _renamed(values: dict[str, Any], old: str, new: str) -> dict[str, Any]:
    return {new if key == old else key: value for key, value in values.items()}


def _restored(stored: Any, kind: type[Fit] | type[Cell]) -> dict[str, Any]:
    stored = _renamed(dict(stored), "lambda", "lam")
    values = {name: stored[name] for name in kind.__dataclass_fields__}
    return {**values, "gcv": np.inf if values["gcv"] is None else values["gcv"]}
