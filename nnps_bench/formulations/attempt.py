"""One formulation on one backend: from a problem to coefficients, with each stage timed."""

import errno
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nnps_bench.common.arrays import as_floats
from nnps_bench.common.errors import InputError, finite, one_of, shown, whole
from nnps_bench.common.types import Floats
from nnps_bench.formulations import state
from nnps_bench.formulations.statement import Round, Statement
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.judge import Verdict
from nnps_bench.solvers.backends.base import STATUSES, Answer, Backend, Settings
from nnps_bench.solvers.program import (
    AffineMap,
    ConicProgram,
    copied,
    dual_errors,
    objective,
    residual,
    unrotated,
)

MOST_ROUNDS = 20  # each makes a dip about thirty times shallower, so more would be a solver's fault
_MOST_ITERATIONS = 10**15  # their sum over the rounds must fit in a store's 64 bits
ANSWERED = ("optimal", "inaccurate")
_WITHOUT_A_POINT = ("infeasible", "unbounded", "unsupported")  # any x is a certificate, or nothing


@dataclass(frozen=True, eq=False)
class Solution:
    """What the solver said, and what the judge says.

    Attributes
    ----------
    status, raw_status, message : as in `Answer`.
    rounds : the number of programs that were solved. Only `cuts` has several.
    iterations, build_seconds, lower_seconds, solve_seconds : summed over the rounds. Lowering turns
        a PICOS problem into matrices.
    coefficients, verdict : the B-spline coefficients and their `Verdict`, or None without an
        answer.
    residual, objective : those of the answer in the last round's program.
    dual_residual, duality_gap : in that program too, if the solver gave duals.
    """

    status: str
    raw_status: str = ""
    message: str = ""
    iterations: int | None = None
    build_seconds: float | None = None
    lower_seconds: float | None = None
    solve_seconds: float | None = None
    verdict: Verdict | None = None
    coefficients: Floats | None = field(default=None, repr=False)
    rounds: int | None = None
    residual: float | None = None
    objective: float | None = None
    dual_residual: float | None = None
    duality_gap: float | None = None

    @property
    def solved(self) -> bool:
        return self.verdict is not None and self.verdict.solved


@dataclass(frozen=True, eq=False)
class Prepared:
    program: ConicProgram
    back: AffineMap
    build_seconds: float
    lower_seconds: float
    round: Round | None = None  # which leads to the next program, if there may be one


def usable(status: str, rss: float | None) -> bool:
    """Whether a user, who has no judge, would take the answer as it is."""
    return status in ANSWERED and rss is not None and rss < np.inf


def prepare(problem: Problem, formulation: str) -> Prepared:
    return prepared_from(lambda: state(problem, formulation))


def prepared_from(stating: Callable[[], Statement]) -> Prepared:
    start = perf_counter()
    statement = stating()
    built = perf_counter()
    program, back = statement.lower()
    program = unrotated(program)
    return Prepared(program, back, built - start, perf_counter() - built, statement.round)


def attempt(prepared: Prepared, backend: Backend, settings: Settings) -> Solution:
    """Solve, without judging. Whatever goes wrong in the solver comes back as the status."""
    return attempt_in_rounds(prepared, backend, settings)[0]


