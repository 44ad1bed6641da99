"""The file formats, each as a change of variables followed by text."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from nnps_bench._errors import InputError
from nnps_bench.conic.elimination import eliminate
from nnps_bench.conic.formats import cbf, lp, mps, sdpa, sedumi
from nnps_bench.conic.formats.columns import Columns
from nnps_bench.conic.program import AffineMap, ConicProgram, unrotated

Text = Iterator[str] | Iterator[bytes]


@dataclass(frozen=True, eq=False)
class Encoded:
    """What a file states, and how that relates to the program it was made from."""

    program: ConicProgram
    back: AffineMap
    dropped: float  # the constant that the file's objective lacks
    columns: Columns | None  # if the file names them
    text: Text

    def content(self) -> Iterator[bytes]:
        return (part.encode("ascii") if isinstance(part, str) else part for part in self.text)


@dataclass(frozen=True)
class Format:
    suffix: str
    lines: Callable[[ConicProgram, str], Text]
    equalities: bool = True
    constant: bool = True  # in the objective
    rotated: bool = True  # cones
    quadratic: bool = False  # objective
    named: bool = False  # columns
    sign: int = 1  # −1 if the file maximises the negated objective
    packed: bool = False  # by itself, so that gzip is not customary

    def encode(self, program: ConicProgram, comment: str = "") -> Encoded:
        if program.P is not None and not self.quadratic:
            raise InputError(f"a {self.suffix} file cannot hold a quadratic objective")
        _check_finite(program)
        size, dropped = len(program.c), 0.0
        back = AffineMap(sparse.identity(size, format="csc"), np.zeros(size))
        if not self.equalities:
            program, back = eliminate(program)
        if not self.rotated and program.rotated.any():
            program = unrotated(program)
        _check_finite(program)
        if not self.constant:
            program, dropped = replace(program, offset=0.0), program.offset
        # One short line of ASCII, whatever the comment holds.
        text = self.lines(program, json.dumps(comment)[1:-1][:200])
        return Encoded(program, back, dropped, Columns.of(program) if self.named else None, text)


def _check_finite(program: ConicProgram) -> None:
    quadratic = [] if program.P is None else [program.P.data]
    parts = (program.c, program.A.data, program.b, *quadratic)
    if not all(np.isfinite(part).all() for part in parts):
        raise InputError("its numbers overflow floating point")


FORMATS = {
    "cbf": Format(".cbf", cbf.lines),
    "sdpa": Format(".dat-s", sdpa.lines, equalities=False, constant=False),
    "lp": Format(".lp", lp.lines, rotated=False, quadratic=True, named=True),
    "mps": Format(".mps", mps.lines, rotated=False, quadratic=True, named=True),
    "mat": Format(".mat", sedumi.content, constant=False, rotated=False, sign=-1, packed=True),
}
