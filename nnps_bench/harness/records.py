"""What is asked of a worker, and what comes back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from nnps_bench.backends.base import TOLERANCES, Settings
from nnps_bench.common.types import Floats

if TYPE_CHECKING:  # a backend's process reads this module, and starts sooner without the splines
    from nnps_bench.datasets.dataset import Dataset

LIMIT_STATUSES = ("time_limit", "memory_limit")


@dataclass(frozen=True)
class Solver:
    """A backend by name, as the coordinator found it."""

    name: str
    version: str
    licence: str
    permissive: bool
    quadratic: bool
    command: str | None = None
    publishable: bool = True
    # What it passes to its solver at each accuracy. None if it cannot be run as shipped.
    options: Mapping[str, Mapping[str, str]] | None = field(default=None, compare=False)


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


@dataclass(frozen=True, eq=False)
class Task:
    """One formulation of one instance, built once and then solved in several ways.

    Without a formulation, the task is to prove the instance's optimum.
    """

    dataset: "Dataset"
    knots: int
    lam: float
    limits: Limits
    formulation: str | None = None
    solves: tuple[Solve, ...] = ()
    repeats: int = 1
    timing_seconds: float = 0.0  # a solved run is timed again until its times add up to this


class Size(NamedTuple):
    """Of a conic program."""

    variables: int
    constraints: int  # rows, those of the cones included
    cones: int
    entries: int  # that are not zero


@dataclass(frozen=True, eq=False)
class Built:
    program: bytes  # pickled, since it only passes through on its way to each backend
    size: Size
    build_seconds: float
    lower_seconds: float


@dataclass(frozen=True, eq=False)
class Proof:
    """The reference of one instance and the two comparators. Losses are the original problem's."""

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


@dataclass(frozen=True, eq=False)
class Run:
    """One backend on one formulation of one instance. `solve_seconds` is the repeats' median."""

    status: str
    solved: bool = False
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
    tried: bool = True
    raw_status: str = ""
    message: str = ""
    host: str = ""
    coefficients: Floats | None = None
    size: Size | None = None


Outcome = Proof | list[Run]
