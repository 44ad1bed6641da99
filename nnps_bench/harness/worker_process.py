"""A place of work that outlives its process: one is started when needed, and again when lost."""

import math
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from nnps_bench.common.errors import InputError
from nnps_bench.harness.process import Process, StoppedError

T = TypeVar("T")
IMPORT_SECONDS = 120.0


class WorkerProcess:
    def __init__(self, start: Callable[[], None], cancelled: Callable[[], bool]) -> None:
        """`start` runs first in each new process, before any clock."""
        self._first, self._cancelled = start, cancelled
        self._process: Process | None = None
        self.memory_limit = math.inf
        self.held: list[object] = []  # the keys of the steps whose results the process holds

    def call(self, step: Callable[..., T], *arguments: Any, seconds: float = math.inf) -> T:
        try:
            if self._process is None:
                self._process = Process()
                self._start(self._process)
            return self._process.call(step, *arguments, seconds=seconds, memory=self.memory_limit)
        except (StoppedError, CancelledError):
            self.rest()
            if self._cancelled():
                raise CancelledError from None
            raise

    def _start(self, process: Process) -> None:
        if self._cancelled():
            raise CancelledError
        try:
            process.call(self._first, seconds=IMPORT_SECONDS, memory=math.inf)
        except StoppedError as stop:
            self.rest()
            raise InputError(f"cannot start a worker process: {stop}") from None
        if (used := process.memory()) > self.memory_limit:
            raise InputError(
                f"the memory limit of {self.memory_limit / 2**20:,.0f} MB is below the "
                f"{used / 2**20:,.0f} MB that an idle worker takes"
            )

    def rest(self) -> None:
        """End the process. The next call starts another."""
        process, self._process, self.held = self._process, None, []
        if process is not None:
            process.close()

    def rest_if_swollen(self) -> None:
        """What one run has leaked must not count against the next."""
        if self._process is not None and self._process.own_memory() > self.memory_limit / 2:
            self.rest()

    def interrupt(self) -> None:
        """From another thread: make the call under way end at once."""
        if (process := self._process) is not None:
            process.kill()
