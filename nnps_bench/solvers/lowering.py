"""From one of our PICOS problems to a ConicProgram, through PICOS's public names alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import picos
from picos import expressions as ex
from scipy import sparse

from nnps_bench.solvers.program import AffineMap, ConicProgram

_KINDS = (ex.ZeroSpace, ex.NonnegativeOrthant, ex.SecondOrderCone, ex.RotatedSecondOrderCone)
_ZERO, _NONNEGATIVE, _PLAIN, _ROTATED = range(4)


def lower(problem: picos.Problem, output: Any) -> tuple[ConicProgram, AffineMap]:
    """The program, for an affine objective, and the map from its variables to `output`."""
    variables = sorted(problem.variables.values(), key=lambda variable: variable.name)
    starts = np.cumsum([0, *(variable.dim for variable in variables)]).tolist()
    offsets = dict(zip(variables, starts, strict=False))

    def affine(expression: Any) -> AffineMap:
        # PICOS is asked only for the variables that occur, since it is slow to make empty blocks.
        own = {variable: offsets[variable] for variable in expression.variables}
        matrix, shift = expression.scipy_sparse_matrix_form(own, dense_b=True)
        occurs = np.repeat([variable in own for variable in variables], np.diff(starts))
        pointers = matrix.indptr[np.append(0, np.cumsum(occurs))]
        wide = sparse.csc_matrix((matrix.data, matrix.indices, pointers), (len(shift), len(occurs)))
        return AffineMap(wide, shift)

    forms = [constraint.conic_membership_form for constraint in problem.constraints.values()]
    maps = [affine(member) for member, _ in forms]
    table = np.array([row for member, cone in forms for row in _factors(cone, len(member))])
    kinds, sizes = table[:, 0].astype(int), table[:, 1].astype(int)

    # PICOS's rotated cone is p·uv ≥ ‖w‖². Scaling u by p / 2 gives the customary 2uv.
    scale = np.ones(sizes.sum())
    scale[np.cumsum(sizes) - sizes] = table[:, 2] / 2
    order = np.argsort(np.repeat(np.minimum(kinds, _PLAIN), sizes), kind="stable")
    arrange = sparse.csc_matrix((scale, np.argsort(order), np.arange(len(order) + 1)))
    matrix = -(arrange @ sparse.vstack([part.matrix for part in maps], format="csc"))
    matrix.sort_indices()

    linear = affine(problem.objective.function)
    program = ConicProgram(
        c=linear.matrix.toarray().ravel(),
        A=matrix,
        b=arrange @ np.concatenate([part.shift for part in maps]),
        zero=int(sizes[kinds == _ZERO].sum()),
        nonnegative=int(sizes[kinds == _NONNEGATIVE].sum()),
        cones=sizes[kinds >= _PLAIN],
        rotated=kinds[kinds >= _PLAIN] == _ROTATED,
        offset=float(linear.shift[0]),
    )
    return program, affine(output)


def _factors(cone: Any, rows: int) -> Iterator[tuple[int, int, float]]:
    """The kind, size and p of each elementary cone in a product."""
    for factor in cone.cones if isinstance(cone, ex.ProductCone) else [cone]:
        kind = _KINDS.index(type(factor))
        yield kind, factor.dim or rows, factor.p if kind == _ROTATED else 2.0
