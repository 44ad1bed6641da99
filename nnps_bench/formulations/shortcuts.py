"""`grid` and `coefficients`: what most people do in place of the exact constraints.

Each is one quadratic program, scaled as `centred-qp` is. `grid` asks too little, so its curve
can break a constraint between the points. `coefficients` asks too much, so its loss can be higher.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nnps_bench.formulations import constraints
from nnps_bench.formulations.centred import Centre
from nnps_bench.formulations.constraints import Group
from nnps_bench.formulations.cuts import CutRound, evenly
from nnps_bench.formulations.rows import Cone, Term
from nnps_bench.formulations.statement import InMatrices
from nnps_bench.model.problem import Problem

POINTS_IN_A_PIECE = 10


def build(problem: Problem, *, grid: bool) -> InMatrices:
    if grid:
        conditions = problem.conditions
        only = CutRound.at(problem, conditions, *evenly(conditions, POINTS_IN_A_PIECE))
        return replace(only.statement(), round=None)
    groups = [*_on_coefficients(problem), *constraints.linear(problem)]
    return Centre.of(problem).statement(groups, root=False)


def _on_coefficients(problem: Problem) -> Iterator[Group]:
    """Each bound holds for the coefficients of the curve or its slope, with clamped ends."""
    basis = problem.basis
    for inequality in problem.specification.curved:
        if inequality.order == 0:
            first, rows = basis.clamped_coefficients()
            rows, offsets = inequality.sign * rows, inequality.offsets(basis)[:1].repeat(len(rows))
        else:  # a quadratic's is its middle Bernstein coefficient, or that at a clamped end
            is_clamped = np.diff(basis.first, prepend=-np.inf, append=np.inf) > 1
            chosen = np.c_[is_clamped[:-1], np.ones(len(basis.first), bool), is_clamped[1:]]
            piece = np.nonzero(chosen)[0]
            first, rows = basis.first[piece], inequality.maps(basis)[chosen]
            offsets = inequality.offsets(basis)[piece]
        term = Term.banded(first, rows, basis.size)
        yield Group.apart(inequality.name, Cone.NONNEGATIVE, term, offsets)
