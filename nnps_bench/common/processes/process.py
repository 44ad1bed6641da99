"""A long-lived child process that runs one call at a time, within limits of time and memory.

The pool libraries fall short here. Those of the standard library and loky lose every task when
one worker dies. Pebble does not, but it neither watches memory nor stops a solver's own child
processes, and as a user of `multiprocessing` it cannot start inside a Dask worker.
"""

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from time import perf_counter
from typing import IO, Any, TypeVar

import psutil

from nnps_bench.common.errors import InputError

T = TypeVar("T")
GRACE = 0.25  # seconds, in which a solver that has a limit of its own can hand in what it has
IMPORT_SECONDS = 120.0  # for the imports of a new process
_POLL = 0.05
_THREADS = ("OMP", "OPENBLAS", "MKL", "RAYON", "NUMEXPR", "BLIS")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _THREADS} | {"VECLIB_MAXIMUM_THREADS": "1"}


class StoppedError(Exception):
    """The process died or was killed during a call. `status` says which."""

    def __init__(self, status: str, message: str, seconds: float) -> None:
        super().__init__(message)
        self.status, self.seconds = status, seconds


def last_words(child: subprocess.Popen[bytes], log: IO[bytes]) -> str:
    """How a child has ended, with the end of what it wrote to `log`."""
    with suppress(subprocess.TimeoutExpired):
        child.wait(1)
    skipped = log.seek(max(0, log.seek(0, os.SEEK_END) - 300))
    code, words = child.returncode, " ".join(log.read().decode(errors="replace").split())
    words = "…" + words if skipped else words
    how = "closed its output" if code is None else f"ended with code {code}"
    if code and code < 0:
        how = f"ended with signal {-code}, {signal.strsignal(-code)}"
    return f"{how}: {words}" if words else how


class Process:
    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(
            prefix="nnps-bench-", ignore_cleanup_errors=True
        )
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115 - it lives as long as the child
        environment = os.environ | _ONE_THREAD
        environment |= {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": self._scratch.name}
        watched, self._lifeline = os.pipe()
        try:
            self._child = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    f"{__package__}.child",
                    str(watched),
                    str(os.getpid()),
                    os.environ.get("PYTHONPATH", ""),
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=environment,
                pass_fds=[watched] if os.name == "posix" else [],
                start_new_session=True,  # one group to kill, and out of reach of Ctrl-C
            )
        finally:
            os.close(watched)
        self._killed = False
        self._replies: queue.SimpleQueue[tuple[bool, Any] | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=[self._child.stdout], daemon=True).start()

    def call(self, function: Callable[..., T], *arguments: Any, seconds: float, memory: float) -> T:
        """Return `function(*arguments)` or raise what it raises, unless the process is stopped."""
        assert self._child.stdin is not None
        self._log.truncate(0)
        with suppress(OSError):  # a dead child shows in its replies
            pickle.dump((function, arguments), self._child.stdin, pickle.HIGHEST_PROTOCOL)
            self._child.stdin.flush()
        start = perf_counter()
        while True:
            try:
                reply = self._replies.get(timeout=_POLL)
            except queue.Empty:
                self._watch(perf_counter() - start, seconds, memory)
                continue
            if reply is None:
                message = f"the worker {last_words(self._child, self._log)}"
                raise StoppedError("crashed", message, perf_counter() - start)
            if not reply[0]:
                raise reply[1]
            result: T = reply[1]
            return result

    def _listen(self, replies: IO[bytes]) -> None:
        with replies, suppress(Exception):  # any break in the stream means that the child is lost
            while True:
                self._replies.put(pickle.load(replies))
        self._replies.put(None)

    def _watch(self, elapsed: float, seconds: float, memory: float) -> None:
        if elapsed > seconds + GRACE:
            raise StoppedError("time_limit", f"killed at the limit of {seconds:g} s", elapsed)
        if memory < math.inf and self.memory() > memory:
            message = f"killed at the limit of {memory / 2**20:,.0f} MB"
            raise StoppedError("memory_limit", message, elapsed)

    def _family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            child = psutil.Process(self._child.pid)
            return [child, *child.children(recursive=True)]
        return []

    def own_memory(self) -> int:
        """Of the child alone, which is much quicker to find than its family."""
        with suppress(psutil.Error):
            return psutil.Process(self._child.pid).memory_info().rss
        return 0

    def memory(self) -> int:
        """The resident bytes of the child and of whatever it has started."""
        total = 0
        for member in self._family():
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total

    def kill(self) -> None:
        """Safe to call from any thread."""
        if not self._killed:
            self._killed = True
            family = self._family() if self._child.returncode is None else []
            if os.name == "posix":
                with suppress(OSError):
                    os.killpg(self._child.pid, signal.SIGKILL)
            for member in family:  # those that left the group
                with suppress(psutil.Error):
                    member.kill()

    def close(self) -> None:
        assert self._child.stdin is not None
        self.kill()
        self._child.wait()
        with suppress(OSError):
            self._child.stdin.close()
        os.close(self._lifeline)
        self._log.close()
        self._scratch.cleanup()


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
            self.stop()
            if self._cancelled():
                raise CancelledError from None
            raise

    def _start(self, process: Process) -> None:
        if self._cancelled():
            raise CancelledError
        try:
            process.call(self._first, seconds=IMPORT_SECONDS, memory=math.inf)
        except StoppedError as stop:
            self.stop()
            raise InputError(f"cannot start a worker process: {stop}") from None
        if (used := process.memory()) > self.memory_limit:
            raise InputError(
                f"the memory limit of {self.memory_limit / 2**20:,.0f} MB is below the "
                f"{used / 2**20:,.0f} MB that an idle worker takes"
            )

    def stop(self) -> None:
        """End the process. The next call starts another."""
        process, self._process, self.held = self._process, None, []
        if process is not None:
            process.close()

    def restart_if_over_memory(self) -> None:
        """What one run has leaked must not count against the next."""
        if self._process is not None and self._process.own_memory() > self.memory_limit / 2:
            self.stop()

    def interrupt(self) -> None:
        """From another thread: make the call under way end at once."""
        if (process := self._process) is not None:
            process.kill()
