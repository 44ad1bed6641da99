"""The labels that say which rows belong to one run or subject."""

from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Ints
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.observations import Observations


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


def count_in(dataset: Dataset) -> int:
    """The number of different labels. One alone is an error."""
    if (labels := dataset.replications) is None:
        return 0
    used = labels if dataset.weights is None else labels[dataset.weights > 0]
    if (count := int(np.count_nonzero(np.bincount(used)))) == 1:
        raise InputError(
            "all rows belong to one replication, and a band needs at least two to compare; "
            "give more, or leave out --replication if the rows are independent"
        )
    return count
