"""One function in C99, which is also valid C++."""

from nnps_bench.curve.code.c_names import is_taken
from nnps_bench.curve.code.piecewise import Piecewise


def source(curve: Piecewise) -> str:
    curve.check_name("C or C++", is_taken)
    description, includes = curve.description, []
    if curve.continuation == "periodic":
        description.append("It calls fmod, so link it with -lm.")
    if curve.continuation in ("periodic", "nan"):
        includes = ["#include <math.h>", ""]
    rows = [", ".join(map(repr, (piece.start, *piece.coefficients))) for piece in curve.pieces]
    body = [
        "/* Each piece's start, and its coefficients of 1, d, d^2 and d^3, for d = x - start. */",
        f"static const double pieces[{len(rows)}][5] = {{",
        *(f"    {{{row}}}," for row in rows),
        "};",
        f"const double low = {curve.low!r}, high = {curve.high!r};",
        *_beyond(curve),
        "const double place = x < low ? low : x > high ? high : x;",
        f"int first = 0, last = {len(rows) - 1};",
        "while (first < last) {",
        "    const int middle = (first + last + 1) / 2;",
        "    if (place < pieces[middle][0]) last = middle - 1;",
        "    else first = middle;",
        "}",
        "const double *piece = pieces[first], d = place - piece[0];",
        "double y = piece[1] + d * (piece[2] + d * (piece[3] + d * piece[4]));",
    ]
    if curve.continuation == "linear":
        for test, slope in zip(("x < low", "x > high"), curve.end_slopes, strict=True):
            if slope:
                body.append(f"if ({test}) y += {slope!r} * (x - place);")
    for passes, bound in (("<", curve.floor), (">", curve.ceiling)):
        if bound is not None:
            body.append(f"if (y {passes} {bound!r}) y = {bound!r};")
    lines = [
        *(f"/* {line} */" for line in description),
        *includes,
        f"double {curve.name}(double x)",
        "{",
        *(f"    {line}" for line in (*body, "return y;")),
        "}",
    ]
    return "\n".join(lines) + "\n"


def _beyond(curve: Piecewise) -> list[str]:
    if curve.continuation in ("hold", "linear"):
        return []
    if curve.continuation == "periodic":
        return [
            "if (x < low || x > high) {",
            "    const double phase = fmod(x - low, high - low);",
            "    x = low + (phase < 0 ? phase + (high - low) : phase);",
            "}",
        ]
    return [f"if (x < low || x > high) return {'0.0' if curve.continuation == 'zero' else 'NAN'};"]
