"""HiPO, the interior-point method of HiGHS. It needs the package highspy-extras."""

from dataclasses import replace
from importlib.metadata import version

import highspy

from nnps_bench.solvers.backends import highs
from nnps_bench.solvers.backends.base import Answer, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram


def _check_installed() -> None:
    if highs.quiet_solver().setOptionValue("solver", "hipo") == highspy.HighsStatus.kError:
        raise ImportError(f"highspy {version('highspy')} needs highspy-extras of the same version")


@unless_shipped
def options(tolerance: float) -> Tuning:
    feasibility = max(tolerance, 1e-10)  # the least that HiGHS takes
    keys = "primal_feasibility_tolerance", "dual_feasibility_tolerance"
    return {"ipm_optimality_tolerance": tolerance} | dict.fromkeys(keys, feasibility)


def solve(program: ConicProgram, settings: Settings) -> Answer:
    return highs.solve_with({"solver": "hipo", **options(settings)}, program, settings)


_check_installed()
BACKEND = replace(
    highs.BACKEND, solve=solve, licence="MIT, Apache-2.0, BSD-3-Clause", options=options
)
