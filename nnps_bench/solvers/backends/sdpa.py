"""SDPA, through an SDPA file (Debian: sdpa)."""

import re

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, unless_shipped
from nnps_bench.solvers.backends.command import fingerprint, run
from nnps_bench.solvers.formats.sdpa import parameters, tight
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


def _interpret(code: int, output: str) -> tuple[str, str, int | None]:
    phase = re.search(r"phase\.value\s*=\s*(\w+)", output)
    steps = re.search(r"Iteration\s*=\s*(\d+)", output)
    raw = phase[1] if phase else f"exit code {code}"
    return _STATUS.get(raw, "error"), raw, int(steps[1]) if steps else None


def solve(program: ConicProgram, settings: Settings) -> Answer:
    arguments = ["sdpa", "-ds", "{sdpa}", "-o", "{solution}", "-p", "param", "-numThreads", "1"]
    return run(arguments, _interpret, program, settings, {"param": parameters(options(settings))})


BACKEND = Backend(solve, fingerprint("sdpa"), "GPL-2.0", options=options)
