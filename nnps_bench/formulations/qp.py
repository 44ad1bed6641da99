"""The constraints of `compact`, with the folded loss as a quadratic objective."""

import picos

from nnps_bench.formulations import loss, nonnegativity
from nnps_bench.formulations.algebra import affine
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.model import Model, minimise
from nnps_bench.spline.instance import Instance


def build(instance: Instance, basis: Coordinates) -> Model:
    alpha = picos.RealVariable("alpha", instance._pieces.size)
    matrix, constant = loss.folded(instance)
    # PICOS factorises a general sparse quadratic wrongly. A squared norm needs no factorising.
    objective = picos.SquaredNorm(affine("residuals", {alpha: matrix}, constant))
    problem = minimise(objective, nonnegativity.without_equalities(instance, basis, alpha))
    return Model(problem, alpha, basis, _root=False)
