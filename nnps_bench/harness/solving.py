"""The steps that run in a backend's own process, which no other solver ever enters."""

import pickle

from nnps_bench import backends
from nnps_bench.backends.base import Settings
from nnps_bench.common.errors import InputError
from nnps_bench.harness.records import Solver
from nnps_bench.pairs.attempt import Prepared, Solution, attempt

_held: list[Prepared] = []  # at most one


def start() -> None:
    """Nothing is left to do once this module has been imported."""


def load(solver: Solver) -> None:
    found = backends.load(solver.name, solver.command).version
    if found != solver.version:
        raise InputError(f"a worker has {solver.name} {found}, and this command {solver.version}")


def take(program: bytes) -> None:
    release()
    _held.append(pickle.loads(program))


def release() -> None:
    _held.clear()


def solve(solver: Solver, settings: Settings) -> Solution:
    return attempt(_held[0], backends.load(solver.name, solver.command), settings)
