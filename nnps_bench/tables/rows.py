"""From a file of any kind to numbered rows of text cells."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from nnps_bench._arrays import MAX_ROWS
from nnps_bench._errors import InputError, shown, whole
from nnps_bench._files import ZIP
from nnps_bench._types import Notify
from nnps_bench.tables.cells import is_value
from nnps_bench.tables.content import as_lines, check_columns, read_content

SAMPLE = 300  # rows of data from which the layout is worked out
SHEET, SPACE = "sheet", " "  # in place of a delimiter: a spreadsheet; runs of white space
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": SPACE}
_SAMPLE_CELLS = 50_000


@dataclass(frozen=True)
class ReadOptions:
    """What settles an ambiguous file. None means that the file must make it clear."""

    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header: int | None = None  # the line that names the columns, or 0 for none
    missing: str | float | Iterable[str | float] | None = None  # such as "-999,n.d."

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "ReadOptions":
        """From the options of a command or the keys of a suite, among which may be others."""
        given: dict[str, Any] = {
            key: str(values[key]) for key in cls.__dataclass_fields__ if values.get(key) is not None
        }
        if "header" in given:
            given["header"] = whole("header", values["header"], 0, MAX_ROWS)
        if "missing" in given:
            given["missing"] = cls(missing=values["missing"]).marks
        return cls(**given)

    @property
    def marks(self) -> tuple[str, ...]:
        """The user's own marks of a missing value."""
        marks: Any = self.missing.split(",") if isinstance(self.missing, str) else self.missing
        if not isinstance(marks, list | tuple):
            marks = [] if marks is None else [marks]
        if any(isinstance(mark, bool) or not isinstance(mark, str | int | float) for mark in marks):
            raise InputError(f"missing must be a text, a number or a list of them: {shown(marks)}")
        return tuple(str(mark).strip() for mark in marks)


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

    def sample(self) -> list[Row]:
        rows = list(_first_rows(self))
        for row in rows:
            check_columns(len(row.cells), row.line, self.source)
        return rows


def open_text(path: Path, options: ReadOptions, notify: Notify) -> Text:
    """The file from its header on, if that is given, and with its delimiter."""
    source = "standard input" if str(path) == "-" else str(path)
    content = read_content(path, source)
    delimiter = _DELIMITERS.get(options.delimiter or "", options.delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n\0'):
        raise InputError(f"the delimiter must be one character, tab or space: {shown(delimiter)}")
    if content.startswith(ZIP):
        from nnps_bench.tables.sheets import sheet_text  # openpyxl is slow to import

        content, delimiter = sheet_text(content, source, options.sheet, notify), SHEET
    else:
        content = as_lines(content, source, options.encoding)
    line = options.header or 1
    if declared := re.match(rb'"?sep=([^"\n\0])"?[,;\t]*\n', content):  # Excel's own hint
        line, delimiter = max(line, 2), delimiter or declared[1].decode()
    lines = io.BytesIO(content)
    deque(islice(lines, line - 1), maxlen=0)
    text = Text(content, source, delimiter or ",", lines.tell(), line)
    if delimiter is None:
        delimiter = max((",", "\t", ";", "|", SPACE), key=lambda mark: _merit(text, mark))
        if delimiter == options.decimal == "," and b'"' not in content:
            delimiter = ";"  # unquoted commas cannot be both, so this is a single column
    return replace(text, delimiter=delimiter)


def _text_rows(text: Text) -> Iterator[Row]:
    """Every row, blank or not. This is the careful way to split, which `bulk` must agree with."""
    file, taken = io.BytesIO(text.content), list[str]()
    file.seek(text.offset)

    def lines() -> Iterator[str]:
        for raw in file:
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
            line = following
            taken.clear()
    except csv.Error as error:
        cause = "a quotation mark is never closed" if len(taken) > 1 else str(error)
        cause = cause.replace("field larger than field limit", "a cell is longer than the limit")
        raise InputError(f"{text.source}, line {line}: {cause}") from None


def _check_closed(lines: list[str], delimiter: str) -> None:
    """A stray quotation mark would swallow the rows up to the next one, without a word."""
    tight = [re.sub(r'" +(?=[,;|\t\n])', '"', line) for line in lines]
    next(csv.reader(tight, delimiter=delimiter, skipinitialspace=True, strict=True))


def _first_rows(text: Text) -> Iterator[Row]:
    """The rows that are not blank, until enough of them may be data."""
    likely = cells = 0
    for row in filter(lambda row: any(row.cells), text.rows()):
        yield row
        likely += row.cells[0][:1] != "#" and bool(re.search(r"\d", "".join(row.cells)))
        cells += len(row.cells)
        if likely >= SAMPLE or cells > _SAMPLE_CELLS * (1 if likely > 5 else 12):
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
