"""Reading a solver's answer: CSDP's solution file, SDPA's output, CBLIB's, or a plain vector."""

import re
from pathlib import Path

import numpy as np

from nnps_bench._errors import InputError, shown
from nnps_bench._files import decoded, read_bytes
from nnps_bench._types import Floats, Notify

_CSDP_ENTRY = re.compile(r"\s*[12]\s+\d+\s+\d+\s+\d+\s+\S+\s*")


def read_solution(path: Path, size: int, notify: Notify) -> Floats:
    """The `size` variables that a solution file holds, whichever of the four kinds it is."""
    text = decoded(read_bytes(path), str(path))
    rows = [(n, row) for n, row in enumerate(text.splitlines(), 1) if row.split("#")[0].strip()]
    words = [row.strip() for _, row in rows]
    from_sdpa = "xVec =" in words
    if from_sdpa:
        rows = rows[words.index("xVec =") + 1 :][:1]
    elif "PRIMVAR" in words:
        end = words.index("DUALVAR") if "DUALVAR" in words else len(rows)
        rows = rows[words.index("PRIMVAR") + 1 : end]
    elif len(rows) > 1 and _is_csdp(words, size):
        rows = rows[:1]

    tokens = [
        (number, token)
        for number, row in rows
        for token in re.findall(r"[^\s,;{}\[\]]+", row.split("#")[0])
    ]
    values = np.array([_number(path, number, token) for number, token in tokens])
    if len(values) != size:
        raise InputError(
            f"{path} holds {len(values)} values, but the problem has {size} variables; "
            "is it the solution of another file?"
        )
    if from_sdpa and max(len(token) for _, token in tokens) < 15:
        notify(
            f"{path} has only a few digits of each value, as SDPA prints by default; "
            "run it with -p and the param.sdpa that lies beside the exported file"
        )
    return values


def _is_csdp(rows: list[str], size: int) -> bool:
    """The variables on one line, and then matrix entries."""
    first = len(rows[0].split())
    return (first == size or first != 5) and all(_CSDP_ENTRY.fullmatch(row) for row in rows[1:3])


def _number(path: Path, line: int, token: str) -> float:
    try:
        return float(token)
    except ValueError:
        raise InputError(
            f"{path}, line {line}: {shown(token)} is not a number; expected a solution from CSDP "
            "or SDPA, a CBLIB .sol file or a plain vector"
        ) from None
