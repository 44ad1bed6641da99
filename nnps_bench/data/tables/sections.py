"""Which rows of a file are its table, among comments, an instrument's settings and other tables.

A heading is a row without any value. Headings cut the file into sections. A section goes on with
the one before it, unless it has a header of its own or its x starts again.
"""

import numpy as np
import pyarrow.compute as pc

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Ints, Mask
from nnps_bench.data.tables.cells import count_values, is_name, is_value, is_word
from nnps_bench.data.tables.column import SAMPLE, as_cells, as_numpy
from nnps_bench.data.tables.grid import Grid, Row
from nnps_bench.data.tables.options import ReadOptions

_ROWS_SEEN = 30  # of each section
_MOST_SECTIONS = 1000  # a file is searched no further


def table_rows(grid: Grid, options: ReadOptions) -> tuple[Ints, Ints, Ints]:
    """The rows of the table that is meant, with its titles; the comments; and the other rows."""
    rows, header = np.flatnonzero(grid.extents), options.header or 0
    if header and not options.table:
        rows = rows[grid.lines[rows] >= header]
    has_value = _have_values(grid, rows)
    is_comment = _are_comments(grid, rows, has_value) & (grid.lines[rows] != header)
    rows, comments = rows[~is_comment], rows[is_comment]
    tables = _tables(grid, rows, has_value[~is_comment])
    if (options.table or 1) > len(tables) or (len(tables) > 1 and not (options.table or header)):
        starts = (  # of the first few
            f"{number} is {shown(', '.join(grid.rows(own[:1])[0]))} on line {grid.lines[own[0]]}"
            for number, own in enumerate(tables[:5], 1)
        )
        found = f"{len(tables):,} table(s): {'; '.join(starts)}; choose one with --table N"
        raise InputError(f"{grid.source} has {found if tables else 'no rows of numbers'}")
    table = tables[(options.table or 1) - 1]
    if header:
        table = table if options.table else rows[rows <= table[-1]]
        table = table[grid.lines[table] >= header]
        if header not in grid.lines[table[:1]]:
            raise InputError(f"{grid.source} has no header for that table on line {header}")
    rest = rows[:0] if options.table else rows[(rows < table[0]) | (rows > table[-1])]
    return table, comments, rest


def _have_values(grid: Grid, rows: Ints) -> Mask:
    """A cell that starts with a digit is taken for one, which spares most rows a closer look."""
    is_open, (zero, after_nine) = np.ones(len(rows), np.bool_), as_cells("0:")
    for index in range(min(grid.extents.max(), 20)):
        cells = grid.cells(index, rows[is_open])
        cells = pc.ascii_ltrim(cells, "+-$") if len(cells) and cells[0].as_py() < "0" else cells
        is_open[is_open] = as_numpy(pc.or_(pc.less(cells, zero), pc.less_equal(after_nine, cells)))
    is_open[is_open] = [not count_values(row) for row in grid.rows(rows[is_open])]
    return ~is_open


def _are_comments(grid: Grid, rows: Ints, has_value: Mask) -> Mask:
    """Rows that start with #. But #N/A is a cell, and among labels so is #3 before a value."""
    if b"#" not in grid.content:
        return np.zeros_like(has_value)
    found = as_numpy(pc.starts_with(grid.cells(0, rows), "#"))
    plain = grid.rows(rows[has_value & ~found][-SAMPLE:])
    is_labelled = 2 * sum(is_word(row[0]) for row in plain) >= len(plain)
    found[found] = [
        is_name(row[0]) and not (is_labelled and row[0][1:2].strip() and count_values(row))
        for row in grid.rows(rows[found])
    ]
    return found


def _tables(grid: Grid, rows: Ints, has_value: Mask) -> list[Ints]:
    """The rows of each. Settings, which have a name and one value, and titles make no table."""
    edges = np.flatnonzero(np.diff(has_value, prepend=False, append=False)).reshape(-1, 2)
    starts: list[int] = []
    firsts: list[list[Row]] = []  # the first rows with a value, in each section
    headers: list[Row] = []
    for start, (first, end) in zip([0, *edges[:_MOST_SECTIONS, 1]], edges, strict=False):
        headings = grid.rows(rows[start:first][-_ROWS_SEEN:])
        own = grid.rows(rows[first:end][:_ROWS_SEEN])
        if firsts and _goes_on(firsts[-1], headings, own, headers):
            firsts[-1] += own[: _ROWS_SEEN - len(firsts[-1])]
        else:
            starts, firsts, headers = [*starts, start], [*firsts, own], headings
    needed = min(2, max((count_values(row) for own in firsts for row in own), default=0))
    places: list[int] = []
    for place, own in enumerate(firsts):  # below a table, one row under a header is a table too
        full_rows = sum(count_values(row) >= needed for row in own)
        if full_rows > (0 if places else 1) and not _are_settings(own):
            places.append(place)
    sections = np.split(rows, starts[1:]) if starts else []
    return [sections[i] for i in places] or sections[-1:]


def _are_settings(rows: list[Row]) -> bool:
    names = {row[0] for row in rows if is_word(row[0]) and count_values(row) == 1}
    return 2 * len(names) >= len(rows)


def _goes_on(earlier: list[Row], headings: list[Row], rows: list[Row], headers: list[Row]) -> bool:
    first = rows[0]
    if len(earlier) == 1 and not headers and len(first) > 1:
        return False  # a title that starts with a number
    if len(first) == len(earlier[-1]) == 1:
        # In a lone column, a word is a wrong value unless it repeats the header.
        return not any(row in headers for row in headings)
    for row in headings:  # a header has a name for each column, or for all but the first
        if len(row) >= len(first) and len(set(filter(is_name, row))) >= len(row) - (not row[0]):
            return False
    if _are_settings(earlier) != _are_settings(rows):
        return not is_value((rows if _are_settings(earlier) else earlier)[-1][0])
    return not (is_value(first[0]) and any(row[0] == first[0] for row in earlier))
