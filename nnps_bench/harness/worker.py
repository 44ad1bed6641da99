"""Taking a task through its steps in a process that may die at any of them."""

import math
import socket
import statistics
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import Any, TypeVar

from nnps_bench._errors import InputError
from nnps_bench.backends.base import TOLERANCES, Answer, Settings
from nnps_bench.harness import steps
from nnps_bench.harness.process import Process, StoppedError
from nnps_bench.harness.records import LIMIT_STATUSES, Outcome, Proof, Run, Solver, Task

T = TypeVar("T")
_FINAL = (*LIMIT_STATUSES, "crashed", "error")  # such a solve is not repeated
_IMPORT_SECONDS = 120.0
_WARM_UP_SECONDS = 1.0  # the least that a first call is allowed, however short the time limit


class Worker:
    """Owns one process at a time, and starts another when that one is lost."""

    def __init__(self) -> None:
        self._process: Process | None = None
        self._done: list[object] = []  # the steps whose results the process holds
        self._warm: set[Solver] = set()
        self._memory, self._cancelled = math.inf, False

    def perform(self, task: Task) -> Outcome:
        self._memory = task.limits.memory
        # What one solver has leaked must not count against the next.
        if self._process is not None and self._process.memory() > self._memory / 2:
            self.rest()
        if task.formulation is None:
            try:
                self._prepare(task)
                return self._call(steps.proof)
            except StoppedError as stop:
                return Proof(proven=False, message=str(stop))
        runs: list[Run] = []
        for solver, accuracy in task.solves:
            try:
                self._prepare(task)
            except StoppedError as stop:  # it would fail in the same way for each solver
                runs += [Run(stop.status, message=str(stop))] * (len(task.solves) - len(runs))
                break
            runs.append(self._run(task, solver, accuracy))
        return [replace(run, host=socket.gethostname()) for run in runs]

    def rest(self) -> None:
        """End the process. The next task starts another."""
        process, self._process, self._done, self._warm = self._process, None, [], set()
        if process is not None:
            process.close()

    def cancel(self) -> None:
        """From another thread: make the task under way, and any later one, raise at once."""
        self._cancelled = True
        if (process := self._process) is not None:
            process.kill()

    def _call(self, step: Callable[..., T], *arguments: Any, seconds: float = math.inf) -> T:
        try:
            if self._process is None:
                self._process = Process()
                self._start(self._process)
            return self._process.call(step, *arguments, seconds=seconds, memory=self._memory)
        except (StoppedError, CancelledError):
            self.rest()
            if self._cancelled:
                raise CancelledError from None
            raise

    def _start(self, process: Process) -> None:
        if self._cancelled:
            raise CancelledError
        try:
            process.call(steps.start, seconds=_IMPORT_SECONDS, memory=math.inf)
        except StoppedError as stop:
            self.rest()
            raise InputError(f"cannot start a worker process: {stop}") from None
        if (used := process.memory()) > self._memory:
            raise InputError(
                f"the memory limit of {self._memory / 2**20:,.0f} MB is below the "
                f"{used / 2**20:,.0f} MB that an idle worker takes"
            )

    def _prepare(self, task: Task) -> None:
        chain: list[tuple[object, str, Callable[..., Answer | None], tuple[Any, ...], float]] = [
            (task.dataset.digest, "reading the data", steps.take, (task.dataset,), math.inf),
            (
                (task.knots, task.lam),
                "in the reference",
                steps.prove,
                (task.knots, task.lam),
                math.inf,
            ),
        ]
        if name := task.formulation:
            chain.append((name, "building", steps.build, (name,), task.limits.build_seconds))
        for depth, (key, stage, step, arguments, seconds) in enumerate(chain):
            if self._done[depth : depth + 1] != [key]:
                del self._done[depth:]
                try:
                    if failed := self._call(step, *arguments, seconds=seconds):
                        raise StoppedError(failed.status, failed.message, 0.0)
                except StoppedError as stop:
                    raise StoppedError(stop.status, f"{stage}: {stop}", stop.seconds) from None
                self._done.append(key)

    def _run(self, task: Task, solver: Solver, accuracy: str) -> Run:
        settings = Settings(TOLERANCES[accuracy], task.limits.seconds)
        tries: list[Run] = []
        try:
            if solver not in self._warm:
                self._call(steps.load, solver, seconds=_IMPORT_SECONDS)
                allowed = max(settings.time_limit, _WARM_UP_SECONDS)
                self._call(steps.warm_up, solver, settings, seconds=allowed)
                self._warm.add(solver)
        except StoppedError as stop:
            return Run(stop.status, solve_seconds=stop.seconds, message=f"warming up: {stop}")
        while len(tries) < task.repeats and not (tries and tries[-1].status in _FINAL):
            tries.append(self._solve(solver, settings, accuracy))
        times = [run.solve_seconds or 0.0 for run in tries]
        # One bad repeat is enough to fail the run.
        worst = max(tries, key=lambda run: (run.status in _FINAL, not run.solved))
        return replace(
            worst,
            solve_seconds=statistics.median(times),
            solve_min_seconds=min(times),
            solve_max_seconds=max(times),
            repeats=len(tries),
        )

    def _solve(self, solver: Solver, settings: Settings, accuracy: str) -> Run:
        limit = settings.time_limit
        try:
            answer, found, build, lower = self._call(steps.solve, solver, settings, seconds=limit)
            run = Run(
                answer.status,
                build_seconds=build,
                lower_seconds=lower,
                solve_seconds=answer.seconds,
                iterations=answer.iterations,
                raw_status=answer.raw_status,
                message=answer.message[:1000],
            )
            if (answer.seconds or 0.0) > limit and answer.status != "time_limit":
                return replace(run, status="time_limit", message=f"finished after {limit:g} s")
            if answer.status in ("crashed", "memory_limit"):  # its state can no longer be trusted
                self.rest()
                return run
            if found is None:
                return run
            verdict = self._call(steps.verdict, found, accuracy)
        except StoppedError as stop:
            return Run(stop.status, solve_seconds=stop.seconds, message=str(stop))
        return replace(
            run,
            solved=verdict.solved,
            loss=verdict.loss,
            loss_error=verdict.loss_error,
            negativity=verdict.negativity,
            rss=verdict.rss,
            coefficients=found,
        )
