"""Taking a task through its steps in processes that may die at any of them.

One process proves, builds and judges. Each backend solves in a process of its own, because some
solvers crash or change their digits after another has run beside them.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from nnps_bench.benchmark.harness import machine, steps
from nnps_bench.benchmark.harness.records import (
    FINAL_STATUSES,
    Built,
    Outcome,
    Proof,
    Run,
    Solve,
    Solver,
    Task,
)
from nnps_bench.common.processes.process import IMPORT_SECONDS, StoppedError, WorkerProcess
from nnps_bench.formulations.attempt import Solution
from nnps_bench.solvers.backends.base import Answer

MOST_TIMINGS = 9  # of a short solve, unless more repeats are asked for
_WARM_UP_SECONDS = 30.0  # beyond the time limit, for a first call, in which a solver may compile


class Worker:
    """Works on one task at a time, so only one of its processes is ever busy."""

    def __init__(self) -> None:
        self._cancelled = False
        self._builder = WorkerProcess(steps.start, lambda: self._cancelled)
        self._backends: dict[Solver, WorkerProcess] = {}
        self._built: Built | None = None
        self._hung: set[Solver] = set()  # in warming up, and so are not waited for again

    def perform(self, task: Task) -> Outcome:
        self._builder.memory_limit = task.limits.memory
        self._builder.restart_if_over_memory()
        try:
            self._prepare(task)
            if task.formulation is None:
                return self._builder.call(steps.proof)
        except StoppedError as stop:  # the same failure for each solver
            if task.formulation is None:
                return Proof(proven=False, message=str(stop))
            runs = [Run(stop.status, message=str(stop))] * len(task.solves)
        else:
            turns = groupby(task.solves, lambda solve: solve.solver)
            runs = [run for _, solves in turns for run in self._turn(task, list(solves))]
        return [replace(run, host=machine.describe()["host"]) for run in runs]

    def stop(self) -> None:
        """End the processes. The next task starts others."""
        self._built = None
        for process in self._processes():
            process.stop()

    def cancel(self) -> None:
        """From another thread: make the task under way, and any later one, raise at once."""
        self._cancelled = True
        for process in self._processes():
            process.interrupt()

    def _processes(self) -> list[WorkerProcess]:
        return [self._builder, *self._backends.values()]

    def _prepare(self, task: Task) -> None:
        """Bring the builder to this task. It skips the steps whose results it still holds."""
        cell = task.knots, task.lam
        chain: list[tuple[object, str, Callable[..., Any], tuple[Any, ...], float]] = [
            (
                task.dataset.digest,
                "reading the data",
                steps.take_dataset,
                (task.dataset,),
                math.inf,
            ),
            (cell, "in the reference", steps.prove, cell, math.inf),
        ]
        if name := task.formulation:
            chain.append((name, "building", steps.warm_up, (name,), IMPORT_SECONDS))
            chain.append((name, "building", steps.build, (name,), task.limits.build_seconds))
        builder = self._builder
        for depth, (key, stage, step, arguments, seconds) in enumerate(chain):
            if builder.held[depth : depth + 1] != [key]:
                del builder.held[depth:]
                try:
                    result = builder.call(step, *arguments, seconds=seconds)
                    if isinstance(result, Answer):
                        raise StoppedError(result.status, result.message, 0.0)
                except StoppedError as stop:
                    raise StoppedError(stop.status, f"{stage}: {stop}", stop.seconds) from None
                self._built = result
                builder.held.append(key)

    def _turn(self, task: Task, solves: list[Solve]) -> list[Run]:
        """All that one backend has to do with the program that has been built."""
        solver = solves[0].solver
        if solver not in self._backends:
            self._backends[solver] = WorkerProcess(steps.start, lambda: self._cancelled)
        process = self._backends[solver]
        process.memory_limit = task.limits.memory
        runs = [self._run(task, process, solve) for solve in solves]
        if process.held:
            with suppress(StoppedError):
                process.call(steps.release)
                del process.held[1:]
        process.restart_if_over_memory()
        return runs

    def _run(self, task: Task, process: WorkerProcess, solve: Solve) -> Run:
        tries = [self._solve(task, process, solve, None)]
        while _wants_another(task, tries):
            tries.append(self._solve(task, process, solve, tries[-1]))
        return Run.of(tries, self._built.size if self._built else None)

    def _warm_up(self, process: WorkerProcess, solve: Solve, time_limit: float) -> None:
        """The first call is not timed. Its answer does not count, unless the solver is stopped."""
        solver = solve.solver
        allowed = time_limit + (0 if solver in self._hung else _WARM_UP_SECONDS)
        try:
            process.call(steps.load, solver, seconds=IMPORT_SECONDS)
            process.call(steps.take_program, self._builder.call(steps.warm_up_program, solver))
            found, is_warm = process.call(
                steps.solve, solver, solve.asked(allowed), seconds=allowed
            )
            if not is_warm and found.status == "time_limit":
                raise StoppedError(found.status, found.message, allowed)
        except StoppedError as stop:
            if stop.status == "time_limit":
                self._hung.add(solver)
            raise StoppedError(stop.status, f"warming up: {stop}", stop.seconds) from None
        process.held.append("warm")

    def _solve(
        self, task: Task, process: WorkerProcess, solve: Solve, last: Solution | None
    ) -> Solution:
        limit = task.limits.seconds
        try:
            if not process.held:
                self._warm_up(process, solve, limit)
            self._prepare(task)  # does nothing, unless the builder has been lost
            assert self._built is not None
            if "program" not in process.held:
                process.call(steps.take_program, self._built.program)
                process.held.append("program")
            found, is_warm = process.call(
                steps.solve, solve.solver, solve.asked(limit), seconds=limit
            )
            if not is_warm:
                process.held.clear()
                return found
            if found.status in ("crashed", "memory_limit"):  # its state can no longer be trusted
                process.stop()
                return replace(found, coefficients=None)
            if (found.solve_seconds or 0.0) > limit and found.status != "time_limit":
                late = f"finished after {limit:g} s"
                return replace(found, status="time_limit", message=late, coefficients=None)
            if last and _is_same_answer(found, last):
                return replace(found, verdict=last.verdict)
            return self._builder.call(steps.verdict, found, solve.accuracy)
        except StoppedError as stop:
            return Solution(stop.status, solve_seconds=stop.seconds, message=str(stop))


def _is_same_answer(one: Solution, other: Solution) -> bool:
    curves = np.asarray(one.coefficients), np.asarray(other.coefficients)
    return one.status == other.status and np.array_equal(*curves)


def _wants_another(task: Task, tries: list[Solution]) -> bool:
    """Repeats are asked for, or the solve is too short for one timing to mean much."""
    if tries[-1].status in FINAL_STATUSES:
        return False
    short = sum(one.solve_seconds or 0.0 for one in tries) < task.timing_seconds
    return len(tries) < task.repeats or (short and tries[-1].solved and len(tries) < MOST_TIMINGS)
