"""The one reader of a user's table."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from nnps_bench._errors import InputError, one_of, shown
from nnps_bench._files import printable
from nnps_bench._types import Floats, Notify
from nnps_bench.data.cells import is_missing, is_moment, is_value
from nnps_bench.data.dataset import Dataset
from nnps_bench.data.dates import ORDERS, read_moments, spelled_out
from nnps_bench.data.layout import Layout, extent, find_layout, is_comment
from nnps_bench.data.numbers import Column, read_numbers
from nnps_bench.data.rows import SAMPLE, SPACE, ReadOptions, Row, read_rows


@dataclass(frozen=True)
class Table:
    """Chosen columns of a file. Only the first may hold dates or times."""

    columns: list[Column]
    values: list[Floats]
    x_kind: str


def read_dataset(
    path: Path, wanted: Sequence[str | None], options: ReadOptions, notify: Notify
) -> Dataset:
    """`wanted` names x, y and the weights. By default x and y are the first two columns."""
    table = _read_table(path, wanted if wanted[2] is not None else wanted[:2], options, notify)
    x, y, *weights = table.values
    if weights and weights[0].min() < 0:
        raise table.columns[2].fault(int(weights[0].argmin()), "is a negative weight")
    name = "stdin" if str(path) == "-" else printable(Path(path.name.removesuffix(".gz")).stem)
    x_label, y_label = (printable(column.name) for column in table.columns[:2])
    weight = weights[0] if weights else None
    return Dataset(name, x, y, weight, x_kind=table.x_kind, x_label=x_label, y_label=y_label)


def read_points(
    text: str,
    source: str,
    kind: str,
    options: ReadOptions,
    column: str | None = None,
    notify: Notify = lambda _: None,
    usual: str = "",
) -> Floats:
    """Values of x of the given kind, from a list with commas or from a file.

    Unless a `column` is chosen, it is the one with the `usual` name, or else the first.
    """
    cells = [cell.strip() for cell in text.split(",")]
    if all(map(is_value, cells)) and not os.path.isfile(text):  # noqa: PTH113 - any length
        listed = Column(source, "the list", [1] * len(cells), cells)
        table = _parse([listed], ",", replace(options, decimal="."), notify)
    else:
        table = _read_table(Path(text), [column], options, notify, usual)
    if table.x_kind != kind:
        raise table.columns[0].fault(0, f"is a {table.x_kind}, but x is a {kind}")
    return table.values[0]


def _read_table(
    path: Path, wanted: Sequence[str | None], options: ReadOptions, notify: Notify, usual: str = ""
) -> Table:
    source = "standard input" if str(path) == "-" else str(path)
    rows, delimiter = read_rows(path, source, options)
    sample = list(islice(rows, SAMPLE + (options.header or 0)))
    layout = find_layout(sample, delimiter, options.header, source)
    if wanted == [None] and usual and layout.names.count(usual) == 1:
        wanted = [usual]
    if wanted == [None] and delimiter == "," and not (options.delimiter or options.decimal):
        _refuse_split_decimals(sample, layout, source)
    indices = _indices(layout, wanted, source)
    if layout.titles and options.header is None:
        header = f", and took {shown(', '.join(layout.names))} as the header" * bool(layout.names)
        notify(f"{source}: skipped {_lines(layout.titles)} above the data{header}")
    if None in wanted and len(layout.filled) > len(indices):
        names = ", ".join(shown(layout.name(index)) for index in indices)
        notify(f"{source} has {len(layout.filled)} columns; using {names}")

    body = (row for row in chain(sample, rows) if row[0] >= layout.start)
    columns = _columns(body, layout, indices, delimiter, source, notify)
    return _parse(columns, delimiter, options, notify)


def _refuse_split_decimals(sample: list[Row], layout: Layout, source: str) -> None:
    texts = [",".join(cells) for line, cells in sample if line >= layout.start]
    whole = all(re.fullmatch(r"[-+]?\d+(,\d+)?", text) for text in texts)
    if whole and len(layout.names) < 2 and (pair := next((t for t in texts if "," in t), None)):
        raise InputError(
            f"{source}: {shown(pair)} could be one number or two columns; give --decimal , or --x 1"
        )


def _parse(columns: list[Column], delimiter: str, options: ReadOptions, notify: Notify) -> Table:
    if options.decimal is not None:
        one_of("decimal mark", options.decimal, (".", ","))
    if options.date_order is not None:
        one_of("date order", options.date_order, ORDERS)
    if options.decimal != "." and (spelled := spelled_out(columns[0].cells)):
        notify(f"{columns[0].place(0)} is read as {spelled[0]}; --decimal . reads it as a number")
        columns = [replace(columns[0], cells=spelled), *columns[1:]]
    first = list(filter(is_value, columns[0].cells[:SAMPLE]))
    if 2 * sum(map(is_moment, first)) <= len(first):
        return Table(columns, read_numbers(columns, delimiter, options.decimal, notify), "number")
    x, kind = read_moments(columns[0], options.date_order)
    return Table(columns, [x, *read_numbers(columns[1:], delimiter, options.decimal, notify)], kind)


def _indices(layout: Layout, wanted: Sequence[str | None], source: str) -> list[int]:
    named = [None if name is None else layout.find(name, source) for name in wanted]
    spare = [index for index in layout.filled if index not in named]
    if len(spare) < named.count(None):
        raise InputError(
            f"{source} has {len(layout.filled)} column(s), and {len(wanted)} are needed; "
            "if they were not told apart, give --delimiter"
        )
    indices: list[int] = []
    for place, index in enumerate(named):
        if index is None:  # its usual place, or the next free one
            later = [i for i in spare if i >= layout.filled[place]]
            spare.remove(index := (later or spare)[0])
        indices.append(index)
    return indices


def _columns(
    body: Iterable[Row],
    layout: Layout,
    indices: list[int],
    delimiter: str,
    source: str,
    notify: Notify,
) -> list[Column]:
    """The chosen cells of every row that has them all."""
    width, kept, dropped = layout.width, [], []
    flat: list[str] = []
    for line, cells in body:
        if is_comment(cells):
            continue
        if len(cells) != width:
            # Between spaces an absent cell leaves no trace, so the others might be anywhere.
            if extent(cells) > width or (delimiter == SPACE and 1 < len(cells) < width):
                raise InputError(
                    f"{source}, line {line} has {extent(cells)} cells where {width} are expected: "
                    f"{shown(delimiter.join(cells))}; quote any value that holds the delimiter, "
                    "or give --delimiter or --header"
                )
            cells = cells + [""] * (width - len(cells))
        chosen = [cells[index] for index in indices]
        if any(map(is_missing, chosen)):
            dropped.append(line)
        else:
            kept.append(line)
            flat += chosen
    if not kept:
        names = " and ".join(layout.name(index) for index in indices)
        raise InputError(f"{source} has no row with a value in {names}")
    if dropped:
        count = f"{len(dropped):,} row{'s' * (len(dropped) > 1)}"
        notify(f"{source}: left out {count} with a missing value ({_lines(dropped)})")
    return [
        Column(source, layout.name(index), kept, flat[i :: len(indices)])
        for i, index in enumerate(indices)
    ]


def _lines(numbers: list[int]) -> str:
    more = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:10]))}{more}"
