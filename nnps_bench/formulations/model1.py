"""The paper's Model I: minimise √loss, with one cone over all the residuals."""

import picos

from nnps_bench.formulations import loss, nonnegativity
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.model import Model, minimise
from nnps_bench.spline.instance import Instance


def build(instance: Instance, basis: Coordinates) -> Model:
    alpha = picos.RealVariable("alpha", instance._pieces.size)
    matrix, constant = loss.stacked(instance, basis)
    z, cone = loss.norm_bound({alpha: matrix}, constant)
    problem = minimise(z, *nonnegativity.with_equalities(instance, basis, alpha), cone)
    return Model(problem, alpha, basis, _root=True)
