"""Cubic polynomials on [0, 1], each held as its four Bernstein coefficients."""

import numpy as np
from scipy.special import comb

from nnps_bench.common.types import Floats

# Row p gives the coefficient of uᵖ.
BERNSTEIN_TO_POWER = np.array([[1.0, 0, 0, 0], [-3, 3, 0, 0], [3, -6, 3, 0], [-1, 3, -3, 1]])
# To the Bernstein coefficients of the derivative of each order, from 0 to 2.
DERIVATIVES = [factor * np.diff(np.eye(4), k, axis=0) for k, factor in enumerate((1, 3, 6))]
# From a quadratic's three coefficients to those of the same polynomial as a cubic.
FROM_QUADRATIC = np.array([[3, 0, 0], [1, 2, 0], [0, 2, 1], [0, 0, 3]]) / 3


def bernstein_basis(u: Floats) -> Floats:
    """The four cubic Bernstein polynomials at u, along a new last axis."""
    v = 1 - u
    basis = np.empty((*u.shape, 4))
    basis[..., 0] = v * v * v
    basis[..., 1] = 3 * u * v * v
    basis[..., 2] = 3 * u * u * v
    basis[..., 3] = u * u * u
    return basis


def lowest_points(cubics: Floats) -> tuple[Floats, Floats, Floats]:
    """Where on [0, 1] cubics in Bernstein form are lowest, their value there, and f″ / 6."""
    b0, b1, b2, b3 = (cubics[..., j] for j in range(4))
    # f′ / 3 = a u² + 2 b u + c
    c = b1 - b0
    b = b2 - b1 - c
    a = b3 - b2 - c - 2 * b
    with np.errstate(all="ignore"):
        root = np.sqrt(b * b - a * c)
        u = np.where(b > 0, -c / (b + root), (root - b) / a)  # neither form cancels
        u = np.where((u > 0) & (u < 1), u, 0.0)
        inside = (bernstein_basis(u) * cubics).sum(axis=-1)
    at_end = np.minimum(b0, b3)
    u = np.where(inside < at_end, u, b3 < b0)
    return u, np.minimum(inside, at_end), a * u + b


def on_subinterval(start: Floats, length: Floats) -> Floats:
    """Maps from a cubic's coefficients in u to those in v, where u = start + length · v."""
    new, old = np.indices((4, 4))
    shifts = start[:, None, None] ** np.maximum(old - new, 0)
    return np.asarray(comb(old, new) * shifts * length[:, None, None] ** new)
