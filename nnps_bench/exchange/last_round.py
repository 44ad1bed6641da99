"""The last round of `cuts` in a description: where its rows are, and what its optimum is.

Those rows are some of the problem's infinitely many, so the file's optimum is a little too low.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError, finite, shown
from nnps_bench.formulations.attempt import MOST_ROUNDS
from nnps_bench.formulations.build import ACCURACY
from nnps_bench.formulations.cuts import CutRound, first_round
from nnps_bench.model.contradiction import Farkas
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.bounds import NOISE
from nnps_bench.model.reference.judge import LEVELS, negativity
from nnps_bench.model.reference.linear import optimum_at
from nnps_bench.solvers.backends.base import TOLERANCES


def fields(problem: Problem, last: CutRound) -> dict[str, Any]:
    """Each point is a constraint's name, a piece, and a place in that from 0 to 1."""
    names = _names(problem, last)
    points = [(*names[i], u) for i, u in zip(last.index.tolist(), last.u.tolist(), strict=True)]
    return {"accuracy": LEVELS[ACCURACY], "points": points}


def restored(problem: Problem, stated: dict[str, Any]) -> CutRound:
    """The inverse of `fields`."""
    if stated["accuracy"] != LEVELS[ACCURACY]:
        raise InputError(f"its cuts have the accuracy {shown(stated['accuracy'])}")
    first = first_round(problem)
    numbers = {name: i for i, name in _names(problem, first).items()}
    index, places = [], []
    for name, piece, u in stated["points"]:
        if (name, piece) not in numbers or not 0 <= finite("the place of a cut", u) <= 1:
            raise InputError(f"its cut {shown([name, piece, u])} is none of the problem's")
        index.append(numbers[name, piece])
        places.append(u)
    return replace(first, index=np.array(index, np.intp), u=np.array(places, float))


def _names(problem: Problem, one: CutRound) -> dict[int, tuple[str, int]]:
    conditions = one.conditions
    return {
        i: (problem.constraints[conditions.constraint[i]].name, int(conditions.piece[i]))
        for i in np.flatnonzero(~conditions.straight).tolist()
    }


def widened(problem: Problem, lower: float, upper: float) -> tuple[float, float]:
    """From bounds on the problem's optimum to those that a description gives for the round's."""
    noise = NOISE * problem.loss.sum_of_squares * problem.units.scale**2
    margin = LEVELS[ACCURACY] * (upper + noise)
    return max(lower - margin, 0.0), upper + margin


def completed(problem: Problem, last: CutRound) -> CutRound:
    """With further cuts, until the round's exact minimiser keeps the constraints.

    Where the loss is nearly flat, that minimiser can dip although a solver's answer does not.
    """
    for _ in range(MOST_ROUNDS):
        alpha = optimum_at(problem, last.conditions, last.index, last.u)[1]
        if negativity(problem, problem.units.unscaled(alpha)) <= LEVELS[ACCURACY] / 2:
            break
        delta = (alpha - last.centre.alpha) / last.centre.steps
        if (following := last.following(delta, TOLERANCES[ACCURACY])) is None:
            break
        last = following
    return last


def with_proof(problem: Problem, proof: Farkas) -> CutRound:
    """The first round and the cuts of a contradiction, which make it infeasible by themselves."""
    first = first_round(problem)
    kept = ~first.conditions.straight[proof.cuts.index] & (proof.multipliers > 0)
    index, u = proof.cuts.index[kept], proof.cuts.u[kept]
    return replace(first, index=np.append(first.index, index), u=np.append(first.u, u))


def holds_contacts(problem: Problem, last: CutRound, contacts: list[Any]) -> bool:
    """Whether each contact of a certificate is one of the round's rows."""
    numbers = {name: i for i, name in _names(problem, last).items()}
    return all(
        np.abs(last.u[last.index == numbers[name, piece]] - u).min(initial=1) < 1e-12
        for name, piece, u, _ in contacts
        if (name, piece) in numbers and u is not None
    )


def states_the_problem(problem: Problem, last: CutRound, bounds: tuple[float, float]) -> bool:
    """Whether the round's optimum is within the bounds, and its minimiser keeps the constraints.

    Its own multipliers show that, and no solver's word.
    """
    least, alpha = optimum_at(problem, last.conditions, last.index, last.u)
    violation = negativity(problem, problem.units.unscaled(alpha))
    return bounds[0] <= max(least, 0.0) <= bounds[1] and violation <= LEVELS[ACCURACY]
