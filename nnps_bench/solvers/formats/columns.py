"""The columns of an LP or MPS file, and their names."""

import hashlib
from dataclasses import dataclass

import numpy as np

from nnps_bench.solvers.formats.entries import Words, names
from nnps_bench.solvers.program import ConicProgram


@dataclass(frozen=True)
class Columns:
    """x0, x1 … are the program's variables, s0, s1 … its slacks, and the last is fixed at 1.

    That last one's cost is the objective's constant. Its name, `one`, holds a checksum of the
    program, and no solver leaves a 1 out. So a solution shows whose it is, and that it is whole.
    """

    variables: int
    slacks: int
    one: str

    @classmethod
    def of(cls, program: ConicProgram) -> "Columns":
        digest = hashlib.sha256()
        quadratic = [] if program.P is None else [program.P.data]
        for part in (program.c, program.A.data, program.b, *quadratic):
            digest.update(np.ascontiguousarray(part, "<f8").data)
        return cls(len(program.c), int(program.cones.sum()), f"one_{digest.hexdigest()[:8]}")

    def __len__(self) -> int:
        return self.variables + self.slacks + 1

    def names(self) -> Words:
        return np.concatenate([names("x%d", self.variables), names("s%d", self.slacks), [self.one]])
