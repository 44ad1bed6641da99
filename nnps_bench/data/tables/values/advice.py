"""What to tell the user about a cell that is not a number."""

import re
import shlex
from itertools import takewhile

from nnps_bench.common.errors import shown
from nnps_bench.data.tables.cells import is_datetime, is_value, is_word, kind_of
from nnps_bench.data.tables.columns.column import Column, count_distinct
from nnps_bench.data.tables.rows import SAMPLE

ONE_UNIT = "convert all rows to one unit"
_WITH_LETTERS = re.compile(r"[-+]?[\d.,]+\s*([^\W\d]+)")
_BEYOND_LIMIT = re.compile(r"(?i)(?P<under>[<≤][^>]+|bdl|blq)|[>≥].+")


def limit_of(cell: str) -> str:
    """What a cell such as <0.05 or >LOQ is, and the harm of leaving it out. Others give ""."""
    if not (found := _BEYOND_LIMIT.fullmatch(cell)):
        return ""
    side, bias = ("under", "upwards") if found["under"] else ("over", "downwards")
    guess = "half the limit" if found["under"] else "the limit itself"
    return (
        f"is a value {side} a detection limit, and leaving such rows out biases the curve {bias}; "
        f"write a number in their place, such as {guess}"
    )


def why_no_number(column: Column, index: int) -> str:
    """The end of a sentence that begins with the cell and its place."""
    cell = column.cell(index)
    if cell.lower().lstrip("+-") in ("inf", "infinity"):
        return "is not a finite number"
    if cell.startswith("="):
        return "is a formula with no saved value; save the file from a spreadsheet program"
    if _WITH_LETTERS.fullmatch(cell):
        amounts = map(_WITH_LETTERS.fullmatch, [cell, *column.cells[:SAMPLE].to_pylist()])
        if len({amount[1] for amount in amounts if amount}) > 1:
            return f"is not a number, and the column has several units; {ONE_UNIT}"
        return f"is not a number; {ONE_UNIT} and take the letters off"
    if kind_of(cell) == "amount":
        return f"has another unit than most rows, which have none; {ONE_UNIT}"
    if limit := limit_of(cell):
        return limit
    cure = _cure(column, cell)
    return f"is not a number; {cure}" if cure else "is not a number"


def _cure(column: Column, cell: str) -> str:
    first = column.cells[:20].to_pylist()
    if is_datetime(cell) and all(map(is_datetime, first[:3])):
        return f"dates and times can only be x, so give --x {shown(column.name)}"
    if re.fullmatch(r"\(\W*[\d.,]+\W*\)|[\d.,]+-", cell):
        return "write a negative one with a minus sign in front"
    if not any(map(is_value, first)):
        return "choose the columns with --x and --y" + _by_labels(column)
    if re.fullmatch(r"\d+\+", cell):
        return "an open group can only be the last of x, so check --x and --y"
    leading = list(takewhile(is_word, first))
    if len(set(leading)) > 1 and cell in leading:
        return "if the lines above the table are settings, start each with #"
    if cell == column.name:
        return "it repeats the header, so take that line out"
    if re.fullmatch(r"[^\d,]{1,12}|[#<][^,]{1,11}", cell):
        return f"if it marks a missing value, give --missing {shown(cell)}"
    return ""


def _by_labels(column: Column) -> str:
    """Words that each stand in several rows may be the names of curves."""
    if column.groups is None and 2 <= count_distinct(column.cells) <= len(column) / 3:
        return f", or give --by {shlex.quote(column.name)} for a curve for each of its labels"
    return ""
