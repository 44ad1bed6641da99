"""A table's file as text. A workbook's sheet becomes CSV, with one line for each of its rows."""

import csv
import datetime as dt
import io
import re
from pathlib import Path
from typing import Any

import python_calamine as calamine

from nnps_bench.common.errors import InputError, one_of
from nnps_bench.common.files import as_utf8, read_bytes
from nnps_bench.common.types import Notify
from nnps_bench.common.words import not_applying
from nnps_bench.data.tables.options import ReadOptions

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods, and xls
_OTHER_FILES = {
    rb'\s*\{[^{]*"nnps-bench model"': "a saved model; evaluate it with nnps-bench predict",
    rb'\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:(?!.*\}\s*\n[^\s{])': "JSON; save its table as CSV",
    rb"(?i)\s*<(?:!doctype|html|\?xml)": "a web page or XML; save its table as CSV",
    rb"%PDF-|\x89PNG|PAR1[\0-\x1f]|SQLite format": "not a text file; save its table as CSV",
    rb"BZh\d1AY|\xfd7zXZ|\(\xb5/\xfd|7z\xbc\xaf": "packed, but not with gzip; unpack it first",
}


def read_lines(path: Path, source: str, options: ReadOptions, notify: Notify) -> tuple[bytes, bool]:
    """UTF-8 with a line feed at the end of each line, and whether it comes from a workbook."""
    content = read_bytes(path)
    for start, what in _OTHER_FILES.items():
        if re.match(start, content[:2000]):
            raise InputError(f"{source} is {what}")
    is_sheet = content.startswith(_WORKBOOKS)
    if idle := options.given("delimiter", "encoding") if is_sheet else options.given("sheet"):
        notify(not_applying(f"{source}, a {'workbook' if is_sheet else 'text file'}", idle))
    if is_sheet:
        return _sheet_as_csv(content, source, options).encode(), True
    text = as_utf8(content, source, options.encoding).removesuffix(b"\x1a")  # as DOS ends a file
    if b"\r" in text:
        is_windows = not re.search(rb"\r[^\r\n]", text)  # which takes a third of the time
        text = text.replace(b"\r", b"") if is_windows else re.sub(rb"\r\n?", b"\n", text)
    return text if text.endswith(b"\n") else text + b"\n", False


def _sheet_as_csv(content: bytes, source: str, options: ReadOptions) -> str:
    try:
        book = calamine.load_workbook(io.BytesIO(content))
        visible = calamine.SheetVisibleEnum.Visible
        names = [one.name for one in book.sheets_metadata if one.visible == visible]
        if options.sheet is not None:
            names = [one_of("sheet", options.sheet, book.sheet_names)]
        sheets = [book.get_sheet_by_name(name, load_merged_cells=False) for name in names]
    except calamine.CalamineError as error:
        raise InputError(f"{source} is not a readable workbook: {error}") from None
    sheets = [sheet for sheet in sheets if sheet.height]
    if len(sheets) > 1:
        filled = ", ".join(sheet.name for sheet in sheets)
        raise InputError(f"{source} has the sheets {filled}; choose with --sheet")
    rows = sheets[0].to_python(skip_empty_area=False, preserve_errors=True) if sheets else [[""]]
    timed = {i for row in rows for i, value in enumerate(row) if isinstance(value, dt.time)}
    text, mark = io.StringIO(), options.decimal or "."
    csv.writer(text, lineterminator="\n").writerows(
        [_as_text(value, mark, i in timed) for i, value in enumerate(row)] for row in rows
    )
    return text.getvalue()


def _as_text(value: Any, mark: str, among_times: bool) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", mark)
    if among_times and isinstance(value, dt.date) and value.year == 1900:
        # A time of 24:00 or more comes as a date. Spreadsheets count a 29 February in 1900.
        day_zero = dt.datetime(1899, 12, 31 if value.month < 3 else 30)
        value = dt.datetime.fromisoformat(str(value)) - day_zero
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(value.value if isinstance(value, calamine.CellError) else value).split())
