"""From the arrays that a caller gives to a `Dataset`."""

from typing import Any

import numpy as np

from nnps_bench.common.arrays import as_column, kind_of
from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Ints
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.observations import Observations
from nnps_bench.model.options import Options


def dataset_of(
    options: Options,
    weights: Any,
    replication: Any = None,
    *,
    is_sample: bool = False,
    **given: Any,
) -> Dataset:
    """`given` are x and y, and any of errors, exposure and trials."""
    given = {key: one for key, one in given.items() if one is not None or key in ("x", "y")}
    if "trials" in given and np.ndim(given["trials"]) == 0:
        given["trials"] = np.full(len(as_column("x", given["x"])), given["trials"])
    columns: dict[str, Any] = {key: as_column(key, column) for key, column in given.items()}
    # Bands and notices are worked out later, when the caller may have changed its arrays. Of plain
    # x and y they read only the sorted copies.
    if is_sample or len(columns) > 2:
        columns = {key: column.copy() for key, column in columns.items()}
    return Dataset(
        "",
        weights=_unmasked(weights, [*given.values(), replication]),
        replications=None if replication is None else _codes_of(replication),
        options=options,
        x_kind=kind_of(given["x"]),
        x_label="",
        is_sample=is_sample,
        **columns,
    )


def _unmasked(weights: Any, columns: list[Any]) -> Any:
    """The weights, with 0 for each row that is masked."""
    masks = [np.ma.getmaskarray(c).ravel() for c in (*columns, weights) if np.ma.is_masked(c)]
    if not masks:
        return None if weights is None else as_column("weights", weights).copy()
    given = np.ones(len(masks[0])) if weights is None else as_column("weights", weights)
    if any(len(mask) != len(given) for mask in masks):
        return given  # the lengths are complained of later
    return np.where(np.any(masks, axis=0), 0, given)


def _codes_of(labels: Any) -> Ints:
    """Whole numbers from 0, which are equal where the labels are. Masked rows get any."""
    values = np.asarray(labels)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(f"replication must hold a label for each row, not shape {values.shape}")
    is_given = ~np.ma.getmaskarray(labels).ravel() if np.ma.is_masked(labels) else True
    if values.dtype.kind in "iu" and values.size and 0 <= values.min() <= values.max() < 2**16:
        return values.astype(np.intp)  # with no need to sort them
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
