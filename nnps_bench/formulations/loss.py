"""The vectors whose squares make up the loss, each as matrix · α + constant."""

from typing import Any

import numpy as np
import picos
from scipy import sparse
from scipy.interpolate import BSpline

from nnps_bench._types import Floats, Sparse
from nnps_bench.formulations.algebra import affine
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.spline.instance import Instance


def residuals(instance: Instance, basis: Coordinates) -> tuple[Sparse, Floats]:
    """√wᵢ (yᵢ − f(xᵢ))"""
    design, root = BSpline.design_matrix(instance.x, instance.t, 3), np.sqrt(instance.weights)
    design.data *= -np.repeat(root, 4)
    return sparse.csr_matrix(design), root * basis.y


def differences(instance: Instance) -> Sparse:
    """αⱼ − 2αⱼ₋₁ + αⱼ₋₂"""
    n = instance._pieces.size
    return sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(n - 2, n), format="csr")


def stacked(instance: Instance, basis: Coordinates) -> tuple[Sparse, Floats]:
    """The residuals, and below them √λ times the differences."""
    matrix, constant = residuals(instance, basis)
    penalty = np.sqrt(instance.lam) * differences(instance)
    return sparse.vstack([matrix, penalty], "csr"), np.r_[constant, np.zeros(penalty.shape[0])]


def folded(instance: Instance) -> tuple[Sparse, Floats]:
    """n + 1 entries with the same norm as `stacked` has in local coordinates."""
    factor = instance._fold.penalised(instance.lam)
    return sparse.csr_matrix(factor[:, :-1]), -factor[:, -1]


def norm_bound(terms: dict[Any, Sparse], constant: Floats) -> tuple[Any, Any]:
    """A new variable z, and the cone z ≥ ‖Σ matrix · variable + constant‖."""
    z = picos.RealVariable("z")
    below = sparse.eye(len(constant) + 1, len(constant), -1, format="csr")
    rows = {variable: below @ matrix for variable, matrix in terms.items()}
    member = affine("(z, residuals)", {z: sparse.eye(below.shape[0], 1), **rows}, below @ constant)
    return z, member << picos.soc()
