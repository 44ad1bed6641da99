"""The rows that may stand between a table's names and its data: units, and types."""

import re

from nnps_bench.data.tables.cells import extent, is_missing, is_value
from nnps_bench.data.tables.rows import Row

_UNIT = re.compile(
    r"""[(\[].* | \S{0,8}[/%°^²³µμ$€£]\S{0,8} | deg[ _]?[CF] | [kmcnpMGh](?:m|g|l)\d?
      | [kmcnpMGh]?(?:s|L|V|A|W|Wh|Pa|Hz|J|K|mol|bar|eV) | pp[mb] | dB | rpm | psi | sec | hrs?
      | a\.u\. | ft | cfs | USD | EUR | UTC""",
    re.VERBOSE,
)
_UNIT_OR_NAME = re.compile(
    r"(?i:[a-z#]|(?:second|min|minute|hour|day|week|month|year|degree|count|unit|percent)s?"
    r"|[-ymd]{6,10})"
)
_TYPE = re.compile(
    r"""\d+[sdn]  # a width, and s, d or n for a string, a date or a number
      | <[a-z]+\d*> | [iuf](?:8|16|32|64)
      | (?:u?int|float|datetime)\d*(?:\[\w+\])? | (?:var)?char(?:\(\d+\))?
      | integer | long | double | real | numeric | decimal | str | string | character | text
      | object | factor | category | bool | boolean | logical""",
    re.VERBOSE | re.IGNORECASE,
)
_TYPE_OR_NAME = re.compile(r"date|time|timestamp|number|[sdn]", re.IGNORECASE)


def holds_units(row: Row, names: Row) -> bool:
    """Whether a row gives the units of the columns that a row above it names."""
    units = [cell for cell in row.cells if not is_missing(cell)]
    if all(cell[0] in "([" for cell in units):
        return bool(units)
    is_just_below = len(row.cells) == len(names.cells) and row.line == names.next_line
    all_have_names = extent(names.cells) >= extent(row.cells)
    if not (is_just_below and all_have_names) or any(map(is_value, names.cells)):
        return False
    sure = sum(bool(_UNIT.fullmatch(cell)) for cell in units)
    likely = sum(bool(_UNIT.fullmatch(cell) or _UNIT_OR_NAME.fullmatch(cell)) for cell in units)
    return sure > 0 and 3 * likely >= 2 * len(units)


def holds_types(cells: list[str]) -> bool:
    """Whether each cell is the type of a column, such as int, <dbl> or 14n."""
    filled = list(filter(None, cells))
    others = [cell for cell in filled if not _TYPE.fullmatch(cell)]
    return len(filled) > max(len(others), 1) and all(map(_TYPE_OR_NAME.fullmatch, others))
