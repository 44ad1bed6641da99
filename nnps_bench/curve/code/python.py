"""One Python function of one number, without imports."""

import keyword

from nnps_bench.curve.code.piecewise import Piecewise

_BEYOND = {
    "periodic": "x = low + (x - low) % (high - low)",
    "zero": "return 0.0",
    "nan": 'return float("nan")',
}


def source(curve: Piecewise) -> str:
    curve.check_name("Python", lambda name: keyword.iskeyword(name) or name == "float")
    body = [
        "# Each piece's start, and its coefficients of 1, d, d^2 and d^3, for d = x - start.",
        "pieces = (",
        *(f"    {(piece.start, *piece.coefficients)!r}," for piece in curve.pieces),
        ")",
        f"low, high = {curve.low!r}, {curve.high!r}",
        "x = float(x)",
    ]
    if curve.continuation in _BEYOND:
        body += ["if x < low or x > high:", f"    {_BEYOND[curve.continuation]}"]
    body += [
        "place = low if x < low else high if x > high else x",
        f"first, last = 0, {len(curve.pieces) - 1}",
        "while first < last:",
        "    middle = (first + last + 1) // 2",
        "    if place < pieces[middle][0]:",
        "        last = middle - 1",
        "    else:",
        "        first = middle",
        "start, c0, c1, c2, c3 = pieces[first]",
        "d = place - start",
        "y = c0 + d * (c1 + d * (c2 + d * c3))",
    ]
    if curve.continuation == "linear":
        for test, slope in zip(("x < low", "x > high"), curve.end_slopes, strict=True):
            if slope:
                body += [f"if {test}:", f"    y += {slope!r} * (x - place)"]
    for passes, bound in (("<", curve.floor), (">", curve.ceiling)):
        if bound is not None:
            body += [f"if y {passes} {bound!r}:", f"    y = {bound!r}"]
    lines = [
        *(f"# {line}" for line in curve.description),
        f"def {curve.name}(x):",
        *(f"    {line}" for line in (*body, "return y")),
    ]
    return "\n".join(lines) + "\n"
