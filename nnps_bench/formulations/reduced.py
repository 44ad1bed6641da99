"""The paper's variable reduction: Model I in c, d and z alone.

The paper's closed forms for α are wrong, so each piece's own 4 × 4 system gives them here.
Neighbouring pieces share coefficients, and equalities must keep their copies the same.
"""

import numpy as np

from nnps_bench.formulations import loss, nonnegativity
from nnps_bench.formulations.algebra import affine, blocks
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Statement, minimise
from nnps_bench.spline.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    c, d, cones = nonnegativity.quadratics(basis)
    copies = {c: blocks(basis.to_alpha @ basis.of_c), d: blocks(basis.to_alpha @ basis.of_d)}
    level = np.full(problem.pieces.size, basis.floor[0])

    # As in the paper, a coefficient is read from the first piece that it reaches.
    index = problem.pieces.windows.ravel()
    alpha = {q: rows[np.unique(index, return_index=True)[1]] for q, rows in copies.items()}
    order = np.argsort(index, kind="stable")
    shared = np.flatnonzero(np.diff(index[order]) == 0)
    joins = {q: rows[order[shared + 1]] - rows[order[shared]] for q, rows in copies.items()}
    equalities = [affine("joins", joins) == 0] if shared.size else []

    matrix, constant = loss.stacked(problem, basis)
    terms = {q: matrix @ rows for q, rows in alpha.items()}
    z, cone = loss.norm_bound(terms, constant + matrix @ level)
    stated = minimise(z, *equalities, *cones, cone)
    return Statement(stated, affine("alpha", alpha, level), basis, root=True)
