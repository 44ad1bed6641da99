"""Running tasks on this machine."""

import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Protocol

from nnps_bench.benchmark.harness import machine
from nnps_bench.benchmark.harness.records import Outcome, Task
from nnps_bench.benchmark.harness.worker import Worker


class Executor(Protocol):
    def machines(self) -> list[dict[str, str]]: ...

    def map(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Each task with its outcome, as they finish. Only a few tasks are drawn ahead."""

    def close(self) -> None: ...


class WorkerPool:
    """Workers for any number of threads, each lent to one task at a time."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._lock, self._closed = threading.Lock(), False
        self._timer = threading.Timer(0, self.stop)

    def perform(self, task: Task) -> Outcome:
        with self._lock:
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
            if self._closed:
                worker.cancel()
        try:
            return worker.perform(task)
        finally:
            with self._lock:
                self._busy.remove(worker)
                self._idle.append(worker)
            if self._closed:
                self.stop()

    def stop(self) -> None:
        """End the processes that have nothing to do."""
        with self._lock:
            while self._idle:
                self._idle.pop().stop()

    def stop_idle_after(self, seconds: float) -> None:
        """Do that later, unless this is called again first."""
        with self._lock:
            self._timer.cancel()
            self._timer = threading.Timer(seconds, self.stop)
            self._timer.daemon = True
            self._timer.start()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.cancel()
        self.stop()


class Local:
    def __init__(self, jobs: int) -> None:
        self._pool, self._threads, self._ahead = WorkerPool(), ThreadPoolExecutor(jobs), 3 * jobs

    def machines(self) -> list[dict[str, str]]:
        return [machine.describe()]

    def map(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        waiting = iter(tasks)
        running: dict[Future[Outcome], Task] = {}
        while True:
            for task in islice(waiting, self._ahead - len(running)):
                running[self._threads.submit(self._pool.perform, task)] = task
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()

    def close(self) -> None:
        self._pool.close()
        self._threads.shutdown(cancel_futures=True)
