"""What every backend takes and gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from nnps_bench.solvers.program import ConicProgram

STATUSES = (
    "optimal",
    "inaccurate",
    "infeasible",
    "unbounded",
    "iteration_limit",
    "time_limit",
    "memory_limit",
    "error",
    "crashed",
    "unsupported",
)
# What each accuracy level asks of every solver, on every formulation.
TOLERANCES = {"low": 1e-6, "medium": 1e-9, "high": 1e-12}
TIME_LIMIT = 600.0  # seconds for a call of a solver, unless a user gives another limit
SETTINGS = ("tight", "shipped")  # our tolerance for the accuracy level, or the solver's defaults


@dataclass(frozen=True)
class Settings:
    """What a backend is asked for in one solve.

    Attributes
    ----------
    tolerance : for feasibility and for the duality gap.
    time_limit : in seconds.
    shipped : use the solver's own defaults, and pass no tolerance or iteration setting.
    """

    tolerance: float
    time_limit: float
    shipped: bool = False


@dataclass(frozen=True, eq=False)
class Answer:
    """A solver's own account of one solve.

    Attributes
    ----------
    status : one of optimal, inaccurate, infeasible, unbounded, iteration_limit, time_limit,
        memory_limit, error, crashed and unsupported.
    x : the program's variables, if there are any to give.
    raw_status, message : the solver's own words.
    iterations : their number, if the solver counts them.
    seconds : the time spent in the solver, set-up included. Without it the whole call is timed,
        as it is for every built-in backend.
    y : the duals, one for each row of A, with Px + c + Aᵀy = 0 and y in the dual cone. So those of
        inequalities are ≥ 0. They are measured and stored, and never change a verdict.
    """

    status: str
    x: ArrayLike | None = None
    raw_status: str = ""
    iterations: int | None = None
    seconds: float | None = None
    message: str = ""
    y: ArrayLike | None = None


@dataclass(frozen=True)
class Backend:
    """A solver, as a plug-in gives it. It is never given a program that it does not accept.

    Attributes
    ----------
    solve : takes a `ConicProgram` and `Settings`, and returns an `Answer`.
    version : stored results are reused only while it stays the same.
    licence, permissive : the solver's licence, and whether that is neither copyleft nor
        proprietary.
    quadratic, cones : whether it takes a quadratic objective, and second-order cones.
    options : gives the tolerance and iteration options that it passes to its solver, by the
        solver's own names. Without it, the backend cannot be run as shipped.
    publishable : false if its terms may forbid publishing results.
    """

    solve: Callable[[ConicProgram, Settings], Answer]
    version: str
    licence: str = "not stated"
    permissive: bool = False
    quadratic: bool = False
    options: Callable[[Settings], Mapping[str, object]] | None = None
    publishable: bool = True
    cones: bool = True

    def accepts(self, program: ConicProgram) -> bool:
        """Tell whether this solver can take a program.

        Parameters
        ----------
        program : a `ConicProgram`.

        Returns
        -------
        Whether its objective and its cones are of kinds that the solver has.
        """
        return (self.quadratic or program.P is None) and (self.cones or not len(program.cones))


Tuning = dict[str, Any]


def unless_shipped(for_tolerance: Callable[[float], Tuning]) -> Callable[[Settings], Tuning]:
    """A backend's `options`, from those that it passes for a tolerance. As shipped, it has none."""
    return lambda settings: {} if settings.shipped else for_tolerance(settings.tolerance)
