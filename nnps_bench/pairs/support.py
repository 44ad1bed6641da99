"""Which backends can take which formulations."""

from typing import Protocol

from nnps_bench.formulations import FORMULATIONS
from nnps_bench.problem.specification import Specification


class Capabilities(Protocol):
    """Of a backend, or of what a store knows about one."""

    @property
    def quadratic(self) -> bool: ...

    @property
    def cones(self) -> bool: ...

    @property
    def options(self) -> object: ...


def refusal(
    formulation: str, solver: Capabilities, problem: Specification, settings: str = "tight"
) -> str | None:
    """Why this run cannot be made, if it cannot. It is known before anything is built."""
    entry = FORMULATIONS[formulation]
    if entry.quadratic and not solver.quadratic:
        why = "the backend takes no quadratic objective"
        return f"{why}; {entry.cone_twin} is the same problem as a cone" if entry.cone_twin else why
    if entry.cones and not solver.cones and (problem.curved or not entry.quadratic):
        return "the backend takes no cones; --formulation cuts solves the same problem without them"
    if settings == "shipped" and solver.options is None:
        return (
            "the backend does not say which options it sets, so it cannot be run as shipped; "
            "give --settings tight"
        )
    return None
