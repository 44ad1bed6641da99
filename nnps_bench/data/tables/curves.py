"""The curves in a user's table: a data set for each group of rows and each column of y."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Ints, Mask, Notify
from nnps_bench.common.words import counted, lines_named, printable
from nnps_bench.data.tables import labels
from nnps_bench.data.tables.choice import Choice
from nnps_bench.data.tables.column import Values
from nnps_bench.data.tables.datetimes import read_datetimes, refuse_cycles
from nnps_bench.data.tables.grid import Grid
from nnps_bench.data.tables.layout import Layout
from nnps_bench.data.tables.numbers import read_numbers
from nnps_bench.data.tables.options import ReadOptions, Wanted
from nnps_bench.model.dataset import Dataset

MAX_CURVES = 100_000
_Parts = dict[str, Values]  # by the field of `Dataset` that each fills. A sample has no "y".


def read_curves(
    path: Path, wanted: Wanted, options: ReadOptions, notify: Notify
) -> dict[str, Dataset | InputError]:
    """Each curve in order of appearance, named by its labels, its column of y, both or neither.

    A curve that cannot be read is given as its error. If none can be read, the first is raised.
    """
    layout = Layout(Grid(path, options, notify), options, wanted.x or "", notify)
    choice = Choice(layout, wanted, notify)
    rows = picked = labels.rows_where(layout, layout.data_rows(choice.x), choice.where, options)
    for index in (*choice.by, *choice.replication):
        rows = rows[labels.are_labelled(layout.column(index, rows), options)]
        if not len(rows):
            raise InputError(f"{layout.source} has no row with a label in {layout.name(index)}")
    names, groups = labels.groups_of(layout, choice.by, rows)
    if (count := len(names) * max(len(choice.y), 1)) > MAX_CURVES:
        raise InputError(f"--by makes {count:,} curves, and the limit is {MAX_CURVES:,}")

    x, *others = (layout.column(i, rows) for i in (choice.x, *choice.extras.values(), *choice.y))
    dated = read_datetimes(x, [layout.column(i, rows) for i in choice.clock], options, notify)
    read = read_numbers(others if dated else [x, *others], layout.grid.separator, options, notify)
    read = [dated, *read] if dated else read
    shared = dict(zip(("x", *choice.extras), read, strict=False))
    for part, values in list(shared.items())[1:]:
        values.refuse(values.numbers < 0, f"is negative, which --{part} does not allow")
        values.refuse((values.numbers == 0) & (part != "weights"), f"must be above 0 for --{part}")
    fields: dict[str, Any] = {"lines": layout.grid.lines[rows]}
    if wanted.sample:
        fields["y"] = np.ones(len(rows))
    if choice.replication:
        fields["replications"] = labels.groups_of(layout, choice.replication, rows)[1]
    if dated and dated.cycle and not (wanted.sample or wanted.periodic):
        refuse_cycles(dated, groups * len(rows) + fields.get("replications", 0))

    by_y = [shared | {"y": y} for y in read[len(shared) :]] or [shared]
    # A row counts for a curve unless it lacks a value. Then a wrong cell in it does no harm.
    counts = [~np.any([values.is_missing for values in parts.values()], axis=0) for parts in by_y]
    members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    curves = [_curves(own, fields, c, members) for own, c in zip(by_y, counts, strict=True)]
    found: dict[str, Dataset | InputError] = {}
    for label in names:
        for parts, own in zip(by_y, curves, strict=True):
            words = [label, parts["y"].column.name if len(by_y) > 1 else ""]
            name = printable(", ".join(filter(None, words)))
            while name in found:
                name += " (2)"
            found[name] = next(own)
    if len(errors := [one for one in found.values() if isinstance(one, InputError)]) == len(found):
        raise errors[0]

    if choice.unused:
        is_used = np.any(counts, axis=0)
        used = [group[is_used[group]] for group in members]
        first = shared["x"].numbers[used[0][: 0 if wanted.sample or choice.replication else None]]
        labels.check_pooling(layout, choice.unused, rows[np.concatenate(used)], first, notify)
    if (is_complete := np.all(counts, axis=0)).sum() < len(picked):
        gaps = layout.grid.lines[np.setdiff1d(picked, rows[is_complete], assume_unique=True)]
        what = f"{counted(len(gaps), 'row')} with a missing value ({lines_named(gaps)})"
        notify(f"{layout.source}: left out {what}" + ", where it is needed" * (len(by_y) > 1))
    return found


def _curves(
    parts: _Parts, fields: dict[str, Any], counts: Mask, members: list[Ints]
) -> Iterator[Dataset | InputError]:
    """One for each group's rows, as yet without a name."""
    x, y = parts["x"], parts.get("y")
    arrays: dict[str, Any] = fields | {key: own.numbers for key, own in parts.items()}
    common: dict[str, Any] = {"x_kind": x.kind, "x_label": printable(x.column.name)}
    common |= {"y_label": printable(y.column.name) if y else "density", "is_sample": not y}
    faults = [(values, values.is_bad) for values in parts.values() if values.faults]
    for group in members:
        rows = group[counts[group]]
        if wrong := [(int(rows[bad[rows]][0]), v) for v, bad in faults if bad[rows].any()]:
            row, values = min(wrong, key=lambda pair: pair[0])
            yield values.error(row)
        elif len(rows):
            index = slice(None) if len(rows) == len(counts) else rows
            yield Dataset("", **{key: array[index] for key, array in arrays.items()}, **common)
        else:
            names = " and ".join(values.column.name for values in parts.values())
            yield InputError(f"{x.column.source} has no row with a value in {names}")
