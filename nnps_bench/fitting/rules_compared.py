"""How near each selection rule comes to a curve that is known."""

import warnings

import numpy as np

from nnps_bench.datasets.dataset import Dataset
from nnps_bench.fitting.fit import fit
from nnps_bench.selection.paper import RULES


def errors_by_rule(dataset: Dataset) -> dict[str, float]:
    """The root mean square distance from the truth, at the rows, with each rule's own grid."""
    assert dataset.truth is not None
    errors = {}
    for rule in RULES:
        with warnings.catch_warnings(action="ignore"):
            curve = fit(
                dataset.x, dataset.y, weights=dataset.weights, select=rule, **dataset.options
            )
        errors[rule] = float(np.sqrt(np.mean(np.square(curve(dataset.x) - dataset.truth))))
    return errors
