"""What this machine is, and which solvers it has."""

import platform
import re
import socket
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import psutil

from nnps_bench import backends
from nnps_bench._errors import InputError, one_of
from nnps_bench._types import Notify
from nnps_bench._version import __version__
from nnps_bench.formulations import revision
from nnps_bench.harness.records import Solver


def cores() -> int:
    """Physical cores that this process may use. Two solves on one core would slow each other."""
    usable = psutil.cpu_count(logical=False) or 1
    with suppress(AttributeError):  # macOS has no affinity
        usable = min(usable, len(psutil.Process().cpu_affinity()))
    return usable


def versions() -> dict[str, str]:
    """What must be the same wherever a part of one benchmark is run."""
    libraries = {name: version(name) for name in ("numpy", "scipy")}
    return {"nnps-bench": __version__, "formulations": revision(), **libraries}


@cache
def describe() -> dict[str, str]:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        if named := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text("utf-8")):
            processor = named[1]
    return {
        "host": socket.gethostname(),
        "processor": processor,
        "cores": str(psutil.cpu_count()),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GB",
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        **versions(),
    }


def find_solvers(
    names: Iterable[str], commands: Mapping[str, str], *, required: bool, notify: Notify
) -> tuple[Solver, ...]:
    """Look each backend up. One that is missing is an error if `required`, and else a notice."""
    solvers = []
    for name in dict.fromkeys(names):
        one_of("backend", name, [*backends.names(), *commands])
        try:
            found = backends.load(name, commands.get(name))
        except backends.MissingSolverError as error:
            if required:
                raise
            notify(f"{error}; going on without it")
            continue
        facts = found.version, found.licence, found.permissive, found.quadratic
        solvers.append(Solver(name, *facts, commands.get(name)))
    if not solvers:
        raise InputError("none of the backends is available")
    return tuple(solvers)
