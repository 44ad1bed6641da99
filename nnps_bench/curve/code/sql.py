"""One SQL expression in the column x.

Databases disagree on the names of the least and the greatest of two values, so it uses only CASE.
The pieces are searched in groups, which keeps the nesting at three whatever their number.
"""

import math

from nnps_bench.curve.code.piecewise import Piece, Piecewise

Branch = tuple[float, list[str]]  # where it starts, and its lines


def source(curve: Piecewise) -> str:
    if curve.continuation == "periodic":
        low, period = _number(curve.low), _number(curve.period)
        phase = f"x - {period} * FLOOR((x - {low}) / {period})"
        inside = f"x BETWEEN {low} AND {_number(curve.high)}"
        lines = [
            "(SELECT",
            *_indented(_search(curve, "phase")),
            f"FROM (SELECT CASE WHEN {inside} THEN x ELSE {phase} END AS phase) AS one_period)",
        ]
    else:
        lines = [
            "CASE",
            f"  WHEN x < {_number(curve.low)} THEN {_beyond(curve, 0)}",
            f"  WHEN x > {_number(curve.high)} THEN {_beyond(curve, 1)}",
            *_search(curve, "x")[1:],
        ]
    return "\n".join([*(f"/* {line} */" for line in curve.description), *lines]) + "\n"


def _search(curve: Piecewise, x: str) -> list[str]:
    """A CASE over the groups, each of which is a CASE over its pieces."""
    branches = [(piece.start, [_value(curve, piece, x)]) for piece in curve.pieces]
    size = math.isqrt(len(branches)) + 1
    groups = [branches[first : first + size] for first in range(0, len(branches), size)]
    outer = [(group[0][0], _case(group, x) if len(group) > 1 else group[0][1]) for group in groups]
    return _case(outer, x)


def _case(branches: list[Branch], x: str) -> list[str]:
    """A CASE needs a WHEN, so the last branch has one too. It lets NULL through."""
    tests = [f"{x} < {_number(start)}" for start, _ in branches[1:]] + [f"{x} IS NOT NULL"]
    lines = []
    for test, (_, (first, *rest)) in zip(tests, branches, strict=True):
        lines += [f"WHEN {test} THEN {first}", *rest]
    return ["CASE", *_indented(lines), "END"]


def _beyond(curve: Piecewise, side: int) -> str:
    value, slope = curve.end_values[side], curve.end_slopes[side]
    if curve.continuation == "linear" and slope:
        end = (curve.low, curve.high)[side]
        tangent = Piece(start=end, coefficients=(value, slope), least=-math.inf, most=math.inf)
        return _value(curve, tangent, "x")
    if curve.continuation in ("nan", "raise"):
        return "NULL"
    return _number(0.0 if curve.continuation == "zero" else value)


def _value(curve: Piecewise, piece: Piece, x: str) -> str:
    """By Horner's rule, and cut off at each bound that this piece could pass."""
    *lower, text = map(_number, piece.coefficients)
    for coefficient in reversed(lower):
        text = f"({coefficient} + ({x} - {_number(piece.start)}) * {text})"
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
