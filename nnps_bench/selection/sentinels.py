"""Numbers such as −999, which loggers and archives write where they have no value."""

from dataclasses import replace

import numpy as np

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.dataset import Dataset

_NINES = [float(f"{'9' * a}.{'9' * b}") for a in range(1, 10) for b in range(5)]
_LARGE = 777  # from here on, a code is none of the values that another is compared with
_CODES = {*_NINES, _LARGE, 888, 7777, 8888, 32767, 32768, 65535, 1e20, 1e30, 9.96921e36, 999.25}
_LARGE_CODES = [code for code in _CODES if code >= _LARGE]
_FEWEST_OTHERS = 4  # different values, which show the range that a code lies far from
_FAR = 3  # times that range. Two-digit codes are common as real values, and x is often skewed.


def without_sentinels(dataset: Dataset, *, refuse: bool) -> tuple[Dataset, Ints]:
    """With the weight 0 where a code lies far from the other values of x or y; and those rows."""
    rows, found = dataset.specification.observations, np.empty(0, np.intp)
    for name, values, ends in (
        ("x", rows.x, (rows.x[0], rows.x[-1])),
        ("y", rows.y, (rows.y.min(), rows.y.max())),
    ):
        for end in ends:
            if abs(end) not in _CODES or not _is_apart(float(end), values, is_x=name == "x"):
                continue
            if refuse:
                row = int(rows.positions[values == end].min())
                in_python = "a mask" if dataset.is_sample else "robust=True"
                raise InputError(
                    f"{dataset.cell(name, row)} is {end:.12g}, which lies far from the other "
                    f"values and looks like the code of a missing one; leave such rows out with "
                    f"--missing {end:.12g} or {in_python}, or keep them with robust=False "
                    "(--no-robust)"
                )
            found = np.union1d(found, rows.positions[values == end])
    if found.size:
        weights = np.ones(len(dataset.x)) if dataset.weights is None else dataset.weights.copy()
        weights[found] = 0
        dataset = replace(dataset, weights=weights)
    return dataset, found


def _is_apart(code: float, values: Floats, *, is_x: bool) -> bool:
    sizes = np.abs(values)
    others = np.unique(values[(values != code) & ~np.isin(sizes, _LARGE_CODES)])
    if not others.size or (abs(code) < 99 and (is_x or code > 0)):
        return False
    low, high = others[0], others[-1]
    if code < 0 <= low and not is_x:
        return True
    far = (high - low) * (1 if abs(code) >= _LARGE and not is_x else _FAR)
    return bool((len(others) >= _FEWEST_OTHERS or code < 0) and max(low - code, code - high) > far)
