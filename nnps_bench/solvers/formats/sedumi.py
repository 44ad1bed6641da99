"""A MATLAB file with A, b, c and K, for SeDuMi and SDPT3.

They maximise bᵀy with c − Aᵀy ∈ K. That is our program, with y for x and the objective negated.
"""

import io
import struct
import zlib
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from nnps_bench.solvers.program import ConicProgram

_HEADER = 116  # bytes of free text, in which SciPy writes the time of day
_START = 128  # of the first variable
_COMPRESSED = 15  # the type of a variable that zlib has packed
_MOST_UNPACKED = 2**28  # bytes in one variable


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


def read(file: bytes) -> ConicProgram:
    from scipy.io import loadmat

    _check_packing(file)
    variables = loadmat(io.BytesIO(file))
    names, cones = {name for name in variables if not name.startswith("__")}, variables["K"]
    if names != {"A", "b", "c", "K"} or cones.dtype.names != ("f", "l", "q"):
        raise ValueError("it must hold A, b, c, K.f, K.l and K.q, and no more")
    matrix = sparse.csc_matrix(variables["A"])
    matrix.check_format(full_check=True)
    b, c = (variables[name].ravel() for name in "bc")
    if matrix.shape != (len(b), len(c)) or {matrix.dtype, b.dtype, c.dtype} != {np.dtype(float)}:
        raise ValueError("A, b and c are not real matrices of matching sizes")
    stated = np.concatenate([cones[name].item().ravel() for name in "flq"])
    rows = stated.astype(int)
    if (rows != np.abs(stated)).any() or rows.sum() != len(c):
        raise ValueError("the sizes in K do not add up to that of c")
    plain = np.zeros(len(rows) - 2, dtype=bool)
    return ConicProgram(-b, matrix.T.tocsc(), c, int(rows[0]), int(rows[1]), rows[2:], plain)


def _check_packing(file: bytes) -> None:
    """Each variable must pass zlib's checksum, since SciPy's reader can crash on a damaged one."""
    start = _START
    while start < len(file):
        kind, length = struct.unpack_from("<II", file, start)
        start, unpacker = start + 8 + length, zlib.decompressobj()
        unpacker.decompress(file[start - length : start], _MOST_UNPACKED)
        if kind != _COMPRESSED or not unpacker.eof:
            raise ValueError("a variable is damaged, or far too large")
