"""One formulation on one backend: from a problem to coefficients, with each stage timed."""

import errno
from dataclasses import dataclass, replace
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from nnps_bench._errors import one_of
from nnps_bench._types import Floats
from nnps_bench.backends.base import STATUSES, Answer, Backend, Settings
from nnps_bench.conic.program import AffineMap, ConicProgram, unrotated
from nnps_bench.formulations import FORMULATIONS, state

if TYPE_CHECKING:
    from nnps_bench.problem.problem import Problem

UNSUPPORTED = "the backend takes no quadratic objective; compact is the same problem as a cone"


@dataclass(frozen=True, eq=False)
class Prepared:
    program: ConicProgram
    back: AffineMap
    build_seconds: float
    lower_seconds: float


def supports(formulation: str, takes_quadratic: bool) -> bool:
    return takes_quadratic or not FORMULATIONS[formulation].quadratic


def usable(status: str, rss: float | None) -> bool:
    """Whether a user, who has no judge, would take the answer as it is."""
    return status in ("optimal", "inaccurate") and rss is not None and rss < np.inf


def prepare(problem: "Problem", formulation: str, before: Prepared | None = None) -> Prepared:
    """`before` is the same problem at another λ. Little of a compact one needs to change."""
    start = perf_counter()
    if before is not None and formulation == "compact":
        from nnps_bench.formulations.compact import at_another_lam

        if program := at_another_lam(before.program, problem):
            return Prepared(program, before.back, 0.0, perf_counter() - start)
    statement = state(problem, formulation)
    built = perf_counter()
    program, back = statement.lower()
    return Prepared(unrotated(program), back, built - start, perf_counter() - built)


def attempt(
    prepared: Prepared, backend: Backend, settings: Settings
) -> tuple[Answer, Floats | None]:
    """Solve once. Whatever goes wrong in the solver comes back as the answer's status."""
    # A copy, so that a solver which scales its input in place cannot spoil the next one's.
    given = prepared.program
    program = replace(given, c=given.c.copy(), A=given.A.copy(), b=given.b.copy())
    start, coefficients = perf_counter(), None
    try:
        answer = backend.solve(program, settings)
        seconds = perf_counter() - start if answer.seconds is None else float(answer.seconds)
        one_of("status", answer.status, STATUSES)
        # With these statuses x is a certificate, not a point.
        if answer.x is not None and answer.status not in ("infeasible", "unbounded"):
            x = np.asarray(answer.x, dtype=float).ravel()
            if len(x) != len(program.c):
                raise ValueError(f"the answer has {len(x)} values for {len(program.c)} variables")
            coefficients = prepared.back(x)
        iterations = None if answer.iterations is None else int(answer.iterations)
        raw, message = str(answer.raw_status), str(answer.message)
        return Answer(answer.status, None, raw, iterations, seconds, message), coefficients
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        return replace(failure(error), seconds=perf_counter() - start), None


def failure(error: BaseException) -> Answer:
    """An exception as a result. A Rust panic derives from BaseException alone."""
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        raise error  # a full disk says nothing about the solver
    status = "error" if isinstance(error, Exception) else "crashed"
    status = "memory_limit" if isinstance(error, MemoryError) else status
    return Answer(status, message=f"{type(error).__name__}: {error}")
