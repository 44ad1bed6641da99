"""What this machine is, and which solvers it has."""

import math
import platform
import re
import socket
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import psutil

from nnps_bench import backends
from nnps_bench._version import __version__
from nnps_bench.backends.base import TOLERANCES, Backend, Settings
from nnps_bench.common.errors import InputError, one_of
from nnps_bench.common.types import Notify
from nnps_bench.formulations import require_picos
from nnps_bench.harness import revision
from nnps_bench.harness.records import Solver


def cores() -> int:
    """Physical cores that this process may use. Two solves on one core would slow each other."""
    usable = psutil.cpu_count(logical=False) or 1
    with suppress(AttributeError):  # macOS has no affinity
        usable = min(usable, len(psutil.Process().cpu_affinity()))
    return max(1, int(min(usable, cpu_quota())))


def cpu_quota(root: Path = Path("/")) -> float:
    """The cores' worth of time that Linux's control groups allow, as in a container."""
    quota = math.inf
    for group in _control_groups(root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
            with suppress(OSError, ValueError):  # "max" is no limit, and neither is -1
                text = " ".join((group / name).read_text("ascii") for name in names)
                allowed, period = map(int, text.split())
                quota = min(quota, allowed / period) if allowed > 0 else quota
    return quota


def _control_groups(root: Path) -> Iterator[Path]:
    """The folder of each group that this process is in, and those of the groups above."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text("utf-8").splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = Path(name.lstrip("/"))
                yield from (root / "sys/fs/cgroup" / controllers / p for p in (own, *own.parents))


def versions() -> dict[str, str]:
    """What must be the same wherever a part of one benchmark is run."""
    libraries = {name: version(name) for name in ("numpy", "scipy")}
    code = {"formulations": revision.of_solving(), "judge": revision.of_judging()}
    return {"nnps-bench": __version__, **code, **libraries}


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
    require_picos()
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
        solvers.append(_solver(name, found, commands.get(name)))
    if not solvers:
        raise InputError("none of the backends is available")
    return tuple(solvers)


def _solver(name: str, backend: Backend, command: str | None) -> Solver:
    return Solver(
        name=name,
        version=backend.version,
        licence=backend.licence,
        permissive=backend.permissive,
        quadratic=backend.quadratic,
        command=command,
        publishable=backend.publishable,
        options=_options(backend),
        cones=backend.cones,
    )


def _options(backend: Backend) -> dict[str, dict[str, str]] | None:
    if (options := backend.options) is None:
        return None
    return {
        accuracy: {key: str(value) for key, value in options(Settings(tolerance, 1.0)).items()}
        for accuracy, tolerance in TOLERANCES.items()
    }
