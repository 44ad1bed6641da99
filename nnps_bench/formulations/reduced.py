"""The paper's variable reduction: Model I in c, d and z alone.

The paper's closed forms for α are wrong, so each piece's own 4 × 4 system gives them here.
Neighbouring pieces share coefficients, and equalities must keep their copies the same.
"""

import numpy as np
import picos

from nnps_bench.formulations import constraints, loss
from nnps_bench.formulations.algebra import Vector, affine, blocks
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Statement, minimise
from nnps_bench.problem.constraints import Inequality
from nnps_bench.problem.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    floor = next((one for one in problem.constraints if one.name == "floor"), None)
    if isinstance(floor, Inequality):
        c, d, cones = constraints.quadratics(basis, floor)
        copies = {c: blocks(basis.to_alpha @ basis.of_c), d: blocks(basis.to_alpha @ basis.of_d)}
        level = basis.zero + basis.height * floor.level
    else:  # each piece is any cubic
        cubics = picos.RealVariable("p", 4 * len(basis.to_alpha))
        copies, cones, level = {cubics: blocks(basis.to_alpha)}, [], 0.0

    # As in the paper, a coefficient is read from the first piece that it reaches.
    index = problem.pieces.windows.ravel()
    read = {q: rows[np.unique(index, return_index=True)[1]] for q, rows in copies.items()}
    alpha = Vector(read, np.full(problem.pieces.size, level))
    order = np.argsort(index, kind="stable")
    shared = np.flatnonzero(np.diff(index[order]) == 0)
    joins = {q: rows[order[shared + 1]] - rows[order[shared]] for q, rows in copies.items()}
    equalities = [affine("joins", joins) == 0] if shared.size else []

    residuals = alpha.mapped(*loss.stacked(problem, basis))
    z, cone = loss.norm_bound(residuals.terms, residuals.constant)
    others = constraints.with_equalities(problem, basis, alpha, floor=False)
    stated = minimise(z, *equalities, *cones, *others, cone)
    return Statement(stated, alpha.expression("alpha"), basis, root=True)
