"""Running a plan: hand out what the store lacks, and record each outcome as it comes."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from nnps_bench.benchmark.harness import store
from nnps_bench.benchmark.harness.local import Executor
from nnps_bench.benchmark.harness.records import LIMIT_STATUSES, Limits, Proof, Run, Task
from nnps_bench.benchmark.harness.store_writer import Plan, Setup, StoreWriter
from nnps_bench.benchmark.suites.cases import Case
from nnps_bench.benchmark.suites.suite import Suite
from nnps_bench.common.types import Notify
from nnps_bench.formulations import refusal

GridCell = tuple[Case, int, float]  # its knots and λ
Progress = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]
Extent = tuple[int, int]  # rows and knots
_CASES_IN_A_WAVE = 4
_HIT_A_LIMIT = f"tried AND status IN {LIMIT_STATUSES}"


def run(
    plan: Plan,
    folder: Path,
    executor: Executor,
    notify: Notify,
    progress: Progress,
    choose_shortlist: Callable[[], Collection[tuple[str, ...]]],
) -> None:
    """The caller holds the folder's lock, and picks the shortlist's keys from what is stored."""
    suite, setups = plan.suite, plan.setups
    with store.writing(folder) as connection:
        writer = StoreWriter(connection, plan, notify)
        if suite.cases:
            with progress("runs", plan.size) as advance:
                _Round(suite, setups, writer, advance).run(executor)
        if suite.has_shortlist:
            chosen = choose_shortlist()
            writer.record_shortlist(setups := [setup for setup in setups if setup.key in chosen])
        if suite.unseen and setups:
            limit = suite.unseen_time_limit or suite.time_limit
            unseen = replace(
                suite, cases=suite.unseen, time_limit=limit, skip_larger=False, stop_after_limits=0
            )
            with progress("runs on unseen problems", len(setups) * suite.count) as advance:
                _Round(unseen, setups, writer, advance).run(executor)


def _extent(cell: GridCell) -> Extent:
    return len(cell[0].dataset.x), cell[1]


def _waves(suite: Suite) -> Iterator[tuple[list[GridCell], bool]]:
    """Cells that may run side by side, and whether a limit that is hit there spares larger ones.

    Where it does, each size must be finished before the next one starts.
    """
    least = suite.skip_from_rows if suite.skip_larger else math.inf
    small = [case for case in suite.cases if len(case.dataset.x) < least]
    # A pair can be stopped between waves. Each takes data sets from all over the suite.
    count = -(-len(small) // _CASES_IN_A_WAVE) if suite.stop_after_limits else 1
    for first in range(count):
        yield [(case, *cell) for case in small[first::count] for cell in case.grid.cells], False
    large = [(case, *cell) for case in suite.cases if case not in small for cell in case.grid.cells]
    for _, wave in groupby(sorted(large, key=_extent), _extent):
        yield list(wave), True


class _Round:
    """Some setups on each cell of a suite. `advance` hears how many more runs are in the store."""

    def __init__(
        self, suite: Suite, setups: list[Setup], writer: StoreWriter, advance: Callable[[int], None]
    ) -> None:
        self._suite, self._setups, self._writer, self._advance = suite, setups, writer, advance
        self._limits = Limits.of(suite.time_limit, suite.memory_limit)
        self._stopped: list[tuple[Setup, Extent, str]] = []
        self._limits_hit, self._solved = Counter[Setup](), Counter[Setup]()
        self._settled: set[Setup] = set()

    def run(self, executor: Executor) -> None:
        known: list[dict[str, str]] = []
        for wave, sparing in _waves(self._suite):
            for task, outcome in executor.map(task for cell in wave for task in self._tasks(cell)):
                if known != executor.machines():
                    self._writer.record_machines(known := executor.machines())
                instance = self._writer.instance(task.dataset.name, task.knots, task.lam)
                if isinstance(outcome, Proof):
                    self._writer.record_proof(instance, outcome)
                else:
                    setups = [Setup(str(task.formulation), *solve) for solve in task.solves]
                    self._record(instance, dict(zip(setups, outcome, strict=True)))
            for cell in wave if sparing or self._suite.stop_after_limits else ():
                hit = self._writer.setups_where(self._instance(cell), _HIT_A_LIMIT)
                self._limits_hit.update(hit.keys())
                self._solved.update(
                    self._writer.setups_where(self._instance(cell), "solved").keys()
                )
                if sparing:
                    self._stopped += [(setup, _extent(cell), hit[setup]) for setup in hit]
            if not sparing:  # on large instances, `skip_larger` stops a pair instead
                self._settled.update(filter(self._is_settled, self._setups))

    def _is_settled(self, setup: Setup) -> bool:
        """It keeps hitting its limits, and another solver does better on the same formulation."""
        most = self._suite.stop_after_limits
        if setup.solver.is_fitter or not 0 < most <= self._limits_hit[setup]:
            return False
        same = (setup.formulation, setup.accuracy)
        rivals = (one for one in self._setups if (one.formulation, one.accuracy) == same)
        return any(self._solved[rival] > self._solved[setup] for rival in rivals)

    def _instance(self, cell: GridCell) -> int:
        return self._writer.instance(cell[0].dataset.name, *cell[1:])

    def _record(self, instance: int, runs: dict[Setup, Run]) -> None:
        self._writer.record_runs(instance, runs.items())
        self._advance(len(runs))

    def _tasks(self, cell: GridCell) -> Iterator[Task]:
        (case, knots, lam), instance = cell, self._instance(cell)
        if self._writer.lacks_proof(instance):
            yield Task(case.dataset, knots, lam, self._limits)
        missing = [setup for setup in self._writer.missing(instance) if setup in self._setups]
        self._advance(len(self._setups) - len(missing))
        settled = {setup: run for setup in missing if (run := self._untried(setup, cell))}
        self._record(instance, settled)
        for name, setups in groupby((s for s in missing if s not in settled), lambda s: s[0]):
            solves = tuple(setup.solve for setup in setups)
            timing = self._suite.repeats, self._suite.timing_seconds
            yield Task(case.dataset, knots, lam, self._limits, name, solves, *timing)

    def _untried(self, setup: Setup, cell: GridCell) -> Run | None:
        """The result of a run that there is no point in making."""
        problem, size = cell[0].dataset.specification, _extent(cell)
        is_pair = not setup.solver.is_fitter
        if why := is_pair and refusal(setup.formulation, setup.solver, problem, setup.settings):
            return Run("unsupported", tried=False, message=why)
        if setup in self._settled and len(cell[0].grid.cells) == 1:  # a choice needs a whole grid
            message = "it kept running into its limits, and was behind another solver"
            return Run("untried", tried=False, message=message)
        for stopped, (rows, knots), status in self._stopped:
            if stopped == setup and rows <= size[0] and knots <= size[1]:
                message = f"not tried: it hit this limit at {rows:,} rows and {knots} knots"
                return Run(status, tried=False, message=message)
        return None
