"""One module for each solver, imported only when it is asked for."""

from functools import cache
from importlib import import_module, metadata

from nnps_bench._errors import InputError, one_of
from nnps_bench.backends.base import Backend

DEFAULT = ("cvxopt", "ecos", "scs", "clarabel")
BUILT_IN = (*DEFAULT, "csdp", "sdpa")


class MissingSolverError(InputError):
    """The name is known, but the solver cannot be used here."""


@cache
def _plugins() -> dict[str, metadata.EntryPoint]:
    points = metadata.entry_points(group="nnps_bench.backends")
    return {point.name: point for point in points if point.name not in BUILT_IN}


def names() -> tuple[str, ...]:
    return (*BUILT_IN, *sorted(_plugins()))


@cache
def load(name: str, command: str | None = None) -> Backend:
    """The backend of that name, or the one that runs a user's command line."""
    if command is not None:
        from nnps_bench.backends.command import from_template

        return from_template(command)
    one_of("backend", name, names())
    try:
        if name in BUILT_IN:
            backend = import_module(f"{__name__}.{name}").BACKEND
        else:
            backend = _plugins()[name].load()
    except Exception as error:  # importing someone else's package can raise anything
        raise MissingSolverError(f"the backend {name} is not available: {error}") from error
    if not isinstance(backend, Backend):
        raise MissingSolverError(f"the entry point {name} is not an nnps_bench.Backend")
    return backend
