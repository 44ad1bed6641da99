"""Minimise √loss through its banded factor: no equalities, and no growth with the rows."""

import picos

from nnps_bench.formulations import loss, nonnegativity
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.model import Model, minimise
from nnps_bench.spline.instance import Instance


def build(instance: Instance, basis: Coordinates) -> Model:
    alpha = picos.RealVariable("alpha", instance._pieces.size)
    matrix, constant = loss.folded(instance)
    z, cone = loss.norm_bound({alpha: matrix}, constant)
    problem = minimise(z, nonnegativity.without_equalities(instance, basis, alpha), cone)
    return Model(problem, alpha, basis, _root=True)
