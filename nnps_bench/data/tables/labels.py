"""Columns of labels: those that pick rows or group them, and those that no option uses."""

import re
import shlex
from decimal import Decimal

import numpy as np

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Floats, Ints, Mask, Notify
from nnps_bench.common.words import some_of
from nnps_bench.data.tables.cells import TOTAL, is_word, tidy
from nnps_bench.data.tables.column import Column, distinct
from nnps_bench.data.tables.layout import Layout
from nnps_bench.data.tables.options import ReadOptions

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?")
_MOST_UNUSED = 20  # columns that are looked at


def labels_in(column: Column) -> tuple[list[str], Ints]:
    """The different labels in order of appearance, and which of them each cell holds."""
    texts, codes = distinct(column.cells)
    places: dict[str, int] = {}
    merged = [places.setdefault(tidy(text), len(places)) for text in texts]
    return list(places), np.array(merged, np.intp)[codes]


def rows_where(
    layout: Layout, rows: Ints, where: dict[int, list[str]], options: ReadOptions
) -> Ints:
    """Those that have one of the allowed values in each column."""
    comma = options.decimal == "," or (options.decimal is None and layout.grid.delimiter != ",")

    def comparable(text: str) -> str | Decimal:
        """A number's exact value, so that 2 matches 2.0 and long serial numbers stay apart."""
        number = text.replace(",", ".") if comma else text
        return Decimal(number) if _NUMBER.fullmatch(number) else text

    for count, (index, values) in enumerate(where.items()):
        labels, codes = labels_in(layout.column(index, rows))
        found, allowed = list(map(comparable, labels)), {comparable(tidy(v)): v for v in values}
        if absent := [value for key, value in allowed.items() if key not in found]:
            among = " among those that the other --where picks" * bool(count)
            raise InputError(
                f"{layout.source} has no row with {shown(absent[0])} in {layout.name(index)}"
                f"{among}; choose from {some_of(list(map(shown, labels)), 12, commas_only=True)}"
            )
        rows = rows[np.array([key in allowed for key in found])[codes]]
    return rows


def are_labelled(column: Column, options: ReadOptions) -> Mask:
    """Words such as NA and None are labels like any other, unless --missing names them."""
    marks, (labels, codes) = {"", *map(str.casefold, options.missing)}, labels_in(column)
    return np.array([label.casefold() not in marks for label in labels], np.bool_)[codes]


def groups_of(layout: Layout, indices: list[int], rows: Ints) -> tuple[list[str], Ints]:
    """A name for each combination of labels, in order of appearance, and that of each row."""
    columns = (labels_in(layout.column(index, rows)) for index in indices)
    names, groups = next(columns, ([""], np.zeros(len(rows), np.intp)))
    for labels, codes in columns:
        pairs = groups * len(labels) + codes
        _, first, inverse = np.unique(pairs, return_index=True, return_inverse=True)
        names = [f"{names[groups[row]]}, {labels[codes[row]]}" for row in np.sort(first)]
        groups = np.argsort(np.argsort(first))[inverse]
    return names, groups


def check_pooling(layout: Layout, unused: list[int], rows: Ints, x: Floats, notify: Notify) -> None:
    """Refuse a total among the rows, and name a column whose labels tell the rows of an x apart.

    That takes the `x` of one curve's rows, which come first.
    """
    for index in unused[:_MOST_UNUSED]:
        first = layout.first(index)
        if not any(map(is_word, first)) and 3 * len(set(first)) > len(layout.sample):
            continue
        labels, codes = labels_in(column := layout.column(index, rows))
        is_total = np.array([bool(TOTAL.fullmatch(text)) for text in labels], np.bool_)[codes]
        if is_total.any() and not is_total.all():
            cure = "take such rows out, or keep them apart with --where or --by"
            raise column.fault(int(is_total.argmax()), f"is a total among the data; {cure}")
        values, places = np.unique(x, return_inverse=True)
        count, pairs = (len(np.unique(codes[: len(x)] * len(x) + add)) for add in (0, places))
        recur = "" not in labels and 2 <= count <= len(x) / 2 and len(values) <= 0.9 * len(x)
        # The labels either never share an x, or each come with every x.
        if recur and pairs >= 0.9 * min(len(x), count * len(values)):
            name, x = shlex.quote(column.name), x[:0]
            notify(
                f"{layout.source}: x repeats for each label in {column.name}; for a curve each, "
                f"give --by {name}; for runs or subjects of one curve, give --replication {name}"
            )
