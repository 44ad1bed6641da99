"""A file split into rows of text cells, with nothing yet left out."""

import csv
import io
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from statistics import multimode

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from nnps_bench.common.arrays import check_rows
from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.files import count_lines
from nnps_bench.common.types import Ints, Notify
from nnps_bench.data.tables.cells import count_values
from nnps_bench.data.tables.column import Cells, as_cells, as_numpy, picked
from nnps_bench.data.tables.content import read_lines
from nnps_bench.data.tables.options import ReadOptions

Row = list[str]  # its cells, without the empty ones at the end
_ENDS, _LINES = (slice(2**16), slice(-(2**16), None)), 150  # from which the delimiter is found
_BLOCK = 4 * 2**20  # bytes that are split at once, and so the limit on a line


class Grid:
    """Arrow splits the rows of the usual width. The others, such as titles, are kept as lists."""

    def __init__(self, path: Path, options: ReadOptions, notify: Notify) -> None:
        self.source = "standard input" if str(path) == "-" else str(path)
        self.content, is_sheet = read_lines(path, self.source, options, notify)
        self.is_quoted = b'\n"' in self.content[:2000]  # as R writes the names of rows
        # The lines at both ends, since a long preamble or footer may hide the data at one.
        head, tail = (self.content[part].decode(errors="ignore").split("\n") for part in _ENDS)
        sample = head[:_LINES] + tail[1:][-_LINES:] * (len(head) > _LINES)
        self.separator = None if is_sheet else _delimiter(sample, options)  # as the user wrote it
        self.delimiter = self.separator or ","
        widths = filter(None, map(len, _rows(sample, self.delimiter)))
        self._split(max(multimode(widths), default=1))
        check_rows((count := len(self._places)) - 1, self.source)
        # The line on which each row starts. A quoted cell may hold line breaks.
        is_wrapped = b'"' in self.content and count_lines(self.content) != count
        self.lines = self._starts() if is_wrapped else np.arange(1, count + 1)
        self.extents = np.zeros(len(self._places), np.intp)  # its cells, but empty ones at the end
        for size, cells in enumerate(self._columns, 1):
            self.extents[: len(cells)][as_numpy(pc.binary_length(cells)) > 0] = size
        self.extents[len(self._columns[0]) :] = [len(row) * any(row) for row in self._others]
        self.extents = self.extents[self._places]

    def _split(self, width: int) -> None:
        content, names = self.content, list(map(str, range(width)))
        if self.delimiter == " ":
            content = _squeezed(content)
        elif b'"' in content:  # Arrow takes a quotation mark after a space for text
            content = re.sub(b'%s +"' % re.escape(d := self.delimiter.encode()), d + b'"', content)
        others: dict[int, str] = {}

        def set_aside(row: arrow_csv.InvalidRow) -> str:
            others[row.number - 1] = row.text
            return "skip"

        reading = arrow_csv.ReadOptions(use_threads=False, block_size=_BLOCK, column_names=names)
        parsing = arrow_csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False)
        parsing.newlines_in_values, parsing.invalid_row_handler = b'"' in content, set_aside
        as_text = arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()))
        as_text.check_utf8 = False
        try:
            table = arrow_csv.read_csv(pa.BufferReader(content), reading, parsing, as_text)
            self._others = [_trimmed(row) for row in _rows(list(others.values()), self.delimiter)]
        except (pa.ArrowInvalid, csv.Error):
            cause = "has too long a line, or a quotation mark that is never closed"
            raise InputError(f"{self.source} {cause}") from None
        is_padded = any(space in content for space in b' \t"')
        self._columns = [pc.ascii_trim_whitespace(c) if is_padded else c for c in table.columns]
        is_other = np.zeros(len(table) + len(others), np.bool_)
        is_other[list(others)] = True
        self._places = np.cumsum(~is_other) - 1  # of each row, where the others come last
        self._places[is_other] = len(table) + np.arange(len(others))

    def _starts(self) -> Ints:
        """Also refuses a stray quotation mark, which would swallow the rows up to the next."""
        lines = io.StringIO(re.sub(r'" +(?=[,;|\t\n])', '"', self.content.decode()))
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        starts = [1]
        with suppress(csv.Error):
            for row in reader:
                further = (line for cell in row for line in cell.split("\n")[1:])
                if any(count_values(line.split(self.delimiter)) > 1 for line in further):
                    break
                starts.append(reader.line_num + 1)
        if len(starts) != len(self._places) + 1:
            raise InputError(f"{self.source}, line {starts[-1]}: a quotation mark is never closed")
        return np.array(starts[:-1])

    def cells(self, index: int, rows: Ints) -> Cells:
        """One column's cells in these rows. A row that is too short has an empty one."""
        blank = pa.repeat(as_cells([""])[0], len(self._columns[0]) * (index >= len(self._columns)))
        usual = self._columns[index].chunks if index < len(self._columns) else [blank]
        others = as_cells(row[index] if index < len(row) else "" for row in self._others)
        return picked(pa.chunked_array([*usual, others]), self._places[rows])

    def rows(self, rows: Ints) -> list[Row]:
        places, size = self._places[rows], len(self._columns[0])
        columns = (picked(cells, places[places < size]).to_pylist() for cells in self._columns)
        usual = map(_trimmed, zip(*columns, strict=True))
        return [next(usual) if place < size else self._others[place - size] for place in places]


def _trimmed(cells: Sequence[str]) -> list[str]:
    row = list(map(str.strip, cells))
    while len(row) > 1 and not row[-1]:
        row.pop()
    return row


def _rows(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip(" ") for line in lines]
    rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)
    return [list(map(str.strip, row)) for row in rows]


def _delimiter(sample: list[str], options: ReadOptions) -> str:
    """The one that is given or declared, or else the one that best splits lines into values."""
    declared = re.match(r'"?sep=([^"\n])"?[,;\t]*$', sample[0])  # Excel's own hint
    if given := options.delimiter or (declared and declared[1]):
        given = {"tab": "\t", "\\t": "\t", "space": " "}.get(given, given)
        if len(given) != 1 or not given.isascii() or given in '"\r\n\0\\':
            raise InputError(f"the delimiter must be one character, tab or space: {shown(given)}")
        return given
    # For each row with a value: how many it has, and its cells.
    sample = [line for line in sample if line[:2] != "# "]
    counts = {
        mark: [(count, row) for row in _rows(sample, mark) if (count := count_values(row))]
        for mark in ",\t;| "
    }
    most = max(sum(count > 1 for count, _ in rows) for rows in counts.values())

    def merit(mark: str) -> tuple[bool, float]:
        split = [count / sum(map(bool, row)) for count, row in counts[mark] if len(row) > 1]
        # Unlike commas and spaces, the others never stand inside a number or a date.
        is_evident = mark in "\t;|" and 2 * len(split) >= max(most, len(counts[mark]), 1)
        # The comma also stands for a table of one column, which counts for a little less.
        return is_evident, sum(split) + 0.8 * (mark == ",") * (len(counts[mark]) - len(split))

    best = max(counts, key=merit)
    # Unquoted commas cannot be both, so this is a single column.
    return ";" if best == options.decimal == "," and '"' not in "".join(sample) else best


def _squeezed(content: bytes) -> bytes:
    """With one space between cells, and none at the ends of a line."""
    codes = np.frombuffer(b"\n" + content.replace(b"\t", b" "), np.uint8)
    space = codes == ord(" ")
    needless = space[1:] & (space[:-1] | (codes[:-1] == ord("\n")))
    return bytes(codes[1:][~needless]).replace(b" \n", b"\n")
