"""What is asked of a worker, and what comes back."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nnps_bench.common.types import Floats
from nnps_bench.formulations.attempt import Solution
from nnps_bench.model.dataset import Dataset
from nnps_bench.solvers.backends.base import TOLERANCES, Settings

FITTER = "fitter"  # stands in a fitter's runs where others have their formulation
LIMIT_STATUSES = ("time_limit", "memory_limit")
# No statistic counts these: the solver cannot take the problem, or its pair had been stopped.
UNCOUNTED = ("unsupported", "untried")
FINAL_STATUSES = (*LIMIT_STATUSES, "crashed", "error", "unsupported")  # no repeat follows these
_LONGEST_MESSAGE = 1000
_BUILD_SECONDS = 10.0  # building is held to the time limit too, but never to less than this


@dataclass(frozen=True)
class Solver:
    """A backend or a fitter by name, as the coordinator found it."""

    name: str
    version: str
    licence: str
    permissive: bool
    quadratic: bool
    command: str | None = None
    publishable: bool = True
    # What it passes to its solver at each accuracy. None if it cannot be run as shipped.
    options: Mapping[str, Mapping[str, str]] | None = field(default=None, compare=False)
    cones: bool = True
    is_fitter: bool = False


def entering(name: str, is_fitter: bool, command: str = "COMMAND") -> list[str]:
    """The arguments that enter a user's program. No file of ours holds its command."""
    return ["--fitter" if is_fitter else "--solver", f"{name}={command}"]


class Solve(NamedTuple):
    """One way to solve a program."""

    solver: Solver
    accuracy: str
    settings: str = "tight"

    def asked(self, time_limit: float) -> Settings:
        return Settings(TOLERANCES[self.accuracy], time_limit, self.settings == "shipped")


@dataclass(frozen=True)
class Limits:
    seconds: float
    memory: float  # bytes
    build_seconds: float

    @classmethod
    def of(cls, seconds: float, megabytes: float) -> "Limits":
        return cls(seconds, megabytes * 2**20, max(seconds, _BUILD_SECONDS))


@dataclass(frozen=True, eq=False)
class Task:
    """One formulation of one instance, built once and then solved in several ways.

    Without a formulation, the task is to prove the instance's optimum.
    """

    dataset: Dataset
    knots: int
    lam: float
    limits: Limits
    formulation: str | None = None
    solves: tuple[Solve, ...] = ()
    repeats: int = 1
    timing_seconds: float = 0.0  # a solved run is timed again until its times add up to this


class Size(NamedTuple):
    """Of a conic program. For `cuts` it is the first round's."""

    variables: int
    constraints: int  # rows, those of the cones included
    cones: int
    entries: int  # that are not zero


@dataclass(frozen=True, eq=False)
class Built:
    program: bytes  # pickled, since it only passes through on its way to each backend
    size: Size | None  # None for a fitter, which is given no program
    build_seconds: float
    lower_seconds: float


@dataclass(frozen=True, eq=False)
class Proof:
    """A row of the store: what it keeps of a `Reference`. Losses are the original problem's."""

    proven: bool
    lower_bound: float | None = None
    upper_bound: float | None = None
    rss: float | None = None
    edf: float | None = None
    binds: bool = False
    unconstrained_loss: float | None = None
    unconstrained_negativity: float | None = None
    restricted_loss: float | None = None  # with nonnegative coefficients; None with a shape
    # Root mean square distances from the true curve, where that is known.
    exact_rmse: float | None = None
    unconstrained_rmse: float | None = None
    restricted_rmse: float | None = None
    t: Floats | None = None
    exact: Floats | None = None
    unconstrained: Floats | None = None
    restricted: Floats | None = None
    message: str = ""
    infeasible: bool = False  # what is proven is that no curve obeys the constraints


@dataclass(frozen=True, eq=False)
class Run:
    """A row of the store: the repeated `Solution`s of one pair on one instance, summed up."""

    status: str
    solved: bool = False
    missed: bool = False  # it is known to be wrong. Without a proven optimum it may be neither.
    loss: float | None = None
    loss_error: float | None = None
    negativity: float | None = None
    rss: float | None = None
    build_seconds: float | None = None
    lower_seconds: float | None = None
    solve_seconds: float | None = None
    solve_min_seconds: float | None = None
    solve_max_seconds: float | None = None
    repeats: int = 0
    iterations: int | None = None
    rounds: int | None = None
    residual: float | None = None
    objective: float | None = None
    dual_residual: float | None = None
    duality_gap: float | None = None
    tried: bool = True
    raw_status: str = ""
    message: str = ""
    host: str = ""
    coefficients: Floats | None = None
    size: Size | None = None

    @classmethod
    def of(cls, repeats: Sequence[Solution], size: Size | None) -> "Run":
        """With their median time. One bad repeat is enough to fail the run."""
        times = [one.solve_seconds or 0.0 for one in repeats]
        worst = max(repeats, key=lambda one: (one.status in FINAL_STATUSES, not one.solved))
        verdict = worst.verdict
        measured = verdict if worst.coefficients is not None else None
        return cls(
            status=worst.status,
            solved=worst.solved,
            missed=worst.status != "unsupported"
            and not worst.solved
            and (not verdict or verdict.judged),
            loss=measured.loss if measured else None,
            loss_error=measured.loss_error if measured else None,
            negativity=measured.negativity if measured else None,
            rss=measured.rss if measured else None,
            build_seconds=worst.build_seconds,
            lower_seconds=worst.lower_seconds,
            solve_seconds=statistics.median(times),
            solve_min_seconds=min(times),
            solve_max_seconds=max(times),
            repeats=len(repeats),
            iterations=worst.iterations,
            rounds=worst.rounds,
            residual=worst.residual,
            objective=worst.objective,
            dual_residual=worst.dual_residual,
            duality_gap=worst.duality_gap,
            raw_status=worst.raw_status[:_LONGEST_MESSAGE],
            message=worst.message[:_LONGEST_MESSAGE],
            coefficients=worst.coefficients,
            size=size,
        )


Outcome = Proof | list[Run]
