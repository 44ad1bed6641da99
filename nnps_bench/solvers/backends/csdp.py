"""CSDP, through an SDPA file (Debian: coinor-csdp)."""

import re

from nnps_bench.common.types import Floats
from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.backends.command import fingerprint, run
from nnps_bench.solvers.formats.sdpa import duals
from nnps_bench.solvers.program import ConicProgram

# Our program is CSDP's dual, so its "primal infeasible" (1) means unbounded.
_STATUS = {0: "optimal", 1: "unbounded", 2: "infeasible", 3: "inaccurate", 4: "iteration_limit"}


def _interpret(code: int, output: str, _residual: float | None) -> Answer:
    verdict = re.search(r"^(Success|Partial Success|Failure).*", output, re.MULTILINE)
    steps = re.findall(r"^Iter:\s*(\d+)", output, re.MULTILINE)
    raw = verdict[0].strip() if verdict else f"exit code {code}"
    return Answer(_STATUS.get(code, "error"), None, raw, int(steps[-1]) if steps else None)


def _duals(solution: str, program: ConicProgram) -> Floats:
    """Each entry of the dual matrix is a line "2 block i j value". Zeros are left out."""
    rows = (line.split() for line in solution.splitlines()[1:])
    stated = {tuple(map(int, row[1:4])): float(row[4]) for row in rows if row[0] == "2"}
    return duals(program, lambda *place: stated.get(place, 0.0))


@unless_shipped
def options(tolerance: float) -> Tuning:
    # By default CSDP perturbs the objective, which costs five digits at tight tolerances.
    return {"axtol": tolerance, "atytol": tolerance, "objtol": tolerance, "perturbobj": 0}


def solve(program: ConicProgram, settings: Settings) -> Answer:
    parameters = "".join(f"{key}={value}\n" for key, value in options(settings).items())
    arguments = ["csdp", "{sdpa}", "{solution}"]
    return run(arguments, _interpret, program, settings, {"param.csdp": parameters}, _duals)


BACKEND = Backend(solve, fingerprint("csdp"), "CPL-1.0", options=options)
