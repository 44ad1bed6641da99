"""Reading a solver's answer, whichever kind of file it is in, as the program's variables."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.files import decoded, read_bytes
from nnps_bench.common.types import Floats, Notify
from nnps_bench.solvers.formats.columns import Columns
from nnps_bench.solvers.listings import Listing, Row, listing

_TOKEN = re.compile(r"[^\s,;{}\[\]]+")
_CSDP_ENTRY = re.compile(r"\s*[12]\s+\d+\s+\d+\s+\d+\s+\S+\s*")
_WHAT_TO_WRITE = (
    "write the whole solution as text: .sol from Gurobi, COPT, CPLEX, SCIP, HiGHS or MOSEK, .slx "
    "from Xpress, the output of CSDP, DSDP or SDPA, a CBLIB .sol file, or a plain list of numbers "
    "(in MATLAB, save -ascii -double)"
)
_ANOTHER = "is it cut off, or the solution of another file? Solve this one and write it again"
# The word alone, or as SCIP, HiGHS and MOSEK write it.
_INFEASIBLE = re.compile(
    r"\A\s*(solution status: |Model status\s+)?infeasible\s*$"
    r"|^PROBLEM STATUS *: *PRIMAL_INFEASIBLE",
    re.IGNORECASE | re.MULTILINE,
)


class InfeasibleError(InputError):
    """The file holds no point, but the claim that there is none."""


def read_solution(path: Path, size: int, notify: Notify, columns: Columns | None = None) -> Floats:
    """The program's `size` variables. `columns` are the problem file's, if it names them."""
    width = size if columns is None else len(columns)
    content = read_bytes(path)
    try:
        text = decoded(content, str(path))
    except InputError:
        raise InputError(f"{path} is not a text file; {_WHAT_TO_WRITE}") from None
    if _INFEASIBLE.search(text[:1000]):
        raise InfeasibleError(f"{path} says that the problem is infeasible")
    lines = enumerate(text.splitlines(), 1)
    rows = [(number, row) for number, line in lines if (row := line.split("#")[0]).strip()]
    try:
        listed = listing(text, rows)
    except ValueError as error:
        raise InputError(f"{path} {error}; {_WHAT_TO_WRITE}") from None
    if listed is None:
        values = _vector(path, rows, size, notify)
    else:
        values = np.array([_number(str(path), value) for value in listed.values])
        if listed.names is not None:
            return _by_name(path, listed, values, size, columns)
    if len(values) not in (size, width):
        raise InputError(
            f"{path} holds {len(values)} values, but the problem has {width} variables; {_ANOTHER}"
        )
    return values[:size]


def _by_name(
    path: Path, listed: Listing, values: Floats, size: int, columns: Columns | None
) -> Floats:
    names = listed.names or []
    found = dict(zip(names, values.tolist(), strict=True))
    if len(found) < len(names):
        raise InputError(f"{path} gives {shown(Counter(names).most_common(1)[0][0])} twice")
    if columns is not None:
        expected = columns.names().tolist()
    elif "X1" in found:  # the names that MOSEK and COPT make up for a CBF file's variables
        expected = [f"X{i + 1}" for i in range(size)]
    else:
        expected = [f"C{i:07d}" for i in range(size)]

    if found.keys() != set(expected[:size]):  # which would be all that is needed
        # Once the last column is there, the file is this problem's and whole. Any other name is
        # then the solver's own, such as SCIP's variable for a quadratic objective.
        is_ours = columns is not None and columns.one in found
        strangers = [] if is_ours else sorted(found.keys() - set(expected))
        if strangers:
            raise InputError(
                f"{path} is the solution of another file: this problem has no variable "
                f"{shown(strangers[0])}. Solve this one and write its solution"
            )
        needed = expected[-1:] if listed.zeros_left_out else expected
        if missing := [name for name in needed if name not in found]:
            raise InputError(f"{path} has no value for {missing[0]}; {_ANOTHER}")
    return np.array([found.get(name, 0.0) for name in expected[:size]])


def _vector(path: Path, rows: list[Row], size: int, notify: Notify) -> Floats:
    """From CSDP's or DSDP's solution file, SDPA's output, CBLIB's, or a plain list."""
    words = [row.strip() for _, row in rows]
    from_sdpa = "xVec =" in words
    if from_sdpa:
        rows = rows[words.index("xVec =") + 1 :][:1]
    elif "PRIMVAR" in words:
        end = words.index("DUALVAR") if "DUALVAR" in words else len(rows)
        rows = rows[words.index("PRIMVAR") + 1 : end]
    elif len(rows) > 1 and _is_csdp(words, size):
        rows = rows[:1]

    tokens = ((line, token[0]) for line, row in rows for token in _TOKEN.finditer(row))
    values = np.fromiter((_number(f"{path}, line {line}", token) for line, token in tokens), float)
    if from_sdpa and len(values) and max(map(len, _TOKEN.findall(rows[0][1]))) < 15:
        notify(
            f"{path} has only a few digits of each value, as SDPA prints by default; "
            "run it with -p and the param.sdpa that lies beside the exported file"
        )
    return values


def _is_csdp(rows: list[str], size: int) -> bool:
    """The variables on one line, and then matrix entries."""
    first = len(rows[0].split())
    return (first == size or first != 5) and all(_CSDP_ENTRY.fullmatch(row) for row in rows[1:3])


def _number(place: str, token: Any) -> float:
    try:
        return float(token)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{place}: {shown(token)} is not a number; {_WHAT_TO_WRITE}") from None
