"""One module for each solver, imported only when it is asked for."""

from functools import cache
from importlib import import_module, metadata

from nnps_bench.common.errors import InputError, one_of
from nnps_bench.solvers.backends.base import Backend

DEFAULT = ("cvxopt", "ecos", "scs", "clarabel")
WITHOUT_CONES = ("piqp", "osqp", "highs", "hipo", "daqp")
# Each backend that comes with an extra, and the name of that.
_EXTRAS = dict.fromkeys(WITHOUT_CONES, "qp")
_EXTRAS |= {name: name for name in ("qoco", "gurobi", "cplex", "copt", "xpress")}
BUILT_IN = (*DEFAULT, "csdp", "sdpa", *_EXTRAS)


class MissingSolverError(InputError):
    """The name is known, but the solver cannot be used here."""


@cache
def _plugins() -> dict[str, metadata.EntryPoint]:
    points = metadata.entry_points(group="nnps_bench.backends")
    # A plug-in that has an extra's name is what its user installed, so it keeps that name.
    return {p.name: p for p in points if p.name in _EXTRAS or p.name not in BUILT_IN}


def names() -> tuple[str, ...]:
    return (*BUILT_IN, *sorted(_plugins().keys() - set(BUILT_IN)))


@cache
def load(name: str, command: str | None = None) -> Backend:
    """The backend of that name, or the one that runs a user's command line."""
    if command is not None:
        from nnps_bench.solvers.backends.command import from_template

        return from_template(command)
    one_of("backend", name, names())
    try:
        if name in _plugins():
            backend = _plugins()[name].load()
        else:
            backend = import_module(f"{__name__}.{name}").BACKEND
    except Exception as error:  # importing someone else's package can raise anything
        cure = ""
        if name in _EXTRAS:
            cure = f"; install it with pip install 'nnps-bench[{_EXTRAS[name]}]'"
        raise MissingSolverError(f"the backend {name} is not available: {error}{cure}") from error
    if not isinstance(backend, Backend):
        raise MissingSolverError(f"the entry point {name} is not an nnps_bench.Backend")
    return backend
