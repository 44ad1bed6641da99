"""What is asked of a worker, and what comes back."""

from dataclasses import dataclass

from nnps_bench._types import Floats
from nnps_bench.data.dataset import Dataset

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


@dataclass(frozen=True)
class Limits:
    seconds: float
    memory: float  # bytes
    build_seconds: float


@dataclass(frozen=True, eq=False)
class Task:
    """One formulation of one instance, built once and given to each solver at each accuracy.

    Without a formulation, the task is to prove the instance's optimum.
    """

    dataset: Dataset
    knots: int
    lam: float
    limits: Limits
    formulation: str | None = None
    solves: tuple[tuple[Solver, str], ...] = ()
    repeats: int = 1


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
    restricted_loss: float | None = None  # with nonnegative coefficients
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


Outcome = Proof | list[Run]
