"""A MATLAB file with A, b, c and K, for SeDuMi and SDPT3.

They maximise bᵀy with c − Aᵀy ∈ K. That is our program, with y for x and the objective negated.
"""

import io
from collections.abc import Iterator

from nnps_bench.conic.program import ConicProgram

_HEADER = 116  # bytes of free text, in which SciPy writes the time of day


def content(program: ConicProgram, comment: str) -> Iterator[bytes]:
    from scipy.io import savemat  # slow to import, and few commands need it

    matrix = program.A.T.tocsc()
    matrix.eliminate_zeros()
    # SDPT3 fails on sizes that are stored as integers.
    sizes = {"f": float(program.zero), "l": float(program.nonnegative)}
    cones = sizes | {"q": program.cones.astype(float)[None]}
    variables = {"A": matrix, "b": -program.c[:, None], "c": program.b[:, None], "K": cones}
    file = io.BytesIO()
    savemat(file, variables, do_compression=True)
    yield f"MATLAB 5.0 MAT-file, {comment}"[:_HEADER].ljust(_HEADER).encode("ascii")
    yield file.getvalue()[_HEADER:]
