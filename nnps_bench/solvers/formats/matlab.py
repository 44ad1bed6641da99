"""MATLAB files, in two layouts.

SeDuMi and SDPT3 take A, b, c and K, and maximise bᵀy with c − Aᵀy ∈ K. That is our program, with y
for x and the objective negated.

The Maros–Mészáros layout, which qpbenchmark reads, minimises ½ xᵀPx + qᵀx + r with l ≤ Ax ≤ u. The
last n rows of A are the identity, for the bounds on x, and 1e20 stands for infinity.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from nnps_bench.common.types import Sparse
from nnps_bench.solvers.program import ConicProgram, lower_bounds

_HEADER = 116  # bytes of free text, in which SciPy writes the time of day
_START = 128  # of the first variable
_COMPRESSED = 15  # the type of a variable that zlib has packed
_INFINITY = 1e20
_MOST_UNPACKED = 2**28  # bytes in one variable


def sedumi_content(program: ConicProgram, comment: str) -> Iterator[bytes]:
    matrix = program.A.T.tocsc()
    matrix.eliminate_zeros()
    # SDPT3 fails on sizes that are stored as integers.
    sizes = {"f": float(program.zero), "l": float(program.nonnegative)}
    cones = sizes | {"q": program.cones.astype(float)[None]}
    variables = {"A": matrix, "b": -program.c[:, None], "c": program.b[:, None], "K": cones}
    return _saved(variables, comment)


def qp_content(program: ConicProgram, comment: str) -> Iterator[bytes]:
    """For a program without cones."""
    size, free = len(program.c), np.full(len(program.c), _INFINITY)
    matrix = sparse.vstack([program.A, sparse.identity(size)], format="csc")
    matrix.eliminate_zeros()
    variables = {
        "P": program.P,
        "q": program.c[:, None],
        "r": program.offset,
        "A": matrix,
        "l": np.r_[np.maximum(lower_bounds(program), -_INFINITY), -free][:, None],
        "u": np.r_[program.b, free][:, None],
        "n": float(size),
        "m": float(matrix.shape[0]),
    }
    return _saved(variables, comment)


def _saved(variables: dict[str, Any], comment: str) -> Iterator[bytes]:
    from scipy.io import savemat  # slow to import, and few commands need it

    file = io.BytesIO()
    savemat(file, variables, do_compression=True)
    yield f"MATLAB 5.0 MAT-file, {comment}"[:_HEADER].ljust(_HEADER).encode("ascii")
    yield file.getvalue()[_HEADER:]


def read_sedumi(file: bytes) -> ConicProgram:
    variables = _loaded(file, "AbcK")
    matrix, cones = _matrix(variables["A"]), variables["K"]
    if cones.dtype.names != ("f", "l", "q"):
        raise ValueError("K must hold f, l and q, and no more")
    b, c = (variables[name].ravel() for name in "bc")
    if matrix.shape != (len(b), len(c)) or {matrix.dtype, b.dtype, c.dtype} != {np.dtype(float)}:
        raise ValueError("A, b and c are not real matrices of matching sizes")
    stated = np.concatenate([cones[name].item().ravel() for name in "flq"])
    rows = stated.astype(int)
    if (rows != np.abs(stated)).any() or rows.sum() != len(c):
        raise ValueError("the sizes in K do not add up to that of c")
    plain = np.zeros(len(rows) - 2, dtype=bool)
    return ConicProgram(-b, matrix.T.tocsc(), c, int(rows[0]), int(rows[1]), rows[2:], plain)


def read_qp(file: bytes) -> ConicProgram:
    variables = _loaded(file, "PqrAlunm")
    P, matrix = _matrix(variables["P"]), _matrix(variables["A"])
    q, lower, upper = (variables[name].ravel().astype(float, casting="safe") for name in "qlu")
    rows, size = len(upper) - len(q), len(q)
    zero, no_cones = int(np.count_nonzero(lower == upper)), np.zeros(0, int)
    offset = float(variables["r"].item())
    A, b = matrix[:rows], upper[:rows]
    program = ConicProgram(q, A, b, zero, rows - zero, no_cones, no_cones > 0, offset, P)
    is_as_written = (
        matrix.shape == (variables["m"].item(), variables["n"].item()) == (rows + size, size)
        and P.shape == (size, size)
        and (P != P.T).nnz == (matrix[rows:] != sparse.identity(size)).nnz == 0
        and np.array_equal(lower, np.r_[b[:zero], np.full(len(upper) - zero, -_INFINITY)])
        and (upper[rows:] == _INFINITY).all()
    )
    if not is_as_written:
        raise ValueError("its sizes or its bounds are not as export writes them")
    return program


def _loaded(file: bytes, names: str) -> dict[str, Any]:
    """The file must hold a variable for each letter of `names`, and no more."""
    from scipy.io import loadmat

    _check_packing(file)
    variables: dict[str, Any] = loadmat(io.BytesIO(file))
    if {name for name in variables if not name.startswith("__")} != set(names):
        raise ValueError(f"it must hold {', '.join(names)}, and no more")
    return variables


def _matrix(stored: Any) -> Sparse:
    matrix = sparse.csc_matrix(stored)
    matrix.check_format(full_check=True)
    if matrix.dtype != float:
        raise ValueError("a matrix is not real")
    return matrix


def _check_packing(file: bytes) -> None:
    """Each variable must pass zlib's checksum, since SciPy's reader can crash on a damaged one."""
    start = _START
    while start < len(file):
        kind, length = struct.unpack_from("<II", file, start)
        start, unpacker = start + 8 + length, zlib.decompressobj()
        unpacker.decompress(file[start - length : start], _MOST_UNPACKED)
        if kind != _COMPRESSED or not unpacker.eof:
            raise ValueError("a variable is damaged, or far too large")
