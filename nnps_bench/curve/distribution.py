"""A fitted density as a probability distribution."""

from typing import Any

import numpy as np

from nnps_bench.common.arrays import MAX_ROWS, as_floats
from nnps_bench.common.errors import InputError, shown, whole
from nnps_bench.common.types import Floats
from nnps_bench.curve.evaluation import Points, boundary
from nnps_bench.curve.record import FitRecord
from nnps_bench.model.basis import Basis


class Distribution:
    """Its area is 1 only to the solver's accuracy, so chances are divided by it."""

    def __init__(self, curve: FitRecord) -> None:
        if not curve.is_density:
            raise InputError(
                "this curve is not a density, or was saved before a model said so; "
                "fit it with density() or --density"
            )
        self._curve, self._total = curve, curve.spline.antiderivative()
        self._start, self._end = self._total(curve.domain, extrapolate=False)

    def cdf(self, x: Any) -> Floats:
        return self._below(Points.of(self._curve, x, "hold").places)[()]

    def quantile(self, p: Any) -> Floats:
        chances = as_floats("p", p)
        if (wrong := ~((chances >= 0) & (chances <= 1))).any():
            raise InputError(f"p must be from 0 to 1, not {chances[wrong][0]:.15g}")
        breaks = np.unique(Basis(self._curve.t).breaks)
        reached = np.maximum.accumulate(self._below(breaks))
        after = np.searchsorted(reached, chances)
        before = np.maximum(after - 1, 0)
        return boundary(lambda x: self._below(x) >= chances, breaks[after], breaks[before])[()]

    def sample(self, n: Any, seed: Any) -> Floats:
        count = whole("the size of a sample", n, 0, MAX_ROWS)
        try:
            generator = np.random.default_rng(seed)
        except (TypeError, ValueError):
            raise InputError(
                f"the seed must be a whole number from 0, or a Generator, not {shown(seed)}"
            ) from None
        return self.quantile(generator.random(count))

    def _below(self, places: Floats) -> Floats:
        areas = self._total(places, extrapolate=False) - self._start
        return np.asarray(np.clip(areas / (self._end - self._start), 0, 1))
