"""A fitter: a program that does the whole job, from rows to coefficients.

It is started once, and answers each line of JSON on its standard input with one on its standard
output. If it breaks that protocol it is stopped, and the next request starts it again.
"""

import json
import queue
import subprocess
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import psutil

from nnps_bench.common.errors import InputError, one_of, shown
from nnps_bench.common.processes.process import StoppedError, last_words
from nnps_bench.formulations.attempt import ANSWERED, Solution, checked_effort
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.judge import checked_coefficients
from nnps_bench.solvers.backends.base import STATUSES
from nnps_bench.solvers.backends.command import words_of

_MOST_BYTES = 2**22  # of one reply. A thousand coefficients take 25,000.
_ALWAYS = ("floor", "ceiling", "shape", "area", "through", "penalty_order")
_IN_KNOTS = ("ends", "domain")  # options that the knot vector and "periodic" stand for


@dataclass(frozen=True)
class Request:
    line: bytes
    size: int  # the number of coefficients that it asks for

    @classmethod
    def of(cls, problem: Problem) -> "Request":
        rows, options = problem.observations, problem.options
        arrays = {"x": rows.x, "y": rows.y, "weights": rows.weights, "t": problem.basis.t}
        # With periodic ends, some differences occur twice, and count half each time.
        penalty = problem.penalty
        arrays["penalty_weights"] = penalty.factors if options.periodic else penalty.weights
        fields = {key: None if array is None else array.tolist() for key, array in arrays.items()}
        fields |= {key: options.get(key) for key in (*_ALWAYS, *options.keywords)}
        fields |= {"lam": problem.lam, "periodic": options.periodic}
        stated = {key: value for key, value in fields.items() if key not in _IN_KNOTS}
        return cls(json.dumps(stated).encode() + b"\n", problem.basis.size)


class Fitter:
    def __init__(self, command: str) -> None:
        self._words = words_of(command)
        self._program: _Program | None = None

    @property
    def is_running(self) -> bool:
        return self._program is not None

    def fit(self, request: Request, time_limit: float) -> Solution:
        """Whatever goes wrong in the program comes back as the status."""
        start = perf_counter()
        try:
            self._program = self._program or _Program(self._words)
            line = self._program.exchange(request.line, time_limit)
            solution = _solution(line, request.size, perf_counter() - start)
        except (StoppedError, InputError, OSError) as error:
            status = error.status if isinstance(error, StoppedError) else "error"
            solution = Solution(status, message=str(error), solve_seconds=perf_counter() - start)
            if self._program is not None:
                self._program.stop()
            self._program = None
        return replace(solution, build_seconds=0.0, lower_seconds=0.0)


def _solution(line: bytes, size: int, elapsed: float) -> Solution:
    try:
        reply: Any = json.loads(line)
    except (ValueError, RecursionError):
        reply = None
    if not isinstance(reply, dict):
        raise InputError(
            f"expected one line of JSON with coefficients or a status, and got {_quoted(line)}; "
            "print anything else to standard error"
        )
    if not reply.keys() & {"coefficients", "status"}:
        raise InputError(
            f"a reply needs the key 'coefficients' or 'status', and this has {shown(list(reply))}"
        )
    status, coefficients = one_of("status", reply.get("status", "optimal"), STATUSES), None
    if status in ANSWERED:
        coefficients = checked_coefficients(reply.get("coefficients"), size)
    iterations, seconds = checked_effort(reply.get("iterations"), reply.get("seconds"))
    return Solution(
        status=status,
        message=str(reply.get("message") or ""),
        iterations=iterations,
        solve_seconds=elapsed if seconds is None else seconds,
        coefficients=coefficients,
    )


def _quoted(output: bytes) -> str:
    return shown(output[:200].decode(errors="replace").strip())


class _Program:
    """Threads write to it and read from it, so that neither can block beyond the time limit."""

    def __init__(self, words: list[str]) -> None:
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115 - it lives as long as the program
        self._process = subprocess.Popen(
            words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._log
        )
        self._requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._output: queue.SimpleQueue[bytes] = queue.SimpleQueue()  # b"" marks the end of each
        for loop in (self._write, self._read):
            threading.Thread(target=loop, daemon=True).start()

    def _write(self) -> None:
        assert self._process.stdin is not None
        with suppress(OSError), self._process.stdin as pipe:  # an early end shows in the output
            while request := self._requests.get():
                pipe.write(request)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe:
            while chunk := pipe.read1():  # type: ignore[attr-defined]
                self._output.put(chunk)
        self._output.put(b"")

    def exchange(self, request: bytes, time_limit: float) -> bytes:
        """The one line that answers a request."""
        start, reply, chunk = perf_counter(), bytearray(), b""
        while not self._output.empty():
            if (unasked := self._next(b"", start, time_limit)).strip():
                raise InputError(f"it printed {_quoted(unasked)} before it was asked")
        self._log.truncate(0)
        self._requests.put(request)
        while b"\n" not in chunk:
            if len(reply) > _MOST_BYTES:
                raise InputError(f"its reply is longer than the limit of {_MOST_BYTES >> 20} MB")
            chunk = self._next(bytes(reply[:200]), start, time_limit)
            chunk = chunk if reply else chunk.lstrip()
            reply += chunk
        line, _, rest = bytes(reply).partition(b"\n")
        if rest.strip():
            raise InputError(
                f"expected one line of JSON, and got {_quoted(line)} and then {_quoted(rest)}; "
                "print anything else to standard error"
            )
        return line

    def _next(self, so_far: bytes, start: float, time_limit: float) -> bytes:
        printed = f"; it had printed {_quoted(so_far)}" if so_far else ""
        try:
            chunk = self._output.get(timeout=max(start + time_limit - perf_counter(), 0))
        except queue.Empty:
            cure = "an answer must end with a line break, and be flushed"
            message = f"no answer within {time_limit:g} s ({cure}){printed}"
            raise StoppedError("time_limit", message, time_limit) from None
        if not chunk:
            message = f"the fitter {last_words(self._process, self._log)}{printed}"
            raise StoppedError("crashed", message, perf_counter() - start)
        return chunk

    def stop(self) -> None:
        """With whatever it has started."""
        family = []
        if self._process.returncode is None:
            with suppress(psutil.Error):
                family = psutil.Process(self._process.pid).children(recursive=True)
        self._process.kill()
        for member in family:
            with suppress(psutil.Error):
                member.kill()
        self._process.wait()
        self._requests.put(b"")
        self._log.close()
