"""The file formats, each as a change of variables followed by text."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from nnps_bench._errors import InputError
from nnps_bench.conic import cbf, sdpa
from nnps_bench.conic.elimination import eliminate
from nnps_bench.conic.program import AffineMap, ConicProgram


@dataclass(frozen=True, eq=False)
class Encoded:
    """What a file states, and how that relates to the program it was made from."""

    program: ConicProgram
    back: AffineMap
    dropped: float  # the constant that the file's objective lacks
    text: Iterator[str]


@dataclass(frozen=True)
class Format:
    suffix: str
    lines: Callable[[ConicProgram, str], Iterator[str]]
    plain: bool  # it has neither equalities nor a constant in the objective

    def encode(self, program: ConicProgram, comment: str = "") -> Encoded:
        if program.P is not None:
            raise InputError("the file formats have no quadratic objective")
        _check_finite(program)
        size, dropped = len(program.c), 0.0
        back = AffineMap(sparse.identity(size, format="csc"), np.zeros(size))
        if self.plain:
            program, back = eliminate(program)
            _check_finite(program)
            program, dropped = replace(program, offset=0.0), program.offset
        # One short line of ASCII, whatever the comment holds.
        return Encoded(program, back, dropped, self.lines(program, json.dumps(comment)[1:-1][:200]))


def _check_finite(program: ConicProgram) -> None:
    if not all(np.isfinite(part).all() for part in (program.c, program.A.data, program.b)):
        raise InputError("its numbers overflow floating point")


FORMATS = {
    "cbf": Format(".cbf", cbf.lines, plain=False),
    "sdpa": Format(".dat-s", sdpa.lines, plain=True),
}
