"""A table's columns and its rows of data, without its titles, notes and totals."""

import re
from statistics import mode

import numpy as np

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Ints, Notify
from nnps_bench.common.words import lines_named
from nnps_bench.data.tables import header
from nnps_bench.data.tables.cells import TOTAL, count_values, is_name, is_word, kind_of, tidy
from nnps_bench.data.tables.column import SAMPLE, Column
from nnps_bench.data.tables.grid import Grid, Row
from nnps_bench.data.tables.options import ReadOptions
from nnps_bench.data.tables.sections import table_rows

# What pandas and R call a column without a name, after reading a file and saving it again.
_UNNAMED = ("", "Unnamed: 0", "...1", "rownames")
_QUOTED_LABEL = re.compile(rb'\n"\d{1,3}"[,;](?:.*[,;])?-?\d')  # as R writes a row name; no year
_MOST_NOTES = 1000  # above the data, and below them
_MOST_TOTALS = 20


class Layout:
    def __init__(self, grid: Grid, options: ReadOptions, known: str, notify: Notify) -> None:
        """`known` is a name that the header is expected to hold."""
        self.grid, self.source, self._options, self._notify = grid, grid.source, options, notify
        self.names: list[str] = []  # empty without a header
        self._aliases: list[Row] = []  # other rows above the data that may name the columns
        rows, comments, rest = table_rows(grid, options)
        count, place = self._read_header(rows, comments, known)
        self.rows, self._below = rows[count:], rest[rest > rows[-1]]
        self.sample = grid.rows(self.rows[:SAMPLE])
        if not (data := [row for row in self.sample if count_values(row)] or self.sample):
            raise InputError(f"{self.source} has no rows of numbers")
        self._align_names(data)
        self.width = self._width(data)
        self._valued = min(self.width, mode(map(_before_words, data)))  # the rest hold words
        # The columns that hold anything, apart from one that only names the rows.
        cells = (enumerate(row[: self.width]) for row in (self.names, *data))
        self.filled = sorted({index for row in cells for index, cell in row if cell})
        self.row_names = bool(self.names) and self.names[0] in _UNNAMED
        labels, in_order = [row[0] for row in data], len(self.filled) > 2
        is_from_r = in_order and _QUOTED_LABEL.search(grid.content[:2000]) is not None
        self.row_names &= is_from_r or header.are_row_names(labels, in_order=in_order)
        self.filled = self.filled[self.row_names and len(self.filled) > 2 :]
        if len(above := np.setdiff1d([*rest[rest < rows[0]], *rows[:count]], rows[place])):
            took = f", and took {shown(', '.join(self.names))} as the header" * bool(self.names)
            lines = lines_named(grid.lines[above.astype(np.intp)])
            notify(f"{self.source}: skipped {lines} above the data{took}")

    def _read_header(self, rows: Ints, comments: Ints, known: str) -> tuple[int, list[int]]:
        """Set the names. Returns the number of rows above the data, and the header among them."""
        grid, marks = self.grid, {mark.lower() for mark in self._options.missing if is_word(mark)}
        top = grid.rows(rows[: _MOST_NOTES + SAMPLE])
        if self._options.header is not None:
            self.names = self._names_in(top[0]) if self._options.header else []
            return (1, [0]) if self.names else (0, [])
        top = [["NA" if cell.lower() in marks else cell for cell in row] for row in top]
        count = header.count_above(top, grid.lines[rows[: len(top)]].tolist())
        first, least = top[count], min(2, max(map(count_values, top[count:])))
        is_from_r = grid.is_quoted and first[0] == "1"  # with no name for its row numbers
        place = header.header_among(top[:count], first, 1 if is_from_r else least, known)
        is_named = place is not None and len(top[place]) >= len(first)
        if header.are_numeric_names(first, top[count + 1 :]) and not (is_named and first[0]):
            if first[0]:
                cure = f"give --header {(line := grid.lines[rows[count]])}, or --header 0 for data"
                raise InputError(f"{self.source}, line {line} looks like a header; {cure}")
            place, count = place if is_named else count, count + 1
        if place is None:  # NumPy and gnuplot write the header as a comment
            remarks = list(map(self._names_in, grid.rows(comments[comments < rows[count]][-3:])))
            place = header.header_among(remarks, first, least, known)
            self.names = [] if place is None else remarks[place]
            return count, []
        self.names = self._names_in(top[place])
        self._aliases = [self._names_in(row) for row in top[:count][-3:] if len(row) >= least]
        return place + 1 if len(first) == 1 and top[place] == [known] else count, [place]

    def _names_in(self, row: Row) -> list[str]:
        """Without the # that makes a comment of the row."""
        row = row[row[0] == "#" and self.grid.delimiter == " " and len(row) > 1 :]
        return [tidy(name) for name in (row[0].lstrip("# ") or row[0], *row[1:])]

    def _align_names(self, data: list[Row]) -> None:
        """R writes no name for its column of row names."""
        delimiter, first, usual = self.grid.delimiter, [r[0] for r in data], mode(map(len, data))
        if self.names and len(self.names) == usual - 1 and len(set(first)) == len(first):
            # Between commas and spaces, a decimal comma or a title would look just the same.
            is_plain = delimiter in "\t;|" or self._options.header or is_word(first[0])
            if self.grid.is_quoted or (is_plain and header.are_row_names(first, in_order=True)):
                self.names = ["", *self.names]
        # Between spaces, words that do not line up with the columns are a title.
        if delimiter == " " and not self._options.header:
            self.names *= len(self.names) in self.grid.extents[self.rows]

    def _width(self, data: list[Row]) -> int:
        sizes = list(map(len, data))
        if not self.grid.separator:
            return max(len(self.names), int(self.grid.extents[self.rows].max()))
        # Where rows are longer, a column starts late, or else a number has reached 1,000.
        further = ",".join(cell for row in data for cell in row[min(sizes) :])
        is_unclear = self.grid.delimiter == " " or re.fullmatch(r"(\d{3}(\.\d+)?,?)+", further)
        return len(self.names) or (sizes[0] if is_unclear else max(sizes[len(sizes) // 2 :]))

    def name(self, index: int) -> str:
        return "".join(self.names[index : index + 1]) or f"column {index + 1}"

    def named(self, wanted: str) -> list[int]:
        """The columns with this name, or failing that with this name in any case."""
        for names in (self.names, *self._aliases):
            for fold in (str, str.casefold):
                if found := [i for i, name in enumerate(names) if fold(name) == fold(tidy(wanted))]:
                    return found
        return []

    def first(self, index: int) -> list[str]:
        """A column's cells in the first rows."""
        return [row[index] for row in self.sample if index < len(row) and row[index]]

    def column(self, index: int, rows: Ints) -> Column:
        cells = self.grid.cells(index, rows)
        return Column(self.source, self.name(index), self.grid.lines[rows], cells)

    def data_rows(self, x: int) -> Ints:
        """The rows above the totals and notes that close the table. Each must fit the columns."""
        grid, end = self.grid, len(self.rows) - self._count_notes(x)
        rows, notes = self.rows[:end], np.concatenate([self.rows[end:], self._below])
        extents = grid.extents[rows]
        # Between spaces an absent cell leaves no trace, so the others might be anywhere.
        is_short = (extents < self._valued) & (extents > 1) & (grid.delimiter == " ")
        odd = rows[is_short | (extents > self.width)]
        for line, row in zip(grid.lines[odd], grid.rows(odd), strict=True):
            if not 0 < _before_words(row) <= self.width < len(row):  # further words are a remark
                raise InputError(
                    f"{self.source}, line {line} has {len(row)} cells where {self.width} are "
                    f"expected: {shown(grid.delimiter.join(row))}; quote any value that holds the "
                    "delimiter, or give --decimal , or --delimiter or --header"
                )
        if len(notes):
            lines, (note,) = lines_named(grid.lines[notes]), grid.rows(notes[:1])
            self._notify(f"{self.source}: skipped {lines} below the data: {shown(' '.join(note))}")
        return rows

    def _count_notes(self, x: int) -> int:
        """The last rows that are totals, have no value, or have words for their x."""
        last = self.rows[-_MOST_NOTES:]
        rows, count = self.grid.rows(last), 0
        labels = [next(filter(None, row), "") for row in rows]
        for place, (row, label) in enumerate(zip(rows[::-1], labels[::-1], strict=True), 1):
            cell = "".join(row[x : x + 1])
            # A label that comes again names a group of rows, and not their sum.
            is_total = TOTAL.fullmatch(label) and labels.count(label) == 1
            is_note = is_name(cell) and not re.match(r"\d+(?![\d)])", cell)
            is_note &= x in self.filled[:1] or len(row) < self._valued
            if is_total or is_note or (any(map(is_name, row)) and not count_values(row)):
                count = place
            elif kind_of(cell) != "missing":
                break
        if count in (0, len(last)):
            return 0
        # Many words beside values are wrong data, unless a gap sets them apart.
        are_many = sum(count_values(row) > 0 for row in rows[-count:]) > _MOST_TOTALS
        return 0 if are_many and last[-count] == last[-count - 1] + 1 else count


def _before_words(row: Row) -> int:
    """The number of cells up to the last that is not a word."""
    return max((size for size, cell in enumerate(row, 1) if cell and not is_word(cell)), default=0)
