"""What this machine is, and which solvers it has."""

import platform
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

import psutil

from nnps_bench._version import __version__
from nnps_bench.benchmark.harness import privacy, revision
from nnps_bench.benchmark.harness.records import Solver
from nnps_bench.common.errors import InputError, one_of
from nnps_bench.common.types import Notify
from nnps_bench.solvers import backends
from nnps_bench.solvers.backends.base import TOLERANCES, Backend, Settings
from nnps_bench.solvers.backends.command import fingerprint, words_of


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
    facts = {
        "processor": processor,
        "cores": str(psutil.cpu_count()),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GB",
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }
    return {"host": privacy.machine_label(facts), **facts, **versions()}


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
        solvers.append(_solver(name, found, commands.get(name)))
    if not solvers:
        raise InputError("none of the backends is available")
    return tuple(solvers)


def find_fitters(commands: Mapping[str, str]) -> tuple[Solver, ...]:
    fitter = partial(Solver, licence=Backend.licence, permissive=False, quadratic=True)
    return tuple(
        fitter(name, fingerprint(*words_of(command)), command=command, is_fitter=True)
        for name, command in commands.items()
    )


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
