"""`nb.fit` in the shape of the examples, so that the benchmark can time it beside them."""

import warnings
from typing import Any

import nnps_bench as nb


def fit(x: Any, y: Any, knots: int, lam: float, **options: Any) -> nb.Fit:
    with warnings.catch_warnings(action="ignore"):  # its notices about the data
        return nb.fit(x, y, knots, lam, **options)
