"""A sheet of an xlsx file, as the text of a CSV file with one line for each of its rows."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import IO, Any

import openpyxl
from openpyxl.utils.datetime import to_excel

from nnps_bench.common.arrays import check_rows
from nnps_bench.common.errors import InputError, one_of, shown
from nnps_bench.common.files import check_size
from nnps_bench.common.types import Notify
from nnps_bench.data.tables.cells import extent

UNSAVED = "open the file in a spreadsheet program and save it, so that its formulas get values"
# The limits, in bytes of XML, on what openpyxl holds in memory as a whole.
_MAX_PARTS = {"sharedStrings.xml": 2**28, "styles.xml": 2**25, "workbook.xml": 2**25}
_MAX_ROW = 2**24
_CHUNK = 2**20


def sheet_text(content: bytes, source: str, name: str | None, notify: Notify) -> bytes:
    try:
        _check_archive(content, source)
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            sheet = _chosen(_sheets(content, saved=False), source, name, notify)
            text, formulas = _as_csv(sheet.rows, source)
            if formulas:
                saved = _sheets(content, saved=True)[sheet.title]
                text, _ = _as_csv(_computed(sheet, saved, source, notify), source)
        return text
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises whatever a damaged archive happens to cause
        raise InputError(f"{source} is not a readable xlsx file: {error}") from None


def _check_archive(content: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        if "[Content_Types].xml" not in sizes:
            raise InputError(f"{source} is an archive, but not xlsx; unpack it, or save it as CSV")
        check_size(sum(sizes.values()), source)
        for part, size in sizes.items():
            if limit := _MAX_PARTS.get(part.rpartition("/")[2]):
                check_size(size, f"{part} in {source}", limit)
            elif "worksheets/" in part and size > _MAX_ROW:
                with archive.open(part) as sheet:
                    _check_row_sizes(sheet, source)


def _check_row_sizes(sheet: IO[bytes], source: str) -> None:
    size = 0  # of the cells since a row last ended
    while chunk := sheet.read(_CHUNK):
        if b"row>" in chunk:
            size = 0
        elif re.search(rb"[<:]c[ />]", chunk):
            size += len(chunk)
        check_size(size, f"a row in {source}", _MAX_ROW)


def _sheets(content: bytes, *, saved: bool) -> dict[str, Any]:
    book: Any = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=saved)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # often stated wrongly
    return {sheet.title: sheet for sheet in book.worksheets}


def _chosen(sheets: dict[str, Any], source: str, name: str | None, notify: Notify) -> Any:
    if name is not None:
        return sheets[one_of("sheet", name, sheets)]
    filled = [
        title for title, sheet in sheets.items() if any(map(any, _limited(sheet.values, source)))
    ]
    visible = [title for title in filled if sheets[title].sheet_state == "visible"] or filled
    if len(visible) > 1:
        raise InputError(f"{source} has the sheets {', '.join(visible)}; choose with --sheet")
    if len(filled) > 1:
        notify(f"{source}: using {shown(visible[0])}, the one visible sheet; --sheet overrides it")
    return sheets[[*visible, *sheets][0]]


def _limited(rows: Iterable[Any], source: str) -> Iterator[Any]:
    for count, row in enumerate(rows):
        check_rows(count, source)
        yield row


def _computed(sheet: Any, saved: Any, source: str, notify: Notify) -> Iterator[list[Any]]:
    """The rows with each formula's saved value. A formula without one stays, to be refused."""
    all_zero = True
    for written, stored in zip(sheet.rows, saved.rows, strict=True):
        row = list(stored)
        for index, cell in enumerate(written):
            if cell.data_type == "f":
                all_zero = all_zero and row[index].value == 0
                if row[index].value is None and row[index].data_type != "str":
                    row[index] = cell
        yield row
    if all_zero:  # which some libraries write in place of a result
        notify(f"{source}: every formula is saved as 0; if that is wrong, {UNSAVED}")


def _as_csv(rows: Iterable[Any], source: str) -> tuple[bytes, bool]:
    """The text, and whether any cell holds a formula."""
    text, formulas = io.StringIO(), False
    writer = csv.writer(text, lineterminator="\n")
    for row in _limited(rows, source):
        cells = ["" if cell.value is None else _as_text(cell) for cell in row]
        formulas = formulas or any(cell.data_type == "f" for cell in row)
        writer.writerow(cells[: extent(cells)])
        check_size(text.tell(), source)
    return text.getvalue().encode(errors="replace"), formulas


def _shows_date(number_format: str) -> bool:
    """Whether a format has a day or a year, apart from its colour, locale and literal text."""
    codes = re.sub(r'\[[^\]]*\]|"[^"]*"|\\.', "", number_format.lower())
    return "d" in codes or "y" in codes


def _as_text(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "f" and not isinstance(value, str):
        return "=…"
    if isinstance(value, float):
        return f"{value:.17e}"  # no convention reads this as thousands
    if isinstance(value, dt.datetime) and not _shows_date(cell.number_format):
        # A time of 24:00 or more comes as a date just after the spreadsheet's day zero.
        days = to_excel(value, cell.parent.parent.epoch)  # type: ignore[no-untyped-call]
        if days < 366:
            value = dt.timedelta(milliseconds=round(days * 86_400_000))
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return re.sub(r"\s*[\r\n]\s*", " ", str(value).strip())
