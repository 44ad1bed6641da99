"""One function in C99, which is also valid C++."""

from nnps_bench.curve.code.piecewise import Piecewise

_KEYWORDS = """
    alignas alignof asm auto bool break case char const constexpr continue default do double else
    enum extern false float for goto if inline int long main nullptr register restrict return short
    signed sizeof static static_assert struct switch thread_local true typedef typeof union unsigned
    void volatile while
"""
# A compiler may put its own version of these in place of a call, whatever the file defines.
_LIBRARY = """
    INFINITY NAN abs acos acosh asin asinh atan atan2 atanh cbrt ceil cos cosh erf erfc exit exp
    exp2 expm1 fabs floor fma fmax fmin fmod free gamma hypot index isinf isnan j0 j1 jn lgamma log
    log10 log1p log2 logb nan pow remainder rint round sin sinh sqrt tan tanh tgamma time trunc y0
    y1 yn
"""


def source(curve: Piecewise) -> str:
    curve.check_name("C", (_KEYWORDS + _LIBRARY).split())
    description, includes = curve.description, []
    if curve.continuation == "periodic":
        description.append("It calls fmod, so link it with -lm.")
    if curve.continuation in ("periodic", "nan", "raise"):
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
