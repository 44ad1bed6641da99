"""One function on many items: in this process and, if that takes long, on the other cores too.

A worker takes a second to start, and this process does not wait for it. So short work is never
slower than a plain loop, and a worker that is lost costs only time: its items are done here.
"""

import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from time import perf_counter
from typing import Generic, TypeVar

from nnps_bench.common.processes.process import WorkerProcess

Item = TypeVar("Item")
Result = TypeVar("Result")
_START_EVERY = 0.25  # seconds of work, after each of which one more worker starts
_BATCH_SECONDS = 0.2  # long beside the cost of a message, and short to wait for at the end


def spread(
    function: Callable[[Item], Result], items: Sequence[Item], cores: int
) -> Generator[Result, None, None]:
    """The results in order. All three must be picklable. Closing this ends the workers."""
    pool = _Pool(function, items)
    try:
        pool.start(min(cores, len(items)) - 1)
        for index in range(len(items)):
            yield pool.result(index)
    finally:
        pool.close()


def _start() -> None:
    """A worker needs nothing but its function."""


def _each(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return [function(item) for item in items]


class _Pool(Generic[Item, Result]):
    def __init__(self, function: Callable[[Item], Result], items: Sequence[Item]) -> None:
        self._function, self._items = function, items
        self._waiting = deque(range(len(items)))
        self._results: dict[int, Result] = {}
        self._replies: queue.SimpleQueue[dict[int, Result]] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._workers: list[tuple[WorkerProcess, threading.Thread]] = []

    def start(self, workers: int) -> None:
        for place in range(1, workers + 1):
            worker = WorkerProcess(_start, self._closed.is_set)
            thread = threading.Thread(target=self._feed, args=[worker, place], daemon=True)
            thread.start()
            self._workers.append((worker, thread))

    def result(self, index: int) -> Result:
        """While a worker has this item, later ones are done here."""
        while index not in self._results:
            if self._replies.empty() and (taken := self._take(1)):
                self._results[taken[0]] = self._function(self._items[taken[0]])
            else:
                with suppress(queue.Empty):  # on Windows, Ctrl-C cannot end an endless wait
                    self._results |= self._replies.get(timeout=1)
        return self._results.pop(index)

    def close(self) -> None:
        self._closed.set()
        for worker, _ in self._workers:
            worker.interrupt()
        for _, thread in self._workers:
            thread.join()

    def _take(self, count: int) -> list[int]:
        taken: list[int] = []
        with suppress(IndexError):
            while len(taken) < count:
                taken.append(self._waiting.popleft())
        return taken

    def _feed(self, worker: WorkerProcess, place: int) -> None:
        """Runs in a thread. It takes no item before its worker is ready."""
        if self._closed.wait(place * _START_EVERY) or not self._waiting:
            return
        batch: list[int] = []
        try:
            worker.call(_each, self._function, [])  # which imports what the function needs
            size = 1
            while not self._closed.is_set() and (batch := self._take(size)):
                start = perf_counter()
                results = worker.call(_each, self._function, [self._items[i] for i in batch])
                pace = len(batch) / (perf_counter() - start)
                self._replies.put(dict(zip(batch, results, strict=True)))
                size, batch = max(1, min(2 * size, int(pace * _BATCH_SECONDS))), []
        except Exception:  # if the function is at fault, it will raise again in the main thread
            self._waiting.extendleft(reversed(batch))
            self._replies.put({})
        finally:
            worker.stop()
