"""A formulation as a PICOS problem, for a user's own model."""

from typing import TYPE_CHECKING

from nnps_bench.formulations import require_picos, state
from nnps_bench.problem.instance import Instance, problem_of

if TYPE_CHECKING:
    from nnps_bench.formulations.in_picos import Model


def build(instance: Instance, formulation: str) -> "Model":
    """State an instance as a PICOS problem.

    Returns
    -------
    An object whose `problem` is a `picos.Problem`. Once that is solved, `coefficients()` gives the
    spline.

    >>> model = build(Instance([0, 1, 2, 3], [1, 0, 0, 2], knots=2, lam=0.01), "model1")
    >>> sorted(model.problem.variables)
    ['alpha', 'c', 'd', 'z']
    """
    require_picos()
    return state(problem_of(instance), formulation).model()
