"""Choosing λ by GCV for each knot count, and then the knot count by AIC."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from nnps_bench._errors import InputError, shown
from nnps_bench.problem.instance import smoothing
from nnps_bench.problem.knots import knot_count

RULES = ("paper", "auto")
PAPER_KNOTS = tuple(range(4, 20))
PAPER_LAMS = (1e-4, 1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e3, 1e4)
MAX_CELLS = 1_000_000
_EXACT = 1e-13  # residuals below this share of the data's size are rounding
_TIE = 1e-8


@dataclass(frozen=True)
class Grid:
    """Knot counts and values of λ, each ascending and without repeats."""

    knots: tuple[int, ...]
    lams: tuple[float, ...]

    @classmethod
    def of(cls, knots: Any = None, lams: Any = None) -> "Grid":
        """From one value, several, or text such as "4,9,14" and "4:19". None is the paper's."""
        counts = {k for item in _several("knots", knots, PAPER_KNOTS) for k in _counts(item)}
        values = {smoothing(item) for item in _several("lambda", lams, PAPER_LAMS)}
        if len(counts) * len(values) > MAX_CELLS:
            raise InputError(
                f"the grid has {len(counts) * len(values):,} cells; the limit is {MAX_CELLS:,}"
            )
        return cls(tuple(sorted(counts)), tuple(sorted(values)))

    @property
    def cells(self) -> list[tuple[int, float]]:
        return [(knots, lam) for knots in self.knots for lam in self.lams]


def _several(name: str, value: Any, default: tuple[Any, ...]) -> Any:
    if value is None:
        return default
    if isinstance(value, str):
        return value.split(",")
    if not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0:
        return [value]
    size = len(value[: MAX_CELLS + 1] if isinstance(value, range) else value)
    if not 0 < size <= MAX_CELLS:
        raise InputError(f"{name} needs from 1 to {MAX_CELLS:,} values, not {shown(value)}")
    return value


def _counts(item: Any) -> range:
    if isinstance(item, str) and re.fullmatch(r"\s*\d+\s*(-|\.\.)\s*\d+\s*", item):
        raise InputError(f"write a range of knots with a colon, such as 4:19, not {shown(item)}")
    first, last = item.split(":", 1) if isinstance(item, str) and ":" in item else (item, item)
    counts = range(knot_count(first), knot_count(last) + 1)
    if not counts:
        raise InputError(f"the range of knots {shown(item)} is empty; put the smaller end first")
    return counts


@dataclass(frozen=True, slots=True)
class Cell:
    """One row of the selection table."""

    knots: int
    lam: float
    rss: float
    edf: float
    gcv: float
    aic: float


def criteria(knots: int, lam: float, rss: float, edf: float, rows: int, scale: float) -> Cell:
    """GCV and AIC. All exact fits count as equally good, and edf ≥ rows gives an infinite GCV."""
    mean_square = max(rss / rows, (_EXACT * scale) ** 2)
    freedom = 1 - edf / rows
    gcv = mean_square / freedom**2 if freedom > _TIE else math.inf
    return Cell(knots, lam, rss, edf, gcv, rows * (math.log(mean_square) + 1) + 2 * (knots + 4))


def best_by_knots(cells: Iterable[Cell]) -> list[Cell]:
    """The cell of least GCV for each knot count, ascending. A tie goes to the larger λ."""
    best: dict[int, Cell] = {}
    for cell in sorted(cells, key=lambda cell: (cell.knots, -cell.lam)):
        if cell.knots not in best or cell.gcv < best[cell.knots].gcv * (1 - _TIE):
            best[cell.knots] = cell
    return list(best.values())


def choose(cells: Iterable[Cell]) -> Cell:
    """The choice among at least one cell. A tie goes to the fewer knots."""
    finalists = best_by_knots(cells)
    least = min(cell.aic for cell in finalists)
    return next(cell for cell in finalists if cell.aic <= least + _TIE)
