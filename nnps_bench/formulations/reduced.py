"""The paper's variable reduction: Model I in c, d and z alone.

The paper's closed forms for α are wrong, so each piece's own 4 × 4 system gives them here.
Neighbouring pieces share coefficients, and equalities must keep their copies the same.
"""

import numpy as np

from nnps_bench.formulations import constraints, loss
from nnps_bench.formulations.algebra import Vector, affine, blocks
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Statement, minimise
from nnps_bench.problem.constraints import Inequality
from nnps_bench.problem.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    floor = problem.constraints[0]
    assert isinstance(floor, Inequality)
    c, d, cones = constraints.quadratics(basis, floor)
    copies = {c: blocks(basis.to_alpha @ basis.of_c), d: blocks(basis.to_alpha @ basis.of_d)}

    # As in the paper, a coefficient is read from the first piece that it reaches.
    index = problem.pieces.windows.ravel()
    read = {q: rows[np.unique(index, return_index=True)[1]] for q, rows in copies.items()}
    alpha = Vector(read, np.full(problem.pieces.size, basis.zero))
    order = np.argsort(index, kind="stable")
    shared = np.flatnonzero(np.diff(index[order]) == 0)
    joins = {q: rows[order[shared + 1]] - rows[order[shared]] for q, rows in copies.items()}
    equalities = [affine("joins", joins) == 0] if shared.size else []

    residuals = alpha.mapped(*loss.stacked(problem, basis))
    z, cone = loss.norm_bound(residuals.terms, residuals.constant)
    others = constraints.with_equalities(problem, basis, alpha, floor=False)
    stated = minimise(z, *equalities, *cones, *others, cone)
    return Statement(stated, alpha.expression("alpha"), basis, root=True)
