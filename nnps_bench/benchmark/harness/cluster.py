"""Running tasks on a `dask.distributed` cluster, in the same watched processes as at home."""

import logging
import secrets
import socket
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from nnps_bench.benchmark.harness import machine
from nnps_bench.benchmark.harness.local import WorkerPool
from nnps_bench.benchmark.harness.records import Outcome, Proof, Run, Task
from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Notify

_PATIENCE = 10.0  # seconds, for the scheduler to answer and for a first worker to appear
_IDLE = 20.0  # seconds after which the processes of a command that has vanished are ended
_pools: dict[str, WorkerPool] = {}  # in each Dask worker: one pool for each command


def _check(who: str, found: dict[str, str], expected: dict[str, str]) -> None:
    for name, value in expected.items():
        if found.get(name) != value:
            raise InputError(
                f"{who} has {name} {found.get(name)}, and this machine has {value}; install the "
                "same versions everywhere"
            )


class _RemoteTask:
    """A task as one opaque callable, which Dask does not take apart."""

    def __init__(self, command: str, expected: dict[str, str], task: Task) -> None:
        self.command, self.expected, self.task = command, expected, task

    def __call__(self) -> tuple[dict[str, str], Outcome]:
        here = machine.describe()
        # Workers may join at any time.
        _check(f"the worker on {socket.gethostname()}", here, self.expected)
        pool = _pools.setdefault(self.command, WorkerPool())
        try:
            return here, pool.perform(self.task)
        finally:
            pool.stop_idle_after(_IDLE)


class _GivenUp:
    """In place of an outcome: too many workers died while they held the task."""


def _crashed(task: Task) -> Outcome:
    message = "the Dask worker died each time that it was given this task"
    if task.formulation is None:
        return Proof(proven=False, message=message)
    return [Run("crashed", missed=True, message=message)] * len(task.solves)


def _dismiss(command: str) -> None:
    _pools.setdefault(command, WorkerPool()).close()


class Cluster:
    def __init__(self, address: str, notify: Notify) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                '--scheduler needs the "dask" extra of nnps-bench: pip install distributed'
            ) from None
        for name in ("distributed", "distributed.client"):  # we say it once, ourselves
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address, self._notify, self._dask = address, notify, distributed
        self._command, self._expected = secrets.token_hex(8), machine.versions()
        self._seen: dict[str, dict[str, str]] = {}
        with self._reporting("cannot reach"), warnings.catch_warnings(action="ignore"):
            self._client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
        try:
            with self._reporting("found no worker on"):
                self._client.wait_for_workers(1, timeout=_PATIENCE)
            with self._reporting("the same nnps-bench and Dask must be installed on"):
                self._check_dask()
                for worker, found in self._client.run(machine.describe).items():
                    _check(f"the worker at {worker}", found, self._expected)
                    self._seen[found["host"]] = found
        except BaseException:
            self._client.close()
            raise

    def _check_dask(self) -> None:
        """Dask only warns of a mismatch, and then a task may never come back."""
        found = self._client.get_versions()
        expected = {name: found["client"]["packages"][name] for name in ("dask", "distributed")}
        _check("the scheduler", found["scheduler"]["packages"], expected)
        for address, worker in found["workers"].items():
            _check(f"the worker at {address}", worker["packages"], expected)

    @contextmanager
    def _reporting(self, what: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # Dask raises whatever the network or a worker did
            cause = " ".join(str(error).split())[:400] or type(error).__name__
            raise InputError(f"{what} the cluster at {self._address}: {cause}") from None

    def machines(self) -> list[dict[str, str]]:
        return list(self._seen.values())

    def map(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Dask blames a worker's death on every task that it had been assigned, started or not.

        So a task that Dask gives up has crashed only if it is given up again, when it runs alone.
        """
        suspects = []
        for task, outcome in self._outcomes(tasks):
            if isinstance(outcome, _GivenUp):
                suspects.append(task)
            else:
                yield task, outcome
        for task in suspects:
            ((_, outcome),) = self._outcomes([task])
            yield task, _crashed(task) if isinstance(outcome, _GivenUp) else outcome

    def _outcomes(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome | _GivenUp]]:
        waiting, workers = iter(tasks), dict[str, int]()  # the threads at each address
        running: dict[Any, Task] = {}
        while True:
            with self._reporting("lost"):
                before, workers = workers, self._client.nthreads()
                if workers.keys() - before.keys():
                    self._check_dask()
            threads = sum(workers.values())
            if before and not workers:
                self._notify(f"the cluster at {self._address} has no worker left; waiting for one")
            for task in islice(waiting, max(0, 3 * max(threads, 1) - len(running))):
                remote = _RemoteTask(self._command, self._expected, task)
                with self._reporting("lost"), warnings.catch_warnings(action="ignore"):
                    running[self._client.submit(remote, key=secrets.token_hex(12))] = task
            if not running:
                return
            with self._reporting("a task failed on"):
                with suppress(TimeoutError), self._client.as_current():
                    self._dask.wait(list(running), timeout=2, return_when="FIRST_COMPLETED")
                finished = {f: self._fetch(f) for f in running if f.done()}
            for future, outcome in finished.items():
                if outcome is not None:
                    yield running.pop(future), outcome

    def _fetch(self, future: Any) -> Outcome | _GivenUp | None:
        """None if the result went down with its worker, and Dask is making it again."""
        try:
            result: tuple[dict[str, str], Outcome] = future.result(timeout=5)
        except TimeoutError:
            return None
        except self._dask.KilledWorker:
            return _GivenUp()
        self._seen[result[0]["host"]] = result[0]
        return result[1]

    def close(self) -> None:
        with suppress(Exception):  # a cluster that is gone has nothing left to stop
            if self._client.status == "running":
                self._client.run(_dismiss, self._command, on_error="ignore")
        self._client.close(timeout=_PATIENCE)
