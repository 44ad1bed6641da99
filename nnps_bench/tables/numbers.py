"""Columns of numbers, with a decimal point or a decimal comma, and with thousands or without."""

import re
import unicodedata
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nnps_bench._errors import InputError, shown
from nnps_bench._types import Floats, Notify
from nnps_bench.tables.cells import UNIT, is_moment, is_value, kind_of
from nnps_bench.tables.column import Cells, Column, as_cells, as_numpy, matching
from nnps_bench.tables.rows import SHEET, SPACE

_SPELLINGS = str.maketrans("−–－．，’\xa0\u202f\u2009", "---.,'   ")
_MARKS = {".": ",", ",": "."}  # a decimal mark, and the thousands separator that goes with it
_POINT_IS_DECIMAL = (",", "\t", "|", SPACE, SHEET)
_GAP = "[ \xa0\u202f\u2009]*"


def _pattern(mark: str) -> str:
    groups = "|".join(rf"(?:[{gap}]\d{{2,3}})*[{gap}]\d{{3}}" for gap in _MARKS[mark] + "' ")
    whole = rf"(?:[1-9]\d{{0,2}}(?:{groups})|\d+)"
    return rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][-+]?\d+)?"


def read_numbers(
    columns: list[Column], delimiter: str, decimal: str | None, notify: Notify
) -> list[Floats]:
    """Read columns together, since one may show which decimal mark the others use."""
    if decimal == "." or (decimal is None and delimiter in _POINT_IS_DECIMAL):
        plain = [values for c in columns if (values := read_plain(c.cells)) is not None]
        if len(plain) == len(columns):
            return plain
    columns = [_without_unit(column, notify) for column in columns]
    readings = [_readings(column, [decimal] if decimal else list(_MARKS)) for column in columns]
    evident = {mark for reading in readings if len(reading) == 1 for mark in reading}
    numbers = []
    for column, reading in zip(columns, readings, strict=True):
        values = next(iter(reading.values()))
        if len(reading) > 1 and (differ := reading["."] != reading[","]).any():
            mark = next(iter(evident)) if len(evident) == 1 else None
            values = reading[mark or _customary(column, int(differ.argmax()), delimiter, notify)]
        if not np.isfinite(values).all():
            raise column.fault(int(np.isfinite(values).argmin()), "is not a finite number")
        numbers.append(values)
    return numbers


def read_plain(cells: Cells) -> Floats | None:
    """The quick way, if every cell is a finite number as a program would write it."""
    try:
        cells[:50].cast(pa.float64())  # to fail costs Arrow far more than to succeed
        values = as_numpy(cells.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None
    return values if np.isfinite(values).all() else None


def _without_unit(column: Column, notify: Notify) -> Column:
    """Take off a sign such as % or €. Every cell but a 0 must have the same one."""
    first = next((i for i in range(len(column.lines)) if column.cell(i) != "0"), 0)
    found = kind_of(column.cell(first)) == "amount" and re.search(UNIT, column.cell(first))
    if not found:
        return column
    sign = re.escape(found[0])
    cells = pc.replace_substring_regex(
        column.cells, f"^([-+−–]?){sign}{_GAP}|{_GAP}{sign}$", r"\1", max_replacements=1
    )
    other = as_numpy(pc.equal(cells, column.cells)) & ~matching(cells, "0")
    if other.any():
        index = int(other.argmax())
        if is_value(column.cell(index)):
            raise column.fault(index, f"has another unit than line {column.lines[first]}")
        raise _no_number(column, index)
    bare = replace(column, cells=cells)
    notify(f"{column.place(first)} is read as {bare.cell(first)}, in the unit {found[0]}")
    return bare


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


def _readings(column: Column, marks: list[str]) -> dict[str, Floats]:
    """The column's values under each decimal mark that fits all of it."""
    read = {mark: _read(column.cells.chunks, mark) for mark in marks}
    fitting = {mark: values for mark, values in read.items() if len(values) == len(column.lines)}
    if not fitting:
        raise _no_number(column, max(map(len, read.values())))
    return fitting


def _no_number(column: Column, index: int) -> InputError:
    cell = column.cell(index)
    if any(len(_read([as_cells([cell])], mark)) for mark in _MARKS):
        problem = "has another decimal mark"
    elif kind_of(cell) == "amount":
        problem = f"has another unit than line {column.lines[0]}"
    elif cell.lower().lstrip("+-") in ("inf", "infinity"):
        problem = "is not a finite number"
    elif cell.startswith("="):
        problem = "is a formula with no saved value; save the file from a spreadsheet program"
    elif kind_of(cell) == "moment" and all(map(is_moment, column.cells[:3].to_pylist())):
        problem = (
            f"is not a number; dates and times can only be x, so give --x {shown(column.name)}"
        )
    elif re.fullmatch(r"\(\W*[\d.,]+\W*\)|[\d.,]+-", cell):
        problem = "is not a number; write a negative one with a minus sign in front"
    elif re.fullmatch(r"[-+]?[\d.,]+\s*[^\W\d]+", cell):
        problem = "is not a number; take the letters off, or give them a column of their own"
    elif not any(map(is_value, column.cells[:20].to_pylist())):
        problem = "is not a number; choose the columns with --x and --y"
    elif re.fullmatch(r"[^\d,]{1,12}|[#<][^,]{1,11}", cell):
        problem = f"is not a number; if it marks a missing value, give --missing {shown(cell)}"
    else:
        problem = "is not a number"
    return column.fault(index, problem)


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
    if not pc.all(pc.string_is_ascii(cells), min_count=0).as_py():
        cells = as_cells(map(_in_ascii, cells.to_pylist()))
    fits = matching(cells, _pattern(mark))
    cells = cells[: len(fits) if fits.all() else int(fits.argmin())]
    plain = {_MARKS[mark]: "", "'": "", " ": "", ",": "." * (mark == ","), "d": "e", "D": "e"}
    for old, new in plain.items():
        cells = pc.replace_substring(cells, old, new)
    return as_numpy(cells.cast(pa.float64()))


def _in_ascii(cell: str) -> str:
    cell = cell.translate(_SPELLINGS)
    return cell if cell.isascii() else "".join(str(unicodedata.decimal(c, c)) for c in cell)
