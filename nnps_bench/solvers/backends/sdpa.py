"""SDPA, through an SDPA file (Debian: sdpa)."""

import json
import re

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.solvers.backends.base import Answer, Backend, Settings, unless_shipped
from nnps_bench.solvers.backends.command import fingerprint, run
from nnps_bench.solvers.formats.sdpa import duals, parameters, tight
from nnps_bench.solvers.program import ConicProgram

_STATUS = {
    "pdOPT": "optimal",
    "pdFEAS": "inaccurate",
    "pFEAS": "inaccurate",
    "dFEAS": "inaccurate",
    "pdINF": "infeasible",
    "pINF_dFEAS": "infeasible",
    "dUNBD": "infeasible",
    "pFEAS_dINF": "unbounded",
    "pUNBD": "unbounded",
}
options = unless_shipped(tight)


def _interpret(code: int, output: str, _residual: float | None) -> Answer:
    phase = re.search(r"phase\.value\s*=\s*(\w+)", output)
    steps = re.search(r"Iteration\s*=\s*(\d+)", output)
    raw = phase[1] if phase else f"exit code {code}"
    return Answer(_STATUS.get(raw, "error"), None, raw, int(steps[1]) if steps else None)


def _duals(solution: str, program: ConicProgram) -> Floats:
    """yMat is a list in braces, with a vector for a diagonal block and a matrix for any other."""
    text = solution.split("yMat =")[1].rpartition("}")[0] + "}"
    as_json = (
        re.sub(r"}\s*{", "},{", text).translate(str.maketrans("{}+", "[] ")).replace("e ", "e")
    )
    blocks = [np.array(block) for block in json.loads(as_json)]

    def entry(block: int, i: int, j: int) -> float:
        own = blocks[block - 1]
        return float(own[i - 1] if own.ndim == 1 else own[i - 1, j - 1])

    return duals(program, entry)


def solve(program: ConicProgram, settings: Settings) -> Answer:
    arguments = ["sdpa", "-ds", "{sdpa}", "-o", "{solution}", "-p", "param", "-numThreads", "1"]
    files = {"param": parameters(options(settings) | {"YPrint": "%+.16e"})}
    return run(arguments, _interpret, program, settings, files, _duals)


BACKEND = Backend(solve, fingerprint("sdpa"), "GPL-2.0", options=options)
