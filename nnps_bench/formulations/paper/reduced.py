"""The paper's variable reduction: Model I in c, d and z alone.

The paper's closed forms for α are wrong, so each piece's own 4 × 4 system gives them here.
Neighbouring pieces share coefficients, and equalities must keep their copies the same.
"""

import numpy as np

from nnps_bench.formulations.in_picos import (
    InPicos,
    affine,
    constraint,
    expression,
    minimise,
    new_variable,
    variables_of,
)
from nnps_bench.formulations.paper import loss, pieces
from nnps_bench.formulations.paper.coordinates import COORDINATES
from nnps_bench.formulations.rows import Term
from nnps_bench.formulations.statement import NORM_BOUND
from nnps_bench.formulations.vector import Vector
from nnps_bench.model.problem import Problem


def build(problem: Problem, *, coordinates: str, prefix: str) -> InPicos:
    frame = COORDINATES[coordinates](problem)
    to_alpha = frame.to_alpha
    if (floor := problem.specification.floor) is not None:
        maps = {"c": to_alpha @ frame.of_c, "d": to_alpha @ frame.of_d}
        cones = [pieces.quadratics(name, len(to_alpha)) for name in maps]
        level = frame.zero + frame.height * floor.level
    else:  # each piece is any cubic
        maps, cones, level = {"p": to_alpha}, [], 0.0
    terms = {name: Term.blocks(own) for name, own in maps.items()}
    known = {name: new_variable(prefix + name, int(term.size)) for name, term in terms.items()}
    copies = {q: terms[name].matrix() for name in terms for q in known[name].terms}

    # As in the paper, a coefficient is read from the first piece that it reaches.
    index = problem.basis.windows.ravel()
    read = {q: rows[np.unique(index, return_index=True)[1]] for q, rows in copies.items()}
    alpha = Vector(read, np.full(problem.basis.size, level))
    order = np.argsort(index, kind="stable")
    shared = np.flatnonzero(np.diff(index[order]) == 0)
    joins = {q: rows[order[shared + 1]] - rows[order[shared]] for q, rows in copies.items()}
    equalities = [affine("joins", joins) == 0] if shared.size else []

    others = pieces.tied(problem, frame, floor=False)
    stated = [*cones, *others, loss.root_bound(problem, frame)]
    variables = variables_of(stated, prefix, alpha=alpha, **known)
    z = expression(variables[NORM_BOUND], NORM_BOUND)
    return InPicos(
        problem=minimise(z, [*equalities, *(constraint(rows, variables) for rows in stated)]),
        alpha=alpha,
        origin=frame.origin,
        scale=frame.scale,
        root=True,
    )
