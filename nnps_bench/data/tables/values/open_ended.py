"""The last class of a table by age or size, such as 85+, which has no one value of x."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nnps_bench.common.types import Ints, Notify
from nnps_bench.data.tables.columns.column import Column, Mask, as_numpy, matching
from nnps_bench.data.tables.rows import lines_named
from nnps_bench.data.tables.values.values import Values

_BOUND = r"\d{1,9}"
_ONWARDS = r"\+|plus|(?:and|or|&) (?:over|older|above|more|up)"
_OPEN_ENDED = rf"(?i){_BOUND} ?(?:years? )?(?:{_ONWARDS})|(?:>=?|≥|over) ?{_BOUND}"


def without_open_ends(x: Values, notify: Notify) -> tuple[Values, Ints]:
    """Excuse such cells among the faults of x, and return their lines too."""
    faults, left_out = [], np.empty(0, np.intp)
    for fault in x.faults:
        is_open = _are_open_ends(fault.column, fault.is_bad, x)
        if is_open.any():
            lines = fault.column.lines[is_open]
            left_out = np.concatenate([left_out, lines])
            notify(
                f"{fault.column.place(int(is_open.argmax()))} is an open last group, which has no "
                f"one x; left out {lines_named(lines)}"
            )
        if (is_bad := fault.is_bad & ~is_open).any():
            faults.append(fault.only(is_bad))
    return replace(x, faults=faults), left_out


def _are_open_ends(column: Column, among: Mask, x: Values) -> Mask:
    """Which cells are written like 85+, with no other x of their group above the bound."""
    is_open = among & matching(column.cells, _OPEN_ENDED)
    if x.kind != "number" or not len(x.numbers) or not is_open.any():
        return np.zeros_like(among)
    ends = column.where(is_open)
    bounds = as_numpy(pc.replace_substring_regex(ends.cells, r"\D", "").cast(pa.float64()))
    if ends.groups is None or x.column.groups is None:
        is_open[is_open] = bounds >= x.numbers.max()
        return is_open
    greatest = np.full(max(ends.groups.max(), x.column.groups.max()) + 1, -np.inf)
    np.maximum.at(greatest, x.column.groups, x.numbers)
    is_open[is_open] = bounds >= greatest[ends.groups]
    return is_open
