"""Trying smaller problems for as long as they fail in the same way (Zeller and Hildebrandt, 2002).

The solver runs in a worker, as in a benchmark, and each problem is judged against its own optimum.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from time import perf_counter

from nnps_bench.benchmark.harness.records import Limits, Proof, Run, Solve, Task
from nnps_bench.benchmark.harness.worker import Worker
from nnps_bench.benchmark.shrink.failing_case import FailingCase
from nnps_bench.benchmark.shrink.moves import MOVES, Move, rounder_numbers
from nnps_bench.common.errors import InputError
from nnps_bench.model.reference.judge import LEVELS, MOST_RESIDUAL

_CLEARLY = 2.0  # a miss must stay so many times the accuracy level, to fail on other machines too
# A curve through two rows has a loss of 0, and fails for that reason alone. So the loss must keep
_OF_THE_LOSS = 0.01  # this share of its first size
_PATIENCE = 10  # times the seconds of the first failure, after which a solve is taken to hang
_LEAST_SECONDS = 1.0
_FOR_ROUNDING = 0.15  # the share of the budget that is kept for the last move


@dataclass(frozen=True, eq=False)
class Failure:
    failing: FailingCase
    proof: Proof
    run: Run

    @property
    def misfit(self) -> float:
        """The optimal loss for each row, on the scale of the data's height."""
        rows, height = self.failing.dataset.extent
        return (self.proof.upper_bound or 0.0) / (rows * height**2)


def badness(run: Run, accuracy: str) -> float:
    """By what factor an answer misses. Without one, that is infinite."""
    if run.negativity is None:
        return math.inf
    error = max(run.loss_error or 0.0, run.negativity) / LEVELS[accuracy]
    return max(error, (run.residual or 0.0) / MOST_RESIDUAL)


class Shrinking:
    """`tick` hears of each problem that is tried."""

    def __init__(
        self, formulation: str, solve: Solve, limits: Limits, tick: Callable[[], None]
    ) -> None:
        self._formulation, self._solve, self._limits, self._tick = formulation, solve, limits, tick
        self._worker, self.tried = Worker(), 0
        self._least_misfit = 0.0

    def close(self) -> None:
        self._worker.stop()

    def failure(self, failing: FailingCase, limits: Limits | None = None) -> Failure | None:
        """None if the pair solves it or declines it, or if the judge cannot tell."""
        self.tried += 1
        self._tick()
        task = Task(failing.dataset, failing.knots, failing.lam, limits or self._limits)
        proof = self._worker.perform(task)
        assert isinstance(proof, Proof)
        if not proof.infeasible and proof.upper_bound in (None, math.inf):
            return None
        runs = self._worker.perform(
            replace(task, formulation=self._formulation, solves=(self._solve,))
        )
        assert isinstance(runs, list)
        if not runs[0].missed:
            return None
        return Failure(failing, proof, runs[0])

    def smallest(self, first: Failure, deadline: float) -> tuple[Failure, bool]:
        """The smallest that is found, and whether the search ended before its deadline."""
        limits, self._least_misfit = self._limits, _OF_THE_LOSS * first.misfit
        if first.run.status != "time_limit":
            patience = max(_PATIENCE * (first.run.solve_seconds or 0.0), _LEAST_SECONDS)
            limits = replace(limits, seconds=min(limits.seconds, patience))
        else:  # a try that is begun just before the deadline would take the whole limit
            deadline -= limits.seconds
        sooner = deadline - _FOR_ROUNDING * (deadline - perf_counter())
        found = self._descent(first, MOVES, limits, sooner)
        is_finished = perf_counter() < sooner
        found = self._descent(found, [rounder_numbers], limits, deadline)
        return found, is_finished and perf_counter() < deadline

    def _descent(
        self, found: Failure, moves: Iterable[Move], limits: Limits, deadline: float
    ) -> Failure:
        """Each move in turn for as long as it helps, until none does."""
        while True:
            before = found
            for move in moves:
                while simpler := self._step(found, move, limits, deadline):
                    found = simpler
            if found is before:
                return found

    def _step(self, known: Failure, move: Move, limits: Limits, deadline: float) -> Failure | None:
        with suppress(InputError):  # a move cannot go on from options that contradict each other
            for candidate in move(known.failing):
                if perf_counter() > deadline:
                    break
                found = self.failure(candidate, limits) if _is_valid(candidate) else None
                if found and self._is_alike(found, known):
                    return found
        return None

    def _is_alike(self, found: Failure, before: Failure) -> bool:
        run, known, accuracy = found.run, before.run, self._solve.accuracy
        if found.proof.infeasible != before.proof.infeasible:
            return False
        if (run.status, run.raw_status) != (known.status, known.raw_status):
            return False
        if found.misfit < self._least_misfit:
            return False
        return badness(run, accuracy) >= min(badness(known, accuracy), _CLEARLY)


def _is_valid(failing: FailingCase) -> bool:
    try:
        failing.problem()
    except InputError:
        return False
    return True
