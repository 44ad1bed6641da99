"""Columns of numbers, with a decimal point or a decimal comma, and with thousands or without."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nnps_bench._errors import InputError, shown
from nnps_bench._types import Floats, Notify
from nnps_bench.data.rows import SHEET, SPACE

_SPELLINGS = str.maketrans("−–dD’\xa0\u202f\u2009", "--ee'   ")
_MARKS = {".": ",", ",": "."}  # a decimal mark, and the thousands separator that goes with it
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:([{other}' ])\d{{2,3}}(?=\1))*[{other}' ]\d{{3}}|\d*)"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in _MARKS.items()
}


@dataclass(frozen=True)
class Column:
    source: str
    name: str
    lines: list[int]
    cells: list[str]

    def place(self, index: int) -> str:
        return f"{self.source}, line {self.lines[index]}: {shown(self.cells[index])} in {self.name}"

    def fault(self, index: int, problem: str) -> InputError:
        return InputError(f"{self.place(index)} {problem}")


def read_numbers(
    columns: list[Column], delimiter: str, decimal: str | None, notify: Notify
) -> list[Floats]:
    """Read columns together, since one may show which decimal mark the others use."""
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


def _customary(column: Column, index: int, delimiter: str, notify: Notify) -> str:
    """The decimal mark of a column in which every mark has three digits behind it."""
    comma = "," in column.cells[index]
    if not comma and delimiter in (",", "\t", "|", SPACE, SHEET):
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
    read = {mark: _read(column.cells, mark) for mark in marks}
    fitting = {mark: values for mark, values in read.items() if len(values) == len(column.cells)}
    if not fitting:
        index = max(map(len, read.values()))
        mixed = any(len(_read([column.cells[index]], mark)) for mark in _MARKS)
        raise column.fault(index, "has another decimal mark" if mixed else "is not a number")
    return fitting


def _read(cells: list[str], mark: str) -> Floats:
    """The values of the cells, up to the first that is not a number."""
    text = "".join(cells)
    if _MARKS[mark] not in text and "_" not in text:
        with suppress(ValueError):  # the quick way, for plain numbers
            plain = (
                cells if mark not in text or mark == "." else (c.replace(",", ".") for c in cells)
            )
            return np.fromiter(map(float, plain), float, len(cells))
    ungroup = str.maketrans(mark, ".", _MARKS[mark] + "' ")
    values = []
    for cell in cells:
        spelled = cell.translate(_SPELLINGS)
        if not _PATTERNS[mark].fullmatch(spelled):
            break
        try:
            values.append(float(spelled.translate(ungroup)))
        except ValueError:
            break
    return np.array(values)
