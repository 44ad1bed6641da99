"""Columns of numbers: with a decimal point or comma, with thousands or without, with a unit."""

import re
from collections import Counter
from contextlib import suppress
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nnps_bench.common.errors import shown
from nnps_bench.common.types import Floats, Notify
from nnps_bench.data.tables.cells import TIME_WORD, is_value, kind_of, unit_of
from nnps_bench.data.tables.column import Cells, Column, Values, as_cells, as_numpy, matching
from nnps_bench.data.tables.options import ReadOptions

# The signs, spaces and digits of other scripts, as ASCII has them.
_SPELLINGS = str.maketrans("−–－．，’\xa0\u202f\u2009０１２３４５６７８９", "---.,'   0123456789")
_OTHER = {".": ",", ",": "."}  # a decimal mark, and the thousands separator that goes with it
_EITHER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"  # 1.200 or 1,200


def _pattern(mark: str) -> str:
    groups = "|".join(rf"(?:[{gap}]\d{{2,3}})*[{gap}]\d{{3}}" for gap in _OTHER[mark] + "' ")
    whole = rf"(?:[1-9]\d{{0,2}}(?:{groups})|\d+)"
    return rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][-+]?\d+)?"


def read_numbers(
    columns: list[Column], delimiter: str | None, options: ReadOptions, notify: Notify
) -> list[Values]:
    """Together, since one may show the decimal mark of the others. A sheet has no delimiter."""
    bare = list(map(_bare, columns))
    plain = [_plain(cells) for cells in bare if delimiter != ";" and options.decimal != ","]
    is_plain = bool(plain) and all(numbers is not None for numbers in plain)
    marks = ["." if is_plain else options.decimal or _evident_mark(cells) for cells in bare]
    shared = {mark for mark in marks if mark and delimiter}
    codes = _read(as_cells(c.replace(",", ".") for c in options.missing), ".")  # -999 is -999.0
    found = []
    for place, (column, cells, mark) in enumerate(zip(columns, bare, marks, strict=True)):
        if mark is None:
            mark = min(shared) if len(shared) == 1 else _customary(column, cells, delimiter, notify)
        if not plain or mark != "." or (numbers := plain[place]) is None:
            numbers = np.concatenate([_read(chunk, mark) for chunk in cells.chunks])
        is_missing = column.are_missing(options.missing, among=np.isnan(numbers))
        is_missing |= np.isin(numbers, codes)
        numbers[is_missing] = np.nan
        found.append(Values(column, numbers, is_missing))
        found[-1].refuse(~np.isfinite(numbers), partial(_advice, column, cells, mark))
    return found


def _bare(column: Column) -> Cells:
    """With True and False as digits, and without the unit that most cells have."""
    cells, first = column.cells, column.first()
    # A stray one among numbers is rather a formula that failed.
    if 2 * sum(cell.lower() in ("true", "false") for cell in first) > len(first):
        cells = pc.replace_substring_regex(cells, "(?i)^true$", "1")
        return pc.replace_substring_regex(cells, "(?i)^false$", "0")
    units = Counter(unit_of(cell) for cell in first if cell != "0" and is_value(cell))
    if unit := max(units, key=units.__getitem__, default=""):
        spelled, gap = re.escape(unit) + "s?" * bool(re.fullmatch(TIME_WORD, unit)), r"[\s\pZ]*"
        with_unit = f"^(?:([-+−–]?){spelled}{gap}(.*)|(.*?){gap}{spelled}|(0))$"  # 0 needs none
        without = pc.replace_substring_regex(cells, with_unit, r"\1\2\3\4")
        cells = pc.if_else(pc.match_substring_regex(cells, with_unit), without, as_cells("?")[0])
    return cells


def _plain(cells: Cells) -> Floats | None:
    """The quick way, if every cell is a number as a program would write it."""
    with suppress(pa.ArrowInvalid):
        cells[:50].cast(pa.float64())  # to fail costs Arrow far more than to succeed
        return as_numpy(cells.cast(pa.float64()))
    return None


def _evident_mark(cells: Cells) -> str | None:
    """The mark that more numbers need, in the first rows where any does."""
    first = as_cells(cell.translate(_SPELLINGS) for cell in cells[:1000].to_pylist())
    for part in (first, cells):
        point, comma = (matching(part, _pattern(mark)) for mark in ".,")
        if (point != comma).any():
            return "." if point.sum() >= comma.sum() else ","
    return None


def _customary(column: Column, cells: Cells, delimiter: str | None, notify: Notify) -> str:
    """The decimal mark of a column in which every mark has three digits behind it."""
    index = int((is_open := matching(cells, _EITHER)).argmax())
    has_comma = "," in column.cell(index)
    if not is_open.any() or not (has_comma or delimiter == ";"):
        return "."
    if has_comma and delimiter in (",", ";"):
        mark, meaning = (".", "thousands") if delimiter == "," else (",", "decimals")
        notify(f"{column.place(index)} is read with a comma for {meaning}; --decimal overrides it")
        return mark
    raise column.fault(index, "could have decimals or thousands; give --decimal . or --decimal ,")


def _read(cells: Cells, mark: str) -> Floats:
    """NaN for a cell that is no number."""
    if not pc.all(pc.string_is_ascii(cells), min_count=0).as_py():
        cells = as_cells(cell.translate(_SPELLINGS).strip() for cell in cells.to_pylist())
    with_point = cells
    if mark == "," and not pc.any(pc.match_substring(cells, ".")).as_py():
        with_point = pc.replace_substring(cells, ",", ".")
    if (mark == "." or with_point is not cells) and (plain := _plain(with_point)) is not None:
        return plain
    fits = pc.match_substring_regex(cells, f"^{_pattern(mark)}$")
    cells = pc.if_else(fits, cells, as_cells(["nan"])[0])
    for old, new in ((_OTHER[mark], ""), ("'", ""), (" ", ""), (",", "."), ("d", "e"), ("D", "e")):
        cells = pc.replace_substring(cells, old, new)
    return as_numpy(cells.cast(pa.float64()))


def _advice(column: Column, bare: Cells, mark: str, index: int) -> str:
    """What to tell the user about a cell that is not a number."""
    cell, without_unit = column.cell(index), bare[index].as_py()
    if re.fullmatch(rf"(?i)[-+]?inf(?:inity)?|{_pattern(mark)}", without_unit):
        return "is not a finite number"
    if re.fullmatch(_pattern(_OTHER[mark]), without_unit):
        return "has another decimal mark than other rows"
    if re.fullmatch(r"(?i)[<≤][^>]+|bdl|blq", cell):
        cure = "leaving such rows out would bias the curve upwards, so write half the limit"
    elif kind_of(cell) == "datetime":
        cure = f"dates and times can only be x, so give --x {shown(column.name)}"
    elif is_value(cell) or re.fullmatch(r"[-+]?[\d.,]+\s*[^\W\d]+", cell):
        cure = "convert all rows to one unit, and take the letters off"
    elif re.fullmatch(r"\(\W*[\d.,]+\W*\)|[\d.,]+-", cell):
        cure = "write a negative one with a minus sign in front"
    elif not any(map(is_value, column.first())):
        cure = "choose the columns with --x and --y, or give --by for a curve for each label"
    else:
        cure = f"to leave such rows out, give --missing {shown(cell)}"
        cure += ", or give --header if the data begin further down" * (index == 0)
    return f"is not a number; {cure}"
