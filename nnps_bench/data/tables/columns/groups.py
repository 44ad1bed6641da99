"""Rows that are picked by their labels (--where), and sorted into groups by them (--by)."""

import re
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Ints, Notify
from nnps_bench.common.words import counted, some_of
from nnps_bench.data.tables.columns.column import Column, Mask, count_distinct, distinct
from nnps_bench.data.tables.layout.names import tidy
from nnps_bench.data.tables.options import ReadOptions
from nnps_bench.data.tables.rows import SHEET, lines_named

MAX_CURVES = 100_000
_MOST_LISTED = 12
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?")


def rows_where(
    columns: Mapping[int, Column],
    where: Mapping[int, list[str]],
    delimiter: str,
    options: ReadOptions,
) -> Mask:
    """The rows that have one of the allowed values in each column of `where`."""
    has_decimal_comma = options.decimal == "," or (options.decimal is None and delimiter != ",")
    keep = np.ones(len(next(iter(columns.values()))), np.bool_)
    for index, values in where.items():
        column = columns[index].where(keep)
        labels, codes = _labels(column, delimiter)
        found = [_comparable(label, has_decimal_comma) for label in labels]
        allowed = {_comparable(tidy(value), has_decimal_comma): value for value in values}
        present = set(found)
        for key, value in allowed.items():
            if key not in present:
                raise _no_match(column, value, labels, is_narrowed=not keep.all())
        keep[keep] = np.array([key in allowed for key in found])[codes]
    return keep


def groups_by(
    column: Column, curves_each: int, delimiter: str, options: ReadOptions, notify: Notify
) -> tuple[list[str], Ints]:
    """As `labels_in`, where each label makes curves, of which there must not be too many."""
    # The cheap count comes first, so that a wrong column is refused at once.
    if (count := count_distinct(column.cells)) > 2 * MAX_CURVES:
        raise _too_many(column, count, curves_each)
    labels, groups = labels_in(column, delimiter, options, notify)
    if len(labels) * curves_each > MAX_CURVES:
        raise _too_many(column, len(labels), curves_each)
    return labels, groups


def labels_in(
    column: Column, delimiter: str, options: ReadOptions, notify: Notify
) -> tuple[list[str], Ints]:
    """The labels in order of appearance, and each row's place among them, or −1 for no label.

    Words such as NA and None are labels like any other, unless --missing names them.
    """
    marks = {"", *(mark.casefold() for mark in options.marks)}
    texts, codes = _labels(column, delimiter)
    is_label = np.array([text.casefold() not in marks for text in texts], np.bool_)
    labels = [text for text, kept in zip(texts, is_label, strict=True) if kept]
    if not labels:
        raise InputError(f"{column.source} has no row with a label in {column.name}")

    places = np.where(is_label, np.cumsum(is_label) - 1, -1)[codes]
    if len(unlabelled := column.lines[places < 0]):
        rows = counted(len(unlabelled), "row")
        notify(
            f"{column.source}: left out {rows} with no label in {column.name} "
            f"({lines_named(unlabelled)})"
        )
    return labels, places


def _labels(column: Column, delimiter: str) -> tuple[list[str], Ints]:
    """The different labels, and which of them each cell holds.

    Cells that look the same are one label, whatever kinds of space or accent they are typed with.
    """
    texts, codes = distinct(column.cells)
    if delimiter == SHEET:
        texts = list(map(_as_displayed, texts))
    places: dict[str, int] = {}
    merged = [places.setdefault(tidy(text), len(places)) for text in texts]
    return list(places), np.array(merged, np.intp)[codes]


def _as_displayed(cell: str) -> str:
    """A sheet's fractions and dates come with all of their digits, which a label does without."""
    if re.fullmatch(r"-?\d\.\d{17}e[-+]\d+", cell):
        return repr(float(cell)).removesuffix(".0")
    return re.sub(r"^(\d{4}-\d\d-\d\d) 00:00:00$", r"\1", cell)


def _comparable(text: str, has_decimal_comma: bool) -> str | Decimal:
    """A number's exact value, so that 2 matches 2.0 and long serial numbers stay apart."""
    number = text.replace(",", ".") if has_decimal_comma else text
    return Decimal(number) if _NUMBER.fullmatch(number) else text


def _no_match(column: Column, value: str, labels: list[str], *, is_narrowed: bool) -> InputError:
    among = " among those that the other --where picks" if is_narrowed else ""
    return InputError(
        f"{column.source} has no row with {shown(value)} in {column.name}{among}; "
        f"choose from {some_of(list(map(shown, labels)), _MOST_LISTED, commas_only=True)}"
    )


def _too_many(column: Column, groups: int, curves_each: int) -> InputError:
    return InputError(
        f"{column.source}: the {groups:,} labels in {column.name} make {groups * curves_each:,} "
        f"curves, and the limit is {MAX_CURVES:,}; pick some with --where, or group by another "
        "column"
    )
