"""From a file of any kind to numbered rows of text cells."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from nnps_bench._errors import InputError, one_of, shown, whole
from nnps_bench._files import check_size, decoded, read_bytes
from nnps_bench.data.cells import is_value
from nnps_bench.spline.arrays import MAX_ROWS, check_rows

Row = tuple[int, list[str]]
SAMPLE = 300  # rows from which the layout is worked out
SHEET, SPACE = "sheet", " "  # in place of a delimiter: a spreadsheet; runs of white space
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": SPACE}


@dataclass(frozen=True)
class ReadOptions:
    """What settles an ambiguous file. None means that the file must make it clear."""

    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header: int | None = None  # the line that names the columns, or 0 for none

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "ReadOptions":
        """From the options of a command or the keys of a suite, among which may be others."""
        given: dict[str, Any] = {
            key: whole(key, value, 0, MAX_ROWS) if key == "header" else str(value)
            for key, value in values.items()
            if key in cls.__dataclass_fields__ and value is not None
        }
        return cls(**given)


def read_rows(path: Path, source: str, options: ReadOptions) -> tuple[Iterator[Row], str]:
    """The rows that are not blank, and their delimiter."""
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source} is an old or encrypted Excel file; save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        return _sheet_rows(content, source, options.sheet), SHEET
    text = decoded(content, source, options.encoding)
    check_rows(max(text.count("\n"), text.count("\r")) - 1, source)
    delimiter = _DELIMITERS.get(options.delimiter or "", options.delimiter)
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):  # Excel's own hint
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"the delimiter must be one character, tab or space: {shown(delimiter)}")
    if delimiter is None:
        delimiter = _delimiter(text[:200_000], source)
        if delimiter == options.decimal == "," and '"' not in text:
            delimiter = ";"  # unquoted commas cannot be both, so this is a single column
    return _text_rows(text, delimiter, source), delimiter


def _text_rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    lines: Iterator[str] = (line[0] for line in re.finditer(r"[^\r\n]*(?:\r\n?|\n|\Z)", text))
    if delimiter == SPACE:
        lines = (line.replace("\t", " ").strip() for line in lines)
    unpaired = text.count('"') % 2
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            # A quote that is never closed would swallow the rows after it without a word.
            if reader.line_num > line and unpaired:
                raise csv.Error("a quotation mark is never closed")
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, line {line}: {error}") from None


def _delimiter(text: str, source: str) -> str:
    """The delimiter that splits rows most cleanly into values."""

    def merit(delimiter: str) -> tuple[bool, float]:
        rows: list[list[str]] = []
        with suppress(InputError):  # the reading proper will report it
            rows.extend(cells for _, cells in islice(_text_rows(text, delimiter, source), SAMPLE))
        shares = [sum(map(is_value, cells)) / sum(map(bool, cells)) for cells in rows]
        split = [share for share, cells in zip(shares, rows, strict=True) if len(cells) > 1]
        # Unlike commas and spaces, the others never stand inside a number or a date.
        evident = delimiter in "\t;|" and 2 * sum(map(bool, split)) >= max(len(rows), 1)
        # The comma also stands for a table of one column, which counts for a little less.
        return evident, sum(split) + 0.8 * (delimiter == ",") * (sum(shares) - sum(split))

    return max((",", "\t", ";", "|", SPACE), key=merit)


def _sheet_rows(content: bytes, source: str, name: str | None) -> Iterator[Row]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), source)
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            for sheet in sheets.values():
                sheet.reset_dimensions()  # often stated wrongly
            filled = [title for title, sheet in sheets.items() if any(map(any, sheet.values))]
        if name is None and len(filled) > 1:
            raise InputError(f"{source} has the sheets {', '.join(filled)}; choose with --sheet")
        chosen = one_of("sheet", name, sheets) if name is not None else [*filled, *sheets][0]
        for line, row in enumerate(sheets[chosen].values, 1):
            cells = [_as_text(value) for value in row]
            if any(cells):
                yield line, cells
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged archive happens to cause
        raise InputError(f"{source} is not a readable xlsx file: {error}") from None


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.17e}"  # no convention reads this as thousands
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value).strip()
