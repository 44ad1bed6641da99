"""One fit. `fit` and the commands all come here."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from nnps_bench.curve.curve import Fit
from nnps_bench.curve.stages import Method, Stages
from nnps_bench.model.dataset import Dataset

__all__ = ["Fitting", "Method"]


class Fitting(Stages):
    @cached_property
    def curve(self) -> Fit:
        return self.finished(Fit)

    @property
    def dataset(self) -> Dataset:
        """With the weights, the spacing and the penalty weights that were chosen."""
        return self._search.dataset

    @property
    def rows_to_draw(self) -> Dataset:
        """The user's own rows, such as rates or a sample's bins, with their final weights."""
        if self.weighted.is_exact:
            return self._search.rows.dataset
        is_binned, rows = self.weighted.is_binned, self._search.weighted_dataset
        return replace(rows, y=np.maximum(rows.y, 0)) if is_binned else rows
