"""The chosen cells of a table's rows, without its comments, notes and totals."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Ints, Notify
from nnps_bench.data.tables.cells import extent, is_value, is_word
from nnps_bench.data.tables.columns.bulk import split_block
from nnps_bench.data.tables.columns.column import Cells, Column, as_cells
from nnps_bench.data.tables.columns.footer import MOST_NOTES, rows_of_data
from nnps_bench.data.tables.content.text import check_columns
from nnps_bench.data.tables.layout.layout import Layout
from nnps_bench.data.tables.rows import SHEET, SPACE, Row, Text, lines_named

BLOCK = 2**15, 2**19  # the least and the most bytes to split at once
_BYTES_A_COLUMN = 100  # Arrow has a fixed cost for each column, so wide tables get larger blocks
_REMARKS = {
    "comment": "skipped {} as a comment, though it holds values",
    "label": "read {} as data with a label that starts with #; a comment starts with '# '",
    "words": "ignored the words after the last column ({})",
    "wrapped": "a quoted cell runs on over what looks like further rows ({})",
}


@dataclass
class _Oddities:
    blank: list[int] = field(default_factory=list)  # empty rows, which are no mere spacing
    strays: list[Row] = field(default_factory=list)  # allowed only as notes below the data
    remarks: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))


def read_body(
    layout: Layout, of_values: list[int], of_labels: list[int], notify: Notify
) -> tuple[dict[int, Column], Ints]:
    """The chosen columns by their index, and the lines of the empty rows among them."""
    first = 0 if layout.row_names else min(layout.filled, default=0)
    odd = _Oddities()
    columns = _split(layout, list(dict.fromkeys([*of_values, *of_labels, first])), odd)
    for key, found in odd.remarks.items():
        notify(f"{layout.source}: {_REMARKS[key].format(lines_named(found))}")

    values, lines = [columns[index] for index in of_values], columns[first].lines
    row_labels = None if first in of_values else columns[first]
    size = rows_of_data(values, row_labels, notify, grouped=first in of_labels)
    last = lines[size - 1] if size else 0
    if odd.strays and odd.strays[0].line < last:
        raise _misfit(odd.strays[0], layout)
    notes = {row.line: " ".join(row.cells) for row in odd.strays}
    for index in range(size, len(lines)):
        notes[lines[index]] = columns[first].cell(index) or values[0].cell(index)
    if notes:
        what = f"{lines_named(sorted(notes))} below the data"
        notify(f"{layout.source}: skipped {what} as a total or a note: {shown(notes[min(notes)])}")
    data = {
        index: replace(columns[index], lines=lines[:size], cells=columns[index].cells[:size])
        for index in (*of_values, *of_labels)
    }
    return data, np.array([line for line in odd.blank if line < last], np.intp)


def _split(layout: Layout, indices: list[int], odd: _Oddities) -> dict[int, Column]:
    """Block by block. Blocks shrink around an odd row, so that it slows only its neighbours."""
    text, (least, most) = layout.body, BLOCK
    numbers: list[Ints] = []
    blocks: list[list[Cells]] = []
    size = most = max(most, _BYTES_A_COLUMN * layout.width)
    while text.offset < len(text.content):
        end = text.content.find(b"\n", text.offset + size) + 1 or len(text.content)
        cells = split_block(text.content[text.offset : end], text.delimiter, layout.width, indices)
        if cells is not None:
            lines = np.arange(text.line, text.line + len(cells[0]))
            text, size = replace(text, offset=end, line=text.line + len(lines)), min(2 * size, most)
        elif size > least:
            size //= 4
            continue
        else:
            text, lines, cells = _split_with_care(text, end, layout, indices, odd)
        numbers.append(lines)
        blocks.append(cells)
    lines = np.concatenate(numbers)
    return {
        index: Column(text.source, layout.name(index), lines, pa.chunked_array(chunks))
        for index, chunks in zip(indices, zip(*blocks, strict=True), strict=True)
    }


def _split_with_care(
    text: Text, end: int, layout: Layout, indices: list[int], odd: _Oddities
) -> tuple[Text, Ints, list[Cells]]:
    """Read the rows up to an offset one by one, and return what is left of the text too."""
    lines, flat, reach = [], [], max(indices) + 1
    for row in text.rows():
        if _is_data(row, layout, odd):
            cells = row.cells if len(row.cells) >= reach else row.cells + [""] * reach
            lines.append(row.line)
            flat += [cells[index] for index in indices]
        if row.end >= end:
            break
    columns = [as_cells(flat[i :: len(indices)]) for i in range(len(indices))]
    return text.after(row), np.array(lines, np.intp), columns


def _is_data(row: Row, layout: Layout, odd: _Oddities) -> bool:
    cells, delimiter = row.cells, layout.body.delimiter
    if not any(cells):
        if row.quoted and layout.width == 1:
            return True  # "" is how a lone missing value is written
        if len(cells) > 1 or layout.width == 1 or delimiter == SHEET:
            odd.blank.append(row.line)
        return False
    if cells[0][:1] == "#":
        if layout.is_comment(cells):
            if len(cells) == layout.width and _is_disabled(cells):
                odd.remarks["comment"].append(row.line)
            return False
        if is_word(cells[0]) and cells[0][-1] not in "!?":
            odd.remarks["label"].append(row.line)
    if row.next_line > row.line + 1 and any(_holds_row(cell, delimiter) for cell in cells):
        odd.remarks["wrapped"].append(row.line)
    return len(cells) == layout.width or _fits(row, layout, odd)


def _is_disabled(cells: list[str]) -> bool:
    """Whether a comment looks like a row."""
    return any(map(is_value, cells[1:] or [cells[0].lstrip("# ")]))


def _holds_row(cell: str, delimiter: str) -> bool:
    lines = [line.split(delimiter) for line in cell.split("\n")[1:]]
    return any(sum(is_value(part.strip()) for part in parts) > 1 for parts in lines)


def _fits(row: Row, layout: Layout, odd: _Oddities) -> bool:
    """Whether a row with more or fewer cells than usual is data. If not, it must be a note."""
    cells, delimiter, size = row.cells, layout.body.delimiter, extent(row.cells)
    check_columns(len(cells), row.line, layout.body.source)
    # Between spaces an absent cell leaves no trace, so the others might be anywhere.
    if delimiter == SHEET or (len(cells) == 1 if delimiter == SPACE else size <= layout.width):
        return True
    values, rest = cells[: layout.valued], cells[layout.valued : size]
    if len(values) == layout.valued > 0 and not is_word(values[-1]) and all(map(is_word, rest)):
        if size > max(layout.width, len(layout.names)):
            odd.remarks["words"].append(row.line)
        return True
    is_note = not is_value(cells[0]) and not (
        layout.labelled and _count(cells) >= _count(layout.sample[0].cells)
    )
    if not is_note or len(odd.strays) >= MOST_NOTES:
        raise _misfit([*odd.strays, row][0], layout)
    odd.strays.append(row)
    return False


def _count(cells: list[str]) -> int:
    return sum(map(is_value, cells))


def _misfit(row: Row, layout: Layout) -> InputError:
    text = layout.body.delimiter.join(row.cells)
    cure = "quote any value that holds the delimiter, or give --delimiter or --header"
    if layout.width == 1 and re.fullmatch(r"[-+\d.]+,\d+", text):
        cure = "if this is one number with a decimal comma, give --decimal ,"
    return InputError(
        f"{layout.body.source}, line {row.line} has {extent(row.cells)} cells where "
        f"{layout.width} are expected: {shown(text)}; {cure}"
    )
