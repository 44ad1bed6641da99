"""A problem that may be made smaller, in just the terms in which a suite file can state it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nnps_bench.common.types import Ints
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.problem import Problem

NAME = "shrunk"


@dataclass(frozen=True, eq=False)
class FailingCase:
    """Its rows are sorted, and none has the weight 0."""

    dataset: Dataset
    knots: int
    lam: float

    @classmethod
    def of(cls, data: Dataset, knots: int, lam: float) -> "FailingCase":
        order = np.argsort(data.x, kind="stable")
        if data.weights is not None:
            order = order[data.weights[order] > 0]
        plain = Dataset(
            name=NAME,
            x=data.x,
            y=data.y,
            weights=data.weights,
            options=data.options,
            spacing=data.spacing,
            penalty_weights=data.penalty_weights,
            origin=f"shrunk from {data.name}: {data.origin}",
            licence=data.licence,
        )
        return cls(plain, knots, lam).with_rows(order)

    @property
    def rows(self) -> int:
        return len(self.dataset.x)

    def problem(self) -> Problem:
        return self.dataset.problem(self.knots, self.lam)

    def with_data(self, **changes: Any) -> "FailingCase":
        return replace(self, dataset=replace(self.dataset, **changes))

    def with_options(self, **changes: Any) -> "FailingCase":
        return replace(self, dataset=self.dataset.with_options(**changes))

    def with_rows(self, kept: Ints) -> "FailingCase":
        data = self.dataset
        weights = None if data.weights is None else data.weights[kept]
        return self.with_data(x=data.x[kept], y=data.y[kept], weights=weights)

    def with_knots(self, knots: int, lam: float, window: slice = slice(None)) -> "FailingCase":
        """Those of the penalty weights that lie in the window are spread over the new knots."""
        weights = self.dataset.penalty_weights
        if weights is not None:
            count, inside = len(weights) + knots - self.knots, weights[window]
            weights = inside[spread_over(len(inside), count)]
        return replace(self.with_data(penalty_weights=weights), knots=knots, lam=lam)


def spread_over(size: int, count: int) -> Ints:
    """So many indices below `size`, evenly from the first to the last."""
    return np.linspace(0, size - 1, count).round().astype(np.intp)
