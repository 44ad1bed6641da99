"""The paper's Model I: minimise √loss, with one cone over all the residuals."""

from nnps_bench.formulations.in_picos import InPicos, constraint, expression, minimise, variables_of
from nnps_bench.formulations.paper import loss, pieces
from nnps_bench.formulations.paper.coordinates import COORDINATES
from nnps_bench.formulations.rows import ALPHA
from nnps_bench.formulations.statement import NORM_BOUND
from nnps_bench.model.problem import Problem


def build(problem: Problem, *, coordinates: str, prefix: str) -> InPicos:
    frame = COORDINATES[coordinates](problem)
    stated = [*pieces.tied(problem, frame), loss.root_bound(problem, frame)]
    variables = variables_of(stated, prefix)
    z = expression(variables[NORM_BOUND], NORM_BOUND)
    return InPicos(
        problem=minimise(z, [constraint(rows, variables) for rows in stated]),
        alpha=variables[ALPHA],
        origin=frame.origin,
        scale=frame.scale,
        root=True,
    )
