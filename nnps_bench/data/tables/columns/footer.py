"""The totals and notes that close a table."""

import re

import numpy as np

from nnps_bench.common.types import Notify
from nnps_bench.data.tables.cells import is_missing, is_value, is_word
from nnps_bench.data.tables.columns.column import Column, among

MOST_NOTES = 1000
_MOST_TOTALS = 20
_TOTALS = (
    *("total", "totals", "grand total", "subtotal", "sum", "mean", "average", "median", "summe"),
    *("gesamt", "insgesamt", "totale", "totaal", "totalt", "итого", "合计", "合計"),
)


def rows_of_data(
    chosen: list[Column], labels: Column | None, notify: Notify, *, grouped: bool
) -> int:
    """The number of rows above the totals and notes that close the table.

    `chosen` are the columns of values, with x first. `labels` is the table's first column, unless
    that is among them, and `grouped` says whether its labels pick the rows.
    """
    lines = chosen[0].lines
    totals = np.flatnonzero(among(labels.cells, _TOTALS)) if labels else np.array([], np.intp)
    # A label that comes again names a group of rows, and not their sum.
    are_sums = labels and len({labels.cell(i) for i in totals[: _MOST_TOTALS + 1]}) == len(totals)

    size, with_values = len(lines), 0
    for index in reversed(range(max(0, len(lines) - MOST_NOTES), len(lines))):
        x, *others = (column.cell(index) for column in chosen)
        has_values = not others or any(map(is_value, others))
        is_remark = grouped and labels and not any([x, *others]) and _is_remark(labels, index)
        if (are_sums and index in totals) or is_remark or _is_note(x, has_values):
            size = index
            with_values += has_values
        elif not is_missing(x):
            break
    # Many words beside values are wrong data, unless an empty line or a comment sets them apart.
    is_apart = 0 < size < len(lines) and lines[size] > lines[size - 1] + 1
    if size == 0 or (with_values > _MOST_TOTALS and not is_apart):
        size = len(lines)
    if labels and 0 < (totals < size).sum() < size:
        notify(f"{labels.place(totals[0])} looks like a total, and is read like any other row")
    return size


def _is_remark(labels: Column, index: int) -> bool:
    """Whether a label with nothing beside it is a note, and not the name of an empty group."""
    if index == 0 or labels.cell(index) == labels.cell(index - 1):
        return False
    is_apart = labels.lines[index] > labels.lines[index - 1] + 1
    text = labels.cell(index)
    is_sentence = ":" in text or len(text.split()) > 3
    is_rule = not any(map(str.isalnum, text))  # such as =====
    return bool(is_apart or is_sentence or is_rule)


def _is_note(x: str, has_values: bool) -> bool:
    """Whether an x is words. Beside values, 85+ or 2O20 is rather a value that went wrong."""
    if not is_word(x) or x.lower().lstrip("+-") in ("inf", "infinity") or x[0] in "#=":
        return False
    return not has_values or bool(re.match(r"[^\w<>≤≥~]*[^\W\d]|\W+$|\W*\w\)", x))
