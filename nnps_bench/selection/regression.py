"""The rows of a fit on several bases, each as few banded rows with the same sum of squares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.problem.basis import design_rows
from nnps_bench.problem.loss import Loss, sharing_one_fold
from nnps_bench.problem.penalty import Penalty

_FEW_ROWS = 500  # up to here, folding the rows would cost more than it saves


class Regression(NamedTuple):
    """The RSS is that of the banded rows against the targets, and stands for `size` data."""

    first: Ints
    rows: Floats
    targets: Floats
    size: float
    penalty: Penalty


def regressions(losses: Sequence[Loss], size: float) -> list[Regression]:
    """For the same observations on several bases."""
    data = losses[0].observations
    if len(data) > _FEW_ROWS:
        folded = (loss.folded for loss in sharing_one_fold(losses))
        parts = [(first, rows[:, :-1], rows[:, -1]) for first, rows in folded]
    else:
        first, rows = design_rows([loss.basis for loss in losses], data.x)
        roots = np.ones(len(data)) if data.root_weights is None else data.root_weights
        parts = [(*own, roots * data.y) for own in zip(first, roots[:, None] * rows, strict=True)]
    return [Regression(*part, size, loss.penalty) for part, loss in zip(parts, losses, strict=True)]
