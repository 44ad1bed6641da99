"""The paper's constraints: equalities tie each piece to quadratics that lie in cones."""

from collections.abc import Iterator

import numpy as np

from nnps_bench.formulations import constraints
from nnps_bench.formulations.constraints import Group, named
from nnps_bench.formulations.paper.coordinates import Coordinates
from nnps_bench.formulations.rows import ALPHA, Cone, Rows, Term
from nnps_bench.model.constraints import Inequality
from nnps_bench.model.problem import Problem


def tied(problem: Problem, coordinates: Coordinates, *, floor: bool = True) -> list[Rows]:
    """All the constraints, or all but the floor."""
    stated: list[Rows] = []
    for inequality in problem.specification.curved:
        if floor or not inequality.is_floor:
            stated += _ties(problem, coordinates, inequality)
    for group in constraints.linear(problem, coordinates.zero, coordinates.height):
        stated += group.members
    return stated


def _ties(problem: Problem, coordinates: Coordinates, inequality: Inequality) -> Iterator[Rows]:
    count = len(coordinates.of_c)
    if inequality.order == 0:
        c, d = named("c", inequality), named("d", inequality)
        to_polynomial, cones = coordinates.of_alpha, [quadratics(c, count), quadratics(d, count)]
        parts = {c: Term.blocks(-coordinates.of_c), d: Term.blocks(-coordinates.of_d)}
        level = (coordinates.zero + coordinates.height * inequality.level) * coordinates.one
    else:
        q, k = named("q", inequality), named("k", inequality)
        signs = Rows(k, Cone.NONNEGATIVE, {k: Term.blocks(np.ones((count, 1, 1)))}, np.zeros(count))
        to_polynomial = coordinates.slope @ coordinates.of_alpha
        cones, level = [quadratics(q, count), signs], np.zeros(3)
        parts = {q: Term.blocks(-coordinates.of_q), k: Term.blocks(-coordinates.of_k[..., None])}
    parts[ALPHA] = Term.blocks(inequality.sign * to_polynomial, problem.basis.windows)
    constant = -inequality.sign * np.tile(level, count)
    ties = Group(count, [Rows("pieces", Cone.ZERO, parts, constant)])
    yield from ties.members if coordinates.raw else ties.unless_far(problem.units.far)
    yield from cones


def quadratics(name: str, count: int) -> Rows:
    """A variable with (q₁₁, q₂₂, q₁₂) for each piece, whose quadratics are nonnegative."""
    stretch = np.tile(np.diag([1, 1, np.sqrt(2)]), (count, 1, 1))
    return Rows(name.upper(), Cone.ROTATED, {name: Term.blocks(stretch)}, np.zeros(3 * count))
