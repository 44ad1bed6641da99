"""`centred` and `centred-qp`: the constraints of `compact`, in the step from the free fit."""

from nnps_bench.formulations import constraints
from nnps_bench.formulations.centring import Centre
from nnps_bench.formulations.statement import InMatrices
from nnps_bench.problem.problem import Problem


def build(problem: Problem, *, root: bool) -> InMatrices:
    groups = [*constraints.cones(problem), *constraints.linear(problem)]
    return Centre.of(problem).statement(groups, root=root)
