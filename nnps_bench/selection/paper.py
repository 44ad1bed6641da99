"""The paper's rule: λ by GCV for each knot count, and then the knot count by AIC."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from nnps_bench.model.banded import WIDTH

_EXACT = 1e-13  # residuals below this share of the data's size are rounding
_TIE = 1e-8  # criteria this close differ only by the error of the fits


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
    size = knots + WIDTH  # the number of coefficients
    return Cell(knots, lam, rss, edf, gcv, rows * (math.log(mean_square) + 1) + 2 * size)


def best_by_knots(cells: Iterable[Cell]) -> list[Cell]:
    """The cell of least GCV for each knot count, ascending. A tie goes to the larger λ."""
    best: dict[int, Cell] = {}
    for cell in sorted(cells, key=lambda cell: (cell.knots, -cell.lam)):
        if cell.knots not in best or cell.gcv < best[cell.knots].gcv * (1 - _TIE):
            best[cell.knots] = cell
    return list(best.values())


def choose(cells: Iterable[Cell]) -> Cell:
    """The choice among at least one cell. A tie goes to the fewer knots."""
    best_cells = best_by_knots(cells)
    least = min(cell.aic for cell in best_cells)
    return next(cell for cell in best_cells if cell.aic <= least + _TIE)
