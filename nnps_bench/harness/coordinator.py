"""Running a plan: hand out what the store lacks, and record each outcome as it comes."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from pathlib import Path

from nnps_bench._types import Notify
from nnps_bench.harness import store
from nnps_bench.harness.cases import Case
from nnps_bench.harness.ledger import Ledger, Plan, Setup
from nnps_bench.harness.local import Executor
from nnps_bench.harness.records import Limits, Proof, Run, Task
from nnps_bench.harness.suite import Suite
from nnps_bench.pairs.attempt import UNSUPPORTED, supports

_BUILD_SECONDS = 10.0  # building is held to the time limit too, but never to less than this
Cell = tuple[Case, int, float]
Size = tuple[int, int]  # rows and knots


def run(
    plan: Plan, folder: Path, executor: Executor, notify: Notify, advance: Callable[[int], None]
) -> None:
    """The caller holds the folder's lock. `advance` hears how many more runs are in the store."""
    store.create(folder)
    with store.reading(folder) as connection:
        ledger = Ledger(connection, plan, notify)
        advance(ledger.reused)
        _Coordinator(plan, ledger, advance).run(executor)


def _size(cell: Cell) -> Size:
    return len(cell[0].dataset.x), cell[1]


def _waves(suite: Suite) -> Iterator[Iterable[Cell]]:
    """With `skip_larger`, each size must be finished before the next one starts."""
    cells = ((case, *cell) for case in suite.cases for cell in case.grid.cells)
    if suite.skip_larger:
        yield from (list(wave) for _, wave in groupby(sorted(cells, key=_size), _size))
    else:
        yield cells


class _Coordinator:
    def __init__(self, plan: Plan, ledger: Ledger, advance: Callable[[int], None]) -> None:
        self._suite, self._ledger, self._advance = plan.suite, ledger, advance
        seconds, memory = plan.suite.time_limit, plan.suite.memory_limit * 2**20
        self._limits = Limits(seconds, memory, max(seconds, _BUILD_SECONDS))
        self._stopped: list[tuple[Setup, Size, str]] = []

    def run(self, executor: Executor) -> None:
        known: list[dict[str, str]] = []
        for wave in _waves(self._suite):
            for task, outcome in executor.map(task for cell in wave for task in self._tasks(cell)):
                if known != executor.machines():
                    self._ledger.record_machines(known := executor.machines())
                instance = self._ledger.instance(task.dataset.name, task.knots, task.lam)
                if isinstance(outcome, Proof):
                    self._ledger.record_proof(instance, outcome)
                else:
                    setups = [(str(task.formulation), *solve) for solve in task.solves]
                    self._record(instance, dict(zip(setups, outcome, strict=True)))
            if self._suite.skip_larger:
                for cell in wave:
                    hit = self._ledger.limits_hit(self._instance(cell))
                    self._stopped += [(setup, _size(cell), hit[setup]) for setup in hit]

    def _instance(self, cell: Cell) -> int:
        return self._ledger.instance(cell[0].dataset.name, *cell[1:])

    def _record(self, instance: int, runs: dict[Setup, Run]) -> None:
        self._ledger.record_runs(instance, runs.items())
        self._advance(len(runs))

    def _tasks(self, cell: Cell) -> Iterator[Task]:
        (case, knots, lam), instance = cell, self._instance(cell)
        if self._ledger.lacks_proof(instance):
            yield Task(case.dataset, knots, lam, self._limits)
        missing = self._ledger.missing(instance)
        settled = {setup: run for setup in missing if (run := self._untried(setup, _size(cell)))}
        self._record(instance, settled)
        for name, setups in groupby((s for s in missing if s not in settled), lambda s: s[0]):
            solves = tuple(setup[1:] for setup in setups)
            yield Task(case.dataset, knots, lam, self._limits, name, solves, self._suite.repeats)

    def _untried(self, setup: Setup, size: Size) -> Run | None:
        """The result of a run that there is no point in making."""
        if not supports(setup[0], setup[1].quadratic):
            return Run("unsupported", tried=False, message=UNSUPPORTED)
        for stopped, (rows, knots), status in self._stopped:
            if stopped == setup and rows <= size[0] and knots <= size[1]:
                message = f"not tried: it hit this limit at {rows:,} rows and {knots} knots"
                return Run(status, tried=False, message=message)
        return None
