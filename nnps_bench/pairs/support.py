"""Which backends can take which formulations."""

from typing import Protocol

from nnps_bench.formulations import FORMULATIONS


class Capabilities(Protocol):
    """Of a backend, or of what a store knows about one."""

    @property
    def quadratic(self) -> bool: ...

    @property
    def options(self) -> object: ...


def refusal(formulation: str, solver: Capabilities, settings: str = "tight") -> str | None:
    """Why this run cannot be made, if it cannot."""
    entry = FORMULATIONS[formulation]
    if entry.quadratic and not solver.quadratic:
        return (
            f"the backend takes no quadratic objective; {entry.cone_twin} is the same problem as a "
            "cone"
        )
    if settings == "shipped" and solver.options is None:
        return "the backend does not say which options it sets, so it cannot be run as shipped"
    return None
