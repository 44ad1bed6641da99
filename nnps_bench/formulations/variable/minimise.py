"""Solving a user's model of spline variables, with the scaling and the checks that it needs."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError, shown
from nnps_bench.formulations.variable.modellers import LARGEST, Modeller, magnitude, modeller_of

_MOST_VIOLATION = 1e-6  # of a spline's constraint, as a share of its size
_RESOLVED = 1e-2  # a solver's gap of 1e-8 is a millionth of an optimum of this size
_STEP = 1e-4  # the most by which the objective's unit shrinks from one solve to the next
_ZERO = 1e-8  # an optimum below this share of the objective's size may be taken for 0
_MOST_SOLVES = 5


def minimise(objective: Any, constraints: Any, solver: str | None = None) -> float:
    """Solve a model of `SplineVariable`s. Afterwards each of them has its `spline`.

    A solver's tolerances suit an optimum of size 1. So the objective is divided by its size, and
    the model is solved again while the optimum is far smaller. Then each constraint on a spline
    is checked at every x.

    Parameters
    ----------
    objective : a convex scalar expression of PICOS or CVXPY, in any units.
    constraints : comparisons of splines and the modeller's own constraints, in lists of any depth.
    solver : one of the modeller's, by name. The default is Clarabel in CVXPY, and ECOS in PICOS.

    Returns
    -------
    The optimal value.

    Raises
    ------
    RuntimeError : if the model is infeasible or unbounded, or no answer passes the checks. The
        variables then have no values.
    """
    modeller = modeller_of(objective)
    stated = list(_flattened(constraints, modeller))
    variables = {id(v): v for item in (objective, *stated) for v in modeller.variables(item)}
    best, values = None, [None] * len(variables)
    try:
        with warnings.catch_warnings(action="ignore"):  # the status says as much
            size = unit = _size(objective, list(variables.values()), modeller)
            objective = modeller.rescaled(objective)
            stated = [c if hasattr(c, "spline_violation") else modeller.rescaled(c) for c in stated]
            for _ in range(_MOST_SOLVES):
                status = modeller.solve(objective, unit, stated, solver)
                if fault := _fault(status, stated, variables.values()):
                    break
                value = float(objective.value)
                if abs(value) >= _STEP * unit or abs(value) <= _ZERO * size:
                    best, values = value, [variable.value for variable in variables.values()]
                if abs(value) >= _RESOLVED * unit or unit <= _STEP * _ZERO * size:
                    break
                unit = max(abs(value), _STEP * unit)
    finally:
        for variable, own in zip(variables.values(), values, strict=True):
            modeller.assign(variable, own)
    if best is None:
        raise RuntimeError(f"the model was not solved: {fault or 'its optimum keeps falling'}")
    return best


def _flattened(given: Any, modeller: Modeller) -> Iterator[Any]:
    if isinstance(given, list | tuple):
        for item in given:
            yield from _flattened(item, modeller)
    elif modeller.owns(given) and ".constraints." in type(given).__module__:
        yield given
    else:
        raise InputError(
            f"the objective is {modeller.name}'s, and {shown(given)} is no constraint of that; "
            f'give each SplineVariable modeller="{modeller.name}"'
        )


def _size(objective: Any, variables: list[Any], modeller: Modeller) -> float:
    """The objective's for flat curves of their scale, or for wavy ones if those cost nothing.

    The variables are left with the wavy values.
    """
    sizes = []
    for level, amplitude in ((0, 0), (1, 0), (1, 0.5)):
        for variable in variables:
            wave = np.cos(np.linspace(0, 7, np.prod(variable.shape, dtype=int)))
            modeller.assign(variable, (level + amplitude * wave).reshape(variable.shape))
        with suppress(ValueError, ArithmeticError):  # beyond the objective's domain
            sizes.append(np.abs(np.asarray(objective.value, float)).max())
    *flat, wavy = np.nan_to_num([0.0, 0.0, *sizes], posinf=0)
    return float(max(flat) if max(flat) > 1e-16 * wavy else wavy) or 1.0


def _fault(status: str, constraints: list[Any], variables: Iterable[Any]) -> str | None:
    """Why this answer cannot be trusted, if it cannot."""
    if status != "optimal":
        return f"the solver ended with {status}"
    if (largest := magnitude(*variables)) > LARGEST:
        return f"a variable reached {largest:.0e}; raise the scale, or give your own other units"
    violations = [one.spline_violation() for one in constraints if hasattr(one, "spline_violation")]
    if (worst := max(violations, default=0)) > _MOST_VIOLATION:
        return f"the answer breaks a constraint on a spline by {worst:.1e} of its size"
    return None
