"""One formulation on one backend: from a problem to coefficients, with each stage timed."""

import errno
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from time import perf_counter
from typing import TYPE_CHECKING, Protocol

import numpy as np

from nnps_bench.backends.base import STATUSES, Answer, Backend, Settings
from nnps_bench.common.errors import one_of
from nnps_bench.common.types import Floats
from nnps_bench.conic.program import AffineMap, ConicProgram, copied, unrotated
from nnps_bench.formulations import FORMULATIONS, state

if TYPE_CHECKING:
    from nnps_bench.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Prepared:
    program: ConicProgram
    back: AffineMap
    build_seconds: float
    lower_seconds: float


class Capabilities(Protocol):
    """Of a backend, or of what a store knows about one."""

    @property
    def quadratic(self) -> bool: ...

    @property
    def options(self) -> object: ...


def supports(formulation: str, takes_quadratic: bool) -> bool:
    return takes_quadratic or not FORMULATIONS[formulation].quadratic


def refusal(formulation: str, solver: Capabilities, settings: str) -> str | None:
    """Why this run cannot be made, if it cannot."""
    if not supports(formulation, solver.quadratic):
        cone = "centred" if formulation == "centred-qp" else "compact"
        return f"the backend takes no quadratic objective; {cone} is the same problem as a cone"
    if settings == "shipped" and solver.options is None:
        return "the backend does not say which options it sets, so it cannot be run as shipped"
    return None


def usable(status: str, rss: float | None) -> bool:
    """Whether a user, who has no judge, would take the answer as it is."""
    return status in ("optimal", "inaccurate") and rss is not None and rss < np.inf


def prepare(problem: "Problem", formulation: str) -> Prepared:
    return next(prepare_each(problem, formulation, [problem.lam]))


def prepare_each(problem: "Problem", formulation: str, lams: Iterable[float]) -> Iterator[Prepared]:
    """The problem at each λ. Where little of a program depends on λ, only that is made again."""
    update = lowered = None
    for lam in lams:
        start, problem = perf_counter(), problem.with_lam(lam)
        if update and lowered and (changed := update(lowered, problem)):
            yield Prepared(*changed, 0.0, perf_counter() - start)
            continue
        statement = state(problem, formulation)
        built = perf_counter()
        program, back = statement.lower()
        update, lowered = statement.update, (unrotated(program), back)
        yield Prepared(*lowered, built - start, perf_counter() - built)


def attempt(
    prepared: Prepared, backend: Backend, settings: Settings
) -> tuple[Answer, Floats | None]:
    """Solve once. Whatever goes wrong in the solver comes back as the answer's status."""
    # A copy, so that a solver which scales its input in place cannot spoil the next one's.
    given = prepared.program
    program = replace(given, c=given.c.copy(), A=copied(given.A), b=given.b.copy())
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
