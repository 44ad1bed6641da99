"""Stage 2: from lines of text to numbered rows of text cells."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.files import MAX_LINE, ZIP
from nnps_bench.common.types import Ints, Notify
from nnps_bench.common.words import not_applying, some_of
from nnps_bench.data.tables.cells import is_hashed, is_value
from nnps_bench.data.tables.content.text import as_lines, check_columns, read_content
from nnps_bench.data.tables.options import ReadOptions

SAMPLE = 300  # rows of data from which the layout is worked out
SHEET, SPACE = "sheet", " "  # in place of a delimiter: a spreadsheet; runs of white space
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": SPACE}
SAMPLE_LINES = 100_000  # the data must begin within so many lines
_SAMPLE_CELLS, _SAMPLE_BYTES = 50_000, 2**24
_MOST_LINES = 10  # that a message names
_BLOCK = 2**20  # bytes that are searched at once


class Row(NamedTuple):
    line: int
    cells: list[str]
    quoted: bool  # whether it starts with a quotation mark
    end: int  # the offset of the next row
    next_line: int


@dataclass(frozen=True)
class Text:
    """What is left to read of a file."""

    content: bytes
    source: str
    delimiter: str
    offset: int = 0
    line: int = 1

    def after(self, row: Row) -> "Text":
        return replace(self, offset=row.end, line=row.next_line)

    def rows(self) -> Iterator[Row]:
        return _text_rows(self)

    def all_cells(self) -> Iterator[list[str]]:
        """The cells of all rows but comments, for what the first rows cannot rule out."""
        return (row.cells for row in self.rows() if row.cells and not is_hashed(row.cells[0]))

    def count_lines(self) -> int:
        return sum(map(len, self.line_starts()))

    def rows_at(self, lines: Ints) -> Iterator[Row]:
        """The rows that start on these lines, which ascend."""
        for text in self._starting_at(lines):
            yield next(text.rows())

    def from_line(self, line: int) -> "Text":
        """The text from this line on, unless it starts later."""
        if line <= self.line:
            return self
        nothing = replace(self, offset=len(self.content), line=line)
        return next(self._starting_at(np.array([line])), nothing)

    def line_starts(self) -> Iterator[Ints]:
        """The offset of each line, in batches."""
        codes = np.frombuffer(self.content, np.uint8)[:-1]  # no line starts after the last feed
        if self.offset < len(self.content):
            yield np.array([self.offset])
        for start in range(self.offset, len(codes), _BLOCK):
            yield np.flatnonzero(codes[start : start + _BLOCK] == ord("\n")) + (start + 1)

    def _starting_at(self, lines: Ints) -> Iterator["Text"]:
        first = self.line
        for starts in self.line_starts():
            for line in lines[(lines >= first) & (lines < first + len(starts))].tolist():
                yield replace(self, offset=int(starts[line - first]), line=line)
            first += len(starts)
            if first > lines[-1]:
                return

    def sample(self) -> list[Row]:
        rows = list(_first_rows(self))
        for row in rows:
            check_columns(len(row.cells), row.line, self.source)
        return rows


def open_text(path: Path, options: ReadOptions, notify: Notify) -> Text:
    """The file's lines, with the delimiter that is given, declared or evident."""
    source = "standard input" if str(path) == "-" else str(path)
    content = read_content(path, source)
    delimiter = _DELIMITERS.get(options.delimiter or "", options.delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n\0'):
        raise InputError(f"the delimiter must be one character, tab or space: {shown(delimiter)}")
    if content.startswith(ZIP):
        from nnps_bench.data.tables.content.sheets import sheet_text  # openpyxl is slow to import

        content, delimiter = sheet_text(content, source, options.sheet, notify), SHEET
        form, idle = "an xlsx file", options.given("delimiter", "encoding")
    else:
        content = as_lines(content, source, options.encoding)
        form, idle = "a text file", options.given("sheet")
    if idle:
        notify(not_applying(f"{source}, which is {form}", idle))
    text = Text(content, source, ",")
    if declared := re.match(rb'"?sep=([^"\n\0])"?[,;\t]*\n', content):  # Excel's own hint
        text, delimiter = text.from_line(2), delimiter or declared[1].decode()
    if delimiter is None:
        table = text.from_line(options.header or 1)
        delimiter = max((",", "\t", ";", "|", SPACE), key=lambda mark: _merit(table, mark))
        if delimiter == options.decimal == "," and b'"' not in content:
            delimiter = ";"  # unquoted commas cannot be both, so this is a single column
    return replace(text, delimiter=delimiter)


def lines_named(numbers: Sequence[int] | Ints) -> str:
    named = some_of(list(numbers), _MOST_LINES, commas_only=True)
    return f"line {named}" if len(numbers) == 1 else f"lines {named}"


def _text_rows(text: Text) -> Iterator[Row]:
    """Every row, blank or not. This is the careful way to split, which `bulk` must agree with."""
    file, taken = io.BytesIO(text.content), list[str]()
    start = file.seek(text.offset)  # of the row that is being read

    def lines() -> Iterator[str]:
        for raw in file:
            if taken and file.tell() - start > MAX_LINE:  # else quotes could join all lines
                raise csv.Error
            line = raw.decode()
            if text.delimiter == SPACE:
                line = line.replace("\t", " ").strip(" \n") + "\n"
            taken.append(line)
            yield line

    delimiter, line = "," if text.delimiter == SHEET else text.delimiter, text.line
    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if len(taken) > 1:
                _check_closed(taken, delimiter)
            following = line + len(taken)
            yield Row(line, list(map(str.strip, cells)), taken[0][0] == '"', file.tell(), following)
            line, start = following, file.tell()
            taken.clear()
    except csv.Error as error:
        runs_on = len(taken) > 1 or not error.args
        cause = "a quotation mark is never closed" if runs_on else str(error)
        cause = cause.replace("field larger than field limit", "a cell is longer than the limit")
        raise InputError(f"{text.source}, line {line}: {cause}") from None


def _check_closed(lines: list[str], delimiter: str) -> None:
    """A stray quotation mark would swallow the rows up to the next one, without a word."""
    tight = [re.sub(r'" +(?=[,;|\t\n])', '"', line) for line in lines]
    next(csv.reader(tight, delimiter=delimiter, skipinitialspace=True, strict=True))


def _first_rows(text: Text) -> Iterator[Row]:
    """The rows that are not blank, until enough of them may be data."""
    with_digits = cells = 0
    for row in islice(text.rows(), SAMPLE_LINES):
        if not any(row.cells):
            continue
        yield row
        with_digits += row.cells[0][:1] != "#" and bool(re.search(r"\d", "".join(row.cells)))
        cells += len(row.cells)
        # Wide or long rows end the sample early, but only once a few of them may be data.
        is_large = cells > _SAMPLE_CELLS or row.end - text.offset > _SAMPLE_BYTES
        if with_digits >= SAMPLE or (is_large and with_digits > 5) or cells > 12 * _SAMPLE_CELLS:
            return


def _merit(text: Text, delimiter: str) -> tuple[bool, float]:
    """How cleanly a delimiter splits the rows into values."""
    rows: list[list[str]] = []
    with suppress(InputError):  # the reading proper will report it
        rows.extend(row.cells[:200] for row in _first_rows(replace(text, delimiter=delimiter)))
    plain = [cells for cells in rows if cells[0][:1] != "#"]
    if any(re.search(r"\d", "".join(cells)) for cells in plain):  # else # starts their labels
        rows = plain
    if delimiter != "," and all(len(cells) == 1 for cells in rows):
        return False, 0
    shares = [sum(map(is_value, cells)) / max(1, sum(map(bool, cells))) for cells in rows]
    split = [share for share, cells in zip(shares, rows, strict=True) if len(cells) > 1]
    # Unlike commas and spaces, the others never stand inside a number or a date.
    evident = delimiter in "\t;|" and 2 * sum(map(bool, split)) >= max(len(rows), 1)
    # The comma also stands for a table of one column, which counts for a little less.
    return evident, sum(split) + 0.8 * (delimiter == ",") * (sum(shares) - sum(split))
