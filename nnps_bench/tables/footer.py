"""The totals and notes that close a table."""

import re

import numpy as np

from nnps_bench._types import Notify
from nnps_bench.tables.cells import is_missing, is_value, is_word
from nnps_bench.tables.column import Column, among

MOST_NOTES = 1000
_MOST_TOTALS = 20
_TOTALS = (
    *("total", "totals", "grand total", "subtotal", "sum", "mean", "average", "median", "summe"),
    *("gesamt", "insgesamt", "totale", "totaal", "totalt", "итого", "合计", "合計"),
)


def rows_of_data(chosen: list[Column], labels: Column | None, notify: Notify) -> int:
    """The number of rows above the totals and notes that close the table.

    `labels` is the table's first column, unless that is among the chosen ones.
    """
    count = size = len(chosen[0].lines)
    totals = np.flatnonzero(among(labels.cells, _TOTALS)) if labels else np.array([], np.intp)
    # A label that comes again names a group of rows, and not their sum.
    once = labels and len({labels.cell(i) for i in totals[: _MOST_TOTALS + 1]}) == len(totals)
    sums = 0
    for index in reversed(range(max(0, count - MOST_NOTES), count)):
        x, *others = (column.cell(index) for column in chosen)
        has_values = any(map(is_value, others))
        if (once and index in totals) or _is_note(x, has_values or not others):
            size, sums = index, sums + (has_values or not others)
        elif not is_missing(x):
            break
    if size == 0 or sums > _MOST_TOTALS:  # a column of words, which is an error to name
        size = count
    if labels and 0 < (totals < size).sum() < size:
        notify(f"{labels.place(totals[0])} looks like a total, and is read like any other row")
    return size


def _is_note(x: str, has_values: bool) -> bool:
    """Whether an x is words. Beside values, 85+ or 2O20 is rather a value that went wrong."""
    if not is_word(x) or x.lower().lstrip("+-") in ("inf", "infinity") or x[0] in "#=":
        return False
    return not has_values or bool(re.match(r"[^\w<>≤≥~]*[^\W\d]|\W+$|\W*\w\)", x))
