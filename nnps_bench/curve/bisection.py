"""Many one-dimensional searches at once."""

from collections.abc import Callable

import numpy as np

from nnps_bench.common.types import Floats, Mask

_HALVINGS = 53  # the bits of a double


def boundary(holds: Callable[[Floats], Mask], inside: Floats, outside: Floats) -> Floats:
    """Between each place where a condition holds and one where it fails, the last that holds."""
    for _ in range(_HALVINGS):
        middle = inside + (outside - inside) / 2
        held = holds(middle)
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return inside
