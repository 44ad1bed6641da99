"""Backends that misbehave on `compact` with 5 knots, and are ECOS on everything else."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import nnps_bench as nb
from nnps_bench.solvers.backends.ecos import solve

_VARIABLES = 3 * 5 + 7


def _rogue(misbehave):
    def rogue(program, settings):
        if len(program.c) == _VARIABLES:
            misbehave()
        return solve(program, settings)

    return nb.Backend(rogue, os.environ.get("ROGUE_VERSION", "1"))


def _hang():
    """It starts a child of its own, and never lets go of the GIL."""
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    Path("pids.part").write_text(f"{os.getpid()} {child.pid}")
    Path("pids.part").replace("pids")
    re.match("(a+)+b", "a" * 99)


def _eat():
    hoard = [b"x" * 2**24 for _ in range(64)]
    time.sleep(60 + len(hoard))


def _panic():
    raise type("PanicException", (BaseException,), {})("index out of bounds")


def _wait():
    """Held up for as long as the file `hold` exists."""
    Path("reached").write_text(str(os.getpid()))
    while Path("hold").exists():
        time.sleep(0.02)


def _count():
    with Path("calls").open("a") as file:
        print(os.environ["OPENBLAS_NUM_THREADS"], file=file)
    if Path("broken").exists():
        raise RuntimeError("=out of <order>")


def _poisoned(program, settings):
    """It crashes in any process in which `poisons` has solved, as COPT does after Gurobi."""
    if "POISON" in os.environ:
        ctypes.string_at(0)
    return solve(program, settings)


def _poison(program, settings):
    os.environ["POISON"] = "1"
    return solve(program, settings)


def _limited(program, settings):
    if len(program.c) >= _VARIABLES:
        return nb.Answer("unsupported", message="the free edition takes 21 variables")
    return solve(program, settings)


def _odd(**fields):
    def odd(program, settings):
        answer = solve(program, settings)
        return replace(answer, **fields) if len(program.c) == _VARIABLES else answer

    return nb.Backend(odd, "1")


@cache
def _compile():
    time.sleep(3)


def _compiles(program, settings):
    _compile()
    return solve(program, settings)


def _end_the_worker():
    """That of Dask, which is the parent of this process."""
    os.kill(os.getppid(), signal.SIGKILL)


ODD = {
    "nan_seconds": {"seconds": float("nan")},
    "vast_count": {"iterations": 2**70},
    "text_count": {"iterations": "many"},
    "odd_status": {"status": ["optimal"]},
    "text_x": {"x": "x"},
    "short_duals": {"y": [1.0]},
}
globals().update({name: _odd(**fields) for name, fields in ODD.items()})
compiles, kills = nb.Backend(_compiles, "1"), _rogue(_end_the_worker)
nonsense = nb.Backend(lambda program, _: nb.Answer("optimal", [-100.0] * len(program.c)), "1")
poisons, poisoned = nb.Backend(_poison, "1"), nb.Backend(_poisoned, "1")
limited = nb.Backend(_limited, "1", "proprietary", publishable=False)
hangs, eats, panics, waits, counts = map(_rogue, (_hang, _eat, _panic, _wait, _count))
segfaults = _rogue(lambda: ctypes.string_at(0))
ALL = {
    name: f"{__name__}:{name}"
    for name in (
        *("hangs", "eats", "panics", "waits", "counts", "segfaults"),
        *("poisons", "poisoned", "limited", "compiles", "kills", "nonsense", *ODD),
    )
}
