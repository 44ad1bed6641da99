"""A data set for each group of rows and each column of y."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Ints, Notify
from nnps_bench.common.words import counted, printable
from nnps_bench.data.tables.columns.body import read_body
from nnps_bench.data.tables.columns.choice import Choice
from nnps_bench.data.tables.columns.column import CellError, Column, Mask, among
from nnps_bench.data.tables.columns.groups import groups_by, labels_in, rows_where
from nnps_bench.data.tables.columns.repeats import point_out_groups, spare_labels
from nnps_bench.data.tables.layout.layout import Layout
from nnps_bench.data.tables.options import ReadOptions
from nnps_bench.data.tables.rows import lines_named
from nnps_bench.data.tables.values.advice import limit_of
from nnps_bench.data.tables.values.open_ended import without_open_ends
from nnps_bench.data.tables.values.values import Values, is_present, joined_dates, read_values
from nnps_bench.model.dataset import Dataset

_BadCell = tuple[CellError, int]  # and its index in the error's column
# For each further column: which values are wrong, when compared with 0, and what they then are.
_SIGNS = {
    "weights": (np.less, "is a negative weight"),
    "errors": (np.less_equal, "is a standard error, and must be above 0"),
    "exposure": (np.less_equal, "is an exposure, and must be above 0"),
    "trials": (np.less_equal, "is a number of trials, and must be above 0"),
}


@dataclass(frozen=True)
class _Rows:
    """The rows that were picked, and their groups."""

    lines: Ints
    labels: list[str]  # of the groups. Without --by there is one, which is empty.
    groups: Ints | None  # each row's place among the labels
    replications: Ints | None
    label_columns: dict[str, Ints]  # as in `Dataset`

    def split(self, keep: Mask) -> list[Any]:
        """For each group, an index that picks those of its rows that are to be kept."""
        if self.groups is None:
            return [slice(None) if keep.all() else keep]
        kept = np.flatnonzero(keep)
        groups = self.groups[kept]
        sizes = np.bincount(groups, minlength=len(self.labels))
        return np.split(kept[np.argsort(groups, kind="stable")], np.cumsum(sizes)[:-1])

    def first_faults(self, faults: list[CellError], needed: Mask) -> dict[int, _BadCell]:
        """For each group with a wrong cell in a row that it needs, the first such cell."""
        first: dict[int, _BadCell] = {}
        for fault in faults:
            cells = np.flatnonzero(fault.is_bad)
            rows = np.searchsorted(self.lines, fault.column.lines[cells])
            cells, rows = cells[needed[rows]], rows[needed[rows]]
            groups = np.zeros_like(rows) if self.groups is None else self.groups[rows]
            for group, place in zip(*np.unique(groups, return_index=True), strict=True):
                first.setdefault(int(group), (fault, int(cells[place])))
        return first


def make_curves(
    layout: Layout, choice: Choice, options: ReadOptions, stem: str, notify: Notify
) -> dict[str, Dataset | InputError]:
    """`stem` is the name of a lone curve."""
    rows, columns = _picked_rows(layout, choice, options, notify)
    shared = [columns[index] for index in (choice.x, *choice.extras.values())]
    ys = [columns[index] for index in choice.y]

    # A row is needed for a column of y if it has that y, and the values that all curves share.
    has_shared = np.all([is_present(column, options) for column in shared], axis=0)
    needed = [has_shared & is_present(y, options) for y in ys]
    needed_by_any = np.any(needed, axis=0) if ys else has_shared
    cells = [column.where(needed_by_any) for column in shared]
    cells += [y.where(mask) for y, mask in zip(ys, needed, strict=True)]
    x, *others = read_values(cells, layout.body.delimiter, options, notify)
    extras = {part: _checked(part, others.pop(0)) for part in choice.extras}

    if ys:
        x, open_ends = without_open_ends(x, notify)
        results = [
            _curves_of({"x": x, "y": y, **extras}, rows, mask)
            for y, mask in zip(others, needed, strict=True)
        ]
    else:  # in a sample, 85+ is a draw that must not be lost
        open_ends = rows.lines[:0]
        results = [_curves_of({"x": x, **extras}, rows, has_shared)]
    by_y, gaps = zip(*results, strict=True)
    found = dict(_named(by_y, rows.labels, [y.name for y in ys], stem))
    errors = [curve for curve in found.values() if isinstance(curve, InputError)]
    if len(errors) == len(found):
        raise errors[0]

    if len(missing := np.setdiff1d(np.concatenate(gaps), open_ends)):
        count = f"{counted(len(missing), 'row')} with a missing value"
        scope = ", each only from the curves that lack it" if len(ys) > 1 else ""
        notify(f"{layout.source}: left out {count} ({lines_named(missing)}){scope}")
    _point_out_limits(ys or shared[:1], options.marks, notify)
    if ys and choice.by is None and choice.replication is None:
        point_out_groups(layout, choice.of_values, x.numbers, x.column.lines, notify)
    return found


def _point_out_limits(columns: list[Column], marks: Sequence[str], notify: Notify) -> None:
    """Where --missing leaves out cells such as <0.05."""
    for column, mark in product(columns, filter(limit_of, marks)):
        if (is_marked := among(column.cells, [mark])).any():
            notify(f"{column.place(int(is_marked.argmax()))} {limit_of(mark)}")


def _picked_rows(
    layout: Layout, choice: Choice, options: ReadOptions, notify: Notify
) -> tuple[_Rows, dict[int, Column]]:
    """The rows that --where and --by leave, and their cells in the columns of values."""
    columns, _ = read_body(layout, choice.of_values, choice.of_labels, notify)
    delimiter = layout.body.delimiter
    if choice.time_of_day is not None:
        columns[choice.x] = joined_dates(columns[choice.x], columns[choice.time_of_day], options)
    if choice.where:
        keep = rows_where(columns, choice.where, delimiter, options)
        columns = {index: column.where(keep) for index, column in columns.items()}
    labels, replications = [""], None
    if choice.by is not None:
        curves_each = max(len(choice.y), 1)
        labels, groups = groups_by(columns[choice.by], curves_each, delimiter, options, notify)
        columns = {
            index: replace(column, groups=groups).where(groups >= 0)
            for index, column in columns.items()
        }
    if choice.replication is not None:
        _, places = labels_in(columns[choice.replication], delimiter, options, notify)
        columns = {index: column.where(places >= 0) for index, column in columns.items()}
        replications = places[places >= 0]
    x = columns[choice.x]
    spare = spare_labels(layout, choice, x.lines) if replications is None else {}
    rows = _Rows(x.lines, labels, x.groups, replications, label_columns=spare)
    return rows, {index: columns[index] for index in choice.of_values}


def _checked(part: str, values: Values) -> Values:
    compare, problem = _SIGNS[part]
    is_wrong = compare(values.numbers, 0)
    if not is_wrong.any():
        return values
    return replace(values, faults=[*values.faults, CellError(values.column, is_wrong, problem)])


def _curves_of(
    parts: dict[str, Values], rows: _Rows, needed: Mask
) -> tuple[list[Dataset | InputError], Ints]:
    """Each group's curve, still without a name; and the lines on which a value is missing.

    `parts` are by the field of `Dataset` that each fills. A sample has no "y".
    """
    arrays: dict[str, Any] = {part: values.on(rows.lines) for part, values in parts.items()}
    is_used = ~np.any([np.isnan(array) for array in arrays.values()], axis=0)
    faults = [fault for values in parts.values() for fault in values.faults]
    first_faults = rows.first_faults(faults, needed)
    x, y = parts["x"], parts.get("y")
    common: dict[str, Any] = {
        "x_kind": x.kind,
        "x_label": printable(x.column.name),
        "y_label": printable(y.column.name) if y else "density",
        "is_sample": y is None,
    }
    if y is None:
        arrays["y"] = np.ones(len(rows.lines))
    if rows.replications is not None:
        arrays["replications"] = rows.replications

    curves: list[Dataset | InputError] = []
    for group, index in enumerate(rows.split(is_used)):
        lines = rows.lines[index]
        if group in first_faults:
            fault, cell = first_faults[group]
            curves.append(fault.at(cell))
        elif len(lines):
            own = {part: array[index] for part, array in arrays.items()}
            spare = {name: labels[index] for name, labels in rows.label_columns.items()}
            curves.append(Dataset("", lines=lines, label_columns=spare, **own, **common))
        else:
            names = " and ".join(values.column.name for values in parts.values())
            whose = "" if rows.groups is None else f" for {printable(rows.labels[group])}"
            curves.append(
                InputError(f"{x.column.source} has no row with a value in {names}{whose}")
            )

    missing = rows.lines[~is_used]
    for fault in faults:
        missing = np.setdiff1d(missing, fault.lines)
    return curves, missing


def _named(
    by_y: Sequence[list[Dataset | InputError]], labels: list[str], y_names: list[str], stem: str
) -> Iterator[tuple[str, Dataset | InputError]]:
    """Each curve under a name of its own: its label, its column of y, or both."""
    taken: dict[str, int] = {}  # how often each name was asked for
    for group, label in enumerate(labels):
        for place, curves in enumerate(by_y):
            words = [label, y_names[place] if len(y_names) > 1 else ""]
            name = wish = printable(", ".join(filter(None, words)) or stem)
            while name in taken:
                taken[wish] += 1
                name = f"{wish} ({taken[wish]})"
            taken[name] = 1
            curve = curves[group]
            yield name, replace(curve, name=name) if isinstance(curve, Dataset) else curve
