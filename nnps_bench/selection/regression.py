"""The rows of a fit on several bases, each as few banded rows with the same sum of squares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import comb

from nnps_bench.common.types import Floats, Ints
from nnps_bench.problem.banded import WIDTH
from nnps_bench.problem.basis import Basis, design_rows
from nnps_bench.problem.cubics import BERNSTEIN_TO_POWER
from nnps_bench.problem.loss import Loss
from nnps_bench.problem.penalty import Penalty

_FEW_ROWS = 500  # up to here, folding the rows would cost more than it saves
_ROWS_FOR_A_KNOT = 60  # with more, one fold on the knots of all the bases is the faster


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
    if len(losses) > 2 and len(data) > _ROWS_FOR_A_KNOT * sum(loss.basis.size for loss in losses):
        parts = _from_one_fold(losses)
    elif len(data) > _FEW_ROWS:
        folded = (loss.folded for loss in losses)
        parts = [(first, rows[:, :-1], rows[:, -1]) for first, rows in folded]
    else:
        first, rows = design_rows([loss.basis for loss in losses], data.x)
        roots = np.ones(len(data)) if data.root_weights is None else data.root_weights
        parts = [(*own, roots * data.y) for own in zip(first, roots[:, None] * rows, strict=True)]
    return [Regression(*part, size, loss.penalty) for part, loss in zip(parts, losses, strict=True)]


def _from_one_fold(losses: Sequence[Loss]) -> list[tuple[Ints, Floats, Floats]]:
    """One pass over the rows serves all the bases, each of which is a cubic between any knots."""
    breaks = np.unique(np.concatenate([loss.basis.breaks for loss in losses]))
    apart = Basis(breaks.repeat(WIDTH))  # whose coefficients are each piece's Bernstein ones
    blocks = Loss(losses[0].observations, apart, Penalty(apart.size)).folded[1]
    blocks = blocks.reshape(len(apart.left), -1, WIDTH + 1)
    in_powers = blocks[..., :-1] @ np.linalg.inv(BERNSTEIN_TO_POWER)
    parts = []
    for basis in (loss.basis for loss in losses):
        piece, start = basis.locate(apart.left)
        powers = _within(start, apart.widths / basis.widths[piece]) @ BERNSTEIN_TO_POWER
        rows = (in_powers @ powers @ basis.bernstein[piece]).reshape(-1, WIDTH)
        parts.append((basis.first[piece].repeat(blocks.shape[1]), rows, blocks[..., -1].ravel()))
    return parts


def _within(start: Floats, length: Floats) -> Floats:
    """Maps from a cubic's coefficients in u to those in v, where u = start + length · v."""
    new, old = np.indices((WIDTH, WIDTH))
    shifts = start[:, None, None] ** np.maximum(old - new, 0)
    return np.asarray(comb(old, new) * shifts * length[:, None, None] ** new)
