"""The file formats, each as a change of variables followed by text."""

import io
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from nnps_bench.common.errors import InputError
from nnps_bench.solvers.elimination import eliminate
from nnps_bench.solvers.formats import cbf, lp, matlab, mps, sdpa
from nnps_bench.solvers.formats.columns import Columns
from nnps_bench.solvers.program import AffineMap, ConicProgram, unrotated

Text = Iterator[str] | Iterator[bytes]
_COMMENT = re.compile(r"[#*\\] ([ -~]{0,200})\n")
_LAST_COLUMN = re.compile(rb"one_[0-9a-f]{8}")


@dataclass(frozen=True, eq=False)
class Encoded:
    """What a file states, and how that relates to the program it was made from."""

    program: ConicProgram
    back: AffineMap
    dropped: float  # the constant that the file's objective lacks
    columns: Columns | None  # if the file names them
    text: Text

    def content(self) -> Iterator[bytes]:
        return map(_as_bytes, self.text)


@dataclass(frozen=True)
class Format:
    suffix: str
    lines: Callable[[ConicProgram, str], Text]
    read: Callable[[bytes], ConicProgram]  # it may trust the layout, which `decode` checks
    equalities: bool = True
    constant: bool = True  # in the objective
    rotated: bool = True  # cones
    arrows: bool = False  # semidefinite blocks stand for the cones
    quadratic: bool = False  # objective
    named: bool = False  # columns
    sign: int = 1  # −1 if the file maximises the negated objective
    packed: bool = False  # by itself, so that gzip is not customary

    def encode(self, program: ConicProgram, comment: str = "") -> Encoded:
        if program.P is not None and not self.quadratic:
            raise InputError(f"a {self.suffix} file cannot hold a quadratic objective")
        _check_finite(program)
        back, dropped = AffineMap.identity(len(program.c)), 0.0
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

    def census(self, program: ConicProgram) -> dict[str, int]:
        """How many cones of each kind and size a file with this program has."""
        if self.arrows:
            names = [f"PSD({order})" for order in sdpa.block_orders(program).tolist()]
        else:
            pairs = zip(program.rotated.tolist(), program.cones.tolist(), strict=True)
            names = [f"Q{'R' * rotated}({size})" for rotated, size in pairs]
        linear = {"L=": program.zero, "L+": program.nonnegative}
        return dict(Counter([f"{kind}({rows})" for kind, rows in linear.items() if rows] + names))

    def as_decoded(self, program: ConicProgram) -> ConicProgram:
        """The same program, in the same variables, with the kind of cones that `decode` gives."""
        if self.arrows:
            return sdpa.with_arrows(program)
        return program if self.rotated else unrotated(program)

    def decode(self, content: bytes, *, strictly: bool = True) -> ConicProgram:
        """The program that a file states, if the file is laid out as `encode` does it.

        Strictly, a text is written again from what was read, and must come out the same. So it
        holds nothing that the reader passed over, and that a solver would act on.
        """
        try:
            with np.errstate(all="ignore"):
                program = self.read(content)
                _check_finite(program)
                if strictly and not self.packed:
                    self._check_layout(program, content)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # a reader may trip over foreign bytes in any way
            raise InputError(f"it is not a {self.suffix} file as export writes them") from error
        return program

    def columns_in(self, content: bytes, program: ConicProgram) -> Columns | None:
        """Those of a file that states this program, if the format names them.

        The last name is the file's own: its checksum also counts zeros that were not written.
        """
        last = _LAST_COLUMN.search(content, content.find(b"\n")) if self.named else None
        return replace(Columns.of(program), one=last[0].decode()) if last else None

    def _check_layout(self, program: ConicProgram, content: bytes) -> None:
        comment = _COMMENT.match(content[:256].decode("latin-1"))
        parts = self.lines(program, comment[1] if comment else "")
        again = b"".join(_as_bytes(part) for part in parts)
        if columns := self.columns_in(content, program):
            head, line_end, rest = again.partition(b"\n")
            again = head + line_end + _LAST_COLUMN.sub(columns.one.encode(), rest)
        if again != content:
            pairs = zip_longest(io.BytesIO(again), io.BytesIO(content))
            line = next(number for number, (a, b) in enumerate(pairs, 1) if a != b)
            raise InputError(f"its line {line} is not as export writes it")


def _as_bytes(part: str | bytes) -> bytes:
    return part.encode("ascii") if isinstance(part, str) else part


def _check_finite(program: ConicProgram) -> None:
    quadratic = [] if program.P is None else [program.P.data]
    parts = (program.c, program.A.data, program.b, program.offset, *quadratic)
    if not all(np.isfinite(part).all() for part in parts):
        raise InputError("its numbers overflow floating point")


FORMATS = {
    "cbf": Format(".cbf", cbf.lines, cbf.read),
    "sdpa": Format(".dat-s", sdpa.lines, sdpa.read, equalities=False, constant=False, arrows=True),
    "lp": Format(".lp", lp.lines, lp.read, rotated=False, quadratic=True, named=True),
    "mps": Format(".mps", mps.lines, mps.read, rotated=False, quadratic=True, named=True),
    "mat": Format(
        ".mat",
        matlab.sedumi_content,
        matlab.read_sedumi,
        constant=False,
        rotated=False,
        sign=-1,
        packed=True,
    ),
}
QP_MAT = "qp.mat"
LAYOUTS = FORMATS | {  # what a description may name
    QP_MAT: Format(".mat", matlab.qp_content, matlab.read_qp, quadratic=True, packed=True)
}
