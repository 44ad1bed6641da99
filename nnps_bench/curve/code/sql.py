"""One SQL expression in the column x.

Databases disagree on the names of the least and the greatest of two values, so it uses only CASE.
It has no subquery, so that a generated column can hold it. NULL and NaN give NULL.
The pieces are searched in groups, which keeps the nesting at four whatever their number.
"""

import math
from itertools import pairwise

from nnps_bench.curve.code.piecewise import Piece, Piecewise

Branch = tuple[float, list[str]]  # where it starts, and its lines
# In PostgreSQL every literal is `numeric`, and no name of a double is common to all databases.
# FLOAT is a double there, and elsewhere it leaves a double as it is.
_FLOAT_ZERO = "CAST(0 AS FLOAT)"
# SQLite compares a column of text with a number as text, but adds to it as a number.
_X = "(x + 0)"
# It also takes '' or 'NA' for 0 in a sum. Beside a CAST, only such text is above every number.
_IS_NO_NUMBER = f"x > CAST(1e38 AS FLOAT) AND {_X} < 1e37"


def source(curve: Piecewise) -> str:
    low, high = _number(curve.low), _number(curve.high)
    # Some databases sort NaN above every number, so each test that lets x through is a "less than".
    if curve.continuation == "periodic":
        period = _number(curve.period)
        phase = f"(x - {period} * FLOOR({_from('x', curve.low)} / {period}))"
        branches = [(f"{phase} - {high} < {period}", _search(curve, phase))]
    else:
        branches = [
            (f"{_X} < {low}", [_beyond(curve, 0)]),
            (f"{_X} <= {high}", _search(curve, _X)),
            (f"{high} - x < 0", [_beyond(curve, 1)]),
        ]
    lines = ["CASE", *_whens([(_IS_NO_NUMBER, ["NULL"]), *branches]), "END"]
    return "\n".join([*(f"/* {line} */" for line in curve.description), *lines]) + "\n"


def _search(curve: Piecewise, x: str) -> list[str]:
    """A CASE over the groups, each of which is a CASE over its pieces."""
    branches = [(piece.start, [_value(curve, piece, x)]) for piece in curve.pieces]
    size = math.isqrt(len(branches)) + 1
    groups = [branches[first : first + size] for first in range(0, len(branches), size)]
    outer = [(group[0][0], _case(group, x)) for group in groups]
    return _case(outer, x)


def _case(branches: list[Branch], x: str) -> list[str]:
    first, *others = last = branches[-1][1]
    if len(branches) == 1:
        return last
    tests = [(f"{x} < {_number(end)}", lines) for (_, lines), (end, _) in pairwise(branches)]
    return ["CASE", *_whens(tests), *_indented([f"ELSE {first}", *others]), "END"]


def _whens(branches: list[tuple[str, list[str]]]) -> list[str]:
    lines = []
    for test, (first, *others) in branches:
        lines += [f"WHEN {test} THEN {first}", *others]
    return _indented(lines)


def _from(x: str, start: float) -> str:
    return f"({x} - ({_number(start)} + {_FLOAT_ZERO}))"


def _beyond(curve: Piecewise, side: int) -> str:
    value, slope = curve.end_values[side], curve.end_slopes[side]
    if curve.continuation == "linear" and slope:
        end = (curve.low, curve.high)[side]
        tangent = Piece(start=end, coefficients=(value, slope), least=-math.inf, most=math.inf)
        return _value(curve, tangent, "x")
    if curve.continuation == "nan":
        return "NULL"
    return _number(0.0 if curve.continuation == "zero" else value)


def _value(curve: Piecewise, piece: Piece, x: str) -> str:
    """By Horner's rule, and cut off at each bound that this piece could pass."""
    *lower, text = map(_number, piece.coefficients)
    for coefficient in reversed(lower):
        text = f"({coefficient} + {_from(x, piece.start)} * {text})"
    cuts = []
    if curve.floor is not None and piece.least < curve.floor:
        cuts.append(f"WHEN {text} < {_number(curve.floor)} THEN {_number(curve.floor)}")
    if curve.ceiling is not None and piece.most > curve.ceiling:
        cuts.append(f"WHEN {text} > {_number(curve.ceiling)} THEN {_number(curve.ceiling)}")
    return f"CASE {' '.join(cuts)} ELSE {text} END" if cuts else text


def _number(value: float) -> str:
    """With an exponent, since without one it would be a DECIMAL, whose products overflow."""
    text = repr(value) if "e" in repr(value) else f"{value!r}e0"
    return f"({text})" if text.startswith("-") else text


def _indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]
