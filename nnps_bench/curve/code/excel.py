"""A spreadsheet: x goes in A2, B2 is the curve there, and the row can be filled down.

A formula holds at most 8,192 characters, which is a few dozen pieces. So the pieces lie in cells.
A spreadsheet keeps 15 digits of a number, and places in seconds since 1970 would lose too much. So
they are counted from an origin, which is a whole number next to the domain's low end.
"""

import csv
import io
from itertools import zip_longest
from pathlib import Path

from nnps_bench.common.writing import replacing
from nnps_bench.curve.code.piecewise import Piecewise

Row = list[str | float | None]
_LOW, _HIGH, _FLOOR, _CEILING, _LEFT_SLOPE, _RIGHT_SLOPE, _ORIGIN = (
    f"$N${row}" for row in range(2, 9)
)
_TYPED = "5E-15"  # of a number: what rounding to 15 digits can change
_FROM_CELLS = {"date": "=(date-DATE(1970,1,1))*86400", "time": "=time*86400"}


def source(curve: Piecewise) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(_rows(curve))
    return text.getvalue()


def save_workbook(curve: Piecewise, path: Path) -> None:
    """The same as an xlsx file, which opens alike in every language's Excel."""
    from openpyxl import Workbook  # which is slow to import

    book = Workbook()
    for row in _rows(curve):
        book.worksheets[0].append(row)
    with replacing(path) as scratch:
        book.save(scratch)


def _rows(curve: Piecewise) -> list[Row]:
    """The columns A to E calculate, G to K hold the pieces, M and N the constants, and P notes."""
    calculation: list[Row] = [["x", curve.name, "place", "piece", "d"], _formulas(curve)]
    pieces: list[Row] = [["start", "c0", "c1", "c2", "c3"]]
    origin = _origin(curve)
    pieces += [[piece.start - origin, *piece.coefficients] for piece in curve.pieces]
    constants: list[Row] = [
        ["constant", "value"],
        ["low, from the origin", curve.low - origin],
        ["high, from the origin", curve.high - origin],
        ["floor", curve.floor],
        ["ceiling", curve.ceiling],
        ["left slope", curve.end_slopes[0]],
        ["right slope", curve.end_slopes[1]],
        ["origin", origin],
    ]
    notes = [*curve.description, "Put x in column A, and fill B2 to E2 down."]
    if curve.x_kind in _FROM_CELLS:
        notes.append(f"From a cell that holds a {curve.x_kind}, x is {_FROM_CELLS[curve.x_kind]}")
    return [
        [
            *(left or [None] * 5),
            None,
            *(piece or [None] * 5),
            None,
            *(pair or [None] * 2),
            None,
            note,
        ]
        for left, piece, pair, note in zip_longest(calculation, pieces, constants, notes)
    ]


def _origin(curve: Piecewise) -> float:
    return float(f"{round(curve.low):.15g}")


def _formulas(curve: Piecewise) -> Row:
    def column(letter: str) -> str:
        last = max(len(curve.pieces) + 1, 3)  # not every INDEX takes a single cell for a range
        return f"${letter}$2:${letter}${last}"

    x = f"(A2-{_ORIGIN})"
    # An end of the domain is typed with 15 digits too, and must not fall outside for that.
    slack = f"{_TYPED}*ABS(A2)"
    is_beyond = f"OR({x}<{_LOW}-{slack},{x}>{_HIGH}+{slack})"
    place = f"MAX(MIN({x},{_HIGH}),{_LOW})"
    if curve.continuation == "periodic":
        place = f"IF(OR({x}<{_LOW},{x}>{_HIGH}),{_LOW}+MOD({x}-{_LOW},{_HIGH}-{_LOW}),{x})"
    c0, c1, c2, c3 = (f"INDEX({column(letter)},D2)" for letter in "HIJK")
    value = f"{c0}+E2*({c1}+E2*({c2}+E2*{c3}))"
    if curve.continuation == "linear":
        value += f"+{_LEFT_SLOPE}*MIN({x}-{_LOW},0)+{_RIGHT_SLOPE}*MAX({x}-{_HIGH},0)"
    if curve.floor is not None:
        value = f"MAX({value},{_FLOOR})"
    if curve.ceiling is not None:
        value = f"MIN({value},{_CEILING})"
    if curve.continuation in ("zero", "nan"):
        value = f"IF({is_beyond},{'0' if curve.continuation == 'zero' else 'NA()'},{value})"
    return [
        curve.low,
        f"=IF(ISNUMBER(A2),{value},NA())",
        f"={place}",
        f"=MATCH(C2,{column('G')},1)",
        f"=C2-INDEX({column('G')},D2)",
    ]
