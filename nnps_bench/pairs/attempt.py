"""One formulation on one backend: from a problem to coefficients, with each stage timed.

A backend's own process runs this, and starts sooner because it imports nothing of splines.
"""

import errno
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from nnps_bench.backends.base import STATUSES, Answer, Backend, Settings
from nnps_bench.common.errors import one_of
from nnps_bench.common.types import Floats
from nnps_bench.conic.program import AffineMap, ConicProgram, copied, unrotated
from nnps_bench.formulations import state

if TYPE_CHECKING:
    from nnps_bench.problem.problem import Problem
    from nnps_bench.reference.judge import Verdict


@dataclass(frozen=True, eq=False)
class Solution:
    """What the solver said, and what the judge says. Without coefficients there is no verdict."""

    status: str
    raw_status: str = ""
    message: str = ""
    iterations: int | None = None
    build_seconds: float | None = None
    lower_seconds: float | None = None
    solve_seconds: float | None = None
    verdict: "Verdict | None" = None
    coefficients: Floats | None = field(default=None, repr=False)

    @property
    def solved(self) -> bool:
        return self.verdict is not None and self.verdict.solved


@dataclass(frozen=True, eq=False)
class Prepared:
    program: ConicProgram
    back: AffineMap
    build_seconds: float
    lower_seconds: float


def usable(status: str, rss: float | None) -> bool:
    """Whether a user, who has no judge, would take the answer as it is."""
    return status in ("optimal", "inaccurate") and rss is not None and rss < np.inf


def prepare(problem: "Problem", formulation: str) -> Prepared:
    start = perf_counter()
    statement = state(problem, formulation)
    built = perf_counter()
    program, back = statement.lower()
    return Prepared(unrotated(program), back, built - start, perf_counter() - built)


def attempt(prepared: Prepared, backend: Backend, settings: Settings) -> Solution:
    """Solve once, without judging. Whatever goes wrong in the solver comes back as the status."""
    answer = _answer(prepared.program, backend, settings)
    return Solution(
        status=answer.status,
        raw_status=answer.raw_status,
        message=answer.message,
        iterations=answer.iterations,
        build_seconds=prepared.build_seconds,
        lower_seconds=prepared.lower_seconds,
        solve_seconds=answer.seconds,
        coefficients=None if answer.x is None else prepared.back(np.asarray(answer.x)),
    )


def _answer(given: ConicProgram, backend: Backend, settings: Settings) -> Answer:
    """The backend's, checked and in plain types. It always has its seconds."""
    # A copy, so that a solver which scales its input in place cannot spoil the next one's.
    program = replace(given, c=given.c.copy(), A=copied(given.A), b=given.b.copy())
    start, x = perf_counter(), None
    try:
        answer = backend.solve(program, settings)
        seconds = perf_counter() - start if answer.seconds is None else float(answer.seconds)
        one_of("status", answer.status, STATUSES)
        # With these statuses x is a certificate, not a point.
        if answer.x is not None and answer.status not in ("infeasible", "unbounded"):
            x = np.asarray(answer.x, dtype=float).ravel()
            if len(x) != len(program.c):
                raise ValueError(f"the answer has {len(x)} values for {len(program.c)} variables")
        return Answer(
            status=answer.status,
            x=x,
            raw_status=str(answer.raw_status),
            iterations=None if answer.iterations is None else int(answer.iterations),
            seconds=seconds,
            message=str(answer.message),
        )
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        return replace(failure(error), seconds=perf_counter() - start)


def failure(error: BaseException) -> Answer:
    """An exception as a result. A Rust panic derives from BaseException alone."""
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        raise error  # a full disk says nothing about the solver
    status = "error" if isinstance(error, Exception) else "crashed"
    status = "memory_limit" if isinstance(error, MemoryError) else status
    return Answer(status, message=f"{type(error).__name__}: {error}")
