"""Columns of numbers, with a decimal point or a decimal comma, and with thousands or without."""

import unicodedata
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nnps_bench.common.types import Floats, Notify
from nnps_bench.data.tables.columns.column import (
    CellError,
    Cells,
    Column,
    as_cells,
    as_numpy,
    matching,
)
from nnps_bench.data.tables.rows import SAMPLE, SHEET, SPACE
from nnps_bench.data.tables.values.advice import why_no_number
from nnps_bench.data.tables.values.units import without_unit

_SPELLINGS = str.maketrans("−–－．，’\xa0\u202f\u2009", "---.,'   ")
_MARKS = {".": ",", ",": "."}  # a decimal mark, and the thousands separator that goes with it
_POINT_IS_DECIMAL = (",", "\t", "|", SPACE, SHEET)


def _pattern(mark: str) -> str:
    groups = "|".join(rf"(?:[{gap}]\d{{2,3}})*[{gap}]\d{{3}}" for gap in _MARKS[mark] + "' ")
    whole = rf"(?:[1-9]\d{{0,2}}(?:{groups})|\d+)"
    return rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][-+]?\d+)?"


def read_all_plain(
    columns: list[Column], delimiter: str, decimal: str | None
) -> list[Floats] | None:
    """The values, if the decimal mark is a point and every column can be read the quick way."""
    if decimal == "," or (decimal is None and delimiter not in _POINT_IS_DECIMAL):
        return None
    plain = []
    for column in columns:
        if (values := read_plain(column.cells)) is None:
            return None
        plain.append(values)
    return plain


def read_plain(cells: Cells) -> Floats | None:
    """The quick way, if every cell is a finite number as a program would write it."""
    try:
        cells[:50].cast(pa.float64())  # to fail costs Arrow far more than to succeed
        values = as_numpy(cells.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None
    return values if np.isfinite(values).all() else None


def read_by_mark(column: Column, notify: Notify, decimal: str | None) -> dict[str, Floats]:
    """The column's values under each decimal mark that fits all of it."""
    bare = without_unit(_truth_as_digits(column), notify)
    marks = [decimal] if decimal else list(_MARKS)
    read = {mark: _read(bare.cells.chunks, mark) for mark in marks}
    fitting = {mark: values for mark, values in read.items() if len(values) == len(column)}
    if not fitting:
        raise _unreadable(bare, marks)
    for values in fitting.values():
        column.refuse(~np.isfinite(values), "is not a finite number")
    return fitting


def _truth_as_digits(column: Column) -> Column:
    """True as 1 and False as 0. A stray one among numbers is rather a formula that failed."""
    if matching(column.cells[:SAMPLE], "(?i)true|false").mean() <= 0.5:
        return column
    cells = pc.replace_substring_regex(column.cells, "(?i)^true$", "1")
    return replace(column, cells=pc.replace_substring_regex(cells, "(?i)^false$", "0"))


def settled(
    column: Column, readings: dict[str, Floats], evident: set[str], delimiter: str, notify: Notify
) -> Floats:
    """One of a column's readings. `evident` are the marks that other columns surely have."""
    if len(readings) == 1 or not (differ := readings["."] != readings[","]).any():
        return next(iter(readings.values()))
    if len(evident) == 1:
        return readings[next(iter(evident))]
    return readings[_customary(column, int(differ.argmax()), delimiter, notify)]


def _customary(column: Column, index: int, delimiter: str, notify: Notify) -> str:
    """The decimal mark of a column in which every mark has three digits behind it."""
    comma = "," in column.cell(index)
    if not comma and delimiter in _POINT_IS_DECIMAL:
        return "."
    if comma and delimiter in (",", ";"):
        mark, meaning = (".", "thousands") if delimiter == "," else (",", "decimals")
        notify(f"{column.place(index)} is read with a comma for {meaning}; --decimal overrides it")
        return mark
    raise column.fault(
        index, "could have decimals or thousands; say which mark is decimal: --decimal . or ,"
    )


def _unreadable(column: Column, marks: list[str]) -> CellError:
    """The cells that are no numbers, under the decimal mark that suits the most."""
    cells = pa.chunked_array(map(_in_ascii, column.cells.chunks), pa.string())
    fits = {mark: matching(cells, _pattern(mark)) for mark in _MARKS}
    best = max(marks, key=lambda mark: (fits[mark].sum(), fits[mark].argmin()))

    def problem(index: int) -> str:
        has_other_mark = fits[_MARKS[best]][index]
        return "has another decimal mark" if has_other_mark else why_no_number(column, index)

    return CellError(column, ~fits[best], problem)


def _read(chunks: list[Cells], mark: str) -> Floats:
    """The values of the cells, up to the first that is not a number."""
    parts = [np.empty(0)]
    for cells in chunks:
        values = None
        if mark == ".":
            values = read_plain(cells)
        elif not pc.any(pc.match_substring(cells, ".")).as_py():
            values = read_plain(pc.replace_substring(cells, ",", "."))
        parts.append(_read_with_care(cells, mark) if values is None else values)
        if len(parts[-1]) < len(cells):
            break
    return np.concatenate(parts)


def _read_with_care(cells: Cells, mark: str) -> Floats:
    cells = _in_ascii(cells)
    fits = matching(cells, _pattern(mark))
    cells = cells[: len(fits) if fits.all() else int(fits.argmin())]
    plain = {_MARKS[mark]: "", "'": "", " ": "", ",": "." * (mark == ","), "d": "e", "D": "e"}
    for old, new in plain.items():
        cells = pc.replace_substring(cells, old, new)
    return as_numpy(cells.cast(pa.float64()))


def _in_ascii(cells: Cells) -> Cells:
    """With the digits, signs and spaces of other scripts as ASCII has them."""
    if pc.all(pc.string_is_ascii(cells), min_count=0).as_py():
        return cells
    return as_cells(map(_cell_in_ascii, cells.to_pylist()))


def _cell_in_ascii(cell: str) -> str:
    cell = cell.translate(_SPELLINGS)
    return cell if cell.isascii() else "".join(str(unicodedata.decimal(c, c)) for c in cell)
