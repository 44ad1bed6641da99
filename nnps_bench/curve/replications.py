"""The labels that say which rows belong to one run or subject, and what to tell of them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import fdtrc

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats, Ints
from nnps_bench.curve.residuals import Residuals
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.knots import distinct
from nnps_bench.model.observations import Observations
from nnps_bench.model.problem import Problem

_ENOUGH = 5  # replications. With fewer, Student's t is over 1.6 times the normal quantile.
_CHANCE = 1e-4  # of so large a difference between labels, if their rows were independent
_SELDOM = 0.1  # the share of rows that repeat an x, from which the reader names the option itself


def codes_of(labels: Any) -> Ints:
    """Whole numbers from 0, which are equal where the labels are. Masked rows get any."""
    values = np.asarray(labels)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(f"replication must hold a label for each row, not shape {values.shape}")
    is_given = ~np.ma.getmaskarray(labels).ravel() if np.ma.is_masked(labels) else True
    if values.dtype.kind in "iu" and values.size and 0 <= values.min() <= values.max() < 2**16:
        return values.astype(np.intp, copy=False)  # with no need to sort them
    if values.dtype.kind == "O":
        is_missing = np.array([_is_missing(label) for label in values], bool)
        values = values.astype(str)
    else:
        is_missing = values != values
    if (is_missing := is_missing & is_given).any():
        raise InputError(f"replication[{is_missing.argmax()}] is missing; give each row a label")
    return np.asarray(np.unique(values, return_inverse=True)[1])


def _is_missing(label: Any) -> bool:
    """None, NaN, or the NA of pandas, which is neither equal nor unequal to itself."""
    return label is None or str(label == label) != "True"


def draws_of(dataset: Dataset) -> Observations | None:
    """The values of a sample, if they are labelled. Its bins keep no labels."""
    if not dataset.is_sample or dataset.replications is None:
        return None
    return Observations.of(dataset.x, dataset.y, dataset.weights, dataset.replications)


def remarks(
    dataset: Dataset, problem: Problem, residuals: Residuals, draws: Observations | None
) -> Iterator[str]:
    """One replication alone is an error."""
    labels = (draws or problem.observations).replications
    if labels is None:
        yield from _unused_labels(dataset, problem, residuals)
        return
    count = np.count_nonzero(np.bincount(labels))
    if count == 1:
        raise InputError(
            "all rows belong to one replication, and a band needs at least two to compare; "
            "give more, or leave out --replication if the rows are independent"
        )
    if count < _ENOUGH:
        yield (
            f"there are only {count} replications, which say little about their own spread, so the "
            f"band is wide and rough; give {_ENOUGH} or more"
        )


def _unused_labels(dataset: Dataset, problem: Problem, residuals: Residuals) -> Iterator[str]:
    rows = problem.observations
    if not dataset.label_columns or len(distinct(rows.x)) <= (1 - _SELDOM) * len(rows):
        return
    places = rows.positions[residuals.rows]
    for argument, column in dataset.label_columns.items():
        labels = column[places]
        if _differ(labels[labels >= 0], residuals.values[labels >= 0]):
            yield (
                f"the rows of each label in {argument} lie to one side of the curve, so its band "
                f"is too narrow; if they are runs or subjects, give --replication {argument}"
            )
            return


def _differ(labels: Ints, errors: Floats) -> bool:
    """By the analysis of variance. The rows are in the order of x."""
    labels = np.unique(labels, return_inverse=True)[1]
    counts = np.bincount(labels)
    # Labels that only cut x into stretches would show the curve's misfit.
    if np.count_nonzero(np.diff(labels)) < 2 * len(counts) or not errors.any():
        return False
    means = np.bincount(labels, errors) / counts
    among, within = len(counts) - 1, len(labels) - len(counts)
    between = counts @ np.square(means - errors.mean()) / among
    with np.errstate(all="ignore"):
        ratio = between / (np.square(errors - means[labels]).sum() / within)
    return bool(fdtrc(among, within, ratio) < _CHANCE)