def attempt_in_rounds(
    prepared: Prepared, backend: Backend, settings: Settings
) -> tuple[Solution, Prepared]:
    """The same, and the last program that was solved. Most formulations have only one."""
    programs, answers, left = [prepared], list[Answer](), settings.time_limit
    checking = 0.0  # seconds spent in looking for dips, which count as building
    while True:
        answer = _answer(prepared.program, backend, replace(settings, time_limit=left))
        answers.append(answer)
        if prepared.round is None or answer.status not in ANSWERED or answer.x is None:
            break
        start = perf_counter()
        following = prepared.round.following(np.asarray(answer.x), settings.tolerance)
        checking += perf_counter() - start
        left -= answer.seconds or 0.0
        if following is None:
            break
        if left <= 0 or len(answers) == MOST_ROUNDS:
            status = "time_limit" if left <= 0 else "iteration_limit"
            answer = replace(answer, status=status, message="the curve still dips")
            break
        programs.append(prepared := prepared_from(following.statement))

    x = None if answer.x is None else np.asarray(answer.x)
    counts = [one.iterations for one in answers if one.iterations is not None]
    stationarity = gap = None
    if x is not None and answer.y is not None:
        stationarity, gap = dual_errors(prepared.program, x, np.asarray(answer.y))
    message = answer.message
    if prepared.round is not None and answer.status not in ANSWERED:
        message = ": ".join(filter(None, [f"in round {len(answers)}", message]))
    solution = Solution(
        status=answer.status,
        raw_status=answer.raw_status,
        message=message,
        iterations=sum(counts) if counts else None,
        build_seconds=sum(one.build_seconds for one in programs) + checking,
        lower_seconds=sum(one.lower_seconds for one in programs),
        solve_seconds=sum(one.seconds or 0.0 for one in answers),
        coefficients=None if x is None else prepared.back(x),
        rounds=len(answers),
        residual=None if x is None else residual(prepared.program, x),
        objective=None if x is None else objective(prepared.program, x),
        dual_residual=stationarity,
        duality_gap=gap,
    )
    return solution, prepared


def _answer(given: ConicProgram, backend: Backend, settings: Settings) -> Answer:
    """The backend's, checked and in plain types. It always has its seconds."""
    if not backend.accepts(given):
        return Answer("unsupported", seconds=0.0, message="the backend does not take this program")
    # A copy, so that a solver which scales its input in place cannot spoil the next one's.
    program = replace(given, c=given.c.copy(), A=copied(given.A), b=given.b.copy())
    if given.P is not None:
        program = replace(program, P=copied(given.P))
    start = perf_counter()
    try:
        answer = backend.solve(program, settings)
        return _checked(answer, given, perf_counter() - start)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        found, seconds = failure(error), perf_counter() - start
        file, line, *_ = traceback.extract_tb(error.__traceback__)[-1]
        if not Path(file).is_relative_to(Path(__file__).parent.parent):  # so its author can find it
            found = replace(found, raw_status=f"{Path(file).name}, line {line}")
        return replace(found, seconds=seconds)


def _checked(answer: Answer, program: ConicProgram, elapsed: float) -> Answer:
    if not isinstance(answer, Answer):
        raise TypeError(f"solve must return an nnps_bench.Answer, not {shown(answer)}")
    status = one_of("status", answer.status, STATUSES)
    iterations, seconds = checked_effort(answer.iterations, answer.seconds)

    def vector(given: ArrayLike | None, size: int, what: str) -> Floats | None:
        if given is None or status in _WITHOUT_A_POINT:
            return None
        if len(values := as_floats("the answer", given).ravel()) != size:
            raise InputError(f"the answer has {len(values)} values for {size} {what}")
        return values

    return Answer(
        status=str(status),
        x=vector(answer.x, len(program.c), "variables"),
        raw_status=str(answer.raw_status),
        iterations=iterations,
        seconds=elapsed if seconds is None else seconds,
        message=str(answer.message),
        y=vector(answer.y, len(program.b), "duals"),
    )


def checked_effort(iterations: Any, seconds: Any) -> tuple[int | None, float | None]:
    """What a solver or a fitter says that it took. Either may be None."""
    if iterations is not None:
        iterations = whole("iterations", iterations, 0, _MOST_ITERATIONS)
    if seconds is not None and (seconds := finite("seconds", seconds)) < 0:
        raise InputError(f"seconds must not be negative, and are {seconds:g}")
    return iterations, seconds


def failure(error: BaseException) -> Answer:
    """An exception as a result. A Rust panic derives from BaseException alone."""
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        raise error  # a full disk says nothing about the solver
    status = "error" if isinstance(error, Exception) else "crashed"
    status = "memory_limit" if isinstance(error, MemoryError) else status
    return Answer(status, message=f"{type(error).__name__}: {error}")
