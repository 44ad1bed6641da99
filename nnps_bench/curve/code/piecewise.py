"""A curve as plain polynomial pieces, which is all that a target needs to know."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nnps_bench.common.errors import InputError, shown
from nnps_bench.curve.evaluation import Points, continuation
from nnps_bench.curve.record import FitRecord
from nnps_bench.model.basis import Basis
from nnps_bench.model.cubics import BERNSTEIN_TO_POWER, lowest_points

SIGNATURE = "a cubic spline that was fitted by nnps-bench"
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,62}")  # C tells names apart by 63 characters
_WIDEST = 1e50  # a coefficient is a height of up to 1e140 over the cube of a piece's width
_ROUNDING = 1e-12  # of a piece's largest value: far more than evaluating it can lose
_UNITS = {
    "number": "as in the data",
    "date": "seconds since 1970-01-01 00:00 UTC",
    "time": "seconds",
}
_BEYOND = {
    "hold": "it holds its end values",
    "linear": "it goes on straight",
    "periodic": "it repeats",
    "zero": "it is 0",
    "nan": "it has no value",
}


class Piece(NamedTuple):
    """The polynomial Σ coefficients[k] · (x − start)ᵏ."""

    start: float
    coefficients: tuple[float, ...]
    least: float  # no evaluation of it on its own stretch gives less,
    most: float  # or more


@dataclass(frozen=True)
class Piecewise:
    """x takes the last piece that starts at or before it. The value is cut off at the bounds."""

    name: str
    pieces: list[Piece]
    low: float
    high: float
    floor: float | None
    ceiling: float | None
    continuation: str  # a key of _BEYOND: code has no value where the model would raise
    end_values: tuple[float, float]
    end_slopes: tuple[float, float]
    x_kind: str
    x_name: str

    @classmethod
    def of(cls, curve: FitRecord, name: str) -> "Piecewise":
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise InputError(
                f"the name {shown(name)} must be a letter from A to Z, and then at most 62 such "
                "letters, digits or underscores"
            )
        ends = Points.of(curve, np.array(curve.domain))
        return cls(
            name=name,
            pieces=_pieces(curve),
            low=curve.domain[0],
            high=curve.domain[1],
            floor=curve.floor,
            ceiling=curve.ceiling,
            continuation=continuation(curve).replace("raise", "nan"),
            end_values=tuple(ends.values().tolist()),
            end_slopes=tuple(ends.derivatives(1).tolist()),
            x_kind=curve.x_kind,
            x_name=curve.x_name,
        )

    @property
    def period(self) -> float:
        return self.high - self.low

    @property
    def x_unit(self) -> str:
        return _UNITS[self.x_kind]

    @property
    def description(self) -> list[str]:
        """Lines that are safe in a comment of any target, and in a cell."""
        # Python would look for an encoding in the first two lines, so the user's text comes later.
        lines = [
            f"{self.name}: {SIGNATURE}.",
            f"Its domain is {self.low!r} to {self.high!r}, and beyond that "
            f"{_BEYOND[self.continuation]}.",
        ]
        if self.x_name:
            lines.append(f"x is the column {_quoted(self.x_name)}.")
        if self.x_kind != "number":
            lines.append(f"x is in {self.x_unit}.")
        return lines

    def check_name(self, language: str, is_taken: Callable[[str], bool]) -> None:
        if is_taken(self.name):
            raise InputError(f"the name {shown(self.name)} is taken in {language}; give another")


def _pieces(curve: FitRecord) -> list[Piece]:
    basis = Basis(curve.t)
    for width in (basis.widths.min(), basis.widths.max()):
        if not 1 / _WIDEST <= width <= _WIDEST:
            raise InputError(f"a piece of the width {width:g} cannot be written out; rescale x")
    cubics = basis.local(curve.c)
    powers = (cubics - cubics[:, :1]) @ BERNSTEIN_TO_POWER.T / basis.widths[:, None] ** np.arange(4)
    powers[:, 0] = cubics[:, 0]
    if not np.isfinite(powers).all():
        raise InputError("the curve is too steep to be written out; rescale x or y")
    margins = _ROUNDING * np.abs(cubics).max(axis=1)
    least, most = lowest_points(cubics)[1] - margins, margins - lowest_points(-cubics)[1]
    return [
        Piece(start=float(basis.left[i]), coefficients=tuple(row), least=least[i], most=most[i])
        for i, row in enumerate(powers.tolist())
    ]


def _quoted(text: str) -> str:
    """In ASCII on one line, without what could open or end a comment or stand for a parameter."""
    return re.sub(r"[*?;:%$']", lambda match: f"\\u{ord(match[0]):04x}", json.dumps(text))
