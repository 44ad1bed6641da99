"""The polynomial pieces as CSV.

Between `from` and `to` the curve is c0 + c1 d + c2 d² + c3 d³, with d = x − `origin`, cut off at
the `floor` and the `ceiling`. With a `period`, x is first moved into the table's range.
"""

import csv
import io
import math

from nnps_bench.curve.code.piecewise import Piecewise

_HEADER = ("from", "to", "origin", "c0", "c1", "c2", "c3", "floor", "ceiling", "period", "x_unit")


def source(curve: Piecewise) -> str:
    period = curve.period if curve.continuation == "periodic" else None
    ends = [*(piece.start for piece in curve.pieces[1:]), curve.high]
    rows = [
        [piece.start, end, piece.start, *piece.coefficients, curve.floor, curve.ceiling]
        for piece, end in zip(curve.pieces, ends, strict=True)
    ]
    if curve.continuation in ("hold", "linear", "zero"):
        before = [-math.inf, curve.low, curve.low, *_beyond(curve, 0)]
        after = [math.nextafter(curve.high, math.inf), math.inf, curve.high, *_beyond(curve, 1)]
        rows = [before, *rows, after]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([_HEADER, *([*row, period, curve.x_unit] for row in rows)])
    return text.getvalue()


def _beyond(curve: Piecewise, side: int) -> list[float | None]:
    """The coefficients and the bounds on one side of the domain."""
    if curve.continuation == "zero":
        return [0.0, 0.0, 0.0, 0.0, None, None]
    slope = curve.end_slopes[side] if curve.continuation == "linear" else 0.0
    return [curve.end_values[side], slope, 0.0, 0.0, curve.floor, curve.ceiling]
