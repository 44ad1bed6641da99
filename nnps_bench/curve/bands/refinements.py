"""What a band can add to the covariance, where more is known of the noise than its size."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nnps_bench.common.arrays import as_vector
from nnps_bench.common.errors import InputError, finite, typed
from nnps_bench.common.types import Floats

KNOWN = 1e6  # degrees of freedom that stand for a known variance, since JSON has no infinity


@dataclass(frozen=True, eq=False)
class Refinements:
    """`freedom` and `growth` are given at the places `x`.

    Attributes
    ----------
    bias : the coefficients of what smoothing has taken from the curve, as far as that shows.
    freedom : the degrees of freedom with which the curve's variance was measured.
    growth : by what share of itself that variance would grow, if the truth were higher by 1.
        For a share p it is yet to be multiplied by 1 − 2p.
    dispersion : for a share of trials, the correlation of two trials of one row. Otherwise None.
    by_replication : whether the rows were labelled, and the covariance allows for their dependence.
    """

    bias: Floats
    x: Floats
    freedom: Floats
    growth: Floats
    dispersion: float | None
    by_replication: bool

    def to_saved(self) -> dict[str, Any]:
        return {key: np.asarray(value).tolist() for key, value in vars(self).items()}

    @classmethod
    def from_saved(cls, stored: Any, size: int) -> "Refinements":
        """For a curve with so many coefficients."""
        bias, x, freedom, growth = (
            as_vector(key, stored[key]) for key in ("bias", "x", "freedom", "growth")
        )
        if len(bias) != size or not 0 < len(x) == len(freedom) == len(growth):
            raise InputError("the lengths of its refinements do not suit each other")
        if freedom.min() <= 0 or growth.min() < 0 or (np.diff(x) <= 0).any():
            raise InputError("its refinements are out of range")
        dispersion = stored["dispersion"]
        dispersion = None if dispersion is None else finite("dispersion", dispersion)
        if dispersion is not None and not 0 <= dispersion <= 1:
            raise InputError(f"the dispersion is {dispersion:g}, outside 0 to 1")
        by_replication = typed("by_replication", bool, stored["by_replication"])
        return cls(bias, x, freedom, growth, dispersion, by_replication)
